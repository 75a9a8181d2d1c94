//! Fast products of float matrices, and enclosures built on them.

use super::Matrix;
use crate::arith::round::{add_up, gamma, mul_up, two_product, two_sum};
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Interval, Scalar};

/// Below this many multiplications, packing for the fast product costs more than it saves.
const FAST_FROM: usize = 12 * 12 * 12;

impl Matrix<f64> {
    /// The floating-point product. Each entry is a sum of `k` products in some order, so it is
    /// within `gamma(k) (|A| |B|)` of the true one, barring underflow (Higham).
    pub fn product(&self, other: &Self) -> Self {
        let mut product = Self::filled(self.rows, other.cols, 0.0);
        product.add_product(self, other);
        product
    }

    /// Adds the floating-point product `a * b`.
    pub fn add_product(&mut self, a: &Self, b: &Self) {
        assert_eq!((self.rows, a.cols, self.cols), (a.rows, b.rows, b.cols));
        let (m, k, n) = (a.rows, a.cols, b.cols);
        // SAFETY: the three buffers are distinct, and hold m*k, k*n and m*n entries by rows.
        unsafe {
            let (a, b, c) = (
                a.entries.as_ptr(),
                b.entries.as_ptr(),
                self.entries.as_mut_ptr(),
            );
            let (a_stride, stride) = (k as isize, n as isize);
            matrixmultiply::dgemm(
                m, k, n, 1.0, a, a_stride, 1, b, stride, 1, 1.0, c, stride, 1,
            );
        }
    }

    /// An upper bound of the product of two matrices with no negative entry.
    pub fn product_up(&self, other: &Self) -> Self {
        let (factor, underflow) = (1.0 + gamma(self.cols + 4), self.underflow());
        self.product(other)
            .map(|&sum| add_up(mul_up(sum, factor), underflow).min(f64::INFINITY))
    }

    /// More than all that underflow can lose in a scalar product with one row.
    fn underflow(&self) -> f64 {
        self.cols as f64 * f64::MIN_POSITIVE
    }
}

impl Matrix<Interval> {
    /// Radii about [`Self::mid`].
    pub fn rad(&self) -> Matrix<f64> {
        self.map(|entry| entry.rad())
    }

    /// Rump's midpoint-radius product: the radius is `|mA| (rB + gamma |mB|) + rA |B|`.
    fn mid_rad_product(&self, other: &Self) -> Self {
        let (mid, rounding) = (self.mid(), gamma(self.cols));
        let spread = other.map(|entry| add_up(entry.rad(), mul_up(rounding, entry.mid().abs())));
        let mut radius = mid.map(|entry| entry.abs()).product_up(&spread);
        if !self.entries.iter().all(Interval::is_point) {
            radius = radius.zip_map(&self.rad().product_up(&other.mag()), |a, b| add_up(*a, *b));
        }
        let center = mid.product(&other.mid());
        center.zip_map(&radius, |&mid, &radius| {
            Interval::point(mid).inflate(radius)
        })
    }
}

/// `start - sum a[i] x[i]`, as if computed with twice the precision (Ogita, Rump and Oishi): the
/// errors of all products and sums are caught exactly, and only their own sum is rounded.
fn compensated_residual(start: f64, a: &[f64], x: &[f64]) -> Interval {
    let (mut head, mut tail, mut tail_size) = (start, 0.0, 0.0);
    for (&a, &x) in a.iter().zip(x) {
        let (product, product_error) = two_product(-a, x);
        let (sum, sum_error) = two_sum(head, product);
        head = sum;
        tail += product_error + sum_error;
        tail_size += product_error.abs() + sum_error.abs();
    }
    let error = add_up(
        mul_up(gamma(a.len() + 2), tail_size),
        a.len() as f64 * f64::MIN_POSITIVE,
    );
    Interval::point(head) + Interval::point(tail).inflate(error)
}

impl<T: Enclosure> Matrix<T> {
    /// The product at the speed of floats where the ends are binary64. Its radius is at most 1.5
    /// times that of [`Self::mul`], and the same but for rounding if a factor has only points.
    pub fn fast_mul(&self, other: &Self) -> Self {
        let large = self.rows * self.cols * other.cols >= FAST_FROM && other.cols > 1;
        if !(T::BINARY64 && large && self.is_bounded() && other.is_bounded()) {
            return self.mul(other);
        }
        self.convert(DOUBLE_BITS)
            .mid_rad_product(&other.convert(DOUBLE_BITS))
            .convert(DOUBLE_BITS)
    }

    /// `b - self * x` for a matrix `x` of points, with twice the working precision inside, so
    /// that cancellation costs nothing.
    pub fn residual(&self, x: &Self, b: &Self) -> Self {
        let bits = self.bits();
        if !(T::BINARY64
            && self.is_bounded()
            && b.is_bounded()
            && x.entries.iter().all(T::is_point))
        {
            let wide = |matrix: &Self| matrix.convert::<BigInterval>(2 * bits);
            return wide(b).sub(&wide(self).mul(&wide(x))).convert(bits);
        }
        let (a, b) = (self.convert::<Interval>(bits), b.convert::<Interval>(bits));
        let (mid, x) = (a.mid(), x.mid());
        let columns = x.transpose();
        let mut residual = Matrix::from_fn(b.rows, b.cols, |i, j| {
            let start = b[(i, j)].mid();
            (b[(i, j)] - Interval::point(start))
                + compensated_residual(start, mid.row(i), columns.row(j))
        });
        if !a.entries.iter().all(Interval::is_point) {
            let offsets = a.map(|entry| entry.sub(&entry.center()));
            residual = residual.sub(&offsets.fast_mul(&x.to_points(bits)));
        }
        residual.convert(bits)
    }
}
