//! What the root solver returns.

use crate::algebra::{Expr, Halt};
use crate::arith::exact::to_big_rational;
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Interval};
use crate::budget::{Stats, Stop};
use num_rational::BigRational;
use std::fmt;

/// What is proved of the solutions in a box.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Proof {
    /// Exactly one solution.
    Unique,
    /// At least one solution.
    Exists,
    /// There may be any number, or none.
    Unknown(Doubt),
}

/// Why a box could be neither proved nor ruled out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    Singular,
    NotSmooth,
    MaybeUndefined,
    OnEdge,
    TooManyEquations,
    NotIsolated,
    /// The box is proved to hold infinitely many solutions.
    Infinite,
    Unbounded,
    SomeParameters,
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Singular => "the Jacobian may be singular here: a multiple root, close roots or a near miss",
            Self::NotSmooth => "an expression has a jump, a kink or an infinite slope here",
            Self::MaybeUndefined => "an expression may be undefined here",
            Self::OnEdge => "a root of the equations is too close to the edge of the domain or of an inequality to tell its side",
            Self::TooManyEquations => "there are more equations than unknowns, and the spare ones could not be checked exactly",
            Self::NotIsolated => "the solutions here do not seem to be isolated points; pave describes such a set",
            Self::Infinite => "there are infinitely many solutions here; pave and trace describe such a set",
            Self::SomeParameters => "for some values of the coefficients or parameters there is no solution here",
            Self::Unbounded => "solutions this far out could not be ruled out; give a finite domain",
        })
    }
}

/// A box that may hold solutions, with what is proved of it.
#[derive(Clone, Debug)]
pub struct Root {
    pub proof: Proof,
    /// The coordinates of the unique solution, where they are known exactly.
    pub exact: Option<Vec<Expr>>,
    /// The multiplicity of the unique solution, where it is known.
    pub multiplicity: Option<u32>,
    /// The box reaches the edge of the domain.
    pub boundary: bool,
    pub(crate) sides: Vec<BigInterval>,
    /// The imaginary parts, for a search over the complex numbers.
    pub(crate) imaginary: Option<Vec<BigInterval>>,
}

impl Root {
    pub(crate) fn new<T: Enclosure>(sides: &[T], proof: Proof) -> Self {
        let sides = sides.iter().map(|side| side.convert(side.bits())).collect();
        Self {
            proof,
            exact: None,
            multiplicity: None,
            boundary: false,
            sides,
            imaginary: None,
        }
    }

    /// The exact ends of each side of the box, with all the digits that were asked for. `None` is an
    /// infinite end.
    pub fn ends(&self) -> Vec<[Option<BigRational>; 2]> {
        let ends = |side: &BigInterval| {
            <[_; 2]>::from(side.to_ends()).map(|end| end.as_ref().map(to_big_rational))
        };
        self.sides.iter().map(ends).collect()
    }

    /// The box, rounded outward to binary64. Rounding can make it hold more than [`Self::proof`]
    /// counts, if roots are closer together than two doubles.
    pub fn bounds(&self) -> Vec<Interval> {
        self.sides
            .iter()
            .map(|side| side.convert(DOUBLE_BITS))
            .collect()
    }
}

/// The answer of [`solve`](super::solve). Every solution lies in a box of `roots` or of `pending`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Solutions {
    /// The unknowns, in the order of the sides of each box.
    pub variables: Vec<Expr>,
    /// Disjoint boxes, in lexicographic order.
    pub roots: Vec<Root>,
    /// What was left to search when the budget ran out.
    pub pending: Vec<Vec<Interval>>,
    /// Why the search ended early; `None` if it is complete.
    pub stop: Option<Stop>,
    pub stats: Stats,
}

/// Why a problem got no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SolveError {
    /// A domain is for something other than a symbol, repeats a symbol, or has an end that is no number.
    BadDomain(Expr),
    /// [`verify`](super::verify) has no starting value for this unknown.
    NoGuess(Expr),
    /// [`verify`](super::verify) needs as many equations as unknowns.
    TooFewEquations { equations: usize, unknowns: usize },
    /// Newton's method led [`verify`](super::verify) to no solution.
    NoRootNearGuess,
    /// The second arithmetic could not repeat the proof of the root near this point.
    AuditFailed(String),
    /// Complex solutions were asked of a system that is not polynomial or rational.
    NotPolynomial,
    /// Complex solutions were asked with a domain or an inequality.
    ComplexOrder,
    /// Complex solutions were asked of a system beyond the size limits of exact algebra.
    Algebra(Halt),
}

impl SolveError {
    pub(super) fn audit_failed(sides: &[Interval]) -> Self {
        let middle: Vec<f64> = sides.iter().map(|side| side.mid()).collect();
        Self::AuditFailed(format!("{middle:?}"))
    }
}

impl fmt::Display for SolveError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BadDomain(variable) => write!(
                f,
                "`{variable}` must be a symbol with one domain, whose ends are numbers"
            ),
            Self::NotPolynomial => f.write_str("complex solutions need polynomial or rational equations, whose coefficients are rational numbers or their roots"),
            Self::ComplexOrder => f.write_str("complex numbers have no order, so leave out the domains and inequalities"),
            Self::Algebra(halt) => halt.fmt(f),
            Self::NoGuess(variable) => write!(f, "the guess has no value for `{variable}`"),
            Self::TooFewEquations {
                equations,
                unknowns,
            } => {
                write!(
                    f,
                    "{unknowns} unknowns need as many independent equations, and there are {equations}"
                )
            }
            Self::NoRootNearGuess => {
                f.write_str("Newton's method found no solution from this guess")
            }
            Self::AuditFailed(place) => write!(
                f,
                "the audit could not repeat the proof of the root near {place}"
            ),
        }
    }
}

impl std::error::Error for SolveError {}
