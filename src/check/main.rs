//! `surebox-check FILE` prints what a certificate states, and checks its proof.
//!
//! This folder is the whole program: it uses nothing of surebox. `docs/certificates.md` has the format.
//! Start reading at [`proof`], which applies the rules of [`kernel`] to each line.

#![forbid(unsafe_code)]

mod claim;
mod kernel;
mod proof;
mod show;

use kernel::{HEADER, Result, ensure};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::ExitCode;

const USAGE: &str = "\
Usage: surebox-check FILE

Prints the problem and the claim of a certificate from `surebox --certificate FILE`, and checks
its proof. The file - is standard input.

Exit status: 0 the whole claim is proved, 1 it is not, 2 wrong usage.";

const MAX_LINE: u64 = 1 << 26;

/// The lines of a stream, of which only the last is kept.
pub struct Lines {
    input: Box<dyn BufRead>,
    line: String,
    number: u64,
}

impl Lines {
    /// The next line, which must be there.
    pub fn read(&mut self) -> Result<&str> {
        self.line.clear();
        self.number += 1;
        let read = self.input.by_ref().take(MAX_LINE).read_line(&mut self.line);
        ensure(read.map_err(|error| error.to_string())? < MAX_LINE as usize, "the line is too long")?;
        ensure(self.line.ends_with('\n'), "the file ends before the proof does")?;
        Ok(self.line.trim_end())
    }
}

/// Prints a line. A reader that has gone away changes no verdict.
pub fn say(line: impl std::fmt::Display) {
    let _ = writeln!(std::io::stdout(), "{line}");
}

/// Checks each certificate of the stream, and says whether all that they claim is proved.
fn check(lines: &mut Lines) -> Result<bool> {
    let mut is_proved = true;
    loop {
        match lines.read() {
            Ok(HEADER) => is_proved &= proof::check(lines)?,
            Ok(line) if line.starts_with("surebox certificate ") => {
                return Err("this version of the format needs another release of surebox-check".into());
            }
            _ => return Err(format!("a certificate starts with the line `{HEADER}`")),
        }
        if lines.input.fill_buf().map_err(|error| error.to_string())?.is_empty() {
            return Ok(is_proved);
        }
        say("");
    }
}

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [path] = &arguments[..] else {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    };
    let opened: std::io::Result<Box<dyn BufRead>> = match path.to_str() {
        Some(flag @ ("-h" | "--help" | "-V" | "--version")) => {
            say(if flag.contains('h') { USAGE } else { concat!("surebox-check ", env!("CARGO_PKG_VERSION")) });
            return ExitCode::SUCCESS;
        }
        Some("-") => Ok(Box::new(std::io::stdin().lock())),
        _ => std::fs::File::open(path).map(|file| Box::new(BufReader::new(file)) as _),
    };
    let verdict = opened.map_err(|error| format!("cannot read {}: {error}", path.display())).and_then(|input| {
        let mut lines = Lines { input, line: String::new(), number: 0 };
        check(&mut lines).map_err(|reason| format!("line {}: {reason}", lines.number))
    });
    match &verdict {
        Ok(true) => say("\nPROVED: all that is claimed above holds."),
        Ok(false) => say("\nNOT PROVED in full: only the parts that are marked as proved hold."),
        Err(reason) => say(format!("\nREFUSED: {reason}")),
    }
    ExitCode::from(u8::from(verdict != Ok(true)))
}
