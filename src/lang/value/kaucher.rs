//! Improper intervals, and Kaucher's arithmetic wherever one takes part.
//!
//! The ends are never rounded: `dual` and `opp` would turn an outward rounding into an inward one.

use super::{IntervalValue, Value};
use crate::algebra::Expr;
use crate::arith::Kaucher;
use crate::lang::syntax::{Comparison, Connective, Operator};
use crate::lang::{Error, Result};
use std::rc::Rc;

/// Two constants, of which the lower end is proved to be the greater.
pub(crate) struct Improper {
    pub ends: Kaucher<Expr>,
    /// The precision at which JSON gives an irrational end.
    pub bits: u32,
}

impl Value {
    /// The interval between two constants in either order; a number if they are equal.
    pub fn kaucher(ends: Kaucher<Expr>, bits: u32) -> Result<Self> {
        let (lo, hi) = (Self::settled(ends.lo, bits)?, Self::settled(ends.hi, bits)?);
        if ends.lo == ends.hi {
            return Ok(lo);
        }
        match lo.compare(Comparison::Above, &hi, bits)? {
            Self::Truth(Some(true)) => Ok(Self::Improper(Rc::new(Improper { ends, bits }))),
            Self::Truth(Some(false)) => Ok(IntervalValue::between(&lo, &hi, bits)?.into()),
            _ => Err(Error::new(
                "it cannot be told which end of this interval is the greater",
            )),
        }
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
        match Self::from(ends.lo * ends.hi).compare(Comparison::Above, &0.into(), bits)? {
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
    pub(super) fn equals(&self, other: &Self, bits: u32) -> Result<Value> {
        let same = |a: Expr, b: Expr| Value::from(a).compare(Comparison::Equal, &b.into(), bits);
        let (a, b) = (self.ends, other.ends);
        Value::connect(Connective::And, &[same(a.lo, b.lo)?, same(a.hi, b.hi)?])
    }
}
