//! The flat tape that expressions compile to, and its evaluators.

mod affine;
mod chord;
mod tape;

pub(crate) use affine::AffineForms;
pub(crate) use tape::{Differentiable, Jacobian, Op, Slot, Tape};
