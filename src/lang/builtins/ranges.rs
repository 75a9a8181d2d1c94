//! Ranges of functions, and single narrowing operators.

use super::Builtin;
use crate::algebra::{Constraint, Domain, Effort, Expr};
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Interval, RationalInterval};
use crate::lang::{Call, Error, Record, Result, Value, output};
use crate::solvers::certify::{self, Task};
use crate::solvers::narrow::{self, Finding, Method};
use crate::solvers::optimize;
use crate::solvers::range::{self, Form, FormError};

const DEFAULT_STEPS: usize = 100;
const MAX_STEPS: usize = 100_000;

#[rustfmt::skip]
pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::new("range(f, domains...)", range)
        .about("An interval around the values of `f`: the true range to within `tol`, or one evaluation of a `form`.")
        .guarantee("It holds the value of `f` at every point of the domains where `f` is defined.")
        .options(&[
            ("form", "\"natural\", \"horner\", \"mean_value\", \"slope\", \"bicentered\", \"taylor\", \"affine\" or \"bernstein\""),
            ("tol", "without a form: the excess width, relative to the size of the values or to 1; without it, each end has about six digits in any units"),
            ("exact = false", "with a form: compute with rational bounds"),
            super::declaration::CERTIFICATE,
        ])
        .budgeted().binds()
        .example("range(x - x^2, x in [0.4, 0.6], form = \"slope\")"),
    Builtin::new("centered(f, centre)", centered)
        .about("`f` written in powers of the distance from a centre, which makes its natural range tighter near there.")
        .guarantee("The result has the same values as `f`, and is defined at the same points.")
        .binds()
        .example("centered(x - x^2, {x = 1/2})"),
    Builtin::new("narrow(relations, domains...)", narrow)
        .about("Shrinks the domains with one operator and no bisection. Gives `box`, `proof`, and `history`, the box after each step.")
        .guarantee("`box` holds every solution in the domains. `proof` is \"unique\", \"exists\", \"empty\" or \"unknown\".")
        .options(&[
            ("method = \"hc4\"", "or \"box\", \"shave\", \"newton\", \"hansen_sengupta\", \"slope_newton\", \"componentwise\", \"krawczyk\", \"bicentered_krawczyk\", \"boundary_krawczyk\", \"miranda\", \"runge\", \"runge2\", \"linear_relaxation\""),
            ("steps = 100", "how often to apply it; it stops sooner once nothing changes"),
            ("exact = false", "compute with rational bounds"),
        ])
        .budgeted().binds()
        .example("narrow(x^2 == 2, x in [1, 2], method = \"newton\", steps = 2, exact = true)"),
];

fn range(call: &mut Call) -> Result<Value> {
    call.allow_wider(1..)?;
    let function = call.arg(0).expr()?;
    let Some(form) = call.choice("form", &Form::NAMED)? else {
        return true_range(call, function);
    };
    let domains = call.unknowns(1, &[function])?;
    if let Some(file) = call.certificate_file()? {
        call.certify(&file, &call.budget()?, |output| {
            certify::decline("the `form` of a range", output)
        });
    }
    match (call.flag("exact")?, call.bits()) {
        (true, _) => by_form::<RationalInterval>(call, function, &domains, form),
        (_, DOUBLE_BITS) => by_form::<Interval>(call, function, &domains, form),
        _ => by_form::<BigInterval>(call, function, &domains, form),
    }
}

fn true_range(call: &mut Call, function: Expr) -> Result<Value> {
    let conditions = call.take_discrete_conditions()?;
    let domains = call.unknowns(1, &[function])?;
    let options = super::optimization::options(call)?;
    let certificate = call.certificate_file()?;
    let mut ends =
        optimize::Range::find(function, &conditions, &domains, &options).map_err(Error::new)?;
    if let Some(file) = certificate {
        let task = Task::new(Some(ends.function), &conditions, &ends.domains);
        call.certify(&file, &options.budget, |output| {
            certify::optima(
                task,
                ends.optima.each_mut().map(Some),
                &ends.options,
                output,
            )
        });
    }
    let (range, caveat) = ends.hull();
    if let Some(caveat) = caveat {
        call.stopped(caveat);
    }
    Ok(range.into())
}

