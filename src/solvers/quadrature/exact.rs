//! The exact integral of a polynomial.

use crate::algebra::{Expr, Node};
use crate::budget::{Budget, Stop};
use crate::forms::series::{SeriesError, coefficients_at};
use rustc_hash::FxHashMap;

/// Beyond this degree a polynomial is integrated numerically.
const MAX_DEGREE: u64 = 2000;

/// The integral of `f` between two limits, which may be symbolic, if `f` is a polynomial in `variable`.
pub(crate) fn polynomial_integral(
    f: Expr,
    variable: Expr,
    limits: [Expr; 2],
    budget: &Budget,
) -> Result<Option<Expr>, Stop> {
    let Some(degree) = degree(f, variable).filter(|&degree| degree <= MAX_DEGREE) else {
        return Ok(None);
    };
    let coefficients = match coefficients_at(f, variable, 0.into(), degree as usize, budget) {
        Ok(coefficients) => coefficients,
        Err(SeriesError::Stopped(stop)) => return Err(stop),
        Err(_) => return Ok(None),
    };
    let terms = coefficients
        .into_iter()
        .zip(1..)
        .filter(|term| !term.0.is_zero());
    Ok(Some(Expr::sum(terms.flat_map(|(coefficient, k)| {
        [
            coefficient * limits[1].powi(k) / k,
            -coefficient * limits[0].powi(k) / k,
        ]
    }))))
}

/// At least the degree of `f`, if it is written as a polynomial in `variable`.
fn degree(f: Expr, variable: Expr) -> Option<u64> {
    let mut degrees: FxHashMap<Expr, u64> = FxHashMap::default();
    for expr in Expr::postorder(&[f]) {
        let greatest = expr
            .node()
            .children()
            .map(|child| degrees[&child])
            .max()
            .unwrap_or(0);
        let degree = match expr.node() {
            _ if greatest == 0 => u64::from(expr == variable),
            Node::Sum { .. } => greatest,
            Node::Product(factors) => factors
                .iter()
                .filter(|factor| degrees[&factor.0] > 0)
                .try_fold(0u64, |sum, (base, power)| {
                    sum.checked_add(degrees[base].checked_mul(u64::try_from(*power).ok()?)?)
                })?,
            _ => return None,
        };
        degrees.insert(expr, degree);
    }
    Some(degrees[&f])
}
