//! Discs in the complex plane, and circular arithmetic wherever one takes part.

use super::{Complex, Value};
use crate::arith::{self, BigInterval, Enclosure, RationalInterval, Scalar, exact};
use crate::lang::syntax::Operator;
use crate::lang::{Error, Result};
use std::rc::Rc;

/// Its radius is finite.
pub(crate) type Disc = arith::Disc<RationalInterval>;

fn number(point: &RationalInterval) -> Value {
    point.to_ends().0.unwrap_or_default().into()
}

impl Value {
    /// Holds the points within `radius` of the number or rectangle `center`.
    pub fn disc(center: &Self, radius: &Self, bits: u32) -> Result<Self> {
        let exact = |part: &Self| part.to_interval(bits).map(|interval| interval.exact(bits));
        let (Complex { re, im }, size) = (Complex::of(center), exact(radius)?);
        if size.is_negative() {
            return Err(radius.expected("a radius that is at least 0"));
        }
        Self::from_disc(
            Disc::new(
                &arith::Complex {
                    re: exact(&re)?,
                    im: exact(&im)?,
                },
                &size,
            ),
            bits,
        )
    }

    /// Parts that have grown longer than the working precision are rounded.
    fn from_disc(disc: Disc, bits: u32) -> Result<Self> {
        let unbounded = || Error::new("a disc must be bounded and not empty");
        let short = |part: &RationalInterval| match part.to_ends().0 {
            Some(exact) if exact::size(&exact) <= u64::from(bits) => part.clone(),
            _ => part.convert::<BigInterval>(bits).convert(bits),
        };
        let center = disc.center().map(|part| short(part).lower());
        let radius = disc
            .radius()
            .ok_or_else(unbounded)?
            .add(&center.sub(disc.center()).modulus());
        let disc = Disc::new(&center, &short(&radius));
        disc.radius().ok_or_else(unbounded)?;
        Ok(Self::Disc(Rc::new(disc)))
    }

    /// The centre and the radius, if this is a disc.
    pub fn as_disc(&self) -> Option<(Self, Self)> {
        let Self::Disc(disc) = self else { return None };
        Some((
            Self::complex(number(&disc.center().re), number(&disc.center().im)),
            number(disc.radius()?),
        ))
    }

    pub(super) fn operate_on_discs(
        &self,
        operator: Operator,
        other: &Self,
        bits: u32,
    ) -> Result<Self> {
        let disc = |value: &Self| {
            let (center, radius) = value.as_disc().unwrap_or((value.clone(), 0.into()));
            let Self::Disc(disc) = Self::disc(&center, &radius, bits)? else {
                unreachable!("`disc` gives a disc")
            };
            Ok::<_, Error>(disc)
        };
        let (a, b) = (disc(self)?, disc(other)?);
        Self::from_disc(
            match operator {
                Operator::Multiply => a.mul(&b),
                Operator::Divide => a.mul(
                    &b.recip()
                        .ok_or_else(|| Error::new("the divisor is a disc that may hold zero"))?,
                ),
                Operator::Subtract => a.add(&b.neg()),
                _ => a.add(&b),
            },
            bits,
        )
    }
}
