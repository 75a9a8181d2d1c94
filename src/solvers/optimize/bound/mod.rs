//! Lower bounds, and the narrowing of boxes that comes with them.

mod cuts;
mod far_field;
mod growth;
mod lifted;
mod quadratic;
mod relaxation;
mod removable;
mod taylor;

pub(super) use far_field::bound_unbounded_variables;
pub(super) use growth::{Growth, Tail, bound_at_infinity};
pub(super) use lifted::Lifted;
pub(super) use relaxation::Relaxation;
pub(super) use taylor::Taylor;
