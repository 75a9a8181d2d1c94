//! Comparisons, in three-valued logic where they have no symbols.

use super::arithmetic::Reals;
use super::{Complex, Formula, IntervalValue, List, Value, constant};
use crate::algebra::Expr;
use crate::arith::{Enclosure, RationalInterval, Scalar};
use crate::lang::meter::Context;
use crate::lang::syntax::{Comparison, Connective};
use crate::lang::{Error, Result};
use std::cmp::Ordering;

impl Comparison {
    fn accepts(self, ordering: Ordering) -> bool {
        match self {
            Self::Equal => ordering.is_eq(),
            Self::NotEqual => ordering.is_ne(),
            Self::Below => ordering.is_lt(),
            Self::AtMost => ordering.is_le(),
            Self::Above => ordering.is_gt(),
            Self::AtLeast => ordering.is_ge(),
        }
    }

    /// The answer, if it is the same for all of `orderings` and there are some.
    fn decide(self, orderings: [(bool, Ordering); 3]) -> Option<bool> {
        let mut answers = orderings
            .into_iter()
            .filter(|(is_possible, _)| *is_possible)
            .map(|(_, ordering)| self.accepts(ordering));
        let first = answers.next()?;
        answers.all(|answer| answer == first).then_some(first)
    }

    /// [`Self::on_intervals`] by the exact ends, where rounding them leaves the answer open.
    fn on_ends(self, a: &Value, b: &Value, bits: u32) -> Option<bool> {
        let ([a_lo, a_hi], [b_lo, b_hi]) = (a.ends().ok()?, b.ends().ok()?);
        let is = |x: &Value, comparison, y| {
            matches!(x.compare(comparison, y, bits), Ok(Value::Truth(Some(true))))
        };
        let are_apart = is(&a_hi, Self::Below, &b_lo) || is(&a_lo, Self::Above, &b_hi);
        self.decide([
            (!is(&a_lo, Self::AtLeast, &b_hi), Ordering::Less),
            (!are_apart, Ordering::Equal),
            (!is(&a_hi, Self::AtMost, &b_lo), Ordering::Greater),
        ])
    }

    /// Compares each point of `a` with each of `b`.
    fn on_intervals<T: Enclosure>(self, a: &T, b: &T) -> Option<bool> {
        let can_be_below = |a: &T, b: &T| {
            let (least, greatest) = (a.to_ends().0, b.to_ends().1);
            least
                .zip(greatest)
                .is_none_or(|(least, greatest)| least < greatest)
        };
        if a.is_empty() || b.is_empty() {
            return None;
        }
        self.decide([
            (can_be_below(a, b), Ordering::Less),
            (!a.intersect(b).is_empty(), Ordering::Equal),
            (can_be_below(b, a), Ordering::Greater),
        ])
    }
}

