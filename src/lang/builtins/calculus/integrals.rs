//! `integrate`.

use crate::algebra::{Domain, Expr};
use crate::arith::DOUBLE_BITS;
use crate::budget::Budget;
use crate::lang::value::IntervalValue;
use crate::lang::{Call, Error, Result, Value};
use crate::solvers::quadrature::{
    self, IntegralError, IntegralOptions, QuadratureMethod, Shortfall,
};

const METHODS: &[(&str, QuadratureMethod)] = &[
    ("trapezoid", QuadratureMethod::Trapezoid),
    ("gauss", QuadratureMethod::Gauss),
    ("taylor", QuadratureMethod::Taylor),
];

pub(super) fn integrate(call: &mut Call) -> Result<Value> {
    let domain = call.arg(1).limits()?;
    let precise = (call.bits() > DOUBLE_BITS && call.option("tol").is_none())
        .then(|| (f64::from(call.bits() - 8) * std::f64::consts::LOG10_2) as u32);
    let options = IntegralOptions {
        tol: call.given_tol()?,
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
            Some(shortfall @ (Shortfall::NearZero | Shortfall::FewDigits)) => call.warn(shortfall),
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
