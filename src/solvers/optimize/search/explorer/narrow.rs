//! Narrows a box and raises its bound, with the contractors that are due.

use super::Explorer;
use crate::arith::{DOUBLE_BITS, Interval};
use crate::search::Empty;
use crate::solvers::optimize::bound::{Taylor, bound_at_infinity};
use crate::solvers::optimize::search::Node;
use crate::solvers::optimize::search::schedule::Tool;

/// The contractors run again on a box while they narrow it this much, in halvings of its volume.
pub(super) const GOOD_ROUND: f64 = 2.0;
const MAX_ROUNDS: usize = 8;
/// The most that narrowing a box or raising its bound counts for, beside 1 for closing it.
const PROGRESS_GAIN: f64 = 0.7;

impl Explorer<'_> {
    /// Narrows `node` to its global minimisers with a value of at most `cutoff()`, and raises its
    /// bound. It stops early once that bound reaches `enough()`.
    pub fn narrow(
        &mut self,
        node: &mut Node,
        cutoff: impl Fn() -> f64,
        enough: impl Fn() -> f64,
    ) -> Result<(), Empty> {
        (self.lower, self.taylor_bound, self.relaxed_bound) = (node.lower, None, None);
        let start = self.work();
        self.propagator.load(&node.ranges)?;
        for round in 0..MAX_ROUNDS {
            self.cutoff = cutoff();
            self.refresh_best();
            self.propagator.restrict(
                self.compiled.lifted.value,
                &Interval::new(f64::NEG_INFINITY, self.cutoff),
            )?;
            self.propagate()?;
            if round == 0 {
                self.look_to_infinity()?;
                self.schedule.record_plain(self.work() - start);
            }
            if self.lower >= enough()
                || self.budget.check().is_err()
                || self.round()? < GOOD_ROUND && cutoff() == self.cutoff
            {
                break;
            }
        }
        node.lower = self.lower;
        node.ranges.copy_from_slice(self.propagator.ranges());
        Ok(())
    }

    fn look_to_infinity(&mut self) -> Result<(), Empty> {
        if let Some(bound) = bound_at_infinity(&self.compiled.reduction.model, &self.reduced) {
            self.lower = self.lower.max(bound);
        }
        if self.lower > self.cutoff {
            Err(Empty)
        } else {
            Ok(())
        }
    }

    fn refresh_best(&mut self) {
        if self.incumbent.upper() == self.upper {
            return;
        }
        let Some(best) = self.incumbent.best() else {
            return;
        };
        (self.upper, self.best) = (best.witness.value.hi(), best.guess.clone());
        let point = self.compiled.reduction.lift(&self.best.x, DOUBLE_BITS);
        let inputs: Vec<Interval> = point
            .into_iter()
            .chain([self.upper])
            .map(Interval::point)
            .collect();
        self.compiled
            .lifted
            .system
            .tape()
            .evaluate(&inputs, &mut self.anchor);
    }

    fn propagate(&mut self) -> Result<(), Empty> {
        let lifted = &self.compiled.lifted;
        lifted.propagate(&mut self.propagator)?;
        let ranges = self.propagator.ranges();
        self.lower = self.lower.max(ranges[lifted.value].lo());
        self.reduced.clear();
        self.reduced.extend(self.compiled.reduced(ranges));
        Ok(())
    }

    /// Runs the contractors that are due, and returns the halvings of the box's volume.
    fn round(&mut self) -> Result<f64, Empty> {
        let mut gain = self
            .attempt(Tool::Derivatives, Self::differentiate)?
            .unwrap_or(0.0);
        gain += self.attempt(Tool::Shave, Self::shave)?.unwrap_or(0.0);
        if let Some(relaxed) = self.attempt(Tool::Relax, Self::relax)? {
            gain += relaxed + self.attempt(Tool::Tighten, Self::tighten)?.unwrap_or(0.0);
        }
        Ok(gain)
    }

    /// Runs `tool` if it is due, and returns the halvings of the box's volume.
    fn attempt(
        &mut self,
        tool: Tool,
        run: fn(&mut Self) -> Result<(), Empty>,
    ) -> Result<Option<f64>, Empty> {
        if !self.schedule.is_due(tool, self.work()) {
            return Ok(None);
        }
        let (start, volume, lower) = (self.work(), log_volume(&self.reduced), self.lower);
        let outcome = run(self).map(|()| (volume - log_volume(&self.reduced)).max(0.0));
        // This is NaN while a bound is infinite, and `max` then passes over it.
        let gap_closed = (self.lower - lower) / (self.cutoff - lower);
        let progress = |halvings: f64| {
            (halvings / (halvings + GOOD_ROUND))
                .max(gap_closed)
                .min(1.0)
        };
        let gain = outcome.map_or(1.0, |halvings| PROGRESS_GAIN * progress(halvings));
        self.schedule.record(tool, gain, self.work() - start);
        outcome.map(Some)
    }

    fn differentiate(&mut self) -> Result<(), Empty> {
        self.first_order()?;
        if self.taylor.as_ref().is_some_and(Taylor::is_smooth) {
            self.attempt(Tool::SecondOrder, Self::second_order)?;
        }
        Ok(())
    }

    fn first_order(&mut self) -> Result<(), Empty> {
        let Some(taylor) = &mut self.taylor else {
            return Ok(());
        };
        taylor.load(&self.reduced);
        let bound = taylor.first_order(&mut self.reduced, self.cutoff, &self.best);
        if let Some(center) = taylor.center_below(self.upper) {
            self.scout.probe(center);
        }
        self.adopt_taylor(bound?)
    }

    fn second_order(&mut self) -> Result<(), Empty> {
        let Some(taylor) = &mut self.taylor else {
            return Ok(());
        };
        let bound = taylor.second_order(&mut self.reduced, self.cutoff)?;
        self.adopt_taylor(bound)
    }

    fn adopt_taylor(&mut self, bound: f64) -> Result<(), Empty> {
        self.taylor_bound = Some(self.taylor_bound.map_or(bound, |other| other.max(bound)));
        self.lower = self.lower.max(bound);
        let before = self.compiled.reduced(self.propagator.ranges());
        if before.eq(self.reduced.iter().copied()) {
            return Ok(());
        }
        for (&variable, side) in self.compiled.kept.iter().zip(&self.reduced) {
            self.propagator.restrict(variable, side)?;
        }
        self.propagate()
    }

    fn shave(&mut self) -> Result<(), Empty> {
        self.shaver.load(&self.propagator);
        for (count, &variable) in self.compiled.kept.iter().enumerate() {
            if count % 16 == 15 && self.budget.check().is_err() {
                break;
            }
            self.shaver
                .shave(&mut self.propagator, variable, |_, _, _| {})?;
        }
        self.propagate()
    }

    fn relax(&mut self) -> Result<(), Empty> {
        let Some(relaxation) = &mut self.relaxation else {
            return Ok(());
        };
        let bound = relaxation.bound(&mut self.propagator, &self.anchor)?;
        (self.relaxed_bound, self.lower) = (Some(bound), self.lower.max(bound));
        if let Some(solution) = relaxation.solution() {
            self.scout.probe(self.compiled.reduced_point(solution));
        }
        self.propagate()
    }

    fn tighten(&mut self) -> Result<(), Empty> {
        let Some(relaxation) = &mut self.relaxation else {
            return Ok(());
        };
        relaxation.tighten(&mut self.propagator, self.budget)?;
        self.propagate()
    }
}

/// The binary logarithm of a box's volume. A side counts for little once it is tiny or vast.
pub(super) fn log_volume(region: &[Interval]) -> f64 {
    let width = |side: &Interval| side.width().min(1e12) + 1e-7 * side.mig().min(1e12) + 1e-9;
    region
        .chunks(16)
        .map(|sides| sides.iter().map(width).product::<f64>().log2())
        .sum()
}