impl Value {
    /// A truth value, or a formula if a side has symbols. Lists compare entry by entry.
    pub fn compare<'a>(
        &self,
        comparison: Comparison,
        other: &Self,
        context: impl Into<Context<'a>>,
    ) -> Result<Self> {
        let context = context.into();
        let bits = context.bits;
        let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        let ordered = |ordering| Ok(comparison.accepts(ordering).into());
        let alike = |same| {
            ordered(if same {
                Ordering::Equal
            } else {
                Ordering::Less
            })
        };
        let is_real =
            |value: &Self| matches!(value, Self::Number(_) | Self::Interval(_) | Self::Expr(_));
        // Even against an infinity, a relation fails where its expression is undefined.
        let is_partial = |expr: Expr| expr.has_symbols() && !expr.is_total();
        let zero_where_defined =
            |expr: Expr| Self::settled(Expr::from(0).where_defined(expr), bits);
        let sign = |negative: bool| Self::from(if negative { -1 } else { 1 });
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => ordered(a.cmp(b)),
            (Self::Text(a), Self::Text(b)) => ordered(a.cmp(b)),
            (Self::Truth(a), Self::Truth(b)) if is_equality => alike(a == b),
            (Self::Improper(a), Self::Improper(b)) if is_equality => match comparison {
                Comparison::Equal => a.equals(b, bits),
                _ => a.equals(b, bits)?.not(),
            },
            (Self::Truth(_), Self::Formula(_)) | (Self::Formula(_), Self::Truth(_))
                if is_equality =>
            {
                let [a, b] = [self, other].map(Self::with_identities_decided);
                alike(matches!((a, b), (Self::Truth(a), Self::Truth(b)) if a == b))
            }
            (Self::Text(_) | Self::Truth(_), _) | (_, Self::Text(_) | Self::Truth(_))
                if is_equality && !self.is_symbolic() && !other.is_symbolic() =>
            {
                alike(false)
            }
            (Self::List(_) | Self::Complex(_), _) | (_, Self::List(_) | Self::Complex(_))
                if comparison == Comparison::NotEqual =>
            {
                self.compare(Comparison::Equal, other, bits)?.not()
            }
            (Self::List(a), Self::List(b))
                if is_equality
                    && a.len() != b.len()
                    && !a.iter().chain(b.iter()).any(Self::is_symbolic) =>
            {
                alike(false)
            }
            (Self::List(a), _) | (_, Self::List(a)) if is_equality && a.is_empty() => {
                alike(matches!((self, other), (Self::List(a), Self::List(b)) if a.len() == b.len()))
            }
            (Self::List(_), _) | (_, Self::List(_)) => context
                .zip(self, other, &mut |a, b| a.compare(comparison, b, bits))?
                .gathered(),
            (Self::Complex(_), _) | (_, Self::Complex(_)) if is_equality => {
                self.equals_complex(other, bits)
            }
            (Self::Infinity { negative: a }, Self::Infinity { negative: b }) => ordered(b.cmp(a)),
            (Self::Expr(expr), Self::Infinity { negative }) if is_partial(*expr) => {
                zero_where_defined(*expr)?.compare(comparison, &sign(*negative), bits)
            }
            (Self::Infinity { negative }, Self::Expr(expr)) if is_partial(*expr) => {
                sign(*negative).compare(comparison, &zero_where_defined(*expr)?, bits)
            }
            (Self::Infinity { negative }, finite) if is_real(finite) => ordered(if *negative {
                Ordering::Less
            } else {
                Ordering::Greater
            }),
            (finite, Self::Infinity { negative }) if is_real(finite) => ordered(if *negative {
                Ordering::Greater
            } else {
                Ordering::Less
            }),
            (function @ Self::Function(_), _) | (_, function @ Self::Function(_)) => {
                Err(function.expected("a value to compare"))
            }
            _ if !is_real(self) || !is_real(other) => Err(Error::new(format!(
                "{} and {} cannot be compared with `{}`",
                self.kind(),
                other.kind(),
                comparison.sign()
            ))),
            _ if self.is_symbolic() || other.is_symbolic() => {
                Ok(Formula::Compare(self.clone(), comparison, other.clone()).into())
            }
            _ => Ok(self.compare_constants(comparison, other, bits)?.into()),
        }
    }

    fn compare_constants(
        &self,
        comparison: Comparison,
        other: &Self,
        bits: u32,
    ) -> Result<Option<bool>> {
        Ok(match Reals::of(self, other, bits)? {
            Reals::Intervals(a, b) => {
                let is_irrational = |side: &Self| {
                    matches!(
                        side,
                        Self::Expr(_) | Self::Interval(IntervalValue::Constants { .. })
                    )
                };
                comparison
                    .on_intervals::<RationalInterval>(&a.exact(bits), &b.exact(bits))
                    .or_else(|| {
                        (is_irrational(self) || is_irrational(other))
                            .then(|| comparison.on_ends(self, other, bits))?
                    })
            }
            Reals::Exprs(a, b) => {
                let against_zero = |difference: &crate::arith::BigInterval| {
                    comparison.on_intervals(difference, &difference.int(0))
                };
                let difference =
                    constant::refine(a - b, bits, |difference| against_zero(difference).is_some())?;
                difference
                    .ok()
                    .and_then(|difference| against_zero(&difference))
            }
        })
    }

    fn equals_complex(&self, other: &Self, bits: u32) -> Result<Self> {
        let (a, b) = (Complex::of(self), Complex::of(other));
        if [&a.re, &a.im, &b.re, &b.im]
            .into_iter()
            .any(Self::is_symbolic)
        {
            return Ok(Formula::Compare(self.clone(), Comparison::Equal, other.clone()).into());
        }
        let parts = [
            a.re.compare(Comparison::Equal, &b.re, bits)?,
            a.im.compare(Comparison::Equal, &b.im, bits)?,
        ];
        Self::connect(Connective::And, &parts)
    }

    /// `self in set`: for an interval, whether all of it lies in the set or none of it.
    pub fn within<'a>(&self, set: &Self, context: impl Into<Context<'a>>) -> Result<Self> {
        let context = context.into();
        let bits = context.bits;
        match (self, set) {
            (Self::List(list), Self::List(members)) if list.rank() >= members.rank() => context
                .zip(self, set, &mut |a, b| a.within(b, bits))?
                .gathered(),
            (_, Self::List(members)) => {
                let tests = members.iter().map(|member| {
                    context.entry(|| match member {
                        Self::Interval(_) | Self::List(_) => self.within(member, context),
                        _ => self.compare(Comparison::Equal, member, context),
                    })
                });
                Self::connect(Connective::Or, &tests.collect::<Result<Vec<_>>>()?)
            }
            (Self::List(_), _) => context
                .map(self, &mut |entry| entry.within(set, bits))?
                .gathered(),
            (Self::Complex(_), _) | (_, Self::Complex(_)) => {
                let (a, b) = (Complex::of(self), Complex::of(set));
                Self::connect(
                    Connective::And,
                    &[a.re.within(&b.re, bits)?, a.im.within(&b.im, bits)?],
                )
            }
            (Self::Interval(a), Self::Interval(b))
                if a.exact(bits).is_empty() || b.exact(bits).is_empty() =>
            {
                Ok(a.exact(bits).is_empty().into())
            }
            (Self::Number(_) | Self::Expr(_) | Self::Infinity { .. }, Self::Interval(set))
                if !self.is_symbolic() && set.exact(bits).is_empty() =>
            {
                Ok(false.into())
            }
            (&Self::Expr(expr), Self::Interval(set)) if expr.has_symbols() && set.is_widened() => {
                set.rational_ends()
                    .map(|_| Formula::Widened(expr, set.clone()).into())
            }
            (_, Self::Interval(set)) => {
                let [lo, hi] = set.end_values()?;
                self.between(&lo, &hi, bits)
            }
            (_, Self::Number(_) | Self::Expr(_)) if !set.is_symbolic() => {
                self.between(set, set, bits)
            }
            _ => Err(set.expected("an interval or a list after `in`")),
        }
    }

    /// `self in [lo, hi]`, where an end has symbols.
    pub fn between_symbolic(&self, lo: &Self, hi: &Self, bits: u32) -> Result<Self> {
        let answers = self.map(&mut |member| {
            if member.is_infinite() {
                return Ok(false.into());
            }
            let sides = [
                lo.compare(Comparison::AtMost, member, bits)?,
                member.compare(Comparison::AtMost, hi, bits)?,
            ];
            Self::connect(Connective::And, &sides)
        })?;
        Self::connect(Connective::And, &[answers])
    }

    /// `self in [lo, hi]`, where the ends are constants or infinite.
    pub fn between(&self, lo: &Self, hi: &Self, bits: u32) -> Result<Self> {
        let end = |end: &Self| {
            matches!(end, Self::Number(_) | Self::Expr(_) | Self::Interval(_))
                .then(|| end.to_expr())
                .transpose()
        };
        match self {
            // An interval holds only reals, even where it is unbounded.
            Self::Infinity { .. } => Ok(false.into()),
            Self::Expr(expr) if expr.has_symbols() => Ok(Formula::Within {
                expr: *expr,
                lo: end(lo)?,
                hi: end(hi)?,
            }
            .into()),
            _ => {
                // An interval with irrational ends is judged by those, and not by their rounding.
                let [least, greatest] = match self {
                    Self::Interval(interval) => interval
                        .ends()?
                        .map(|end| end.map_or(self.clone(), Self::from)),
                    _ => [self.clone(), self.clone()],
                };
                let all = |a: &Self, b: &Self| {
                    let sides = [
                        lo.compare(Comparison::AtMost, a, bits)?,
                        b.compare(Comparison::AtMost, hi, bits)?,
                    ];
                    Self::connect(Connective::And, &sides)
                };
                match all(&least, &greatest)? {
                    Self::Truth(Some(true)) => Ok(true.into()),
                    _ => all(self, self),
                }
            }
        }
    }

    /// A list of answers as one answer, or as a flat list of relations if some have symbols.
    fn gathered(&self) -> Result<Self> {
        Ok(
            match Self::connect(Connective::And, std::slice::from_ref(self))? {
                Self::Formula(formula) => match &*formula {
                    Formula::Connect(Connective::And, parts) => Self::List(parts.clone()),
                    _ => Self::List(List::new(vec![Self::Formula(formula)])),
                },
                truth => truth,
            },
        )
    }
}
