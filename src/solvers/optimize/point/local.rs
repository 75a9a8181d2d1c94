//! A primal-dual interior-point method with exact Hessians and a filter line search.
//!
//! It proves nothing and may fail: the search calls it again from other points.

use super::{nearest_in, unit};
use crate::algebra::Relation;
use crate::arith::Interval;
use crate::budget::Budget;
use crate::forms::Tape;
use crate::solvers::optimize::cholesky::Cholesky;
use crate::solvers::optimize::derivatives::Derivatives;

/// Beyond this many variables the dense Newton matrix is too large.
const MAX_VARIABLES: usize = 1500;
const MAX_ITERATIONS: usize = 80;
/// The weight of a linearised equation in the Newton matrix. Being finite, it copes with equations
/// that depend on each other.
const EQUATION_WEIGHT: f64 = 1e8;

/// A point that should be nearly optimal, with the multipliers of the constraints there.
#[derive(Clone, Debug, Default)]
pub(crate) struct Guess {
    pub x: Vec<f64>,
    pub multipliers: Vec<f64>,
}

/// A quantity kept positive by the barrier, with its multiplier.
#[derive(Clone, Copy, Debug, Default)]
struct Pair {
    slack: f64,
    dual: f64,
    slack_step: f64,
    dual_step: f64,
}

/// A finite bound of a variable: the slack is `sign * (x - bound)`.
#[derive(Clone, Copy, Debug)]
struct Bound {
    variable: usize,
    sign: f64,
    pair: Pair,
}

/// A constraint times `scale`. An equation has no slack.
#[derive(Clone, Copy, Debug)]
struct Row {
    scale: f64,
    is_equation: bool,
    pair: Pair,
}

#[derive(Clone, Debug)]
pub(crate) struct LocalSolver<'a> {
    functions: Derivatives<'a, f64>,
    rows: Vec<Row>,
    bounds: Vec<Bound>,
    x: Vec<f64>,
    /// Zero for a fixed variable.
    units: Vec<f64>,
    /// Zero while the objective is undefined, and only the constraints are followed.
    objective_scale: f64,
    barrier: f64,
    /// What was last added to the diagonal to make the Newton matrix positive definite.
    damping: f64,
    matrix: Vec<f64>,
    cholesky: Cholesky,
    step: Vec<f64>,
    trial: Vec<f64>,
    /// Pairs of infeasibility and barrier objective that a new point must improve on.
    filter: Vec<(f64, f64)>,
    iterations: u64,
}

impl<'a> LocalSolver<'a> {
    /// The outputs of `tape` are the constraints and then the objective.
    pub fn new(tape: &'a Tape<f64>, relations: &[Relation]) -> Option<Self> {
        let row = |&relation| Row {
            scale: 1.0,
            is_equation: relation == Relation::Equal,
            pair: Pair::default(),
        };
        Some(Self {
            functions: Derivatives::new(
                Some(tape).filter(|tape| tape.variable_count() <= MAX_VARIABLES)?,
            )?,
            rows: relations.iter().map(row).collect(),
            bounds: Vec::new(),
            x: Vec::new(),
            units: Vec::new(),
            objective_scale: 1.0,
            barrier: 1.0,
            damping: 0.0,
            matrix: Vec::new(),
            cholesky: Cholesky::default(),
            step: Vec::new(),
            trial: Vec::new(),
            filter: Vec::new(),
            iterations: 0,
        })
    }

    /// About how many operations all runs so far took.
    pub fn work(&self) -> u64 {
        let ((gradients, hessian), n) = (self.functions.costs(), self.x.len() as u64);
        self.iterations * (100 + 2 * gradients + hessian / 2 + n * n * (n + 30) / 30)
    }

