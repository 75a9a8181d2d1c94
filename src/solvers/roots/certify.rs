//! From a box that is closing in on a root to a proof.

use crate::arith::Enclosure;
use crate::search::{Newton, magnitude};

/// A box that holds exactly one root of the square system.
#[derive(Clone, Debug)]
pub(super) struct Certificate<T> {
    pub root: Vec<T>,
    /// Holds `root`, and no other root.
    pub region: Vec<T>,
}

/// Newton's method from `start`, for as long as it converges and `is_near` accepts its points.
pub(super) fn approximate<T: Enclosure>(
    newton: &mut Newton<T>,
    start: Vec<T>,
    steps: usize,
    is_near: impl Fn(&[T]) -> bool,
) -> Option<Vec<T>> {
    let mut point = start;
    // Steps are compared on a logarithmic scale, which does not underflow at any precision.
    let mut previous = f64::INFINITY;
    let settled = -0.5 * f64::from(point.first()?.bits());
    for _ in 0..steps {
        let step = newton.approximate_step(&point)?;
        point
            .iter_mut()
            .zip(&step)
            .for_each(|(x, step)| *x = x.add(step).center());
        if !is_near(&point) {
            return None;
        }
        let scale = point.iter().map(log_magnitude).fold(-30.0, f64::max);
        let size = step
            .iter()
            .map(log_magnitude)
            .fold(f64::NEG_INFINITY, f64::max)
            - scale;
        if size < 1.6 * settled || (size < 0.5 * settled && size > previous - 1.0) {
            break;
        }
        previous = size;
    }
    Some(point)
}

/// About `log2` of the magnitude.
pub(super) fn log_magnitude<T: Enclosure>(value: &T) -> f64 {
    let size = magnitude(value);
    if size > 1e-300 || !value.is_bounded() {
        return size.log2();
    }
    let (lo, hi) = value.to_ends();
    let log = |end: rug::Rational| {
        f64::from(end.numer().significant_bits()) - f64::from(end.denom().significant_bits())
    };
    lo.into_iter()
        .chain(hi)
        .filter(|end| !end.is_zero())
        .map(log)
        .fold(f64::NEG_INFINITY, f64::max)
}

/// Proves that `region` holds no root but the certified one, which may lie just outside it.
pub(super) fn certify<T: Enclosure>(
    newton: &mut Newton<T>,
    region: &[T],
) -> Option<Certificate<T>> {
    let is_near = |point: &[T]| {
        point.iter().zip(region).all(|(x, side)| {
            let ((lo, hi), (x, _)) = (side.to_f64s(), x.to_f64s());
            let reach = 2.0 * (hi - lo) + 1e-6 * x.abs().max(1.0);
            lo - reach <= x && x <= hi + reach
        })
    };
    let guess = approximate(newton, region.iter().map(T::center).collect(), 10, is_near)?;
    let root = newton.enclose_root(&guess)?;
    let region = hull(region, &root);
    newton
        .is_injective(&region)
        .then_some(Certificate { root, region })
}

/// Adds `found` to `roots` unless its root is there already. Fails where that cannot be told.
pub(super) fn insert_once<T: Enclosure>(
    newton: &mut Newton<T>,
    roots: &mut Vec<Certificate<T>>,
    from: usize,
    found: Certificate<T>,
) -> Result<(), Certificate<T>> {
    let Some(known) = roots[from..]
        .iter_mut()
        .find(|known| overlap(&known.root, &found.root))
    else {
        roots.push(found);
        return Ok(());
    };
    let is_same = is_inside(&found.root, &known.region)
        || is_inside(&known.root, &found.region)
        || newton.is_injective(&hull(&known.root, &found.root));
    if is_same { Ok(()) } else { Err(found) }
}

pub(crate) fn hull<T: Enclosure>(a: &[T], b: &[T]) -> Vec<T> {
    a.iter().zip(b).map(|(a, b)| a.hull(b)).collect()
}

pub(super) fn overlap<T: Enclosure>(a: &[T], b: &[T]) -> bool {
    a.iter().zip(b).all(|(a, b)| !a.intersect(b).is_empty())
}

pub(crate) fn is_inside<T: Enclosure>(inner: &[T], outer: &[T]) -> bool {
    inner
        .iter()
        .zip(outer)
        .all(|(inner, outer)| inner.is_subset(outer))
}
