//! Symbols, substitution and derivatives.

use super::Builtin;
use crate::algebra::{Expr, MemoryGauge, Node};
use crate::arith::Binary;
use crate::lang::syntax::{self, Operator};
use crate::lang::value::Formula;
use crate::lang::{Arg, Call, Error, Result, Value, limits};
use rustc_hash::FxHashMap;

#[rustfmt::skip]
pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::new("subs(expr, assignments, more...)", subs)
        .about("An expression, a relation or a list of them, with values in place of symbols, all at once. A value may be an interval or complex, and a root or an optimum stands for its coordinates.")
        .guarantee("With intervals, the result holds the value at every point of them where it is defined.")
        .binds()
        .example("subs(x^2 + y, {x = 2, y = [0, 1]})"),
    Builtin::new("diff(f, x, n?)", diff)
        .about("The derivative of order `n`, or the first, of an expression or of each in a list. A symbol in place of `n` gives the mixed derivative. Every other symbol is a constant, `y'` too.")
        .guarantee("It is exact wherever `f` is smooth, and says nothing at a kink or a jump.")
        .differentiates()
        .example("diff(x^3*sin(x), x)"),
    Builtin::new("symbol(name)", symbol)
        .about("The symbol of that name, even if a variable has the name too.").example("x = 2\nsymbol(\"x\")^x"),
    Builtin::new("variables(expr)", |call| Ok(Expr::symbols(&call.arg(0).value().exprs()).into()))
        .about("The symbols of an expression, a relation or a list of them, sorted by name.").example("variables({a*x == 1, y < 2})"),
    Builtin::new("lhs(relation)", |call| side(call, 0)).about("The left side of a comparison, or of each in a list.").example("lhs(x^2 == 2)"),
    Builtin::new("rhs(relation)", |call| side(call, 1)).about("The right side of a comparison, or of each in a list.").example("rhs(x^2 == 2)"),
];

const HIGHEST_ORDER: usize = 10_000;

fn diff(call: &mut Call) -> Result<Value> {
    let x = call.arg(1).symbol()?;
    let variables = match call.args().get(2) {
        Some(y) if y.value().as_symbol().is_some() => vec![x, y.symbol()?],
        Some(order) => vec![x; order.count(0..=HIGHEST_ORDER)?],
        None => vec![x],
    };
    let budget = call.budget()?;
    let real = |value: &Value| {
        let (mut expr, memory) = (value.to_expr()?, MemoryGauge::default());
        for &variable in &variables {
            budget.check()?;
            call.session.check_derivative(expr, variable)?;
            if memory.bytes() as u64 > limits::DERIVATIVE_MEGABYTES << 20 {
                return Err(limits::exceeded(
                    "this derivative is too large",
                    limits::DERIVATIVE_MEGABYTES,
                    "MB",
                )
                .help("`taylor_coefficients` gives high derivatives at a point"));
            }
            expr = expr.diff(variable);
        }
        Value::settled(expr, call.bits())
    };
    call.arg(0).map(|entry| match entry.value() {
        Value::Complex(z) => Ok(Value::complex(real(&z.re)?, real(&z.im)?)),
        value => entry.placed(real(value)),
    })
}

fn subs(call: &mut Call) -> Result<Value> {
    let mut values = Vec::new();
    for argument in &call.args()[1..] {
        let here = |(symbol, value)| (call.session.as_read_here(symbol), value);
        values.extend(argument.assignments()?.into_iter().map(here));
    }
    call.arg(1)
        .check_distinct(values.iter().map(|pair| pair.0))?;
    let is_complex = values
        .iter()
        .any(|(_, value)| matches!(value.value(), Value::Complex(_)));
    let exprs = call.arg(0).value().exprs();
    let images: Vec<Value> = if is_complex {
        let values = values
            .into_iter()
            .map(|(symbol, value)| (symbol, value.into_value()))
            .collect();
        evaluated(&exprs, values, call.bits())?
    } else {
        let pairs = values
            .iter()
            .map(|(symbol, value)| Ok((*symbol, value.expr()?)))
            .collect::<Result<Vec<_>>>()?;
        let images = Expr::rewritten(&exprs, &pairs);
        call.warn_of_cut_intervals(&images);
        images
            .into_iter()
            .map(|image| Value::settled(image, call.bits()))
            .collect::<Result<_>>()?
    };
    replaced(
        call.arg(0).value(),
        &exprs.into_iter().zip(images).collect(),
        call.bits(),
    )
}

