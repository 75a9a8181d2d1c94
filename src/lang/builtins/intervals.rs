//! The measures of intervals, set operations, and precision.

use super::Builtin;
use crate::algebra::Expr;
use crate::arith::{BigInterval, Binary, Enclosure, Interval, Scalar, Unary};
use crate::lang::syntax::Operator;
use crate::lang::value::{Complex, IntervalValue, constant};
use crate::lang::{Arg, Call, Result, Value, limits, output};
use rug::{Integer, Rational};

#[rustfmt::skip]
pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::new("enclose(x)", enclose)
        .about("An interval around a constant, or around each in a list. The precision rises until the digits are reached.")
        .guarantee("The interval holds the value. Its relative width is at most `10^-digits`, unless a warning says otherwise, as it does for a zero that cannot be told from a tiny number.")
        .options(&[("digits", "significant digits; without it, the working precision")])
        .example("enclose(exp(pi*sqrt(163)), digits = 35)"),
    Builtin::new("precision(bits?)", precision)
        .about("Sets the working precision, to which inexact results are rounded outward; without an argument, gives it. It starts at 53 bits.")
        .example("precision(100)\nsqrt([2, 2])"),
    Builtin::new("lo(x)", |call| measure(call, |lo, _, _| Ok(lo)))
        .about("The lower end, exactly. Like each measure of an interval, it applies to every entry of a list.").example("lo(3 ± 0.1)"),
    Builtin::new("hi(x)", |call| measure(call, |_, hi, _| Ok(hi))).about("The upper end, exactly.").example("hi(3 ± 0.1)"),
    Builtin::new("mid(x)", mid).about("The midpoint, exactly; for an unbounded interval, a point inside it.").example("mid([1, 2])"),
    Builtin::new("rad(x)", rad)
        .about("Half the width, exactly.").example("rad([1, 2])"),
    Builtin::new("wid(x)", |call| measure(call, width)).about("The width, exactly.").example("wid([1, 2])"),
    Builtin::new("mag(x)", |call| measure_of_set(call, |lo, hi, bits| lo.negated()?.binary(Binary::Max, &hi, bits)))
        .about("The greatest absolute value.").example("mag([-3, 2])"),
    Builtin::new("mig(x)", |call| measure_of_set(call, |lo, hi, bits| lo.binary(Binary::Max, &hi.negated()?, bits)?.binary(Binary::Max, &0.into(), bits)))
        .about("The least absolute value.").example("mig([-3, -2])"),
    Builtin::new("hull(a, more...)", |call| set_operation(call, IntervalValue::hull))
        .about("The least interval that holds all the arguments, entry by entry for lists; or all the entries of one list.").example("hull([0, 1], 3)"),
    Builtin::new("intersect(a, more...)", |call| set_operation(call, IntervalValue::intersect))
        .about("The common part of the arguments, entry by entry for lists; or of the entries of one list.").example("intersect([0, 2], [1, 3])"),
    Builtin::new("empty()", |_| Ok(Interval::EMPTY.into())).about("The empty interval.").example("hull(empty(), [1, 2])"),
    Builtin::new("is_empty(x)", is_empty).about("Whether an interval is empty, or a box has an empty side.").example("is_empty(intersect([0, 1], [2, 3]))"),
];

fn enclose(call: &mut Call) -> Result<Value> {
    let argument = call.arg(0).clone();
    let bits = call.digits()?.map_or(call.bits(), |digits| {
        (f64::from(digits) * std::f64::consts::LOG2_10) as u32 + 6
    });
    argument.map(|entry| {
        by_parts(entry.value(), &mut |part| match part {
            Value::Number(_) | Value::Expr(_) if !part.is_symbolic() => {
                enclose_constant(call, part.to_expr()?, bits)
            }
            Value::Interval(interval) => Ok(interval.float(bits).into()),
            _ => Err(entry
                .expected("a constant")
                .help("`range(f, x in [a, b])` encloses an expression with symbols")),
        })
    })
}

fn enclose_constant(call: &mut Call, expr: Expr, bits: u32) -> Result<Value> {
    let tolerance = Rational::from((1, Integer::from(1) << bits));
    let is_narrow = |value: &BigInterval| {
        let allowed = value
            .unary(Unary::Abs)
            .lower()
            .mul(&BigInterval::from_rational(&tolerance, bits));
        value.is_point()
            || allowed
                .sub(&value.upper().sub(&value.lower()))
                .is_positive()
    };
    let value = constant::refine(expr, bits, is_narrow)?.unwrap_or_else(|widest| {
        let shown = output::brief(&expr.into());
        match widest.contains_zero() && widest.is_bounded() {
            true => call.warn(format!(
                "`{shown}` may be exactly zero, so no digit of it is known"
            )),
            false => call.warn(format!(
                "`{shown}` is wider than asked for, or is not proved to be defined"
            )),
        }
        widest
    });
    Ok(IntervalValue::rounded(&value, bits).into())
}

