//! Enclosures of definite integrals.
//!
//! The interval is cut into `segments` at exact singular points. An `adaptive` pass splits those into
//! pieces, each integrated by one of the `rules`, or by a `germ` if it reaches a singularity or infinity.
//! Passes are repeated with a finer goal or more precision until the result is narrow enough.

mod adaptive;
mod analytic;
mod exact;
mod germ;
mod legendre;
mod parameters;
mod rules;
mod segments;
#[cfg(test)]
mod tests;

pub(crate) use exact::polynomial_integral;

use crate::algebra::{Domain, Expr};
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Interval};
use crate::budget::{Budget, Stop};
use adaptive::{Goal, Pass, Setback, Sum, log2_width};
use segments::{CHECK_BITS, Segments};
use std::fmt;

/// The most digits that can be asked for.
pub const MAX_DIGITS: u32 = 3000;
const MAX_PASSES: usize = 8;
const MAX_SINGULAR_POINTS: usize = 1000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum QuadratureMethod {
    /// Gauss–Legendre, or Taylor's rule on pieces where that finds no bound.
    #[default]
    Automatic,
    Trapezoid,
    Gauss,
    Taylor,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct IntegralOptions {
    /// The excess width is at most `tol * max(1, |value|)`.
    pub tol: f64,
    /// In place of `tol`: the relative width is at most `10^-digits`.
    pub digits: Option<u32>,
    pub method: QuadratureMethod,
    /// The result holds the integral for every value of these.
    pub parameters: Vec<Domain>,
}

impl Default for IntegralOptions {
    fn default() -> Self {
        Self {
            tol: 1e-12,
            digits: None,
            method: QuadratureMethod::Automatic,
            parameters: Vec::new(),
        }
    }
}

/// Why an enclosure is wider than was asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shortfall {
    Budget(Stop),
    /// The limit on evaluations was reached.
    Work,
    /// The integral cannot be told from zero, so its width is absolute and not relative.
    NearZero,
    /// The least and the greatest value over the parameters were not found within the tolerance.
    Parameters,
}

impl fmt::Display for Shortfall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Budget(stop) => return stop.fmt(f),
            Self::Work => "the tolerance was not reached within the limit on evaluations",
            Self::NearZero => {
                "the integral cannot be told from zero, so the digits count from the decimal point"
            }
            Self::Parameters => "the range over the parameters was not found within the tolerance",
        })
    }
}

#[derive(Clone, Debug)]
pub struct Integral {
    /// If it is bounded, the integral exists and lies in it.
    pub value: BigInterval,
    pub shortfall: Option<Shortfall>,
}

/// A value of the variable of integration.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    At(Expr),
    Near(f64),
    Infinity { is_negative: bool },
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::At(point) => write!(f, "at {point}"),
            Self::Near(point) => write!(
                f,
                "near {:?}",
                format!("{point:.9e}").parse().unwrap_or(point)
            ),
            Self::Infinity { is_negative } => {
                write!(f, "towards {}inf", if is_negative { "-" } else { "" })
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum IntegralError {
    /// It is proved that the integral does not exist.
    Diverges(Place),
    Undefined(Place),
    /// Neither existence nor divergence was proved.
    Unproved(Place),
    UnknownSymbol(Expr),
    UnboundedParameter(Expr),
    /// A limit is not a definite number, or cannot be told from the other.
    BadLimit(Expr),
    TooManyDigits,
}

impl fmt::Display for IntegralError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Diverges(place) => write!(f, "the integral diverges {place}"),
            Self::Undefined(place) => write!(f, "the integrand is undefined {place}"),
            Self::Unproved(place @ Place::Infinity { .. }) => write!(
                f,
                "the tail {place} cannot be bounded: the integral may diverge, or converge only by oscillating"
            ),
            Self::Unproved(place) => write!(
                f,
                "the integrand may be singular {place}, and the integral may diverge there"
            ),
            Self::UnknownSymbol(symbol) => {
                write!(f, "{symbol} has no value; give it a range in params")
            }
            Self::UnboundedParameter(parameter) => {
                write!(f, "the parameter {parameter} must be bounded")
            }
            Self::BadLimit(limit) => write!(f, "the limit {limit} must be a definite number"),
            Self::TooManyDigits => {
                write!(f, "an integral can be found to at most {MAX_DIGITS} digits")
            }
        }
    }
}

impl std::error::Error for IntegralError {}

