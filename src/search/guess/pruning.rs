//! Which contractors `solve` runs on a box, and for how long.
//!
//! Gains are counted in halvings of the box's volume, and costs in counted operations, so that every
//! run decides alike. A bisection gains one halving for the cost of at least one more box, which is
//! the rate that shaving has to beat.

use super::blocks::{Blocks, Span};
use super::tuning::solve::*;
use super::{Smear, split_point};
use crate::arith::{Enclosure, Interval};
use crate::budget::Budget;
use crate::forms::{Op, Tape};
use crate::search::proof::{Focus, cost, newton_step, test_from_corner};
use crate::search::{Newton, Propagator, Refuted, Relaxation, SliceShaver, System};
use std::collections::VecDeque;

/// What the contractors have been gaining on the way to a box. It is handed from a box to its halves.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gains {
    /// The bisections' worth of work that shaving may spend beyond what it gains.
    credit: f64,
    /// Credit saved up over boxes that had too little to shave at all.
    saved: f64,
    /// The last large linear program gained enough to be the first thing tried.
    program_pays: bool,
    converging: bool,
}

impl Default for Gains {
    fn default() -> Self {
        Self {
            credit: CREDIT.1,
            saved: 0.0,
            program_pays: false,
            converging: false,
        }
    }
}

impl Gains {
    /// The last round narrowed the box as Newton's method does near a root.
    pub fn is_converging(&self) -> bool {
        self.converging
    }
}

/// All contractors of one system, with their scratch space; one for each thread.
pub(crate) struct Pruner<'a> {
    propagator: Propagator<'a, Interval>,
    shaver: SliceShaver<'a>,
    relaxation: Option<Relaxation>,
    /// Stands in for the relaxation of a large system.
    newton: Option<Newton<'a, Interval>>,
    smear: Smear,
    budget: &'a Budget,
    blocks: &'a Blocks,
    /// Whether the focus follows the order of the blocks, or stays on all.
    follows_blocks: bool,
    /// The blocks of `focus`. The next two fields are of these too.
    span: Span,
    focus: Focus,
    is_large: bool,
    /// The work on a box without shaving.
    box_cost: f64,
    tape_cost: u64,
    is_nonlinear: Vec<bool>,
    before: Vec<Interval>,
    scores: Vec<f64>,
    agenda: VecDeque<usize>,
    on_agenda: Vec<bool>,
    /// The work that no contractor counts itself.
    other_work: u64,
}

impl<'a> Pruner<'a> {
    /// `square`, if given, is a square system that every solution satisfies.
    pub fn new(
        system: &'a System<Interval>,
        square: Option<&'a Tape<Interval>>,
        blocks: &'a Blocks,
        budget: &'a Budget,
    ) -> Self {
        let (ops, n, rows) = (
            system.tape().ops(),
            system.variable_count(),
            system.given_relations().len(),
        );
        let relaxation =
            Some(Relaxation::new(system)).filter(|r| r.column_count() * rows <= MAX_PROGRAM);
        let mut is_nonlinear = vec![false; ops.len()];
        for (slot, op) in ops.iter().enumerate().rev() {
            if is_nonlinear[slot] || !matches!(op, Op::Linear { .. }) {
                op.operands()
                    .for_each(|operand| is_nonlinear[operand] = true);
            }
        }
        is_nonlinear.truncate(n);
        let mut pruner = Self {
            propagator: Propagator::new(system),
            shaver: SliceShaver::new(system),
            newton: None,
            relaxation,
            smear: Smear::new(system.tape()),
            budget,
            span: blocks.all(),
            blocks,
            follows_blocks: true,
            focus: Focus::default(),
            is_large: false,
            box_cost: 0.0,
            tape_cost: ops.iter().map(cost).sum(),
            is_nonlinear,
            before: Vec::new(),
            scores: Vec::new(),
            agenda: VecDeque::new(),
            on_agenda: vec![false; n],
            other_work: 0,
        };
        pruner.focus_on(pruner.span);
        pruner.newton = square.filter(|_| pruner.is_large).map(Newton::new);
        pruner
    }

    /// From now on, works on all unknowns at once.
    pub fn join_blocks(&mut self) {
        self.follows_blocks = false;
        self.focus_on(self.blocks.all());
    }

