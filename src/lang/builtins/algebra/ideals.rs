//! Common divisors, Groebner bases and remainders.

use super::{differences, settled, variables};
use crate::algebra::groebner::{Basis, Check, Divisors, Order};
use crate::algebra::{Effort, Expr, Polynomial, Ring};
use crate::lang::{Arg, Call, Result, Value, output};

/// `exprs`, which came from `argument`, as polynomials in `variables` alone.
fn polynomials(
    argument: &Arg,
    exprs: &[Expr],
    variables: &[Expr],
    effort: &Effort,
) -> Result<Vec<Polynomial>> {
    let mut ring = Ring::new(variables);
    let polynomials = ring.polynomials(exprs, effort)?;
    match ring.atoms().get(variables.len()) {
        None => Ok(polynomials),
        Some(atom) if atom.as_symbol().is_some() => Err(argument
            .error(format!("`{atom}` is not among the variables"))
            .help("add it to them; last, if it is a parameter")),
        Some(atom) => Err(argument
            .error(format!(
                "expected polynomials with rational coefficients, found `{}`",
                output::brief(&(*atom).into())
            ))
            .help("put a new variable in its place, with an equation that defines it")),
    }
}

fn listed(call: &Call, polynomials: &[Polynomial], variables: &[Expr]) -> Result<Value> {
    let ring = Ring::new(variables);
    settled(call, polynomials.iter().map(|p| ring.expr(p)).collect())
}

pub(super) fn gcd(call: &mut Call) -> Result<Value> {
    let effort = Effort::new(&call.budget()?);
    let lists: Vec<Vec<Expr>> = call.args().iter().map(Arg::exprs).collect::<Result<_>>()?;
    let (variables, mut common) = (Expr::symbols(&lists.concat()), Polynomial::default());
    for (argument, exprs) in call.args().iter().zip(&lists) {
        for polynomial in polynomials(argument, exprs, &variables, &effort)? {
            common = common.gcd_with_content(&polynomial, &effort)?;
        }
    }
    Value::settled(Ring::new(&variables).expr(&common), call.bits())
}

fn order(argument: Option<&Arg>) -> Result<Order> {
    argument.map_or(Ok(Order::Grevlex), |order| {
        order.choice(&[("grevlex", Order::Grevlex), ("lex", Order::Lex)])
    })
}

fn basis(
    call: &mut Call,
    exprs: &[Expr],
    variables: &[Expr],
    order: Order,
) -> Result<Vec<Polynomial>> {
    let effort = Effort::new(&call.budget()?);
    let generators = polynomials(call.arg(0), exprs, variables, &effort)?;
    let check = match call.read("verify", Arg::boolean)? {
        None => Check::IfAffordable,
        Some(true) => Check::Always,
        Some(false) => Check::Never,
    };
    let basis = Basis::new(&generators, (variables.len(), order), check, &effort)?;
    if !basis.is_proved && check == Check::IfAffordable {
        call.warn("this basis is very probably right, but too large for a quick exact check; `verify = true` checks it, and `verify = false` hides this warning");
    }
    Ok(basis.polynomials)
}

pub(super) fn groebner(call: &mut Call) -> Result<Value> {
    let exprs = differences(call.arg(0))?;
    let (variables, order) = (variables(call, 1, &exprs)?, order(call.option("order"))?);
    let basis = basis(call, &exprs, &variables, order)?;
    listed(call, &basis, &variables)
}

pub(super) fn eliminate(call: &mut Call) -> Result<Value> {
    let (exprs, removed) = (differences(call.arg(0))?, call.arg(1).symbols()?);
    let kept = Expr::symbols(&exprs)
        .into_iter()
        .filter(|symbol| !removed.contains(symbol));
    let variables: Vec<Expr> = removed.iter().copied().chain(kept).collect();
    let mut basis = basis(call, &exprs, &variables, Order::Elimination(removed.len()))?;
    basis.retain(|p| p.variables().iter().all(|&v| v >= removed.len()));
    listed(call, &basis, &variables)
}

pub(super) fn reduce(call: &mut Call) -> Result<Value> {
    let effort = Effort::new(&call.budget()?);
    let (dividends, basis) = (differences(call.arg(0))?, differences(call.arg(1))?);
    let variables = variables(call, 2, &[dividends, basis.clone()].concat())?;
    let order = order(call.args().get(3).or(call.option("order")))?;
    let divisors = Divisors::new(
        &polynomials(call.arg(1), &basis, &variables, &effort)?,
        (variables.len(), order),
    );
    let ring = Ring::new(&variables);
    call.arg(0).map(|entry| {
        let dividend = polynomials(entry, &differences(entry)?, &variables, &effort)?.remove(0);
        Value::settled(
            ring.expr(&divisors.reduce(&dividend, &effort)?),
            call.bits(),
        )
    })
}
