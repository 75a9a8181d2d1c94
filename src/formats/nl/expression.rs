//! Expressions in prefix form, read without recursion, and what each operator means.

use super::Result;
use super::input::Input;
use super::logic::Test;
use crate::algebra::{Expr, Node};
use crate::arith::{Binary, Unary, exact};
use rug::Rational;

/// The most bits in the numerator and denominator of a computed constant.
const MAX_NUMBER_BITS: u64 = 1 << 17;
/// The most operands of an operator whose expression grows as their square.
const MAX_COMPARED: usize = 500;
/// The most decimal places of `round` and `trunc`.
const MAX_PLACES: i32 = 400;

/// The format mixes the two kinds freely: a condition is 0 or 1, and a number holds unless it is 0.
#[derive(Clone, Copy)]
pub(super) enum Term {
    Number(Expr),
    Condition(Test),
}

impl Term {
    pub fn number(self) -> Expr {
        match self {
            Self::Number(expr) => expr,
            Self::Condition(test) => test.indicator(),
        }
    }

    pub fn condition(self) -> Test {
        match self {
            Self::Number(expr) => Test::equal(expr, 0.into()).not(),
            Self::Condition(test) => test,
        }
    }
}

#[derive(Clone, Copy)]
enum Operator {
    Elementary(Unary),
    One(fn(Expr) -> Expr),
    Two(fn(Expr, Expr) -> Expr),
    /// Its first line gives the number of operands, as for `Logical` without one.
    List(fn(&[Expr]) -> Expr),
    Comparison(fn(Expr, Expr) -> Test),
    Logical(Option<usize>, fn(&[Test]) -> Term),
    If,
    /// Makes a whole number of a multiple of its operand by a constant power of 10.
    Rounding(fn(Expr) -> Expr),
    AllDifferent {
        is_negated: bool,
    },
    PiecewiseLinear,
}

/// `rounding` of the size of `x`, with the sign of `x`.
fn symmetric(x: Expr, rounding: impl Fn(Expr) -> Expr) -> Expr {
    x.choose(-rounding(-x), rounding(x))
}

fn truncated(x: Expr) -> Expr {
    symmetric(x, |size| size.apply(Unary::Floor))
}

fn folded(function: Binary, operands: &[Expr]) -> Expr {
    operands[1..]
        .iter()
        .fold(operands[0], |all, &next| all.apply_binary(function, next))
}

