//! How far the interior-point method moves: a step must lower the barrier objective or the
//! infeasibility, and not return to a pair of them that was left before.

use super::{Bound, LocalSolver, Pair};

impl LocalSolver<'_> {
    fn pairs(&self) -> impl Iterator<Item = &Pair> {
        let inequalities = self.rows.iter().filter(|row| !row.is_equation);
        self.bounds
            .iter()
            .map(|bound| &bound.pair)
            .chain(inequalities.map(|row| &row.pair))
    }

    /// The derivative of the barrier objective along the step.
    pub(super) fn barrier_slope(&self) -> f64 {
        let moving = self
            .functions
            .gradient(self.rows.len())
            .filter(|&(i, _)| self.units[i] > 0.0 && self.objective_scale > 0.0);
        let objective: f64 = moving.map(|(i, slope)| slope * self.step[i]).sum();
        let logs: f64 = self.pairs().map(|pair| pair.slack_step / pair.slack).sum();
        self.objective_scale * objective - self.barrier * logs
    }

    /// The infeasibility and the barrier objective where the functions were last evaluated, with
    /// the slacks moved by `length` of their step.
    pub(super) fn merit(&self, length: f64) -> (f64, f64) {
        let (mut infeasibility, mut logs) = (0.0, LogSum::default());
        self.bounds
            .iter()
            .for_each(|bound| logs.add(bound.pair.slack_after(length)));
        for (k, row) in self.rows.iter().enumerate() {
            let value = row.scale * self.functions.output(k);
            if row.is_equation {
                infeasibility += value.abs();
            } else {
                let slack = settled_slack(row.pair.slack_after(length), value);
                infeasibility += (value + slack).abs();
                logs.add(slack);
            }
        }
        (
            infeasibility,
            self.objective_scale * self.objective() - self.barrier * logs.total(),
        )
    }

    /// How much of the step keeps the slacks of `pairs` positive, and how much their multipliers.
    pub(super) fn longest_steps<'p>(&self, pairs: impl Iterator<Item = &'p Pair>) -> (f64, f64) {
        let keep = (1.0 - self.barrier).clamp(0.99, 0.9999);
        let reach = |value: f64, step: f64| {
            if step < 0.0 {
                -keep * value / step
            } else {
                1.0
            }
        };
        pairs.fold((1.0, 1.0), |(length, dual_length), pair| {
            (
                reach(pair.slack, pair.slack_step).min(length),
                reach(pair.dual, pair.dual_step).min(dual_length),
            )
        })
    }

    /// Evaluates the model `length` along the step.
    pub(super) fn try_step(&mut self, length: f64) {
        self.trial.clear();
        self.trial.extend(
            self.x
                .iter()
                .zip(&self.step)
                .map(|(x, step)| x + length * step),
        );
        self.functions.evaluate(&self.trial);
    }

    /// Takes the longest acceptable part of the step, and returns its length.
    pub(super) fn line_search(&mut self, slope: f64) -> Option<f64> {
        let (mut length, dual_length) = self.longest_steps(self.pairs());
        let (infeasibility, objective) = self.merit(0.0);
        let noise = 1e-14 * objective.abs();
        for _ in 0..20 {
            self.try_step(length);
            let new = self.merit(length);
            let descends =
                new.1 <= objective + noise + 1e-4 * length * slope.min(0.0) - 1e-5 * infeasibility;
            let is_safe = (new.0 + new.1).is_finite() && new.0 <= 10.0 * infeasibility.max(0.1);
            let is_new = self.filter.iter().all(|old| new.0 < old.0 || new.1 < old.1);
            let mends = infeasibility > 1e-13 && new.0 < (1.0 - 1e-4 * length) * infeasibility;
            if is_safe && is_new && (descends || mends) {
                if !descends {
                    self.filter.push((infeasibility, objective));
                }
                self.advance(length, dual_length);
                return Some(length);
            }
            length *= 0.4;
        }
        None
    }

    fn advance(&mut self, length: f64, dual_length: f64) {
        std::mem::swap(&mut self.x, &mut self.trial);
        let barrier = self.barrier;
        for Bound { pair, .. } in &mut self.bounds {
            pair.advance(pair.slack_after(length), dual_length, barrier);
        }
        for (k, row) in self.rows.iter_mut().enumerate() {
            let pair = &mut row.pair;
            if row.is_equation {
                pair.dual += length * pair.dual_step;
            } else {
                let value = row.scale * self.functions.output(k);
                pair.advance(
                    settled_slack(pair.slack_after(length), value),
                    dual_length,
                    barrier,
                );
            }
        }
    }
}

impl Pair {
    pub(super) fn set_step(&mut self, slack_step: f64, barrier: f64) {
        self.slack_step = slack_step;
        self.dual_step = (barrier - self.dual * slack_step) / self.slack - self.dual;
    }

    pub(super) fn advance(&mut self, slack: f64, dual_length: f64, barrier: f64) {
        let central = barrier / slack;
        self.slack = slack;
        self.dual = (self.dual + dual_length * self.dual_step)
            .max(1e-8 * central)
            .min(1e8 * central);
    }

    pub(super) fn slack_after(&self, length: f64) -> f64 {
        self.slack + length * self.slack_step
    }
}

/// An inequality that holds with about the slack expected takes its true slack.
fn settled_slack(expected: f64, value: f64) -> f64 {
    if -value > 0.5 * expected {
        -value
    } else {
        expected
    }
}

/// A sum of logarithms, taken from a running product.
#[derive(Clone, Copy)]
struct LogSum {
    logs: f64,
    product: f64,
}

impl Default for LogSum {
    fn default() -> Self {
        Self {
            logs: 0.0,
            product: 1.0,
        }
    }
}

impl LogSum {
    fn add(&mut self, x: f64) {
        self.product *= x;
        if !(1e-100..1e100).contains(&self.product) {
            *self = Self {
                logs: self.total(),
                product: 1.0,
            };
        }
    }

    fn total(self) -> f64 {
        self.logs + self.product.ln()
    }
}
