//! Dense polynomials in one variable over the integers, and their roots.

mod complex_root;
mod factor;
mod gcd;
mod isolate;
mod packed;
mod rational_roots;
mod real_root;
#[cfg(test)]
mod tests;

pub(crate) use complex_root::ComplexRoot;
pub(super) use factor::subsets;
pub(crate) use real_root::{RealRoot, ZeroTest};

use super::effort::product_work;
use super::modular::{Field, trimmed};
use super::{Effort, Halt, Monomial, Polynomial};
use crate::arith::exact;
use rug::{Integer, Rational};

pub(super) const MAX_DEGREE: u32 = 20_000;
pub(super) const DEGREE_TOO_HIGH: Halt =
    Halt::TooLarge("roots and factors are found up to degree 20,000");

/// Ascending coefficients, the last not zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Univariate(Vec<Integer>);

impl Univariate {
    pub(crate) fn new<T: Into<Integer>>(coefficients: impl IntoIterator<Item = T>) -> Self {
        let mut coefficients: Vec<Integer> = coefficients.into_iter().map(T::into).collect();
        while coefficients.pop_if(|last| last.is_zero()).is_some() {}
        Self(coefficients)
    }

    /// The primitive part of a polynomial in which at most one variable occurs.
    pub(crate) fn from_polynomial(polynomial: &Polynomial) -> Result<Self, Halt> {
        if polynomial.degree() > MAX_DEGREE {
            return Err(DEGREE_TOO_HIGH);
        }
        let mut coefficients = vec![Integer::new(); polynomial.degree() as usize + 1];
        for (monomial, coefficient) in polynomial.primitive().terms() {
            coefficients[monomial.degree() as usize] += coefficient.numer();
        }
        Ok(Self::new(coefficients))
    }

    pub(crate) fn to_polynomial(&self, variable: usize) -> Polynomial {
        let terms = self.0.iter().zip(0..);
        Polynomial::new(terms.map(|(c, n)| (Monomial::new([(variable, n)]), c.into())))
    }

    pub(crate) fn coefficients(&self) -> &[Integer] {
        &self.0
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// 0 for the zero polynomial.
    pub(crate) fn degree(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    pub(crate) fn leading(&self) -> &Integer {
        self.0.last().unwrap_or(Rational::ZERO.numer())
    }

    /// The most bits in a coefficient.
    pub(crate) fn height(&self) -> usize {
        let bits = self.0.iter().map(Integer::significant_bits);
        bits.max().unwrap_or(0) as usize
    }

    pub(crate) fn derivative(&self) -> Self {
        Self::new(self.0.iter().zip(0_u32..).skip(1).map(|(c, n)| c * n))
    }

    /// `self + factor * other`.
    pub(crate) fn add_multiple(mut self, factor: &Integer, other: &Self) -> Self {
        self.0
            .resize(self.0.len().max(other.0.len()), Integer::new());
        for (sum, coefficient) in self.0.iter_mut().zip(&other.0) {
            *sum += factor * coefficient;
        }
        Self::new(self.0)
    }

    pub(crate) fn scaled(&self, factor: &Integer) -> Self {
        Self::default().add_multiple(factor, self)
    }

    /// With coprime coefficients, the leading one positive.
    pub(crate) fn primitive(mut self) -> Self {
        let content =
            self.0.iter().fold(Integer::new(), Integer::gcd) * self.leading().cmp0() as i32;
        if content != 1 {
            self.0.iter_mut().for_each(|c| c.div_exact_mut(&content));
        }
        self
    }

    /// The polynomial in `-x`.
    fn reflected(&self) -> Self {
        let signs = [1, -1].into_iter().cycle();
        Self::new(self.0.iter().zip(signs).map(|(c, sign)| c * sign))
    }

    pub(crate) fn value(&self, x: &Rational, effort: &Effort) -> Result<Rational, Halt> {
        let (height, growth) = (self.height(), self.0.len() * exact::size(x) as usize);
        effort.spend(
            self.0.len() * 3 * product_work(height, 0) + 20 * product_work(height + growth, growth),
        )?;
        let [sum, _, scale] = cleared_value(&self.0, x);
        Ok((sum, scale).into())
    }

    pub(crate) fn modulo(&self, field: Field) -> Vec<u32> {
        trimmed(self.0.iter().map(|c| field.integer(c)).collect())
    }

    /// The monic image, if it has the same degree and is square-free.
    pub(crate) fn square_free_image(&self, field: Field) -> Option<Vec<u32>> {
        let image = self.modulo(field);
        (image.len() == self.0.len() && field.is_square_free(&image)).then(|| field.monic(image))
    }
}

/// For `x = p/q` and `n` coefficients: `q^n` times the value, `p^n` and `q^n`. Halving the polynomial
/// keeps the powers small in most products.
fn cleared_value(coefficients: &[Integer], x: &Rational) -> [Integer; 3] {
    if coefficients.len() > 8 {
        let (low, high) = coefficients.split_at(coefficients.len() / 2);
        let ([a, a_above, a_below], [b, b_above, b_below]) =
            (cleared_value(low, x), cleared_value(high, x));
        return [
            a * &b_below + b * &a_above,
            a_above * b_above,
            a_below * b_below,
        ];
    }
    let [mut sum, mut above, mut below] = [0, 1, 1].map(Integer::from);
    for coefficient in coefficients.iter().rev() {
        above *= x.numer();
        below *= x.denom();
        sum *= x.numer();
        sum += coefficient * &below;
    }
    [sum, above, below]
}

/// The residue of least magnitude.
pub(super) fn centered_residue(value: Integer, modulus: &Integer) -> Integer {
    value.div_rem_round(modulus.clone()).1
}
