//! Enclosures of every solution of an initial value problem with uncertain data.
//!
//! A `stepper` proves that the solutions exist over a step, a `formula` says where the step carries a
//! set, and one of the `sets` holds the result. A `run` repeats that through time. This file chooses
//! among them: a doubleton first, and Taylor models on `pieces` of the data if that proves too loose.

mod compensated;
mod field;
mod flow;
mod formula;
mod pieces;
mod run;
mod sets;
mod solution;
mod stepper;
#[cfg(test)]
mod tests;

pub(crate) use flow::flow_jacobian;
pub use solution::{OdeSolution, TubeSegment};

use crate::algebra::{Domain, Expr};
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Interval, RationalInterval};
use crate::budget::{Budget, Stop};
use compensated::Compensated;
use field::{Center, System};
use run::{Corrector, Run, Scheme, Track};
use sets::Doubleton;
use solution::Leg;
use std::fmt;

/// The most digits that can be asked for.
pub const MAX_DIGITS: u32 = 1000;
/// The precision is raised to at most this many bits beyond those asked for.
const MAX_GUARD_BITS: u32 = 4096;
/// A doubleton whose error is below this share of its width is not worth refining.
const TIGHT: f64 = 0.02;
/// Beyond this many steps, refining is worth its time only if the error exceeds the width.
const LONG_RUN: usize = 2000;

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

/// A problem with all its uncertainty gathered in one box.
struct Data {
    system: System,
    /// The initial states, and then the parameters of the system.
    initial: Vec<Expr>,
    /// The uncertain quantities, those in the rates first.
    unknowns: Vec<Domain>,
}

impl Data {
    fn new(problem: &InitialValueProblem) -> Result<Self, OdeError> {
        let count = problem.states.len();
        if count == 0 || problem.rates.len() != count || problem.initial.len() != count {
            return Err(OdeError::Shape);
        }
        let mut variables = problem.states.clone();
        variables.push(problem.time);
        let (rates, moving) = Domain::of_constants(&problem.rates, &variables, &problem.parameters)
            .map_err(OdeError::UnknownSymbol)?;
        let (mut initial, others) =
            Domain::of_constants(&problem.initial, &[], &problem.parameters)
                .map_err(OdeError::UnknownSymbol)?;
        initial.extend(moving.iter().map(|domain| domain.variable));
        variables.splice(count..count, initial[count..].iter().copied());
        let unknowns: Vec<Domain> = moving
            .iter()
            .chain(others.iter().filter(|other| !moving.contains(other)))
            .copied()
            .collect();
        if let Some(domain) = unknowns
            .iter()
            .find(|domain| !domain.outer::<Interval>(DOUBLE_BITS).is_bounded())
        {
            return Err(OdeError::BadData(domain.variable));
        }
        let data = Self {
            system: System {
                variables,
                rates,
                origin: problem.start,
                direction: 1,
            },
            initial,
            unknowns,
        };
        data.check_initial().map(|()| data)
    }

    fn check_initial(&self) -> Result<(), OdeError> {
        let tape =
            crate::forms::Tape::<RationalInterval>::compile(&self.initial, &self.symbols(), 128);
        let (mut values, mut levels) = (Vec::new(), Vec::new());
        tape.evaluate(&self.ranges(128), &mut values);
        tape.slot_regularities(&values, &mut levels);
        let is_bad = |slot: usize| {
            levels[slot] == crate::arith::Regularity::Unknown
                || !values[slot].convert::<Interval>(DOUBLE_BITS).is_bounded()
        };
        tape.outputs()
            .iter()
            .position(|&slot| is_bad(slot))
            .map_or(Ok(()), |index| Err(OdeError::BadData(self.initial[index])))
    }

    fn symbols(&self) -> Vec<Expr> {
        self.unknowns.iter().map(|domain| domain.variable).collect()
    }

    fn ranges<E: Enclosure>(&self, bits: u32) -> Vec<E> {
        self.unknowns
            .iter()
            .map(|domain| domain.outer(bits))
            .collect()
    }
}

/// Following the solutions in one direction.
struct Task<'a> {
    data: &'a Data,
    system: &'a System,
    end: Expr,
    options: &'a OdeOptions,
    budget: &'a Budget,
}

