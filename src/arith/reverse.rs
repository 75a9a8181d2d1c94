//! Reverse operations: the part of an argument that can give a result. Each is built from forward
//! operations, so it holds in every arithmetic.

use super::sets::at_least;
use super::{Binary, Enclosure, Unary};
use std::f64::consts::FRAC_1_PI;

pub fn mul<T: Enclosure>(x: &T, factor: &T, result: &T) -> T {
    let (left, right) = result.div_to_pair(factor);
    x.intersect(&left).hull(&x.intersect(&right))
}

/// The points of `x` whose absolute value is in `magnitude`, which is at least zero.
#[inline(always)]
pub fn either_sign<T: Enclosure>(x: &T, magnitude: &T) -> T {
    x.intersect(magnitude).hull(&x.intersect(&magnitude.neg()))
}

pub fn powi<T: Enclosure>(x: &T, exponent: i32, result: &T) -> T {
    match exponent {
        0 if result.intersect(&x.int(1)).is_empty() => T::empty(x.bits()),
        0 => x.clone(),
        1.. => by_sign(
            x,
            exponent,
            |part| part.root(exponent.unsigned_abs()),
            result,
        ),
        _ => by_sign(
            x,
            exponent,
            |part| x.int(1).div(&part.root(exponent.unsigned_abs())),
            result,
        ),
    }
}

/// Reverses a function that is even or odd like `parity`, given its inverse right of zero.
fn by_sign<T: Enclosure>(x: &T, parity: i32, inverse: impl Fn(&T) -> T, result: &T) -> T {
    let right = inverse(result);
    if parity % 2 == 0 {
        return either_sign(x, &right);
    }
    x.intersect(&right)
        .hull(&x.intersect(&inverse(&result.neg()).neg()))
}

/// The angles of `x` between minus and plus a right angle.
pub fn within_right_angle<T: Enclosure>(x: &T) -> T {
    let half_pi = T::pi(x.bits()).scaled(0.5);
    x.intersect(&half_pi.neg().hull(&half_pi))
}

pub fn atan<T: Enclosure>(x: &T, result: &T) -> T {
    let tangent = |angle: &T| {
        let angle = angle.nonnegative_part();
        let cosine = angle.unary(Unary::Cos).nonnegative_part();
        angle.unary(Unary::Sin).div(&cosine)
    };
    by_sign(x, 1, tangent, &within_right_angle(result))
}

/// The sine or the cosine, whose principal `inverse` is given.
pub fn wave<T: Enclosure>(x: &T, result: &T, inverse: Unary, branches: Branches) -> T {
    match x.span(-1.0, 1.0).is_subset(result) {
        true => x.clone(),
        false => periodic(x, &result.unary(inverse), branches),
    }
}

pub fn sign<T: Enclosure>(x: &T, result: &T) -> T {
    let pieces = [
        (-1, f64::NEG_INFINITY, 0.0),
        (0, 0.0, 0.0),
        (1, 0.0, f64::INFINITY),
    ];
    let possible = result.intersect(&x.unary(Unary::Sign));
    pieces
        .into_iter()
        .filter(|&(sign, ..)| x.int(sign).is_subset(&possible))
        .fold(T::empty(x.bits()), |all, (_, lo, hi)| {
            all.hull(&x.intersect(&x.span(lo, hi)))
        })
}

pub fn floor<T: Enclosure>(x: &T, result: &T) -> T {
    let values = result.intersect(&x.unary(Unary::Floor)).whole_numbers();
    x.intersect(&values.add(&x.span(0.0, 1.0)))
}

/// How the solutions of a periodic equation follow from the principal ones. Branch `k` is the
/// monotone piece of length pi that is `k` pieces right of the principal one.
#[derive(Clone, Copy)]
pub enum Branches {
    Sine,
    Cosine,
    Tangent,
    Cotangent,
}

impl Branches {
    fn solutions<T: Enclosure>(self, k: i64, principal: &T) -> T {
        let turns = |k: i64| T::pi(principal.bits()).scaled(k as f64);
        match self {
            Self::Sine if k % 2 != 0 => turns(k).sub(principal),
            Self::Cosine if k % 2 != 0 => turns(k + 1).sub(principal),
            _ => turns(k).add(principal),
        }
    }

