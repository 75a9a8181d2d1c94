//! A floating-point Taylor method with the variational equation, for shooting. It proves nothing.

use super::BoundaryValueProblem;
use crate::algebra::Expr;
use crate::arith::{DOUBLE_BITS, Matrix};
use crate::budget::{Budget, Stop};
use crate::forms::Tape;
use crate::forms::series::{ANY_DEGREE, Recurrences, Series, horner};

const ORDER: usize = 20;
/// The size of a step's last terms, relative to the states.
const TOLERANCE: f64 = 1e-17;
const MAX_STEPS: usize = 20_000;

/// Where a trajectory came to.
pub(super) struct Arrival {
    pub clock: f64,
    pub states: Vec<f64>,
    /// The derivative of the states by those at the start.
    pub jacobian: Matrix<f64>,
}

impl Arrival {
    /// How much errors have grown, in a measure that the units of the states do not change.
    pub fn growth(&self) -> f64 {
        let products = self
            .jacobian
            .zip_map(&self.jacobian.transpose(), |a, b| (a * b).abs());
        products
            .entries()
            .iter()
            .copied()
            .fold(0.0, f64::max)
            .sqrt()
    }
}

pub(super) struct Integrator<'a> {
    /// The rates, and then their derivatives by the states, row after row.
    recurrences: Recurrences<f64>,
    series: Series<f64>,
    budget: &'a Budget,
}

impl<'a> Integrator<'a> {
    pub fn new(problem: &BoundaryValueProblem, budget: &'a Budget) -> Self {
        let slopes = problem
            .rates
            .iter()
            .flat_map(|rate| problem.states.iter().map(|&state| rate.diff(state)));
        let outputs: Vec<Expr> = problem.rates.iter().copied().chain(slopes).collect();
        let degrees: Vec<usize> = problem
            .states
            .iter()
            .map(|_| ANY_DEGREE)
            .chain([1])
            .collect();
        let tape = Tape::compile(&outputs, &problem.variables(), DOUBLE_BITS);
        Self {
            recurrences: Recurrences::new(tape, &degrees),
            series: Series::default(),
            budget,
        }
    }

    /// Follows `states` from the time `from` up to `to`, or until errors have grown by `max_growth`.
    /// `None` if the trajectory is lost before that.
    pub fn follow(
        &mut self,
        states: &[f64],
        [from, to]: [f64; 2],
        max_growth: f64,
    ) -> Result<Option<Arrival>, Stop> {
        let mut arrival = Arrival {
            clock: from,
            states: states.to_vec(),
            jacobian: Matrix::identity(states.len(), DOUBLE_BITS),
        };
        let mut unit = to - from;
        for _ in 0..MAX_STEPS {
            self.budget.check()?;
            let left = to - arrival.clock;
            if left <= 0.0 || arrival.growth() > max_growth {
                return Ok(Some(arrival));
            }
            let variations = self.expand(&arrival, unit);
            let share = self.step_share(&variations, arrival.states.len());
            if unit <= 1e-13 * (to - from) {
                break;
            } else if share == 0.0 {
                unit /= 1024.0;
                continue;
            }
            let clock = if share * unit >= left {
                to
            } else {
                arrival.clock + share * unit
            };
            arrival = self.arrive(&variations, (clock - arrival.clock) / unit, clock);
            unit = (unit * share).min(to - from);
        }
        Ok(None)
    }

    /// The series of the states, and in the result that of their Jacobian, in steps of `unit`.
    fn expand(&mut self, start: &Arrival, unit: f64) -> Vec<Matrix<f64>> {
        let (n, series) = (start.states.len(), &mut self.series);
        let inputs: Vec<f64> = start.states.iter().copied().chain([start.clock]).collect();
        self.recurrences.start(series, &inputs, ORDER);
        series.set(n, 1, unit);
        let mut variations = vec![start.jacobian.clone()];
        for k in 0..ORDER {
            if k > 0 {
                self.recurrences.advance(series, k);
            }
            let factor = unit / (k + 1) as f64;
            for state in 0..n {
                series.set(
                    state,
                    k + 1,
                    factor * self.recurrences.output(series, state)[k],
                );
            }
            let mut next = Matrix::filled(n, n, 0.0);
            for (i, j) in (0..n * n).map(|entry| (entry / n, entry % n)) {
                let slopes = self.recurrences.output(series, n + i * n + j)[..=k]
                    .iter()
                    .zip(variations.iter().rev());
                for (slope, variation) in slopes.filter(|term| *term.0 != 0.0) {
                    next.row_mut(i)
                        .iter_mut()
                        .zip(variation.row(j))
                        .for_each(|(sum, entry)| *sum += factor * slope * entry);
                }
            }
            variations.push(next);
        }
        variations
    }

    /// How many units a step may be long; zero if the series overflowed.
    fn step_share(&self, variations: &[Matrix<f64>], n: usize) -> f64 {
        let of_states: Vec<f64> = (0..=ORDER)
            .map(|k| (0..n).map(|state| self.series.of(state)[k].abs()).sum())
            .collect();
        let of_variations: Vec<f64> = variations
            .iter()
            .map(|matrix| matrix.entries().iter().map(|x| x.abs()).sum())
            .collect();
        let share = |sizes: &[f64]| {
            if !sizes.iter().all(|size| size.is_finite()) {
                return 0.0;
            }
            // The last terms must be negligible beside some early term, since the first may vanish.
            let beside = |k: usize, early: usize| {
                (TOLERANCE * sizes[early] / sizes[k]).powf(((k - early) as f64).recip())
            };
            let allowed = |k: usize| {
                if sizes[k] == 0.0 {
                    f64::INFINITY
                } else {
                    (0..4)
                        .map(|early| beside(k, early))
                        .fold(1e-3 * f64::from(sizes[0] == 0.0), f64::max)
                }
            };
            (ORDER - 2..=ORDER)
                .map(allowed)
                .fold(f64::INFINITY, f64::min)
        };
        share(&of_states).min(share(&of_variations))
    }

    fn arrive(&self, variations: &[Matrix<f64>], share: f64, clock: f64) -> Arrival {
        let n = variations[0].rows();
        let entry = |i: usize, j: usize| {
            variations
                .iter()
                .rev()
                .fold(0.0, |sum, matrix| sum * share + matrix[(i, j)])
        };
        Arrival {
            clock,
            states: (0..n)
                .map(|state| horner(self.series.of(state), &share))
                .collect(),
            jacobian: Matrix::from_fn(n, n, entry),
        }
    }
}
