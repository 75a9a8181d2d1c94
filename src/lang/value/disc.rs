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

fn around(center: &Value, radius: &Value, bits: u32) -> Result<Rc<Disc>> {
    let exact = |part: &Value| part.to_interval(bits).map(|interval| interval.exact(bits));
    let (Complex { re, im }, size) = (Complex::of(center), exact(radius)?);
    if size.is_negative() {
        return Err(radius.expected("a radius that is at least 0"));
    }
    let center = arith::Complex {
        re: exact(&re)?,
        im: exact(&im)?,
    };
    shortened(Disc::new(&center, &size), bits)
}

/// Parts that have grown longer than the working precision are rounded.
fn shortened(disc: Disc, bits: u32) -> Result<Rc<Disc>> {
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
    Ok(Rc::new(disc))
}

impl Value {
    /// Holds the points within `radius` of the number or rectangle `center`.
    pub fn disc(center: &Self, radius: &Self, bits: u32) -> Result<Self> {
        around(center, radius, bits).map(Self::Disc)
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
            around(&center, &radius, bits)
        };
        let (a, b) = (disc(self)?, disc(other)?);
        let result = match operator {
            Operator::Multiply => a.mul(&b),
            Operator::Divide => a.mul(
                &b.recip()
                    .ok_or_else(|| Error::new("the divisor is a disc that may hold zero"))?,
            ),
            Operator::Subtract => a.add(&b.neg()),
            _ => a.add(&b),
        };
        shortened(result, bits).map(Self::Disc)
    }
}
