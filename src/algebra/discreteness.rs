//! Whole numbers and lists of values, as ordinary equations that a solver can recognise.

use super::{Constraint, Expr, Node, Relation, terms_of};
use crate::arith::{Binary, Unary};
use rug::Rational;
use rustc_hash::FxHashSet;

/// What a discrete constraint asks of an expression.
pub(crate) enum Discreteness {
    Whole(Expr),
    OneOf(Expr, Vec<Expr>),
}

impl Constraint {
    /// `expr` is a whole number: the equation `expr == floor(expr)`.
    pub fn integer(expr: Expr) -> Self {
        expr.equals(expr.apply(Unary::Floor))
    }

    /// `expr` is one of `values`: its least distance from them is zero.
    pub fn one_of(expr: Expr, values: &[Expr]) -> Self {
        let distances = values.iter().map(|&value| (expr - value).apply(Unary::Abs));
        match values {
            [only] => expr.equals(*only),
            _ => (distances.reduce(|a, b| a.apply_binary(Binary::Min, b)))
                .unwrap_or(1.into())
                .equals(0),
        }
    }

    pub(crate) fn is_discrete(&self) -> bool {
        self.discreteness().is_some()
    }

    /// Reads back what [`Self::integer`] or [`Self::one_of`] made, or a user wrote in the same way.
    pub(crate) fn discreteness(&self) -> Option<Discreteness> {
        (self.relation == Relation::Equal).then_some(())?;
        if let Node::Binary(Binary::Min, ..) = self.expr.node() {
            return as_one_of(self.expr);
        }
        self.expr
            .node()
            .children()
            .find_map(|rounded| match *rounded.node() {
                Node::Unary(function, expr)
                    if (function == Unary::Floor || function == Unary::Ceil)
                        && expr.has_symbols()
                        && (self.expr == expr - rounded || self.expr == rounded - expr) =>
                {
                    Some(Discreteness::Whole(expr))
                }
                _ => None,
            })
    }
}

impl Expr {
    /// The nodes under `roots` whose values are whole wherever they are defined, given that those
    /// are which `is_known`.
    pub(crate) fn whole_nodes(roots: &[Self], is_known: &dyn Fn(Self) -> bool) -> FxHashSet<Self> {
        let mut whole = FxHashSet::default();
        for expr in Self::postorder(roots) {
            let keeps_whole = match expr.node() {
                Node::Rational(value) => value.is_integer(),
                Node::Sum { constant, terms } => {
                    constant.is_integer() && terms.iter().all(|term| term.0.is_integer())
                }
                Node::Product(factors) => factors.iter().all(|factor| factor.1 > 0),
                Node::Unary(Unary::Abs, _) | Node::Binary(Binary::Min | Binary::Max, ..) => true,
                _ => false,
            };
            let are_children_whole = expr.node().children().all(|child| whole.contains(&child));
            if (keeps_whole && are_children_whole) || is_known(expr) {
                whole.insert(expr);
            }
        }
        whole
    }
}

fn as_one_of(least: Expr) -> Option<Discreteness> {
    let (mut stack, mut subject, mut values) = (vec![least], None, Vec::new());
    while let Some(expr) = stack.pop() {
        match *expr.node() {
            Node::Binary(Binary::Min, a, b) => stack.extend([a, b]),
            Node::Unary(Unary::Abs, difference) => {
                let (constant, terms) = terms_of(difference);
                let (varying, fixed): (Vec<_>, Vec<_>) =
                    terms.into_iter().partition(|term| term.1.has_symbols());
                let scale = varying
                    .iter()
                    .find(|term| !term.0.is_zero())?
                    .0
                    .clone()
                    .recip();
                let varying = varying
                    .into_iter()
                    .map(|(factor, term)| (factor * &scale, term));
                let varying = Expr::linear(Rational::new(), varying);
                (*subject.get_or_insert(varying) == varying).then_some(())?;
                values.push(Expr::linear(
                    Rational::new(),
                    [(-scale, Expr::linear(constant, fixed))],
                ));
            }
            _ => return None,
        }
    }
    Some(Discreteness::OneOf(subject?, values))
}
