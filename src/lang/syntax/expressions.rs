//! The grammar of operators, from the loosest binding to the tightest.

use super::input::{Input, Parsed, fail, name, no_match, operator, repeated, sign};
use super::operands::{postfix, primary};
use super::{Comparison, Connective, Definition, Kind, Name, Operator, Statement, Term, Token};
use crate::lang::{Error, Span};
use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use nom::sequence::preceded;
use std::rc::Rc;

type Rule = for<'a> fn(Input<'a>) -> Parsed<'a, Term>;
type Join = fn(Box<[Term; 2]>) -> Kind;

const PAIRINGS: &[(&str, Join)] = &[("in", Kind::In), ("=", Kind::Equals)];
const COMPARISONS: &[(&str, Comparison)] = &[
    ("==", Comparison::Equal),
    ("!=", Comparison::NotEqual),
    ("<", Comparison::Below),
    ("<=", Comparison::AtMost),
    (">", Comparison::Above),
    (">=", Comparison::AtLeast),
];
const SUMS: &[(&str, Operator)] = &[
    ("+", Operator::Add),
    ("-", Operator::Subtract),
    ("±", Operator::PlusMinus),
];
const PRODUCTS: &[(&str, Operator)] = &[("*", Operator::Multiply), ("/", Operator::Divide)];

/// The term that began at `start` and ends where `rest` begins.
pub(super) fn finish<'a>(start: Span, rest: Input<'a>, kind: Kind) -> Parsed<'a, Term> {
    Ok((
        rest,
        Term {
            kind,
            span: start.to(rest.previous),
        },
    ))
}

/// `first`, or `first` and `second` around `sign`.
fn pair<'a>(
    input: Input<'a>,
    first: Rule,
    sign: &str,
    second: Rule,
    join: Join,
) -> Parsed<'a, Term> {
    let (rest, left) = first(input)?;
    if !rest.at(sign) {
        return Ok((rest, left));
    }
    let (rest, right) = second(rest.advance().skip_newlines())?;
    finish(input.span(), rest, join(Box::new([left, right])))
}

