//! The notation of the language.

use super::{Notation, Piece, Term, is_base, is_euler_number, is_factor, sides};
use crate::algebra::{Expr, Node};
use crate::arith::Binary;
use rug::{Integer, Rational};

pub(super) struct Text;

fn bracketed_unless(plain: bool, expr: Expr, out: &mut Vec<Piece>) {
    if plain {
        out.push(expr.into());
    } else {
        out.extend(["(".into(), expr.into(), ")".into()]);
    }
}

fn product(number: &Integer, factors: &[(Expr, u32)], out: &mut Vec<Piece>) {
    let shows_number = *number != 1 || factors.is_empty();
    if shows_number {
        out.push(number.to_string().into());
    }
    for (index, &(base, exponent)) in factors.iter().enumerate() {
        if shows_number || index > 0 {
            out.push("*".into());
        }
        if exponent == 1 {
            bracketed_unless(is_factor(base), base, out);
        } else {
            bracketed_unless(is_base(base), base, out);
            out.push(format!("^{exponent}").into());
        }
    }
}

impl Notation for Text {
    fn term(&self, term: &Term, out: &mut Vec<Piece>) {
        product(term.number.numer(), &term.above, out);
        let divisors = term.below.len() + usize::from(!term.number.is_integer());
        if divisors > 0 {
            out.push(if divisors > 1 { "/(" } else { "/" }.into());
            product(term.number.denom(), &term.below, out);
            out.push(if divisors > 1 { ")" } else { "" }.into());
        }
    }

    fn atom(&self, node: &'static Node, out: &mut Vec<Piece>) {
        match node {
            Node::Pi => out.push("pi".into()),
            Node::Symbol(symbol) => out.push(symbol.to_string().into()),
            Node::Uncertain(range) => {
                let end = |end: &Option<Rational>, infinite: &str| {
                    end.as_ref().map_or(infinite.into(), Rational::to_string)
                };
                out.push(format!("[{}, {}]", end(&range.lo, "-inf"), end(&range.hi, "inf")).into());
            }
            _ if is_euler_number(node) => out.push("e".into()),
            Node::Unary(function, a) => {
                out.extend([function.name().into(), "(".into()]);
                out.extend(function.order().map(|order| format!("{order}, ").into()));
                out.extend([(*a).into(), ")".into()]);
            }
            Node::Binary(Binary::Pow, base, exponent) => {
                bracketed_unless(is_base(*base), *base, out);
                out.push("^".into());
                bracketed_unless(is_base(*exponent), *exponent, out);
            }
            Node::Binary(function, a, b) => {
                out.extend([function.name().into(), "(".into(), (*a).into()]);
                out.extend([", ".into(), (*b).into(), ")".into()]);
            }
            Node::Select(test, a, b) => {
                let (left, at_most, right) = sides(*test);
                let relation = format!(" {} {right}, ", if at_most { "<=" } else { ">=" });
                out.extend(["piecewise(".into(), left.into(), relation.into()]);
                out.extend([(*a).into(), ", ".into(), (*b).into(), ")".into()]);
            }
            Node::Rational(_) | Node::Sum { .. } | Node::Product(_) => {}
        }
    }
}
