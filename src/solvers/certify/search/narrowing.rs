//! Which steps are tried on a case, and for how long.

use super::branching::{scores, slice_points};
use super::{Notes, Search, Worker};
use crate::search::engine::Strategy;
use crate::solvers::certify::kernel::graph::Node;
use crate::solvers::certify::kernel::interval::{Interval, point};
use crate::solvers::certify::script::{halvings, write_number};
use crate::solvers::certify::tuning::*;
use std::collections::VecDeque;
use std::fmt::Write;

/// How much a kind of step may spend on a case beyond what it gains. Less than a turn's worth is saved up.
#[derive(Clone, Copy)]
pub(super) struct Credit {
    per_round: f64,
    saved: f64,
}

impl Credit {
    pub fn new(per_round: f64) -> Self {
        Self {
            per_round,
            saved: 0.0,
        }
    }

    /// All that is saved, if that is at least `least`.
    fn draw(&mut self, least: f64) -> Option<f64> {
        self.saved += self.per_round;
        (self.saved >= least).then(|| std::mem::take(&mut self.saved))
    }

    fn learn(&mut self, has_paid: bool, (least, most): (f64, f64)) {
        self.per_round = (self.per_round * if has_paid { 4.0 } else { 0.5 }).clamp(least, most);
    }
}

