//! The proof that a box holds nothing that is sought.

use crate::arith::Enclosure;
use crate::search::lp::Infeasible;

/// The proof that a box holds no solution, or in an optimisation no better point.
///
/// Outside this folder, the only way to one is a check below that fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Refuted(pub(super) Reason);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    /// An enclosure of some quantity at every solution is empty.
    EmptyRange,
    FalseRelation,
    /// A linear relaxation has no feasible point.
    Relaxation,
    /// A lower bound of the objective exceeds every value that is still sought.
    AboveCutoff,
}

impl From<Infeasible> for Refuted {
    fn from(_: Infeasible) -> Self {
        Self(Reason::Relaxation)
    }
}

fn refuted_if(is_proved: bool, reason: Reason) -> Result<(), Refuted> {
    if is_proved {
        Err(Refuted(reason))
    } else {
        Ok(())
    }
}

/// `range` holds the value of some quantity at every solution.
#[inline]
pub(crate) fn nonempty<T: Enclosure>(range: &T) -> Result<(), Refuted> {
    refuted_if(range.is_empty(), Reason::EmptyRange)
}

/// `verdict` is what is proved of a condition that every solution meets.
pub(crate) fn not_false(verdict: Option<bool>) -> Result<(), Refuted> {
    refuted_if(verdict == Some(false), Reason::FalseRelation)
}

/// `bound` is a lower bound of the objective, and no value above `cutoff` is sought.
pub(crate) fn not_above(bound: f64, cutoff: f64) -> Result<(), Refuted> {
    refuted_if(bound > cutoff, Reason::AboveCutoff)
}
