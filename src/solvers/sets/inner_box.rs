//! One large box inside a set, grown from a point.
//!
//! Lyudvin builds his from a few line sections, which can leave a set that is not convex. Here each
//! slab that is added is proved to be inside.

use super::boxes::{Sides, halves, with_side};
use super::compile::Tree;
use super::separator::Separator;
use crate::arith::{Enclosure, Interval};
use crate::budget::Budget;

/// The largest inner boxes give this many starting points, and the set's centre one more.
const SEEDS: usize = 3;
/// A face stops once a step of this share of its side fails.
const FINEST_STEP: f64 = 0.005;
const MAX_ROUNDS: usize = 60;
/// The most pieces into which a slab is cut for its proof.
const MAX_PIECES: usize = 48;
/// No more work than this is spent on one starting point.
const MAX_WORK: u64 = 200_000;

/// A box of solutions at least as large as any of `inner`, which all lie in `hull`.
pub(super) fn grow_inner_box(
    tree: &Tree,
    inner: &[Sides],
    hull: &[Interval],
    budget: &Budget,
) -> Option<Sides> {
    let mut by_size: Vec<(f64, &Sides)> = inner
        .iter()
        .map(|region| (log_size(region), region))
        .collect();
    by_size.sort_by(|a, b| b.0.total_cmp(&a.0));
    let largest = by_size.first()?.1.clone();
    let distance = |region: &Sides| -> f64 {
        let gaps = region
            .iter()
            .zip(hull)
            .map(|(side, whole)| (*side - whole.center()).mig() / whole.width());
        gaps.filter(|gap| gap.is_finite()).sum()
    };
    let central = inner
        .iter()
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
    let nearest = |(side, whole): (&Interval, &Interval)| {
        Interval::point(whole.mid().clamp(side.lo(), side.hi()))
    };
    let centers = by_size
        .iter()
        .take(SEEDS)
        .map(|entry| entry.1.iter().map(Interval::center).collect());
    let seeds = centers.chain([central.iter().zip(hull).map(nearest).collect(), largest]);
    let limits: Sides = hull
        .iter()
        .zip(&tree.inner)
        .map(|(a, b)| a.intersect(b))
        .collect();
    let grown = seeds.map(|seed| grow(&mut Separator::new(tree, budget), seed, &limits));
    grown.max_by(|a, b| log_size(a).total_cmp(&log_size(b)))
}

fn log_size(region: &[Interval]) -> f64 {
    region
        .iter()
        .map(|side| side.width().clamp(1e-300, 1e300).ln())
        .sum()
}

/// Pushes the faces of `region` outward in turn, with steps that lengthen until they first fail.
fn grow(separator: &mut Separator, mut region: Sides, limits: &[Interval]) -> Sides {
    let first_step = |k: usize| (limits[k / 2].width().min(1e6) / 64.0, 1.3);
    let mut steps: Vec<(f64, f64)> = (0..2 * region.len()).map(first_step).collect();
    for _ in 0..MAX_ROUNDS {
        for (face, (step, growth)) in steps.iter_mut().enumerate() {
            if separator.work > MAX_WORK || separator.budget.check().is_err() {
                return region;
            }
            let (axis, side) = (face / 2, region[face / 2]);
            let (lo, hi) = match face % 2 {
                0 => ((side.lo() - *step).max(limits[axis].lo()), side.lo()),
                _ => (side.hi(), (side.hi() + *step).min(limits[axis].hi())),
            };
            if lo >= hi || (*growth == 1.0 && *step < FINEST_STEP * side.width()) {
                continue;
            }
            if is_inside_set(separator, with_side(&region, axis, lo, hi), limits) {
                region[axis] = side.hull(&Interval::new(lo, hi));
                *step *= *growth;
            } else {
                (*step, *growth) = (*step / 2.0, 1.0);
            }
        }
    }
    region
}

fn is_inside_set(separator: &mut Separator, slab: Sides, limits: &[Interval]) -> bool {
    let mut pieces = vec![slab];
    for _ in 0..MAX_PIECES {
        let Some(piece) = pieces.pop() else {
            return true;
        };
        let Some(doubtful) = separator.part_where(false, &piece) else {
            continue;
        };
        // If the outer contractor cuts anything, there are points outside.
        if separator.part_where(true, &doubtful).as_ref() != Some(&doubtful) {
            return false;
        }
        let share = |k: &usize| doubtful[*k].width() / limits[*k].width().clamp(1e-300, 1e6);
        let widest = (0..doubtful.len()).max_by(|a, b| share(a).total_cmp(&share(b)));
        match widest.and_then(|axis| halves(&doubtful, axis)) {
            Some(parts) => pieces.extend(parts),
            None => return false,
        }
    }
    false
}
