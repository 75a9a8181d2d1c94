//! Division with remainder by a list of polynomials, over the rationals.

use super::monomials::Order;
use crate::algebra::effort::product_work;
use crate::algebra::{Effort, Halt, Monomial, Polynomial};
use rug::Rational;
use std::collections::BTreeMap;

const MAX_BITS: usize = 1 << 31;
const TOO_LARGE: Halt = Halt::TooLarge("a remainder may take 256 MB");

/// A monomial as a vector that compares like it, and adds when monomials multiply.
type Key = Vec<i64>;
type Term = (Key, Monomial, Rational);

/// Divisors prepared for a monomial order.
pub(crate) struct Divisors {
    /// Runs of variables, each compared by grevlex or else by lex.
    blocks: Vec<(std::ops::Range<usize>, bool)>,
    /// Monic, with descending terms.
    divisors: Vec<Vec<Term>>,
}

impl Divisors {
    pub(crate) fn new(divisors: &[Polynomial], (variables, order): (usize, Order)) -> Self {
        let blocks = match order {
            Order::Grevlex => vec![(0..variables, true)],
            Order::Lex => vec![(0..variables, false)],
            Order::Elimination(k) => vec![(0..k, true), (k..variables, true)],
        };
        let mut prepared = Self {
            blocks,
            divisors: Vec::new(),
        };
        divisors
            .iter()
            .filter(|d| !d.is_zero())
            .for_each(|divisor| prepared.push(divisor));
        prepared
    }

    fn push(&mut self, divisor: &Polynomial) {
        let keyed = divisor
            .terms()
            .iter()
            .map(|(m, c)| (self.key(m), m.clone(), c.clone()));
        let mut terms: Vec<Term> = keyed.collect();
        terms.sort_unstable_by(|a, b| b.0.cmp(&a.0));
        let lead = terms[0].2.clone();
        terms.iter_mut().for_each(|term| term.2 /= &lead);
        self.divisors.push(terms);
    }

    fn key(&self, monomial: &Monomial) -> Key {
        let mut key = Vec::new();
        for (range, is_graded) in &self.blocks {
            let exponents = range.clone().map(|v| i64::from(monomial.exponent(v)));
            if *is_graded {
                key.push(exponents.clone().sum());
                key.extend(exponents.rev().map(|n| -n));
            } else {
                key.extend(exponents);
            }
        }
        key
    }

    /// The remainder. At each term the first divisor that fits is used, which matters only if the
    /// divisors are no Groebner basis.
    pub(crate) fn reduce(
        &self,
        polynomial: &Polynomial,
        effort: &Effort,
    ) -> Result<Polynomial, Halt> {
        let keyed = polynomial
            .terms()
            .iter()
            .map(|term| (self.key(&term.0), term.clone()));
        let (mut rest, mut remainder): (BTreeMap<Key, _>, _) = (keyed.collect(), Vec::new());
        while let Some((key, (monomial, factor))) = rest.pop_last() {
            let found = self
                .divisors
                .iter()
                .find_map(|d| Some((d, monomial.div(&d[0].1)?)));
            let Some((divisor, shift)) = found.filter(|_| !factor.is_zero()) else {
                remainder.push((monomial, factor));
                continue;
            };
            let bits = crate::arith::exact::size(&factor) as usize;
            effort.spend(
                10 * self.divisors.len()
                    + divisor.len() * (300 + 20 * product_work(bits, bits / 2)),
            )?;
            if (rest.len() + remainder.len()) * (2000 + bits) > MAX_BITS || shift.degree() > 1 << 30
            {
                return Err(TOO_LARGE);
            }
            for (term_key, term, coefficient) in &divisor[1..] {
                let parts = key.iter().zip(&divisor[0].0).zip(term_key);
                let entry = rest.entry(
                    parts
                        .map(|((whole, lead), part)| whole - lead + part)
                        .collect(),
                );
                entry
                    .or_insert_with(|| (term.mul(&shift), Rational::new()))
                    .1 -= Rational::from(&factor * coefficient);
            }
        }
        Ok(Polynomial::new(remainder))
    }

    /// The reduced basis, largest first, if the divisors are a Groebner basis.
    pub(super) fn into_reduced_basis(mut self, effort: &Effort) -> Result<Vec<Polynomial>, Halt> {
        let mut all = std::mem::take(&mut self.divisors);
        all.sort_by(|a, b| a[0].0.cmp(&b[0].0).then(a.len().cmp(&b.len())));
        let mut basis = Vec::new();
        for terms in all {
            if !self
                .divisors
                .iter()
                .any(|kept| kept[0].1.divides(&terms[0].1))
            {
                let polynomial = Polynomial::new(terms.into_iter().map(|(_, m, c)| (m, c)));
                let reduced = self.reduce(&polynomial, effort)?;
                self.push(&reduced);
                basis.push(reduced);
            }
        }
        basis.reverse();
        Ok(basis)
    }

    /// The leading monomial of each divisor.
    pub(crate) fn leading_monomials(&self) -> impl Iterator<Item = &Monomial> {
        self.divisors.iter().map(|terms| &terms[0].1)
    }
}
