//! From text to rows of fields, with the separator found by trying each.

use super::cell::is_numeric;
use super::quoted;

/// The separators, likeliest first among those that fit equally. A space stands for any run of them.
const SEPARATORS: [u8; 5] = *b"\t;|, ";
/// Never in a text file, so it gives one field for each line.
const NO_SEPARATOR: u8 = 0;
/// Stands for a separator inside an interval.
const KEPT: char = '\0';

#[derive(Clone, Default)]
pub(super) struct Row {
    pub line: usize,
    /// Without blank ones at the end, so a blank line has none.
    pub fields: Vec<String>,
    /// How many fields there were, with the blank ones.
    pub written: usize,
    pub separator: u8,
    pub starts_with_quote: bool,
    /// It starts with `# ` or `##`.
    pub is_comment: bool,
    pub has_open_quote: bool,
}

impl Row {
    pub fn field(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", |field| field.trim())
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> {
        let fields = self.fields.iter().map(|field| field.trim());
        fields.filter(|field| !field.is_empty())
    }

    /// The row as a message names it.
    pub fn place(&self) -> String {
        let fields: Vec<&str> = self.filled().collect();
        format!("line {}, {},", self.line, quoted(&fields.join(" ")))
    }

    /// The row as it would be without the mark of a comment.
    pub fn uncommented(&self) -> Self {
        let mut row = self.clone();
        match self.field(0).trim_start_matches('#').trim() {
            "" if row.fields.len() > 1 => drop(row.fields.remove(0)),
            rest => row.fields[0] = rest.to_owned(),
        }
        row
    }
}

/// The length of the quoted field that `text` starts with, if its quote is closed.
fn quoted_length(text: &str, separator: char) -> Option<usize> {
    let mut end = 1;
    loop {
        end += text[end..].find('"')? + 1;
        if !text[end..].starts_with('"') {
            break;
        }
        end += 1;
    }
    // Two stray quotes must not swallow the lines between them.
    let next = text[end..].chars().find(|&c| c != ' ' || c == separator);
    let ends_field = next.is_none_or(|c| c == separator || c.is_whitespace());
    (ends_field || !text[..end].contains('\n')).then_some(end)
}

/// The length of the field without quotes that `text` starts with.
fn plain_length(text: &str, separator: char) -> usize {
    const SIGNS: [&str; 3] = ["±", "+/-", "+-"];
    /// No interval is longer, which keeps the search for its end from being quadratic.
    const LONGEST_INTERVAL: usize = 2000;
    let is_blank = |c: char| separator == ' ' && matches!(c, ' ' | '\t');
    let mut at = 0;
    while let Some(c) = text[at..].chars().next().filter(|&c| c != '\n') {
        let rest = &text[at..];
        if c == '[' {
            let mut inside = rest.bytes().take(LONGEST_INTERVAL).skip(1);
            let end = inside.position(|byte| matches!(byte, b'[' | b']' | b'\n'));
            at += end
                .filter(|end| rest[end + 1..].starts_with(']'))
                .unwrap_or(0)
                + 1;
        } else if is_blank(c) {
            let next = rest.trim_start_matches(is_blank);
            let joins = |sign: &&str| text[..at].ends_with(sign) || next.starts_with(sign);
            if !SIGNS.iter().any(joins) {
                break;
            }
            at = text.len() - next.len();
        } else if c == separator {
            break;
        } else {
            at += c.len_utf8();
        }
    }
    at
}

/// Copies the first record of `text` to `out` as strict CSV, and gives the text after it. What is
/// in quotes stays as it is. Elsewhere padding goes, and a separator inside an interval is hidden.
fn copy_record<'a>(mut text: &'a str, separator: char, row: &mut Row, out: &mut String) -> &'a str {
    let is_padding = |c: char| c == ' ' || (c == '\t' && separator != '\t');
    text = text.trim_start_matches(is_padding);
    row.starts_with_quote = text.starts_with('"');
    row.is_comment = ["# ", "##", "#\n"]
        .iter()
        .any(|mark| text.starts_with(mark));
    // The reader would pass over an empty line without counting it.
    if text.starts_with('\n') || text.starts_with("```") {
        out.push_str("\"\"\n");
        return text.split_once('\n').map_or("", |parts| parts.1);
    }
    loop {
        let quoted = text.starts_with('"').then(|| {
            quoted_length(text, separator)
                .filter(|&end| !(row.is_comment && text[..end].contains('\n')))
        });
        row.has_open_quote |= quoted == Some(None);
        let (quoted, rest) = text.split_at(quoted.flatten().unwrap_or(0));
        let (plain, rest) = rest.split_at(plain_length(rest, separator));
        out.push_str(quoted);
        let plain = if quoted.is_empty() {
            plain.trim().trim_start_matches('"')
        } else {
            plain.trim_end()
        };
        out.extend(plain.chars().map(|c| if c == separator { KEPT } else { c }));
        text = if separator == ' ' {
            rest.trim_start_matches(is_padding)
        } else {
            rest
        };
        if text.is_empty() || text.starts_with('\n') {
            if out.is_empty() || out.ends_with('\n') {
                out.push_str("\"\"");
            }
            out.push('\n');
            return text.get(1..).unwrap_or_default();
        }
        out.push(separator);
        text = text
            .strip_prefix(separator)
            .unwrap_or(text)
            .trim_start_matches(is_padding);
    }
}

