//! Why there is no proof, and what to try.

use crate::algebra::Expr;
use crate::arith::Interval;
use crate::budget::Stop;
use std::fmt;

/// Why a partial differential equation got no enclosure. None of these says that it has no solution.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum PdeError {
    /// The domain of this variable is not a finite interval with exact, different ends.
    BadDomain(Expr),
    BadOrder {
        least: usize,
        most: usize,
    },
    StraySymbol {
        symbol: Expr,
        allowed: Vec<Expr>,
    },
    /// A coordinate is not proved to lie in the domain of `variable`.
    Outside {
        variable: Expr,
        value: Expr,
    },
    /// The coefficient of a second derivative is not a positive constant.
    NotElliptic(Expr),
    /// The right-hand side is not proved analytic for these values of the unknown.
    NotSmooth(Interval),
    /// The guess, or the right-hand side at the guess, has no value somewhere.
    BadGuess,
    NewtonFailed,
    /// This enclosure of an eigenvalue of the linearisation holds zero.
    Singular {
        eigenvalue: Interval,
        modes: usize,
    },
    /// The linearisation has too many eigenvalues near or below zero to enclose them.
    TooManyModes,
    /// No radius satisfies the inequalities of the fixed-point theorem.
    NotClosed {
        eta: f64,
        inverse: f64,
        curvature: f64,
    },
    /// The data give the corner two values, which differ (`true`) or are not proved equal.
    Corner {
        values: [Expr; 2],
        differ: bool,
    },
    /// These data are not proved analytic near this coordinate.
    RoughData {
        data: Expr,
        near: f64,
    },
    /// No cell at this point, however small, satisfies the inclusion.
    NoInclusion {
        near: [f64; 2],
    },
    /// The cells ran out at this point.
    TooManyCells {
        near: [f64; 2],
    },
    Stopped(Stop),
    AuditFailed,
}

impl From<Stop> for PdeError {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl fmt::Display for PdeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BadDomain(variable) => write!(f, "`{variable}` needs a domain of its own, with exact, finite and different ends"),
            Self::BadOrder { least, most } => write!(f, "the order must be from {least} to {most}"),
            Self::StraySymbol { symbol, allowed } => {
                let names: Vec<String> = allowed.iter().map(|name| format!("`{name}`")).collect();
                write!(f, "`{symbol}` is not supported here: this part may depend only on {}", names.join(", "))
            }
            Self::Outside { variable, value } => write!(f, "`{variable}` = {value} lies outside the rectangle"),
            Self::NotElliptic(coefficient) => write!(f, "the equation is not supported: both second derivatives need constant coefficients of one sign, and one has `{coefficient}`"),
            Self::NotSmooth(range) => write!(f, "the right-hand side is not supported: it is not proved smooth on the closed rectangle with the unknown in about [{:.4}, {:.4}]", range.lo(), range.hi()),
            Self::BadGuess => f.write_str("the guess, or the right-hand side at the guess, is undefined or overflows on the rectangle"),
            Self::NewtonFailed => f.write_str("no proof: Newton's method found no approximate solution from the guess"),
            Self::Singular { eigenvalue, modes } => write!(f, "no proof: the inequality |eigenvalue| > 0 failed for the linearisation: one is only known to lie in about [{:.2e}, {:.2e}] (modes: {modes})", eigenvalue.lo(), eigenvalue.hi()),
            Self::TooManyModes => f.write_str("no proof: the inequality (first eigenvalue left out) > max df/du failed, because it takes too many modes"),
            Self::NotClosed { eta, inverse, curvature } => write!(f, "no proof: the inequalities eta + K*gamma*r^2/2 <= r and K*gamma*r < 1 failed for every radius r, with the defect eta = {eta:.2e}, the inverse K = {inverse:.2e} and the curvature gamma = {curvature:.2e}"),
            Self::Corner { values: [a, b], differ: true } => write!(f, "the data disagree at the corner: one gives {a} and the other {b}"),
            Self::Corner { values: [a, b], differ: false } => write!(f, "the data may disagree at the corner: {a} is not proved equal to {b}"),
            Self::RoughData { data, near } => write!(f, "the data `{data}` are undefined or not smooth near {near:.4}"),
            Self::NoInclusion { near: [x, y] } => write!(f, "no proof: the inclusion defect + L*error <= Z failed on every cell at about ({x:.4}, {y:.4})"),
            Self::TooManyCells { near: [x, y] } => write!(f, "no proof: the inclusion defect + L*error <= Z needs too many cells; they ran out at about ({x:.4}, {y:.4})"),
            Self::Stopped(stop) => write!(f, "no proof yet: {stop}"),
            Self::AuditFailed => f.write_str("the audit could not repeat the proof"),
        }
    }
}

impl std::error::Error for PdeError {}

impl PdeError {
    /// What to try.
    pub fn advice(&self) -> Option<&'static str> {
        Some(match self {
            Self::NotSmooth(_) => {
                "polynomials in the unknown with smooth coefficients always work; kinks, jumps, poles and roots of zero do not"
            }
            Self::NewtonFailed => {
                "there may be no solution; if there is one, try a guess of about its shape and height"
            }
            Self::Singular { .. } => {
                "at a resonance or a turning point there may be no solution, or many; move a coefficient, or try another guess"
            }
            Self::TooManyModes => "try a smaller rectangle or a weaker nonlinearity",
            Self::NotClosed { .. } => {
                "try a higher order, narrower interval coefficients or another guess; near a turning point there may be no solution"
            }
            Self::Corner { differ: false, .. } => {
                "write the corner value in the same way in both conditions, without intervals"
            }
            Self::NoInclusion { .. } => {
                "the solution may blow up there, or reach a point where the right-hand side is not smooth; try a smaller rectangle"
            }
            Self::TooManyCells { .. } => {
                "the solution may blow up near there; try a smaller rectangle, a larger tol or a higher order"
            }
            _ => return None,
        })
    }
}
