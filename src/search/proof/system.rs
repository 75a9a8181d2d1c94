//! Constraints compiled for contraction.

use super::Grid;
use super::gather::with_completed_powers;
use super::redundancy::implied_equations;
use crate::algebra::{Constraint, Expr, Relation};
use crate::arith::Enclosure;
use crate::forms::{Op, Slot, Tape};
use std::sync::OnceLock;

/// Constraints on one tape, with the links that propagation follows. Output `i` of the tape is the
/// expression of constraint `i`.
#[derive(Debug)]
pub(crate) struct System<T> {
    tape: Tape<T>,
    relations: Vec<Relation>,
    /// The constraints from this one on are implied by those before.
    given: usize,
    /// The operations that read each slot are `readers[reader_starts[slot]..reader_starts[slot + 1]]`.
    readers: Vec<Slot>,
    reader_starts: Vec<usize>,
    required: Vec<bool>,
    /// The grid of each variable, as far as any has one.
    grids: Vec<Option<Grid>>,
    neighbours: OnceLock<Vec<Vec<usize>>>,
}

impl<T: Enclosure> System<T> {
    pub fn new(constraints: &[Constraint], variables: &[Expr], bits: u32) -> Self {
        let exprs: Vec<Expr> = constraints
            .iter()
            .map(|constraint| constraint.expr)
            .collect();
        let tape = Tape::compile(&exprs, variables, bits);
        let ops = tape.ops();

        let mut links: Vec<(Slot, Slot)> = ops
            .iter()
            .enumerate()
            .flat_map(|(reader, op)| op.operands().map(move |slot| (slot, reader)))
            .collect();
        links.sort_unstable();
        links.dedup();
        let reader_starts = (0..=ops.len())
            .map(|slot| links.partition_point(|link| link.0 < slot))
            .collect();

        let mut required = vec![false; ops.len()];
        required[..variables.len()].fill(true);
        tape.outputs()
            .iter()
            .for_each(|&slot| required[slot] = true);
        for (slot, op) in ops.iter().enumerate().rev() {
            if required[slot] {
                let needed = if matches!(op, Op::Select(..)) {
                    1
                } else {
                    usize::MAX
                };
                op.operands()
                    .take(needed)
                    .for_each(|operand| required[operand] = true);
            }
        }
        Self {
            relations: constraints
                .iter()
                .map(|constraint| constraint.relation)
                .collect(),
            readers: links.into_iter().map(|link| link.1).collect(),
            reader_starts,
            required,
            grids: Vec::new(),
            neighbours: OnceLock::new(),
            given: constraints.len(),
            tape,
        }
    }

    /// [`Self::new`] for `constraints` in forms that contract better, followed by some that they imply.
    pub fn strengthened(constraints: &[Constraint], variables: &[Expr], bits: u32) -> Self {
        let mut all = with_completed_powers(constraints);
        all.extend(implied_equations(&all));
        // Far from its centre a completed power cancels, and only the original is accurate.
        for (index, &original) in constraints.iter().enumerate() {
            if original.expr != all[index].expr {
                all.push(original);
            }
        }
        Self {
            given: constraints.len(),
            ..Self::new(&all, variables, bits)
        }
    }

    /// Only points with these variables on these grids count as solutions.
    pub fn with_grids(mut self, grids: &[(usize, Grid)]) -> Self {
        for (variable, grid) in grids {
            self.grids.resize(self.grids.len().max(variable + 1), None);
            self.grids[*variable] = Some(grid.clone());
        }
        self
    }

    #[inline]
    pub fn grid(&self, slot: Slot) -> Option<&Grid> {
        self.grids.get(slot)?.as_ref()
    }

    pub fn grids(&self) -> impl Iterator<Item = (usize, &Grid)> {
        let grids = self.grids.iter().enumerate();
        grids.filter_map(|(variable, grid)| Some((variable, grid.as_ref()?)))
    }

    /// The relations of the constraints that were given, which imply the rest.
    pub fn given_relations(&self) -> &[Relation] {
        &self.relations[..self.given]
    }

    pub fn tape(&self) -> &Tape<T> {
        &self.tape
    }

    pub fn relations(&self) -> &[Relation] {
        &self.relations
    }

    pub fn variable_count(&self) -> usize {
        self.tape.variable_count()
    }

    #[inline]
    pub(super) fn readers(&self, slot: Slot) -> &[Slot] {
        &self.readers[self.reader_starts[slot]..self.reader_starts[slot + 1]]
    }

    /// The variables that share a short constraint with `variable`, and itself.
    pub fn neighbours(&self, variable: usize) -> &[usize] {
        const SHORT: usize = 12;
        let find_all = || {
            let mut all: Vec<Vec<usize>> = (0..self.variable_count())
                .map(|variable| vec![variable])
                .collect();
            for mut cone in self.tape.cones() {
                cone.retain(|&slot| slot < self.variable_count());
                if cone.len() <= SHORT {
                    cone.iter()
                        .for_each(|&variable| all[variable].extend(&cone));
                }
            }
            all.iter_mut().for_each(|list| {
                list.sort_unstable();
                list.dedup();
            });
            all
        };
        &self.neighbours.get_or_init(find_all)[variable]
    }

    /// Whether `slot` is defined at every solution; one that only a branch reads need not be.
    #[inline]
    pub(super) fn is_required(&self, slot: Slot) -> bool {
        self.required[slot]
    }
}
