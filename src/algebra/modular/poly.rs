//! Dense polynomials in one variable over a prime field: ascending coefficients, the last not zero.

use super::{Field, LazyVector};

/// `poly` without its leading zeros.
pub(crate) fn trimmed(mut poly: Vec<u32>) -> Vec<u32> {
    poly.truncate(
        poly.iter()
            .rposition(|&c| c != 0)
            .map_or(0, |last| last + 1),
    );
    poly
}

impl Field {
    pub(crate) fn monic(self, mut poly: Vec<u32>) -> Vec<u32> {
        let inverse = self.inv(poly.last().copied().unwrap_or(0));
        self.scale(&mut poly, inverse);
        poly
    }

    pub(crate) fn difference(self, a: &[u32], b: &[u32]) -> Vec<u32> {
        let mut result = a.to_vec();
        result.resize(a.len().max(b.len()), 0);
        for (x, &y) in result.iter_mut().zip(b) {
            *x = self.sub(*x, y);
        }
        trimmed(result)
    }

    pub(crate) fn derivative(self, poly: &[u32]) -> Vec<u32> {
        let terms = poly.iter().zip(0..).skip(1);
        trimmed(terms.map(|(&c, n)| self.mul(c, n)).collect())
    }

    pub(crate) fn product(self, a: &[u32], b: &[u32]) -> Vec<u32> {
        if a.len() > b.len() {
            return self.product(b, a);
        }
        let mut sum = LazyVector::new(self, &vec![0; a.len() + b.len()]);
        for (shift, &factor) in a.iter().enumerate() {
            sum.add_multiple(shift, factor, b);
        }
        trimmed(sum.reduced())
    }

    /// The quotient and the remainder. The divisor is not zero.
    pub(crate) fn divide(self, a: &[u32], divisor: &[u32]) -> (Vec<u32>, Vec<u32>) {
        let degree = divisor.len() - 1;
        let inverse = self.inv(divisor[degree]);
        let mut rest = LazyVector::new(self, a);
        let mut quotient = vec![0; a.len().saturating_sub(degree)];
        for (shift, factor) in quotient.iter_mut().enumerate().rev() {
            *factor = self.mul(rest.get(shift + degree), inverse);
            rest.add_multiple(shift, self.neg(*factor), divisor);
        }
        rest.entries.truncate(degree);
        (quotient, trimmed(rest.reduced()))
    }

    pub(crate) fn product_modulo(self, a: &[u32], b: &[u32], modulus: &[u32]) -> Vec<u32> {
        self.divide(&self.product(a, b), modulus).1
    }

    pub(super) fn power_modulo(self, base: &[u32], exponent: u32, modulus: &[u32]) -> Vec<u32> {
        let mut power = vec![1];
        for bit in (0..u32::BITS - exponent.leading_zeros()).rev() {
            power = self.product_modulo(&power, &power, modulus);
            if exponent >> bit & 1 == 1 {
                power = self.product_modulo(&power, base, modulus);
            }
        }
        power
    }

    /// The monic greatest common divisor.
    pub(crate) fn gcd(self, a: &[u32], b: &[u32]) -> Vec<u32> {
        let (mut a, mut b) = (a.to_vec(), b.to_vec());
        while !b.is_empty() {
            a = self.divide(&a, &b).1;
            std::mem::swap(&mut a, &mut b);
        }
        self.monic(a)
    }

    pub(crate) fn is_square_free(self, poly: &[u32]) -> bool {
        self.gcd(poly, &self.derivative(poly)).len() == 1
    }

    /// The inverse of `a` modulo a polynomial of positive degree, if the two are coprime.
    pub(crate) fn inverse_modulo(self, a: &[u32], modulus: &[u32]) -> Option<Vec<u32>> {
        let (mut r, mut next_r) = (modulus.to_vec(), self.divide(a, modulus).1);
        let (mut t, mut next_t) = (Vec::new(), vec![1]);
        while !next_r.is_empty() {
            let (quotient, rest) = self.divide(&r, &next_r);
            let cofactor = self.difference(&t, &self.product(&quotient, &next_t));
            (r, next_r, t, next_t) = (next_r, rest, next_t, cofactor);
        }
        self.scale(&mut t, self.inv(r[0]));
        (r.len() == 1).then_some(t)
    }

    /// The monic polynomial of least degree that annihilates `sequence`, by Berlekamp and Massey.
    pub(crate) fn recurrence(self, sequence: &[u32]) -> Vec<u32> {
        let reversed: Vec<u32> = sequence.iter().rev().copied().collect();
        let (mut current, mut previous) = (vec![1], vec![1]);
        let (mut length, mut gap, mut inverse) = (0, 1, 1);
        for n in 0..sequence.len() {
            let discrepancy = self.dot(&current, &reversed[sequence.len() - 1 - n..]);
            if discrepancy != 0 {
                let saved = (2 * length <= n).then(|| current.clone());
                current.resize(current.len().max(gap + previous.len()), 0);
                let factor = self.neg(self.mul(discrepancy, inverse));
                self.add_multiple(&mut current[gap..], factor, &previous);
                if let Some(saved) = saved {
                    (previous, length, gap) = (saved, n + 1 - length, 0);
                    inverse = self.inv(discrepancy);
                }
            }
            gap += 1;
        }
        current.resize(length + 1, 0);
        current.reverse();
        current
    }
}
