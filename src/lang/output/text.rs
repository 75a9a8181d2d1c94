//! Values as people read them.

use super::{line_width, matrix, numbers, separated, whole, written};
use crate::algebra::Expr;
use crate::lang::syntax::Connective;
use crate::lang::value::{Complex, Formula, Function, Quantifier};
use crate::lang::{Record, Result, Value, limits};
use std::fmt::{self, Write};

/// How much of a long value is shown.
#[derive(Clone, Copy)]
struct Extent {
    entries: usize,
    whole_matrices: bool,
}

impl Extent {
    const FIELD: Self = Self {
        entries: 8,
        whole_matrices: false,
    };
    const RESULT: Self = Self {
        entries: usize::MAX,
        whole_matrices: false,
    };
    const ALL: Self = Self {
        entries: usize::MAX,
        whole_matrices: true,
    };
}

/// The value on one line.
pub(crate) fn inline(value: &Value) -> Result<String> {
    whole(|out| write(out, value))
}

/// The start of the value, for a message.
pub(crate) fn brief(value: &Value) -> String {
    cut(value, 60)
}

fn cut(value: &Value, limit: usize) -> String {
    match written(limit, |out| write(out, value)) {
        (text, true) => text,
        (text, false) => text + "…",
    }
}

/// `x = 0.5` or `y in [1, 2]`, for a summary.
pub(crate) fn described(name: &str, value: &Value) -> String {
    let shown = cut(value, limits::TEXT_LENGTH);
    let ends = shown
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']')?.split_once(", "));
    let shown = ends
        .filter(|(lo, hi)| lo == hi)
        .map_or(&*shown, |ends| ends.0);
    let relation = if shown.starts_with('[') { "in" } else { "=" };
    format!("{name} {relation} {shown}")
}

/// A box or a point with its variables. If that is long, each has a line that begins with `indent`.
pub(crate) fn named(variables: &[Value], values: &[Value], indent: &str) -> String {
    let part = |(variable, value)| described(&brief(variable), value);
    let parts: Vec<String> = variables.iter().zip(values).map(part).collect();
    let line = parts.join(", ");
    if indent.len() + line.chars().count() <= line_width() {
        line
    } else {
        parts.join(&format!("\n{indent}"))
    }
}

/// [`named`] for at `most` so many variables, and a count of the others.
pub(crate) fn named_first(
    most: usize,
    variables: &[Value],
    values: &[Value],
    indent: &str,
) -> String {
    match variables.split_at_checked(most) {
        Some((first, others @ [_, ..])) => format!(
            "{}\n{indent}and {} more unknowns",
            named(first, values, indent),
            others.len()
        ),
        _ => named(variables, values, indent),
    }
}

/// The value as a result is shown: over several lines where one is too short, and a string as it is.
pub(crate) fn display(value: &Value) -> Result<String> {
    whole(|out| match value {
        Value::Record(record) => match record.summary() {
            Some(summary) => out.write_str(summary.trim_end()),
            None => fields(out, record),
        },
        Value::Text(text) => out.write_str(text),
        _ => laid_out(out, value, 0, Extent::RESULT),
    })
}

/// [`display`], but with every entry of a large matrix.
pub(crate) fn in_full(value: &Value) -> Result<String> {
    match value {
        Value::List(_) => whole(|out| laid_out(out, value, 0, Extent::ALL)),
        _ => display(value),
    }
}

fn fields(out: &mut dyn Write, record: &Record) -> fmt::Result {
    let Some(width) = record
        .fields()
        .map(|(name, _)| name.chars().count() + 2)
        .max()
    else {
        return out.write_str("record()");
    };
    separated(out, record.fields(), "\n", |out, (name, value)| {
        write!(out, "{:width$}", format!("{name}:"))?;
        if let Value::Record(inner) = value
            && let Some(summary) = inner.summary()
        {
            let new_line = format!("\n{:width$}", "");
            return out.write_str(&summary.trim_end().replace('\n', &new_line));
        }
        laid_out(out, value, width, Extent::FIELD)
    })
}

/// Writes `value` from `column` on.
fn laid_out(out: &mut dyn Write, value: &Value, column: usize, extent: Extent) -> fmt::Result {
    let fits = |value: &Value, room: usize| written(room, |out| write(out, value)).1;
    // A comma or closing brackets follow a value that stands inside another.
    let room = line_width().saturating_sub(if column > 0 { column + 3 } else { 0 });
    let list = match value {
        Value::List(list) => list,
        Value::Record(record) if room > 0 && !fits(value, room) => {
            return spread(out, record, column, extent);
        }
        _ => return write(out, value),
    };
    // The count of the others would take the room of one more entry.
    let most = if list.len().checked_sub(1) == Some(extent.entries) {
        list.len()
    } else {
        extent.entries
    };
    let is_matrix = list.len() > 1
        && list
            .iter()
            .all(|row| matches!(row, Value::List(row) if row.len() > 1));
    if room == 0 || fits(value, if is_matrix { 40 } else { room }) {
        return write(out, value);
    }
    if let Some(result) = matrix::aligned(out, list, column, extent.whole_matrices) {
        return result;
    }
    let is_flowing = list
        .iter()
        .take(most)
        .all(|entry| !matches!(entry, Value::List(_)) && fits(entry, 20));
    let new_line = format!(",\n{:1$}", "", column + 1);
    let mut used = column;
    out.write_char('{')?;
    for (position, entry) in list.iter().enumerate().take(most) {
        let length = if is_flowing {
            brief(entry).len() + 2
        } else {
            line_width()
        };
        used += length;
        if position > 0 && used > line_width() {
            out.write_str(&new_line)?;
            used = column + length;
        } else if position > 0 {
            out.write_str(", ")?;
        }
        laid_out(out, entry, column + 1, extent)?;
    }
    if list.len() > most {
        write!(out, "{new_line}… {} more", list.len() - most)?;
    }
    out.write_char('}')
}

