//! A primal-dual interior-point method with exact Hessians and a filter line search.
//!
//! It proves nothing and may fail: the search calls it again from other points.

mod line_search;
mod penalty;
mod step;

use crate::algebra::Relation;
use crate::arith::Interval;
use crate::budget::Budget;
use crate::forms::Tape;
use crate::solvers::optimize::cholesky::{Cholesky, Envelope};
use crate::solvers::optimize::derivatives::Derivatives;
use crate::solvers::optimize::point::{nearest_in, unit};

/// The most work for one factorisation: about a second, or a dense matrix of order 1,500.
const MAX_FACTOR_COST: u64 = 120_000_000;
const MAX_ITERATIONS: usize = 80;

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
struct Condition {
    scale: f64,
    is_equation: bool,
    pair: Pair,
}

#[derive(Clone, Debug)]
pub(crate) struct LocalSolver<'a> {
    functions: Derivatives<'a, f64>,
    rows: Vec<Condition>,
    bounds: Vec<Bound>,
    x: Vec<f64>,
    /// Zero for a fixed variable.
    units: Vec<f64>,
    /// Zero while the objective is undefined, and only the constraints are followed.
    objective_scale: f64,
    barrier: f64,
    /// What was last added to the diagonal to make the Newton matrix positive definite.
    damping: f64,
    layout: Envelope,
    factor_cost: u64,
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
        let row = |&relation| Condition {
            scale: 1.0,
            is_equation: relation == Relation::Equal,
            pair: Pair::default(),
        };
        let functions = Derivatives::new(tape)?;
        let layout = functions.envelope(relations.len());
        Some(Self {
            factor_cost: Some(layout.cost()).filter(|&cost| cost <= MAX_FACTOR_COST)?,
            layout,
            functions,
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
        let (gradients, hessian) = self.functions.costs();
        self.iterations * (100 + 2 * gradients + hessian / 2 + self.factor_cost)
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
        self.begin(start, region, barrier, &accuracy)?;
        if self.objective_scale == 0.0 {
            self.iterate(&accuracy, budget);
            self.begin(&self.x.clone(), region, 0.01 * barrier, &accuracy)
                .filter(|()| self.objective_scale > 0.0)?;
        }
        self.iterate(&accuracy, budget);
        let multiplier = |row: &Condition| row.pair.dual * row.scale / self.objective_scale;
        Some(Guess {
            x: self.x.clone(),
            multipliers: self.rows.iter().map(multiplier).collect(),
        })
    }

    /// Where the penalty method leads from `start`, and whether that is nearly feasible.
    pub fn approach(
        &mut self,
        start: &[f64],
        region: &[Interval],
        barrier: f64,
        budget: &Budget,
    ) -> Option<(Vec<f64>, bool)> {
        self.begin(start, region, barrier, &|_| 1.0)?;
        // A constraint that is flat at the start must not outweigh the rest.
        let mut scales: Vec<f64> = self.rows.iter().map(|row| row.scale).collect();
        scales.sort_by(f64::total_cmp);
        let most = (*scales.get(scales.len() / 2)?).max(1.0) * 10.0;
        self.rows
            .iter_mut()
            .for_each(|row| row.scale = row.scale.min(most));
        let is_near = self.follow_penalty(budget);
        Some((self.x.clone(), is_near))
    }

    fn iterate(&mut self, accuracy: &dyn Fn(f64) -> f64, budget: &Budget) {
        let mut short_steps = 0;
        for _ in 0..MAX_ITERATIONS {
            self.iterations += 1;
            if budget.check().is_err() || self.newton_step(budget).is_none() {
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
    fn begin(
        &mut self,
        start: &[f64],
        region: &[Interval],
        barrier: f64,
        accuracy: &dyn Fn(f64) -> f64,
    ) -> Option<()> {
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
        let scale = |output: usize, unit: f64| {
            let slopes = self
                .functions
                .gradient(output)
                .map(|(i, slope)| (slope * self.units[i]).abs());
            let (size, value) = (slopes.fold(0.0, f64::max), self.functions.output(output));
            (size + value).is_finite().then(|| {
                size.max(1e-4 * value.abs().min(unit))
                    .max(1e-8 * unit)
                    .recip()
            })
        };
        // An objective in small units shows itself by the accuracy that is asked of it.
        let unit = (1e9 * accuracy(self.functions.output(self.rows.len()))).min(1.0);
        self.objective_scale =
            scale(self.rows.len(), unit).map_or(0.0, |scale| scale.min(1e3 / unit));
        for (k, row) in self.rows.iter_mut().enumerate() {
            row.scale = scale(k, 1.0)?;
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

    fn objective(&self) -> f64 {
        if self.objective_scale > 0.0 {
            self.functions.output(self.rows.len())
        } else {
            0.0
        }
    }
}
