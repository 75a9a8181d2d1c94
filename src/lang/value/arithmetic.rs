//! `+ - * / ^` and `±` on every kind of value.

use super::{Complex, IntervalValue, Value};
use crate::algebra::Expr;
use crate::arith::{Binary, DOUBLE_BITS, Enclosure, Interval, Unary};
use crate::lang::meter::Context;
use crate::lang::syntax::{Comparison, Operator};
use crate::lang::{Error, Result, limits};
use rug::ops::Pow;
use rug::{Integer, Rational};
use std::rc::Rc;

/// From this many operands on, a symbolic sum or product is built at once, not step by step.
const MANY: usize = 8;

/// Two real values, brought to one kind.
pub(super) enum Reals {
    Intervals(IntervalValue, IntervalValue),
    Exprs(Expr, Expr),
}

impl Reals {
    pub fn of(a: &Value, b: &Value, bits: u32) -> Result<Self> {
        let has_interval = matches!(a, Value::Interval(_)) || matches!(b, Value::Interval(_));
        Ok(if has_interval && !a.is_symbolic() && !b.is_symbolic() {
            Self::Intervals(a.to_interval(bits)?, b.to_interval(bits)?)
        } else {
            Self::Exprs(a.to_expr()?, b.to_expr()?)
        })
    }
}

impl Value {
    pub fn negated(&self) -> Result<Self> {
        self.map(&mut |value| {
            Ok(match value {
                Self::Number(number) => Rational::from(-&**number).into(),
                Self::Infinity { negative } => Self::Infinity {
                    negative: !negative,
                },
                Self::Interval(interval) => interval.negated().into(),
                Self::Complex(z) => Self::complex(z.re.negated()?, z.im.negated()?),
                Self::Improper(improper) => Self::kaucher(improper.ends.neg(), improper.bits)?,
                Self::Disc(disc) => Self::Disc(Rc::new(disc.neg())),
                _ => (-value.to_expr()?).into(),
            })
        })
    }

