//! Exact algebra on a problem, before any search.

mod eliminate;
mod logarithms;
mod model;
mod monomials;
mod redundant;
mod scale;
mod squares;
mod tidy;

pub(super) use crate::algebra::{factors_of, is_affine, terms_of};
pub(super) use eliminate::Reduction;
pub(super) use logarithms::simplify_logarithms;
pub(super) use model::{Model, fixed_at};
pub(super) use redundant::redundant_constraints;
pub(super) use scale::Scale;
pub(super) use squares::with_completed_squares;
pub(super) use tidy::is_at_most;
