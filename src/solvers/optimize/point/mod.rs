//! Upper bounds: the proof that a point which was found in floating point is near a feasible one.

mod face;
mod witness;

pub(super) use super::guess::{Guess, Projector, independent_columns};
pub(super) use face::{
    prove_at_fractions, prove_by_fixing, prove_near, prove_on_face, simple_rational,
};
pub(super) use witness::Witness;

use crate::arith::Interval;

/// The size of a natural step for a variable at `x` in `side`.
pub(super) fn unit(x: f64, side: Interval) -> f64 {
    side.width().min(x.abs().max(1.0))
}

/// The middle of `side`, or a point of modest size if the side spans many scales.
pub(super) fn modest_point(side: Interval) -> f64 {
    let nearest = nearest_in(side, 0.0);
    let reach = Interval::point(nearest).inflate(2.0 * nearest.abs().max(1.0));
    if side.width() > 1e3 * reach.width() {
        side.intersect(&reach).mid()
    } else {
        side.mid()
    }
}

/// A point of `region`, of modest size where a side spans many scales.
pub(super) fn random_point(region: &[Interval], random: &mut fastrand::Rng) -> Vec<f64> {
    let coordinate = |&side: &Interval| {
        let middle = modest_point(side);
        let reach = (middle - side.lo())
            .min(side.hi() - middle)
            .min(1e3 * middle.abs().max(1e-3));
        middle + reach * (2.0 * random.f64() - 1.0)
    };
    region.iter().map(coordinate).collect()
}

/// What stands for 1 in the thresholds of a variable: less, if all of its `domain` is tiny.
pub(super) fn natural_size(domain: Interval) -> f64 {
    (1e3 * domain.mag()).clamp(f64::MIN_POSITIVE, 1.0)
}

pub(super) fn nearest_in(side: Interval, x: f64) -> f64 {
    x.max(side.lo()).min(side.hi())
}
