//! Intervals as the language has them: exact while they can be, and rounded outward after that.

use super::Value;
use super::origin::{Origin, Step};
use crate::algebra::{Domain, Expr, Node};
use crate::arith::{
    BigInterval, Binary, DOUBLE_BITS, Enclosure, Interval, RationalInterval, Scalar, Unary, exact,
};
use crate::lang::syntax::{Comparison, Operator};
use crate::lang::{Error, Result, limits};
use rug::Rational;
use std::rc::Rc;

/// Extra precision for a constant, so that its enclosure is about as tight as one rounding.
const GUARD_BITS: u32 = 32;

#[derive(Clone)]
pub(crate) enum IntervalValue {
    /// A solver's result, kept compact. It behaves as `Float` does.
    Double(Interval),
    /// A `Double` that is proved to lie inside some set, and so is never printed any wider.
    Inner(Interval),
    Float(Rc<BigInterval>, Origin),
    Exact(Rc<RationalInterval>),
    /// Between two constants such as `2pi`, which a domain takes unrounded. `None` is infinite.
    Constants {
        ends: [Option<Expr>; 2],
        bits: u32,
    },
}

impl IntervalValue {
    pub fn point(number: &Rational) -> Self {
        Self::between_rationals(Some(number), Some(number))
    }

    pub fn between_rationals(lo: Option<&Rational>, hi: Option<&Rational>) -> Self {
        Self::Exact(Rc::new(RationalInterval::from_ends(lo, hi, DOUBLE_BITS)))
    }

    /// `[lo, hi]`. An end that is an interval counts with its outer side.
    pub fn between(lo: &Value, hi: &Value, bits: u32) -> Result<Self> {
        let end = |value: &Value, side: usize| match value {
            Value::Infinity { negative } if *negative == (side == 0) => Ok(None),
            Value::Infinity { .. } => Err(Error::new("no real number lies in this interval")
                .help("only the lower end can be `-inf`, and only the upper `inf`")),
            Value::Interval(interval) => Ok(interval.ends()?[side]),
            Value::Number(_) | Value::Expr(_) if !value.is_symbolic() => value.to_expr().map(Some),
            _ => Err(value
                .expected("a real number as an end of the interval")
                .help("`[a, b]` is always an interval; a list is written `{a, b}`")),
        };
        let interval = match (lo, hi) {
            (Value::Number(lo), Value::Number(hi)) => Self::between_rationals(Some(lo), Some(hi)),
            _ => match [end(lo, 0)?, end(hi, 1)?] {
                ends if ends.iter().flatten().any(|end| end.as_rational().is_none()) => {
                    Self::Constants { ends, bits }
                }
                [lo, hi] => Self::between_rationals(
                    lo.and_then(Expr::as_rational),
                    hi.and_then(Expr::as_rational),
                ),
            },
        };
        if matches!(
            lo.compare(Comparison::Above, hi, bits)?,
            Value::Truth(Some(true))
        ) {
            return Err(
                Error::new("the lower end of this interval is above the upper end")
                    .help("swap the ends; the improper interval from 3 to 1 is `dual([1, 3])`"),
            );
        }
        let is_rounded = |end: &Value| matches!(end, Value::Interval(end) if end.is_widened());
        if !is_rounded(lo) && !is_rounded(hi) {
            return Ok(interval);
        }
        // An infinite end is also one of `interval`.
        let [lo, hi] =
            [lo, hi].map(|end| end.to_interval(bits).unwrap_or_else(|_| interval.clone()));
        let bits = bits.max(lo.bits()).max(hi.bits());
        Ok(Self::computed(
            &interval.exact(bits),
            bits,
            Step::Between,
            &[&lo, &hi],
        ))
    }

    /// Holds the value of an expression without symbols.
    pub fn enclosing(expr: Expr, bits: u32) -> Self {
        let is_rational = |part: &Expr| {
            matches!(
                part.node(),
                Node::Rational(_) | Node::Uncertain(_) | Node::Sum { .. } | Node::Product(_)
            )
        };
        if expr.has_uncertainty() && Expr::postorder(&[expr]).iter().all(is_rational) {
            let value: RationalInterval = expr.value(bits);
            return match has_short_ends(&value) {
                true => Self::Exact(Rc::new(value)),
                false => Self::Float(Rc::new(value.convert(bits)), Origin::Lost),
            };
        }
        let value = expr.value::<BigInterval>(bits + GUARD_BITS).convert(bits);
        let origin = match expr.has_uncertainty() {
            true => Origin::Lost,
            false => Origin::Constant(expr),
        };
        Self::Float(Rc::new(value), origin)
    }

    /// `interval` with its ends rounded outward, which from then on are just what it means.
    pub fn rounded(interval: &impl Enclosure, bits: u32) -> Self {
        Self::Float(Rc::new(interval.convert(bits)), Origin::Given)
    }

