//! The values that a discrete unknown may take.

use super::Refuted;
use super::refuted::Reason;
use crate::algebra::Expr;
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Interval, Unary};
use rug::Rational;
use std::sync::Arc;

/// The precision at which an irrational bound is compared with the members.
const COMPARISON_BITS: u32 = 256;

#[derive(Clone, Debug)]
pub(crate) enum Grid {
    Whole,
    /// Ascending, each with an enclosure. There is a double between any two of those.
    Listed(Arc<[(Expr, Interval)]>),
}

impl Grid {
    /// `None` unless the values are definite numbers that binary64 tells apart.
    pub fn listed(values: &[Expr]) -> Option<Self> {
        let enclosed = |&value: &Expr| {
            value
                .is_definite()
                .then(|| (value, value.value(DOUBLE_BITS)))
        };
        let mut members: Vec<(Expr, Interval)> =
            values.iter().map(enclosed).collect::<Option<_>>()?;
        members.sort_by(|a, b| a.1.lo().total_cmp(&b.1.lo()));
        members.dedup();
        let are_apart = (members.windows(2)).all(|pair| pair[0].1.hi().next_up() < pair[1].1.lo());
        (are_apart && !members.is_empty()).then(|| Self::Listed(members.into()))
    }

    /// Narrows `range` to the hull of the members in it.
    #[inline]
    pub fn round<T: Enclosure>(&self, range: &T) -> T {
        let (lo, hi) = range.to_f64s();
        let (lo, hi) = match self {
            Self::Whole => (lo.ceil(), hi.floor()),
            Self::Listed(members) => match within(members, lo, hi) {
                [] => (f64::INFINITY, f64::NEG_INFINITY),
                found => (found[0].1.lo(), found[found.len() - 1].1.hi()),
            },
        };
        range.intersect(&range.span(lo, hi))
    }

    /// A point near `target` that is no member, with members of `side` below and above it.
    pub fn gap(&self, side: Interval, target: f64) -> Option<f64> {
        match self {
            Self::Whole => {
                let side = self.round(&side);
                let at = target.floor().min(side.hi() - 1.0).max(side.lo()) + 0.5;
                (side.lo() < at && at < side.hi() && at.fract() != 0.0).then_some(at)
            }
            Self::Listed(members) => {
                let found = Some(within(members, side.lo(), side.hi())).filter(|m| m.len() > 1)?;
                let below = found.partition_point(|member| member.1.lo() <= target);
                Some(found[below.clamp(1, found.len() - 1) - 1].1.hi().next_up())
            }
        }
    }

    /// The member of `side` that is nearest to `x`, with its enclosure.
    pub fn nearest(&self, side: Interval, x: f64) -> Option<Interval> {
        match self {
            Self::Whole => {
                let side = self.round(&side);
                let nearest = x.round().max(side.lo()).min(side.hi());
                (nearest.is_finite() && side.contains(nearest))
                    .then(|| Interval::point(nearest + 0.0))
            }
            Self::Listed(members) => {
                let found = within(members, side.lo(), side.hi());
                let above = found.partition_point(|member| member.1.lo() < x);
                let neighbours = found.iter().take(above + 1).skip(above.saturating_sub(1));
                let distance = |member: &Interval| (member.mid() - x).abs();
                (neighbours.map(|member| member.1))
                    .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            }
        }
    }

    /// The only member that `side` can hold.
    pub fn only_member(&self, side: Interval) -> Option<Expr> {
        match self {
            Self::Whole => {
                let side = Some(self.round(&side)).filter(Interval::is_point)?;
                Rational::from_f64(side.lo()).map(Expr::rational)
            }
            Self::Listed(members) => match within(members, side.lo(), side.hi()) {
                [member] => Some(member.0),
                _ => None,
            },
        }
    }

    /// Whether the double `x` is itself a member.
    pub fn has(&self, x: f64) -> bool {
        let point = Interval::point(x);
        self.nearest(point, x) == Some(point)
    }

    /// Whether every member is a whole number.
    pub fn is_whole(&self) -> bool {
        let is_whole =
            |member: &(Expr, _)| member.0.as_rational().is_some_and(Rational::is_integer);
        match self {
            Self::Whole => true,
            Self::Listed(members) => members.iter().all(is_whole),
        }
    }

    /// Whether the members are all the whole numbers between the least and the greatest.
    pub fn is_consecutive(&self) -> bool {
        let are_next = |pair: &[(Expr, Interval)]| pair[1].0 - pair[0].0 == Expr::from(1);
        self.is_whole()
            && !matches!(self, Self::Listed(members) if !members.windows(2).all(are_next))
    }

    /// The least or the greatest member, if there is one.
    pub fn end(&self, is_lower: bool) -> Option<Expr> {
        match self {
            Self::Whole => None,
            Self::Listed(members) => Some(members[if is_lower { 0 } else { members.len() - 1 }].0),
        }
    }

    /// The least member that is at least the constant `bound`, or the greatest that is at most that,
    /// if it can be told which.
    pub fn inward(&self, bound: Expr, is_lower: bool) -> Result<Option<Expr>, Refuted> {
        if !bound.is_total() {
            return Ok(None);
        }
        let Self::Listed(members) = self else {
            let rounded = bound.apply(if is_lower { Unary::Ceil } else { Unary::Floor });
            if rounded.as_rational().is_some() {
                return Ok(Some(rounded));
            }
            let (lo, hi) = rounded.value::<BigInterval>(COMPARISON_BITS).to_ends();
            return Ok(lo.filter(|lo| Some(lo) == hi.as_ref()).map(Expr::rational));
        };
        for index in 0..members.len() {
            let member = members[if is_lower {
                index
            } else {
                members.len() - 1 - index
            }]
            .0;
            let excess = if is_lower {
                member - bound
            } else {
                bound - member
            };
            let excess: BigInterval = excess.value(COMPARISON_BITS);
            if !excess.is_negative() {
                return Ok(excess.is_nonnegative().then_some(member));
            }
        }
        Err(Refuted(Reason::EmptyRange))
    }
}

/// The members whose enclosures meet `[lo, hi]`.
fn within(members: &[(Expr, Interval)], lo: f64, hi: f64) -> &[(Expr, Interval)] {
    let rest = &members[members.partition_point(|member| member.1.hi() < lo)..];
    &rest[..rest.partition_point(|member| member.1.lo() <= hi)]
}
