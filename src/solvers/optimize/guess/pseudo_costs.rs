//! Which discrete variable to branch on: by what branching on it has gained, and until that is known,
//! by a few pivots on each side (reliability branching).

use crate::arith::Interval;
use crate::search::System;
use crate::search::tuning::whole_numbers::{LOOKAHEAD, RELIABLE, TRIAL_SHARE};
use crate::solvers::optimize::bound::{Relaxation, distance_from};

/// The branching that a box came of, if that was on a discrete variable.
pub(crate) type Origin = Option<Branching>;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Branching {
    pub variable: usize,
    /// Where it was cut.
    pub at: f64,
    /// How far the relaxation's solution has to move, down and up.
    pub distances: [f64; 2],
    /// The relaxation's value before.
    value: f64,
}

impl Branching {
    /// What a side that is closed counts as having reached.
    pub fn value_if_closed(self, cutoff: f64) -> f64 {
        cutoff.min(self.value + self.value.abs().max(1.0))
    }
}

/// An average gain for each unit of distance.
#[derive(Clone, Copy, Debug, Default)]
struct Average {
    sum: f64,
    count: u32,
}

impl Average {
    fn get(self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / f64::from(self.count))
    }
}

#[derive(Debug)]
pub(crate) struct PseudoCosts {
    /// For each variable, down and up.
    own: Vec<[Average; 2]>,
    overall: [Average; 2],
    trial_work: u64,
}

impl PseudoCosts {
    pub fn new(variables: usize) -> Self {
        Self {
            own: vec![Default::default(); variables],
            overall: Default::default(),
            trial_work: 0,
        }
    }

    /// Notes that one side of `branching` has this `value`.
    pub fn learn(&mut self, branching: Branching, is_up: bool, value: f64) {
        let side = usize::from(is_up);
        let gain = (value - branching.value).max(0.0) / branching.distances[side].max(1e-3);
        if gain.is_finite() {
            for average in [
                &mut self.own[branching.variable][side],
                &mut self.overall[side],
            ] {
                (average.sum, average.count) = (average.sum + gain, average.count + 1);
            }
        }
    }

    /// The best of the variables that the relaxation's solution has off their grids.
    pub fn choose(
        &mut self,
        system: &System<Interval>,
        ranges: &[Interval],
        relaxation: &mut Relaxation,
        cutoff: f64,
    ) -> Origin {
        let (solution, value) = (relaxation.solution()?, relaxation.value()?);
        let candidate = |(variable, grid): (usize, &crate::search::Grid)| {
            let (side, x) = (ranges[variable], solution[variable].mid());
            distance_from(grid, side, x)?;
            let at = grid.gap(side, x)?;
            let distance = |half| Some((grid.nearest(half, x)?.mid() - x).abs());
            let [below, above] = halves(side, at);
            let branching = Branching {
                variable,
                at,
                distances: [distance(below)?, distance(above)?],
                value,
            };
            Some((score(self.predicted(branching), value), branching))
        };
        let mut candidates: Vec<(f64, Branching)> = system.grids().filter_map(candidate).collect();
        candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut best, mut since) = (None::<(f64, Branching)>, 0);
        for (predicted, branching) in candidates.iter().copied() {
            let is_reliable = self.own[branching.variable]
                .iter()
                .all(|average| average.count >= RELIABLE);
            let is_affordable =
                (self.trial_work as f64) < TRIAL_SHARE * relaxation.work() as f64 + 2e5;
            let tried = (!is_reliable && is_affordable && candidates.len() > 1)
                .then(|| self.try_out(branching, ranges, relaxation, cutoff));
            let found = tried
                .flatten()
                .map_or(predicted, |gains| score(gains, value));
            if best.is_none_or(|best| found > best.0) {
                (best, since) = (Some((found, branching)), 0);
            }
            since += 1;
            if since > LOOKAHEAD || found == f64::INFINITY {
                break;
            }
        }
        Some(best?.1)
    }

    fn predicted(&self, branching: Branching) -> [f64; 2] {
        [0, 1].map(|side| {
            let rate = self.own[branching.variable][side]
                .get()
                .or(self.overall[side].get());
            rate.unwrap_or(1.0) * branching.distances[side]
        })
    }

    /// The gains of both sides. One that seems closed has an infinite gain.
    fn try_out(
        &mut self,
        branching: Branching,
        ranges: &[Interval],
        relaxation: &mut Relaxation,
        cutoff: f64,
    ) -> Option<[f64; 2]> {
        let (start, x) = (
            relaxation.work(),
            relaxation.solution()?[branching.variable].mid(),
        );
        let side = ranges[branching.variable];
        let ends = [x - branching.distances[0], x + branching.distances[1]];
        let sides = [
            Interval::new(side.lo().min(ends[0]), ends[0]),
            Interval::new(ends[1], side.hi().max(ends[1])),
        ];
        let mut gains = [0.0; 2];
        for (index, side) in sides.into_iter().enumerate() {
            let value = relaxation.estimate(branching.variable, side, cutoff)?;
            self.learn(
                branching,
                index == 1,
                value.min(branching.value_if_closed(cutoff)),
            );
            gains[index] = if value >= cutoff {
                f64::INFINITY
            } else {
                value - branching.value
            };
        }
        self.trial_work += relaxation.work() - start;
        Some(gains)
    }
}

fn halves(side: Interval, at: f64) -> [Interval; 2] {
    [Interval::new(side.lo(), at), Interval::new(at, side.hi())]
}

/// The product favours a variable that gains on both sides.
fn score(gains: [f64; 2], value: f64) -> f64 {
    let least = 1e-7 * value.abs().max(1e-2);
    gains[0].max(least) * gains[1].max(least)
}
