//! Boundary value problems of ordinary differential equations.

use super::system::{FirstOrder, split_primes};
use super::{MAX_SEGMENTS, time_span, tube};
use crate::algebra::{Expr, Relation};
use crate::arith::{DOUBLE_BITS, Interval};
use crate::formats::figure::{Figure, Marks};
use crate::lang::builtins::pictures::Plane;
use crate::lang::value::{Formula, IntervalValue};
use crate::lang::{Arg, Builtin, Call, Error, Record, Result, Value, output};
use crate::solvers::bvp::{
    BoundaryValueProblem, BvpError, BvpOptions, BvpSolution, Obstacle, Probe, solve_bvp,
};
use std::rc::Rc;

#[rustfmt::skip]
pub(crate) const BUILTINS: &[Builtin] = &[
    Builtin::new("bvp(equations, conditions, span)", bvp)
        .about("Solves differential equations of any order over `t in [a, b]`, with one condition for each state. A condition is any equation in values such as `x(a)` and `x'(b)`. Gives `status`, `proof`, `vars`, `nodes` and `tube` (each with `time` and `box`) and `at(t)`; without a proof, `proof` is `\"unknown\"` and there is a `reason`.")
        .guarantee("If `proof` is `\"unique\"`, a solution exists and lies in `nodes`, `tube` and `at(t)`, and no other solution passes through all the boxes of `nodes`.")
        .options(&[("guess", "The states at `a`, by default zero; or the states, or just the unknown functions, as expressions in `t`.")])
        .budgeted()
        .with_unknown_functions()
        .with_limits()
        .example("bvp(x'' == -exp(x), {x(0) == 0, x(1) == 0}, t in [0, 1], guess = {0, 0.5}).at(1/2)"),
];

const PICTURE_SLICES: i32 = 320;

fn bvp(call: &mut Call) -> Result<Value> {
    call.allow_wider(1..2)?;
    let problem = read_problem(call)?;
    let options = BvpOptions {
        audit: call.audit(),
        budget: call.budget()?,
    };
    match solve_bvp(&problem, &options) {
        Ok(solution) => proved(&problem, Rc::new(solution), call.bits()),
        Err(BvpError::Unproved(obstacle)) => Ok(unproved(call, obstacle)),
        Err(error @ BvpError::Count { .. }) => {
            let states = output::brief(&problem.states.into());
            Err(Error::new(error).help(format!("the states are {states}")))
        }
        Err(error @ BvpError::StraySymbol(_)) => Err(Error::new(error).help("a condition takes values such as `x(0)`; an unknown constant `p` gets the equation `p' == 0` and one more condition")),
        Err(error) => Err(Error::new(error)),
    }
}

fn read_problem(call: &Call) -> Result<BoundaryValueProblem> {
    let (time, span) = time_span(call)?;
    let system = FirstOrder::read(call.arg(0), time)?;
    let conditions = call
        .arg(1)
        .relations()
        .iter()
        .map(read_condition)
        .collect::<Result<Vec<_>>>()?;
    let probe = |symbol: Expr| {
        let application = call.application(symbol)?;
        Some(
            match (
                system
                    .states
                    .iter()
                    .position(|&state| state == application.function),
                &application.arguments[..],
            ) {
                (Some(state), &[time]) => Ok(Probe {
                    symbol,
                    state,
                    time,
                }),
                _ => Err(call.arg(1).error(format!(
                    "`{symbol}` is not the value of a state at one time"
                ))),
            },
        )
    };
    let probes = Expr::symbols(&conditions)
        .into_iter()
        .filter_map(probe)
        .collect::<Result<_>>()?;
    let guess = call.read("guess", |arg| {
        Ok(with_derivatives(arg.exprs()?, &system.states, time))
    })?;
    let guess = guess.unwrap_or_else(|| vec![0.into(); system.states.len()]);
    Ok(BoundaryValueProblem {
        time,
        states: system.states,
        rates: system.rates,
        span,
        conditions,
        probes,
        guess,
    })
}

/// What must vanish. In `x(0) in [a, b]`, the interval is an uncertain value.
fn read_condition(relation: &Arg) -> Result<Expr> {
    if let Some(&Formula::Within {
        expr,
        lo: Some(lo),
        hi: Some(hi),
    }) = relation.formula()
    {
        let values = IntervalValue::between(&lo.into(), &hi.into(), DOUBLE_BITS)
            .and_then(|values| Value::from(values).to_expr());
        return Ok(expr - relation.placed(values)?);
    }
    match relation.constraints()?[..] {
        [equation] if equation.relation == Relation::Equal && equation.expr.has_symbols() => {
            Ok(equation.expr)
        }
        _ => Err(relation.expected("a condition such as `x(0) == 1`")),
    }
}

