//! Products of powers of variables, which are numbered from zero.

use std::cmp::{Ordering, Reverse};

/// Ordered lexicographically, with variable 0 the largest. Only the variables that occur are stored.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Monomial(Vec<(Reverse<u32>, u32)>);

impl Monomial {
    /// From pairs of a variable and its exponent, each variable at most once.
    pub(crate) fn new(powers: impl IntoIterator<Item = (usize, u32)>) -> Self {
        let present = powers.into_iter().filter(|power| power.1 > 0);
        let mut powers: Vec<_> = present.map(|(v, n)| (Reverse(v as u32), n)).collect();
        powers.sort_unstable_by_key(|power| power.0.0);
        Self(powers)
    }

    pub(crate) fn powers(&self) -> impl Iterator<Item = (usize, u32)> + Clone {
        self.0.iter().map(|&(Reverse(v), n)| (v as usize, n))
    }

    pub(crate) fn is_one(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn degree(&self) -> u32 {
        self.0.iter().map(|power| power.1).sum()
    }

    pub(crate) fn exponent(&self, variable: usize) -> u32 {
        let found = self.powers().find(|power| power.0 == variable);
        found.map_or(0, |power| power.1)
    }

    /// The same monomial, but for the exponent of `variable`.
    pub(crate) fn with_exponent(&self, variable: usize, exponent: u32) -> Self {
        let others = self.powers().filter(|power| power.0 != variable);
        Self::new(others.chain([(variable, exponent)]))
    }

    pub(crate) fn mul(&self, other: &Self) -> Self {
        let mut product = Self(Vec::with_capacity(self.0.len() + other.0.len()));
        product.assign_product(self, other);
        product
    }

    pub(super) fn assign_product(&mut self, a: &Self, b: &Self) {
        self.0.clear();
        let (mut i, mut j) = (0, 0);
        while let (Some(&x), Some(&y)) = (a.0.get(i), b.0.get(j)) {
            let order = x.0.cmp(&y.0);
            self.0.push(match order {
                Ordering::Greater => x,
                Ordering::Less => y,
                Ordering::Equal => (x.0, x.1 + y.1),
            });
            i += usize::from(order.is_ge());
            j += usize::from(order.is_le());
        }
        self.0.extend_from_slice(&a.0[i..]);
        self.0.extend_from_slice(&b.0[j..]);
    }

    pub(crate) fn pow(&self, exponent: u32) -> Self {
        Self::new(self.powers().map(|(v, n)| (v, n * exponent)))
    }

    pub(crate) fn divides(&self, multiple: &Self) -> bool {
        self.powers().all(|(v, n)| n <= multiple.exponent(v))
    }

    /// The quotient, if `divisor` divides `self`.
    pub(crate) fn div(&self, divisor: &Self) -> Option<Self> {
        let rest = || self.powers().map(|(v, n)| (v, n - divisor.exponent(v)));
        divisor.divides(self).then(|| Self::new(rest()))
    }

    pub(crate) fn gcd(&self, other: &Self) -> Self {
        Self::new(self.powers().map(|(v, n)| (v, n.min(other.exponent(v)))))
    }
}
