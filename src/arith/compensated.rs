//! An interval of about twice the precision of binary64, for the centre of a set of an ODE's states.
//!
//! Nearly all rounding errors of a step come from its first few Taylor terms. Computing just those
//! precisely makes the enclosure many times narrower at little cost.

use super::round::{two_product, two_sum};
use super::{BigInterval, Binary, DOUBLE_BITS, Enclosure, Interval, Scalar, Unary};
use rug::Rational;

/// The precision at which constants are read.
const BITS: u32 = 128;
/// Terms from this order on are so small that their rounding errors do not count.
const PLAIN_ORDER: usize = 4;

/// `head + tail`. A number that is known no better than to binary64 is plain: its head is zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Compensated {
    head: f64,
    tail: Interval,
    /// Holds the sum.
    whole: Interval,
}

impl Compensated {
    #[inline]
    fn plain(whole: Interval) -> Self {
        Self {
            head: 0.0,
            tail: whole,
            whole,
        }
    }

    /// `head` is finite.
    #[inline]
    fn new(head: f64, tail: Interval) -> Self {
        let whole = Interval::point(head) + tail;
        if tail.width() <= f64::EPSILON * head.abs() {
            Self { head, tail, whole }
        } else {
            Self::plain(whole)
        }
    }

    /// Far enough from zero and infinity for products and their rounding errors to be floats.
    #[inline]
    fn is_precise(&self) -> bool {
        (1e-120..1e120).contains(&self.head.abs())
    }

    /// `self - point` as an interval, without the rounding of `whole`.
    fn beyond(&self, point: f64) -> Interval {
        Interval::point(self.head) - Interval::point(point) + self.tail
    }
}

impl Scalar for Compensated {
    #[inline]
    fn from_int(value: i64, bits: u32) -> Self {
        Self::of(&Interval::from_int(value, bits))
    }

    fn from_rational(value: &Rational, bits: u32) -> Self {
        Self::from_ends(Some(value), Some(value), bits)
    }

    fn from_ends(lo: Option<&Rational>, hi: Option<&Rational>, _: u32) -> Self {
        Self::of(&BigInterval::from_ends(lo, hi, BITS))
    }

    fn pi(_: u32) -> Self {
        Self::of(&BigInterval::pi(BITS))
    }

    fn bits(&self) -> u32 {
        DOUBLE_BITS
    }

    #[inline]
    fn neg(&self) -> Self {
        Self {
            head: -self.head,
            tail: -self.tail,
            whole: -self.whole,
        }
    }

    #[inline]
    fn add(&self, other: &Self) -> Self {
        let (head, error) = two_sum(self.head, other.head);
        if !error.is_finite() || (self.head == 0.0 && other.head == 0.0) {
            return Self::plain(self.whole + other.whole);
        }
        Self::new(head, self.tail + other.tail + Interval::point(error))
    }

    #[inline]
    fn sub(&self, other: &Self) -> Self {
        self.add(&other.neg())
    }

    #[inline]
    fn mul(&self, other: &Self) -> Self {
        if !(self.is_precise() && other.is_precise()) {
            return Self::plain(self.whole * other.whole);
        }
        let (head, error) = two_product(self.head, other.head);
        Self::new(
            head,
            other.tail.scale(self.head) + self.tail * other.whole + Interval::point(error),
        )
    }

