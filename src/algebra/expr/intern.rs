//! The table that makes equal nodes one, and the facts recorded with each node.

use super::{Expr, Node};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Regularity};
use rug::Rational;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

pub(super) struct Entry {
    pub node: Node,
    pub hash: u64,
    /// One bit for each symbol below, shared among symbols: a walk skips what lacks its bits.
    pub symbol_mask: u64,
    pub uncertain: bool,
    pub total: bool,
    pub range: Interval,
}

#[derive(Default)]
struct Table {
    entries: FxHashMap<&'static Node, Expr>,
    bytes: usize,
}

fn table() -> MutexGuard<'static, Table> {
    static TABLE: LazyLock<Mutex<Table>> = LazyLock::new(Mutex::default);
    TABLE.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn memory_used() -> usize {
    table().bytes
}

pub(super) fn intern(node: Node) -> Expr {
    let mut table = table();
    if let Some(&known) = table.entries.get(&node) {
        return known;
    }
    table.bytes += size_of::<Entry>() + heap_bytes(&node);
    let expr = Expr(Box::leak(Box::new(describe(node))));
    table.entries.insert(expr.node(), expr);
    expr
}

fn describe(node: Node) -> Entry {
    let hash = FxBuildHasher.hash_one(&node);
    let (symbol_mask, range) = match &node {
        Node::Symbol(_) => (1 << (hash % 64), Interval::ENTIRE),
        _ => (
            node.children()
                .fold(0, |mask, child| mask | child.0.symbol_mask),
            node.apply(DOUBLE_BITS, Expr::range)
                .unwrap_or(Interval::ENTIRE),
        ),
    };
    let uncertain =
        matches!(node, Node::Uncertain(_)) || node.children().any(Expr::has_uncertainty);
    let total = node.children().all(Expr::is_total) && is_defined_on_ranges(&node);
    Entry {
        node,
        hash,
        symbol_mask,
        uncertain,
        total,
        range,
    }
}

fn is_defined_on_ranges(node: &Node) -> bool {
    match node {
        Node::Product(factors) => factors
            .iter()
            .all(|&(base, exponent)| exponent > 0 || base.is_never_zero()),
        Node::Unary(function, a) => a.range().unary_regularity(*function) >= Regularity::Defined,
        Node::Binary(function, a, b) => {
            a.range().binary_regularity(*function, &b.range()) >= Regularity::Defined
        }
        _ => true,
    }
}

impl Expr {
    /// Proved to differ from zero wherever it is defined.
    pub(crate) fn is_never_zero(self) -> bool {
        match self.node() {
            Node::Rational(value) => !value.is_zero(),
            Node::Unary(crate::arith::Unary::Exp, _) => true,
            _ => !self.range().contains_zero(),
        }
    }
}

fn heap_bytes(node: &Node) -> usize {
    let rational = |q: &Rational| 96 + (q.numer().capacity() + q.denom().capacity()) / 8;
    match node {
        Node::Rational(value) => rational(value),
        Node::Sum { constant, terms } => {
            rational(constant) + terms.iter().map(|(c, _)| rational(c)).sum::<usize>()
        }
        Node::Product(factors) => size_of_val(&**factors),
        _ => 64,
    }
}
