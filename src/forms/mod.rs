//! The flat tape that expressions compile to, and its evaluators.

mod tape;

pub(crate) use tape::{Differentiable, Jacobian, Op, Slot, Tape};
