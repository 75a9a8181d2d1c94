//! The contractors and the tests of existence. A contractor narrows a [`Propagator`] and loses no
//! solution, so any search may run any of them, in any order.

mod elimination;
mod gather;
mod grid;
mod isolate;
mod mean_value;
mod newton;
mod propagate;
mod redundancy;
mod refuted;
mod relax;
mod shave;
mod slice_shave;
mod slot_set;
mod system;

pub(crate) use gather::with_completed_powers;
pub(crate) use grid::Grid;
pub(crate) use isolate::{IsolatedRoot, approximate, certify, insert_once};
pub(super) use mean_value::{newton_step, test_from_corner};
pub(crate) use newton::{Newton, Verdict};
pub(crate) use propagate::Propagator;
pub(super) use propagate::cost;
pub(crate) use refuted::{Refuted, nonempty, not_above, not_false};
pub(super) use relax::Focus;
pub(crate) use relax::Relaxation;
pub(crate) use shave::Shaver;
pub(crate) use slice_shave::SliceShaver;
pub(crate) use system::System;
