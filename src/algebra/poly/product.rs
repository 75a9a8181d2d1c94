//! Products, powers and exact quotients, within the size limits.

use super::{Monomial, Polynomial};
use crate::algebra::effort::product_work;
use crate::algebra::{Effort, Halt};
use rug::ops::Pow;
use rug::{Integer, Rational};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

const MAX_TERMS: usize = 1_000_000;
const TOO_MANY_TERMS: Halt = Halt::TooLarge("a polynomial may have 1,000,000 terms");
const MAX_BYTES: usize = 256 << 20;
const TOO_MANY_BYTES: Halt = Halt::TooLarge("a polynomial may take 256 MB");
const MAX_DEGREE: u64 = 1_000_000_000;
const DEGREE_TOO_HIGH: Halt = Halt::TooLarge("a polynomial may have degree 1,000,000,000");
/// The work of finding a monomial in a table, and of making a new term.
const LOOKUP_WORK: usize = 30;
const TERM_WORK: usize = 300;

/// A growing sum of products of integer polynomials.
#[derive(Default)]
struct Products {
    terms: FxHashMap<Monomial, Integer>,
    bytes: usize,
}

impl Products {
    /// Adds `factor * shift * other`, where `other` has integer coefficients of up to `height` bits.
    fn add(
        &mut self,
        (shift, factor): (&Monomial, &Integer),
        (other, height): (&Polynomial, usize),
        effort: &Effort,
    ) -> Result<(), Halt> {
        let bits = factor.significant_bits() as usize;
        effort.spend(other.terms.len() * (LOOKUP_WORK + product_work(bits, height)))?;
        let (mut key, known) = (Monomial::default(), self.terms.len());
        for (monomial, coefficient) in &other.terms {
            key.assign_product(shift, monomial);
            if let Some(total) = self.terms.get_mut(&key) {
                *total += factor * coefficient.numer();
            } else {
                let product = Integer::from(factor * coefficient.numer());
                self.bytes += product.capacity() / 8 + 8 * key.powers().count();
                self.terms.insert(key.clone(), product);
                check_size(self.terms.len(), self.bytes)?;
            }
        }
        effort.spend((self.terms.len() - known) * TERM_WORK)
    }

    fn times(self, factor: &Rational) -> Polynomial {
        Polynomial::new(self.terms.into_iter().map(|(m, c)| (m, c.into()))).scaled(factor)
    }
}

fn check_size(terms: usize, bytes: usize) -> Result<(), Halt> {
    if terms > MAX_TERMS {
        Err(TOO_MANY_TERMS)
    } else if bytes > MAX_BYTES {
        Err(TOO_MANY_BYTES)
    } else {
        Ok(())
    }
}

fn check_degree(degree: u64) -> Result<(), Halt> {
    (degree <= MAX_DEGREE).then_some(()).ok_or(DEGREE_TOO_HIGH)
}

impl Polynomial {
    pub(crate) fn mul(&self, other: &Self, effort: &Effort) -> Result<Self, Halt> {
        if self.terms.len() > other.terms.len() {
            return other.mul(self, effort);
        }
        check_degree(u64::from(self.degree()) + u64::from(other.degree()))?;
        if let [(shift, factor)] = self.terms.as_slice() {
            let (count, a, b) = (other.terms.len(), self.height(), other.height());
            check_size(count, count * a / 8)?;
            effort.spend(count * (TERM_WORK + product_work(a, b)))?;
            let times = |(m, c): &(Monomial, Rational)| (m.mul(shift), Rational::from(c * factor));
            let terms = other.terms.iter().map(times).collect();
            return Ok(Self { terms });
        }
        let (mut products, integral) = (Products::default(), other.primitive());
        let height = integral.height();
        for (shift, factor) in &self.primitive().terms {
            products.add((shift, factor.numer()), (&integral, height), effort)?;
        }
        Ok(products.times(&(self.content() * other.content())))
    }

