//! Values as people read them.

use super::{NumberStyle, Page, matrix, numbers, separated, whole, written};
use crate::algebra::Expr;
use crate::lang::syntax::Connective;
use crate::lang::value::{Complex, Formula, Function, Quantifier};
use crate::lang::{Record, Result, Value, limits};
use std::fmt::{self, Write};

/// The entries of a list that a field of a record shows.
const FIELD_ENTRIES: usize = 8;

/// How a value is spread over lines, and how much of a long one is shown.
#[derive(Clone, Copy)]
pub(super) struct Arrangement {
    pub page: Page,
    pub style: NumberStyle,
    pub whole_matrices: bool,
    entries: usize,
}

/// A result as it is displayed.
pub(crate) struct Shown {
    pub text: String,
    /// A comment with decimals, which follows the text. It may be empty.
    pub comment: String,
}

pub(super) fn styled(value: &Value, style: NumberStyle) -> Result<String> {
    whole(|out| write(out, value, style))
}

/// The value on one line, with every digit.
pub(crate) fn inline(value: &Value) -> Result<String> {
    styled(value, NumberStyle::Full)
}

/// The value on one line, without digits that nobody asked for.
pub(crate) fn readable(value: &Value) -> Result<String> {
    styled(value, NumberStyle::Readable)
}

/// The start of the value, for a message.
pub(crate) fn brief(value: &Value) -> String {
    cut(value, 60, NumberStyle::Readable)
}

fn cut(value: &Value, limit: usize, style: NumberStyle) -> String {
    match written(limit, |out| write(out, value, style)) {
        (text, true) => text,
        (text, false) => text + "…",
    }
}

/// `x = 0.5` or `y in [1, 2]`, for a summary. A long fraction has its decimals too.
pub(crate) fn described(name: &str, value: &Value) -> String {
    let text = |style| {
        let shown = cut(value, limits::TEXT_LENGTH, style);
        let ends = shown
            .strip_prefix('[')
            .and_then(|rest| rest.strip_suffix(']')?.split_once(", "));
        let point = ends.filter(|(lo, hi)| lo == hi);
        point.map(|ends| ends.0.to_owned()).unwrap_or(shown)
    };
    let shown = text(NumberStyle::Readable);
    let relation = if shown.starts_with('[') { "in" } else { "=" };
    let decimals = numbers::approximation(value, false).map(|style| format!(" ≈ {}", text(style)));
    format!("{name} {relation} {shown}{}", decimals.unwrap_or_default())
}

impl Page {
    /// A box or a point with its variables. If that is long, each has a line that begins with `indent`.
    pub fn named(self, variables: &[Value], values: &[Value], indent: &str) -> String {
        let part = |(variable, value)| described(&brief(variable), value);
        let parts: Vec<String> = variables.iter().zip(values).map(part).collect();
        let line = parts.join(", ");
        if indent.len() + line.chars().count() <= self.line_width() {
            line
        } else {
            parts.join(&format!("\n{indent}"))
        }
    }

    /// [`Self::named`] for at `most` so many variables, and a count of the others.
    pub fn named_first(
        self,
        most: usize,
        variables: &[Value],
        values: &[Value],
        indent: &str,
    ) -> String {
        match variables.split_at_checked(most) {
            Some((first, others @ [_, ..])) => format!(
                "{}\n{indent}and {} more unknowns",
                self.named(first, values, indent),
                others.len()
            ),
            _ => self.named(variables, values, indent),
        }
    }

    fn layout(self) -> Arrangement {
        Arrangement {
            page: self,
            style: NumberStyle::Readable,
            whole_matrices: false,
            entries: usize::MAX,
        }
    }

    /// The value as a result: over several lines where one is too short, and a string as it is. Long
    /// fractions get decimals; if `is_eager`, so do short ones and constants such as `sqrt(2)`.
    pub fn display(self, value: &Value, is_eager: bool) -> Result<Shown> {
        let text = whole(|out| match value {
            Value::Record(record) => match record.summary(self) {
                Some(summary) => out.write_str(summary.trim_end()),
                None => fields(out, record, self),
            },
            Value::Text(text) => out.write_str(text),
            _ => laid_out(out, value, 0, self.layout()),
        })?;
        let comment = comment(value, &text, 0, is_eager, self.layout());
        Ok(Shown { text, comment })
    }

    /// A list or a record as `print` shows it: with every entry of a large matrix.
    pub fn in_full(self, value: &Value) -> Result<String> {
        let layout = Arrangement {
            whole_matrices: true,
            ..self.layout()
        };
        match value {
            Value::List(_) => whole(|out| laid_out(out, value, 0, layout)),
            _ => Ok(self.display(value, false)?.text),
        }
    }
}

/// The decimals of `value`, whose `text` begins at `column`: beside that if they fit, and else below.
fn comment(
    value: &Value,
    text: &str,
    column: usize,
    is_eager: bool,
    layout: Arrangement,
) -> String {
    const MARK: &str = "# ≈ ";
    let Some(style) = numbers::approximation(value, is_eager) else {
        return String::new();
    };
    let margin = column + MARK.chars().count();
    let Ok(decimals) = whole(|out| laid_out(out, value, margin, Arrangement { style, ..layout }))
    else {
        return String::new();
    };
    let length = margin + text.chars().count() + 2 + decimals.chars().count();
    if !text.contains('\n') && !decimals.contains('\n') && length <= layout.page.line_width() {
        return format!("  {MARK}{decimals}");
    }
    let indent = format!("\n{:column$}", "");
    let decimals = decimals.replace(&format!("{indent} "), &format!("{indent}#"));
    format!("{indent}{MARK}{decimals}")
}