    /// Descends from `start` within `region`, to a value within about `accuracy(value)` of a local
    /// minimum. A small first `barrier` keeps it near the start.
    pub fn solve(
        &mut self,
        start: &[f64],
        region: &[Interval],
        barrier: f64,
        accuracy: impl Fn(f64) -> f64,
        budget: &Budget,
    ) -> Option<Guess> {
        self.begin(start, region, barrier)?;
        if self.objective_scale == 0.0 {
            self.iterate(&accuracy, budget);
            self.begin(&self.x.clone(), region, 0.01 * barrier)
                .filter(|()| self.objective_scale > 0.0)?;
        }
        self.iterate(&accuracy, budget);
        let multiplier = |row: &Row| row.pair.dual * row.scale / self.objective_scale;
        Some(Guess {
            x: self.x.clone(),
            multipliers: self.rows.iter().map(multiplier).collect(),
        })
    }

    fn iterate(&mut self, accuracy: &dyn Fn(f64) -> f64, budget: &Budget) {
        let mut short_steps = 0;
        for _ in 0..MAX_ITERATIONS {
            self.iterations += 1;
            if budget.check().is_err() || self.newton_step().is_none() {
                break;
            }
            let (slope, (infeasibility, _)) = (self.barrier_slope(), self.merit(0.0));
            let Some(length) = self.line_search(slope) else {
                break;
            };
            short_steps = if length < 1e-2 { short_steps + 1 } else { 0 };
            let pairs = (self.bounds.len() + self.rows.len() + 1) as f64;
            let floor = self.objective_scale * accuracy(self.objective()) / pairs;
            let is_centred = slope.abs() <= 2.0 * pairs * self.barrier
                && infeasibility <= 30.0 * pairs * self.barrier + 1e-12;
            if short_steps > 6
                || (is_centred && (self.barrier <= floor || self.objective_scale == 0.0))
            {
                break;
            }
            if is_centred {
                self.barrier = (0.1 * self.barrier)
                    .min(self.barrier.powf(1.4))
                    .max(0.5 * floor);
                self.filter.clear();
            }
        }
    }

    /// Moves the start off its bounds, and scales the functions by their gradients there.
    fn begin(&mut self, start: &[f64], region: &[Interval], barrier: f64) -> Option<()> {
        (self.barrier, self.damping) = (barrier, 0.0);
        self.x.clear();
        self.units.clear();
        self.bounds.clear();
        self.filter.clear();
        let pair = |slack: f64| Pair {
            slack,
            dual: barrier / slack,
            ..Pair::default()
        };
        for (variable, (&x, &side)) in start.iter().zip(region).enumerate() {
            let x = nearest_in(side, x);
            let unit = Some(unit(x, side))
                .filter(|&unit| unit > 1e-11 * x.abs().max(1e-30))
                .unwrap_or(0.0);
            let margin = barrier * unit;
            let x = x.max(side.lo() + margin).min(side.hi() - margin);
            for (sign, slack) in [(1.0, x - side.lo()), (-1.0, side.hi() - x)] {
                if unit > 0.0 && slack < 1e12 * unit {
                    self.bounds.push(Bound {
                        variable,
                        sign,
                        pair: pair(slack.max(margin)),
                    });
                }
            }
            self.x.push(x);
            self.units.push(unit);
        }
        self.functions.evaluate(&self.x);
        self.functions.differentiate();
        let scale = |output: usize| {
            let slopes = self
                .functions
                .gradient(output)
                .map(|(i, slope)| (slope * self.units[i]).abs());
            let (size, value) = (slopes.fold(0.0, f64::max), self.functions.output(output));
            (size + value)
                .is_finite()
                .then(|| size.max(1e-4 * value.abs().min(1.0)).max(1e-8).recip())
        };
        self.objective_scale = scale(self.rows.len()).map_or(0.0, |scale| scale.min(1e3));
        for (k, row) in self.rows.iter_mut().enumerate() {
            row.scale = scale(k)?;
            let slack =
                (-row.scale * self.functions.output(k)).max(barrier.sqrt().min(10.0 * barrier));
            row.pair = if row.is_equation {
                Pair::default()
            } else {
                pair(slack)
            };
        }
        Some(())
    }

