//! The two kinds of multiprecision end: MPFR floats and exact rationals.

use crate::arith::{DOUBLE_BITS, exact};
use rug::float::{Round, Special};
use rug::ops::Pow;
use rug::{Float, Rational};
use std::cmp::Ordering;
use std::fmt::Debug;

/// Ends overflow at 2 to this power and underflow at its reciprocal, so that each has a rational
/// value of a few megabytes at most.
const MAX_EXPONENT: i32 = 1 << 24;

/// A rational end is rounded once its numerator and denominator together have more bits than this,
/// and more than four times the working precision.
const MAX_EXACT_BITS: u64 = 1 << 15;

/// The precision and the direction in which to round.
#[derive(Clone, Copy)]
pub struct Rounding(pub u32, pub Round);

/// An extended real with directed operations. No operation is asked for an undefined value such
/// as `inf - inf` or `0 * inf`.
pub trait End: Clone + Debug + PartialOrd + Send + Sync + 'static {
    /// Exact.
    fn from_f64(value: f64) -> Self;
    fn from_rational(value: &Rational, to: Rounding) -> Self;
    /// Exact.
    fn from_float(value: Float) -> Self;
    /// A float with at least the precision asked for.
    fn to_float(&self, to: Rounding) -> Float;
    fn to_f64(&self, round: Round) -> f64;
    fn to_rational(&self) -> Option<Rational>;
    fn is_finite(&self) -> bool;
    fn sign(&self) -> Ordering;
    fn negated(&self) -> Self;
    fn floor(&self) -> Self;
    fn plus(&self, other: &Self, to: Rounding) -> Self;
    fn times(&self, other: &Self, to: Rounding) -> Self;
    fn over(&self, other: &Self, to: Rounding) -> Self;
    fn power(&self, exponent: u32, to: Rounding) -> Self;
    fn root(&self, degree: u32, to: Rounding) -> Self;
}

/// The value of an MPFR operation, rounded as asked and into the range of exponents.
pub fn rounded<Operation>(operation: Operation, Rounding(bits, round): Rounding) -> Float
where
    Float: rug::ops::AssignRound<Operation, Round = Round, Ordering = Ordering>,
{
    let value = Float::with_val_round(bits, operation, round).0;
    let Some(exponent) = value
        .get_exp()
        .filter(|exponent| exponent.abs() > MAX_EXPONENT)
    else {
        return value;
    };
    let away_from_zero = (round == Round::Up) == value.is_sign_positive();
    let magnitude = match (exponent > 0, away_from_zero) {
        (true, true) => Float::with_val::<Special>(bits, Special::Infinity),
        (true, false) => Float::with_val::<u32>(bits, 1) << (MAX_EXPONENT - 1),
        (false, true) => Float::with_val::<u32>(bits, 1) >> MAX_EXPONENT,
        (false, false) => Float::new(bits),
    };
    magnitude.copysign(&value)
}

impl End for Float {
    fn from_f64(value: f64) -> Self {
        Float::with_val(DOUBLE_BITS, value)
    }

    fn from_rational(value: &Rational, to: Rounding) -> Self {
        rounded(value, to)
    }

    fn from_float(value: Float) -> Self {
        value
    }

    fn to_float(&self, _: Rounding) -> Float {
        self.clone()
    }

    fn to_f64(&self, round: Round) -> f64 {
        self.to_f64_round(round) + 0.0
    }

    fn to_rational(&self) -> Option<Rational> {
        Float::to_rational(self)
    }

    fn is_finite(&self) -> bool {
        Float::is_finite(self)
    }

    fn sign(&self) -> Ordering {
        self.cmp0().expect("an end is never NaN")
    }

    fn negated(&self) -> Self {
        -self.clone()
    }

    fn floor(&self) -> Self {
        Float::floor(self.clone())
    }

    fn plus(&self, other: &Self, to: Rounding) -> Self {
        rounded(self + other, to)
    }

    fn times(&self, other: &Self, to: Rounding) -> Self {
        rounded(self * other, to)
    }

    fn over(&self, other: &Self, to: Rounding) -> Self {
        rounded(self / other, to)
    }

    fn power(&self, exponent: u32, to: Rounding) -> Self {
        rounded(self.pow(exponent), to)
    }

    fn root(&self, degree: u32, to: Rounding) -> Self {
        match degree {
            2 => rounded(self.sqrt_ref(), to),
            _ => rounded(self.root_ref(degree), to),
        }
    }
}

/// A rational or an infinity.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub enum Extended {
    MinusInfinity,
    Finite(Rational),
    Infinity,
}

