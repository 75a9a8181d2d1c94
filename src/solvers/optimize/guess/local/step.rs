//! The direction in which the interior-point method moves.

use super::{Condition, LocalSolver};
use crate::budget::Budget;

/// The weight of a linearised equation in the Newton matrix. Being finite, it copes with equations
/// that depend on each other.
const EQUATION_WEIGHT: f64 = 1e8;

impl LocalSolver<'_> {
    /// The Newton step of the barrier problem, with slacks and multipliers eliminated.
    pub(super) fn newton_step(&mut self, budget: &Budget) -> Option<()> {
        let barrier = self.barrier;
        let linearised = |_, row: &Condition, value: f64| {
            let (pair, residual) = (row.pair, row.scale * value + row.pair.slack);
            let (weight, force) = match row.is_equation {
                true => (EQUATION_WEIGHT, pair.dual),
                false => (pair.dual / pair.slack, barrier / pair.slack),
            };
            (weight, force + weight * residual)
        };
        self.solve_newton(|_, row| row.pair.dual, linearised, budget)?;
        for (k, row) in self.rows.iter_mut().enumerate() {
            let moving = self
                .functions
                .gradient(k)
                .filter(|&(i, _)| self.units[i] > 0.0);
            let change: f64 = moving.map(|(i, slope)| slope * self.step[i]).sum();
            let residual = row.scale * (self.functions.output(k) + change) + row.pair.slack;
            if row.is_equation {
                row.pair.dual_step = EQUATION_WEIGHT * residual;
            } else {
                row.pair.set_step(-residual, barrier);
            }
        }
        Some(())
    }

    /// Finds the step of the variables and their bounds. Each constraint has a `multiplier` in the Hessian,
    /// and from its value a `weight` in the matrix and a force on the right-hand side.
    pub(super) fn solve_newton(
        &mut self,
        multiplier: impl Fn(usize, &Condition) -> f64,
        weight: impl Fn(usize, &Condition, f64) -> (f64, f64),
        budget: &Budget,
    ) -> Option<()> {
        self.functions.differentiate();
        let weights = self
            .rows
            .iter()
            .enumerate()
            .map(|(k, row)| row.scale * multiplier(k, row));
        self.functions.hessian(
            weights.chain([self.objective_scale]),
            &self.layout,
            &mut self.matrix,
        );
        self.assemble(weight);
        self.factor(budget)?;
        self.cholesky.solve(&mut self.step);
        for bound in &mut self.bounds {
            (bound.pair).set_step(bound.sign * self.step[bound.variable], self.barrier);
        }
        self.step.iter().all(|step| step.is_finite()).then_some(())
    }

    /// Adds the constraints' terms to the Hessian, and puts the right-hand side in `step`.
    fn assemble(&mut self, weight: impl Fn(usize, &Condition, f64) -> (f64, f64)) {
        let n = self.x.len();
        self.step.clear();
        self.step.resize(n, 0.0);
        let gradient = self.functions.gradient(self.rows.len());
        for (i, slope) in gradient.filter(|_| self.objective_scale > 0.0) {
            self.step[i] = -self.objective_scale * slope;
        }
        for bound in &self.bounds {
            let (variable, pair) = (bound.variable, bound.pair);
            self.matrix[self.layout.at(variable, variable)] += pair.dual / pair.slack;
            self.step[variable] += bound.sign * self.barrier / pair.slack;
        }
        for (k, row) in self.rows.iter().enumerate() {
            let (scale, (weight, force)) = (row.scale, weight(k, row, self.functions.output(k)));
            if weight == 0.0 && force == 0.0 {
                continue;
            }
            for (position, (i, slope)) in self.functions.gradient(k).enumerate() {
                self.step[i] -= scale * slope * force;
                let factor = weight * scale * scale * slope;
                for (j, other) in self.functions.gradient(k).take(position + 1) {
                    self.matrix[self.layout.at(i, j)] += factor * other;
                }
            }
        }
        for i in 0..if self.units.contains(&0.0) { n } else { 0 } {
            for j in self
                .layout
                .columns(i)
                .filter(|&j| self.units[i] == 0.0 || self.units[j] == 0.0)
            {
                self.matrix[self.layout.at(i, j)] = f64::from(i == j);
            }
            if self.units[i] == 0.0 {
                self.step[i] = 0.0;
            }
        }
    }

    /// Damps the Newton matrix until it is positive definite, so that the step descends.
    fn factor(&mut self, budget: &Budget) -> Option<()> {
        let mut damping = if self.damping > 1e-5 {
            self.damping / 8.0
        } else {
            0.0
        };
        while damping < 1e12 {
            let diagonal = |i: usize| {
                let unit = if self.units[i] > 0.0 {
                    self.units[i]
                } else {
                    1.0
                };
                self.matrix[self.layout.at(i, i)] * (1.0 + 1e-14) + damping / (unit * unit)
            };
            if self
                .cholesky
                .factor(&self.layout, &self.matrix, diagonal, Some(budget))
            {
                self.damping = damping;
                return Some(());
            }
            damping = (6.0 * damping)
                .max(self.damping / 3.0)
                .max(1e-2 * self.barrier.sqrt());
        }
        None
    }
}
