//! The standard streams: results, messages, the progress line and Ctrl-C.

use super::Result;
use crate::budget::Budget;
use crate::lang::output::{Page, Shown};
use crate::lang::{Host, ScriptError, ScriptValue};
use signal_hook::{
    consts::{SIGINT, SIGTERM},
    flag,
};
use std::cell::Cell;
use std::io::{self, IsTerminal, Write};
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// How long nothing must have been shown before the progress line appears.
const PROGRESS_DELAY: Duration = Duration::from_millis(500);
const PROGRESS_PERIOD: Duration = Duration::from_millis(100);
/// A second Ctrl-C this soon after the first ends a script.
const DOUBLE_PRESS: Duration = Duration::from_secs(1);
/// The shell's status for a process that Ctrl-C ended.
const INTERRUPTED: i32 = 130;
/// The same for SIGTERM.
const TERMINATED: i32 = 143;
const ERASE_LINE: &str = "\r\x1b[K";
/// A progress line that wrapped could not be erased.
const NO_WRAP: &str = "\x1b[?7l";
const WRAP: &str = "\x1b[?7h";

#[derive(Clone)]
pub(super) struct Console {
    json: bool,
    pub is_repl: bool,
    pub page: Rc<Cell<Page>>,
    pub interrupt: Arc<AtomicBool>,
    /// In a script, Ctrl-C was pressed a moment ago.
    pressed: Arc<AtomicBool>,
    closed: Arc<AtomicBool>,
    /// From the first saved search on: whether SIGTERM may end the process at once, and whether it came.
    termination: Option<[Arc<AtomicBool>; 2]>,
    progress: Arc<Mutex<Progress>>,
}

struct Progress {
    due: Instant,
    is_shown: bool,
}

/// Whether to colour what goes to `stream`.
pub(super) fn has_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|set| set.is_empty())
        && std::env::var("TERM").as_deref() != Ok("dumb")
}

