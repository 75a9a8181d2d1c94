//! Counted work: the one account of what a computation has spent, and of why it ended.

use super::{Budget, Stop, threads};
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

/// The clock is read once in `2^CHECK_SHIFT` units of work.
const CHECK_SHIFT: u32 = 19;
/// Less work than this does not pay for starting a thread.
const PARALLEL_WORK: u64 = 4_000_000;

/// Why an exact computation has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// The time ran out, or the user interrupted.
    Stopped(Stop),
    /// A size limit, which the text states, was reached.
    TooLarge(&'static str),
    /// The allowance of work is spent.
    OutOfWork,
}

impl fmt::Display for Halt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stopped(stop) => stop.fmt(f),
            Self::TooLarge(limit) => write!(f, "too large: {limit}"),
            Self::OutOfWork => f.write_str("too costly"),
        }
    }
}

impl std::error::Error for Halt {}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// A [`Budget`] with a count of work, in units of about a nanosecond. Unlike time, the count is the
/// same in every run, and so is each decision that rests on it.
#[derive(Clone)]
pub(crate) struct Effort {
    budget: Budget,
    limit: u64,
    account: Arc<Account>,
}

/// What all copies of an [`Effort`] share.
#[derive(Default)]
struct Account {
    work: AtomicU64,
    boxes: AtomicU64,
    /// The first limit that was met.
    stop: OnceLock<Stop>,
    /// Asking the system is slow, so it is asked at most once.
    threads: OnceLock<usize>,
}

impl Effort {
    pub(crate) fn new(budget: &Budget) -> Self {
        Self {
            budget: budget.clone(),
            limit: u64::MAX,
            account: Arc::default(),
        }
    }

    #[cfg(test)]
    pub(crate) fn unlimited() -> Self {
        Self::new(&Budget::default())
    }

    /// The same account, with at most `work` more to spend.
    pub(crate) fn capped(&self, work: u64) -> Self {
        Self {
            limit: self.limit.min(self.spent().saturating_add(work)),
            ..self.clone()
        }
    }

    /// The result of `task`, or `None` if it needs more than `work` or outgrows a size limit.
    pub(crate) fn attempt<T>(
        &self,
        work: u64,
        task: impl FnOnce(&Self) -> Result<T, Halt>,
    ) -> Result<Option<T>, Halt> {
        match task(&self.capped(work)) {
            Ok(value) => Ok(Some(value)),
            Err(Halt::Stopped(stop)) => Err(stop.into()),
            Err(_) => self.spend(0).map(|()| None),
        }
    }

    pub(crate) fn spent(&self) -> u64 {
        self.account.work.load(Relaxed)
    }

    /// Fails if `work` is more than is left, and books nothing.
    pub(crate) fn afford(&self, work: u64) -> Result<(), Halt> {
        if self.spent().saturating_add(work) > self.limit {
            return Err(Halt::OutOfWork);
        }
        Ok(())
    }

    /// Books `work`, best before doing it.
    pub(crate) fn spend(&self, work: usize) -> Result<(), Halt> {
        let work = work as u64;
        self.afford(work)?;
        let before = self.account.work.fetch_add(work, Relaxed);
        if before >> CHECK_SHIFT != before.saturating_add(work) >> CHECK_SHIFT {
            self.check()?;
        }
        Ok(())
    }

    /// Why the computation was cut short, if a check has failed.
    pub(crate) fn stop(&self) -> Option<Stop> {
        self.account.stop.get().copied()
    }

    fn noted<T>(&self, outcome: Result<T, Stop>) -> Result<T, Stop> {
        outcome.map_err(|stop| *self.account.stop.get_or_init(|| stop))
    }

    pub(crate) fn check(&self) -> Result<(), Stop> {
        self.noted(self.budget.check())
    }

    /// [`Self::check`] before one more box of a search.
    pub(crate) fn count_box(&self) -> Result<(), Stop> {
        let boxes = self.account.boxes.fetch_add(1, Relaxed);
        self.report(|| format!("{boxes} subproblems"));
        self.noted(self.budget.check_boxes(boxes))
    }

    /// See [`threads::abandonable`].
    pub(crate) fn abandonable<T: Send + 'static>(
        &self,
        rows: usize,
        task: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Stop> {
        self.noted(threads::abandonable(&self.budget, rows, task))
    }

    /// One while the computation is too small for more.
    pub(crate) fn useful_threads(&self) -> usize {
        if self.spent() < PARALLEL_WORK {
            1
        } else {
            *self.account.threads.get_or_init(|| self.budget.threads())
        }
    }

    pub(crate) fn report(&self, line: impl Fn() -> String) {
        self.budget.report(line);
    }

    /// `task` of each item, in order. It turns to all threads once the items prove slow enough.
    pub(crate) fn map<I: Send, T: Send>(
        &self,
        items: impl IntoIterator<Item = I>,
        task: impl Fn(I) -> Result<T, Halt> + Sync,
    ) -> Result<Vec<T>, Halt> {
        let mut items = items.into_iter();
        let mut results = Vec::new();
        while self.spent() < PARALLEL_WORK {
            let Some(item) = items.next() else {
                return Ok(results);
            };
            results.push(task(item)?);
        }
        results.extend(threads::map(self.useful_threads(), items.collect(), task)?);
        Ok(results)
    }
}
