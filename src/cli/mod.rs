//! The command line and the REPL.

mod ampl;
mod arguments;
mod console;
mod editor;
mod ibex;
mod repl;

use crate::formats::text;
use crate::lang::output::Page;
use crate::lang::{Error, ScriptError, Session, Settings, builtins, library};
use crate::search::checkpoint::Checkpoint;
use crate::solvers::certify::CertificateFile;
use arguments::{Arguments, Command};
use clap::CommandFactory;
use console::Console;
use serde_json::json;
use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::ExitCode;

type Result<T> = std::result::Result<T, ScriptError>;

const FAILED: u8 = 1;
const STOPPED: u8 = 3;

/// Does what the process's arguments ask, and gives the exit status.
pub fn main() -> ExitCode {
    let arguments = Arguments::of_process();
    let has_input =
        arguments.command.is_some() || arguments.file.is_some() || !arguments.eval.is_empty();
    let is_repl = !has_input && io::stdin().is_terminal();
    let console = Console::new(arguments.json, is_repl);
    let mut settings = arguments.settings(&console);
    if let Err(error) = open_files(&arguments, &mut settings) {
        console.report(&format!("error: {error}\n"));
        return ExitCode::from(FAILED);
    }
    let certificate = settings.certificate.clone();
    let mut session = Session::new(settings).with_host(console.clone());
    let result = if is_repl {
        repl::run(&mut session, &console).map(|()| false)
    } else {
        execute(&arguments, &mut session, &console)
    };
    console.clear_progress();
    if result.is_ok() && certificate.is_some_and(|file| !file.is_used()) {
        console.report("warning: the certificate is empty: only solve, minimize, maximize and range write one\n");
    }
    let status = match result {
        // The reader has all that it wanted, as with `surebox … | head`.
        Err(_) if console.is_closed() => ExitCode::SUCCESS,
        Err(error) => {
            console.report(&format!("{error}\n"));
            ExitCode::from(FAILED)
        }
        Ok(true) => ExitCode::from(STOPPED),
        Ok(false) => ExitCode::SUCCESS,
    };
    // The process ends, so freeing a large result would only cost time.
    std::mem::forget(session);
    status
}

/// Opens the files that the searches write to.
fn open_files(arguments: &Arguments, settings: &mut Settings) -> std::result::Result<(), String> {
    if arguments.certificate.is_some() && arguments.certificate == arguments.checkpoint {
        return Err("the certificate and the checkpoint need a file each".into());
    }
    let checkpoint = arguments.checkpoint.as_ref().map(Checkpoint::open);
    settings.checkpoint = checkpoint.transpose().map_err(|error| error.to_string())?;
    let certificate = arguments
        .certificate
        .as_deref()
        .map(CertificateFile::create);
    settings.certificate = certificate.transpose()?;
    Ok(())
}

/// Does what `arguments` ask, and tells whether some result was stopped early.
fn execute(arguments: &Arguments, session: &mut Session, console: &Console) -> Result<bool> {
    let line = |text: &str| console.line(text).map(|()| false);
    match &arguments.command {
        Some(Command::Run { file }) => run_file(session, console, file),
        Some(Command::Models { name: None }) if arguments.json => line(&models_as_json()),
        Some(Command::Models { name: None }) => line(&builtins::manual::models(Page::default())),
        Some(Command::Models { name: Some(name) }) => {
            let entry = library::find(name)?;
            if !arguments.json {
                console.line(entry.text)?;
            }
            console.catch_interrupts();
            let run = session.run_input(|session| session.run_script(Some(entry.path), entry.text));
            Ok(run?.has_stopped)
        }
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(
                *shell,
                &mut Arguments::command_with_models(),
                "surebox",
                &mut script,
            );
            line(String::from_utf8_lossy(&script).trim_end())
        }
        Some(Command::Reference) => line(builtins::manual::reference().trim_end()),
        // A client takes any exit status but 0 for a crash, so only its file says if the search was stopped.
        None if arguments.ampl
            && let Some(stub) = &arguments.file =>
        {
            ampl::serve(session, console, stub).map(|()| false)
        }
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
                .try_fold(false, |has_stopped, script| {
                    let run = session.run(&text::decode(script.as_bytes()).text)?;
                    Ok(has_stopped || run.has_stopped)
                })
        }
    }
}

fn run_file(session: &mut Session, console: &Console, path: &Path) -> Result<bool> {
    // Until the input is read, Ctrl-C ends the process.
    let bytes = if path == Path::new("-") {
        text::read_bytes(io::stdin())
    } else {
        std::fs::File::open(path).and_then(text::read_bytes)
    };
    let bytes = bytes.map_err(|cause| unreadable(path, &cause))?;
    console.catch_interrupts();
    Ok(session
        .run_input(|session| session.run_bytes(path, &bytes))?
        .has_stopped)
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
