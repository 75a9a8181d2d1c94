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

/// Boxes, `columns` across `span`, that hold every point of the graph of `function`.
pub(crate) fn graph(
    function: Expr,
    variable: Expr,
    span: Interval,
    columns: usize,
    budget: &Budget,
) -> Vec<[Interval; 2]> {
    let tape = Tape::compile(&[function], &[variable], DOUBLE_BITS);
    let mut expansion = Expansion::new(&tape);
    let edge = |k: usize| {
        let share = k as f64 / columns as f64;
        (span.lo() * (1.0 - share) + span.hi() * share).clamp(span.lo(), span.hi())
    };
    let mut boxes = Vec::new();
    for k in 0..columns {
        let column = Interval::point(edge(k)).hull(&Interval::point(edge(k + 1)));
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
        if let Ok((range, _)) =
            optimize::range(function, &[Domain::with_ends(variable, lo, hi)], &options)
        {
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
