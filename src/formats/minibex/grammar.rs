//! From text to the syntax tree.
//!
//! The precedence is IBEX's: `^` groups to the left, and a sign covers the whole product after it
//! wherever it stands, so `x^-2*y` is `x^(-(2*y))`.

use super::Problem;
use super::syntax::{
    Comparison, Counter, Declaration, Function, Kind, Node, Source, Statement, Suffix,
};
use super::tokens::{
    Parsed, after, after_keyword, after_word, blanks, expected, fail, hexadecimal, name, number,
    past, try_name,
};
use nom::Finish;

/// How deep brackets, signs and loops may nest.
const MAX_DEPTH: usize = 200;

pub(super) fn parse(text: &str) -> Result<Source<'_>, Problem> {
    let start = blanks(text.trim_start_matches('\u{feff}'));
    source(start).finish().map(|(_, source)| source)
}

fn source(input: &str) -> Parsed<'_, Source<'_>> {
    let (input, constants) = match after_keyword(input, "constants") {
        Some(rest) => declarations(rest, constant)?,
        None => (input, Vec::new()),
    };
    let (input, mut functions) = function_list(input)?;
    let Some(input) = after_keyword(input, "variables") else {
        return expected(input, "`variables`");
    };
    name(input)?;
    let (input, variables) = declarations(input, variable)?;
    let (input, later_functions) = function_list(input)?;
    functions.extend(later_functions);
    let (input, objective) = match after_keyword(input, "minimize") {
        Some(rest) => sum(rest, 0).map(|(rest, goal)| (semicolons(rest), Some(goal)))?,
        None => (input, None),
    };
    let (input, statements) = match after_keyword(input, "constraints") {
        Some(rest) => block(rest, 0)?,
        None if objective.is_none() => return expected(input, "`minimize` or `constraints`"),
        None => (after_keyword(input, "end").unwrap_or(input), Vec::new()),
    };
    let input = semicolons(input);
    if !input.is_empty() {
        return expected(input, "the end of the model");
    }
    let source = Source {
        constants,
        functions,
        variables,
        objective,
        statements,
    };
    Ok((input, source))
}

fn semicolons(mut input: &str) -> &str {
    while let Some(rest) = after(input, ";") {
        input = rest;
    }
    input
}

fn declarations<'a>(
    mut input: &'a str,
    one: fn(&'a str) -> Parsed<'a, Declaration<'a>>,
) -> Parsed<'a, Vec<Declaration<'a>>> {
    let mut list = Vec::new();
    while try_name(input).is_some() || input.starts_with('*') {
        let (rest, declaration) = one(input)?;
        list.push(declaration);
        input = semicolons(after(rest, ",").map_or_else(|| past(rest, ";"), Ok)?);
    }
    Ok((input, list))
}

fn parameter(input: &str) -> Parsed<'_, Declaration<'_>> {
    let (mut input, name) = name(input)?;
    let mut sizes = Vec::new();
    while let Some(rest) = after(input, "[") {
        if sizes.len() == 3 {
            return fail(input, "an array has at most three dimensions");
        }
        let (rest, size) = sum(rest, 0)?;
        sizes.push(size);
        input = past(rest, "]")?;
    }
    let value = None;
    Ok((input, Declaration { name, sizes, value }))
}

fn with_value<'a>(input: &'a str, mut declared: Declaration<'a>) -> Parsed<'a, Declaration<'a>> {
    let (rest, value) = sum(input, 0)?;
    declared.value = Some(value);
    Ok((rest, declared))
}

fn constant(input: &str) -> Parsed<'_, Declaration<'_>> {
    // A star lets a C++ program change the constant later, which means nothing here.
    let (input, declared) = parameter(after(input, "*").unwrap_or(input))?;
    match after(input, "=").or_else(|| after_word(input, "in")) {
        Some(rest) => with_value(rest, declared),
        None => expected(input, "`=` or `in`"),
    }
}

fn variable(input: &str) -> Parsed<'_, Declaration<'_>> {
    let (input, declared) = parameter(input)?;
    match after_word(input, "in") {
        Some(rest) => with_value(rest, declared),
        None => Ok((input, declared)),
    }
}

/// One or more items with `separator` between them.
fn separated<'a, T>(
    mut input: &'a str,
    separator: &str,
    item: impl Fn(&'a str) -> Parsed<'a, T>,
) -> Parsed<'a, Vec<T>> {
    let mut items = Vec::with_capacity(1);
    loop {
        let (rest, next) = item(input)?;
        items.push(next);
        match after(rest, separator) {
            Some(rest) => input = rest,
            None => return Ok((rest, items)),
        }
    }
}

fn function_list(mut input: &str) -> Parsed<'_, Vec<Function<'_>>> {
    let mut functions = Vec::new();
    while let Some(rest) = after_keyword(input, "function") {
        let (rest, next) = function(rest)?;
        functions.push(next);
        input = semicolons(rest);
    }
    Ok((input, functions))
}