impl Extended {
    fn exact_bits(to: Rounding) -> u64 {
        MAX_EXACT_BITS.max(4 * u64::from(to.0))
    }

    /// `value` itself, unless it has outgrown the limit.
    fn limited(value: Rational, to: Rounding) -> Self {
        if exact::size(&value) <= Self::exact_bits(to) {
            return Self::Finite(value);
        }
        Self::from_float(rounded(&value, to))
    }

    /// `exact` on finite operands. With an infinite one only the signs matter, so floats decide.
    fn combine(
        &self,
        other: &Self,
        to: Rounding,
        exact: fn(&Rational, &Rational) -> Rational,
        limit: fn(f64, f64) -> f64,
    ) -> Self {
        let stand_in = |end: &Self| {
            f64::from(end.sign() as i8) * if end.is_finite() { 1.0 } else { f64::INFINITY }
        };
        match (self, other) {
            (Self::Finite(a), Self::Finite(b)) => Self::limited(exact(a, b), to),
            _ => Self::from_f64(limit(stand_in(self), stand_in(other))),
        }
    }

    fn infinity(negative: bool) -> Self {
        if negative {
            Self::MinusInfinity
        } else {
            Self::Infinity
        }
    }
}

impl End for Extended {
    fn from_f64(value: f64) -> Self {
        Rational::from_f64(value).map_or(Self::infinity(value < 0.0), Self::Finite)
    }

    fn from_rational(value: &Rational, _: Rounding) -> Self {
        Self::Finite(value.clone())
    }

    fn from_float(value: Float) -> Self {
        Float::to_rational(&value).map_or(Self::infinity(value.is_sign_negative()), Self::Finite)
    }

    /// The extra bits keep apart what the rational does, such as `1 + 10^-30` from 1.
    fn to_float(&self, to: Rounding) -> Float {
        const GUARD_BITS: u32 = 16;
        let Self::Finite(value) = self else {
            return Float::from_f64(self.to_f64(to.1));
        };
        let extra = exact::size(value).min(Self::exact_bits(to)) as u32 + GUARD_BITS;
        rounded(value, Rounding(to.0.saturating_add(extra), to.1))
    }

    fn to_f64(&self, round: Round) -> f64 {
        match self {
            Self::MinusInfinity => f64::NEG_INFINITY,
            Self::Finite(value) => exact::to_f64(value, round) + 0.0,
            Self::Infinity => f64::INFINITY,
        }
    }

    fn to_rational(&self) -> Option<Rational> {
        match self {
            Self::Finite(value) => Some(value.clone()),
            _ => None,
        }
    }

    fn is_finite(&self) -> bool {
        matches!(self, Self::Finite(_))
    }

    fn sign(&self) -> Ordering {
        match self {
            Self::MinusInfinity => Ordering::Less,
            Self::Finite(value) => value.cmp0(),
            Self::Infinity => Ordering::Greater,
        }
    }

    fn negated(&self) -> Self {
        match self {
            Self::Finite(value) => Self::Finite(-value.clone()),
            infinite => Self::infinity(infinite.sign().is_gt()),
        }
    }

    fn floor(&self) -> Self {
        match self {
            Self::Finite(value) => Self::Finite(value.clone().floor()),
            infinite => infinite.clone(),
        }
    }

    fn plus(&self, other: &Self, to: Rounding) -> Self {
        self.combine(other, to, |a, b| (a + b).into(), |a, b| a + b)
    }

    fn times(&self, other: &Self, to: Rounding) -> Self {
        self.combine(other, to, |a, b| (a * b).into(), |a, b| a * b)
    }

    fn over(&self, other: &Self, to: Rounding) -> Self {
        self.combine(other, to, |a, b| (a / b).into(), |a, b| a / b)
    }

    /// `self` is at least zero, or the exponent is odd: the power is increasing.
    fn power(&self, exponent: u32, to: Rounding) -> Self {
        match self {
            Self::Finite(value)
                if exact::size(value).saturating_sub(2) * u64::from(exponent)
                    <= Self::exact_bits(to) =>
            {
                Self::limited(value.pow(exponent).into(), to)
            }
            _ => {
                let base = self.to_float(Rounding(to.0.saturating_add(u32::BITS), to.1));
                Self::from_float(base.power(exponent, to))
            }
        }
    }

    fn root(&self, degree: u32, to: Rounding) -> Self {
        if let Self::Finite(value) = self
            && exact::size(value) <= Self::exact_bits(to)
            && let Some(root) = exact::root(value, degree)
        {
            return Self::Finite(root);
        }
        Self::from_float(End::root(&self.to_float(to), degree, to))
    }
}
