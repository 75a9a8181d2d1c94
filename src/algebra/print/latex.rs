//! The notation of LaTeX with `amsmath`.

use super::{Notation, Piece, Term, is_base, is_euler_number, is_factor, sides};
use crate::algebra::{Expr, Node, Symbol};
use crate::arith::{Binary, Unary};
use rug::{Integer, Rational};

pub(super) struct Latex;

const GREEK: &str = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi rho \
    sigma tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega";

fn around(open: impl Into<Piece>, expr: Expr, close: impl Into<Piece>, out: &mut Vec<Piece>) {
    out.extend([open.into(), expr.into(), close.into()]);
}

fn bracketed_unless(plain: bool, expr: Expr, out: &mut Vec<Piece>) {
    if plain {
        out.push(expr.into());
    } else {
        around(r"\left(", expr, r"\right)", out);
    }
}

/// `e^{x}` is a power here, so it needs brackets under another exponent.
fn base(expr: Expr, out: &mut Vec<Piece>) {
    let is_power =
        matches!(expr.node(), Node::Unary(Unary::Exp, _)) && !is_euler_number(expr.node());
    bracketed_unless(is_base(expr) && !is_power, expr, out);
}

fn starts_with_digit(expr: Expr) -> bool {
    match expr.node() {
        Node::Binary(Binary::Pow, base, _) => base.as_rational().is_some(),
        _ => expr.as_rational().is_some(),
    }
}

/// With `enclosed`, a lone factor has the braces of a fraction around it already.
fn product(number: &Integer, factors: &[(Expr, u32)], enclosed: bool, out: &mut Vec<Piece>) {
    let shows_number = *number != 1 || factors.is_empty();
    if shows_number {
        out.push(number.to_string().into());
    }
    let alone = enclosed && !shows_number && factors.len() == 1;
    for (index, &(factor, exponent)) in factors.iter().enumerate() {
        if shows_number || index > 0 {
            out.push(
                if starts_with_digit(factor) {
                    r" \cdot "
                } else {
                    " "
                }
                .into(),
            );
        }
        if exponent == 1 {
            bracketed_unless(alone || is_factor(factor), factor, out);
        } else {
            base(factor, out);
            out.push(format!("^{{{exponent}}}").into());
        }
    }
}

fn number(value: &Rational) -> String {
    Expr::rational(value).to_latex()
}

fn word(name: &str) -> String {
    if GREEK.split(' ').any(|letter| letter == name) {
        format!("\\{name}")
    } else if name.chars().count() == 1 && name != "_" || name.bytes().all(|b| b.is_ascii_digit()) {
        name.to_owned()
    } else {
        format!("\\mathit{{{}}}", name.replace('_', r"\_"))
    }
}

/// `x1`, `x_1` and `x[1]` all get a subscript.
fn symbol(symbol: &Symbol) -> String {
    let name = symbol.name.as_str();
    let letters = name.trim_end_matches(|c: char| c.is_ascii_digit());
    let (stem, suffix) = match name.split_once('_') {
        Some((stem, suffix)) if !stem.is_empty() && !suffix.is_empty() => (stem, suffix),
        _ => name.split_at(letters.len()),
    };
    let suffix = (!suffix.is_empty()).then(|| word(suffix));
    let indices = symbol.indices.iter().map(i64::to_string);
    let subscripts: Vec<String> = suffix.into_iter().chain(indices).collect();
    if subscripts.is_empty() {
        word(stem)
    } else {
        format!("{}_{{{}}}", word(stem), subscripts.join(","))
    }
}

fn unary(function: Unary, argument: Expr, out: &mut Vec<Piece>) {
    use Unary::*;
    let name = function.name();
    let call = |name: String| (name + r"\left(", r"\right)");
    let (open, close) = match function {
        Sqrt => (r"\sqrt{".into(), "}"),
        Exp => ("e^{".into(), "}"),
        Abs => (r"\left|".into(), r"\right|"),
        Floor => (r"\left\lfloor ".into(), r"\right\rfloor"),
        Ceil => (r"\left\lceil ".into(), r"\right\rceil"),
        Asin | Acos | Atan => call(format!("\\arc{}", &name[1..])),
        Log | Sin | Cos | Tan | Cot | Sinh | Cosh | Tanh => call(format!("\\{name}")),
        _ => {
            let order = function.order().map(|order| format!("_{{{order}}}"));
            call(format!(
                "\\operatorname{{{name}}}{}",
                order.unwrap_or_default()
            ))
        }
    };
    around(open, argument, close, out);
}

impl Notation for Latex {
    fn term(&self, term: &Term, out: &mut Vec<Piece>) {
        if term.below.is_empty() && term.number.is_integer() {
            return product(term.number.numer(), &term.above, false, out);
        }
        out.push(r"\frac{".into());
        product(term.number.numer(), &term.above, true, out);
        out.push("}{".into());
        product(term.number.denom(), &term.below, true, out);
        out.push("}".into());
    }

    fn atom(&self, node: &'static Node, out: &mut Vec<Piece>) {
        match node {
            Node::Pi => out.push(r"\pi".into()),
            Node::Symbol(name) => out.push(symbol(name).into()),
            Node::Uncertain(range) => {
                let lo = range.lo.as_ref().map_or(r"-\infty".into(), number);
                let hi = range.hi.as_ref().map_or(r"\infty".into(), number);
                out.push(format!(r"\left[{lo}, {hi}\right]").into());
            }
            _ if is_euler_number(node) => out.push("e".into()),
            Node::Unary(function, a) => unary(*function, *a, out),
            Node::Binary(Binary::Pow, a, exponent) => {
                base(*a, out);
                around("^{", *exponent, "}", out);
            }
            Node::Binary(function, a, b) => {
                let open = match function {
                    Binary::Atan2 => r"\operatorname{atan2}\left(".to_owned(),
                    _ => format!(r"\{}\left(", function.name()),
                };
                out.extend([open.into(), (*a).into()]);
                around(", ", *b, r"\right)", out);
            }
            Node::Select(test, a, b) => {
                let (left, at_most, right) = sides(*test);
                let relation = if at_most { r"\le" } else { r"\ge" };
                around(r"\begin{cases} ", *a, r" & \text{if } ", out);
                out.push(left.into());
                let between = format!(r" {relation} {} \\ ", number(&right));
                around(between, *b, r" & \text{otherwise} \end{cases}", out);
            }
            Node::Rational(_) | Node::Sum { .. } | Node::Product(_) => {}
        }
    }
}