/// One row for each record of `text`, whose first line has the number `line`.
pub(super) fn rows(mut text: &str, separator: u8, mut line: usize) -> Vec<Row> {
    let (mut rows, mut strict) = (Vec::new(), String::new());
    let mark = char::from(separator);
    while !text.is_empty() {
        let mut row = Row {
            line,
            separator,
            ..Row::default()
        };
        let rest = copy_record(text, mark, &mut row, &mut strict);
        line += text[..text.len() - rest.len()].matches('\n').count();
        rows.push(row);
        text = rest;
    }
    let reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(strict.as_bytes());
    for (row, record) in rows.iter_mut().zip(reader.into_records().flatten()) {
        let restored = |field: &str| field.replace(KEPT, &mark.to_string());
        row.fields = record.iter().map(restored).collect();
        row.written = record.len();
        while row.fields.pop_if(|field| field.trim().is_empty()).is_some() {}
    }
    rows
}

/// The last lines of `text`, which are the likeliest to be data, from outside any quotes.
fn sample(text: &str) -> &str {
    const LINES: usize = 200;
    let (mut start, mut lines, mut quotes) = (text.len(), 0, 0);
    for line in text.split_inclusive('\n').rev() {
        if lines >= LINES && quotes % 2 == 0 {
            break;
        }
        start -= line.len();
        lines += usize::from(line.contains(|c: char| c.is_ascii_digit()));
        quotes += line.matches('"').count();
    }
    &text[start..]
}

/// The separator that makes the greatest share of the fields numbers.
pub(super) fn likely_separator(text: &str) -> u8 {
    let sample = sample(text);
    let score = |separator: u8| {
        let mut rows = rows(sample, separator, 1);
        rows.retain(|row| {
            row.filled()
                .any(|field| field.contains(|c: char| c.is_ascii_digit()))
        });
        if rows
            .iter()
            .any(|row| !row.is_comment && row.filled().any(is_numeric))
        {
            rows.retain(|row| !row.is_comment);
        } else {
            // Rows that all look like comments may yet be the data, but only as a last resort.
            return 1e-6 * rows.iter().map(numeric_share).sum::<f64>();
        }
        // A separator that splits few lines is no better than none.
        let splits = 2 * rows.iter().filter(|row| row.written > 1).count() >= rows.len();
        if splits || separator == NO_SEPARATOR {
            rows.iter().map(numeric_share).sum()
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

fn numeric_share(row: &Row) -> f64 {
    if row.has_open_quote {
        return 0.0;
    }
    row.filled().filter(|field| is_numeric(field)).count() as f64 / row.filled().count() as f64
}