/// A whole statement or argument, where `name = value` takes all the rest as its value.
pub(super) fn item(input: Input<'_>) -> Parsed<'_, Term> {
    if matches!(input.peek(), Token::Name(_)) && input.advance().at("=") {
        return pair(input, primary, "=", expression, Kind::Equals);
    }
    expression(input)
}

pub(super) fn expression(input: Input<'_>) -> Parsed<'_, Term> {
    input.nested(|input| alt((lambda, disjunction)).parse(input))
}

fn lambda(input: Input<'_>) -> Parsed<'_, Term> {
    let (rest, names) = lambda_parameters(input)?;
    let (rest, body) = preceded(operator(&[("->", ())]), expression).parse(rest)?;
    let definition = Definition {
        name: "function".into(),
        parameters: names.into_iter().map(|name| (name, None)).collect(),
        heading: input.span().to(body.span),
        body: vec![Statement::Return(Some(body))],
    };
    finish(input.span(), rest, Kind::Lambda(Rc::new(definition)))
}

fn lambda_parameters(input: Input<'_>) -> Parsed<'_, Vec<Name>> {
    if let Token::Name(name) = input.peek() {
        return if input.advance().at("->") {
            Ok((input.advance(), vec![name.clone()]))
        } else {
            no_match()
        };
    }
    let (rest, _) = sign("(")(input)?;
    let (rest, names) = repeated(rest, |input| match input.peek() {
        Token::Name(_) => (name, opt(sign(","))).map(|(name, _)| name).parse(input),
        _ => no_match(),
    })?;
    Ok((sign(")")(rest)?.0, names))
}

fn disjunction(input: Input<'_>) -> Parsed<'_, Term> {
    connected(input, &[("or", Connective::Or)], |input| {
        connected(input, &[("and", Connective::And)], negation)
    })
}

fn connected<'a>(
    input: Input<'a>,
    word: &'static [(&str, Connective); 1],
    operand: Rule,
) -> Parsed<'a, Term> {
    let (rest, first) = operand(input)?;
    let (rest, mut terms) = repeated(rest, |input| preceded(operator(word), operand).parse(input))?;
    if terms.is_empty() {
        return Ok((rest, first));
    }
    terms.insert(0, first);
    finish(input.span(), rest, Kind::Connect(word[0].1, terms))
}

fn negation(input: Input<'_>) -> Parsed<'_, Term> {
    if !input.at("not") {
        return relation(input);
    }
    let (rest, operand) = input.advance().nested(negation)?;
    finish(input.span(), rest, Kind::Not(Box::new(operand)))
}

fn relation(input: Input<'_>) -> Parsed<'_, Term> {
    let (rest, left) = range(input)?;
    if let (rest, Some((join, right))) = opt((operator(PAIRINGS), range)).parse(rest)? {
        return finish(input.span(), rest, join(Box::new([left, right])));
    }
    let (rest, links) = repeated(rest, |input| (operator(COMPARISONS), range).parse(input))?;
    if links.is_empty() {
        return Ok((rest, left));
    }
    finish(input.span(), rest, Kind::Compare(Box::new(left), links))
}

pub(super) fn range(input: Input<'_>) -> Parsed<'_, Term> {
    pair(input, sum, "..", sum, Kind::Range)
}

fn sum(input: Input<'_>) -> Parsed<'_, Term> {
    let (rest, first) = product(input)?;
    let (rest, links) = repeated(rest, |input| (operator(SUMS), product).parse(input))?;
    chain(input.span(), rest, first, links)
}

fn chain(
    start: Span,
    rest: Input<'_>,
    first: Term,
    links: Vec<(Operator, Term)>,
) -> Parsed<'_, Term> {
    if links.is_empty() {
        return Ok((rest, first));
    }
    finish(start, rest, Kind::Chain(Box::new(first), links))
}

fn product(input: Input<'_>) -> Parsed<'_, Term> {
    let (rest, first) = signed(input, multiple)?;
    let (rest, links) = repeated(rest, |input| {
        let (rest, operator) = operator(PRODUCTS)(input)?;
        let (rest, operand) = signed(
            rest,
            if operator == Operator::Divide {
                divisor
            } else {
                multiple
            },
        )?;
        Ok((rest, (operator, operand)))
    })?;
    chain(input.span(), rest, first, links)
}

fn signed(input: Input<'_>, operand: Rule) -> Parsed<'_, Term> {
    let Ok((rest, operator)) = operator(SUMS)(input) else {
        return operand(input);
    };
    let (rest, term) = rest.nested(|input| signed(input, operand))?;
    let kind = match operator {
        Operator::Subtract => Kind::Negate(Box::new(term)),
        Operator::PlusMinus => {
            let zero = Term {
                kind: Kind::Number(Default::default()),
                span: input.span(),
            };
            Kind::Chain(Box::new(zero), vec![(operator, term)])
        }
        _ => term.kind,
    };
    finish(input.span(), rest, kind)
}

/// Whether `input` begins with a number that multiplies what stands directly after it.
fn is_coefficient(input: Input<'_>) -> bool {
    let next = input.advance();
    matches!(input.peek(), Token::Number(_) | Token::Pi)
        && next.touches()
        && matches!(
            next.peek(),
            Token::Name(_) | Token::Pi | Token::Sign("(" | "√")
        )
}

/// `3x^2`, or a plain power.
fn multiple(input: Input<'_>) -> Parsed<'_, Term> {
    if !is_coefficient(input) {
        return power(input);
    }
    let (rest, coefficient) = primary(input)?;
    let (rest, factor) = rest.nested(multiple)?;
    chain(
        input.span(),
        rest,
        coefficient,
        vec![(Operator::Multiply, factor)],
    )
}

fn divisor(input: Input<'_>) -> Parsed<'_, Term> {
    unambiguous(input, "write `1/(2x)` or `(1/2)*x`")
}

fn exponent(input: Input<'_>) -> Parsed<'_, Term> {
    input.nested(|input| {
        signed(input, |input| {
            unambiguous(
                input,
                "write `2^(3x)` or `2^3*x`, and `sin(x)^2` for the square of a function",
            )
        })
    })
}

/// A power where people read `2x` in two ways.
fn unambiguous<'a>(input: Input<'a>, help: &str) -> Parsed<'a, Term> {
    if is_coefficient(input) {
        let span = input.span().to(input.advance().span());
        return fail(
            Error::new("this product is ambiguous without brackets")
                .at(span)
                .help(help),
        );
    }
    power(input)
}

fn power(input: Input<'_>) -> Parsed<'_, Term> {
    if !input.at("√") {
        return pair(input, postfix, "^", exponent, Kind::Power);
    }
    let (rest, radicand) = input
        .advance()
        .nested(|input| unambiguous(input, "write `√(2x)` or `√2*x`"))?;
    let sqrt = Term {
        kind: Kind::Name("sqrt".into()),
        span: input.span(),
    };
    finish(
        input.span(),
        rest,
        Kind::Call(Box::new(sqrt), vec![radicand]),
    )
}