fn function(input: &str) -> Parsed<'_, Function<'_>> {
    let (input, name) = name(input)?;
    let (input, parameters) = separated(past(input, "(")?, ",", parameter)?;
    let mut input = past(input, ")")?;
    let mut assignments = Vec::new();
    while let Some((rest, target)) = try_name(input) {
        let (rest, value) = sum(past(rest, "=")?, 0)?;
        assignments.push((target, value));
        input = past(rest, ";")?;
    }
    let Some(input) = after_keyword(input, "return") else {
        return expected(input, "an assignment or `return`");
    };
    let (input, result) = sum(input, 0)?;
    let Some(input) = after_keyword(semicolons(input), "end") else {
        return expected(semicolons(input), "`end`");
    };
    let function = Function {
        name,
        parameters,
        assignments,
        result,
    };
    Ok((input, function))
}

fn deeper(input: &str, depth: usize) -> Result<usize, nom::Err<Problem>> {
    if depth < MAX_DEPTH {
        return Ok(depth + 1);
    }
    let message = format!("brackets, signs and loops may nest {MAX_DEPTH} deep");
    Err(nom::Err::Failure(Problem::new(input.len(), message)))
}

/// Constraints and loops, up to and with their `end`.
fn block(mut input: &str, depth: usize) -> Parsed<'_, Vec<Statement<'_>>> {
    let mut statements = Vec::new();
    loop {
        input = semicolons(input);
        if let Some(rest) = after_keyword(input, "end") {
            return Ok((rest, statements));
        } else if input.is_empty() {
            return expected(input, "`end`");
        } else if let Some(rest) = after_keyword(input, "for") {
            let (rest, counter) = counter(rest, depth)?;
            let (rest, body) = block(past(rest, ";")?, deeper(input, depth)?)?;
            statements.push(Statement::Loop(counter, body));
            input = rest;
        } else {
            let (rest, next) = constraint(input, depth)?;
            statements.push(next);
            input = after_keyword(rest, "end").map_or_else(|| past(rest, ";"), |_| Ok(rest))?;
        }
    }
}

fn counter(input: &str, depth: usize) -> Parsed<'_, Counter<'_>> {
    let (input, name) = name(input)?;
    let (input, first) = sum(past(input, "=")?, depth)?;
    let (input, last) = sum(past(input, ":")?, depth)?;
    Ok((input, Counter { name, first, last }))
}

/// A constraint, which may stand in brackets.
fn constraint(input: &str, depth: usize) -> Parsed<'_, Statement<'_>> {
    let plain = bare_constraint(input, depth);
    let (Err(nom::Err::Failure(first)), Some(inside)) = (&plain, after(input, "(")) else {
        return plain;
    };
    let bracketed = constraint(inside, deeper(input, depth)?)
        .and_then(|(rest, statement)| Ok((past(rest, ")")?, statement)));
    match &bracketed {
        // The reading that got further explains the mistake better.
        Err(nom::Err::Failure(second)) if second.place >= first.place => plain,
        _ => bracketed,
    }
}

fn bare_constraint(input: &str, depth: usize) -> Parsed<'_, Statement<'_>> {
    if let Some(rest) = after_word(input, "integer") {
        let (rest, value) = sum(past(rest, "(")?, depth)?;
        return Ok((past(rest, ")")?, Statement::Integer(value)));
    }
    let (input, left) = sum(input, depth)?;
    if input.starts_with("==") {
        return fail(input, "Minibex writes an equation with one `=`");
    }
    let symbols = [
        ("=", Comparison::Equal),
        ("<=", Comparison::AtMost),
        (">=", Comparison::AtLeast),
        ("<", Comparison::Below),
        (">", Comparison::Above),
    ];
    let found = symbols
        .into_iter()
        .find_map(|(symbol, comparison)| Some((after(input, symbol)?, comparison)))
        .or_else(|| Some((after_word(input, "in")?, Comparison::In)));
    let Some((input, comparison)) = found else {
        return expected(input, "an operator, or one of `= <= >= < > in`");
    };
    let (input, right) = sum(input, depth)?;
    Ok((input, Statement::Compare(left, comparison, right)))
}

fn node<'a>(start: &str, kind: Kind<'a>) -> Node<'a> {
    let place = start.len();
    Node { kind, place }
}

