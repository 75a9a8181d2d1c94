//! `goursat` and `elliptic`. A partial derivative is a symbol whose name says what it is: `u_xy`.

use super::Builtin;
use crate::algebra::{Domain, Expr, Relation};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval};
use crate::budget::Stop;
use crate::formats::decimal::{Digits, parse_rational};
use crate::formats::figure::{Figure, Marks};
use crate::lang::{Arg, Call, Error, Record, Result, Value, output};
use crate::solvers::pde::{
    Approximation, EllipticProblem, GoursatProblem, PdeError, PdeOptions, solve_elliptic,
    solve_goursat,
};
use rug::Float;
use rug::float::Round;
use std::rc::Rc;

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
        .options(&[("guess = 0", "an expression in `x` and `y`, from which Newton's method starts"), ("order", "the degree of the approximation in each variable; by default it rises until `tol` is met"), ("tol = 1e-9", "the error to aim at, relative to max(1, |u|)")])
        .budgeted().with_unknown_functions()
        .example("elliptic(-u_xx - u_yy == 1 + u^2, x in [0, 1], y in [0, 1], tol = 1e-4).at(1/2, 1/2)"),
];

/// The cells along each side of a picture.
const PICTURE_CELLS: i32 = 48;

/// A proved solution of either kind.
#[derive(Clone)]
struct Surface {
    unknown: Expr,
    domains: [Domain; 2],
    at: Rc<dyn Fn(Expr, Expr) -> std::result::Result<Interval, PdeError>>,
}

impl Surface {
    /// A heat map of the values at the centres of a grid's cells.
    fn picture(&self, error: &str) -> Result<Figure> {
        let [columns, rows] = self.domains.map(|domain| {
            let (lo, hi) = domain.lo.zip(domain.hi).expect("a finite rectangle");
            let place = |halves: i32| lo + (hi - lo) * halves / (2 * PICTURE_CELLS);
            let rounded = |halves: i32| place(halves).value::<Interval>(DOUBLE_BITS);
            let strip = |i: i32| (place(2 * i + 1), rounded(2 * i).hull(&rounded(2 * i + 2)));
            (0..PICTURE_CELLS).map(strip).collect::<Vec<_>>()
        });
        let mut cells = Vec::new();
        for &(x, across) in &columns {
            for &(y, up) in &rows {
                cells.push(([across, up], (self.at)(x, y).map_err(Error::new)?.mid()));
            }
        }
        let mut figure = Figure::new(self.domains[0].variable, self.domains[1].variable);
        figure.is_plane = true;
        let label = format!("{} at each cell's centre, ± {error}", self.unknown);
        Ok(figure.with(label, Marks::Heat(cells)))
    }
}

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
        .with_summary(move |_| summary.clone())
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
        .with_summary(move |_| summary.clone())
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
        tol: Some(call.tol(f64::NAN)?).filter(|tol| !tol.is_nan()),
        audit: call.audit(),
        budget: call.budget()?,
    })
}

/// `factors[0] * first + factors[1] * second + rest == 0`, for two second derivatives of one function.
struct Equation {
    function: String,
    variables: [Expr; 2],
    factors: [Expr; 2],
    rest: Expr,
}

