//! Improper intervals, and Kaucher's arithmetic wherever one takes part.

use super::{IntervalValue, Value};
use crate::arith::{Enclosure, Kaucher, RationalInterval, Scalar};
use crate::lang::syntax::Operator;
use crate::lang::{Error, Result};
use rug::Rational;
use std::rc::Rc;

/// An interval whose lower end is above its upper end.
pub(crate) type Improper = Kaucher<Rational>;

impl Value {
    /// The interval between two ends in either order; a number if they are equal.
    pub fn kaucher(ends: Kaucher<Rational>) -> Self {
        match ends.lo.cmp(&ends.hi) {
            std::cmp::Ordering::Less => {
                IntervalValue::between_rationals(Some(&ends.lo), Some(&ends.hi)).into()
            }
            std::cmp::Ordering::Equal => ends.lo.into(),
            std::cmp::Ordering::Greater => Self::Improper(Rc::new(ends)),
        }
    }

    /// An enclosure of each end of a number, or of a bounded interval of either kind.
    pub fn to_kaucher(&self, bits: u32) -> Result<Kaucher<RationalInterval>> {
        let ends = match self {
            Self::Improper(ends) => {
                return Ok(ends.map(|end| RationalInterval::from_rational(end, bits)));
            }
            Self::Interval(interval) => match interval.ends()? {
                [Some(lo), Some(hi)] => [lo.into(), hi.into()],
                _ => return Err(Error::new("Kaucher's arithmetic needs bounded intervals")),
            },
            _ => [self.clone(), self.clone()],
        };
        let [lo, hi] = ends.map(|end: Self| end.to_interval(bits).map(|end| end.exact(bits)));
        Ok(Kaucher { lo: lo?, hi: hi? })
    }

    /// Rounds the lower end down and the upper end up, which is outward in Kaucher's order.
    pub fn from_kaucher(ends: &Kaucher<RationalInterval>) -> Result<Self> {
        match (ends.lo.to_ends().0, ends.hi.to_ends().1) {
            (Some(lo), Some(hi)) => Ok(Self::kaucher(Kaucher { lo, hi })),
            _ => Err(Error::new("an end of this interval is too large to hold")),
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
        Self::from_kaucher(&match operator {
            Operator::Multiply => a.mul(&b),
            Operator::Divide => a.mul(
                &b.dual()
                    .inv()
                    .ok_or_else(|| Error::new("zero lies between the ends of the divisor"))?,
            ),
            Operator::Subtract => a.add(&b.neg()),
            _ => a.add(&b),
        })
    }
}
