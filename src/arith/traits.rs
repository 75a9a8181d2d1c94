//! The interfaces that algorithms are written against.

use super::{Binary, Regularity, Unary, regularity, reverse};
use rug::Rational;
use std::fmt::Debug;

/// The precision of binary64.
pub const DOUBLE_BITS: u32 = 53;

/// Anything that an expression can be evaluated over: floats, intervals, symbols.
///
/// Constructors take the working precision in `bits`, which types of fixed precision ignore. An
/// operation works at the greatest precision among its operands.
pub trait Scalar: Clone + Debug + Send + Sync + 'static {
    fn from_int(value: i64, bits: u32) -> Self;
    fn from_rational(value: &Rational, bits: u32) -> Self;
    /// Stands for an unknown number between two ends; `None` is an infinite end.
    fn from_ends(lo: Option<&Rational>, hi: Option<&Rational>, bits: u32) -> Self;
    fn pi(bits: u32) -> Self;
    fn bits(&self) -> u32;

    fn neg(&self) -> Self;
    fn add(&self, other: &Self) -> Self;
    fn sub(&self, other: &Self) -> Self;
    fn mul(&self, other: &Self) -> Self;
    fn div(&self, other: &Self) -> Self;
    fn sqr(&self) -> Self;
    fn powi(&self, exponent: i32) -> Self;
    fn unary(&self, function: Unary) -> Self;
    fn binary(&self, function: Binary, other: &Self) -> Self;
    /// `at_most_zero` where `self <= 0`, and `above_zero` where `self > 0`. An interval ignores
    /// a branch that it cannot take, even an empty one.
    fn select(&self, at_most_zero: &Self, above_zero: &Self) -> Self;

    /// The sum of the products of `pairs`, unless there are none. It is the inner loop of series
    /// arithmetic, so a type may round once for the whole sum.
    #[inline]
    fn sum_of_products<'a>(
        pairs: impl Iterator<Item = (&'a Self, &'a Self)> + Clone,
    ) -> Option<Self> {
        pairs
            .map(|(a, b)| a.mul(b))
            .reduce(|sum, term| sum.add(&term))
    }

    /// An integer at the precision of `self`.
    fn int(&self, value: i64) -> Self {
        Self::from_int(value, self.bits())
    }
}

/// A closed, possibly empty or unbounded interval of reals, under IEEE 1788's set-based rules: the
/// result of an operation holds its value at every point of the operands where it is defined.
pub trait Enclosure: Scalar + PartialEq {
    /// Whether the ends are binary64 numbers, so that [`Self::to_f64s`] is exact.
    const BINARY64: bool = false;

    fn empty(bits: u32) -> Self;
    fn entire(bits: u32) -> Self;
    /// Exactly `[lo, hi]`; empty if `lo > hi`, `lo = inf`, `hi = -inf`. A NaN end is unbounded.
    fn from_f64s(lo: f64, hi: f64, bits: u32) -> Self;
    /// The ends rounded outward to binary64; `(inf, -inf)` if empty.
    fn to_f64s(&self) -> (f64, f64);
    /// The exact ends, `None` where infinite. Meaningless if empty.
    fn to_ends(&self) -> (Option<Rational>, Option<Rational>);

    fn is_empty(&self) -> bool;
    /// Not empty, and with two finite ends.
    fn is_bounded(&self) -> bool;
    fn is_point(&self) -> bool;
    fn contains_zero(&self) -> bool;
    /// Not empty, and every point is above zero.
    fn is_positive(&self) -> bool;
    /// Not empty, and every point is below zero.
    fn is_negative(&self) -> bool;
    fn is_subset(&self, outer: &Self) -> bool;
    /// A subset of the interior of `outer`.
    fn is_interior(&self, outer: &Self) -> bool;
    fn intersect(&self, other: &Self) -> Self;
    fn hull(&self, other: &Self) -> Self;

    /// A point interval inside `self`, at or near the middle; finite even if `self` is unbounded.
    fn center(&self) -> Self;
    /// The lower end as a point interval; empty if that end is infinite.
    fn lower(&self) -> Self;
    /// The upper end as a point interval; empty if that end is infinite.
    fn upper(&self) -> Self;

