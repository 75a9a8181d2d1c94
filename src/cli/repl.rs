//! The read-evaluate-print loop.

use super::Result;
use super::console::Console;
use super::editor::Assistant;
use crate::formats::text;
use crate::lang::output::Page;
use crate::lang::{ScriptError, Session, syntax};
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Editor};
use std::path::{Path, PathBuf};

const PROMPT: &str = "> ";
const HISTORY_LENGTH: usize = 5_000;

pub(super) fn run(session: &mut Session, console: &Console) -> Result<()> {
    let mut editor = editor().map_err(ScriptError::new)?;
    let history = history_file();
    if let Some(path) = &history {
        // There is none on the first run.
        let _ = editor.load_history(path);
    }
    console.catch_interrupts();
    console.report(concat!(
        "surebox ",
        env!("CARGO_PKG_VERSION"),
        ". Type help() to begin; Tab completes, Ctrl-D leaves.\n"
    ));
    loop {
        editor.set_helper(Some(Assistant::new(session)));
        let input = match editor.readline(PROMPT) {
            Ok(input) => input,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(ReadlineError::Io(cause)) if cause.kind() == std::io::ErrorKind::InvalidData => {
                console.report("error: the terminal sent text that is not UTF-8\n");
                continue;
            }
            Err(cause) => return Err(ScriptError::new(cause)),
        };
        if let Some(path) = &history {
            // A history that cannot be saved is no reason to stop.
            let _ = editor.append_history(path);
        }
        let Some(script) = script_for(&input) else {
            return Ok(());
        };
        if let Some((columns, _)) = editor.dimensions() {
            session.set_columns(columns.into());
            console.page.set(Page::new(columns.into()));
        }
        console.clear_progress();
        // A pasted model is one too.
        let content = text::decode(script.as_bytes());
        let result = session.run_input(|session| session.run_content(Path::new("-"), &content));
        console.clear_progress();
        match result {
            Err(error) if console.is_closed() => return Err(error),
            Err(error) => console.report(&format!("{error}\n")),
            Ok(_) => {}
        }
    }
}

/// What `input` asks to be run, or `None` to leave.
fn script_for(input: &str) -> Option<String> {
    let line = input.trim();
    let is_search = line.starts_with('?') || line.starts_with("help ");
    let topic = (line.strip_prefix('?'))
        .or(line.strip_suffix('?'))
        .or(line.strip_prefix("help "))
        .or_else(|| line.strip_prefix("help(")?.strip_suffix(')'))
        .map(str::trim)
        .filter(|topic| {
            topic
                .chars()
                .all(|c| syntax::is_name_part(c) || (is_search && matches!(c, ' ' | '-')))
        });
    Some(match (line, topic) {
        ("exit" | "quit" | "exit()" | "quit()", _) => return None,
        ("help", _) => "help()".to_owned(),
        (_, Some(word)) if syntax::KEYWORDS.contains(&word) || word.contains([' ', '-']) => {
            format!("help(\"{word}\")")
        }
        (_, Some(topic)) => format!("help({topic})"),
        // A pasted transcript, whose other lines are results.
        _ if line.starts_with(PROMPT) => {
            let inputs = line.lines().filter_map(|line| line.strip_prefix(PROMPT));
            inputs.collect::<Vec<_>>().join("\n")
        }
        _ => input.to_owned(),
    })
}

fn editor() -> rustyline::Result<Editor<Assistant, DefaultHistory>> {
    let config = Config::builder()
        .auto_add_history(true)
        .completion_type(CompletionType::List)
        .max_history_size(HISTORY_LENGTH)?;
    Editor::with_config(config.build())
}

/// `$SUREBOX_HISTORY`, or else a file among the user's state; none if the variable is empty.
fn history_file() -> Option<PathBuf> {
    if let Some(path) = std::env::var_os("SUREBOX_HISTORY") {
        return (!path.is_empty()).then(|| path.into());
    }
    let state = std::env::var_os("XDG_STATE_HOME")
        .filter(|path| !path.is_empty())
        .map(PathBuf::from);
    let folder = state
        .or_else(|| Some(std::env::home_dir()?.join(".local/state")))?
        .join("surebox");
    std::fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

#[cfg(test)]
mod tests {
    use super::script_for;

    #[test]
    fn shorthands_and_transcripts_become_scripts() {
        for (input, script) in [
            ("?sin", "help(sin)"),
            ("?least squares", "help(\"least squares\")"),
            ("sin?", "help(sin)"),
            ("help sin", "help(sin)"),
            ("?", "help()"),
            ("help(for)", "help(\"for\")"),
            ("help (sin)", "help (sin)"),
            ("1 + 1 # why?", "1 + 1 # why?"),
            ("> a = 2\n> a^2\n4\n", "a = 2\na^2"),
        ] {
            assert_eq!(script_for(input).as_deref(), Some(script));
        }
        assert_eq!(script_for(" exit "), None);
    }
}
