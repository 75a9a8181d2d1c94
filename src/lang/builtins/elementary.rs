//! Elementary functions, and the parts of exact and complex numbers.

use super::Builtin;
use crate::arith::{Binary, DOUBLE_BITS, Unary, exact};
use crate::lang::syntax::Operator;
use crate::lang::value::{Complex, IntervalValue};
use crate::lang::{Call, Error, Result, Value, limits};
use rug::ops::{Pow, RemRounding};
use rug::{Float, Integer, Rational};

/// The built-in for a function of [`Unary`].
macro_rules! unary {
    ($function:ident, $signature:literal, $about:literal, $example:literal) => {
        Builtin::new($signature, |call| {
            call.arg(0).value().unary(Unary::$function, call.context())
        })
        .about($about)
        .example($example)
    };
}

#[rustfmt::skip]
pub(super) const BUILTINS: &[Builtin] = &[
    unary!(Sqrt, "sqrt(x)", "The square root. Like each function of this section, it applies to every entry of a list.", "sqrt([-1, 4])")
        .guarantee("On an interval, each elementary function holds its value at every point where it is defined."),
    unary!(Exp, "exp(x)", "The exponential function.", "exp([0, 1])"),
    Builtin::new("log(x, base?)", log).about("The natural logarithm, or that to `base`.").example("log([1, 8], 2)"),
    unary!(Log, "ln(x)", "The natural logarithm.", "ln(e)"),
    unary!(Sin, "sin(x)", "The sine of an angle in radians.", "sin(pi/6)"),
    unary!(Cos, "cos(x)", "The cosine.", "cos([0, 1])"),
    unary!(Tan, "tan(x)", "The tangent.", "tan(pi/4)"),
    unary!(Cot, "cot(x)", "The cotangent.", "cot([1, 2])"),
    unary!(Asin, "asin(x)", "The inverse sine, in `[-pi/2, pi/2]`.", "asin(1)"),
    unary!(Acos, "acos(x)", "The inverse cosine, in `[0, pi]`.", "acos(0)"),
    unary!(Atan, "atan(x)", "The inverse tangent.", "atan(1)"),
    Builtin::new("atan2(y, x)", atan2).about("The angle of the point `(x, y)`, above `-pi` and at most `pi`.").example("atan2(1, 1)"),
    unary!(Sinh, "sinh(x)", "The hyperbolic sine.", "sinh([0, 1])"),
    unary!(Cosh, "cosh(x)", "The hyperbolic cosine.", "cosh([-1, 1])"),
    unary!(Tanh, "tanh(x)", "The hyperbolic tangent.", "tanh([0, inf])"),
    unary!(Asinh, "asinh(x)", "The inverse hyperbolic sine.", "asinh([0, 1])"),
    unary!(Acosh, "acosh(x)", "The inverse hyperbolic cosine.", "acosh([1, 2])"),
    unary!(Atanh, "atanh(x)", "The inverse hyperbolic tangent.", "atanh([0, 1/2])"),
    unary!(Abs, "abs(x)", "The absolute value, or the modulus of a complex number.", "abs(3 + 4I)"),
    unary!(Sign, "sign(x)", "-1, 0 or 1.", "sign(3 - pi)"),
    unary!(Floor, "floor(x)", "The greatest whole number that is at most `x`.", "floor(10^20*pi)"),
    unary!(Ceil, "ceil(x)", "The least whole number that is at least `x`.", "ceil(7/2)"),
    Builtin::new("round(x, places?)", round).about("The nearest number with `places` decimal places, or the nearest whole one. A half goes up.").example("round(pi, 4)"),
    Builtin::new("min(a, more...)", |call| extreme(call, Binary::Min)).about("The least of the arguments, entry by entry for lists; or the least entry of one list.").example("min({3, 1, 2})"),
    Builtin::new("max(a, more...)", |call| extreme(call, Binary::Max)).about("The greatest of the arguments, entry by entry for lists; or the greatest entry of one list.").example("max([0, 2], 1)"),
    Builtin::new("mod(a, b)", modulo).about("The remainder `a - b*floor(a/b)`.").example("mod(-7, 3)"),
    Builtin::new("factorial(n)", factorial).about("The product of 1 to `n`.").example("factorial(20)"),
    Builtin::new("binomial(n, k)", binomial).about("The number of ways to choose `k` of `n`.").example("binomial(10, 3)"),
    Builtin::new("numerator(q)", |call| call.arg(0).map(|q| Ok(q.rational()?.into_numer_denom().0.into()))).about("The numerator of a rational number in lowest terms.").example("numerator(0.75)"),
    Builtin::new("denominator(q)", |call| call.arg(0).map(|q| Ok(q.rational()?.into_numer_denom().1.into()))).about("The denominator of a rational number in lowest terms.").example("denominator(0.75)"),
    Builtin::new("re(z)", |call| parts(call, |z| Ok(z.re))).about("The real part. Symbols count as real.").example("re((1 + 2I)^2)"),
    Builtin::new("im(z)", |call| parts(call, |z| Ok(z.im))).about("The imaginary part.").example("im(exp(I*pi/2))"),
    Builtin::new("conj(z)", |call| parts(call, |z| Ok(Value::complex(z.re, z.im.negated()?)))).about("The complex conjugate.").example("conj(1 + 2I)"),
];