impl<'a> Search<'a, '_> {
    /// Narrows the case for as long as that is cheaper than splitting it.
    pub(super) fn narrow(&self, worker: &mut Worker<'a>, notes: &mut Notes) {
        // Propagation would chase a half-line out to the largest double, where no tangent can be drawn.
        let is_far = |side: Interval| !side.is_bounded() && !side.holds(0.0);
        if !worker.script.case.is_empty && worker.script.case.sides().any(is_far) {
            self.relax(worker, notes);
        }
        worker.script.take("propagate");
        for _ in 0..MAX_ROUNDS {
            if self.is_closed(&worker.script.case) {
                return;
            }
            let mut gain = self.relax(worker, notes);
            if gain <= GOOD_GAIN && !self.is_closed(&worker.script.case) {
                gain += self.slice(worker, notes);
            }
            if gain <= GOOD_GAIN || !self.goes_on() {
                return;
            }
        }
    }

    /// One linear program and the steps that come of it. Returns their gain.
    fn relax(&self, worker: &mut Worker<'a>, notes: &mut Notes) -> f64 {
        let (before, length) = (worker.script.case.ranges.clone(), worker.script.text.len());
        let start = Self::work(worker);
        let has_program = self.bound(worker, &before);
        let bounded = Self::work(worker);
        worker.round_cost = (bounded - start) as f64 + 10.0 * before.len() as f64;
        let has_objective = self.objective(worker).is_some();
        let is_tightened = has_program && (!has_objective || notes.tightening.draw(1.0).is_some());
        if is_tightened {
            self.tighten(worker, &before, notes.parent.is_none());
        }
        let script = &mut worker.script;
        if script.case.ranges == before && !script.case.is_empty {
            script.text.truncate(length);
        } else {
            script.take("propagate");
        }
        let gain = match script.case.is_empty {
            true => CLOSING_GAIN,
            false => halvings(&self.structure.nonlinear, &before, &script.case.ranges),
        };
        let cost = (Self::work(worker) - bounded) as f64;
        if !has_objective {
            worker.round_cost += cost;
        } else if is_tightened {
            let pays = gain > cost / (ROUNDS_PER_TIGHTENING * worker.round_cost);
            notes.tightening.learn(pays, TIGHTENING_CREDIT);
        }
        gain
    }

    /// Builds the program, bounds the objective if there is one, and scores the variables. Says whether a
    /// program is left to work with.
    fn bound(&self, worker: &mut Worker<'a>, before: &[Interval]) -> bool {
        let (objective, structure) = (self.objective(worker), &self.structure);
        let Worker {
            script, program, ..
        } = worker;
        script.take("relax");
        if script.case.is_empty {
            return false;
        }
        program.linearize(&script.case);
        let is_started = program.start(&script.case, &structure.anchors);
        match objective.filter(|_| is_started) {
            Some((node, sign)) => {
                let far_end = point(sign) * (point(sign) * before[node]).and_below();
                program.add_range(&script.case, node, far_end, 0.0);
            }
            None => {
                for node in
                    (0..before.len()).filter(|&node| is_started && self.problem.is_required[node])
                {
                    program.add_range(&script.case, node, before[node], WORTHWHILE_RANGE);
                }
            }
        }
        let priced = objective.filter(|&(node, sign)| {
            is_started && program.bound(script, node, sign, &structure.nonlinear)
        });
        if script.case.is_empty {
            return false;
        }
        let prices = priced.map(|(node, sign)| program.prices(&script.case, node, sign));
        worker.point = priced.map(|_| program.values.clone());
        let first = self.first.get().map_or(before, Vec::as_slice);
        worker.scores = scores(
            &script.case,
            program,
            &structure.anchors,
            prices.as_deref(),
            first,
        );
        self.discount_converged(&script.case.ranges, &mut worker.scores);
        is_started && program.has_rows()
    }

    /// Moves the ends of the nonlinear variables in. The others matter only at first, and near a root.
    fn tighten(&self, worker: &mut Worker<'a>, before: &[Interval], is_first: bool) {
        let (focus, has_objective) = (self.focus(worker), self.objective(worker).is_some());
        let Worker {
            script, program, ..
        } = worker;
        // On a half-line there are no chords, so all rests on tangents.
        let rounds = match script.case.sides().all(Interval::is_bounded) {
            true => usize::from(has_objective),
            false => UNBOUNDED_CUT_ROUNDS,
        };
        program.tighten(script, &focus, rounds, || self.goes_on());
        let is_settling = |&node: &Node| {
            let side = script.case.ranges[node];
            side.width() < 0.5 * before[node].width()
                || side.width() < 1e-6 * side.abs().lo.max(1.0)
        };
        if is_first || (!has_objective && self.structure.nonlinear.iter().all(is_settling)) {
            let mut others = self.problem.variables.clone();
            others.retain(|&node| !self.structure.is_nonlinear(node));
            program.tighten(script, &others, rounds, || self.goes_on());
        }
    }

    /// Slices the most promising variables first, while the credit lasts. Returns the gain.
    fn slice(&self, worker: &mut Worker<'a>, notes: &mut Notes) -> f64 {
        let Some(allowance) = notes.slicing.draw(0.5) else {
            return 0.0;
        };
        let is_large = self.structure.nonlinear.len() > MANY_VARIABLES;
        let mut agenda = self.focus(worker);
        agenda.sort_by(|&a, &b| worker.scores[b].total_cmp(&worker.scores[a]));
        let mut agenda = VecDeque::from(agenda);
        let mut is_waiting = vec![true; self.problem.ops.len()];
        let (start, mut gain, mut cost) = (Self::work(worker), 0.0, 0.0);
        let (mut points, mut line) = (Vec::new(), String::new());
        for _ in 0..40 * self.structure.nonlinear.len() {
            let Some(node) = agenda
                .pop_front()
                .filter(|_| cost <= gain + allowance && self.goes_on())
            else {
                break;
            };
            is_waiting[node] = false;
            let script = &mut worker.script;
            points.clear();
            slice_points(
                script.case.ranges[node],
                if is_large { 3 } else { 2 },
                &mut points,
            );
            line.clear();
            let _ = write!(line, "slice {node}");
            for &at in &points {
                line.push(' ');
                write_number(&mut line, at, 17);
            }
            let mut gained = 0.0;
            let is_taken = script.attempt(&line, |before, after| {
                gained = halvings(&self.structure.nonlinear, before, after);
                gained > SLICE_GAIN
            });
            if script.case.is_empty {
                break;
            }
            for &narrowed in self
                .structure
                .nonlinear
                .iter()
                .filter(|_| is_taken && is_large)
            {
                if script.case.ranges[narrowed].width()
                    < RESLICE_BELOW * script.before[narrowed].width()
                {
                    let near = self.structure.neighbours[narrowed].iter().copied();
                    agenda.extend(
                        near.filter(|&near| !std::mem::replace(&mut is_waiting[near], true)),
                    );
                }
            }
            gain += if is_taken { gained } else { 0.0 };
            cost = (Self::work(worker) - start) as f64 / (ROUNDS_PER_SPLIT * worker.round_cost);
        }
        notes.slicing.learn(gain > cost, SLICE_CREDIT);
        if gain > 0.0 {
            worker.script.take("propagate");
        }
        gain
    }
}
