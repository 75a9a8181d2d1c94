//! Spends effort on a contractor in proportion to what it has been gaining.

/// The weight of the latest run in the averages.
const RECENCY: f64 = 0.05;
/// The gain that is presumed of a contractor that has not run yet.
const PRESUMED_GAIN: f64 = 0.3;
/// Even one that gains nothing gets this share of the work, in case that changes.
const LEAST_SHARE: f64 = 0.04;

#[derive(Clone, Copy, Debug)]
pub(super) struct Habit {
    /// The average gain of a run: 1 for closing a box, less for narrowing it.
    gain: f64,
    cost: f64,
    runs: f64,
    /// The share of boxes on which it has been running.
    frequency: f64,
    credit: f64,
}

impl Habit {
    /// `cost` stands for the work of a run until there has been one.
    pub fn new(cost: f64) -> Self {
        Self {
            gain: 0.0,
            cost,
            runs: 0.0,
            frequency: 0.0,
            credit: 0.0,
        }
    }

    /// What a unit of work gains. One that nearly always succeeds could have closed larger boxes,
    /// so it counts by its odds. Until there is evidence, it is given the benefit of the doubt.
    pub fn efficiency(&self) -> f64 {
        let gain = self.gain.max(PRESUMED_GAIN / (1.0 + self.runs));
        gain / (1.02 - gain) / self.cost.max(1.0)
    }

    /// Whether to run on this box, if closing one saves the work `saved` and a box takes the work
    /// `others` anyway. A contractor that repays its cost always runs.
    pub fn is_due(&mut self, saved: f64, others: f64) -> bool {
        let earned = (self.efficiency() * saved).powi(2);
        self.frequency = earned
            .max(LEAST_SHARE * others / self.cost.max(1.0))
            .min(1.0);
        self.credit += self.frequency;
        let is_due = self.credit >= 1.0;
        self.credit -= f64::from(is_due);
        is_due
    }

    pub fn record(&mut self, gain: f64, cost: u64) {
        self.runs += 1.0;
        let weight = self.runs.recip().max(RECENCY);
        self.gain += weight * (gain.min(1.0) - self.gain);
        self.cost += weight * (cost as f64 - self.cost);
    }

    /// The average work of a run.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// The average work for a box.
    pub fn load(&self) -> f64 {
        self.cost * self.frequency
    }
}
