//! The order in which terms and factors are written.

use crate::algebra::{Expr, Node, Symbol};
use rug::Rational;
use rustc_hash::FxHashMap;
use std::cmp::{Ordering, Reverse};

/// What the order needs to know about everything below a node.
#[derive(Clone, Copy, Default)]
struct Outline {
    /// As of a polynomial, with a function of symbols counted as a small fraction of one.
    degree: f64,
    first_symbol: Option<&'static Symbol>,
    size: u64,
}

pub(super) struct Outlines(FxHashMap<Expr, Outline>);

const FUNCTION_DEGREE: f64 = 1.0 / 1024.0;

impl Outlines {
    pub(super) fn new(root: Expr) -> Self {
        let mut all: FxHashMap<Expr, Outline> = FxHashMap::default();
        for expr in Expr::postorder(&[root]) {
            let children = || expr.node().children().map(|child| all[&child]);
            let degree = match expr.node() {
                _ if !expr.has_symbols() => 0.0,
                Node::Symbol(_) => 1.0,
                Node::Sum { .. } => children().map(|c| c.degree).fold(0.0, f64::max),
                Node::Product(factors) => {
                    let degrees = factors.iter().map(|(b, n)| all[b].degree * f64::from(*n));
                    // Adding zero turns -0 into 0, which sorts like any other zero.
                    degrees.sum::<f64>().clamp(-1e18, 1e18) + 0.0
                }
                _ => FUNCTION_DEGREE,
            };
            let below = children().filter_map(|child| child.first_symbol).min();
            let outline = Outline {
                degree,
                first_symbol: expr.as_symbol().or(below),
                size: children().fold(1, |size, child| size.saturating_add(child.size)),
            };
            all.insert(expr, outline);
        }
        Self(all)
    }

    /// The number of nodes and operands in the graph, each counted once.
    pub(super) fn graph_size(&self) -> usize {
        self.0.keys().map(|e| 1 + e.node().children().count()).sum()
    }

    /// The factors of `expr`: constants, symbols by name, sums by degree, then functions.
    pub(super) fn factors(&self, expr: Expr) -> Vec<(Expr, i32)> {
        let mut factors = match expr.node() {
            Node::Product(factors) => factors.to_vec(),
            _ => vec![(expr, 1)],
        };
        factors.sort_by(|a, b| self.compare_bases(a.0, b.0));
        factors
    }

    /// The parts of a sum by falling degree, `None` for the constant, and mere conditions last.
    pub(super) fn terms<'a>(
        &self,
        constant: &'a Rational,
        terms: &'a [(Rational, Expr)],
    ) -> Vec<(&'a Rational, Option<Expr>)> {
        let mut keyed: Vec<_> = terms
            .iter()
            .map(|(c, term)| (c, Some(*term), self.0[term].degree, self.factors(*term)))
            .collect();
        if !constant.is_zero() {
            keyed.push((constant, None, 0.0, Vec::new()));
        }
        keyed.sort_by(|a, b| {
            (a.0.is_zero().cmp(&b.0.is_zero()))
                .then(b.2.total_cmp(&a.2))
                .then_with(|| self.compare_products(&a.3, &b.3))
        });
        let mut parts: Vec<_> = keyed.into_iter().map(|part| (part.0, part.1)).collect();
        // `1 - x^2` reads better than `-x^2 + 1`.
        if matches!(parts[..], [(a, _), (b, _)] if a.is_negative() && b.is_positive()) {
            parts.swap(0, 1);
        }
        parts
    }

    /// Lexicographic in the factors with symbols, as for monomials.
    fn compare_products(&self, a: &[(Expr, i32)], b: &[(Expr, i32)]) -> Ordering {
        let constants = |f: &[(Expr, i32)]| f.partition_point(|factor| !factor.0.has_symbols());
        let ((a_constant, a), (b_constant, b)) =
            (a.split_at(constants(a)), b.split_at(constants(b)));
        let compare = |a: &[(Expr, i32)], b: &[(Expr, i32)]| {
            let pairs = a.iter().zip(b);
            pairs
                .map(|(x, y)| self.compare_bases(x.0, y.0).then(y.1.cmp(&x.1)))
                .find(|order| order.is_ne())
                .unwrap_or(b.len().cmp(&a.len()))
        };
        compare(a, b).then_with(|| compare(a_constant, b_constant))
    }

    fn compare_bases(&self, a: Expr, b: Expr) -> Ordering {
        if a == b {
            return Ordering::Equal;
        }
        let key = |expr: Expr| {
            let outline = self.0[&expr];
            let (kind, function, numbers) = match expr.node() {
                Node::Rational(value) => (0, None, vec![value]),
                Node::Unary(function, a) if !expr.has_symbols() => {
                    (1, Some(*function), a.as_rational().into_iter().collect())
                }
                Node::Pi | Node::Symbol(_) => (2, None, Vec::new()),
                Node::Sum { constant, terms } => {
                    let factors = terms.iter().take(8).map(|term| &term.0);
                    (3, None, [constant].into_iter().chain(factors).collect())
                }
                Node::Unary(function, _) => (4, Some(*function), Vec::new()),
                _ => (5, None, Vec::new()),
            };
            let shape = (expr.has_symbols(), kind, outline.degree as i64);
            let symbol = Reverse(outline.first_symbol.map(Reverse));
            (shape, symbol, function, outline.size, numbers, expr)
        };
        match a.as_symbol().zip(b.as_symbol()) {
            Some((a, b)) => a.cmp(b),
            None => key(a).cmp(&key(b)),
        }
    }
}
