//! Tables of exact numbers and intervals, from files as people and spreadsheets save them.

mod cell;
mod split;
#[cfg(test)]
mod tests;

pub(crate) use cell::Cell;

use cell::{Style, is_numeric};
use split::Row;

/// A column by its name in the header, or by its place from zero.
pub(crate) enum Column {
    Named(String),
    Numbered(usize),
}

/// What is not given here is found from the file.
#[derive(Default)]
pub(crate) struct Options {
    pub separator: Option<u8>,
    pub decimal_mark: Option<char>,
    /// Lines to pass over at the start.
    pub skip: usize,
    pub columns: Option<Vec<Column>>,
}

#[derive(Debug)]
pub(crate) struct Table {
    pub rows: Vec<Vec<Cell>>,
    /// A choice that the file left open.
    pub warning: Option<String>,
}

/// The start of a field, for a message.
fn quoted(field: &str) -> String {
    const SHOWN: usize = 40;
    let shown: String = field
        .chars()
        .take(SHOWN)
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect();
    format!(
        "`{shown}{}`",
        if field.chars().count() > SHOWN {
            "…"
        } else {
            ""
        }
    )
}

/// Reads the rows below any title and header. A column holds numbers and intervals, or else text.
pub(crate) fn parse(text: &str, options: &Options) -> Result<Table, String> {
    // Excel names the separator in a line of its own.
    let declared = text
        .lines()
        .next()
        .and_then(|line| line.trim_matches('"').strip_prefix("sep=")?.bytes().next());
    let skip = options.skip.max(declared.is_some().into());
    let text: String = text
        .lines()
        .enumerate()
        .flat_map(|(number, line)| [if number < skip { "" } else { line }, "\n"])
        .collect();
    let given = options.separator.or(declared);
    let separator = given.or((options.decimal_mark == Some(',')
        && !text.contains([';', '\t', '|', ' ', '"']))
    .then_some(b';'));
    let separator = separator.unwrap_or_else(|| split::likely_separator(&text));
    let layout = Layout::of(split::rows(&text, separator))?;
    let columns = layout.chosen_columns(options.columns.as_deref())?;
    let numeric = layout.data.iter().flat_map(|row| {
        columns
            .iter()
            .filter(|&&j| layout.is_numeric[j])
            .map(move |&j| (row.line, row.field(j)))
    });
    let (style, doubt) = match options.decimal_mark {
        Some(mark) => (Style::grouped(mark), None),
        None => style_of(numeric, separator)?,
    };
    let is_open = separator == b',' && given.is_none() && options.decimal_mark.is_none();
    let warning = doubt.or(if is_open {
        layout.doubt_about_commas()?
    } else {
        None
    });
    let read = |row: &Row| {
        columns
            .iter()
            .map(|&j| layout.cell(row, j, style))
            .collect()
    };
    Ok(Table {
        rows: layout.data.iter().map(read).collect::<Result<_, _>>()?,
        warning,
    })
}

/// The style that the `fields` agree on, each with its line, and a doubt if they do not settle it.
fn style_of<'a>(
    fields: impl Iterator<Item = (usize, &'a str)> + Clone,
    separator: u8,
) -> Result<(Style, Option<String>), String> {
    let marked = fields.filter(|(_, field)| field.contains(['.', ',']));
    let only = |style: Style, other: Style| {
        marked
            .clone()
            .find(|(_, field)| style.read(field).is_some() && other.read(field).is_none())
    };
    let [point, comma] = ['.', ','].map(Style::grouped);
    let twofold = marked
        .clone()
        .find(|(_, field)| point.read(field) != comma.read(field));
    let place = |(line, field): (usize, &str)| format!("{} in line {line}", quoted(field));
    let ambiguous = |found| {
        format!(
            "{} may have a decimal mark or a thousands separator: give `decimal = \".\"` or `decimal = \",\"`",
            place(found)
        )
    };
    let mark = match (only(point, comma), only(comma, point), twofold) {
        (Some(a), Some(b), _) => {
            return Err(format!(
                "{} has a decimal point, but {} has a decimal comma",
                place(a),
                place(b)
            ));
        }
        (None, None, Some(found)) if separator == b';' && found.1.contains('.') => {
            return Ok((Style::plain('.'), Some(ambiguous(found))));
        }
        (_, None, _) => '.',
        (None, Some(_), _) => ',',
    };
    // Groups are believed only in a file where some number can be read in no other way.
    let (plain, grouped, other) = (
        Style::plain(mark),
        Style::grouped(mark),
        if mark == '.' { comma } else { point },
    );
    let mut needs_groups = marked
        .clone()
        .filter(|(_, field)| plain.read(field).is_none() && grouped.read(field).is_some());
    match needs_groups.clone().next() {
        Some(found) if needs_groups.all(|(_, field)| other.read(field).is_some()) => {
            Err(ambiguous(found))
        }
        _ => Ok((grouped, None)),
    }
}

/// A file's rows, by their roles.
struct Layout {
    /// The title, the header, and a row of units.
    headings: Vec<Row>,
    data: Vec<Row>,
    is_numeric: Vec<bool>,
}

