//! Heuristics: good points in floating point, which steps to run, and where to split. A mistake here
//! costs time, never truth.

mod branching;
mod cholesky;
mod local;
mod points;
mod project;
mod schedule;

pub(super) use branching::Brancher;
pub(super) use cholesky::Cholesky;
pub(super) use local::{Guess, LocalSolver};
pub(super) use points::PointFinder;
pub(super) use project::{Projector, independent_columns};
pub(super) use schedule::{Schedule, Step};
