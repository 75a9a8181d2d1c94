//! Factorisation over the integers by Zassenhaus: factor modulo a prime, lift, and recombine.

use super::rational_roots::NO_PRIME;
use super::{Univariate, centered_residue};
use crate::algebra::effort::product_work;
use crate::algebra::modular::Field;
use crate::algebra::{Effort, Halt};
use rug::Integer;

const PRIMES_TRIED: usize = 5;
const MAX_DEGREE: usize = 4000;
const DEGREE_TOO_HIGH: Halt = Halt::TooLarge("factors are found up to degree 4,000");
const MAX_SUBSETS: usize = 1 << 24;
const TOO_MANY_SUBSETS: Halt =
    Halt::TooLarge("factoring may try 16 million products of modular factors");

/// Every choice of `size` among `count` things, as ascending indices.
pub(crate) fn subsets(count: usize, size: usize) -> impl Iterator<Item = Vec<usize>> {
    let first = (size <= count).then(|| (0..size).collect());
    std::iter::successors(first, move |previous: &Vec<usize>| {
        let moved = (0..size).rfind(|&i| previous[i] + size - i < count)?;
        let tail = previous[moved] + 1..previous[moved] + 1 + size - moved;
        Some(previous[..moved].iter().copied().chain(tail).collect())
    })
}

impl Univariate {
    /// The irreducible factors of a primitive square-free polynomial.
    pub(crate) fn irreducible_factors(&self, effort: &Effort) -> Result<Vec<Self>, Halt> {
        if self.degree() <= 1 {
            return Ok(Vec::from_iter((self.degree() == 1).then(|| self.clone())));
        } else if let Some(factors) = self.cyclotomic_factors(effort)? {
            return Ok(factors);
        } else if self.degree() > MAX_DEGREE {
            return Err(DEGREE_TOO_HIGH);
        }
        // Bit `d` is set while every prime allows a factor of degree `d`.
        let mut degrees = Integer::from(-1);
        let mut best: Option<(Field, Vec<Vec<u32>>)> = None;
        for image in self.good_images(effort).take(PRIMES_TRIED) {
            let (field, image) = image?;
            let factors = field.factors(&image, effort)?;
            let sums = |sums: Integer, f: &Vec<u32>| (sums.clone() << (f.len() - 1)) | sums;
            degrees &= factors.iter().fold(Integer::from(1), sums);
            if degrees.count_ones() == Some(2) {
                return Ok(vec![self.clone()]);
            }
            let few = factors.len() <= 6;
            best = best
                .filter(|best| best.1.len() <= factors.len())
                .or(Some((field, factors)));
            if few {
                break;
            }
        }
        let (field, factors) = best.ok_or(NO_PRIME)?;
        let (lifted, modulus) = self.hensel_lift(field, &factors, effort)?;
        self.clone().recombine(lifted, &modulus, &degrees, effort)
    }

    /// The factors of `x^n - 1` and `x^n + 1`, which split too finely modulo every prime.
    fn cyclotomic_factors(&self, effort: &Effort) -> Result<Option<Vec<Self>>, Halt> {
        let degree = self.degree();
        let is_binomial = self.0[1..degree].iter().all(Integer::is_zero);
        if !is_binomial || *self.leading() != 1 || *self.0[0].as_abs() != 1 {
            return Ok(None);
        }
        let order = if self.0[0] == 1 { 2 * degree } else { degree };
        let mut all: Vec<(usize, Self)> = Vec::new();
        for d in (1..=order).filter(|&d| order.is_multiple_of(d)) {
            let earlier = all.iter().filter(|(e, _)| d.is_multiple_of(*e));
            let earlier: Vec<Self> = earlier.map(|(_, factor)| factor.clone()).collect();
            let whole = Self::new((0..=d).map(|i| i32::from(i == d) - i32::from(i == 0)));
            let factor = whole.div(&Self::product(&earlier, effort)?, effort)?;
            all.extend(factor.map(|factor| (d, factor)));
        }
        all.retain(|&(d, _)| order == degree || !degree.is_multiple_of(d));
        Ok(Some(all.into_iter().map(|(_, factor)| factor).collect()))
    }

