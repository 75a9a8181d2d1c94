//! The operations of Kaucher's arithmetic that have names.

use crate::algebra::Expr;
use crate::arith::Kaucher;
use crate::lang::{Call, Error, Result, Value};

type Ends = Kaucher<Expr>;

pub(super) fn each(call: &mut Call, operation: fn(&Ends) -> Ends) -> Result<Value> {
    let bits = call.bits();
    call.arg(0).map(|entry| {
        let ends = entry.placed(entry.value().to_kaucher(bits))?;
        Value::kaucher(operation(&ends), bits)
    })
}

pub(super) fn inv(call: &mut Call) -> Result<Value> {
    if matches!(call.arg(0).value(), Value::List(list) if list.has_rows()) {
        return Err(
            Error::new("`inv` inverts an interval, not a matrix").help("write `inverse(A)`")
        );
    }
    let bits = call.bits();
    call.arg(0)
        .map(|entry| Value::kaucher(entry.placed(entry.value().kaucher_inverse(bits))?, bits))
}

pub(super) fn both(call: &mut Call, operation: fn(&Ends, &Ends) -> Ends) -> Result<Value> {
    let bits = call.bits();
    let mut pair = |a: &Value, b: &Value| {
        Value::kaucher(operation(&a.to_kaucher(bits)?, &b.to_kaucher(bits)?), bits)
    };
    call.context()
        .zip(call.arg(0).value(), call.arg(1).value(), &mut pair)
}
