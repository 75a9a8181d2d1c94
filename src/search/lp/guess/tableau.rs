//! The condensed simplex tableau: each basic variable as a linear form in the nonbasic ones.
//!
//! The variables are the columns, followed by the value of each row. There are always as many
//! nonbasic variables as columns, so adding a row only appends a line.

use super::Outcome;
use super::block::above;
use super::dual::Breakpoint;
use super::lines::Lines;
use crate::arith::slices::{RegisterWork, Registers, run_in_registers};

/// By how much a scaled variable may break its bounds.
pub(super) const FEASIBILITY_TOLERANCE: f64 = 1e-9;
/// By how much a scaled reduced cost may have the wrong sign.
pub(super) const COST_TOLERANCE: f64 = 1e-10;
/// The smallest entry that is pivoted on.
pub(super) const PIVOT_TOLERANCE: f64 = 1e-9;
/// The pivots of the dual method after which the costs are perturbed.
const PATIENCE: usize = 60;
/// The most entries that one run may update, which keeps it well under a second.
const MAX_UPDATES: usize = 1 << 30;

#[derive(Clone, Copy, Debug)]
pub(super) struct Variable {
    pub(super) id: usize,
    pub(super) lo: f64,
    pub(super) hi: f64,
    /// A nonbasic variable may rest between its bounds.
    pub(super) value: f64,
}

impl Variable {
    pub(super) fn violation(&self) -> f64 {
        let (below, above) = (self.lo - self.value, self.value - self.hi);
        if below > above { below } else { above }
    }

    /// The bound met when moving up, or else down.
    pub(super) fn bound(&self, up: bool) -> f64 {
        if up { self.hi } else { self.lo }
    }

