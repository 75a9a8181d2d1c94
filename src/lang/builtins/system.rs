//! Output, help and the variables of the session.

use super::{Builtin, manual, strings};
use crate::lang::eval::hints;
use crate::lang::syntax::{Kind, Term};
use crate::lang::value::Function;
use crate::lang::{Call, Error, Result, Session, Value, library, output};

#[rustfmt::skip]
pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::new("print(values...)", print)
        .about("Writes the values on one line, with spaces between them. With `--json` it writes to standard error.")
        .example("print(\"the width is\", wid([1, 3]))"),
    Builtin::lazy("help(name?)", help)
        .about("Describes a built-in, a model, a module, a topic of the language, or a function of your own from the comment above it; without a name, lists the built-ins and the topics. Any other word, or phrase in quotes, is looked for in their descriptions.")
        .example("help(enclose)"),
    Builtin::lazy("clear(names...)", clear)
        .about("Makes global variables symbols again; without names, all of them.")
        .example("x = 2\nclear(x)\nx + 1"),
    Builtin::new("names()", names)
        .about("The names of the global variables and functions, sorted.")
        .example("a = 1\nf(x) = a*x\nnames()"),
    Builtin::new("kind(value)", |call| Ok(call.arg(0).value().kind().split_once(' ').map_or("", |words| words.1).into()))
        .about("What a value is: `\"number\"`, `\"interval\"`, `\"symbol\"`, `\"expression\"`, `\"list\"`, `\"string\"`, `\"record\"`, `\"function\"` and so on.")
        .example("kind([1, 2])"),
];

fn print(call: &mut Call) -> Result<Value> {
    let line = match call.args() {
        [only] if matches!(only.value(), Value::Record(_) | Value::List(_)) => call
            .session
            .page
            .in_full(&only.value().with_identities_decided())?,
        values => strings::joined_by(values, " ", output::readable)?,
    };
    call.session.print(&line)?;
    Ok(Value::Nothing)
}

fn names(call: &mut Call) -> Result<Value> {
    let mut names: Vec<&str> = call.session.variables().map(|(name, _)| name).collect();
    names.sort_unstable();
    Ok(names.into())
}

fn name_of(term: &Term) -> Result<&str> {
    match &term.kind {
        Kind::Name(name) | Kind::Text(name) => Ok(name),
        _ => Err(Error::new("expected a name").at(term.span)),
    }
}

fn help(session: &mut Session, terms: &[Term]) -> Result<Value> {
    let text = match terms.first() {
        Some(term) => topic(session, name_of(term)?).map_err(|error| error.at(term.span))?,
        None => manual::overview(session.page),
    };
    session.print(text.trim_end())?;
    Ok(Value::Nothing)
}

fn topic(session: &Session, name: &str) -> Result<String> {
    let page = session.page;
    let file = library::find(name)
        .ok()
        .map(|entry| manual::library_entry(page, entry));
    let function = match session.function_named(name) {
        Some(Function::Builtin(builtin)) => Some(manual::entry(page, builtin)),
        Some(Function::Closure(closure)) => {
            let heading = closure.definition.heading;
            Some(format!(
                "{}\n{}",
                session.sources.text(heading),
                page.reflowed("  ", &session.sources.comment_above(heading))
            ))
        }
        _ => None,
    };
    let pages: Vec<String> = file
        .into_iter()
        .chain(function)
        .chain(manual::section_of_language(page, name))
        .chain((name == manual::MODELS).then(|| manual::models(page)))
        .collect();
    if !pages.is_empty() {
        return Ok(pages.join("\n"));
    }
    let variable = session
        .scope
        .get(name)
        .map(|value| format!("`{name}` is {}: {}", value.kind(), output::brief(&value)));
    let advice = || hints::equivalent(name).map(|advice| format!("For `{name}`, {advice}."));
    variable
        .or_else(advice)
        .or_else(|| manual::mentions(page, name))
        .ok_or_else(|| {
            let names = super::all()
                .map(Builtin::name)
                .chain(manual::other_topics());
            Error::new(format!("there is no help on `{name}`"))
                .help("`help()` lists the built-ins")
                .suggest(name, names)
        })
}

fn clear(session: &mut Session, terms: &[Term]) -> Result<Value> {
    let names = terms.iter().map(name_of).collect::<Result<Vec<_>>>()?;
    session
        .scope
        .retain_globals(|name| !names.is_empty() && !names.contains(&name));
    Ok(Value::Nothing)
}
