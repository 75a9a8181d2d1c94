//! The declarations of the built-ins as help texts, and as `docs/reference.md`.

use super::{AREAS, Builtin};
use crate::lang::library::{self, Entry};
use crate::lang::{CONSTANTS, output};

/// The topic that lists the library.
pub(super) const MODELS: &str = "models";

/// What `help` takes, and the heading in `docs/language.md` that it shows.
const TOPICS: &[(&str, &str)] = &[
    ("repl", "The REPL"),
    ("statements", "Statements"),
    ("operators", "Operators"),
    ("numbers", "Numbers"),
    ("intervals", "Intervals"),
    ("conditions", "Conditions"),
    ("lists", "Lists"),
    ("domains", "Symbols and problems"),
    ("functions", "Functions"),
    ("modules", "Modules"),
    ("limits", "Limits"),
];

const INTRODUCTION: &str =
    "Type an expression to see its value, or `name = value` to keep it. `ans` is the last result.";

#[rustfmt::skip]
const FIRST_STEPS: &[(&str, &str)] = &[
    ("0.1 + 0.2", "numbers are exact"),
    ("sin([1, 2])", "[a, b] is an interval; {a, b} is a list"),
    ("f(x) = x^3 - 2x - 5", "a function; a name without a value is a symbol"),
    ("solve(f(x) == 0, x in [-9, 9])", "every root, each with a proof"),
    ("minimize(f(x), x in [0, 3])", "the global minimum"),
    ("use katsura", "load a model or a module"),
];

/// `text` in lines that fit, of which the first begins with `first` and the others are aligned with it.
fn wrapped(first: &str, text: &str) -> String {
    let margin = first.chars().count();
    let (mut out, mut column) = (first.to_owned(), margin);
    for word in text.split_whitespace() {
        let length = word.chars().count();
        if column > margin && column + length >= output::line_width() {
            out += &format!("\n{:margin$}", "");
            column = margin;
        } else if column > margin {
            out.push(' ');
            column += 1;
        }
        out += word;
        column += length;
    }
    out + "\n"
}

pub(super) fn indented(text: &str) -> String {
    text.lines()
        .map(|line| format!("  {line}").trim_end().to_owned() + "\n")
        .collect()
}

/// Two columns, of which the second is wrapped.
fn table(rows: &[(&str, impl AsRef<str>)]) -> String {
    let widths = rows.iter().map(|row| row.0.chars().count());
    let width = widths.max().unwrap_or(0);
    rows.iter()
        .map(|(name, text)| wrapped(&format!("  {name:width$}  "), text.as_ref()))
        .collect()
}

pub(super) fn overview() -> String {
    let areas = AREAS.iter().map(|&(title, builtins)| {
        let names: Vec<&str> = builtins.iter().map(Builtin::name).collect();
        (title, names.join(" "))
    });
    let topics: Vec<&str> = TOPICS.iter().map(|topic| topic.0).collect();
    let others = [
        ("The language", topics.join(" ")),
        ("The library", MODELS.to_owned()),
    ];
    format!(
        "{}\n{}\n`help(name)` describes each of these:\n\n{}",
        wrapped("", INTRODUCTION),
        table(FIRST_STEPS),
        table(&areas.chain(others).collect::<Vec<_>>())
    )
}

/// What `help` takes besides functions.
pub(crate) fn other_topics() -> impl Iterator<Item = &'static str> {
    let topics = TOPICS.iter().map(|topic| topic.0).chain([MODELS]);
    topics.chain(library::all().map(Entry::name))
}

/// The library by subject.
pub(crate) fn models() -> String {
    let mut entries: Vec<Entry> = library::all().collect();
    entries.sort_by_key(|entry| entry.subject());
    let subject = |group: &[Entry]| {
        let rows: Vec<_> = group
            .iter()
            .map(|entry| (entry.name(), entry.summary()))
            .collect();
        format!("{}\n{}\n", group[0].subject(), table(&rows))
    };
    let subjects: String = entries
        .chunk_by(|a, b| a.subject() == b.subject())
        .map(subject)
        .collect();
    subjects
        + "`surebox models NAME` shows one and runs it. `use NAME` loads it in a script or the REPL."
}

pub(super) fn entry(builtin: &Builtin) -> String {
    let mut out = format!("{}\n{}", builtin.signature, wrapped("  ", builtin.about));
    if !builtin.guarantee.is_empty() {
        out += &format!("\nGuarantee\n{}", wrapped("  ", builtin.guarantee));
    }
    let options: Vec<_> = builtin.all_options().collect();
    if !options.is_empty() {
        out += &format!("\nOptions\n{}", table(&options));
    }
    out + &format!("\nExample\n{}", indented(builtin.example))
}

/// The section of `docs/language.md` on `topic`, with its examples indented.
pub(super) fn section_of_language(topic: &str) -> Option<String> {
    let topic = if CONSTANTS.contains(&topic) {
        "numbers"
    } else {
        topic
    };
    let (_, heading) = TOPICS.iter().find(|known| known.0 == topic)?;
    let section = include_str!("../../../docs/language.md")
        .split("\n## ")
        .find(|section| section.starts_with(heading))?;
    let part = |(position, text): (usize, &str)| match text.split_once('\n') {
        Some(("output", results)) => indented(
            &results
                .lines()
                .map(|line| format!("# {line}\n"))
                .collect::<String>(),
        ),
        Some((_, code)) if position % 2 == 1 => indented(code),
        _ => text.strip_prefix('\n').unwrap_or(text).to_owned(),
    };
    Some(section.split("```").enumerate().map(part).collect())
}

pub(super) fn library_entry(entry: Entry) -> String {
    format!(
        "use {}\n{}",
        entry.name(),
        indented(&entry.header().collect::<Vec<_>>().join("\n"))
    )
}

/// The text of `docs/reference.md`.
pub(crate) fn reference() -> String {
    let mut out = String::from(
        "# Function reference\n\n\
         Every built-in, as `help(name)` describes it. An argument marked `?` may be left out, and one marked `...`\n\
         stands for any number. Options are written `name = value` after the arguments. `make reference` writes this\n\
         page from the declarations in `src/lang/builtins/`.\n\n| Area | Functions |\n|---|---|\n",
    );
    for (title, builtins) in AREAS {
        let links: Vec<String> = builtins
            .iter()
            .map(|builtin| format!("[{0}](#{0})", builtin.name()))
            .collect();
        out += &format!("| {title} | {} |\n", links.join(" "));
    }
    for (title, builtins) in AREAS {
        out += &format!("\n## {title}\n");
        out.extend(builtins.iter().map(section));
    }
    out
}

fn section(builtin: &Builtin) -> String {
    let mut out = format!(
        "\n### {}\n\n`{}`\n\n{}\n",
        builtin.name(),
        builtin.signature,
        builtin.about
    );
    if !builtin.guarantee.is_empty() {
        out += &format!("\n**Guarantee.** {}\n", builtin.guarantee);
    }
    if builtin.all_options().next().is_some() {
        out += "\n| Option | Meaning |\n|---|---|\n";
        out.extend(builtin.all_options().map(|(name, about)| {
            format!(
                "| `{}` | {} |\n",
                name.replace('|', "\\|"),
                about.replace('|', "\\|")
            )
        }));
    }
    out + &format!("\n```surebox\n{}\n```\n", builtin.example.trim_end())
}