    /// By the binomial theorem on the first term and the rest, which for a sparse polynomial does
    /// far less work than squaring.
    pub(crate) fn pow(&self, exponent: u32, effort: &Effort) -> Result<Self, Halt> {
        if exponent == 0 {
            return Ok(Self::constant(1));
        } else if exponent == 1 || self.is_zero() {
            return Ok(self.clone());
        }
        check_degree(u64::from(self.degree()) * u64::from(exponent))?;
        let (content, mut rest) = (self.content(), self.primitive());
        let bits = (super::rational_bits(&content) + rest.height() - 2) * exponent as usize;
        check_size(
            self.fewest_terms_of_power(exponent),
            bits / 8 * rest.terms.len(),
        )?;
        effort.spend(product_work(bits, bits))?;
        let (first, lead) = rest.terms.remove(0);
        let mut weight = Integer::from(lead.numer().pow(exponent));
        let (mut products, mut rest_power) = (Products::default(), Self::constant(1));
        for k in (0..=exponent).rev() {
            let power = (&rest_power, rest_power.height());
            products.add((&first.pow(k), &weight), power, effort)?;
            if k == 0 || rest.is_zero() {
                break;
            }
            weight = (weight * k / (exponent - k + 1)).div_exact(lead.numer());
            rest_power = rest_power.mul(&rest, effort)?;
        }
        Ok(products.times(&content.pow(exponent)))
    }

    /// A lower bound. The terms that have a variable to themselves give another monomial for each
    /// way of sharing the exponent among them.
    fn fewest_terms_of_power(&self, exponent: u32) -> usize {
        let mut uses: FxHashMap<usize, usize> = FxHashMap::default();
        for (variable, _) in self.terms.iter().flat_map(|term| term.0.powers()) {
            *uses.entry(variable).or_default() += 1;
        }
        let has_own = |term: &&(Monomial, Rational)| {
            term.0.powers().any(|(variable, _)| uses[&variable] == 1)
        };
        let free = self
            .terms
            .iter()
            .filter(has_own)
            .count()
            .min(self.terms.len() - 1);
        (1..=free)
            .map(|k| 1.0 + f64::from(exponent) / k as f64)
            .product::<f64>() as usize
    }

    /// The quotient, if `divisor` divides `self`.
    pub(crate) fn div(&self, divisor: &Self, effort: &Effort) -> Result<Option<Self>, Halt> {
        let integral = divisor.primitive();
        let Some(((lead, lead_factor), tail)) = integral.terms.split_first() else {
            return Ok(None);
        };
        let integers = self.primitive().terms.into_iter();
        let mut rest: BTreeMap<_, _> = integers.map(|(m, c)| (m, c.into_numer_denom().0)).collect();
        let (mut terms, mut bytes) = (Vec::new(), 0);
        let (degree, height) = (self.degree(), integral.height());
        let room = degree.checked_sub(divisor.degree());
        while let Some((monomial, coefficient)) = rest.pop_last() {
            if coefficient.is_zero() {
                continue;
            }
            // By Gauss's lemma a quotient of primitive polynomials has integer coefficients.
            let Some(shift) = monomial.div(lead).filter(|shift| {
                Some(shift.degree()) <= room && coefficient.is_divisible(lead_factor.numer())
            }) else {
                return Ok(None);
            };
            let factor = coefficient.div_exact(lead_factor.numer());
            let bits = factor.significant_bits() as usize;
            effort.spend((tail.len() + 1) * (TERM_WORK + product_work(bits, height)))?;
            for (m, c) in tail {
                *rest.entry(m.mul(&shift)).or_default() -= &factor * c.numer();
            }
            terms.push((shift, factor.into()));
            bytes += bits / 8;
            check_size(terms.len().max(rest.len()), bytes)?;
        }
        let factor = self.content() / divisor.content();
        Ok(Some(Self { terms }.scaled(&factor)))
    }
}
