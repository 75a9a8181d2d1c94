//! Symbolic mathematics: the expression graph, polynomials and real algebraic numbers.

mod display;
mod expr;
mod problem;

pub use expr::Expr;
pub(crate) use expr::{Node, Symbol, unary_derivative};
pub(crate) use problem::Relation;
pub use problem::{Constraint, Domain};