/// Writes a record from `column` on, with a line for each field.
fn spread(out: &mut dyn Write, record: &Record, column: usize, extent: Extent) -> fmt::Result {
    const OPENING: &str = "record(";
    let margin = column + OPENING.len();
    out.write_str(OPENING)?;
    separated(
        out,
        record.fields(),
        &format!(",\n{:margin$}", ""),
        |out, (name, value)| {
            write!(out, "{name} = ")?;
            laid_out(out, value, margin + name.chars().count() + 3, extent)
        },
    )?;
    out.write_char(')')
}

fn write(out: &mut dyn Write, value: &Value) -> fmt::Result {
    match value {
        Value::Nothing => out.write_str("nothing"),
        Value::Truth(Some(truth)) => write!(out, "{truth}"),
        Value::Truth(None) => out.write_str("undecided"),
        Value::Number(number) => out.write_str(&numbers::rational(number)),
        Value::Infinity { negative } => out.write_str(if *negative { "-inf" } else { "inf" }),
        Value::Interval(interval) => out.write_str(&numbers::interval(interval)),
        Value::Expr(expr) => write!(out, "{expr}"),
        Value::Complex(z) => complex(out, z),
        Value::Improper(improper) => out.write_str(&numbers::improper(improper)),
        Value::Disc(disc) => out.write_str(&numbers::disc(disc)),
        Value::Text(text) => write!(
            out,
            "\"{}\"",
            text.replace('\\', "\\\\")
                .replace('"', "\\\"")
                .replace('\n', "\\n")
        ),
        Value::List(list) => {
            out.write_char('{')?;
            separated(out, list.iter(), ", ", write)?;
            out.write_char('}')
        }
        Value::Record(record) => {
            out.write_str("record(")?;
            separated(out, record.fields(), ", ", |out, (name, value)| {
                write!(out, "{name} = ")?;
                write(out, value)
            })?;
            out.write_char(')')
        }
        Value::Formula(relation) => formula(out, relation),
        Value::Function(Function::Builtin(builtin)) => out.write_str(builtin.name()),
        Value::Function(Function::Method(method)) => write!(out, "<{}>", method.signature),
        Value::Function(Function::Closure(closure)) => {
            let parameters: Vec<&str> = closure
                .definition
                .parameters
                .iter()
                .map(|parameter| &*parameter.0)
                .collect();
            write!(
                out,
                "<{}({})>",
                closure.definition.name,
                parameters.join(", ")
            )
        }
    }
}

fn complex(out: &mut dyn Write, z: &Complex) -> fmt::Result {
    let im = inline(&z.im).map_err(|_| fmt::Error)?;
    let is_sum = [" + ", " - ", " ± "].iter().any(|sign| im.contains(sign));
    let (negative, size) = im
        .strip_prefix('-')
        .filter(|_| !is_sum)
        .map_or((false, &*im), |size| (true, size));
    if !z.re.is_zero() {
        let re = inline(&z.re).map_err(|_| fmt::Error)?;
        out.write_str(&if re.contains(" ± ") {
            format!("({re})")
        } else {
            re
        })?;
        out.write_str(if negative { " - " } else { " + " })?;
    } else if negative {
        out.write_char('-')?;
    }
    match size {
        "1" => out.write_char('I'),
        _ if is_sum => write!(out, "({size})*I"),
        _ => write!(out, "{size}*I"),
    }
}

fn formula(out: &mut dyn Write, relation: &Formula) -> fmt::Result {
    let within = |out: &mut dyn Write, expr: Expr, lo: Option<Expr>, hi: Option<Expr>| {
        write!(out, "{expr} in [")?;
        separated(
            out,
            &[Value::end(lo, true), Value::end(hi, false)],
            ", ",
            write,
        )?;
        out.write_char(']')
    };
    match relation {
        Formula::Compare(left, comparison, right) => separated(
            out,
            [left, right],
            &format!(" {} ", comparison.sign()),
            write,
        ),
        Formula::Within { expr, lo, hi } => within(out, *expr, *lo, *hi),
        Formula::Widened(expr, set) => match set.unrounded().map(|set| set.ends()) {
            Some(Ok([lo, hi])) => within(out, *expr, lo, hi),
            _ => write!(out, "{expr} in {}", numbers::interval(set)),
        },
        Formula::Connect(connective, parts) => separated(
            out,
            parts.iter(),
            if *connective == Connective::And {
                " and "
            } else {
                " or "
            },
            |out, part| match part {
                Value::Formula(inner) if matches!(**inner, Formula::Connect(..)) => {
                    out.write_char('(')?;
                    formula(out, inner)?;
                    out.write_char(')')
                }
                _ => write(out, part),
            },
        ),
        Formula::Quantified(quantifier, domain, body) => {
            out.write_str(if *quantifier == Quantifier::Forall {
                "forall("
            } else {
                "exists("
            })?;
            within(out, domain.variable, domain.lo, domain.hi)?;
            out.write_str(", ")?;
            separated(out, body.iter(), " and ", write)?;
            out.write_char(')')
        }
    }
}
