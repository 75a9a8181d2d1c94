//! Walks over the graph. None recurses, so any depth is safe, and each visits a shared node once.

use super::{Expr, Node};
use crate::arith::{Binary, Scalar};
use rustc_hash::{FxHashMap, FxHashSet};

impl Node {
    pub(crate) fn children(&self) -> impl Iterator<Item = Expr> {
        let (terms, factors, few): (&[_], &[_], _) = match self {
            Self::Sum { terms, .. } => (terms, &[], [None; 3]),
            Self::Product(factors) => (&[], factors, [None; 3]),
            Self::Unary(_, a) => (&[], &[], [Some(*a), None, None]),
            Self::Binary(_, a, b) => (&[], &[], [Some(*a), Some(*b), None]),
            Self::Select(a, b, c) => (&[], &[], [Some(*a), Some(*b), Some(*c)]),
            _ => (&[], &[], [None; 3]),
        };
        terms
            .iter()
            .map(|term| term.1)
            .chain(factors.iter().map(|factor| factor.0))
            .chain(few.into_iter().flatten())
    }

    /// This operation applied to the values of its children; `None` for a symbol.
    pub(crate) fn apply<T: Scalar>(&self, bits: u32, value: impl Fn(Expr) -> T) -> Option<T> {
        Some(match self {
            Self::Symbol(_) => return None,
            Self::Rational(number) => T::from_rational(number, bits),
            Self::Pi => T::pi(bits),
            Self::Uncertain(range) => T::from_ends(range.lo.as_ref(), range.hi.as_ref(), bits),
            Self::Sum { constant, terms } => {
                let terms = terms.iter().map(|(factor, term)| match value(*term) {
                    term if *factor == 1 => term,
                    term if *factor == -1 => term.neg(),
                    term => T::from_rational(factor, bits).mul(&term),
                });
                let constant = (!constant.is_zero()).then(|| T::from_rational(constant, bits));
                terms.chain(constant).reduce(|sum, term| sum.add(&term))?
            }
            Self::Product(factors) => {
                let power = |base: Expr, n: i32| {
                    if n == 1 {
                        value(base)
                    } else {
                        value(base).powi(n)
                    }
                };
                let above = factors
                    .iter()
                    .filter(|factor| factor.1 > 0)
                    .map(|&(base, n)| power(base, n));
                let numerator = above
                    .reduce(|a, b| a.mul(&b))
                    .unwrap_or_else(|| T::from_int(1, bits));
                let below = factors.iter().filter(|factor| factor.1 < 0);
                below.fold(numerator, |quotient, &(base, n)| {
                    quotient.div(&power(base, -n))
                })
            }
            Self::Unary(function, a) => value(*a).unary(*function),
            Self::Binary(function, a, b) => value(*a).binary(*function, &value(*b)),
            Self::Select(test, a, b) => value(*test).select(&value(*a), &value(*b)),
        })
    }
}

impl Expr {
    /// Every node under `roots`, children before parents.
    pub(crate) fn postorder(roots: &[Self]) -> Vec<Self> {
        Self::postorder_where(roots, |_| true)
    }

    /// [`Self::postorder`], leaving out each node that `wanted` refuses and what only it reaches.
    pub(crate) fn postorder_where(roots: &[Self], wanted: impl Fn(Self) -> bool) -> Vec<Self> {
        let mut order = Vec::new();
        let mut seen = FxHashSet::default();
        let mut stack: Vec<(Self, bool)> = roots.iter().rev().map(|&root| (root, false)).collect();
        while let Some((expr, children_done)) = stack.pop() {
            if children_done {
                order.push(expr);
            } else if wanted(expr) && seen.insert(expr) {
                stack.push((expr, true));
                stack.extend(expr.node().children().map(|child| (child, false)));
            }
        }
        order
    }

    /// The nodes under `roots` that may depend on any of `symbols`, children before parents.
    pub(super) fn postorder_above(
        roots: &[Self],
        symbols: impl Iterator<Item = Self>,
    ) -> Vec<Self> {
        let mask = symbols.fold(0, |mask, symbol| mask | symbol.0.symbol_mask);
        Self::postorder_where(roots, |expr| expr.0.symbol_mask & mask != 0)
    }