fn fields(out: &mut dyn Write, record: &Record, page: Page) -> fmt::Result {
    let Some(width) = record
        .fields()
        .map(|(name, _)| name.chars().count() + 2)
        .max()
    else {
        return out.write_str("record()");
    };
    let layout = Arrangement {
        entries: FIELD_ENTRIES,
        ..page.layout()
    };
    separated(out, record.fields(), "\n", |out, (name, value)| {
        write!(out, "{:width$}", format!("{name}:"))?;
        if let Value::Record(inner) = value
            && let Some(summary) = inner.summary(page)
        {
            let new_line = format!("\n{:width$}", "");
            return out.write_str(&summary.trim_end().replace('\n', &new_line));
        }
        let text = whole(|out| laid_out(out, value, width, layout)).map_err(|_| fmt::Error)?;
        write!(out, "{text}{}", comment(value, &text, width, false, layout))
    })
}

/// Writes `value` from `column` on.
fn laid_out(out: &mut dyn Write, value: &Value, column: usize, layout: Arrangement) -> fmt::Result {
    let fits = |value: &Value, room: usize| written(room, |out| write(out, value, layout.style)).1;
    // A comma or closing brackets follow a value that stands inside another.
    let room = layout
        .page
        .line_width()
        .saturating_sub(if column > 0 { column + 3 } else { 0 });
    let list = match value {
        Value::List(list) => list,
        Value::Record(record) if room > 0 && !fits(value, room) => {
            return spread(out, record, column, layout);
        }
        _ => return write(out, value, layout.style),
    };
    // The count of the others would take the room of one more entry.
    let most = if list.len().checked_sub(1) == Some(layout.entries) {
        list.len()
    } else {
        layout.entries
    };
    let is_matrix = list.len() > 1
        && list
            .iter()
            .all(|row| matches!(row, Value::List(row) if row.len() > 1));
    if room == 0 || fits(value, if is_matrix { 40 } else { room }) {
        return write(out, value, layout.style);
    }
    if let Some(result) = matrix::aligned(out, list, column, layout) {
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
            cut(entry, 60, layout.style).len() + 2
        } else {
            layout.page.line_width()
        };
        used += length;
        if position > 0 && used > layout.page.line_width() {
            out.write_str(&new_line)?;
            used = column + length;
        } else if position > 0 {
            out.write_str(", ")?;
        }
        laid_out(out, entry, column + 1, layout)?;
    }
    if list.len() > most {
        write!(out, "{new_line}… {} more", list.len() - most)?;
    }
    out.write_char('}')
}

/// Writes a record from `column` on, with a line for each field.
fn spread(out: &mut dyn Write, record: &Record, column: usize, layout: Arrangement) -> fmt::Result {
    const OPENING: &str = "record(";
    let margin = column + OPENING.len();
    out.write_str(OPENING)?;
    separated(
        out,
        record.fields(),
        &format!(",\n{:margin$}", ""),
        |out, (name, value)| {
            write!(out, "{name} = ")?;
            laid_out(out, value, margin + name.chars().count() + 3, layout)
        },
    )?;
    out.write_char(')')
}

fn write(out: &mut dyn Write, value: &Value, style: NumberStyle) -> fmt::Result {
    let write = |out: &mut dyn Write, part: &Value| write(out, part, style);
    if let NumberStyle::Approximate(count) = style
        && let Some(decimals) = numbers::decimals(value, count)
    {
        return out.write_str(&decimals);
    }
    match value {
        Value::Nothing => out.write_str("nothing"),
        Value::Truth(Some(truth)) => write!(out, "{truth}"),
        Value::Truth(None) => out.write_str("undecided"),
        Value::Number(number) => out.write_str(&numbers::rational(number)),
        Value::Infinity { negative } => out.write_str(if *negative { "-inf" } else { "inf" }),
        Value::Interval(interval) => out.write_str(&numbers::interval(interval, style)),
        Value::Expr(expr) => write!(out, "{expr}"),
        Value::Complex(z) => complex(out, z, style),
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
        Value::Formula(relation) => formula(out, relation, style),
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

fn complex(out: &mut dyn Write, z: &Complex, style: NumberStyle) -> fmt::Result {
    let im = styled(&z.im, style).map_err(|_| fmt::Error)?;
    let is_sum = [" + ", " - ", " ± "].iter().any(|sign| im.contains(sign));
    let (negative, size) = im
        .strip_prefix('-')
        .filter(|_| !is_sum)
        .map_or((false, &*im), |size| (true, size));
    if !z.re.is_zero() {
        let re = styled(&z.re, style).map_err(|_| fmt::Error)?;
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

fn formula(out: &mut dyn Write, relation: &Formula, style: NumberStyle) -> fmt::Result {
    let write = |out: &mut dyn Write, part: &Value| write(out, part, style);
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
            _ => write!(out, "{expr} in {}", numbers::interval(set, style)),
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
                    formula(out, inner, style)?;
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