impl Task<'_> {
    fn solve(&self) -> Leg {
        let is_uncertain = !self.data.unknowns.is_empty();
        match (self.options.method, self.options.digits) {
            (OdeMethod::TaylorModel, _) if is_uncertain => pieces::solve(self, usize::MAX),
            (OdeMethod::Automatic, _) if is_uncertain => self.uncertain(),
            (_, Some(digits)) if !is_uncertain => self.to_digits(digits),
            _ => self.doubleton(self.least_bits(), f64::INFINITY).0,
        }
    }

    fn least_bits(&self) -> u32 {
        let needed = self
            .options
            .digits
            .filter(|&digits| digits > 14)
            .map_or(0, |digits| {
                (f64::from(digits) * std::f64::consts::LOG2_10) as u32 + 24
            });
        needed.max(self.options.bits).max(DOUBLE_BITS)
    }

    /// A doubleton if it is tight, and else the better of it and Taylor models.
    fn uncertain(&self) -> Leg {
        let (first, looseness) = self.doubleton(self.least_bits(), 4.0);
        let enough = if first.steps() > LONG_RUN { 1.0 } else { TIGHT };
        match first.halt {
            Some(Halt::Budget(_)) => first,
            None if looseness <= enough => first,
            // A nearly linear flow needs only a low degree.
            None if looseness <= 0.5 => first.better(pieces::solve(self, 3)),
            _ => first.better(pieces::solve(self, usize::MAX)),
        }
    }

    /// Raises the precision for as long as that gains time or digits.
    fn to_digits(&self, digits: u32) -> Leg {
        let mut bits = self.least_bits();
        let mut best = self.doubleton(bits, f64::INFINITY).0;
        while bits < self.least_bits() + MAX_GUARD_BITS {
            let missing = best.missing_bits(digits);
            bits += match best.halt {
                Some(Halt::Budget(_)) => break,
                None if missing <= 0.0 => break,
                None => missing.min(f64::from(bits)) as u32 + 16,
                Some(_) => bits,
            };
            let next = self.doubleton(bits, f64::INFINITY).0;
            if let Some(Halt::Budget(stop)) = next.halt {
                return best.better(next).cut_short(stop);
            }
            let gains = next.clock() > best.clock() * 1.001
                || (next.halt.is_none()
                    && (best.halt.is_some() || next.missing_bits(digits) < missing - 4.0));
            best = best.better(next);
            if !gains {
                break;
            }
        }
        best
    }

    /// One run of a doubleton, and its looseness.
    fn doubleton(&self, bits: u32, max_looseness: f64) -> (Leg, f64) {
        if bits == DOUBLE_BITS {
            self.doubleton_in::<Compensated>(bits, max_looseness)
        } else {
            self.doubleton_in::<BigInterval>(bits, max_looseness)
        }
    }

    fn doubleton_in<T: Center>(&self, bits: u32, max_looseness: f64) -> (Leg, f64) {
        let corrector = match self.options.method {
            OdeMethod::Lohner => Corrector::Never,
            OdeMethod::HermiteObreshkov => Corrector::Always,
            _ => Corrector::WhereItPays,
        };
        let data = self.data;
        // About 0.35 orders for each bit make the work for a unit of time least. Over a box of data the
        // slopes of long steps are overestimated, so a lower order is tighter.
        let order = if data.unknowns.is_empty() || bits > DOUBLE_BITS {
            (2 * (bits as usize * 7 / 40 + 1)).min(600)
        } else {
            16
        };
        let set = Doubleton::<T>::new(
            &data.initial,
            self.system.rates.len(),
            &data.symbols(),
            &data.ranges(bits),
            bits,
        );
        let mut run = Run::new(Scheme::new(self.system, bits, order, corrector, 0.0), set);
        let halt = run
            .advance(
                &self.system.clock(self.end, bits),
                max_looseness,
                self.budget,
            )
            .err();
        let looseness = run.looseness();
        (
            Leg::new(
                self.system.clone(),
                self.end,
                bits,
                vec![(Box::new(run) as Box<dyn Track>, Vec::new())],
                halt,
                self.budget,
            ),
            looseness,
        )
    }
}
