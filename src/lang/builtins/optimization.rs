//! Global optimisation.

use super::Builtin;
use crate::algebra::{Constraint, Domain, Expr};
use crate::lang::{Arg, Call, Error, Record, Result, Value, output};
use crate::solvers::optimize::{self, OptimizeOptions, Optimum, OptimumStatus};
use crate::solvers::roots::SolveError;

const OPTIONS: &[(&str, &str)] = &[
    (
        "subject_to",
        "equations and inequalities that the point must satisfy",
    ),
    (
        "tol = 1e-6",
        "the value is at most `tol * max(1, abs(value))` wide",
    ),
    (
        "all = false",
        "also give `minimizers`, merged boxes that hold every optimal point",
    ),
    ("digits", "refine the value to this many digits"),
];

#[rustfmt::skip]
pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::new("minimize(f, domains...)", minimize)
        .about("The global minimum of `f`, as a record with `status`, `value`, `vars` and `point`. A symbol without a domain ranges over all reals.")
        .guarantee("`value` holds the infimum, and `point` holds an exactly feasible point at which `f` lies in `value`. No equation is relaxed. The statuses \"infeasible\" and \"unbounded\" are proved.")
        .options(OPTIONS).budgeted().binds()
        .example("minimize(x + y, x in [-2, 2], y in [-2, 2], subject_to = {x^2 + y^2 == 2})"),
    Builtin::new("maximize(f, domains...)", maximize)
        .about("The global maximum of `f`, in the same form as `minimize` gives the minimum.")
        .guarantee("`value` holds the supremum, and `point` holds an exactly feasible point at which `f` lies in `value`.")
        .options(OPTIONS).budgeted().binds()
        .example("maximize(x*sin(x), x in [-10, 10], all = true)"),
];

type Solver = fn(
    Expr,
    &[Constraint],
    &[Domain],
    &OptimizeOptions,
) -> std::result::Result<Optimum, SolveError>;

fn minimize(call: &mut Call) -> Result<Value> {
    run(call, optimize::minimize, "minimum")
}

fn maximize(call: &mut Call) -> Result<Value> {
    run(call, optimize::maximize, "maximum")
}

fn run(call: &mut Call, solver: Solver, noun: &'static str) -> Result<Value> {
    let objective = call.arg(0).expr()?;
    let constraints = call
        .read("subject_to", Arg::constraints)?
        .unwrap_or_default();
    let exprs: Vec<Expr> = constraints
        .iter()
        .map(|constraint| constraint.expr)
        .chain([objective])
        .collect();
    let domains = call.unknowns(1, &exprs)?;
    let options = options(call)?;
    let optimum = solver(objective, &constraints, &domains, &options).map_err(Error::new)?;
    Ok(record(call, optimum, options.all, noun))
}

pub(super) fn options(call: &Call) -> Result<OptimizeOptions> {
    let tol = call.tol(OptimizeOptions::default().tol)?;
    Ok(OptimizeOptions {
        tol,
        all: call.flag("all")?,
        digits: call.digits()?,
        audit: call.audit(),
        budget: call.budget()?,
    })
}

fn record(call: &mut Call, optimum: Optimum, all: bool, noun: &'static str) -> Value {
    let reasons: Vec<String> = optimum.caveats.iter().map(ToString::to_string).collect();
    let status = match optimum.status {
        OptimumStatus::Complete => "complete",
        OptimumStatus::Infeasible => "infeasible",
        OptimumStatus::Unbounded => "unbounded",
        OptimumStatus::Stopped => {
            call.stopped(reasons.first().map_or("", String::as_str));
            "stopped"
        }
    };
    let found = optimum.enclosure;
    let unknowns = optimum
        .variables
        .iter()
        .map(|&symbol| symbol.into())
        .collect();
    Record::new()
        .with_place(unknowns, "point")
        .with("status", status)
        .with("value", found.value)
        .with("vars", optimum.variables)
        .with_some("point", found.point)
        .with_some("minimizers", all.then_some(found.minimizers))
        .with_some(
            "reason",
            (!reasons.is_empty()).then(|| Value::from(reasons.join("; ").as_str())),
        )
        .with_stats(optimum.stats)
        .with_summary(move |record| summary(record, noun))
        .into()
}

fn summary(record: &Record, noun: &str) -> String {
    /// The most boxes, and the most sides of one, that are shown.
    const SHOWN: usize = 20;
    let text = |name: &str| match record.get(name) {
        Some(Value::Text(text)) => text.to_string(),
        _ => String::new(),
    };
    let variables = record.items("vars");
    let place = |sides: &Value| match sides {
        Value::List(sides) => format!(
            "  at {}",
            output::named_first(SHOWN, &variables, sides, "     ")
        ),
        _ => String::new(),
    };
    let claim = record
        .get("value")
        .map(|value| output::described(noun, value))
        .unwrap_or_default();
    let mut lines = vec![match text("status").as_str() {
        "infeasible" => return "infeasible: no point satisfies the constraints".to_owned(),
        "unbounded" => {
            return format!(
                "unbounded: there is no {noun}, for feasible points reach beyond every value"
            );
        }
        "stopped" => format!("stopped with the {claim}"),
        _ => claim,
    }];
    if !variables.is_empty() {
        let boxes = match record.get("minimizers") {
            Some(_) => record.items("minimizers"),
            None => record.get("point").into_iter().cloned().collect(),
        };
        lines.extend(boxes.iter().take(SHOWN).map(place));
        lines.extend(
            (boxes.len() > SHOWN).then(|| format!("  and in {} more boxes", boxes.len() - SHOWN)),
        );
    }
    lines.extend(
        record
            .get("reason")
            .map(|_| format!("  note: {}", text("reason"))),
    );
    lines.join("\n")
}
