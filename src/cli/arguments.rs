//! The arguments of the command.

use super::console::{self, Console};
use super::{ampl, ibex};
use crate::budget::Budget;
use crate::formats::decimal::parse_rational;
use crate::lang::{Settings, library};
use clap::builder::PossibleValuesParser;
use clap::error::ErrorKind;
use clap::{ArgAction, CommandFactory, FromArgMatches, Parser, Subcommand, ValueHint};
use rug::Rational;
use std::path::PathBuf;
use std::time::Duration;

const EXAMPLES: &str = "\
Examples:
  surebox                                        open the REPL; help() lists what it can do
  surebox -e 'solve(cos(x) == x, x in [0, 1])'   prove a root
  surebox script.sb                              run a script
  surebox --threads 1 --timeout 60 model.bch     solve or minimise a Minibex model
  surebox model.nl -AMPL timeout=60              answer AMPL, Pyomo or JuMP in model.sol
  echo 'enclose(pi)' | surebox --json            print one JSON value for each result
  surebox models katsura                         show a built-in model and run it
  source <(surebox completions bash)             complete arguments in this shell

Exit status: 0 done, 1 an error or a failed assert, 2 wrong usage, 3 a result was stopped early.";

const MOST_THREADS: i64 = 1024;

/// Computer algebra whose numerical answers are proofs.
#[derive(Parser)]
#[command(name = "surebox", version, disable_version_flag = true, after_help = EXAMPLES)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// A script (.sb), a Minibex model (.bch, .mbx) or an AMPL model (.nl); - is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,
    /// Run this text; may be given several times
    #[arg(short, long, value_name = "TEXT", allow_hyphen_values = true)]
    pub eval: Vec<String>,
    /// Print one line of JSON for each result, and nothing else on standard output
    #[arg(long, global = true)]
    pub json: bool,
    /// Threads for each solver call [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MOST_THREADS))]
    threads: Option<u16>,
    /// Stop each solver call after this long, with a wider answer
    #[arg(short, long, global = true, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// The tolerance of each solver call that gives none
    #[arg(long, global = true, value_name = "T", value_parser = tolerance)]
    tol: Option<f64>,
    /// Loosen each constraint by this much, for rounded data; the result says so
    #[arg(long, global = true, value_name = "S", value_parser = slack)]
    slack: Option<Rational>,
    /// Check each existence proof again in a second arithmetic
    #[arg(long, global = true)]
    audit: bool,
    /// What `-AMPL` becomes.
    #[arg(long, hide = true, requires = "file")]
    pub ampl: bool,
    /// Print the version
    #[arg(short = 'V', long, visible_short_alias = 'v', action = ArgAction::Version)]
    version: (),
    /// Save each search in this file, each minute and when it is stopped, and go on from the file if it exists
    #[arg(long, global = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub checkpoint: Option<PathBuf>,
    /// Write the proof of each answer of solve, minimize, maximize and range to this file, for surebox-check
    #[arg(long, global = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub certificate: Option<PathBuf>,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Run a script, or solve or optimise a Minibex or AMPL model
    Run {
        /// A script (.sb) or a model (.bch, .mbx, .nl); - is standard input
        #[arg(value_hint = ValueHint::FilePath)]
        file: PathBuf,
    },
    /// List the built-in models, or show one and run it
    Models { name: Option<String> },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the function reference as Markdown
    Reference,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text
        .parse()
        .ok()
        .filter(|&seconds: &f64| seconds >= 0.0)
        .ok_or("expected a number of seconds")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

pub(super) fn tolerance(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&tol: &f64| tol > 0.0 && tol.is_finite())
        .ok_or("expected a number above 0, such as 1e-8")
}

fn slack(text: &str) -> Result<Rational, &'static str> {
    parse_rational(text)
        .filter(|slack| !slack.is_negative())
        .ok_or("expected a number that is not negative, such as 1e-9")
}

impl Arguments {
    /// The arguments of this process. Wrong ones end it with status 2.
    pub fn of_process() -> Self {
        let mut command = Self::command().args(ibex::arguments());
        let words = ampl::translate(std::env::args_os().collect())
            .unwrap_or_else(|message| command.error(ErrorKind::UnknownArgument, message).exit());
        let given = command
            .try_get_matches_from_mut(words)
            .unwrap_or_else(|error| error.exit());
        let mut arguments = Self::from_arg_matches(&given).unwrap_or_else(|error| error.exit());
        let translated = arguments
            .check_inputs()
            .and_then(|()| ibex::translate(&given));
        let (tol, notes) = translated
            .unwrap_or_else(|message| command.error(ErrorKind::ArgumentConflict, message).exit());
        arguments.tol = arguments.tol.into_iter().chain(tol).reduce(f64::min);
        for note in notes {
            console::write_error(&format!("note: {note}\n"));
        }
        arguments
    }

    fn check_inputs(&self) -> Result<(), String> {
        let inputs = [
            self.command.is_some(),
            self.file.is_some(),
            !self.eval.is_empty(),
        ];
        match &self.eval[..] {
            _ if inputs.iter().filter(|&&is_given| is_given).count() <= 1 => Ok(()),
            [number] if tolerance(number).is_ok() => Err(format!(
                "`-e` runs a text; for the precision that IBEX takes with `-e`, write `--tol {number}`"
            )),
            _ => Err("give one of a command, a file and --eval".into()),
        }
    }

    /// The description of the command, with the names of the models for a shell to complete.
    pub fn command_with_models() -> clap::Command {
        let names = PossibleValuesParser::new(library::all().map(library::Entry::name));
        Self::command().mut_subcommand("models", |models| {
            models.mut_arg("name", |name| name.value_parser(names))
        })
    }

    pub fn settings(&self, console: &Console) -> Settings {
        let budget = console.attach(Budget::default());
        Settings {
            budget: match self.threads {
                Some(threads) => budget.with_threads(threads.into()),
                None => budget,
            },
            interrupt: console.interrupt.clone(),
            timeout: self.timeout,
            tol: self.tol,
            slack: self.slack.clone(),
            audit: self.audit,
            checkpoint: None,
            certificate: None,
            is_interactive: console.is_repl,
        }
    }
}
