//! The safe bounds of Neumaier and Shcherbina.
//!
//! For any multipliers `y`, `c.x = y.(Ax) + r.x` with `r = c - A'y`. Bounding each term below, over
//! the sides of the rows and the bounds of the columns, bounds the objective. Rounding is covered
//! by the standard estimate: a sum of `k` products computed in floating point errs by less than
//! `(k + 1) * EPSILON` times the computed sum of their magnitudes, if none underflows.

use super::program::Program;

/// Counted into each magnitude, so that the error estimate also covers an underflow.
const UNDERFLOW_GUARD: f64 = 1e-290;

/// A floating-point sum of products, with what is needed to bound its error.
#[derive(Clone, Copy, Debug, Default)]
struct Sum {
    value: f64,
    magnitude: f64,
    terms: f64,
}

impl Sum {
    fn add(&mut self, product: f64) {
        self.value += product;
        self.magnitude += product.abs() + UNDERFLOW_GUARD;
        self.terms += 1.0;
    }

    /// Ends that hold the exact sum. `EPSILON` is two rounding units, which leaves room for the
    /// roundings made here.
    fn enclosure(self) -> (f64, f64) {
        let error = (self.terms + 1.0) * f64::EPSILON * self.magnitude;
        if error.is_finite() {
            (self.value - error, self.value + error)
        } else {
            (f64::NEG_INFINITY, f64::INFINITY)
        }
    }
}

/// The reduced costs `r` of the last bound.
#[derive(Clone, Debug, Default)]
pub(super) struct Certificate {
    reduced_costs: Vec<Sum>,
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
            .resize(program.bounds.len(), Sum::default());
        for &(column, cost) in objective.iter().filter(|entry| entry.1 != 0.0) {
            self.reduced_costs[column].add(cost);
        }
        let mut bound = Sum::default();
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
            if cost.terms > 0.0 {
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
