//! The direction in which the interior-point method moves.

use super::{LocalSolver, Pair};
use crate::budget::Budget;

/// The weight of a linearised equation in the Newton matrix. Being finite, it copes with equations
/// that depend on each other.
const EQUATION_WEIGHT: f64 = 1e8;

impl LocalSolver<'_> {
    /// The Newton step of the barrier problem, with slacks and multipliers eliminated.
    pub(super) fn newton_step(&mut self, budget: &Budget) -> Option<()> {
        self.functions.differentiate();
        let weights = self.rows.iter().map(|row| row.scale * row.pair.dual);
        self.functions
            .hessian(weights.chain([self.objective_scale]), &mut self.matrix);
        self.assemble();
        self.factor(budget)?;
        self.cholesky.solve(&mut self.step);
        let barrier = self.barrier;
        let complete = |pair: &mut Pair, slack_step: f64| {
            pair.slack_step = slack_step;
            pair.dual_step = (barrier - pair.dual * slack_step) / pair.slack - pair.dual;
        };
        for bound in &mut self.bounds {
            complete(&mut bound.pair, bound.sign * self.step[bound.variable]);
        }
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
                complete(&mut row.pair, -residual);
            }
        }
        self.step.iter().all(|step| step.is_finite()).then_some(())
    }

    /// Adds the constraints' terms to the Hessian, and puts the right-hand side in `step`.
    fn assemble(&mut self) {
        let n = self.x.len();
        self.step.clear();
        self.step.resize(n, 0.0);
        let gradient = self.functions.gradient(self.rows.len());
        for (i, slope) in gradient.filter(|_| self.objective_scale > 0.0) {
            self.step[i] = -self.objective_scale * slope;
        }
        for bound in &self.bounds {
            let (variable, pair) = (bound.variable, bound.pair);
            self.matrix[variable * (n + 1)] += pair.dual / pair.slack;
            self.step[variable] += bound.sign * self.barrier / pair.slack;
        }
        for (k, row) in self.rows.iter().enumerate() {
            let (scale, pair) = (row.scale, row.pair);
            let residual = scale * self.functions.output(k) + pair.slack;
            let (weight, force) = if row.is_equation {
                (EQUATION_WEIGHT, pair.dual)
            } else {
                (pair.dual / pair.slack, self.barrier / pair.slack)
            };
            for (position, (i, slope)) in self.functions.gradient(k).enumerate() {
                self.step[i] -= scale * slope * (force + weight * residual);
                let factor = weight * scale * scale * slope;
                for (j, other) in self.functions.gradient(k).take(position + 1) {
                    self.matrix[i * n + j] += factor * other;
                }
            }
        }
        for i in (0..n).filter(|&i| self.units[i] == 0.0) {
            (0..n).for_each(|j| self.matrix[i.max(j) * n + i.min(j)] = f64::from(i == j));
            self.step[i] = 0.0;
        }
    }

    /// Damps the Newton matrix until it is positive definite, so that the step descends.
    fn factor(&mut self, budget: &Budget) -> Option<()> {
        let n = self.x.len();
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
                self.matrix[i * (n + 1)] * (1.0 + 1e-14) + damping / (unit * unit)
            };
            if self
                .cholesky
                .factor(n, &self.matrix, diagonal, Some(budget))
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
