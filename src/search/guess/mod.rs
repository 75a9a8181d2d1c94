//! Heuristics: what to try on a box, and where to split it. A mistake here costs time, never truth.

mod bisect;
mod blocks;
mod pruning;
pub(crate) mod tuning;

pub(crate) use bisect::{Smear, split_point};
pub(crate) use blocks::{Blocks, triangular_order};
pub(crate) use pruning::{Gains, Pruner};
