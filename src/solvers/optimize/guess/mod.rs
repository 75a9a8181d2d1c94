//! Heuristics: good points in floating point, which steps to run, and where to split. A mistake here
//! costs time, never truth.

mod branching;
mod local;
mod points;
mod project;
mod pseudo_costs;
mod schedule;
mod walk;

pub(super) use branching::Brancher;
pub(super) use local::{Guess, LocalSolver};
pub(super) use points::PointFinder;
pub(super) use project::{Projector, independent_columns};
pub(super) use pseudo_costs::{Origin, PseudoCosts};
pub(super) use schedule::{Schedule, Step};
