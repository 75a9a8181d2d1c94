//! The one place that starts threads.

use super::{Budget, Stop};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// A dense factorisation of fewer rows takes a few hundredths of a second at most.
const QUICK_ROWS: usize = 150;
const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// Calls `task` with each index below `count`, all at once, and with 0 on this thread. If the system
/// refuses a thread, that call and the later ones are left out, so `task` must take its work from a
/// store that all the calls share.
pub(crate) fn run(count: usize, task: &(dyn Fn(usize) + Sync)) {
    std::thread::scope(|scope| {
        for index in 1..count {
            let thread = std::thread::Builder::new().spawn_scoped(scope, move || task(index));
            if thread.is_err() {
                break;
            }
        }
        task(0);
    });
}

/// `task` of each item, in order, on at most `count` threads. No item is begun after one has failed.
pub(crate) fn map<I: Send, T: Send, E: Send>(
    count: usize,
    items: Vec<I>,
    task: impl Fn(I) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let slots: Vec<_> = items
        .into_iter()
        .map(|item| Mutex::new((Some(item), None)))
        .collect();
    let next = AtomicUsize::new(0);
    run(count.min(slots.len()), &|_| {
        while let Some(slot) = slots.get(next.fetch_add(1, Relaxed)) {
            let mut slot = slot.lock().expect("one thread uses a slot");
            slot.1 = slot.0.take().map(&task);
            if matches!(slot.1, Some(Err(_))) {
                next.store(slots.len(), Relaxed);
            }
        }
    });
    let results = slots
        .into_iter()
        .map(|slot| slot.into_inner().expect("one thread uses a slot").1);
    results
        .map(|result| result.expect("a slot is skipped only after an error"))
        .collect()
}

/// The result of `task`, a computation on a matrix of so many `rows` that cannot look at the
/// `budget` itself. A slow one runs on another thread, and is left to end alone if the budget runs out.
pub(crate) fn abandonable<T: Send + 'static>(
    budget: &Budget,
    rows: usize,
    task: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Stop> {
    let (sender, result) = mpsc::channel();
    let job: Box<dyn FnOnce() + Send> = Box::new(move || drop(sender.send(task())));
    budget.check()?;
    if rows < QUICK_ROWS {
        job();
    } else {
        start(job);
    }
    loop {
        match result.recv_timeout(POLL_INTERVAL) {
            Ok(value) => return Ok(value),
            Err(RecvTimeoutError::Timeout) => budget.check()?,
            Err(RecvTimeoutError::Disconnected) => panic!("a factorisation panicked"),
        }
    }
}

/// Starts `job` on a thread of its own, or does it here if the system refuses one.
fn start(job: Box<dyn FnOnce() + Send>) {
    let (sender, jobs) = mpsc::channel::<Box<dyn FnOnce() + Send>>();
    // A refused thread drops its end of the channel, and the job then comes back.
    drop(std::thread::Builder::new().spawn(move || jobs.recv().map(|job| job())));
    if let Err(mpsc::SendError(job)) = sender.send(job) {
        job();
    }
}
