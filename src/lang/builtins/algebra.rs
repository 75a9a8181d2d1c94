//! Rewriting expressions, Groebner bases, and matrices of derivatives.

use super::Builtin;
use crate::algebra::groebner::{Basis, Check, Divisors, Order};
use crate::algebra::{self, Effort, Expr, Halt, Polynomial, Ring};
use crate::lang::syntax::Comparison;
use crate::lang::value::Formula;
use crate::lang::{Arg, Call, Error, Result, Value};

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
const MAX_DERIVATIVES: usize = 4_000_000;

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
        .about("The vector of first derivatives. Without `vars`, by every symbol in order of name.").example("gradient(x^2*sin(y), {x, y})"),
    Builtin::new("jacobian(fs, vars?)", jacobian)
        .about("The matrix whose rows are the gradients of `fs`.").example("jacobian({x*y, x + exp(y)}, {x, y})"),
    Builtin::new("hessian(f, vars?)", hessian)
        .about("The matrix of second derivatives.").example("hessian(x^3*y^2, {x, y})"),
];

type Rewrite<'a> = dyn Fn(Expr, &Effort) -> std::result::Result<Expr, Halt> + 'a;

impl From<Halt> for Error {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Stopped(stop) => stop.into(),
            _ => Self::new(halt),
        }
    }
}

fn rewrite(call: &Call, rewrite: &Rewrite<'_>) -> Result<Value> {
    rewritten(
        call.arg(0),
        rewrite,
        &Effort::new(&call.budget()?),
        call.bits(),
    )
}

fn rewritten(argument: &Arg, rewrite: &Rewrite<'_>, effort: &Effort, bits: u32) -> Result<Value> {
    let part = |value: &Value| rewritten(&argument.with(value.clone()), rewrite, effort, bits);
    argument.map(|entry| match (entry.value(), entry.formula()) {
        (Value::Complex(z), _) => Ok(Value::complex(part(&z.re)?, part(&z.im)?)),
        (_, Some(Formula::Compare(left, comparison, right))) => {
            part(left)?.compare(*comparison, &part(right)?, bits)
        }
        (Value::Interval(_) | Value::Infinity { .. } | Value::Truth(_), _) => {
            Ok(entry.value().clone())
        }
        _ => Value::settled(rewrite(entry.expr()?, effort)?, bits),
    })
}

