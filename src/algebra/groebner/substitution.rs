//! The exact value of a polynomial at zeros that are given as fractions in one parameter `t`.

use crate::algebra::effort::product_work;
use crate::algebra::{Effort, Halt, Monomial, Polynomial, Univariate};
use rug::Integer;

/// About the work of putting fractions of this `degree`, with coefficients of so many `bits`, into
/// each of `polynomials`.
pub(super) fn substitution_work(polynomials: &[Polynomial], degree: f64, bits: f64) -> f64 {
    let work = |polynomial: &Polynomial| {
        let size =
            (f64::from(polynomial.degree()).powi(2) * degree * bits / 2.0).min(1e15) as usize;
        (polynomial.terms().len() as f64 / 2.0 + 2.0) * product_work(size, size) as f64
    };
    polynomials.iter().map(work).sum()
}

/// Puts fractions in `t` for the first variables, and `t` itself for a further one.
pub(super) struct Substitution<'a> {
    pub numerators: &'a [Univariate],
    pub denominator: &'a Univariate,
    pub effort: &'a Effort,
}

impl Substitution<'_> {
    fn degree(&self, monomial: &Monomial) -> u32 {
        monomial.degree() - monomial.exponent(self.numerators.len())
    }

    /// The value of an integer polynomial, times the denominator to the polynomial's [`Self::degree`].
    pub fn cleared(&self, polynomial: &Polynomial) -> Result<Univariate, Halt> {
        let top = polynomial
            .monomials()
            .map(|m| self.degree(m))
            .max()
            .unwrap_or(0);
        let mut sum = Univariate::default();
        for degree in 0..=top {
            let part = polynomial.map_monomials(|m| (self.degree(m) == degree).then(|| m.clone()));
            sum = sum
                .mul(self.denominator, self.effort)?
                .add_multiple(Integer::ONE, &self.homogeneous(part)?);
        }
        Ok(sum)
    }

    /// Horner's rule in one variable after the other.
    fn homogeneous(&self, mut polynomial: Polynomial) -> Result<Univariate, Halt> {
        let mut sum = Univariate::default();
        while let Some(&variable) = polynomial
            .variables()
            .first()
            .filter(|&&v| v < self.numerators.len())
        {
            let (top, mut parts) = (
                polynomial.degree_in(variable),
                polynomial.coefficients_in(variable),
            );
            let mut nested = Univariate::default();
            for exponent in (1..=top).rev() {
                let part = self.homogeneous(parts.remove(&exponent).unwrap_or_default())?;
                nested = nested
                    .add_multiple(Integer::ONE, &part)
                    .mul(&self.numerators[variable], self.effort)?;
            }
            sum = sum.add_multiple(Integer::ONE, &nested);
            polynomial = parts.remove(&0).unwrap_or_default();
        }
        Ok(sum.add_multiple(
            polynomial.content().numer(),
            &Univariate::from_polynomial(&polynomial)?,
        ))
    }
}
