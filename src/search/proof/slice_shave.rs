//! Shaving in binary64, with all slices of a variable propagated at once in SIMD lanes.
//!
//! Each lane runs the steps of [`Propagator`] on its own slice, and dies when a range in it becomes
//! empty. The hull over the living lanes loses no solution, since the slices cover the variable.

use super::refuted::Reason;
use super::slot_set::SlotSet;
use super::{Grid, Propagator, Refuted, Shaver, System};
use crate::arith::round::a_priori::sum_error;
use crate::arith::slices::{
    Mask, RegisterWork, Registers, SLICES, Slices, StoredSlices, Term, run_in_registers,
};
use crate::arith::{Enclosure, Interval, Scalar};
use crate::forms::{Op, Slot};
use crate::search::tuning::contractors::{MAX_SWEEPS_IN_SLICES, SIGNIFICANT_IN_SLICES};

/// A sum whose coefficients are nearly floats.
#[derive(Clone, Debug)]
struct Sum {
    offset: Interval,
    doubt: f64,
    terms: Vec<Term>,
}

impl Sum {
    fn new(op: &Op<Interval>) -> Option<Self> {
        let Op::Linear { offset, terms } = op else {
            return None;
        };
        let terms = terms.iter().filter(|term| term.0 != Interval::ZERO);
        let spread = terms
            .clone()
            .map(|(c, _)| c.width() / c.mig())
            .fold(0.0, f64::max);
        let terms: Vec<_> = terms
            .map(|&(coefficient, slot)| Term::new(coefficient, slot))
            .collect::<Option<_>>()?;
        Some(Self {
            offset: *offset,
            doubt: 2.0 * spread + sum_error(1.0, terms.len() + 2),
            terms,
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct SliceShaver<'a> {
    system: &'a System<Interval>,
    sums: Vec<Option<Sum>>,
    lanes: Lanes<'a>,
    /// Takes the place of the lanes, if there is one.
    scalar: Option<Shaver<Interval>>,
}

/// The state of the propagation.
#[derive(Clone, Debug)]
struct Lanes<'a> {
    system: &'a System<Interval>,
    ranges: Vec<StoredSlices>,
    alive: Mask,
    forward: SlotSet,
    backward: SlotSet,
    touched: SlotSet,
    /// For each slot, the lanes in which its range is narrower than the image of its operands.
    binding: Vec<Mask>,
    /// For each slot, the lanes in which an operand has changed since its last forward step.
    stale: Vec<Mask>,
    work: u64,
}

impl<'a> SliceShaver<'a> {
    pub fn new(system: &'a System<Interval>) -> Self {
        let slots = system.tape().ops().len();
        let [forward, backward, touched] = [(); 3].map(|()| SlotSet::new(slots));
        let (binding, stale) = (vec![0; slots], vec![0; slots]);
        let lanes = Lanes {
            system,
            ranges: Vec::new(),
            alive: 0,
            forward,
            backward,
            touched,
            binding,
            stale,
            work: 0,
        };
        Self {
            system,
            sums: system.tape().ops().iter().map(Sum::new).collect(),
            lanes,
            scalar: None,
        }
    }

    /// The lanes do not look into the branches of a choice. If the system has one, this shaves slice
    /// by slice instead, on the propagator's clock and without telling what shrinks.
    pub fn through_branches(system: &'a System<Interval>) -> Self {
        let has_choice = (system.tape().ops().iter()).any(|op| matches!(op, Op::Select(..)));
        Self {
            scalar: has_choice.then(Shaver::new),
            ..Self::new(system)
        }
    }

    /// On the scale of [`Propagator::work`].
    pub fn work(&self) -> u64 {
        self.lanes.work
    }

    /// Copies the propagator's ranges, which then only [`Self::shave`] may change.
    pub fn load(&mut self, propagator: &Propagator<Interval>) {
        self.lanes.ranges.clear();
        self.lanes.ranges.extend(
            propagator
                .ranges()
                .iter()
                .map(|&range| StoredSlices::splat(range)),
        );
    }

    /// Shaves `variable`. Tells `narrowed` of each variable that shrinks, with its old and new range.
    pub fn shave(
        &mut self,
        propagator: &mut Propagator<Interval>,
        variable: Slot,
        mut narrowed: impl FnMut(Slot, Interval, Interval),
    ) -> Result<(), Refuted> {
        if let Some(scalar) = &mut self.scalar {
            return scalar.shave(propagator, variable);
        }
        let side = propagator.ranges()[variable];
        if !(side.width() < f64::MAX && side.width() > 1e-12 * side.mag().max(1e-30)) {
            return Ok(());
        }
        run_in_registers(Trial {
            lanes: &mut self.lanes,
            sums: &self.sums,
            variable,
            slices: StoredSlices::cut(side),
        });
        let lanes = &mut self.lanes;
        let mut outcome = if lanes.alive == 0 {
            Err(Refuted(Reason::EmptyRange))
        } else {
            Ok(())
        };
        while let Some(slot) = lanes.touched.pop_first() {
            let (before, hull) = (
                propagator.ranges()[slot],
                lanes.ranges[slot].hull(lanes.alive),
            );
            if hull != before && outcome.is_ok() {
                outcome = propagator.restrict(slot, &hull);
                if slot < self.system.variable_count() {
                    narrowed(slot, before, hull);
                }
            }
            lanes.ranges[slot] = StoredSlices::splat(hull);
        }
        outcome
    }
}

/// The propagation of one variable's slices.
struct Trial<'a, 'b> {
    lanes: &'b mut Lanes<'a>,
    sums: &'b [Option<Sum>],
    variable: Slot,
    slices: StoredSlices,
}

impl RegisterWork for Trial<'_, '_> {
    #[inline(always)]
    fn run<R: Registers>(self) {
        let Self { lanes, sums, .. } = self;
        let ops = lanes.system.tape().ops();
        lanes.alive = Mask::MAX;
        lanes.narrow::<R>(self.variable, self.slices.load());
        for _ in 0..MAX_SWEEPS_IN_SLICES {
            while let Some(slot) = lanes.forward.pop_first() {
                lanes.step_forward::<R>(slot, &ops[slot], &sums[slot]);
            }
            let mut idle = true;
            while lanes.alive != 0
                && let Some(slot) = lanes.backward.pop_last()
            {
                idle = false;
                lanes.step_backward::<R>(slot, &ops[slot], &sums[slot]);
            }
            if idle {
                break;
            }
        }
        // Marks left over would make the next box depend on what this thread did before.
        while let Some(slot) = lanes
            .forward
            .pop_first()
            .or_else(|| lanes.backward.pop_first())
        {
            (lanes.stale[slot], lanes.binding[slot]) = (0, 0);
        }
    }
}

impl Lanes<'_> {
    #[inline(always)]
    fn range<R: Registers>(&self, slot: Slot) -> Slices<R> {
        self.ranges[slot].load()
    }

    /// Intersects the slot's ranges with `new`, and returns the lanes in which that changed much.
    #[inline(always)]
    fn store<R: Registers>(&mut self, slot: Slot, new: Slices<R>) -> Mask {
        let old = self.range(slot);
        let range = old.meet(new);
        self.alive &= range.nonempty();
        let changed = range.narrower(old, SIGNIFICANT_IN_SLICES) & self.alive;
        if changed != 0 {
            self.ranges[slot] = range.store();
            self.touched.insert(slot);
            for &reader in self.system.readers(slot) {
                self.stale[reader] |= changed;
                self.forward.insert(reader);
            }
        }
        changed
    }

    #[inline(always)]
    fn narrow<R: Registers>(&mut self, slot: Slot, new: Slices<R>) {
        let changed = self.store(slot, new);
        if let Some(grid) = self.system.grid(slot).filter(|_| changed != 0) {
            let rounded = self.on_grid(slot, grid, changed);
            self.store::<R>(slot, rounded.load());
        }
        if changed != 0 && slot >= self.system.variable_count() {
            self.binding[slot] |= changed;
            self.backward.insert(slot);
        }
    }

    /// A lane whose range holds no member dies.
    #[inline(never)]
    fn on_grid(&mut self, slot: Slot, grid: &Grid, chosen: Mask) -> StoredSlices {
        let mut slices = self.ranges[slot];
        for k in (0..SLICES).filter(|k| chosen >> k & 1 == 1) {
            match grid.round(&slices.get(k)) {
                rounded if rounded.is_empty() => self.alive &= !(1 << k),
                rounded => slices.set(k, rounded),
            }
        }
        slices
    }

    /// `step` on each of the `chosen` lanes, for an operation with no SIMD form.
    fn one_by_one(
        &mut self,
        chosen: Mask,
        step: impl Fn(&[StoredSlices], usize) -> Interval,
    ) -> StoredSlices {
        let mut result = StoredSlices::splat(Interval::ENTIRE);
        for k in (0..SLICES).filter(|k| (chosen & self.alive) >> k & 1 == 1) {
            result.set(k, step(&self.ranges, k));
            self.work += 10;
        }
        result
    }

    #[inline(always)]
    fn step_forward<R: Registers>(&mut self, slot: Slot, op: &Op<Interval>, sum: &Option<Sum>) {
        let stale = std::mem::take(&mut self.stale[slot]);
        if !self.system.is_required(slot) {
            return;
        }
        self.work += sum.as_ref().map_or(3, |sum| 3 + sum.terms.len() as u64 / 2);
        let image: Slices<R> = match (op, sum) {
            (_, Some(sum)) => Slices::linear(sum.offset, sum.doubt, &sum.terms, &self.ranges),
            (&Op::Mul(a, b), _) => self.range(a).mul(self.range(b)),
            (&Op::Div(a, b), _) => self.range(a).div(self.range(b)),
            (&Op::Sqr(a), _) => self.range(a).powi(2),
            (&Op::Powi(a, exponent @ 3..=64), _) => self.range(a).powi(exponent),
            (&Op::Powi(a, exponent), _) => self
                .one_by_one(stale, |ranges, k| ranges[a].get(k).powi(exponent))
                .load(),
            (&Op::Unary(function, a), _) => self
                .one_by_one(stale, |ranges, k| ranges[a].get(k).unary(function))
                .load(),
            (&Op::Binary(function, a, b), _) => self
                .one_by_one(stale, |ranges, k| {
                    ranges[a].get(k).binary(function, &ranges[b].get(k))
                })
                .load(),
            _ => return,
        };
        let binding = self.range(slot).meet(image).narrower(image, 0.95) & stale;
        self.store(slot, image);
        if binding & self.alive != 0 {
            self.binding[slot] |= binding;
            self.backward.insert(slot);
        }
    }

    #[inline(always)]
    fn step_backward<R: Registers>(&mut self, slot: Slot, op: &Op<Interval>, sum: &Option<Sum>) {
        let (result, binding) = (
            self.range::<R>(slot),
            std::mem::take(&mut self.binding[slot]),
        );
        self.work += sum.as_ref().map_or(8, |sum| 3 + sum.terms.len() as u64);
        let (operand, new) = match (op, sum) {
            (_, Some(sum)) => {
                let slack = result.slack(Slices::linear(
                    sum.offset,
                    sum.doubt,
                    &sum.terms,
                    &self.ranges,
                ));
                for term in &sum.terms {
                    if slack.squeezes(term, self.range(term.slot), SIGNIFICANT_IN_SLICES)
                        & self.alive
                        != 0
                    {
                        self.narrow(term.slot, slack.reverse_term(term, self.range(term.slot)));
                    }
                }
                return;
            }
            (&Op::Mul(a, b), _) => {
                self.narrow(a, self.range(a).reverse_mul(self.range(b), result));
                (b, self.range(b).reverse_mul(self.range(a), result))
            }
            (&Op::Div(a, b), _) => {
                self.narrow(a, result.mul(self.range(b)));
                (b, self.range(b).reverse_mul(result, self.range(a)))
            }
            (&Op::Sqr(a), _) => (a, self.range(a).reverse_sqr(result)),
            (&Op::Powi(a, exponent @ 3..=64), _) => {
                (a, self.range(a).reverse_powi(exponent, result))
            }
            (&Op::Powi(a, exponent), _) => (
                a,
                self.one_by_one(binding, |ranges, k| {
                    ranges[a]
                        .get(k)
                        .reverse_powi(exponent, &ranges[slot].get(k))
                })
                .load(),
            ),
            (&Op::Unary(function, a), _) => (
                a,
                self.one_by_one(binding, |ranges, k| {
                    ranges[a]
                        .get(k)
                        .reverse_unary(function, &ranges[slot].get(k))
                })
                .load(),
            ),
            (&Op::Binary(function, a, b), _) => {
                let first = |ranges: &[StoredSlices], k| {
                    ranges[a]
                        .get(k)
                        .reverse_binary(function, &ranges[b].get(k), &ranges[slot].get(k))
                        .0
                };
                (a, self.one_by_one(binding, first).load())
            }
            _ => return,
        };
        self.narrow(operand, new);
    }
}
