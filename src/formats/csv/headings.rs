//! Where the data begin. A line above them is passed over in silence only if it is plainly a title,
//! the header or a row of units.

use super::Options;
use super::cell::{is_missing, is_numeric, is_unit, year};
use super::split::Row;

/// The columns that hold a number in most rows that have one.
pub(super) struct Pattern(Vec<usize>);

impl Pattern {
    pub fn of(rows: &[Row]) -> Option<Self> {
        let mut counts = vec![0; rows.iter().map(|row| row.fields.len()).max()?];
        let mut with_numbers = 0;
        for row in rows {
            let numbers = (0..row.fields.len()).filter(|&j| is_numeric(row.field(j)));
            with_numbers += usize::from(numbers.map(|j| counts[j] += 1).count() > 0);
        }
        let least = (with_numbers / 2 + 1).min(*counts.iter().max()?);
        (least > 0).then(|| Self((0..counts.len()).filter(|&j| counts[j] >= least).collect()))
    }

    fn cells<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = &'a str> + Clone {
        self.0.iter().map(|&j| row.field(j))
    }

    /// The cells of the other columns.
    fn labels<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = &'a str> {
        let columns = (0..row.fields.len()).filter(|j| !self.0.contains(j));
        columns
            .map(|j| row.field(j))
            .filter(|field| !field.is_empty())
    }

    pub fn is_complete(&self, row: &Row) -> bool {
        self.cells(row).all(is_numeric)
    }

    /// Whether the row is data, perhaps with numbers that are missing or mistyped.
    fn may_be_data(&self, row: &Row) -> bool {
        let starts_as_number = |field: &str| {
            let digits = field.trim_start_matches(['-', '+', '[', '.', '<', '>', '~', ' ']);
            digits.starts_with(|c: char| c.is_ascii_digit())
        };
        self.cells(row).any(is_numeric)
            || self
                .cells(row)
                .all(|field| is_missing(field) || starts_as_number(field))
    }

    /// Whether the row has a word above each column of numbers, but perhaps the first.
    fn may_be_header(&self, row: &Row) -> bool {
        let mut cells = self
            .cells(row)
            .skip(usize::from(self.0.len() > 1 && row.field(0).is_empty()));
        cells.all(|field| !field.is_empty() && !is_numeric(field))
    }

    fn is_units(&self, row: &Row) -> bool {
        self.cells(row).all(is_unit)
            && self.labels(row).all(|label| {
                label.to_lowercase().starts_with("unit")
                    || !label.starts_with(char::is_alphanumeric)
            })
    }

    fn numbers<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = &'a str> {
        self.cells(row).filter(|field| is_numeric(field))
    }

    /// How many numbers the row has, if they are all years and in order.
    fn years(&self, row: &Row) -> usize {
        let years: Option<Vec<u16>> = self.numbers(row).map(year).collect();
        let is_ordered =
            |years: &Vec<u16>| years.is_sorted_by(|a, b| a < b) || years.is_sorted_by(|a, b| a > b);
        years.filter(is_ordered).map_or(0, |years| years.len())
    }

    /// Whether the row's numbers could be names of columns: years, `0, 1, 2`, or whole numbers in
    /// even steps after a label.
    fn may_be_numbering(&self, row: &Row) -> bool {
        let whole = self
            .numbers(row)
            .map(|field| field.parse::<i32>().ok().map(i64::from));
        let whole = whole.collect::<Option<Vec<_>>>().unwrap_or_default();
        let is_even = whole
            .windows(3)
            .all(|w| w[0] != w[1] && w[1] - w[0] == w[2] - w[1]);
        match self.labels(row).next() {
            Some(_) => self.years(row) > 0 || (is_even && whole.len() >= 3),
            None => self.years(row) > 1 || (is_even && whole.starts_with(&[0, 1, 2])),
        }
    }
}

/// How many of `rows`, which are neither blank nor comments, stand above the data. Each row that
/// may have been misjudged adds to `doubts`.
pub(super) fn count(
    rows: &[Row],
    pattern: &Pattern,
    options: &Options,
    doubts: &mut Vec<String>,
) -> usize {
    if let Some(has_header) = options.header {
        return has_header.into();
    }
    let is_named = |row: &Row| {
        options
            .names()
            .any(|name| row.filled().any(|field| field == name))
    };
    let complete = rows.iter().position(|row| pattern.is_complete(row));
    let complete = complete
        .or_else(|| rows.iter().position(|row| row.filled().any(is_numeric)))
        .unwrap_or(0);
    let last_of_words = rows[..complete]
        .iter()
        .rposition(|row| !pattern.may_be_data(row));
    let mut count = last_of_words.map_or(0, |last| last + 1);
    // Dashes below the header are the units of pure numbers, or else a row with no value.
    let is_dashes = |row: &Row| row.filled().all(|field| field == "-");
    count += usize::from(count > 0 && is_dashes(&rows[count]));
    let mut header = header_among(&rows[..count], pattern);
    if header.is_none() {
        // With no header above it, a line with nothing in the columns of numbers is a title.
        count += rows[count..complete]
            .iter()
            .take_while(|row| pattern.cells(row).all(str::is_empty))
            .count();
    }
    let named = rows[..=complete].iter().position(is_named);
    if let Some(named) = named.filter(|&named| named >= count) {
        (header, count) = (Some(named), named + 1);
    } else if header.is_none() && is_header_of_numbers(&rows[count..], pattern, doubts) {
        (header, count) = (Some(count), count + 1);
    }
    for (k, row) in rows[..count].iter().enumerate() {
        let is_plain = match header {
            _ if is_dashes(row) => false,
            Some(header) if k > header => pattern.is_units(row),
            Some(header) => k == header || !row.filled().all(is_numeric),
            // A label without its numbers looks like a title that a spreadsheet has padded.
            None => row.written == 1 || !pattern.may_be_data(row),
        };
        if !is_plain && !is_named(row) {
            let place = row.place();
            doubts.push(format!(
                "{place} is passed over as a heading; `skip` and `header` say where the data begin"
            ));
        }
    }
    count
}

/// The first row of the last paragraph that may be a header.
fn header_among(headings: &[Row], pattern: &Pattern) -> Option<usize> {
    let width = headings.iter().map(|row| row.fields.len()).max()?.min(2);
    let mut full = (0..headings.len())
        .filter(|&k| headings[k].fields.len() >= width && pattern.may_be_header(&headings[k]));
    let first = full.next();
    full.rfind(|&k| headings[k - 1].line + 1 < headings[k].line)
        .or(first)
}

/// Whether the first row is a header although it has numbers. Only years are taken for one.
fn is_header_of_numbers(rows: &[Row], pattern: &Pattern, doubts: &mut Vec<String>) -> bool {
    let (first, others) = (&rows[0], &rows[1..]);
    let is_alike = |row: &&Row| pattern.may_be_numbering(row);
    if !is_alike(&first) || 2 * others.iter().filter(is_alike).count() >= others.len() {
        return false;
    }
    let is_header = pattern.years(first) > 1;
    let doubt = match is_header {
        true => "is taken as a header of years; give `header = false` if it is data",
        false => "is read as data; give `header = true` if it is a header",
    };
    doubts.push(format!("{} {doubt}", first.place()));
    is_header
}
