//! `fit` and `tolerable`.

use super::corridor::{self, Sample};
use super::values::{entry, from_one, or_widest, run, unrounded_entry};
use crate::arith::Interval;
use crate::lang::{Arg, Call, Record, Result, Value};
use crate::solvers::linear::{self, LinearError, Model};
use std::rc::Rc;

const PREDICT: &str = "predict(row)";

/// Applies `function` to the one row of the call, or to each of its rows.
fn for_rows(call: &Call, function: impl Fn(&Arg) -> Result<Value>) -> Result<Value> {
    let rows = call.arg(0);
    if rows.list()?.has_rows() {
        Ok(rows.vector(function)?.into())
    } else {
        function(rows)
    }
}

/// `parameters` and `predict`, where each is `only`.
fn with_constant(record: Record, only: Interval, count: usize) -> Record {
    record
        .with("parameters", vec![only; count])
        .with_method(PREDICT, move |call| for_rows(call, |_| Ok(only.into())))
}

fn with_model(record: Record, model: Rc<Model>) -> Record {
    record
        .with("parameters", model.parameters())
        .with_method(PREDICT, move |call| {
            let run = run(call)?;
            for_rows(call, |row| {
                Ok(model.predict(&row.vector(entry)?, &run)?.into())
            })
        })
}

pub fn fit(call: &mut Call) -> Result<Value> {
    let (x, y) = (call.arg(0).matrix(entry)?, call.arg(1).vector(entry)?);
    let verdict = |consistent: Option<bool>, outliers: &[usize]| {
        Record::new()
            .with("consistent", consistent)
            .with("outliers", from_one(outliers))
    };
    let budget = call.budget()?;
    let mut found = linear::fit(&x, &y, call.bits(), &budget);
    if found.as_ref().is_ok_and(|fit| fit.consistent.is_none()) {
        let true_data = (
            call.arg(0).matrix(unrounded_entry)?,
            call.arg(1).vector(unrounded_entry)?,
        );
        if true_data.0 != x || true_data.1 != y {
            found = linear::fit(&true_data.0, &true_data.1, call.bits(), &budget);
        }
    }
    let record = match found {
        Ok(fit) => {
            let model = Rc::new(fit.model);
            let record = if fit.consistent == Some(false) {
                with_constant(
                    verdict(fit.consistent, &fit.outliers),
                    Interval::EMPTY,
                    x.cols(),
                )
                .with("without_outliers", with_model(Record::new(), model.clone()))
            } else {
                with_model(verdict(fit.consistent, &[]), model.clone())
            };
            let sample = Sample {
                inputs: x,
                outputs: y,
                outliers: fit.outliers,
            };
            record.with_picture(move |call| corridor::picture(call, &sample, &model))
        }
        Err(LinearError::Stopped(stop)) => {
            call.stopped(stop);
            with_constant(verdict(None, &[]), Interval::ENTIRE, x.cols())
        }
        Err(error) => return Err(error.into()),
    };
    Ok(record.into())
}

pub fn tolerable(call: &mut Call) -> Result<Value> {
    let (run, a) = (run(call)?, call.arg(0).matrix(unrounded_entry)?);
    let verdicts = |empty: Option<bool>, bounded: Option<bool>| {
        Record::new().with("empty", empty).with("bounded", bounded)
    };
    let result = linear::tolerable(&a, &call.arg(1).vector(unrounded_entry)?, &run).map(|set| {
        verdicts(set.empty, set.bounded)
            .with("inner", set.inner)
            .with("maximum", set.maximum)
            .with("argument", set.argument)
    });
    let nothing = vec![Interval::EMPTY; a.cols()];
    or_widest(call, &run, result, || {
        verdicts(None, None)
            .with("inner", nothing)
            .with("maximum", Interval::ENTIRE)
            .into()
    })
}
