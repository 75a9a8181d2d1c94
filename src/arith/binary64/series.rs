//! Taylor series of `exp`, `log`, `sin`, `cos` and `atan` at two points at once, each with a
//! bound on its error.
//!
//! The bounds rest only on IEEE 754: each operation has a relative error of at most `u = 2^-53`.
//! Each constant is rounded up by enough to cover terms in `u^2`, its own rounding, and the
//! rounding of `tail + error`.

use super::Interval;
use crate::arith::round::{Lanes, UNIT, power_of_two};
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_4, LOG2_E};

/// In each lane, a real number within `error` of `head + tail`.
#[derive(Clone, Copy)]
pub struct Estimate {
    head: Lanes,
    tail: Lanes,
    error: Lanes,
}

impl Estimate {
    /// From the first number to the second, which is not less.
    #[inline(always)]
    pub fn span(self) -> Interval {
        Interval(
            self.head
                .negate_first()
                .add_up(self.tail.negate_first().plus(self.error)),
        )
    }

    /// An enclosure of each number.
    #[inline(always)]
    pub fn each(self) -> [Interval; 2] {
        let minus_lo = self.head.negated().add_up(self.error.minus(self.tail));
        let hi = self.head.add_up(self.tail.plus(self.error));
        [
            Interval(minus_lo.firsts(hi)),
            Interval(minus_lo.seconds(hi)),
        ]
    }
}

/// `factor * |x|`.
#[inline(always)]
fn part_of(x: Lanes, factor: f64) -> Lanes {
    x.abs().times(Lanes::splat(factor))
}

/// The least positive float, unless `x` is zero. It covers the series' higher terms where `x` is
/// so small that they underflow.
#[inline(always)]
fn underflow(x: Lanes) -> Lanes {
    x.abs().min(Lanes::splat(f64::from_bits(1)))
}

/// Adding this rounds to an integer, which then stands in the low bits.
const SHIFT: f64 = 1.5 * power_of_two(52);

/// The integers nearest to `x * factor`, below `2^31`: as floats, and as integers.
#[inline(always)]
fn nearest_multiple(x: Lanes, factor: f64) -> (Lanes, [i32; 2]) {
    let shifted = x.times(Lanes::splat(factor)).plus(Lanes::splat(SHIFT));
    let [first, second] = shifted.get();
    (
        shifted.minus(Lanes::splat(SHIFT)),
        [first.to_bits() as i32, second.to_bits() as i32],
    )
}

/// `sum c[i] x^i` for an even number of terms, by Horner's rule in `x^2`. Term `i` meets at most
/// `2i + 3` roundings, its coefficient's included: the error is below `u sum (2i + 3) |c[i] x^i|`.
#[inline(always)]
fn polynomial<const N: usize>(x: Lanes, c: &[f64; N]) -> Lanes {
    let pair = |i: usize| Lanes::splat(c[i]).plus(x.times(Lanes::splat(c[i + 1])));
    let square = x.times(x);
    let mut sum = pair(N - 2);
    for j in (0..N / 2 - 1).rev() {
        sum = pair(2 * j).plus(square.times(sum));
    }
    sum
}

/// `sign^(i + 1) / (first + stride i)!` for each `i`. Factorials up to `22!` are exact.
const fn over_factorials<const N: usize>(sign: f64, first: usize, stride: usize) -> [f64; N] {
    let (mut terms, mut signed, mut factorial, mut i, mut n) = ([0.0; N], sign, 1.0, 0, 0);
    while i < N {
        n += 1;
        factorial *= n as f64;
        if n == first + stride * i {
            terms[i] = signed / factorial;
            signed *= sign;
            i += 1;
        }
    }
    terms
}

/// `sign^(i + 1) / (2i + 3)` for each `i`.
const fn over_odd_numbers<const N: usize>(sign: f64) -> [f64; N] {
    let (mut terms, mut signed, mut i) = ([0.0; N], sign, 0);
    while i < N {
        terms[i] = signed / (2 * i + 3) as f64;
        signed *= sign;
        i += 1;
    }
    terms
}

/// The first 32 bits of `log 2`, so that small multiples are exact, and the nearest float to the
/// rest, which is below `2^-32`.
const LN_2_PARTS: [f64; 2] = [0.6931471803691238, 1.9082149292705877e-10];

/// The arguments at which `exp` is a normal number, with a margin.
pub const EXP_RANGE: (f64, f64) = (-708.0, 709.0);

