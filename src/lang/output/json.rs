//! Values as JSON. Numbers are strings, so that no reader rounds them.

use super::{numbers, separated, text, whole};
use crate::lang::{Result, Value};
use std::fmt::{self, Write};

pub(crate) fn json(value: &Value) -> Result<String> {
    whole(|out| write(out, value))
}

fn string(out: &mut dyn Write, text: &str) -> fmt::Result {
    out.write_str(&serde_json::to_string(text).map_err(|_| fmt::Error)?)
}

fn ends(out: &mut dyn Write, [lo, hi]: [String; 2]) -> fmt::Result {
    write!(out, r#"{{"lo":"{lo}","hi":"{hi}"}}"#)
}

fn object<'a>(
    out: &mut dyn Write,
    fields: impl IntoIterator<Item = (&'a str, &'a Value)>,
) -> fmt::Result {
    out.write_char('{')?;
    separated(out, fields, ",", |out, (name, value)| {
        string(out, name)?;
        out.write_char(':')?;
        write(out, value)
    })?;
    out.write_char('}')
}

fn write(out: &mut dyn Write, value: &Value) -> fmt::Result {
    match value {
        Value::Nothing | Value::Truth(None) => out.write_str("null"),
        Value::Truth(Some(truth)) => write!(out, "{truth}"),
        Value::Number(number) => write!(out, "\"{number}\""),
        Value::Interval(interval) => match numbers::lossless_ends(interval) {
            Some(both) => ends(out, both),
            None => out.write_str(r#"{"empty":true}"#),
        },
        Value::Improper(improper) => ends(out, numbers::improper_ends(improper)),
        Value::Disc(_) => {
            let (centre, radius) = value.as_disc().ok_or(fmt::Error)?;
            object(out, [("centre", &centre), ("radius", &radius)])
        }
        Value::Complex(z) => object(out, [("re", &z.re), ("im", &z.im)]),
        Value::Text(text) => string(out, text),
        Value::List(list) => {
            out.write_char('[')?;
            separated(out, list.iter(), ",", write)?;
            out.write_char(']')
        }
        Value::Record(record) => object(
            out,
            record
                .fields()
                .filter(|field| !matches!(field.1, Value::Function(_))),
        ),
        _ => string(out, &text::inline(value).map_err(|_| fmt::Error)?),
    }
}
