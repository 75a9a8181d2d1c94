//! Vectors and matrices of derivatives.

use super::{differences, settled, variables};
use crate::algebra::{Expr, Halt};
use crate::lang::{Call, Result, Value};

const MAX_DERIVATIVES: usize = 4_000_000;

/// The derivative of each of `exprs` by each of `variables`, a row for each expression.
fn derivatives(call: &Call, exprs: &[Expr], variables: &[Expr]) -> Result<Vec<Vec<Expr>>> {
    if exprs.len() * variables.len() > MAX_DERIVATIVES {
        return Err(Halt::TooLarge("a matrix of derivatives may have 4 million entries").into());
    }
    let budget = call.budget()?;
    let row = |expr: &Expr| {
        budget.check()?;
        Ok(variables
            .iter()
            .map(|&variable| expr.diff(variable))
            .collect())
    };
    exprs.iter().map(row).collect()
}

pub(super) fn gradient(call: &mut Call) -> Result<Value> {
    let f = [call.arg(0).expr()?];
    settled(
        call,
        derivatives(call, &f, &variables(call, 1, &f)?)?.concat(),
    )
}

pub(super) fn jacobian(call: &mut Call) -> Result<Value> {
    let exprs = differences(call.arg(0))?;
    let rows = derivatives(call, &exprs, &variables(call, 1, &exprs)?)?;
    rows.into_iter().map(|row| settled(call, row)).collect()
}

pub(super) fn hessian(call: &mut Call) -> Result<Value> {
    let f = [call.arg(0).expr()?];
    let variables = variables(call, 1, &f)?;
    let rows = derivatives(
        call,
        &derivatives(call, &f, &variables)?.concat(),
        &variables,
    )?;
    // Mirrored, so that equal entries also look equal.
    let row = |i: usize| (0..rows.len()).map(|j| rows[i.min(j)][i.max(j)]).collect();
    (0..rows.len()).map(|i| settled(call, row(i))).collect()
}
