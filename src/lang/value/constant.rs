//! Enclosures of exact constants, at whatever precision a question about them needs.

use super::Value;
use crate::algebra::{Expr, Node};
use crate::arith::{BigInterval, Enclosure, Regularity, Unary};
use crate::forms::Tape;
use crate::lang::{Error, Result, limits, output};

/// The precision that a question may use beyond what it asks for, to overcome cancellation. It
/// falls as the expression grows, so that giving up is quick.
fn spare_bits(expr: Expr) -> u32 {
    let nodes = Expr::postorder(&[expr]).len() as u32;
    (1_000_000 / nodes).clamp(2_000, 40_000)
}

/// An enclosure of the constant `expr` that `suffices`, found by doubling the precision from
/// `bits`; or else the tightest that was reached.
pub(crate) fn refine(
    expr: Expr,
    bits: u32,
    suffices: impl Fn(&BigInterval) -> bool,
) -> Result<std::result::Result<BigInterval, BigInterval>> {
    let mut precision = bits + 16;
    let most = (2 * precision + spare_bits(expr)).min(2 * limits::PRECISION);
    loop {
        let tape = Tape::<BigInterval>::compile(&[expr], &[], precision);
        let mut values = Vec::new();
        tape.evaluate(&[], &mut values);
        let is_defined = tape.regularity(&values) >= Regularity::Defined;
        let value = values.swap_remove(tape.outputs()[0]);
        if value.is_empty() {
            return Err(undefined(expr));
        }
        if is_defined && suffices(&value) {
            return Ok(Ok(value));
        }
        if precision >= most {
            return Ok(Err(value));
        }
        precision = most.min(2 * precision);
    }
}

pub(super) fn undefined(expr: Expr) -> Error {
    let error = Error::new(format!(
        "`{}` has no real value",
        output::brief(&Value::Expr(expr))
    ));
    match expr.node() {
        Node::Unary(Unary::Sqrt, _) => error.help("the imaginary unit is `I`"),
        Node::Binary(..) => {
            error.help("a negative base needs an exponent that is proved to be a whole number; write `-8^(1/3)` for the real root")
        }
        Node::Product(_) => error.help("it divides by zero"),
        _ => error.help("the argument lies outside the function's domain"),
    }
}
