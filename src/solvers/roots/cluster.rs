//! Merging undecided boxes, and putting roots in order.

use super::Root;
use super::branch::Floor;
use super::certify::{Certificate, hull, overlap};
use crate::arith::{Enclosure, Interval};
use std::cmp::Ordering;

/// The hull of neighbouring undecided boxes.
#[derive(Clone, Debug)]
pub(super) struct Cluster {
    pub sides: Vec<Interval>,
    /// It came of a search that had to be made coarser.
    pub flooded: bool,
    /// Boxes in it that are proved to hold a root of the square system.
    pub witnesses: Vec<Vec<Interval>>,
}

impl Cluster {
    pub fn new(sides: Vec<Interval>) -> Self {
        Self {
            sides,
            flooded: false,
            witnesses: Vec::new(),
        }
    }

    fn take_in(&mut self, other: Self) {
        self.sides = hull(&self.sides, &other.sides);
        self.flooded |= other.flooded;
        self.witnesses.extend(other.witnesses);
    }
}

/// A total order on boxes, which makes what follows independent of the order of finding them.
pub(crate) fn box_order(a: &[Interval], b: &[Interval]) -> Ordering {
    let sides = a
        .iter()
        .zip(b)
        .map(|(a, b)| a.lo().total_cmp(&b.lo()).then(a.hi().total_cmp(&b.hi())));
    sides.fold(Ordering::Equal, Ordering::then)
}

/// Joins boxes that touch, or whose gap is small beside the floor or beside both their widths.
pub(super) fn merge(mut boxes: Vec<Vec<Interval>>, floor: Floor) -> Vec<Cluster> {
    boxes.sort_by(|a, b| box_order(a, b));
    let are_near = |a: &[Interval], b: &[Interval]| {
        a.iter().zip(b).all(|(a, b)| {
            let gap = (a.lo() - b.hi()).max(b.lo() - a.hi());
            let rounding = 16.0 * f64::EPSILON * a.mig().min(b.mig());
            gap <= (2.0 * floor.width(*a).min(floor.width(*b)))
                .max(rounding)
                .max(0.25 * a.width().min(b.width()))
        })
    };
    join(boxes.into_iter().map(Cluster::new), are_near)
}

fn join(
    parts: impl Iterator<Item = Cluster>,
    are_near: impl Fn(&[Interval], &[Interval]) -> bool,
) -> Vec<Cluster> {
    let mut clusters: Vec<Cluster> = Vec::new();
    for mut part in parts {
        while let Some(k) = clusters
            .iter()
            .rposition(|cluster| are_near(&cluster.sides, &part.sides))
        {
            part.take_in(clusters.swap_remove(k));
        }
        clusters.push(part);
    }
    clusters
}

/// Makes all boxes disjoint, so that no solution is listed twice: a cluster takes in what it touches.
pub(super) fn absorb(
    mut roots: Vec<Certificate<Interval>>,
    mut clusters: Vec<Cluster>,
) -> (Vec<Certificate<Interval>>, Vec<Cluster>) {
    loop {
        clusters = join(clusters.into_iter(), overlap);
        let count = roots.len();
        roots.retain(|certificate| {
            let host = clusters
                .iter_mut()
                .find(|cluster| overlap(&cluster.sides, &certificate.root));
            let witness = || Cluster {
                witnesses: vec![certificate.root.clone()],
                ..Cluster::new(certificate.root.clone())
            };
            host.map(|host| host.take_in(witness())).is_none()
        });
        if roots.len() == count {
            return (roots, clusters);
        }
    }
}

/// Sorts lexicographically, with sides that overlap counted as equal: rounding decides nothing.
pub(super) fn sort_roots(roots: &mut [Root]) {
    fn side(root: &Root, k: usize) -> Option<&crate::arith::BigInterval> {
        root.sides
            .get(k)
            .or_else(|| root.imaginary.as_ref()?.get(k - root.sides.len()))
    }
    let mut groups = vec![(0..roots.len(), 0)];
    while let Some((range, k)) = groups.pop() {
        let group = &mut roots[range.clone()];
        if group.len() < 2 || group.iter().any(|root| side(root, k).is_none()) {
            continue;
        }
        group.sort_by_cached_key(|root| side(root, k).map(|side| side.to_ends().0));
        let sides: Vec<_> = group.iter().filter_map(|root| side(root, k)).collect();
        let (mut start, mut reach) = (0, sides[0].clone());
        for (index, &next) in sides.iter().enumerate() {
            if reach.intersect(next).is_empty() {
                groups.push((range.start + start..range.start + index, k + 1));
                (start, reach) = (index, next.clone());
            }
            reach = reach.hull(next);
        }
        groups.push((range.start + start..range.end, k + 1));
    }
}