    /// The `result` of `step`, rounded outward.
    fn computed(result: &RationalInterval, bits: u32, step: Step, operands: &[&Self]) -> Self {
        Self::float_result(result.convert(bits), step, operands)
    }

    fn float_result(result: BigInterval, step: Step, operands: &[&Self]) -> Self {
        Self::Float(Rc::new(result), Origin::of(step, operands))
    }

    pub(super) fn origin(&self) -> &Origin {
        match self {
            Self::Float(_, origin) => origin,
            _ => &Origin::Given,
        }
    }

    /// The precision that the ends were rounded to, if they were.
    pub fn bits(&self) -> u32 {
        match self {
            Self::Double(_) | Self::Inner(_) | Self::Exact(_) => DOUBLE_BITS,
            Self::Float(interval, _) => interval
                .bits()
                .max(interval.floats().0.prec())
                .max(interval.floats().1.prec()),
            Self::Constants { bits, .. } => *bits,
        }
    }

    pub fn is_exact(&self) -> bool {
        matches!(self, Self::Exact(_))
    }

    /// The same set in any arithmetic, rounded outward.
    pub fn enclosure<T: Enclosure>(&self, bits: u32) -> T {
        match self {
            Self::Double(interval) | Self::Inner(interval) => interval.convert(bits),
            Self::Float(interval, _) => interval.convert(bits),
            Self::Exact(interval) => interval.convert(bits),
            Self::Constants {
                ends: [lo, hi],
                bits: own,
            } => {
                let precision = bits.max(*own);
                let outer: BigInterval =
                    Domain::with_ends(Expr::pi(), *lo, *hi).outer(precision + GUARD_BITS);
                outer.convert::<BigInterval>(precision).convert(bits)
            }
        }
    }

    /// The same set with rational ends, working at `bits`.
    pub fn exact(&self, bits: u32) -> RationalInterval {
        self.enclosure(bits)
    }

    /// The same set with float ends, which are not rounded if they are floats already.
    pub fn float(&self, bits: u32) -> BigInterval {
        match self {
            Self::Float(interval, _) => (**interval).clone().with_bits(bits),
            _ => self.enclosure(bits),
        }
    }

    /// The exact ends; `None` is infinite.
    pub fn ends(&self) -> Result<[Option<Expr>; 2]> {
        if let Self::Constants { ends, .. } = self {
            return Ok(*ends);
        }
        Ok(self.rational_ends()?.map(|end| end.map(Expr::rational)))
    }

    /// [`Self::ends`] as values.
    pub fn end_values(&self) -> Result<[Value; 2]> {
        let [lo, hi] = self.ends()?;
        Ok([Value::end(lo, true), Value::end(hi, false)])
    }

    /// Rounding may have made it wider than the interval that its computation describes.
    pub fn is_widened(&self) -> bool {
        !matches!(self.origin(), Origin::Given | Origin::Abridged(_))
    }

    /// The same result of a solver, of which text shows at most `digits`.
    pub fn showing(&self, digits: usize) -> Self {
        match self {
            Self::Float(interval, _) if !self.is_widened() => {
                Self::Float(interval.clone(), Origin::Abridged(digits))
            }
            _ => self.clone(),
        }
    }

    /// The limit that [`Self::showing`] has set.
    pub fn shown_digits(&self) -> Option<usize> {
        match *self.origin() {
            Origin::Abridged(digits) => Some(digits),
            _ => None,
        }
    }

    /// The interval as it would be if no step had rounded, unless that is lost.
    pub fn unrounded(&self) -> Option<Self> {
        if !self.is_widened() {
            return Some(self.clone());
        }
        let [lo, hi] = self.origin().ends(self.bits())?;
        Self::between(&lo, &hi, self.bits()).ok()
    }

    /// The ends of [`Self::unrounded`], or else its own.
    pub fn truest_ends(&self) -> Result<[Option<Expr>; 2]> {
        self.unrounded().as_ref().unwrap_or(self).ends()
    }

    /// The ends as rationals, rounded outward only if they are irrational; `None` is infinite.
    pub fn rational_ends(&self) -> Result<[Option<Rational>; 2]> {
        let interval = self.exact(DOUBLE_BITS);
        if interval.is_empty() {
            return Err(Error::new("this interval is empty").help("`is_empty(x)` tests for that"));
        }
        Ok(interval.to_ends().into())
    }

    pub fn as_point(&self) -> Option<Rational> {
        let [lo, hi] = self.rational_ends().ok()?;
        lo.filter(|lo| Some(lo) == hi.as_ref())
    }

    pub fn to_uncertain(&self) -> Result<Expr> {
        // Irrational ends stay exact: the coefficient runs from one to the other.
        if let Self::Constants { ends, .. } = *self {
            let up_to = |end: Option<Rational>| Expr::uncertain(Some(0.into()), end);
            return Ok(match ends {
                [Some(lo), Some(hi)] => lo + (hi - lo) * up_to(Some(1.into())),
                [Some(lo), None] => lo + up_to(None),
                [None, Some(hi)] => hi - up_to(None),
                [None, None] => Expr::uncertain(None, None),
            });
        }
        let [lo, hi] = self.rational_ends()?;
        Ok(Expr::uncertain(lo, hi))
    }