/// `exp(x) = scale * (1 + t)` for `x` in [`EXP_RANGE`]: the exact `scale`, `t` and its error.
///
/// With `x = k log 2 + r` and `|r| < 0.3466`, the first subtraction is exact, and `r` is off by
/// `u |r| + 2^-84 |k|`, which moves `t` by 1.42 times that. The polynomial is below 0.564 and off
/// by `1.83 u`, so its product with `r^2` is off by `1.03 u |r|`. The terms beyond `r^13` add
/// `0.12 u |r|`, and the two last sums `1.2 u |r|` each: `5 u |r|` in all.
#[inline(always)]
fn exp_parts(x: Lanes) -> (Lanes, Lanes, Lanes) {
    const TERMS: [f64; 12] = over_factorials(1.0, 2, 1);
    let (k, [first, second]) = nearest_multiple(x, LOG2_E);
    let r = x
        .minus(k.times(Lanes::splat(LN_2_PARTS[0])))
        .minus(k.times(Lanes::splat(LN_2_PARTS[1])));
    let t = r.plus(r.times(r).times(polynomial(r, &TERMS)));
    let error = part_of(r, 5.5 * UNIT)
        .plus(part_of(k, power_of_two(-82)))
        .plus(underflow(r));
    (
        Lanes::new(power_of_two(first), power_of_two(second)),
        t,
        error,
    )
}

/// From `exp` of the first lane to `exp` of the second, both in [`EXP_RANGE`].
#[inline(always)]
pub fn exp(x: Lanes) -> Interval {
    let (scale, tail, error) = exp_parts(x);
    Interval(
        Estimate {
            head: Lanes::splat(1.0),
            tail,
            error,
        }
        .span()
        .0
        .times(scale),
    )
}

/// Like [`exp`], less one, for arguments from zero on: `scale * t + (scale - 1)`.
#[inline(always)]
pub fn exp_minus_one(x: Lanes) -> Interval {
    let (scale, t, error) = exp_parts(x);
    let offset = Interval(scale.negate_first()) - Interval::ONE;
    Interval(offset.0.add_up(t.negate_first().plus(error).times(scale)))
}

/// `log(x / 2^shift)` for normal `x > 0`.
///
/// With `x = 2^k (1 + f)`, `1 + f` between `sqrt(1/2)` and `sqrt 2`, and `s = f / (2 + f)`:
/// `log(1 + f) = 2 atanh s = f + s (R - f)`, where `R = 2 s^2/3 + 2 s^4/5 + ...`. `f` is exact and
/// `s` is off by `2 u |s|`. `R` is below `0.069 |f|` and off by `10 u R`, and the terms beyond
/// `s^20` add `0.04 u |f|`. So `R - f` is off by `1.8 u |f|`, its product with `s` by `5 u |s f|`,
/// and the three last sums add `1.07 u |s f|` each: `8.3 u |s f|`, and `2^-82 |k|` from `log 2`.
#[inline(always)]
pub fn log(x: Lanes, shift: [i32; 2]) -> Estimate {
    const TERMS: [f64; 10] = over_odd_numbers(1.0);
    let split = |i: usize| {
        let bits = x.get()[i].to_bits() as i64;
        let k = (bits - FRAC_1_SQRT_2.to_bits() as i64) >> 52;
        (
            f64::from(k as i32 - shift[i]),
            f64::from_bits((bits - (k << 52)) as u64),
        )
    };
    let (first, second) = (split(0), split(1));
    let k = Lanes::new(first.0, second.0);
    let f = Lanes::new(first.1, second.1).minus(Lanes::splat(1.0));
    let s = f.over(Lanes::splat(2.0).plus(f));
    let square = s.times(s);
    let rest = s.times(
        square
            .plus(square)
            .times(polynomial(square, &TERMS))
            .minus(f),
    );
    // `whole` is zero or exceeds `|f|`, so `lost` is the exact error of `head` (Dekker).
    let whole = k.times(Lanes::splat(LN_2_PARTS[0]));
    let head = whole.plus(f);
    let lost = f.minus(head.minus(whole));
    Estimate {
        head,
        tail: lost.plus(k.times(Lanes::splat(LN_2_PARTS[1]))).plus(rest),
        error: part_of(s.times(f), 9.0 * UNIT).plus(part_of(k, power_of_two(-81))),
    }
}

