//! Intervals with multiprecision ends, written once for MPFR floats and exact rationals.

pub(super) mod elementary;
mod end;

use super::{Binary, Enclosure, Scalar, Unary, sets};
use end::{End, Extended};
pub(super) use end::{Rounding, rounded};
use rug::float::{Constant, Round};
use rug::{Float, Rational};
use std::fmt;

/// An interval with MPFR ends. Each operation rounds outward at the working precision.
pub type BigInterval = Bounds<Float>;

/// An interval with rational ends. It is exact through `+ - * /`, integer powers, perfect roots,
/// `abs`, `min`, `max` and `floor` until an end has over 32,768 bits. Anything else rounds outward
/// at the working precision.
pub type RationalInterval = Bounds<Extended>;

/// The empty set is `[inf, -inf]`.
#[derive(Clone)]
pub struct Bounds<E> {
    lo: E,
    hi: E,
    bits: u32,
}

fn down(bits: u32) -> Rounding {
    Rounding(bits, Round::Down)
}

fn up(bits: u32) -> Rounding {
    Rounding(bits, Round::Up)
}

fn least<E: PartialOrd>(a: E, b: E) -> E {
    if b < a { b } else { a }
}

fn greatest<E: PartialOrd>(a: E, b: E) -> E {
    if b > a { b } else { a }
}

impl BigInterval {
    /// Exactly `[lo, hi]`, working at `bits`. Neither end is NaN.
    pub fn from_floats(lo: Float, hi: Float, bits: u32) -> Self {
        Self::new(lo, hi, bits)
    }

    /// The ends; `(inf, -inf)` if empty.
    pub fn floats(&self) -> (&Float, &Float) {
        (&self.lo, &self.hi)
    }
}

impl<E: End> Bounds<E> {
    /// The same set, working at another precision.
    pub fn with_bits(self, bits: u32) -> Self {
        Self { bits, ..self }
    }

    fn new(lo: E, hi: E, bits: u32) -> Self {
        if lo < hi || (lo == hi && lo.is_finite()) {
            Self { lo, hi, bits }
        } else {
            Self::empty(bits)
        }
    }

    /// The interval between the ends that `ends` gives at the joint precision, unless an operand
    /// is empty.
    fn combine(&self, other: &Self, ends: impl FnOnce(u32) -> (E, E)) -> Self {
        let bits = self.bits.max(other.bits);
        if self.is_empty() || other.is_empty() {
            return Self::empty(bits);
        }
        let (lo, hi) = ends(bits);
        Self { lo, hi, bits }
    }

    fn increasing(&self, function: impl Fn(&E, Rounding) -> E) -> Self {
        self.combine(self, |bits| {
            (function(&self.lo, down(bits)), function(&self.hi, up(bits)))
        })
    }

    fn abs(&self) -> Self {
        self.nonnegative_part().hull(&self.neg().nonnegative_part())
    }

    fn power(&self, exponent: u32) -> Self {
        let power = |base: &Self| base.increasing(|end, to| end.power(exponent, to));
        if exponent.is_multiple_of(2) {
            power(&self.abs())
        } else {
            power(self)
        }
    }

    /// The quotient by the points of `divisor` above zero.
    fn div_right_of_zero(&self, divisor: &Self) -> Self {
        if divisor.hi.sign().is_le() {
            return Self::empty(self.bits.max(divisor.bits));
        }
        // An end that points away from zero grows most by the least divisor.
        let end = |end: &E, outward: f64, to: Rounding| {
            if f64::from(end.sign() as i8) * outward <= 0.0 {
                end.over(&divisor.hi, to)
            } else if divisor.is_positive() {
                end.over(&divisor.lo, to)
            } else {
                E::from_f64(outward * f64::INFINITY)
            }
        };
        self.combine(divisor, |bits| {
            (
                end(&self.lo, -1.0, down(bits)),
                end(&self.hi, 1.0, up(bits)),
            )
        })
    }

    fn div_by_sign(&self, divisor: &Self) -> (Self, Self) {
        (
            self.neg().div_right_of_zero(&divisor.neg()),
            self.div_right_of_zero(divisor),
        )
    }

    fn to_big(&self) -> BigInterval {
        let bits = self.bits;
        Bounds {
            lo: self.lo.to_float(down(bits)),
            hi: self.hi.to_float(up(bits)),
            bits,
        }
    }