/// The values of `exprs` in the language's own arithmetic, which has complex numbers.
fn evaluated(exprs: &[Expr], mut known: FxHashMap<Expr, Value>, bits: u32) -> Result<Vec<Value>> {
    for expr in Expr::postorder(exprs) {
        let value = match expr.node() {
            Node::Symbol(_) if known.contains_key(&expr) => continue,
            Node::Sum { constant, terms } => {
                let terms = terms.iter().map(|(factor, term)| {
                    Value::from(factor.clone()).operate(Operator::Multiply, &known[term], bits)
                });
                Value::sum(
                    &terms
                        .chain([Ok(constant.clone().into())])
                        .collect::<Result<Vec<_>>>()?,
                    bits,
                )?
            }
            Node::Product(factors) => {
                let powers = factors
                    .iter()
                    .map(|(base, exponent)| known[base].power(&(*exponent).into(), bits));
                Value::product(&powers.collect::<Result<Vec<_>>>()?, bits)?
            }
            Node::Unary(function, a) => known[a].unary(*function, bits)?,
            Node::Binary(Binary::Pow, a, b) => known[a].power(&known[b], bits)?,
            Node::Binary(function, a, b) => known[a].binary(*function, &known[b], bits)?,
            Node::Select(test, a, b) => {
                let [test, a, b] = [test, a, b].map(|part| known[part].to_expr());
                Value::settled(test?.choose(a?, b?), bits)?
            }
            _ => Value::settled(expr, bits)?,
        };
        known.insert(expr, value);
    }
    Ok(exprs.iter().map(|expr| known[expr].clone()).collect())
}

/// `value` built again from the images of its expressions.
fn replaced(value: &Value, images: &FxHashMap<Expr, Value>, bits: u32) -> Result<Value> {
    let again = |part: &Value| replaced(part, images, bits);
    value.map(&mut |entry| match entry {
        Value::Expr(expr) => Ok(images[expr].clone()),
        Value::Complex(z) => again(&z.re)?.operate(
            Operator::Add,
            &again(&z.im)?.operate(Operator::Multiply, &Value::complex(0, 1), bits)?,
            bits,
        ),
        Value::Formula(formula) => match &**formula {
            Formula::Compare(left, comparison, right) => {
                again(left)?.compare(*comparison, &again(right)?, bits)
            }
            Formula::Within { expr, lo, hi } => {
                images[expr].between(&Value::end(*lo, true), &Value::end(*hi, false), bits)
            }
            Formula::Widened(expr, set) => images[expr].within(&set.clone().into(), bits),
            Formula::Connect(connective, parts) => Value::connect(
                *connective,
                &parts.iter().map(again).collect::<Result<Vec<_>>>()?,
            ),
            Formula::Quantified(..) => Err(Error::new(
                "`subs` does not reach inside `forall` or `exists`",
            )
            .help("substitute first, and quantify the result")),
        },
        Value::Function(_) | Value::Record(_) => Err(entry.expected("an expression")),
        _ => Ok(entry.clone()),
    })
}

fn symbol(call: &mut Call) -> Result<Value> {
    let name = call.arg(0).text()?;
    match syntax::is_name(name) {
        true => Ok(Expr::symbol(name).into()),
        false => Err(call.arg(0).expected("a name")),
    }
}

fn side(call: &mut Call, which: usize) -> Result<Value> {
    call.arg(0).map(|entry: &Arg| match entry.formula() {
        Some(Formula::Compare(left, _, right)) => Ok([left, right][which].clone()),
        _ => Err(entry.expected("a comparison such as `a == b`")),
    })
}
