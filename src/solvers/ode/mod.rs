//! Enclosures of every solution of an initial value problem with uncertain data.
//!
//! A `stepper` proves that the solutions exist over a step, a `formula` says where the step carries a
//! set, and one of the `sets` holds the result. A `run` repeats that through time. A `task` chooses
//! among them.

mod data;
mod field;
mod flow;
mod formula;
mod pieces;
mod run;
mod sets;
mod solution;
mod stepper;
mod task;
#[cfg(test)]
mod tests;

pub(crate) use flow::flow_jacobian;
pub use solution::{OdeSolution, TubeSegment};

use crate::algebra::{Domain, Expr};
use crate::arith::{BigInterval, Enclosure};
use crate::budget::{Budget, Stop};
use data::Data;
use field::System;
use std::fmt;
use task::Task;

/// The most digits that can be asked for.
pub const MAX_DIGITS: u32 = 1000;

/// `states' = rates`, with the `states` equal to `initial` at the time `start`.
#[derive(Clone, Debug)]
pub struct InitialValueProblem {
    pub time: Expr,
    pub states: Vec<Expr>,
    /// Expressions in the time, the states and the parameters.
    pub rates: Vec<Expr>,
    pub start: Expr,
    /// Expressions in the parameters.
    pub initial: Vec<Expr>,
    /// Constants that are known only to lie in an interval.
    pub parameters: Vec<Domain>,
}

/// How the set of states is carried along.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OdeMethod {
    #[default]
    Automatic,
    /// Taylor's formula on a doubleton, with Lohner's QR frame for the errors.
    Lohner,
    /// The same, with the Hermite–Obreshkov corrector at every step.
    HermiteObreshkov,
    /// Polynomials in the uncertain data, whose box is split as needed.
    TaylorModel,
}

#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct OdeOptions {
    pub method: OdeMethod,
    /// Raise the precision until the final states have this many digits, as far as the data allow.
    pub digits: Option<u32>,
    /// The least working precision, if it is above that of binary64.
    pub bits: u32,
}

/// Why the solutions were not followed to the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Halt {
    Budget(Stop),
    Undefined,
    Unbounded,
    TooWide,
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Budget(stop)
    }
}

impl fmt::Display for Halt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Budget(Stop::BoxLimit) => "the limit on steps was reached",
            Self::Budget(stop) => return stop.fmt(f),
            Self::Undefined => "the enclosure reaches a point where the right-hand side may be undefined or singular",
            Self::Unbounded => "the steps shrank to nothing: a solution blows up, overflows or meets a singularity",
            Self::TooWide => "the enclosure grew too wide: unless a solution blows up, more `digits` or narrower data reach further",
        })
    }
}

/// A problem that cannot be started.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum OdeError {
    /// There is not one rate and one initial value for each of at least one state.
    Shape,
    UnknownSymbol(Expr),
    /// An initial value or a parameter is unbounded, or may be undefined.
    BadData(Expr),
    /// A time is not a definite number.
    BadTime(Expr),
    /// The time lies outside what the solution covers.
    TimeOutside(Expr),
    TooManyDigits,
}

impl fmt::Display for OdeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Shape => {
                f.write_str("each unknown function needs one equation and one initial value")
            }
            Self::UnknownSymbol(symbol) => write!(
                f,
                "{symbol} has no equation and no value; give it a range in params"
            ),
            Self::BadData(value) => write!(f, "{value} must be defined and bounded"),
            Self::BadTime(time) => write!(f, "the time {time} must be a definite, finite number"),
            Self::TimeOutside(time) => {
                write!(f, "the time {time} lies outside the span that was covered")
            }
            Self::TooManyDigits => write!(
                f,
                "a differential equation can be solved to at most {MAX_DIGITS} digits"
            ),
        }
    }
}

impl std::error::Error for OdeError {}

/// Encloses every solution from the time `from` to the time `to`, between which the problem's start lies.
/// The final time is `to`, unless the start is there: then the solutions are followed back to `from`.
pub fn solve_ode(
    problem: &InitialValueProblem,
    from: Expr,
    to: Expr,
    options: &OdeOptions,
    budget: &Budget,
) -> Result<OdeSolution, OdeError> {
    if options.digits.is_some_and(|digits| digits > MAX_DIGITS) || options.bits > 4 * MAX_DIGITS {
        return Err(OdeError::TooManyDigits);
    }
    let data = Data::new(problem)?;
    let sides = [side_of(from, problem.start)?, side_of(to, problem.start)?];
    if sides[0] * sides[1] > 0 {
        return Err(OdeError::TimeOutside(problem.start));
    }
    let mut ends: Vec<(Expr, i32)> = [from, to]
        .into_iter()
        .zip(sides)
        .filter(|end| end.1 != 0)
        .collect();
    if ends.is_empty() {
        ends.push((problem.start, 1));
    }
    let leg = |(end, direction)| {
        let system = System {
            direction,
            ..data.system.clone()
        };
        Task {
            data: &data,
            system: &system,
            end,
            options,
            budget,
        }
        .solve()
    };
    Ok(OdeSolution::new(ends.into_iter().map(leg).collect()))
}

/// -1, 0 or 1 as `time` is before, at or after `start`.
pub(crate) fn side_of(time: Expr, start: Expr) -> Result<i32, OdeError> {
    if let Some(bad) = [start, time, time - start]
        .into_iter()
        .find(|e| !e.is_definite())
    {
        return Err(OdeError::BadTime(bad));
    }
    match (time - start).value::<BigInterval>(256) {
        gap if gap.is_positive() => Ok(1),
        gap if gap.is_negative() => Ok(-1),
        gap if gap.is_point() => Ok(0),
        _ => Err(OdeError::BadTime(time)),
    }
}
