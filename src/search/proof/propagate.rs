//! Forward-backward constraint propagation (HC4) on the shared tape.
//!
//! Every slot has a range that holds its value at each solution in the box. A forward step
//! intersects a range with the image of its operands' ranges, and a backward step narrows the
//! operands to the preimage. Neither can lose a solution. Only slots next to a change are visited.

use super::slot_set::SlotSet;
use super::{Refuted, System, nonempty};
use crate::arith::{Enclosure, Regularity};
use crate::forms::{Op, Slot};
use crate::search::tuning::contractors::{MAX_SWEEPS, SIGNIFICANT};

/// The ranges of all slots on one box. After [`Refuted`], it must be loaded or undone before more use.
#[derive(Clone, Debug)]
pub(crate) struct Propagator<'a, T> {
    system: &'a System<T>,
    ranges: Vec<T>,
    forward: SlotSet,
    backward: SlotSet,
    /// During a trial: the slots changed so far, each with its range before the trial.
    trail: Vec<(Slot, T)>,
    on_trail: Vec<bool>,
    in_trial: bool,
    /// For each term of a sum, its value and the sum of what precedes it.
    partial_sums: Vec<(T, T)>,
    work: u64,
}

impl<'a, T: Enclosure> Propagator<'a, T> {
    pub fn new(system: &'a System<T>) -> Self {
        let slots = system.tape().ops().len();
        Self {
            system,
            ranges: vec![T::entire(system.tape().bits()); slots],
            forward: SlotSet::new(slots),
            backward: SlotSet::new(slots),
            trail: Vec::new(),
            on_trail: vec![false; slots],
            in_trial: false,
            partial_sums: Vec::new(),
            work: 0,
        }
    }

