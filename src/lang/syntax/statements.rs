//! The grammar of statements and blocks.

use super::expressions::{expression, item, range};
use super::input::{Input, Parsed, fail, name, operator, repeated, sign};
use super::operands::{arguments, iteration, missing_operator};
use super::{Definition, Kind, Module, Name, Operator, Statement, Term, Token};
use crate::lang::{Error, Result, Span};
use nom::Parser;
use nom::combinator::opt;
use nom::sequence::preceded;
use std::rc::Rc;

const UPDATES: &[(&str, Operator)] = &[
    ("+=", Operator::Add),
    ("-=", Operator::Subtract),
    ("*=", Operator::Multiply),
];

/// Words that begin a statement in other languages.
const FOREIGN: &[(&[&str], &str)] = &[
    (
        &["def", "fn", "func"],
        "define a function as `f(x) = x^2`, or between `function f(x)` and `end`",
    ),
    (
        &["import", "from", "using", "include"],
        "write `use name`, or `use \"file.sb\"`",
    ),
    (&["elif", "elsif"], "write `elseif`"),
    (
        &["syms", "var", "let", "const"],
        "nothing needs declaring: a name without a value is a symbol",
    ),
    (&["help"], "write `help(name)`"),
    (&["clear"], "write `clear(name)`"),
    (&["print"], "write `print(value)`"),
];

pub(super) fn script(tokens: &[(Token, Span)]) -> Result<Vec<Statement>> {
    match statements(Input::new(tokens)) {
        Ok((rest, body)) if *rest.peek() == Token::End => Ok(body),
        Ok((rest, _)) => Err(rest.expected("a statement").help("no block is open here")),
        Err(nom::Err::Failure(super::input::Mismatch(Some(error)))) => Err(error),
        Err(_) => Err(Input::new(tokens).expected("a statement")),
    }
}

fn ends_block(input: Input<'_>) -> bool {
    matches!(
        input.peek(),
        Token::End | Token::Sign("end" | "else" | "elseif")
    )
}

fn is_separator(input: Input<'_>) -> bool {
    matches!(input.peek(), Token::Newline | Token::Sign(";"))
}

