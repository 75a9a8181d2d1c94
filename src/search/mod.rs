//! What searches share: contractors, bisectors, linear programs and the work queue.

mod bisect;
mod blocks;
mod contractor;
mod elimination;
mod gather;
mod groups;
pub(crate) mod lp;
mod newton;
mod propagate;
mod queue;
mod redundancy;
mod relax;
mod shave;
mod slice_shave;
mod slot_set;
mod system;

pub(crate) use bisect::{Smear, split_point};
pub(crate) use contractor::{Contractor, Effort};
pub(crate) use groups::Groups;
pub(crate) use newton::{Newton, Verdict};
pub(crate) use propagate::{Empty, Propagator};
pub(crate) use queue::{Worker, explore};
pub(crate) use relax::Relaxation;
pub(crate) use shave::Shaver;
pub(crate) use slice_shave::SliceShaver;
pub(crate) use system::System;
