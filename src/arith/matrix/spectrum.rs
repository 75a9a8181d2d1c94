//! Norms, and the eigenvalues of symmetric interval matrices.

use super::Matrix;
use crate::arith::round::{add_up, div_up, mul_up, sqrt_up};
use crate::arith::{DOUBLE_BITS, Interval};

impl Matrix<f64> {
    /// An upper bound of the spectral norm of every matrix whose absolute values are at most
    /// these: Collatz and Wielandt's bound on the spectral radius of `M' M`, after power steps.
    pub fn spectral_norm_up(&self) -> f64 {
        const STEPS: usize = 8;
        if !self.entries.iter().all(|entry| entry.is_finite()) {
            return f64::INFINITY;
        }
        let largest = |matrix: &Self| matrix.entries.iter().copied().fold(0.0, f64::max);
        let scale = largest(self);
        if scale == 0.0 {
            return 0.0;
        }
        let scaled = self.map(|&entry| div_up(entry, scale));
        let transposed = scaled.transpose();
        let (mut vector, mut bound) = (Self::filled(self.cols, 1, 1.0), f64::INFINITY);
        for _ in 0..STEPS {
            let image = transposed.product_up(&scaled.product_up(&vector));
            bound = bound.min(largest(&image.zip_map(&vector, |a, b| div_up(*a, *b))));
            let size = largest(&image);
            vector = image.map(|entry| add_up(entry / size, 1e-20));
        }
        mul_up(sqrt_up(bound), scale)
    }

    /// Floating-point eigenvalues of a symmetric matrix, ascending, and orthonormal eigenvectors
    /// in columns.
    pub fn symmetric_eigen(&self) -> Option<(Vec<f64>, Self)> {
        const SWEEPS_PER_ROW: usize = 100;
        if self.rows == 0 || !self.entries.iter().all(|entry| entry.is_finite()) {
            return None;
        }
        let eigen = self
            .to_nalgebra()
            .try_symmetric_eigen(f64::EPSILON, SWEEPS_PER_ROW * self.rows)?;
        let mut order: Vec<usize> = (0..self.rows).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[a].total_cmp(&eigen.eigenvalues[b]));
        let vectors = Self::from_fn(self.rows, self.rows, |i, j| {
            eigen.eigenvectors[(i, order[j])]
        });
        Some((
            order.iter().map(|&j| eigen.eigenvalues[j]).collect(),
            vectors,
        ))
    }
}

impl Matrix<Interval> {
    /// Entry `k` holds the `k`-th least eigenvalue of every symmetric matrix in `self`. `None` if
    /// an entry is unbounded, or if there is no such matrix.
    ///
    /// For approximate eigenvectors `X` and eigenvalues `D` of the midpoint `M`, the eigenvalues
    /// of `X' M X` are within `|X' M X - D|` of `D` (Weyl), and are those of `M` times factors
    /// within `|X' X - I|` of one (Ostrowski). The radius adds its own norm (Weyl again).
    pub fn symmetric_eigenvalues(&self) -> Option<Vec<Interval>> {
        let both = self.zip_map(&self.transpose(), Interval::intersect);
        if !both.is_bounded() {
            return None;
        }
        let (values, vectors) = both.mid().symmetric_eigen()?;
        let x: Self = vectors.to_points(DOUBLE_BITS);
        let transposed = x.transpose();
        let mut rotated = transposed.fast_mul(&both.center().fast_mul(&x));
        (0..self.rows).for_each(|i| rotated[(i, i)] -= Interval::point(values[i]));
        let skew = transposed
            .fast_mul(&x)
            .sub(&Self::identity(self.rows, DOUBLE_BITS));
        let [off_diagonal, skew, radius] =
            [rotated.mag(), skew.mag(), both.rad()].map(|m| m.spectral_norm_up());
        let enclose = |&value: &f64| {
            (Interval::point(value).inflate(off_diagonal) / Interval::ONE.inflate(skew))
                .inflate(radius)
        };
        (skew < 1.0).then(|| values.iter().map(enclose).collect())
    }
}