    #[inline]
    fn sum_of_products<'a>(
        pairs: impl Iterator<Item = (&'a Self, &'a Self)> + Clone,
    ) -> Option<Self> {
        let is_precise = |(a, b): (&Self, &Self)| a.is_precise() && b.is_precise();
        if pairs.size_hint().0 <= PLAIN_ORDER && pairs.clone().any(is_precise) {
            return pairs
                .map(|(a, b)| a.mul(b))
                .reduce(|sum, term| sum.add(&term));
        }
        Interval::sum_of_products(pairs.map(|(a, b)| (&a.whole, &b.whole))).map(Self::plain)
    }

    #[inline]
    fn div(&self, other: &Self) -> Self {
        if !(self.is_precise() && other.is_precise()) {
            return Self::plain(self.whole / other.whole);
        }
        let head = self.head / other.head;
        Self::new(
            head,
            self.sub(&other.mul(&Self::of(&Interval::point(head))))
                .whole
                / other.whole,
        )
    }

    #[inline]
    fn sqr(&self) -> Self {
        if self.is_precise() {
            self.mul(self)
        } else {
            Self::plain(self.whole.sqr())
        }
    }

    fn powi(&self, exponent: i32) -> Self {
        match exponent {
            1 => *self,
            2..=8 if self.is_precise() => self
                .powi(exponent / 2)
                .mul(&self.powi(exponent - exponent / 2)),
            -8..=-1 if self.is_precise() => self.int(1).div(&self.powi(-exponent)),
            _ => Self::plain(self.whole.powi(exponent)),
        }
    }

    fn unary(&self, function: Unary) -> Self {
        let value = self.whole.unary(function);
        if function == Unary::Sqrt && self.is_precise() && self.whole.is_positive() {
            let root = Self::of(&value.center());
            return Self::new(
                root.head,
                self.sub(&root.sqr()).whole / (value + root.whole),
            );
        }
        Self::plain(value)
    }

    fn binary(&self, function: Binary, other: &Self) -> Self {
        let halves = other.whole.scale(2.0);
        if function == Binary::Pow
            && self.whole.is_positive()
            && halves.is_point()
            && halves.lo().fract() == 0.0
            && halves.mag() <= 8.0
        {
            return self.unary(Unary::Sqrt).powi(halves.lo() as i32);
        }
        Self::plain(self.whole.binary(function, &other.whole))
    }

    fn select(&self, at_most_zero: &Self, above_zero: &Self) -> Self {
        match self.whole {
            sign if sign.is_negative() => *at_most_zero,
            sign if sign.is_positive() => *above_zero,
            sign => Self::plain(sign.select(&at_most_zero.whole, &above_zero.whole)),
        }
    }
}

impl Compensated {
    #[inline]
    pub fn of<E: Enclosure>(value: &E) -> Self {
        let whole: Interval = value.convert(DOUBLE_BITS);
        if whole.is_point() {
            Self {
                head: whole.lo(),
                tail: Interval::ZERO,
                whole,
            }
        } else if E::BINARY64 || !whole.is_bounded() {
            Self::plain(whole)
        } else {
            Self::new(
                whole.mid(),
                value
                    .sub(&value.span(whole.mid(), whole.mid()))
                    .convert(DOUBLE_BITS),
            )
        }
    }

    #[inline]
    pub fn hull(&self) -> Interval {
        self.whole
    }

    /// A float, and what must be added to it.
    pub fn split(self) -> (Self, Interval) {
        let point = self.whole.center();
        (Self::of(&point), self.beyond(point.lo()))
    }

    /// `self`, as precisely as a Taylor coefficient of this order needs.
    #[inline]
    pub fn into_term(self, order: usize) -> Self {
        if order < PLAIN_ORDER {
            self
        } else {
            Self::plain(self.whole)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_hold_the_exact_value_to_twice_the_precision() {
        fn formula<T: Scalar>(a: T, b: T) -> T {
            let root = a.sqr().add(&b.powi(4)).unary(Unary::Sqrt);
            T::sum_of_products([(&a, &b), (&root, &root)].into_iter())
                .unwrap()
                .div(&root.powi(-3))
                .sub(&b)
        }
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..2000 {
            let [a, b] = [(); 2]
                .map(|()| Rational::from((random.i32(1..1 << 30), random.i32(1 << 20..1 << 21))));
            let got = formula(
                Compensated::from_rational(&a, 53),
                Compensated::from_rational(&b, 53),
            );
            let want = formula(
                BigInterval::from_rational(&a, 400),
                BigInterval::from_rational(&b, 400),
            );
            assert!(
                want.sub(&want.span(got.head, got.head))
                    .is_subset(&got.tail.convert(53))
            );
            assert!(got.tail.width() < 1e-26 * got.head.abs());
        }
    }
}
