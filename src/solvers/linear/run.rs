//! The precision and the budget of one computation, and the slow operations that must heed them.

use super::{LinearError, unproved};
use crate::arith::{DOUBLE_BITS, Enclosure, Matrix};
use crate::budget::{Budget, Effort, Stop};

/// The [`Effort`] of one computation, and its precision.
pub(crate) struct Run {
    effort: Effort,
    pub(super) bits: u32,
}

impl std::ops::Deref for Run {
    type Target = Effort;

    fn deref(&self) -> &Effort {
        &self.effort
    }
}

impl Run {
    pub fn new(budget: &Budget, bits: u32) -> Self {
        Self {
            effort: Effort::new(budget),
            bits: bits.max(DOUBLE_BITS),
        }
    }

    pub(super) fn is_double(&self) -> bool {
        self.bits == DOUBLE_BITS
    }

    /// The error of a failed proof: the stop if there was one, which may be its cause.
    pub(super) fn unproved(&self, reason: impl Into<String>) -> LinearError {
        self.stop().map_or_else(|| unproved(reason), Into::into)
    }

    pub(super) fn product<T: Enclosure>(
        &self,
        a: &Matrix<T>,
        b: &Matrix<T>,
    ) -> Result<Matrix<T>, Stop> {
        a.mul_while(b, &|| self.check().is_ok())
            .ok_or_else(|| self.stop().expect("only a stop ends a product"))
    }

    /// `b - a x`, as [`Matrix::residual`] gives it. `None` after a stop.
    pub(super) fn residual<T: Enclosure>(
        &self,
        a: &Matrix<T>,
        x: &Matrix<T>,
        b: &Matrix<T>,
    ) -> Option<Matrix<T>> {
        a.residual_while(x, b, &|| self.check().is_ok())
    }

    /// [`Matrix::approximate_inverse`], which a stop also ends.
    pub(super) fn approximate_inverse<T: Enclosure>(&self, a: &Matrix<T>) -> Option<Matrix<T>> {
        a.approximate_inverse_while(&|| self.check().is_ok())
    }

    /// [`Matrix::verified_solve`], which a stop also ends.
    pub(super) fn verified_solve<T: Enclosure>(
        &self,
        a: &Matrix<T>,
        b: &Matrix<T>,
    ) -> Option<Matrix<T>> {
        a.verified_solve_while(b, &|| self.check().is_ok())
    }
}