    /// The monic factors modulo a power of the prime above twice Mignotte's bound, and that power.
    fn hensel_lift(
        &self,
        field: Field,
        factors: &[Vec<u32>],
        effort: &Effort,
    ) -> Result<(Vec<Self>, Integer), Halt> {
        let image = self.modulo(field);
        let inverse = |factor: &Vec<u32>| {
            let others = field.divide(&image, factor).0;
            field
                .inverse_modulo(&others, factor)
                .expect("the image is square-free")
        };
        let inverses: Vec<Vec<u32>> = factors.iter().map(inverse).collect();
        let mut lifted: Vec<Self> = factors
            .iter()
            .map(|f| Self::new(f.iter().copied()))
            .collect();
        let mut modulus = Integer::from(field.prime());
        let enough = self.height() + self.degree() + self.0.len().ilog2() as usize + 4;
        while (modulus.significant_bits() as usize) < enough {
            effort.spend(3 * self.0.len().pow(2))?;
            let next = Integer::from(&modulus * field.prime());
            let product = product_modulo(&lifted, &next, effort)?;
            let error = self
                .clone()
                .add_multiple(&-self.leading().clone(), &product);
            let error = Self::new(error.0.into_iter().map(|c| c.div_exact(&modulus))).modulo(field);
            for ((lifted, factor), inverse) in lifted.iter_mut().zip(factors).zip(&inverses) {
                let correction =
                    field.product_modulo(&field.divide(&error, factor).1, inverse, factor);
                *lifted = std::mem::take(lifted).add_multiple(&modulus, &Self::new(correction));
            }
            modulus = next;
        }
        Ok((lifted, modulus))
    }

    /// Tries products of ever more modular factors, so that each true factor found is irreducible.
    fn recombine(
        mut self,
        mut lifted: Vec<Self>,
        modulus: &Integer,
        degrees: &Integer,
        effort: &Effort,
    ) -> Result<Vec<Self>, Halt> {
        let (mut factors, mut size, mut tried) = (Vec::new(), 1, 0);
        let bits = modulus.significant_bits() as usize;
        'sizes: while 2 * size <= lifted.len() {
            let constant = Integer::from(self.leading() * &self.0[0]);
            for subset in subsets(lifted.len(), size) {
                tried += 1;
                if tried > MAX_SUBSETS {
                    return Err(TOO_MANY_SUBSETS);
                }
                effort.spend(100 + 3 * size * product_work(bits, bits))?;
                let chosen = || subset.iter().map(|&i| &lifted[i]);
                let ending = || chosen().fold(self.leading().clone(), |c, f| c * &f.0[0] % modulus);
                if !degrees.get_bit(chosen().map(Self::degree).sum::<usize>() as u32)
                    || !constant.is_divisible(&centered_residue(ending(), modulus))
                {
                    continue;
                }
                let parts: Vec<Self> = chosen()
                    .cloned()
                    .chain([Self::new([self.leading()])])
                    .collect();
                let candidate = product_modulo(&parts, modulus, effort)?.primitive();
                if let Some(rest) = self.div(&candidate, effort)? {
                    subset.iter().rev().for_each(|&i| drop(lifted.remove(i)));
                    factors.push(candidate);
                    self = rest;
                    continue 'sizes;
                }
            }
            size += 1;
        }
        factors.push(self);
        Ok(factors)
    }
}

fn product_modulo(
    factors: &[Univariate],
    modulus: &Integer,
    effort: &Effort,
) -> Result<Univariate, Halt> {
    let product = if factors.len() <= 2 {
        Univariate::product(factors, effort)?
    } else {
        let (left, right) = factors.split_at(factors.len() / 2);
        product_modulo(left, modulus, effort)?
            .mul(&product_modulo(right, modulus, effort)?, effort)?
    };
    Ok(Univariate::new(
        product.0.into_iter().map(|c| centered_residue(c, modulus)),
    ))
}
