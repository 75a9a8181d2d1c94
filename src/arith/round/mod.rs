//! Directed rounding of binary64 operations, with the processor left in round-to-nearest.
//!
//! Sums are rounded exactly. A product, quotient or square root is the nearest float moved one
//! step, unless it is zero or its operands are short (26 significant bits) and it is exact. No
//! fused multiply-add is used, so every build gives the same bits.

pub(crate) mod a_priori;
#[cfg(any(test, not(target_arch = "x86_64")))]
mod portable;
#[cfg(target_arch = "x86_64")]
mod sse2;
#[cfg(test)]
mod tests;

#[cfg(not(target_arch = "x86_64"))]
pub(super) use portable::Lanes;
#[cfg(target_arch = "x86_64")]
pub(super) use sse2::Lanes;

/// The unit roundoff: rounding to nearest has at most this relative error.
pub const UNIT: f64 = f64::EPSILON / 2.0;

/// `2^exponent`, in the normal range.
#[inline(always)]
pub const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// `r + |r| * STEP` rounds to the successor of `r`: the addend is just over half a step.
const STEP: f64 = UNIT * (1.0 + f64::EPSILON);
/// `r + |r| * STAY` rounds to `r`. Zero would not do, since it turns an infinity into NaN.
const STAY: f64 = power_of_two(-100);
/// From this magnitude on, neither addend above underflows.
const TINY: f64 = power_of_two(-900);
/// The bits that are clear in a short float. The product of two short floats is exact.
const TAIL: Lanes = Lanes::bits((1 << 27) - 1);

impl Lanes {
    pub const ZERO: Self = Self::splat(0.0);

    #[inline(always)]
    pub const fn splat(value: f64) -> Self {
        Self::new(value, value)
    }

    #[inline(always)]
    const fn bits(pattern: u64) -> Self {
        Self::splat(f64::from_bits(pattern))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self::splat(-0.0).not_and(self)
    }

    #[inline(always)]
    pub fn negated(self) -> Self {
        Self::splat(-0.0).xor(self)
    }

    /// Turns `(lo, hi)` into `(-lo, hi)`, and back.
    #[inline(always)]
    pub fn negate_first(self) -> Self {
        Self::new(-0.0, 0.0).xor(self)
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        self.signs() != 0
    }

    #[inline(always)]
    pub fn all(self) -> bool {
        self.signs() == 3
    }

    /// `set` where this mask is set, and `clear` elsewhere.
    #[inline(always)]
    pub fn choose(self, set: Self, clear: Self) -> Self {
        self.and(set).or(self.not_and(clear))
    }

    /// Where `0 < |self| < limit`. One less than the bits of zero is a NaN, which compares false.
    #[inline(always)]
    fn is_small(self, limit: f64) -> Self {
        self.abs()
            .plus_bits(Self::bits(u64::MAX))
            .less(Self::splat(limit))
    }

    #[inline(always)]
    pub fn is_long(self) -> Self {
        self.and(TAIL).differs(Self::ZERO)
    }

    /// The successor where `inexact` is set. `self` is zero, which stays, or at least `TINY`.
    #[inline(always)]
    fn step_up(self, inexact: Self) -> Self {
        let to_step = Self::bits(STEP.to_bits() ^ STAY.to_bits());
        let factor = inexact.and(to_step).xor(Self::splat(STAY));
        let finite = Self::splat(f64::MIN).max(self);
        finite.plus(finite.abs().times(factor))
    }

    /// The sum rounded up. Of `sum - a` and `sum - b` one is exact (Dekker) and tells whether the
    /// sum is too low; rounding is monotone, so the other never says so falsely.
    #[inline(always)]
    pub fn add_up(self, other: Self) -> Self {
        let sum = self.plus(other);
        let too_low = sum.minus(self).less(other).or(sum.minus(other).less(self));
        let step = sum.less(Self::ZERO).or(Self::bits(1));
        sum.plus_bits(step.and(too_low))
    }

    /// An upper bound of the product, where zero times infinity is zero.
    #[inline(always)]
    pub fn mul_up(self, other: Self) -> Self {
        let product = self.times(other);
        let nonzero = self.differs(Self::ZERO).and(other.differs(Self::ZERO));
        let underflow = product.abs().less(Self::splat(TINY)).and(nonzero);
        if underflow.or(product.unordered(product)).any() {
            return self.careful_mul_up(other);
        }
        product.step_up(self.or(other).is_long())
    }

