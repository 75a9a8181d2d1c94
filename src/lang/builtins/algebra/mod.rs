//! The built-ins of exact algebra.

mod derivatives;
mod ideals;
mod latex;
mod rewriting;

use super::Builtin;
use crate::algebra::{self, Expr, Halt};
use crate::lang::{Arg, Call, Error, Result, Value};
use derivatives::{gradient, hessian, jacobian};
use ideals::{eliminate, gcd, groebner, reduce};
use latex::latex;
use rewriting::{horner, rewrite};

const SAME_DOMAIN: &str = "The result has the same value and is defined at the same points. A condition that would be lost stays as a term with coefficient zero.";
const CHECKED: &str =
    "Unless a warning says otherwise, the result has been checked in exact arithmetic.";
const ORDER: (&str, &str) = (
    "order = \"grevlex\"",
    "The monomial order, `\"grevlex\"` or `\"lex\"`. The first variable is the largest.",
);
const VERIFY: (&str, &str) = (
    "verify",
    "`true` checks the result whatever that costs, and `false` never does. By default it is checked where that is quick.",
);
const TIMEOUT: (&str, &str) = ("timeout", "The most seconds to spend.");

#[rustfmt::skip]
pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::new("expand(expr)", |call| rewrite(call, &algebra::expand))
        .about("Multiplies out products and powers of sums, inside functions too. Like `factor`, `simplify` and `horner`, it also takes a comparison or a list.")
        .guarantee(SAME_DOMAIN).options(&[TIMEOUT]).example("expand((x - y)^3)"),
    Builtin::new("factor(expr)", |call| rewrite(call, &algebra::factor))
        .about("A polynomial or a fraction as a product of irreducible factors over the rationals. A function value counts as a variable.")
        .guarantee(SAME_DOMAIN).options(&[TIMEOUT]).example("factor(x^4*y - y^5)"),
    Builtin::new("simplify(expr)", |call| rewrite(call, &algebra::simplify))
        .about("The shortest form found by cancelling fractions and by the identities of trigonometric, hyperbolic, exponential and logarithmic functions and of roots.")
        .guarantee(SAME_DOMAIN).options(&[TIMEOUT]).example("simplify(sin(2x)/cos(x) + (x^2 - 1)/(x - 1))"),
    Builtin::new("horner(p, x?)", horner)
        .about("Horner's form in one variable, or in a list of them from the outside in; by default in all.")
        .guarantee(SAME_DOMAIN).options(&[TIMEOUT]).example("horner(2x^3 + 3x^2 - x + 5, x)"),
    Builtin::new("gcd(a, more...)", gcd)
        .about("The greatest common divisor of rational numbers, or of polynomials with rational coefficients.")
        .options(&[TIMEOUT]).example("gcd(x^3 - y^3, 2x^2 - 2y^2)"),
    Builtin::new("latex(expr)", |call| Ok(latex(call.arg(0))?.as_str().into()))
        .about("An expression, a comparison, a vector or a matrix as LaTeX, in a string.")
        .example("latex(sqrt(alpha + 1)/x[1]^2)"),
    Builtin::new("groebner(polys, vars?)", groebner)
        .about("The reduced monic Groebner basis over the rationals, largest leading monomial first. An equation stands for the difference of its sides.")
        .guarantee(CHECKED).options(&[ORDER, VERIFY, TIMEOUT])
        .example("groebner({x^2 + y^2 - 1, x*y - 1/4}, {x, y}, order = \"lex\")"),
    Builtin::new("reduce(p, basis, vars?, order?)", reduce)
        .about("The remainder of a polynomial, or of each in a list, on division by `basis`. For a Groebner basis it is zero exactly if `p` is in the ideal.")
        .options(&[ORDER, TIMEOUT]).example("reduce(x^3*y, groebner({x^2 - y, y^2 - 2}, {x, y}), {x, y})"),
    Builtin::new("eliminate(polys, vars_to_remove)", eliminate)
        .about("The polynomials of the ideal that are free of some variables, as a reduced basis for grevlex in the others, sorted by name.")
        .guarantee(CHECKED).options(&[VERIFY, TIMEOUT]).example("eliminate({x == t^2, y == t^3}, t)"),
    Builtin::new("gradient(f, vars?)", gradient)
        .about("The vector of first derivatives. Without `vars`, by every symbol in order of name.").differentiates().example("gradient(x^2*sin(y), {x, y})"),
    Builtin::new("jacobian(fs, vars?)", jacobian)
        .about("The matrix whose rows are the gradients of `fs`.").differentiates().example("jacobian({x*y, x + exp(y)}, {x, y})"),
    Builtin::new("hessian(f, vars?)", hessian)
        .about("The matrix of second derivatives.").differentiates().example("hessian(x^3*y^2, {x, y})"),
];

impl From<Halt> for Error {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Stopped(stop) => stop.into(),
            _ => Self::new(halt),
        }
    }
}

/// The symbols of argument `index`, or else those of `exprs`.
fn variables(call: &Call, index: usize, exprs: &[Expr]) -> Result<Vec<Expr>> {
    call.args()
        .get(index)
        .map_or_else(|| Ok(Expr::symbols(exprs)), Arg::symbols)
}

/// Expressions, and for each equation the difference of its sides.
fn differences(argument: &Arg) -> Result<Vec<Expr>> {
    let difference = |entry: &Arg| match entry.value() {
        Value::Formula(_) | Value::Truth(_) => match entry.constraints()?[..] {
            [] => Ok(0.into()),
            [only] if only.relation == algebra::Relation::Equal || !only.expr.has_symbols() => {
                Ok(only.expr)
            }
            _ => Err(entry.expected("an expression or an equation")),
        },
        _ => entry.expr(),
    };
    argument.leaves().iter().map(difference).collect()
}

fn settled(call: &Call, exprs: Vec<Expr>) -> Result<Value> {
    exprs
        .into_iter()
        .map(|expr| Value::settled(expr, call.bits()))
        .collect()
}
