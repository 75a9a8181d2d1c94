//! A session: the variables and settings that last from one input to the next.

use super::eval::{Enclosing, History, Scope, Unknowns};
use super::meter::{Context, Meter};
use super::output::Page;
use super::syntax::Name;
use super::value::Function;
use super::{
    Error, Host, Result, ScriptError, ScriptValue, Sources, Span, Transcript, Value, limits, syntax,
};
use crate::arith::DOUBLE_BITS;
use crate::budget::Budget;
use crate::formats::text::{self, Decoded};
use crate::search::checkpoint::Checkpoint;
use crate::solvers::certify::CertificateFile;
use rustc_hash::FxHashSet;
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

type RunResult = std::result::Result<Transcript, ScriptError>;

/// The defaults of each solver call in a [`Session`]. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// The threads and the progress of every call. A deadline in it is one for the whole session.
    pub budget: Budget,
    /// Setting it, from any thread, stops the running solver, which returns what it knows. Anything
    /// else that runs then fails. A new run clears it, so each session needs one of its own.
    pub interrupt: Arc<AtomicBool>,
    /// The time for each call that has no `timeout`.
    pub timeout: Option<Duration>,
    pub tol: Option<f64>,
    /// Check each proof of existence again in a second arithmetic.
    pub audit: bool,
    pub(crate) slack: Option<rug::Rational>,
    /// Where `solve`, `minimize`, `maximize` and `pave` save their searches, one after another.
    pub checkpoint: Option<Checkpoint>,
    pub(crate) certificate: Option<CertificateFile>,
    /// After an interruption has stopped a solver, the run fails at the next statement, as in the
    /// REPL. Otherwise it goes on, as a script does.
    pub is_interactive: bool,
}

/// Runs text in the language, and keeps its variables from one run to the next.
///
/// Sessions share no variables, precision, output or interruption, so a program may have several, on
/// one thread or on many. Each stays on the thread that made it. Only the nodes of [`Expr`](crate::Expr)
/// are common to all, and those stay in memory when a session is dropped.
///
/// ```
/// use surebox::{Session, Settings, View};
///
/// let mut session = Session::new(Settings::default());
/// session.set("c", 2.into())?;
/// let run = session.run("r = solve(x^2 == c, x in [0, 9])\nr.roots[1].x")?;
/// assert!(run.values[0].text()?.starts_with("1.414213562373"));
/// assert!(matches!(run.values[0].view(), View::Interval { lo: Some(_), hi: Some(_) }));
/// assert!(run.warnings.is_empty() && !run.has_stopped);
///
/// let error = session.run("r.roots[2]").unwrap_err();
/// assert_eq!(error.message(), "index 2 is outside this list of 1");
/// # Ok::<(), surebox::ScriptError>(())
/// ```
pub struct Session {
    pub(super) settings: Settings,
    host: Option<Box<dyn Host>>,
    /// That of the run in progress.
    pub(super) transcript: Transcript,
    pub(super) sources: Sources,
    pub(super) scope: Scope,
    pub(super) unknowns: Unknowns,
    /// The calls whose problems are being evaluated, outermost first.
    pub(super) enclosing: Vec<Enclosing>,
    /// That of the value which is being evaluated.
    pub(super) history: History,
    /// Whether the symbols are complex, while the arguments of a call with `complex = true` are
    /// evaluated. Elsewhere none is, and none needs to be made real.
    pub(super) are_symbols_complex: Option<bool>,
    pub(super) meter: Rc<Meter>,
    pub(super) page: Page,
    /// The working precision.
    pub(super) bits: u32,
    /// The modules that are being loaded, outermost first.
    pub(super) loading: Vec<String>,
    /// The folder of the script that is running, against which its paths are read.
    folder: PathBuf,
    /// No further statement of this input is to run.
    pub(super) is_abandoned: bool,
    warned: FxHashSet<String>,
}

impl Session {
    pub fn new(mut settings: Settings) -> Self {
        settings.budget = settings.budget.with_interrupt(settings.interrupt.clone());
        Self {
            meter: Rc::new(Meter::new(settings.interrupt.clone())),
            page: Page::default(),
            are_symbols_complex: None,
            settings,
            host: None,
            transcript: Transcript::default(),
            sources: Sources::default(),
            scope: Scope::default(),
            unknowns: Unknowns::default(),
            enclosing: Vec::new(),
            history: History::default(),
            bits: DOUBLE_BITS,
            loading: Vec::new(),
            folder: PathBuf::new(),
            is_abandoned: false,
            warned: FxHashSet::default(),
        }
    }

    /// Gives `host` the output as it comes, so that it also has what a run gave before an error.
    pub fn with_host(self, host: impl Host + 'static) -> Self {
        Self {
            host: Some(Box::new(host)),
            ..self
        }
    }

    /// Lays results and help out for a screen of this width.
    pub fn set_columns(&mut self, columns: usize) {
        self.page = Page::new(columns);
    }

    /// Runs `text`. Nothing runs unless all of it parses, and an error costs no variable.
    pub fn run(&mut self, text: &str) -> RunResult {
        self.run_input(|session| session.run_script(None, text))
    }

