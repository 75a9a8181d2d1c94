//! Bounds on the errors of plain floating-point sums, for inner loops where intervals are too slow.
//!
//! A sum whose terms each meet at most `k` roundings errs by at most `k u / (1 - k u)` times the sum
//! of their magnitudes, if nothing underflows (Higham's `γ_k`). The bounds here are `2 k u`, and the
//! other half covers the rounding of the magnitudes and of the bound itself.

use crate::arith::Interval;

/// At least the error of a sum with so many `roundings`, whose terms' magnitudes add up to about
/// `magnitude`. Underflow is not covered.
#[inline]
pub fn sum_error(magnitude: f64, roundings: usize) -> f64 {
    magnitude * (roundings as f64 * f64::EPSILON)
}

/// Holds the total error of a number of `sums` of at most `terms` products each, underflow included.
#[inline]
pub fn error_of_sums(magnitude: f64, terms: usize, sums: usize) -> Interval {
    let underflows = if magnitude > 0.0 { terms * sums } else { 0 };
    Interval::symmetric(sum_error(magnitude, terms) + underflows as f64 * f64::MIN_POSITIVE)
}

/// At least the exact sum of `count` non-negative terms or products whose floating-point sum is `sum`.
#[inline]
pub fn rounded_up(sum: f64, count: usize) -> f64 {
    sum * (1.0 + (count + 2) as f64 * f64::EPSILON)
}

/// A product of non-negative numbers that is zero only if a factor is.
#[inline]
pub fn size_product(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 {
        0.0
    } else {
        (a * b).max(f64::MIN_POSITIVE)
    }
}

/// A floating-point sum of products, with what is needed to bound its error.
#[derive(Clone, Copy, Debug, Default)]
pub struct BoundedSum {
    value: f64,
    magnitude: f64,
    terms: usize,
}

impl BoundedSum {
    /// Counted into each magnitude, so that the bound also covers an underflow.
    const UNDERFLOW_GUARD: f64 = 1e-290;

    #[inline]
    pub fn add(&mut self, product: f64) {
        self.value += product;
        self.magnitude += product.abs() + Self::UNDERFLOW_GUARD;
        self.terms += 1;
    }

    pub fn is_empty(&self) -> bool {
        self.terms == 0
    }

    /// Ends that hold the exact sum of the exact products.
    #[inline]
    pub fn enclosure(self) -> (f64, f64) {
        match sum_error(self.magnitude, self.terms + 1) {
            error if error.is_finite() => (self.value - error, self.value + error),
            _ => (f64::NEG_INFINITY, f64::INFINITY),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rug::Rational;

    #[test]
    fn the_bounds_hold_exact_sums_of_products() {
        let mut random = fastrand::Rng::with_seed(1);
        let exact = |x: f64| Rational::from_f64(x).unwrap();
        for scale in [1.0, 1e100, 1e-160].into_iter().cycle().take(600) {
            let count = random.usize(1..40);
            let (mut sum, mut sizes) = (BoundedSum::default(), 0.0);
            let (mut true_sum, mut true_sizes) = (Rational::new(), Rational::new());
            for _ in 0..count {
                let [a, b] = [(); 2].map(|()| scale * (random.f64() - 0.4) / 3.0);
                sum.add(a * b);
                sizes += size_product(a.abs(), b.abs());
                true_sum += exact(a) * exact(b);
                true_sizes += (exact(a) * exact(b)).abs();
            }
            let (lo, hi) = sum.enclosure();
            assert!(lo <= true_sum && true_sum <= hi && hi - lo <= 1e-13 * sizes + 1e-300);
            assert!(true_sizes <= rounded_up(sizes, count));
            assert!((true_sum - exact(sum.value)).abs() <= error_of_sums(sizes, count, 1).hi());
        }
    }
}