    /// The branch of `x` or, near a border, its neighbour on the side of `outward` (1 or -1).
    fn around(self, x: f64, outward: i64) -> Option<i64> {
        // Below the limit, the rounding errors here are far less than the margin.
        const LIMIT: f64 = 1e12;
        const MARGIN: f64 = 1e-3;
        let shift = if matches!(self, Self::Sine | Self::Tangent) {
            0.5
        } else {
            0.0
        };
        (x.abs() < LIMIT).then(|| (x * FRAC_1_PI + shift + MARGIN * outward as f64).floor() as i64)
    }
}

/// Moves each end of `x` inward to the first branch whose solutions do not lie wholly outside it.
pub fn periodic<T: Enclosure>(x: &T, principal: &T, branches: Branches) -> T {
    if principal.is_empty() {
        return principal.clone();
    }
    let (lo, hi) = x.to_f64s();
    let mut narrowed = x.clone();
    for (end, outward) in [(lo, -1), (hi, 1)] {
        let Some(first) = branches.around(end, outward) else {
            continue;
        };
        let inward_of = |set: &T| {
            if outward < 0 {
                at_least(set)
            } else {
                at_least(&set.neg()).neg()
            }
        };
        let reach = inward_of(x);
        let nearest = (0..4)
            .map(|step| branches.solutions(first - outward * step, principal))
            .find(|solutions| !solutions.intersect(&reach).is_empty());
        if let Some(solutions) = nearest {
            narrowed = narrowed.intersect(&inward_of(&solutions));
        }
    }
    narrowed
}

pub fn binary<T: Enclosure>(function: Binary, a: &T, b: &T, result: &T) -> (T, T) {
    match function {
        Binary::Pow => pow(a, b, result),
        Binary::Atan2 => atan2(a, b, result),
        Binary::Min => min(a, b, result),
        Binary::Max => {
            let (a, b) = min(&a.neg(), &b.neg(), &result.neg());
            (a.neg(), b.neg())
        }
    }
}

/// The hull of the boxes that are not empty.
fn hull_of_boxes<T: Enclosure>(bits: u32, boxes: impl IntoIterator<Item = (T, T)>) -> (T, T) {
    boxes
        .into_iter()
        .filter(|(a, b)| !a.is_empty() && !b.is_empty())
        .fold((T::empty(bits), T::empty(bits)), |all, (a, b)| {
            (all.0.hull(&a), all.1.hull(&b))
        })
}

fn min<T: Enclosure>(a: &T, b: &T, result: &T) -> (T, T) {
    let with_least = |least: &T, other: &T| {
        let least = least
            .intersect(result)
            .intersect(&at_least(&other.neg()).neg());
        let other = other.intersect(&at_least(&least));
        (least, other)
    };
    let (second, first) = with_least(b, a);
    hull_of_boxes(a.bits(), [with_least(a, b), (first, second)])
}

/// A positive base obeys `exponent * log(base) = log(result)`; a zero base gives zero.
fn pow<T: Enclosure>(base: &T, exponent: &T, result: &T) -> (T, T) {
    let log_result = result.unary(Unary::Log);
    let (left, right) = log_result.div_to_pair(exponent);
    let log_base = base.unary(Unary::Log);
    let positive = [left, right].map(|quotient| {
        let log_base = log_base.intersect(&quotient);
        (
            base.intersect(&log_base.unary(Unary::Exp)),
            exponent.reverse_mul(&log_base, &log_result),
        )
    });
    let zero = (result.contains_zero() && !exponent.neg().is_nonnegative())
        .then(|| (base.intersect(&base.int(0)), exponent.nonnegative_part()));
    hull_of_boxes(base.bits(), zero.into_iter().chain(positive))
}

/// In each quadrant, `y cos(angle) = x sin(angle)`.
fn atan2<T: Enclosure>(y: &T, x: &T, result: &T) -> (T, T) {
    let half_pi = T::pi(x.bits()).scaled(0.5);
    let signed = |set: &T, positive: bool| {
        if positive {
            set.nonnegative_part()
        } else {
            set.neg().nonnegative_part().neg()
        }
    };
    let quadrant = |k: i32| {
        let angle = result.intersect(&half_pi.mul(&x.span(k.into(), (k + 1).into())));
        let (up, right) = (k >= 0, k == 0 || k == -1);
        let (sin, cos) = (
            signed(&angle.unary(Unary::Sin), up),
            signed(&angle.unary(Unary::Cos), right),
        );
        let x = signed(x, right);
        let y = signed(y, up).reverse_mul(&cos, &x.mul(&sin));
        let x = x.reverse_mul(&sin, &y.mul(&cos));
        (y, x)
    };
    hull_of_boxes(x.bits(), (-2..2).map(quadrant))
}