    /// Does `step` by `operation`, which is exact on rationals.
    fn combine(
        &self,
        other: &Self,
        bits: u32,
        step: Step,
        operation: impl Fn(&RationalInterval, &RationalInterval) -> RationalInterval,
    ) -> Self {
        let result = operation(&self.exact(bits), &other.exact(bits));
        if self.is_exact() && other.is_exact() && has_short_ends(&result) {
            Self::Exact(Rc::new(result))
        } else {
            Self::computed(&result, bits, step, &[self, other])
        }
    }

    pub fn hull(&self, other: &Self, bits: u32) -> Self {
        // An empty operand has no ends to remember.
        let has_points = |operand: &&Self| !operand.float(bits).is_empty();
        match self.combine(other, bits, Step::Hull, Enclosure::hull) {
            Self::Float(hull, _) => {
                let operands: Vec<&Self> = [self, other].into_iter().filter(has_points).collect();
                Self::Float(hull, Origin::of(Step::Hull, &operands))
            }
            exact => exact,
        }
    }

    pub fn intersect(&self, other: &Self, bits: u32) -> Self {
        self.combine(other, bits, Step::Intersect, Enclosure::intersect)
    }

    pub fn operate(&self, operator: Operator, other: &Self, bits: u32) -> Self {
        fn apply<T: Enclosure>(operator: Operator, a: &T, b: &T) -> T {
            match operator {
                Operator::Add => a.add(b),
                Operator::Subtract => a.sub(b),
                Operator::PlusMinus => a.add(&b.hull(&b.neg())),
                Operator::Multiply => a.mul(b),
                Operator::Divide => a.div(b),
            }
        }
        let step = Step::Operate(operator);
        if self.is_exact() || other.is_exact() {
            return self.combine(other, bits, step, |a, b| apply(operator, a, b));
        }
        let result = apply(operator, &self.float(bits), &other.float(bits));
        Self::float_result(result, step, &[self, other])
    }

    pub fn negated(&self) -> Self {
        match self {
            Self::Double(interval) => Self::Double(-*interval),
            Self::Inner(interval) => Self::Inner(-*interval),
            Self::Float(interval, _) => Self::float_result(interval.neg(), Step::Negate, &[self]),
            Self::Exact(interval) => Self::Exact(Rc::new(interval.neg())),
            Self::Constants {
                ends: [lo, hi],
                bits,
            } => Self::Constants {
                ends: [hi, lo].map(|end| end.map(|end| -end)),
                bits: *bits,
            },
        }
    }

    pub fn powi(&self, exponent: i32, bits: u32) -> Self {
        let step = Step::Power(exponent);
        let Self::Exact(interval) = self else {
            return Self::float_result(self.float(bits).powi(exponent), step, &[self]);
        };
        let size = longest_end(interval).saturating_sub(2);
        let power = self.exact(bits).powi(exponent);
        if size * u64::from(exponent.unsigned_abs()) <= limits::EXACT_END_BITS {
            Self::Exact(Rc::new(power))
        } else {
            Self::computed(&power, bits, step, &[self])
        }
    }

    pub fn unary(&self, function: Unary, bits: u32) -> Self {
        let step = Step::Unary(function);
        if !self.is_exact() {
            return Self::float_result(self.float(bits).unary(function), step, &[self]);
        }
        let argument = self.exact(bits);
        let image = argument.unary(function);
        match function {
            Unary::Abs | Unary::Sign | Unary::Floor | Unary::Ceil => Self::Exact(Rc::new(image)),
            Unary::Sqrt if image.sqr() == argument.nonnegative_part() => {
                Self::Exact(Rc::new(image))
            }
            _ => Self::computed(&image, bits, step, &[self]),
        }
    }

    pub fn binary(&self, function: Binary, other: &Self, bits: u32) -> Self {
        let step = Step::Binary(function);
        let apply = |a: &RationalInterval, b: &RationalInterval| a.binary(function, b);
        match function {
            Binary::Min | Binary::Max => self.combine(other, bits, step, apply),
            Binary::Pow | Binary::Atan2 => {
                let image = apply(&self.exact(bits), &other.exact(bits));
                Self::computed(&image, bits, step, &[self, other])
            }
        }
    }
}

/// The bits of the longer finite end.
fn longest_end(interval: &RationalInterval) -> u64 {
    let (lo, hi) = interval.to_ends();
    lo.iter().chain(&hi).map(exact::size).max().unwrap_or(0)
}

fn has_short_ends(interval: &RationalInterval) -> bool {
    longest_end(interval) <= limits::EXACT_END_BITS
}