    pub fn operate<'a>(
        &self,
        operator: Operator,
        other: &Self,
        context: impl Into<Context<'a>>,
    ) -> Result<Self> {
        let context = context.into();
        let bits = context.bits;
        match (self, operator, other) {
            (Self::List(a), Operator::Multiply, Self::List(b)) => a.product(b, context),
            (_, Operator::Divide, Self::List(_)) => Err(Error::new("a list cannot be a divisor")
                .help(
                    "write `linsolve(A, b)` or `inverse(A)`, or `{1/a for a in v}` for each entry",
                )),
            (Self::List(_), ..) | (.., Self::List(_)) => {
                context.zip(self, other, &mut |a, b| a.operate(operator, b, bits))
            }
            (Self::Text(a), Operator::Add, Self::Text(b)) => {
                Self::from(format!("{a}{b}")).within_limits()
            }
            (_, Operator::PlusMinus, _) => self.plus_minus(other, bits),
            (Self::Number(a), _, Self::Number(b)) => rationals(a, operator, b),
            (Self::Improper(_), ..) | (.., Self::Improper(_)) => {
                self.operate_in_kaucher(operator, other, bits)
            }
            (Self::Disc(_), ..) | (.., Self::Disc(_)) => {
                self.operate_on_discs(operator, other, bits)
            }
            (Self::Complex(_), ..) | (.., Self::Complex(_)) => {
                Complex::of(self).operate(operator, &Complex::of(other), bits)
            }
            (Self::Infinity { .. }, ..) | (.., Self::Infinity { .. }) => {
                self.with_infinity(operator, other)
            }
            _ => match Reals::of(self, other, bits)? {
                Reals::Intervals(a, b) => Ok(a.operate(operator, &b, bits).into()),
                Reals::Exprs(_, b) if operator == Operator::Divide && b.is_zero() => {
                    Err(division_by_zero())
                }
                Reals::Exprs(a, b) => Self::settled(
                    match operator {
                        Operator::Multiply => a * b,
                        Operator::Divide => a / b,
                        Operator::Subtract => a - b,
                        _ => a + b,
                    },
                    bits,
                ),
            },
        }
    }

    fn plus_minus(&self, radius: &Self, bits: u32) -> Result<Self> {
        if radius.is_symbolic()
            || !matches!(
                radius.compare(Comparison::Below, &0.into(), bits)?,
                Self::Truth(Some(false) | None)
            )
        {
            return Err(radius.expected("a number that is at least 0 after `±`"));
        }
        let end = |operator| self.operate(operator, radius, bits);
        match (self, radius) {
            (
                Self::Number(_) | Self::Expr(_),
                Self::Number(_) | Self::Expr(_) | Self::Infinity { .. },
            ) if !self.is_symbolic() => {
                Ok(
                    IntervalValue::between(&end(Operator::Subtract)?, &end(Operator::Add)?, bits)?
                        .into(),
                )
            }
            _ => self.operate(
                Operator::Add,
                &IntervalValue::between(&radius.negated()?, radius, bits)?.into(),
                bits,
            ),
        }
    }

    /// The few cases with a plain answer, which the ends of intervals need.
    fn with_infinity(&self, operator: Operator, other: &Self) -> Result<Self> {
        use Operator::{Add, Divide, Multiply, Subtract};
        match (self, operator, other) {
            (_, Subtract, _) => self.with_infinity(Add, &other.negated()?),
            (Self::Number(_) | Self::Expr(_), Add | Multiply, Self::Infinity { .. }) => {
                other.with_infinity(operator, self)
            }
            (Self::Number(_), Divide, _) => Ok(0.into()),
            (_, Add, Self::Number(_) | Self::Expr(_))
                if !other.is_symbolic() && self.is_infinite() =>
            {
                Ok(self.clone())
            }
            (Self::Infinity { negative }, Add, Self::Infinity { negative: same })
                if negative == same =>
            {
                Ok(self.clone())
            }
            (Self::Infinity { negative }, Multiply | Divide, Self::Number(factor))
                if !factor.is_zero() =>
            {
                Ok(Self::Infinity {
                    negative: *negative != factor.is_negative(),
                })
            }
            _ => Err(Error::new("this arithmetic with `inf` has no value")
                .help("`inf` serves as an end of an interval: `[0, inf]`")),
        }
    }

    /// The whole number that this is proved to be, also as an interval of one point.
    fn as_whole(&self) -> Option<Integer> {
        match self {
            Self::Expr(constant) => constant.as_whole(),
            Self::Interval(IntervalValue::Constants { ends: [lo, hi], .. }) => {
                let whole = (*lo)?.as_whole()?;
                ((*hi)?.as_whole()? == whole).then_some(whole)
            }
            _ => Some(
                self.as_rational()
                    .filter(|n| n.is_integer())?
                    .numer()
                    .clone(),
            ),
        }
    }

    /// By the rule of [`Expr::pow`].
    pub fn power<'a>(&self, exponent: &Self, context: impl Into<Context<'a>>) -> Result<Self> {
        let context = context.into();
        let bits = context.bits;
        let Some(whole) = &exponent.as_whole() else {
            return match (self, exponent) {
                (Self::List(_), _) => {
                    Err(exponent.expected("a whole number as the exponent of a matrix"))
                }
                (_, Self::List(_)) => context.map(exponent, &mut |entry| self.power(entry, bits)),
                (_, Self::Complex(_)) => exponent
                    .operate(Operator::Multiply, &self.unary(Unary::Log, bits)?, bits)?
                    .unary(Unary::Exp, bits),
                _ => self.binary(Binary::Pow, exponent, bits),
            };
        };
        let small = || {
            whole.to_i32().ok_or_else(|| {
                limits::exceeded("this exponent is too large", i32::MAX, "for such a base")
            })
        };
        match self {
            Self::Number(base) if !matches!(exponent, Self::Interval(_)) => {
                rational_power(base, whole)
            }
            Self::Number(_) | Self::Interval(_) => {
                Ok(self.to_interval(bits)?.powi(small()?, bits).into())
            }
            Self::List(_) if whole.is_negative() => {
                Err(Error::new("a matrix has no negative powers").help("write `inverse(A)`"))
            }
            // A zeroth power is undefined where its base is.
            Self::List(matrix) if whole.is_zero() => {
                let zeros = self.map(&mut |entry| match entry {
                    Self::Expr(_) | Self::Complex(_) => {
                        Self::from(0).operate(Operator::Multiply, entry, bits)
                    }
                    _ => Ok(0.into()),
                })?;
                matrix.identity_like()?.operate(Operator::Add, &zeros, bits)
            }
            Self::Complex(_) if whole.is_zero() => Self::from(0)
                .operate(Operator::Multiply, self, bits)?
                .operate(Operator::Add, &1.into(), bits),
            Self::List(matrix) => {
                self.by_squaring(matrix.identity_like()?, small()?.unsigned_abs(), context)
            }
            Self::Complex(_) | Self::Disc(_) => {
                let power = self.by_squaring(1.into(), small()?.unsigned_abs(), context)?;
                if whole.is_negative() {
                    Self::from(1).operate(Operator::Divide, &power, bits)
                } else {
                    Ok(power)
                }
            }
            _ => Self::settled(self.to_expr()?.pow(Expr::rational(whole)), bits),
        }
    }

    /// The power as an expression, if it is one of real intervals or constants and its exponent is
    /// not one whole number.
    pub fn real_power_of_intervals(&self, exponent: &Self) -> Option<Expr> {
        let has_interval =
            matches!(self, Self::Interval(_)) || matches!(exponent, Self::Interval(_));
        if !has_interval || exponent.as_whole().is_some() {
            return None;
        }
        // Most powers lose no base, and need not leave an expression behind to show it.
        let base: Interval = self.to_interval(DOUBLE_BITS).ok()?.enclosure(DOUBLE_BITS);
        let is_even_root = exponent.as_rational().is_some_and(|q| q.denom().is_even());
        if (base.is_nonnegative() && base.hi() > 0.0) || is_even_root || exponent.is_symbolic() {
            return None;
        }
        Some(self.to_expr().ok()?.pow(exponent.to_expr().ok()?))
    }

    fn by_squaring(&self, one: Self, exponent: u32, context: Context) -> Result<Self> {
        if exponent <= 1 {
            return Ok(if exponent == 0 { one } else { self.clone() });
        }
        let half = self.by_squaring(one, exponent / 2, context)?;
        let square = half.operate(Operator::Multiply, &half, context)?;
        if exponent % 2 == 1 {
            square.operate(Operator::Multiply, self, context)
        } else {
            Ok(square)
        }
    }

    pub fn sum<'a>(terms: &[Self], context: impl Into<Context<'a>>) -> Result<Self> {
        let context = context.into();
        match many_exprs(terms) {
            Some(terms) => Self::settled(Expr::sum(terms), context.bits),
            None => fold(terms, Operator::Add, 0, context),
        }
    }

    pub fn product<'a>(factors: &[Self], context: impl Into<Context<'a>>) -> Result<Self> {
        let context = context.into();
        match many_exprs(factors) {
            Some(factors) => Self::settled(Expr::product(factors), context.bits),
            None => fold(factors, Operator::Multiply, 1, context),
        }
    }
}