/// Encloses the integral of `f` over `domain`. If its ends are in descending order, the sign changes.
pub fn integrate(
    f: Expr,
    domain: &Domain,
    options: &IntegralOptions,
    budget: &Budget,
) -> Result<Integral, IntegralError> {
    if options.digits.is_some_and(|digits| digits > MAX_DIGITS) {
        return Err(IntegralError::TooManyDigits);
    }
    let is_number = |end: &Expr| {
        !end.has_symbols()
            && !end.has_uncertainty()
            && end.value::<BigInterval>(CHECK_BITS).is_bounded()
    };
    if let Some(end) = [domain.lo, domain.hi]
        .into_iter()
        .flatten()
        .find(|end| !is_number(end))
    {
        return Err(IntegralError::BadLimit(end));
    }
    let (f, ends) = match domain
        .lo
        .zip(domain.hi)
        .map(|(lo, hi)| (hi, (hi - lo).value::<BigInterval>(CHECK_BITS)))
    {
        Some((_, length)) if length.is_negative() => (-f, [domain.hi, domain.lo]),
        Some((_, length)) if length.is_point() && length.contains_zero() => {
            return Ok(Integral {
                value: length,
                shortfall: None,
            });
        }
        Some((hi, length)) if length.contains_zero() => return Err(IntegralError::BadLimit(hi)),
        _ => (f, [domain.lo, domain.hi]),
    };
    parameters::integrate(f, domain.variable, ends, options, budget)
}

/// The integral for one box of parameters, by as many passes as it takes.
fn refine(
    mut problem: Segments,
    options: &IntegralOptions,
    budget: &Budget,
) -> Result<Integral, IntegralError> {
    let relative = options
        .digits
        .map_or(options.tol.log2(), |digits| {
            -f64::from(digits) * std::f64::consts::LOG2_10
        })
        .min(-1.0)
        - 0.01;
    let absolute = if options.digits.is_some() {
        f64::NEG_INFINITY
    } else {
        relative
    };
    let mut bits = if relative > -47.0 {
        DOUBLE_BITS
    } else {
        whole_words(24.0 - relative)
    };
    let mut goal = Goal { absolute, relative };
    let mut value = BigInterval::entire(DOUBLE_BITS);
    for pass in 0..MAX_PASSES {
        let sum = one_pass(&mut problem, options.method, goal, &mut bits, budget)?;
        value = value.intersect(&sum.value);
        let (width, wanted) = (
            log2_width(&value),
            absolute.max(relative + value.log2_mig()),
        );
        if width <= wanted || problem.is_wide() || sum.shortfall.is_some() {
            return Ok(Integral {
                shortfall: sum.shortfall.filter(|_| width > wanted),
                value,
            });
        } else if wanted == f64::NEG_INFINITY && pass >= 2 && width <= relative {
            return Ok(Integral {
                value,
                shortfall: Some(Shortfall::NearZero),
            });
        }
        // While the sign is unknown, so is the size: look as many digits further.
        let wanted = if wanted.is_finite() {
            wanted
        } else {
            width + relative.min(-50.0)
        };
        let aimed = if pass > 0 && sum.error > goal.absolute {
            2.0 * goal.absolute - sum.error
        } else {
            wanted
        };
        goal = Goal {
            absolute: aimed.min(wanted) - 2.0,
            relative: f64::NEG_INFINITY,
        };
        if width > sum.error + 0.5 || width - wanted > 20.0 {
            bits = whole_words(f64::from(bits) + (width - wanted).min(4096.0) + 8.0);
        }
    }
    Ok(Integral {
        value,
        shortfall: Some(Shortfall::Work),
    })
}

/// A precision costs by the word, and fewer precisions need fewer tables of nodes.
fn whole_words(bits: f64) -> u32 {
    (bits as u32).next_multiple_of(64)
}

/// A pass, begun again after each singular point that it finds, and if binary64 fails.
fn one_pass(
    problem: &mut Segments,
    method: QuadratureMethod,
    goal: Goal,
    bits: &mut u32,
    budget: &Budget,
) -> Result<Sum, IntegralError> {
    loop {
        let result = if *bits == DOUBLE_BITS {
            Pass::<Interval>::new(problem, method, goal, *bits, budget).run()
        } else {
            Pass::<BigInterval>::new(problem, method, goal, *bits, budget).run()
        };
        match result {
            Ok(sum) => return Ok(sum),
            Err(Setback::Failed(error)) => return Err(error),
            Err(Setback::Singular(point)) if problem.singular_count() >= MAX_SINGULAR_POINTS => {
                return Err(IntegralError::Unproved(Place::At(point)));
            }
            Err(Setback::Singular(point)) => problem.cut_at(point),
            Err(Setback::Precision) => *bits = 128,
        }
    }
}
