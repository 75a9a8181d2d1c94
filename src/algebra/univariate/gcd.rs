//! Greatest common divisors and square-free parts.

use super::Univariate;
use super::packed::slot_for;
use crate::algebra::effort::product_work;
use crate::algebra::modular::Field;
use crate::algebra::{Effort, Halt};
use rug::Integer;

impl Univariate {
    /// The primitive greatest common divisor.
    pub(crate) fn gcd(&self, other: &Self, effort: &Effort) -> Result<Self, Halt> {
        Ok(self.gcd_with_cofactors(other, effort)?.0)
    }

    /// The gcd of the packed integers unpacks to a candidate. As the radix is above twice the
    /// coefficients, a candidate that divides both is the gcd (Char, Geddes and Gonnet).
    fn gcd_with_cofactors(
        &self,
        other: &Self,
        effort: &Effort,
    ) -> Result<(Self, Self, Self), Halt> {
        if self.is_coprime_modulo_a_prime(other, effort)? {
            return Ok((Self::new([1]), self.clone(), other.clone()));
        }
        let mut slot = slot_for(self.height().max(other.height()) + 16);
        loop {
            let bits = self.0.len().max(other.0.len()) * slot * 64;
            effort.spend(20 * product_work(bits, bits))?;
            let common = self.pack(slot)?.gcd(&other.pack(slot)?);
            let candidate = Self::unpack(&common, slot).primitive();
            if let Some(a) = self.div(&candidate, effort)?
                && let Some(b) = other.div(&candidate, effort)?
            {
                return Ok((candidate, a, b));
            }
            slot *= 2;
        }
    }

    /// A common factor keeps its degree modulo a prime that does not divide a leading coefficient.
    fn is_coprime_modulo_a_prime(&self, other: &Self, effort: &Effort) -> Result<bool, Halt> {
        effort.spend(1000 + 2 * self.0.len() * (100 + other.0.len()))?;
        let field = Field::all()
            .take(4)
            .find(|f| f.integer(self.leading()) != 0);
        Ok(field.is_some_and(|f| f.gcd(&self.modulo(f), &other.modulo(f)).len() == 1))
    }

    /// The primitive polynomial with the same roots, each once.
    pub(crate) fn square_free(&self, effort: &Effort) -> Result<Self, Halt> {
        let (_, part, _) = self.gcd_with_cofactors(&self.derivative(), effort)?;
        Ok(part.primitive())
    }

    /// Coprime, square-free, primitive factors with their multiplicities, by Yun's algorithm.
    pub(crate) fn square_free_factors(&self, effort: &Effort) -> Result<Vec<(Self, u32)>, Halt> {
        let mut factors = Vec::new();
        let (_, mut rest, mut slope) = self.gcd_with_cofactors(&self.derivative(), effort)?;
        let mut multiplicity = 1;
        while rest.degree() > 0 {
            let excess = slope.add_multiple(Integer::NEG_ONE, &rest.derivative());
            if excess.is_zero() {
                factors.push((rest.primitive(), multiplicity));
                break;
            }
            let factor;
            (factor, rest, slope) = rest.gcd_with_cofactors(&excess, effort)?;
            factors.extend((factor.degree() > 0).then_some((factor, multiplicity)));
            multiplicity += 1;
        }
        Ok(factors)
    }
}
