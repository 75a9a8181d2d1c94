//! Determinants, spectra and properties of matrices.

use super::values::{
    any_entry, entry, from_one, is_complex, or_widest, rectangle, run, search_budget,
    unrounded_entry,
};
use crate::arith::{Interval, Matrix};
use crate::lang::{Arg, Call, Record, Result, Value};
use crate::solvers::linear::{self, Entry, LinearError, Pencil, Run};

pub fn det(call: &mut Call) -> Result<Value> {
    let (run, a) = (run(call)?, call.arg(0));
    if any_entry(call, Value::is_symbolic) {
        return Value::settled(
            linear::cramer(&a.matrix(Arg::expr)?, None, &run)?.0,
            call.bits(),
        );
    }
    if any_entry(call, is_complex) {
        let value = linear::complex_determinant(&a.matrix(rectangle)?, &run);
        return or_widest(call, &run, value, || {
            Value::complex(Interval::ENTIRE, Interval::ENTIRE)
        });
    }
    let value = linear::determinant(&a.matrix(entry)?, &run);
    or_widest(call, &run, value, || Interval::ENTIRE.into())
}

fn groups(clusters: &[Vec<usize>]) -> Value {
    clusters.iter().map(|cluster| from_one(cluster)).collect()
}

pub fn eig(call: &mut Call) -> Result<Value> {
    let b = call
        .args()
        .get(1)
        .map(|b| b.matrix(rectangle))
        .transpose()?;
    let pencil = Pencil {
        a: call.arg(0).matrix(rectangle)?,
        b,
        symmetric: call.flag("symmetric")?,
    };
    let (run, n) = (run(call)?, pencil.a.rows());
    let record = |values: Value, vectors: Value, clusters: &[Vec<usize>]| {
        Record::new()
            .with("values", values)
            .with("vectors", vectors)
            .with("clusters", groups(clusters))
    };
    let result = linear::eig(&pencil, &run)
        .map(|eigen| record(eigen.values.into(), eigen.vectors.into(), &eigen.clusters));
    let anything = || Value::from(vec![Value::complex(Interval::ENTIRE, Interval::ENTIRE); n]);
    or_widest(call, &run, result, || {
        record(anything(), vec![anything(); n].into(), &[(0..n).collect()]).into()
    })
}

pub fn svd(call: &mut Call) -> Result<Value> {
    let (run, a) = (run(call)?, call.arg(0).matrix(entry)?);
    let record =
        |values: Vec<Entry>, u: Matrix<Entry>, v: Matrix<Entry>, clusters: &[Vec<usize>]| {
            Record::new()
                .with("values", values)
                .with("u", u)
                .with("v", v)
                .with("clusters", groups(clusters))
        };
    let result =
        linear::svd(&a, &run).map(|parts| record(parts.values, parts.u, parts.v, &parts.clusters));
    let count = a.rows().min(a.cols());
    let unit = |rows| Matrix::filled(rows, count, Interval::symmetric(1.0).into());
    let widest = || {
        record(
            vec![Interval::NONNEGATIVE.into(); count],
            unit(a.rows()),
            unit(a.cols()),
            &[(0..count).collect()],
        )
        .into()
    };
    or_widest(call, &run, result, widest)
}

pub fn inverse_eig(call: &mut Call) -> Result<Value> {
    let (base, terms) = (
        call.arg(0).matrix(entry)?,
        call.arg(1).vector(|term| term.matrix(entry))?,
    );
    let guess = call
        .args()
        .get(3)
        .map(|guess| guess.vector(Arg::approximate))
        .transpose()?;
    Ok(linear::inverse_eig(
        &base,
        &terms,
        &call.arg(2).vector(entry)?,
        guess,
        &run(call)?,
    )?
    .into())
}

type Property = fn(&Matrix<Entry>, &Run) -> std::result::Result<Option<bool>, LinearError>;

pub fn property(call: &mut Call, decide: Property) -> Result<Value> {
    let run = Run::new(&search_budget(call)?, call.bits());
    let rounded = call.arg(0).matrix(entry)?;
    let mut verdict = decide(&rounded, &run);
    if verdict == Ok(None) {
        let a = call.arg(0).matrix(unrounded_entry)?;
        verdict = if a == rounded {
            verdict
        } else {
            decide(&a, &run)
        };
    }
    or_widest(call, &run, verdict, || Value::Truth(None))
}

pub fn regularity_radius(call: &mut Call) -> Result<Value> {
    let (run, a) = (
        Run::new(&search_budget(call)?, call.bits()),
        call.arg(0).matrix(entry)?,
    );
    let weights = |name| {
        call.read(name, |arg| arg.vector(entry))
            .map(|given| given.unwrap_or_else(|| vec![Entry::Number(1.into()); a.rows()]))
    };
    let radius = linear::regularity_radius(&a, &weights("rows")?, &weights("columns")?, &run);
    or_widest(call, &run, radius, || Interval::NONNEGATIVE.into())
}
