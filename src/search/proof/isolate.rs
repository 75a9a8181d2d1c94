//! From a box that is closing in on a root to a proof.

use super::Newton;
use crate::arith::Enclosure;
use crate::search::boxes::{hull, is_inside, overlap};

/// A box that holds exactly one root of the square system.
#[derive(Clone, Debug)]
pub(crate) struct IsolatedRoot<T> {
    root: Vec<T>,
    /// Holds `root`, and no other root.
    region: Vec<T>,
}

impl<T: Clone> IsolatedRoot<T> {
    /// A box that an earlier run of the same search has proved.
    pub fn saved(root: Vec<T>) -> Self {
        Self {
            region: root.clone(),
            root,
        }
    }

    pub fn root(&self) -> &[T] {
        &self.root
    }

    pub fn region(&self) -> &[T] {
        &self.region
    }
}

/// Newton's method from `start`, for as long as it converges and `is_near` accepts its points.
pub(crate) fn approximate<T: Enclosure>(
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
        let scale = point.iter().map(T::log2_mag).fold(-30.0, f64::max);
        let size = step
            .iter()
            .map(T::log2_mag)
            .fold(f64::NEG_INFINITY, f64::max)
            - scale;
        if size < 1.6 * settled || (size < 0.5 * settled && size > previous - 1.0) {
            break;
        }
        previous = size;
    }
    Some(point)
}

/// Proves that `region` holds no root but the certified one, which may lie just outside it.
pub(crate) fn certify<T: Enclosure>(
    newton: &mut Newton<T>,
    region: &[T],
) -> Option<IsolatedRoot<T>> {
    let is_near = |point: &[T]| {
        point.iter().zip(region).all(|(x, side)| {
            let ((lo, hi), (x, _)) = (side.to_f64s(), x.to_f64s());
            let reach = 2.0 * (hi - lo) + 1e-6 * x.abs().max(1.0);
            lo - reach <= x && x <= hi + reach
        })
    };
    if !newton.is_injective(region) {
        return None;
    }
    let guess = approximate(newton, region.iter().map(T::center).collect(), 10, is_near)?;
    let root = newton.enclose_root(&guess)?;
    let both = hull(region, &root);
    (both == region || newton.is_injective(&both)).then_some(IsolatedRoot { root, region: both })
}

/// Adds `found` to `roots` unless its root is there already. Fails where that cannot be told.
pub(crate) fn insert_once<T: Enclosure>(
    newton: &mut Newton<T>,
    roots: &mut Vec<IsolatedRoot<T>>,
    from: usize,
    found: IsolatedRoot<T>,
) -> Result<(), IsolatedRoot<T>> {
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
