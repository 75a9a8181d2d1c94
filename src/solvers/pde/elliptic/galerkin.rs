//! The floating-point approximation: Newton's method on a spectral Galerkin system. Nothing here is
//! trusted by the proof.
//!
//! Each variable gets a basis of polynomials that makes both its mass and its stiffness matrix
//! diagonal. Their products make `-Δ` diagonal, and after scaling it is the identity.

use super::Equation;
use super::arithmetic::transform;
use super::chebyshev::{
    Grid, Trial, derivative, diagonalize, from_trial, mean_square_after, means,
};
use super::interpolation::on_grid;
use super::minres::{minres, norm};
use crate::algebra::Expr;
use crate::arith::{DOUBLE_BITS, Matrix, dot};
use crate::budget::{Budget, Stop};
use crate::solvers::pde::PdeError;

const MAX_STEPS: usize = 60;
const MAX_HALVINGS: i32 = 12;
/// Relative residuals: one that ends the iteration, and one that passes if there is no more progress.
const CONVERGED: f64 = 4e-16;
const ACCEPTED: f64 = 1e-10;

pub(super) enum Start<'a> {
    Guess,
    From(&'a Trial),
}

/// The basis in one variable. Each derivative has mean square 1.
struct Basis {
    grid: Grid<f64>,
    /// In columns, the basis as coefficients of a [`Trial`].
    modes: Matrix<f64>,
    /// The mean square of each function.
    masses: Vec<f64>,
    /// From coefficients to values on the grid.
    to_values: Matrix<f64>,
    /// From values on the grid to the mean of their product with each function.
    to_means: Matrix<f64>,
}

impl Basis {
    fn new(degree: usize) -> Option<Self> {
        let (grid, series) = (Grid::for_terms(degree + 1), from_trial(degree - 1));
        let stiffness = mean_square_after(&derivative(degree + 1).product(&series));
        let (masses, modes) = diagonalize(&mean_square_after(&series), &stiffness)?;
        let to_values = grid.to_values(degree + 1).product(&series.product(&modes));
        let weights = grid
            .to_coefficients()
            .transpose()
            .mul_vec(&means(grid.size()));
        let to_means = Matrix::from_fn(degree - 1, grid.size(), |k, i| {
            weights[i] * to_values[(i, k)]
        });
        Some(Self {
            grid,
            modes,
            masses,
            to_values,
            to_means,
        })
    }
}

pub(super) struct Galerkin<'a> {
    equation: &'a Equation,
    bases: [Basis; 2],
    /// An unknown of the system times its scale is a coefficient in the bases.
    scales: Matrix<f64>,
}

impl<'a> Galerkin<'a> {
    pub fn new(equation: &'a Equation, degrees: [usize; 2]) -> Result<Self, PdeError> {
        let [Some(across), Some(up)] = degrees.map(Basis::new) else {
            return Err(PdeError::NewtonFailed);
        };
        let [a, b] = equation
            .lengths
            .map(|length| (2.0 / length.value::<f64>(DOUBLE_BITS)).powi(2));
        let scale = |k: usize, l: usize| (a * up.masses[l] + b * across.masses[k]).sqrt().recip();
        let scales = Matrix::from_fn(degrees[0] - 1, degrees[1] - 1, scale);
        Ok(Self {
            equation,
            bases: [across, up],
            scales,
        })
    }

    pub fn solve(&self, start: Start, budget: &Budget) -> Result<Trial, PdeError> {
        let unknowns = self.project(&self.start_values(start));
        match self.newton(unknowns.clone(), budget) {
            Err(PdeError::NewtonFailed) => self
                .newton(self.relaxed(unknowns, budget)?, budget)
                .map_err(|error| match error {
                    PdeError::BadGuess => PdeError::NewtonFailed,
                    _ => error,
                }),
            outcome => outcome,
        }
    }

    /// A better start for Newton's method. Descent on the energy improves the shape, while scaling
    /// keeps the height at which the energy is stationary, as in Petviashvili's iteration.
    fn relaxed(&self, mut unknowns: Vec<f64>, budget: &Budget) -> Result<Vec<f64>, Stop> {
        const SHAPINGS: usize = 16;
        const SCALINGS: usize = 5;
        for shaping in 0..SHAPINGS {
            budget.check()?;
            if shaping > 0 {
                let residual = self.residual(&unknowns);
                let stiffness =
                    (self.curvature(&unknowns, &residual) / dot(&residual, &residual)).max(2.0);
                unknowns
                    .iter_mut()
                    .zip(residual)
                    .for_each(|(x, residual)| *x -= residual / stiffness);
            }
            for _ in 0..SCALINGS {
                let miss = dot(&self.residual(&unknowns), &unknowns);
                let slope = self.curvature(&unknowns, &unknowns);
                let factor = 1.0 - miss / (slope - miss);
                let factor = if factor.is_finite() {
                    factor.clamp(0.5, 2.0)
                } else {
                    1.0
                };
                unknowns.iter_mut().for_each(|x| *x *= factor);
            }
        }
        Ok(unknowns)
    }

