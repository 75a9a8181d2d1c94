//! A session: the variables and settings that last from one input to the next.

use super::eval::{Enclosing, History, Scope, Unknowns};
use super::{Error, Result, Sources, Span, Value, meter, syntax};
use crate::arith::DOUBLE_BITS;
use crate::budget::Budget;
use crate::formats::text::Decoded;
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// Where a session's output goes.
pub(crate) trait Host {
    /// Shows the value of an expression statement.
    fn display(&mut self, value: &Value) -> Result<()>;
    /// Shows a line from `print` or `help`.
    fn print(&mut self, text: &str) -> Result<()>;
    fn warn(&mut self, rendered: &str);
    /// Learns that a script goes on after a solver has stopped at an interruption.
    fn resume(&mut self);
}

/// The defaults of each solver call.
#[derive(Clone, Default)]
pub(crate) struct Settings {
    /// Threads, interruption and progress.
    pub budget: Budget,
    pub interrupt: Arc<AtomicBool>,
    pub timeout: Option<Duration>,
    pub tol: Option<f64>,
    pub audit: bool,
    /// After Ctrl-C has stopped a solver, a script goes on, but the REPL drops the rest of the input.
    pub is_interactive: bool,
}

pub(crate) struct Session {
    pub(super) settings: Settings,
    pub(super) host: Box<dyn Host>,
    pub(super) sources: Sources,
    pub(super) scope: Scope,
    pub(super) unknowns: Unknowns,
    /// The calls whose problems are being evaluated, outermost first.
    pub(super) enclosing: Vec<Enclosing>,
    /// That of the value which is being evaluated.
    pub(super) history: History,
    /// The working precision.
    pub(super) bits: u32,
    /// Some result was cut short.
    pub(super) stopped: bool,
    /// The modules that are being loaded, outermost first.
    pub(super) loading: Vec<String>,
    /// The folder of the script that is running, against which its paths are read.
    folder: PathBuf,
    /// No further statement of this input is to run.
    pub(super) is_abandoned: bool,
    warned: FxHashSet<String>,
}

impl Session {
    pub fn new(settings: Settings, host: Box<dyn Host>) -> Self {
        meter::watch(settings.interrupt.clone());
        Self {
            settings,
            host,
            sources: Sources::default(),
            scope: Scope::default(),
            unknowns: Unknowns::default(),
            enclosing: Vec::new(),
            history: History::default(),
            bits: DOUBLE_BITS,
            stopped: false,
            loading: Vec::new(),
            folder: PathBuf::new(),
            is_abandoned: false,
            warned: FxHashSet::default(),
        }
    }

    /// Runs `text`, which messages call `name`. Nothing runs unless all of it parses.
    pub fn run(&mut self, name: Option<&str>, text: &str) -> Result<()> {
        let source = self.sources.add(name, text);
        let statements = syntax::parse(text, source)?;
        self.block(&statements).map(drop)
    }

    /// Runs the script or model that was read from `path`, or from standard input if that is `-`.
    pub fn run_file(&mut self, path: &Path, content: &Decoded) -> Result<()> {
        let name = path.to_string_lossy();
        if let Some(page) = content.assumed {
            self.warn(
                &Error::new(format!("`{name}` is not Unicode, and is read as {page}"))
                    .help("save it as UTF-8"),
            );
        }
        let folder = path.parent().map(Path::to_path_buf).unwrap_or_default();
        let outer = std::mem::replace(&mut self.folder, folder);
        let run = if super::model::is_model(path, &content.text) {
            Self::run_model
        } else {
            Self::run
        };
        let result = run(
            self,
            Some(&*name).filter(|&name| name != "-"),
            &content.text,
        );
        self.folder = outer;
        result
    }

    /// Readies the session for a new input, however the last one ended. The variables stay.
    pub fn reset(&mut self) {
        meter::take_interrupt();
        self.is_abandoned = false;
        self.scope.unwind();
        self.unknowns.unwind();
        self.enclosing.clear();
        self.history = History::default();
        self.loading.clear();
        self.warned.clear();
    }

    pub fn render(&self, error: &Error) -> String {
        self.sources.render("error", error)
    }

    /// Some result so far was cut short.
    pub fn has_stopped(&self) -> bool {
        self.stopped
    }

    /// The names that have values.
    pub fn variables(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.scope.globals()
    }

    /// The file `name` beside the running script if there is one, or else in the current folder.
    pub(super) fn locate(&self, name: &str) -> PathBuf {
        Some(self.folder.join(name))
            .filter(|beside| beside.exists())
            .unwrap_or_else(|| name.into())
    }

    /// Shows a warning, unless the same one has been shown.
    pub(super) fn warn(&mut self, warning: &Error) {
        let rendered = self.sources.render("warning", warning);
        if self.warned.insert(rendered.clone()) {
            self.host.warn(&rendered);
        }
    }

    /// Shows a result and keeps it as `ans`. A module shows nothing while it loads.
    pub(super) fn display(&mut self, value: Value, history: &History, span: Span) -> Result<()> {
        if matches!(value, Value::Nothing) || !self.loading.is_empty() {
            return Ok(());
        }
        self.host
            .display(&value.with_identities_decided())
            .map_err(|error| error.at(span))?;
        self.scope.set_global("ans".into(), value);
        self.scope.set_history_of(&"ans".into(), history, true);
        Ok(())
    }
}
