use crate::algebra::{Constraint, Domain};
pub(crate) fn with_redundancies(constraints: &[Constraint], _: &[Domain]) -> Vec<Constraint> {
    constraints.to_vec()
}
