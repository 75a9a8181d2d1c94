//! Reads an initial value problem from the arguments of `ode`.

use super::system::{FirstOrder, split_primes};
use crate::algebra::{Domain, Expr};
use crate::lang::syntax::Comparison;
use crate::lang::value::Formula;
use crate::lang::{Arg, Call, Error, Result, Value};
use crate::solvers::ode::InitialValueProblem;

pub(super) fn read_problem(call: &Call, time: Expr) -> Result<InitialValueProblem> {
    let FirstOrder { states, rates } = FirstOrder::read(call.arg(0), time)?;
    let (conditions, mut parameters) = (call.arg(1), call.params()?);
    if let Some(both) = parameters
        .iter()
        .find(|domain| domain.variable == time || states.contains(&domain.variable))
    {
        return Err(Error::new(format!(
            "`{}` is both a variable and a parameter",
            both.variable
        )));
    }
    let mut taken = [
        Expr::symbols(&rates),
        states.clone(),
        vec![time],
        parameters.iter().map(|domain| domain.variable).collect(),
    ]
    .concat();
    let (mut initial, mut start) = (vec![None; states.len()], None);
    let conditions_read = conditions
        .relations()
        .iter()
        .map(|relation| read_condition(call, relation))
        .collect::<Result<Vec<_>>>()?;
    taken.extend(Expr::symbols(
        &conditions_read
            .iter()
            .flat_map(|condition| condition.ends)
            .flatten()
            .collect::<Vec<_>>(),
    ));
    for Condition {
        state,
        moment,
        ends: [lo, hi],
    } in conditions_read
    {
        let index = states
            .iter()
            .position(|&known| known == state)
            .ok_or_else(|| {
                conditions.error(format!("`{state}` is not a state of these equations"))
            })?;
        if *start.get_or_insert(moment) != moment {
            return Err(conditions
                .error("all initial values must be given at one time")
                .help("`bvp` takes conditions at both ends"));
        }
        let value = lo.filter(|_| lo == hi).unwrap_or_else(|| {
            let name = initial_name(state, &taken);
            taken.push(name);
            parameters.push(Domain::with_ends(name, lo, hi));
            name
        });
        if initial[index].replace(value).is_some() {
            return Err(conditions.error(format!("`{state}` has two initial values")));
        }
    }
    let start = start.unwrap_or(0.into());
    let given = |(value, state): (Option<Expr>, &Expr)| {
        value.ok_or_else(|| {
            conditions
                .error(format!("`{state}` has no initial value"))
                .help(format!("add `{state}({start}) == …`"))
        })
    };
    let initial = initial
        .into_iter()
        .zip(&states)
        .map(given)
        .collect::<Result<_>>()?;
    Ok(InitialValueProblem {
        time,
        states,
        rates,
        start,
        initial,
        parameters,
    })
}

/// `state(moment) in ends`. Equal ends may be any expression.
struct Condition {
    state: Expr,
    moment: Expr,
    ends: [Option<Expr>; 2],
}

fn read_condition(call: &Call, relation: &Arg) -> Result<Condition> {
    let is_application = |value: &Value| {
        value
            .as_symbol()
            .is_some_and(|symbol| call.application(symbol).is_some())
    };
    let (symbol, ends) = match relation.formula() {
        Some(&Formula::Within { expr, lo, hi }) => (Some(expr), [lo, hi]),
        Some(Formula::Compare(left, Comparison::Equal, right)) => {
            let (unknown, value) = if is_application(left) {
                (left, right)
            } else {
                (right, left)
            };
            let ends = match value {
                Value::Interval(interval) => interval.ends(),
                _ => value.to_expr().map(|value| [Some(value); 2]),
            };
            (unknown.as_symbol(), relation.placed(ends)?)
        }
        _ => (None, [None; 2]),
    };
    match symbol.and_then(|symbol| call.application(symbol)) {
        Some(application) if application.arguments.len() == 1 => Ok(Condition {
            state: application.function,
            moment: application.arguments[0],
            ends,
        }),
        _ => Err(relation.expected("an initial value such as `x(0) == 1` or `x(0) in [0, 1]`")),
    }
}

/// A name for an uncertain initial value: `x0` for `x`, and `dx0` for `x'`.
fn initial_name(state: Expr, taken: &[Expr]) -> Expr {
    let (function, order) = split_primes(state);
    let Some(symbol) = function.as_symbol() else {
        return state;
    };
    let mut name = format!("{}{}0", "d".repeat(order), symbol.name);
    while taken.contains(&Expr::indexed(&name, &symbol.indices)) {
        name.push('_');
    }
    Expr::indexed(&name, &symbol.indices)
}
