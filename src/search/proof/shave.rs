//! Shaving: propagation on slices of one variable (3B consistency with constructive disjunction).
//!
//! The slices cover the variable's range. Those that propagation refutes are dropped, and every slot
//! is narrowed to the hull of its ranges over the rest, so no solution is lost.

use super::refuted::Reason;
use super::{Propagator, Refuted};
use crate::arith::Enclosure;
use crate::forms::Slot;

/// The first slice from either end, as a share of the range. Each refuted slice doubles the next.
const FIRST_SLICE: f64 = 0.125;

/// Scratch space for shaving.
#[derive(Clone, Debug)]
pub(crate) struct Shaver<T> {
    /// The slots that every surviving slice so far has narrowed, with the hull of their ranges.
    hull: Vec<(Slot, T)>,
    has_survivor: bool,
}

impl<T: Enclosure> Shaver<T> {
    pub fn new() -> Self {
        Self {
            hull: Vec::new(),
            has_survivor: false,
        }
    }

    /// Shaves `variable`, and propagates what that shows. The propagator must be at a fixed point.
    pub fn shave(&mut self, propagator: &mut Propagator<T>, variable: Slot) -> Result<(), Refuted> {
        let range = propagator.ranges()[variable].clone();
        let (mut lo, mut hi) = range.to_f64s();
        let first = FIRST_SLICE * (hi - lo);
        if !(first.is_finite() && lo + first > lo && hi - first < hi) {
            return Ok(());
        }
        self.has_survivor = false;
        let mut survives = |lo: f64, hi: f64| {
            self.try_slice(propagator, variable, T::from_f64s(lo, hi, range.bits()))
        };

        let (mut step, mut alive) = (first, false);
        while !alive && lo < hi {
            let cut = hi.min(lo + step);
            alive = survives(lo, cut);
            (lo, step) = (cut, (2.0 * step).min(2.0 * first));
        }
        (step, alive) = (first, false);
        while !alive && lo < hi {
            let cut = lo.max(hi - step);
            alive = survives(cut, hi);
            (hi, step) = (cut, (2.0 * step).min(2.0 * first));
        }
        if lo < hi {
            survives(lo, hi);
        }

        if !self.has_survivor {
            return Err(Refuted(Reason::EmptyRange));
        }
        for (slot, range) in &self.hull {
            if propagator.system().is_required(*slot) {
                propagator.restrict(*slot, range)?;
            }
        }
        propagator.propagate()
    }

    fn try_slice(&mut self, propagator: &mut Propagator<T>, variable: Slot, slice: T) -> bool {
        let outcome = propagator.trial(variable, &slice, |ranges, changed| {
            if std::mem::replace(&mut self.has_survivor, true) {
                self.hull
                    .iter_mut()
                    .for_each(|(slot, hull)| *hull = hull.hull(&ranges[*slot]));
            } else {
                self.hull.clear();
                self.hull.extend(
                    changed
                        .iter()
                        .map(|&(slot, _)| (slot, ranges[slot].clone())),
                );
            }
        });
        outcome.is_ok()
    }
}