fn log(call: &mut Call) -> Result<Value> {
    if let [x, base] = call.args()
        && let (Value::Number(x), Value::Number(base)) = (x.value(), base.value())
        && let Some(exponent) = whole_logarithm(x, base)
    {
        return Ok(exponent.into());
    }
    let natural = |value: &Value| value.unary(Unary::Log, call.context());
    let value = natural(call.arg(0).value())?;
    match call.args().get(1) {
        Some(base) => value.operate(
            Operator::Divide,
            &base.placed(natural(base.value()))?,
            call.context(),
        ),
        None => Ok(value),
    }
}

/// The whole number to which `base` must be raised to give `x`, if there is one.
fn whole_logarithm(x: &Rational, base: &Rational) -> Option<i32> {
    let [log_x, log_base] = [x, base].map(|number| Float::with_val(DOUBLE_BITS, number).ln());
    let guess = (log_x / log_base).to_integer()?.to_i32()?;
    // A power that is longer than `x` cannot equal it, and may be too long to compute.
    let is_short = u64::from(guess.unsigned_abs()) * exact::size(base) <= 4 * exact::size(x);
    (base.is_positive() && is_short && Rational::from(base.pow(guess)) == *x).then_some(guess)
}

fn atan2(call: &mut Call) -> Result<Value> {
    call.arg(0)
        .value()
        .binary(Binary::Atan2, call.arg(1).value(), call.context())
}

fn round(call: &mut Call) -> Result<Value> {
    let places = call
        .args()
        .get(1)
        .map_or(Ok(0), |places| places.count(0..=limits::DIGITS))?;
    let (scale, context) = (
        Value::from(Integer::from(Integer::u_pow_u(10, places as u32))),
        call.context(),
    );
    let shifted = call
        .arg(0)
        .value()
        .operate(Operator::Multiply, &scale, context)?
        .operate(Operator::Add, &Rational::from((1, 2)).into(), context)?;
    shifted
        .unary(Unary::Floor, context)?
        .operate(Operator::Divide, &scale, context)
}

fn extreme(call: &mut Call, function: Binary) -> Result<Value> {
    let operands = if call.args().len() == 1 {
        call.arg(0).leaves()
    } else {
        call.args().to_vec()
    };
    let first = operands
        .first()
        .ok_or_else(|| Error::new(format!("an empty list has no `{}`", function.name())))?;
    operands
        .iter()
        .try_fold(first.value().clone(), |best, next| {
            next.placed(best.binary(function, next.value(), call.context()))
        })
}

fn modulo(call: &mut Call) -> Result<Value> {
    let bits = call.bits();
    call.context()
        .zip(call.arg(0).value(), call.arg(1).value(), &mut |a, b| {
            if let (Value::Number(a), Value::Number(b)) = (a, b)
                && a.is_integer()
                && b.is_integer()
                && !b.is_zero()
            {
                return Ok(Integer::from(a.numer().rem_floor(b.numer())).into());
            }
            let quotient = a
                .operate(Operator::Divide, b, bits)?
                .unary(Unary::Floor, bits)?;
            let remainder = a.operate(
                Operator::Subtract,
                &b.operate(Operator::Multiply, &quotient, bits)?,
                bits,
            )?;
            Ok(match remainder {
                // An interval that crosses a multiple of `b` would reach beyond it.
                Value::Interval(wide) => {
                    let possible = b
                        .to_interval(bits)?
                        .hull(&IntervalValue::point(&Rational::new()), bits);
                    wide.intersect(&possible, bits).into()
                }
                exact => exact,
            })
        })
}

/// The factorial of this is near the limit on the size of a number.
const LARGEST_FACTORIAL: usize = 900_000;

fn factorial(call: &mut Call) -> Result<Value> {
    call.arg(0).map(|n| {
        Ok(Integer::from(Integer::factorial(n.count(0..=LARGEST_FACTORIAL)? as u32)).into())
    })
}

fn binomial(call: &mut Call) -> Result<Value> {
    let [n, k] = [0, 1].map(|index| call.arg(index).count(0..=LARGEST_FACTORIAL));
    Ok(Integer::from(Integer::binomial_u(n? as u32, k? as u32)).into())
}

fn parts(call: &mut Call, choose: fn(Complex) -> Result<Value>) -> Result<Value> {
    call.arg(0).map(|entry| match entry.value() {
        value @ (Value::Complex(_) | Value::Number(_) | Value::Interval(_) | Value::Expr(_)) => {
            choose(Complex::of(value))
        }
        _ => Err(entry.expected("a number")),
    })
}
