//! The text of a saved search, which `docs/checkpoints.md` describes.

use super::pieces::Piece;
use super::{CheckpointError, Fingerprint, Kind, Saved, SavedBox, Section};
use crate::arith::{Enclosure, Interval};
use sha2::{Digest, Sha256};
use std::fmt::Write as _;
use std::io;

const MAGIC: &str = "surebox search ";
const VERSION: u32 = 1;
/// The text is written in blocks of about this many bytes.
const BLOCK: usize = 1 << 16;

const KINDS: [(&str, Kind); 6] = [
    ("pending", Kind::Pending),
    ("undecided", Kind::Undecided),
    ("proved", Kind::Proved),
    ("cluster", Kind::Cluster),
    ("retry", Kind::Retry),
    ("point", Kind::Point),
];

pub(super) fn write(saved: &Saved, mut out: impl io::Write) -> io::Result<()> {
    let (mut text, mut checksum) = (format!("{MAGIC}{VERSION}\n"), Sha256::new());
    if let Some(Piece { index, count, of }) = &saved.piece {
        text += &format!("piece {index} {count} {of}\n");
    }
    for (fingerprint, sections) in &saved.problems {
        text += &format!("problem {fingerprint}\n");
        for (name, section) in sections {
            text += &format!("part {}\n", serde_json::Value::from(name.as_slice()));
            text += &format!("cutoff {:e}\n", section.cutoff);
            text += &format!("share {}\n", section.is_share);
            for (name, value) in &section.hints {
                text += &format!("hint {name} {value:e}\n");
            }
            for saved in &section.boxes {
                write_box(saved, &mut text);
                if text.len() > BLOCK {
                    checksum.update(&text);
                    out.write_all(std::mem::take(&mut text).as_bytes())?;
                }
            }
        }
    }
    checksum.update(&text);
    writeln!(out, "{text}end {}", Fingerprint::finish(checksum))
}

/// Each double is written with the fewest digits that read back as itself.
fn write_box(saved: &SavedBox, text: &mut String) {
    text.extend(
        KINDS
            .iter()
            .find(|kind| kind.1 == saved.kind)
            .map(|kind| kind.0),
    );
    let ends = saved.sides.iter().flat_map(|side| [side.lo(), side.hi()]);
    for number in [saved.lower].into_iter().chain(ends) {
        let _ = write!(text, " {number:e}");
    }
    text.push('\n');
}

pub(super) fn parse(bytes: &[u8]) -> Result<Saved, CheckpointError> {
    // An editor or a transfer may have changed the ends of lines, or put a mark in front.
    let text = String::from_utf8_lossy(bytes);
    let mut lines: Vec<&str> = text
        .trim_start_matches('\u{feff}')
        .trim_end()
        .lines()
        .collect();
    let version = lines
        .first()
        .and_then(|line| line.strip_prefix(MAGIC)?.parse().ok());
    match version {
        Some(VERSION) => {}
        Some(later @ VERSION..) => return Err(CheckpointError::LaterVersion(later)),
        // An empty file, as `mktemp` or `touch` leaves it, holds nothing that could be lost.
        None if bytes.is_empty() => return Ok(Saved::default()),
        _ => return Err(CheckpointError::NotASavedSearch),
    }
    let (last, mut checksum) = (lines.pop(), Sha256::new());
    for line in &lines {
        checksum.update(line);
        checksum.update("\n");
    }
    if last != Some(&format!("end {}", Fingerprint::finish(checksum))) {
        return Err(CheckpointError::Damaged(None));
    }
    let (mut saved, mut part) = (Saved::default(), Vec::new());
    for (index, line) in lines.iter().enumerate().skip(1) {
        read_line(line, &mut saved, &mut part).ok_or(CheckpointError::Damaged(Some(index + 1)))?;
    }
    Ok(saved)
}

/// `part` names the section that is being read.
fn read_line(line: &str, saved: &mut Saved, part: &mut Vec<String>) -> Option<()> {
    let (keyword, rest) = line.split_once(' ')?;
    let mut words = rest.split(' ');
    match keyword {
        "piece" => {
            let (index, count) = (words.next()?.parse().ok()?, words.next()?.parse().ok()?);
            let of = Fingerprint::read(words.next()?)?;
            saved.piece = Some(Piece { index, count, of });
        }
        "problem" => saved
            .problems
            .push((Fingerprint::read(rest)?, Default::default())),
        "part" => {
            *part = serde_json::from_str(rest)
                .ok()
                .filter(|name: &Vec<_>| !name.is_empty())?;
            saved
                .problems
                .last_mut()?
                .1
                .insert(part.clone(), Section::default());
        }
        _ => {
            let section = saved.problems.last_mut()?.1.get_mut(part)?;
            match keyword {
                "cutoff" => section.cutoff = number(rest)?,
                "share" => section.is_share = rest.parse().ok()?,
                "hint" => drop(
                    section
                        .hints
                        .insert(words.next()?.into(), number(words.next()?)?),
                ),
                _ => section
                    .boxes
                    .push(read_box(keyword, words, part.len() - 1)?),
            }
        }
    }
    Some(())
}

fn read_box<'a>(
    keyword: &str,
    words: impl Iterator<Item = &'a str>,
    unknowns: usize,
) -> Option<SavedBox> {
    let kind = KINDS.iter().find(|kind| kind.0 == keyword)?.1;
    let numbers: Vec<f64> = words.map(number).collect::<Option<_>>()?;
    let (&lower, ends) = numbers.split_first()?;
    (ends.len() == 2 * (unknowns + usize::from(kind == Kind::Point))).then_some(())?;
    let sides = ends
        .chunks(2)
        .map(|ends| Interval::from_f64s(ends[0], ends[1], 0));
    Some(SavedBox {
        kind,
        lower,
        sides: sides.collect(),
    })
}

fn number(word: &str) -> Option<f64> {
    word.parse().ok().filter(|number: &f64| !number.is_nan())
}
