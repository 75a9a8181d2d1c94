//! Chebyshev series on `[-1, 1]`: their grid, and the linear maps of their coefficients.
//!
//! A series in two variables is a matrix whose entry `(k, l)` multiplies `T_k(s) T_l(t)`.

use super::arithmetic::{Product, transform};
use crate::arith::{DOUBLE_BITS, Matrix, Scalar, Unary, dot};
use crate::solvers::pde::bounds::{sum, whole};

/// A polynomial that is exactly zero on the boundary: entry `(k, l)` multiplies
/// `(T_{k+2} - T_k)(s) (T_{l+2} - T_l)(t)`.
#[derive(Clone, Debug)]
pub(super) struct Trial(pub Matrix<f64>);

/// From the `count` coefficients of a [`Trial`] in one variable to Chebyshev coefficients.
pub(super) fn from_trial<T: Scalar>(count: usize) -> Matrix<T> {
    Matrix::from_fn(count + 2, count, |k, j| {
        T::from_int(i64::from(k == j + 2) - i64::from(k == j), DOUBLE_BITS)
    })
}

/// The points `cos((2i + 1) π / 2n)` for `i < n`.
pub(super) struct Grid<T> {
    /// `cos(j π / 2n)` for `j <= n`.
    quarter_wave: Vec<T>,
}

impl<T: Scalar> Grid<T> {
    pub fn new(size: usize) -> Self {
        let angle = |j: usize| T::pi(DOUBLE_BITS).mul(&whole(j)).div(&whole(2 * size));
        Self {
            quarter_wave: (0..=size).map(|j| angle(j).unary(Unary::Cos)).collect(),
        }
    }

    /// A grid that holds the product of two series of `terms` terms, with room for a coefficient.
    pub fn for_terms(terms: usize) -> Self {
        Self::new((2 * terms + 14).max(64))
    }

    pub fn size(&self) -> usize {
        self.quarter_wave.len() - 1
    }

    /// `T_k` at point `i`.
    fn polynomial(&self, k: usize, i: usize) -> T {
        let n = self.size();
        let turn = k * (2 * i + 1) % (4 * n);
        match turn.min(4 * n - turn) {
            j if j <= n => self.quarter_wave[j].clone(),
            j => self.quarter_wave[2 * n - j].neg(),
        }
    }

    pub fn points(&self) -> Vec<T> {
        (0..self.size()).map(|i| self.polynomial(1, i)).collect()
    }

    /// From `terms` coefficients to the values at the points.
    pub fn to_values(&self, terms: usize) -> Matrix<T> {
        Matrix::from_fn(self.size(), terms, |i, k| self.polynomial(k, i))
    }

    /// From values at the points to the coefficients of the polynomial through them.
    pub fn to_coefficients(&self) -> Matrix<T> {
        let n = self.size();
        let weights = [1, 2].map(|times| whole::<T>(times).div(&whole(n)));
        Matrix::from_fn(n, n, |k, i| self.polynomial(k, i).mul(&weights[k.min(1)]))
    }
}

/// The mean of each `T_k` with `k < terms`: `1/(1 - k²)` for even `k`, and else zero.
pub(super) fn means<T: Scalar>(terms: usize) -> Vec<T> {
    let one: T = whole(1);
    (0..terms)
        .map(|k| {
            if k % 2 == 0 {
                one.div(&one.sub(&whole(k * k)))
            } else {
                whole(0)
            }
        })
        .collect()
}

/// The means of the products `T_j T_k = (T_{j+k} + T_{|j-k|})/2`.
pub(super) fn gram<T: Scalar>(rows: usize, cols: usize) -> Matrix<T> {
    let halves: Vec<T> = means::<T>(rows + cols)
        .iter()
        .map(|mean| mean.div(&whole(2)))
        .collect();
    Matrix::from_fn(rows, cols, |j, k| halves[j + k].add(&halves[j.abs_diff(k)]))
}

/// The mean square of a series in two variables.
pub(super) fn mean_square<T: Product>(series: &Matrix<T>) -> T {
    let [across, up] = [series.rows(), series.cols()].map(|terms| gram(terms, terms));
    dot(series.entries(), transform(&across, series, &up).entries())
}

/// Differentiation: `T_k' = 2k (T_{k-1} + T_{k-3} + …)`, where a last `T_0` counts half.
pub(super) fn derivative<T: Scalar>(terms: usize) -> Matrix<T> {
    Matrix::from_fn(terms, terms, |j, k| {
        whole(if k > j && (k - j) % 2 == 1 {
            k * (j + 1).min(2)
        } else {
            0
        })
    })
}

/// The antiderivative of mean zero.
pub(super) fn antiderivative<T: Scalar>(terms: usize) -> Matrix<T> {
    antiderivative_annulled_by(&means(terms + 1))
}

/// The integral from -1.
pub(super) fn integral_from_left<T: Scalar>(terms: usize) -> Matrix<T> {
    let at_left = |k: usize| T::from_int(if k.is_multiple_of(2) { 1 } else { -1 }, DOUBLE_BITS);
    antiderivative_annulled_by(&(0..=terms).map(at_left).collect::<Vec<_>>())
}

/// The antiderivative on which a linear functional vanishes, given its values on the `T_k`, the first
/// being 1. Up to constants, `T_0` gives `T_1`, `T_1` gives `T_2/4`, and each later `T_k` gives
/// `T_{k+1}/2(k + 1) - T_{k-1}/2(k - 1)`.
fn antiderivative_annulled_by<T: Scalar>(functional: &[T]) -> Matrix<T> {
    let (one, terms) = (whole::<T>(1), functional.len() - 1);
    let mut map = Matrix::filled(terms + 1, terms, whole::<T>(0));
    for k in 0..terms {
        map[(k + 1, k)] = one.div(&whole(if k == 0 { 1 } else { 2 * (k + 1) }));
        if k >= 2 {
            map[(k - 1, k)] = one.div(&whole(2 * (k - 1))).neg();
        }
        map[(0, k)] = sum((k.max(2) - 1..=k + 1).map(|j| map[(j, k)].mul(&functional[j]))).neg();
    }
    map
}

/// Floating-point solutions of `a v = λ b v` for symmetric `a` and positive definite `b`: the values,
/// and in columns the vectors, for which `v' b v = 1`.
pub(super) fn diagonalize(a: &Matrix<f64>, b: &Matrix<f64>) -> Option<(Vec<f64>, Matrix<f64>)> {
    let whitening = Matrix::from_nalgebra(&b.to_nalgebra().cholesky()?.l()).inverse()?;
    let (values, vectors) = transform(&whitening, a, &whitening).symmetric_eigen()?;
    Some((values, whitening.transpose().product(&vectors)))
}

/// The matrix of the mean square of `map` applied to a series.
pub(super) fn mean_square_after(map: &Matrix<f64>) -> Matrix<f64> {
    let transposed = map.transpose();
    transform(&transposed, &gram(map.rows(), map.rows()), &transposed)
}
