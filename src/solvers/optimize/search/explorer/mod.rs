//! One thread's work on a box: narrow it, bound it, look for a point in it, and split it.

mod narrow;
mod nearby;

use self::nearby::Neighbourhoods;
use super::{Compiled, Incumbent};
use crate::algebra::Expr;
use crate::arith::Interval;
use crate::budget::Budget;
use crate::search::engine::{Cell, Parts};
use crate::search::tuning::minimize::{GOOD_ROUND, WORK_BEFORE_HOPS};
use crate::search::{Propagator, Refuted, SliceShaver};
use crate::solvers::optimize::bound::{Relaxation, Taylor};
use crate::solvers::optimize::guess::Origin;
use crate::solvers::optimize::guess::{Brancher, PointFinder, PseudoCosts, Schedule};
use crate::solvers::optimize::point::{Guess, modest_point};
use crate::solvers::optimize::prepare::Reduction;
use rustc_hash::FxHashMap;

pub(crate) struct Explorer<'a> {
    compiled: &'a Compiled,
    incumbent: &'a Incumbent,
    budget: &'a Budget,
    propagator: Propagator<'a, Interval>,
    shaver: SliceShaver<'a>,
    taylor: Option<Taylor<'a>>,
    relaxation: Option<Relaxation<'a>>,
    brancher: Brancher<'a>,
    pseudo_costs: PseudoCosts,
    neighbourhoods: Neighbourhoods,
    finder: PointFinder<'a>,
    schedule: Schedule,
    has_split: bool,
    /// It is only looking for a point.
    is_diving: bool,
    /// The incumbent as last seen: its value, its point, and the lifted slots there.
    upper: f64,
    has_new_best: bool,
    best: Guess,
    anchor: Vec<Interval>,
    /// Of the box at hand: the value above which nothing is sought, and the bounds found.
    cutoff: f64,
    lower: f64,
    taylor_bound: Option<f64>,
    relaxed_bound: Option<f64>,
    /// The box in the variables of the reduced model.
    reduced: Vec<Interval>,
}

impl<'a> Explorer<'a> {
    /// An explorer of boxes within `first`, the ranges of all slots.
    pub fn new(
        compiled: &'a Compiled,
        first: &[Interval],
        incumbent: &'a Incumbent,
        budget: &'a Budget,
        seed: u64,
    ) -> Self {
        Self {
            compiled,
            incumbent,
            budget,
            propagator: Propagator::new(&compiled.lifted().system),
            shaver: SliceShaver::through_branches(&compiled.lifted().system),
            taylor: Taylor::new(
                &compiled.intervals,
                &compiled.relations,
                &compiled.inner,
                &compiled.grids,
            ),
            relaxation: Relaxation::new(compiled.lifted(), first),
            brancher: Brancher::new(compiled, first),
            pseudo_costs: PseudoCosts::new(compiled.model.domains.len()),
            neighbourhoods: Neighbourhoods::default(),
            finder: PointFinder::new(compiled, incumbent, budget, seed),
            schedule: Schedule::new(compiled),
            has_split: false,
            is_diving: false,
            upper: f64::INFINITY,
            has_new_best: false,
            best: Guess::default(),
            anchor: Vec::new(),
            cutoff: f64::INFINITY,
            lower: f64::NEG_INFINITY,
            taylor_bound: None,
            relaxed_bound: None,
            reduced: Vec::new(),
        }
    }

    /// About how many interval operations the bounds have taken: a clock that every run shares.
    pub fn work(&self) -> u64 {
        self.propagator.work()
            + self.shaver.work()
            + self.taylor.as_ref().map_or(0, Taylor::work)
            + self.relaxation.as_ref().map_or(0, Relaxation::work)
    }

    /// Takes the first box, once narrowed, as the measure of all widths and the ground of all cuts.
    pub fn rescale(&mut self, first: &[Interval]) {
        self.brancher = Brancher::new(self.compiled, first);
        self.relaxation
            .iter_mut()
            .for_each(|relaxation| relaxation.restart(first));
    }

    /// Looks for a first feasible point, from the user's `start` and from the simplest points of `region`.
    pub fn find_first_point(&mut self, region: &[Interval], start: &FxHashMap<Expr, f64>) {
        let region: Vec<Interval> = self.compiled.reduced(region).collect();
        let domains = &self.compiled.reduction.model.domains;
        let given = domains
            .iter()
            .map(|domain| start.get(&domain.variable).copied());
        if given.clone().any(|x| x.is_some()) {
            let start = given
                .zip(&region)
                .map(|(x, &side)| x.unwrap_or_else(|| modest_point(side)));
            self.finder.start_from(&start.collect::<Vec<_>>(), &region);
        }
        self.finder.try_simplest_points(&region);
    }