/// The operator with this number in the format, or else the name of one that is not supported.
#[rustfmt::skip]
fn operator(code: usize) -> std::result::Result<Operator, Option<&'static str>> {
    use Operator::*;
    use Term::{Condition, Number};
    use Unary::*;
    Ok(match code {
        0 => Two(|a, b| a + b),
        1 => Two(|a, b| a - b),
        2 => Two(|a, b| a * b),
        3 => Two(|a, b| a / b),
        4 => Two(|a, b| a - b * truncated(a / b)),
        5 | 76 | 78 => Two(Expr::pow),
        6 => Two(|a, b| (a - b).apply_binary(Binary::Max, 0.into())),
        11 => List(|all| folded(Binary::Min, all)),
        12 => List(|all| folded(Binary::Max, all)),
        13 => Elementary(Floor),
        14 => Elementary(Ceil),
        15 => Elementary(Abs),
        16 => One(|x| -x),
        20 => Logical(Some(2), |tests| Condition(tests[0].or(tests[1]))),
        21 => Logical(Some(2), |tests| Condition(tests[0].and(tests[1]))),
        // The later codes are `atleast`, `atmost`, `exactly` and their negations, of a number and a count.
        22 | 68 => Comparison(|a, b| Test::at_most(b, a).not()),
        23 | 62 => Comparison(Test::at_most),
        24 | 66 => Comparison(Test::equal),
        28 | 63 => Comparison(|a, b| Test::at_most(b, a)),
        29 | 67 => Comparison(|a, b| Test::at_most(a, b).not()),
        30 | 69 => Comparison(|a, b| Test::equal(a, b).not()),
        34 => Logical(Some(1), |tests| Condition(tests[0].not())),
        35 => If,
        37 => Elementary(Tanh),
        38 => Elementary(Tan),
        39 => Elementary(Sqrt),
        40 => Elementary(Sinh),
        41 => Elementary(Sin),
        42 => One(decimal_logarithm),
        43 => Elementary(Log),
        44 => Elementary(Exp),
        45 => Elementary(Cosh),
        46 => Elementary(Cos),
        47 => Elementary(Atanh),
        48 => Two(|y, x| y.apply_binary(Binary::Atan2, x)),
        49 => Elementary(Atan),
        50 => Elementary(Asinh),
        51 => Elementary(Asin),
        52 => Elementary(Acosh),
        53 => Elementary(Acos),
        54 => List(|all| Expr::sum(all.iter().copied())),
        55 => Two(|a, b| truncated(a / b)),
        56 => return Err(Some("`precision`")),
        57 => Rounding(|x| symmetric(x, |size| (size + Expr::rational((1, 2))).apply(Floor))),
        58 => Rounding(truncated),
        59 => Logical(None, |tests| Number(Expr::sum(tests.iter().map(|test| test.indicator())))),
        60 => List(|all| Expr::sum(all[1..].iter().map(|&other| Test::equal(all[0], other).indicator()))),
        61 => return Err(Some("`numberof` on strings")),
        64 => PiecewiseLinear,
        65 => return Err(Some("`if` on strings")),
        70 => Logical(None, |tests| Condition(tests.iter().rfold(Test::constant(true), |rest, test| test.and(rest)))),
        71 => Logical(None, |tests| Condition(tests.iter().rfold(Test::constant(false), |rest, test| test.or(rest)))),
        72 => Logical(Some(3), |tests| Condition(tests[0].select(tests[1], tests[2]))),
        73 => Logical(Some(2), |tests| Condition(tests[0].select(tests[1], tests[1].not()))),
        74 | 75 => AllDifferent { is_negated: code == 75 },
        77 => One(|x| x.powi(2)),
        79 => One(|x| ((-x).apply(Exp) + 1).powi(-1)),
        80 => Two(|x, power| x.apply(Sign) * x.apply(Abs).pow(power)),
        _ => return Err(None),
    })
}

fn decimal_logarithm(x: Expr) -> Expr {
    x.apply(Unary::Log) / Expr::from(10).apply(Unary::Log)
}

/// The function of the last operand that is 0 at 0, with the slopes and breakpoints that alternate before it.
fn piecewise_linear(operands: &[Expr]) -> Option<Expr> {
    let (&x, shape) = operands.split_last()?;
    let shape: Vec<&Rational> = shape
        .iter()
        .map(|number| number.as_rational())
        .collect::<Option<_>>()?;
    let beyond =
        |x: Expr, point: &Rational| (x - Expr::rational(point)).apply_binary(Binary::Max, 0.into());
    let bends = shape.windows(3).step_by(2).map(|bend| {
        (
            Rational::from(bend[2] - bend[0]),
            beyond(x, bend[1]) - beyond(0.into(), bend[1]),
        )
    });
    let is_ordered = shape.iter().skip(1).step_by(2).is_sorted();
    is_ordered.then(|| Expr::linear(Rational::new(), bends.chain([(shape[0].clone(), x)])))
}

impl Operator {
    /// How many operands follow.
    fn read_count(self, input: &mut Input) -> Result<usize> {
        let listed = match self {
            Self::Elementary(_) | Self::One(_) => return Ok(1),
            Self::Two(_) | Self::Comparison(_) | Self::Rounding(_) => return Ok(2),
            Self::If => return Ok(3),
            Self::Logical(Some(count), _) => return Ok(count),
            _ => input.count()?,
        };
        input.end_line()?;
        match self {
            _ if listed == 0 => Err(input.fault("an operator needs an operand")),
            Self::AllDifferent { .. } if listed > MAX_COMPARED => {
                Err(input.fault(format!("`alldiff` may have {MAX_COMPARED} operands")))
            }
            Self::PiecewiseLinear => Ok(2 * listed),
            _ => Ok(listed),
        }
    }

