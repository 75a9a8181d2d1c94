//! Linear algebra with uncertain data: systems, spectra, properties of matrices and fits.

mod determinant;
mod elimination;
mod entry;
mod exact;
mod formal;
mod modular;
mod properties;
mod radius;
mod regions;
mod run;
mod spectra;
mod symbolic;
mod systems;
#[cfg(test)]
mod tests;

pub(crate) use determinant::{complex_determinant, determinant};
pub use entry::Entry;
pub(crate) use formal::formal_solve;
pub(crate) use properties::{is_h_matrix, is_m_matrix, is_regular};
pub(crate) use radius::regularity_radius;
pub use regions::{Fit, fit};
pub(crate) use regions::{Model, tolerable};
pub(crate) use run::Run;
pub(crate) use spectra::{Pencil, eig, inverse_eig, svd};
pub(crate) use symbolic::cramer;
pub(crate) use systems::{Coefficient, ComplexEntry, complex_solve, inverse, solve_family};
pub use systems::{LinearMethod, LinearOptions, LinearSolution, linsolve};

use crate::arith::Matrix;
use crate::budget::Stop;

use std::fmt;

/// Why a problem of linear algebra has no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinearError {
    /// The data do not fit the problem, as the text says.
    Invalid(String),
    /// The matrix is proved to be singular, or to hold a singular matrix.
    Singular,
    /// The method could not prove an answer, for the reason given.
    Unproved(String),
    Stopped(Stop),
}

impl fmt::Display for LinearError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid(text) | Self::Unproved(text) => f.write_str(text),
            Self::Singular => f.write_str("the matrix is singular, or holds a singular matrix"),
            Self::Stopped(stop) => stop.fmt(f),
        }
    }
}

impl std::error::Error for LinearError {}

impl From<Stop> for LinearError {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

type Result<T> = std::result::Result<T, LinearError>;

fn invalid<T>(text: impl Into<String>) -> Result<T> {
    Err(LinearError::Invalid(text.into()))
}

fn unproved(text: impl Into<String>) -> LinearError {
    LinearError::Unproved(text.into())
}

fn require_square<T>(a: &Matrix<T>) -> Result<()> {
    if a.is_square() && a.rows() > 0 {
        return Ok(());
    }
    invalid(format!(
        "the matrix must be square, but it has {} rows and {} columns",
        a.rows(),
        a.cols()
    ))
}

fn require_rows<T>(a: &Matrix<T>, length: usize) -> Result<()> {
    if a.entries().is_empty() {
        return invalid("the matrix is empty");
    }
    if a.rows() == length {
        return Ok(());
    }
    invalid(format!(
        "the sizes do not fit: the matrix has {} rows, but the right side has {length} entries",
        a.rows()
    ))
}

/// Calls a function that is generic over its intervals, with the kind that `$run` works in.
macro_rules! at_precision {
    ($run:expr, $function:ident($($argument:expr),*)) => {
        if $run.is_double() {
            $function::<crate::arith::Interval>($($argument),*)
        } else {
            $function::<crate::arith::BigInterval>($($argument),*)
        }
    };
}
use at_precision;
