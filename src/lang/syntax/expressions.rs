//! The grammar of expressions, from the loosest binding to the tightest.

use super::input::{Input, Parsed, fail, name, no_match, operator, repeated, required, sign};
use super::{
    Clause, Comparison, Connective, Definition, Kind, Name, Operator, Statement, Term, Token,
};
use crate::lang::{Error, Span};
use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use nom::sequence::preceded;
use std::rc::Rc;

type Rule = for<'a> fn(Input<'a>) -> Parsed<'a, Term>;

const LISTS: &str = "a list is written `{a, b, c}`, and a matrix `{{a, b}, {c, d}}`";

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
fn finish<'a>(start: Span, rest: Input<'a>, kind: Kind) -> Parsed<'a, Term> {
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
    join: fn(Box<[Term; 2]>) -> Kind,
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
    if let (rest, Some((join, right))) =
        opt((operator(&[("in", true), ("=", false)]), range)).parse(rest)?
    {
        let sides = Box::new([left, right]);
        return finish(
            input.span(),
            rest,
            if join {
                Kind::In(sides)
            } else {
                Kind::Equals(sides)
            },
        );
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
            unambiguous(input, "write `2^(3x)` or `2^3*x`")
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

fn postfix(input: Input<'_>) -> Parsed<'_, Term> {
    let (rest, base) = primary(input)?;
    suffixes(input.span(), rest, base)
}

fn suffixes(start: Span, input: Input<'_>, base: Term) -> Parsed<'_, Term> {
    let is_number = matches!(base.kind, Kind::Number(_));
    let (rest, kind) = match input.peek() {
        Token::Sign("(") if !is_number => {
            let (rest, arguments) = arguments(input)?;
            (rest, Kind::Call(Box::new(base), arguments))
        }
        Token::Sign("[") if !is_number => {
            let (rest, indices) = items(input, "]")?;
            (rest, Kind::Index(Box::new(base), indices))
        }
        Token::Sign(".") => {
            let (rest, field) = name(input.advance())?;
            (rest, Kind::Field(Box::new(base), field))
        }
        Token::Sign("'") => (input.advance(), Kind::Prime(Box::new(base))),
        Token::Sign("''") => {
            let once = Term {
                span: base.span,
                kind: Kind::Prime(Box::new(base)),
            };
            (input.advance(), Kind::Prime(Box::new(once)))
        }
        Token::Superscript { negative, size } => {
            let term = |kind| Term {
                kind,
                span: input.span(),
            };
            let size = term(Kind::Number(size.clone()));
            let exponent = if *negative {
                term(Kind::Negate(Box::new(size)))
            } else {
                size
            };
            (input.advance(), Kind::Power(Box::new([base, exponent])))
        }
        _ => return Ok((input, base)),
    };
    let (rest, term) = finish(start, rest, kind)?;
    rest.nested(|rest| suffixes(start, rest, term))
}

fn primary(input: Input<'_>) -> Parsed<'_, Term> {
    let kind = match input.peek() {
        Token::Number(number) => Kind::Number(number.clone()),
        Token::SharedDigits(ends) => Kind::SharedDigits(ends.clone()),
        Token::Text(text) => Kind::Text(text.clone()),
        Token::Name(name) => Kind::Name(name.clone()),
        Token::Pi => Kind::Name("pi".into()),
        Token::Sign("true") => Kind::Truth(Some(true)),
        Token::Sign("false") => Kind::Truth(Some(false)),
        Token::Sign("undecided") => Kind::Truth(None),
        Token::Sign("(") => return group(input),
        Token::Sign("[") => return interval(input),
        Token::Sign("{") => return list(input),
        other => {
            return fail(input.expected("a value").help(match other {
                Token::Sign("'") => "a string stands in double quotes",
                Token::Sign("end") => "the last entry of a list is `v[len(v)]`",
                Token::Sign("if") => "inside an expression, write `piecewise(condition, a, b)`",
                _ => "put a number, a name or a bracket here",
            }));
        }
    };
    finish(input.span(), input.advance(), kind)
}

fn group(input: Input<'_>) -> Parsed<'_, Term> {
    let (rest, mut terms) = items(input, ")")?;
    match terms.pop() {
        Some(term) if terms.is_empty() => finish(input.span(), rest, term.kind),
        _ => fail(
            Error::new("round brackets hold one expression")
                .at(input.span().to(rest.previous))
                .help(
                    "a list is written `{a, b}`, an interval `[a, b]`, and a decimal with a point",
                ),
        ),
    }
}

fn interval(input: Input<'_>) -> Parsed<'_, Term> {
    let (rest, ends) = items(input, "]")?;
    match <[Term; 2]>::try_from(ends) {
        Ok(ends) => finish(input.span(), rest, Kind::Interval(Box::new(ends))),
        Err(_) => fail(
            Error::new("square brackets make an interval, which has two ends")
                .at(input.span().to(rest.previous))
                .help(LISTS),
        ),
    }
}

fn list(input: Input<'_>) -> Parsed<'_, Term> {
    let (rest, mut terms) = bracketed(input, "}", generator)?;
    let kind = match terms.as_slice() {
        [(_, true)] => terms.remove(0).0.kind,
        _ => Kind::List(terms.into_iter().map(|(term, _)| term).collect()),
    };
    finish(input.span(), rest, kind)
}

pub(super) fn arguments(input: Input<'_>) -> Parsed<'_, Vec<Term>> {
    bracketed(input, ")", |input| {
        generator.map(|(term, _)| term).parse(input)
    })
}

/// An item, and whether it is a comprehension without brackets of its own.
fn generator(input: Input<'_>) -> Parsed<'_, (Term, bool)> {
    let (rest, body) = item(input)?;
    if !rest.at("for") {
        return Ok((rest, (body, false)));
    }
    let (rest, clauses) = clauses(rest.advance(), Vec::new())?;
    let (rest, term) = finish(
        input.span(),
        rest,
        Kind::Comprehension(Box::new(body), clauses),
    )?;
    Ok((rest, (term, true)))
}

fn clauses(input: Input<'_>, mut found: Vec<Clause>) -> Parsed<'_, Vec<Clause>> {
    let (rest, (name, source)) = iteration(input)?;
    let (rest, filter) = opt(preceded(sign("if"), expression)).parse(rest)?;
    found.push(Clause {
        name,
        source,
        filter,
    });
    // Read as a further argument, `, j in 1..n` would be a silent mistake.
    let continues = rest.at(",") && rest.advance().advance().at("in") && {
        matches!(
            iteration(rest.advance()),
            Ok((
                _,
                (
                    _,
                    Term {
                        kind: Kind::Range(_),
                        ..
                    }
                )
            ))
        )
    };
    if rest.at("for") || continues {
        return rest.advance().nested(|input| clauses(input, found));
    }
    Ok((rest, found))
}

/// The `i in 1..n` after `for`.
pub(super) fn iteration(input: Input<'_>) -> Parsed<'_, (Name, Term)> {
    let (rest, name) = name(input)?;
    if !rest.at("in") {
        return fail(rest.expected("`in`").help("write `for i in 1..n`"));
    }
    let (rest, source) =
        preceded(required("in"), |input| Input::nested(input, range)).parse(rest)?;
    Ok((rest, (name, source)))
}

fn items<'a>(input: Input<'a>, closing: &'static str) -> Parsed<'a, Vec<Term>> {
    bracketed(input, closing, item)
}

/// Entries between the bracket that `input` begins with and `closing`, with commas between them.
fn bracketed<'a, T>(
    input: Input<'a>,
    closing: &'static str,
    entry: fn(Input<'a>) -> Parsed<'a, T>,
) -> Parsed<'a, Vec<T>> {
    let mut entries = Vec::new();
    let mut rest = input.advance();
    while !rest.at(closing) {
        if *rest.peek() == Token::End {
            let error = Error::new("this bracket is never closed").at(input.span());
            return fail(error.help(format!("add `{closing}`")).incomplete());
        }
        let (after, parsed) = entry(rest)?;
        entries.push(parsed);
        rest = match after.peek() {
            Token::Sign(",") => after.advance(),
            Token::End => after,
            _ if after.at(closing) => after,
            Token::Number(_) | Token::Sign(";") if closing == "]" => {
                return fail(after.expected("`,` or `]`").help(LISTS));
            }
            _ => return fail(missing_operator(after, &format!("`,` or `{closing}`"))),
        };
    }
    Ok((rest.advance(), entries))
}

/// The error for what follows a complete expression where `wanted` should.
pub(super) fn missing_operator(input: Input<'_>, wanted: &str) -> Error {
    input.expected(wanted).help(match input.peek() {
        Token::Sign("for") => "a comprehension stands in braces: `{i^2 for i in 1..n}`",
        Token::Sign("if") => "inside an expression, write `piecewise(condition, a, b)`",
        Token::Sign(";") => "a matrix is a list of rows: `{{1, 2}, {3, 4}}`",
        Token::Sign(",") => "a list is written `{a, b}`, and a decimal with a point",
        Token::Sign(")" | "]" | "}") => "this bracket matches none that is open",
        Token::Sign("..") => "a range has no step: write `{2i for i in 1..n}`",
        Token::Sign("=" | "==" | "in" | "<" | "<=" | ">" | ">=") => {
            "join relations with `and`, or list them: `{a == b, b == c}`"
        }
        _ => "an operator may be missing: write `a*b` for a product, and `sin(x)` for a call",
    })
}
