//! The dual simplex method, with steepest-edge pricing and a bound-flipping ratio test.

use super::Outcome;
use super::block::{LANES, above, greatest};
use super::tableau::{COST_TOLERANCE, FEASIBILITY_TOLERANCE, PIVOT_TOLERANCE, Tableau};
use crate::arith::slices::{Registers, Row};

/// A bound further away than this is not jumped to: the digits lost would not come back.
const FAR: f64 = 1e6;
const PERTURBATION: f64 = 1e-6;

/// A nonbasic variable that can move the leaving one towards its bound.
#[derive(Clone, Copy, Debug)]
pub(super) struct Breakpoint {
    slot: usize,
    up: bool,
    rate: f64,
    /// The dual step at which its reduced cost reaches zero.
    ratio: f64,
    /// The step at which that cost is wrong by the whole tolerance.
    loose_ratio: f64,
    /// How much of the violation it mends by going to its other bound.
    reach: f64,
}

impl Tableau {
    /// Sends each nonbasic variable to the bound that its cost prefers. Where that is too far, the
    /// cost is dropped for the primal method to take up, and the result is `false`.
    pub(super) fn make_dual_feasible(&mut self) -> bool {
        let mut costs_kept = true;
        for (variable, cost) in self.nonbasic.iter_mut().zip(&mut self.costs) {
            if cost.abs() > COST_TOLERANCE {
                if variable.room(*cost < 0.0) < FAR {
                    variable.value = variable.bound(*cost < 0.0);
                } else {
                    (*cost, costs_kept) = (0.0, false);
                }
            }
        }
        costs_kept
    }

    /// Raises the cost of leaving each bound by a little, each by another amount. Where many costs are zero,
    /// the dual method would otherwise wander among bases of equal value.
    pub(super) fn perturb_costs(&mut self) {
        for (variable, cost) in self.nonbasic.iter().zip(&mut self.costs) {
            let noise = 1.0 + (variable.id as f64 * 0.618_033_988_75).fract();
            let sign =
                f64::from(variable.value <= variable.lo) - f64::from(variable.value >= variable.hi);
            *cost += sign * noise * PERTURBATION * (0.1 + cost.abs());
        }
    }

    #[inline(always)]
    pub(super) fn dual_simplex<R: Registers>(&mut self, iterations: usize, cutoff: f64) -> Outcome {
        for iteration in 0..iterations {
            let Some(index) = self.leaving_line::<R>() else {
                return Outcome::Optimal;
            };
            if iteration % 4 == 3 && cutoff.is_finite() && self.objective_value() > cutoff {
                return Outcome::CutOff;
            }
            let leaving = self.basic.variable(index);
            let rises = leaving.value < leaving.lo;
            let sign = if rises { 1.0 } else { -1.0 };
            self.find_breakpoints(index, sign);
            let Some(slot) = self.pass_breakpoints(leaving.violation()) else {
                self.blocked = (index, sign);
                return Outcome::Infeasible;
            };
            self.pivot::<R>(index, slot, leaving.bound(!rises));
        }
        Outcome::Stalled
    }

    #[inline(always)]
    fn leaving_line<R: Registers>(&mut self) -> Option<usize> {
        let (mut best, mut best_score) = (None, 0.0);
        for panel in 0..self.basic.panels().len() {
            let violations = self.basic.panels()[panel].violations::<R>();
            let squares =
                (violations * violations) & Row::splat(FEASIBILITY_TOLERANCE).below(violations);
            // A weight is at least 1, so most lines lose without being measured.
            if above(squares, best_score) != 0 {
                let (score, lane) = greatest(squares / self.basic.weights(panel));
                if score > best_score {
                    (best, best_score) = (Some(panel * LANES + lane), score);
                }
            }
        }
        best
    }

    fn find_breakpoints(&mut self, index: usize, sign: f64) {
        let mut breakpoints = std::mem::take(&mut self.breakpoints);
        breakpoints.clear();
        for (slot, (entry, variable)) in self.basic.line(index).zip(&self.nonbasic).enumerate() {
            let (rate, up) = (entry.abs(), sign * entry > 0.0);
            let room = variable.room(up);
            if (rate > PIVOT_TOLERANCE) & (room > 0.0) {
                let cost = self.costs[slot] * if up { 1.0 } else { -1.0 };
                let inverse = rate.recip();
                let ratio = cost.max(0.0) * inverse;
                breakpoints.push(Breakpoint {
                    slot,
                    up,
                    rate,
                    ratio,
                    loose_ratio: ratio + COST_TOLERANCE * inverse,
                    reach: rate * room,
                });
            }
        }
        self.breakpoints = breakpoints;
    }

    /// Flips variables, the cheapest first, while some violation remains, and returns the one that
    /// enters. Near ties are taken as a group, whose largest pivot is chosen (Harris).
    fn pass_breakpoints(&mut self, mut violation: f64) -> Option<usize> {
        loop {
            let loose_ratios = self.breakpoints.iter().map(|point| point.loose_ratio);
            let step = loose_ratios.fold(f64::INFINITY, |a, b| if b < a { b } else { a });
            let (mut reach, mut largest) = (0.0, None::<&Breakpoint>);
            for point in self.breakpoints.iter().filter(|point| point.ratio <= step) {
                reach += point.reach;
                if largest.is_none_or(|largest| point.rate > largest.rate) {
                    largest = Some(point);
                }
            }
            let entering = largest?.slot;
            violation -= reach;
            if violation <= FEASIBILITY_TOLERANCE || violation.is_nan() {
                return Some(entering);
            }
            for position in (0..self.breakpoints.len()).rev() {
                if self.breakpoints[position].ratio <= step {
                    let Breakpoint { slot, up, .. } = self.breakpoints.swap_remove(position);
                    self.move_to(slot, self.nonbasic[slot].bound(up));
                }
            }
        }
    }
}
