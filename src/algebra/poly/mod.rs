//! Sparse polynomials in several variables over the rationals.

mod convert;
mod factor;
mod gcd;
mod monomial;
mod product;
mod rewrite;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use convert::{Fraction, Ring};
pub(crate) use monomial::Monomial;
pub(crate) use rewrite::{expand, horner, rewrite_arithmetic};

use super::{Effort, Halt};
use crate::arith::{Scalar, exact};
use rug::{Integer, Rational};
use std::collections::{BTreeMap, BTreeSet};

/// Terms with non-zero coefficients, in descending lexicographic order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Polynomial {
    terms: Vec<(Monomial, Rational)>,
}

impl Polynomial {
    /// The sum of `terms`, which may come in any order and repeat monomials.
    pub(crate) fn new(terms: impl IntoIterator<Item = (Monomial, Rational)>) -> Self {
        let mut terms: Vec<_> = terms.into_iter().collect();
        // The stable sort merges sorted runs in linear time, which makes this a fast addition.
        terms.sort_by(|a, b| b.0.cmp(&a.0));
        terms.dedup_by(|term, kept| {
            let alike = term.0 == kept.0;
            if alike {
                kept.1 += &term.1;
            }
            alike
        });
        terms.retain(|term| !term.1.is_zero());
        Self { terms }
    }

    pub(crate) fn constant(value: impl Into<Rational>) -> Self {
        Self::new([(Monomial::default(), value.into())])
    }

    pub(crate) fn monomial(monomial: Monomial) -> Self {
        Self::new([(monomial, 1.into())])
    }

    pub(crate) fn variable(variable: usize) -> Self {
        Self::monomial(Monomial::new([(variable, 1)]))
    }

    pub(crate) fn sum(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::new(parts.into_iter().flat_map(|part| part.terms))
    }

    pub(crate) fn terms(&self) -> &[(Monomial, Rational)] {
        &self.terms
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    /// The value, if no variable occurs.
    pub(crate) fn as_constant(&self) -> Option<&Rational> {
        match self.terms.as_slice() {
            [] => Some(Rational::ZERO),
            [(monomial, value)] if monomial.is_one() => Some(value),
            _ => None,
        }
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.as_constant().is_some()
    }

    /// The total degree; 0 for the zero polynomial.
    pub(crate) fn degree(&self) -> u32 {
        self.monomials().map(Monomial::degree).max().unwrap_or(0)
    }

    pub(crate) fn degree_in(&self, variable: usize) -> u32 {
        let exponents = self.monomials().map(|m| m.exponent(variable));
        exponents.max().unwrap_or(0)
    }

    pub(crate) fn monomials(&self) -> impl Iterator<Item = &Monomial> {
        self.terms.iter().map(|term| &term.0)
    }

    pub(crate) fn variables(&self) -> BTreeSet<usize> {
        let powers = self.monomials().flat_map(Monomial::powers);
        powers.map(|power| power.0).collect()
    }

    /// The most bits in a coefficient, numerator and denominator together.
    pub(crate) fn height(&self) -> usize {
        let sizes = self.terms.iter().map(|term| rational_bits(&term.1));
        sizes.max().unwrap_or(0)
    }

    pub(crate) fn add(&self, other: &Self) -> Self {
        Self::sum([self.clone(), other.clone()])
    }

    pub(crate) fn sub(&self, other: &Self) -> Self {
        Self::sum([self.clone(), other.clone().scaled(&(-1).into())])
    }

    pub(crate) fn scaled(mut self, factor: &Rational) -> Self {
        if factor.is_zero() {
            self.terms.clear();
        } else if *factor != 1 {
            self.terms.iter_mut().for_each(|term| term.1 *= factor);
        }
        self
    }

    /// Each monomial replaced by its image, and each term without an image left out.
    pub(crate) fn map_monomials(&self, image: impl Fn(&Monomial) -> Option<Monomial>) -> Self {
        let terms = self.terms.iter();
        Self::new(terms.filter_map(|(m, c)| Some((image(m)?, c.clone()))))
    }

    /// The same polynomial with its variables numbered anew, no two alike.
    pub(crate) fn renamed(&self, new: impl Fn(usize) -> usize) -> Self {
        self.map_monomials(|m| Some(Monomial::new(m.powers().map(|(v, n)| (new(v), n)))))
    }

    /// Each term raised to the total degree by a power of `variable`, which does not occur yet.
    pub(crate) fn homogenised(&self, variable: usize) -> Self {
        let degree = self.degree();
        self.map_monomials(|m| Some(m.with_exponent(variable, degree - m.degree())))
    }

    /// The number whose removal leaves coprime integer coefficients, the first of them positive.
    pub(crate) fn content(&self) -> Rational {
        let (mut above, mut below) = (Integer::new(), Integer::from(1));
        for (_, coefficient) in &self.terms {
            above.gcd_mut(coefficient.numer());
            below.lcm_mut(coefficient.denom());
        }
        match self.terms.first() {
            None => 1.into(),
            Some((_, first)) if first.is_negative() => (-above, below).into(),
            Some(_) => (above, below).into(),
        }
    }

    /// `self` without its [`Self::content`].
    pub(crate) fn primitive(&self) -> Self {
        self.clone().scaled(&self.content().recip())
    }

    /// The greatest monomial that divides every term, and the quotient.
    pub(crate) fn split_monomial(&self) -> (Monomial, Self) {
        let first = self.monomials().next().cloned().unwrap_or_default();
        let common = self.monomials().fold(first, |common, m| common.gcd(m));
        let rest = self.map_monomials(|m| m.div(&common));
        (common, rest)
    }

    /// The non-zero coefficient of each power of `variable`.
    pub(crate) fn coefficients_in(&self, variable: usize) -> BTreeMap<u32, Self> {
        let mut parts: BTreeMap<u32, Self> = BTreeMap::new();
        for (monomial, coefficient) in &self.terms {
            let part = parts.entry(monomial.exponent(variable)).or_default();
            let rest = monomial.with_exponent(variable, 0);
            part.terms.push((rest, coefficient.clone()));
        }
        parts
    }

    pub(crate) fn derivative(&self, variable: usize) -> Self {
        Self::new(self.terms.iter().filter_map(|(monomial, coefficient)| {
            let exponent = monomial.exponent(variable);
            let lowered = monomial.with_exponent(variable, exponent.checked_sub(1)?);
            Some((lowered, Rational::from(coefficient * exponent)))
        }))
    }

    /// `self` with `value` in the place of `variable`.
    pub(crate) fn substitute(
        &self,
        variable: usize,
        value: &Self,
        effort: &Effort,
    ) -> Result<Self, Halt> {
        let (mut result, mut above) = (Self::default(), self.degree_in(variable));
        for (exponent, part) in self.coefficients_in(variable).into_iter().rev() {
            let step = value.pow(above - exponent, effort)?;
            result = Self::sum([result.mul(&step, effort)?, part]);
            above = exponent;
        }
        result.mul(&value.pow(above, effort)?, effort)
    }

    /// The value at `point`, term by term, in any arithmetic.
    pub(crate) fn evaluate<T: Scalar>(&self, point: &[T], bits: u32) -> T {
        let terms = self.terms.iter().map(|(monomial, coefficient)| {
            let factors = monomial.powers().map(|(v, n)| point[v].powi(n as i32));
            factors.fold(T::from_rational(coefficient, bits), |a, b| a.mul(&b))
        });
        terms.fold(T::from_int(0, bits), |sum, term| sum.add(&term))
    }
}

/// A denominator of 1 counts nothing.
fn rational_bits(value: &Rational) -> usize {
    exact::size(value) as usize - 1
}
