//! Strings.

use super::Builtin;
use crate::lang::{Arg, Call, Result, Value, limits, output};

#[rustfmt::skip]
pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::new("string(values...)", |call| Ok(joined(call.args(), "")?.into()))
        .about("The values as text, one after another. `+` also joins two strings.").example("string(\"n = \", 2^10)"),
    Builtin::new("join(list, separator)", |call| Ok(joined(&call.arg(0).vector(|entry| Ok(entry.clone()))?, call.arg(1).text()?)?.into()))
        .about("The entries as text, with `separator` between them.").example("join(1..3, \" < \")"),
    Builtin::new("split(text, separator)", split).about("The parts of a string between the separators.").example("split(\"a,b\", \",\")"),
];

/// The values as one text, in which a string stands without its quotes.
pub(super) fn joined(values: &[Arg], separator: &str) -> Result<String> {
    joined_by(values, separator, output::inline)
}

/// [`joined`], where `write` gives the text of any other value.
pub(super) fn joined_by(
    values: &[Arg],
    separator: &str,
    write: fn(&Value) -> Result<String>,
) -> Result<String> {
    let mut text = String::new();
    for (position, value) in values.iter().enumerate() {
        text += if position > 0 { separator } else { "" };
        match value.value() {
            Value::Text(part) => text += part,
            other => text += &write(&other.with_identities_decided())?,
        }
        limits::check_text(&text)?;
    }
    Ok(text)
}

fn split(call: &mut Call) -> Result<Value> {
    let (text, separator) = (call.arg(0).text()?, call.arg(1).text()?);
    if separator.is_empty() {
        return Err(call.arg(1).error("the separator is empty"));
    }
    limits::check_length(text.matches(separator).count())?;
    Ok(text.split(separator).collect())
}
