//! Seeded random input for the three parsers, the evaluator and every built-in. A run must end in
//! time, without a panic, and with either JSON or an error that has a place.
//!
//! For a long run: `SUREBOX_FUZZ=20000 SUREBOX_SEED=5 cargo test --test language fuzz`.

mod files;
mod scripts;

use crate::support::{scratch, surebox};
use fastrand::Rng;
use std::fs::{self, File};
use std::path::Path;
use std::time::{Duration, Instant};

/// Far above the `--timeout` of a run, so that only a hang reaches it, even on a busy machine.
const PATIENCE: Duration = Duration::from_secs(20);

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

/// `text` with a few pieces cut, doubled, or replaced by one of `splinters`.
fn damaged(random: &mut Rng, text: &str, splinters: &[&str]) -> String {
    let mut pieces: Vec<&str> = text
        .split_inclusive(|c: char| !c.is_alphanumeric())
        .collect();
    for _ in 0..random.usize(1..3) {
        let position = random.usize(..pieces.len().max(1));
        match (random.u8(..4), pieces.get(position).copied()) {
            (0, Some(_)) => drop(pieces.remove(position)),
            (1, Some(piece)) => pieces.insert(position, piece),
            (2, Some(_)) => pieces[position] = pick(random, splinters),
            _ => pieces.insert(position, pick(random, splinters)),
        }
    }
    pieces.concat()
}

/// What is wrong with running `file` in `folder`, if anything.
fn fault(folder: &Path, file: &str) -> Option<String> {
    let [out, err] = ["out", "err"].map(|name| folder.join(name));
    let mut command = surebox();
    command
        .current_dir(folder)
        .args(["--json", "--timeout", "0.05", "--threads", "1", file]);
    let mut child = command
        .stdout(File::create(&out).unwrap())
        .stderr(File::create(&err).unwrap())
        .spawn()
        .unwrap();
    let start = Instant::now();
    while child.try_wait().unwrap().is_none() && start.elapsed() < PATIENCE {
        std::thread::sleep(Duration::from_micros(300) + start.elapsed() / 8);
    }
    let _ = child.kill();
    let status = child.wait().unwrap();
    let [out, err] = [out, err].map(|file| fs::read_to_string(file).unwrap());
    let is_json = out
        .lines()
        .all(|line| serde_json::from_str::<serde_json::Value>(line).is_ok());
    match status.code() {
        _ if start.elapsed() >= PATIENCE => Some("it hangs".to_owned()),
        _ if err.contains("panicked") => Some(err),
        _ if !is_json => Some(format!("this is no JSON: {out:.300}")),
        Some(0 | 3) => None,
        Some(1) if err.contains("error: ") && (err.contains("-->") || !file.ends_with(".sb")) => {
            None
        }
        _ => Some(format!("{status}: {err}")),
    }
}

/// Writes each case to the file `input`, and runs `file`, which is that one or reads it.
fn fuzz(folder: &Path, input: &str, file: &str, mut case: impl FnMut(&mut Rng) -> String) {
    let mut random = Rng::with_seed(setting("SUREBOX_SEED", 1));
    let mut faults = 0;
    for _ in 0..setting("SUREBOX_FUZZ", 250) {
        let text = case(&mut random);
        fs::write(folder.join(input), &text).unwrap();
        if let Some(fault) = fault(folder, file) {
            eprintln!("---- {text}\n{fault}");
            faults += 1;
        }
    }
    assert_eq!(faults, 0);
}

#[test]
fn programs() {
    let grammar = scripts::Grammar::from_reference();
    fuzz(&scratch("fuzz-programs"), "a.sb", "a.sb", |random| {
        grammar.program(random)
    });
}

#[test]
fn calls_of_built_ins() {
    let grammar = scripts::Grammar::from_reference();
    fuzz(&scratch("fuzz-calls"), "a.sb", "a.sb", |random| {
        grammar.call(random, 2)
    });
}

#[test]
fn varied_examples_of_built_ins() {
    let grammar = scripts::Grammar::from_reference();
    fuzz(&scratch("fuzz-examples"), "a.sb", "a.sb", |random| {
        grammar.varied_example(random)
    });
}

#[test]
fn minibex_models() {
    fuzz(&scratch("fuzz-minibex"), "a.bch", "a.bch", files::minibex);
}

#[test]
fn csv_tables() {
    let folder = scratch("fuzz-csv");
    fs::write(folder.join("a.sb"), "read_csv(\"a.csv\")").unwrap();
    fuzz(&folder, "a.csv", "a.sb", files::csv);
}
