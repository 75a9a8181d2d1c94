//! Complex numbers, with parts that are any real values: exact, symbolic or intervals.

use super::Value;
use crate::arith::{Binary, Unary};
use crate::lang::syntax::Operator::{self, Add, Divide, Multiply, Subtract};
use crate::lang::{Error, Result};
use std::rc::Rc;

#[derive(Clone)]
pub(crate) struct Complex {
    pub re: Value,
    pub im: Value,
}

impl Value {
    /// `re + im*I`, which is real if `im` is exactly zero.
    pub fn complex(re: impl Into<Self>, im: impl Into<Self>) -> Self {
        let (re, im) = (re.into(), im.into());
        if im.is_zero() {
            re
        } else {
            Self::Complex(Rc::new(Complex { re, im }))
        }
    }
}

/// A product in which an exact zero stays exact, so that a real part gains no imaginary one.
fn times(a: &Value, b: &Value, bits: u32) -> Result<Value> {
    let product = a.operate(Multiply, b, bits)?;
    let is_zero = (a.is_zero() || b.is_zero()) && product.as_rational().is_some();
    Ok(if is_zero { 0.into() } else { product })
}

impl Complex {
    /// The parts of a real or complex value.
    pub fn of(value: &Value) -> Self {
        match value {
            Value::Complex(z) => (**z).clone(),
            _ => Self {
                re: value.clone(),
                im: 0.into(),
            },
        }
    }

    pub(super) fn operate(&self, operator: Operator, other: &Self, bits: u32) -> Result<Value> {
        let (Self { re: a, im: b }, Self { re: c, im: d }) = (self, other);
        let pair =
            |p, q, operator, r, s| times(p, q, bits)?.operate(operator, &times(r, s, bits)?, bits);
        let (re, im) = match operator {
            Multiply => (pair(a, c, Subtract, b, d)?, pair(a, d, Add, b, c)?),
            Divide if d.is_zero() => (a.operate(Divide, c, bits)?, b.operate(Divide, c, bits)?),
            Divide => {
                let norm = other.norm(bits)?;
                let over_norm = |part: Value| part.operate(Divide, &norm, bits);
                (
                    over_norm(pair(a, c, Add, b, d)?)?,
                    over_norm(pair(b, c, Subtract, a, d)?)?,
                )
            }
            _ => (a.operate(operator, c, bits)?, b.operate(operator, d, bits)?),
        };
        Ok(Value::complex(re, im))
    }

    /// The square of the modulus.
    fn norm(&self, bits: u32) -> Result<Value> {
        let square = |part: &Value| part.power(&2.into(), bits);
        square(&self.re)?.operate(Add, &square(&self.im)?, bits)
    }

    pub(super) fn unary(&self, function: Unary, bits: u32) -> Result<Value> {
        use Unary::{Abs, Cos, Cosh, Exp, Log, Sin, Sinh, Sqrt};
        let part = |of_re, of_im| {
            times(
                &self.re.unary(of_re, bits)?,
                &self.im.unary(of_im, bits)?,
                bits,
            )
        };
        let modulus = || self.norm(bits)?.unary(Sqrt, bits);
        Ok(match function {
            Abs => modulus()?,
            Exp => Value::complex(part(Exp, Cos)?, part(Exp, Sin)?),
            Log => Value::complex(
                modulus()?.unary(Log, bits)?,
                self.im.binary(Binary::Atan2, &self.re, bits)?,
            ),
            Sin => Value::complex(part(Sin, Cosh)?, part(Cos, Sinh)?),
            Cos => Value::complex(part(Cos, Cosh)?, part(Sin, Sinh)?.negated()?),
            Sinh => Value::complex(part(Sinh, Cos)?, part(Cosh, Sin)?),
            Cosh => Value::complex(part(Cosh, Cos)?, part(Sinh, Sin)?),
            _ => {
                return Err(
                    Error::new(format!("`{}` needs a real argument", function.name())).help(
                        "`abs`, `exp`, `log`, `sin`, `cos`, `sinh` and `cosh` take complex ones",
                    ),
                );
            }
        })
    }
}
