//! The defect `Δw + f(w)` of the approximation `w`. See "The defect" in `docs/boundary.md`.
//!
//! Where the source does not vanish at a corner, neither does the defect of any polynomial. But it
//! oscillates, so its antiderivatives are far smaller than it is, and those bound its effect.

use super::Equation;
use super::arithmetic::{Arithmetic, transform};
use super::chebyshev::{
    antiderivative, derivative, diagonalize, gram, integral_from_left, mean_square,
    mean_square_after,
};
use super::interpolation::Sampler;
use crate::algebra::Expr;
use crate::arith::{DOUBLE_BITS, Matrix, Unary, magnitude};
use crate::solvers::pde::PdeError;
use crate::solvers::pde::bounds::{at_least, exact};

/// The defect is a polynomial `d` plus a rest. These bound the rest, and the solution `v` of
/// `-Δv = d` with zero boundary values.
pub(super) struct Defect {
    /// At least `max |v|`.
    pub effect: f64,
    /// At least `‖v‖`.
    pub norm: f64,
    /// At least the norm of the rest.
    pub rest: f64,
    /// About the effect of rounding and of uncertain coefficients.
    noise: f64,
    /// About the effect of all that a higher degree reduces.
    truncation: f64,
}

impl Defect {
    pub fn bound<T: Arithmetic>(sampler: &Sampler<T>) -> Result<Self, PdeError> {
        let equation = sampler.equation;
        let fit = sampler.fit(
            equation.source,
            Some(&laplacian(equation, &sampler.coefficients)),
        )?;
        let size = magnitude(&mean_square(&fit.series).unary(Unary::Sqrt));
        sampler.budget.check()?;
        let [flux, norm] = field_norms(equation, &fit.series, &sampler.coefficients);
        let effect = maximum_bound::<T>(equation, flux, size);
        let lowest: f64 = equation.eigenvalue([1, 1]);
        let noise = 2.0 * fit.rounding / lowest;
        Ok(Self {
            effect,
            norm,
            rest: fit.error,
            noise,
            truncation: effect + (fit.error / lowest - noise).max(0.0),
        })
    }

    /// Whether a higher degree would gain nothing.
    pub fn is_mostly_rounding(&self) -> bool {
        self.truncation <= self.noise
    }

    /// About how far the defect moves the solution of a well-conditioned problem.
    pub fn estimate(&self) -> f64 {
        self.truncation + self.noise
    }
}

fn laplacian<T: Arithmetic>(equation: &Equation, series: &Matrix<T>) -> Matrix<T> {
    let second_derivative = |series: &Matrix<T>, length: Expr| {
        let (map, scale) = (
            derivative(series.rows()),
            (Expr::from(2) / length).value::<T>(DOUBLE_BITS).sqr(),
        );
        T::product(&map, &T::product(&map, series)).map(|entry| entry.mul(&scale))
    };
    let [a, b] = equation.lengths;
    second_derivative(series, a).add(&second_derivative(&series.transpose(), b).transpose())
}

/// At least the norms of the fields `S` and `D`: one part of the defect is integrated across and all
/// the rest upward, once for `S` and twice for `D`.
fn field_norms<T: Arithmetic>(
    equation: &Equation,
    defect: &Matrix<T>,
    approximation: &Matrix<T>,
) -> [f64; 2] {
    /// Beyond the degree of the approximation, the defect soon becomes negligible.
    const MARGIN: usize = 8;
    let leading = [approximation.rows() + MARGIN, approximation.cols() + MARGIN];
    let part: Matrix<T> = part_across(equation, &defect.mid(), leading).to_points(DOUBLE_BITS);
    let mean_squares = |part: &Matrix<T>, length: Expr| {
        let half: T = (length / 2).value(DOUBLE_BITS);
        let once = T::product(&antiderivative(part.rows()), part).map(|entry| entry.mul(&half));
        let twice =
            T::product(&integral_from_left(once.rows()), &once).map(|entry| entry.mul(&half));
        [mean_square(&once), mean_square(&twice)]
    };
    let across = mean_squares(&part, equation.lengths[0]);
    let up = mean_squares(&defect.sub(&part).transpose(), equation.lengths[1]);
    [0, 1].map(|i| magnitude(&across[i].add(&up[i]).unary(Unary::Sqrt)))
}

/// Proposes the part to integrate across; any choice is valid. The `leading` coefficients are shared
/// so that the field is least, and each other one goes the way in which it oscillates faster.
fn part_across(equation: &Equation, defect: &Matrix<f64>, leading: [usize; 2]) -> Matrix<f64> {
    let [a, b] = equation
        .lengths
        .map(|length| length.value::<f64>(DOUBLE_BITS));
    let block = Matrix::from_fn(leading[0], leading[1], |k, l| defect[(k, l)]);
    let best = best_part_across(&block, [a, b]);
    Matrix::from_fn(defect.rows(), defect.cols(), |k, l| match &best {
        Some(best) if k < leading[0] && l < leading[1] => best[(k, l)],
        _ if k as f64 * b > l as f64 * a => defect[(k, l)],
        _ => 0.0,
    })
}

/// In orthonormal bases whose antiderivatives are orthogonal too, each coefficient is shared by itself.
fn best_part_across(defect: &Matrix<f64>, [a, b]: [f64; 2]) -> Option<Matrix<f64>> {
    let basis = |terms: usize| {
        let (costs, modes) = diagonalize(
            &mean_square_after(&antiderivative(terms)),
            &gram(terms, terms),
        )?;
        Some((costs, modes.transpose().product(&gram(terms, terms)), modes))
    };
    let ((across_costs, into_across, across), (up_costs, into_up, up)) =
        (basis(defect.rows())?, basis(defect.cols())?);
    let coefficients = transform(&into_across, defect, &into_up);
    let share = |k: usize, l: usize| 1.0 / (1.0 + (a / b).powi(2) * across_costs[k] / up_costs[l]);
    let shared = Matrix::from_fn(defect.rows(), defect.cols(), |k, l| {
        share(k, l) * coefficients[(k, l)]
    });
    Some(transform(&across, &shared, &up))
}

/// At least `max |v|`, if `‖∇v‖ <= flux` and `‖Δv‖ <= size`: an inequality of Brezis and Gallouet's
/// kind, which holds for every `scale > 0`.
fn maximum_bound<T: Arithmetic>(equation: &Equation, flux: f64, size: f64) -> f64 {
    let best_scale = 10.0 * (size / flux).powi(2);
    let scale = exact(if best_scale.is_normal() {
        best_scale
    } else {
        1.0
    });
    let logarithm = (scale / equation.lowest_eigenvalue() + 1).apply(Unary::Log);
    let energy = exact(flux).powi(2) + exact(size).powi(2) / scale;
    at_least::<T>((equation.area() / Expr::pi() * (logarithm + 1) * energy).apply(Unary::Sqrt))
}
