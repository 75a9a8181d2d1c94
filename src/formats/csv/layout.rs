//! The role of each row of a file, and which columns hold numbers.

use super::cell::{Cell, Style, is_date, is_numeric, short_fraction};
use super::headings::{self, Pattern};
use super::split::Row;
use super::{Column, Options, quoted};

/// A file's rows, by their roles.
pub(super) struct Layout {
    /// The title, the header, and a row of units.
    headings: Vec<Row>,
    /// The last comment above the data, which is where NumPy and gnuplot name the columns.
    caption: Option<Row>,
    pub data: Vec<Row>,
    pub is_numeric: Vec<bool>,
    /// The lines that may have been given the wrong role.
    pub doubts: Vec<String>,
}

/// A doubt about the first of `rows`, which stands for them all.
fn doubt_about<'a>(
    mut rows: impl Iterator<Item = &'a Row>,
    doubt: impl Fn(&Row) -> String,
) -> Option<String> {
    let first = doubt(rows.next()?);
    Some(match rows.count() {
        0 => first,
        others => format!("{first} ({others} more like it)"),
    })
}

impl Layout {
    pub fn of(rows: Vec<Row>, options: &Options) -> Result<Self, String> {
        let (blanks, rows): (Vec<_>, Vec<_>) =
            rows.into_iter().partition(|row| row.fields.is_empty());
        let has_comments = (options.comments).unwrap_or_else(|| {
            rows.iter()
                .any(|row| !row.is_comment && row.filled().any(is_numeric))
        });
        let (comments, mut headings): (Vec<_>, Vec<_>) = rows
            .into_iter()
            .partition(|row| has_comments && row.is_comment);
        let below_header = headings.get(usize::from(options.header == Some(true))..);
        let pattern = below_header
            .and_then(Pattern::of)
            .ok_or("it has no row of numbers")?;
        let mut doubts = Vec::new();
        let mut data =
            headings.split_off(headings::count(&headings, &pattern, options, &mut doubts));
        // Joined files repeat their headings.
        data.retain(|row| {
            row.filled().any(is_numeric)
                || headings.iter().all(|heading| heading.fields != row.fields)
        });
        let start = data
            .first()
            .ok_or("it has no row of numbers below its header")?
            .line;
        if let Some(row) = data.iter().find(|row| row.has_open_quote) {
            return Err(format!("line {}: a quote is not closed", row.line));
        }
        let width = data.iter().map(|row| row.fields.len()).max().unwrap_or(0);
        let holds_numbers = |j: usize| {
            let filled = data
                .iter()
                .map(|row| row.field(j))
                .filter(|field| !field.is_empty());
            let numbers = filled.clone().filter(|field| is_numeric(field)).count();
            numbers > 0 && 4 * numbers >= filled.count()
        };
        let is_numeric = (0..width).map(holds_numbers).collect();
        let top = headings.last().map_or(start, |row| row.line);
        if options.comments.is_none() {
            let may_be_data = |row: &Row| row.fields.len() == width && pattern.is_complete(row);
            let doubted = comments
                .iter()
                .filter(|row| row.line > top || may_be_data(&row.uncommented()));
            doubts.extend(doubt_about(doubted, |row| {
                format!("{} is passed over as a comment; give `comments = false` if it is data, or `comments = true`", row.place())
            }));
        }
        let caption = comments.into_iter().rfind(|row| row.line < start);
        let mut layout = Self {
            headings,
            caption,
            data,
            is_numeric,
            doubts,
        };
        layout.account_for_blanks(&blanks, top)?;
        layout.align_with_row_names();
        Ok(layout)
    }

    /// In a file of one column, an empty cell is written as `""` or as a blank line.
    fn account_for_blanks(&mut self, blanks: &[Row], top: usize) -> Result<(), String> {
        if self.data.iter().any(|row| row.written > 1) {
            return Ok(());
        }
        let blanks = blanks.iter().filter(|row| row.line > top);
        if let Some(row) = blanks.clone().find(|row| row.starts_with_quote) {
            return Err(format!(
                "line {}: the cell is empty, so a number is missing",
                row.line
            ));
        }
        let is_double_spaced = self.data.len() > 3
            && self
                .data
                .windows(2)
                .all(|pair| pair[1].line == pair[0].line + 2);
        let end = self.data[self.data.len() - 1].line;
        let gaps = blanks.filter(|row| row.line < end && !is_double_spaced);
        self.doubts.extend(doubt_about(gaps, |row| {
            format!("line {} is empty and is passed over, but in a file of one column it may be a missing number", row.line)
        }));
        Ok(())
    }

