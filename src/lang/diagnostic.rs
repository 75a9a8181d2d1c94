//! Errors and warnings, and the places in the source that they point at.

use crate::budget::Stop;
use std::fmt::Write;
use unicode_width::UnicodeWidthChar;

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// How many characters of a long line are shown on each side of the place.
const CONTEXT: usize = 60;

/// A range of bytes in one of the [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub source: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of `self` to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self {
            end: last.end,
            ..self
        }
    }
}

/// What is wrong, where, and what to do about it. Warnings have the same form.
#[derive(Clone, Debug)]
pub(crate) struct Error(Box<Details>);

#[derive(Clone, Debug, Default)]
struct Details {
    message: String,
    span: Option<Span>,
    help: Option<String>,
    /// The outermost call that led here, with the function's name.
    caller: Option<(String, Span)>,
    incomplete: bool,
    blames_caller: bool,
}

impl Error {
    /// An error that will point at whatever is being evaluated, unless [`Self::at`] places it.
    pub fn new(message: impl ToString) -> Self {
        Self(Box::new(Details {
            message: message.to_string(),
            ..Details::default()
        }))
    }

    pub fn unreadable(path: &std::path::Path, cause: &std::io::Error) -> Self {
        Self::new(format!("cannot read `{}`: {cause}", path.display()))
    }

    /// Gives the error a place, if it has none yet.
    pub fn at(mut self, span: Span) -> Self {
        self.0.span.get_or_insert(span);
        self
    }

    pub(super) fn without_place(mut self) -> Self {
        (self.0.span, self.0.caller) = (None, None);
        self
    }

    /// Says what to do.
    pub fn help(mut self, help: impl ToString) -> Self {
        self.0.help = Some(help.to_string());
        self
    }

    /// Suggests the candidate nearest to a misspelt `name`, if one is near.
    pub fn suggest<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        let lowercase = name.to_lowercase();
        let allowed = (name.chars().count() + 1) / 3;
        let score = |candidate: &'a str| {
            let known = candidate.to_lowercase();
            let is_start = known.len() >= 3 && lowercase.starts_with(&known);
            let is_comparable = known.len().abs_diff(lowercase.len()) <= 2 * allowed;
            let distance = is_comparable.then(|| strsim::damerau_levenshtein(&lowercase, &known));
            let distance = distance
                .filter(|&distance| distance <= allowed)
                .or(is_start.then_some(usize::MAX))?;
            (candidate != name).then_some((distance, !is_start, candidate))
        };
        match candidates.into_iter().filter_map(score).min() {
            Some((.., nearest)) => self.help(format!("did you mean `{nearest}`?")),
            None => self,
        }
    }

    pub(super) fn called_from(mut self, function: &str, span: Span) -> Self {
        self.0.caller = Some((function.to_owned(), span));
        self
    }

    /// The fault lies in the arguments of the running function.
    pub(super) fn blaming_caller(mut self) -> Self {
        self.0.blames_caller = true;
        self
    }

    /// Moves the error to the call at `span`, if it blames that.
    pub(super) fn leaving_call(mut self, span: Span) -> Self {
        if std::mem::take(&mut self.0.blames_caller) {
            self.0.span = Some(span);
        }
        self
    }

    pub(super) fn incomplete(mut self) -> Self {
        self.0.incomplete = true;
        self
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// More input could mend it.
    pub fn is_incomplete(&self) -> bool {
        self.0.incomplete
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        Self::new(stop)
    }
}

/// Every text that has been read, so that a function can point into the input that defined it.
#[derive(Default)]
pub(crate) struct Sources(Vec<Source>);

struct Source {
    name: Option<String>,
    text: String,
}

impl Sources {
    /// Keeps `text`, and gives the number that spans know it by.
    pub fn add(&mut self, name: Option<&str>, text: &str) -> u32 {
        self.0.push(Source {
            name: name.map(str::to_owned),
            text: text.to_owned(),
        });
        self.0.len() as u32 - 1
    }

    pub fn text(&self, span: Span) -> &str {
        let source = &self.0[span.source as usize];
        source
            .text
            .get(span.start as usize..span.end as usize)
            .unwrap_or_default()
    }

    /// The comment lines directly above the line of `span`, without their `#`.
    pub fn comment_above(&self, span: Span) -> String {
        let before = self.text(Span {
            start: 0,
            end: span.start,
            ..span
        });
        let above = before.rsplit('\n').skip(1);
        let mut lines: Vec<&str> = above
            .map_while(|line| line.trim_start().strip_prefix('#'))
            .map(str::trim)
            .collect();
        lines.reverse();
        lines.join("\n")
    }

    /// The message under its `label`, with the place, the line itself and the advice.
    pub fn render(&self, label: &str, error: &Error) -> String {
        let Details {
            message,
            span,
            help,
            caller,
            ..
        } = &*error.0;
        let mut out = format!("{label}: {}\n", printable(message));
        if let Some(span) = span {
            self.show_place(&mut out, *span);
        }
        if let Some((function, span)) = caller.as_ref().filter(|caller| Some(caller.1) != *span) {
            out += &format!("note: in this call of `{function}`\n");
            self.show_place(&mut out, *span);
        }
        if let Some(help) = help {
            out += &format!("help: {}\n", printable(help));
        }
        out
    }

    fn show_place(&self, out: &mut String, span: Span) {
        let Source { name, text } = &self.0[span.source as usize];
        let (before, after) = text
            .split_at_checked(span.start as usize)
            .unwrap_or((text, ""));
        let line = before.matches('\n').count() + 1;
        let left = before.rsplit('\n').next().unwrap_or_default();
        let right = after.split('\n').next().unwrap_or_default();
        let column = left.chars().count();
        let file = name
            .as_ref()
            .map(|name| format!("{name}:"))
            .unwrap_or_default();

        let left = match left.char_indices().nth_back(CONTEXT) {
            Some((cut, _)) => format!("…{}", &left[cut..]),
            None => left.to_owned(),
        };
        let (right, more) = match right.char_indices().nth(CONTEXT) {
            Some((cut, _)) => (&right[..cut], "…"),
            None => (right, ""),
        };
        let marked = right
            .get(..span.end.saturating_sub(span.start) as usize)
            .unwrap_or(right);
        let gutter = " ".repeat(line.to_string().len());
        let _ = writeln!(out, "{gutter}--> {file}{line}:{}", column + 1);
        let _ = writeln!(
            out,
            "{line} | {}{}{more}",
            printable(&left),
            printable(right)
        );
        let _ = writeln!(
            out,
            "{gutter} | {}{}",
            " ".repeat(width(&left)),
            "^".repeat(width(marked).max(1))
        );
    }
}

/// Control characters would move the cursor or command the terminal.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', " ")
}

fn width(text: &str) -> usize {
    text.chars().map(|c| c.width().unwrap_or(1)).sum()
}