/// A guess for every state, where curves were given for just the unknown functions.
fn with_derivatives(guess: Vec<Expr>, states: &[Expr], time: Expr) -> Vec<Expr> {
    let functions: Vec<&[Expr]> = states
        .chunk_by(|_, &next| split_primes(next).1 > 0)
        .collect();
    if guess.len() != functions.len() || !guess.iter().any(|entry| entry.has_symbols()) {
        return guess;
    }
    let derivatives = |(curve, states): (Expr, &[Expr])| {
        std::iter::successors(Some(curve), |curve| Some(curve.diff(time))).take(states.len())
    };
    guess
        .into_iter()
        .zip(functions)
        .flat_map(derivatives)
        .collect()
}

fn proved(problem: &BoundaryValueProblem, solution: Rc<BvpSolution>, bits: u32) -> Result<Value> {
    let node = |(time, states): &(Expr, Vec<_>)| {
        Record::new()
            .with("time", *time)
            .with("box", states.clone())
    };
    let (time, for_times, names) = (
        problem.time,
        solution.clone(),
        [&[problem.time], &problem.states[..]].concat(),
    );
    let variables: Vec<Value> = problem.states.iter().map(|&state| state.into()).collect();
    let ends = [0, solution.nodes.len() - 1].map(|index| solution.nodes[index].clone());
    let describe = move |(moment, states): &(Expr, Vec<_>), page: output::Page| {
        let states: Vec<Value> = states.iter().copied().map(Value::from).collect();
        let states = page.named(&variables, &states, "    ");
        format!("\n  at {time} = {moment}: {states}")
    };
    let record = Record::new()
        .with("status", "complete")
        .with("proof", "unique")
        .with("vars", problem.states.clone())
        .with("nodes", solution.nodes.iter().map(node).collect::<Value>())
        .with("tube", tube(solution.tube(MAX_SEGMENTS), bits)?)
        .with_method("at(t)", move |call| {
            let budget = call.budget()?;
            let states = call.arg(0).map(|time| {
                let states = for_times.at(time.constant()?, &budget);
                Ok(states.map_err(|error| time.error(error))?.into())
            })?;
            call.status(budget.check().err());
            Ok(states)
        })
        .with_picture(move |call| picture(call, &solution, &names))
        .with_summary(move |_, page| {
            let ends = ends.each_ref().map(|end| describe(end, page)).concat();
            format!("a solution exists, and is locally unique; .at({time}) encloses it{ends}")
        });
    Ok(record.into())
}

/// A band of boxes that hold the solution. `names` are the time and the states.
fn picture(call: &Call, solution: &BvpSolution, names: &[Expr]) -> Result<Figure> {
    let (plane, budget) = (Plane::new(call, names)?, call.budget()?);
    let [start, end] = solution.span();
    let time = |i: i32| start + (end - start) * i / PICTURE_SLICES;
    let slice = |i: i32| {
        let times = [time(i), time(i + 1)];
        let [from, to] = times.map(|time| time.value::<Interval>(DOUBLE_BITS));
        Ok([
            vec![from.hull(&to)],
            solution.between(times, &budget).map_err(Error::new)?,
        ]
        .concat())
    };
    let boxes = (0..PICTURE_SLICES).map(slice).collect::<Result<Vec<_>>>()?;
    let mut figure = plane
        .figure()
        .with("solution", Marks::Boxes(plane.rectangles(&boxes)));
    figure.is_plane = false;
    Ok(figure)
}

/// A result that claims nothing.
fn unproved(call: &mut Call, obstacle: Obstacle) -> Value {
    let stop = if let Obstacle::Stopped(stop) = obstacle {
        Some(stop)
    } else {
        None
    };
    Record::new()
        .with("status", call.status(stop))
        .with("proof", "unknown")
        .with("reason", obstacle.to_string())
        .with_method("at(t)", move |_| {
            Err(Error::new(BvpError::Unproved(obstacle)))
        })
        .with_summary(move |_, _| BvpError::Unproved(obstacle).to_string())
        .into()
}
