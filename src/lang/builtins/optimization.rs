//! Global optimisation.

use super::Builtin;
use super::equations::with_exact_values;
use crate::algebra::{Constraint, Domain, Expr};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval};
use crate::formats::decimal::Digits;
use crate::lang::call::slack::{self, Place};
use crate::lang::{Arg, Call, Error, Record, Result, Value, output};
use crate::solvers::SolveError;
use crate::solvers::certify::{self, Task};
use crate::solvers::optimize::{self, OptimizeOptions, Optimum, OptimumStatus};
use rug::Float;
use rug::float::Round;
use rustc_hash::FxHashSet;

const OPTIONS: &[(&str, &str)] = &[
    (
        "subject_to",
        "equations and inequalities that the point must satisfy",
    ),
    (
        "tol",
        "the value is at most `tol * max(1, abs(value))` wide; without it, about six digits in any units",
    ),
    (
        "all = false",
        "also give `minimizers`, merged boxes that hold every optimal point",
    ),
    ("digits", "refine the value to this many digits"),
    slack::OPTION,
    (
        "start",
        "values of some unknowns, `{x = 1.5}`, near which a good point is looked for first",
    ),
    super::declaration::CHECKPOINT,
    super::declaration::CERTIFICATE,
];

#[rustfmt::skip]
pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::new("minimize(f, domains...)", minimize)
        .about("The global minimum of `f`, as a record with `status`, `value`, `vars` and `point`. A symbol without a domain ranges over all reals, and `n in 1..5` or `R in {1, 2.2}` makes one discrete.")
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
    call.with_slack(Place::SubjectTo, |call| {
        run(call, optimize::minimize, "minimum")
    })
}

fn maximize(call: &mut Call) -> Result<Value> {
    call.with_slack(Place::SubjectTo, |call| {
        run(call, optimize::maximize, "maximum")
    })
}

fn run(call: &mut Call, solver: Solver, noun: &'static str) -> Result<Value> {
    let objective = call.arg(0).expr()?;
    let mut constraints = call
        .read("subject_to", Arg::constraints)?
        .unwrap_or_default();
    constraints.extend(call.take_discrete_conditions()?);
    let exprs: Vec<Expr> = constraints
        .iter()
        .map(|constraint| constraint.expr)
        .chain([objective])
        .collect();
    let domains = call.unknowns(1, &exprs)?;
    let mut options = options(call)?;
    for (symbol, value) in call.read("start", Arg::assignments)?.unwrap_or_default() {
        options.start.insert(symbol, value.approximate()?);
    }
    let known: FxHashSet<Expr> = domains.iter().map(|domain| domain.variable).collect();
    if let Some(stray) = options.start.keys().find(|symbol| !known.contains(symbol)) {
        return Err(Error::new(format!(
            "`start` has a value for `{stray}`, which is no unknown"
        )));
    }
    let certificate = call.certificate_file()?;
    let mut optimum = call.with_checkpoint(|checkpoint| {
        options.checkpoint = checkpoint;
        solver(objective, &constraints, &domains, &options)
    })?;
    if let Some(file) = certificate {
        let task = Task::new(Some(objective), &constraints, &domains);
        let mut found = [None, None];
        found[usize::from(noun == "maximum")] = Some(&mut optimum);
        call.certify(&file, &options.budget, |output| {
            certify::optima(task, found, &options, output)
        });
    }
    // With `digits` the point is refined too, and then its box says how far.
    let is_refined = options.digits.is_some() && optimum.status == OptimumStatus::Complete;
    let spans = domains
        .iter()
        .map(|domain| domain.outer::<Interval>(DOUBLE_BITS).width());
    let spans: Option<Vec<f64>> = (!is_refined).then(|| spans.collect());
    let record = record(call, optimum, options.all);
    Ok(record
        .with_summary(move |record, page| summary(record, page, noun, spans.as_deref()))
        .into())
}

pub(super) fn options(call: &Call) -> Result<OptimizeOptions> {
    let (tol, defaults) = (call.given_tol()?, OptimizeOptions::default());
    Ok(OptimizeOptions {
        tol: tol.unwrap_or(defaults.tol),
        is_tol_given: tol.is_some(),
        all: call.flag("all")?,
        digits: call.digits()?,
        audit: call.audit(),
        budget: call.budget()?,
        ..defaults
    })
}

fn record(call: &mut Call, optimum: Optimum, all: bool) -> Record {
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
    let place = |sides: &Vec<_>| with_exact_values(sides.clone(), &optimum.exact_values(sides));
    let found = &optimum.enclosure;
    let (point, minimizers) = (
        found.point.as_ref().map(place),
        found.minimizers.iter().map(place).collect::<Value>(),
    );
    let unknowns = optimum
        .variables
        .iter()
        .map(|&symbol| symbol.into())
        .collect();
    Record::new()
        .with_place(unknowns, "point")
        .with("status", status)
        .with("value", found.value.clone())
        .with("vars", optimum.variables)
        .with_some("point", point)
        .with_some("minimizers", all.then_some(minimizers))
        .with_some(
            "reason",
            (!reasons.is_empty()).then(|| Value::from(reasons.join("; ").as_str())),
        )
        .with_stats(optimum.stats)
}

/// `x ≈ 1.23457` for a side of the best point. That point is only near a minimiser, by about the
/// square root of the tolerance, so its sixteen digits would mislead.
fn roughly(variable: &Value, side: &Value, span: f64) -> Option<String> {
    const DIGITS: f64 = 6.0;
    let Value::Interval(side) = side else {
        return None;
    };
    let side = side.float(DOUBLE_BITS);
    let outer: Interval = side.convert(DOUBLE_BITS);
    // The digits that all points of a narrow domain share tell nothing.
    let count = DIGITS + (outer.mag() / span).log10().clamp(0.0, 10.0).floor();
    let is_narrow = outer.is_bounded() && outer.width() <= 1e-6 * outer.mag().max(span.min(1.0));
    is_narrow.then(|| {
        let middle = if outer.contains_zero() {
            0.0
        } else {
            outer.mid()
        };
        let digits = Digits::rounded(
            &Float::with_val(DOUBLE_BITS, middle),
            count.max(DIGITS) as usize,
            Round::Nearest,
        );
        format!("{} ≈ {}", output::brief(variable), digits.trimmed())
    })
}

/// `spans` are the widths of the domains, if the point is to be shown [`roughly`].
fn summary(record: &Record, page: output::Page, noun: &str, spans: Option<&[f64]>) -> String {
    /// The most boxes, and the most sides of one, that are shown.
    const SHOWN: usize = 20;
    let text = |name: &str| match record.get(name) {
        Some(Value::Text(text)) => text.to_string(),
        _ => String::new(),
    };
    let variables = record.items("vars");
    let spans = spans.filter(|_| record.get("minimizers").is_none());
    let place = |sides: &Value| {
        let Value::List(sides) = sides else {
            return String::new();
        };
        let part = |(index, (variable, side))| {
            let rough = spans.and_then(|spans| roughly(variable, side, spans[index]));
            rough.unwrap_or_else(|| output::described(&output::brief(variable), side))
        };
        let pairs = variables.iter().zip(sides.iter()).enumerate();
        let mut parts: Vec<String> = pairs.take(SHOWN).map(part).collect();
        if variables.len() > SHOWN {
            parts.push(format!("and {} more unknowns", variables.len() - SHOWN));
        }
        let line = format!("  at {}", parts.join(", "));
        match line.chars().count() <= page.line_width() {
            true => line,
            false => format!("  at {}", parts.join("\n     ")),
        }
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
