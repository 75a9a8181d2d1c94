//! Narrows a box and raises its bound, with the contractors that are due.

use super::Explorer;
use crate::arith::{DOUBLE_BITS, Interval};
use crate::search::engine::Cell;
use crate::search::tuning::minimize::{GOOD_ROUND, MAX_ROUNDS, PROGRESS_GAIN};
use crate::search::{Refuted, not_above};
use crate::solvers::optimize::bound::{Taylor, bound_at_infinity};
use crate::solvers::optimize::guess::Step;

impl Explorer<'_> {
    /// Narrows `cell` to its global minimisers with a value of at most `cutoff()`, and raises its
    /// bound. It stops early once that bound reaches `enough()`.
    pub fn narrow(
        &mut self,
        cell: &mut Cell,
        cutoff: &dyn Fn() -> f64,
        enough: &dyn Fn() -> f64,
    ) -> Result<(), Refuted> {
        (self.lower, self.taylor_bound, self.relaxed_bound) = (cell.lower, None, None);
        let start = self.work();
        self.propagator.load(&cell.ranges)?;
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
        cell.lower = self.lower;
        self.propagator.ranges().clone_into(&mut cell.ranges);
        Ok(())
    }

    fn look_to_infinity(&mut self) -> Result<(), Refuted> {
        if let Some(bound) = bound_at_infinity(&self.compiled.reduction.model, &self.reduced) {
            self.lower = self.lower.max(bound);
        }
        not_above(self.lower, self.cutoff)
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

    fn propagate(&mut self) -> Result<(), Refuted> {
        let lifted = &self.compiled.lifted;
        lifted.propagate(&mut self.propagator)?;
        let ranges = self.propagator.ranges();
        self.lower = self.lower.max(ranges[lifted.value].lo());
        self.reduced.clear();
        self.reduced.extend(self.compiled.reduced(ranges));
        Ok(())
    }

    /// Runs the contractors that are due, and returns the halvings of the box's volume.
    fn round(&mut self) -> Result<f64, Refuted> {
        let mut gain = self
            .attempt(Step::Derivatives, Self::differentiate)?
            .unwrap_or(0.0);
        gain += self.attempt(Step::Shave, Self::shave)?.unwrap_or(0.0);
        if let Some(relaxed) = self.attempt(Step::Relax, Self::relax)? {
            gain += relaxed + self.attempt(Step::Tighten, Self::tighten)?.unwrap_or(0.0);
        }
        Ok(gain)
    }

    /// Runs `step` if it is due, and returns the halvings of the box's volume.
    fn attempt(
        &mut self,
        step: Step,
        run: fn(&mut Self) -> Result<(), Refuted>,
    ) -> Result<Option<f64>, Refuted> {
        if !self.schedule.is_due(step, self.work()) {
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
        self.schedule.record(step, gain, self.work() - start);
        outcome.map(Some)
    }

    fn differentiate(&mut self) -> Result<(), Refuted> {
        self.first_order()?;
        if self.taylor.as_ref().is_some_and(Taylor::is_smooth) {
            self.attempt(Step::SecondOrder, Self::second_order)?;
        }
        Ok(())
    }

    fn first_order(&mut self) -> Result<(), Refuted> {
        let Some(taylor) = &mut self.taylor else {
            return Ok(());
        };
        taylor.load(&self.reduced);
        let bound = taylor.first_order(&mut self.reduced, self.cutoff, &self.best);
        if let Some(center) = taylor.center_below(self.upper) {
            self.finder.probe(center);
        }
        self.adopt_taylor(bound?)
    }

    fn second_order(&mut self) -> Result<(), Refuted> {
        let Some(taylor) = &mut self.taylor else {
            return Ok(());
        };
        let bound = taylor.second_order(&mut self.reduced, self.cutoff)?;
        self.adopt_taylor(bound)
    }

    fn adopt_taylor(&mut self, bound: f64) -> Result<(), Refuted> {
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

    fn shave(&mut self) -> Result<(), Refuted> {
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

    fn relax(&mut self) -> Result<(), Refuted> {
        let Some(relaxation) = &mut self.relaxation else {
            return Ok(());
        };
        let bound = relaxation.bound(&mut self.propagator, &self.anchor)?;
        (self.relaxed_bound, self.lower) = (Some(bound), self.lower.max(bound));
        if let Some(solution) = relaxation.solution() {
            self.finder.probe(self.compiled.reduced_point(solution));
        }
        self.propagate()
    }

    fn tighten(&mut self) -> Result<(), Refuted> {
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
