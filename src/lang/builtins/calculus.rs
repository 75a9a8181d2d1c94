//! Taylor series, Taylor models and integrals.

use super::Builtin;
use crate::algebra::{Domain, Expr};
use crate::arith::exact::simplest_between;
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, RationalInterval};
use crate::budget::Budget;
use crate::forms::Tape;
use crate::forms::series::{SeriesError, coefficients_at, coefficients_over};
use crate::forms::taylor_model::{Monomials, Side, TaylorModel};
use crate::lang::value::IntervalValue;
use crate::lang::{Arg, Call, Error, Record, Result, Value};
use crate::solvers::quadrature::{
    self, IntegralError, IntegralOptions, QuadratureMethod, Shortfall,
};
use rug::Rational;
use std::sync::Arc;

#[rustfmt::skip]
pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::new("integrate(f, limits)", integrate)
        .about("The integral of `f`, or of each in a list, over `x in [a, b]`. The limits may be reversed or infinite, and `f` may have kinks, jumps and integrable singularities. A limit that is an interval is an uncertain number. For a polynomial the result is exact, and the limits may be symbolic.")
        .guarantee("The integral exists and lies in the result, for every value of the parameters and the limits. A divergent integral is an error.")
        .options(&[
            ("tol = 1e-12", "The excess width is at most `tol * max(1, |value|)`."),
            ("digits", "In place of `tol`: the relative width is at most `10^-digits`."),
            ("method", "`\"trapezoid\"`, `\"gauss\"` or `\"taylor\"`."),
            ("params", "Constants that lie in an interval: `{a in [1, 2]}`."),
        ])
        .budgeted()
        .with_limits()
        .example("integrate(exp(-x^2), x in [0, inf])"),
    Builtin::new("taylor(f, x, x0, n)", taylor)
        .about("The Taylor polynomial of degree `n` about `x0`. At a removable singularity it is that of the continuous extension.")
        .example("taylor(sin(x)/x, x, 0, 6)"),
    Builtin::new("taylor_coefficients(f, x, x0, n)", |call| call.arg(0).map(|f| Ok(coefficients(call, f)?.into())))
        .about("The `n + 1` Taylor coefficients at `x0`, from order 0.")
        .guarantee("They are exact. If `x0` is an interval, they hold the coefficients at each of its points.")
        .example("taylor_coefficients(tan(x), x, 0, 7)"),
    Builtin::new("taylor_model(f, domains...)", taylor_model)
        .about("A `polynomial` about the middle of a box, and an interval `remainder`. The order may also be the last argument.")
        .guarantee("At every point of the box where `f` is defined, `f - polynomial` lies in `remainder`.")
        .options(&[("order = 5", "The degree of the polynomial.")])
        .binds()
        .example("taylor_model(exp(x), x in [-1, 1], order = 3)"),
];

const METHODS: &[(&str, QuadratureMethod)] = &[
    ("trapezoid", QuadratureMethod::Trapezoid),
    ("gauss", QuadratureMethod::Gauss),
    ("taylor", QuadratureMethod::Taylor),
];

const MAX_ORDER: usize = 10_000;

fn integrate(call: &mut Call) -> Result<Value> {
    let domain = call.arg(1).limits()?;
    let precise = (call.bits() > DOUBLE_BITS && call.option("tol").is_none())
        .then(|| (f64::from(call.bits() - 8) * std::f64::consts::LOG10_2) as u32);
    let options = IntegralOptions {
        tol: call.tol(1e-12)?,
        digits: call.digits()?.or(precise),
        method: call.choice("method", METHODS)?.unwrap_or_default(),
        parameters: call.params()?,
    };
    if options
        .parameters
        .iter()
        .any(|parameter| parameter.variable == domain.variable)
    {
        return Err(Error::new(format!(
            "`{}` is both the variable and a parameter",
            domain.variable
        )));
    }
    let budget = call.budget()?;
    call.arg(0).clone().map(|argument| {
        let f = argument.expr()?;
        if let Some(exact) = exact_integral(f, &domain, &options, &budget) {
            return Ok(exact);
        }
        let (f, fixed) = with_certain_limits(f, domain);
        let integral =
            quadrature::integrate(f, &fixed, &options, &budget).map_err(|error| match error {
                IntegralError::Diverges(_)
                | IntegralError::Undefined(_)
                | IntegralError::Unproved(_)
                    if has_uncertain_limit(&domain) =>
                {
                    Error::new("the integral is not proved to exist for every value of its limits")
                }
                _ => Error::new(error),
            })?;
        match integral.shortfall {
            Some(shortfall @ Shortfall::NearZero) => call.warn(shortfall),
            Some(shortfall) => call.stopped(shortfall),
            None => {}
        }
        Ok(integral.value.into())
    })
}

/// The integral of a polynomial, where that is a rational or has symbols.
fn exact_integral(
    f: Expr,
    domain: &Domain,
    options: &IntegralOptions,
    budget: &Budget,
) -> Option<Value> {
    let (a, b) = domain.lo.zip(domain.hi)?;
    let has_other_symbols = a.has_symbols()
        || b.has_symbols()
        || Expr::symbols(&[f])
            .iter()
            .any(|&symbol| symbol != domain.variable);
    let is_plain = options.method == QuadratureMethod::Automatic && !f.has_uncertainty();
    if !options.parameters.is_empty() || !(has_other_symbols || is_plain) {
        return None;
    }
    // If the budget runs out here, the numerical integral says so.
    let exact = quadrature::polynomial_integral(f, domain.variable, [a, b], budget).ok()??;
    match exact.as_rational() {
        Some(number) => Some(IntervalValue::point(number).into()),
        None => exact.has_symbols().then(|| exact.into()),
    }
}

