//! Lower bounds, and the narrowing of boxes that comes with them.

mod cuts;
mod cycles;
mod far_field;
mod growth;
mod kept;
mod lifted;
mod pool;
mod quadratic;
mod relaxation;
mod removable;
mod rounding;
mod tables;
mod taylor;
#[cfg(test)]
mod tests;

pub(super) use far_field::bound_unbounded_variables;
pub(super) use growth::{Growth, Tail, bound_at_infinity};
pub(super) use kept::distance_from;
pub(super) use lifted::Lifted;
pub(super) use relaxation::Relaxation;
pub(super) use tables::bound_by_tables;
pub(super) use taylor::Taylor;
