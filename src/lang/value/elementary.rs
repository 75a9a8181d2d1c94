//! The elementary functions on every kind of value.

use super::arithmetic::Reals;
use super::{Value, constant};
use crate::arith::{Binary, Enclosure, Scalar, Unary};
use crate::lang::Result;
use crate::lang::meter::Context;
use crate::lang::syntax::Comparison;

impl Value {
    pub fn unary<'a>(&self, function: Unary, context: impl Into<Context<'a>>) -> Result<Self> {
        let context = context.into();
        let bits = context.bits;
        context.map(self, &mut |value| match (value, function) {
            (Self::Number(number), Unary::Abs) => Ok((**number).clone().abs().into()),
            (Self::Number(number), Unary::Floor) => Ok((**number).clone().floor().into()),
            (Self::Interval(interval), _) => Ok(interval.unary(function, bits).into()),
            (Self::Complex(z), _) => z.unary(function, bits),
            (Self::Infinity { .. }, Unary::Abs) => Ok(Self::Infinity { negative: false }),
            (Self::Expr(expr), _) if function.is_step() && !expr.has_symbols() => {
                let step = constant::refine(*expr, bits, |value| value.unary(function).is_point())?;
                match step
                    .ok()
                    .and_then(|value| value.unary(function).to_ends().0)
                {
                    Some(step) => Ok(step.into()),
                    None => Self::settled(expr.apply(function), bits),
                }
            }
            _ => Self::settled(value.to_expr()?.apply(function), bits),
        })
    }

    pub fn binary<'a>(
        &self,
        function: Binary,
        other: &Self,
        context: impl Into<Context<'a>>,
    ) -> Result<Self> {
        let context = context.into();
        let bits = context.bits;
        let is_plain = |value: &Self| matches!(value, Self::Number(_) | Self::Infinity { .. });
        context.zip(self, other, &mut |a, b| match function {
            Binary::Min | Binary::Max
                if (is_plain(a) && is_plain(b)) || a.is_infinite() || b.is_infinite() =>
            {
                let ascending = match (a, b) {
                    (Self::Expr(_), Self::Infinity { negative }) => !*negative,
                    (Self::Infinity { negative }, Self::Expr(_)) => *negative,
                    _ => matches!(
                        a.compare(Comparison::AtMost, b, bits)?,
                        Self::Truth(Some(true))
                    ),
                };
                Ok(if ascending == (function == Binary::Min) {
                    a
                } else {
                    b
                }
                .clone())
            }
            _ => match Reals::of(a, b, bits)? {
                Reals::Intervals(a, b) => Ok(a.binary(function, &b, bits).into()),
                Reals::Exprs(a, b) => Self::settled(a.apply_binary(function, b), bits),
            },
        })
    }
}
