//! The built-ins for integrals and series.

mod integrals;
mod series;

use super::Builtin;
use integrals::integrate;
use series::{coefficients, taylor, taylor_model};

#[rustfmt::skip]
pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::new("integrate(f, limits)", integrate)
        .about("The integral of `f`, or of each in a list, over `x in [a, b]`. The limits may be reversed or infinite, and `f` may have kinks, jumps and integrable singularities. A limit that is an interval is an uncertain number. For a polynomial the result is exact, and the limits may be symbolic.")
        .guarantee("The integral exists and lies in the result, for every value of the parameters and the limits. A divergent integral is an error.")
        .options(&[
            ("tol", "The excess width is at most `tol * max(1, |value|)`. Without it, about twelve digits in any units."),
            ("digits", "In place of `tol`: the relative width is at most `10^-digits`."),
            ("method", "`\"trapezoid\"`, `\"gauss\"` or `\"taylor\"`."),
            ("params", "Constants that lie in an interval: `{a in [1, 2]}`."),
        ])
        .budgeted()
        .with_limits()
        .example("integrate(exp(-x^2), x in [0, inf])"),
    Builtin::new("taylor(f, x, x0, n)", taylor)
        .about("The Taylor polynomial of degree `n` about `x0`. At a removable singularity it is that of the continuous extension.")
        .differentiates()
        .example("taylor(sin(x)/x, x, 0, 6)"),
    Builtin::new("taylor_coefficients(f, x, x0, n)", |call| call.arg(0).map(|f| Ok(coefficients(call, f)?.into())))
        .about("The `n + 1` Taylor coefficients at `x0`, from order 0.")
        .guarantee("They are exact. If `x0` is an interval, they hold the coefficients at each of its points.")
        .differentiates()
        .example("taylor_coefficients(tan(x), x, 0, 7)"),
    Builtin::new("taylor_model(f, domains...)", taylor_model)
        .about("A `polynomial` about the middle of a box, and an interval `remainder`. The order may also be the last argument.")
        .guarantee("At every point of the box where `f` is defined, `f - polynomial` lies in `remainder`.")
        .options(&[("order = 5", "The degree of the polynomial.")])
        .binds()
        .example("taylor_model(exp(x), x in [-1, 1], order = 3)"),
];
