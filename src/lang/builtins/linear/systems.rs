//! `linsolve`, `inverse` and `formal_solve`.

use super::values::{
    any_entry, complex_entry, entry, is_complex, or_widest, run, search_budget, unrounded_entry,
};
use crate::algebra::{Domain, Expr};
use crate::arith::{Complex, DOUBLE_BITS, Interval, Kaucher, Matrix};
use crate::lang::{Arg, Call, Error, Record, Result, Value, output};
use crate::solvers::linear::{
    self, Coefficient, ComplexEntry, Entry, LinearError, LinearMethod, LinearOptions, Run,
};

const METHODS: [(&str, LinearMethod); 10] = [
    ("gauss", LinearMethod::Gauss),
    ("jacobi", LinearMethod::Jacobi),
    ("gauss_seidel", LinearMethod::GaussSeidel),
    ("krawczyk", LinearMethod::Krawczyk),
    ("hbr", LinearMethod::Hbr),
    ("formal", LinearMethod::Formal),
    ("cholesky", LinearMethod::Cholesky),
    ("householder", LinearMethod::Householder),
    ("affine", LinearMethod::Affine),
    ("hull", LinearMethod::Hull),
];

pub fn linsolve(call: &mut Call) -> Result<Value> {
    let options = LinearOptions {
        method: call.choice("method", &METHODS)?,
        precondition: call.flag("precondition")?,
        symmetric: call.flag("symmetric")?,
        inner: call.flag("inner")?,
        bits: call.bits(),
    };
    let budget = if options.method == Some(LinearMethod::Hull) {
        search_budget(call)?
    } else {
        call.budget()?
    };
    let (a, b, params) = (call.arg(0), call.arg(1), parameters(call)?);
    if b.list()?.has_rows() {
        return Err(b
            .expected("a vector")
            .help("write a right side as `{1, 2}`, and `inverse(A)*B` for several"));
    }
    let entry = if options.inner {
        unrounded_entry
    } else {
        entry
    };
    let is_symbolic = any_entry(call, Value::is_symbolic);
    let solution = if is_symbolic && !params.is_empty() {
        let coefficient = |arg: &Arg| match arg.value() {
            Value::Interval(_) => entry(arg).map(Coefficient::Interval),
            _ => arg.expr().map(Coefficient::Formula),
        };
        linear::solve_family(
            &a.matrix(coefficient)?,
            &b.vector(coefficient)?,
            &params,
            &options,
            &budget,
        )
    } else if is_symbolic {
        return Ok(
            symbolic(call, Some(Matrix::from_column(b.vector(Arg::expr)?)))?
                .into_entries()
                .into(),
        );
    } else if any_entry(call, is_complex) {
        let b = Matrix::from_column(b.vector(complex_entry)?);
        return Ok(
            complex(call, &b, &options, &Run::new(&budget, call.bits()))?
                .into_entries()
                .into(),
        );
    } else {
        linear::linsolve(&a.matrix(entry)?, &b.vector(entry)?, &options, &budget)
    };
    let solution = solution.map_err(|error| match error {
        LinearError::Unproved(_) if options.method.is_some() => {
            Error::from(error).help("try `precondition = true`, or leave out `method`")
        }
        _ => error.into(),
    })?;
    call.status(solution.stop);
    Ok(match solution.inner {
        Some(inner) => Record::new()
            .with("outer", solution.outer)
            .with("inner", inner)
            .into(),
        None => solution.outer.into(),
    })
}

/// Each of the option `params` with its range, whose true ends count if they are known.
fn parameters(call: &Call) -> Result<Vec<(Expr, Entry)>> {
    let Some(option) = call.option("params") else {
        return Ok(Vec::new());
    };
    let is_rounded = option.lost_ends().is_some();
    let range = |domain: Domain| match domain.lo.zip(domain.hi) {
        Some((lo, hi)) if !is_rounded => (domain.variable, Entry::Constants(lo, hi)),
        _ => (domain.variable, Entry::inside(domain.outer(DOUBLE_BITS))),
    };
    Ok(option.domains()?.into_iter().map(range).collect())
}

fn complex(
    call: &mut Call,
    b: &Matrix<ComplexEntry>,
    options: &LinearOptions,
    run: &Run,
) -> Result<Matrix<Value>> {
    let x = linear::complex_solve(&call.arg(0).matrix(complex_entry)?, b, options, run);
    call.status(run.stop());
    if matches!(x, Err(LinearError::Stopped(_))) {
        return Ok(b.map(|_| Value::complex(Interval::ENTIRE, Interval::ENTIRE)));
    }
    let value = |ComplexEntry { core, radius }| match radius {
        Some(radius) => Value::disc(&core.into(), &radius.into(), call.bits()),
        None => Ok(core.into()),
    };
    Ok(Matrix::new(
        b.rows(),
        b.cols(),
        x?.into_entries()
            .into_iter()
            .map(value)
            .collect::<Result<_>>()?,
    ))
}

/// The solution of `A X = b`, or else the inverse, as the adjugate over the determinant.
fn symbolic(call: &Call, b: Option<Matrix<Expr>>) -> Result<Matrix<Value>> {
    let a = call.arg(0).matrix(Arg::expr)?;
    let (determinant, numerators) = linear::cramer(&a, b.as_ref(), &run(call)?)?;
    if determinant.is_zero() {
        return Err(LinearError::Singular.into());
    }
    let quotients = numerators
        .entries()
        .iter()
        .map(|&above| Value::settled(above / determinant, call.bits()));
    Ok(Matrix::new(
        a.rows(),
        numerators.cols(),
        quotients.collect::<Result<_>>()?,
    ))
}

pub fn inverse(call: &mut Call) -> Result<Value> {
    let (run, n) = (run(call)?, call.arg(0).list()?.len());
    if any_entry(call, Value::is_symbolic) {
        return Ok(symbolic(call, None)?.into());
    }
    if any_entry(call, is_complex) {
        let number = |value: bool| Entry::Number(i32::from(value).into());
        let unit = |i, j| ComplexEntry {
            core: Complex {
                re: number(i == j),
                im: number(false),
            },
            radius: None,
        };
        let columns = call.arg(0).matrix(|_| Ok(()))?.cols().min(n);
        return Ok(complex(
            call,
            &Matrix::from_fn(n, columns, unit),
            &LinearOptions::default(),
            &run,
        )?
        .into());
    }
    let inverse = linear::inverse(&call.arg(0).matrix(entry)?, &run);
    or_widest(call, &run, inverse, || {
        Matrix::filled(n, n, Interval::ENTIRE).into()
    })
}

fn kaucher_entry(arg: &Arg) -> Result<Kaucher<Entry>> {
    let ends = match arg.value() {
        Value::Improper(improper) => improper.ends,
        _ => entry(arg)?.exprs(),
    };
    Ok(ends.map(|&end| {
        end.as_rational()
            .map_or(Entry::Constants(end, end), |end| Entry::Number(end.clone()))
    }))
}

pub fn formal_solve(call: &mut Call) -> Result<Value> {
    let solution = linear::formal_solve(
        &call.arg(0).matrix(kaucher_entry)?,
        &call.arg(1).vector(kaucher_entry)?,
        &run(call)?,
    )?;
    if solution.residual > 0.0 {
        let bound = output::brief(&Interval::symmetric(solution.residual).into());
        call.warn(format!("this solution is not exact: each end of `A*x` differs from that of `b` by a number in {bound}"));
    }
    let value =
        |ends: &Kaucher<_>| Value::kaucher(ends.map(|end| Expr::rational(end)), call.bits());
    solution.x.iter().map(value).collect()
}
