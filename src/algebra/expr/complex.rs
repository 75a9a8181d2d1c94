//! Symbols that stand for complex numbers.
//!
//! Over the reals `x^2 + 1` is positive, so it cancels as a divisor and leaves `abs`. Neither holds
//! at `x = i`. Every such step rests on [`Expr::range`] or [`Expr::is_total`], and these claim
//! less of an expression that has a complex symbol. That is another node than the real one of its name.

use super::intern::intern;
use super::{Expr, Node, Symbol};

impl Expr {
    pub(crate) fn has_complex_symbols(self) -> bool {
        self.0.complex
    }

    /// The same formula in symbols that are all complex if `is_complex`, and else all real.
    pub(crate) fn with_complex_symbols(self, is_complex: bool) -> Self {
        if !is_complex && !self.has_complex_symbols() {
            return self;
        }
        let twin = |old: Self| {
            let symbol = old
                .as_symbol()
                .filter(|s| s.is_complex != is_complex)?
                .clone();
            Some((
                old,
                intern(Node::Symbol(Symbol {
                    is_complex,
                    ..symbol
                })),
            ))
        };
        let twins: Vec<_> = Self::symbols(&[self])
            .into_iter()
            .filter_map(twin)
            .collect();
        self.at(&twins)
    }
}
