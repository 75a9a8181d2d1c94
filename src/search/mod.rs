//! What searches share: the engine that drives them, the contractors that prove, and the heuristics
//! that steer.

pub(crate) mod boxes;
pub(crate) mod checkpoint;
mod discrete;
pub(crate) mod engine;
mod groups;
mod guess;
pub(crate) mod lp;
mod proof;

pub(crate) use discrete::Discrete;
pub(crate) use groups::Groups;
pub(crate) use guess::*;
pub(crate) use proof::*;
