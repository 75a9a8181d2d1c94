//! The best proved point so far, shared by all threads.

use crate::solvers::optimize::point::{Guess, Witness};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

/// How far below the best value the search must look.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerance {
    pub absolute: f64,
    /// A share of the value, with `offset` added to it.
    pub relative: f64,
    pub offset: f64,
}

impl Tolerance {
    pub fn at(self, value: f64) -> f64 {
        self.absolute
            .max(self.relative * (value + self.offset).abs())
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Best {
    pub witness: Witness,
    /// The point in the reduced model.
    pub guess: Guess,
}

#[derive(Debug)]
pub(crate) struct Incumbent {
    tolerance: Tolerance,
    best: Mutex<Option<Arc<Best>>>,
    /// The bits of two floats that only ever fall.
    upper: AtomicU64,
    target: AtomicU64,
}

impl Incumbent {
    pub fn new(tolerance: Tolerance) -> Self {
        let infinite = || AtomicU64::new(f64::INFINITY.to_bits());
        Self {
            tolerance,
            best: Mutex::new(None),
            upper: infinite(),
            target: infinite(),
        }
    }

    /// One without a point, that takes only those which this one would.
    pub fn blank_copy(&self) -> Self {
        let copy = Self::new(self.tolerance);
        copy.upper.store(self.upper.load(Relaxed), Relaxed);
        copy.target.store(self.target.load(Relaxed), Relaxed);
        copy
    }

    pub fn best(&self) -> Option<Arc<Best>> {
        self.best
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }

    /// An upper bound of the optimum.
    pub fn upper(&self) -> f64 {
        f64::from_bits(self.upper.load(Relaxed))
    }

    /// A lower bound that is close enough to [`Self::upper`].
    pub fn target(&self) -> f64 {
        f64::from_bits(self.target.load(Relaxed))
    }

    /// The gap that is allowed near `value`; no less than binary64 can resolve.
    pub fn gap(&self, value: f64) -> f64 {
        self.tolerance.at(value).max(1e-13 * value.abs())
    }

    /// Takes the multipliers of a local minimum, if that is the best point and had none.
    pub fn advise(&self, guess: &Guess) {
        let mut best = self.best.lock().unwrap_or_else(PoisonError::into_inner);
        let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-3 * a.abs().max(1.0);
        if let Some(best) = best.as_mut().filter(|best| {
            best.guess.multipliers.is_empty() && best.guess.x.iter().zip(&guess.x).all(is_near)
        }) {
            Arc::make_mut(best)
                .guess
                .multipliers
                .clone_from(&guess.multipliers);
        }
    }

    /// Keeps the point if it is the best, and says so.
    pub fn offer(&self, witness: Witness, guess: Guess) -> bool {
        let mut best = self.best.lock().unwrap_or_else(PoisonError::into_inner);
        let upper = witness.value.hi();
        if upper >= self.upper() {
            return false;
        }
        // Chasing a bound within the rounding errors of the objective would never end.
        let noise = (16.0 * witness.value.width()).min(1e-3 * upper.abs().max(1.0));
        let target = (upper - self.gap(upper).max(noise))
            .max(f64::MIN)
            .min(self.target());
        self.upper.store(upper.to_bits(), Relaxed);
        self.target.store(target.to_bits(), Relaxed);
        *best = Some(Arc::new(Best { witness, guess }));
        true
    }
}
