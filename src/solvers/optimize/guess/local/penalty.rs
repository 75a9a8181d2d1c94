//! An augmented Lagrangian method, which leads far from the feasible set where Newton steps on the
//! constraints jam. Only the bounds keep their barrier, so every step lowers one smooth function.

use super::{Bound, Condition, LocalSolver};
use crate::budget::Budget;

const MAX_STEPS: usize = 200;
/// The most steps for one weight and one set of multipliers.
const MAX_INNER_STEPS: usize = 12;
const FIRST_WEIGHT: f64 = 10.0;
const LAST_WEIGHT: f64 = 1e9;
/// From this scaled violation on, the interior-point method is faster.
const NEAR: f64 = 1e-6;

impl Condition {
    /// The multiplier that the penalty `weight` gives it at this `value`.
    fn force(&self, value: f64, weight: f64) -> f64 {
        let force = self.pair.dual + weight * self.scale * value;
        if self.is_equation || force.is_nan() {
            force
        } else {
            force.max(0.0)
        }
    }
}

impl LocalSolver<'_> {
    /// Moves to a nearly feasible point with a low objective, and says whether it got there.
    pub(super) fn follow_penalty(&mut self, budget: &Budget) -> bool {
        for row in &mut self.rows {
            row.pair.dual = 0.0;
        }
        let (mut weight, mut before, mut inner) = (FIRST_WEIGHT, f64::INFINITY, 0);
        for _ in 0..MAX_STEPS {
            self.iterations += 1;
            let Some(gain) = budget
                .check()
                .ok()
                .and_then(|()| self.penalty_step(weight, budget))
            else {
                return false;
            };
            inner += 1;
            if gain > self.barrier && inner < MAX_INNER_STEPS {
                continue;
            }
            let mut violation: f64 = 0.0;
            for (k, row) in self.rows.iter_mut().enumerate() {
                let force = row.force(self.functions.output(k), weight);
                violation = violation.max((force - row.pair.dual).abs() / weight);
                row.pair.dual = force;
            }
            if violation < NEAR || weight > LAST_WEIGHT {
                return violation < 1e3 * NEAR;
            }
            weight *= if violation > 0.25 * before { 6.0 } else { 2.0 };
            (self.barrier, before, inner) = ((0.25 * self.barrier).max(1e-7), violation, 0);
        }
        before < 1e3 * NEAR
    }

    fn forces(&self, weight: f64) -> impl Iterator<Item = f64> {
        let rows = self.rows.iter().enumerate();
        rows.map(move |(k, row)| row.force(self.functions.output(k), weight))
    }

    /// The function that is minimised, where the model was last evaluated, `length` along the step.
    fn penalty(&self, weight: f64, length: f64) -> f64 {
        let logs: f64 = self
            .bounds
            .iter()
            .map(|bound| bound.pair.slack_after(length).ln())
            .sum();
        let squares: f64 = self.forces(weight).map(|force| force * force).sum();
        self.objective_scale * self.objective() + squares / (2.0 * weight) - self.barrier * logs
    }

    /// One damped Newton step. Gives what it lowered the function by.
    fn penalty_step(&mut self, weight: f64, budget: &Budget) -> Option<f64> {
        let forces: Vec<f64> = self.forces(weight).collect();
        self.solve_newton(
            |k, _| forces[k],
            |k, row, _| {
                (
                    if row.is_equation || forces[k] > 0.0 {
                        weight
                    } else {
                        0.0
                    },
                    forces[k],
                )
            },
            budget,
        )?;
        let (mut length, dual_length) =
            self.longest_steps(self.bounds.iter().map(|bound| &bound.pair));
        let before = self.penalty(weight, 0.0);
        for _ in 0..20 {
            self.try_step(length);
            let gain = before - self.penalty(weight, length);
            if gain > 0.0 && gain.is_finite() {
                std::mem::swap(&mut self.x, &mut self.trial);
                for Bound { pair, .. } in &mut self.bounds {
                    pair.advance(pair.slack_after(length), dual_length, self.barrier);
                }
                // A step that was cut short gained less than was to be had.
                return Some(gain / length);
            }
            length *= 0.3;
        }
        self.functions.evaluate(&self.x);
        Some(0.0)
    }
}