    /// R writes a name before each row, and no heading above those.
    fn align_with_row_names(&mut self) {
        let Some(header) = self.headings.last_mut() else {
            return;
        };
        let names: rustc_hash::FxHashSet<&str> = self.data.iter().map(|row| row.field(0)).collect();
        let is_short = self
            .data
            .iter()
            .all(|row| row.fields.len() == header.written + 1);
        let are_quoted =
            header.starts_with_quote && self.data.iter().all(|row| row.starts_with_quote);
        let are_counted = (1..)
            .zip(&self.data)
            .all(|(count, row)| row.field(0) == count.to_string());
        // Without quotes, the extra field is as likely to come from a decimal comma.
        let is_plain = are_quoted && (are_counted || header.separator != b',');
        let is_likely = are_quoted
            || (header.separator != b','
                && header.written > 1
                && (are_counted || !self.is_numeric[0]));
        if is_short && is_likely && names.len() == self.data.len() {
            header.fields.insert(0, String::new());
            if !is_plain {
                self.doubts.push("the header is one field short, so the first column is taken as the names of the rows".into());
            }
        }
    }

    /// The columns with this name in a heading, or else in the caption.
    fn named(&self, name: &str, used: &[usize]) -> Vec<usize> {
        let among = |rows: &[Row]| -> Vec<usize> {
            let has_name = |j: &usize| rows.iter().any(|row| row.field(*j) == name);
            used.iter().copied().filter(has_name).collect()
        };
        let mut captions: Vec<Row> = self
            .caption
            .iter()
            .flat_map(|row| [row.clone(), row.uncommented()])
            .collect();
        captions.retain(|row| row.fields.len() == self.is_numeric.len());
        Some(among(&self.headings))
            .filter(|found| !found.is_empty())
            .unwrap_or_else(|| among(&captions))
    }

    /// The columns asked for, or else all that have a name or a value.
    pub fn chosen_columns(&self, wanted: Option<&[Column]>) -> Result<Vec<usize>, String> {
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
            Column::Named(name) => match self.named(name, &used)[..] {
                [j] => Ok(j),
                [] => Err(format!("no column with data is named {}", quoted(name))),
                _ => Err(format!("two columns are named {}", quoted(name))),
            },
        };
        wanted.iter().map(find).collect()
    }

    /// Lines such as `1,5` are two numbers, or one with a decimal comma.
    pub fn doubt_about_commas(&self) -> Result<Option<String>, String> {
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

    /// A spreadsheet's row of totals would pass for one more measurement.
    pub fn doubt_about_total(&self) -> Option<String> {
        let last = self.data.last()?;
        let is_label = |field: &&String| {
            let word = field.trim_end_matches(':').to_lowercase();
            ["total", "totals", "grand total", "sum"].contains(&word.as_str())
        };
        let label = quoted(last.fields.iter().find(is_label)?);
        Some(format!(
            "line {} has {label}, but is read as data",
            last.line
        ))
    }

    /// `3/4` is a fraction, but may have been meant as a day or a month.
    pub fn doubt_about_dates(&self, column: usize) -> Option<String> {
        let fields = || self.data.iter().map(|row| row.field(column));
        let are_short = fields().all(|field| short_fraction(field).is_some());
        let is_unreduced =
            |[above, below]: [u8; 2]| (2..=above).any(|k| above % k == 0 && below % k == 0);
        let may_be_date = |field| {
            is_date(field) || (are_short && short_fraction(field).is_some_and(is_unreduced))
        };
        let row = self
            .data
            .iter()
            .find(|row| self.is_numeric[column] && may_be_date(row.field(column)))?;
        let field = quoted(row.field(column));
        Some(format!(
            "{field} in line {} is read as a fraction, but may be a date",
            row.line
        ))
    }

    pub fn cell(&self, row: &Row, column: usize, style: Style) -> Result<Cell, String> {
        let field = row.field(column);
        let fault = |what: String| {
            let is_first = self.headings.is_empty() && row.line == self.data[0].line;
            let hint = if is_first {
                "; if this line is a header, give `header = true`"
            } else {
                ""
            };
            Err(format!(
                "line {}, column {}: {what}{hint}",
                row.line,
                column + 1
            ))
        };
        if !self.is_numeric[column] {
            return Ok(Cell::Text(
                row.fields.get(column).cloned().unwrap_or_default(),
            ));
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
