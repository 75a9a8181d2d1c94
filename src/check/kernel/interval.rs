//! Closed intervals with binary64 ends. The result of an operation holds its value at every point of
//! the operands where it is defined.

use rug::float::Round;
use rug::{Float, Rational};
use std::hint::select_unpredictable;
use std::ops::{Add, Div, Mul, Neg, Sub};

pub const INF: f64 = f64::INFINITY;
/// Above this size, the rounding error of a product or a quotient does not underflow.
const TINY: f64 = 1e-290;

/// No end is NaN. Either it is [`EMPTY`], or `lo <= hi`, `lo < INF` and `hi > -INF`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub lo: f64,
    pub hi: f64,
}

pub const EMPTY: Interval = Interval { lo: INF, hi: -INF };
pub const ENTIRE: Interval = Interval::new(-INF, INF);
pub const NONNEGATIVE: Interval = Interval::new(0.0, INF);
pub const ZERO: Interval = point(0.0);
pub const ONE: Interval = point(1.0);
/// The nearest double is below π.
pub const PI: Interval = Interval::new(std::f64::consts::PI, std::f64::consts::PI.next_up());

/// Just `x`. What is not a finite number stands for any.
pub const fn point(x: f64) -> Interval {
    match x.is_finite() {
        true => Interval { lo: x, hi: x },
        false => ENTIRE,
    }
}

/// `x`, or if it `is_above` the true result the double below it. Only a number that is not 0 can be that.
fn lowered(x: f64, is_above: bool) -> f64 {
    let step = if x.is_sign_negative() { 1 } else { -1 };
    f64::from_bits(x.to_bits().wrapping_add_signed(step * i64::from(is_above)))
}

/// `a + b` rounded down. Taking the larger term from the sum is exact (Dekker), which shows its error.
#[inline]
fn add_down(a: f64, b: f64) -> f64 {
    let sum = a + b;
    lowered(sum, (sum - a > b) | (sum - b > a))
}

/// A bound below a product or quotient of `a` and `b` that is nearly zero.
#[cold]
fn tiny_down(nearest: f64, a: f64, b: f64) -> f64 {
    match (a == 0.0 || b == 0.0, (a > 0.0) == (b > 0.0)) {
        (true, _) => 0.0,
        (_, true) => nearest.next_down().max(0.0),
        (_, false) => nearest.next_down(),
    }
}

/// `a * b` rounded down. Zero times an infinite end is zero.
#[inline]
fn mul_down(a: f64, b: f64) -> f64 {
    let product = a * b;
    if product.abs() >= TINY { lowered(product, a.mul_add(b, -product) < 0.0) } else { tiny_down(product, a, b) }
}

/// `a / b` rounded down, for `b >= 0`. It is not asked for 0/0 or for ∞/∞.
#[inline]
fn div_down(a: f64, b: f64) -> f64 {
    let quotient = a / b.abs();
    if quotient.abs() >= TINY && a.abs() >= TINY {
        lowered(quotient, quotient.mul_add(-b, a) < 0.0)
    } else {
        tiny_down(quotient, a, 1.0)
    }
}

impl Interval {
    /// The reals from `lo` to `hi`. A NaN bounds nothing.
    pub const fn new(lo: f64, hi: f64) -> Self {
        let (lo, hi) = (lo.max(-INF), hi.min(INF));
        match lo <= hi && lo < INF && hi > -INF {
            true => Self { lo, hi },
            false => EMPTY,
        }
    }

    pub fn around(value: &Rational) -> Self {
        let end = |round| Float::with_val_round(53, value, round).0.to_f64_round(round);
        Self::new(end(Round::Down), end(Round::Up))
    }

    pub fn is_empty(self) -> bool {
        self.lo > self.hi
    }

    pub fn is_bounded(self) -> bool {
        self.lo.is_finite() && self.hi.is_finite()
    }

    pub fn holds(self, x: f64) -> bool {
        self.lo <= x && x <= self.hi
    }

    /// Whether it has points on both sides of zero.
    pub fn straddles_zero(self) -> bool {
        self.lo < 0.0 && 0.0 < self.hi
    }

    pub fn is_within(self, outer: Self) -> bool {
        outer.lo <= self.lo && self.hi <= outer.hi
    }

    pub fn is_strictly_within(self, outer: Self) -> bool {
        outer.lo < self.lo && self.hi < outer.hi
    }

    /// About the width. No proof rests on it.
    pub fn width(self) -> f64 {
        self.hi - self.lo
    }

    /// The point nearest to `x`.
    pub fn nearest(self, x: f64) -> f64 {
        x.max(self.lo).min(self.hi)
    }

    /// A point of the interval: the middle, or without one the nearest to zero.
    pub fn mid(self) -> f64 {
        let middle = 0.5 * self.lo + 0.5 * self.hi;
        self.nearest(if middle.is_finite() { middle } else { 0.0 })
    }

    pub fn meet(self, other: Self) -> Self {
        let lo = if other.lo > self.lo { other.lo } else { self.lo };
        let hi = if other.hi < self.hi { other.hi } else { self.hi };
        if lo <= hi { Self { lo, hi } } else { EMPTY }
    }

    pub fn hull(self, other: Self) -> Self {
        let lo = if other.lo < self.lo { other.lo } else { self.lo };
        let hi = if other.hi > self.hi { other.hi } else { self.hi };
        Self { lo, hi }
    }

    /// For a formula that says nothing where it is undefined.
    pub fn or_entire(self) -> Self {
        if self.is_empty() { ENTIRE } else { self }
    }

