//! The expression graph.
//!
//! Equal expressions are one node, so comparing is free and common subexpressions are shared. The
//! constructors simplify only where the value and the domain of definition both stay the same:
//! `x - x` is 0, but `1/x - 1/x` is `0/x`, and `x/x` stays as it is.

mod arithmetic;
mod complex;
mod derivative;
mod functions;
mod intern;
mod power;
mod scalar;
#[cfg(test)]
mod tests;
mod walk;

pub(crate) use intern::MemoryGauge;
pub(crate) use power::{LostBase, WholeExponents};

use crate::arith::{Binary, Enclosure, Interval, Unary, exact};
use intern::Interned;
use num_rational::BigRational;
use rug::Rational;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::atomic::{self, AtomicU64};

/// A real-valued symbolic expression with exact constants.
///
/// It is a cheap handle on a shared node, which lives as long as the process.
#[derive(Clone, Copy)]
pub struct Expr(&'static Interned);

/// The outermost operation of an expression.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Rational(Rational),
    Pi,
    Symbol(Symbol),
    Uncertain(Uncertain),
    /// `constant` plus each coefficient times its term. A zero coefficient keeps the condition that
    /// its term be defined. A term may be a sum, as in `2(x + 1)` or a very long sum.
    Sum {
        constant: Rational,
        terms: Box<[(Rational, Expr)]>,
    },
    /// Bases with exponents that are neither 0 nor `i32::MIN`, which cannot be negated. A base stands
    /// twice where cancelling would lose a pole, or adding would overflow.
    Product(Box<[(Expr, i32)]>),
    Unary(Unary, Expr),
    Binary(Binary, Expr, Expr),
    /// The second expression where the first is at most zero, and the third elsewhere.
    Select(Expr, Expr, Expr),
}

/// A name with its indices, as in `x` or `a[2, 3]`. Ordered by name, then by index.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Symbol {
    pub name: String,
    pub indices: Vec<i64>,
    is_complex: bool,
}

/// A complex symbol has the hash of its real twin, so that terms keep their order when it takes over.
impl Hash for Symbol {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
        self.indices.hash(state);
    }
}

/// An unknown constant in an interval, independent of every other. `None` is an infinite end.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct Uncertain {
    pub serial: u64,
    pub lo: Option<Rational>,
    pub hi: Option<Rational>,
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        if self.indices.is_empty() {
            Ok(())
        } else {
            write!(f, "{:?}", self.indices)
        }
    }
}

impl Expr {
    /// The unknown called `name`.
    pub fn symbol(name: &str) -> Self {
        Self::indexed(name, &[])
    }

    /// The unknown `name[indices]`.
    pub fn indexed(name: &str, indices: &[i64]) -> Self {
        intern::intern(Node::Symbol(Symbol {
            name: name.to_owned(),
            indices: indices.to_vec(),
            is_complex: false,
        }))
    }

    /// The exact number π.
    pub fn pi() -> Self {
        intern::intern(Node::Pi)
    }

    pub(crate) fn rational(value: impl Into<Rational>) -> Self {
        intern::intern(Node::Rational(value.into()))
    }

    /// A new uncertain coefficient, or the number itself if the ends are equal.
    pub(crate) fn uncertain(lo: Option<Rational>, hi: Option<Rational>) -> Self {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        match (lo, hi) {
            (Some(lo), Some(hi)) if lo == hi => Self::rational(lo),
            (lo, hi) => {
                let serial = SERIAL.fetch_add(1, atomic::Ordering::Relaxed);
                intern::intern(Node::Uncertain(Uncertain { serial, lo, hi }))
            }
        }
    }

    pub(crate) fn node(self) -> &'static Node {
        &self.0.node
    }

    pub(crate) fn as_rational(self) -> Option<&'static Rational> {
        match self.node() {
            Node::Rational(value) => Some(value),
            _ => None,
        }
    }

    /// The value, if the expression is a rational number.
    pub fn to_rational(self) -> Option<BigRational> {
        self.as_rational().map(exact::to_big_rational)
    }

    pub(crate) fn as_symbol(self) -> Option<&'static Symbol> {
        match self.node() {
            Node::Symbol(symbol) => Some(symbol),
            _ => None,
        }
    }

    pub(crate) fn is_zero(self) -> bool {
        self.as_rational().is_some_and(Rational::is_zero)
    }

    pub(crate) fn has_symbols(self) -> bool {
        self.0.symbol_mask != 0
    }

    pub(crate) fn has_uncertainty(self) -> bool {
        self.0.uncertain
    }

    /// Whether this is one definite real of a size that binary64 holds.
    pub(crate) fn is_definite(self) -> bool {
        !self.has_symbols()
            && !self.has_uncertainty()
            && self
                .value::<Interval>(crate::arith::DOUBLE_BITS)
                .is_bounded()
    }

    /// Holds the value for all values of the symbols.
    pub(crate) fn range(self) -> Interval {
        self.0.range
    }

    /// Proved to be defined for all values of the symbols.
    pub(crate) fn is_total(self) -> bool {
        self.0.total
    }

    /// Proved to differ from zero wherever it is defined.
    pub(crate) fn is_never_zero(self) -> bool {
        match self.node() {
            Node::Rational(value) => !value.is_zero(),
            Node::Unary(Unary::Exp, _) => true,
            _ => !self.range().contains_zero(),
        }
    }

    /// Proved to be defined nowhere, like `1/0` or `sqrt(-1)`.
    pub(crate) fn is_undefined(self) -> bool {
        self.0.range.is_empty()
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Expr {}

impl Hash for Expr {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

/// An arbitrary order that depends on structure alone, so results do not depend on what was built
/// before. It says nothing about values.
impl Ord for Expr {
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |e: &Self| (e.0.hash, std::ptr::from_ref(e.0));
        key(self).cmp(&key(other))
    }
}

impl PartialOrd for Expr {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl From<i32> for Expr {
    fn from(value: i32) -> Self {
        Self::rational(value)
    }
}

impl From<&BigRational> for Expr {
    fn from(value: &BigRational) -> Self {
        Self::rational(exact::from_big_rational(value))
    }
}

impl From<i64> for Expr {
    fn from(value: i64) -> Self {
        Self::rational(value)
    }
}
