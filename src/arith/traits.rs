//! The interfaces that algorithms are written against.

use super::{Binary, Regularity, Unary};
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

    /// An integer at the precision of `self`.
    fn int(&self, value: i64) -> Self {
        Self::from_int(value, self.bits())
    }
}

/// A closed, possibly empty or unbounded interval of reals, under IEEE 1788's set-based rules: the
/// result of an operation holds its value at every point of the operands where it is defined.
pub trait Enclosure: Scalar + PartialEq {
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

    /// What is proved of `function` on `self`.
    fn unary_regularity(&self, function: Unary) -> Regularity;
    /// What is proved of `function` on `self` times `other`.
    fn binary_regularity(&self, function: Binary, other: &Self) -> Regularity;

    /// The reverse operations narrow `self`, an argument, to hold just the points at which the
    /// operation is defined and can have a value in `result`.
    fn reverse_unary(&self, function: Unary, result: &Self) -> Self;
    fn reverse_powi(&self, exponent: i32, result: &Self) -> Self;
    fn reverse_mul(&self, factor: &Self, result: &Self) -> Self;
    /// Narrows both `self`, the first argument, and `other`, the second.
    fn reverse_binary(&self, function: Binary, other: &Self, result: &Self) -> (Self, Self);
}
