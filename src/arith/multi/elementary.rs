//! Transcendental functions of intervals, from MPFR's correctly rounded values at the ends.

use super::end::{Rounding, rounded};
use super::{BigInterval, down, up};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Monotone, Scalar, Unary};
use rug::Float;
use rug::ops::Pow;

/// A periodic function of a number beyond 2 to this power gets its whole range: reducing the
/// argument would take as many bits of pi.
const MAX_REDUCED_EXPONENT: i32 = 1 << 20;

/// The exponential, sine or cosine of a very narrow interval, from one value and the mean value
/// theorem. At high precision that is several times faster than the values at both ends.
fn of_narrow(function: Unary, x: &BigInterval) -> Option<BigInterval> {
    let is_moderate = x.lo.get_exp().is_some_and(|exponent| exponent.abs() < 20);
    if x.bits < 100 || !is_moderate {
        return None;
    }
    let width: Float = rounded(&x.hi - &x.lo, up(DOUBLE_BITS));
    if width > x.lo.to_f64().abs() * 1e-24 {
        return None;
    }
    let lo = function.at(&x.lo, down(x.bits));
    let mut hi = lo.clone();
    hi.next_up();
    let value = BigInterval::new(lo, hi, x.bits);
    let rough: Interval = x.convert(DOUBLE_BITS);
    let slope = match function {
        Unary::Exp => value.mul(&x.span(1.0, 1.0 + 1e-15)),
        Unary::Sin => rough.unary(Unary::Cos).convert(DOUBLE_BITS),
        _ => (-rough.unary(Unary::Sin)).convert(DOUBLE_BITS),
    };
    let value = value.add(&slope.mul(&BigInterval::new(Float::new(1), width, DOUBLE_BITS)));
    Some(if function == Unary::Exp {
        value
    } else {
        value.intersect(&x.span(-1.0, 1.0))
    })
}

/// An enclosure from the values at the ends of `x`, as far as the function's facts allow one.
pub fn by_monotony(function: Unary, x: &BigInterval) -> BigInterval {
    let x = function.defined().part_of(x);
    match function.monotone() {
        _ if x.is_empty() => x,
        Monotone::Rising => between(function, &x.lo, &x.hi, x.bits),
        Monotone::Falling => between(function, &x.hi, &x.lo, x.bits),
        Monotone::AwayFromZero => {
            let size = x.abs();
            between(function, &size.lo, &size.hi, x.bits)
        }
        _ if x.is_point() => between(function, &x.lo, &x.lo, x.bits),
        // The mean value theorem.
        Monotone::Gentle(slope) => {
            let center = x.center();
            let change = x.sub(&center).mul(&x.span(-slope, slope));
            by_monotony(function, &center).add(&change)
        }
        Monotone::Unknown => BigInterval::entire(x.bits),
    }
}

pub fn exp(x: &BigInterval) -> BigInterval {
    of_narrow(Unary::Exp, x).unwrap_or_else(|| by_monotony(Unary::Exp, x))
}

pub fn tan(x: &BigInterval) -> BigInterval {
    match right_angles(x).iter().any(|k| k % 2 == 1) {
        true => BigInterval::entire(x.bits),
        false => between(Unary::Tan, &x.lo, &x.hi, x.bits),
    }
}

/// From the value at `lowest` to that at `highest`; empty if both are the same pole.
fn between(function: Unary, lowest: &Float, highest: &Float, bits: u32) -> BigInterval {
    BigInterval::new(
        function.at(lowest, down(bits)),
        function.at(highest, up(bits)),
        bits,
    )
}

/// The residues modulo 4 of each `k` for which `x` may hold `k pi/2`.
fn right_angles(x: &BigInterval) -> Vec<u32> {
    const GUARD_BITS: u32 = 32;
    let exponent = x.lo.get_exp().max(x.hi.get_exp()).unwrap_or(0).max(0);
    if !x.is_bounded() || exponent > MAX_REDUCED_EXPONENT || rounded(&x.hi - &x.lo, down(8)) > 7 {
        return vec![0, 1, 2, 3];
    }
    let bits = x.bits.max(x.lo.prec()).max(x.hi.prec()) + exponent.unsigned_abs() + GUARD_BITS;
    let turns = x.div(&BigInterval::pi(bits).scaled(0.5));
    let integer = |end: Float| end.to_integer().expect("the ends are finite");
    let first = integer(turns.lo.ceil());
    let count = (integer(turns.hi.floor()) - &first + 1u32)
        .to_u32()
        .unwrap_or(4)
        .min(4);
    (0..count).map(|step| (first.mod_u(4) + step) % 4).collect()
}

