//! Spends effort on a contractor in proportion to what it has been gaining.

use crate::solvers::optimize::tune;

/// Even a contractor that gains nothing gets this share of the work, in case that changes.
const LEAST_SHARE: f64 = 0.04;
/// The weight of the latest run in the averages.
const RECENCY: f64 = 0.05;

#[derive(Clone, Copy, Debug)]
pub(super) struct Habit {
    /// The average gain of a run: 1 for closing a box, less for narrowing it.
    gain: f64,
    cost: f64,
    credit: f64,
    /// How many plain boxes a gain of 1 is taken to save.
    worth: f64,
}

impl Habit {
    pub fn new(worth: f64) -> Self {
        Self {
            gain: 0.3,
            cost: 0.0,
            credit: 0.0,
            worth,
        }
    }

    /// Whether to run on this box, when a box costs `plain` without the contractor.
    pub fn is_due(&mut self, plain: f64) -> bool {
        let repaid = self.gain * self.worth * plain / self.cost.max(1.0);
        self.credit += (repaid * repaid)
            .max(tune(2, LEAST_SHARE) * plain / self.cost.max(1.0))
            .min(1.0);
        let is_due = self.credit >= 1.0;
        self.credit -= f64::from(is_due);
        is_due
    }

    pub fn record(&mut self, gain: f64, cost: u64) {
        self.gain += RECENCY * (gain.min(1.0) - self.gain);
        self.cost += if self.cost == 0.0 { 1.0 } else { RECENCY } * (cost as f64 - self.cost);
    }

    pub fn cost(&self) -> f64 {
        self.cost
    }
}
