//! The precision and the budget of one computation, and the slow operations that must heed them.

use super::{LinearError, unproved};
use crate::arith::{DOUBLE_BITS, Enclosure, Matrix};
use crate::budget::{Budget, Stop, threads};
use std::cell::Cell;

/// One computation: its precision, what it has spent, and whether it was cut short.
pub(crate) struct Run {
    pub(super) budget: Budget,
    pub(super) bits: u32,
    boxes: Cell<u64>,
    stop: Cell<Option<Stop>>,
}

impl Run {
    pub fn new(budget: &Budget, bits: u32) -> Self {
        Self {
            budget: budget.clone(),
            bits: bits.max(DOUBLE_BITS),
            boxes: Cell::new(0),
            stop: Cell::new(None),
        }
    }

    pub fn stop(&self) -> Option<Stop> {
        self.stop.get()
    }

    pub(super) fn is_double(&self) -> bool {
        self.bits == DOUBLE_BITS
    }

    pub(super) fn check(&self) -> Result<(), Stop> {
        self.budget
            .check()
            .inspect_err(|&stop| self.stop.set(Some(stop)))
    }

    /// [`Self::check`] before one more box, or vertex, of a search.
    pub(super) fn step(&self) -> Result<(), Stop> {
        let boxes = self.boxes.replace(self.boxes.get() + 1);
        self.budget.report(|| format!("{boxes} subsystems"));
        self.budget
            .check_boxes(boxes)
            .inspect_err(|&stop| self.stop.set(Some(stop)))
    }

    /// [`threads::abandonable`], for a factorisation of a matrix of so many `rows`.
    pub(super) fn abandonable<T: Send + 'static>(
        &self,
        rows: usize,
        task: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Stop> {
        threads::abandonable(&self.budget, rows, task)
            .inspect_err(|&stop| self.stop.set(Some(stop)))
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
