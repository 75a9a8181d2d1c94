//! The rational roots, lifted from the roots modulo one prime.

use super::{Univariate, centered_residue};
use crate::algebra::effort::product_work;
use crate::algebra::modular::{Field, fraction};
use crate::algebra::{Effort, Halt};
use rug::{Integer, Rational};

pub(super) const NO_PRIME: Halt = Halt::TooLarge("every prime of 28 bits divides a coefficient");

/// Up to this modulus a root is also tried as a short fraction, which spares it the costly last steps.
const SHORT_ROOT_BITS: u32 = 2048;

impl Univariate {
    /// All rational roots of a primitive square-free polynomial, and the factor that has none.
    pub(crate) fn split_rational_roots(
        &self,
        effort: &Effort,
    ) -> Result<(Vec<Rational>, Self), Halt> {
        match self.0.as_slice() {
            [] | [_] => return Ok((Vec::new(), self.clone())),
            [c, b] => return Ok((vec![-Rational::from((c, b))], Self::new([1]))),
            _ => {}
        }
        let (field, image) = self.good_images(effort).next().ok_or(NO_PRIME)??;
        let slope = self.derivative();
        let lifted = effort.map(field.roots(&image, effort)?, |root| {
            self.lift_root(&slope, root, field, effort)
        })?;
        let roots: Vec<Rational> = lifted.into_iter().flatten().collect();
        let linear =
            |root: &Rational| Self::new([Integer::from(-root.numer()), root.denom().clone()]);
        let factor = Self::product(&roots.iter().map(linear).collect::<Vec<_>>(), effort)?;
        let rest = self.div(&factor, effort)?.expect("each root was checked");
        Ok((roots, rest))
    }

    /// The square-free images of a square-free polynomial, prime by prime.
    pub(super) fn good_images(
        &self,
        effort: &Effort,
    ) -> impl Iterator<Item = Result<(Field, Vec<u32>), Halt>> {
        Field::all().filter_map(move |field| match effort.spend(2 * self.0.len().pow(2)) {
            Ok(()) => Some(Ok((field, self.square_free_image(field)?))),
            Err(halt) => Some(Err(halt)),
        })
    }

    /// Newton's iteration modulo growing powers of the prime. A rational root times the leading
    /// coefficient is an integer, which Cauchy's bound keeps below twice the largest coefficient.
    fn lift_root(
        &self,
        slope: &Self,
        root: u32,
        field: Field,
        effort: &Effort,
    ) -> Result<Option<Rational>, Halt> {
        let (mut root, mut modulus) = (Integer::from(root), Integer::from(field.prime()));
        let enough = self.height() as u32 + 12;
        loop {
            let bits = modulus.significant_bits();
            let multiple = centered_residue(Integer::from(&root * self.leading()), &modulus);
            let guess = if multiple.significant_bits() + 8 <= bits {
                Some((multiple, self.leading().clone()))
            } else if bits <= SHORT_ROOT_BITS {
                // With a denominator prime to the modulus, it is congruent to this root and to no other.
                fraction(&root, &modulus, effort)?.filter(|(_, below)| field.integer(below) != 0)
            } else {
                None
            };
            if let Some(candidate) = guess.map(Rational::from)
                && self.0[0].is_divisible(candidate.numer())
                && self.leading().is_divisible(candidate.denom())
                && self.value(&candidate, effort)?.is_zero()
            {
                return Ok(Some(candidate));
            }
            if bits >= enough {
                return Ok(None);
            }
            let step_work = product_work(2 * bits as usize, self.height().max(2 * bits as usize));
            effort.spend(6 * self.0.len() * step_work)?;
            let inverse = slope.value_modulo(&root, &modulus).invert(&modulus);
            modulus.square_mut();
            let step = self.value_modulo(&root, &modulus) * inverse.expect("the root is simple");
            root = (root - step).modulo(&modulus);
        }
    }

    fn value_modulo(&self, x: &Integer, modulus: &Integer) -> Integer {
        let descending = self.0.iter().rev();
        descending.fold(Integer::new(), |sum, c| (sum * x + c) % modulus)
    }
}
