//! The arena that makes equal nodes one, and the facts recorded with each node.
//!
//! It is one for the process, and frees nothing. An [`Expr`] is `Copy` and `'static`, so nothing tells
//! when the last copy is gone; and `a + b` names no session, so a node has no owner to die with.

use super::{Expr, Node};
use crate::arith::{Binary, DOUBLE_BITS, Enclosure, Interval, Regularity};
use rug::Rational;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

pub(super) struct Interned {
    pub node: Node,
    pub hash: u64,
    /// One bit for each symbol below, shared among symbols: a walk skips what lacks its bits.
    pub symbol_mask: u64,
    pub uncertain: bool,
    pub complex: bool,
    pub total: bool,
    pub range: Interval,
}

/// A node with its hash, which is too costly to compute again whenever the table grows.
#[derive(PartialEq, Eq)]
struct HashedNode<'a>(u64, &'a Node);

impl Hash for HashedNode<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0);
    }
}

#[derive(Default)]
struct Arena {
    entries: FxHashMap<HashedNode<'static>, Expr>,
    bytes: usize,
}

fn arena() -> MutexGuard<'static, Arena> {
    static ARENA: LazyLock<Mutex<Arena>> = LazyLock::new(Mutex::default);
    ARENA.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Measures how much memory new expressions have taken since it was made.
#[derive(Clone, Copy)]
pub(crate) struct MemoryGauge {
    start: usize,
}

impl Default for MemoryGauge {
    fn default() -> Self {
        Self {
            start: arena().bytes,
        }
    }
}

impl MemoryGauge {
    pub fn bytes(self) -> usize {
        arena().bytes - self.start
    }
}

pub(super) fn intern(node: Node) -> Expr {
    let hash = FxBuildHasher.hash_one(&node);
    let mut arena = arena();
    if let Some(&known) = arena.entries.get(&HashedNode(hash, &node)) {
        return known;
    }
    arena.bytes += size_of::<Interned>() + heap_bytes(&node);
    let entry = describe(node, hash);
    let expr = Expr(Box::leak(Box::new(entry)));
    arena.entries.insert(HashedNode(hash, expr.node()), expr);
    expr
}

fn describe(node: Node, hash: u64) -> Interned {
    let (symbol_mask, range) = match &node {
        Node::Symbol(_) => (1 << (hash % 64), Interval::ENTIRE),
        _ => (
            node.children()
                .fold(0, |mask, child| mask | child.0.symbol_mask),
            match node {
                Node::Binary(Binary::Pow, base, exponent) => base.range_of_power(exponent),
                _ => (node.apply(DOUBLE_BITS, Expr::range)).unwrap_or(Interval::ENTIRE),
            },
        ),
    };
    let uncertain =
        matches!(node, Node::Uncertain(_)) || node.children().any(Expr::has_uncertainty);
    let total = node.children().all(Expr::is_total) && is_defined_on_ranges(&node);
    let complex = matches!(&node, Node::Symbol(symbol) if symbol.is_complex)
        || node.children().any(Expr::has_complex_symbols);
    let range = if complex && !range.is_empty() {
        Interval::ENTIRE
    } else {
        range
    };
    Interned {
        node,
        hash,
        symbol_mask,
        uncertain,
        complex,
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
