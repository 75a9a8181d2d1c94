//! From text to rows of fields, with the separator found by trying each.

use super::cell::is_numeric;

/// The separators, likeliest first among those that fit equally. A space stands for any run of them.
const SEPARATORS: [u8; 5] = *b"\t;|, ";
/// Never in a text file, so it gives one field for each line.
const NO_SEPARATOR: u8 = 0;

pub(super) struct Row {
    pub line: usize,
    /// Trimmed, and without empty ones at the end.
    pub fields: Vec<String>,
}

impl Row {
    pub fn field(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", String::as_str)
    }
}

/// Stands for a separator that is part of a cell.
const KEPT: char = '\u{1}';

/// Hides each separator that lies inside an interval, and drops spaces that only pad.
fn prepared(line: &str, separator: char) -> String {
    let joins = |text: &str| {
        ["±", "+/-", "+-"]
            .iter()
            .any(|sign| text.starts_with(sign) || text.ends_with(sign))
    };
    let line = if separator == ' ' { line.trim() } else { line };
    let (mut prepared, mut quoted, mut closing) = (String::new(), false, 0);
    for (at, c) in line.char_indices() {
        quoted ^= c == '"';
        if c == '[' && at >= closing {
            closing = line[at..]
                .find(']')
                .map_or(line.len() + 1, |length| at + length);
        }
        let is_inside = at < closing && closing < line.len();
        let is_blank = c == ' ' || (c == '\t' && separator == ' ');
        let starts_field = prepared.is_empty() || prepared.ends_with(separator);
        match c {
            _ if quoted => prepared.push(c),
            _ if is_inside && c == separator => prepared.push(KEPT),
            _ if is_blank && starts_field => {}
            _ if is_blank
                && separator == ' '
                && (joins(&prepared) || joins(line[at..].trim_start())) => {}
            _ if is_blank => prepared.push(' '),
            _ => prepared.push(c),
        }
    }
    prepared
}

/// The rows that are neither empty nor comments.
pub(super) fn rows(text: &str, separator: u8) -> Vec<Row> {
    let mark = char::from(separator);
    // The reader does not count empty lines, so each gets a field.
    let line = |line: &str| match prepared(line, mark) {
        line if line.is_empty()
            || ["# ", "##", "```"]
                .iter()
                .any(|start| line.starts_with(start)) =>
        {
            "\"\"\n".to_owned()
        }
        line => line + "\n",
    };
    let text: String = text.lines().map(line).collect();
    let reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let row = |record: csv::StringRecord| {
        let mut fields: Vec<String> = record
            .iter()
            .map(|field| field.replace(KEPT, &mark.to_string()).trim().to_owned())
            .collect();
        fields.truncate(fields.iter().rposition(|field| !field.is_empty())? + 1);
        Some(Row {
            line: record.position()?.line() as usize,
            fields,
        })
    };
    reader.into_records().flatten().filter_map(row).collect()
}

/// The separator that makes the greatest share of the fields numbers, in the last lines.
pub(super) fn likely_separator(text: &str) -> u8 {
    const SAMPLE: usize = 200;
    let sample: Vec<&str> = text
        .lines()
        .rev()
        .filter(|line| line.contains(|c: char| c.is_ascii_digit()))
        .take(SAMPLE)
        .collect();
    let score = |separator: u8| {
        let rows: Vec<Row> = sample
            .iter()
            .flat_map(|line| rows(line, separator))
            .collect();
        let share = |row: &Row| {
            let filled = row.fields.iter().filter(|field| !field.is_empty());
            filled.clone().filter(|field| is_numeric(field)).count() as f64 / filled.count() as f64
        };
        // A separator that splits few lines is no better than none.
        let splits = 2 * sample
            .iter()
            .filter(|line| prepared(line, separator.into()).contains(char::from(separator)))
            .count()
            >= sample.len();
        if splits || separator == NO_SEPARATOR {
            rows.iter().map(share).sum()
        } else {
            0.0
        }
    };
    let scores = SEPARATORS
        .into_iter()
        .chain([NO_SEPARATOR])
        .rev()
        .map(|separator| (score(separator), separator));
    scores
        .max_by(|a: &(f64, u8), b| a.0.total_cmp(&b.0))
        .map_or(NO_SEPARATOR, |best| best.1)
}
