//! Which rows of a file are headings, and which columns hold numbers.

use super::cell::{Cell, Style, is_numeric};
use super::split::Row;
use super::{Column, quoted};

/// A file's rows, by their roles.
pub(super) struct Layout {
    /// The title, the header, and a row of units.
    headings: Vec<Row>,
    pub data: Vec<Row>,
    pub is_numeric: Vec<bool>,
}

impl Layout {
    pub fn of(mut rows: Vec<Row>) -> Result<Self, String> {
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

    pub fn cell(&self, row: &Row, column: usize, style: Style) -> Result<Cell, String> {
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
