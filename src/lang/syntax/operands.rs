//! The grammar of what operators join: literals, brackets, calls and comprehensions.

use super::expressions::{expression, finish, item, range};
use super::input::{Input, Parsed, fail, name, sign};
use super::{Clause, Kind, Literal, Name, Term, Token};
use crate::lang::{Error, Span};
use nom::Parser;
use nom::combinator::opt;
use nom::sequence::preceded;

const LISTS: &str = "a list is written `{a, b, c}`, and a matrix `{{a, b}, {c, d}}`";

pub(super) fn postfix(input: Input<'_>) -> Parsed<'_, Term> {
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
            let size = term(Kind::Number(Literal::new(size)));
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

pub(super) fn primary(input: Input<'_>) -> Parsed<'_, Term> {
    let kind = match input.peek() {
        Token::Number(number) => Kind::Number(Literal::new(number)),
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
                Token::Sign(".") => "write `subs(f, {x = 2})` for `f /. x -> 2`",
                Token::Sign("in") => "write `a in b`",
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
    let continues = rest.at(",")
        && rest.advance().advance().at("in")
        && iteration(rest.advance())
            .is_ok_and(|(_, (_, source))| matches!(source.kind, Kind::Range(_)));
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
    let (rest, source) = rest.advance().nested(range)?;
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
