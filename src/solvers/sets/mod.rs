//! Solution sets that are more than points: regions, quantified relations, thick roots and curves.

mod atom;
mod compile;
pub(super) mod implicit;
mod inhabited;
mod inner_box;
mod interval_roots;
mod linear;
mod normal;
mod pave;
mod predicate;
mod quantifier;
mod refine;
mod separator;
mod sweep;
#[cfg(test)]
mod tests;
mod trace;

pub(super) use compile::Tree;
pub(crate) use interval_roots::interval_roots;
pub(crate) use linear::{LinearSet, linear_set};
pub use pave::{Paving, pave, pave_from};
pub use predicate::Predicate;
pub(super) use refine::{Cover, Grain, Paver};
pub(crate) use sweep::{Stretch, Sweep, image_boxes, sweep};
pub use trace::{Curve, End, trace};

use crate::algebra::{Expr, Halt};
use crate::solvers::SolveError;
use std::fmt;

/// Why a set could not be described.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum SetError {
    Problem(SolveError),
    /// The input is not of the kind that the text names.
    Needs(&'static str),
    NotPolynomial(Expr),
    /// Newton's method found no regular point of the curve from the starting point.
    NoStart,
    /// No disc of the swept curve could be proved to reach the points near these coordinates.
    OutOfReach(Vec<f64>),
    Halted(Halt),
}

impl From<SolveError> for SetError {
    fn from(error: SolveError) -> Self {
        Self::Problem(error)
    }
}

impl From<Halt> for SetError {
    fn from(halt: Halt) -> Self {
        Self::Halted(halt)
    }
}

impl fmt::Display for SetError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Problem(error) => error.fmt(f),
            Self::Needs(what) => write!(f, "this needs {what}"),
            Self::NotPolynomial(part) => write!(
                f,
                "expected a polynomial in one unknown, but it holds `{part}`"
            ),
            Self::NoStart => f.write_str(
                "no regular point of the curve was found near the start, inside the domain",
            ),
            Self::OutOfReach(point) => write!(
                f,
                "no disc along the curve could be proved to reach the points near {point:.3?}"
            ),
            Self::Halted(halt) => halt.fmt(f),
        }
    }
}

impl std::error::Error for SetError {}
