//! Turns the boxes that a search leaves into one box for each minimiser.

use super::point::natural_size;
use super::search::{Explorer, Incumbent, Node};
use crate::arith::Interval;
use crate::budget::Budget;
use crate::search::split_point;
use crate::solvers::roots::{box_order, hull};

use std::collections::VecDeque;

/// A side this narrow, relative to its size or to its variable's natural one, is not split.
const NARROW: f64 = 1e-9;
/// Boxes this near, on the same scale, are merged.
const NEAR: f64 = 1e-7;
/// The most boxes spent on telling minimisers apart, besides a few dozen for each box given.
const MAX_BOXES: usize = 2000;
/// More boxes than this are not compared with each other.
const MAX_CLUSTERS: usize = 20_000;

/// Disjoint boxes, within `domains`, that hold all global minimisers in `nodes`. With a
/// `budget`, the nodes are first split until they are narrow, which weeds out near ties.
pub(super) fn isolate(
    explorer: &mut Explorer,
    nodes: Vec<Node>,
    domains: &[Interval],
    incumbent: &Incumbent,
    budget: Option<&Budget>,
) -> Vec<Vec<Interval>> {
    let count = domains.len();
    let units: Vec<f64> = domains.iter().copied().map(natural_size).collect();
    let allowance = MAX_BOXES + 40 * nodes.len().min(MAX_BOXES);
    let (mut queue, mut narrow) = (VecDeque::from(nodes), Vec::new());
    for _ in (0..allowance).take_while(|_| budget.is_some_and(|budget| budget.check().is_ok())) {
        let Some(mut node) = queue.pop_front() else {
            break;
        };
        if explorer
            .narrow(&mut node, || incumbent.upper(), || f64::INFINITY)
            .is_err()
        {
            continue;
        }
        let Some((variable, at)) = widest_side(&node.ranges[..count], &units) else {
            narrow.push(node);
            continue;
        };
        let side = node.ranges[variable];
        for half in [Interval::new(side.lo(), at), Interval::new(at, side.hi())] {
            node.ranges[variable] = half;
            queue.push_back(node.clone());
        }
    }
    let kept = narrow
        .into_iter()
        .chain(queue)
        .filter(|node| node.lower <= incumbent.upper());
    merge(
        kept.map(|node| node.ranges[..count].to_vec()).collect(),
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
    let mut clusters: Vec<Vec<Interval>> = Vec::new();
    for mut part in boxes {
        let is_crowded = clusters.len() > MAX_CLUSTERS;
        while let Some(k) = clusters
            .iter()
            .rposition(|cluster| is_crowded || cluster.iter().zip(&part).zip(units).all(are_near))
        {
            part = hull(&part, &clusters.swap_remove(k));
        }
        clusters.push(part);
    }
    clusters
}
