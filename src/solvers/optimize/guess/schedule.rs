//! Spends effort on each contractor in proportion to what it has been gaining.

use crate::search::tuning::minimize::*;
use crate::search::tuning::whole_numbers::SHAVING_SAVES;
use crate::solvers::optimize::search::Compiled;

/// The contractors that run only while they pay.
#[derive(Clone, Copy)]
pub(crate) enum Step {
    /// The first-order tests, and with them the second-order ones.
    Derivatives,
    SecondOrder,
    Shave,
    Relax,
    Tighten,
}

#[derive(Debug)]
pub(crate) struct Schedule {
    records: [Record; 5],
    /// The average work of loading and propagating a box.
    plain_work: f64,
    /// Whether elimination leaves any constraint.
    is_constrained: bool,
    /// Branching on a discrete variable needs the relaxation of every box.
    is_discrete: bool,
}

impl Schedule {
    pub fn new(compiled: &Compiled) -> Self {
        // Under constraints a relaxation is the main step, and is tried at once whatever it costs,
        // unless they only name the parts of a function of a few variables.
        let is_function = compiled.model.constraints.is_empty()
            || compiled.kept.len() * 16 < compiled.model.domains.len();
        let [relax, tighten] = if is_function && !compiled.is_discrete() {
            compiled.lifted().expected_costs()
        } else {
            [0.0; 2]
        };
        Self {
            records: [0.0, 0.0, 0.0, relax, tighten].map(Record::new),
            plain_work: 0.0,
            is_discrete: compiled.is_discrete(),
            is_constrained: !compiled.relations.is_empty(),
        }
    }

    /// Each step is held to a multiple of the work that closing a box saves. For the relaxation,
    /// that is the work that derivatives take to close one; under constraints it is trusted more.
    /// `work` is that of the search so far.
    pub fn is_due(&mut self, step: Step, work: u64) -> bool {
        let record = |step: Step| &self.records[step as usize];
        // A first run waits until the search has taken as much work as that run is expected to.
        if record(step).runs == 0.0 && (work as f64) < record(step).cost {
            return false;
        }
        let relaxation = record(Step::Relax).cost;
        let relaxing =
            record(Step::Relax).load() * (1.0 + record(Step::Tighten).load() / relaxation.max(1.0));
        let others = self.plain_work + record(Step::Derivatives).load() + relaxing;
        let without_relaxation = record(Step::Derivatives).efficiency().recip();
        let saved = match step {
            Step::Derivatives => DERIVATIVES_SAVE * others,
            Step::SecondOrder => SECOND_ORDER_SAVES * others,
            Step::Shave if self.is_discrete => SHAVING_SAVES * others,
            Step::Shave => others,
            Step::Relax if self.is_discrete => f64::INFINITY,
            Step::Tighten if self.is_discrete => self.plain_work + relaxation,
            Step::Relax => {
                let (factor, most) = RELAXATION_SAVES[usize::from(self.is_constrained)];
                factor * without_relaxation.min(most * self.plain_work)
            }
            Step::Tighten => TIGHTENING_SAVES * (self.plain_work + relaxation),
        };
        self.records[step as usize].is_due(saved, others)
    }

    /// Notes a run of `step`, whose `gain` is 1 for closing the box and less for narrowing it.
    pub fn record(&mut self, step: Step, gain: f64, cost: u64) {
        self.records[step as usize].record(gain, cost);
    }

    /// Notes the work of loading and propagating a box.
    pub fn record_plain(&mut self, cost: u64) {
        let weight = if self.plain_work == 0.0 { 1.0 } else { RECENCY };
        self.plain_work += weight * ((cost + 100) as f64 - self.plain_work);
    }
}

/// What one step has been gaining and costing.
#[derive(Clone, Copy, Debug)]
struct Record {
    /// The average gain of a run.
    gain: f64,
    /// The average work of a run.
    cost: f64,
    runs: f64,
    /// The share of boxes on which it has been running.
    frequency: f64,
    credit: f64,
}

impl Record {
    /// `cost` stands for the work of a run until there has been one.
    fn new(cost: f64) -> Self {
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
    fn efficiency(&self) -> f64 {
        let gain = self
            .gain
            .max(PRESUMED_GAIN / (1.0 + self.runs * (1.0 + self.runs / 30.0)));
        gain / (1.02 - gain) / self.cost.max(1.0)
    }

    /// Whether to run on this box, if closing one saves the work `saved` and a box takes the work
    /// `others` anyway. A contractor that repays its cost always runs.
    fn is_due(&mut self, saved: f64, others: f64) -> bool {
        let earned = (self.efficiency() * saved).powi(2);
        self.frequency = earned
            .max(LEAST_SHARE * others / self.cost.max(1.0))
            .min(1.0);
        self.credit += self.frequency;
        let is_due = self.credit >= 1.0;
        self.credit -= f64::from(is_due);
        is_due
    }

    fn record(&mut self, gain: f64, cost: u64) {
        self.runs += 1.0;
        let weight = self.runs.recip().max(RECENCY);
        self.gain += weight * (gain.min(1.0) - self.gain);
        self.cost += weight * (cost as f64 - self.cost);
    }

    /// The average work for a box.
    fn load(&self) -> f64 {
        self.cost * self.frequency
    }
}
