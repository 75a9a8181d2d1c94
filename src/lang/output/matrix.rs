//! Matrices with their columns aligned, and large ones abridged.

use super::separated;
use super::text::{Arrangement, styled};
use crate::lang::Value;
use std::fmt::{self, Write};
use unicode_width::UnicodeWidthStr;

/// A matrix with more columns than this, or twice as many rows, shows only its corners.
const MOST_SHOWN: usize = 20;
const CORNER: usize = 3;

/// The places that are shown; `None` stands for those left out.
fn shown(count: usize, most: usize) -> Vec<Option<usize>> {
    match count <= most {
        true => (0..count).map(Some).collect(),
        false => (0..CORNER)
            .map(Some)
            .chain([None])
            .chain((count - CORNER..count).map(Some))
            .collect(),
    }
}

/// Writes `rows` from `column` on. `None` if they are no matrix of scalars, or too wide to align.
pub(super) fn aligned(
    out: &mut dyn Write,
    rows: &[Value],
    column: usize,
    layout: Arrangement,
) -> Option<fmt::Result> {
    let rows = rows
        .iter()
        .map(|row| {
            if let Value::List(row) = row {
                Some(row)
            } else {
                None
            }
        })
        .collect::<Option<Vec<_>>>()?;
    let (height, width) = (rows.len(), rows.first()?.len());
    let is_scalar = |entry: &Value| !matches!(entry, Value::List(_) | Value::Record(_));
    if height < 2
        || width < 2
        || !rows
            .iter()
            .all(|row| row.len() == width && row.iter().all(is_scalar))
    {
        return None;
    }
    let is_large = !layout.whole_matrices && (height > 2 * MOST_SHOWN || width > MOST_SHOWN);
    let most = if is_large { 2 * CORNER + 2 } else { usize::MAX };
    let text = |i: Option<usize>, j: Option<usize>| {
        i.zip(j).map_or(Some("…".into()), |(i, j)| {
            styled(&rows[i][j], layout.style).ok()
        })
    };
    let line = |i| {
        shown(width, most)
            .into_iter()
            .map(|j| text(i, j))
            .collect::<Option<Vec<String>>>()
    };
    let lines = shown(height, most)
        .into_iter()
        .map(line)
        .collect::<Option<Vec<_>>>()?;
    let widths: Vec<usize> = (0..lines[0].len())
        .map(|j| lines.iter().map(|line| line[j].width()).max().unwrap_or(0))
        .collect();
    if !is_large
        && column + 2 + widths.iter().map(|width| width + 2).sum::<usize>() > layout.page.columns
    {
        return None;
    }
    let mut write = || {
        out.write_char('{')?;
        separated(
            out,
            &lines,
            &format!(",\n{:1$}", "", column + 1),
            |out, line| {
                out.write_char('{')?;
                separated(out, line.iter().zip(&widths), ", ", |out, (cell, width)| {
                    write!(out, "{:1$}{cell}", "", width - cell.width())
                })?;
                out.write_char('}')
            },
        )?;
        if is_large {
            write!(out, "}}  # {height} by {width}; `print` shows all")
        } else {
            out.write_char('}')
        }
    };
    Some(write())
}