    fn from_big(Bounds { lo, hi, bits }: BigInterval) -> Self {
        Self {
            lo: E::from_float(lo),
            hi: E::from_float(hi),
            bits,
        }
    }
}

impl<E: End> Scalar for Bounds<E> {
    fn from_int(value: i64, bits: u32) -> Self {
        Self::from_rational(&value.into(), bits)
    }

    fn from_rational(value: &Rational, bits: u32) -> Self {
        Self::from_ends(Some(value), Some(value), bits)
    }

    fn from_ends(lo: Option<&Rational>, hi: Option<&Rational>, bits: u32) -> Self {
        if lo.zip(hi).is_some_and(|(lo, hi)| lo > hi) {
            return Self::empty(bits);
        }
        let end = |end: Option<&Rational>, infinity: f64, to: Rounding| {
            end.map_or_else(|| E::from_f64(infinity), |end| E::from_rational(end, to))
        };
        Self {
            lo: end(lo, f64::NEG_INFINITY, down(bits)),
            hi: end(hi, f64::INFINITY, up(bits)),
            bits,
        }
    }

    fn pi(bits: u32) -> Self {
        let end = |to| E::from_float(end::rounded(Constant::Pi, to));
        Self {
            lo: end(down(bits)),
            hi: end(up(bits)),
            bits,
        }
    }

    fn bits(&self) -> u32 {
        self.bits
    }

    fn neg(&self) -> Self {
        Self {
            lo: self.hi.negated(),
            hi: self.lo.negated(),
            bits: self.bits,
        }
    }

    fn add(&self, other: &Self) -> Self {
        self.combine(other, |bits| {
            (
                self.lo.plus(&other.lo, down(bits)),
                self.hi.plus(&other.hi, up(bits)),
            )
        })
    }

    fn sub(&self, other: &Self) -> Self {
        self.add(&other.neg())
    }

    fn mul(&self, other: &Self) -> Self {
        let times = |a: &E, b: &E, to| {
            if a.sign().is_eq() || b.sign().is_eq() {
                E::from_f64(0.0)
            } else {
                a.times(b, to)
            }
        };
        // The least and the greatest product of one end with `other`.
        let low = |a: &E, bits| {
            times(
                a,
                if a.sign().is_ge() {
                    &other.lo
                } else {
                    &other.hi
                },
                down(bits),
            )
        };
        let high = |a: &E, bits| {
            times(
                a,
                if a.sign().is_ge() {
                    &other.hi
                } else {
                    &other.lo
                },
                up(bits),
            )
        };
        let (lo, hi) = (&self.lo, &self.hi);
        self.combine(other, |bits| {
            if other.lo.sign().is_ge() {
                (low(lo, bits), high(hi, bits))
            } else if other.hi.sign().is_le() {
                (low(hi, bits), high(lo, bits))
            } else {
                (
                    least(low(lo, bits), low(hi, bits)),
                    greatest(high(lo, bits), high(hi, bits)),
                )
            }
        })
    }

    fn div(&self, other: &Self) -> Self {
        if other.is_positive() {
            return self.div_right_of_zero(other);
        }
        let (left, right) = self.div_by_sign(other);
        left.hull(&right)
    }

    fn sqr(&self) -> Self {
        self.power(2)
    }

    fn powi(&self, exponent: i32) -> Self {
        match exponent {
            0 => self.increasing(|_, _| E::from_f64(1.0)),
            1.. => self.power(exponent.unsigned_abs()),
            _ => self.int(1).div(&self.power(exponent.unsigned_abs())),
        }
    }

    fn unary(&self, function: Unary) -> Self {
        // The first five are exact on rational ends.
        match function {
            Unary::Sqrt => self.root(2),
            Unary::Abs => self.abs(),
            Unary::Sign => self.increasing(|end, _| E::from_f64((end.sign() as i8).into())),
            Unary::Floor => self.increasing(|end, _| end.floor()),
            Unary::Ceil => self.neg().unary(Unary::Floor).neg(),
            _ if self.is_empty() => self.clone(),
            _ => Self::from_big(function.enclose(&self.to_big())),
        }
    }

