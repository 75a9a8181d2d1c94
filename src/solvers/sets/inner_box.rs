//! One large box inside a set, grown from a point.
//!
//! Lyudvin builds his from a few line sections, which can leave a set that is not convex. Here each
//! slab that is added is proved to be inside.

use super::refine::{Cover, Paver};
use super::separator::Separator;
use crate::arith::{Enclosure, Interval};
use crate::search::boxes::{Sides, halves, intersection, is_flat, is_inside, with_side};

/// The centres of the largest inner boxes give this many starting points.
const SEEDS: usize = 3;
/// A face stops once a step of this share of its side fails.
const FINEST_STEP: f64 = 0.005;
const MAX_ROUNDS: usize = 60;
/// The most pieces into which a slab is cut for its proof.
const MAX_PIECES: usize = 48;
/// All starting points together may take this share of the paving's own work, or else this much.
const WORK_SHARE: u64 = 4;
const LEAST_WORK: u64 = 200_000;
/// Without an inner box, this many boundary boxes are tried for a point inside.
const PROBES: usize = 32;

/// A box of solutions at least as large as any inner box of `cover`, which lies in `hull`.
pub(super) fn grow_inner_box(paver: &Paver, cover: &Cover, hull: &[Interval]) -> Option<Sides> {
    let separator = || Separator::new(paver.tree, paver.budget);
    let limits = intersection(hull, &paver.tree.inner)?;
    let center = |region: &[Interval]| region.iter().map(Interval::center).collect::<Sides>();
    let mut by_size: Vec<(f64, &Sides)> = cover
        .inner
        .iter()
        .map(|region| (log_size(region), region))
        .collect();
    by_size.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut seeds: Vec<Sides> = by_size
        .iter()
        .take(SEEDS)
        .map(|entry| center(entry.1))
        .collect();
    seeds.splice(..0, by_size.first().map(|entry| entry.1.clone()));

    let probed = cover
        .boundary
        .iter()
        .step_by(cover.boundary.len() / PROBES + 1);
    let probes = probed
        .filter(|_| cover.inner.is_empty())
        .map(|region| center(region));
    let mut prober = separator();
    let is_solution =
        |point: &Sides| is_inside(point, &limits) && prober.part_where(false, point).is_none();
    seeds.extend(
        [center(hull)]
            .into_iter()
            .chain(probes)
            .filter(is_solution)
            .take(SEEDS),
    );

    let work = LEAST_WORK.max(paver.work / WORK_SHARE);
    let mut grower = separator();
    let grown = seeds.into_iter().map(|seed| {
        let deadline = work.min(grower.work + work / 2);
        grow(&mut grower, seed, &limits, deadline)
    });
    let solid = grown.filter(|region| !is_flat(region, &paver.tree.outer));
    solid.max_by(|a, b| log_size(a).total_cmp(&log_size(b)))
}

fn log_size(region: &[Interval]) -> f64 {
    region
        .iter()
        .map(|side| side.width().clamp(1e-300, 1e300).ln())
        .sum()
}

/// Pushes the faces of `region` outward in turn, with steps that lengthen until they first fail.
fn grow(separator: &mut Separator, mut region: Sides, limits: &[Interval], deadline: u64) -> Sides {
    let first_step = |k: usize| (limits[k / 2].width().min(1e6) / 64.0, 1.3);
    let mut steps: Vec<(f64, f64)> = (0..2 * region.len()).map(first_step).collect();
    for _ in 0..MAX_ROUNDS {
        for (face, (step, growth)) in steps.iter_mut().enumerate() {
            if separator.work > deadline || separator.budget.check().is_err() {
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
