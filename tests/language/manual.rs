//! The examples of the documentation run, and the reference is current.

use crate::support::{Run, project_files, run_command, run_with, scratch, surebox};
use std::fs;
use std::path::{Path, PathBuf};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// A folder with a copy of `examples/`, where a script may write its pictures.
fn workspace(name: &str) -> PathBuf {
    let folder = scratch(name);
    for file in project_files("examples", "") {
        let copy = folder.join(file.strip_prefix(ROOT).unwrap());
        fs::create_dir_all(copy.parent().unwrap()).unwrap();
        fs::copy(file, copy).unwrap();
    }
    folder
}

/// The fenced blocks of a page, each with its language.
pub fn blocks(page: &str) -> Vec<(&str, &str)> {
    let fenced = page.split("\n```").skip(1).step_by(2);
    fenced.filter_map(|block| block.split_once('\n')).collect()
}

/// Runs each `surebox` block on its own. An `output` block after it is what it must print, and an
/// `about` block what it prints but for the digits that a change of strategy may move.
fn run_blocks(title: &str, page: &str, folder: &Path) {
    let blocks = blocks(page);
    for (position, (_, script)) in blocks
        .iter()
        .enumerate()
        .filter(|(_, block)| block.0 == "surebox")
    {
        let Run {
            status,
            stdout,
            stderr,
        } = run_command(surebox().current_dir(folder), script.as_bytes());
        assert!(matches!(status, 0 | 3), "{title}:\n{script}\n{stderr}");
        match blocks.get(position + 1) {
            Some(("output", expected)) => {
                assert_eq!(stdout.trim_end(), *expected, "{title}:\n{script}")
            }
            Some(("about", expected)) => assert_alike(&stdout, expected, title),
            _ => {}
        }
    }
}

/// The words of a result, and its numbers. An interval counts as its first end, and a count of
/// boxes or a radius not at all.
fn words_and_numbers(result: &str) -> (Vec<&str>, Vec<f64>) {
    let tokens: Vec<&str> = result.split_whitespace().collect();
    let (mut words, mut numbers) = (Vec::new(), Vec::new());
    for (position, token) in tokens.iter().enumerate() {
        let before = position.checked_sub(1).map_or("", |before| tokens[before]);
        let after = tokens.get(position + 1).copied().unwrap_or_default();
        let is_tail = before.trim_start_matches(['{', '[']).contains('[');
        if is_tail
            || before == "±"
            || ["±", "=", "in"].contains(token)
            || ["inner", "boundary"].contains(&after)
        {
            continue;
        }
        let bare = token
            .trim_matches(['{', '}', '[', ']', ','])
            .replace('[', "");
        match bare.parse() {
            Ok(number) => numbers.push(number),
            Err(_) => words.push(*token),
        }
    }
    (words, numbers)
}

#[track_caller]
fn assert_alike(printed: &str, expected: &str, title: &str) {
    let ((words, numbers), (known_words, known)) =
        (words_and_numbers(printed), words_and_numbers(expected));
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-3 * b.abs().max(1.0);
    assert!(
        words == known_words
            && numbers.len() == known.len()
            && numbers.iter().zip(&known).all(is_near),
        "{title} shows\n{expected}\nin place of\n{printed}"
    );
}

#[test]
fn the_transcript_of_the_readme_is_current() {
    let page = fs::read_to_string(Path::new(ROOT).join("README.md")).unwrap();
    let transcript = blocks(&page)
        .into_iter()
        .find(|block| block.1.starts_with("> "));
    for exchange in transcript.unwrap().1[2..].split("\n> ") {
        let (input, expected) = exchange.split_once('\n').unwrap();
        // On several threads, chance decides which of several minimisers is shown.
        let run = run_with(&["--threads", "1", "-e", input], "").ended_with(0);
        assert_alike(run.stdout.trim_end(), expected, "the README");
    }
}

pub fn reference() -> String {
    run_with(&["reference"], "").ended_with(0).stdout
}

#[test]
fn the_reference_is_current() {
    let page = fs::read_to_string(Path::new(ROOT).join("docs/reference.md")).unwrap();
    assert!(page == reference(), "run `make reference`");
}

#[test]
fn each_built_in_is_declared_once_with_an_example_that_runs() {
    let reference = reference();
    let mut names = std::collections::HashSet::new();
    for section in reference.split("\n### ").skip(1) {
        let name = section.lines().next().unwrap();
        assert!(names.insert(name), "`{name}` is declared twice");
        assert!(
            blocks(section).iter().any(|block| block.1.contains(name)),
            "`{name}` has no example"
        );
    }
    run_blocks("the reference", &reference, &workspace("reference"));
}

#[test]
fn help_describes_each_name_that_it_lists() {
    let overview = crate::support::text("help()");
    let (_, table) = overview.split_once("these:").unwrap();
    let names = table
        .lines()
        .flat_map(|line| line.rsplit("  ").next().unwrap().split_whitespace());
    let script: String = names.map(|name| format!("help({name})\n")).collect();
    assert!(crate::support::text(&script).contains("IEEE 1788"));
}

#[test]
fn the_examples_of_the_pages_run() {
    let folder = workspace("pages");
    let mut pages = project_files("docs", ".md");
    pages.retain(|page| !page.ends_with("reference.md"));
    pages.push(Path::new(ROOT).join("README.md"));
    for page in pages {
        run_blocks(
            &page.to_string_lossy(),
            &fs::read_to_string(&page).unwrap(),
            &folder,
        );
    }
}

#[test]
fn the_example_scripts_run() {
    let folder = workspace("examples");
    for script in [".sb", ".bch", ".mbx"]
        .iter()
        .flat_map(|suffix| project_files("examples", suffix))
    {
        let run = run_command(
            surebox()
                .current_dir(&folder)
                .arg(script.strip_prefix(ROOT).unwrap()),
            b"",
        );
        assert!(
            run.status == 0 && !run.stdout.is_empty(),
            "{}:\n{}",
            script.display(),
            run.stderr
        );
    }
}

#[test]
fn the_strategy_in_the_architecture_page_is_the_real_one() {
    let words = |text: &str| text.split_whitespace().collect::<String>();
    let page = include_str!("../../docs/architecture.md");
    let shown = page.split("```rust").nth(1).unwrap().split("```").next();
    let source = include_str!("../../src/solvers/roots/branch.rs");
    assert!(words(source).contains(&words(shown.unwrap())));
}
