//! Proving each root again, in an arithmetic that shares no code with the binary64 kernel.

use super::exact::{self, CHECK_BITS};
use super::{Problem, Proof, Root, SolveError};
use crate::algebra::Expr;
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Reference, Scalar};
use crate::forms::Tape;
use crate::search::Newton;
use crate::search::approximate;
use crate::search::boxes::{hull, is_inside};

/// Checks the roots that Newton's operators proved. The other proofs (exact substitution, changes of
/// sign) never used the kernel; an exact root is substituted once more.
pub(super) fn check(problem: &Problem, roots: &[Root]) -> Result<(), SolveError> {
    let square = problem.square_system().unwrap_or_default();
    let holds = |root: &&Root| {
        if let Some(point) = &root.exact {
            let is_enclosed = |(x, side): (&Expr, &BigInterval)| {
                !x.value::<BigInterval>(CHECK_BITS)
                    .intersect(side)
                    .is_empty()
            };
            return exact::solves(problem, point) == Some(true)
                && point.iter().zip(&root.sides).all(is_enclosed);
        }
        let bits = root
            .sides
            .iter()
            .map(Scalar::bits)
            .fold(DOUBLE_BITS, u32::max);
        (bits == DOUBLE_BITS && has_one_root::<Reference>(&square, problem, root, bits))
            || [2, 8]
                .iter()
                .any(|times| has_one_root::<BigInterval>(&square, problem, root, times * bits))
    };
    match roots
        .iter()
        .filter(|root| root.proof == Proof::Unique)
        .find(|root| !holds(root))
    {
        Some(root) => Err(SolveError::audit_failed(&root.bounds())),
        None => Ok(()),
    }
}

/// A root inside the box, but for a side on the domain's edge, and no second one.
fn has_one_root<T: Enclosure>(square: &[Expr], problem: &Problem, root: &Root, bits: u32) -> bool {
    let tape = Tape::<T>::compile(square, &problem.variables, bits);
    let mut newton = Newton::new(&tape);
    let claimed: Vec<T> = root.sides.iter().map(|side| side.convert(bits)).collect();
    let point = approximate(
        &mut newton,
        claimed.iter().map(T::center).collect(),
        8,
        |_| true,
    );
    point
        .and_then(|point| newton.enclose_root(&point))
        .is_some_and(|found| {
            let clipped: Vec<T> = found
                .iter()
                .zip(problem.outer_box::<T>(bits))
                .map(|(side, domain)| side.intersect(&domain))
                .collect();
            is_inside(&clipped, &claimed)
                && !clipped.iter().any(T::is_empty)
                && newton.is_injective(&hull(&found, &claimed))
        })
}
