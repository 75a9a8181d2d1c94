//! Merging undecided boxes, and putting roots in order.

use super::Root;
use super::branch::Resolution;
use crate::arith::{Enclosure, Interval};
use crate::forms::Tape;
use crate::search::Newton;
use crate::search::boxes::{self, box_order, hull, overlap};
use crate::search::{IsolatedRoot, insert_once};

/// The hull of neighbouring undecided boxes.
#[derive(Clone, Debug)]
pub(super) struct Cluster {
    pub sides: Vec<Interval>,
    /// It came of a search that had to be made coarser.
    pub is_coarse: bool,
    /// Boxes in it that are proved to hold a root of the square system.
    pub witnesses: Vec<Vec<Interval>>,
}

impl Cluster {
    pub fn new(sides: Vec<Interval>) -> Self {
        Self {
            sides,
            is_coarse: false,
            witnesses: Vec::new(),
        }
    }

    pub fn coarse(sides: Vec<Interval>) -> Self {
        Self {
            is_coarse: true,
            ..Self::new(sides)
        }
    }

    fn take_in(&mut self, other: Self) {
        self.sides = hull(&self.sides, &other.sides);
        self.is_coarse |= other.is_coarse;
        self.witnesses.extend(other.witnesses);
    }
}

/// Joins boxes that touch, or whose gap is small beside the resolution or beside both their widths.
pub(super) fn merge(mut boxes: Vec<Vec<Interval>>, resolution: Resolution) -> Vec<Cluster> {
    boxes.sort_by(|a, b| box_order(a, b));
    let are_near = |a: &[Interval], b: &[Interval]| {
        a.iter().zip(b).all(|(a, b)| {
            let gap = (a.lo() - b.hi()).max(b.lo() - a.hi());
            let rounding = 16.0 * f64::EPSILON * a.mig().min(b.mig());
            gap <= (2.0 * resolution.width(*a).min(resolution.width(*b)))
                .max(rounding)
                .max(0.25 * a.width().min(b.width()))
        })
    };
    let is_coarse = resolution.relative > 0.0;
    let part = |sides| Cluster {
        is_coarse,
        ..Cluster::new(sides)
    };
    join(boxes.into_iter().map(part), are_near)
}

fn join(
    parts: impl Iterator<Item = Cluster>,
    are_near: impl Fn(&[Interval], &[Interval]) -> bool,
) -> Vec<Cluster> {
    let unite = |mut part: Cluster, other| {
        part.take_in(other);
        part
    };
    boxes::cluster(parts, |a, b| are_near(&a.sides, &b.sides), unite)
}

/// One proof for each root. Two that overlap and cannot be told apart become a cluster.
pub(super) fn distinct(
    square: Option<&Tape<Interval>>,
    mut found: Vec<IsolatedRoot<Interval>>,
    clusters: &mut Vec<Cluster>,
) -> Vec<IsolatedRoot<Interval>> {
    let Some(square) = square.filter(|_| found.len() > 1) else {
        return found;
    };
    let mut newton = Newton::new(square);
    found.sort_by(|a, b| {
        box_order(a.root(), b.root()).then_with(|| box_order(a.region(), b.region()))
    });
    let (mut roots, mut passed): (Vec<IsolatedRoot<Interval>>, usize) = (Vec::new(), 0);
    for candidate in found {
        passed += roots[passed..]
            .iter()
            .take_while(|known| known.root()[0].hi() < candidate.root()[0].lo())
            .count();
        if let Err(doubtful) = insert_once(&mut newton, &mut roots, passed, candidate) {
            let touching = roots
                .iter()
                .filter(|known| overlap(known.root(), doubtful.root()));
            let sides = touching.fold(doubtful.root().to_vec(), |sides, known| {
                hull(&sides, known.root())
            });
            clusters.push(Cluster::new(sides));
        }
    }
    roots
}

/// Makes all boxes disjoint, so that no solution is listed twice: a cluster takes in what it touches.
pub(super) fn absorb(
    mut roots: Vec<IsolatedRoot<Interval>>,
    mut clusters: Vec<Cluster>,
) -> (Vec<IsolatedRoot<Interval>>, Vec<Cluster>) {
    loop {
        clusters = join(clusters.into_iter(), overlap);
        let count = roots.len();
        roots.retain(|found| {
            let host = clusters
                .iter_mut()
                .find(|cluster| overlap(&cluster.sides, found.root()));
            let witness = || Cluster {
                witnesses: vec![found.root().to_vec()],
                ..Cluster::new(found.root().to_vec())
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
