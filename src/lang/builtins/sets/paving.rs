//! `pave`, and the solution sets of interval linear systems as relations for it.

use super::rounding::{Rounding, rounded, short_box};
use crate::arith::{Interval, Matrix};
use crate::formats::figure::{Figure, Marks};
use crate::lang::builtins::pictures::Plane;
use crate::lang::syntax::Comparison;
use crate::lang::value::{Formula, IntervalValue, Quantifier};
use crate::lang::{Arg, Call, Error, Record, Result, Value, output};
use crate::solvers::sets::{self, LinearSet, Paving, Predicate};
use std::rc::Rc;

fn predicate(relations: &Arg) -> Result<Predicate> {
    let one = |relation: &Arg| {
        Ok(if let Some(cases) = relation.alternatives() {
            Predicate::Any(cases.iter().map(predicate).collect::<Result<_>>()?)
        } else if let Some((quantifier, domain, body)) = relation.quantified() {
            let bind = if quantifier == Quantifier::Forall {
                Predicate::ForAll
            } else {
                Predicate::Exists
            };
            bind(vec![domain], predicate(&body)?.into())
        } else {
            relation.constraints()?.into_iter().collect()
        })
    };
    relations
        .relations()
        .iter()
        .map(one)
        .collect::<Result<_>>()
        .map(Predicate::All)
}

pub(super) fn pave(call: &mut Call) -> Result<Value> {
    // Wider parameters would give inner boxes that are no solutions.
    let params = call.read("params", Arg::domains)?.unwrap_or_default();
    if let Some(warning) = call.option("params").and_then(Arg::lost_ends) {
        call.session.warn(&warning);
    }
    let relations = Predicate::Exists(params, predicate(call.arg(0))?.into());
    let domains = call.unknowns(1, &relations.free_symbols())?;
    let (tol, budget) = (call.given_tol()?, call.budget()?);
    let paving = Rc::new(call.with_checkpoint(|checkpoint| {
        sets::pave_from(checkpoint.as_ref(), &relations, &domains, tol, &budget)
    })?);
    let nothing = || vec![Interval::EMPTY; paving.variables.len()];
    let inside =
        |sides: &[Interval]| -> Value { sides.iter().copied().map(IntervalValue::Inner).collect() };
    let (shown, drawn) = (paving.clone(), paving.clone());
    Ok(Record::new()
        .with("status", call.status(paving.stop))
        .with("vars", &paving.variables[..])
        .with(
            "inner",
            paving
                .inner
                .iter()
                .map(|sides| inside(sides))
                .collect::<Value>(),
        )
        .with("boundary", &paving.boundary[..])
        .with_some("inhabited", paving.inhabited.as_deref())
        .with("volume", paving.volume)
        .with("hull", &paving.hull[..])
        .with(
            "inner_box",
            inside(&paving.inner_box.clone().unwrap_or_else(nothing)),
        )
        .with_stats(paving.stats)
        .with_summary(move |_, page| summary(&shown, page))
        .with_picture(move |call| picture(call, &drawn))
        .with_payload(paving)
        .into())
}

fn summary(paving: &Paving, page: output::Page) -> String {
    if paving.inner.is_empty() && paving.boundary.is_empty() {
        return "the set is empty".to_owned();
    }
    let state = if paving.stop.is_some() {
        "stopped with "
    } else {
        ""
    };
    let proved = match paving.inhabited.as_ref().map(Vec::len) {
        None => String::new(),
        Some(0) => ", none proved to hold a solution".to_owned(),
        Some(count) => format!(", {count} proved to hold a solution"),
    };
    let mut lines = vec![
        format!(
            "{state}{} inner and {} boundary boxes{proved}",
            paving.inner.len(),
            paving.boundary.len()
        ),
        format!(
            "  volume     {}",
            output::brief(&rounded(paving.volume, Rounding::Outward))
        ),
        format!(
            "  hull       {}",
            short_box(page, &paving.variables, &paving.hull, Rounding::Outward)
        ),
    ];
    let inner_box = paving.inner_box.iter();
    lines.extend(inner_box.map(|sides| {
        format!(
            "  inner_box  {}",
            short_box(page, &paving.variables, sides, Rounding::Inward)
        )
    }));
    lines.join("\n")
}

fn picture(call: &Call, paving: &Paving) -> Result<Figure> {
    let plane = Plane::new(call, &paving.variables)?;
    let mut figure = plane
        .figure()
        .with("inside", Marks::Area(plane.rectangles(&paving.inner)))
        .with("boundary", Marks::Boxes(plane.rectangles(&paving.boundary)));
    // In a projection the boundary covers everything, and what is over an inner box is proved inside.
    if paving.variables.len() > 2 {
        figure.layers.reverse();
    }
    Ok(figure)
}

pub(super) fn linear_set(call: &mut Call, set: LinearSet) -> Result<Value> {
    let ends = |entry: &Arg| match entry.value() {
        Value::Interval(interval) => match entry.placed(interval.truest_ends())? {
            [Some(lo), Some(hi)] => Ok([lo, hi]),
            _ => Err(entry.expected("a bounded interval")),
        },
        _ => entry.constant().map(|number| [number; 2]),
    };
    let (matrix, right): (Matrix<_>, _) = (call.arg(0).matrix(ends)?, call.arg(1).vector(ends)?);
    let unknowns = call.arg(2).symbols()?;
    if (right.len(), unknowns.len()) != (matrix.rows(), matrix.cols()) {
        let (rows, columns) = (matrix.rows(), matrix.cols());
        return Err(Error::new(format!(
            "a {rows} by {columns} matrix needs {rows} right sides and {columns} unknowns"
        )));
    }
    let inequalities = sets::linear_set(set, &matrix, &right, &unknowns).into_iter();
    Ok(inequalities
        .map(|c| Formula::Compare(c.expr.into(), Comparison::AtMost, 0.into()))
        .collect())
}
