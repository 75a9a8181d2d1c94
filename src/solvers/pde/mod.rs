//! Existence proofs for partial differential equations on a rectangle.
//!
//! Both solvers compute a polynomial approximation in floating point, bound its defect, and prove by
//! Banach's theorem that a true solution lies near it. `docs/boundary.md` derives every inequality.

mod bounds;
mod elliptic;
mod error;
mod goursat;
mod rectangle;
#[cfg(test)]
mod testing;

pub use elliptic::{EllipticProblem, solve_elliptic};
pub use error::PdeError;
pub use goursat::{GoursatProblem, solve_goursat};

use crate::algebra::Expr;
use crate::budget::Budget;

/// How to solve. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PdeOptions {
    /// The degree of the polynomials, if the solver is not to choose it.
    pub order: Option<usize>,
    /// The accuracy to aim at. The error that is reported is proved, whether or not it is met.
    pub tol: Option<f64>,
    /// Repeat the proof in a second arithmetic.
    pub audit: bool,
    pub budget: Budget,
}

/// A formula near the solution.
#[derive(Clone, Copy, Debug)]
pub struct Approximation {
    pub formula: Expr,
    /// The solution is at most this far from the formula, at every point of the rectangle.
    pub error: f64,
}

impl PdeOptions {
    fn checked_order(&self, least: usize, most: usize) -> Result<Option<usize>, PdeError> {
        match self.order {
            Some(order) if !(least..=most).contains(&order) => {
                Err(PdeError::BadOrder { least, most })
            }
            order => Ok(order),
        }
    }
}

/// Fails if `expr` has a symbol other than `allowed`.
fn check_symbols(expr: Expr, allowed: &[Expr]) -> Result<(), PdeError> {
    match Expr::symbols(&[expr])
        .into_iter()
        .find(|symbol| !allowed.contains(symbol))
    {
        Some(symbol) => Err(PdeError::StraySymbol {
            symbol,
            allowed: allowed.to_vec(),
        }),
        None => Ok(()),
    }
}
