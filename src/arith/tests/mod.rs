//! The arithmetics against one another, against `inari`, and against the IEEE 1788 test vectors.

mod itf1788;
mod limits;
mod properties;

use super::Interval;
use fastrand::Rng;

/// A float of any kind: ordinary ones mostly, and all that sit at an edge of something.
pub fn float(rng: &mut Rng) -> f64 {
    const EDGES: [f64; 12] = [
        0.0,
        1.0,
        0.5,
        2.0,
        0.7,
        708.0,
        709.0,
        2e8,
        5e-324,
        f64::MIN_POSITIVE,
        f64::MAX,
        f64::INFINITY,
    ];
    let magnitude = match rng.u8(..10) {
        0 => EDGES[rng.usize(..EDGES.len())],
        1 => EDGES[rng.usize(..EDGES.len() - 2)] * (1.0 + f64::EPSILON * f64::from(rng.i8(-4..5))),
        2 => f64::from_bits(rng.u64(..f64::INFINITY.to_bits())),
        3 => f64::from(rng.u8(..20)) / 4.0,
        4 => std::f64::consts::FRAC_PI_2 * f64::from(rng.u32(..) >> rng.u32(4..32)),
        5 | 6 => 10f64.powf(rng.f64() * 24.0 - 18.0),
        7 => rng.f64(),
        _ => 8.0 * rng.f64(),
    };
    if rng.bool() { magnitude } else { -magnitude }
}

pub fn interval(rng: &mut Rng) -> Interval {
    let first = float(rng);
    let second = match rng.u8(..40) {
        0 => return Interval::EMPTY,
        1..10 => first,
        10..20 => first + first * rng.f64().powi(20),
        _ => float(rng),
    };
    Interval::new(first.min(second), first.max(second))
}

/// How many floats the ends of `outer` lie beyond those of `inner`. Magnitudes near underflow
/// count as zero, and those near overflow as infinite.
fn excess_ulps(outer: Interval, inner: Interval) -> u64 {
    const RANGE: (f64, f64) = (1e-290, 1e290);
    let rank = |x: f64| {
        let steps = x.abs().clamp(RANGE.0, RANGE.1).to_bits() - RANGE.0.to_bits();
        i128::from(steps) * x.signum() as i128
    };
    let gap = |a: f64, b: f64| rank(a).abs_diff(rank(b)) as u64;
    gap(outer.lo(), inner.lo()).max(gap(outer.hi(), inner.hi()))
}

/// The stated tightness of the kernel, in floats beyond the tightest enclosure.
fn allowed_ulps(operation: &str) -> u64 {
    match operation {
        "neg" | "add" | "sub" | "abs" | "sign" | "floor" | "ceil" | "min" | "max" => 0,
        "mul" | "div" | "recip" | "sqr" | "sqrt" => 1,
        "exp" | "log" | "sin" | "cos" => 6,
        // An enclosure by the chord has ends that cancel. Its own test holds it tight at points.
        "sinc" => u64::MAX,
        _ => 24,
    }
}
