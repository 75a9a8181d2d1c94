//! `trace`.

use super::rounding::{Rounding, short_box};
use crate::algebra::Domain;
use crate::arith::Interval;
use crate::formats::figure::{Figure, Marks};
use crate::lang::builtins::pictures::Plane;
use crate::lang::value::List;
use crate::lang::{Arg, Call, Error, Record, Result, Value, output};
use crate::solvers::sets::{self, Curve, End};
use std::rc::Rc;

fn start(call: &Call, domains: &[Domain]) -> Result<Vec<f64>> {
    let missing =
        || Error::new("`trace` needs a point near the curve").help("give it as `from = {0, 1}`");
    let from = call.option("from").ok_or_else(missing)?;
    let Ok(assignments) = from.assignments() else {
        return from.vector(Arg::approximate);
    };
    let value = |domain: &Domain| match assignments.iter().find(|pair| pair.0 == domain.variable) {
        Some((_, value)) => value.approximate(),
        None => Err(from.error(format!("this has no value for `{}`", domain.variable))),
    };
    domains.iter().map(value).collect()
}

pub(super) fn trace(call: &mut Call) -> Result<Value> {
    if call.args().len() == 1
        && call.arg(0).list().is_ok_and(List::has_rows)
        && call.arg(0).exprs().is_ok()
    {
        return Err(
            Error::new("`trace` follows a curve").help("the trace of a matrix is `sum(diag(A))`")
        );
    }
    let equations = call.arg(0).constraints()?;
    let domains = call.unknowns_of(&equations)?;
    let curve = sets::trace(
        &equations,
        &domains,
        &start(call, &domains)?,
        call.given_tol()?,
        &call.budget()?,
    );
    let curve = Rc::new(curve.map_err(Error::new)?);
    let stop = curve.ends.iter().find_map(|end| {
        if let End::Stopped(stop) = end {
            Some(*stop)
        } else {
            None
        }
    });
    let (shown, drawn) = (curve.clone(), curve.clone());
    Ok(Record::new()
        .with("status", call.status(stop))
        .with("vars", &curve.variables[..])
        .with("boxes", &curve.boxes[..])
        .with("closed", curve.ends[0] == End::Closed)
        .with(
            "ends",
            curve.ends.iter().map(End::to_string).collect::<Value>(),
        )
        .with_stats(curve.stats)
        .with_summary(move |_, page| summary(&shown, page))
        .with_picture(move |call| picture(call, &drawn))
        .into())
}

fn summary(curve: &Curve, page: output::Page) -> String {
    if curve.ends[0] == End::Closed {
        return format!("a closed loop in {} boxes", curve.boxes.len());
    }
    let ends = [("from", curve.boxes.first()), ("to", curve.boxes.last())]
        .into_iter()
        .zip(curve.ends);
    let line = |((word, sides), end): ((&str, Option<&Vec<Interval>>), End)| {
        let place = sides.map_or("the start".to_owned(), |sides| {
            short_box(page, &curve.variables, sides, Rounding::Outward)
        });
        format!("\n  {word:11}{place}\n{:13}({end})", "")
    };
    format!(
        "an arc in {} boxes{}",
        curve.boxes.len(),
        ends.map(line).collect::<String>()
    )
}

fn picture(call: &Call, curve: &Curve) -> Result<Figure> {
    let plane = Plane::new(call, &curve.variables)?;
    Ok(plane
        .figure()
        .with("curve", Marks::Boxes(plane.rectangles(&curve.boxes))))
}
