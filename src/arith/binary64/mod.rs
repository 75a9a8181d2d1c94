//! Intervals with binary64 ends: the arithmetic of every search loop.

pub(super) mod elementary;
mod interface;
mod series;

use super::round::{self, Lanes};
use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};

/// A closed interval with binary64 ends, perhaps empty or unbounded.
///
/// It is held as `(-lo, hi)`, so that both ends round upward in one instruction. The empty set is
/// two NaNs, which every operation passes on.
#[derive(Clone, Copy)]
pub struct Interval(Lanes);

impl Interval {
    pub const ZERO: Self = Self::new(0.0, 0.0);
    pub const ONE: Self = Self::new(1.0, 1.0);
    pub const EMPTY: Self = Self(Lanes::splat(f64::NAN));
    pub const ENTIRE: Self = Self(Lanes::splat(f64::INFINITY));
    pub const NONNEGATIVE: Self = Self::new(0.0, f64::INFINITY);
    pub const NONPOSITIVE: Self = Self::new(f64::NEG_INFINITY, 0.0);
    pub const PI: Self = Self::new(std::f64::consts::PI, std::f64::consts::PI.next_up());

    /// `[lo, hi]`; empty if `lo > hi`, `lo = inf` or `hi = -inf`. A NaN end is unbounded.
    #[inline(always)]
    pub const fn new(lo: f64, hi: f64) -> Self {
        let lo = if lo > f64::NEG_INFINITY {
            lo
        } else {
            f64::NEG_INFINITY
        };
        let hi = if hi < f64::INFINITY {
            hi
        } else {
            f64::INFINITY
        };
        // Equal infinite ends give NaN.
        if hi - lo >= 0.0 {
            Self(Lanes::new(-lo, hi))
        } else {
            Self::EMPTY
        }
    }

    /// `[x, x]`. An infinity or NaN, such as a failed float computation leaves, gives all reals.
    #[inline(always)]
    pub const fn point(x: f64) -> Self {
        if x.is_finite() {
            Self(Lanes::new(-x, x))
        } else {
            Self::ENTIRE
        }
    }

    /// `[-radius, radius]`.
    #[inline(always)]
    pub const fn symmetric(radius: f64) -> Self {
        Self::new(-radius, radius)
    }

    /// The lower end; `inf` if empty.
    #[inline(always)]
    pub fn lo(self) -> f64 {
        0.0 - self.0.max(Lanes::splat(f64::NEG_INFINITY)).get()[0]
    }

    /// The upper end; `-inf` if empty.
    #[inline(always)]
    pub fn hi(self) -> f64 {
        self.0.max(Lanes::splat(f64::NEG_INFINITY)).get()[1] + 0.0
    }

    /// A finite point inside, at or near the middle: 0 for all reals, the largest float for a
    /// half-line. NaN if empty.
    #[inline]
    pub fn mid(self) -> f64 {
        let [minus_lo, hi] = self.0.get();
        let mid = 0.5 * (hi - minus_lo);
        if mid.is_finite() {
            mid + 0.0
        } else if minus_lo == hi {
            0.0
        } else {
            (0.5 * hi - 0.5 * minus_lo).clamp(f64::MIN, f64::MAX)
        }
    }

    /// A radius about [`Self::mid`] that covers the interval. NaN if empty.
    #[inline]
    pub fn rad(self) -> f64 {
        let mid = self.mid();
        Self(self.0.add_up(Lanes::new(mid, -mid))).mag()
    }

    /// `hi - lo`, rounded up. NaN if empty.
    #[inline(always)]
    pub fn width(self) -> f64 {
        self.0.add_up(self.0.swap()).get()[0] + 0.0
    }

    /// The greatest absolute value. NaN if empty.
    #[inline(always)]
    pub fn mag(self) -> f64 {
        self.0.max(self.0.swap()).abs().get()[0]
    }

    /// The least absolute value. NaN if empty.
    #[inline(always)]
    pub fn mig(self) -> f64 {
        self.abs().0.abs().get()[0]
    }

    #[inline(always)]
    pub fn contains(self, x: f64) -> bool {
        Lanes::new(-x, x).at_most(self.0).all()
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.0.get()[0].is_nan()
    }

    #[inline(always)]
    pub fn intersect(&self, other: &Self) -> Self {
        let ends = self.0.min(other.0);
        let crossed = ends.less(ends.swap().negated());
        // A set mask is a NaN.
        Self(ends.or(crossed.or(self.0.unordered(self.0))))
    }

    #[inline(always)]
    pub fn hull(&self, other: &Self) -> Self {
        Self(
            other
                .0
                .unordered(other.0)
                .choose(self.0, self.0.max(other.0)),
        )
    }

    /// Both ends moved outward by `radius`, which is at least zero.
    #[inline(always)]
    pub fn inflate(self, radius: f64) -> Self {
        self + Self::symmetric(radius)
    }

