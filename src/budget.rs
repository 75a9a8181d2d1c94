//! Limits on a computation, and its line to the user: interruption in, progress out.

mod effort;
pub(crate) mod threads;

pub(crate) use effort::{Effort, Halt};

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Why a computation ended early. What it returns is then wider, but still true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    Timeout,
    Interrupted,
    BoxLimit,
    MemoryLimit,
    /// Only one piece of a divided search was searched.
    Piece,
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Timeout => "the time limit was reached",
            Self::Interrupted => "interrupted",
            Self::BoxLimit => "the limit on boxes was reached",
            Self::MemoryLimit => "the limit on memory was reached",
            Self::Piece => "this is one piece of a divided search",
        })
    }
}

impl std::error::Error for Stop {}

/// How long after the deadline a step may be expected to end, and still be begun.
const GRACE: Duration = Duration::from_millis(200);

type ProgressSink = Arc<dyn Fn(&dyn Fn() -> String) + Send + Sync>;

/// What a computation may spend. The default has no limit and uses every core.
#[derive(Clone, Default)]
pub struct Budget {
    deadline: Option<Instant>,
    /// The next step would not have ended by the deadline.
    is_overdue: Arc<AtomicBool>,
    max_boxes: Option<u64>,
    threads: Option<usize>,
    interrupt: Option<Arc<AtomicBool>>,
    progress: Option<ProgressSink>,
    /// A clock for tests that ticks once for each check: the ticks left, which go on below zero.
    #[cfg(test)]
    pub(crate) checks_left: Option<Arc<std::sync::atomic::AtomicI64>>,
}

impl Budget {
    /// Ends `timeout` from now, or at an earlier deadline that is already set.
    pub fn with_timeout(mut self, timeout: Duration) -> Self {
        let deadline = Instant::now().checked_add(timeout);
        self.deadline = self.deadline.into_iter().chain(deadline).min();
        self.is_overdue = Arc::default();
        self
    }

    pub fn with_max_boxes(mut self, boxes: u64) -> Self {
        self.max_boxes = Some(boxes);
        self
    }

    pub fn with_threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads.max(1));
        self
    }

    /// Ends soon after another thread, or a signal handler, sets `flag`.
    pub fn with_interrupt(mut self, flag: Arc<AtomicBool>) -> Self {
        self.interrupt = Some(flag);
        self
    }

    /// Offers progress lines to `sink`, often. It builds a line only when it wants to show one.
    pub fn with_progress(
        mut self,
        sink: impl Fn(&dyn Fn() -> String) + Send + Sync + 'static,
    ) -> Self {
        self.progress = Some(Arc::new(sink));
        self
    }

    pub(crate) fn threads(&self) -> usize {
        self.threads
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    /// Fails once the time is up or the user has interrupted. Costs one reading of the clock.
    pub(crate) fn check(&self) -> Result<(), Stop> {
        #[cfg(test)]
        if let Some(left) = &self.checks_left
            && left.fetch_sub(1, Ordering::Relaxed) <= 0
        {
            return Err(Stop::Timeout);
        }
        if self
            .interrupt
            .as_ref()
            .is_some_and(|flag| flag.load(Ordering::Relaxed))
        {
            return Err(Stop::Interrupted);
        }
        if self.deadline.is_some_and(|deadline| {
            self.is_overdue.load(Ordering::Relaxed) || Instant::now() >= deadline
        }) {
            return Err(Stop::Timeout);
        }
        Ok(())
    }

    /// [`Self::check`] before a step that cannot be cut short, and should take about `time`. If that
    /// would overrun the deadline, the time counts as spent from now on.
    pub(crate) fn affords(&self, time: Duration) -> Result<(), Stop> {
        if self
            .deadline
            .is_some_and(|deadline| Instant::now() + time > deadline + GRACE)
        {
            self.is_overdue.store(true, Ordering::Relaxed);
        }
        self.check()
    }

    /// [`Self::check`] for a search that has processed `boxes` boxes.
    pub(crate) fn check_boxes(&self, boxes: u64) -> Result<(), Stop> {
        if self.max_boxes.is_some_and(|limit| boxes >= limit) {
            return Err(Stop::BoxLimit);
        }
        self.check()
    }

    pub(crate) fn report(&self, line: impl Fn() -> String) {
        if let Some(sink) = &self.progress {
            sink(&line);
        }
    }
}

impl fmt::Debug for Budget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Budget")
            .field("deadline", &self.deadline)
            .field("max_boxes", &self.max_boxes)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}

/// What a search spent.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stats {
    pub boxes: u64,
    pub seconds: f64,
}
