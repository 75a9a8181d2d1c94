//! The strategy: which contractors to run on a box, and for how long.
//!
//! Gains are counted in halvings of the box's volume, and costs in counted operations. A bisection
//! gains one halving for the cost of one more box, which is the rate that shaving has to beat.

use super::slice_shave::SliceShaver;
use super::{Empty, Newton, Propagator, Relaxation, Smear, System, Verdict};
use crate::arith::{Enclosure, Interval};
use crate::budget::Budget;
use crate::forms::{Op, Tape};
use std::collections::VecDeque;

pub(crate) fn tune(k: usize, default: f64) -> f64 {
    static T: std::sync::LazyLock<Vec<Option<f64>>> = std::sync::LazyLock::new(|| {
        (0..30)
            .map(|k| {
                std::env::var(format!("T{k}"))
                    .ok()
                    .and_then(|v| v.parse().ok())
            })
            .collect()
    });
    T[k].unwrap_or(default)
}

/// What shaving has been gaining on the way to a box. It is handed from a box to its halves.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// The boxes' worth of work that shaving may spend beyond what it gains.
    credit: f64,
    /// Credit saved up over boxes that had too little to shave at all.
    saved: f64,
    /// Work done on the way here since the last linear program that gained nothing.
    since_program: f64,
    converging: bool,
}

impl Default for Effort {
    fn default() -> Self {
        Self {
            credit: 64.0,
            saved: 0.0,
            since_program: 0.0,
            converging: false,
        }
    }
}

impl Effort {
    /// The last round narrowed the box as Newton's method does near a root.
    pub fn is_converging(&self) -> bool {
        self.converging
    }
}

/// All contractors of one system, with their scratch space; one for each thread.
pub(crate) struct Contractor<'a> {
    propagator: Propagator<'a, Interval>,
    shaver: SliceShaver<'a>,
    relaxation: Option<Relaxation>,
    newton: Option<Newton<'a, Interval>>,
    smear: Smear,
    budget: &'a Budget,
    /// The work on a box without shaving.
    box_cost: f64,
    /// The part of that which goes to linear programs, if they are large enough to be rationed.
    large_program_cost: f64,
    /// The variables that some nonlinear operation depends on.
    nonlinear: Vec<usize>,
    is_nonlinear: Vec<bool>,
    before: Vec<Interval>,
    scores: Vec<f64>,
    agenda: VecDeque<usize>,
    on_agenda: Vec<bool>,
}

impl<'a> Contractor<'a> {
    /// `square`, if given, is a square system that every solution satisfies.
    pub fn new(
        system: &'a System<Interval>,
        square: Option<&'a Tape<Interval>>,
        budget: &'a Budget,
    ) -> Self {
        let (ops, n, rows) = (
            system.tape().ops(),
            system.variable_count(),
            system.given_relations().len(),
        );
        let relaxation = Some(Relaxation::new(system))
            .filter(|r| r.column_count() * rows <= tune(5, 400000.0) as usize);
        let mut is_nonlinear = vec![false; ops.len()];
        for (slot, op) in ops.iter().enumerate().rev() {
            if is_nonlinear[slot] || !matches!(op, Op::Linear { .. }) {
                op.operands()
                    .for_each(|operand| is_nonlinear[operand] = true);
            }
        }
        is_nonlinear.truncate(n);
        let nonlinear: Vec<usize> = (0..n).filter(|&variable| is_nonlinear[variable]).collect();
        let tape_cost: u64 = ops.iter().map(super::propagate::cost).sum();
        let program_cost = relaxation.as_ref().map_or(0, |r| {
            (r.column_count() + 16) * (rows + 8) * (nonlinear.len() + rows) / 16
        });
        let is_large = program_cost as f64 > tune(19, 50_000.0);
        Self {
            large_program_cost: if is_large { program_cost as f64 } else { 0.0 },
            propagator: Propagator::new(system),
            shaver: SliceShaver::new(system),
            newton: square
                .filter(|_| relaxation.is_none() || is_large)
                .map(Newton::new),
            relaxation,
            smear: Smear::new(system.tape()),
            budget,
            box_cost: 10.0 * tape_cost as f64 + program_cost as f64,
            nonlinear,
            is_nonlinear,
            before: Vec::new(),
            scores: Vec::new(),
            agenda: VecDeque::new(),
            on_agenda: vec![false; n],
        }
    }

    pub fn current_box(&self) -> &[Interval] {
        self.propagator.current_box()
    }

    pub fn ranges(&self) -> &[Interval] {
        self.propagator.ranges()
    }

    /// Takes up a box as [`Propagator::load`] does, and propagates.
    pub fn start(&mut self, known: &[Interval]) -> Result<(), Empty> {
        self.propagator.load(known)?;
        self.propagator.propagate()
    }

    /// One round of the stronger contractors. Says whether another is likely to pay.
    pub fn round(&mut self, effort: &mut Effort) -> Result<bool, Empty> {
        let work = self.work();
        let is_due = effort.since_program >= tune(20, 0.2) * self.large_program_cost;
        let gain = self.linearize(is_due)?;
        if is_due && gain < 1.0 {
            effort.since_program = 0.0;
        }
        effort.converging = gain > self.nonlinear.len() as f64;
        if gain > tune(0, 1.5) + tune(6, 0.0) * self.nonlinear.len() as f64 {
            return Ok(true);
        }
        let is_gaining = gain + self.shave(effort)? > tune(1, 1.5);
        if !is_gaining {
            effort.since_program +=
                (self.work() - work) as f64 + self.box_cost - self.large_program_cost;
        }
        Ok(is_gaining)
    }

