//! The read-evaluate-print loop.

use super::console::{self, Console};
use super::editor::Assistant;
use crate::lang::{Error, Result, Session};
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Editor};
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;

const HISTORY_LENGTH: usize = 5_000;

pub(super) fn run(session: &mut Session, console: &Console) -> Result<()> {
    let mut editor = editor().map_err(Error::new)?;
    let history = history_file();
    if let Some(path) = &history {
        // There is none on the first run.
        let _ = editor.load_history(path);
    }
    console.catch_interrupts();
    console::report(concat!(
        "surebox ",
        env!("CARGO_PKG_VERSION"),
        ". Type help() to begin; Tab completes, Ctrl-D leaves.\n"
    ));
    loop {
        editor.set_helper(Some(Assistant::new(session)));
        let input = match editor.readline("> ") {
            Ok(input) => input,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(ReadlineError::Io(cause)) if cause.kind() == std::io::ErrorKind::InvalidData => {
                console::report("error: the terminal sent text that is not UTF-8\n");
                continue;
            }
            Err(cause) => return Err(Error::new(cause)),
        };
        if let Some(path) = &history {
            // A history that cannot be saved is no reason to stop.
            let _ = editor.append_history(path);
        }
        let script = match input.trim() {
            "exit" | "quit" | "exit()" | "quit()" => return Ok(()),
            "help" | "?" => "help()".to_owned(),
            line => line
                .strip_prefix('?')
                .map_or_else(|| input.clone(), |topic| format!("help({topic})")),
        };
        session.reset();
        console.clear_progress();
        // A fault of ours must not cost the user the variables.
        let result = panic::catch_unwind(AssertUnwindSafe(|| session.run(None, &script)))
            .unwrap_or_else(|_| {
                Err(Error::new("this is a fault in surebox")
                    .help("please report it, with the input"))
            });
        console.clear_progress();
        match result {
            Err(error) if console.is_closed() => return Err(error),
            Err(error) => console::report(&session.render(&error)),
            Ok(()) => {}
        }
    }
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