fn statements(mut input: Input<'_>) -> Parsed<'_, Vec<Statement>> {
    let mut body = Vec::new();
    loop {
        while is_separator(input) {
            input = input.advance();
        }
        if ends_block(input) {
            return Ok((input, body));
        }
        let (rest, statement) = statement(input)?;
        if !is_separator(rest) && !ends_block(rest) {
            return fail(unfinished(input, rest));
        }
        body.push(statement);
        input = rest;
    }
}

fn unfinished(start: Input<'_>, rest: Input<'_>) -> Error {
    let error = missing_operator(rest, "the end of the statement");
    let habit = FOREIGN
        .iter()
        .find(|(words, _)| matches!(start.peek(), Token::Name(word) if words.contains(&&**word)));
    match habit {
        Some((_, help)) => error.help(help),
        None => error,
    }
}

fn block(input: Input<'_>) -> Parsed<'_, Vec<Statement>> {
    if matches!(input.peek(), Token::Name(word) if matches!(&**word, "then" | "do")) {
        return fail(
            input
                .expected("the end of the line")
                .help("a block begins without `then` or `do`"),
        );
    }
    input.nested(statements)
}

/// The `end` of the block that began at `opening`.
fn end<'a>(input: Input<'a>, opening: Input<'a>) -> Parsed<'a, ()> {
    let rest = match input.peek() {
        Token::Sign("end") => input.advance(),
        Token::End => {
            let error = Error::new("this block is never closed").at(opening.span());
            return fail(error.help("add `end`").incomplete());
        }
        _ => return fail(input.expected("`end`")),
    };
    Ok((Input::with_context_of(rest, opening), ()))
}

fn closed_block<'a>(input: Input<'a>, opening: Input<'a>) -> Parsed<'a, Vec<Statement>> {
    let (rest, body) = block(input)?;
    Ok((end(rest, opening)?.0, body))
}

fn statement(input: Input<'_>) -> Parsed<'_, Statement> {
    let rest = input.advance();
    match input.peek() {
        Token::Sign("function") => function(input),
        Token::Sign("if") => conditional(input),
        Token::Sign("for") => {
            let (rest, (name, source)) = iteration(rest)?;
            let (rest, body) = closed_block(rest.inside_loop(), input)?;
            Ok((rest, Statement::For { name, source, body }))
        }
        Token::Sign("while") => {
            let (rest, condition) = expression(rest)?;
            let (rest, body) = closed_block(rest.inside_loop(), input)?;
            Ok((rest, Statement::While { condition, body }))
        }
        Token::Sign("return") if !input.in_function => {
            fail(Error::new("`return` stands outside a function").at(input.span()))
        }
        Token::Sign("return") if is_separator(rest) || ends_block(rest) => {
            Ok((rest, Statement::Return(None)))
        }
        Token::Sign("return") => expression
            .map(|value| Statement::Return(Some(value)))
            .parse(rest),
        Token::Sign(word @ ("break" | "continue")) if !input.in_loop => {
            fail(Error::new(format!("`{word}` stands outside a loop")).at(input.span()))
        }
        Token::Sign("break") => Ok((rest, Statement::Break)),
        Token::Sign("continue") => Ok((rest, Statement::Continue)),
        Token::Sign("use") => match rest.peek() {
            Token::Name(name) => Ok((
                rest.advance(),
                Statement::Use(Module::Library(name.clone()), rest.span()),
            )),
            Token::Text(path) => Ok((
                rest.advance(),
                Statement::Use(Module::File(path.clone()), rest.span()),
            )),
            _ => fail(
                rest.expected("a name or a string")
                    .help("write `use name`, or `use \"file.sb\"`"),
            ),
        },
        Token::Name(word) if &**word == "demo" && *rest.peek() == Token::Newline => {
            let (rest, body) = closed_block(rest, input)?;
            Ok((rest, Statement::Demo(body)))
        }
        _ => simple(input),
    }
}

fn function(input: Input<'_>) -> Parsed<'_, Statement> {
    let (rest, name) = name(input.advance())?;
    if !rest.at("(") {
        return fail(
            rest.expected("`(`")
                .help("write `function f(x)`, and give its result with `return`"),
        );
    }
    let (rest, terms) = arguments(rest)?;
    let heading = input.advance().span().to(rest.previous);
    let parameters = match parameters(&terms) {
        Ok(parameters) => parameters,
        Err(error) => return fail(error),
    };
    let (rest, body) = closed_block(rest.inside_function(), input)?;
    Ok((
        rest,
        Statement::Define(Rc::new(Definition {
            name,
            parameters,
            body,
            heading,
        })),
    ))
}

fn parameters(terms: &[Term]) -> Result<Vec<(Name, Option<Term>)>> {
    let mut seen = rustc_hash::FxHashSet::default();
    let parameter = |term: &Term| {
        let (name, default) = match (term.as_name(), term.as_named()) {
            (Some(name), _) => (name, None),
            (_, Some((name, default))) => (name, Some(default.clone())),
            _ => {
                let error = Error::new("a parameter must be a name").at(term.span);
                return Err(error.help("define cases with `f(n) = piecewise(n == 0, a, b)`, and write `==` for an equation"));
            }
        };
        if !seen.insert(name.clone()) {
            return Err(Error::new(format!("two parameters are called `{name}`")).at(term.span));
        }
        Ok((name.clone(), default))
    };
    terms.iter().map(parameter).collect()
}

fn conditional(input: Input<'_>) -> Parsed<'_, Statement> {
    let (rest, first) = (expression, block).parse(input.advance())?;
    let (rest, mut branches) = repeated(rest, |input| {
        preceded(sign("elseif"), (expression, block)).parse(input)
    })?;
    branches.insert(0, first);
    let (rest, otherwise) = opt(preceded(sign("else"), block)).parse(rest)?;
    let (rest, ()) = end(rest, input)?;
    Ok((
        rest,
        Statement::If {
            branches,
            otherwise: otherwise.unwrap_or_default(),
        },
    ))
}

/// An assignment, a one-line definition or an expression.
fn simple(input: Input<'_>) -> Parsed<'_, Statement> {
    if let Some((rest, target)) = assignment_target(input) {
        if let (rest, Some((operator, change))) =
            opt((operator(UPDATES), expression)).parse(rest)?
        {
            let span = target.span.to(change.span);
            let value = Term {
                kind: Kind::Chain(Box::new(target.clone()), vec![(operator, change)]),
                span,
            };
            return Ok((rest, Statement::Assign { target, value }));
        }
        let (rest, value) = expression(rest.advance().skip_newlines())?;
        return assignment(target, value).map_or_else(fail, |statement| Ok((rest, statement)));
    }
    let (rest, term) = item(input)?;
    Ok((
        rest,
        Statement::Expression {
            term,
            displayed: !rest.at(";"),
        },
    ))
}

/// The left side of an assignment or definition, if `input` begins with one.
fn assignment_target(input: Input<'_>) -> Option<(Input<'_>, Term)> {
    fn is_place(term: &Term) -> bool {
        match &term.kind {
            Kind::Index(base, _) | Kind::Field(base, _) => is_place(base),
            _ => term.as_name().is_some(),
        }
    }
    let (rest, target) = input.has_assignment_sign().then(|| range(input).ok())??;
    let is_target = match &target.kind {
        Kind::Call(callee, _) => callee.as_name().is_some() && rest.at("="),
        Kind::List(places) => places.iter().all(is_place) && rest.at("="),
        _ => is_place(&target) && (rest.at("=") || UPDATES.iter().any(|(sign, _)| rest.at(sign))),
    };
    is_target.then_some((rest, target))
}

fn assignment(target: Term, value: Term) -> Result<Statement> {
    let Kind::Call(callee, terms) = &target.kind else {
        return Ok(Statement::Assign { target, value });
    };
    Ok(Statement::Define(Rc::new(Definition {
        name: callee.as_name().cloned().unwrap_or_default(),
        parameters: parameters(terms)?,
        heading: target.span,
        body: vec![Statement::Return(Some(value))],
    })))
}