    fn work(&self) -> u64 {
        self.propagator.work() + self.shaver.work()
    }

    fn linearize(&mut self, by_program: bool) -> Result<f64, Empty> {
        self.before.clear();
        self.before.extend_from_slice(self.propagator.current_box());
        if let Some(relaxation) = self.relaxation.as_mut().filter(|_| by_program) {
            relaxation.contract_some(&mut self.propagator, &self.nonlinear)?;
        } else if let Some(newton) = &mut self.newton {
            let mut region = self.before.clone();
            let verdict = if newton.is_sparse() {
                newton.gauss(&mut region)
            } else {
                newton.hansen_sengupta(&mut region)
            };
            if verdict == Verdict::Empty {
                return Err(Empty);
            }
            region
                .iter()
                .enumerate()
                .try_for_each(|(variable, side)| self.propagator.restrict(variable, side))?;
        }
        self.propagator.propagate()?;
        let halvings = |&variable: &usize| {
            let (old, new) = (self.before[variable], self.propagator.ranges()[variable]);
            let noise = 1e-14 * old.mig() + 1e-30;
            if old == new {
                0.0
            } else {
                ((old.width().min(1e300) + noise) / (new.width().min(1e300) + noise)).log2()
            }
        };
        Ok(self.nonlinear.iter().map(halvings).sum())
    }

    /// Shaves the most promising variables first, and again those near a gain, while the credit lasts.
    fn shave(&mut self, effort: &mut Effort) -> Result<f64, Empty> {
        effort.saved += effort.credit;
        if effort.saved < tune(15, 0.5) {
            return Ok(0.0);
        }
        let allowance = std::mem::take(&mut effort.saved);
        self.update_scores();
        self.agenda.clear();
        self.agenda.extend(&self.nonlinear);
        self.agenda
            .make_contiguous()
            .sort_by(|&a, &b| self.scores[b].total_cmp(&self.scores[a]));
        self.on_agenda.copy_from_slice(&self.is_nonlinear);
        self.shaver.load(&self.propagator);
        let (start, mut gain, mut cost) = (self.shaver.work(), 0.0, 0.0);
        let system = self.propagator.system();
        for turn in 1..=tune(4, 20.0) as usize * self.nonlinear.len() {
            let Some(variable) = self.agenda.pop_front() else {
                break;
            };
            self.on_agenda[variable] = false;
            self.shaver
                .shave(&mut self.propagator, variable, |narrowed, share| {
                    if !(share < 1.0 && self.is_nonlinear[narrowed]) {
                        return;
                    }
                    gain -= share.log2();
                    if share < tune(16, 0.8)
                        && (self.relaxation.is_none() || self.large_program_cost > 0.0)
                    {
                        for &near in system
                            .neighbours(narrowed)
                            .iter()
                            .filter(|&&near| self.is_nonlinear[near])
                        {
                            if !std::mem::replace(&mut self.on_agenda[near], true) {
                                self.agenda.push_back(near);
                            }
                        }
                    }
                })?;
            cost = tune(2, 0.3) * (self.shaver.work() - start) as f64 / self.box_cost;
            if cost > gain + allowance || (turn % 16 == 0 && self.budget.check().is_err()) {
                break;
            }
        }
        effort.credit = (effort.credit * if gain > cost { tune(17, 4.0) } else { 0.5 })
            .clamp(tune(3, 0.1), 64.0);
        self.propagator.propagate()?;
        Ok(gain)
    }

    fn update_scores(&mut self) {
        self.scores.clear();
        self.scores.extend_from_slice(
            self.smear
                .scores(self.propagator.system().tape(), self.propagator.ranges()),
        );
    }

    /// The variable to split next, among those whose side is `splittable`.
    pub fn variable_to_split(&mut self, splittable: impl Fn(Interval) -> bool) -> Option<usize> {
        self.update_scores();
        if let Some(relaxation) = &mut self.relaxation {
            let blame = relaxation.blame(&self.propagator);
            let (all_scores, all_blame): (f64, f64) =
                (self.scores.iter().sum(), blame.iter().sum());
            if all_blame > 0.0 {
                let w = tune(8, 0.8);
                self.scores
                    .iter_mut()
                    .zip(blame)
                    .for_each(|(score, blame)| {
                        *score = (1.0 - w) * *score + w * blame * all_scores / all_blame
                    });
            }
        }
        let region = self.propagator.current_box();
        let candidates = (0..region.len())
            .rev()
            .filter(|&variable| splittable(region[variable]));
        let key = |variable: usize| {
            let score = if region[variable].is_bounded() {
                self.scores[variable]
            } else {
                1e6 / (1.0 + region[variable].mig().ln_1p())
            };
            if self.is_nonlinear[variable] {
                score
            } else {
                tune(18, 0.3) * score
            }
        };
        candidates.max_by(|&a, &b| {
            key(a)
                .total_cmp(&key(b))
                .then(region[a].width().total_cmp(&region[b].width()))
        })
    }
}
