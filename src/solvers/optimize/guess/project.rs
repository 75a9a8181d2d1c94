//! Moves a nearly feasible point onto the equations and just inside the inequalities.

use crate::algebra::Relation;
use crate::arith::Interval;
use crate::budget::Budget;
use crate::forms::Tape;
use crate::solvers::optimize::cholesky::{Cholesky, Envelope};
use crate::solvers::optimize::derivatives::Derivatives;
use crate::solvers::optimize::point::{nearest_in, unit};

const MAX_STEPS: usize = 10;
/// The most constraints, and the most entries of their dense Jacobian, that a step handles.
const MAX_ROWS: usize = 1500;
const MAX_ENTRIES: usize = 1 << 22;
/// An inequality must hold by this share of the size of its terms, to survive outward rounding.
const MARGIN: f64 = 2e-14;
/// If rounding keeps an equation from doing as well, it is left to Newton's method from this near.
const NEWTON_REACH: f64 = 1e-10;

#[derive(Clone, Debug)]
pub(crate) struct Projector<'a> {
    functions: Derivatives<'a, f64>,
    relations: &'a [Relation],
    region: &'a [Interval],
    /// What each inequality must hold by, besides [`MARGIN`].
    margins: Vec<f64>,
    /// The variables that do not move.
    is_held: Vec<bool>,
    cholesky: Cholesky,
}

impl<'a> Projector<'a> {
    /// The outputs of `tape` are the constraints and then the objective.
    pub fn new(
        tape: &'a Tape<f64>,
        relations: &'a [Relation],
        region: &'a [Interval],
    ) -> Option<Self> {
        let (functions, margins) = (Derivatives::new(tape)?, vec![0.0; relations.len()]);
        Some(Self {
            functions,
            relations,
            region,
            margins,
            is_held: vec![false; region.len()],
            cholesky: Cholesky::default(),
        })
    }

    pub fn hold(&mut self, variables: impl Iterator<Item = usize>) {
        variables.for_each(|variable| self.is_held[variable] = true);
    }

    pub fn set_margins(&mut self, margins: Vec<f64>) {
        self.margins = margins;
    }

    /// The objective at `x`, and the greatest violation of a constraint.
    pub fn measure(&mut self, x: &[f64]) -> (f64, f64) {
        self.functions.evaluate(x);
        let violation = |(k, relation): (usize, &Relation)| match self.functions.output(k) {
            value if value.is_nan() => f64::INFINITY,
            value if *relation == Relation::Equal => value.abs(),
            value => value,
        };
        let worst = self
            .relations
            .iter()
            .enumerate()
            .map(violation)
            .fold(0.0, f64::max);
        (self.functions.output(self.relations.len()), worst)
    }

    /// Gauss-Newton steps of least norm. Returns the objective if they reach the constraints.
    pub fn project(&mut self, x: &mut [f64], budget: &Budget) -> Option<f64> {
        let mut held = vec![false; self.relations.len()];
        for step in 1..=MAX_STEPS {
            x.iter_mut()
                .zip(self.region)
                .for_each(|(x, &side)| *x = nearest_in(side, *x));
            self.functions.evaluate(x);
            if !self.relations.is_empty() {
                self.functions.differentiate();
            }
            let (mut rows, mut is_done) = (Vec::new(), true);
            for (k, &relation) in self.relations.iter().enumerate() {
                let value = Some(self.functions.output(k)).filter(|value| value.is_finite())?;
                let terms = self
                    .functions
                    .gradient(k)
                    .map(|(i, slope)| (slope * x[i]).abs());
                let size = terms.filter(|term| term.is_finite()).sum::<f64>() + 1e-30;
                let margin = MARGIN * size + self.margins[k];
                let is_met = if relation == Relation::Equal && step == MAX_STEPS {
                    value.abs() <= NEWTON_REACH * size.max(1.0)
                } else if relation == Relation::Equal {
                    value.abs() <= MARGIN * size
                } else {
                    value <= -margin
                };
                is_done &= is_met;
                held[k] |= !is_met;
                if relation == Relation::Equal {
                    rows.push((k, -value));
                } else if held[k] {
                    rows.push((
                        k,
                        (-value - margin - 3.0 * MARGIN * size - 0.01 * self.margins[k]).min(0.0),
                    ));
                }
            }
            if is_done {
                return Some(self.functions.output(self.relations.len()));
            }
            budget.check().ok()?;
            self.step(x, &rows, budget)?;
        }
        None
    }

