//! A layer of the crate uses only those below it.

use crate::support::project_files;

/// From the lowest to the highest.
const LAYERS: &[&str] = &[
    "budget", "arith", "algebra", "forms", "search", "solvers", "formats", "lang", "cli",
];

/// The words of each path that starts at `crate::` or climbs with `super::`.
fn path_words(code: &str) -> Vec<&str> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let paths = ["crate::", "super::"]
        .into_iter()
        .flat_map(|start| code.split(start).skip(1));
    let heads = paths.flat_map(|path| match path.strip_prefix('{') {
        Some(group) => group.split(';').next().unwrap().split(',').collect(),
        None => vec![path],
    });
    heads
        .filter_map(|head| head.trim_start().split(|c| !is_word(c)).next())
        .collect()
}

#[test]
fn paths_are_found_in_every_form() {
    assert_eq!(
        path_words("use crate::{lang::Value, cli};\ncrate::forms::f(super::super::search::g())"),
        ["lang", "cli", "forms", "", "search"]
    );
}

#[test]
fn layers_only_look_down() {
    for (height, layer) in LAYERS.iter().enumerate().skip(1) {
        // A test may take a higher layer as its oracle.
        let files = project_files(format!("src/{layer}"), ".rs");
        for file in files.iter().filter(|file| !file.ends_with("tests.rs")) {
            let text = std::fs::read_to_string(file).unwrap();
            let text = text.split("\nmod tests {").next().unwrap();
            let code: String = text
                .lines()
                .filter(|line| !line.trim_start().starts_with("//"))
                .collect();
            // A module beside this file may share its name with a layer.
            let is_local = |word: &str| {
                file.ancestors()
                    .skip(1)
                    .take_while(|folder| !folder.ends_with("src"))
                    .any(|folder| {
                        folder.join(format!("{word}.rs")).exists() || folder.join(word).is_dir()
                    })
            };
            for word in path_words(&code)
                .into_iter()
                .filter(|word| LAYERS[height + 1..].contains(word))
            {
                assert!(
                    is_local(word) && !code.contains(&format!("crate::{word}")),
                    "{} looks up to `{word}`",
                    file.display()
                );
            }
        }
    }
}

/// The solvers that `solver` uses, outside its tests.
fn solvers_used_by(solver: &str, all: &[String]) -> Vec<String> {
    let files = project_files("src/solvers", ".rs")
        .into_iter()
        .filter(|file| {
            let path = file.to_string_lossy();
            let is_own = path.contains(&format!("/solvers/{solver}/"))
                || path.ends_with(&format!("/solvers/{solver}.rs"));
            is_own && !path.ends_with("tests.rs") && !path.contains(&format!("{solver}/tests/"))
        });
    let code: String = files
        .map(|file| std::fs::read_to_string(file).unwrap())
        .collect();
    let is_used = |other: &&String| {
        *other != solver
            && ["solvers", "super"].iter().any(|from| {
                code.contains(&format!("{from}::{other}::"))
                    && (*from == "solvers" || !code.contains(&format!("mod {other};")))
                    || code.contains(&format!("solvers::{other};"))
            })
    };
    all.iter().filter(is_used).cloned().collect()
}

#[test]
fn no_solvers_use_each_other_in_a_cycle() {
    let declared =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/src/solvers/mod.rs"))
            .unwrap();
    let names = declared
        .lines()
        .filter_map(|line| line.split_once("mod ")?.1.strip_suffix(';'));
    let all: Vec<String> = names.map(str::to_owned).collect();
    let mut left: Vec<_> = all
        .iter()
        .map(|solver| (solver, solvers_used_by(solver, &all)))
        .collect();
    assert!(
        left.iter()
            .any(|(solver, used)| *solver == "roots" && used.contains(&"sets".to_owned()))
    );
    while let Some(index) = left
        .iter()
        .position(|(_, used)| left.iter().all(|other| !used.contains(other.0)))
    {
        left.remove(index);
    }
    assert!(left.is_empty(), "{left:?}");
}

#[test]
fn heuristics_neither_narrow_nor_refute() {
    let files = project_files("src", ".rs").into_iter();
    let guesses: Vec<_> = files
        .filter(|file| file.to_string_lossy().contains("/guess/"))
        .collect();
    assert!(guesses.len() > 10);
    for file in guesses {
        let code = std::fs::read_to_string(&file).unwrap();
        for word in [
            "nonempty(",
            "not_false(",
            "not_above(",
            ".restrict(",
            "::saved(",
        ] {
            assert!(!code.contains(word), "{} uses `{word}`", file.display());
        }
    }
}
