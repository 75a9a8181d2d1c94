//! What the optimiser returns.

use crate::algebra::Expr;
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Interval};
use crate::budget::{Stats, Stop};
use crate::search::Discrete;
use std::fmt;

/// How an optimisation ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OptimumStatus {
    /// The value is as narrow as was asked.
    Complete,
    /// No point is feasible.
    Infeasible,
    /// Feasible points reach beyond every value.
    Unbounded,
    /// The value is true but wider than was asked; the caveats say why.
    Stopped,
}

/// What a reader of an [`Optimum`] should know besides its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Caveat {
    Stopped(Stop),
    /// The bounds could not be brought together.
    Unresolved,
    NoPointProved,
    MaybeUndefined,
    MaybeDiscontinuous,
    MaybeAtInfinity,
    OnStrictInequality,
    UncertainCoefficients,
    /// The default tolerance, or `digits`, was met only relative to the size of the objective.
    FewDigits,
}

impl fmt::Display for Caveat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Stopped(stop) => return stop.fmt(f),
            Self::Unresolved => "the bounds cannot be brought closer, as happens at a pole, at infinity, at a degenerate optimum or at the limit of the precision",
            Self::NoPointProved => "no feasible point was proved, nor that there is none",
            Self::MaybeUndefined => "the objective may be undefined on part of the domain; such points are left out, and the optimum may not be attained",
            Self::MaybeDiscontinuous => "the objective may jump, so the optimum may not be attained",
            Self::MaybeAtInfinity => "the optimum may be approached only at infinity",
            Self::OnStrictInequality => "the optimum may lie on a strict inequality, and then it is not attained",
            Self::FewDigits => "the value is too near 0 for all its digits, so they count from the size of the objective",
            Self::UncertainCoefficients => "the value holds the optimum for every choice of the interval coefficients, and may be wider than the tolerance",
        })
    }
}

/// The answer of [`minimize`](super::minimize) or [`maximize`](super::maximize).
#[derive(Clone, Debug)]
pub struct Optimum {
    pub status: OptimumStatus,
    /// The unknowns, in the order of the sides of each box.
    pub variables: Vec<Expr>,
    pub caveats: Vec<Caveat>,
    pub stats: Stats,
    pub(crate) enclosure: Enclosures,
    pub(crate) discrete: Discrete,
}

/// What is proved of a model's optimum.
#[derive(Clone, Debug)]
pub(crate) struct Enclosures {
    pub value: BigInterval,
    pub point: Option<Vec<BigInterval>>,
    pub minimizers: Vec<Vec<BigInterval>>,
}

impl Optimum {
    pub(super) fn infeasible(variables: Vec<Expr>, stats: Stats) -> Self {
        Self {
            status: OptimumStatus::Infeasible,
            variables,
            caveats: Vec::new(),
            stats,
            enclosure: Enclosures {
                value: BigInterval::empty(DOUBLE_BITS),
                point: None,
                minimizers: Vec::new(),
            },
            discrete: Discrete::default(),
        }
    }

    /// Keeps only the first `count` unknowns.
    pub(super) fn truncate(&mut self, count: usize) {
        self.variables.truncate(count);
        let Enclosures {
            point, minimizers, ..
        } = &mut self.enclosure;
        point
            .iter_mut()
            .chain(minimizers)
            .for_each(|sides| sides.truncate(count));
    }

    /// The place and the exact value of each whole or listed unknown that has only one in `sides`.
    pub(crate) fn exact_values(&self, sides: &[BigInterval]) -> Vec<(usize, Expr)> {
        let grids = self.discrete.among(&self.variables).into_iter();
        let exact = grids
            .filter_map(|(k, grid)| Some((k, grid.only_member(sides[k].convert(DOUBLE_BITS))?)));
        exact.collect()
    }

    /// Holds the infimum (or the supremum), rounded outward to binary64. Empty if infeasible.
    pub fn value(&self) -> Interval {
        self.enclosure.value.convert(DOUBLE_BITS)
    }

    /// A box that holds an exactly feasible point, at which the objective is in [`Self::value`].
    pub fn point(&self) -> Option<Vec<Interval>> {
        self.enclosure.point.as_deref().map(converted)
    }

    /// Boxes that hold every optimal point, if [`all`](super::OptimizeOptions::all) asked for them.
    pub fn minimizers(&self) -> Vec<Vec<Interval>> {
        self.enclosure
            .minimizers
            .iter()
            .map(|sides| converted(sides))
            .collect()
    }
}

/// A box in another arithmetic, at the precision that it has.
pub(super) fn converted<T: Enclosure, U: Enclosure>(sides: &[T]) -> Vec<U> {
    sides.iter().map(|side| side.convert(side.bits())).collect()
}
