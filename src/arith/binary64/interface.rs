//! [`Interval`] as a [`Scalar`] and an [`Enclosure`].

use super::{Interval, elementary};
use crate::arith::round::Lanes;
use crate::arith::{Binary, DOUBLE_BITS, Enclosure, Scalar, Unary, exact, reverse, sets};
use rug::Rational;
use rug::float::Round;

impl Scalar for Interval {
    #[inline]
    fn from_int(value: i64, _: u32) -> Self {
        let nearest = value as f64;
        if value.unsigned_abs() <= 1 << DOUBLE_BITS {
            return Self::point(nearest);
        }
        Self::from_rational(&value.into(), DOUBLE_BITS)
    }

    fn from_rational(value: &Rational, bits: u32) -> Self {
        Self::from_ends(Some(value), Some(value), bits)
    }

    fn from_ends(lo: Option<&Rational>, hi: Option<&Rational>, _: u32) -> Self {
        if lo.zip(hi).is_some_and(|(lo, hi)| lo > hi) {
            return Self::EMPTY;
        }
        Self::new(
            lo.map_or(f64::NEG_INFINITY, |lo| exact::to_f64(lo, Round::Down)),
            hi.map_or(f64::INFINITY, |hi| exact::to_f64(hi, Round::Up)),
        )
    }

    #[inline(always)]
    fn pi(_: u32) -> Self {
        Self::PI
    }

    #[inline(always)]
    fn bits(&self) -> u32 {
        DOUBLE_BITS
    }

    #[inline(always)]
    fn neg(&self) -> Self {
        -*self
    }

    #[inline(always)]
    fn add(&self, other: &Self) -> Self {
        *self + *other
    }

    #[inline(always)]
    fn sub(&self, other: &Self) -> Self {
        *self - *other
    }

    #[inline(always)]
    fn mul(&self, other: &Self) -> Self {
        *self * *other
    }

    #[inline]
    fn sum_of_products<'a>(
        pairs: impl Iterator<Item = (&'a Self, &'a Self)> + Clone,
    ) -> Option<Self> {
        Lanes::products_outward(pairs.clone().map(|(a, b)| (a.0, b.0)))
            .map(Self)
            .or_else(|| pairs.map(|(&a, &b)| a * b).reduce(|sum, term| sum + term))
    }

    #[inline(always)]
    fn div(&self, other: &Self) -> Self {
        *self / *other
    }

    #[inline(always)]
    fn sqr(&self) -> Self {
        Self::sqr(self)
    }

    #[inline(always)]
    fn powi(&self, exponent: i32) -> Self {
        Self::powi(self, exponent)
    }

    #[inline]
    fn unary(&self, function: Unary) -> Self {
        if self.is_empty() {
            *self
        } else {
            function.binary64(*self)
        }
    }

    #[inline]
    fn binary(&self, function: Binary, other: &Self) -> Self {
        elementary::binary(function, *self, *other)
    }

    fn select(&self, at_most_zero: &Self, above_zero: &Self) -> Self {
        sets::select(self, at_most_zero, above_zero)
    }
}

impl Enclosure for Interval {
    const BINARY64: bool = true;

    #[inline(always)]
    fn empty(_: u32) -> Self {
        Self::EMPTY
    }

    #[inline(always)]
    fn entire(_: u32) -> Self {
        Self::ENTIRE
    }

    #[inline(always)]
    fn from_f64s(lo: f64, hi: f64, _: u32) -> Self {
        Self::new(lo, hi)
    }

    #[inline(always)]
    fn to_f64s(&self) -> (f64, f64) {
        (self.lo(), self.hi())
    }

    fn to_ends(&self) -> (Option<Rational>, Option<Rational>) {
        (Rational::from_f64(self.lo()), Rational::from_f64(self.hi()))
    }

    #[inline(always)]
    fn is_empty(&self) -> bool {
        Self::is_empty(self)
    }

    #[inline(always)]
    fn is_bounded(&self) -> bool {
        self.0.less(Self::ENTIRE.0).all()
    }

    #[inline(always)]
    fn is_point(&self) -> bool {
        let [minus_lo, hi] = self.0.get();
        -minus_lo == hi
    }

    #[inline(always)]
    fn contains_zero(&self) -> bool {
        Lanes::ZERO.at_most(self.0).all()
    }

    #[inline(always)]
    fn is_positive(&self) -> bool {
        self.0.get()[0] < 0.0
    }

    #[inline(always)]
    fn is_negative(&self) -> bool {
        self.0.get()[1] < 0.0
    }

    #[inline(always)]
    fn is_subset(&self, outer: &Self) -> bool {
        self.0.at_most(outer.0).or(self.0.unordered(self.0)).all()
    }

    #[inline(always)]
    fn is_interior(&self, outer: &Self) -> bool {
        let unbounded = Self::ENTIRE.0.at_most(outer.0);
        self.0
            .less(outer.0)
            .or(unbounded)
            .or(self.0.unordered(self.0))
            .all()
    }

    #[inline(always)]
    fn intersect(&self, other: &Self) -> Self {
        Self::intersect(self, other)
    }

    #[inline(always)]
    fn hull(&self, other: &Self) -> Self {
        Self::hull(self, other)
    }

    #[inline]
    fn center(&self) -> Self {
        Self(Lanes::splat(self.mid()).negate_first())
    }

    #[inline]
    fn lower(&self) -> Self {
        Self::new(self.lo(), self.lo())
    }

    #[inline]
    fn upper(&self) -> Self {
        Self::new(self.hi(), self.hi())
    }

    #[inline]
    fn div_to_pair(&self, divisor: &Self) -> (Self, Self) {
        match self.div_nonzero(*divisor) {
            Some(quotient) => (quotient, Self::EMPTY),
            None => sets::ascending(self, divisor, self.div_across_zero(*divisor)),
        }
    }

    #[inline]
    fn root(&self, degree: u32) -> Self {
        match degree {
            2 => self.sqrt(),
            _ => elementary::root(*self, degree),
        }
    }

    #[inline(always)]
    fn scaled(&self, factor: f64) -> Self {
        self.scale(factor)
    }

    #[inline(always)]
    fn reverse_powi(&self, exponent: i32, result: &Self) -> Self {
        match exponent {
            2 => reverse::either_sign(self, &result.sqrt()),
            _ => reverse::powi(self, exponent, result),
        }
    }

    #[inline(always)]
    fn reverse_mul(&self, factor: &Self, result: &Self) -> Self {
        match result.div_nonzero(*factor) {
            Some(quotient) => self.intersect(&quotient),
            None if factor.contains_zero() && result.contains_zero() => *self,
            None => {
                let (left, right) = result.div_across_zero(*factor);
                self.intersect(&left).hull(&self.intersect(&right))
            }
        }
    }
}
