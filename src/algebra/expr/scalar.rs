//! [`Expr`] as a [`Scalar`]: evaluating over expressions builds the symbolic result.

use super::Expr;
use crate::arith::{Binary, DOUBLE_BITS, Scalar, Unary};
use rug::Rational;

impl Scalar for Expr {
    fn from_int(value: i64, _: u32) -> Self {
        value.into()
    }

    fn from_rational(value: &Rational, _: u32) -> Self {
        Self::rational(value)
    }

    fn from_ends(lo: Option<&Rational>, hi: Option<&Rational>, _: u32) -> Self {
        Self::uncertain(lo.cloned(), hi.cloned())
    }

    fn pi(_: u32) -> Self {
        Self::pi()
    }

    fn bits(&self) -> u32 {
        DOUBLE_BITS
    }

    fn neg(&self) -> Self {
        -*self
    }

    fn add(&self, other: &Self) -> Self {
        *self + *other
    }

    fn sub(&self, other: &Self) -> Self {
        *self - *other
    }

    fn mul(&self, other: &Self) -> Self {
        *self * *other
    }

    /// Numbers are multiplied apart from the graph, which would keep every partial sum.
    fn sum_of_products<'a>(
        pairs: impl Iterator<Item = (&'a Self, &'a Self)> + Clone,
    ) -> Option<Self> {
        pairs.clone().next()?;
        let (mut constant, mut terms) = (Rational::new(), Vec::new());
        for (a, b) in pairs {
            match (a.as_rational(), b.as_rational()) {
                (Some(a), Some(b)) => constant += Rational::from(a * b),
                (Some(a), None) => terms.push((a.clone(), *b)),
                (None, Some(b)) => terms.push((b.clone(), *a)),
                (None, None) => terms.push((1.into(), *a * *b)),
            }
        }
        Some(Self::linear(constant, terms))
    }

    fn div(&self, other: &Self) -> Self {
        *self / *other
    }

    fn sqr(&self) -> Self {
        Self::powi(*self, 2)
    }

    fn powi(&self, exponent: i32) -> Self {
        Self::powi(*self, exponent)
    }

    fn unary(&self, function: Unary) -> Self {
        self.apply(function)
    }

    fn binary(&self, function: Binary, other: &Self) -> Self {
        self.apply_binary(function, *other)
    }

    fn select(&self, at_most_zero: &Self, above_zero: &Self) -> Self {
        self.choose(*at_most_zero, *above_zero)
    }
}