    /// The gradients of `rows`, dense and weighted so that variables near a bound move little.
    fn weighted_jacobian(
        &self,
        x: &[f64],
        rows: impl Iterator<Item = usize>,
    ) -> (Vec<f64>, Vec<Vec<f64>>) {
        let weight = |(&x, &side): (&f64, &Interval)| {
            let unit = unit(x, side);
            (x - side.lo())
                .min(side.hi() - x)
                .min(unit)
                .max(1e-5 * unit)
        };
        let weights = x.iter().zip(self.region).map(weight).zip(&self.is_held);
        let weights: Vec<f64> = weights
            .map(|(weight, &held)| if held { 0.0 } else { weight })
            .collect();
        let dense = |k: usize| {
            let mut row = vec![0.0; x.len()];
            self.functions
                .gradient(k)
                .filter(|entry| entry.1.is_finite())
                .for_each(|(i, slope)| row[i] = slope * weights[i]);
            row
        };
        let jacobian = rows.map(dense).collect();
        (weights, jacobian)
    }

    /// Changes each of `rows` by the amount given with it, to first order.
    fn step(&mut self, x: &mut [f64], rows: &[(usize, f64)], budget: &Budget) -> Option<()> {
        let m = Some(rows.len()).filter(|&m| m <= MAX_ROWS && m * x.len() <= MAX_ENTRIES)?;
        let (weights, jacobian) = self.weighted_jacobian(x, rows.iter().map(|row| row.0));
        let mut gram = vec![0.0; m * m];
        for (a, &(k, _)) in rows.iter().enumerate() {
            for b in 0..=a {
                gram[a * m + b] = self
                    .functions
                    .gradient(k)
                    .map(|(i, _)| jacobian[a][i] * jacobian[b][i])
                    .sum();
            }
        }
        self.cholesky
            .factor(
                &Envelope::square(m),
                &gram,
                |a| gram[a * (m + 1)] * (1.0 + 1e-13) + 1e-100,
                Some(budget),
            )
            .then_some(())?;
        let mut forces: Vec<f64> = rows.iter().map(|row| row.1).collect();
        self.cholesky.solve(&mut forces);
        for (i, x) in x.iter_mut().enumerate() {
            *x += weights[i]
                * jacobian
                    .iter()
                    .zip(&forces)
                    .map(|(row, force)| row[i] * force)
                    .sum::<f64>();
        }
        x.iter().all(|x| x.is_finite()).then_some(())
    }

    /// After [`Self::project`]: variables that the equations can be solved for, away from bounds.
    pub fn basis(&self, x: &[f64]) -> Vec<usize> {
        let equations = (0..self.relations.len()).filter(|&k| self.relations[k] == Relation::Equal);
        independent_columns(self.weighted_jacobian(x, equations).1)
    }
}

/// A column for each independent row, by Gaussian elimination on the largest entry of each.
pub(crate) fn independent_columns(mut rows: Vec<Vec<f64>>) -> Vec<usize> {
    let largest =
        |row: &[f64]| (0..row.len()).max_by(|&a, &b| row[a].abs().total_cmp(&row[b].abs()));
    let mut sizes: Vec<f64> = rows
        .iter()
        .map(|row| largest(row).map_or(0.0, |i| row[i].abs()))
        .collect();
    let mut columns = Vec::new();
    while let Some((pivot, size)) = rows.pop().zip(sizes.pop()) {
        let Some(column) = largest(&pivot).filter(|&i| pivot[i].abs() > 1e-13 * size) else {
            continue;
        };
        for row in rows.iter_mut().filter(|row| row[column] != 0.0) {
            let factor = row[column] / pivot[column];
            row.iter_mut()
                .zip(&pivot)
                .for_each(|(entry, other)| *entry -= factor * other);
            row[column] = 0.0;
        }
        columns.push(column);
    }
    columns
}
