//! The safe bounds of Neumaier and Shcherbina.
//!
//! For any multipliers `y`, `c.x = y.(Ax) + r.x` with `r = c - A'y`. Bounding each term below, over
//! the sides of the rows and the bounds of the columns, bounds the objective.

use super::program::Program;
use crate::arith::round::a_priori::BoundedSum;

/// The reduced costs `r` of the last bound.
#[derive(Clone, Debug, Default)]
pub(super) struct Certificate {
    reduced_costs: Vec<BoundedSum>,
}

impl Certificate {
    /// A lower bound on `objective` over the feasible points of `program`.
    pub(super) fn lower_bound(
        &mut self,
        program: &Program,
        objective: &[(usize, f64)],
        multipliers: &[f64],
    ) -> f64 {
        self.reduced_costs.clear();
        self.reduced_costs
            .resize(program.bounds.len(), BoundedSum::default());
        for &(column, cost) in objective.iter().filter(|entry| entry.1 != 0.0) {
            self.reduced_costs[column].add(cost);
        }
        let mut bound = BoundedSum::default();
        for (row, (&multiplier, &(lo, hi))) in multipliers.iter().zip(&program.sides).enumerate() {
            let term = multiplier * if multiplier > 0.0 { lo } else { hi };
            // Any multiplier may be taken as zero, and a useless one is.
            if multiplier != 0.0 && term.is_finite() {
                bound.add(term);
                for &(column, coefficient) in program.row(row) {
                    self.reduced_costs[column].add(-multiplier * coefficient);
                }
            }
        }
        for (cost, &bounds) in self.reduced_costs.iter().zip(&program.bounds) {
            if !cost.is_empty() {
                bound.add(least_product(cost.enclosure(), bounds));
            }
        }
        bound.enclosure().0
    }

    /// Farkas' lemma: the program has no feasible point if zero has a positive lower bound.
    pub(super) fn refutes(&mut self, program: &Program, ray: &[f64]) -> bool {
        self.lower_bound(program, &[], ray) > 0.0
    }

    /// Bounds on `column` at the feasible points whose objective is within `gap` of the last lower
    /// bound: leaving the cheap end of a column costs at least its reduced cost for each unit.
    pub(super) fn within_gap(&self, program: &Program, column: usize, gap: f64) -> (f64, f64) {
        let (lo, hi) = program.bounds[column];
        let (least, greatest) = self.reduced_costs[column].enclosure();
        if least > 0.0 && lo.is_finite() {
            (lo, (lo + (gap / least).next_up()).next_up())
        } else if greatest < 0.0 && hi.is_finite() {
            ((hi + (gap / greatest).next_down()).next_down(), hi)
        } else {
            (lo, hi)
        }
    }
}

/// The least of the four products of ends, in which zero times infinity is zero.
fn least_product(a: (f64, f64), b: (f64, f64)) -> f64 {
    let product = |x: f64, y: f64| if x == 0.0 || y == 0.0 { 0.0 } else { x * y };
    let lesser = |x: f64, y: f64| if x < y { x } else { y };
    lesser(
        lesser(product(a.0, b.0), product(a.0, b.1)),
        lesser(product(a.1, b.0), product(a.1, b.1)),
    )
}
