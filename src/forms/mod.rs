//! The flat tape that expressions compile to, and its evaluators.

mod affine;
mod chord;
pub(crate) mod extremes;
pub(crate) mod series;
mod slope;
mod tape;
pub(crate) mod taylor_model;

pub(crate) use affine::AffineForms;
pub(crate) use chord::chord;
pub(crate) use slope::{Expansion, baumann_centers};
pub(crate) use tape::{Differentiable, Jacobian, Op, Slot, Tape};