/// `atan(x)` for `x` in `[0, 1]`.
///
/// With `c` the multiple of 1/8 below `x`, `atan x = atan c + atan r` for `r = (x - c)/(1 + x c)`
/// in `[0, 1/8]`. The difference is exact, so `r` is off by `2.5 u r`. The higher terms are below
/// `0.006 r` and off by `0.1 u r` with those left out, and the two last sums add `u r` each. The
/// table is off by `u atan c`.
#[inline(always)]
pub fn atan(x: Lanes) -> Estimate {
    const TERMS: [f64; 8] = over_odd_numbers(-1.0);
    const OF_EIGHTHS: [f64; 9] = [
        0.0,
        0.12435499454676144,
        0.24497866312686414,
        0.35877067027057225,
        0.4636476090008061,
        0.5585993153435624,
        0.6435011087932844,
        0.7188299996216245,
        FRAC_PI_4,
    ];
    let [first, second] = x.get().map(|x| (8.0 * x) as u8);
    let c = Lanes::new(first.into(), second.into()).times(Lanes::splat(0.125));
    let r = x.minus(c).over(Lanes::splat(1.0).plus(x.times(c)));
    let square = r.times(r);
    let head = Lanes::new(
        OF_EIGHTHS[usize::from(first)],
        OF_EIGHTHS[usize::from(second)],
    );
    Estimate {
        head,
        tail: r.plus(r.times(square).times(polynomial(square, &TERMS))),
        error: part_of(r, 5.0 * UNIT)
            .plus(part_of(head, 1.01 * UNIT))
            .plus(underflow(r)),
    }
}

/// Two angles, each as `k pi/2 + r` with `|r| < 0.786`.
pub struct Angles {
    k: [i32; 2],
    r: Lanes,
    /// `r` is off by `2 u |r|` and by this.
    drift: Lanes,
}

impl Angles {
    /// Up to here, `k` has 27 bits.
    pub const LIMIT: f64 = 2e8;

    /// Three pieces of 26 bits of `pi/2`, and the nearest float to the rest, which is below `2^-77`.
    const HALF_PI_PARTS: [f64; 4] = [
        1.5707963109016418,
        1.5893254712295857e-8,
        6.123233601181349e-17,
        3.9455541665632055e-24,
    ];

    /// The first three products are exact. So are the first two differences, since each is a
    /// multiple of the last place of `x`, or of `2^-51`, and needs no more than 53 bits.
    #[inline(always)]
    pub fn reduce(x: Lanes) -> Self {
        let (multiple, k) = nearest_multiple(x, FRAC_2_PI);
        let mut r = x;
        for part in Self::HALF_PI_PARTS {
            r = r.minus(multiple.times(Lanes::splat(part)));
        }
        Self {
            k,
            r,
            drift: part_of(multiple, power_of_two(-127)),
        }
    }

    /// Bit `j` is set if some `k pi/2` with `k = j` modulo 4 may lie from the first angle to the second.
    #[inline(always)]
    pub fn right_angles(&self) -> u32 {
        let passed = self.drift.less(self.r.times(Lanes::new(0.5, -0.5))).signs();
        let (first, last) = (self.k[0] + (passed & 1), self.k[1] - (passed >> 1));
        let run = ((1 << (last - first + 1).clamp(0, 4)) - 1) << (first & 3);
        (run | run >> 4) & 0b1111
    }

    /// The sine of each angle advanced by `right_angles`.
    ///
    /// In `sin r`, the higher terms are below `0.103 |r|` and off by `0.85 u |r|` with the last
    /// sum, and the error of `r` adds `2 u |r|`. In `cos r`, the polynomial is below 1/2 and off
    /// by `1.64 u`; with two products, the last sum and the terms left out that makes
    /// `3.2 u r^2`, and the error of `r` adds `2 u r^2`.
    #[inline(always)]
    pub fn sines(&self, right_angles: i32) -> [Interval; 2] {
        const SINE_TERMS: [f64; 8] = over_factorials(-1.0, 3, 2);
        const COSINE_TERMS: [f64; 8] = over_factorials(-1.0, 2, 2);
        let (r, square) = (self.r, self.r.times(self.r));
        let where_set = |bit: i32| {
            let flag = |k: i32| f64::from((k + right_angles) & bit);
            Lanes::new(flag(self.k[0]), flag(self.k[1])).differs(Lanes::ZERO)
        };
        let (cosine, sign) = (where_set(1), where_set(2).and(Lanes::splat(-0.0)));
        let head = cosine.choose(Lanes::splat(1.0), r).xor(sign);
        let series = cosine.choose(
            polynomial(square, &COSINE_TERMS),
            polynomial(square, &SINE_TERMS),
        );
        let error = cosine.choose(part_of(square, 5.5 * UNIT), part_of(r, 3.0 * UNIT));
        let error = error.plus(self.drift).plus(underflow(r));
        Estimate {
            head,
            tail: head.times(square).times(series),
            error,
        }
        .each()
    }
}