    pub fn system(&self) -> &'a System<T> {
        self.system
    }

    /// The ranges of all slots. They hold the values at solutions, not at every point of the box.
    pub fn ranges(&self) -> &[T] {
        &self.ranges
    }

    /// The ranges of the variables.
    pub fn current_box(&self) -> &[T] {
        &self.ranges[..self.system.variable_count()]
    }

    /// About how many interval operations were done so far: a clock that is the same in every run.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// Starts on a box, given alone or followed by the other [`Self::ranges`] of a box around it.
    /// Nothing is contracted until [`Self::propagate`].
    pub fn load(&mut self, known: &[T]) -> Result<(), Refuted> {
        let (system, bits) = (self.system, self.system.tape().bits());
        self.forward.clear();
        self.backward.clear();
        self.ranges[..known.len()].clone_from_slice(known);
        if known.len() < self.ranges.len() || known.len() == system.variable_count() {
            self.ranges[known.len()..].fill(T::entire(bits));
            for (&slot, relation) in system.tape().outputs().iter().zip(system.relations()) {
                self.ranges[slot] = self.ranges[slot].intersect(&relation.allowed(bits));
            }
        }
        for (variable, grid) in system.grids() {
            self.ranges[variable] = grid.round(&self.ranges[variable]);
        }
        self.wake_all();
        self.current_box().iter().try_for_each(nonempty)
    }

    /// Makes the next propagation visit every slot, so that changes too small to wake one count too.
    pub fn wake_all(&mut self) {
        (self.system.variable_count()..self.ranges.len())
            .for_each(|slot| self.forward.insert(slot));
    }

    /// Learns that `slot` lies in `range` at every solution of interest.
    #[inline]
    pub fn restrict(&mut self, slot: Slot, range: &T) -> Result<(), Refuted> {
        self.narrow(slot, self.ranges[slot].intersect(range))
    }

    /// Sweeps forward and backward until nothing changes much.
    pub fn propagate(&mut self) -> Result<(), Refuted> {
        self.sweep(MAX_SWEEPS)
    }

    /// At most `sweeps` rounds of one forward and one backward pass.
    pub fn sweep(&mut self, sweeps: usize) -> Result<(), Refuted> {
        for _ in 0..sweeps {
            while let Some(slot) = self.forward.pop_first() {
                self.step_forward(slot)?;
            }
            let mut idle = true;
            while let Some(slot) = self.backward.pop_last() {
                idle = false;
                self.step_backward(slot)?;
            }
            if idle {
                break;
            }
        }
        Ok(())
    }

    /// Propagates as if `slot` lay in `slice`, shows the outcome to `inspect`, and undoes it all.
    /// `inspect` gets the ranges, and the slots that changed with their ranges before the trial.
    pub(super) fn trial(
        &mut self,
        slot: Slot,
        slice: &T,
        inspect: impl FnOnce(&[T], &[(Slot, T)]),
    ) -> Result<(), Refuted> {
        self.in_trial = true;
        self.wake_readers(slot);
        let outcome = self.restrict(slot, slice).and_then(|()| self.propagate());
        if outcome.is_ok() {
            inspect(&self.ranges, &self.trail);
        }
        for (slot, before) in self.trail.drain(..) {
            self.ranges[slot] = before;
            self.on_trail[slot] = false;
        }
        self.forward.clear();
        self.backward.clear();
        self.in_trial = false;
        outcome
    }

    #[inline]
    fn wake_readers(&mut self, slot: Slot) {
        for &reader in self.system.readers(slot) {
            self.forward.insert(reader);
        }
    }

    /// Stores `range`, a subset of the slot's, and says whether the change is worth passing on.
    #[inline]
    fn store(&mut self, slot: Slot, range: T) -> bool {
        let significant = shrank_much(&self.ranges[slot], &range);
        let before = std::mem::replace(&mut self.ranges[slot], range);
        if self.in_trial && !std::mem::replace(&mut self.on_trail[slot], true) {
            self.trail.push((slot, before));
        }
        significant
    }

    /// Takes `range`, a subset of the slot's, as knowledge from outside the slot's own operation.
    #[inline]
    fn narrow(&mut self, slot: Slot, range: T) -> Result<(), Refuted> {
        if range == self.ranges[slot] {
            return nonempty(&range);
        }
        let range = match self.system.grid(slot) {
            Some(grid) => grid.round(&range),
            None => range,
        };
        nonempty(&range)?;
        if self.store(slot, range) {
            self.wake_readers(slot);
            if slot >= self.system.variable_count() {
                self.backward.insert(slot);
            }
        }
        Ok(())
    }

    #[inline]
    fn step_forward(&mut self, slot: Slot) -> Result<(), Refuted> {
        let op = &self.system.tape().ops()[slot];
        self.work += cost(op);
        let image = op.apply(slot, &self.ranges);
        let range = image.intersect(&self.ranges[slot]);
        if self.system.is_required(slot) {
            nonempty(&range)?;
            if range != image || restricts_operands(op, &self.ranges) {
                self.backward.insert(slot);
            }
        }
        if self.store(slot, range) {
            self.wake_readers(slot);
        }
        Ok(())
    }

    #[inline]
    fn step_backward(&mut self, slot: Slot) -> Result<(), Refuted> {
        let op = &self.system.tape().ops()[slot];
        self.work += 2 * cost(op);
        let result = self.ranges[slot].clone();
        match *op {
            Op::Variable | Op::Constant(_) => Ok(()),
            Op::Linear {
                ref offset,
                ref terms,
            } => self.reverse_linear(offset, terms, &result),
            Op::Mul(a, b) => {
                self.narrow(a, self.ranges[a].reverse_mul(&self.ranges[b], &result))?;
                self.narrow(b, self.ranges[b].reverse_mul(&self.ranges[a], &result))
            }
            Op::Div(a, b) => {
                self.restrict(a, &result.mul(&self.ranges[b]))?;
                self.narrow(b, self.ranges[b].reverse_mul(&result, &self.ranges[a]))
            }
            Op::Sqr(a) => self.narrow(a, self.ranges[a].reverse_powi(2, &result)),
            Op::Powi(a, exponent) => self.narrow(a, self.ranges[a].reverse_powi(exponent, &result)),
            Op::Unary(function, a) => {
                self.narrow(a, self.ranges[a].reverse_unary(function, &result))
            }
            Op::Binary(function, a, b) => {
                let (first, second) =
                    self.ranges[a].reverse_binary(function, &self.ranges[b], &result);
                self.restrict(a, &first)?;
                self.restrict(b, &second)
            }
            Op::Select(test, a, b) => self.reverse_select(test, a, b, &result),
        }
    }

    fn reverse_linear(
        &mut self,
        offset: &T,
        terms: &[(T, Slot)],
        result: &T,
    ) -> Result<(), Refuted> {
        self.partial_sums.clear();
        let mut sum = offset.clone();
        for (coefficient, slot) in terms {
            let term = coefficient.mul(&self.ranges[*slot]);
            let next = sum.add(&term);
            self.partial_sums
                .push((term, std::mem::replace(&mut sum, next)));
        }
        let mut rest = result.clone();
        for (index, (coefficient, slot)) in terms.iter().enumerate().rev() {
            let (term, before) = &self.partial_sums[index];
            let allowed = rest.sub(before);
            rest = rest.sub(term);
            if !term.is_subset(&allowed) {
                self.narrow(*slot, self.ranges[*slot].reverse_mul(coefficient, &allowed))?;
            }
        }
        Ok(())
    }

    fn reverse_select(&mut self, test: Slot, a: Slot, b: Slot, result: &T) -> Result<(), Refuted> {
        let half_line = |lo: f64, hi: f64| T::from_f64s(lo, hi, result.bits());
        let at_most_zero = half_line(f64::NEG_INFINITY, 0.0);
        let misses = |branch: Slot| self.ranges[branch].intersect(result).is_empty();
        let (side, branch) = if self.ranges[test].is_positive() || misses(a) {
            (half_line(0.0, f64::INFINITY), b)
        } else if self.ranges[test].is_subset(&at_most_zero) || misses(b) {
            (at_most_zero, a)
        } else {
            return Ok(());
        };
        // Every solution takes this branch, so it is defined there like a required slot.
        self.restrict(test, &side)?;
        self.restrict(branch, result)
    }
}

/// Whether the operation may be undefined on part of its operands' ranges.
#[inline]
fn restricts_operands<T: Enclosure>(op: &Op<T>, ranges: &[T]) -> bool {
    match *op {
        Op::Unary(function, a) => ranges[a].unary_regularity(function) == Regularity::Unknown,
        Op::Binary(..) | Op::Select(..) => true,
        _ => false,
    }
}

#[inline]
fn shrank_much<T: Enclosure>(before: &T, after: &T) -> bool {
    let ((old_lo, old_hi), (lo, hi)) = (before.to_f64s(), after.to_f64s());
    if old_hi - old_lo < f64::INFINITY {
        return hi - lo < SIGNIFICANT * (old_hi - old_lo);
    }
    let moved = |old: f64, new: f64| (new - old).abs() > (1.0 - SIGNIFICANT) * new.abs().max(1.0);
    moved(old_lo, lo) || moved(old_hi, hi)
}

/// The rough cost of an operation, in interval multiplications.
#[inline]
pub(crate) fn cost<T>(op: &Op<T>) -> u64 {
    match op {
        Op::Linear { terms, .. } => terms.len() as u64,
        Op::Unary(..) | Op::Binary(..) => 12,
        Op::Powi(..) => 6,
        _ => 2,
    }
}