    /// The Newton step of the barrier problem, with slacks and multipliers eliminated.
    fn newton_step(&mut self) -> Option<()> {
        self.functions.differentiate();
        let weights = self.rows.iter().map(|row| row.scale * row.pair.dual);
        self.functions
            .hessian(weights.chain([self.objective_scale]), &mut self.matrix);
        self.assemble();
        self.factor()?;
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
        for &Bound {
            variable,
            sign,
            pair,
        } in &self.bounds
        {
            self.matrix[variable * (n + 1)] += pair.dual / pair.slack;
            self.step[variable] += sign * self.barrier / pair.slack;
        }
        for (
            k,
            &Row {
                scale,
                is_equation,
                pair,
            },
        ) in self.rows.iter().enumerate()
        {
            let residual = scale * self.functions.output(k) + pair.slack;
            let (weight, force) = if is_equation {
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
    fn factor(&mut self) -> Option<()> {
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
            if self.cholesky.factor(n, &self.matrix, diagonal) {
                self.damping = damping;
                return Some(());
            }
            damping = (6.0 * damping)
                .max(self.damping / 3.0)
                .max(1e-2 * self.barrier.sqrt());
        }
        None
    }

    fn objective(&self) -> f64 {
        if self.objective_scale > 0.0 {
            self.functions.output(self.rows.len())
        } else {
            0.0
        }
    }

    fn pairs(&self) -> impl Iterator<Item = &Pair> {
        let inequalities = self.rows.iter().filter(|row| !row.is_equation);
        self.bounds
            .iter()
            .map(|bound| &bound.pair)
            .chain(inequalities.map(|row| &row.pair))
    }

    /// The derivative of the barrier objective along the step.
    fn barrier_slope(&self) -> f64 {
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
    fn merit(&self, length: f64) -> (f64, f64) {
        let moved = |pair: &Pair| pair.slack + length * pair.slack_step;
        let (mut infeasibility, mut logs) = (0.0, LogSum::default());
        self.bounds
            .iter()
            .for_each(|bound| logs.add(moved(&bound.pair)));
        for (k, row) in self.rows.iter().enumerate() {
            let value = row.scale * self.functions.output(k);
            if row.is_equation {
                infeasibility += value.abs();
            } else {
                let slack = settled_slack(moved(&row.pair), value);
                infeasibility += (value + slack).abs();
                logs.add(slack);
            }
        }
        (
            infeasibility,
            self.objective_scale * self.objective() - self.barrier * logs.total(),
        )
    }

    /// Takes the longest acceptable part of the step, and returns its length.
    fn line_search(&mut self, slope: f64) -> Option<f64> {
        let keep = (1.0 - self.barrier).clamp(0.99, 0.9999);
        let reach = |value: f64, step: f64| {
            if step < 0.0 {
                -keep * value / step
            } else {
                1.0
            }
        };
        let mut length = self
            .pairs()
            .map(|pair| reach(pair.slack, pair.slack_step))
            .fold(1.0, f64::min);
        let dual_length = self
            .pairs()
            .map(|pair| reach(pair.dual, pair.dual_step))
            .fold(1.0, f64::min);
        let (infeasibility, objective) = self.merit(0.0);
        let noise = 1e-14 * objective.abs();
        for _ in 0..20 {
            self.trial.clear();
            self.trial.extend(
                self.x
                    .iter()
                    .zip(&self.step)
                    .map(|(x, step)| x + length * step),
            );
            self.functions.evaluate(&self.trial);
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
        let update = |pair: &mut Pair, slack: f64| {
            let central = barrier / slack;
            pair.slack = slack;
            pair.dual = (pair.dual + dual_length * pair.dual_step)
                .max(1e-8 * central)
                .min(1e8 * central);
        };
        for Bound { pair, .. } in &mut self.bounds {
            update(pair, pair.slack + length * pair.slack_step);
        }
        for (
            k,
            Row {
                scale,
                is_equation,
                pair,
            },
        ) in self.rows.iter_mut().enumerate()
        {
            if *is_equation {
                pair.dual += length * pair.dual_step;
            } else {
                update(
                    pair,
                    settled_slack(
                        pair.slack + length * pair.slack_step,
                        *scale * self.functions.output(k),
                    ),
                );
            }
        }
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
