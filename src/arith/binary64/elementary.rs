//! Elementary functions of binary64 intervals.
//!
//! Each takes an interval that is not empty. Five come from [`series`]. The rest are interval formulas in those, each arranged to be
//! monotone in every occurrence of its argument and free of cancellation, and so nearly tight.

use super::series::{self, Angles, EXP_RANGE};
use super::{Interval, signed_power_up};
use crate::arith::round::{Lanes, UNIT, power_of_two};
use crate::arith::{BigInterval, Binary, DOUBLE_BITS, Enclosure, Scalar, Unary};
use std::f64::consts::{FRAC_PI_2, TAU};

const ONE: Interval = Interval::ONE;
const TWO: Interval = Interval::point(2.0);
const UNIT_BALL: Interval = Interval::symmetric(1.0);
const HALF_PI: Interval = Interval::new(FRAC_PI_2, FRAC_PI_2.next_up());

#[inline]
pub fn binary(function: Binary, x: Interval, y: Interval) -> Interval {
    match function {
        Binary::Pow => pow(x, y),
        Binary::Atan2 if x.lo() < 0.0 => upper_angle(x, y).hull(&-upper_angle(-x, y)),
        Binary::Atan2 => upper_angle(x, y),
        Binary::Min => x.min(y),
        Binary::Max => x.max(y),
    }
}

/// `(lo, hi)`.
#[inline(always)]
fn ends(x: Interval) -> Lanes {
    x.0.negate_first()
}

#[inline(always)]
pub fn at_ends(x: Interval, exact_and_increasing: fn(f64) -> f64) -> Interval {
    Interval::new(exact_and_increasing(x.lo()), exact_and_increasing(x.hi()))
}

#[inline(always)]
fn half(x: Interval) -> Interval {
    Interval(x.0.mul_up(Lanes::splat(0.5)))
}

/// Whether an end is so near overflow or underflow that a formula's steps could cross it.
fn is_extreme(x: Interval) -> bool {
    x.0.abs()
        .get()
        .iter()
        .any(|&end| end != 0.0 && end.is_finite() && !(1e-150..1e150).contains(&end))
}

#[cold]
pub fn by_mpfr(function: Unary, x: Interval) -> Interval {
    x.convert::<BigInterval>(DOUBLE_BITS)
        .unary(function)
        .convert(DOUBLE_BITS)
}

/// A function given in two pieces that meet at `joint`, each called on a part that is not empty.
#[inline(always)]
fn in_pieces(
    x: Interval,
    joint: f64,
    below: impl Fn(Interval) -> Interval,
    above: impl Fn(Interval) -> Interval,
) -> Interval {
    if x.is_empty() {
        return x;
    }
    let (lo, hi) = x.to_f64s();
    let left = if lo < joint {
        below(Interval::new(lo, hi.min(joint)))
    } else {
        Interval::EMPTY
    };
    if hi < joint {
        left
    } else {
        left.hull(&above(Interval::new(lo.max(joint), hi)))
    }
}

/// An odd function that keeps signs, from its values right of zero.
fn odd(x: Interval, right: fn(Interval) -> Interval) -> Interval {
    let right = |x: Interval| {
        if x == Interval::ZERO {
            x
        } else {
            right(x).nonnegative_part()
        }
    };
    in_pieces(x, 0.0, |x| -right(-x), right)
}

/// `series` on `x` cut to the range of `exp`; an end that was cut becomes `floor` or infinity.
#[inline(always)]
fn exponential(x: Interval, floor: f64, series: impl Fn(Lanes) -> Interval) -> Interval {
    let inside = ends(x)
        .max(Lanes::splat(EXP_RANGE.0))
        .min(Lanes::splat(EXP_RANGE.1));
    let cut = Lanes::new(-EXP_RANGE.0, EXP_RANGE.1).less(x.0);
    Interval(cut.choose(Lanes::new(-floor, f64::INFINITY), series(inside).0))
}

pub fn exp(x: Interval) -> Interval {
    exponential(x, 0.0, series::exp)
}

/// For `x >= 0`.
fn exp_minus_one(x: Interval) -> Interval {
    exponential(x, -1.0, series::exp_minus_one)
}