/// Operands joined by the `direct` operator and its `inverse`.
fn chain<'a>(
    input: &'a str,
    [direct, inverse]: [u8; 2],
    operand: impl Fn(&'a str) -> Parsed<'a, Node<'a>>,
    kind: fn(Vec<(bool, Node<'a>)>) -> Kind<'a>,
) -> Parsed<'a, Node<'a>> {
    let operator = |rest: &str| {
        let next = rest.bytes().next();
        next.filter(|&c| (c == direct || c == inverse) && !rest.starts_with("/*"))
    };
    let (mut rest, first) = operand(input)?;
    if operator(rest).is_none() {
        return Ok((rest, first));
    }
    let mut operands = Vec::with_capacity(4);
    operands.push((false, first));
    while let Some(symbol) = operator(rest) {
        let (after_operand, next) = operand(blanks(&rest[1..]))?;
        operands.push((symbol == inverse, next));
        rest = after_operand;
    }
    Ok((rest, node(input, kind(operands))))
}

fn sum(input: &str, depth: usize) -> Parsed<'_, Node<'_>> {
    chain(input, *b"+-", |rest| product(rest, depth), Kind::Sum)
}

fn product(input: &str, depth: usize) -> Parsed<'_, Node<'_>> {
    chain(
        input,
        *b"*/",
        |rest| factor(rest, depth, true),
        Kind::Product,
    )
}

/// An operand with its indices, and if `with_powers`, its powers and transpositions.
fn factor(input: &str, depth: usize, with_powers: bool) -> Parsed<'_, Node<'_>> {
    let (mut rest, base) = operand(input, depth)?;
    let mut suffixes = Vec::new();
    loop {
        let suffix;
        (rest, suffix) = match rest.bytes().next() {
            Some(b'^') if with_powers => {
                let (rest, exponent) = factor(blanks(&rest[1..]), depth, false)?;
                (rest, Suffix::Power(exponent))
            }
            Some(b'\'') if with_powers => (blanks(&rest[1..]), Suffix::Transpose),
            Some(open @ (b'(' | b'[')) => {
                let (origin, close) = if open == b'(' { (1, ")") } else { (0, "]") };
                let (rest, indices) = arguments(rest, close, depth)?;
                (rest, Suffix::Index { origin, indices })
            }
            _ if suffixes.is_empty() => return Ok((rest, base)),
            _ => return Ok((rest, node(input, Kind::Suffixed(base.into(), suffixes)))),
        };
        suffixes.push(suffix);
    }
}

/// Arguments or indices, from the opening bracket to `close`.
fn arguments<'a>(input: &'a str, close: &str, depth: usize) -> Parsed<'a, Vec<Node<'a>>> {
    let depth = deeper(input, depth)?;
    let (rest, list) = separated(blanks(&input[1..]), ",", |start| {
        if let Some(rest) = after(start, ":") {
            return Ok((rest, node(start, Kind::All)));
        }
        let (rest, first) = sum(start, depth)?;
        let Some(rest) = after(rest, ":") else {
            return Ok((rest, first));
        };
        let (rest, last) = sum(rest, depth)?;
        Ok((rest, node(start, Kind::Range([first, last].into()))))
    })?;
    Ok((past(rest, close)?, list))
}

fn operand(input: &str, depth: usize) -> Parsed<'_, Node<'_>> {
    let (rest, kind) = match input.bytes().next() {
        Some(b'0'..=b'9' | b'.') => number(input)?,
        Some(b'#') => hexadecimal(input)?,
        Some(sign @ (b'+' | b'-')) => {
            let (rest, covered) = product(blanks(&input[1..]), deeper(input, depth)?)?;
            (rest, Kind::Signed(sign == b'-', covered.into()))
        }
        Some(b'(') => bracketed(blanks(&input[1..]), deeper(input, depth)?)?,
        Some(b'[') => pair(input, "]", depth, Kind::Interval)?,
        Some(b'<') => pair(input, ">", depth, Kind::Ball)?,
        _ => named(input, depth)?,
    };
    Ok((rest, node(input, kind)))
}

fn pair<'a>(
    input: &'a str,
    close: &str,
    depth: usize,
    kind: fn(Box<[Node<'a>; 2]>) -> Kind<'a>,
) -> Parsed<'a, Kind<'a>> {
    let depth = deeper(input, depth)?;
    let (rest, first) = sum(blanks(&input[1..]), depth)?;
    let (rest, second) = sum(past(rest, ",")?, depth)?;
    Ok((past(rest, close)?, kind([first, second].into())))
}

/// What follows an opening bracket: one value, a row or a column.
fn bracketed(input: &str, depth: usize) -> Parsed<'_, Kind<'_>> {
    let (rest, first) = sum(input, depth)?;
    let (separator, kind): (_, fn(_) -> _) = match rest.bytes().next() {
        Some(b',') => (",", Kind::Row),
        Some(b';') => (";", Kind::Column),
        _ => return Ok((past(rest, ")")?, Kind::Bracketed(first.into()))),
    };
    let (rest, mut entries) = separated(blanks(&rest[1..]), separator, |rest| sum(rest, depth))?;
    entries.insert(0, first);
    Ok((past(rest, ")")?, kind(entries)))
}

fn named(input: &str, depth: usize) -> Parsed<'_, Kind<'_>> {
    let Some((rest, name)) = try_name(input) else {
        return expected(input, "a value");
    };
    if !rest.starts_with('(') {
        return Ok((rest, Kind::Name(name.text)));
    }
    if name.text != "sum" {
        let (rest, list) = arguments(rest, ")", depth)?;
        return Ok((rest, Kind::Call(name.text, list.into())));
    }
    let depth = deeper(rest, depth)?;
    let (rest, counter) = counter(blanks(&rest[1..]), depth)?;
    let (rest, term) = sum(past(rest, ",")?, depth)?;
    Ok((past(rest, ")")?, Kind::Series((counter, term).into())))
}
