//! Depth-first search on several threads.
//!
//! Each thread works on a stack of its own and takes no lock, until another runs dry: then it hands
//! over its oldest item, which is likely the largest.

use crate::budget::{Budget, Stop};
use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// Starting a thread costs more than a search this short.
const ITEMS_BEFORE_THREADS: u64 = 32;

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

struct Pool<I> {
    items: Vec<I>,
    busy: usize,
    stop: Option<Stop>,
}

struct Shared<'a, I> {
    pool: Mutex<Pool<I>>,
    changed: Condvar,
    /// Threads that wait, less the items in the pool.
    hungry: AtomicUsize,
    ended: AtomicBool,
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
        pool: Mutex::new(Pool {
            items: Vec::new(),
            busy: 1,
            stop: None,
        }),
        changed: Condvar::new(),
        hungry: AtomicUsize::new(0),
        ended: AtomicBool::new(false),
        boxes: AtomicU64::new(boxes_spent),
        budget,
    };
    let mut workers = vec![new_worker()];
    let mut stack = VecDeque::from(items);
    shared.drain(&mut workers[0], &mut stack, ITEMS_BEFORE_THREADS);
    std::thread::scope(|scope| {
        let helpers = if stack.is_empty() || shared.ended.load(Relaxed) {
            0
        } else {
            budget.threads() - 1
        };
        let help = || {
            let mut worker = new_worker();
            shared.lock().busy += 1;
            shared.run(&mut worker, VecDeque::new());
            worker
        };
        // If the system refuses a thread, the search goes on with fewer.
        let threads: Vec<_> = (0..helpers)
            .map_while(|_| std::thread::Builder::new().spawn_scoped(scope, help).ok())
            .collect();
        shared.run(&mut workers[0], stack);
        workers.extend(threads.into_iter().map(|thread| {
            thread
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        }));
    });
    let pool = shared
        .pool
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner);
    Explored {
        workers,
        pending: pool.items,
        stop: pool.stop,
        boxes: shared.boxes.into_inner(),
    }
}

/// Ends the search when a thread leaves it, so that a panic in one cannot hang the others.
struct EndOnExit<'a, 'b, I>(&'a Shared<'b, I>);

impl<I> Drop for EndOnExit<'_, '_, I> {
    fn drop(&mut self) {
        let _pool = self.0.lock();
        self.0.ended.store(true, Relaxed);
        self.0.changed.notify_all();
    }
}

impl<I> Shared<'_, I> {
    fn lock(&self) -> MutexGuard<'_, Pool<I>> {
        self.pool.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn run(&self, worker: &mut impl Worker<Item = I>, mut stack: VecDeque<I>) {
        let _end = EndOnExit(self);
        loop {
            self.drain(worker, &mut stack, u64::MAX);
            let mut pool = self.lock();
            pool.items.extend(stack.drain(..));
            pool.busy -= 1;
            self.hungry.fetch_add(1, Relaxed);
            while pool.items.is_empty() && pool.busy > 0 && !self.ended.load(Relaxed) {
                pool = self
                    .changed
                    .wait(pool)
                    .unwrap_or_else(PoisonError::into_inner);
            }
            if self.ended.load(Relaxed) || pool.items.is_empty() {
                return;
            }
            stack.extend(pool.items.pop());
            pool.busy += 1;
        }
    }

    /// Works on `stack` until it is empty, the search ends, or `limit` items are done.
    fn drain(&self, worker: &mut impl Worker<Item = I>, stack: &mut VecDeque<I>, limit: u64) {
        let mut children = Vec::new();
        for done in 0..limit {
            if stack.is_empty() || self.ended.load(Relaxed) {
                return;
            }
            if let Err(stop) = self.budget.check_boxes(self.boxes.load(Relaxed)) {
                self.lock().stop = Some(stop);
                self.ended.store(true, Relaxed);
                return;
            }
            let boxes = self.boxes.fetch_add(1, Relaxed) + 1;
            if !stack
                .pop_back()
                .is_some_and(|item| worker.process(item, &mut children))
            {
                self.ended.store(true, Relaxed);
            }
            stack.extend(children.drain(..));
            if done % 64 == 0 {
                self.budget
                    .report(|| format!("{boxes} boxes{}", worker.progress()));
            }
            if stack.len() > 1
                && self
                    .hungry
                    .fetch_update(Relaxed, Relaxed, |hungry| hungry.checked_sub(1))
                    .is_ok()
            {
                self.lock().items.extend(stack.pop_front());
                self.changed.notify_one();
            }
        }
    }
}
