//! The modules and models of `stdlib/`, which the build embeds in the binary.
//!
//! A file opens with a comment whose first paragraph says what it is.

use super::{Error, Result};

/// Each file's path from the crate's root, with its text; sorted by path.
const FILES: &[(&str, &str)] = &include!(concat!(env!("OUT_DIR"), "/stdlib.rs"));

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub path: &'static str,
    pub text: &'static str,
}

impl Entry {
    pub fn name(self) -> &'static str {
        self.path
            .rsplit('/')
            .next()
            .unwrap_or_default()
            .trim_end_matches(".sb")
    }

    /// The folder that it lies in.
    pub fn subject(self) -> &'static str {
        self.path
            .rsplit('/')
            .nth(1)
            .filter(|&folder| folder != "stdlib")
            .unwrap_or("modules")
    }

    /// The lines of the opening comment, without their `#`.
    pub fn header(self) -> impl Iterator<Item = &'static str> {
        self.text
            .lines()
            .map_while(|line| line.strip_prefix('#'))
            .map(str::trim)
    }

    /// Whether `use` of it defines `name`, as its opening comment tells.
    pub fn defines(self, name: &str) -> bool {
        match self
            .header()
            .find_map(|line| line.strip_prefix("Functions: "))
        {
            Some(list) => list
                .trim_end_matches('.')
                .split(", ")
                .any(|known| known == name),
            None => self.name() == name,
        }
    }

    /// The first sentence of the opening comment.
    pub fn summary(self) -> String {
        let paragraph = self
            .header()
            .take_while(|line| !line.is_empty())
            .collect::<Vec<_>>()
            .join(" ");
        paragraph
            .split_inclusive(". ")
            .next()
            .unwrap_or_default()
            .trim_end()
            .to_owned()
    }
}

pub(crate) fn all() -> impl Iterator<Item = Entry> {
    FILES.iter().map(|&(path, text)| Entry { path, text })
}

pub(crate) fn find(name: &str) -> Result<Entry> {
    all().find(|entry| entry.name() == name).ok_or_else(|| {
        Error::new(format!("the library has no model or module `{name}`"))
            .help("`surebox models` lists them; a file is loaded with `use \"file.sb\"`")
            .suggest(name, all().map(Entry::name))
    })
}
