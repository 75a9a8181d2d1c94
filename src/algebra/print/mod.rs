//! Expressions as text that reads back in, and as LaTeX.

mod latex;
mod order;
#[cfg(test)]
mod tests;
mod text;

use super::{Expr, Node};
use crate::arith::{Binary, Unary};
use order::Outlines;
use rug::Rational;
use std::borrow::Cow;
use std::fmt;

/// A graph with shared parts can be exponentially longer as text. The text ends in `…` once it has
/// this many pieces for each part of the graph, and [`FREE_PIECES`] more.
const PIECES_PER_PART: usize = 64;
const FREE_PIECES: usize = 1 << 21;

/// Output still to be written. A stack of these takes the place of recursion.
enum Piece {
    Text(Cow<'static, str>),
    Expr(Expr),
}

impl From<&'static str> for Piece {
    fn from(text: &'static str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Piece {
    fn from(text: String) -> Self {
        Self::Text(text.into())
    }
}

impl From<Expr> for Piece {
    fn from(expr: Expr) -> Self {
        Self::Expr(expr)
    }
}

/// A non-negative number times factors, over factors. All exponents are positive.
struct Term {
    number: Rational,
    above: Vec<(Expr, u32)>,
    below: Vec<(Expr, u32)>,
}

/// How the parts of an expression are spelled.
trait Notation {
    fn term(&self, term: &Term, out: &mut Vec<Piece>);
    /// Writes a node that is no number, sum or product.
    fn atom(&self, node: &'static Node, out: &mut Vec<Piece>);
}

/// Whether `expr` needs no brackets as a factor.
fn is_factor(expr: Expr) -> bool {
    match expr.node() {
        Node::Rational(value) => value.is_integer() && !value.is_negative(),
        Node::Sum { .. } | Node::Product(_) => false,
        _ => true,
    }
}

/// Whether `expr` needs no brackets as the base of a power.
fn is_base(expr: Expr) -> bool {
    is_factor(expr) && !matches!(expr.node(), Node::Binary(Binary::Pow, ..))
}

fn is_euler_number(node: &Node) -> bool {
    matches!(node, Node::Unary(Unary::Exp, one) if one.as_rational().is_some_and(|n| *n == 1))
}

/// The condition `test <= 0` as two sides, with the constant on the right.
fn sides(test: Expr) -> (Expr, bool, Rational) {
    let Node::Sum { constant, terms } = test.node() else {
        return (test, true, Rational::new());
    };
    match &**terms {
        [(factor, term)] if *factor == 1 => (*term, true, Rational::from(-constant)),
        [(factor, term)] if *factor == -1 => (*term, false, constant.clone()),
        _ => (test, true, Rational::new()),
    }
}

fn pieces(expr: Expr, outlines: &Outlines, notation: &dyn Notation) -> Vec<Piece> {
    let mut out = Vec::new();
    let parts = match expr.node() {
        Node::Rational(value) => vec![(value, None)],
        Node::Sum { constant, terms } => outlines.terms(constant, terms),
        Node::Product(_) => vec![(Rational::ONE, Some(expr))],
        node => {
            notation.atom(node, &mut out);
            return out;
        }
    };
    for (index, (coefficient, rest)) in parts.into_iter().enumerate() {
        out.push(match (index, coefficient.is_negative()) {
            (0, false) => "".into(),
            (0, true) => "-".into(),
            (_, false) => " + ".into(),
            (_, true) => " - ".into(),
        });
        match rest {
            // A long sum is kept in nested parts, which need no brackets.
            Some(rest) if *coefficient == 1 && is_plain_sum(rest, outlines) => {
                out.push(rest.into())
            }
            _ => notation.term(&term(coefficient, rest, outlines), &mut out),
        }
    }
    out
}

/// Whether `expr` is a sum whose text starts without a sign.
fn is_plain_sum(expr: Expr, outlines: &Outlines) -> bool {
    matches!(expr.node(), Node::Sum { constant, terms }
        if !outlines.terms(constant, terms)[0].0.is_negative())
}

fn term(coefficient: &Rational, rest: Option<Expr>, outlines: &Outlines) -> Term {
    let factors = rest.map_or_else(Vec::new, |rest| outlines.factors(rest));
    let side = |above: bool| {
        let chosen = factors.iter().filter(|factor| (factor.1 > 0) == above);
        chosen.map(|&(base, n)| (base, n.unsigned_abs())).collect()
    };
    Term {
        number: coefficient.clone().abs(),
        above: side(true),
        below: side(false),
    }
}

fn write(root: Expr, notation: &dyn Notation, out: &mut dyn fmt::Write) -> fmt::Result {
    let outlines = Outlines::new(root);
    let mut allowance = FREE_PIECES + PIECES_PER_PART * outlines.graph_size();
    let mut stack = vec![Piece::Expr(root)];
    while let Some(piece) = stack.pop() {
        match piece {
            Piece::Text(text) => out.write_str(&text)?,
            Piece::Expr(expr) => {
                let pieces = pieces(expr, &outlines, notation);
                let Some(left) = allowance.checked_sub(pieces.len()) else {
                    return out.write_str("…");
                };
                allowance = left;
                stack.extend(pieces.into_iter().rev());
            }
        }
    }
    Ok(())
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.node() {
            Node::Rational(value) => write!(f, "{value}"),
            _ => write(*self, &text::Text, f),
        }
    }
}

impl Expr {
    /// The expression as LaTeX, for use in math mode.
    pub fn to_latex(self) -> String {
        let mut text = String::new();
        write(self, &latex::Latex, &mut text).expect("a string takes any text");
        text
    }
}
