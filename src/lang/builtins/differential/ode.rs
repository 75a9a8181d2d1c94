//! Initial value problems.

use super::initial::read_problem;
use super::{MAX_SEGMENTS, time_span, tube};
use crate::algebra::Expr;
use crate::arith::Enclosure;
use crate::budget::{Budget, Stats};
use crate::formats::figure::{Figure, Marks};
use crate::forms::taylor_model::{Side, TaylorModel};
use crate::lang::builtins::pictures::Plane;
use crate::lang::value::IntervalValue;
use crate::lang::{Arg, Builtin, Call, Error, Record, Result, Value, output};
use crate::solvers::ode::{OdeMethod, OdeOptions, OdeSolution, solve_ode};
use std::rc::Rc;
use std::time::Instant;

#[rustfmt::skip]
pub(crate) const BUILTINS: &[Builtin] = &[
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

/// A tube is drawn in at least this many slices of time.
const TUBE_SLICES: u16 = 1000;

fn ode(call: &mut Call) -> Result<Value> {
    call.allow_wider(1..2)?;
    let (time, [from, to]) = time_span(call)?;
    let problem = read_problem(call, time)?;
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
        (None, Some(_)) => warn_of_zeros(call, &problem.states, &solution),
        _ => {}
    }
    let (for_times, for_models) = (solution.clone(), solution.clone());
    let (states, drawn) = (problem.states.clone(), solution.clone());
    let record = Record::new()
        .with_place(states.iter().map(|&state| state.into()).collect(), "final")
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
            let states = call
                .arg(0)
                .map(|time| states_at(&for_times, time, &budget))?;
            // Without time to repeat the steps, the coarse tube answers.
            call.status(budget.check().err());
            Ok(states)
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
        .with_picture(move |call| picture(call, time, &states, &drawn))
        .with_summary(move |record, page| summary(record, page, time).unwrap_or_default());
    Ok(record.into())
}

/// A state that may be zero has no significant digit, however narrow it is.
fn warn_of_zeros(call: &mut Call, states: &[Expr], solution: &OdeSolution) {
    let last = solution.final_states();
    let mut pairs = states.iter().zip(last.iter());
    if let Some((state, _)) = pairs.find(|(_, side)| side.contains_zero() && !side.is_point()) {
        call.warn(format!("the final `{state}` cannot be told from zero, so its digits count from the decimal point"));
    }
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

fn summary(record: &Record, page: output::Page, time: Expr) -> Option<String> {
    let reached = record.get("time")?;
    let states = page.named(&record.items("vars"), &record.items("final"), "  ");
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

/// Each state against `time`, or with the option `axes` a phase portrait.
fn picture(call: &Call, time: Expr, states: &[Expr], solution: &OdeSolution) -> Result<Figure> {
    let boxes = solution.slices(TUBE_SLICES, &call.budget()?);
    if call.option("axes").is_some() {
        let plane = Plane::new(call, &[&[time], states].concat())?;
        return Ok(plane
            .figure()
            .with("every solution", Marks::Boxes(plane.rectangles(&boxes))));
    }
    let band =
        |k: usize| Marks::Boxes(boxes.iter().map(|sides| [sides[0], sides[k + 1]]).collect());
    Ok(states
        .iter()
        .enumerate()
        .fold(Figure::new(time, ""), |figure, (k, state)| {
            figure.with(state, band(k))
        }))
}
