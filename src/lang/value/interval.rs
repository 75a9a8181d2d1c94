//! Intervals as the language has them: exact while they can be, and rounded outward after that.

use super::Value;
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
    Float(Rc<BigInterval>),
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
        let is_rounded = |end: &Value| matches!(end, Value::Interval(end) if !end.is_exact());
        Ok(if is_rounded(lo) || is_rounded(hi) {
            Self::rounded(&interval.exact(bits), bits)
        } else {
            interval
        })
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
            return Self::exact_if_small(expr.value(bits), bits);
        }
        Self::rounded(&expr.value::<BigInterval>(bits + GUARD_BITS), bits)
    }

    pub fn rounded(interval: &impl Enclosure, bits: u32) -> Self {
        Self::Float(Rc::new(interval.convert(bits)))
    }

    fn exact_if_small(interval: RationalInterval, bits: u32) -> Self {
        let (lo, hi) = interval.to_ends();
        if lo
            .iter()
            .chain(&hi)
            .all(|end| exact::size(end) <= limits::EXACT_END_BITS)
        {
            Self::Exact(Rc::new(interval))
        } else {
            Self::rounded(&interval, bits)
        }
    }

    /// The precision that the ends were rounded to, if they were.
    pub fn bits(&self) -> u32 {
        match self {
            Self::Double(_) | Self::Inner(_) | Self::Exact(_) => DOUBLE_BITS,
            Self::Float(interval) => interval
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
            Self::Float(interval) => interval.convert(bits),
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
            Self::Float(interval) => (**interval).clone().with_bits(bits),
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

    /// Applies `operation`, which is exact on rationals, to `self` and `other`.
    pub fn combine(
        &self,
        other: &Self,
        bits: u32,
        operation: impl Fn(&RationalInterval, &RationalInterval) -> RationalInterval,
    ) -> Self {
        let result = operation(&self.exact(bits), &other.exact(bits));
        if self.is_exact() && other.is_exact() {
            Self::exact_if_small(result, bits)
        } else {
            Self::rounded(&result, bits)
        }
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
        if self.is_exact() || other.is_exact() {
            return self.combine(other, bits, |a, b| apply(operator, a, b));
        }
        Self::Float(Rc::new(apply(
            operator,
            &self.float(bits),
            &other.float(bits),
        )))
    }

    pub fn negated(&self) -> Self {
        match self {
            Self::Double(interval) | Self::Inner(interval) => Self::Double(-*interval),
            Self::Float(interval) => Self::Float(Rc::new(interval.neg())),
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
        let Self::Exact(interval) = self else {
            return Self::Float(Rc::new(self.float(bits).powi(exponent)));
        };
        let (lo, hi) = interval.to_ends();
        let size = lo
            .iter()
            .chain(&hi)
            .map(|end| exact::size(end).saturating_sub(2))
            .max()
            .unwrap_or(0);
        let power = self.exact(bits).powi(exponent);
        if size * u64::from(exponent.unsigned_abs()) <= limits::EXACT_END_BITS {
            Self::Exact(Rc::new(power))
        } else {
            Self::rounded(&power, bits)
        }
    }

    pub fn unary(&self, function: Unary, bits: u32) -> Self {
        if !self.is_exact() {
            return Self::Float(Rc::new(self.float(bits).unary(function)));
        }
        let argument = self.exact(bits);
        let image = argument.unary(function);
        match function {
            Unary::Abs | Unary::Sign | Unary::Floor | Unary::Ceil => Self::Exact(Rc::new(image)),
            Unary::Sqrt if image.sqr() == argument.nonnegative_part() => {
                Self::Exact(Rc::new(image))
            }
            _ => Self::rounded(&image, bits),
        }
    }

    pub fn binary(&self, function: Binary, other: &Self, bits: u32) -> Self {
        match function {
            Binary::Min | Binary::Max => self.combine(other, bits, |a, b| a.binary(function, b)),
            Binary::Pow | Binary::Atan2 => {
                Self::rounded(&self.exact(bits).binary(function, &other.exact(bits)), bits)
            }
        }
    }
}
