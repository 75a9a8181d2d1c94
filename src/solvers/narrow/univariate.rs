//! Methods that work on one unknown at a time, with the others left as intervals.

use super::Finding;
use super::linear::intersect;
use crate::algebra::Relation;
use crate::arith::{Enclosure, Regularity};
use crate::budget::Budget;
use crate::forms::Expansion;
use crate::search::{Refuted, nonempty};

/// An end is settled once a slice from this many halvings cannot be refuted.
const MAX_HALVINGS: usize = 12;
const MAX_SLICES: usize = 200;

/// Kubica and Malinowski's operator: a Newton step for each pair of a constraint and an unknown.
///
/// An image inside its side means that the equation changes sign between those two faces. If each
/// unknown has such an equation of its own, Miranda's theorem proves a root.
pub(super) fn componentwise<T: Enclosure>(
    constraints: &mut Expansion<T>,
    relations: &[Relation],
    region: &mut [T],
) -> Result<Finding, Refuted> {
    if constraints.evaluate(region) < Regularity::Lipschitz {
        return Ok(Finding::Unknown);
    }
    constraints.use_derivatives();
    let mut unmatched: Vec<bool> = relations.iter().map(|r| *r == Relation::Equal).collect();
    let mut image = region.to_vec();
    for (j, side) in image.iter_mut().enumerate() {
        let mut is_matched = false;
        newton_images(constraints, relations, region, j, |row, new, is_inside| {
            *side = side.intersect(&new);
            is_matched = is_matched || (is_inside && std::mem::take(&mut unmatched[row]));
        });
    }
    // An inequality that may fail could cut the root off, in this step or a later one.
    let inequalities_hold = relations.iter().enumerate().all(|(row, relation)| {
        *relation == Relation::Equal || relation.decide(constraints.natural(row)) == Some(true)
    });
    // An unknown without an equation may take any value.
    let exists =
        inequalities_hold && !unmatched.contains(&true) && region.iter().all(T::is_bounded);
    intersect(region, &image);
    Ok(Finding::exists_if(exists))
}

/// Shows `visit` what each constraint leaves of side `j`, and whether the whole image lay inside it.
/// `constraints` must hold the derivatives on `region`.
fn newton_images<T: Enclosure>(
    constraints: &mut Expansion<T>,
    relations: &[Relation],
    region: &[T],
    j: usize,
    mut visit: impl FnMut(usize, T, bool),
) {
    let (side, mut section) = (&region[j], region.to_vec());
    section[j] = side.center();
    constraints.set_center(&section);
    for (row, relation) in relations.iter().enumerate() {
        let Some((_, derivative)) = constraints.matrix().row(row).find(|entry| entry.0 == j) else {
            continue;
        };
        let change = relation
            .allowed::<T>(side.bits())
            .sub(constraints.central(row));
        let offset = side.sub(&section[j]).reverse_mul(derivative, &change);
        let whole = section[j].add(&change.div(derivative));
        let is_inside = !derivative.contains_zero() && !whole.is_empty() && whole.is_subset(side);
        visit(row, section[j].add(&offset), is_inside);
    }
}

/// Box consistency: moves each end inward to the first slice that evaluation cannot refute.
pub(super) fn box_consistency<T: Enclosure>(
    constraints: &mut Expansion<T>,
    relations: &[Relation],
    region: &mut [T],
    budget: &Budget,
) -> Result<Finding, Refuted> {
    for j in (0..region.len()).take_while(|_| budget.check().is_ok()) {
        for from_above in [false, true] {
            move_end(constraints, relations, region, j, from_above)?;
        }
    }
    Ok(Finding::Unknown)
}

fn move_end<T: Enclosure>(
    constraints: &mut Expansion<T>,
    relations: &[Relation],
    region: &mut [T],
    j: usize,
    from_above: bool,
) -> Result<(), Refuted> {
    // The slices not yet refuted, the outermost last.
    let mut slices = vec![(region[j].clone(), 0)];
    for _ in 0..MAX_SLICES {
        let Some((slice, halvings)) = slices.pop() else {
            break;
        };
        region[j] = slice;
        let slice = narrowed_slice(constraints, relations, region, j);
        if slice.is_empty() {
            continue;
        }
        if halvings == MAX_HALVINGS || slice.is_point() {
            slices.push((slice, halvings));
            break;
        }
        let [near, far] = [f64::NEG_INFINITY, f64::INFINITY].map(|end| {
            let end = if from_above { -end } else { end };
            let ray = slice.center().add(&slice.span(end.min(0.0), end.max(0.0)));
            (slice.intersect(&ray), halvings + 1)
        });
        slices.extend([far, near]);
    }
    let left = slices.into_iter().map(|slice| slice.0);
    region[j] = left.fold(T::empty(region[j].bits()), |a, b| a.hull(&b));
    nonempty(&region[j])
}

/// What evaluation and a Newton step leave of side `j`.
fn narrowed_slice<T: Enclosure>(
    constraints: &mut Expansion<T>,
    relations: &[Relation],
    region: &[T],
    j: usize,
) -> T {
    let regularity = constraints.evaluate(region);
    let mut rows = relations.iter().enumerate();
    if rows.any(|(row, relation)| relation.decide(constraints.natural(row)) == Some(false)) {
        return T::empty(region[j].bits());
    }
    let mut slice = region[j].clone();
    if regularity >= Regularity::Lipschitz {
        constraints.use_derivatives();
        newton_images(constraints, relations, region, j, |_, new, _| {
            slice = slice.intersect(&new)
        });
    }
    slice
}
