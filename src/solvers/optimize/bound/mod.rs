//! Lower bounds, and the narrowing of boxes that comes with them.

mod cuts;
mod far_field;
mod lifted;
mod quadratic;
mod relaxation;
mod taylor;

pub(super) use far_field::bound_unbounded_variables;
pub(super) use lifted::Lifted;
pub(super) use relaxation::Relaxation;
pub(super) use taylor::Taylor;
