//! From images modulo many primes to vectors of rationals. The result is a guess, to be checked.

use super::Field;
use super::fraction::{MARGIN_BITS, fraction};
use crate::algebra::{Effort, Halt};
use rug::{Assign, Integer, Rational};

const MAX_RESIDUES: usize = 160 << 20;
const MAX_PRIMES: usize = 20_000;
const TOO_LARGE: Halt = Halt::TooLarge("a result may need 20,000 primes and 640 MB of residues");

/// Rationals over a positive common denominator.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Scaled {
    pub numerators: Vec<Integer>,
    pub denominator: Integer,
}

/// Gathers the images of some vectors of rationals, each of which has a denominator of its own.
#[derive(Default)]
pub(crate) struct Lifting {
    fields: Vec<Field>,
    vectors: Vec<Vector>,
}

#[derive(Default)]
struct Vector {
    /// By prime, then by entry.
    images: Vec<Vec<u32>>,
    value: Option<Scaled>,
    /// The entry at which the last attempt failed, and the denominator up to there.
    obstacle: Option<(usize, Integer)>,
}

impl Lifting {
    pub(crate) fn primes(&self) -> usize {
        self.fields.len()
    }

    /// Takes the image of each vector, of the same length for every prime.
    pub(crate) fn add(&mut self, field: Field, images: Vec<Vec<u32>>) -> Result<(), Halt> {
        let residues: usize = images.iter().map(Vec::len).sum();
        if self.primes() >= MAX_PRIMES || residues * self.primes() > MAX_RESIDUES {
            return Err(TOO_LARGE);
        }
        self.fields.push(field);
        self.vectors.resize_with(images.len(), Vector::default);
        for (vector, image) in self.vectors.iter_mut().zip(images) {
            vector.value.take_if(|value| !value.may_have(field, &image));
            vector.images.push(image);
        }
        Ok(())
    }

    /// The vectors, once the primes suffice for all of them. The first is tried first, so it should
    /// be the one with the largest entries.
    pub(crate) fn reconstruct(&mut self, effort: &Effort) -> Result<Option<Vec<Scaled>>, Halt> {
        let remainders = ChineseRemainders::new(&self.fields, effort)?;
        let mut open = self.vectors.iter_mut().filter(|v| v.value.is_none());
        let mut hint = Integer::from(1);
        if let Some(first) = open.next() {
            first.reconstruct(&remainders, &hint, effort)?;
            let Some(value) = &first.value else {
                return Ok(None);
            };
            hint.assign(&value.denominator);
        }
        effort.map(open, |vector| {
            vector.reconstruct(&remainders, &hint, effort)
        })?;
        if self.vectors.iter().any(|vector| vector.value.is_none()) {
            return Ok(None);
        }
        Ok(self.vectors.iter_mut().map(|v| v.value.take()).collect())
    }
}

impl Scaled {
    /// Whether `image` agrees with the first and last entries, as a cheap test of an earlier guess.
    fn may_have(&self, field: Field, image: &[u32]) -> bool {
        let below = field.integer(&self.denominator);
        let pairs = || self.numerators.iter().zip(image);
        (pairs().take(4).chain(pairs().rev().take(4)))
            .all(|(above, &residue)| field.integer(above) == field.mul(residue, below))
    }

    pub(crate) fn into_rationals(self) -> impl Iterator<Item = Rational> {
        let numerators = self.numerators.into_iter();
        numerators.map(move |above| (above, self.denominator.clone()).into())
    }

    /// Divides out the common factor.
    fn reduced(mut self) -> Self {
        let common = (self.numerators.iter()).fold(self.denominator.clone(), Integer::gcd);
        if common != 1 {
            let all = self.numerators.iter_mut().chain([&mut self.denominator]);
            all.for_each(|entry| entry.div_exact_mut(&common));
        }
        self
    }
}

