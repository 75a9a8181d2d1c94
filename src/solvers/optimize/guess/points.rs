//! Looks for good feasible points, and offers the incumbent those that it can prove.
//!
//! Nothing here is trusted: only a [`Witness`] can lower the upper bound.

use super::LocalSolver;
use super::walk::Walker;
use crate::arith::{DOUBLE_BITS, Interval};
use crate::budget::Budget;
use crate::search::tuning::minimize::*;
use crate::search::tuning::whole_numbers::COMPLETION_SHARE;
use crate::solvers::optimize::point::{
    Guess, Projector, Witness, modest_point, nearest_in, prove_by_fixing, prove_on_face,
    random_point,
};
use crate::solvers::optimize::search::{Compiled, Incumbent};
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::hash::BuildHasher;

/// Lets through ever fewer of the attempts at something that keeps failing.
#[derive(Clone, Copy, Debug, Default)]
struct Backoff {
    failures: u32,
    skipped: u32,
}

impl Backoff {
    fn attempt(&mut self, action: impl FnOnce() -> bool) -> bool {
        self.skipped += 1;
        if self.skipped <= self.failures.saturating_sub(2).min(100) {
            return false;
        }
        let success = action();
        (self.skipped, self.failures) = (
            0,
            if success {
                self.failures / 4
            } else {
                self.failures + 1
            },
        );
        success
    }
}

pub(crate) struct PointFinder<'a> {
    compiled: &'a Compiled,
    incumbent: &'a Incumbent,
    budget: &'a Budget,
    solver: Option<LocalSolver<'a>>,
    projector: Option<Projector<'a>>,
    walker: Option<Walker<'a>>,
    /// The work beside that of `solver`.
    other_work: u64,
    faces: Backoff,
    projections: Backoff,
    /// Descents since the last one that helped.
    idle_descents: u32,
    /// Hashes of the values of the discrete variables that have been completed, and the work that took.
    completed: FxHashSet<u64>,
    completion_work: u64,
    failed_completions: u32,
    /// The search has gone on for long enough to try the dearest proofs.
    is_thorough: bool,
    pub random: fastrand::Rng,
}

impl<'a> PointFinder<'a> {
    pub fn new(
        compiled: &'a Compiled,
        incumbent: &'a Incumbent,
        budget: &'a Budget,
        seed: u64,
    ) -> Self {
        let mut projector = Projector::new(&compiled.floats, &compiled.relations, &compiled.inner);
        if let Some(projector) = &mut projector {
            projector.hold((0..compiled.grids.len()).filter(|&k| compiled.grids[k].is_some()));
        }
        Self {
            compiled,
            incumbent,
            budget,
            solver: LocalSolver::new(&compiled.floats, &compiled.relations),
            projector,
            walker: Walker::new(compiled),
            other_work: 0,
            faces: Backoff::default(),
            projections: Backoff::default(),
            idle_descents: 0,
            completed: FxHashSet::default(),
            completion_work: 0,
            failed_completions: 0,
            is_thorough: false,
            random: fastrand::Rng::with_seed(seed),
        }
    }

    pub fn toss(&mut self) -> bool {
        self.random.bool()
    }

    pub fn random_point(&mut self, region: &[Interval]) -> Vec<f64> {
        random_point(region, &mut self.random)
    }

    /// Tries the point of `region` that is nearest to the origin, and descends from its middle.
    pub fn try_simplest_points(&mut self, region: &[Interval]) {
        self.probe(region.iter().map(|&side| nearest_in(side, 0.0)).collect());
        let middle: Vec<f64> = region.iter().map(|&side| modest_point(side)).collect();
        if self.compiled.is_discrete() {
            self.walk(|| middle.clone(), 0);
        } else {
            self.descend(&middle, region);
        }
        self.probe(middle);
    }

    /// Descents get a share of the work, which shrinks while they find nothing.
    pub fn is_due(&self, other_work: u64) -> bool {
        let patience = if self.incumbent.upper().is_finite() {
            8.0
        } else {
            100.0
        };
        let share =
            (patience / (patience + f64::from(self.idle_descents))).max(0.02) * DESCENT_SHARE;
        let share = share
            * if other_work > WORK_BEFORE_HOPS {
                LONG_SEARCH_FACTOR
            } else {
                1.0
            };
        self.solver.is_some() && self.work() as f64 <= share * other_work as f64
    }

