//! What the root solver returns.

use crate::algebra::Expr;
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
    /// Whole numbers beyond 2^53 are not told apart.
    HugeWholeNumbers,
    /// The sides of a relation agree to all the digits that were tried.
    TooClose,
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
            Self::HugeWholeNumbers => "whole numbers beyond 9e15 are not told apart",
            Self::TooClose => "the two sides of a relation are too close here to tell whether it holds",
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
    /// The solutions in the box do not seem to be isolated.
    pub(crate) is_spread: bool,
    pub(crate) sides: Vec<BigInterval>,
    /// The place and the exact value of each whole or listed unknown.
    pub(crate) discrete: Vec<(usize, Expr)>,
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
            is_spread: false,
            sides,
            discrete: Vec::new(),
            imaginary: None,
        }
    }

    /// The exact ends of each side of the box, with all the digits that were asked for. `None` is an
    /// infinite end.
    pub fn ends(&self) -> Vec<[Option<BigRational>; 2]> {
        let ends = |side: &BigInterval| {
            <[_; 2]>::from(side.to_ends()).map(|end| end.as_ref().map(to_big_rational))
        };
        let mut all: Vec<_> = self.sides.iter().map(ends).collect();
        for &(place, value) in &self.discrete {
            if let Some(value) = value.to_rational() {
                all[place] = [Some(value.clone()), Some(value)];
            }
        }
        all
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