    fn focus_on(&mut self, span: Span) {
        let Focus {
            variables,
            nonlinear,
            rows,
        } = &mut self.focus;
        [&mut *variables, nonlinear, rows]
            .into_iter()
            .for_each(Vec::clear);
        variables.extend(self.blocks.variables(span));
        nonlinear.extend(variables.iter().filter(|&&k| self.is_nonlinear[k]));
        rows.extend(self.blocks.rows(span));
        let program_cost = self.relaxation.as_ref().map_or(0, |relaxation| {
            (relaxation.column_count() + 16) * (rows.len() + 8) * (nonlinear.len() + rows.len())
                / 16
        });
        self.span = span;
        self.is_large = self.relaxation.is_none() || program_cost > LARGE_PROGRAM;
        self.box_cost = 10.0 * self.tape_cost as f64 + program_cost as f64;
    }

    /// Turns to the blocks that are worth work now. Says whether they reach further than before.
    fn refocus(&mut self, splittable: impl Fn(Interval) -> bool) -> bool {
        if !self.follows_blocks {
            return false;
        }
        let (old, new) = (self.span, self.blocks.span(self.current_box(), splittable));
        if new != old {
            self.focus_on(new);
        }
        new.last > old.last
    }

    pub fn current_box(&self) -> &[Interval] {
        self.propagator.current_box()
    }

    pub fn ranges(&self) -> &[Interval] {
        self.propagator.ranges()
    }

    /// Takes up a box as [`Propagator::load`] does, and propagates.
    pub fn start(&mut self, known: &[Interval]) -> Result<(), Refuted> {
        self.propagator.load(known)?;
        // Propagation alone chases a half-line out to the largest double, where nothing can be decided.
        for _ in 0..4 {
            if self.current_box().iter().all(Enclosure::is_bounded) {
                break;
            }
            test_from_corner(&self.propagator)?;
            self.propagator.sweep(1)?;
        }
        self.propagator.propagate()
    }

    /// One round of the stronger contractors. Says whether another is likely to pay.
    pub fn round(
        &mut self,
        gains: &mut Gains,
        splittable: impl Fn(Interval) -> bool,
    ) -> Result<bool, Refuted> {
        self.refocus(&splittable);
        let program_first = !self.is_large || gains.program_pays;
        let gain = self.linearize(program_first, gains)?;
        Ok(gain > GOOD_GAIN
            || gain + self.shave(gains)? > GOOD_GAIN
            || (!program_first
                && self.relaxation.is_some()
                && self.linearize(true, gains)? > GOOD_GAIN)
            || self.refocus(splittable))
    }

    fn linearize(&mut self, by_program: bool, gains: &mut Gains) -> Result<f64, Refuted> {
        self.other_work += 3 * self.tape_cost;
        self.before.clear();
        self.before.extend_from_slice(self.propagator.current_box());
        if let Some(relaxation) = self.relaxation.as_mut().filter(|_| by_program) {
            relaxation.contract_some(&mut self.propagator, &self.focus)?;
        } else if let Some(newton) = &mut self.newton {
            newton_step(newton, &mut self.propagator)?;
        }
        self.propagator.propagate()?;
        let gain = self
            .focus
            .nonlinear
            .iter()
            .map(|&k| halvings(self.before[k], self.propagator.ranges()[k]))
            .sum();
        gains.converging = gain > self.focus.nonlinear.len() as f64;
        gains.program_pays = by_program && gain > 0.1 * self.focus.nonlinear.len() as f64;
        Ok(gain)
    }

    /// Shaves the most promising variables first, while the credit lasts.
    fn shave(&mut self, gains: &mut Gains) -> Result<f64, Refuted> {
        gains.saved += gains.credit;
        if gains.saved < LEAST_ALLOWANCE {
            return Ok(0.0);
        }
        let allowance = std::mem::take(&mut gains.saved);
        self.update_scores();
        self.agenda.clear();
        self.agenda.extend(&self.focus.nonlinear);
        self.agenda
            .make_contiguous()
            .sort_by(|&a, &b| self.scores[b].total_cmp(&self.scores[a]));
        // A variable outside the focus stays marked, and so never comes on the agenda.
        self.on_agenda.fill(true);
        self.shaver.load(&self.propagator);
        let (start, mut gain, mut cost) = (self.shaver.work(), 0.0, 0.0);
        for turn in 1..=20 * self.focus.nonlinear.len() {
            let Some(variable) = self.agenda.pop_front() else {
                break;
            };
            gain += self.shave_one(variable)?;
            cost = (self.shaver.work() - start) as f64 / (BOXES_PER_BISECTION * self.box_cost);
            if cost > gain + allowance || (turn % 16 == 0 && self.budget.check().is_err()) {
                break;
            }
        }
        gains.credit =
            (gains.credit * if gain > cost { 4.0 } else { 0.5 }).clamp(CREDIT.0, CREDIT.1);
        self.propagator.propagate()?;
        Ok(gain)
    }