/// Sine or cosine, which has its maximum at `peak` right angles.
pub fn wave(function: Unary, x: &BigInterval, peak: u32) -> BigInterval {
    if let Some(value) = of_narrow(function, x) {
        return value;
    }
    let angles = right_angles(x);
    let (has_peak, has_trough) = (angles.contains(&peak), angles.contains(&(peak + 2)));
    if has_peak && has_trough {
        return x.span(-1.0, 1.0);
    }
    let at_end = |end| between(function, end, end, x.bits);
    let ends = if x.is_point() {
        at_end(&x.lo)
    } else {
        at_end(&x.lo).hull(&at_end(&x.hi))
    };
    match (has_peak, has_trough) {
        (true, _) => ends.hull(&x.int(1)),
        (_, true) => ends.hull(&x.int(-1)),
        _ => ends,
    }
}

pub fn cot(x: &BigInterval) -> BigInterval {
    if x.hi.is_zero() && !x.lo.is_zero() {
        return cot(&x.neg()).neg();
    }
    // Zero is the only pole that can be an end.
    let poles = right_angles(x).iter().filter(|k| *k % 2 == 0).count();
    match (poles, x.lo.is_zero()) {
        (0, _) => between(Unary::Cot, &x.hi, &x.lo, x.bits),
        (1, true) => between(Unary::Cot, &x.hi.as_abs(), &x.lo.as_abs(), x.bits),
        _ => BigInterval::entire(x.bits),
    }
}

/// The hull of `function` over the corners of a box, on which it is monotone in each argument.
fn over_corners(
    a: &BigInterval,
    b: &BigInterval,
    function: impl Fn(&Float, &Float, Rounding) -> Option<Float>,
) -> BigInterval {
    let bits = a.bits.max(b.bits);
    let mut all = BigInterval::empty(bits);
    if a.is_empty() || b.is_empty() {
        return all;
    }
    for first in &[&a.lo, &a.hi][usize::from(a.is_point())..] {
        for second in &[&b.lo, &b.hi][usize::from(b.is_point())..] {
            let ends = function(first, second, down(bits)).zip(function(first, second, up(bits)));
            if let Some((lo, hi)) = ends {
                all = all.hull(&BigInterval { lo, hi, bits });
            }
        }
    }
    all
}

/// MPFR's values at zero and at infinity are the limits along the edges of the box.
pub fn pow(base: &BigInterval, exponent: &BigInterval) -> BigInterval {
    let base = base.nonnegative_part();
    if base.hi.is_zero() {
        return if exponent.hi > 0 {
            base
        } else {
            BigInterval::empty(base.bits)
        };
    }
    over_corners(&base, exponent, |base, exponent, to| {
        Some(rounded((&*base.as_abs()).pow(exponent), to))
    })
}

pub fn atan2(y: &BigInterval, x: &BigInterval) -> BigInterval {
    let upper_half = |y: &BigInterval| {
        over_corners(&y.nonnegative_part(), x, |y, x, to| {
            (!y.is_zero() || !x.is_zero()).then(|| rounded(y.as_abs().atan2_ref(x), to))
        })
    };
    if y.lo < 0 {
        upper_half(y).hull(&upper_half(&y.neg()).neg())
    } else {
        upper_half(y)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_narrow_interval_holds_the_values_at_its_ends_and_little_more() {
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..300 {
            let lo = Float::with_val(200, random.i32(-9000..9000) | 1) / 7u32;
            let hi = lo.clone() + (Float::with_val(200, random.u32(..9)) >> random.u32(90..200));
            let x = BigInterval::new(lo, hi, 200);
            for function in [Unary::Exp, Unary::Sin, Unary::Cos] {
                let got = of_narrow(function, &x).unwrap();
                let at = |end| between(function, end, end, 200);
                let want = at(&x.lo).hull(&at(&x.hi));
                assert!(
                    want.is_subset(&got)
                        && got.sub(&got).log2_mag() < want.sub(&want).log2_mag() + 2.0
                );
            }
        }
    }
}
