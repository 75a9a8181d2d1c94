//! Which boundary boxes of a curve or a surface are proved to hold a solution.
//!
//! A set that equations define has no inner box, so a paving alone does not show that it has a point.

use super::Predicate;
use super::implicit::{Implicit, middle, point_box};
use crate::algebra::{Constraint, Expr, Relation};
use crate::arith::{DOUBLE_BITS, Interval, Regularity};
use crate::budget::Budget;
use crate::forms::{Expansion, Tape};
use crate::search::boxes::{Sides, intersection, is_inside};

/// Of more boxes than this, an even sample is tried.
const MAX_TRIED: usize = 20_000;

/// Those of `boxes` with a solution that lies in `inner`, if `predicate` is a system with equations.
pub(super) fn inhabited(
    predicate: &Predicate,
    variables: &[Expr],
    inner: &[Interval],
    boxes: &[Sides],
    budget: &Budget,
) -> Option<Vec<Sides>> {
    let (equations, others): (Vec<_>, Vec<_>) = (predicate.as_system()?.into_iter())
        .partition(|constraint| constraint.relation == Relation::Equal);
    (1..=variables.len())
        .contains(&equations.len())
        .then_some(())?;
    let compile = |constraints: &[Constraint]| {
        let exprs: Vec<Expr> = constraints.iter().map(|c| c.expr).collect();
        Tape::<Interval>::compile(&exprs, variables, DOUBLE_BITS)
    };
    let tapes = [compile(&equations), compile(&others)];
    let [mut of_equations, mut of_others] = tapes.each_ref().map(Expansion::new);
    let mut implicit = Implicit(&mut of_equations);
    let all: Vec<usize> = (0..variables.len()).collect();
    // With the spare unknowns fixed at a point of the set, Krawczyk's test finds the others.
    let mut holds_solution = |region: &Sides| {
        let region = intersection(region, inner)?;
        let mut point = middle(&region);
        implicit.project(&mut point, &all, &region).then_some(())?;
        let (unknowns, mut root) = (implicit.pivots(&point, &all)?, point_box(&point));
        implicit.enclose(&mut root, &unknowns)?;
        (is_inside(&root, &region) && of_others.evaluate(&root) >= Regularity::Defined)
            .then_some(())?;
        let holds = |(row, c): (usize, &Constraint)| {
            c.relation.decide(of_others.natural(row)) == Some(true)
        };
        others.iter().enumerate().all(holds).then_some(())
    };
    let tried = boxes.iter().step_by(boxes.len() / MAX_TRIED + 1);
    let in_time = tried.take_while(|_| budget.check().is_ok());
    Some(
        in_time
            .filter(|region| holds_solution(region).is_some())
            .cloned()
            .collect(),
    )
}
