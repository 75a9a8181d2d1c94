//! The primal simplex method, for a feasible basis whose objective has changed.

use super::Outcome;
use super::block::{LANES, above, greater, greatest};
use super::tableau::{COST_TOLERANCE, FEASIBILITY_TOLERANCE, PIVOT_TOLERANCE, Tableau};
use crate::arith::slices::{Registers, Row};

impl Tableau {
    #[inline(always)]
    pub(super) fn primal_simplex<R: Registers>(&mut self, iterations: usize) -> Outcome {
        self.reference.fill(1.0);
        for _ in 0..iterations {
            let Some(slot) = self.entering_slot() else {
                return Outcome::Optimal;
            };
            let up = self.costs[slot] < 0.0;
            let entering = self.nonbasic[slot];
            match self.blocking_line::<R>(slot, up, entering.room(up)) {
                Some((index, target)) => {
                    let inverse = self.pivot::<R>(index, slot, target);
                    self.update_reference(slot, inverse);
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

    fn update_reference(&mut self, slot: usize, inverse: f64) {
        let entering = self.reference[slot].min(1e12);
        self.reference[slot] = greater(inverse * inverse * entering, 1.0);
        for &(other, entry) in self.basic.solved() {
            self.reference[other] = greater(entry * entry * entering, self.reference[other]);
        }
    }

    /// The line that stops the variable in `slot` before it has moved by `room`, and the value at
    /// which it does. Among near ties the largest pivot is chosen (Harris).
    #[inline(always)]
    fn blocking_line<R: Registers>(
        &self,
        slot: usize,
        up: bool,
        room: f64,
    ) -> Option<(usize, f64)> {
        let (panels, zero) = (0..self.basic.panels().len(), Row::<R>::splat(0.0));
        // The step is found as its inverse, so that a line that never blocks counts as zero.
        let mut urgency = zero;
        for panel in panels.clone() {
            let (speeds, slacks) = self.approach(panel, slot, up);
            urgency =
                urgency.raise(speeds / (zero.raise(slacks) + Row::splat(FEASIBILITY_TOLERANCE)));
        }
        let step = Some(greatest(urgency).0.recip()).filter(|&step| step < room)?;
        // Rounding must not exclude the line that set the step.
        let step = Row::<R>::splat(step * (1.0 + 4.0 * f64::EPSILON));
        let (mut index, mut fastest) = (None, 0.0);
        for panel in panels {
            let (speeds, slacks) = self.approach(panel, slot, up);
            let tied = speeds & slacks.at_most(step * speeds);
            if above(tied, fastest) != 0 {
                let (speed, lane) = greatest(tied);
                (index, fastest) = (Some(panel * LANES + lane), speed);
            }
        }
        let (index, variable) = (index?, self.basic.variable(index?));
        let rises = (self.basic.rates::<R>(index / LANES, slot).0[index % LANES] > 0.0) == up;
        // A variable already a little past its bound stays there: no step goes backwards.
        let is_past = variable.room(rises) < 0.0;
        Some((
            index,
            if is_past {
                variable.value
            } else {
                variable.bound(rises)
            },
        ))
    }

    /// How fast each variable of a panel nears a bound as the one in `slot` moves, and how far it
    /// has to go. A rate too small to pivot on counts as zero.
    #[inline(always)]
    fn approach<R: Registers>(&self, panel: usize, slot: usize, up: bool) -> (Row<R>, Row<R>) {
        let rates = self.basic.rates(panel, slot) * Row::splat(if up { 1.0 } else { -1.0 });
        let panel = &self.basic.panels()[panel];
        let (values, rises) = (panel.values.load(), Row::splat(0.0).below(rates));
        (
            rates.abs() & Row::splat(PIVOT_TOLERANCE).below(rates.abs()),
            rises.choose(panel.hi.load() - values, values - panel.lo.load()),
        )
    }
}
