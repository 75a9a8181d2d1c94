//! Verified nodes and weights of the Gauss–Legendre rules.

use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Scalar};
use crate::budget::{Budget, Stop};
use rug::{Assign, Float, Integer};
use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

/// The positive nodes on `[-1, 1]`, each with its weight. Their mirror images are the other nodes.
pub(super) type Rule<E> = Vec<(E, E)>;

/// The least size of at least `wanted` from a ladder with four even steps in each doubling, so that
/// few rules are ever computed.
pub(super) fn size_for(wanted: usize) -> usize {
    wanted
        .max(2)
        .next_multiple_of((wanted.next_power_of_two() / 8).max(2))
}

/// The rule with `size` nodes, which is even. It is computed once for each precision.
pub(super) fn rule<E: Enclosure>(
    size: usize,
    bits: u32,
    budget: &Budget,
) -> Result<Option<Arc<Rule<E>>>, Stop> {
    type Cache = HashMap<(TypeId, usize, u32), Arc<dyn Any + Send + Sync>>;
    static CACHE: LazyLock<Mutex<Cache>> = LazyLock::new(Mutex::default);
    let cache = || CACHE.lock().unwrap_or_else(PoisonError::into_inner);
    let key = (TypeId::of::<E>(), size, bits);
    if let Some(rule) = cache().get(&key) {
        return Ok(rule.clone().downcast().ok());
    }
    let mut nodes: Rule<BigInterval> = Vec::with_capacity(size / 2);
    for index in 0..size / 2 {
        budget.check()?;
        nodes.push(node(size, index, bits));
    }
    // Each interval holds a root. Being disjoint and positive, together they hold all positive roots.
    let is_proved = nodes
        .windows(2)
        .all(|pair| pair[0].0.sub(&pair[1].0).is_positive())
        && nodes
            .iter()
            .all(|(x, weight)| x.is_interior(&x.span(0.0, 1.0)) && weight.is_bounded());
    let rule = is_proved.then(|| {
        Arc::new(
            nodes
                .iter()
                .map(|(x, weight)| (x.convert(bits), weight.convert(bits)))
                .collect::<Rule<E>>(),
        )
    });
    cache().extend(
        rule.clone()
            .map(|rule| (key, rule as Arc<dyn Any + Send + Sync>)),
    );
    Ok(rule)
}

/// The Legendre polynomial of `degree` and its derivative at `x` in `(0, 1)`, given with its
/// predecessor as `values`.
fn with_slope<T: Scalar>(degree: usize, x: &T, [previous, current]: [T; 2]) -> (T, T) {
    let slope = previous
        .sub(&x.mul(&current))
        .mul(&x.int(degree as i64))
        .div(&x.int(1).sub(&x.sqr()));
    (current, slope)
}

/// The Legendre polynomials of `degree - 1` and `degree` at `x / 2^places`, by the three-term
/// recurrence in fixed point.
///
/// A step adds an error below 3 units to at most twice the last error and once the one before, so
/// the errors stay below `4 (1 + √2)^degree` units.
fn legendre(degree: usize, x: &Integer, places: u32) -> [BigInterval; 2] {
    let (mut previous, mut current, mut next) =
        (Integer::from(1) << places, x.clone(), Integer::new());
    for k in 1..degree as u32 {
        next.assign(x * &current);
        next >>= places;
        next *= 2 * k + 1;
        next -= &previous * k;
        next /= k + 1;
        std::mem::swap(&mut previous, &mut current);
        std::mem::swap(&mut current, &mut next);
    }
    let error = Integer::from(1) << lost_bits(degree);
    [previous, current].map(|value| {
        fixed(&(value.clone() - &error), places).hull(&fixed(&(value + &error), places))
    })
}

fn lost_bits(degree: usize) -> u32 {
    degree as u32 * 32 / 25 + 3
}

/// Exactly `value / 2^places`.
fn fixed(value: &Integer, places: u32) -> BigInterval {
    let exact = Float::with_val(value.significant_bits().max(1), value) >> places;
    BigInterval::from_floats(exact.clone(), exact, places)
}

/// A root, counted from the greatest, to about 50 bits.
fn guess(size: usize, index: usize) -> f64 {
    let newton = |x: f64, _| {
        let next = |[previous, current]: [f64; 2], k: f64| {
            [
                current,
                ((2.0 * k + 1.0) * x * current - k * previous) / (k + 1.0),
            ]
        };
        let (value, slope) = with_slope(size, &x, (1..size).map(|k| k as f64).fold([1.0, x], next));
        x - value / slope
    };
    (0..5).fold(
        (std::f64::consts::PI * (index as f64 + 0.75) / (size as f64 + 0.5)).cos(),
        newton,
    )
}

/// Encloses a root, counted from the greatest, and its weight.
fn node(size: usize, index: usize, bits: u32) -> (BigInterval, BigInterval) {
    let wanted = bits + 8 * size.ilog2() + 16;
    let (mut x, mut known) = (Float::with_val(DOUBLE_BITS, guess(size, index)), 48);
    loop {
        let places = (2 * known).min(wanted) + lost_bits(size) + 16;
        let scaled = (x << places).to_integer().unwrap_or_default();
        let point = fixed(&scaled, places);
        let (value, slope) = with_slope(size, &point, legendre(size, &scaled, places));
        let step = value.div(&slope);
        if known >= wanted {
            // A polynomial of degree n has a root within n |P/P'| of any point, and here |P''| < n^4.
            let radius = step.hull(&step.neg()).scaled(size as f64);
            let root = point.add(&radius);
            let slope = slope.add(&radius.mul(&point.int(size as i64).powi(4)));
            return (
                root.clone(),
                point
                    .int(2)
                    .div(&point.int(1).sub(&root.sqr()).mul(&slope.sqr())),
            );
        }
        x = point.sub(&step).center().floats().0.clone();
        known = 2 * known - 2 * size.ilog2();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rule_is_exact_up_to_twice_its_size() {
        for size in [2, 6, 40] {
            let rule = rule::<BigInterval>(size, 200, &Budget::default())
                .unwrap()
                .unwrap();
            for degree in (0..2 * size as i32).step_by(2) {
                let sum = rule
                    .iter()
                    .map(|(x, weight)| x.powi(degree).mul(weight))
                    .reduce(|a, b| a.add(&b))
                    .unwrap();
                let error = sum.mul(&sum.int(i64::from(degree) + 1)).sub(&sum.int(1));
                assert!(
                    error.contains_zero() && error.log2_mag() < -185.0,
                    "{size} nodes, degree {degree}"
                );
            }
        }
    }
}
