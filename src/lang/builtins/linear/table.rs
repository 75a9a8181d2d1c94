//! `read_csv`.

use super::Builtin;
use crate::formats::csv::{self, Cell, Column};
use crate::formats::text;
use crate::lang::value::IntervalValue;
use crate::lang::{Arg, Call, Result, Value};

#[rustfmt::skip]
pub(super) const READ_CSV: Builtin = Builtin::new("read_csv(path)", read_csv)
    .about("The rows of a table, below any title and header. A cell is an exact number, an interval (`[1, 2]` or `1.5 ± 0.5`), or a string in a column of text. The separator, the decimal mark and the encoding are found from the file.")
    .options(&[
        ("columns", "the columns to read, by name or number"),
        ("separator", "one character"),
        ("decimal", "\".\" or \",\""),
        ("skip = 0", "lines to pass over at the start"),
        ("header", "whether the first line after those is the header; all later lines are then data"),
        ("comments", "whether lines that begin with `# ` are comments"),
    ])
    .example("function total_height(path)\n  {t, h} = transpose(read_csv(path, columns = {\"time\", \"height\"}))\n  return sum(h)\nend");

fn column(arg: &Arg) -> Result<Column> {
    Ok(match arg.value() {
        Value::Text(name) => Column::Named(name.to_string()),
        _ => Column::Numbered(arg.count(1..=usize::MAX)? - 1),
    })
}

fn separator(arg: &Arg) -> Result<u8> {
    match arg.text()?.as_bytes() {
        b"\\t" | b"tab" => Ok(b'\t'),
        &[byte]
            if byte == b'\t' || byte == b' ' || (byte.is_ascii_punctuation() && byte != b'"') =>
        {
            Ok(byte)
        }
        _ => Err(arg.expected("one character of punctuation, \" \" or \"tab\"")),
    }
}

fn read_csv(call: &mut Call) -> Result<Value> {
    let options = csv::Options {
        separator: call.read("separator", separator)?,
        decimal_mark: call.choice("decimal", &[(".", '.'), (",", ',')])?,
        skip: call
            .read("skip", |arg| arg.count(0..=usize::MAX))?
            .unwrap_or(0),
        header: call.read("header", Arg::boolean)?,
        comments: call.read("comments", Arg::boolean)?,
        columns: call.read("columns", |arg| arg.vector(column))?,
    };
    let path = call.path(call.arg(0))?;
    let unreadable = |cause: String| {
        call.arg(0)
            .error(format!("cannot read `{}`: {cause}", path.display()))
    };
    let file = text::read(&path).map_err(|error| unreadable(error.to_string()))?;
    let table = csv::parse(&file.text, &options).map_err(|cause| match file.assumed {
        Some(page) => {
            unreadable(cause).help(format!("the file is not Unicode, and was read as {page}"))
        }
        None => unreadable(cause),
    })?;
    for warning in table.warnings {
        call.warn(warning);
    }
    let is_foreign = |cell: &Cell| matches!(cell, Cell::Text(text) if !text.is_ascii());
    if let Some(page) = file.assumed
        && table.rows.iter().flatten().any(is_foreign)
    {
        call.warn(format!(
            "`{}` is not Unicode, and its text is read as {page}",
            path.display()
        ));
    }
    let value = |cell| match cell {
        Cell::Number(number) => Value::from(number),
        Cell::Interval(lo, hi) => IntervalValue::between_rationals(lo.as_ref(), hi.as_ref()).into(),
        Cell::Text(text) => text.into(),
    };
    table
        .rows
        .into_iter()
        .map(|row| row.into_iter().map(value).collect::<Value>())
        .collect::<Value>()
        .within_limits()
}
