//! Contractors that rest on the mean value theorem.

use super::refuted::Reason;
use super::{Newton, Propagator, Refuted, Verdict, not_false};
use crate::arith::{Interval, Regularity};
use crate::forms::Expansion;

/// One step of interval Newton, on a square system that every solution satisfies.
pub(crate) fn newton_step(
    newton: &mut Newton<Interval>,
    propagator: &mut Propagator<Interval>,
) -> Result<(), Refuted> {
    let mut region = propagator.current_box().to_vec();
    let verdict = if newton.is_sparse() {
        newton.gauss(&mut region)
    } else {
        newton.hansen_sengupta(&mut region)
    };
    if verdict == Verdict::Empty {
        return Err(Refuted(Reason::EmptyRange));
    }
    let mut sides = region.iter().enumerate();
    sides.try_for_each(|(variable, side)| propagator.restrict(variable, side))
}

/// The mean value form about the point of the box nearest to the origin, which refutes a constraint
/// that moves away from zero all along a half-line.
pub(crate) fn test_from_corner(propagator: &Propagator<Interval>) -> Result<(), Refuted> {
    let (system, region) = (propagator.system(), propagator.current_box());
    let mut expansion = Expansion::new(system.tape());
    if expansion.evaluate(region) < Regularity::Lipschitz {
        return Ok(());
    }
    let corner: Vec<Interval> = region
        .iter()
        .map(|side| Interval::point(side.lo().max(0.0).min(side.hi())))
        .collect();
    expansion.set_center(&corner);
    expansion.use_derivatives();
    let mut relations = system.relations().iter().enumerate();
    relations.try_for_each(|(row, relation)| not_false(relation.decide(&expansion.form(row))))
}