    fn binary(&self, function: Binary, other: &Self) -> Self {
        match function {
            Binary::Pow => Self::from_big(elementary::pow(&self.to_big(), &other.to_big())),
            Binary::Atan2 => Self::from_big(elementary::atan2(&self.to_big(), &other.to_big())),
            Binary::Min => self.combine(other, |_| {
                (
                    least(&self.lo, &other.lo).clone(),
                    least(&self.hi, &other.hi).clone(),
                )
            }),
            Binary::Max => self.neg().binary(Binary::Min, &other.neg()).neg(),
        }
    }

    fn select(&self, at_most_zero: &Self, above_zero: &Self) -> Self {
        sets::select(self, at_most_zero, above_zero)
    }
}

impl<E: End> Enclosure for Bounds<E> {
    fn empty(bits: u32) -> Self {
        Self {
            lo: E::from_f64(f64::INFINITY),
            hi: E::from_f64(f64::NEG_INFINITY),
            bits,
        }
    }

    fn entire(bits: u32) -> Self {
        Self::from_ends(None, None, bits)
    }

    fn from_f64s(lo: f64, hi: f64, bits: u32) -> Self {
        Self::new(
            E::from_f64(lo.max(f64::NEG_INFINITY)),
            E::from_f64(hi.min(f64::INFINITY)),
            bits,
        )
    }

    fn to_f64s(&self) -> (f64, f64) {
        (self.lo.to_f64(Round::Down), self.hi.to_f64(Round::Up))
    }

    fn to_ends(&self) -> (Option<Rational>, Option<Rational>) {
        (self.lo.to_rational(), self.hi.to_rational())
    }

    fn is_empty(&self) -> bool {
        !self.lo.is_finite() && self.lo.sign().is_gt()
    }

    fn is_bounded(&self) -> bool {
        self.lo.is_finite() && self.hi.is_finite()
    }

    fn is_point(&self) -> bool {
        self.lo == self.hi
    }

    fn contains_zero(&self) -> bool {
        self.lo.sign().is_le() && self.hi.sign().is_ge()
    }

    fn is_positive(&self) -> bool {
        self.lo.is_finite() && self.lo.sign().is_gt()
    }

    fn is_negative(&self) -> bool {
        self.hi.is_finite() && self.hi.sign().is_lt()
    }

    fn is_subset(&self, outer: &Self) -> bool {
        outer.lo <= self.lo && self.hi <= outer.hi
    }

    fn is_interior(&self, outer: &Self) -> bool {
        self.is_subset(outer)
            && (outer.lo < self.lo || !outer.lo.is_finite())
            && (self.hi < outer.hi || !outer.hi.is_finite())
    }

    fn intersect(&self, other: &Self) -> Self {
        let (lo, hi) = (greatest(&self.lo, &other.lo), least(&self.hi, &other.hi));
        Self::new(lo.clone(), hi.clone(), self.bits.max(other.bits))
    }

    fn hull(&self, other: &Self) -> Self {
        let (lo, hi) = (least(&self.lo, &other.lo), greatest(&self.hi, &other.hi));
        Self {
            lo: lo.clone(),
            hi: hi.clone(),
            bits: self.bits.max(other.bits),
        }
    }

    fn center(&self) -> Self {
        let middle = if self.is_bounded() {
            let (half, to) = (E::from_f64(0.5), up(self.bits));
            self.lo
                .times(&half, down(self.bits))
                .plus(&self.hi.times(&half, to), to)
        } else {
            E::from_f64(0.0)
        };
        let inside = least(greatest(&middle, &self.lo), &self.hi);
        Self::new(inside.clone(), inside.clone(), self.bits)
    }

    fn lower(&self) -> Self {
        Self::new(self.lo.clone(), self.lo.clone(), self.bits)
    }

    fn upper(&self) -> Self {
        Self::new(self.hi.clone(), self.hi.clone(), self.bits)
    }

    fn div_to_pair(&self, divisor: &Self) -> (Self, Self) {
        sets::ascending(self, divisor, self.div_by_sign(divisor))
    }

    fn root(&self, degree: u32) -> Self {
        self.nonnegative_part()
            .increasing(|end, to| end.root(degree, to))
    }
}

/// Equal as sets, whatever the precision.
impl<E: End> PartialEq for Bounds<E> {
    fn eq(&self, other: &Self) -> bool {
        self.lo == other.lo && self.hi == other.hi
    }
}

impl<E: End> fmt::Debug for Bounds<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{:?}, {:?}]", self.lo, self.hi)
    }
}
