//! The entries of the tableau, and its basic variables.
//!
//! Lines are stored eight to a panel, with one [`Block`] for each slot. So every loop works on
//! eight lines at once, and a pivot skips the slots and the panels in which it has only zeros.

use super::block::{Block, LANES};
use super::tableau::Variable;
use crate::arith::slices::{Registers, Row};

/// An entry this small is what cancellation left of a zero.
const NEGLIGIBLE_ENTRY: f64 = 1e-15;
/// A term of the pivot's line must be far smaller to be dropped, as its variable may be vast.
const NEGLIGIBLE_FACTOR: f64 = 1e-30;
const NEGLIGIBLE_IF_MODEST: f64 = 1e-13;

/// Eight basic variables. A lane without one is free and has a line of zeros.
#[derive(Clone, Copy, Debug)]
pub(super) struct Panel {
    pub(super) lo: Block,
    pub(super) hi: Block,
    pub(super) values: Block,
    /// The squared length of each line plus one, unless a line has changed since.
    weights: Option<Block>,
}

impl Panel {
    const FREE: Self = Self {
        lo: Block([f64::NEG_INFINITY; LANES]),
        hi: Block([f64::INFINITY; LANES]),
        values: Block([0.0; LANES]),
        weights: None,
    };

    /// By how much each variable breaks its bounds, or zero.
    #[inline(always)]
    pub(super) fn violations<R: Registers>(&self) -> Row<R> {
        let values = self.values.load();
        let below = Row::splat(0.0).raise(self.lo.load() - values);
        below.raise(values - self.hi.load())
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Lines {
    /// `width` blocks for each panel.
    entries: Vec<Block>,
    width: usize,
    /// The sizes below which an entry, and a term of the pivot's line, are dropped.
    negligible: [f64; 2],
    panels: Vec<Panel>,
    ids: Vec<usize>,
    /// The variable that last entered the basis, as the nonzero terms of its line.
    solved: Vec<(usize, f64)>,
}

impl Lines {
    /// If every variable `is_modest` in size, noise is dropped sooner, which keeps the lines sparse.
    pub(super) fn reset(&mut self, slots: usize, is_modest: bool) {
        self.negligible = match is_modest {
            true => [NEGLIGIBLE_IF_MODEST; 2],
            false => [NEGLIGIBLE_ENTRY, NEGLIGIBLE_FACTOR],
        };
        self.width = slots.max(1);
        self.entries.clear();
        self.panels.clear();
        self.ids.clear();
    }

    pub(super) fn len(&self) -> usize {
        self.ids.len()
    }

    pub(super) fn panels(&self) -> &[Panel] {
        &self.panels
    }

    /// Appends a line of zeros, and returns its index.
    pub(super) fn push(&mut self, variable: Variable) -> usize {
        let index = self.len();
        if index.is_multiple_of(LANES) {
            self.panels.push(Panel::FREE);
            (self.entries).resize(self.panels.len() * self.width, Block::default());
        }
        self.panels[index / LANES].weights = None;
        self.ids.push(variable.id);
        self.set_variable(index, variable);
        index
    }

    /// Moves the last line into the place of line `index`.
    pub(super) fn swap_remove(&mut self, index: usize) {
        let last = self.len() - 1;
        for slot in 0..self.width {
            *self.entry_mut(index, slot) = *self.entry_mut(last, slot);
            *self.entry_mut(last, slot) = 0.0;
        }
        self.set_variable(index, self.variable(last));
        let (id, lo, hi, value) = (0, f64::NEG_INFINITY, f64::INFINITY, 0.0);
        self.set_variable(last, Variable { id, lo, hi, value });
        self.panels[index / LANES].weights = None;
        self.ids.pop();
        self.panels.truncate(last.div_ceil(LANES));
        self.entries.truncate(self.panels.len() * self.width);
    }

    #[inline]
    pub(super) fn variable(&self, index: usize) -> Variable {
        let (panel, lane) = (&self.panels[index / LANES], index % LANES);
        Variable {
            id: self.ids[index],
            lo: panel.lo.0[lane],
            hi: panel.hi.0[lane],
            value: panel.values.0[lane],
        }
    }

    pub(super) fn set_variable(&mut self, index: usize, variable: Variable) {
        let (panel, lane) = (&mut self.panels[index / LANES], index % LANES);
        (panel.lo.0[lane], panel.hi.0[lane]) = (variable.lo, variable.hi);
        (panel.values.0[lane], self.ids[index]) = (variable.value, variable.id);
    }

    #[inline]
    fn blocks(&self, panel: usize) -> &[Block] {
        &self.entries[panel * self.width..][..self.width]
    }

    #[inline]
    pub(super) fn line(&self, index: usize) -> impl Iterator<Item = f64> {
        (self.blocks(index / LANES).iter()).map(move |block| block.0[index % LANES])
    }

    #[inline]
    pub(super) fn entry_mut(&mut self, index: usize, slot: usize) -> &mut f64 {
        &mut self.entries[index / LANES * self.width + slot].0[index % LANES]
    }

    /// Adds `factor` times the line `source` to the line `target`.
    pub(super) fn add_line(&mut self, target: usize, factor: f64, source: usize) {
        for slot in 0..self.width {
            let term = factor * *self.entry_mut(source, slot);
            *self.entry_mut(target, slot) += term;
        }
    }

    /// The rates at which the variables of `panel` follow the nonbasic one in `slot`.
    #[inline(always)]
    pub(super) fn rates<R: Registers>(&self, panel: usize, slot: usize) -> Row<R> {
        self.entries[panel * self.width + slot].load()
    }

    /// The dual steepest-edge weights of a panel. Few are ever asked for, so they are found late.
    #[inline(always)]
    pub(super) fn weights<R: Registers>(&mut self, panel: usize) -> Row<R> {
        if let Some(weights) = &self.panels[panel].weights {
            return weights.load();
        }
        let mut weights = Row::splat(1.0);
        for block in self.blocks(panel) {
            weights = weights + block.load() * block.load();
        }
        self.panels[panel].weights = Some(Block(weights.0));
        weights
    }

    /// Makes the basic variables follow a `step` of the nonbasic one in `slot`.
    pub(super) fn follow(&mut self, slot: usize, step: f64) {
        for (number, panel) in self.panels.iter_mut().enumerate() {
            let rates = self.entries[number * self.width + slot].0;
            for (value, rate) in panel.values.0.iter_mut().zip(rates) {
                *value += step * rate;
            }
        }
    }

    /// Computes the basic values afresh.
    #[inline(always)]
    pub(super) fn evaluate<R: Registers>(&mut self, nonbasic: &[Variable]) {
        for panel in 0..self.panels.len() {
            let mut values = Block::default();
            for (block, variable) in self.blocks(panel).iter().zip(nonbasic) {
                values.add_scaled::<R>(variable.value, block.load());
            }
            self.panels[panel].values = values;
        }
    }

    /// After [`Self::exchange`]: the line of the variable that entered, without the pivot's slot.
    pub(super) fn solved(&self) -> &[(usize, f64)] {
        &self.solved
    }

    /// Solves line `index` for `entering`, the variable in `slot`, which moves until the line's
    /// value is `target`. Returns the inverse of the pivot, and how many blocks were rewritten.
    #[inline(always)]
    pub(super) fn exchange<R: Registers>(
        &mut self,
        index: usize,
        slot: usize,
        entering: Variable,
        target: f64,
    ) -> (f64, usize) {
        let inverse = std::mem::take(self.entry_mut(index, slot)).recip();
        let step = (target - self.variable(index).value) * inverse;
        let blocks = &mut self.entries[index / LANES * self.width..][..self.width];
        self.solved.resize(self.width, (0, 0.0));
        let mut count = 0;
        for (other, block) in blocks.iter_mut().enumerate() {
            let factor = -inverse * std::mem::take(&mut block.0[index % LANES]);
            self.solved[count] = (other, factor);
            count += usize::from(factor.abs() > self.negligible[1]);
        }
        self.solved.truncate(count);
        // The entering variable's line is 1 in its own slot, and is rewritten like any other.
        *self.entry_mut(index, slot) = 1.0;
        self.set_variable(index, entering);
        (inverse, self.eliminate::<R>(slot, inverse, step))
    }

    /// The bulk of a pivot: every line takes in the solved form, and its variable follows `step`.
    #[inline(always)]
    fn eliminate<R: Registers>(&mut self, slot: usize, inverse: f64, step: f64) -> usize {
        let mut rewritten = 0;
        for (number, panel) in self.panels.iter_mut().enumerate() {
            let blocks = &mut self.entries[number * self.width..][..self.width];
            let rates = blocks[slot].load::<R>();
            let matters = Row::splat(self.negligible[0]).below(rates.abs());
            let rates = rates & matters;
            blocks[slot].0 = (rates * Row::splat(inverse)).0;
            if matters.mask() != 0 {
                panel.values.add_scaled(step, rates);
                panel.weights = None;
                for &(other, factor) in &self.solved {
                    blocks[other].add_scaled(factor, rates);
                }
                rewritten += self.solved.len();
            }
        }
        rewritten
    }
}