impl Equation {
    /// Each of the `derivatives` lists the axes that it is taken along. `form` is for messages.
    fn read(
        arg: &Arg,
        domains: &[Domain; 2],
        derivatives: [[usize; 2]; 2],
        form: &str,
    ) -> Result<Self> {
        let expr = match arg.constraints()?[..] {
            [equation] if equation.relation == Relation::Equal => equation.expr,
            _ => return Err(arg.expected(&format!("one equation of the form `{form}`"))),
        };
        let mut equation = Self {
            function: String::new(),
            variables: domains.map(|domain| domain.variable),
            factors: [0.into(); 2],
            rest: expr,
        };
        let suffixes = derivatives.map(|axes| equation.derivative(&axes).to_string());
        let function_of = |symbol: Expr| {
            suffixes
                .iter()
                .find_map(|suffix| symbol.to_string().strip_suffix(suffix).map(str::to_owned))
        };
        equation.function = Expr::symbols(&[expr])
            .into_iter()
            .find_map(function_of)
            .ok_or_else(|| {
                arg.error(format!(
                    "the equation is not supported: it has no derivative such as `u{}`",
                    suffixes[0]
                ))
                .help(format!(
                    "its form is `{form}`, with the letters of the two domains"
                ))
            })?;
        let symbols = derivatives.map(|axes| equation.derivative(&axes));
        let (factors, rest) = expr.affine_in(&symbols).ok_or_else(|| {
            arg.error("the equation is not supported: it is not linear in its second derivatives")
                .help(format!("its form is `{form}`"))
        })?;
        // With variables such as `x` and `xx`, both mixed derivatives have one name, which counts once.
        let second = if symbols[0] == symbols[1] {
            Expr::from(0)
        } else {
            factors[1]
        };
        Ok(Self {
            factors: [factors[0], second],
            rest,
            ..equation
        })
    }

    /// The symbol of the function's derivative along `axes`.
    fn derivative(&self, axes: &[usize]) -> Expr {
        let letters: String = axes
            .iter()
            .map(|&axis| self.variables[axis].to_string())
            .collect();
        Expr::symbol(
            &[
                self.function.as_str(),
                if axes.is_empty() { "" } else { "_" },
                &letters,
            ]
            .concat(),
        )
    }
}

/// From `u(x, y0) == g` and `u(x0, y) == h` in any order: `[x0, y0]` and `[g, h]`.
fn characteristic_data(call: &Call, equation: &Equation) -> Result<([Expr; 2], [Expr; 2])> {
    let (arg, unknown, [x, y]) = (call.arg(1), equation.derivative(&[]), equation.variables);
    let wrong = || {
        arg.error("the data must give the unknown once on a line of each direction")
            .help(format!(
                "write `{{{unknown}({x}, 0) == g, {unknown}(0, {y}) == h}}`"
            ))
    };
    let mut lines = [None; 2];
    for condition in arg.constraints()? {
        let applied: Vec<_> = Expr::symbols(&[condition.expr])
            .into_iter()
            .filter_map(|symbol| Some((symbol, call.application(symbol)?)))
            .collect();
        let ([(symbol, application)], Relation::Equal) = (&applied[..], condition.relation) else {
            return Err(wrong());
        };
        let (axis, level) = match application.arguments[..] {
            [first, level] if first == x && !level.has_symbols() => (0, level),
            [level, second] if second == y && !level.has_symbols() => (1, level),
            _ => return Err(wrong()),
        };
        let (factors, rest) = condition.expr.affine_in(&[*symbol]).ok_or_else(wrong)?;
        if application.function != unknown
            || lines[axis].replace((level, -rest / factors[0])).is_some()
        {
            return Err(wrong());
        }
    }
    let ((y0, g), (x0, h)) = lines[0].zip(lines[1]).ok_or_else(wrong)?;
    Ok(([x0, y0], [g, h]))
}

/// The fields that both results have.
fn proved(
    call: &mut Call,
    surface: Surface,
    approximation: Approximation,
    stop: Option<Stop>,
) -> Result<Record> {
    let (at, error) = (surface.at.clone(), digits(approximation.error, Round::Up));
    Ok(Record::new()
        .with("status", call.status(stop))
        .with("proof", "unique")
        .with(
            "approximation",
            Value::settled(approximation.formula, call.bits())?,
        )
        .with("error", number(&error))
        .with_method("at(x, y)", move |call| {
            Ok(at(call.arg(0).constant()?, call.arg(1).constant()?)
                .map_err(Error::new)?
                .into())
        })
        .with_picture(move |_| surface.picture(&error)))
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

/// A bound with two digits.
fn digits(bound: f64, round: Round) -> String {
    if bound.is_finite() {
        Digits::rounded(&Float::with_val(DOUBLE_BITS, bound), 2, round).to_string()
    } else {
        "inf".to_owned()
    }
}

fn number(digits: &str) -> Value {
    parse_rational(digits).map_or(Value::Infinity { negative: false }, Value::from)
}
