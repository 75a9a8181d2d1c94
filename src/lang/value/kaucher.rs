//! Improper intervals, and Kaucher's arithmetic wherever one takes part.
//!
//! `dual` and `opp` would turn an outward rounding into an inward one. So an end is exact, or else
//! enclosed from both sides.

use super::{IntervalValue, Value};
use crate::algebra::Expr;
use crate::arith::{Kaucher, exact};
use crate::lang::syntax::{Comparison, Connective, Operator};
use crate::lang::{Error, Result, limits};
use std::rc::Rc;

/// Two constants, of which the lower end is proved to be the greater.
pub(crate) struct Improper {
    pub ends: Kaucher<Expr>,
    /// The precision at which JSON gives an irrational end.
    pub bits: u32,
}

/// `end` itself while it is short, and then an uncertain number in a tight interval around it.
fn shortened(end: Expr, bits: u32) -> Result<Expr> {
    let parts = Expr::postorder(&[end]);
    let is_long = |part: &Expr| {
        let number = part
            .as_rational()
            .or(part.as_multiple().map(|multiple| multiple.0));
        number.is_some_and(|number| exact::size(number) > limits::EXACT_END_BITS)
    };
    if parts.len() <= limits::EXACT_END_PARTS
        && !end.has_uncertainty()
        && !parts.iter().any(is_long)
    {
        return Ok(end);
    }
    IntervalValue::rounded(&IntervalValue::enclosing(end, bits).exact(bits), bits).to_uncertain()
}

impl Value {
    /// The interval between two constants in either order; a number if they are equal.
    pub fn kaucher(ends: Kaucher<Expr>, bits: u32) -> Result<Self> {
        if ends.lo == ends.hi {
            return Self::settled(ends.lo, bits);
        }
        let ends = Kaucher {
            lo: shortened(ends.lo, bits)?,
            hi: shortened(ends.hi, bits)?,
        };
        let (lo, hi) = (Self::settled(ends.lo, bits)?, Self::settled(ends.hi, bits)?);
        Ok(match lo.compare(Comparison::Above, &hi, bits)? {
            Self::Truth(Some(true)) => Self::Improper(Rc::new(Improper { ends, bits })),
            Self::Truth(Some(false)) => IntervalValue::between(&lo, &hi, bits)?.into(),
            // In Kaucher's order the hull includes the interval, whichever way that runs.
            _ => lo
                .to_interval(bits)?
                .hull(&hi.to_interval(bits)?, bits)
                .into(),
        })
    }

    /// The ends of a number, or of a bounded interval of either kind.
    pub fn to_kaucher(&self, bits: u32) -> Result<Kaucher<Expr>> {
        if let Self::Improper(improper) = self {
            return Ok(improper.ends);
        }
        match self.to_interval(bits)?.truest_ends()? {
            [Some(lo), Some(hi)] => Ok(Kaucher { lo, hi }),
            _ => Err(Error::new("Kaucher's arithmetic needs bounded intervals")),
        }
    }

    /// The inverse under Kaucher's multiplication.
    pub fn kaucher_inverse(&self, bits: u32) -> Result<Kaucher<Expr>> {
        let ends = self.to_kaucher(bits)?;
        match Self::settled(ends.lo * ends.hi, bits)?.compare(Comparison::Above, &0.into(), bits)? {
            Self::Truth(Some(true)) => Ok(ends.inv()),
            _ => Err(Error::new("zero lies between the ends of the divisor")),
        }
    }

    pub(super) fn operate_in_kaucher(
        &self,
        operator: Operator,
        other: &Self,
        bits: u32,
    ) -> Result<Self> {
        if self.is_symbolic() || other.is_symbolic() {
            return Err(
                Error::new("an improper interval cannot stand in an expression")
                    .help("it is no set of numbers; `pro(x)` is the proper interval with its ends"),
            );
        }
        let (a, b) = (self.to_kaucher(bits)?, other.to_kaucher(bits)?);
        let ends = match operator {
            Operator::Multiply => a.mul(&b),
            Operator::Divide => a.mul(&other.kaucher_inverse(bits)?.dual()),
            Operator::Subtract => a.add(&b.neg()),
            _ => a.add(&b),
        };
        Self::kaucher(ends, bits)
    }
}

impl Improper {
    /// Each end as a constant, or as an interval around it.
    pub fn end_values(&self) -> Result<[Value; 2]> {
        Ok([
            Value::settled(self.ends.lo, self.bits)?,
            Value::settled(self.ends.hi, self.bits)?,
        ])
    }

    pub(super) fn equals(&self, other: &Self, bits: u32) -> Result<Value> {
        let ([a_lo, a_hi], [b_lo, b_hi]) = (self.end_values()?, other.end_values()?);
        let same = |a: Value, b| a.compare(Comparison::Equal, b, bits);
        Value::connect(Connective::And, &[same(a_lo, &b_lo)?, same(a_hi, &b_hi)?])
    }
}
