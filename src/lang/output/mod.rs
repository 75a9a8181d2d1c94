//! Values as text and as JSON. What is printed holds the value, and reads back in.

mod json;
mod matrix;
mod numbers;
mod prose;
mod text;

pub(crate) use json::json;
pub(crate) use numbers::approximation;
pub(crate) use prose::{indented, reflowed, table, wrapped};
pub(crate) use text::{brief, described, display, in_full, inline, named, named_first};

use super::{Result, limits};
use std::cell::Cell;
use std::fmt;

/// Lines are no longer than this, even on a wide screen.
const WIDEST_LINE: usize = 100;
const NARROWEST_LINE: usize = 40;
/// The columns of a screen whose size is not known.
const WIDE_SCREEN: usize = 200;

// A record's summary knows no session, and a session keeps to one thread.
thread_local! {
    static SCREEN_WIDTH: Cell<usize> = const { Cell::new(WIDE_SCREEN) };
}

/// The length at which results and help are wrapped.
pub(crate) fn line_width() -> usize {
    SCREEN_WIDTH.get().min(WIDEST_LINE)
}

pub(crate) fn fit_to_screen(columns: usize) {
    SCREEN_WIDTH.set(columns.max(NARROWEST_LINE));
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
