//! The simplex method in floating point. It only proposes multipliers.

mod block;
mod dual;
mod edit;
mod lines;
mod primal;
mod tableau;

use super::Outcome;
pub(super) use tableau::Tableau;