    /// The symbols under `roots`, sorted by name and index.
    pub(crate) fn symbols(roots: &[Self]) -> Vec<Self> {
        let mut symbols = Self::postorder_where(roots, Self::has_symbols);
        symbols.retain(|expr| expr.as_symbol().is_some());
        symbols.sort_by_key(|expr| expr.as_symbol());
        symbols
    }

    /// This node over other children, simplified afresh. A power whose exponent varied keeps its domain.
    pub(crate) fn map_children(self, new: impl Fn(Self) -> Self) -> Self {
        if self.node().children().all(|child| new(child) == child) {
            return self;
        }
        match self.node() {
            Node::Sum { constant, terms } => {
                // Brackets that were there stay; a long sum grown term by term would else be reopened at each level.
                let bracketed = terms
                    .iter()
                    .any(|(_, term)| matches!(term.node(), Node::Sum { .. }));
                let terms = terms
                    .iter()
                    .map(|(factor, term)| (factor.clone(), new(*term)));
                if bracketed {
                    Self::bracketed_linear(constant.clone(), terms)
                } else {
                    Self::linear(constant.clone(), terms)
                }
            }
            Node::Product(factors) => {
                Self::power_product(factors.iter().map(|&(base, n)| (new(base), n)))
            }
            &Node::Binary(Binary::Pow, base, exponent) if exponent.is_varying() => {
                new(base).varying_power(new(exponent))
            }
            node => node.apply(crate::arith::DOUBLE_BITS, new).unwrap_or(self),
        }
    }

    /// `self` as if the second expression of each of `pairs` had been written in place of the first.
    pub fn subs(self, pairs: &[(Self, Self)]) -> Self {
        Self::rewritten(&[self], pairs)[0]
    }

    /// [`Self::subs`] on several expressions, with their common parts done once.
    pub(crate) fn rewritten(roots: &[Self], pairs: &[(Self, Self)]) -> Vec<Self> {
        Self::replaced(roots, pairs, true)
    }

    /// The function `self` at the values of `pairs`, which is what a solver needs. Unlike
    /// [`Self::subs`], it lets in no negative base where an exponent becomes a whole number.
    pub(crate) fn at(self, pairs: &[(Self, Self)]) -> Self {
        Self::subs_all(&[self], pairs)[0]
    }

    /// [`Self::at`] on several expressions, with their common parts done once.
    pub(crate) fn subs_all(roots: &[Self], pairs: &[(Self, Self)]) -> Vec<Self> {
        Self::replaced(roots, pairs, false)
    }

    fn replaced(roots: &[Self], pairs: &[(Self, Self)], is_as_written: bool) -> Vec<Self> {
        let order = if pairs.iter().all(|(old, _)| old.has_symbols()) {
            Self::postorder_above(roots, pairs.iter().map(|pair| pair.0))
        } else {
            Self::postorder(roots)
        };
        let mut new: FxHashMap<Self, Self> = pairs.iter().copied().collect();
        for expr in order {
            if !new.contains_key(&expr) {
                let image = |child| new.get(&child).copied().unwrap_or(child);
                let rebuilt = match expr.as_real_power() {
                    Some((base, exponent)) if is_as_written && exponent.is_varying() => {
                        image(base).pow(image(exponent))
                    }
                    _ => expr.map_children(image),
                };
                new.insert(expr, rebuilt);
            }
        }
        roots
            .iter()
            .map(|root| new.get(root).copied().unwrap_or(*root))
            .collect()
    }

    /// The value in any arithmetic, with `symbol` giving each symbol's. To evaluate often, compile a tape.
    pub(crate) fn evaluate<T: Scalar>(self, bits: u32, mut symbol: impl FnMut(Self) -> T) -> T {
        if let Some(number) = self.as_rational() {
            return T::from_rational(number, bits);
        }
        let mut values: FxHashMap<Self, T> = FxHashMap::default();
        for expr in Self::postorder(&[self]) {
            let value = expr
                .node()
                .apply(bits, |child| values[&child].clone())
                .unwrap_or_else(|| symbol(expr));
            values.insert(expr, value);
        }
        values[&self].clone()
    }

    /// The value of an expression without symbols; any symbol stands for an unknown real.
    pub(crate) fn value<T: Scalar>(self, bits: u32) -> T {
        self.evaluate(bits, |_| T::from_ends(None, None, bits))
    }
}
