//! What can be wrong with a problem that is stated by constraints and domains.

use crate::algebra::{Domain, Expr, Halt};
use crate::arith::Interval;
use crate::search::checkpoint::CheckpointError;
use rustc_hash::FxHashSet;
use std::fmt;

/// Why a problem got no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SolveError {
    /// A domain is for something other than a symbol, repeats a symbol, or has an end that is no number.
    BadDomain(Expr),
    /// [`verify`](crate::verify) has no starting value for this unknown.
    NoGuess(Expr),
    /// [`verify`](crate::verify) needs as many equations as unknowns.
    TooFewEquations {
        equations: usize,
        unknowns: usize,
    },
    /// Newton's method led [`verify`](crate::verify) to no solution.
    NoRootNearGuess,
    /// The second arithmetic could not repeat the proof of the root near this point.
    AuditFailed(String),
    /// Complex solutions were asked of a system that is not polynomial or rational.
    NotPolynomial,
    /// Complex solutions were asked with a domain or an inequality.
    ComplexOrder,
    /// Complex solutions were asked of a system beyond the size limits of exact algebra.
    Algebra(Halt),
    Checkpoint(CheckpointError),
}

impl From<CheckpointError> for SolveError {
    fn from(error: CheckpointError) -> Self {
        Self::Checkpoint(error)
    }
}

impl SolveError {
    pub(super) fn audit_failed(sides: &[Interval]) -> Self {
        let middle: Vec<f64> = sides.iter().map(|side| side.mid()).collect();
        Self::AuditFailed(format!("{middle:?}"))
    }
}

impl fmt::Display for SolveError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BadDomain(variable) => write!(
                f,
                "`{variable}` must be a symbol with one domain, whose ends are numbers"
            ),
            Self::NotPolynomial => f.write_str("complex solutions need polynomial or rational equations, whose coefficients are rational numbers or their roots"),
            Self::ComplexOrder => f.write_str("complex numbers have no order, so leave out the domains and inequalities"),
            Self::Algebra(halt) => halt.fmt(f),
            Self::Checkpoint(error) => error.fmt(f),
            Self::NoGuess(variable) => write!(f, "the guess has no value for `{variable}`"),
            Self::TooFewEquations {
                equations,
                unknowns,
            } => {
                write!(
                    f,
                    "{unknowns} unknowns need as many independent equations, and there are {equations}"
                )
            }
            Self::NoRootNearGuess => {
                f.write_str("Newton's method found no solution from this guess")
            }
            Self::AuditFailed(place) => write!(
                f,
                "the audit could not repeat the proof of the root near {place}"
            ),
        }
    }
}

impl std::error::Error for SolveError {}

pub(super) fn check_domains(domains: &[Domain]) -> Result<(), SolveError> {
    let mut seen = FxHashSet::default();
    for domain in domains {
        let mut ends = [domain.lo, domain.hi].into_iter().flatten();
        let has_bad_end = ends.any(|end| end.has_symbols() || end.is_undefined());
        if has_bad_end || domain.variable.as_symbol().is_none() || !seen.insert(domain.variable) {
            return Err(SolveError::BadDomain(domain.variable));
        }
    }
    Ok(())
}