    /// Runs the script, or solves the Minibex or AMPL model, in the file at `path`.
    pub fn run_file(&mut self, path: &Path) -> RunResult {
        let bytes = std::fs::File::open(path).and_then(text::read_bytes);
        let bytes = bytes.map_err(|cause| Error::unreadable(path, &cause))?;
        self.run_input(|session| session.run_bytes(path, &bytes))
    }

    /// The value of the global variable `name`.
    pub fn get(&self, name: &str) -> Option<ScriptValue> {
        let (_, value) = self.variables().find(|variable| variable.0 == name)?;
        Some(self.exported(value.clone()))
    }

    /// Gives the global variable `name` a value, which may come from another session. A function
    /// that a script has defined may not, since it reads that session's variables.
    pub fn set(&mut self, name: &str, value: ScriptValue) -> std::result::Result<(), ScriptError> {
        if !syntax::is_name(name) {
            return Err(ScriptError::new(format!("`{name}` is not a name")));
        }
        let value = value.value.within_limits()?;
        if value.any_part(&|part| matches!(part, Value::Function(Function::Closure(_)))) {
            return Err(ScriptError::new(
                "a function must be defined by running its text",
            ));
        }
        self.assign_global(name.into(), value, &History::default());
        Ok(())
    }

    /// Does `work` as one input: on a stack for deep recursion, and safe from a fault of ours.
    pub(crate) fn run_input(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) -> RunResult {
        // A thread would take longer to wake than a small problem takes to solve. `grow` panics if
        // it gets no memory.
        let mut probe = Vec::<u8>::new();
        (probe.try_reserve_exact(limits::STACK_BYTES))
            .map_err(|cause| ScriptError::new(format!("no room for the stack: {cause}")))?;
        drop(std::hint::black_box(probe));
        let input = AssertUnwindSafe(|| {
            stacker::grow(limits::STACK_BYTES, || {
                self.reset();
                work(self)
            })
        });
        let result = std::panic::catch_unwind(input).unwrap_or_else(|_| {
            Err(Error::new("this is a fault in surebox").help("please report it, with the input"))
        });
        // An error may have left a module's variables in sight.
        self.scope.unwind();
        let transcript = std::mem::take(&mut self.transcript);
        result.map_err(|error| ScriptError::placed(error, &self.sources))?;
        Ok(transcript)
    }

    /// Runs `text`, which messages call `name`.
    pub(crate) fn run_script(&mut self, name: Option<&str>, text: &str) -> Result<()> {
        let source = self.sources.add(name, text);
        let statements = syntax::parse(text, source)?;
        self.block(&statements).map(drop)
    }

    /// Runs the script or model that was read from `path`, or from standard input if that is `-`.
    pub(crate) fn run_bytes(&mut self, path: &Path, bytes: &[u8]) -> Result<()> {
        if super::ampl::is_ampl_model(path, bytes) {
            return self.run_ampl_model(path, bytes);
        }
        let content = text::from_bytes(bytes).map_err(|cause| Error::unreadable(path, &cause))?;
        self.run_content(path, &content)
    }

    /// The same for a script or a Minibex model, once it is text.
    pub(crate) fn run_content(&mut self, path: &Path, content: &Decoded) -> Result<()> {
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
            Self::run_script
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
    fn reset(&mut self) {
        self.meter.restart();
        self.are_symbols_complex = None;
        self.is_abandoned = false;
        self.scope.unwind();
        self.unknowns.unwind();
        self.enclosing.clear();
        self.history = History::default();
        self.folder = PathBuf::new();
        self.loading.clear();
        self.warned.clear();
    }

    /// The names that have values.
    pub(crate) fn variables(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.scope.globals()
    }

    pub(super) fn context(&self) -> Context<'_> {
        Context::new(self.bits, &self.meter)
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
            self.host().warn(&rendered);
        }
    }

    /// Shows a result and keeps it as `ans`. A module shows nothing while it loads.
    pub(super) fn display(&mut self, value: Value, history: &History, span: Span) -> Result<()> {
        if matches!(value, Value::Nothing) || !self.loading.is_empty() {
            return Ok(());
        }
        let shown = self.exported(value.with_identities_decided());
        (self.host().show(&shown)).map_err(|error| Error::from(error).at(span))?;
        self.assign_global("ans".into(), value, history);
        Ok(())
    }

    fn assign_global(&mut self, name: Name, value: Value, history: &History) {
        self.scope.set_global(name.clone(), value);
        self.scope.set_history_of(&name, history, true);
    }

    fn exported(&self, value: Value) -> ScriptValue {
        ScriptValue {
            value,
            page: self.page,
        }
    }

    pub(super) fn print(&mut self, text: &str) -> Result<()> {
        Ok(self.host().print(text)?)
    }

    pub(super) fn host(&mut self) -> &mut dyn Host {
        match &mut self.host {
            Some(host) => host.as_mut(),
            None => &mut self.transcript,
        }
    }
}
