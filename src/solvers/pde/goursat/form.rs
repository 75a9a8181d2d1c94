//! The terms of one total degree of a Taylor series in two variables.
//!
//! Along the ray `(λs, λt)` such a series is one in `λ`, whose coefficient `m` is the form of degree
//! `m`. So the recurrences of one variable, run over forms, are the recurrences of two.

use crate::arith::{Binary, Scalar, Unary};
use rug::Rational;

/// Entry `j` of a form of degree `m` multiplies `s^(m - j) t^j`. Missing entries are zero.
#[derive(Clone, Debug)]
pub(super) struct Form<T>(pub Vec<T>);

impl<T: Scalar> Form<T> {
    pub fn constant(value: T) -> Self {
        Self(vec![value])
    }

    /// The recurrences divide by, and apply functions to, only coefficients of order zero.
    fn value(&self) -> &T {
        assert_eq!(self.0.len(), 1, "a form of degree zero");
        &self.0[0]
    }

    fn add_product(&mut self, a: &Self, b: &Self) {
        let length = self.0.len().max(a.0.len() + b.0.len() - 1);
        self.0.resize(length, a.0[0].int(0));
        for (i, factor) in a.0.iter().enumerate() {
            for (sum, term) in self.0[i..].iter_mut().zip(&b.0) {
                *sum = sum.add(&factor.mul(term));
            }
        }
    }
}

impl<T: Scalar> Scalar for Form<T> {
    fn from_int(value: i64, bits: u32) -> Self {
        Self::constant(T::from_int(value, bits))
    }

    fn from_rational(value: &Rational, bits: u32) -> Self {
        Self::constant(T::from_rational(value, bits))
    }

    fn from_ends(lo: Option<&Rational>, hi: Option<&Rational>, bits: u32) -> Self {
        Self::constant(T::from_ends(lo, hi, bits))
    }

    fn pi(bits: u32) -> Self {
        Self::constant(T::pi(bits))
    }

    fn bits(&self) -> u32 {
        self.0[0].bits()
    }

    fn neg(&self) -> Self {
        Self(self.0.iter().map(T::neg).collect())
    }

    fn add(&self, other: &Self) -> Self {
        let (mut sum, shorter) = if self.0.len() >= other.0.len() {
            (self.clone(), other)
        } else {
            (other.clone(), self)
        };
        sum.0
            .iter_mut()
            .zip(&shorter.0)
            .for_each(|(sum, term)| *sum = sum.add(term));
        sum
    }

    fn sub(&self, other: &Self) -> Self {
        self.add(&other.neg())
    }

    fn mul(&self, other: &Self) -> Self {
        let mut product = Self(Vec::new());
        product.add_product(self, other);
        product
    }

    fn sum_of_products<'a>(
        pairs: impl Iterator<Item = (&'a Self, &'a Self)> + Clone,
    ) -> Option<Self> {
        let mut sum = Self(Vec::new());
        pairs.for_each(|(a, b)| sum.add_product(a, b));
        (!sum.0.is_empty()).then_some(sum)
    }

    fn div(&self, other: &Self) -> Self {
        Self(
            self.0
                .iter()
                .map(|entry| entry.div(other.value()))
                .collect(),
        )
    }

    fn sqr(&self) -> Self {
        self.mul(self)
    }

    fn powi(&self, exponent: i32) -> Self {
        Self::constant(self.value().powi(exponent))
    }

    fn unary(&self, function: Unary) -> Self {
        Self::constant(self.value().unary(function))
    }

    fn binary(&self, function: Binary, other: &Self) -> Self {
        Self::constant(self.value().binary(function, other.value()))
    }

    fn select(&self, at_most_zero: &Self, above_zero: &Self) -> Self {
        let entry = |form: &Self, j: usize| {
            form.0
                .get(j)
                .cloned()
                .unwrap_or_else(|| self.value().int(0))
        };
        let length = at_most_zero.0.len().max(above_zero.0.len());
        Self(
            (0..length)
                .map(|j| {
                    self.value()
                        .select(&entry(at_most_zero, j), &entry(above_zero, j))
                })
                .collect(),
        )
    }
}
