//! Small steps between floats, enclosures and exact formulas, each in the safe direction.

use crate::algebra::Expr;
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Matrix, Scalar, magnitude};
use rug::Rational;
use rug::ops::Pow;

/// The float itself; all reals if it is not finite.
pub(super) fn point<T: Enclosure>(value: f64) -> T {
    Interval::point(value).convert(DOUBLE_BITS)
}

/// `[-radius, radius]`.
pub(super) fn ball<T: Enclosure>(radius: f64) -> T {
    T::from_f64s(-radius, radius, DOUBLE_BITS)
}

pub(super) fn whole<T: Scalar>(value: usize) -> T {
    T::from_int(value as i64, DOUBLE_BITS)
}

/// A float near the middle of `value`, and at least its distance from every point of `value`.
pub(super) fn mid_rad<T: Enclosure>(value: &T) -> (f64, f64) {
    let mid = value.convert::<Interval>(DOUBLE_BITS).mid();
    (mid, magnitude(&value.sub(&point(mid))))
}

pub(super) fn sum<T: Scalar>(terms: impl IntoIterator<Item = T>) -> T {
    terms
        .into_iter()
        .fold(whole(0), |sum: T, term| sum.add(&term))
}

/// The float as an exact number; an unknown real if it is not finite.
pub(super) fn exact(value: f64) -> Expr {
    Rational::from_f64(value).map_or_else(|| Expr::uncertain(None, None), Expr::rational)
}

/// At least the absolute value of a formula without symbols, evaluated in `T`.
pub(super) fn at_least<T: Enclosure>(formula: Expr) -> f64 {
    magnitude(&formula.value::<T>(DOUBLE_BITS))
}

/// The sum of `coefficients[(i, j)] * across[i] * up[j]` with short decimal coefficients. Where no
/// factor exceeds 1 in size, rounding them changes the sum by at most `allowance`.
pub(super) fn rounded_series(
    coefficients: &Matrix<f64>,
    across: &[Expr],
    up: &[Expr],
    allowance: f64,
) -> Expr {
    // Each coefficient moves by at most half a unit, which leaves room for the error of `log10`.
    let share = allowance / coefficients.entries().len() as f64;
    let unit = (share >= f64::MIN_POSITIVE && share.is_finite())
        .then(|| Rational::from(10).pow(share.log10().floor() as i32));
    let rounded = |coefficient: f64| {
        let value = Rational::from_f64(coefficient).unwrap_or_default();
        match &unit {
            Some(unit) => (value / unit).round() * unit,
            None => value,
        }
    };
    let row = |i: usize| {
        let terms = coefficients
            .row(i)
            .iter()
            .zip(up)
            .filter(|term| *term.0 != 0.0);
        let terms = terms.map(|(&coefficient, &factor)| (rounded(coefficient), factor));
        Expr::bracketed_linear(Rational::new(), terms.filter(|term| !term.0.is_zero()))
    };
    let rows = (0..coefficients.rows())
        .map(|i| (row(i), across[i]))
        .filter(|row| !row.0.is_zero());
    Expr::sum(rows.map(|(row, factor)| row * factor))
}