    /// Tries the point that the user gave, and descends from it.
    pub fn start_from(&mut self, start: &[f64], region: &[Interval]) {
        let start: Vec<f64> = start
            .iter()
            .zip(region)
            .map(|(&x, &side)| nearest_in(side, x))
            .collect();
        if self.compiled.is_discrete() {
            let x = self.compiled.reduction.lift(&start, DOUBLE_BITS);
            self.complete(&x, f64::NEG_INFINITY, 0, true);
        } else {
            self.descend(&start, region);
        }
        self.probe(start);
    }

    /// Moves each discrete variable to the nearest member of its grid in `region`.
    fn snap(&self, x: &mut [f64], region: &[Interval]) {
        for ((x, grid), side) in x.iter_mut().zip(&self.compiled.grids).zip(region) {
            // The inner box of a domain leaves out an end that is no double.
            let side = Interval::new(side.lo().next_down(), side.hi().next_up());
            if let Some(member) = grid.as_ref().and_then(|grid| grid.nearest(side, *x)) {
                *x = member.mid();
            }
        }
    }

    /// Descends from `start` within `region`, and on from there if that gave a better point.
    pub fn descend(&mut self, start: &[f64], region: &[Interval]) {
        self.descend_with(start, region, COLD_BARRIER);
    }

    fn descend_with(&mut self, start: &[f64], region: &[Interval], barrier: f64) {
        self.idle_descents += 1;
        if let Some(guess) = self.local_minimum(start, region, barrier) {
            let x = guess.x.clone();
            if self.consider(guess) {
                self.idle_descents = 0;
                self.polish(&x);
            }
        }
    }

    /// A descent in the whole domain that begins with the penalty method, which is slower but surer.
    fn descend_surely(&mut self, start: &[f64]) -> Option<()> {
        let (region, solver) = (&self.compiled.inner, self.solver.as_mut()?);
        let (x, is_near) = solver.approach(start, region, PENALTY_BARRIERS[0], self.budget)?;
        let (value, _) = self.measure(&x)?;
        if is_near && value - 1e-3 * value.abs() < self.incumbent.upper() {
            self.descend_with(&x, region, PENALTY_BARRIERS[1]);
            self.consider(Guess {
                x,
                multipliers: Vec::new(),
            });
        }
        Some(())
    }

    /// Descends in the whole domain: from the best point with some coordinates drawn afresh in `region`
    /// (basin hopping), from the `relaxed` point, or from a random one.
    pub fn hop(&mut self, relaxed: Option<&[Interval]>, region: &[Interval]) {
        let whole = self.compiled;
        self.is_thorough = true;
        let is_plain = whole.kept.len() < region.len() && self.random.f64() < PLAIN_HOPS;
        let (mut start, turn) = (self.random_point(region), self.random.u8(..4));
        let best = self.incumbent.best().map(|best| best.witness.point());
        let base = match turn {
            0 => None,
            1 => relaxed,
            _ => best.as_deref().or(relaxed),
        };
        let share = 0.03 + 0.4 * self.random.f64().powi(2);
        for (x, kept) in start.iter_mut().zip(base.unwrap_or_default()) {
            *x = if self.random.f64() < share {
                *x
            } else {
                kept.mid()
            };
        }
        let is_sure = !whole.relations.is_empty() && self.random.f64() > UNSURE_HOPS;
        let descend = |finder: &mut PointFinder| {
            let start: Vec<f64> = finder.compiled.kept.iter().map(|&k| start[k]).collect();
            if is_sure {
                finder.descend_surely(&start);
            } else {
                finder.descend(&start, &finder.compiled.inner);
            }
        };
        let (before, target) = (self.idle_descents, self.incumbent.target());
        self.other_work += whole.floats.ops().len() as u64;
        if is_plain {
            self.other_work += self.search_in(whole.plain(), descend);
        } else {
            descend(self);
        }
        self.idle_descents = if self.incumbent.upper() < target {
            0
        } else {
            before + 1
        };
    }

    /// Lets `search` look for points in another form of the model, and gives the work that it took.
    fn search_in(&mut self, form: &Compiled, search: impl FnOnce(&mut PointFinder)) -> u64 {
        let found = self.incumbent.blank_copy();
        let mut finder = PointFinder::new(form, &found, self.budget, self.random.u64(..));
        finder.is_thorough = self.is_thorough || self.failed_completions > 0;
        search(&mut finder);
        if let Some(best) = found.best() {
            let (x, multipliers) = (
                self.compiled.reduced_point(&best.witness.point()),
                Vec::new(),
            );
            self.incumbent
                .offer(best.witness.clone(), Guess { x, multipliers });
        }
        finder.work()
    }

    fn work(&self) -> u64 {
        self.other_work + self.solver.as_ref().map_or(0, LocalSolver::work)
    }

