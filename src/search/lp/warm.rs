//! Changes to a program that keep its basis, so that a search can use one program for all its boxes.

use super::guess::Tableau;
use super::{Lp, Outcome, normalization};

impl Lp {
    /// Replaces the bounds of `column`. They should lie within those that it began with.
    pub(crate) fn set_bounds(&mut self, column: usize, lo: f64, hi: f64) {
        if std::mem::replace(&mut self.program.bounds[column], (lo, hi)) != (lo, hi) {
            let scale = self.scales[column];
            self.tableau
                .reopen(column, scale.inward(lo), scale.inward(hi));
        }
    }

    pub(crate) fn outcome(&self) -> Outcome {
        self.outcome
    }

    pub(crate) fn sides(&self, row: usize) -> (f64, f64) {
        self.program.sides[row]
    }

    /// What the simplex method measures a row's violation against.
    pub(crate) fn size_of(&self, entries: &[(usize, f64)]) -> f64 {
        normalization(entries, &self.scales).0.recip()
    }

    /// Drops the rows that are not to be kept, and numbers the rest afresh. If that fails, which is
    /// rare, the program must be reset.
    #[must_use]
    pub(crate) fn retain_rows(&mut self, is_kept: &[bool]) -> bool {
        self.program.retain_rows(is_kept);
        for values in [&mut self.row_factors, &mut self.multipliers] {
            let mut marks = is_kept.iter();
            values.retain(|_| marks.next() == Some(&true));
        }
        self.outcome = Outcome::Stalled;
        self.tableau.retain_rows(is_kept)
    }

    /// A guess of the minimum with `column` in `[lo, hi]`, from a few pivots on a copy. It is infinite
    /// if that seems infeasible.
    pub(crate) fn estimate(
        &mut self,
        column: usize,
        (lo, hi): (f64, f64),
        cutoff: f64,
        pivots: usize,
    ) -> f64 {
        let (mut trial, scale): (Tableau, _) = (self.tableau.clone(), self.scales[column]);
        trial.set_bounds(column, scale.inward(lo), scale.inward(hi));
        let outcome = trial.solve(
            (cutoff - self.objective_offset) * self.objective_factor,
            pivots,
        );
        self.tableau.work = trial.work + (self.rows() * self.scales.len() / 24) as u64;
        match outcome {
            Outcome::Infeasible => f64::INFINITY,
            _ => self.objective_offset + trial.objective_value() / self.objective_factor,
        }
    }

    /// If `column` is basic, the multipliers of the rows whose sum has 1 for it and 0 for the other basic
    /// columns, up to rounding.
    pub(crate) fn isolating_multipliers(&self, column: usize) -> Option<Vec<(usize, f64)>> {
        let unit = self.scales[column].unit;
        let entries = self.tableau.rows_in_line(column)?;
        Some(
            entries
                .map(|(row, entry)| (row, entry * self.row_factors[row] * unit))
                .collect(),
        )
    }
}
