//! The Taylor coefficients of an expression in one variable: exact, and across removable singularities.

use super::laurent::{CHECK_BITS, Laurent, LaurentExpander, compose, is_smooth};
use super::samples::Samples;
use crate::algebra::{Expr, MemoryGauge};
use crate::arith::{BigInterval, Enclosure, Scalar};
use crate::budget::{Budget, Stop};
use std::fmt;

/// How many orders may cancel before the search for a first non-zero coefficient ends.
const MAX_CANCELLED: usize = 256;

/// Why there is no Taylor series.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SeriesError {
    Pole,
    /// This part is not proved to be analytic.
    NotSmooth(Expr),
    /// No coefficient of this divisor was found to differ from zero.
    ZeroDivisor(Expr),
    Stopped(Stop),
}

impl fmt::Display for SeriesError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pole => f.write_str("the expression has a pole there"),
            Self::NotSmooth(part) => write!(f, "{part} is undefined or not smooth there"),
            Self::ZeroDivisor(part) => write!(f, "the divisor {part} seems to be zero everywhere"),
            Self::Stopped(stop) => stop.fmt(f),
        }
    }
}

/// The exact coefficients of `f` in `variable` at `point`, up to `order`. Where they depend on other
/// symbols, they are valid wherever `f` is smooth; a singularity that follows the point is an error.
pub(crate) fn coefficients_at(
    f: Expr,
    variable: Expr,
    point: Expr,
    order: usize,
    budget: &Budget,
) -> Result<Vec<Expr>, SeriesError> {
    Ok(expand(f, variable, point, None, order, budget)?.exact)
}

/// Enclosures of the coefficients of `f` up to `order` at every point of `range`. A singularity at
/// the exact point `through`, which must lie in `range`, is removed if it can be.
pub(crate) fn coefficients_over(
    f: Expr,
    variable: Expr,
    range: &BigInterval,
    through: Expr,
    order: usize,
    budget: &Budget,
) -> Result<Vec<BigInterval>, SeriesError> {
    let line = [range.clone(), range.int(1)];
    if is_smooth(f, &[variable], &line[..1]) {
        return compose(f, &[variable], &[&line], order + 1, &|| budget.check());
    }
    Ok(expand(f, variable, through, Some(range), order, budget)?.wide)
}

fn expand(
    f: Expr,
    variable: Expr,
    point: Expr,
    range: Option<&BigInterval>,
    order: usize,
    budget: &Budget,
) -> Result<Laurent, SeriesError> {
    let (memory, samples) = (MemoryGauge::default(), &Samples::default());
    let mut spare = 0;
    loop {
        let expansion = LaurentExpander {
            point,
            range,
            length: order + 1 + spare,
            budget,
            memory,
            samples,
        };
        let shortfall = match expansion.run(f, variable) {
            Ok(series) if series.order < 0 && !series.exact.is_empty() => {
                // A leading coefficient may be zero without being written so.
                let leading = series.exact[0];
                let may_vanish = match leading.has_symbols() {
                    true => samples.may_be_zero(leading),
                    false => leading.value::<BigInterval>(CHECK_BITS).contains_zero(),
                };
                return Err(if may_vanish {
                    SeriesError::NotSmooth(f)
                } else {
                    SeriesError::Pole
                });
            }
            Ok(series) => {
                let mut series = expansion.lowered(&series, 0, f)?;
                if series.exact.len() > order {
                    series.exact.truncate(order + 1);
                    series.wide.truncate(order + 1);
                    return Ok(series);
                }
                SeriesError::NotSmooth(f)
            }
            Err(error @ SeriesError::ZeroDivisor(_)) => error,
            Err(error) => return Err(error),
        };
        if spare >= MAX_CANCELLED {
            return Err(shortfall);
        }
        spare = (2 * spare).max(2);
    }
}