pub fn log(x: Interval) -> Interval {
    if x.lo() >= f64::MIN_POSITIVE && x.hi() < f64::INFINITY {
        return series::log(ends(x), [0, 0]).span();
    }
    if x.hi() <= 0.0 {
        return Interval::EMPTY;
    }
    // Ends at zero or infinity give infinite ends; the series sees some normal number instead.
    let usable = [x.lo(), x.hi()].map(|end| end.clamp(f64::from_bits(1), f64::MAX));
    let shift = usable.map(|end| if end.is_normal() { 0 } else { 64 });
    let normal = Lanes::new(
        usable[0] * power_of_two(shift[0]),
        usable[1] * power_of_two(shift[1]),
    );
    let unbounded = Lanes::new(0.0, f64::INFINITY).at_most(x.0);
    Interval(unbounded.choose(Interval::ENTIRE.0, series::log(normal, shift).span().0))
}

/// `log(1 + x)` for `x >= 0`. With `1 + x = w + c` exactly and `d = c / w`, it is
/// `log w + log(1 + d)`, and the last term is within `u |d|` of `d`.
fn log_one_plus(x: Interval) -> Interval {
    if x.is_empty() {
        return x;
    }
    let (one, finite) = (Lanes::splat(1.0), ends(x).min(Lanes::splat(f64::MAX)));
    let w = one.plus(finite);
    let c = finite.min(one).minus(w.minus(finite.max(one)));
    let d = c.negate_first().div_up(w);
    let bounds = series::log(w, [0, 0])
        .span()
        .0
        .add_up(d.add_up(d.abs().mul_up(Lanes::splat(UNIT))));
    Interval(Interval::ENTIRE.0.at_most(x.0).choose(x.0, bounds))
}

/// `x / (x + offset)` for `x >= 0`.
fn saturate(x: Interval, offset: Interval) -> Interval {
    if x == Interval::ZERO {
        x
    } else {
        (ONE + offset / x.nonnegative_part()).recip()
    }
}

pub fn sinh(x: Interval) -> Interval {
    odd(x, |x| {
        let excess = exp_minus_one(x);
        half(excess + saturate(excess, ONE))
    })
}

pub fn cosh(x: Interval) -> Interval {
    let excess = exp_minus_one(x.abs());
    ONE + half(excess * saturate(excess, ONE))
}

pub fn tanh(x: Interval) -> Interval {
    odd(x, |x| saturate(exp_minus_one(x + x), TWO).min(ONE))
}

pub fn asinh(x: Interval) -> Interval {
    if is_extreme(x) {
        return by_mpfr(Unary::Asinh, x);
    }
    odd(x, |x| {
        let inverse = x.recip();
        log_one_plus(x + x / (inverse + (ONE + inverse.sqr()).sqrt()))
    })
}

pub fn acosh(x: Interval) -> Interval {
    if is_extreme(x) {
        return by_mpfr(Unary::Acosh, x);
    }
    let excess = (x - ONE).nonnegative_part();
    log_one_plus(excess + (excess * (excess + TWO)).sqrt())
}

pub fn atanh(x: Interval) -> Interval {
    odd(x.intersect(&UNIT_BALL), |x| {
        half(log_one_plus((x + x) / (ONE - x)))
    })
}

pub fn atan(x: Interval) -> Interval {
    odd(x, atan_of_nonnegative)
}

fn atan_of_nonnegative(x: Interval) -> Interval {
    let up_to_one = |x: Interval| series::atan(ends(x)).span();
    in_pieces(x, 1.0, up_to_one, |x| {
        HALF_PI - up_to_one(x.recip().min(ONE))
    })
    .nonnegative_part()
}

pub fn asin(x: Interval) -> Interval {
    odd(x.intersect(&UNIT_BALL), |x| {
        let flat = |x: Interval| atan_of_nonnegative(x / (ONE - x.sqr()).sqrt());
        in_pieces(x, 0.7, flat, |x| HALF_PI - acos(x))
    })
}

pub fn acos(x: Interval) -> Interval {
    let x = x.intersect(&UNIT_BALL);
    if x == -ONE {
        return Interval::PI;
    }
    let half_angle = atan_of_nonnegative(((ONE - x) / (ONE + x)).sqrt());
    half_angle + half_angle
}

/// The angles of the points `(x, y)` with `y >= 0`.
fn upper_angle(y: Interval, x: Interval) -> Interval {
    let y = y.nonnegative_part();
    let (right, left) = (y / x.nonnegative_part(), y / (-x).nonnegative_part());
    let upright = if x.contains_zero() && y.hi() > 0.0 {
        HALF_PI
    } else {
        Interval::EMPTY
    };
    atan_of_nonnegative(right)
        .hull(&upright)
        .hull(&(Interval::PI - atan_of_nonnegative(left)))
}