    fn apply(self, operands: &[Term]) -> std::result::Result<Term, &'static str> {
        let number = |k: usize| operands[k].number();
        let numbers = || (0..operands.len()).map(number).collect::<Vec<_>>();
        Ok(Term::Number(match self {
            Self::Elementary(function) => number(0).apply(function),
            Self::One(function) => function(number(0)),
            Self::Two(function) => function(number(0), number(1)),
            Self::List(function) => function(&numbers()),
            Self::If => operands[0].condition().choose(number(1), number(2)),
            Self::Rounding(to_whole) => {
                let places = number(1).as_rational().filter(|places| places.is_integer());
                let places = places.and_then(|places| places.numer().to_i32());
                let places = places.filter(|places| (-MAX_PLACES..=MAX_PLACES).contains(places));
                let scale = Expr::from(10)
                    .powi(places.ok_or("`round` and `trunc` need a constant number of places")?);
                to_whole(number(0) * scale) / scale
            }
            Self::PiecewiseLinear => piecewise_linear(&numbers()).ok_or(
                "a piecewise linear term needs constant slopes, and breakpoints in ascending order",
            )?,
            Self::Comparison(compare) => return Ok(Term::Condition(compare(number(0), number(1)))),
            Self::Logical(_, connect) => {
                return Ok(connect(
                    &operands
                        .iter()
                        .map(|term| term.condition())
                        .collect::<Vec<_>>(),
                ));
            }
            Self::AllDifferent { is_negated } => {
                let all = numbers();
                let pairs = (0..all.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
                let ties = Expr::sum(pairs.map(|(i, j)| Test::equal(all[i], all[j]).indicator()));
                let test = Test::at_most(ties, 0.into());
                return Ok(Term::Condition(if is_negated { test.not() } else { test }));
            }
        }))
    }
}

/// Repeated squaring makes a number of any size.
fn is_too_large(term: Term) -> bool {
    let is_large = |number: &Rational| exact::size(number) > MAX_NUMBER_BITS;
    let Term::Number(expr) = term else {
        return false;
    };
    match expr.node() {
        Node::Rational(number) => is_large(number),
        Node::Sum { constant, terms } => {
            is_large(constant) || terms.iter().any(|term| is_large(&term.0))
        }
        _ => false,
    }
}

/// An operator that waits for its operands, which are the last values from `first` on.
struct Open {
    operator: Operator,
    offset: usize,
    first: usize,
    count: usize,
}

/// Reads one expression. `variables` has each variable's symbol, and then each defined one that is known.
pub(super) fn read(input: &mut Input, variables: &[Option<Expr>]) -> Result<Term> {
    let (mut open, mut values): (Vec<Open>, Vec<Term>) = (Vec::new(), Vec::new());
    loop {
        let leaf = match input.key("an expression")? {
            b'n' => Expr::rational(input.number()?),
            b's' => input.short_integer()?.into(),
            b'l' => input.integer()?.into(),
            b'v' => variable(input, variables)?,
            b'o' => {
                let (offset, code) = (input.field, input.count()?);
                let operator = operator(code).map_err(|name| match name {
                    Some(name) => input.fault(format!("{name} is not supported")),
                    None => input.fault(format!("there is no operator with the number {code}")),
                })?;
                input.end_line()?;
                let (first, count) = (values.len(), operator.read_count(input)?);
                open.push(Open {
                    operator,
                    offset,
                    first,
                    count,
                });
                continue;
            }
            b'f' => return Err(input.fault("imported functions are not supported")),
            b'h' => return Err(input.fault("strings are not supported")),
            _ => return Err(input.fault("expected an expression: `o`, `n` or `v`, and a number")),
        };
        input.end_line()?;
        values.push(Term::Number(leaf));
        while let Some(last) = open.pop_if(|last| values.len() == last.first + last.count) {
            input.field = last.offset;
            let value = last
                .operator
                .apply(&values[last.first..])
                .map_err(|message| input.fault(message))?;
            if is_too_large(value) {
                return Err(input.fault(format!("a constant may have {MAX_NUMBER_BITS} bits")));
            }
            values.truncate(last.first);
            values.push(value);
        }
        if open.is_empty() {
            return Ok(values[0]);
        }
    }
}

/// Reads the number of a variable, or of a defined one.
pub(super) fn variable(input: &mut Input, variables: &[Option<Expr>]) -> Result<Expr> {
    let index = input.index(variables.len(), "variables")?;
    variables[index]
        .ok_or_else(|| input.fault("this defined variable is used before its definition"))
}
