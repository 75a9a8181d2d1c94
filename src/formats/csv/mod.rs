//! Tables of exact numbers and intervals, from files as people and spreadsheets save them.

mod cell;
mod headings;
mod layout;
mod split;
#[cfg(test)]
mod tests;

pub(crate) use cell::Cell;

use cell::Style;
use layout::Layout;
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
    /// Whether the first line that is left is the header. Either way, all the others are data.
    pub header: Option<bool>,
    /// Whether lines that begin with `# ` are comments.
    pub comments: Option<bool>,
    pub columns: Option<Vec<Column>>,
}

impl Options {
    fn names(&self) -> impl Iterator<Item = &str> {
        self.columns
            .iter()
            .flatten()
            .filter_map(|column| match column {
                Column::Named(name) => Some(name.as_str()),
                Column::Numbered(_) => None,
            })
    }
}

#[derive(Debug)]
pub(crate) struct Table {
    pub rows: Vec<Vec<Cell>>,
    /// The choices that the file left open.
    pub warnings: Vec<String>,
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
    let skipped: usize = text.split_inclusive('\n').take(skip).map(str::len).sum();
    let text = &text[skipped..];
    let given = options.separator.or(declared);
    let separator = given.or((options.decimal_mark == Some(',')
        && !text.contains([';', '\t', '|', ' ', '"']))
    .then_some(b';'));
    let separator = separator.unwrap_or_else(|| split::likely_separator(text));
    let layout = Layout::of(
        split::rows(text, separator, skip.saturating_add(1)),
        options,
    )?;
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
    let mut warnings = layout.doubts.clone();
    warnings.extend(doubt.or(if is_open {
        layout.doubt_about_commas()?
    } else {
        None
    }));
    warnings.extend(layout.doubt_about_total());
    warnings.extend(columns.iter().find_map(|&j| layout.doubt_about_dates(j)));
    let read = |row: &Row| {
        columns
            .iter()
            .map(|&j| layout.cell(row, j, style))
            .collect()
    };
    Ok(Table {
        rows: layout.data.iter().map(read).collect::<Result<_, _>>()?,
        warnings,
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
