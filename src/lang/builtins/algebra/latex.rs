//! Values as LaTeX.

use crate::lang::syntax::Comparison;
use crate::lang::value::Formula;
use crate::lang::{Arg, Result, Value};

pub(super) fn latex(argument: &Arg) -> Result<String> {
    let part = |value: &Value| latex(&argument.with(value.clone()));
    Ok(match (argument.value(), argument.formula()) {
        (Value::List(list), _) => {
            let row = |entry: &Value| match entry {
                Value::List(row) => Ok(row
                    .iter()
                    .map(part)
                    .collect::<Result<Vec<_>>>()?
                    .join(" & ")),
                _ => part(entry),
            };
            let rows: Vec<String> = list.iter().map(row).collect::<Result<_>>()?;
            format!(r"\begin{{pmatrix}} {} \end{{pmatrix}}", rows.join(r" \\ "))
        }
        (Value::Complex(z), _) => format!(r"{} + \left({}\right) i", part(&z.re)?, part(&z.im)?),
        (Value::Infinity { negative }, _) => format!(r"{}\infty", if *negative { "-" } else { "" }),
        (_, Some(Formula::Compare(left, comparison, right))) => {
            let sign = match comparison {
                Comparison::Equal => "=",
                Comparison::NotEqual => r"\ne",
                Comparison::AtMost => r"\le",
                Comparison::AtLeast => r"\ge",
                Comparison::Below => "<",
                Comparison::Above => ">",
            };
            format!("{} {sign} {}", part(left)?, part(right)?)
        }
        _ => argument.expr()?.to_latex(),
    })
}
