//! Lines that follow elementary functions closely over an interval, with bounds of the distance.

use super::{Differentiable, Op};
use crate::arith::{Binary, Enclosure, Interval, Regularity, Scalar, Unary};

/// Slopes for the operands of a power or an elementary function, and an interval that holds the
/// operation less the slopes' terms, all over the operands' `ranges`.
pub(crate) fn chord(op: &Op<Interval>, ranges: &[Interval]) -> Option<([f64; 2], Interval)> {
    let level = op.regularity(ranges, |slot| {
        if ranges[slot].is_bounded() {
            Regularity::Smooth
        } else {
            Regularity::Unknown
        }
    });
    if level < Regularity::Continuous {
        return None;
    }
    let single = |line: Option<(f64, Interval)>| line.map(|(slope, gap)| ([slope, 0.0], gap));
    let special = match *op {
        Op::Powi(a, exponent) => single(integer_power(ranges[a], exponent)),
        Op::Unary(function, a) => single(elementary(function, ranges[a])),
        Op::Binary(Binary::Pow, a, b) => single(real_power(ranges[a], ranges[b])),
        _ => None,
    };
    special.or_else(|| (level >= Regularity::Lipschitz).then(|| mean_value(op, ranges))?)
}

/// The slope of the chord of `f` over `x`, and the gaps `f(t) - slope * t` at the two ends.
#[inline]
fn secant(x: Interval, f: impl Fn(Interval) -> Interval) -> Option<(f64, [Interval; 2])> {
    let ends = [x.lo(), x.hi()].map(Interval::point);
    let values = ends.map(f);
    let slope = (values[1].mid() - values[0].mid()) / (x.hi() - x.lo());
    let usable = slope.is_finite() && values.iter().all(Enclosure::is_bounded);
    usable.then(|| {
        (
            slope,
            [0, 1].map(|end| values[end] - ends[end].scale(slope)),
        )
    })
}

/// Where `f` is convex or concave on `x`, its gap to a line lies between the gaps at the ends and the
/// tangent at any point. `guess` should be where the gap is extreme; `f` gives value and derivative.
#[inline]
fn tangent_gap(
    x: Interval,
    slope: f64,
    guess: f64,
    f: impl Fn(Interval) -> (Interval, Interval),
) -> Interval {
    let at = Interval::point(if guess.is_nan() {
        x.mid()
    } else {
        guess.clamp(x.lo(), x.hi())
    });
    let (value, derivative) = f(at);
    (value - at.scale(slope) + (derivative - Interval::point(slope)) * (x - at)).or_any_slope()
}

fn integer_power(x: Interval, n: i32) -> Option<(f64, Interval)> {
    let (slope, [first, last]) = secant(x, |t| t.powi(n))?;
    let with_derivative = |t: Interval| (t.powi(n), t.powi(n.saturating_sub(1)).scale(n.into()));
    let ratio = (slope / f64::from(n)).abs();
    let turn = if n == 3 {
        ratio.sqrt()
    } else {
        ratio.powf(1.0 / (f64::from(n) - 1.0))
    };
    let mut gap = first.hull(&last);
    // On each side of zero a power is convex or concave.
    if x.hi() > 0.0 {
        gap = gap.hull(&tangent_gap(
            Interval::new(x.lo().max(0.0), x.hi()),
            slope,
            turn,
            with_derivative,
        ));
    }
    if x.lo() < 0.0 {
        gap = gap.hull(&tangent_gap(
            Interval::new(x.lo(), x.hi().min(0.0)),
            slope,
            -turn,
            with_derivative,
        ));
    }
    Some((
        slope,
        if x.contains(0.0) {
            gap.hull(&Interval::ZERO)
        } else {
            gap
        },
    ))
}

/// For each fixed exponent the power is convex or concave, so a narrow exponent needs no slope.
fn real_power(x: Interval, exponent: Interval) -> Option<(f64, Interval)> {
    if exponent.width() > 1e-12 * exponent.mag() {
        return None;
    }
    let power = |t: Interval| t.binary(Binary::Pow, &exponent);
    let (slope, [first, last]) = secant(x, power)?;
    let turn = (slope / exponent.mid()).powf(1.0 / (exponent.mid() - 1.0));
    let tangent = tangent_gap(x, slope, turn, |t| (power(t), exponent * power(t) / t));
    Some((slope, first.hull(&last).hull(&tangent)))
}

fn elementary(function: Unary, x: Interval) -> Option<(f64, Interval)> {
    if matches!(function, Unary::Sin | Unary::Cos) {
        return sinusoid(function, x);
    }
    // The values are not at hand, so they may have either sign.
    if !function.curvature().is_one_way(&x, &Interval::ENTIRE) {
        return None;
    }
    let (slope, [first, last]) = secant(x, |t| t.unary(function))?;
    let turn = function.where_slope_is(slope);
    if function == Unary::Abs {
        // Piecewise linear: the gap is extreme at an end or at the kink.
        return Some((
            slope,
            if x.contains(0.0) {
                first.hull(&last).hull(&Interval::ZERO)
            } else {
                first.hull(&last)
            },
        ));
    }
    let with_derivative = |t: Interval| {
        let value = t.unary(function);
        (value, function.derivative(&t, &value))
    };
    Some((
        slope,
        first
            .hull(&last)
            .hull(&tangent_gap(x, slope, turn, with_derivative)),
    ))
}

/// The gap is its parabola through the ends and the middle, plus the interpolation error
/// `f'''(t)/6 * r^3 * (s^3 - s)` with `|s| <= 1`, which is below `0.0642 r^3` as `|f'''| <= 1`.
fn sinusoid(function: Unary, x: Interval) -> Option<(f64, Interval)> {
    if x.width() > 4.5 {
        return Some((0.0, x.unary(function)));
    }
    let (slope, [first, last]) = secant(x, |t| t.unary(function))?;
    let (lo, hi) = (Interval::point(x.lo()), Interval::point(x.hi()));
    let (middle, radius) = ((lo + hi).scale(0.5), (hi - lo).scale(0.5));
    let bulge = middle.unary(function) - middle.scale(slope) - (first + last).scale(0.5);
    let error = radius.sqr() * radius * Interval::new(-0.0642, 0.0642);
    Some((
        slope,
        first.hull(&last) + bulge.hull(&Interval::ZERO) + error,
    ))
}

/// The mean value theorem about the midpoint, for an operation that is Lipschitz on the ranges.
fn mean_value(op: &Op<Interval>, ranges: &[Interval]) -> Option<([f64; 2], Interval)> {
    let (local, operands) = match *op {
        Op::Powi(a, exponent) => (Op::Powi(0, exponent), [ranges[a], Interval::ZERO]),
        Op::Unary(function, a) => (Op::Unary(function, 0), [ranges[a], Interval::ZERO]),
        Op::Binary(function, a, b) => (Op::Binary(function, 0, 1), [ranges[a], ranges[b]]),
        _ => return None,
    };
    let middle = operands.map(|range| range.center());
    let (mut slopes, mut gap, mut k) = ([0.0; 2], local.apply(2, &middle), 0);
    local.partials(
        2,
        &[operands[0], operands[1], local.apply(2, &operands)],
        |derivative| {
            slopes[k] = derivative.mid();
            gap = gap - middle[k].scale(slopes[k])
                + (derivative - Interval::point(slopes[k])) * (operands[k] - middle[k]);
            k += 1;
        },
    );
    gap.is_bounded().then_some((slopes, gap))
}