    /// The second derivative of the energy at `unknowns`, along `direction`.
    fn curvature(&self, unknowns: &[f64], direction: &[f64]) -> f64 {
        let potential = self.evaluate(self.equation.potential(), &self.values(unknowns));
        let load = potential.zip_map(&self.values(direction), |q, v| q * v);
        dot(&self.minus_load(direction, &load), direction)
    }

    fn newton(&self, mut unknowns: Vec<f64>, budget: &Budget) -> Result<Trial, PdeError> {
        let mut residual = self.residual(&unknowns);
        if !norm(&residual).is_finite() {
            return Err(PdeError::BadGuess);
        }
        // The floor lets an iteration end that converges to the zero function.
        let floor = 1e-10 * norm(&unknowns);
        let is_below = |level: f64, unknowns: &[f64], residual: &[f64]| {
            norm(residual) <= level * (norm(unknowns) + floor)
        };
        for _ in 0..MAX_STEPS {
            if is_below(CONVERGED, &unknowns, &residual) {
                break;
            }
            let is_close = is_below(ACCEPTED, &unknowns, &residual);
            match self.step(&unknowns, &residual, is_close, budget)? {
                Some(better) => [unknowns, residual] = better,
                None => break,
            }
        }
        let [across, up] = &self.bases;
        let trial = transform(&across.modes, &self.coefficients(&unknowns), &up.modes);
        let is_finite = trial.entries().iter().all(|entry| entry.is_finite());
        (is_finite && is_below(ACCEPTED, &unknowns, &residual))
            .then_some(Trial(trial))
            .ok_or(PdeError::NewtonFailed)
    }

    /// The unknowns and their residual after a Newton step, damped until it makes progress.
    fn step(
        &self,
        unknowns: &[f64],
        residual: &[f64],
        is_close: bool,
        budget: &Budget,
    ) -> Result<Option<[Vec<f64>; 2]>, PdeError> {
        let potential = self.evaluate(self.equation.potential(), &self.values(unknowns));
        let linearized = |change: &[f64]| {
            self.minus_load(
                change,
                &self.values(change).zip_map(&potential, |v, q| v * q),
            )
        };
        let change = minres(
            linearized,
            residual,
            if is_close { 1e-4 } else { 1e-7 },
            budget,
        )?;
        let damped = |halvings: i32| {
            let share = 0.5f64.powi(halvings);
            let moved: Vec<f64> = unknowns
                .iter()
                .zip(&change)
                .map(|(x, change)| x - share * change)
                .collect();
            let left = self.residual(&moved);
            (norm(&left) < (1.0 - share / 4.0) * norm(residual)).then_some([moved, left])
        };
        Ok((0..=if is_close { 0 } else { MAX_HALVINGS }).find_map(damped))
    }

    fn start_values(&self, start: Start) -> Matrix<f64> {
        let [across, up] = &self.bases;
        match start {
            Start::Guess => self.evaluate(
                self.equation.guess,
                &Matrix::filled(across.grid.size(), up.grid.size(), 0.0),
            ),
            Start::From(Trial(trial)) => {
                let to_values = |basis: &Basis, count: usize| {
                    basis.grid.to_values(count + 2).product(&from_trial(count))
                };
                transform(
                    &to_values(across, trial.rows()),
                    trial,
                    &to_values(up, trial.cols()),
                )
            }
        }
    }

    /// The unknowns of the polynomial nearest to `values`.
    fn project(&self, values: &Matrix<f64>) -> Vec<f64> {
        let [across, up] = &self.bases;
        let means = transform(&across.to_means, values, &up.to_means);
        let unknown = |k: usize, l: usize| {
            means[(k, l)] / (across.masses[k] * up.masses[l] * self.scales[(k, l)])
        };
        Matrix::from_fn(means.rows(), means.cols(), unknown).into_entries()
    }

    fn coefficients(&self, unknowns: &[f64]) -> Matrix<f64> {
        let entries = unknowns
            .iter()
            .zip(self.scales.entries())
            .map(|(x, scale)| x * scale);
        Matrix::new(self.scales.rows(), self.scales.cols(), entries.collect())
    }

    fn values(&self, unknowns: &[f64]) -> Matrix<f64> {
        transform(
            &self.bases[0].to_values,
            &self.coefficients(unknowns),
            &self.bases[1].to_values,
        )
    }

    fn evaluate(&self, expr: Expr, values: &Matrix<f64>) -> Matrix<f64> {
        on_grid(
            expr,
            &self.equation.variables,
            [&self.bases[0].grid, &self.bases[1].grid],
            values,
        )
    }

    /// `-Δ` of the polynomial with these `unknowns`, minus the function `load`, tested with the basis.
    fn minus_load(&self, unknowns: &[f64], load: &Matrix<f64>) -> Vec<f64> {
        let tested = transform(&self.bases[0].to_means, load, &self.bases[1].to_means);
        let scaled = tested.entries().iter().zip(self.scales.entries());
        unknowns
            .iter()
            .zip(scaled)
            .map(|(x, (mean, scale))| x - mean * scale)
            .collect()
    }

    fn residual(&self, unknowns: &[f64]) -> Vec<f64> {
        self.minus_load(
            unknowns,
            &self.evaluate(self.equation.source, &self.values(unknowns)),
        )
    }
}
