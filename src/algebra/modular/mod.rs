//! Arithmetic modulo primes, and the way back to the rationals.

mod batch;
mod fraction;
mod lift;
mod poly;
mod span;
mod split;
#[cfg(test)]
mod tests;

pub(crate) use batch::{Batch, LANES, Residues, Sums, add_products, nonzero_lanes};
pub(crate) use fraction::fraction;
pub(crate) use lift::{Lifting, Scaled};
pub(crate) use poly::trimmed;
pub(crate) use span::Span;

use rug::Integer;

/// How many products of residues can be added to a [`Field::fold`]ed sum without overflow.
pub(crate) const LAZY_PRODUCTS: usize = 239;
/// Every prime is above `2^PRIME_BITS` and below twice that.
pub(crate) const PRIME_BITS: u32 = 27;

/// The integers modulo a prime. It is small enough that sums of products are reduced only rarely,
/// and that every step is a 32-bit multiplication, which the compiler vectorises.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Field {
    prime: u32,
    /// `2^32 mod prime`.
    radix: u32,
    /// `2^59 / prime`.
    reciprocal: u32,
}

impl Field {
    /// Every field, by descending prime. There are about seven million.
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        let odd = (1 << (PRIME_BITS - 1)..1 << PRIME_BITS).rev();
        odd.map(|half| Self::new(2 * half + 1))
            .filter(|f| f.is_prime())
    }

    fn new(prime: u32) -> Self {
        Self {
            prime,
            radix: ((1 << 32) % u64::from(prime)) as u32,
            reciprocal: ((1 << 59) / u64::from(prime)) as u32,
        }
    }

    /// The Miller–Rabin test to the bases 2, 3, 5 and 7 is exact below 3,215,031,751.
    fn is_prime(self) -> bool {
        let n = self.prime;
        let twos = (n - 1).trailing_zeros();
        let passes = |base: u32| {
            let first = self.pow(base, (n - 1) >> twos);
            let squares = std::iter::successors(Some(first), |&x| Some(self.mul(x, x)));
            first == 1 || squares.take(twos as usize).any(|x| x == n - 1)
        };
        [3, 5, 7, 11, 13].iter().all(|&d| !n.is_multiple_of(d))
            && [2, 3, 5, 7].into_iter().all(passes)
    }

    pub(crate) fn prime(self) -> u32 {
        self.prime
    }

    /// A congruent number below `2^60 + 2^32`.
    #[inline(always)]
    pub(crate) fn fold(self, x: u64) -> u64 {
        add_product(x & 0xffff_ffff, (x >> 32) as u32, self.radix)
    }

    /// Barrett's reduction. The estimated quotient is short by less than 8.
    #[inline(always)]
    pub(crate) fn reduce(self, x: u64) -> u32 {
        let x = self.fold(x);
        let quotient = (add_product(0, (x >> 29) as u32, self.reciprocal) >> 30) as u32;
        let rest = (x as u32).wrapping_sub(quotient.wrapping_mul(self.prime));
        let rest = rest.min(rest.wrapping_sub(self.prime << 2));
        let rest = rest.min(rest.wrapping_sub(self.prime << 1));
        rest.min(rest.wrapping_sub(self.prime))
    }

    #[inline(always)]
    pub(crate) fn add(self, a: u32, b: u32) -> u32 {
        let sum = a.wrapping_add(b);
        sum.min(sum.wrapping_sub(self.prime))
    }

    #[inline(always)]
    pub(crate) fn neg(self, a: u32) -> u32 {
        self.add(0, self.prime.wrapping_sub(a))
    }

    pub(crate) fn sub(self, a: u32, b: u32) -> u32 {
        self.add(a, self.neg(b))
    }

    #[inline(always)]
    pub(crate) fn mul(self, a: u32, b: u32) -> u32 {
        self.reduce(add_product(0, a, b))
    }

    pub(crate) fn pow(self, base: u32, exponent: u32) -> u32 {
        (0..u32::BITS - exponent.leading_zeros())
            .rev()
            .fold(1, |power, bit| {
                let square = self.mul(power, power);
                if exponent >> bit & 1 == 1 {
                    self.mul(square, base)
                } else {
                    square
                }
            })
    }

    /// The inverse; zero for zero.
    pub(crate) fn inv(self, a: u32) -> u32 {
        let (mut r, mut next_r, mut t, mut next_t) = (self.prime, a, 0_i32, 1_i32);
        while next_r != 0 {
            let quotient = r / next_r;
            (r, next_r) = (next_r, r - quotient * next_r);
            (t, next_t) = (next_t, t - quotient as i32 * next_t);
        }
        t.rem_euclid(self.prime as i32) as u32
    }

    pub(crate) fn integer(self, value: &Integer) -> u32 {
        value.mod_u(self.prime)
    }

    /// The sum of products, as far as the shorter slice goes.
    pub(crate) fn dot(self, a: &[u32], b: &[u32]) -> u32 {
        const RUN: usize = 224;
        let runs = a.chunks(RUN).zip(b.chunks(RUN));
        self.reduce(runs.fold(0, |sum, (a, b)| {
            let pairs = a.iter().zip(b);
            pairs.fold(self.fold(sum), |sum, (&x, &y)| add_product(sum, x, y))
        }))
    }

    /// Adds `factor` times `row` to `target`.
    pub(crate) fn add_multiple(self, target: &mut [u32], factor: u32, row: &[u32]) {
        for (entry, &x) in target.iter_mut().zip(row) {
            *entry = self.reduce(add_product(u64::from(*entry), factor, x));
        }
    }

    pub(crate) fn scale(self, row: &mut [u32], factor: u32) {
        row.iter_mut().for_each(|x| *x = self.mul(*x, factor));
    }
}

/// `sum + a * b`. Callers keep it from overflowing by counting up to [`LAZY_PRODUCTS`].
#[inline(always)]
pub(crate) fn add_product(sum: u64, a: u32, b: u32) -> u64 {
    sum.wrapping_add((a as u64).wrapping_mul(b as u64))
}

/// A dense vector to which multiples of rows are added, reduced only when it must be.
pub(crate) struct LazyVector {
    field: Field,
    entries: Vec<u64>,
    products: usize,
}

impl LazyVector {
    pub(crate) fn new(field: Field, entries: &[u32]) -> Self {
        Self {
            field,
            entries: entries.iter().map(|&x| x.into()).collect(),
            products: 0,
        }
    }

    pub(crate) fn get(&self, index: usize) -> u32 {
        self.field.reduce(self.entries[index])
    }

    /// Adds `factor` times `row` to the entries from `start` on.
    pub(crate) fn add_multiple(&mut self, start: usize, factor: u32, row: &[u32]) {
        if factor == 0 {
            return;
        }
        if self.products == LAZY_PRODUCTS {
            self.entries
                .iter_mut()
                .for_each(|x| *x = self.field.fold(*x));
            self.products = 0;
        }
        self.products += 1;
        for (sum, &x) in self.entries[start..].iter_mut().zip(row) {
            *sum = add_product(*sum, factor, x);
        }
    }

    pub(crate) fn reduced(&self) -> Vec<u32> {
        self.entries.iter().map(|&x| self.field.reduce(x)).collect()
    }
}
