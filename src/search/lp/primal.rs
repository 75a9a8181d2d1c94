//! The primal simplex method, for a feasible basis whose objective has changed.

use super::Outcome;
use super::tableau::{COST_TOLERANCE, FEASIBILITY_TOLERANCE, PIVOT_TOLERANCE, Tableau};

/// A basic variable that may stop the entering one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Blocker {
    index: usize,
    rises: bool,
    rate: f64,
    slack: f64,
}

impl Tableau {
    pub(super) fn primal_simplex(&mut self, iterations: usize) -> Outcome {
        self.reference.fill(1.0);
        for _ in 0..iterations {
            let Some(slot) = self.entering_slot() else {
                return Outcome::Optimal;
            };
            let up = self.costs[slot] < 0.0;
            let entering = self.nonbasic[slot];
            match self.blocking_line(slot, up, entering.room(up)) {
                Some((index, target)) => {
                    self.pivot(index, slot, target);
                    self.update_reference(index, slot);
                }
                None if entering.room(up).is_finite() => self.move_to(slot, entering.bound(up)),
                None => return Outcome::Unbounded,
            }
        }
        Outcome::Stalled
    }

    /// The movable variable along which the objective falls most steeply, by Devex estimates.
    fn entering_slot(&self) -> Option<usize> {
        let (mut best, mut best_score) = (None, 0.0);
        let columns = self.nonbasic.iter().zip(&self.costs).zip(&self.reference);
        for (slot, ((variable, &cost), weight)) in columns.enumerate() {
            let can_move = (cost < -COST_TOLERANCE) & (variable.value < variable.hi)
                | (cost > COST_TOLERANCE) & (variable.value > variable.lo);
            if can_move & (cost * cost > best_score * weight) {
                (best, best_score) = (Some(slot), cost * cost / weight);
            }
        }
        best
    }

    fn update_reference(&mut self, index: usize, slot: usize) {
        let mut reference = std::mem::take(&mut self.reference);
        let entering = std::mem::replace(&mut reference[slot], 1.0).min(1e12);
        for (weight, entry) in reference.iter_mut().zip(self.line(index)) {
            let inherited = entry * entry * entering;
            *weight = if inherited > *weight {
                inherited
            } else {
                *weight
            };
        }
        self.reference = reference;
    }

    /// The line that stops the variable in `slot` before it has moved by `room`, and the value at
    /// which it does. Among near ties the largest pivot is chosen (Harris).
    fn blocking_line(&mut self, slot: usize, up: bool, room: f64) -> Option<(usize, f64)> {
        let mut blockers = std::mem::take(&mut self.blockers);
        blockers.clear();
        let mut step = room;
        for (index, (variable, rate)) in self.basic.iter().zip(self.rates(slot)).enumerate() {
            let (rises, rate) = ((rate > 0.0) == up, rate.abs());
            let slack = [variable.room(false), variable.room(true)][usize::from(rises)];
            if (rate > PIVOT_TOLERANCE) & (slack <= step * rate) {
                step = step.min((slack.max(0.0) + FEASIBILITY_TOLERANCE) / rate);
                blockers.push(Blocker {
                    index,
                    rises,
                    rate,
                    slack,
                });
            }
        }
        let tied = blockers
            .iter()
            .filter(|blocker| step < room && blocker.slack <= step * blocker.rate);
        let chosen = tied.max_by(|a, b| a.rate.total_cmp(&b.rate)).copied();
        self.blockers = blockers;
        let Blocker {
            index,
            rises,
            slack,
            ..
        } = chosen?;
        // A variable already a little past its bound stays there: no step goes backwards.
        let variable = self.basic[index];
        Some((
            index,
            if slack < 0.0 {
                variable.value
            } else {
                variable.bound(rises)
            },
        ))
    }
}
