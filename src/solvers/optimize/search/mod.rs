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
use crate::arith::{DOUBLE_BITS, Interval, Scalar};
use crate::budget::Budget;
use crate::forms::Tape;
use crate::search::tuning::whole_numbers::MAX_ELIMINATED;
use crate::search::{Grid, Refuted};
use std::sync::{Arc, OnceLock};

/// A model in the two forms that the search uses. Relaxations work on the model as it is, where
/// every variable keeps its bounds. Derivatives and points work on what elimination leaves.
#[derive(Debug)]
pub(super) struct Compiled {
    pub model: Model,
    lifted: OnceLock<Lifted>,
    plain: OnceLock<Box<Self>>,
    /// The objective is always a whole multiple of this.
    pub step: Option<Interval>,
    pub reduction: Arc<Reduction>,
    /// The place in `model` of each variable of the reduction.
    pub kept: Vec<usize>,
    pub relations: Vec<Relation>,
    pub intervals: Tape<Interval>,
    pub floats: Tape<f64>,
    pub inner: Vec<Interval>,
    pub grids: Vec<Option<Grid>>,
    is_discrete: bool,
}

impl Compiled {
    pub fn new(model: Model, budget: &Budget) -> Result<Self, Refuted> {
        let equations = model
            .constraints
            .iter()
            .filter(|c| c.relation == Relation::Equal);
        let mut reduction = Reduction::identity(&model);
        if model.grids().is_empty() || equations.count() <= MAX_ELIMINATED {
            reduction = reduction.eliminated(budget)?;
        }
        Ok(Self::reduced_by(model, reduction))
    }

    /// For a model with fixed variables.
    pub fn tidied(model: Model, budget: &Budget) -> Result<Self, Refuted> {
        let reduction = Reduction::tidied(&model)?.eliminated(budget)?;
        Ok(Self::reduced_by(model, reduction))
    }

    fn reduced_by(model: Model, reduction: Reduction) -> Self {
        let places = model.positions();
        let reduced = &reduction.model;
        Self {
            lifted: OnceLock::new(),
            plain: OnceLock::new(),
            step: (model.discrete.step(model.objective))
                .map(|step| Interval::from_rational(&step, DOUBLE_BITS)),
            is_discrete: !reduced.grids().is_empty(),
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
        }
    }

    /// Made when it is first needed, since a search for a point does without it.
    #[inline]
    pub fn lifted(&self) -> &Lifted {
        self.lifted.get_or_init(|| {
            Lifted::new(
                &with_completed_squares(&self.model),
                &redundant_constraints(&self.model),
            )
        })
    }

    /// The model with nothing eliminated. It is larger, but often sparser and better scaled.
    pub fn plain(&self) -> &Self {
        let identity = || Reduction::identity(&self.model);
        self.plain
            .get_or_init(|| Self::reduced_by(self.model.clone(), identity()).into())
    }

    pub fn is_discrete(&self) -> bool {
        self.is_discrete
    }

    /// The sides of the reduction's variables, out of the `ranges` of the model's.
    pub fn reduced(&self, ranges: &[Interval]) -> impl Iterator<Item = Interval> {
        self.kept.iter().map(|&variable| ranges[variable])
    }

    pub fn reduced_point(&self, ranges: &[Interval]) -> Vec<f64> {
        self.reduced(ranges).map(|side| side.mid()).collect()
    }
}
