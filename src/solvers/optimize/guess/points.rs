//! Looks for good feasible points, and offers the incumbent those that it can prove.
//!
//! Nothing here is trusted: only a [`Witness`] can lower the upper bound.

use super::LocalSolver;
use crate::arith::{DOUBLE_BITS, Interval};
use crate::budget::Budget;
use crate::search::tuning::minimize::{COLD_BARRIER, DESCENT_SHARE, WARM_BARRIER, WORTHWHILE};
use crate::solvers::optimize::point::{
    Guess, Projector, Witness, modest_point, nearest_in, prove_on_face, random_point,
};
use crate::solvers::optimize::search::{Compiled, Incumbent};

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
    faces: Backoff,
    projections: Backoff,
    /// Descents since the last one that helped.
    idle_descents: u32,
    random: fastrand::Rng,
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
            faces: Backoff::default(),
            projections: Backoff::default(),
            idle_descents: 0,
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
        self.descend(&middle, region);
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
        self.solver
            .as_ref()
            .is_some_and(|solver| solver.work() as f64 <= share * other_work as f64)
    }

    /// Tries the point that the user gave, and descends from it.
    pub fn start_from(&mut self, start: &[f64], region: &[Interval]) {
        let start: Vec<f64> = start
            .iter()
            .zip(region)
            .map(|(&x, &side)| nearest_in(side, x))
            .collect();
        self.descend(&start, region);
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
        self.idle_descents += 1;
        if let Some(guess) = self.local_minimum(start, region, COLD_BARRIER) {
            let x = guess.x.clone();
            if self.consider(guess) {
                self.idle_descents = 0;
                self.polish(&x);
            }
        }
    }

    /// Takes up a point that a bound came upon. It need not be feasible.
    pub fn probe(&mut self, mut x: Vec<f64>) {
        self.snap(&mut x, &self.compiled.inner);
        let Some((value, violation)) = self.measure(&x) else {
            self.prove(&x, Vec::new(), &[]);
            return;
        };
        if !self.is_worthwhile(value) {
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
        if improved && self.incumbent.upper() < was {
            self.polish(&x);
        }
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
        let (mut start, mut region) = (start.to_vec(), region.to_vec());
        self.snap(&mut start, &region);
        for k in (0..region.len()).filter(|&k| self.compiled.grids[k].is_some()) {
            region[k] = Interval::point(start[k]);
        }
        let accuracy = |value: f64| 0.5 * WORTHWHILE * self.incumbent.gap(value);
        self.solver
            .as_mut()?
            .solve(&start, &region, barrier, accuracy, self.budget)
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
        let on_face = self.faces.attempt(|| {
            let x = compiled.reduction.lift(&guess.x, DOUBLE_BITS);
            prove_on_face(&compiled.model, &x, incumbent.upper(), self.budget)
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
