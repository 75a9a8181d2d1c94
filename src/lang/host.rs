//! Where a session's output goes, and what a failed run gives.

use super::{Error, ScriptValue, Sources};
use std::fmt;

/// Receives the output of a [`Session`](super::Session) as it comes. An error ends the run.
pub trait Host {
    /// Takes the value of a statement that is displayed.
    fn show(&mut self, value: &ScriptValue) -> Result<(), ScriptError>;

    /// Takes the text of a `print`, a `help` or a `plot`.
    fn print(&mut self, text: &str) -> Result<(), ScriptError>;

    /// Takes a warning, with its place and its advice.
    fn warn(&mut self, text: &str);

    /// Learns that the script goes on after a solver has stopped at an interruption.
    fn resume(&mut self) {}

    /// Learns that a search with a checkpoint begins, so that an interruption would now lose no work.
    fn begin_saving(&mut self) {}

    /// Learns that this search has returned, and is saved.
    fn end_saving(&mut self) {}
}

/// What one run gave. The three lists are empty if a [`Host`] has taken their entries.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Transcript {
    /// The value of each statement that is displayed.
    pub values: Vec<ScriptValue>,
    pub printed: Vec<String>,
    /// A warning says how a result may be misread, so a user should see it.
    pub warnings: Vec<String>,
    /// Some result was cut short, and so is incomplete or wider, but true.
    pub has_stopped: bool,
}

impl Host for Transcript {
    fn show(&mut self, value: &ScriptValue) -> Result<(), ScriptError> {
        self.values.push(value.clone());
        Ok(())
    }

    fn print(&mut self, text: &str) -> Result<(), ScriptError> {
        self.printed.push(text.to_owned());
        Ok(())
    }

    fn warn(&mut self, text: &str) {
        self.warnings.push(text.to_owned());
    }
}

/// Why a run has failed. It is displayed as the command reports it: with its place and its advice.
#[derive(Clone, Debug)]
pub struct ScriptError {
    error: Error,
    report: String,
}

impl ScriptError {
    /// An error of a [`Host`].
    pub fn new(message: impl ToString) -> Self {
        Error::new(message).into()
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        self.error.message()
    }

    pub(super) fn placed(error: Error, sources: &Sources) -> Self {
        let report = sources.render("error", &error);
        Self { error, report }
    }
}

impl From<Error> for ScriptError {
    fn from(error: Error) -> Self {
        Self::placed(error.without_place(), &Sources::default())
    }
}

impl From<ScriptError> for Error {
    /// A host may pass on the error of another session, whose places mean nothing here.
    fn from(error: ScriptError) -> Self {
        error.error.without_place()
    }
}

impl fmt::Display for ScriptError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.report.trim_end())
    }
}

impl std::error::Error for ScriptError {}
