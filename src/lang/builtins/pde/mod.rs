//! `goursat` and `elliptic`.

mod equation;
mod surface;

use super::Builtin;
use crate::algebra::{Domain, Expr};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval};
use crate::lang::{Arg, Call, Error, Record, Result, Value, output};
use crate::solvers::pde::{
    EllipticProblem, GoursatProblem, PdeError, PdeOptions, solve_elliptic, solve_goursat,
};
use equation::{Equation, characteristic_data};
use rug::float::Round;
use std::rc::Rc;
use surface::{Surface, digits, number, proved};

#[rustfmt::skip]
pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::new("goursat(equation, data, domains...)", goursat)
        .about("Solves `u_xy == f`, where `f` may hold `x`, `y`, `u`, `u_x` and `u_y`, with `u` given on one line of constant `x` and one of constant `y`. Gives `status`, `proof`, `approximation`, `error`, `cells` and `at(x, y)`.")
        .guarantee("Exactly one solution exists on the whole rectangle. It lies in `at(x, y)`, and within `error` of `approximation`. Without a proof the call fails.")
        .options(&[("order = 20", "the degree of the Taylor series on each cell"), ("tol", "the truncation error of `u_xy` that each cell may have; by default 5^-order")])
        .budgeted().with_unknown_functions()
        .example("goursat(u_xy == u, {u(x, 0) == 1, u(0, y) == 1}, x in [0, 1], y in [0, 1]).at(1, 1)"),
    Builtin::new("elliptic(equation, domains...)", elliptic)
        .about("Solves `-u_xx - u_yy == f` on a rectangle with zero boundary values, where `f` is smooth in `x`, `y` and `u`. Gives `status`, `proof`, `approximation`, `error`, `separation`, `range`, `degrees` and `at(x, y)`.")
        .guarantee("A solution exists. It lies in `at(x, y)` and in `range`, and within `error` of `approximation`. Every other solution differs from it by more than `separation` somewhere. Without a proof the call fails.")
        .options(&[("guess = 0", "an expression in `x` and `y`, from which Newton's method starts"), ("order", "the degree of the approximation in each variable; by default it rises until `tol` is met"), ("tol", "the error to aim at, relative to max(1, |u|); without it, 1e-9 relative to |u|")])
        .budgeted().with_unknown_functions()
        .example("elliptic(-u_xx - u_yy == 1 + u^2, x in [0, 1], y in [0, 1], tol = 1e-4).at(1/2, 1/2)"),
];

fn goursat(call: &mut Call) -> Result<Value> {
    let domains = rectangle(call, 2)?;
    let equation = Equation::read(call.arg(0), &domains, [[0, 1], [1, 0]], "u_xy == f")?;
    let (corner, data) = characteristic_data(call, &equation)?;
    let problem = GoursatProblem {
        domains,
        unknowns: [&[][..], &[0], &[1]].map(|axes| equation.derivative(axes)),
        source: -equation.rest / Expr::sum(equation.factors),
        corner,
        data,
    };
    let solution = match solve_goursat(&problem, &options(call)?) {
        Ok(solution) => solution,
        Err(error) => return failure(call, error),
    };
    let (approximation, stop, cells) = (solution.approximation(), solution.stop, solution.cells());
    let surface = Surface {
        unknown: problem.unknowns[0],
        domains,
        at: Rc::new(move |x, y| solution.at(x, y)),
    };
    let pieces = if cells == 1 {
        "a polynomial".to_owned()
    } else {
        format!("polynomials on {cells} cells")
    };
    let summary = format!(
        "exactly one solution, within {} of .approximation ({pieces}); .at(x, y) encloses it",
        digits(approximation.error, Round::Up)
    );
    Ok(proved(call, surface, approximation, stop)?
        .with("cells", cells)
        .with_summary(move |_, _| summary.clone())
        .into())
}

fn elliptic(call: &mut Call) -> Result<Value> {
    let domains = rectangle(call, 1)?;
    let equation = Equation::read(call.arg(0), &domains, [[0, 0], [1, 1]], "-u_xx - u_yy == f")?;
    let sign = if equation.factors[0]
        .value::<Interval>(DOUBLE_BITS)
        .is_negative()
    {
        -1
    } else {
        1
    };
    let problem = EllipticProblem {
        unknown: equation.derivative(&[]),
        domains,
        diffusion: equation.factors.map(|factor| factor * sign),
        source: equation.rest * sign,
        guess: call.read("guess", Arg::expr)?.unwrap_or(0.into()),
    };
    let solution = match solve_elliptic(&problem, &options(call)?) {
        Ok(solution) => solution,
        Err(error) => return failure(call, error),
    };
    let (approximation, stop, range, degrees, separation) = (
        solution.approximation(),
        solution.stop,
        solution.range,
        solution.degrees(),
        digits(solution.separation(), Round::Down),
    );
    if stop.is_none()
        && call
            .read("tol", Arg::positive)?
            .is_some_and(|tol| approximation.error > 1.2 * tol * range.mag().max(1.0))
    {
        call.warn("`tol` was not reached; the error is larger, but true");
    }
    let surface = Surface {
        unknown: problem.unknown,
        domains,
        at: Rc::new(move |x, y| solution.at(x, y)),
    };
    let summary = format!(
        "a solution exists, within {} of .approximation (degree {} by {}); .at(x, y) encloses it\n\
         its values lie in {}, and no other solution is within {separation} of it",
        digits(approximation.error, Round::Up),
        degrees[0],
        degrees[1],
        output::brief(&range.into())
    );
    let record = proved(call, surface, approximation, stop)?
        .with("separation", number(&separation))
        .with("range", range);
    Ok(record
        .with("degrees", degrees.to_vec())
        .with_summary(move |_, _| summary.clone())
        .into())
}

fn rectangle(call: &Call, first: usize) -> Result<[Domain; 2]> {
    let wrong = |_| {
        Error::new("a partial differential equation needs two domains")
            .help("write `x in [0, 1], y in [0, 1]`")
    };
    call.domains(first)?.try_into().map_err(wrong)
}

fn options(call: &Call) -> Result<PdeOptions> {
    Ok(PdeOptions {
        order: call.read("order", |arg| arg.count(0..=usize::MAX))?,
        tol: call.given_tol()?,
        audit: call.audit(),
        budget: call.budget()?,
    })
}

/// An error, unless the budget ran out: then a result that claims nothing.
fn failure(call: &mut Call, error: PdeError) -> Result<Value> {
    let place = match error {
        PdeError::Stopped(stop) => {
            let record = Record::new()
                .with("status", call.status(Some(stop)))
                .with("proof", "unknown")
                .with("reason", error.to_string().as_str());
            return Ok(record
                .with_method("at(x, y)", move |_| Err(Error::new(&error)))
                .into());
        }
        PdeError::Corner { .. } | PdeError::RoughData { .. } => call.args().get(1),
        PdeError::NotElliptic(_) | PdeError::NotSmooth(_) => call.args().first(),
        PdeError::BadOrder { .. } => call.option("order"),
        _ => None,
    };
    let message = place.map_or_else(|| Error::new(&error), |arg| arg.error(&error));
    Err(error.advice().into_iter().fold(message, Error::help))
}