    /// If it is due after this much `work`, walks from `start()` or from the best point.
    pub fn walk(&mut self, start: impl FnOnce() -> Vec<f64>, work: u64) -> Option<()> {
        self.walker.as_ref()?.is_due(work).then_some(())?;
        let best = self.incumbent.best().filter(|_| self.random.bool());
        let mut start = best.map_or_else(start, |best| best.guess.x.clone());
        self.snap(&mut start, &self.compiled.inner);
        let found = (self.walker.as_mut()?).run(
            start,
            self.incumbent.target(),
            &mut self.random,
            self.budget,
        );
        self.probe(found?);
        Some(())
    }

    /// Takes up a point that a bound came upon. It need not be feasible.
    pub fn probe(&mut self, mut x: Vec<f64>) {
        self.snap(&mut x, &self.compiled.inner);
        let Some((value, violation)) = self.measure(&x) else {
            self.prove(&x, Vec::new(), &[]);
            return;
        };
        // Once the discrete variables are fixed, the model is much simpler to mend a point in.
        if !self.is_worthwhile(value) || (self.compiled.is_discrete() && violation > 1e-9) {
            return;
        }
        let was = self.incumbent.target();
        let mut projections = if violation > 1e-9 {
            self.projections
        } else {
            Backoff::default()
        };
        let improved = projections.attempt(|| {
            self.consider(Guess {
                x: x.clone(),
                multipliers: Vec::new(),
            })
        });
        if violation > 1e-9 {
            self.projections = projections;
        }
        if improved && self.incumbent.upper() < was && !self.compiled.is_discrete() {
            self.polish(&x);
        }
    }

    /// Fixes the discrete variables near `x`, a point of the whole model, and looks for the best values of
    /// the others, which cannot be below `bound`. It is due while it has taken a small share of `work`, and at
    /// once if it `is_promising`.
    pub fn complete(&mut self, x: &[f64], bound: f64, work: u64, is_promising: bool) -> Option<()> {
        let (model, grids) = (&self.compiled.model, self.compiled.model.grids());
        let mut region: Vec<Interval> = model.outer_box(DOUBLE_BITS);
        for (k, grid) in &grids {
            region[*k] = grid.nearest(region[*k], x[*k])?;
        }
        let values: Vec<u64> = grids
            .iter()
            .map(|grid| region[grid.0].lo().to_bits())
            .collect();
        let share = if self.incumbent.upper().is_finite() {
            COMPLETION_SHARE
        } else {
            1.0
        };
        let allowance = share * work as f64 - self.completion_work as f64;
        // A model that is not convex may have better points for the same values, so they get rare retries.
        let is_new = !self.completed.contains(&FxBuildHasher.hash_one(&values));
        (is_new && (allowance + 1e6 > 0.0 || is_promising && self.failed_completions < 3)
            || allowance > 0.75 * share * work as f64)
            .then_some(())?;
        self.completed.insert(FxBuildHasher.hash_one(&values));
        self.completion_work += 2000 + 150 * self.compiled.floats.ops().len() as u64;

        let mut fixed = model.fixed_in(&region)?;
        fixed.discrete = Default::default();
        let form = Compiled::tidied(fixed, self.budget).ok()?;
        let start: Vec<f64> = form.kept.iter().map(|&k| x[k]).collect();
        let (before, failures) = (self.incumbent.upper(), self.failed_completions);
        let work = self.search_in(&form, |finder| {
            let (x, multipliers) = (start.clone(), Vec::new());
            finder.consider(Guess { x, multipliers });
            let best = finder.incumbent;
            let gap = best.gap(bound.max(f64::MIN)).min(best.gap(best.upper()));
            if !start.is_empty() && best.upper() > bound + 0.3 * gap {
                finder.descend(&start, &finder.compiled.inner);
                if best.best().is_none() && failures % 3 == 2 {
                    finder.descend_surely(&start);
                }
            }
        });
        self.completion_work += work / 3;
        self.failed_completions = if self.incumbent.upper() < before {
            0
        } else {
            failures + 1
        };
        Some(())
    }

    /// The last attempt on a box that cannot be split, which no earlier failure puts off.
    pub fn insist(&mut self, region: &[Interval]) {
        let x: Vec<f64> = region.iter().map(|side| side.mid()).collect();
        let reduced = self.compiled.kept.iter().map(|&k| x[k]).collect();
        if let Some(witness) = prove_on_face(
            &self.compiled.model,
            &x,
            self.incumbent.upper(),
            self.budget,
        ) {
            let multipliers = Vec::new();
            self.incumbent.offer(
                witness,
                Guess {
                    x: reduced,
                    multipliers,
                },
            );
        }
    }