    #[cold]
    fn careful_mul_up(self, other: Self) -> Self {
        let product = self.times(other);
        let stepped = product.step_up(self.or(other).is_long());
        careful(self, other, product, stepped)
    }

    /// An upper bound of the quotient by a nonzero divisor, where the two are not both infinite.
    #[inline(always)]
    pub fn div_up(self, divisor: Self) -> Self {
        let quotient = self.over(divisor);
        let inexact = quotient
            .or(divisor)
            .is_long()
            .or(quotient.times(divisor).differs(self));
        let least = quotient.abs().min(self.abs());
        if least
            .less(Self::splat(TINY))
            .and(self.differs(Self::ZERO))
            .any()
        {
            return self.careful_div_up(divisor);
        }
        quotient.step_up(inexact)
    }

    #[cold]
    fn careful_div_up(self, divisor: Self) -> Self {
        let quotient = self.over(divisor);
        let finite = divisor.abs().less(Self::splat(f64::INFINITY));
        // An infinite divisor acts like a zero factor.
        careful(
            self,
            divisor.and(finite),
            quotient,
            quotient.step_up(Self::bits(u64::MAX)),
        )
    }

    /// Upper bounds of `-sqrt(first)` and `sqrt(second)`.
    #[inline(always)]
    pub fn sqrt_outward(self) -> Self {
        let root = self.sqrt();
        let inexact = root.is_long().or(root.times(root).differs(self));
        root.negate_first()
            .step_up(inexact.or(self.less(Self::splat(TINY))))
    }

    /// The product of two intervals with its ends rounded to nearest, and a mask that is set somewhere
    /// if that means nothing: for an empty interval, or zero times infinity.
    #[inline(always)]
    fn nearest_product(self, other: Self) -> (Self, Self) {
        // `like` holds lo*lo and hi*hi, and `unlike` the negatives of the mixed products.
        let (like, unlike) = (self.times(other), self.times(other.swap()));
        let (left, right) = (unlike.firsts(like), unlike.seconds(like));
        let nearest = left.max(right).max(left.min(right).swap().negated());
        (nearest, like.unordered(unlike))
    }

    /// Set in both lanes if an end of either interval is long.
    #[inline(always)]
    fn has_long_end(self, other: Self) -> Self {
        let ends = self.or(other);
        ends.or(ends.swap()).is_long()
    }

    /// The product of two intervals, each held as `(-lo, hi)`.
    #[inline(always)]
    pub fn mul_outward(self, other: Self) -> Self {
        const ROOT_OF_TINY: f64 = power_of_two(-450);
        let (nearest, invalid) = self.nearest_product(other);
        let small = self.is_small(ROOT_OF_TINY).or(other.is_small(ROOT_OF_TINY));
        if small.or(invalid).any() {
            return self.careful_mul_outward(other);
        }
        nearest.step_up(self.has_long_end(other))
    }

    /// The sum of products of intervals, rounded to nearest and then widened by a bound on the error:
    /// `n` products and their sum are off by about `n * UNIT` times the sum of their sizes at most, and
    /// one more `UNIT` covers the widening itself. `None` near underflow, overflow or an empty interval.
    #[inline(always)]
    pub fn products_outward(pairs: impl Iterator<Item = (Self, Self)>) -> Option<Self> {
        let (mut sum, mut size, mut invalid, mut count) =
            (Self::ZERO, Self::ZERO, Self::ZERO, 0u32);
        for (a, b) in pairs {
            let (nearest, is_invalid) = a.nearest_product(b);
            invalid = invalid.or(is_invalid);
            (sum, size, count) = (sum.plus(nearest), size.plus(nearest.abs()), count + 1);
        }
        let in_range = Self::splat(TINY)
            .less(size)
            .and(size.less(Self::splat(1.0 / TINY)));
        let factor = f64::from(count + 1) * (UNIT * (1.0 + power_of_two(-16)));
        invalid
            .not_and(in_range)
            .all()
            .then(|| sum.plus(size.times(Self::splat(factor))))
    }

