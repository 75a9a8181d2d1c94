//! Initial value problems.

use super::Builtin;
use super::differential::{FirstOrder, split_primes};
use crate::algebra::{Domain, Expr};
use crate::budget::{Budget, Stats};
use crate::forms::taylor_model::{Side, TaylorModel};
use crate::lang::syntax::Comparison;
use crate::lang::value::{Formula, IntervalValue};
use crate::lang::{Arg, Call, Error, Record, Result, Value, output};
use crate::solvers::ode::{
    InitialValueProblem, OdeMethod, OdeOptions, OdeSolution, TubeSegment, solve_ode,
};
use std::rc::Rc;
use std::time::Instant;

#[rustfmt::skip]
pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::new("ode(equations, conditions, span)", ode)
        .about("Follows every solution of differential equations of any order over `t in [t0, t1]`. The conditions give each state at one time, as a number or an interval; from `t1` the solutions are followed backward. Gives `status`, `time` (reached), `vars`, `final`, `tube` (each with `time` and `box`), `at(t)`, and `polynomials()`: the final states as polynomials in the uncertain data.")
        .guarantee("Every solution exists up to `time`, and lies in `final`, `tube` and `at(t)`.")
        .options(&[
            ("params", "Constants that lie in an interval: `{k in [1, 2]}`."),
            ("method", "`\"lohner\"`, `\"hermite_obreshkov\"` or `\"taylor_model\"`. Without it, the width of the data decides."),
            ("digits", "Raises the precision until `final` has this many digits."),
        ])
        .budgeted()
        .with_unknown_functions()
        .with_limits()
        .example("ode(x'' == -sin(x), {x(0) in 1 ± 0.001, x'(0) == 0}, t in [0, 5])"),
];

const METHODS: &[(&str, OdeMethod)] = &[
    ("lohner", OdeMethod::Lohner),
    ("hermite_obreshkov", OdeMethod::HermiteObreshkov),
    ("taylor_model", OdeMethod::TaylorModel),
];

/// Steps are merged so that `tube` has at most this many boxes on each side of the start.
const MAX_SEGMENTS: usize = 2000;

fn ode(call: &mut Call) -> Result<Value> {
    let span = call.arg(2).limits()?;
    let (from, to) = span
        .lo
        .zip(span.hi)
        .ok_or_else(|| call.arg(2).error("the time span must be finite"))?;
    let problem = read_problem(call, span.variable)?;
    let options = OdeOptions {
        method: call.choice("method", METHODS)?.unwrap_or_default(),
        digits: call.digits()?,
        bits: call.bits(),
    };
    let started = Instant::now();
    let solution =
        Rc::new(solve_ode(&problem, from, to, &options, &call.budget()?).map_err(Error::new)?);
    let stats = Stats {
        boxes: solution.steps() as u64,
        seconds: started.elapsed().as_secs_f64(),
    };
    match (solution.halt(), options.digits) {
        (Some(halt), _) => call.stopped(halt),
        (None, Some(digits)) if !solution.has_digits(digits) => call.warn(format!("the result has fewer than {digits} digits: the data are too uncertain, or a kink was crossed")),
        _ => {}
    }
    let (time, for_times, for_models) = (span.variable, solution.clone(), solution.clone());
    let (states, drawn) = (problem.states.clone(), solution.clone());
    let record = Record::new()
        .with(
            "status",
            if solution.halt().is_some() {
                "stopped"
            } else {
                "complete"
            },
        )
        .with_some("reason", solution.halt().map(|halt| halt.to_string()))
        .with("vars", problem.states.clone())
        .with("time", solution.time())
        .with("final", solution.final_states())
        .with("tube", tube(solution.tube(MAX_SEGMENTS), call.bits())?)
        .with_stats(stats)
        .with_method("at(t)", move |call| {
            let budget = call.budget()?;
            call.arg(0).map(|time| states_at(&for_times, time, &budget))
        })
        .with_method("polynomials()", move |call| {
            if !for_models.final_models().is_empty() {
                return polynomials(&for_models, call.bits());
            }
            let options = OdeOptions {
                method: OdeMethod::TaylorModel,
                ..options
            };
            polynomials(
                &solve_ode(&problem, from, to, &options, &call.budget()?).map_err(Error::new)?,
                call.bits(),
            )
        })
        .with_payload(solution)
        .with_picture(move |call| super::pictures::tube(call, time, &states, &drawn))
        .with_summary(move |record| summary(record, time).unwrap_or_default());
    Ok(record.into())
}

fn states_at(solution: &OdeSolution, time: &Arg, budget: &Budget) -> Result<Value> {
    let times = match time.value() {
        Value::Interval(interval) => match time.placed(interval.ends())? {
            [Some(lo), Some(hi)] => [lo, hi],
            _ => return Err(time.expected("a finite time")),
        },
        _ => [time.constant()?; 2],
    };
    Ok(solution
        .between(times, budget)
        .map_err(|error| time.error(error))?
        .into())
}

/// A list of records, each with a `time` and the `box` of the states.
pub(super) fn tube(segments: Vec<TubeSegment>, bits: u32) -> Result<Value> {
    let record = |TubeSegment {
                      times: [from, to],
                      states,
                  }| {
        Ok(Record::new()
            .with(
                "time",
                IntervalValue::between(&from.into(), &to.into(), bits)?,
            )
            .with("box", states))
    };
    segments.into_iter().map(record).collect()
}

fn polynomials(solution: &OdeSolution, bits: u32) -> Result<Value> {
    let piece = |(sides, models): (&[Side], Vec<TaylorModel>)| {
        let (polynomial, remainder): (Vec<_>, Vec<_>) =
            models.iter().map(|model| model.to_expr(sides)).unzip();
        let range = |side: &Side| {
            IntervalValue::between(
                &(side.center.clone() - &side.radius).into(),
                &(side.center.clone() + &side.radius).into(),
                bits,
            )
        };
        Ok(Record::new()
            .with(
                "vars",
                sides.iter().map(|side| side.variable).collect::<Value>(),
            )
            .with("box", sides.iter().map(range).collect::<Result<Value>>()?)
            .with("polynomial", polynomial)
            .with("remainder", remainder))
    };
    match solution.halt() {
        Some(halt) => Err(Error::new(format!(
            "there are no polynomials, because {halt}"
        ))),
        None if solution.final_models().is_empty() => Err(Error::new(
            "there are no polynomials, because no initial value or parameter is uncertain",
        )),
        None => solution.final_models().into_iter().map(piece).collect(),
    }
}

fn summary(record: &Record, time: Expr) -> Option<String> {
    let list = |name| match record.get(name)? {
        Value::List(list) => Some(list),
        _ => None,
    };
    let (reached, states) = (
        record.get("time")?,
        output::named(list("vars")?, list("final")?, "  "),
    );
    let head = match (record.get("reason"), reached.as_rational()) {
        (Some(Value::Text(reason)), Some(reached)) => {
            format!("stopped at {time} ≈ {:?}: {reason}", reached.to_f64())
        }
        (Some(Value::Text(reason)), None) => {
            format!("stopped at {time} = {}: {reason}", output::brief(reached))
        }
        _ => format!("at {time} = {}, every solution has", output::brief(reached)),
    };
    Some(format!("{head}\n  {}", states.trim_start()))
}

fn read_problem(call: &Call, time: Expr) -> Result<InitialValueProblem> {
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
