//! The command line and the REPL.

mod arguments;
mod console;
mod editor;
mod ibex;
mod repl;

use crate::formats::text;
use crate::lang::{Error, Result, Session, builtins, library, limits};
use arguments::{Arguments, Command};
use clap::CommandFactory;
use console::Console;
use serde_json::json;
use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::ExitCode;

const FAILED: u8 = 1;
const STOPPED: u8 = 3;

/// Does what the process's arguments ask, and gives the exit status.
pub fn main() -> ExitCode {
    let arguments = Arguments::of_process();
    // Deep recursion in a script needs more stack than the main thread has. A thread of its own would
    // take longer to wake than a small problem takes to solve. `grow` panics if it gets no memory.
    let mut probe = Vec::<u8>::new();
    if let Err(cause) = probe.try_reserve_exact(limits::STACK_BYTES) {
        console::report(&format!("error: no room for the stack: {cause}\n"));
        return ExitCode::from(FAILED);
    }
    drop(std::hint::black_box(probe));
    std::panic::catch_unwind(|| stacker::grow(limits::STACK_BYTES, || run(&arguments)))
        .unwrap_or(ExitCode::from(FAILED))
}

fn run(arguments: &Arguments) -> ExitCode {
    let has_input =
        arguments.command.is_some() || arguments.file.is_some() || !arguments.eval.is_empty();
    let is_repl = !has_input && io::stdin().is_terminal();
    let console = Console::new(arguments.json, is_repl);
    let mut session = Session::new(arguments.settings(&console), Box::new(console.clone()));
    let result = if is_repl {
        repl::run(&mut session, &console)
    } else {
        execute(arguments, &mut session, &console)
    };
    console.clear_progress();
    match result {
        // The reader has all that it wanted, as with `surebox … | head`.
        Err(_) if console.is_closed() => ExitCode::SUCCESS,
        Err(error) => {
            console::report(&session.render(&error));
            ExitCode::from(FAILED)
        }
        Ok(()) if session.has_stopped() && !is_repl => ExitCode::from(STOPPED),
        Ok(()) => ExitCode::SUCCESS,
    }
}

fn execute(arguments: &Arguments, session: &mut Session, console: &Console) -> Result<()> {
    match &arguments.command {
        Some(Command::Run { file }) => run_file(session, console, file),
        Some(Command::Models { name: None }) if arguments.json => console.line(&models_as_json()),
        Some(Command::Models { name: None }) => console.line(&builtins::manual::models()),
        Some(Command::Models { name: Some(name) }) => {
            let entry = library::find(name)?;
            if !arguments.json {
                console.line(entry.text)?;
            }
            console.catch_interrupts();
            session.run(Some(entry.path), entry.text)
        }
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(
                *shell,
                &mut Arguments::command_with_models(),
                "surebox",
                &mut script,
            );
            console.line(String::from_utf8_lossy(&script).trim_end())
        }
        Some(Command::Reference) => console.line(builtins::manual::reference().trim_end()),
        None if arguments.eval.is_empty() => run_file(
            session,
            console,
            arguments.file.as_deref().unwrap_or(Path::new("-")),
        ),
        None => {
            console.catch_interrupts();
            arguments
                .eval
                .iter()
                .try_for_each(|script| session.run(None, &text::decode(script.as_bytes()).text))
        }
    }
}

fn run_file(session: &mut Session, console: &Console, path: &Path) -> Result<()> {
    let content = if path == Path::new("-") {
        text::read_from(io::stdin())
    } else {
        text::read(path)
    };
    let content = content.map_err(|cause| unreadable(path, &cause))?;
    console.catch_interrupts();
    session.run_file(path, &content)
}

fn unreadable(path: &Path, cause: &io::Error) -> Error {
    let (error, name) = (Error::unreadable(path, cause), path.to_string_lossy());
    if cause.kind() != io::ErrorKind::NotFound {
        error
    } else if library::find(&name).is_ok() {
        error.help(format!("`surebox models {name}` runs the built-in model"))
    } else if name.contains(['(', '+', '^', '*', '=']) {
        error.help("`surebox -e 'TEXT'` evaluates a text")
    } else {
        error.suggest(
            &name,
            Arguments::command()
                .get_subcommands()
                .map(clap::Command::get_name),
        )
    }
}

fn models_as_json() -> String {
    let describe = |entry: library::Entry| json!({"name": entry.name(), "subject": entry.subject(), "summary": entry.summary()});
    library::all()
        .map(describe)
        .collect::<serde_json::Value>()
        .to_string()
}
