//! The graph of a function of one variable as a band that misses nothing.

use crate::algebra::{Domain, Expr};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval};
use crate::budget::Budget;
use crate::forms::{Expansion, Tape};
use crate::solvers::optimize::{self, OptimizeOptions};

/// How often a column is halved where its enclosure looks too tall.
const MAX_HALVINGS: u32 = 6;
/// How many of the tallest boxes get a search, and how long that may be.
const SEARCHED_COLUMNS: usize = 8;
const SEARCH_BOXES: u64 = 50;

/// A column of boxes between each two of the ascending `edges`, which hold every point of the graph.
pub(crate) fn graph(
    function: Expr,
    variable: Expr,
    edges: &[f64],
    budget: &Budget,
) -> Vec<[Interval; 2]> {
    let tape = Tape::compile(&[function], &[variable], DOUBLE_BITS);
    let mut expansion = Expansion::new(&tape);
    let mut boxes = Vec::new();
    for ends in edges.windows(2) {
        let column = Interval::point(ends[0]).hull(&Interval::point(ends[1]));
        let halvings = if budget.check().is_ok() {
            MAX_HALVINGS
        } else {
            0
        };
        let mut heights = Vec::new();
        push_heights(&mut expansion, column, halvings, &mut heights);
        // Across a jump or a pole a column keeps separate boxes.
        heights.sort_by(|a, b| a.lo().total_cmp(&b.lo()));
        heights.dedup_by(|next, kept| {
            let meets = next.lo() <= kept.hi();
            if meets {
                *kept = kept.hull(next);
            }
            meets
        });
        boxes.extend(heights.into_iter().map(|height| [column, height]));
    }
    tighten_tallest(function, variable, &mut boxes, budget);
    boxes.retain(|[_, height]| !height.is_empty());
    boxes
}

/// Halving never bounds a quotient at a removable singularity, but the search for its range does.
fn tighten_tallest(function: Expr, variable: Expr, boxes: &mut [[Interval; 2]], budget: &Budget) {
    let options = OptimizeOptions {
        tol: 1e-3,
        budget: budget.clone().with_max_boxes(SEARCH_BOXES),
        ..OptimizeOptions::default()
    };
    let mut tallest: Vec<&mut [Interval; 2]> = boxes.iter_mut().collect();
    tallest.sort_by(|a, b| b[1].width().total_cmp(&a[1].width()));
    for [column, height] in tallest.into_iter().take(SEARCHED_COLUMNS) {
        let [lo, hi] = <[_; 2]>::from(column.to_ends()).map(|end| end.map(Expr::rational));
        if let Ok((range, _)) = optimize::range(
            function,
            &[],
            &[Domain::with_ends(variable, lo, hi)],
            &options,
        ) {
            *height = height.intersect(&range.convert(DOUBLE_BITS));
        }
    }
}

fn push_heights(
    expansion: &mut Expansion<Interval>,
    piece: Interval,
    halvings: u32,
    heights: &mut Vec<Interval>,
) {
    let is_lipschitz = expansion.about_middle(&[piece], true);
    let mut height = *expansion.natural(0);
    if is_lipschitz {
        height = height.intersect(&expansion.form(0));
    }
    let mut at = |end: Interval| {
        expansion.set_center(&[end]);
        *expansion.central(0)
    };
    let seen = at(piece.lower()).hull(&at(piece.upper()));
    if height.is_empty() {
        return;
    }
    if halvings == 0 || (is_lipschitz && height.width() <= 1.1 * seen.width()) {
        heights.push(height);
    } else {
        for half in [
            Interval::new(piece.lo(), piece.mid()),
            Interval::new(piece.mid(), piece.hi()),
        ] {
            push_heights(expansion, half, halvings - 1, heights);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::Unary;

    #[test]
    fn a_graph_misses_no_spike() {
        let x = Expr::symbol("x");
        let spike = (-((x - Expr::rational((1, 3))) * 1_000_000_000).powi(2)).apply(Unary::Exp);
        let edges: Vec<f64> = (0..=100).map(|k| f64::from(k) / 100.0).collect();
        let band = graph(spike, x, &edges, &Budget::default());
        assert_eq!(
            band.iter().filter(|[_, height]| height.hi() >= 1.0).count(),
            1
        );
    }
}