fn horner(call: &mut Call) -> Result<Value> {
    let given = call.args().get(1).map(Arg::symbols).transpose()?;
    rewrite(call, &|expr, effort| {
        algebra::horner(
            expr,
            &given.clone().unwrap_or_else(|| Expr::symbols(&[expr])),
            effort,
        )
    })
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

/// `exprs`, which came from `argument`, as polynomials in `variables` alone.
fn polynomials(
    argument: &Arg,
    exprs: &[Expr],
    variables: &[Expr],
    effort: &Effort,
) -> Result<Vec<Polynomial>> {
    let mut ring = Ring::new(variables);
    let polynomials = ring.polynomials(exprs, effort)?;
    match ring.atoms().get(variables.len()) {
        None => Ok(polynomials),
        Some(atom) if atom.as_symbol().is_some() => Err(argument
            .error(format!("`{atom}` is not among the variables"))
            .help("add it to them; last, if it is a parameter")),
        Some(atom) => Err(argument
            .error(format!(
                "expected polynomials with rational coefficients, found `{}`",
                crate::lang::output::brief(&(*atom).into())
            ))
            .help("put a new variable in its place, with an equation that defines it")),
    }
}

fn listed(call: &Call, polynomials: &[Polynomial], variables: &[Expr]) -> Result<Value> {
    let ring = Ring::new(variables);
    settled(call, polynomials.iter().map(|p| ring.expr(p)).collect())
}

fn settled(call: &Call, exprs: Vec<Expr>) -> Result<Value> {
    exprs
        .into_iter()
        .map(|expr| Value::settled(expr, call.bits()))
        .collect()
}

fn gcd(call: &mut Call) -> Result<Value> {
    let effort = Effort::new(&call.budget()?);
    let lists: Vec<Vec<Expr>> = call.args().iter().map(Arg::exprs).collect::<Result<_>>()?;
    let (variables, mut common) = (Expr::symbols(&lists.concat()), Polynomial::default());
    for (argument, exprs) in call.args().iter().zip(&lists) {
        for polynomial in polynomials(argument, exprs, &variables, &effort)? {
            common = common.gcd_with_content(&polynomial, &effort)?;
        }
    }
    Value::settled(Ring::new(&variables).expr(&common), call.bits())
}

fn order(argument: Option<&Arg>) -> Result<Order> {
    argument.map_or(Ok(Order::Grevlex), |order| {
        order.choice(&[("grevlex", Order::Grevlex), ("lex", Order::Lex)])
    })
}

fn basis(
    call: &mut Call,
    exprs: &[Expr],
    variables: &[Expr],
    order: Order,
) -> Result<Vec<Polynomial>> {
    let effort = Effort::new(&call.budget()?);
    let generators = polynomials(call.arg(0), exprs, variables, &effort)?;
    let check = match call.read("verify", Arg::boolean)? {
        None => Check::IfAffordable,
        Some(true) => Check::Always,
        Some(false) => Check::Never,
    };
    let basis = Basis::new(&generators, (variables.len(), order), check, &effort)?;
    if !basis.is_proved && check == Check::IfAffordable {
        call.warn("this basis is very probably right, but too large for a quick exact check; `verify = true` checks it, and `verify = false` hides this warning");
    }
    Ok(basis.polynomials)
}

fn groebner(call: &mut Call) -> Result<Value> {
    let exprs = differences(call.arg(0))?;
    let (variables, order) = (variables(call, 1, &exprs)?, order(call.option("order"))?);
    let basis = basis(call, &exprs, &variables, order)?;
    listed(call, &basis, &variables)
}

fn eliminate(call: &mut Call) -> Result<Value> {
    let (exprs, removed) = (differences(call.arg(0))?, call.arg(1).symbols()?);
    let kept = Expr::symbols(&exprs)
        .into_iter()
        .filter(|symbol| !removed.contains(symbol));
    let variables: Vec<Expr> = removed.iter().copied().chain(kept).collect();
    let mut basis = basis(call, &exprs, &variables, Order::Elimination(removed.len()))?;
    basis.retain(|p| p.variables().iter().all(|&v| v >= removed.len()));
    listed(call, &basis, &variables)
}

fn reduce(call: &mut Call) -> Result<Value> {
    let effort = Effort::new(&call.budget()?);
    let (dividends, basis) = (differences(call.arg(0))?, differences(call.arg(1))?);
    let variables = variables(call, 2, &[dividends, basis.clone()].concat())?;
    let order = order(call.args().get(3).or(call.option("order")))?;
    let divisors = Divisors::new(
        &polynomials(call.arg(1), &basis, &variables, &effort)?,
        (variables.len(), order),
    );
    let ring = Ring::new(&variables);
    call.arg(0).map(|entry| {
        let dividend = polynomials(entry, &differences(entry)?, &variables, &effort)?.remove(0);
        Value::settled(
            ring.expr(&divisors.reduce(&dividend, &effort)?),
            call.bits(),
        )
    })
}

/// The derivative of each of `exprs` by each of `variables`, a row for each expression.
fn derivatives(call: &Call, exprs: &[Expr], variables: &[Expr]) -> Result<Vec<Vec<Expr>>> {
    if exprs.len() * variables.len() > MAX_DERIVATIVES {
        return Err(Halt::TooLarge("a matrix of derivatives may have 4 million entries").into());
    }
    let budget = call.budget()?;
    let row = |expr: &Expr| {
        budget.check()?;
        Ok(variables
            .iter()
            .map(|&variable| expr.diff(variable))
            .collect())
    };
    exprs.iter().map(row).collect()
}

fn gradient(call: &mut Call) -> Result<Value> {
    let f = [call.arg(0).expr()?];
    settled(
        call,
        derivatives(call, &f, &variables(call, 1, &f)?)?.concat(),
    )
}

fn jacobian(call: &mut Call) -> Result<Value> {
    let exprs = differences(call.arg(0))?;
    let rows = derivatives(call, &exprs, &variables(call, 1, &exprs)?)?;
    rows.into_iter().map(|row| settled(call, row)).collect()
}

fn hessian(call: &mut Call) -> Result<Value> {
    let f = [call.arg(0).expr()?];
    let variables = variables(call, 1, &f)?;
    let rows = derivatives(
        call,
        &derivatives(call, &f, &variables)?.concat(),
        &variables,
    )?;
    // Mirrored, so that equal entries also look equal.
    let row = |i: usize| (0..rows.len()).map(|j| rows[i.min(j)][i.max(j)]).collect();
    (0..rows.len()).map(|i| settled(call, row(i))).collect()
}

fn latex(argument: &Arg) -> Result<String> {
    let part = |value: &Value| latex(&argument.with(value.clone()));
    Ok(match (argument.value(), argument.formula()) {
        (Value::List(list), _) => {
            let row = |entry: &Value| match entry {
                Value::List(row) => Ok(row
                    .iter()
                    .map(part)
                    .collect::<Result<Vec<_>>>()?
                    .join(" & ")),
                _ => part(entry),
            };
            let rows: Vec<String> = list.iter().map(row).collect::<Result<_>>()?;
            format!(r"\begin{{pmatrix}} {} \end{{pmatrix}}", rows.join(r" \\ "))
        }
        (Value::Complex(z), _) => format!(r"{} + \left({}\right) i", part(&z.re)?, part(&z.im)?),
        (Value::Infinity { negative }, _) => format!(r"{}\infty", if *negative { "-" } else { "" }),
        (_, Some(Formula::Compare(left, comparison, right))) => {
            let sign = match comparison {
                Comparison::Equal => "=",
                Comparison::NotEqual => r"\ne",
                Comparison::AtMost => r"\le",
                Comparison::AtLeast => r"\ge",
                Comparison::Below => "<",
                Comparison::Above => ">",
            };
            format!("{} {sign} {}", part(left)?, part(right)?)
        }
        _ => argument.expr()?.to_latex(),
    })
}