    /// [`Self::mul_outward`] for any ends. Those near underflow are common, since a search shrinks
    /// a side quadratically around a root at zero.
    #[inline(never)]
    pub fn careful_mul_outward(self, other: Self) -> Self {
        let (nearest, invalid) = self.nearest_product(other);
        if invalid.any() {
            return self.mul_outward_by_ends(other);
        }
        // A bound that was rounded to zero is above it only if the signs of the ends say so.
        let (a, b) = (Self::ZERO.less(self), Self::ZERO.less(other));
        let (like, unlike) = (a.and(b), a.and(b.swap()));
        let is_positive = unlike.firsts(like).or(unlike.seconds(like));
        let successor = is_positive.choose(
            nearest.abs().plus_bits(Self::bits(1)),
            nearest.plus_bits(nearest.less(Self::ZERO)),
        );
        let is_tiny = nearest.abs().less(Self::splat(TINY));
        let stepped = is_tiny.not_and(nearest).step_up(self.has_long_end(other));
        is_tiny.choose(successor, stepped)
    }

    fn mul_outward_by_ends(self, other: Self) -> Self {
        let (minus_lo, hi) = (self.firsts(self), self.seconds(self));
        let by_lo = minus_lo
            .mul_up(other.swap())
            .max(minus_lo.negated().mul_up(other));
        let by_hi = hi.mul_up(other).max(hi.negated().mul_up(other.swap()));
        by_lo.max(by_hi)
    }
}

/// Mends `stepped`, the bound from a product or quotient `nearest` of `a` and `b`, where an
/// operand is zero or the result is near underflow.
fn careful(a: Lanes, b: Lanes, nearest: Lanes, stepped: Lanes) -> Lanes {
    let lane = |i: usize| {
        let (a, b, nearest) = (a.get()[i], b.get()[i], nearest.get()[i]);
        if a.is_nan() || b.is_nan() {
            f64::NAN
        } else if a == 0.0 || b == 0.0 {
            0.0
        } else if nearest.abs() >= TINY {
            stepped.get()[i]
        } else if nearest.is_sign_negative() {
            nearest.next_up().min(0.0)
        } else {
            nearest.next_up()
        }
    };
    Lanes::new(lane(0), lane(1))
}

#[inline(always)]
pub fn add_up(a: f64, b: f64) -> f64 {
    Lanes::splat(a).add_up(Lanes::splat(b)).get()[0]
}

#[inline(always)]
pub fn add_down(a: f64, b: f64) -> f64 {
    0.0 - add_up(-a, -b)
}

#[inline(always)]
pub fn sub_up(a: f64, b: f64) -> f64 {
    add_up(a, -b)
}

#[inline(always)]
pub fn sub_down(a: f64, b: f64) -> f64 {
    add_down(a, -b)
}

/// Zero times infinity is zero.
#[inline(always)]
pub fn mul_up(a: f64, b: f64) -> f64 {
    Lanes::splat(a).mul_up(Lanes::splat(b)).get()[0]
}

#[inline(always)]
pub fn div_up(a: f64, b: f64) -> f64 {
    if b == 0.0 {
        a / b
    } else {
        Lanes::splat(a).div_up(Lanes::splat(b)).get()[0]
    }
}

#[inline(always)]
pub fn sqrt_up(a: f64) -> f64 {
    Lanes::splat(a).sqrt_outward().get()[1]
}

/// The rounded sum and its exact error (Knuth), barring overflow.
#[inline(always)]
pub fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let b_part = sum - a;
    (sum, (a - (sum - b_part)) + (b - b_part))
}

/// The rounded product and its exact error (Dekker), barring overflow and underflow.
#[inline(always)]
pub fn two_product(a: f64, b: f64) -> (f64, f64) {
    let halves = |x: f64| {
        let shifted = x * (power_of_two(27) + 1.0);
        let head = shifted - (shifted - x);
        (head, x - head)
    };
    let (product, (a_head, a_tail), (b_head, b_tail)) = (a * b, halves(a), halves(b));
    let rest = ((product - a_head * b_head) - a_tail * b_head) - a_head * b_tail;
    (product, a_tail * b_tail - rest)
}

/// At least `n u / (1 - n u)`, the relative error of `n` roundings in a row, for `n < 2^40`.
pub fn gamma(roundings: usize) -> f64 {
    roundings as f64 * (1.001 * UNIT)
}