    fn polish(&mut self, x: &[f64]) {
        if let Some(guess) = self.local_minimum(x, &self.compiled.inner, WARM_BARRIER) {
            self.incumbent.advise(&guess);
            self.consider(guess);
        }
    }

    fn local_minimum(&mut self, start: &[f64], region: &[Interval], barrier: f64) -> Option<Guess> {
        let accuracy = |value: f64| 0.5 * WORTHWHILE * self.incumbent.gap(value);
        self.solver
            .as_mut()?
            .solve(start, region, barrier, accuracy, self.budget)
    }

    /// The objective at `x` and the greatest violation, unless the model is too large to project.
    fn measure(&mut self, x: &[f64]) -> Option<(f64, f64)> {
        Some(self.projector.as_mut()?.measure(x))
    }

    fn is_worthwhile(&self, value: f64) -> bool {
        value + WORTHWHILE * self.incumbent.gap(value) < self.incumbent.upper()
    }

    /// Tries the point rounded, then as it is, then on its face. Says whether it is the new best.
    fn consider(&mut self, guess: Guess) -> bool {
        let Some((value, violation)) = self.measure(&guess.x) else {
            return false;
        };
        if !self.is_worthwhile(value) {
            return false;
        }
        let close = value + 0.3 * self.incumbent.gap(value);
        let rounded = guess
            .x
            .iter()
            .zip(&self.compiled.inner)
            .map(|(&x, &side)| rounded(x, side))
            .collect();
        let limit = self.incumbent.upper();
        let improved = self.settle(rounded, close.min(limit), &guess)
            || self.settle(guess.x.clone(), limit, &guess);
        if self.incumbent.upper() <= close
            || violation > 1e-5 * value.abs().max(1.0)
            || (self.compiled.model.constraints.is_empty()
                && self.compiled.model.discrete.is_empty())
        {
            return improved;
        }
        let (compiled, incumbent) = (self.compiled, self.incumbent);
        let is_thorough = self.is_thorough;
        let on_face = self.faces.attempt(|| {
            self.other_work += u64::from(incumbent.best().is_none() || compiled.is_discrete())
                * FACE_WORK
                * compiled.floats.ops().len() as u64;
            let x = compiled.reduction.lift(&guess.x, DOUBLE_BITS);
            let by_fixing =
                || is_thorough.then(|| prove_by_fixing(&compiled.model, &x, self.budget))?;
            (prove_on_face(&compiled.model, &x, incumbent.upper(), self.budget).or_else(by_fixing))
                .is_some_and(|witness| incumbent.offer(witness, guess))
        });
        improved || on_face
    }

    /// Projects `x` onto the constraints, and proves it if its value is then below `limit`.
    fn settle(&mut self, mut x: Vec<f64>, limit: f64, guess: &Guess) -> bool {
        let Some(projector) = &mut self.projector else {
            return false;
        };
        if !projector
            .project(&mut x, self.budget)
            .is_some_and(|value| value < limit)
        {
            return false;
        }
        let (basis, may_be_exact) = (projector.basis(&x), projector.measure(&x).1 == 0.0);
        // Equations that hold exactly need no Newton step, which fails at a multiple root.
        (may_be_exact && !basis.is_empty() && self.prove(&x, Vec::new(), &guess.multipliers))
            || self.prove(&x, basis, &guess.multipliers)
    }

    fn prove(&self, x: &[f64], basis: Vec<usize>, multipliers: &[f64]) -> bool {
        let Compiled {
            reduction,
            intervals,
            inner,
            ..
        } = self.compiled;
        let guess = Guess {
            x: x.to_vec(),
            multipliers: multipliers.to_vec(),
        };
        Witness::prove(reduction, intervals, inner, x.to_vec(), basis)
            .is_some_and(|witness| self.incumbent.offer(witness, guess))
    }
}

/// The bound or the round number that `x` is very near, else `x`.
fn rounded(x: f64, side: Interval) -> f64 {
    let candidates = [
        side.lo(),
        side.hi(),
        nearest_in(side, (64.0 * x).round() / 64.0),
    ];
    let reach = 1e-7 * x.abs().max(1.0).min(side.width());
    let near = candidates
        .into_iter()
        .filter(|candidate| (candidate - x).abs() <= reach);
    near.min_by(|a, b| (a - x).abs().total_cmp(&(b - x).abs()))
        .unwrap_or(x)
}
