//! Taylor series and Taylor models.

use crate::algebra::Expr;
use crate::arith::exact::simplest_between;
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, RationalInterval};
use crate::forms::Tape;
use crate::forms::series::{SeriesError, coefficients_at, coefficients_over};
use crate::forms::taylor_model::{Monomials, Side, TaylorModel};
use crate::lang::value::IntervalValue;
use crate::lang::{Arg, Call, Error, Record, Result, Value};
use rug::Rational;
use std::sync::Arc;

const MAX_ORDER: usize = 10_000;

pub(super) fn taylor(call: &mut Call) -> Result<Value> {
    let offset = call.arg(1).symbol()? - call.arg(2).expr()?;
    call.arg(0).map(|f| {
        let term = |(coefficient, k): (Value, i32)| {
            Ok((Rational::from(1), coefficient.to_expr()? * offset.powi(k)))
        };
        let terms = coefficients(call, f)?
            .into_iter()
            .zip(0..)
            .filter(|term| !term.0.is_zero())
            .map(term);
        Value::settled(
            Expr::bracketed_linear(Rational::new(), terms.collect::<Result<Vec<_>>>()?),
            call.bits(),
        )
    })
}

pub(super) fn coefficients(call: &Call, f: &Arg) -> Result<Vec<Value>> {
    let (f, x, point) = (f.expr()?, call.arg(1).symbol()?, call.arg(2));
    let (order, budget, bits) = (
        call.arg(3).count(0..=MAX_ORDER)?,
        call.budget()?,
        call.bits(),
    );
    let explain = |error| match error {
        SeriesError::Stopped(stop) => Error::from(stop),
        _ => point.error(format!("there is no Taylor series: {error}")),
    };
    if matches!(point.value(), Value::Interval(_))
        && Expr::symbols(&[f]).iter().all(|&symbol| symbol == x)
    {
        // If a removable singularity lies in the interval, it is most likely at the simplest number there.
        let through = match point.enclosure::<RationalInterval>()? {
            range if range.is_empty() => {
                return Err(point.expected("an interval that is not empty"));
            }
            range => match range.to_ends() {
                (Some(lo), Some(hi)) => simplest_between(&lo, &hi),
                (lo, hi) => lo.or(hi).unwrap_or_default(),
            },
        };
        let range: BigInterval = point.enclosure_at(bits + 64)?;
        let wide = coefficients_over(f, x, &range, Expr::rational(through), order, &budget)
            .map_err(explain)?;
        return Ok(wide
            .iter()
            .map(|coefficient| IntervalValue::rounded(coefficient, bits).into())
            .collect());
    }
    let exact = coefficients_at(f, x, point.expr()?, order, &budget).map_err(explain)?;
    exact
        .into_iter()
        .map(|coefficient| Value::settled(coefficient, bits))
        .collect()
}

pub(super) fn taylor_model(call: &mut Call) -> Result<Value> {
    call.allow_wider(1..)?;
    let (last, rest) = call.args()[1..]
        .split_last()
        .ok_or_else(|| Error::new("a Taylor model needs a domain such as `x in [0, 1]`"))?;
    let (order, domains) = match (last.value(), call.option("order")) {
        (Value::Number(_), None) => (Some(last), rest),
        (_, order) => (order, &call.args()[1..]),
    };
    let order = order.map_or(Ok(5), |order| order.count(0..=Monomials::MAX_DEGREE))?;
    let domains = last
        .with(
            domains
                .iter()
                .map(|domain| domain.value().clone())
                .collect(),
        )
        .domains()?;
    let side = |domain| {
        Side::of(domain).ok_or_else(|| Error::new("the domains of a Taylor model must be bounded"))
    };
    let sides = domains.iter().map(side).collect::<Result<Vec<_>>>()?;
    let monomials = Monomials::new(sides.len(), order).ok_or_else(|| {
        Error::new("this Taylor model has too many terms").help("lower the order")
    })?;
    let inputs = TaylorModel::of_sides(&Arc::new(monomials), &sides);
    let variables: Vec<Expr> = sides.iter().map(|side| side.variable).collect();
    let budget = call.budget()?;
    call.arg(0).map(|argument| {
        let f = argument.expr()?;
        if let Some(free) = Expr::symbols(&[f])
            .iter()
            .find(|symbol| !variables.contains(symbol))
        {
            return Err(argument.error(format!("`{free}` has no domain")));
        }
        let tape = Tape::<TaylorModel>::compile(&[f], &variables, DOUBLE_BITS);
        let mut values = inputs.clone();
        for op in &tape.ops()[inputs.len()..] {
            budget.check()?;
            values.push(op.apply(values.len(), &values));
        }
        let (polynomial, remainder) = values[tape.outputs()[0]].to_expr(&sides);
        Ok(Record::new()
            .with("polynomial", polynomial)
            .with("remainder", remainder)
            .into())
    })
}
