//! Enclosures of definite integrals.
//!
//! The interval is cut into `segments` at exact singular points. An `adaptive` pass splits those into
//! pieces, each integrated by one of the `rules`, or by a `germ` if it reaches a singularity or infinity.
//! The `passes` are repeated with a finer goal or more precision until the result is narrow enough.

mod adaptive;
mod analytic;
mod exact;
mod germ;
mod legendre;
mod parameters;
mod passes;
mod rules;
mod segments;
#[cfg(test)]
mod tests;

pub(crate) use exact::polynomial_integral;

use crate::algebra::{Domain, Expr};
use crate::arith::{BigInterval, Enclosure};
use crate::budget::{Budget, Stop};
use segments::CHECK_BITS;
use std::fmt;

/// The most digits that can be asked for.
pub const MAX_DIGITS: u32 = 3000;
const DEFAULT_TOL: f64 = 1e-12;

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

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct IntegralOptions {
    /// The excess width is at most `tol * max(1, |value|)`. Without one it is 1e-12 times the
    /// value, or times the integrand's size where the value may be 0.
    pub tol: Option<f64>,
    /// In place of `tol`: the relative width is at most `10^-digits`.
    pub digits: Option<u32>,
    pub method: QuadratureMethod,
    /// The result holds the integral for every value of these.
    pub parameters: Vec<Domain>,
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
    /// The default tolerance was met only as an absolute one.
    FewDigits,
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
            Self::FewDigits => "the integral is small, and not all its digits were found within the limit on evaluations",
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
