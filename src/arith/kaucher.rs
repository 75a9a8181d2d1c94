//! Kaucher's complete arithmetic, whose intervals may have their ends in either order.

use super::{Binary, Enclosure, Scalar};

/// A pair of ends: proper if `lo <= hi`, and improper otherwise. Where the ends are themselves
/// intervals, each holds the exact end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Kaucher<T> {
    pub lo: T,
    pub hi: T,
}

/// One end of one factor, which counts only if it has the given sign.
#[derive(Clone, Copy)]
pub struct SignedEnd {
    pub upper: bool,
    pub positive: bool,
}

const LO_PLUS: SignedEnd = SignedEnd {
    upper: false,
    positive: true,
};
const LO_MINUS: SignedEnd = SignedEnd {
    upper: false,
    positive: false,
};
const HI_PLUS: SignedEnd = SignedEnd {
    upper: true,
    positive: true,
};
const HI_MINUS: SignedEnd = SignedEnd {
    upper: true,
    positive: false,
};

/// The multiplication table as Lakeyev's formulas. The lower and the upper end of a product are
/// each a sum of two terms: a positive and a negative one, each the larger in magnitude of two
/// products of ends.
pub const PRODUCT_TERMS: [[[[SignedEnd; 2]; 2]; 2]; 2] = [
    [
        [[LO_PLUS, LO_PLUS], [HI_MINUS, HI_MINUS]],
        [[HI_PLUS, LO_MINUS], [LO_MINUS, HI_PLUS]],
    ],
    [
        [[HI_PLUS, HI_PLUS], [LO_MINUS, LO_MINUS]],
        [[LO_PLUS, HI_MINUS], [HI_MINUS, LO_PLUS]],
    ],
];

impl<T> Kaucher<T> {
    pub fn end(&self, upper: bool) -> &T {
        if upper { &self.hi } else { &self.lo }
    }

    pub fn map<U>(&self, function: impl Fn(&T) -> U) -> Kaucher<U> {
        Kaucher {
            lo: function(&self.lo),
            hi: function(&self.hi),
        }
    }
}

impl<T: Scalar> Kaucher<T> {
    pub fn dual(&self) -> Self {
        Self {
            lo: self.hi.clone(),
            hi: self.lo.clone(),
        }
    }

    /// The proper interval with the same ends.
    pub fn pro(&self) -> Self {
        self.join(&self.dual())
    }

    /// The inverse under addition.
    pub fn opp(&self) -> Self {
        self.map(T::neg)
    }

    /// The inverse under multiplication. Zero must not lie between the ends.
    pub fn inv(&self) -> Self {
        self.map(|end| end.powi(-1))
    }

    pub fn neg(&self) -> Self {
        self.opp().dual()
    }

    pub fn add(&self, other: &Self) -> Self {
        Self {
            lo: self.lo.add(&other.lo),
            hi: self.hi.add(&other.hi),
        }
    }

    pub fn mul(&self, other: &Self) -> Self {
        let part = |factor: &Self, end: SignedEnd| {
            let value = factor.end(end.upper);
            value.binary(
                if end.positive {
                    Binary::Max
                } else {
                    Binary::Min
                },
                &value.int(0),
            )
        };
        let product = |[left, right]: [SignedEnd; 2]| part(self, left).mul(&part(other, right));
        let [lo, hi] = PRODUCT_TERMS.map(|[plus, minus]| {
            let positive = product(plus[0]).binary(Binary::Max, &product(plus[1]));
            positive.add(&product(minus[0]).binary(Binary::Min, &product(minus[1])))
        });
        Self { lo, hi }
    }

    /// The least upper bound under inclusion.
    pub fn join(&self, other: &Self) -> Self {
        Self {
            lo: self.lo.binary(Binary::Min, &other.lo),
            hi: self.hi.binary(Binary::Max, &other.hi),
        }
    }

    /// The greatest lower bound under inclusion: improper for two disjoint intervals.
    pub fn meet(&self, other: &Self) -> Self {
        self.dual().join(&other.dual()).dual()
    }

    pub fn mid(&self) -> T {
        self.lo.add(&self.hi).div(&self.lo.int(2))
    }

    /// Negative if improper.
    pub fn rad(&self) -> T {
        self.hi.sub(&self.lo).div(&self.lo.int(2))
    }
}

impl<T: Enclosure> Kaucher<T> {
    /// The ends of a bounded interval.
    pub fn of(interval: &T) -> Self {
        Self {
            lo: interval.lower(),
            hi: interval.upper(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Kaucher;
    use crate::arith::{Enclosure, RationalInterval, Scalar};

    type Exact = Kaucher<RationalInterval>;

    fn between(lo: i64, hi: i64) -> Exact {
        Kaucher { lo, hi }.map(|&end| RationalInterval::from_rational(&(end, 3).into(), 53))
    }

    #[test]
    fn the_laws_hold_in_exact_rationals() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let [a, b, c] = [(); 3].map(|()| between(rng.i64(-6..7), rng.i64(-6..7)));
            assert_eq!(a.mul(&b), b.mul(&a));
            assert_eq!(a.mul(&b).mul(&c), a.mul(&b.mul(&c)));
            assert_eq!(a.mul(&b).dual(), a.dual().mul(&b.dual()));
            assert_eq!(a.add(&a.opp()), between(0, 0));
            assert_eq!(a.mul(&between(-3, -3)), a.neg());
            assert!(a.lo.hull(&a.hi).contains_zero() || a.mul(&a.inv()) == between(3, 3));
            assert_eq!(a.join(&b).meet(&a), a);
            assert_eq!(a.add(&b.join(&c)), a.add(&b).join(&a.add(&c)));
            let (product, wider) = (a.mul(&b), a.join(&c).mul(&b));
            assert_eq!(product.join(&wider), wider, "monotone under inclusion");
            let classical = a.lo.hull(&a.hi).mul(&b.lo.hull(&b.hi));
            assert_eq!(a.pro().mul(&b.pro()), Kaucher::of(&classical));
        }
    }
}
