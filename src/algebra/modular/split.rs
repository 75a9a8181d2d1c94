//! Factors of a monic square-free polynomial over a prime field, by Cantor and Zassenhaus.

use super::{Field, LazyVector, trimmed};
use crate::algebra::{Effort, Halt};

const X: &[u32] = &[0, 1];

/// The work of `count` products modulo `modulus`.
fn work(count: usize, modulus: &[u32]) -> usize {
    count * (200 + modulus.len() * (20 + modulus.len() / 2))
}

/// The linear map `a -> a^p` modulo a polynomial.
struct Frobenius {
    field: Field,
    images: Vec<Vec<u32>>,
}

impl Frobenius {
    fn new(field: Field, modulus: &[u32], effort: &Effort) -> Result<Self, Halt> {
        effort.spend(work(30, modulus))?;
        let step = field.power_modulo(X, field.prime, modulus);
        let mut images = vec![vec![1]];
        for power in 1..modulus.len() - 1 {
            effort.spend(work(1, modulus))?;
            images.push(field.product_modulo(&images[power - 1], &step, modulus));
        }
        Ok(Self { field, images })
    }

    /// `a^p` modulo `divisor`, which divides the modulus.
    fn apply(&self, a: &[u32], divisor: &[u32]) -> Vec<u32> {
        let mut sum = LazyVector::new(self.field, &vec![0; self.images.len()]);
        for (&factor, image) in a.iter().zip(&self.images) {
            sum.add_multiple(0, factor, image);
        }
        self.field.divide(&trimmed(sum.reduced()), divisor).1
    }
}

impl Field {
    /// The distinct roots. The polynomial need not be square-free.
    pub(crate) fn roots(self, poly: &[u32], effort: &Effort) -> Result<Vec<u32>, Halt> {
        effort.spend(work(32, poly))?;
        let power = self.power_modulo(X, self.prime, poly);
        let linear = self.gcd(poly, &self.difference(&power, X));
        let factors = self.split(linear, 1, &|a, _| a.to_vec(), effort)?;
        Ok(factors.iter().map(|factor| self.neg(factor[0])).collect())
    }

    /// The monic irreducible factors.
    pub(crate) fn factors(self, poly: &[u32], effort: &Effort) -> Result<Vec<Vec<u32>>, Halt> {
        let frobenius = Frobenius::new(self, poly, effort)?;
        let (mut factors, mut rest, mut power) = (Vec::new(), poly.to_vec(), X.to_vec());
        let mut degree = 1;
        while 2 * degree < rest.len() {
            effort.spend(work(4, poly))?;
            power = frobenius.apply(&power, &rest);
            let part = self.gcd(&rest, &self.difference(&power, X));
            rest = self.divide(&rest, &part).0;
            let norm = |a: &[u32], modulus: &[u32]| {
                (1..degree).fold(a.to_vec(), |product, _| {
                    self.product_modulo(&frobenius.apply(&product, modulus), a, modulus)
                })
            };
            factors.extend(self.split(part, degree, &norm, effort)?);
            degree += 1;
        }
        factors.extend((rest.len() > 1).then_some(rest));
        Ok(factors)
    }

    /// Splits a product of irreducible factors of one `degree`. Modulo each of them the `norm` of a
    /// random polynomial is a constant, and a square about half of the time.
    fn split(
        self,
        poly: Vec<u32>,
        degree: usize,
        norm: &Norm<'_>,
        effort: &Effort,
    ) -> Result<Vec<Vec<u32>>, Halt> {
        let mut rng = fastrand::Rng::with_seed(self.prime.into());
        let (mut factors, mut todo) = (Vec::new(), vec![poly]);
        while let Some(poly) = todo.pop() {
            if poly.len() <= degree + 1 {
                factors.extend((poly.len() > 1).then_some(poly));
                continue;
            }
            effort.spend(work(56 + 2 * degree, &poly))?;
            let random = trimmed((1..poly.len()).map(|_| rng.u32(..self.prime)).collect());
            let character = self.power_modulo(&norm(&random, &poly), self.prime / 2, &poly);
            let part = self.gcd(&poly, &self.difference(&character, &[1]));
            todo.extend([self.divide(&poly, &part).0, part]);
        }
        Ok(factors)
    }
}

/// Maps a polynomial and a modulus to the product of the polynomial's conjugates.
type Norm<'a> = dyn Fn(&[u32], &[u32]) -> Vec<u32> + 'a;