    /// Its points and all above them.
    pub fn and_above(self) -> Self {
        Self::new(self.lo, INF)
    }

    pub fn and_below(self) -> Self {
        Self::new(-INF, self.hi)
    }

    pub fn abs(self) -> Self {
        Self::new(self.lo.max(-self.hi).max(0.0), self.hi.max(-self.lo))
    }

    pub fn max(self, other: Self) -> Self {
        self.hull(other).meet(self.and_above()).meet(other.and_above())
    }

    pub fn whole_numbers(self) -> Self {
        Self::new(self.lo.ceil(), self.hi.floor())
    }

    /// The product with `factor`, which is most often 1 or -1.
    #[inline]
    pub fn times(self, factor: Self) -> Self {
        match factor.lo == factor.hi && factor.lo.abs() == 1.0 {
            true => select_unpredictable(factor.lo > 0.0, self, -self),
            false => self * factor,
        }
    }

    /// The points whose absolute value is in `size`, which has no negative point.
    pub fn with_size(self, size: Self) -> Self {
        self.meet(size).hull(self.meet(-size))
    }

    /// The points that some point of `factor` multiplies into `product`.
    #[inline]
    pub fn with_product(self, factor: Self, product: Self) -> Self {
        if factor.holds(0.0) && product.holds(0.0) {
            return self;
        } else if factor == ONE || factor == -ONE {
            return self.meet(product.times(factor));
        }
        (self.meet(product.over_positive(factor))).hull(self.meet(-product.over_positive(-factor)))
    }

    /// The quotients by the positive points of `divisor`.
    #[inline]
    fn over_positive(self, divisor: Self) -> Self {
        if divisor.hi <= 0.0 || self.is_empty() {
            return EMPTY;
        }
        let down = |a: f64| div_down(a, if a < 0.0 { divisor.lo.max(0.0) } else { divisor.hi });
        let (lo, hi) = (down(self.lo), -down(-self.hi));
        Self { lo, hi }
    }

    /// The power `n`, where `0^0` is 1.
    pub fn power(self, n: i64) -> Self {
        let by_squaring = |base: Self| {
            let bits = (0..n.ilog2()).rev();
            bits.fold(base, |power, bit| match n >> bit & 1 {
                0 => power * power,
                _ => power * power * base,
            })
        };
        match n {
            _ if self.is_empty() => EMPTY,
            0 => ONE,
            2 => self.abs() * self.abs(),
            ..0 => ONE / self.power(-n),
            _ if n % 2 == 0 => by_squaring(self.abs()),
            _ if self.lo >= 0.0 => by_squaring(self),
            _ => by_squaring(self.meet(NONNEGATIVE)).hull(-by_squaring((-self).meet(NONNEGATIVE))),
        }
    }

    /// The `n`-th roots, for `n >= 1`, of the points that are not negative.
    pub fn root(self, n: i64) -> Self {
        let x = self.meet(NONNEGATIVE);
        if x.is_empty() || n == 1 {
            return x;
        }
        // Each guess is checked by raising it to the power.
        let (lo, hi) = (guess_root(x.lo, n), guess_root(x.hi, n));
        let mut below = [lo, lo * (1.0 - 1e-15)].into_iter();
        let mut above = [hi, hi * (1.0 + 1e-15)].into_iter();
        let lo = below.find(|&root| point(root).power(n).hi <= x.lo);
        let hi = above.find(|&root| point(root).power(n).lo >= x.hi && root >= 0.0);
        Self::new(lo.unwrap_or(0.0), hi.unwrap_or(x.hi.max(1.0)))
    }

    /// The points whose power `n` is in `result`.
    pub fn with_power(self, n: i64, result: Self) -> Self {
        match n {
            0 => self,
            ..0 => self.with_power(-n, self.power(-n).with_product(result, ONE)),
            _ if n % 2 == 0 => self.with_size(result.root(n)),
            _ => self.meet(result.root(n)).hull(self.meet(-(-result).root(n))),
        }
    }
}

/// About the `n`-th root, by Newton's method from a division of the exponent.
fn guess_root(x: f64, n: i64) -> f64 {
    if n == 2 || n > 64 || !x.is_normal() {
        return x.sqrt();
    }
    let one = 1f64.to_bits() as i64;
    let start = f64::from_bits(((x.to_bits() as i64 - one) / n + one) as u64);
    (0..5 + n / 4).fold(start, |root, _| {
        let power = (2..n).fold(root, |power, _| power * root);
        root + (x / power - root) / n as f64
    })
}

impl Neg for Interval {
    type Output = Self;
    fn neg(self) -> Self {
        let (lo, hi) = (-self.hi, -self.lo);
        Self { lo, hi }
    }
}

impl Add for Interval {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return EMPTY;
        }
        let (lo, hi) = (add_down(self.lo, other.lo), -add_down(-self.hi, -other.hi));
        Self { lo, hi }
    }
}

impl Sub for Interval {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return EMPTY;
        }
        // With the signs moved to `b`, the upper end of `a` is not negative.
        let (a, b) = select_unpredictable(self.hi <= 0.0, (-self, -other), (self, other));
        let least = |b: Self| match a.lo >= 0.0 {
            true => mul_down(select_unpredictable(b.lo >= 0.0, a.lo, a.hi), b.lo),
            false => mul_down(a.lo, b.hi).min(mul_down(a.hi, b.lo)),
        };
        let (lo, hi) = (least(b), -least(-b));
        Self { lo, hi }
    }
}

impl Div for Interval {
    type Output = Self;
    fn div(self, divisor: Self) -> Self {
        self.over_positive(divisor).hull(-self.over_positive(-divisor))
    }
}