    /// The product with a float, cheaper than that of two intervals. See [`Self::point`] for a
    /// factor that is not finite.
    #[inline(always)]
    pub fn scale(self, factor: f64) -> Self {
        if !factor.is_finite() {
            return Self(self.0.careful_mul_outward(Self::ENTIRE.0));
        }
        let factor = Lanes::splat(factor);
        let ends = factor.less(Lanes::ZERO).choose(self.0.swap(), self.0);
        Self(ends.mul_up(factor.abs()))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        let swapped = self.0.swap();
        Self(
            Lanes::ZERO
                .min(self.0.min(swapped))
                .firsts(self.0.max(swapped)),
        )
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        -(-self).max(-other)
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        let ends = self.0.min(other.0).firsts(self.0.max(other.0).swap());
        Self(ends.or(self.0.unordered(other.0)))
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        Self::ONE / self
    }

    #[inline(always)]
    pub fn sqr(&self) -> Self {
        let ends = self.abs().0;
        Self(ends.mul_up(ends.abs()))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(self.intersect(&Self::NONNEGATIVE).0.abs().sqrt_outward())
    }

    #[inline]
    pub fn powi(&self, exponent: i32) -> Self {
        match exponent {
            0 if self.is_empty() => Self::EMPTY,
            0 => Self::ONE,
            1.. => self.power(exponent.unsigned_abs()),
            _ => self.power(exponent.unsigned_abs()).recip(),
        }
    }

    #[inline]
    fn power(self, exponent: u32) -> Self {
        let base = if exponent.is_multiple_of(2) {
            self.abs()
        } else {
            self
        };
        Self(signed_power_up(base.0, exponent))
    }

    /// The quotient by an interval above zero.
    #[inline(always)]
    fn div_positive(self, divisor: Self) -> Self {
        let (lo, hi) = (
            divisor.0.firsts(divisor.0).negated(),
            divisor.0.seconds(divisor.0),
        );
        Self(self.0.div_up(self.0.less(Lanes::ZERO).choose(hi, lo)))
    }

    /// The quotient, unless the divisor is empty or holds zero.
    #[inline(always)]
    fn div_nonzero(self, divisor: Self) -> Option<Self> {
        let beyond_zero = divisor.0.less(Lanes::ZERO);
        if !beyond_zero.any() {
            return None;
        }
        let flip = beyond_zero.seconds(beyond_zero);
        let oriented = |x: Self| Self(flip.choose(x.0.swap(), x.0));
        Some(oriented(self).div_positive(oriented(divisor)))
    }

    /// The quotient by the points of `divisor` above zero, where `divisor` holds zero.
    fn div_right_of_zero(self, divisor: Self) -> Self {
        if divisor.hi() <= 0.0 || self.is_empty() {
            return Self::EMPTY;
        }
        let end = |x: f64| {
            if x > 0.0 {
                f64::INFINITY
            } else {
                round::div_up(x, divisor.hi())
            }
        };
        let [minus_lo, hi] = self.0.get();
        Self(Lanes::new(end(minus_lo), end(hi)))
    }

    /// The quotients by the two sides of a divisor that is empty or holds zero.
    #[inline(never)]
    fn div_across_zero(self, divisor: Self) -> (Self, Self) {
        (
            (-self).div_right_of_zero(-divisor),
            self.div_right_of_zero(divisor),
        )
    }
}

/// Upper bounds of `sign(x) |x|^exponent`, by squaring. Each lane keeps its sign, so that its
/// magnitude is always rounded the same way.
#[inline]
fn signed_power_up(base: Lanes, exponent: u32) -> Lanes {
    let mut power = base;
    for bit in (0..exponent.ilog2()).rev() {
        power = power.mul_up(power.abs());
        if exponent >> bit & 1 == 1 {
            power = power.mul_up(base.abs());
        }
    }
    power
}

impl Neg for Interval {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(self.0.swap())
    }
}

impl Add for Interval {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0.add_up(other.0))
    }
}

impl Sub for Interval {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(self.0.add_up(other.0.swap()))
    }
}

impl Mul for Interval {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self(self.0.mul_outward(other.0))
    }
}

impl Div for Interval {
    type Output = Self;
    #[inline(always)]
    fn div(self, divisor: Self) -> Self {
        match self.div_nonzero(divisor) {
            Some(quotient) => quotient,
            None => {
                let (left, right) = self.div_across_zero(divisor);
                left.hull(&right)
            }
        }
    }
}

impl AddAssign for Interval {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Interval {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl MulAssign for Interval {
    #[inline(always)]
    fn mul_assign(&mut self, other: Self) {
        *self = *self * other;
    }
}

impl Sum for Interval {
    #[inline]
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

impl Default for Interval {
    fn default() -> Self {
        Self::ZERO
    }
}

impl PartialEq for Interval {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        let floor = Lanes::splat(f64::NEG_INFINITY);
        !self.0.max(floor).differs(other.0.max(floor)).any()
    }
}

impl fmt::Debug for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() {
            return f.write_str("[empty]");
        }
        write!(f, "[{:?}, {:?}]", self.lo(), self.hi())
    }
}
