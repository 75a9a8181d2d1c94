//! The audit's arithmetic: `inari`, an implementation of IEEE 1788 that shares no code with ours.

use super::{BigInterval, Binary, DOUBLE_BITS, Enclosure, Scalar, Unary, sets};
use inari::Interval;
use rug::Rational;

/// What [`Reference`] is built on.
pub const REFERENCE_NAME: &str = "inari";

/// A second binary64 interval arithmetic, slow and tight, in which proofs are checked again.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reference(Interval);

impl Reference {
    fn point(x: f64) -> Self {
        Self::from_f64s(x, x, DOUBLE_BITS)
    }
}

impl Scalar for Reference {
    fn from_int(value: i64, bits: u32) -> Self {
        Self::from_rational(&value.into(), bits)
    }

    fn from_rational(value: &Rational, bits: u32) -> Self {
        Self::from_ends(Some(value), Some(value), bits)
    }

    fn from_ends(lo: Option<&Rational>, hi: Option<&Rational>, _: u32) -> Self {
        BigInterval::from_ends(lo, hi, DOUBLE_BITS).convert(DOUBLE_BITS)
    }

    fn pi(_: u32) -> Self {
        Self(Interval::PI)
    }

    fn bits(&self) -> u32 {
        DOUBLE_BITS
    }

    fn neg(&self) -> Self {
        Self(-self.0)
    }

    fn add(&self, other: &Self) -> Self {
        Self(self.0 + other.0)
    }

    fn sub(&self, other: &Self) -> Self {
        Self(self.0 - other.0)
    }

    fn mul(&self, other: &Self) -> Self {
        Self(self.0 * other.0)
    }

    fn div(&self, other: &Self) -> Self {
        Self(self.0 / other.0)
    }

    fn sqr(&self) -> Self {
        Self(self.0.sqr())
    }

    fn powi(&self, exponent: i32) -> Self {
        Self(self.0.powi(exponent))
    }

    fn unary(&self, function: Unary) -> Self {
        let x = self.0;
        Self(match function {
            Unary::Sqrt => x.sqrt(),
            Unary::Exp => x.exp(),
            Unary::Log => x.ln(),
            Unary::Sin => x.sin(),
            Unary::Cos => x.cos(),
            Unary::Tan => x.tan(),
            Unary::Cot => x.cos() / x.sin(),
            Unary::Asin => x.asin(),
            Unary::Acos => x.acos(),
            Unary::Atan => x.atan(),
            Unary::Sinh => x.sinh(),
            Unary::Cosh => x.cosh(),
            Unary::Tanh => x.tanh(),
            Unary::Asinh => x.asinh(),
            Unary::Acosh => x.acosh(),
            Unary::Atanh => x.atanh(),
            Unary::Abs => x.abs(),
            Unary::Sign => x.sign(),
            Unary::Floor => x.floor(),
            Unary::Ceil => x.ceil(),
            // MPFR audits what `inari` lacks.
            #[allow(unreachable_patterns)]
            _ => {
                return self
                    .convert::<BigInterval>(DOUBLE_BITS)
                    .unary(function)
                    .convert(DOUBLE_BITS);
            }
        })
    }

    fn binary(&self, function: Binary, other: &Self) -> Self {
        Self(match function {
            Binary::Pow => self.0.pow(other.0),
            Binary::Atan2 => self.0.atan2(other.0),
            Binary::Min => self.0.min(other.0),
            Binary::Max => self.0.max(other.0),
        })
    }

    fn select(&self, at_most_zero: &Self, above_zero: &Self) -> Self {
        sets::select(self, at_most_zero, above_zero)
    }
}

impl Enclosure for Reference {
    const BINARY64: bool = true;

    fn empty(_: u32) -> Self {
        Self(Interval::EMPTY)
    }

    fn entire(_: u32) -> Self {
        Self(Interval::ENTIRE)
    }

    fn from_f64s(lo: f64, hi: f64, _: u32) -> Self {
        let ends = (lo.max(f64::NEG_INFINITY), hi.min(f64::INFINITY));
        Self(Interval::try_from(ends).unwrap_or(Interval::EMPTY))
    }

    fn to_f64s(&self) -> (f64, f64) {
        (self.0.inf() + 0.0, self.0.sup())
    }

    fn to_ends(&self) -> (Option<Rational>, Option<Rational>) {
        (
            Rational::from_f64(self.0.inf()),
            Rational::from_f64(self.0.sup()),
        )
    }

    fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn is_bounded(&self) -> bool {
        self.0.is_common_interval()
    }

    fn is_point(&self) -> bool {
        self.0.is_singleton()
    }

    fn contains_zero(&self) -> bool {
        self.0.contains(0.0)
    }

    fn is_positive(&self) -> bool {
        !self.is_empty() && self.0.inf() > 0.0
    }

    fn is_negative(&self) -> bool {
        !self.is_empty() && self.0.sup() < 0.0
    }

    fn is_subset(&self, outer: &Self) -> bool {
        self.0.subset(outer.0)
    }

    fn is_interior(&self, outer: &Self) -> bool {
        self.0.interior(outer.0)
    }

    fn intersect(&self, other: &Self) -> Self {
        Self(self.0.intersection(other.0))
    }

    fn hull(&self, other: &Self) -> Self {
        Self(self.0.convex_hull(other.0))
    }

    fn center(&self) -> Self {
        if self.is_empty() {
            *self
        } else {
            Self::point(self.0.mid())
        }
    }

    fn lower(&self) -> Self {
        Self::point(self.0.inf())
    }

    fn upper(&self) -> Self {
        Self::point(self.0.sup())
    }

    fn div_to_pair(&self, divisor: &Self) -> (Self, Self) {
        let [left, right] = divisor.0.mul_rev_to_pair(self.0);
        (Self(left), Self(right))
    }

    fn root(&self, degree: u32) -> Self {
        self.convert::<BigInterval>(DOUBLE_BITS)
            .root(degree)
            .convert(DOUBLE_BITS)
    }
}