fn pow(base: Interval, exponent: Interval) -> Interval {
    let base = base.nonnegative_part();
    if base.is_empty() || exponent.is_empty() {
        Interval::EMPTY
    } else if base.hi() == 0.0 {
        if exponent.hi() > 0.0 {
            base
        } else {
            Interval::EMPTY
        }
    } else if exponent == Interval::point(0.5) {
        base.sqrt()
    } else if exponent == Interval::point(f64::from(exponent.lo() as i8)) {
        base.powi(exponent.lo() as i32)
    } else {
        exp(exponent * log(base))
    }
}

/// Sine, or cosine as the sine advanced by one right angle.
#[inline]
pub fn wave(function: Unary, x: Interval, advance: i32) -> Interval {
    if x.hi() - x.lo() >= TAU {
        return UNIT_BALL;
    }
    if x.mag() > Angles::LIMIT {
        return by_mpfr(function, x);
    }
    let angles = Angles::reduce(ends(x));
    let [first, second] = angles.sines(advance);
    let passed = angles.right_angles() << advance;
    let extreme = |bit: u32| if passed & bit == 0 { -1.0 } else { 1.0 };
    let extremes = Lanes::new(extreme(0b1000), extreme(0b0010));
    Interval(first.0.max(second.0).max(extremes).min(UNIT_BALL.0))
}

pub fn tangent(function: Unary, x: Interval) -> Interval {
    if x.hi() - x.lo() >= TAU {
        return Interval::ENTIRE;
    }
    // Zero, a pole of the cotangent, is the only pole that can be an end.
    let ends_at_pole = function == Unary::Cot && !(x.lo().is_normal() && x.hi().is_normal());
    if x.mag() > Angles::LIMIT || ends_at_pole {
        return by_mpfr(function, x);
    }
    let (advance, poles) = if function == Unary::Tan {
        (0, 0b1010)
    } else {
        (1, 0b0101)
    };
    let angles = Angles::reduce(ends(x));
    if angles.right_angles() & poles != 0 {
        return Interval::ENTIRE;
    }
    let (above, below) = (angles.sines(advance), angles.sines(1 - advance));
    (above[0] / below[0]).hull(&(above[1] / below[1]))
}

/// Guesses: a third of the bit pattern, two of Halley's steps and one of Newton's.
#[inline(always)]
fn cube_roots(x: Lanes) -> Lanes {
    let third =
        |x: f64| f64::from_bits(x.abs().to_bits() / 3 + (1f64.to_bits() / 3 * 2 - (1 << 47)));
    let mut root = Lanes::new(third(x.get()[0]), third(x.get()[1]));
    for _ in 0..2 {
        let cube = root.times(root).times(root);
        let sum = cube.plus(x);
        root = root.times(sum.plus(x).over(sum.plus(cube)));
    }
    let correction = x
        .over(root.times(root))
        .minus(root)
        .times(Lanes::splat(1.0 / 3.0));
    root.plus(correction).and(x.differs(Lanes::ZERO))
}

/// The roots of the points at least zero: floats guess, and powers rounded inward decide.
pub fn root(x: Interval, degree: u32) -> Interval {
    let x = x.nonnegative_part();
    if degree == 1 || x.is_empty() {
        return x;
    }
    if degree.is_multiple_of(2) {
        return root(x.sqrt(), degree / 2);
    }
    if is_extreme(x) {
        return x
            .convert::<BigInterval>(DOUBLE_BITS)
            .root(degree)
            .convert(DOUBLE_BITS);
    }
    let unbounded = Interval::ENTIRE.0.at_most(x.0);
    let guess = match degree {
        3 => cube_roots(ends(x)),
        _ => {
            let exponent = f64::from(degree).recip();
            Lanes::new(x.lo().powf(exponent), x.hi().powf(exponent))
        }
    };
    // A short guess may be exact; any other is seldom proved until it is moved outward.
    let guess = unbounded.choose(x.0, guess.negate_first());
    let mut bounds = guess.plus(
        guess
            .abs()
            .times(Lanes::splat(2.0 * f64::EPSILON))
            .and(guess.is_long()),
    );
    let mut step = f64::EPSILON;
    loop {
        let proved = signed_power_up(bounds.negated(), degree)
            .at_most(x.0.negated())
            .or(unbounded);
        if proved.all() {
            return Interval(bounds);
        }
        bounds = proved.choose(bounds, bounds.plus(bounds.abs().times(Lanes::splat(step))));
        step *= 2.0;
    }
}
