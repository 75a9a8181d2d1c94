//! Plain floats as a [`Scalar`]: for guesses, never for proofs. NaN marks an undefined value.

use super::{Binary, DOUBLE_BITS, Interval, Scalar, Unary, exact};
use rug::Rational;
use rug::float::Round;

impl Scalar for f64 {
    #[inline]
    fn from_int(value: i64, _: u32) -> Self {
        value as f64
    }

    fn from_rational(value: &Rational, _: u32) -> Self {
        exact::to_f64(value, Round::Nearest)
    }

    fn from_ends(lo: Option<&Rational>, hi: Option<&Rational>, bits: u32) -> Self {
        match (lo, hi) {
            (Some(end), None) | (None, Some(end)) => Self::from_rational(end, bits),
            _ => Interval::from_ends(lo, hi, bits).mid(),
        }
    }

    fn pi(_: u32) -> Self {
        std::f64::consts::PI
    }

    #[inline]
    fn bits(&self) -> u32 {
        DOUBLE_BITS
    }

    #[inline]
    fn neg(&self) -> Self {
        -self
    }

    #[inline]
    fn add(&self, other: &Self) -> Self {
        self + other
    }

    #[inline]
    fn sub(&self, other: &Self) -> Self {
        self - other
    }

    #[inline]
    fn mul(&self, other: &Self) -> Self {
        self * other
    }

    #[inline]
    fn div(&self, other: &Self) -> Self {
        self / other
    }

    #[inline]
    fn sqr(&self) -> Self {
        self * self
    }

    #[inline]
    fn powi(&self, exponent: i32) -> Self {
        f64::powi(*self, exponent)
    }

    fn unary(&self, function: Unary) -> Self {
        function.guess(*self)
    }

    fn binary(&self, function: Binary, other: &Self) -> Self {
        let (a, b) = (*self, *other);
        match function {
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Binary::Pow if a < 0.0 => f64::NAN,
            Binary::Pow => a.powf(b),
            // Adding zero clears the sign of a negative zero, which would give -pi.
            Binary::Atan2 => (a + 0.0).atan2(b),
            Binary::Min => a.min(b),
            Binary::Max => a.max(b),
        }
    }

    #[inline]
    fn select(&self, at_most_zero: &Self, above_zero: &Self) -> Self {
        match *self {
            x if x <= 0.0 => *at_most_zero,
            x if x > 0.0 => *above_zero,
            undefined => undefined,
        }
    }
}
