//! Narrows a box and raises its bound, with the contractors that are due.

use super::Explorer;
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Scalar, Unary};
use crate::search::engine::Cell;
use crate::search::tuning;
use crate::search::tuning::minimize::{
    GOOD_ROUND, LARGE_MODEL, MAX_ROUNDS, MOST_WORK_ANTICIPATED, PROGRESS_GAIN,
};
use crate::search::{Refuted, not_above};
use crate::solvers::optimize::bound::{Relaxation, Taylor, bound_at_infinity};
use crate::solvers::optimize::guess::Origin;
use crate::solvers::optimize::guess::Step;

impl Explorer<'_> {
    /// Narrows `cell` to its global minimisers with a value of at most `cutoff()`, and raises its
    /// bound. It stops early once that bound reaches `enough()`.
    pub fn narrow(
        &mut self,
        cell: &mut Cell<Origin>,
        cutoff: &dyn Fn() -> f64,
        enough: &dyn Fn() -> f64,
    ) -> Result<(), Refuted> {
        let origin = cell.notes.take();
        let is_up = origin.is_some_and(|origin| cell.ranges[origin.variable].lo() >= origin.at);
        let narrowed = self.run_rounds(cell, cutoff, enough);
        let value = match narrowed {
            Ok(()) => self
                .relaxed_bound
                .and(self.relaxation.as_ref().and_then(Relaxation::value)),
            Err(_) => origin.map(|origin| origin.value_if_closed(self.cutoff)),
        };
        if let Some((origin, value)) = origin.zip(value) {
            self.pseudo_costs.learn(origin, is_up, value);
        }
        narrowed
    }

    fn run_rounds(
        &mut self,
        cell: &mut Cell<Origin>,
        cutoff: &dyn Fn() -> f64,
        enough: &dyn Fn() -> f64,
    ) -> Result<(), Refuted> {
        (self.lower, self.taylor_bound, self.relaxed_bound) = (cell.lower, None, None);
        let start = self.work();
        let rounds = match self.compiled.is_discrete() && self.has_split {
            true => tuning::whole_numbers::MAX_ROUNDS,
            false => MAX_ROUNDS,
        };
        for round in 0..rounds {
            if round > 0 {
                self.catch_up_on_points(0);
            }
            self.cutoff = cutoff();
            self.refresh_best();
            if round == 0 {
                self.bound_columns();
                self.propagator.load(&cell.ranges)?;
            }
            // Above the last multiple of its step, the objective is beyond the cutoff.
            let highest = self
                .compiled
                .step
                .filter(|_| self.cutoff.is_finite())
                .map(|step| (Interval::point(self.cutoff) / step).unary(Unary::Floor) * step);
            self.propagator.restrict(
                self.compiled.lifted().value,
                &Interval::new(
                    f64::NEG_INFINITY,
                    highest.map_or(self.cutoff, |highest| highest.hi().min(self.cutoff)),
                ),
            )?;
            self.propagate()?;
            if round == 0 {
                self.look_to_infinity()?;
                self.schedule.record_plain(self.work() - start);
            }
            if self.lower >= enough()
                || self.budget.check().is_err()
                || self.round(enough())? < GOOD_ROUND && cutoff() == self.cutoff
            {
                break;
            }
        }
        if let Some(step) = self.compiled.step.filter(|_| self.lower.is_finite()) {
            let least = (Interval::point(self.lower) / step).unary(Unary::Ceil) * step;
            self.lower = self.lower.max(least.lo());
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

    pub(super) fn refresh_best(&mut self) {
        if self.incumbent.upper() == self.upper {
            return;
        }
        let Some(best) = self.incumbent.best() else {
            return;
        };
        self.has_new_best = true;
        (self.upper, self.best) = (best.witness.value.hi(), best.guess.clone());
        let point = self.compiled.reduction.lift(&self.best.x, DOUBLE_BITS);
        let inputs: Vec<Interval> = point
            .into_iter()
            .chain([self.upper])
            .map(Interval::point)
            .collect();
        self.compiled
            .lifted()
            .system
            .tape()
            .evaluate(&inputs, &mut self.anchor);
    }

    /// A better point may bound columns of a kept program that were unbounded, and so had spoilt its rows.
    fn bound_columns(&mut self) -> Option<()> {
        std::mem::take(&mut self.has_new_best).then_some(())?;
        let (lifted, old) = (
            self.compiled.lifted(),
            self.relaxation.as_ref()?.unbounded_ranges()?,
        );
        self.propagator.load(old).ok()?;
        (self
            .propagator
            .restrict(lifted.value, &Interval::new(f64::NEG_INFINITY, self.upper)))
        .ok()?;
        lifted.propagate(&mut self.propagator).ok()?;
        let mut pairs = old.iter().zip(self.propagator.ranges());
        pairs
            .any(|(old, new)| new.is_bounded() && !old.is_bounded())
            .then_some(())?;
        self.relaxation.as_mut()?.restart(self.propagator.ranges());
        Some(())
    }

    fn propagate(&mut self) -> Result<(), Refuted> {
        let lifted = self.compiled.lifted();
        lifted.propagate(&mut self.propagator)?;
        let ranges = self.propagator.ranges();
        self.lower = self.lower.max(ranges[lifted.value].lo());
        self.reduced.clear();
        self.reduced.extend(self.compiled.reduced(ranges));
        Ok(())
    }

    /// Runs the contractors that are due, and returns the halvings of the box's volume.
    fn round(&mut self, enough: f64) -> Result<f64, Refuted> {
        type Run<'a> = fn(&mut Explorer<'a>) -> Result<(), Refuted>;
        let derivatives: (Step, Run) = (Step::Derivatives, Explorer::differentiate);
        let shave: (Step, Run) = (Step::Shave, Explorer::shave);
        let relax: (Step, Run) = (Step::Relax, Explorer::relax);
        // Where the relaxation always runs, the others get credit only for what it leaves.
        let steps = match self.compiled.is_discrete() {
            true => [relax, derivatives, shave],
            false => [derivatives, shave, relax],
        };
        let mut gain = 0.0;
        for (step, run) in steps {
            let Some(halvings) = self.attempt(step, run)? else {
                continue;
            };
            gain += halvings;
            if self.lower >= enough && self.reduced.len() > LARGE_MODEL {
                break;
            }
            if matches!(step, Step::Relax) && self.is_tightening_apt() {
                gain += self.attempt(Step::Tighten, Self::tighten)?.unwrap_or(0.0);
            }
        }
        Ok(gain)
    }

    /// Tightening costs the basis, and helps only the envelopes of real variables. So it
    /// waits until branching on whole numbers has nothing more to give.
    fn is_tightening_apt(&self) -> bool {
        let ranges = self.propagator.ranges();
        let is_apt =
            |found: &Relaxation| found.is_whole(ranges) && found.has_real_envelopes(ranges);
        !self.compiled.is_discrete()
            || (!self.is_diving && self.relaxation.as_ref().is_some_and(is_apt))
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
        let (start, volume, lower) = (self.work(), self.log_volume(&self.reduced), self.lower);
        let outcome = run(self).map(|()| (volume - self.log_volume(&self.reduced)).max(0.0));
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
        let bound = relaxation.bound(&mut self.propagator, &self.anchor, self.budget)?;
        (self.relaxed_bound, self.lower) = (Some(bound), self.lower.max(bound));
        if let Some(solution) = relaxation.solution() {
            self.finder.probe(self.compiled.reduced_point(solution));
        }
        self.propagate()
    }

    fn tighten(&mut self) -> Result<(), Refuted> {
        // Tightening gains far more from a good point, so where it is dear, descents go first.
        if !self.has_split {
            let expected = self.compiled.lifted().expected_costs()[1] / 2.0;
            self.catch_up_on_points(expected.min(MOST_WORK_ANTICIPATED) as u64);
        }
        let Some(relaxation) = &mut self.relaxation else {
            return Ok(());
        };
        relaxation.tighten(&mut self.propagator, self.budget)?;
        self.propagate()
    }

    /// The binary logarithm of the volume of a box of the reduced model. A side counts for little once it
    /// is tiny or vast, and a discrete one by its members.
    pub(super) fn log_volume(&self, region: &[Interval]) -> f64 {
        let width = |(side, grid): (&Interval, &Option<_>)| {
            let least = if grid.is_some() { 1.0 } else { 1e-9 };
            side.width().min(1e12) + 1e-7 * side.mig().min(1e12) + least
        };
        let chunks = region.chunks(16).zip(self.compiled.grids.chunks(16));
        chunks
            .map(|(sides, grids)| sides.iter().zip(grids).map(width).product::<f64>().log2())
            .sum()
    }
}