fn has_uncertain_limit(domain: &Domain) -> bool {
    domain
        .lo
        .iter()
        .chain(&domain.hi)
        .any(|limit| limit.has_uncertainty())
}

/// The same integral, after a change of variable that moves uncertain limits into the integrand.
fn with_certain_limits(f: Expr, domain: Domain) -> (Expr, Domain) {
    let (x, zero) = (domain.variable, Some(Expr::from(0)));
    let (start, scale, lo, hi) = match (domain.lo, domain.hi) {
        _ if !has_uncertain_limit(&domain) => return (f, domain),
        (Some(a), Some(b)) => (a, b - a, zero, Some(1.into())),
        (Some(a), None) => (a, 1.into(), zero, None),
        (None, b) => (b.unwrap_or(0.into()), 1.into(), None, zero),
    };
    (
        f.subs(&[(x, start + scale * x)]) * scale,
        Domain::with_ends(x, lo, hi),
    )
}

fn taylor(call: &mut Call) -> Result<Value> {
    let offset = call.arg(1).symbol()? - call.arg(2).expr()?;
    call.arg(0).map(|f| {
        let term = |(coefficient, k): (Value, i32)| {
            Ok((Rational::from(1), coefficient.to_expr()? * offset.powi(k)))
        };
        let terms = coefficients(call, f)?
            .into_iter()
            .zip(0..)
            .filter(|term| !term.0.is_zero())
            .map(term);
        Value::settled(
            Expr::bracketed_linear(Rational::new(), terms.collect::<Result<Vec<_>>>()?),
            call.bits(),
        )
    })
}

fn coefficients(call: &Call, f: &Arg) -> Result<Vec<Value>> {
    let (f, x, point) = (f.expr()?, call.arg(1).symbol()?, call.arg(2));
    let (order, budget, bits) = (
        call.arg(3).count(0..=MAX_ORDER)?,
        call.budget()?,
        call.bits(),
    );
    let explain = |error| match error {
        SeriesError::Stopped(stop) => Error::from(stop),
        _ => point.error(format!("there is no Taylor series: {error}")),
    };
    if matches!(point.value(), Value::Interval(_))
        && Expr::symbols(&[f]).iter().all(|&symbol| symbol == x)
    {
        // If a removable singularity lies in the interval, it is most likely at the simplest number there.
        let through = match point.enclosure::<RationalInterval>()? {
            range if range.is_empty() => {
                return Err(point.expected("an interval that is not empty"));
            }
            range => match range.to_ends() {
                (Some(lo), Some(hi)) => simplest_between(&lo, &hi),
                (lo, hi) => lo.or(hi).unwrap_or_default(),
            },
        };
        let range: BigInterval = point.enclosure_at(bits + 64)?;
        let wide = coefficients_over(f, x, &range, Expr::rational(through), order, &budget)
            .map_err(explain)?;
        return Ok(wide
            .iter()
            .map(|coefficient| IntervalValue::rounded(coefficient, bits).into())
            .collect());
    }
    let exact = coefficients_at(f, x, point.expr()?, order, &budget).map_err(explain)?;
    exact
        .into_iter()
        .map(|coefficient| Value::settled(coefficient, bits))
        .collect()
}

fn taylor_model(call: &mut Call) -> Result<Value> {
    call.allow_wider(1..)?;
    let (last, rest) = call.args()[1..]
        .split_last()
        .ok_or_else(|| Error::new("a Taylor model needs a domain such as `x in [0, 1]`"))?;
    let (order, domains) = match (last.value(), call.option("order")) {
        (Value::Number(_), None) => (Some(last), rest),
        (_, order) => (order, &call.args()[1..]),
    };
    let order = order.map_or(Ok(5), |order| order.count(0..=Monomials::MAX_DEGREE))?;
    let domains = last
        .with(
            domains
                .iter()
                .map(|domain| domain.value().clone())
                .collect(),
        )
        .domains()?;
    let side = |domain| {
        Side::of(domain).ok_or_else(|| Error::new("the domains of a Taylor model must be bounded"))
    };
    let sides = domains.iter().map(side).collect::<Result<Vec<_>>>()?;
    let monomials = Monomials::new(sides.len(), order).ok_or_else(|| {
        Error::new("this Taylor model has too many terms").help("lower the order")
    })?;
    let inputs = TaylorModel::of_sides(&Arc::new(monomials), &sides);
    let variables: Vec<Expr> = sides.iter().map(|side| side.variable).collect();
    let budget = call.budget()?;
    call.arg(0).map(|argument| {
        let f = argument.expr()?;
        if let Some(free) = Expr::symbols(&[f])
            .iter()
            .find(|symbol| !variables.contains(symbol))
        {
            return Err(argument.error(format!("`{free}` has no domain")));
        }
        let tape = Tape::<TaylorModel>::compile(&[f], &variables, DOUBLE_BITS);
        let mut values = inputs.clone();
        for op in &tape.ops()[inputs.len()..] {
            budget.check()?;
            values.push(op.apply(values.len(), &values));
        }
        let (polynomial, remainder) = values[tape.outputs()[0]].to_expr(&sides);
        Ok(Record::new()
            .with("polynomial", polynomial)
            .with("remainder", remainder)
            .into())
    })
}
