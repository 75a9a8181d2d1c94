//! The primal simplex method, for a feasible basis whose objective has changed.

use super::Outcome;
use super::tableau::{COST_TOLERANCE, FEASIBILITY_TOLERANCE, PIVOT_TOLERANCE, Tableau};

impl Tableau {
    pub(super) fn primal_simplex(&mut self, iterations: usize) -> Outcome {
        for _ in 0..iterations {
            let Some(slot) = self.entering_slot() else {
                return Outcome::Optimal;
            };
            let up = self.costs[slot] < 0.0;
            let entering = self.nonbasic[slot];
            match self.blocking_line(slot, up, entering.room(up)) {
                Some((index, target)) => self.pivot(index, slot, target),
                None if entering.room(up).is_finite() => self.move_to(slot, entering.bound(up)),
                None => return Outcome::Unbounded,
            }
        }
        Outcome::Stalled
    }

    /// The movable variable with the largest reduced cost.
    fn entering_slot(&self) -> Option<usize> {
        let (mut best, mut best_cost) = (None, COST_TOLERANCE);
        for (slot, (variable, cost)) in self.nonbasic.iter().zip(&self.costs).enumerate() {
            if (cost.abs() > best_cost) & (variable.room(*cost < 0.0) > 0.0) {
                (best, best_cost) = (Some(slot), cost.abs());
            }
        }
        best
    }

    /// The line that stops the variable in `slot` before it has moved by `room`, and the value at
    /// which it does. Among near ties the largest pivot is chosen (Harris).
    fn blocking_line(&self, slot: usize, up: bool, room: f64) -> Option<(usize, f64)> {
        let mut step = room;
        for (variable, rate) in self.basic.iter().zip(self.rates(slot)) {
            let slack = variable.room((rate > 0.0) == up).max(0.0) + FEASIBILITY_TOLERANCE;
            if (rate.abs() > PIVOT_TOLERANCE) & (slack < step * rate.abs()) {
                step = slack / rate.abs();
            }
        }
        if step == room {
            return None;
        }
        let (mut best, mut best_rate) = (None, PIVOT_TOLERANCE);
        for (index, (variable, rate)) in self.basic.iter().zip(self.rates(slot)).enumerate() {
            let rises = (rate > 0.0) == up;
            let slack = variable.room(rises);
            if (rate.abs() > best_rate) & (slack <= step * rate.abs()) {
                // A variable already a little past its bound stays there: no step goes backwards.
                let target = if slack < 0.0 {
                    variable.value
                } else {
                    variable.bound(rises)
                };
                (best, best_rate) = (Some((index, target)), rate.abs());
            }
        }
        best
    }
}
