//! Turns the boxes that a search leaves into one box for each minimiser.

use super::point::natural_size;
use super::search::{Explorer, Incumbent};
use crate::arith::Interval;
use crate::budget::Budget;
use crate::search::boxes::{box_order, cluster, hull};
use crate::search::engine::Cell;
use crate::search::split_point;
use crate::solvers::optimize::guess::Origin;

use std::collections::VecDeque;

/// A side this narrow, relative to its size or to its variable's natural one, is not split.
const NARROW: f64 = 1e-9;
/// Boxes this near, on the same scale, are merged.
const NEAR: f64 = 1e-7;
/// The most boxes spent on telling minimisers apart, besides a few dozen for each box given.
const MAX_BOXES: usize = 2000;
/// More boxes than this are not compared with each other.
const MAX_CLUSTERS: usize = 20_000;

/// Disjoint boxes, within `domains`, that hold all global minimisers in `cells`. With a
/// `budget`, the cells are first split until they are narrow, which weeds out near ties.
pub(super) fn isolate(
    explorer: &mut Explorer,
    cells: Vec<Cell<Origin>>,
    domains: &[Interval],
    incumbent: &Incumbent,
    budget: Option<&Budget>,
) -> Vec<Vec<Interval>> {
    let count = domains.len();
    let units: Vec<f64> = domains.iter().copied().map(natural_size).collect();
    let allowance = MAX_BOXES + 40 * cells.len().min(MAX_BOXES);
    let (mut queue, mut narrow) = (VecDeque::from(cells), Vec::new());
    for _ in (0..allowance).take_while(|_| budget.is_some_and(|budget| budget.check().is_ok())) {
        let Some(mut cell) = queue.pop_front() else {
            break;
        };
        if explorer
            .narrow(&mut cell, &|| incumbent.upper(), &|| f64::INFINITY)
            .is_err()
        {
            continue;
        }
        let Some((variable, at)) = widest_side(&cell.ranges[..count], &units) else {
            narrow.push(cell);
            continue;
        };
        queue.extend(cell.bisect(variable, at).reversed().into_cells());
    }
    let kept = narrow
        .into_iter()
        .chain(queue)
        .filter(|cell| cell.lower <= incumbent.upper());
    merge(
        kept.map(|cell| cell.ranges[..count].to_vec()).collect(),
        &units,
    )
}

fn widest_side(region: &[Interval], units: &[f64]) -> Option<(usize, f64)> {
    let width =
        |variable: usize| region[variable].width() / region[variable].mig().max(units[variable]);
    let wide = (0..region.len()).filter(|&variable| width(variable) > NARROW);
    let splits = wide.filter_map(|variable| Some((variable, split_point(region[variable])?)));
    splits.max_by(|a, b| width(a.0).total_cmp(&width(b.0)))
}

/// Joins boxes whose gap is small beside their scale or their widths.
fn merge(mut boxes: Vec<Vec<Interval>>, units: &[f64]) -> Vec<Vec<Interval>> {
    boxes.sort_by(|a, b| box_order(a, b));
    let are_near = |((a, b), &unit): ((&Interval, &Interval), &f64)| {
        let scale = a.mig().max(unit);
        let gap = (a.lo() - b.hi()).max(b.lo() - a.hi());
        gap <= (NEAR * scale).max(a.width().max(b.width()).min(1e-3 * scale))
    };
    // Comparing each box with each other would take too long, so the rest become one.
    let rest = boxes
        .drain(boxes.len().min(MAX_CLUSTERS)..)
        .reduce(|a, b| hull(&a, &b));
    let are_near = |a: &Vec<_>, b: &Vec<_>| a.iter().zip(b).zip(units).all(are_near);
    cluster(boxes.into_iter().chain(rest), are_near, |a, b| hull(&a, &b))
}
