//! Systems with more equations than unknowns.

use super::methods::by_method;
use super::{LinearMethod, LinearOptions, LinearSolution};
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Interval, Matrix};
use crate::solvers::linear::regions::Region;
use crate::solvers::linear::{Entry, LinearError, Result, Run, exact, unproved};

/// Empty intervals say that there is no solution.
pub(super) fn overdetermined(
    a: &Matrix<Entry>,
    b: &Matrix<Entry>,
    options: &LinearOptions,
    run: &Run,
) -> Result<LinearSolution> {
    const LINEAR_PROGRAMS_UP_TO: usize = 10;
    let dependent = || {
        unproved(
            "the columns of the matrix are dependent, so the solutions are unbounded if there are any",
        )
    };
    if let Some((a, b)) = a.rationals().zip(b.rationals()) {
        let x = exact::least_squares(&a, &b, run).map_err(|error| {
            if error == LinearError::Singular {
                dependent()
            } else {
                error
            }
        })?;
        let solves = exact::product(&a, &x, run)? == b;
        let entry = |number| {
            if solves {
                Entry::Number(number)
            } else {
                Interval::EMPTY.into()
            }
        };
        return Ok(LinearSolution::sharp(
            x.into_entries().into_iter().map(entry).collect(),
        ));
    }
    let method = match options.method {
        None if a.cols() > LINEAR_PROGRAMS_UP_TO => LinearMethod::Hbr,
        None | Some(LinearMethod::Hull) => {
            let region = Region::new(a, b.entries(), options.method.is_some(), run)?;
            let bounds = region.bounds(run)?;
            let is_sharp = region.is_exact() && bounds.iter().all(Entry::is_exact);
            if bounds.iter().any(|side| {
                !side.is_bounded() && !side.enclose::<BigInterval>(DOUBLE_BITS).is_empty()
            }) {
                return Err(if is_sharp {
                    dependent()
                } else {
                    unproved(
                        "the columns of the matrix may be dependent, and the solutions unbounded",
                    )
                });
            }
            return Ok(if is_sharp {
                LinearSolution::sharp(bounds)
            } else {
                LinearSolution::outer(bounds)
            });
        }
        Some(method) => method,
    };
    by_method(a, b, method, true, run).map(LinearSolution::outer)
}
