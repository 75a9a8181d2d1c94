//! The solution sets of an interval linear system, as inequalities.

use crate::algebra::{Constraint, Expr};
use crate::arith::{Binary, Matrix};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LinearSet {
    /// Some matrix gives some right side (the theorem of Oettli and Prager).
    United,
    /// Every matrix gives some right side.
    Tolerable,
    /// Every right side comes of some matrix.
    Controllable,
}

/// The inequalities on `unknowns` that describe `set`. Each entry is a pair of exact ends.
pub(crate) fn linear_set(
    set: LinearSet,
    matrix: &Matrix<[Expr; 2]>,
    right: &[[Expr; 2]],
    unknowns: &[Expr],
) -> Vec<Constraint> {
    let row = |(i, &[lo, hi]): (usize, &[Expr; 2])| {
        let [least, most] = [Binary::Min, Binary::Max].map(|extreme| {
            let terms = matrix.row(i).iter().zip(unknowns);
            Expr::sum(terms.map(|([a, b], &x)| (x * *a).apply_binary(extreme, x * *b)))
        });
        match set {
            LinearSet::United => [least.at_most(hi), most.at_least(lo)],
            LinearSet::Tolerable => [least.at_least(lo), most.at_most(hi)],
            LinearSet::Controllable => [least.at_most(lo), most.at_least(hi)],
        }
    };
    right.iter().enumerate().flat_map(row).collect()
}
