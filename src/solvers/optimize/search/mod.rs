//! Branch and bound on one connected model.

mod explorer;
mod incumbent;
mod saved;
mod strategy;

pub(super) use explorer::Explorer;
pub(super) use incumbent::{Best, Incumbent, Tolerance};
pub(super) use strategy::BranchAndBound;

use super::bound::Lifted;
use super::prepare::{Model, Reduction, redundant_constraints, with_completed_squares};
use crate::algebra::Relation;
use crate::arith::{DOUBLE_BITS, Interval};
use crate::budget::Budget;
use crate::forms::Tape;
use crate::search::{Grid, Refuted};
use std::sync::Arc;

/// A model in the two forms that the search uses. Relaxations work on the model as it is, where
/// every variable keeps its bounds. Derivatives and points work on what elimination leaves.
#[derive(Debug)]
pub(super) struct Compiled {
    pub model: Model,
    pub lifted: Lifted,
    pub reduction: Arc<Reduction>,
    /// The place in `model` of each variable of the reduction.
    pub kept: Vec<usize>,
    pub relations: Vec<Relation>,
    pub intervals: Tape<Interval>,
    pub floats: Tape<f64>,
    pub inner: Vec<Interval>,
    pub grids: Vec<Option<Grid>>,
}

impl Compiled {
    pub fn new(model: Model, budget: &Budget) -> Result<Self, Refuted> {
        let reduction = Reduction::identity(&model).eliminated(budget)?;
        let places = model.positions();
        let reduced = &reduction.model;
        Ok(Self {
            lifted: Lifted::new(
                &with_completed_squares(&model),
                &redundant_constraints(&model),
            ),
            kept: reduced
                .domains
                .iter()
                .map(|domain| places[&domain.variable])
                .collect(),
            relations: reduced.relations(),
            intervals: reduced.tape(DOUBLE_BITS),
            floats: reduced.tape(DOUBLE_BITS),
            inner: reduced.inner_box(DOUBLE_BITS),
            grids: (reduced.domains.iter())
                .map(|domain| model.discrete.grid(domain.variable).cloned())
                .collect(),
            reduction: Arc::new(reduction),
            model,
        })
    }

    /// The sides of the reduction's variables, out of the `ranges` of the model's.
    pub fn reduced(&self, ranges: &[Interval]) -> impl Iterator<Item = Interval> {
        self.kept.iter().map(|&variable| ranges[variable])
    }

    pub fn reduced_point(&self, ranges: &[Interval]) -> Vec<f64> {
        self.reduced(ranges).map(|side| side.mid()).collect()
    }
}
