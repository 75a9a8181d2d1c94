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
