//! Symbolic mathematics: the expression graph, polynomials and real algebraic numbers.

mod discreteness;
mod effort;
mod expr;
pub(crate) mod groebner;
pub(crate) mod modular;
mod poly;
mod print;
mod problem;
mod simplify;
mod terms;
mod univariate;

pub(crate) use crate::budget::{Effort, Halt};
pub(crate) use discreteness::Discreteness;
pub use expr::Expr;
pub(crate) use expr::{LostBase, MemoryGauge, Node, Symbol, WholeExponents};
pub(crate) use poly::{Fraction, Monomial, Polynomial, Ring, expand, horner, rewrite_arithmetic};
pub(crate) use problem::Relation;
pub use problem::{Constraint, Domain};
pub(crate) use simplify::{factor, simplify};
pub(crate) use terms::{factors_of, is_affine, terms_of};
pub(crate) use univariate::{ComplexRoot, RealRoot, Univariate, ZeroTest};
