//! The matrix operations of the proof: fast ones for the kernel, and plain ones for the audit.

use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Matrix, Reference, Scalar, magnitude};
use crate::solvers::pde::bounds::{ball, point, sum, whole};

pub(super) trait Product: Scalar + PartialEq {
    fn product(a: &Matrix<Self>, b: &Matrix<Self>) -> Matrix<Self>;
}

pub(super) trait Arithmetic: Enclosure + Product {
    /// Entry `k` holds the `k`-th least eigenvalue of every symmetric matrix in `matrix`.
    fn eigenvalues(matrix: &Matrix<Self>) -> Option<Vec<Self>>;
}

/// `across * table * up'`: one linear map for each index of the table.
pub(super) fn transform<T: Product>(
    across: &Matrix<T>,
    table: &Matrix<T>,
    up: &Matrix<T>,
) -> Matrix<T> {
    T::product(across, &along_rows(table, up))
}

/// `table * map'`: a linear map for the second index of the table.
pub(super) fn along_rows<T: Product>(table: &Matrix<T>, map: &Matrix<T>) -> Matrix<T> {
    T::product(map, &table.transpose()).transpose()
}

impl Product for f64 {
    fn product(a: &Matrix<Self>, b: &Matrix<Self>) -> Matrix<Self> {
        a.product(b)
    }
}

impl Product for Interval {
    /// The fast product charges rounding errors for zeros too, so small or banded factors avoid it.
    fn product(a: &Matrix<Self>, b: &Matrix<Self>) -> Matrix<Self> {
        const PLAIN_TERMS: usize = 48;
        let terms = a
            .entries()
            .iter()
            .filter(|entry| **entry != Self::ZERO)
            .count();
        if terms <= PLAIN_TERMS * a.rows() {
            a.sparse_mul(b)
        } else {
            a.fast_mul(b)
        }
    }
}

impl Product for Reference {
    fn product(a: &Matrix<Self>, b: &Matrix<Self>) -> Matrix<Self> {
        a.sparse_mul(b)
    }
}

impl Arithmetic for Interval {
    fn eigenvalues(matrix: &Matrix<Self>) -> Option<Vec<Self>> {
        matrix.symmetric_eigenvalues()
    }
}

impl Arithmetic for Reference {
    /// The theorems of Weyl and Ostrowski for `X' A X`, where `X` holds approximate eigenvectors. The
    /// largest row sum bounds the norm of a symmetric matrix.
    fn eigenvalues(matrix: &Matrix<Self>) -> Option<Vec<Self>> {
        let (values, vectors) = matrix.mid().symmetric_eigen()?;
        let x: Matrix<Self> = vectors.transpose().to_points(DOUBLE_BITS);
        let distance = |matrix: Matrix<Self>, diagonal: &dyn Fn(usize) -> f64| {
            let entry = |i: usize, j: usize| {
                matrix[(i, j)].sub(&point(if i == j { diagonal(i) } else { 0.0 }))
            };
            let row_sum = |i| {
                magnitude(&sum(
                    (0..matrix.cols()).map(|j| ball::<Self>(magnitude(&entry(i, j))))
                ))
            };
            ball::<Self>((0..matrix.rows()).map(row_sum).fold(0.0, f64::max))
        };
        let shift = distance(transform(&x, matrix, &x), &|i| values[i]);
        let factor = distance(along_rows(&x, &x), &|_| 1.0).add(&whole(1));
        factor.is_positive().then(|| {
            values
                .iter()
                .map(|&value| shift.add(&point(value)).div(&factor))
                .collect()
        })
    }
}
