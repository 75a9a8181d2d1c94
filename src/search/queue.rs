//! Depth-first search on several threads.
//!
//! Each thread works on a stack of its own. One that runs dry steals the oldest item of another, which
//! is likely the largest.

use crate::budget::{Budget, Stop};
use crossbeam_deque::{Steal, Stealer, Worker as Stack};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Starting a thread does not pay for a search this short.
const TIME_BEFORE_THREADS: Duration = Duration::from_millis(1);
/// The first and the longest sleep of a thread that finds nothing to steal.
const NAPS: [Duration; 2] = [Duration::from_micros(20), Duration::from_millis(1)];

/// One thread's part in a search.
pub(crate) trait Worker: Send {
    type Item: Send;

    /// Deals with `item`, and pushes what is left of it; the last pushed comes next.
    /// Returns `false` to abandon the whole search.
    fn process(&mut self, item: Self::Item, children: &mut Vec<Self::Item>) -> bool;

    /// What to show of the search while it runs, after the count of boxes.
    fn progress(&self) -> String {
        String::new()
    }
}

pub(crate) struct Explored<W: Worker> {
    pub workers: Vec<W>,
    /// What was not processed, because of `stop` or because a worker abandoned the search.
    pub pending: Vec<W::Item>,
    pub stop: Option<Stop>,
    /// The count of boxes, including those spent before.
    pub boxes: u64,
}

struct Shared<'a> {
    /// The items that wait or are being processed.
    unfinished: AtomicUsize,
    ended: AtomicBool,
    stop: OnceLock<Stop>,
    boxes: AtomicU64,
    budget: &'a Budget,
}

/// Processes `items` and all that come of them. `boxes_spent` counts against the budget.
pub(crate) fn explore<W: Worker>(
    items: Vec<W::Item>,
    budget: &Budget,
    boxes_spent: u64,
    new_worker: impl Fn() -> W + Sync,
) -> Explored<W> {
    let shared = Shared {
        unfinished: AtomicUsize::new(items.len()),
        ended: AtomicBool::new(false),
        stop: OnceLock::new(),
        boxes: AtomicU64::new(boxes_spent),
        budget,
    };
    let (mut workers, stack) = (vec![new_worker()], Stack::new_lifo());
    items.into_iter().for_each(|item| stack.push(item));
    let start = Instant::now();
    shared.run(&mut workers[0], &stack, &[], || {
        start.elapsed() < TIME_BEFORE_THREADS
    });

    let helpers = if shared.goes_on() {
        budget.threads() - 1
    } else {
        0
    };
    let stacks: Vec<_> = (0..helpers).map(|_| Stack::new_lifo()).collect();
    let stealers: Vec<_> = [&stack]
        .into_iter()
        .chain(&stacks)
        .map(Stack::stealer)
        .collect();
    let work = |worker: &mut W, stack: &Stack<W::Item>| {
        let _end = EndOnExit(&shared.ended);
        shared.run(worker, stack, &stealers, || true);
    };
    let help = |stack| {
        let mut worker = new_worker();
        work(&mut worker, &stack);
        worker
    };
    std::thread::scope(|scope| {
        // If the system refuses a thread, the search goes on with fewer.
        let spawn = |stack| {
            std::thread::Builder::new()
                .spawn_scoped(scope, || help(stack))
                .ok()
        };
        let threads: Vec<_> = stacks.into_iter().map_while(spawn).collect();
        work(&mut workers[0], &stack);
        workers.extend(threads.into_iter().map(|thread| {
            thread
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        }));
    });
    Explored {
        workers,
        pending: std::iter::from_fn(|| steal(&stealers)).collect(),
        stop: shared.stop.into_inner(),
        boxes: shared.boxes.into_inner(),
    }
}

/// The oldest item of the first stack that has any.
fn steal<I>(stealers: &[Stealer<I>]) -> Option<I> {
    let attempt = || stealers.iter().map(Stealer::steal).collect::<Steal<I>>();
    std::iter::repeat_with(attempt)
        .find(|outcome| !outcome.is_retry())?
        .success()
}

/// Ends the search when a thread leaves it, so that a panic in one cannot hang the others.
struct EndOnExit<'a>(&'a AtomicBool);

impl Drop for EndOnExit<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

impl Shared<'_> {
    fn goes_on(&self) -> bool {
        self.unfinished.load(Relaxed) > 0 && !self.ended.load(Relaxed)
    }

    /// Processes items until the search ends, or `may_go_on` says no.
    fn run<W: Worker>(
        &self,
        worker: &mut W,
        stack: &Stack<W::Item>,
        others: &[Stealer<W::Item>],
        may_go_on: impl Fn() -> bool,
    ) {
        let (mut children, mut nap) = (Vec::new(), NAPS[0]);
        while self.goes_on() && may_go_on() {
            let Some(item) = stack.pop().or_else(|| steal(others)) else {
                std::thread::sleep(nap);
                nap = NAPS[1].min(2 * nap);
                continue;
            };
            nap = NAPS[0];
            if let Err(stop) = self.budget.check_boxes(self.boxes.load(Relaxed)) {
                stack.push(item);
                self.stop.get_or_init(|| stop);
                self.ended.store(true, Relaxed);
                return;
            }
            let boxes = self.boxes.fetch_add(1, Relaxed);
            if !worker.process(item, &mut children) {
                self.ended.store(true, Relaxed);
            }
            // Counted before they can be stolen, so that the count is zero only at the end.
            self.unfinished
                .fetch_add(children.len().wrapping_sub(1), Relaxed);
            children.drain(..).for_each(|child| stack.push(child));
            if boxes < 64 || boxes.is_multiple_of(64) {
                self.budget
                    .report(|| format!("{} boxes{}", boxes + 1, worker.progress()));
            }
        }
    }
}