    /// The distance to that bound; negative beyond it.
    pub(super) fn room(&self, up: bool) -> f64 {
        if up {
            self.hi - self.value
        } else {
            self.value - self.lo
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Place {
    Basic(usize),
    Nonbasic(usize),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Tableau {
    pub(super) basic: Lines,
    pub(super) nonbasic: Vec<Variable>,
    /// The Devex estimates of the squared length of each column, for the primal method.
    pub(super) reference: Vec<f64>,
    /// The objective as a linear form in the nonbasic variables.
    pub(super) costs: Vec<f64>,
    objective: Vec<(usize, f64)>,
    /// Where each column is.
    pub(super) places: Vec<Place>,
    /// The line that could not be made feasible, and the sign of the move that it needed.
    pub(super) blocked: (usize, f64),
    pub(super) breakpoints: Vec<Breakpoint>,
    /// Whether the basis has been optimal for some objective.
    pub(super) warm: bool,
    pub(crate) work: u64,
}

impl Tableau {
    pub(crate) fn reset(&mut self, bounds: impl Iterator<Item = (f64, f64)>) {
        self.nonbasic.clear();
        self.nonbasic
            .extend(bounds.enumerate().map(|(id, (lo, hi))| {
                let value = 0.0;
                Variable { id, lo, hi, value }
            }));
        self.places.clear();
        self.places
            .extend((0..self.nonbasic.len()).map(Place::Nonbasic));
        let slots = self.nonbasic.len();
        let is_modest = |variable: &Variable| variable.hi - variable.lo <= 1e4;
        self.basic
            .reset(slots, slots > 60 && self.nonbasic.iter().all(is_modest));
        self.costs.clear();
        self.costs.resize(slots, 0.0);
        self.reference.resize(slots, 1.0);
        self.objective.clear();
        self.warm = false;
    }

    pub(crate) fn add_row(&mut self, form: impl Iterator<Item = (usize, f64)>, lo: f64, hi: f64) {
        self.work += 20 + self.nonbasic.len() as u64 / 8;
        let (id, mut value) = (self.nonbasic.len() + self.basic.len(), 0.0);
        let index = self.basic.push(Variable { id, lo, hi, value });
        for (column, coefficient) in form {
            match self.places[column] {
                Place::Basic(source) => self.basic.add_line(index, coefficient, source),
                Place::Nonbasic(slot) => *self.basic.entry_mut(index, slot) += coefficient,
            }
            value += coefficient * self.value(column);
        }
        (self.basic).set_variable(index, Variable { id, lo, hi, value });
    }

    pub(crate) fn set_objective(&mut self, form: impl Iterator<Item = (usize, f64)>) {
        self.objective.clear();
        self.objective.extend(form);
        self.price();
    }

    /// Computes the reduced costs afresh.
    fn price(&mut self) {
        self.costs.fill(0.0);
        for &(column, cost) in &self.objective {
            match self.places[column] {
                Place::Basic(index) => (self.costs.iter_mut())
                    .zip(self.basic.line(index))
                    .for_each(|(total, entry)| *total += cost * entry),
                Place::Nonbasic(slot) => self.costs[slot] += cost,
            }
        }
    }

    pub(crate) fn set_bounds(&mut self, column: usize, lo: f64, hi: f64) {
        match self.places[column] {
            Place::Basic(index) => {
                let old = self.basic.variable(index);
                self.basic.set_variable(index, Variable { lo, hi, ..old });
            }
            Place::Nonbasic(slot) => {
                let variable = &mut self.nonbasic[slot];
                (variable.lo, variable.hi) = (lo, hi);
                let inside = variable.value.max(lo).min(hi);
                self.move_to(slot, inside);
            }
        }
    }

    pub(crate) fn solve(&mut self, cutoff: f64, pivots: usize) -> Outcome {
        struct Solve<'a>(&'a mut Tableau, (f64, usize), &'a mut Outcome);
        impl RegisterWork for Solve<'_> {
            #[inline(always)]
            fn run<R: Registers>(self) {
                *self.2 = self.0.simplex::<R>(self.1);
            }
        }
        let mut outcome = Outcome::Stalled;
        run_in_registers(Solve(self, (cutoff, pivots), &mut outcome));
        outcome
    }

    /// The primal method if only the objective has changed, else the dual method first.
    #[inline(always)]
    fn simplex<R: Registers>(&mut self, (cutoff, pivots): (f64, usize)) -> Outcome {
        let (lines, slots) = (self.basic.len(), self.nonbasic.len());
        self.work += (lines + 2 * slots + 8) as u64;
        let iterations = (MAX_UPDATES / (lines * slots).max(1))
            .min(50 + 4 * (lines + slots))
            .min(pivots);
        let mut violated = 0;
        for panel in self.basic.panels() {
            violated |= above(panel.violations::<R>(), 10.0 * FEASIBILITY_TOLERANCE);
        }
        if !self.warm || violated != 0 {
            let costs_kept = self.make_dual_feasible();
            self.basic.evaluate::<R>(&self.nonbasic);
            let cutoff = if costs_kept { cutoff } else { f64::INFINITY };
            let patience = iterations.min(PATIENCE);
            let mut outcome = self.dual_simplex::<R>(patience, cutoff);
            let is_slow = outcome == Outcome::Stalled && patience < iterations;
            if is_slow {
                self.perturb_costs();
                outcome = self.dual_simplex::<R>(iterations - patience, cutoff);
            }
            if is_slow || !costs_kept {
                self.price();
            }
            if outcome != Outcome::Optimal {
                return outcome;
            }
        }
        self.warm = true;
        self.primal_simplex::<R>(iterations)
    }

    pub(crate) fn value(&self, column: usize) -> f64 {
        match self.places[column] {
            Place::Basic(index) => self.basic.variable(index).value,
            Place::Nonbasic(slot) => self.nonbasic[slot].value,
        }
    }

    pub(crate) fn objective_value(&self) -> f64 {
        let terms = self.objective.iter();
        terms.map(|&(column, cost)| cost * self.value(column)).sum()
    }

    /// Writes each row's multiplier: in the objective, or else in the blocked line.
    pub(crate) fn multipliers(&self, of_ray: bool, multipliers: &mut [f64]) {
        multipliers.fill(0.0);
        let mut write = |(variable, multiplier): (&Variable, f64)| {
            if let Some(row) = variable.id.checked_sub(self.nonbasic.len()) {
                multipliers[row] = multiplier;
            }
        };
        if of_ray {
            let (index, sign) = self.blocked;
            write((&self.basic.variable(index), sign));
            let line = self.basic.line(index).map(|entry| -sign * entry);
            self.nonbasic.iter().zip(line).for_each(write);
        } else {
            let costs = self.costs.iter().copied();
            self.nonbasic.iter().zip(costs).for_each(write);
        }
    }

    /// Moves a nonbasic variable, and the basic ones with it.
    pub(super) fn move_to(&mut self, slot: usize, value: f64) {
        let step = value - self.nonbasic[slot].value;
        if step != 0.0 {
            self.nonbasic[slot].value = value;
            self.basic.follow(slot, step);
        }
    }

    /// Moves the variable in `slot` until the one in line `index` is at `target`, and swaps them.
    /// Returns the inverse of the pivot.
    #[inline(always)]
    pub(super) fn pivot<R: Registers>(&mut self, index: usize, slot: usize, target: f64) -> f64 {
        let (entering, leaving) = (self.nonbasic[slot], self.basic.variable(index));
        let (inverse, rewritten) = self.basic.exchange::<R>(index, slot, entering, target);
        self.work += (self.nonbasic.len() * 3 / 5 + self.basic.len() / 10 + rewritten / 14) as u64;
        self.nonbasic[slot] = Variable {
            value: target,
            ..leaving
        };
        let cost = self.costs[slot];
        self.costs[slot] = cost * inverse;
        for &(other, factor) in self.basic.solved() {
            self.costs[other] += cost * factor;
        }
        if let Some(place) = self.places.get_mut(entering.id) {
            *place = Place::Basic(index);
        }
        if let Some(place) = self.places.get_mut(leaving.id) {
            *place = Place::Nonbasic(slot);
        }
        inverse
    }
}
