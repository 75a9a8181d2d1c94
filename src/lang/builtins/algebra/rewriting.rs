//! Other forms of an expression, a comparison or a list of them.

use crate::algebra::{self, Effort, Expr, Halt};
use crate::lang::value::Formula;
use crate::lang::{Arg, Call, Result, Value};

type Rewrite<'a> = dyn Fn(Expr, &Effort) -> std::result::Result<Expr, Halt> + 'a;

pub(super) fn rewrite(call: &Call, rewrite: &Rewrite<'_>) -> Result<Value> {
    rewritten(
        call.arg(0),
        rewrite,
        &Effort::new(&call.budget()?),
        call.bits(),
    )
}

fn rewritten(argument: &Arg, rewrite: &Rewrite<'_>, effort: &Effort, bits: u32) -> Result<Value> {
    let part = |value: &Value| rewritten(&argument.with(value.clone()), rewrite, effort, bits);
    argument.map(|entry| match (entry.value(), entry.formula()) {
        (Value::Complex(z), _) => Ok(Value::complex(part(&z.re)?, part(&z.im)?)),
        (_, Some(Formula::Compare(left, comparison, right))) => {
            part(left)?.compare(*comparison, &part(right)?, bits)
        }
        (Value::Interval(_) | Value::Infinity { .. } | Value::Truth(_), _) => {
            Ok(entry.value().clone())
        }
        _ => Value::settled(rewrite(entry.expr()?, effort)?, bits),
    })
}

pub(super) fn horner(call: &mut Call) -> Result<Value> {
    let given = call.args().get(1).map(Arg::symbols).transpose()?;
    rewrite(call, &|expr, effort| {
        algebra::horner(
            expr,
            &given.clone().unwrap_or_else(|| Expr::symbols(&[expr])),
            effort,
        )
    })
}