fn many_exprs(values: &[Value]) -> Option<Vec<Expr>> {
    let is_worthwhile = values
        .iter()
        .filter(|value| matches!(value, Value::Expr(_)))
        .count()
        >= MANY;
    let is_exact = |value: &Value| matches!(value, Value::Number(_) | Value::Expr(_));
    (is_worthwhile && values.iter().all(is_exact)).then(|| {
        values
            .iter()
            .filter_map(|value| value.to_expr().ok())
            .collect()
    })
}

/// Combines by halves: exact operands then meet at like sizes, which is far faster.
fn fold(values: &[Value], operator: Operator, neutral: i32, context: Context) -> Result<Value> {
    match values {
        [] => Ok(neutral.into()),
        // The inner product of vectors is not associative.
        [first, rest @ ..]
            if rest.len() < MANY
                || (operator == Operator::Multiply
                    && values.iter().any(|value| matches!(value, Value::List(_)))) =>
        {
            rest.iter().try_fold(first.clone(), |total, value| {
                total.operate(operator, value, context)
            })
        }
        _ => {
            let (left, right) = values.split_at(values.len() / 2);
            let (left, right) = (
                fold(left, operator, neutral, context)?,
                fold(right, operator, neutral, context)?,
            );
            context.entry(|| left.operate(operator, &right, context))
        }
    }
}

fn division_by_zero() -> Error {
    Error::new("division by zero").help("guard it with `piecewise(b == 0, c, a/b)`")
}

fn longest_part(number: &Rational) -> u64 {
    number
        .numer()
        .significant_bits()
        .max(number.denom().significant_bits())
        .into()
}

/// At least the bits above and below the line, and quicker to count.
pub(super) fn stored_bits(number: &Rational) -> u64 {
    let bytes = size_of_val(number.numer().as_limbs()) + size_of_val(number.denom().as_limbs());
    8 * bytes as u64
}

pub(super) fn check_size(number: &Rational) -> Result<()> {
    match stored_bits(number) <= limits::NUMBER_BITS {
        true => Ok(()),
        false => limits::check_number_bits(longest_part(number)),
    }
}

fn rationals(a: &Rational, operator: Operator, b: &Rational) -> Result<Value> {
    let (m, n, are_whole) = (a.numer(), b.numer(), a.is_integer() && b.is_integer());
    let result: Rational = match operator {
        // Whole numbers need no common divisors.
        Operator::Add if are_whole => Integer::from(m + n).into(),
        Operator::Subtract if are_whole => Integer::from(m - n).into(),
        Operator::Multiply if are_whole => Integer::from(m * n).into(),
        Operator::Multiply => (a * b).into(),
        Operator::Divide if b.is_zero() => return Err(division_by_zero()),
        Operator::Divide => (a / b).into(),
        Operator::Subtract => (a - b).into(),
        _ => (a + b).into(),
    };
    check_size(&result)?;
    Ok(Value::Number(Rc::new(result)))
}

fn rational_power(base: &Rational, exponent: &Integer) -> Result<Value> {
    if base.is_zero() && exponent.is_negative() {
        return Err(division_by_zero());
    }
    let growth = longest_part(base) - 1;
    // For 0, 1 and -1 only the exponent's parity matters, and whether it is zero.
    let small = match growth {
        0 if !exponent.is_zero() => 2 - i32::from(exponent.is_odd()),
        _ => exponent.to_i32().unwrap_or(i32::MAX),
    };
    limits::check_number_bits(growth * u64::from(small.unsigned_abs()))?;
    let power = Rational::from(base.pow(small));
    check_size(&power)?;
    Ok(power.into())
}
