//! Values as text and as JSON. What is printed holds the value, and reads back in.

mod digits;
mod json;
mod matrix;
mod numbers;
mod prose;
mod text;

pub(crate) use digits::with_unasked_digits_hidden;
pub(crate) use json::json;
pub(crate) use prose::indented;
pub(crate) use text::{Shown, brief, described, inline, readable};

use super::{Result, limits};
use std::fmt;

/// Lines are no longer than this, even on a wide screen.
const WIDEST_LINE: usize = 100;
const NARROWEST_LINE: usize = 40;
/// The columns of a screen whose size is not known.
const WIDE_SCREEN: usize = 200;

/// The screen that results and help are laid out for.
#[derive(Clone, Copy)]
pub(crate) struct Page {
    columns: usize,
}

impl Default for Page {
    fn default() -> Self {
        Self::new(WIDE_SCREEN)
    }
}

impl Page {
    pub fn new(columns: usize) -> Self {
        Self {
            columns: columns.max(NARROWEST_LINE),
        }
    }

    /// The length at which lines are wrapped.
    pub fn line_width(self) -> usize {
        self.columns.min(WIDEST_LINE)
    }
}

/// How numbers are written.
#[derive(Clone, Copy, PartialEq)]
enum NumberStyle {
    /// With every digit that is known, as `string` and JSON have them.
    Full,
    /// Without the digits that a solver found unasked.
    Readable,
    /// As decimals of this many digits, which need not hold the value.
    Approximate(usize),
}

/// A string that refuses to grow beyond a limit: a shared expression can be astronomically long.
struct Bounded {
    text: String,
    limit: usize,
}

impl fmt::Write for Bounded {
    fn write_str(&mut self, more: &str) -> fmt::Result {
        let room = self.limit - self.text.len();
        let fitting = (0..=room.min(more.len()))
            .rev()
            .find_map(|end| more.get(..end))
            .unwrap_or_default();
        self.text += fitting;
        if fitting.len() == more.len() {
            Ok(())
        } else {
            Err(fmt::Error)
        }
    }
}

/// What `write` writes, up to `limit` bytes, and whether that is all.
fn written(limit: usize, write: impl FnOnce(&mut dyn fmt::Write) -> fmt::Result) -> (String, bool) {
    let mut out = Bounded {
        text: String::new(),
        limit,
    };
    let is_whole = write(&mut out).is_ok();
    (out.text, is_whole)
}

fn whole(write: impl FnOnce(&mut dyn fmt::Write) -> fmt::Result) -> Result<String> {
    match written(limits::OUTPUT_BYTES, write) {
        (text, true) => Ok(text),
        _ => Err(limits::exceeded(
            "this result is too long to show",
            limits::OUTPUT_BYTES,
            "bytes",
        )
        .help("show a part of it, or end the statement with `;`")),
    }
}

/// Writes each item, with `separator` between them.
fn separated<T>(
    out: &mut dyn fmt::Write,
    items: impl IntoIterator<Item = T>,
    separator: &str,
    mut write: impl FnMut(&mut dyn fmt::Write, T) -> fmt::Result,
) -> fmt::Result {
    for (position, item) in items.into_iter().enumerate() {
        if position > 0 {
            out.write_str(separator)?;
        }
        write(out, item)?;
    }
    Ok(())
}