fn precision(call: &mut Call) -> Result<Value> {
    let Some(bits) = call.args().first() else {
        return Ok(call.bits().into());
    };
    call.session.bits = bits.count(2..=limits::PRECISION as usize)? as u32;
    Ok(Value::Nothing)
}

/// Applies `function` to a real value, or to each part of a complex one.
fn by_parts(value: &Value, function: &mut dyn FnMut(&Value) -> Result<Value>) -> Result<Value> {
    match value {
        Value::Complex(z) if z.re.is_zero() => Ok(Value::complex(0, function(&z.im)?)),
        Value::Complex(z) => Ok(Value::complex(function(&z.re)?, function(&z.im)?)),
        _ => function(value),
    }
}

fn measure(call: &mut Call, of_ends: fn(Value, Value, u32) -> Result<Value>) -> Result<Value> {
    call.arg(0).map(|entry| {
        let [lo, hi] = entry.placed(entry.value().ends())?;
        of_ends(lo, hi, call.bits())
    })
}

/// A measure that an improper interval does not have.
fn measure_of_set(
    call: &mut Call,
    of_ends: fn(Value, Value, u32) -> Result<Value>,
) -> Result<Value> {
    match call
        .arg(0)
        .leaves()
        .iter()
        .find(|entry| matches!(entry.value(), Value::Improper(_)))
    {
        Some(improper) => Err(improper.expected("a proper interval")),
        None => measure(call, of_ends),
    }
}

fn width(lo: Value, hi: Value, bits: u32) -> Result<Value> {
    hi.operate(Operator::Subtract, &lo, bits)
}

fn rad(call: &mut Call) -> Result<Value> {
    let bits = call.bits();
    call.arg(0).map(|entry| match entry.value().as_disc() {
        Some((_, radius)) => Ok(radius),
        None => {
            let [lo, hi] = entry.placed(entry.value().ends())?;
            width(lo, hi, bits)?.operate(Operator::Divide, &2.into(), bits)
        }
    })
}

fn mid(call: &mut Call) -> Result<Value> {
    let bits = call.bits();
    let midpoint = |value: &Value| match value.ends()? {
        [Value::Infinity { .. }, Value::Infinity { .. }] => Ok(0.into()),
        [Value::Infinity { .. }, end] | [end, Value::Infinity { .. }] => Ok(end),
        [lo, hi] => {
            lo.operate(Operator::Add, &hi, bits)?
                .operate(Operator::Divide, &2.into(), bits)
        }
    };
    call.arg(0).map(|entry| match entry.value().as_disc() {
        Some((center, _)) => Ok(center),
        None => entry.placed(by_parts(entry.value(), &mut |part| midpoint(part))),
    })
}

fn set_operation(
    call: &mut Call,
    operation: fn(&IntervalValue, &IntervalValue, u32) -> IntervalValue,
) -> Result<Value> {
    let bits = call.bits();
    let real = |a: &Value, b: &Value| {
        Ok(Value::from(operation(
            &a.to_interval(bits)?,
            &b.to_interval(bits)?,
            bits,
        )))
    };
    let mut pair = |a: &Value, b: &Value| match (a, b) {
        (Value::Complex(_), _) | (_, Value::Complex(_)) => {
            let (a, b) = (Complex::of(a), Complex::of(b));
            Ok(Value::complex(real(&a.re, &b.re)?, real(&a.im, &b.im)?))
        }
        _ => real(a, b),
    };
    let operands = match (call.args(), call.arg(0).value()) {
        ([only], Value::List(_)) => only.vector(|entry| Ok(entry.clone()))?,
        (all, _) => all.to_vec(),
    };
    let first = operands
        .first()
        .ok_or_else(|| call.arg(0).error("this list is empty"))?;
    operands
        .iter()
        .try_fold(first.value().clone(), |total, next: &Arg| {
            next.placed(call.context().zip(&total, next.value(), &mut pair))
        })
}

fn is_empty(call: &mut Call) -> Result<Value> {
    let mut any = false;
    for side in call.arg(0).leaves() {
        let Complex { re, im } = Complex::of(side.value());
        for part in [re, im] {
            any |= side.with(part).enclosure::<Interval>()?.is_empty();
        }
    }
    Ok(any.into())
}