impl Layout {
    fn of(mut rows: Vec<Row>) -> Result<Self, String> {
        let kinds: Vec<Vec<bool>> = rows
            .iter()
            .map(|row| row.fields.iter().map(|field| is_numeric(field)).collect())
            .collect();
        let with_numbers = || kinds.iter().filter(|row| row.contains(&true));
        let mut counts = vec![0; kinds.iter().map(Vec::len).max().unwrap_or(0)];
        kinds.iter().for_each(|row| {
            row.iter()
                .zip(&mut counts)
                .for_each(|(&is_number, count)| *count += usize::from(is_number))
        });
        let most = with_numbers().count();
        let is_usual = |j: usize| 2 * counts[j] > most;
        let is_complete = |row: &Vec<bool>| {
            row.contains(&true)
                && (0..counts.len()).all(|j| !is_usual(j) || row.get(j) == Some(&true))
        };
        let first = kinds
            .iter()
            .position(is_complete)
            .or(kinds.iter().position(|row| row.contains(&true)));
        let first = first.ok_or("it has no row of numbers")?;
        // A row above the first complete one is faulty data if it looks like data.
        let is_heading = |row: &Row| {
            let looks_numeric = |j: usize| {
                row.field(j)
                    .trim_start_matches(['-', '+', '[', '.'])
                    .starts_with(|c: char| c.is_ascii_digit())
            };
            let filled: Vec<usize> = (0..row.fields.len())
                .filter(|&j| is_usual(j) && !row.field(j).is_empty())
                .collect();
            !filled.iter().any(|&j| is_numeric(row.field(j)))
                && (filled.is_empty() || !filled.into_iter().all(looks_numeric))
        };
        let start = rows[..first]
            .iter()
            .rposition(is_heading)
            .map_or(0, |last| last + 1);
        let mut data = rows.split_off(start);
        data.retain(|row| rows.iter().all(|heading| heading.fields != row.fields));
        let numbers_in = |j: usize| {
            kinds[start..]
                .iter()
                .filter(|row| row.get(j) == Some(&true))
                .count()
        };
        let filled = |j: usize| data.iter().filter(|row| !row.field(j).is_empty()).count();
        let width = data.iter().map(|row| row.fields.len()).max().unwrap_or(0);
        let is_numeric = (0..width)
            .map(|j| numbers_in(j) > 0 && 4 * numbers_in(j) >= filled(j))
            .collect();
        Ok(Self {
            headings: rows,
            data,
            is_numeric,
        })
    }

    /// The columns asked for, or else all that have a name or a value.
    fn chosen_columns(&self, wanted: Option<&[Column]>) -> Result<Vec<usize>, String> {
        let headers = || self.headings.iter().filter(|row| row.fields.len() > 1);
        let is_used = |&j: &usize| {
            self.data
                .iter()
                .chain(headers().next_back())
                .any(|row| !row.field(j).is_empty())
        };
        let used: Vec<usize> = (0..self.is_numeric.len()).filter(is_used).collect();
        let width = headers()
            .map(|header| header.fields.len())
            .max()
            .unwrap_or(usize::MAX);
        if let Some(row) = self.data.iter().find(|row| row.fields.len() > width) {
            let count = row.fields.len();
            return Err(format!(
                "line {} has {count} fields, but the header has {width}; is a decimal comma or a separator not in quotes?",
                row.line
            ));
        }
        let Some(wanted) = wanted else {
            return Ok(used);
        };
        let find = |column: &Column| match column {
            Column::Numbered(place) => used
                .get(*place)
                .copied()
                .ok_or_else(|| format!("it has only {} columns", used.len())),
            Column::Named(name) => {
                let mut places = used
                    .iter()
                    .copied()
                    .filter(|&j| self.headings.iter().any(|row| row.field(j) == name));
                match (places.next(), places.next()) {
                    (Some(j), None) => Ok(j),
                    (None, _) => Err(format!("no column with data is named {}", quoted(name))),
                    _ => Err(format!("two columns are named {}", quoted(name))),
                }
            }
        };
        wanted.iter().map(find).collect()
    }

    /// Lines such as `1,5` are two numbers, or one with a decimal comma.
    fn doubt_about_commas(&self) -> Result<Option<String>, String> {
        let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let may_be_one = |row: &Row| {
            row.fields.len() <= 2
                && is_digits(row.field(0).trim_start_matches('-'))
                && is_digits(row.field(1))
        };
        let pair = self
            .data
            .iter()
            .find(|row| row.fields.len() == 2)
            .filter(|_| self.data.iter().all(may_be_one));
        let doubt = pair.map(|row| {
            let line = quoted(&row.fields.join(","));
            format!("{line} in line {} may be two numbers, or one with a decimal comma: give `separator = \",\"` or `decimal = \",\"`", row.line)
        });
        match (
            self.headings.last().map(|header| header.fields.len()),
            doubt,
        ) {
            (Some(1), Some(doubt)) => Err(doubt),
            (None, doubt) => Ok(doubt),
            _ => Ok(None),
        }
    }

    fn cell(&self, row: &Row, column: usize, style: Style) -> Result<Cell, String> {
        let field = row.field(column);
        let fault = |what: String| Err(format!("line {}, column {}: {what}", row.line, column + 1));
        if !self.is_numeric[column] {
            return if field.contains('\n') && row.fields.len() < self.is_numeric.len() {
                fault("a quote is not closed".into())
            } else {
                Ok(Cell::Text(field.to_owned()))
            };
        }
        match style.read(field) {
            Some(Cell::Interval(Some(lo), Some(hi))) if lo > hi => fault(format!(
                "the lower end of {} is above its upper end",
                quoted(field)
            )),
            Some(cell) => Ok(cell),
            None if field.is_empty() => fault("a number is missing".into()),
            None => fault(format!("{} is not a number or an interval", quoted(field))),
        }
    }
}
