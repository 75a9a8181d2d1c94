//! An expression read as a sum, or as a product.

use super::{Expr, Node};
use rug::Rational;

/// The constant and the weighted terms of `expr` as a sum, with inner sums opened.
pub(crate) fn terms_of(expr: Expr) -> (Rational, Vec<(Rational, Expr)>) {
    let open = match expr.node() {
        Node::Sum { terms, .. }
            if terms
                .iter()
                .any(|term| matches!(term.1.node(), Node::Sum { .. })) =>
        {
            Expr::sum([expr])
        }
        _ => expr,
    };
    match open.node() {
        Node::Rational(value) => (value.clone(), Vec::new()),
        Node::Sum { constant, terms } => (constant.clone(), terms.to_vec()),
        _ => (Rational::new(), vec![(1.into(), open)]),
    }
}

/// The bases and exponents of `expr` as a product.
pub(crate) fn factors_of(expr: Expr) -> Vec<(Expr, i32)> {
    match expr.node() {
        Node::Product(factors) => factors.to_vec(),
        _ => vec![(expr, 1)],
    }
}

/// A rational combination of variables, plus a rational.
pub(crate) fn is_affine(expr: Expr) -> bool {
    terms_of(expr)
        .1
        .iter()
        .all(|term| term.1.as_symbol().is_some())
}