    fn shave_one(&mut self, variable: usize) -> Result<f64, Refuted> {
        let (system, mut gain) = (self.propagator.system(), 0.0);
        self.on_agenda[variable] = false;
        self.shaver
            .shave(&mut self.propagator, variable, |narrowed, old, new| {
                if !self.is_nonlinear[narrowed] {
                    return;
                }
                gain += halvings(old, new);
                if self.is_large && new.width() < RESHAVE_BELOW * old.width() {
                    for &near in system.neighbours(narrowed) {
                        if !std::mem::replace(&mut self.on_agenda[near], true) {
                            self.agenda.push_back(near);
                        }
                    }
                }
            })?;
        Ok(gain)
    }

    fn update_scores(&mut self) {
        self.other_work += 3 * self.tape_cost;
        self.scores.clear();
        self.scores.extend_from_slice(
            self.smear
                .scores(self.propagator.system().tape(), self.propagator.ranges()),
        );
    }

    /// About how many interval operations were done so far: a clock that is the same in every run.
    pub fn work(&self) -> u64 {
        let relaxing = self.relaxation.as_ref().map_or(0, Relaxation::work);
        self.propagator.work() + self.shaver.work() + relaxing + self.other_work
    }

    /// The variable to split next, among those whose side is `splittable`, and where.
    pub fn cut(&mut self, splittable: impl Fn(Interval) -> bool) -> Option<(usize, f64)> {
        self.refocus(&splittable);
        self.update_claims();
        let region = self.current_box();
        let variable =
            self.best(&|k| splittable(region[k]) && !self.blocks.is_after(self.span, k))?;
        Some((variable, split_point(region[variable])?))
    }

    /// The best to split of the variables that are candidates.
    pub fn best_variable(&mut self, is_candidate: impl Fn(usize) -> bool) -> Option<usize> {
        self.update_claims();
        self.best(&is_candidate)
    }

    fn update_claims(&mut self) {
        self.update_scores();
        if let Some(relaxation) = &mut self.relaxation {
            let blame = relaxation.blame(&self.propagator);
            let weight = BLAME_SHARE / (1.0 - BLAME_SHARE) * self.scores.iter().sum::<f64>()
                / blame.iter().sum::<f64>();
            if weight.is_finite() {
                self.scores
                    .iter_mut()
                    .zip(blame)
                    .for_each(|(score, blame)| *score += weight * blame);
            }
        }
    }

    fn best(&self, is_candidate: &dyn Fn(usize) -> bool) -> Option<usize> {
        let region = self.propagator.current_box();
        let key = |variable: usize| {
            // Unbounded sides come first, and of those the ones that start nearest to the origin.
            let side = region[variable];
            let score = if side.is_bounded() {
                self.scores[variable]
            } else {
                1e9 / (1.0 + side.mig().ln_1p())
            };
            if self.is_nonlinear[variable] {
                score
            } else {
                LINEAR_DISCOUNT * score
            }
        };
        let candidates = (0..region.len()).rev().filter(|&k| is_candidate(k));
        candidates.max_by(|&a, &b| {
            key(a)
                .total_cmp(&key(b))
                .then(region[a].width().total_cmp(&region[b].width()))
        })
    }
}

/// How often `old` was halved to give `new`. Widths near rounding noise gain nothing, which ends every loop.
fn halvings(old: Interval, new: Interval) -> f64 {
    let noise = 1e-14 * old.mig() + 1e-30;
    if old == new {
        0.0
    } else {
        ((old.width().min(1e300) + noise) / (new.width().min(1e300) + noise)).log2()
    }
}