fn by_form<T: Enclosure + Into<Value>>(
    call: &mut Call,
    function: Expr,
    domains: &[Domain],
    form: Form,
) -> Result<Value> {
    let (bits, budget) = (call.bits(), call.budget()?);
    let by = |form| range::range_by_form::<T>(function, domains, form, bits, &budget);
    let found = match by(form) {
        Err(FormError::Halted(crate::algebra::Halt::Stopped(stop))) => {
            call.stopped(stop);
            by(Form::Natural)
        }
        found => found,
    };
    found.map(Into::into).map_err(|error| {
        call.arg(0)
            .error(error)
            .help("the form \"taylor\" takes any function")
    })
}

fn centered(call: &mut Call) -> Result<Value> {
    let assignments = call.arg(1).assignments()?;
    let moves = |point: Expr| {
        Expr::symbols(&[point])
            .iter()
            .any(|s| assignments.iter().any(|pair| pair.0 == *s))
    };
    let center = assignments
        .iter()
        .map(|(symbol, value)| match value.expr()? {
            point if point.has_uncertainty() || moves(point) => {
                Err(value.expected("a fixed point"))
            }
            point => Ok((*symbol, point)),
        });
    let (center, effort) = (
        center.collect::<Result<Vec<_>>>()?,
        Effort::new(&call.budget()?),
    );
    call.arg(0).map(|function| {
        // The result is undefined wherever the centre is.
        let f = function.expr()?;
        if let Some((_, point)) = center
            .iter()
            .find(|pair| f.where_all_defined([pair.1]) != f)
        {
            let message =
                format!("the centre `{point}` may be undefined where the function is not");
            return Err(call.arg(1).error(message));
        }
        let written = range::centered(f, &center, &effort).map_err(Error::new)?;
        Value::settled(written, call.bits())
    })
}

fn narrow(call: &mut Call) -> Result<Value> {
    call.allow_wider(1..)?;
    let constraints = call.arg(0).constraints()?;
    match (call.flag("exact")?, call.bits()) {
        (true, _) => narrow_in::<RationalInterval>(call, &constraints),
        (_, DOUBLE_BITS) => narrow_in::<Interval>(call, &constraints),
        _ => narrow_in::<BigInterval>(call, &constraints),
    }
}

fn narrow_in<T: Enclosure + Into<Value>>(
    call: &mut Call,
    constraints: &[Constraint],
) -> Result<Value> {
    let domains = call.unknowns_of(constraints)?;
    let method = call
        .choice("method", &Method::NAMED)?
        .unwrap_or(Method::Hc4);
    let steps = call
        .read("steps", |arg| arg.count(0..=MAX_STEPS))?
        .unwrap_or(DEFAULT_STEPS);
    let found = narrow::narrow::<T>(constraints, &domains, method, steps, call.bits(), &call.budget()?).map_err(|error| {
        Error::new(error).help("\"hc4\", \"box\", \"shave\", \"componentwise\" and \"linear_relaxation\" take any system")
    })?;
    let (proof, claim) = match found.finding {
        Finding::Unknown => ("unknown", "any solution has"),
        Finding::Exists => ("exists", "at least one solution, and each has"),
        Finding::Unique => ("unique", "exactly one solution, with"),
        Finding::Empty => ("empty", "no solution"),
    };
    let variables: Vec<Value> = found.variables.into_iter().map(Value::from).collect();
    let sides: Vec<Value> = found.region.into_iter().map(Into::into).collect();
    let steps = found.history.len();
    let record = Record::new()
        .with_place(variables[..].into(), "box")
        .with("status", call.status(found.stop))
        .with("vars", &variables[..])
        .with("box", &sides[..])
        .with("proof", proof)
        .with("history", found.history);
    let summary = move |_: &Record, page: output::Page| {
        let head = format!(
            "after {steps} step{}: {claim}",
            if steps == 1 { "" } else { "s" }
        );
        if proof == "empty" {
            head
        } else {
            format!("{head}\n  {}", page.named(&variables, &sides, "  "))
        }
    };
    Ok(record.with_summary(summary).into())
}