/// Writes to standard error. If even that fails, nobody is left to tell.
pub(super) fn write_error(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

impl Console {
    pub fn new(json: bool, is_repl: bool) -> Self {
        let progress = Progress {
            due: Instant::now() + PROGRESS_DELAY,
            is_shown: false,
        };
        Self {
            json,
            is_repl,
            page: Rc::default(),
            interrupt: Arc::default(),
            pressed: Arc::default(),
            closed: Arc::default(),
            termination: None,
            progress: Arc::new(Mutex::new(progress)),
        }
    }

    /// Writes an error or a warning.
    pub fn report(&self, message: &str) {
        let for_screen = |line: &str| {
            let (colour, label, text) = match line.split_once(": ") {
                Some((label @ "error", text)) => ("1;31", label, text),
                Some((label @ "warning", text)) => ("1;33", label, text),
                Some((label @ ("help" | "note"), text)) => ("36", label, text),
                _ => return line.to_owned(),
            };
            let lines = self.page.get().wrapped(&format!("{label}: "), text);
            match has_colour(&io::stderr()) {
                true => format!("\x1b[{colour}m{}", lines.replacen(':', ":\x1b[0m", 1)),
                false => lines,
            }
        };
        let message: String = match io::stderr().is_terminal() {
            true => message.split_inclusive('\n').map(for_screen).collect(),
            false => message.to_owned(),
        };
        write_error(&message);
    }

    /// Shows the progress of `budget` on a terminal.
    pub fn attach(&self, budget: Budget) -> Budget {
        if !io::stderr().is_terminal() {
            return budget;
        }
        let progress = self.progress.clone();
        budget.with_progress(move |line| {
            if let Ok(mut progress) = progress.try_lock()
                && Instant::now() >= progress.due
            {
                *progress = Progress {
                    due: Instant::now() + PROGRESS_PERIOD,
                    is_shown: true,
                };
                write_error(&format!("{ERASE_LINE}{NO_WRAP}{}{WRAP}", line()));
            }
        })
    }

    pub fn clear_progress(&self) {
        if let Ok(mut progress) = self.progress.lock() {
            if progress.is_shown {
                write_error(ERASE_LINE);
            }
            *progress = Progress {
                due: Instant::now() + PROGRESS_DELAY,
                is_shown: false,
            };
        }
    }

    /// From now on Ctrl-C ends the computation, and only insistence ends the process.
    pub fn catch_interrupts(&self) {
        // If any of this fails, Ctrl-C ends the process as it does by default.
        if self.is_repl {
            let (interrupt, mut ignored) = (self.interrupt.clone(), 0);
            let _ = ctrlc::set_handler(move || {
                let is_pending = interrupt.swap(true, Ordering::Relaxed);
                ignored = if is_pending { ignored + 1 } else { 0 };
                match ignored {
                    // The terminal has echoed `^C`.
                    0 => write_error(ERASE_LINE),
                    1 => write_error(
                        "\nstill finishing a step; press Ctrl-C again to leave surebox\n",
                    ),
                    _ => std::process::exit(INTERRUPTED),
                }
            });
        } else {
            // Flags need no thread, which would cost a short script as much as all the rest.
            let _ = flag::register_conditional_shutdown(SIGINT, INTERRUPTED, self.pressed.clone())
                .and_then(|_| flag::register(SIGINT, self.pressed.clone()))
                .and_then(|_| flag::register(SIGINT, self.interrupt.clone()));
        }
    }

    /// The reader of standard output has gone.
    pub fn is_closed(&self) -> bool {
        self.closed.load(Ordering::Relaxed)
    }

    /// Writes a line to standard output.
    pub fn line(&self, text: &str) -> Result<()> {
        self.clear_progress();
        let mut out = io::stdout().lock();
        writeln!(out, "{text}")
            .and_then(|()| out.flush())
            .map_err(|cause| {
                self.closed
                    .store(cause.kind() == io::ErrorKind::BrokenPipe, Ordering::Relaxed);
                ScriptError::new(format!("cannot write the output: {cause}"))
            })
    }
}

impl Host for Console {
    /// SIGTERM now stops the search, which is then saved.
    fn begin_saving(&mut self) {
        let [is_idle, _] = self.termination.get_or_insert_with(|| {
            let [is_idle, has_come] = [(); 2].map(|()| Arc::new(AtomicBool::new(false)));
            let _ = flag::register_conditional_default(SIGTERM, is_idle.clone())
                .and_then(|_| flag::register(SIGTERM, has_come.clone()))
                .and_then(|_| flag::register(SIGTERM, self.interrupt.clone()));
            [is_idle, has_come]
        });
        is_idle.store(false, Ordering::SeqCst);
    }

    fn end_saving(&mut self) {
        let Some([is_idle, has_come]) = &self.termination else {
            return;
        };
        is_idle.store(true, Ordering::SeqCst);
        if has_come.load(Ordering::SeqCst) {
            self.warn(
                "note: terminated; run the same command again to go on from the checkpoint\n",
            );
            std::process::exit(TERMINATED);
        }
    }

    fn resume(&mut self) {
        let pressed = self.pressed.clone();
        let _ = std::thread::Builder::new().spawn(move || {
            std::thread::sleep(DOUBLE_PRESS);
            pressed.store(false, Ordering::Relaxed);
        });
    }

    fn show(&mut self, value: &ScriptValue) -> Result<()> {
        if self.json {
            return self.line(&value.json()?);
        }
        let Shown { text, comment } = value.shown(self.is_repl)?;
        match !comment.is_empty() && has_colour(&io::stdout()) {
            true => self.line(&format!("{text}\x1b[2m{comment}\x1b[0m")),
            false => self.line(&(text + &comment)),
        }
    }

    fn print(&mut self, text: &str) -> Result<()> {
        if !self.json {
            return self.line(text);
        }
        self.warn(&format!("{text}\n"));
        Ok(())
    }

    fn warn(&mut self, rendered: &str) {
        self.clear_progress();
        self.report(rendered);
    }
}