    /// Extended division: two intervals, ascending and perhaps empty, that hold every `x` with
    /// `x * b = a` for some `a` in `self` and `b` in `divisor`.
    fn div_to_pair(&self, divisor: &Self) -> (Self, Self);

    /// The `degree`-th roots, at least zero, of the points that are at least zero. `degree >= 1`.
    fn root(&self, degree: u32) -> Self;

    /// The same set in another arithmetic, rounded outward.
    fn convert<U: Enclosure>(&self, bits: u32) -> U {
        if Self::BINARY64 || U::BINARY64 || self.is_empty() {
            let (lo, hi) = self.to_f64s();
            return U::from_f64s(lo, hi, bits);
        }
        let (lo, hi) = self.to_ends();
        U::from_ends(lo.as_ref(), hi.as_ref(), bits)
    }

    /// Exactly `[lo, hi]`, at the precision of `self`.
    #[inline]
    fn span(&self, lo: f64, hi: f64) -> Self {
        Self::from_f64s(lo, hi, self.bits())
    }

    /// The points that are at least zero.
    #[inline]
    fn nonnegative_part(&self) -> Self {
        self.intersect(&self.span(0.0, f64::INFINITY))
    }

    /// The hull of the whole numbers in `self`.
    fn whole_numbers(&self) -> Self {
        self.unary(Unary::Ceil).intersect(&self.unary(Unary::Floor))
    }

    /// Not empty, and no point is below zero.
    #[inline]
    fn is_nonnegative(&self) -> bool {
        !self.is_empty() && self.is_subset(&self.span(0.0, f64::INFINITY))
    }

    /// About the binary logarithm of the greatest absolute value, even beyond the range of binary64.
    fn log2_mag(&self) -> f64 {
        let (lo, hi) = self.to_f64s();
        let mag = hi.max(-lo);
        if mag.is_normal() || mag == 0.0 || Self::BINARY64 || !self.is_bounded() {
            return mag.log2();
        }
        let (lo, hi) = self.to_ends();
        let log2 = |end: Rational| rug::Float::with_val(DOUBLE_BITS, end.abs()).log2().to_f64();
        lo.into_iter()
            .chain(hi)
            .map(log2)
            .fold(f64::NEG_INFINITY, f64::max)
    }

    /// [`Self::log2_mag`] for the least absolute value.
    fn log2_mig(&self) -> f64 {
        self.unary(Unary::Abs).lower().log2_mag()
    }

    /// The product with a finite float.
    fn scaled(&self, factor: f64) -> Self {
        self.mul(&self.span(factor, factor))
    }

    /// What is proved of `function` on `self`.
    fn unary_regularity(&self, function: Unary) -> Regularity {
        function.regularity(self)
    }

    /// What is proved of `function` on `self` times `other`.
    fn binary_regularity(&self, function: Binary, other: &Self) -> Regularity {
        regularity::binary(function, self, other)
    }

    /// The reverse operations narrow `self`, an argument, to hold just the points at which the
    /// operation is defined and can have a value in `result`.
    fn reverse_unary(&self, function: Unary, result: &Self) -> Self {
        function.reverse(self, result)
    }

    fn reverse_powi(&self, exponent: i32, result: &Self) -> Self {
        reverse::powi(self, exponent, result)
    }

    fn reverse_mul(&self, factor: &Self, result: &Self) -> Self {
        reverse::mul(self, factor, result)
    }

    /// Narrows both `self`, the first argument, and `other`, the second.
    fn reverse_binary(&self, function: Binary, other: &Self, result: &Self) -> (Self, Self) {
        reverse::binary(function, self, other, result)
    }
}

/// At least every absolute value in `value`; infinite if that is empty.
pub(crate) fn magnitude<T: Enclosure>(value: &T) -> f64 {
    let (lo, hi) = value.to_f64s();
    lo.abs().max(hi.abs())
}

/// `base` to an `exponent` of at least 1.
pub(crate) fn power_by_squaring<T: Clone>(
    base: &T,
    exponent: u32,
    sqr: impl Fn(&T) -> T,
    mul: impl Fn(&T, &T) -> T,
) -> T {
    let step = |power, bit: u32| match exponent >> bit & 1 {
        0 => sqr(&power),
        _ => mul(&sqr(&power), base),
    };
    (0..exponent.ilog2()).rev().fold(base.clone(), step)
}
