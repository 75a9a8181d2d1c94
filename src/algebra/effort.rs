//! Counted work: how exact algebra, whose cost is hard to foresee, stays within bounds.

use crate::budget::{Budget, Stop};
use std::fmt;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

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
    spent: Arc<AtomicU64>,
    limit: u64,
    /// Asking the system is slow, so it is asked at most once.
    threads: Arc<OnceLock<usize>>,
}

impl Effort {
    pub(crate) fn new(budget: &Budget) -> Self {
        Self {
            budget: budget.clone(),
            spent: Arc::default(),
            limit: u64::MAX,
            threads: Arc::default(),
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
        self.spent.load(Relaxed)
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
        let before = self.spent.fetch_add(work, Relaxed);
        if before >> CHECK_SHIFT != before.saturating_add(work) >> CHECK_SHIFT {
            self.budget.check()?;
        }
        Ok(())
    }

    /// One while the computation is too small for more.
    pub(crate) fn useful_threads(&self) -> usize {
        if self.spent() < PARALLEL_WORK {
            1
        } else {
            *self.threads.get_or_init(|| self.budget.threads())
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
        let slots: Vec<_> = items.map(|item| Mutex::new((Some(item), None))).collect();
        self.run_in_parallel(slots.len(), &|index| {
            let mut slot = slots[index].lock().expect("one thread uses a slot");
            slot.1 = slot.0.take().map(&task);
            matches!(slot.1, Some(Ok(_)))
        });
        for slot in slots {
            let (_, result) = slot.into_inner().expect("one thread uses a slot");
            results.push(result.expect("a slot is skipped only after an error")?);
        }
        Ok(results)
    }

    /// Calls `task` with each index below `count`, until it returns false.
    fn run_in_parallel(&self, count: usize, task: &(dyn Fn(usize) -> bool + Sync)) {
        let next = AtomicUsize::new(0);
        let work = || {
            while let index = next.fetch_add(1, Relaxed)
                && index < count
            {
                if !task(index) {
                    next.store(count, Relaxed);
                }
            }
        };
        let threads = if count > 1 { self.useful_threads() } else { 1 };
        std::thread::scope(|scope| {
            for _ in 1..threads.min(count) {
                scope.spawn(work);
            }
            work();
        });
    }
}

/// The work of multiplying integers of `a` and `b` bits.
pub(crate) fn product_work(a: usize, b: usize) -> usize {
    let (short, long) = (a.min(b) / 64 + 1, a.max(b) / 64 + 1);
    let per_limb = short.min(6 * short.isqrt()).min(400);
    15 + long * per_limb / 2
}
