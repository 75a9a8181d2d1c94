//! The declarations of the built-ins as help texts, and as `docs/reference.md`.

use super::{AREAS, Builtin};
use crate::lang::CONSTANTS;
use crate::lang::library::{self, Entry};
use crate::lang::output::{Page, indented};
use crate::lang::syntax::KEYWORDS;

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

pub(super) fn overview(page: Page) -> String {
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
        page.wrapped("", INTRODUCTION),
        page.table(FIRST_STEPS),
        page.table(&areas.chain(others).collect::<Vec<_>>())
    )
}

/// What `help` takes besides functions.
pub(crate) fn other_topics() -> impl Iterator<Item = &'static str> {
    let topics = TOPICS.iter().map(|topic| topic.0).chain([MODELS]);
    topics.chain(library::all().map(Entry::name))
}

/// The library by subject.
pub(crate) fn models(page: Page) -> String {
    let mut entries: Vec<Entry> = library::all().collect();
    entries.sort_by_key(|entry| entry.subject());
    let subject = |group: &[Entry]| {
        let rows: Vec<_> = group
            .iter()
            .map(|entry| (entry.name(), entry.summary()))
            .collect();
        format!("{}\n{}\n", group[0].subject(), page.table(&rows))
    };
    let subjects: String = entries
        .chunk_by(|a, b| a.subject() == b.subject())
        .map(subject)
        .collect();
    subjects
        + "`surebox models NAME` shows one and runs it. `use NAME` loads it in a script or the REPL."
}

pub(super) fn entry(page: Page, builtin: &Builtin) -> String {
    let mut out = format!(
        "{}\n{}",
        builtin.signature,
        page.wrapped("  ", builtin.about)
    );
    if !builtin.guarantee.is_empty() {
        out += &format!("\nGuarantee\n{}", page.wrapped("  ", builtin.guarantee));
    }
    let options: Vec<_> = builtin.all_options().collect();
    if !options.is_empty() {
        out += &format!("\nOptions\n{}", page.table(&options));
    }
    out + &format!("\nExample\n{}", indented(builtin.example))
}

/// The section of `docs/language.md` on `topic`, with its examples indented.
pub(super) fn section_of_language(page: Page, topic: &str) -> Option<String> {
    let topic = match topic {
        "and" | "or" | "not" | "in" | "true" | "false" | "undecided" => "conditions",
        "function" | "return" => "functions",
        "use" | "demo" => "modules",
        "ans" => "repl",
        _ if KEYWORDS.contains(&topic) => "statements",
        _ if CONSTANTS.contains(&topic) => "numbers",
        _ => topic,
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
        _ => {
            let blocks = text
                .split("\n\n")
                .map(|block| paragraph_or_table(page, block.trim()));
            let blocks: Vec<String> = blocks.collect();
            blocks.join("\n")
        }
    };
    Some(section.split("```").enumerate().map(part).collect())
}

/// A block of Markdown for the screen.
fn paragraph_or_table(page: Page, block: &str) -> String {
    // `[text](#link)` keeps its text.
    let mut block = block.to_owned();
    while let Some((before, after)) = block.split_once("](#")
        && let Some(((start, text), (_, rest))) = before.rsplit_once('[').zip(after.split_once(')'))
    {
        block = [start, text, rest].concat();
    }
    if !block.starts_with('|') {
        return page.reflowed("", &block);
    }
    let rows = block.lines().skip(2).filter_map(|line| {
        let (first, others) = line.strip_prefix("| ")?.split_once(" |")?;
        Some((first, others.replace('|', "")))
    });
    page.table(&rows.collect::<Vec<_>>())
}

/// Other names of tasks, and the built-ins that do them.
#[rustfmt::skip]
const TASKS: &[(&str, &[&str])] = &[
    ("least squares regression curve fitting parameter estimation", &["fit", "minimize"]),
    ("root finding zeros nonlinear systems", &["solve", "verify"]),
    ("linear quadratic nonlinear integer programming optimization", &["minimize", "maximize"]),
    ("numerical integration quadrature", &["integrate"]),
    ("initial value problem simulation", &["ode"]),
    ("partial differential equations pde", &["elliptic", "goursat"]),
    ("error propagation uncertainty", &["range"]),
    ("import load data spreadsheet", &["read_csv"]),
];

/// The built-ins and files of the library whose descriptions have every word of `phrase`.
pub(super) fn mentions(page: Page, phrase: &str) -> Option<String> {
    let words_of = |text: &str| -> Vec<String> {
        text.split(|c: char| !c.is_alphanumeric())
            .map(str::to_lowercase)
            .collect()
    };
    let mut wanted = words_of(phrase);
    wanted.retain(|word| word.len() > 2);
    let has_all = |text: String| {
        let known = words_of(&text);
        let has = |word: &String| {
            known
                .iter()
                .any(|known| known.starts_with(word) || word.strip_suffix('s') == Some(known))
        };
        !wanted.is_empty() && wanted.iter().all(has)
    };
    let mut rows = Vec::new();
    for &(title, builtins) in AREAS {
        for builtin in builtins {
            let (name, about) = (builtin.name(), builtin.about);
            let does_task = TASKS
                .iter()
                .any(|task| task.1.contains(&name) && has_all(task.0.to_owned()));
            if does_task || has_all([title, name, about, builtin.guarantee].join(" ")) {
                rows.push((
                    name.to_owned(),
                    about
                        .split_inclusive(". ")
                        .next()
                        .unwrap_or_default()
                        .to_owned(),
                ));
            }
        }
    }
    let entries =
        library::all().filter(|entry| has_all(entry.header().collect::<Vec<_>>().join(" ")));
    rows.extend(entries.map(|entry| (format!("use {}", entry.name()), entry.summary())));
    let rows: Vec<_> = rows
        .iter()
        .map(|(name, about)| (name.as_str(), about))
        .collect();
    (!rows.is_empty()).then(|| format!("These have to do with `{phrase}`:\n{}", page.table(&rows)))
}

pub(super) fn library_entry(page: Page, entry: Entry) -> String {
    format!(
        "use {}\n{}",
        entry.name(),
        page.reflowed("  ", &entry.header().collect::<Vec<_>>().join("\n"))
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
