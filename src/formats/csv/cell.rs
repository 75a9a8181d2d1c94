//! The numbers and intervals in the cells of a table.

use crate::formats::decimal::parse_rational;
use rug::Rational;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cell {
    Number(Rational),
    /// `None` is an infinite end. The ends may be in the wrong order.
    Interval(Option<Rational>, Option<Rational>),
    Text(String),
}

/// How numbers are written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Style {
    pub decimal_mark: char,
    /// The other of point and comma may group thousands.
    pub groups: bool,
}

impl Style {
    pub const fn plain(decimal_mark: char) -> Self {
        Self {
            decimal_mark,
            groups: false,
        }
    }

    pub const fn grouped(decimal_mark: char) -> Self {
        Self {
            decimal_mark,
            groups: true,
        }
    }

    fn number(self, text: &str) -> Option<Rational> {
        let text = text.trim().replace(['\u{2212}', '\u{2013}'], "-");
        if let Some((above, below)) = text.split_once('/') {
            let whole = |part: &str| {
                part.trim()
                    .parse::<rug::Integer>()
                    .ok()
                    .filter(|_| !part.contains(['_', ' ']))
            };
            return whole(below)
                .filter(|below| below.is_positive())
                .and_then(|below| Some((whole(above)?, below).into()));
        }
        let other_mark = if self.decimal_mark == '.' { ',' } else { '.' };
        let is_group_mark = |c: char| {
            matches!(c, ' ' | '\u{a0}' | '\u{202f}' | '\u{2009}' | '\'' | '’')
                || (self.groups && c == other_mark)
        };
        let (whole, rest) = text.split_at(
            text.find([self.decimal_mark, 'e', 'E'])
                .unwrap_or(text.len()),
        );
        let groups: Vec<&str> = whole.split(is_group_mark).collect();
        let first = groups[0].trim_start_matches(['+', '-']);
        let is_grouped = (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3);
        let plain = groups.concat() + rest;
        let is_valid =
            (groups.len() == 1 || is_grouped) && !plain.contains(other_mark) && rest != ",";
        is_valid.then(|| parse_rational(&plain.replace(',', ".")))?
    }

    fn interval(self, ends: &str) -> Option<Cell> {
        let separator = [";", ", ", ","]
            .into_iter()
            .find(|separator| ends.matches(separator).count() == 1)?;
        let (lo, hi) = ends.split_once(separator)?;
        let end = |text: &str, infinite: &[&str]| {
            if infinite.contains(&text.trim()) {
                Some(None)
            } else {
                self.number(text).map(Some)
            }
        };
        Some(Cell::Interval(
            end(lo, &["-inf"])?,
            end(hi, &["inf", "+inf"])?,
        ))
    }

    /// `1.5`, `1/3`, `[1, 2]` or `1.5 ± 0.1`.
    pub fn read(self, text: &str) -> Option<Cell> {
        if let Some(ends) = text
            .strip_prefix('[')
            .and_then(|text| text.strip_suffix(']'))
        {
            return self.interval(ends);
        }
        let Some((center, radius)) = ["±", "+/-", "+-"]
            .into_iter()
            .find_map(|sign| text.split_once(sign))
        else {
            return self.number(text).map(Cell::Number);
        };
        let (center, radius) = (self.number(center)?, self.number(radius)?);
        Some(Cell::Interval(
            Some(center.clone() - &radius),
            Some(center + radius),
        ))
    }
}

/// Whether the text is a number or an interval in some style, and is not likelier a date.
pub(super) fn is_numeric(text: &str) -> bool {
    let reads = |mark| Style::grouped(mark).read(text).is_some();
    (reads('.') || reads(',')) && !is_date(text)
}

pub(super) fn year(text: &str) -> Option<u16> {
    text.parse()
        .ok()
        .filter(|year| text.len() == 4 && (1800..=2200).contains(year))
}

/// The two parts of `3/4`, if neither has more than two digits.
pub(super) fn short_fraction(text: &str) -> Option<[u8; 2]> {
    let part = |part: &str| {
        part.parse()
            .ok()
            .filter(|number| part.len() <= 2 && *number > 0)
    };
    let (above, below) = text.split_once('/')?;
    Some([part(above)?, part(below)?])
}

/// `1/2024`, `2024/01`, `2023/24`, `2023/2024` or `01/24`.
pub(super) fn is_date(text: &str) -> bool {
    let Some((left, right)) = text.split_once('/') else {
        return false;
    };
    let is_month = |text: &str| {
        text.parse()
            .is_ok_and(|month: u8| (1..=12).contains(&month))
    };
    match (year(left), year(right)) {
        (Some(first), _) => {
            is_month(right)
                || right
                    .parse()
                    .is_ok_and(|next| [first + 1, (first + 1) % 100].contains(&next))
        }
        (None, Some(_)) => is_month(left),
        (None, None) => {
            short_fraction(text).is_some() && (left.starts_with('0') || right.starts_with('0'))
        }
    }
}

/// Whether the text is one of the usual ways to write that there is no value.
pub(super) fn is_missing(text: &str) -> bool {
    const MARKS: [&str; 19] = [
        "", "-", "--", "–", "—", ".", "..", "?", "NA", "na", "<NA>", "\\N", "None", "nil", "n.a.",
        "n.d.", "ND", "inf", "Inf",
    ];
    let is_spreadsheet_error = text.starts_with('#') && text.ends_with(['!', '?']);
    MARKS.contains(&text)
        || is_spreadsheet_error
        || ["n/a", "#n/a", "nan", "null"].contains(&text.to_lowercase().trim_start_matches('-'))
}

/// Whether the text is plainly a unit, or no word at all.
pub(super) fn is_unit(text: &str) -> bool {
    const UNITS: &str = "m s g A K V W J N C F T H S l L Pa Hz eV Ω ohm mol bar rad deg ppm min sec h d yr in ft lb psi rpm dB";
    let is_known = |text: &str| UNITS.split(' ').any(|unit| unit == text);
    let base = text.trim_end_matches(['2', '3', '²', '³']);
    is_known(base)
        || base
            .strip_prefix(['p', 'n', 'µ', 'μ', 'u', 'm', 'c', 'd', 'h', 'k', 'M', 'G'])
            .is_some_and(is_known)
        || text.starts_with(['[', '('])
        || text.contains(['/', '%', '°', '^', '·'])
        || !text.contains(char::is_alphanumeric)
}
