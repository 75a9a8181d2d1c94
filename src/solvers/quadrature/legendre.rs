//! Verified nodes and weights of the Gauss–Legendre rules.

use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Scalar};
use crate::budget::{Budget, Stop};
use rug::Float;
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
            .all(|(x, weight)| x.is_positive() && weight.is_bounded());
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

/// The Legendre polynomial of `degree` and its derivative at `x`, by the three-term recurrence.
fn legendre<T: Scalar>(degree: usize, x: &T) -> (T, T) {
    let (mut previous, mut current) = (x.int(1), x.clone());
    for k in 1..degree as i64 {
        let product = x.mul(&current);
        let change = product.sub(&previous);
        previous = std::mem::replace(
            &mut current,
            product.add(&change.mul(&x.int(k)).div(&x.int(k + 1))),
        );
    }
    let slope = previous
        .sub(&x.mul(&current))
        .mul(&x.int(degree as i64))
        .div(&x.int(1).sub(&x.sqr()));
    (current, slope)
}

/// Encloses a root, counted from the greatest, and its weight.
fn node(size: usize, index: usize, bits: u32) -> (BigInterval, BigInterval) {
    let mut guess = (std::f64::consts::PI * (index as f64 + 0.75) / (size as f64 + 0.5)).cos();
    for _ in 0..5 {
        let (value, slope) = legendre(size, &guess);
        guess -= value / slope;
    }
    // The recurrence widens intervals by up to 1 + √2 for each degree.
    let lost = (size as f64 * (guess + guess.hypot(1.0)).log2()) as u32 + 32;
    let wanted = bits + 8 * size.ilog2() + 16;
    let (mut x, mut known) = (Float::with_val(DOUBLE_BITS, guess), 48);
    loop {
        let working = (2 * known).min(wanted) + lost;
        let point = BigInterval::from_floats(x.clone(), x, working);
        let (value, slope) = legendre(size, &point);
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
