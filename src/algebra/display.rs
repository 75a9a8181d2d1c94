//! Expressions as text.

use super::{Expr, Node};
use std::fmt;

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.node() {
            Node::Rational(value) => write!(f, "{value}"),
            Node::Symbol(symbol) => write!(f, "{symbol}"),
            node => write!(f, "{node:?}"),
        }
    }
}
