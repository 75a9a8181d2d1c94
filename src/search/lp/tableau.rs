//! The condensed simplex tableau: each basic variable as a linear form in the nonbasic ones.
//!
//! The variables are the columns, followed by the value of each row. There are always as many
//! nonbasic variables as columns, so adding a row only appends a line.

use super::Outcome;
use super::dual::Breakpoint;
use super::primal::Blocker;
use crate::arith::slices::{RegisterWork, Registers, run_in_registers};

/// By how much a scaled variable may break its bounds.
pub(super) const FEASIBILITY_TOLERANCE: f64 = 1e-9;
/// By how much a scaled reduced cost may have the wrong sign.
pub(super) const COST_TOLERANCE: f64 = 1e-10;
/// The smallest entry that is pivoted on.
pub(super) const PIVOT_TOLERANCE: f64 = 1e-9;
/// An entry this small is what cancellation left of a zero, and is not worth a pass over its line.
const NEGLIGIBLE_ENTRY: f64 = 1e-15;
/// Lines are padded to a multiple of this, so that their loops vectorise without a remainder.
const LANES: usize = 8;
/// The most entries that one run may update, which keeps it well under a second.
const MAX_UPDATES: usize = 1 << 30;
/// The weight of a line that has changed since it was measured.
const STALE: f64 = 0.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Variable {
    id: usize,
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
enum Place {
    Basic(usize),
    Nonbasic(usize),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Tableau {
    /// One line of `stride` entries for each basic variable.
    entries: Vec<f64>,
    stride: usize,
    pub(super) basic: Vec<Variable>,
    pub(super) nonbasic: Vec<Variable>,
    /// The squared length of each line, plus one.
    weights: Vec<f64>,
    /// The Devex estimates of the squared length of each column, for the primal method.
    pub(super) reference: Vec<f64>,
    /// The objective as a linear form in the nonbasic variables.
    pub(super) costs: Vec<f64>,
    objective: Vec<(usize, f64)>,
    /// Where each column is.
    places: Vec<Place>,
    /// The line that could not be made feasible, and the sign of the move that it needed.
    pub(super) blocked: (usize, f64),
    pub(super) breakpoints: Vec<Breakpoint>,
    pub(super) blockers: Vec<Blocker>,
    spare_line: Vec<f64>,
    /// Whether the basis has been optimal for some objective.
    warm: bool,
    pub(super) work: u64,
}

impl Tableau {
    pub(super) fn reset(&mut self, bounds: impl Iterator<Item = (f64, f64)>) {
        self.nonbasic.clear();
        self.nonbasic
            .extend(bounds.enumerate().map(|(id, (lo, hi))| {
                let value = 0.0;
                Variable { id, lo, hi, value }
            }));
        self.places.clear();
        self.places
            .extend((0..self.nonbasic.len()).map(Place::Nonbasic));
        self.stride = self.nonbasic.len().max(1).next_multiple_of(LANES);
        for line in [&mut self.costs, &mut self.spare_line] {
            line.clear();
            line.resize(self.stride, 0.0);
        }
        self.reference.clear();
        self.reference.resize(self.stride, 1.0);
        self.entries.clear();
        self.basic.clear();
        self.weights.clear();
        self.objective.clear();
        self.warm = false;
    }

    pub(super) fn add_row(&mut self, form: impl Iterator<Item = (usize, f64)>, lo: f64, hi: f64) {
        self.work += 20 + self.stride as u64 / 4;
        let start = self.entries.len();
        self.entries.resize(start + self.stride, 0.0);
        let (lines, line) = self.entries.split_at_mut(start);
        let mut value = 0.0;
        for (column, coefficient) in form {
            let place = self.places[column];
            substitute(line, coefficient, place, lines);
            value += coefficient
                * match place {
                    Place::Basic(index) => self.basic[index].value,
                    Place::Nonbasic(slot) => self.nonbasic[slot].value,
                };
        }
        self.weights.push(STALE);
        let id = self.nonbasic.len() + self.basic.len();
        self.basic.push(Variable { id, lo, hi, value });
    }

    pub(super) fn set_objective(&mut self, form: impl Iterator<Item = (usize, f64)>) {
        self.objective.clear();
        self.objective.extend(form);
        self.price();
    }

    /// Computes the reduced costs afresh.
    fn price(&mut self) {
        self.costs.fill(0.0);
        for &(column, cost) in &self.objective {
            substitute(&mut self.costs, cost, self.places[column], &self.entries);
        }
    }

    pub(super) fn set_bounds(&mut self, column: usize, lo: f64, hi: f64) {
        match self.places[column] {
            Place::Basic(index) => (self.basic[index].lo, self.basic[index].hi) = (lo, hi),
            Place::Nonbasic(slot) => {
                let variable = &mut self.nonbasic[slot];
                (variable.lo, variable.hi) = (lo, hi);
                let inside = variable.value.max(lo).min(hi);
                self.move_to(slot, inside);
            }
        }
    }

    /// The primal method if only the objective has changed, else the dual method first.
    pub(super) fn solve(&mut self, cutoff: f64) -> Outcome {
        self.work += 2 * (self.basic.len() + self.stride) as u64;
        let affordable = MAX_UPDATES / self.entries.len().max(1);
        let iterations = affordable.min(50 + 4 * (self.basic.len() + self.nonbasic.len()));
        let violated = |variable: &Variable| variable.violation() > 10.0 * FEASIBILITY_TOLERANCE;
        if !self.warm || self.basic.iter().any(violated) {
            let costs_kept = self.make_dual_feasible();
            let cutoff = if costs_kept { cutoff } else { f64::INFINITY };
            let outcome = self.dual_simplex(iterations, cutoff);
            if !costs_kept {
                self.price();
            }
            if outcome != Outcome::Optimal {
                return outcome;
            }
        }
        self.warm = true;
        self.primal_simplex(iterations)
    }

    pub(super) fn value(&self, column: usize) -> f64 {
        match self.places[column] {
            Place::Basic(index) => self.basic[index].value,
            Place::Nonbasic(slot) => self.nonbasic[slot].value,
        }
    }

    pub(super) fn objective_value(&self) -> f64 {
        let terms = self.objective.iter();
        terms.map(|&(column, cost)| cost * self.value(column)).sum()
    }

    /// Writes each row's multiplier: in the objective, or else in the blocked line.
    pub(super) fn multipliers(&self, of_ray: bool, multipliers: &mut [f64]) {
        multipliers.fill(0.0);
        let row_of = |variable: &Variable| variable.id.checked_sub(self.nonbasic.len());
        let (mut line, mut factor) = (&self.costs[..], 1.0);
        if of_ray {
            let (index, sign) = self.blocked;
            (line, factor) = (self.line(index), -sign);
            if let Some(row) = row_of(&self.basic[index]) {
                multipliers[row] = sign;
            }
        }
        for (variable, entry) in self.nonbasic.iter().zip(line) {
            if let Some(row) = row_of(variable) {
                multipliers[row] = factor * entry;
            }
        }
    }

    pub(super) fn line(&self, index: usize) -> &[f64] {
        &self.entries[index * self.stride..][..self.stride]
    }

    /// The dual steepest-edge weight of a line. Few are ever asked for, so they are found late.
    pub(super) fn weight(&mut self, index: usize) -> f64 {
        if self.weights[index] == STALE {
            self.weights[index] = 1.0 + dot(self.line(index), self.line(index));
        }
        self.weights[index]
    }

    /// The rate at which each basic variable follows the nonbasic one in `slot`.
    pub(super) fn rates(&self, slot: usize) -> impl Iterator<Item = f64> {
        (self.entries.chunks_exact(self.stride)).map(move |line| line[slot])
    }

    /// Moves a nonbasic variable, and the basic ones with it.
    pub(super) fn move_to(&mut self, slot: usize, value: f64) {
        let step = value - self.nonbasic[slot].value;
        if step != 0.0 {
            self.nonbasic[slot].value = value;
            let lines = self.entries.chunks_exact(self.stride);
            for (variable, line) in self.basic.iter_mut().zip(lines) {
                variable.value += step * line[slot];
            }
        }
    }

    /// Computes the basic values afresh.
    pub(super) fn update_values(&mut self) {
        for (value, variable) in self.spare_line.iter_mut().zip(&self.nonbasic) {
            *value = variable.value;
        }
        let lines = self.entries.chunks_exact(self.stride);
        for (variable, line) in self.basic.iter_mut().zip(lines) {
            variable.value = dot(line, &self.spare_line);
        }
    }

    /// Moves the variable in `slot` until the one in line `index` is at `target`, and swaps them.
    pub(super) fn pivot(&mut self, index: usize, slot: usize, target: f64) {
        let stride = self.stride;
        self.work += (stride / 2 + self.basic.len() * (48 + stride) / 96) as u64;
        let pivot_line = &mut self.entries[index * stride..][..stride];
        let inverse = pivot_line[slot].recip();
        let step = (target - self.basic[index].value) * inverse;
        for (solved, entry) in self.spare_line.iter_mut().zip(&mut *pivot_line) {
            *solved = -inverse * std::mem::take(entry);
        }
        self.spare_line[slot] = inverse;
        // The entering variable's line is 1 in its own slot, and is rewritten like any other.
        pivot_line[slot] = 1.0;
        self.basic[index].value = target;
        std::mem::swap(&mut self.basic[index], &mut self.nonbasic[slot]);
        run_in_registers(Elimination {
            tableau: self,
            slot,
            step,
        });
        if let Some(place) = self.places.get_mut(self.basic[index].id) {
            *place = Place::Basic(index);
        }
        if let Some(place) = self.places.get_mut(self.nonbasic[slot].id) {
            *place = Place::Nonbasic(slot);
        }
    }
}

/// The bulk of a pivot: every line takes in the solved form, which is in `spare_line`.
struct Elimination<'a> {
    tableau: &'a mut Tableau,
    slot: usize,
    /// How far the entering variable moves.
    step: f64,
}

impl RegisterWork for Elimination<'_> {
    #[inline(always)]
    fn run<R: Registers>(self) {
        let Self {
            tableau,
            slot,
            step,
        } = self;
        for index in 0..tableau.basic.len() {
            let line = &mut tableau.entries[index * tableau.stride..][..tableau.stride];
            let rate = line[slot];
            if rate.abs() > NEGLIGIBLE_ENTRY {
                tableau.basic[index].value += rate * step;
                tableau.weights[index] = STALE;
                eliminate(line, slot, &tableau.spare_line);
            } else {
                line[slot] = 0.0;
            }
        }
        eliminate(&mut tableau.costs, slot, &tableau.spare_line);
    }
}