impl Vector {
    /// Most entries are integers once the denominator so far is multiplied in, and these need only
    /// half as many primes as a fraction. `hint` is a denominator that may fit.
    fn reconstruct(
        &mut self,
        crt: &ChineseRemainders,
        hint: &Integer,
        effort: &Effort,
    ) -> Result<(), Halt> {
        let length = self.images.first().map_or(0, Vec::len);
        let entry = |index: usize, weights: &[u32]| crt.combine(&self.images, index, weights);
        let mut denominator = Integer::from(1);
        if let Some((index, known)) = &self.obstacle {
            let residue = entry(*index, &crt.weights(known));
            if !crt.is_small(&residue) && fraction(&residue, &crt.modulus, effort)?.is_none() {
                return Ok(());
            }
        }
        let hinted = crt.weights(hint);
        if (length.saturating_sub(2)..length)
            .chain(0..length.min(2))
            .all(|i| crt.is_small(&entry(i, &hinted)))
        {
            denominator.assign(hint);
        }
        let mut weights = crt.weights(&denominator);
        let mut numerators: Vec<Integer> = Vec::with_capacity(length);
        for index in 0..length {
            effort.spend(crt.combine_work())?;
            let mut numerator = entry(index, &weights);
            if !crt.is_small(&numerator) {
                let Some((above, below)) = fraction(&numerator, &crt.modulus, effort)? else {
                    self.obstacle = Some((index, denominator));
                    return Ok(());
                };
                numerators.iter_mut().for_each(|earlier| *earlier *= &below);
                denominator *= below;
                weights = crt.weights(&denominator);
                numerator = above;
            }
            numerators.push(numerator);
        }
        self.obstacle = None;
        self.value = Some(
            Scaled {
                numerators,
                denominator,
            }
            .reduced(),
        );
        Ok(())
    }
}

/// Lagrange's form of the Chinese remainder theorem, with two primes to a machine word.
struct ChineseRemainders<'a> {
    fields: &'a [Field],
    modulus: Integer,
    /// The modulus over each pair of primes.
    cofactors: Vec<Integer>,
    /// For each prime, the inverse of the product of the others.
    inverses: Vec<u32>,
}

impl<'a> ChineseRemainders<'a> {
    fn new(fields: &'a [Field], effort: &Effort) -> Result<Self, Halt> {
        effort.spend(fields.len() * (300 + 2 * fields.len()))?;
        let product = |pair: &[Field]| pair.iter().map(|f| u64::from(f.prime)).product::<u64>();
        let modulus: Integer = fields.chunks(2).map(product).fold(1.into(), |m, q| m * q);
        let (mut cofactors, mut inverses) = (Vec::new(), Vec::new());
        for pair in fields.chunks(2) {
            let cofactor = modulus.clone().div_exact(&product(pair).into());
            inverses.extend(pair.iter().map(|field| {
                let partner = field.reduce(product(pair) / u64::from(field.prime));
                field.inv(field.mul(field.integer(&cofactor), partner))
            }));
            cofactors.push(cofactor);
        }
        Ok(Self {
            fields,
            modulus,
            cofactors,
            inverses,
        })
    }

    /// What makes [`Self::combine`] multiply by `factor`.
    fn weights(&self, factor: &Integer) -> Vec<u32> {
        let pairs = self.fields.iter().zip(&self.inverses);
        pairs
            .map(|(field, &inverse)| field.mul(field.integer(factor), inverse))
            .collect()
    }

    fn combine_work(&self) -> usize {
        100 + self.fields.len() * (10 + self.fields.len() / 8)
    }

    /// The integer of least magnitude with the residues at `index`.
    fn combine(&self, images: &[Vec<u32>], index: usize, weights: &[u32]) -> Integer {
        let mut sum = Integer::with_capacity(self.modulus.significant_bits() as usize + 128);
        for (pair, cofactor) in self.cofactors.iter().enumerate() {
            let digit = |i: usize| u64::from(self.fields[i].mul(images[i][index], weights[i]));
            let (i, j) = (2 * pair, 2 * pair + 1);
            let word = self.fields.get(j).map_or_else(
                || digit(i),
                |second| {
                    digit(i) * u64::from(second.prime) + digit(j) * u64::from(self.fields[i].prime)
                },
            );
            sum += cofactor * word;
        }
        sum %= &self.modulus;
        if sum.significant_bits() + MARGIN_BITS > self.modulus.significant_bits() {
            sum -= &self.modulus;
            if !self.is_small(&sum) {
                sum += &self.modulus;
            }
        }
        sum
    }

    fn is_small(&self, value: &Integer) -> bool {
        value.significant_bits() + MARGIN_BITS <= self.modulus.significant_bits()
    }
}