    /// After [`Self::narrow`]: the parts of `cell`, the more promising last.
    pub fn split(&mut self, mut cell: Cell<Origin>) -> Result<Parts<Origin>, Cell<Origin>> {
        let is_discrete = self.compiled.is_discrete();
        if !std::mem::replace(&mut self.has_split, true) && !is_discrete {
            self.aim_at_bound();
        }
        if let Some(relaxation) = self
            .relaxation
            .as_mut()
            .filter(|_| is_discrete && self.relaxed_bound.is_some())
        {
            let (system, cutoff) = (
                &self.compiled.lifted().system,
                cell.ranges[self.compiled.lifted().value].hi(),
            );
            cell.notes = self
                .pseudo_costs
                .choose(system, &cell.ranges, relaxation, cutoff);
            if let Some(branching) = cell.notes {
                // Going up tends to fix other variables, and so to reach a point sooner.
                let is_up = branching.distances[1] < 2.0 * branching.distances[0];
                let parts = cell.bisect(branching.variable, branching.at);
                return Ok(if is_up { parts.reversed() } else { parts });
            }
        }
        self.brancher.clear();
        let trusts_relaxation = self
            .relaxed_bound
            .is_some_and(|bound| self.taylor_bound.is_none_or(|other| bound >= other));
        let relaxation = self
            .relaxation
            .as_ref()
            .filter(|relaxation| trusts_relaxation && relaxation.solution().is_some());
        let is_blamed =
            relaxation.is_some_and(|relaxation| self.brancher.blame(relaxation, &cell.ranges));
        let solution = relaxation
            .filter(|_| is_blamed || is_discrete)
            .and_then(Relaxation::solution);
        if let (false, Some(taylor)) = (is_blamed, &mut self.taylor) {
            if self.taylor_bound.is_none() {
                taylor.load(&self.reduced);
            }
            taylor.add_smears(&self.reduced, |i, score| {
                self.brancher.add_score(self.compiled.kept[i], score)
            });
        }
        self.brancher.split(cell, solution)
    }

    /// Decides by exact arithmetic a box that cannot be split, and whose discrete variables are fixed.
    pub fn settle(&mut self, cell: &Cell<Origin>) -> Result<(), Refuted> {
        let (model, region) = (
            &self.compiled.model,
            &cell.ranges[..self.compiled.lifted().value],
        );
        if let Some(fixed) = model.fixed_in(region).filter(|_| !model.grids().is_empty()) {
            Reduction::tidied(&fixed)?;
            self.finder.insist(region);
        }
        Ok(())
    }

    /// Descends from the relaxation's solution or from a random point, if a descent is due. Else
    /// it tries a random point, unless a bound has tried one. Next to a jump that is the only way
    /// down, since the optimality tests discard the smooth boxes there unseen.
    pub fn look_for_point(&mut self) {
        if self.compiled.is_discrete() {
            return self.look_for_whole_point();
        }
        let is_due = self.finder.is_due(self.work());
        let is_smooth = self.taylor.as_ref().is_some_and(Taylor::is_smooth);
        if !is_due && is_smooth && self.taylor_bound.or(self.relaxed_bound).is_some() {
            return;
        }
        let solution = (self.relaxed_bound.and(self.relaxation.as_ref()))
            .and_then(Relaxation::solution)
            .filter(|_| is_due && self.finder.toss());
        let start = match solution {
            Some(solution) => self.compiled.reduced_point(solution),
            None => self.finder.random_point(&self.reduced),
        };
        if is_due {
            self.finder.descend(&start, &self.reduced);
            self.catch_up_on_points(0);
        } else {
            self.finder.probe(start);
        }
    }

    /// Where boxes are dear, spends the rest of the share of descents on the whole domain. `coming` work counts too.
    fn catch_up_on_points(&mut self, coming: u64) {
        while self.work() + coming > WORK_BEFORE_HOPS
            && !self.compiled.is_discrete()
            && self.finder.is_due(self.work() + coming)
            && self.lower < self.incumbent.target()
            && self.budget.check().is_ok()
        {
            let relaxed = self.relaxation.as_ref().and_then(Relaxation::solution);
            let region = &self.propagator.ranges()[..self.compiled.lifted().value];
            self.finder.hop(relaxed, region);
        }
    }

    /// Completes the relaxation's solution if that is whole. Without one, it tries a random point.
    fn look_for_whole_point(&mut self) {
        let (ranges, count) = (self.propagator.ranges(), self.compiled.lifted().value);
        let relaxation = self.relaxed_bound.and(self.relaxation.as_ref());
        if let Some(solution) = relaxation.and_then(Relaxation::solution) {
            self.finder
                .walk(|| self.compiled.reduced_point(solution), self.work());
        }
        let (x, bound, is_trusted) = match self.whole_solution() {
            Some(found) => found,
            None if relaxation.and_then(Relaxation::solution).is_some() => return,
            None => (
                self.finder.random_point(&ranges[..count]),
                self.lower,
                false,
            ),
        };
        if self.lower < self.incumbent.target() {
            self.finder.complete(&x, bound, self.work(), is_trusted);
        }
    }

    /// The relaxation's solution if that is whole, its value, and whether a feasible point should be near.
    fn whole_solution(&self) -> Option<(Vec<f64>, f64, bool)> {
        let ranges = self.propagator.ranges();
        let relaxation = self.relaxed_bound.and(self.relaxation.as_ref());
        let relaxation = relaxation.filter(|relaxation| relaxation.is_whole(ranges))?;
        let x = &relaxation.solution()?[..self.compiled.lifted().value];
        let is_trusted = !relaxation.has_real_envelopes(ranges);
        Some((
            x.iter().map(|x| x.mid()).collect(),
            relaxation.value()?,
            is_trusted,
        ))
    }

    /// Once, descends where propagation puts the points that reach the box's lower bound. That finds a
    /// zero of a sum of squares, however many other minima attract a descent from afar.
    fn aim_at_bound(&mut self) {
        if !self.lower.is_finite() {
            return;
        }
        let value = Interval::new(self.lower, self.lower + self.incumbent.gap(self.lower));
        let restricted = self
            .propagator
            .restrict(self.compiled.lifted().value, &value);
        if restricted
            .and_then(|()| self.propagator.propagate())
            .is_err()
        {
            return;
        }
        let region: Vec<Interval> = self.compiled.reduced(self.propagator.ranges()).collect();
        if self.log_volume(&region) < self.log_volume(&self.reduced) - GOOD_ROUND {
            let start = self.finder.random_point(&region);
            self.finder.descend(&start, &region);
        }
    }
}
