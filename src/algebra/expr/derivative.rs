//! Symbolic differentiation.

use super::{Expr, Node};
use crate::arith::{Binary, Unary};
use rug::Rational;
use rustc_hash::{FxHashMap, FxHashSet};

impl Expr {
    /// The derivative with respect to the symbol `variable`, valid wherever `self` is smooth.
    pub fn diff(self, variable: Self) -> Self {
        let zero = Self::from(0);
        let mut derivatives: FxHashMap<Self, Self> = FxHashMap::default();
        derivatives.insert(variable, Self::from(1));
        for expr in Self::postorder_above(&[self], [variable].into_iter()) {
            if expr
                .node()
                .children()
                .any(|child| derivatives.contains_key(&child))
            {
                let derivative = chain_rule(expr, |child| {
                    derivatives.get(&child).copied().unwrap_or(zero)
                });
                derivatives.insert(expr, derivative);
            }
        }
        derivatives.get(&self).copied().unwrap_or(zero)
    }

    /// The factor of each of `symbols` and the rest, all free of them, if `self` is affine in them.
    pub(crate) fn affine_in(self, symbols: &[Self]) -> Option<(Vec<Self>, Self)> {
        let mut dependent: FxHashSet<Self> = symbols.iter().copied().collect();
        for expr in Self::postorder_above(&[self], symbols.iter().copied()) {
            let count = expr
                .node()
                .children()
                .filter(|child| dependent.contains(child))
                .count();
            match expr.node() {
                _ if count == 0 => continue,
                Node::Sum { .. } => {}
                Node::Product(factors)
                    if count == 1
                        && factors
                            .iter()
                            .any(|(base, power)| *power == 1 && dependent.contains(base)) => {}
                _ => return None,
            }
            dependent.insert(expr);
        }
        let zeros: Vec<_> = symbols
            .iter()
            .map(|&symbol| (symbol, Self::from(0)))
            .collect();
        Some((
            symbols.iter().map(|&symbol| self.diff(symbol)).collect(),
            self.subs(&zeros),
        ))
    }
}

fn chain_rule(expr: Expr, d: impl Fn(Expr) -> Expr) -> Expr {
    // A vanishing term is dropped whole, so that it leaves no domain condition behind.
    let along = |argument: Expr, partial: &dyn Fn() -> Expr| match d(argument) {
        inner if inner.is_zero() => inner,
        inner => partial() * inner,
    };
    match *expr.node() {
        Node::Sum { ref terms, .. } => {
            let bracketed = terms
                .iter()
                .any(|(_, term)| matches!(term.node(), Node::Sum { terms, .. } if terms.len() > 8));
            let terms = terms
                .iter()
                .map(|(factor, term)| (factor.clone(), d(*term)));
            if bracketed {
                Expr::bracketed_linear(Rational::new(), terms)
            } else {
                Expr::linear(Rational::new(), terms)
            }
        }
        Node::Product(ref factors) => {
            Expr::sum(factors.iter().enumerate().map(|(k, &(base, exponent))| {
                along(base, &|| {
                    let lowered = factors
                        .iter()
                        .enumerate()
                        .map(|(j, &(b, n))| (b, n - i32::from(j == k)));
                    Expr::power_product(lowered.filter(|factor| factor.1 != 0)) * exponent
                })
            }))
        }
        Node::Unary(function, a) => along(a, &|| function.derivative(&a, &expr)),
        Node::Binary(Binary::Pow, a, b) => {
            along(a, &|| b * a.pow(b - 1)) + along(b, &|| expr * a.apply(Unary::Log))
        }
        Node::Binary(Binary::Atan2, y, x) => {
            (along(y, &|| x) - along(x, &|| y)) / (x.powi(2) + y.powi(2))
        }
        Node::Binary(Binary::Min, a, b) => (a - b).choose(d(a), d(b)),
        Node::Binary(Binary::Max, a, b) => (b - a).choose(d(a), d(b)),
        Node::Select(test, a, b) => test.choose(d(a), d(b)),
        Node::Rational(_) | Node::Pi | Node::Symbol(_) | Node::Uncertain(_) => Expr::from(0),
    }
}
