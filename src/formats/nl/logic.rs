//! Conditions as signs of expressions.

use crate::algebra::{Constraint, Expr};
use crate::arith::Unary;

/// The condition `expr <= 0`, or else `expr > 0`.
#[derive(Clone, Copy)]
pub(super) struct Test {
    expr: Expr,
    holds_above_zero: bool,
}

impl Test {
    pub fn constant(value: bool) -> Self {
        Self::at_most(i32::from(!value).into(), 0.into())
    }

    pub fn at_most(left: Expr, right: Expr) -> Self {
        Self {
            expr: left - right,
            holds_above_zero: false,
        }
    }

    pub fn equal(left: Expr, right: Expr) -> Self {
        Self {
            expr: (left - right).apply(Unary::Abs),
            holds_above_zero: false,
        }
    }

    pub fn not(self) -> Self {
        Self {
            holds_above_zero: !self.holds_above_zero,
            ..self
        }
    }

    /// `then` where the condition holds, and `otherwise` elsewhere. Each need be defined only there.
    pub fn choose(self, then: Expr, otherwise: Expr) -> Expr {
        match self.holds_above_zero {
            true => self.expr.choose(otherwise, then),
            false => self.expr.choose(then, otherwise),
        }
    }

    /// The same choice between two conditions.
    pub fn select(self, then: Self, otherwise: Self) -> Self {
        // A constant can take either form, so the other branch keeps its own.
        let holds_above_zero = if then.expr.has_symbols() {
            then
        } else {
            otherwise
        }
        .holds_above_zero;
        let in_form = |test: Self| match test.holds_above_zero == holds_above_zero {
            true => test.expr,
            false => test.expr.choose(1.into(), 0.into()),
        };
        Self {
            expr: self.choose(in_form(then), in_form(otherwise)),
            holds_above_zero,
        }
    }

    pub fn and(self, other: Self) -> Self {
        self.select(other, Self::constant(false))
    }

    pub fn or(self, other: Self) -> Self {
        self.select(Self::constant(true), other)
    }

    /// 1 where the condition holds, and 0 elsewhere.
    pub fn indicator(self) -> Expr {
        self.choose(1.into(), 0.into())
    }

    pub fn constraint(self) -> Constraint {
        match self.holds_above_zero {
            true => self.expr.above(0),
            false => self.expr.at_most(0),
        }
    }
}