/// Adds `coefficient` times the variable at `place` to `line`.
fn substitute(line: &mut [f64], coefficient: f64, place: Place, lines: &[f64]) {
    match place {
        Place::Nonbasic(slot) => line[slot] += coefficient,
        Place::Basic(index) => {
            let source = &lines[index * line.len()..][..line.len()];
            for (entry, term) in line.iter_mut().zip(source) {
                *entry += coefficient * term;
            }
        }
    }
}

/// Replaces the variable in `slot` by the form `solved`. It has no closures or iterator adapters,
/// which are not always inlined into a function with other target features.
#[inline(always)]
fn eliminate(line: &mut [f64], slot: usize, solved: &[f64]) {
    let rate = line[slot];
    let (mut blocks, mut terms) = (
        line.as_chunks_mut::<LANES>().0,
        solved.as_chunks::<LANES>().0,
    );
    while let ([block, more_blocks @ ..], [term, more_terms @ ..]) = (blocks, terms) {
        let (mut sum, term) = (*block, *term);
        for lane in 0..LANES {
            sum[lane] += rate * term[lane];
        }
        *block = sum;
        (blocks, terms) = (more_blocks, more_terms);
    }
    // Patching the slot afterwards spares the loop a stall on a fresh scalar store.
    line[slot] = rate * solved[slot];
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; LANES];
    let blocks = a.as_chunks::<LANES>().0.iter();
    for (a, b) in blocks.zip(b.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    total(sums)
}

#[inline]
fn total(s: [f64; LANES]) -> f64 {
    ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]))
}
