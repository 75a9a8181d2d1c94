//! The loop over the boxes, on all threads.
//!
//! A thread takes the first box of a shared queue and dives into it, depth first, on a stack of its
//! own. While the queue has no box for each other thread, it gives up its oldest, which is likely its
//! largest. Once the queue is large, each dive goes on to its end, so memory stays bounded.

use super::{Cell, Counts, Outcome, Priority, State, Strategy};
use crate::budget::{Budget, Stop, threads};
use crate::search::tuning::engine::{MAX_BYTES, TIME_BEFORE_THREADS, WORK_PER_REPORT};
use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Instant;

/// Why [`run`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    /// No box is pending.
    Finished,
    /// The strategy asked for it.
    Paused,
    Stopped(Stop),
}

/// Examines the pending boxes of `state` and all that come of them. `workers` are used first, and
/// those made for more threads are added to them.
pub(crate) fn run<S: Strategy>(
    strategy: &S,
    workers: &mut Vec<S::Worker>,
    state: &mut State<S::Notes, S::Evidence>,
    budget: &Budget,
) -> End {
    let shared = Shared::new(strategy, state, budget);
    let mut given = std::mem::take(workers).into_iter();
    let mut first = Thread::new(given.next().unwrap_or_else(|| strategy.worker(0)));
    let start = Instant::now();
    shared.work(&mut first, 0, &|| start.elapsed() < TIME_BEFORE_THREADS);

    let count = shared.end.get().map_or_else(|| budget.threads(), |_| 1);
    let mut slots = vec![Mutex::new(Some(first))];
    slots.resize_with(count, || Mutex::new(given.next().map(Thread::new)));
    threads::run(count, &|index| {
        let _wake = EndOnExit(&shared);
        let mut slot = locked(&slots[index]);
        let thread = slot.get_or_insert_with(|| Thread::new(strategy.worker(index)));
        shared.work(thread, count - 1, &|| true);
    });

    let mut queue = std::mem::take(&mut locked(&shared.queue).heap).into_vec();
    queue.sort_unstable_by_key(|queued| queued.serial);
    state.pending = queue.into_iter().map(|queued| queued.cell).collect();
    for mut thread in slots.iter().filter_map(|slot| locked(slot).take()) {
        state.pending.append(&mut thread.found.pending);
        state.proved.append(&mut thread.found.proved);
        state.dominated.append(&mut thread.found.dominated);
        state.undecided.append(&mut thread.found.undecided);
        workers.push(thread.worker);
    }
    workers.extend(given);
    (state.boxes, state.work) = (shared.boxes.into_inner(), shared.work.into_inner());
    shared
        .end
        .into_inner()
        .expect("a thread leaves only at the end")
}

/// A panic in one thread is passed on when the others have left, so they need not mind it.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Thread<S: Strategy> {
    worker: S::Worker,
    /// Its pending boxes are the thread's stack.
    found: State<S::Notes, S::Evidence>,
    dive: Option<Dive>,
    next_report: u64,
}

/// How a dive began.
#[derive(Clone, Copy)]
struct Dive {
    work: u64,
    lower: f64,
    /// The queue is full.
    is_to_the_end: bool,
}

impl<S: Strategy> Thread<S> {
    fn new(worker: S::Worker) -> Self {
        Self {
            worker,
            found: State::new(Vec::new(), 0),
            dive: None,
            next_report: 0,
        }
    }
}

struct Queued<N> {
    cell: Cell<N>,
    priority: Priority,
    serial: i64,
}

/// The greatest comes first.
impl<N> Ord for Queued<N> {
    fn cmp(&self, other: &Self) -> Ordering {
        let rank =
            |queued: &Self| queued.serial * if queued.priority.newest_first { 1 } else { -1 };
        (other.priority.key.total_cmp(&self.priority.key)).then(rank(self).cmp(&rank(other)))
    }
}

impl<N> PartialOrd for Queued<N> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<N> PartialEq for Queued<N> {
    fn eq(&self, other: &Self) -> bool {
        self.serial == other.serial
    }
}

impl<N> Eq for Queued<N> {}

struct Queue<N> {
    heap: BinaryHeap<Queued<N>>,
    serial: i64,
    diving: usize,
    waiting: usize,
}

struct Shared<'a, S: Strategy> {
    strategy: &'a S,
    budget: &'a Budget,
    queue: Mutex<Queue<S::Notes>>,
    changed: Condvar,
    end: OnceLock<End>,
    /// The length of the queue, for reading without the lock.
    queued: AtomicUsize,
    boxes: AtomicU64,
    work: AtomicU64,
    proved: AtomicUsize,
    dominated: AtomicUsize,
    undecided: AtomicUsize,
}

impl<'a, S: Strategy> Shared<'a, S> {
    fn new(strategy: &'a S, state: &mut State<S::Notes, S::Evidence>, budget: &'a Budget) -> Self {
        let shared = Self {
            strategy,
            budget,
            queue: Mutex::new(Queue {
                heap: BinaryHeap::new(),
                serial: 0,
                diving: 0,
                waiting: 0,
            }),
            changed: Condvar::new(),
            end: OnceLock::new(),
            queued: 0.into(),
            boxes: state.boxes.into(),
            work: state.work.into(),
            proved: state.proved.len().into(),
            dominated: state.dominated.len().into(),
            undecided: state.undecided.len().into(),
        };
        shared.enqueue(&mut locked(&shared.queue), state.pending.drain(..));
        shared
    }

    fn counts(&self) -> Counts {
        Counts {
            boxes: self.boxes.load(Relaxed),
            work: self.work.load(Relaxed),
            proved: self.proved.load(Relaxed),
            undecided: self.undecided.load(Relaxed),
        }
    }

    /// Examines boxes until the search ends, or `may_go_on` says no. `others` threads do the same.
    fn work(&self, thread: &mut Thread<S>, others: usize, may_go_on: &dyn Fn() -> bool) {
        while self.end.get().is_none() && may_go_on() {
            let dives_on = |next: &mut Cell<S::Notes>| {
                thread.dive.is_some_and(|dive| {
                    let work = S::work(&thread.worker) - dive.work;
                    work == 0
                        || dive.is_to_the_end
                        || self.strategy.dives_on(next, dive.lower, work)
                })
            };
            let Some(cell) = thread.found.pending.pop_if(dives_on) else {
                self.start_dive(thread);
                continue;
            };
            if cell.lower > self.strategy.cutoff() {
                continue;
            }
            let counts = self.counts();
            let stop = self
                .budget
                .check_boxes(counts.boxes)
                .err()
                .map(End::Stopped);
            let pause = || self.strategy.pauses(&cell, counts).then_some(End::Paused);
            if let Some(end) = stop.or_else(pause) {
                thread.found.pending.push(cell);
                return self.finish(end);
            }
            self.examine(thread, cell, counts);
            if thread.found.pending.len() > 1 && self.queued.load(Relaxed) < others {
                self.enqueue(&mut locked(&self.queue), thread.found.pending.drain(..1));
            }
        }
    }

    fn examine(&self, thread: &mut Thread<S>, cell: Cell<S::Notes>, counts: Counts) {
        let Thread { worker, found, .. } = thread;
        let (start, proved, capacity) = (S::work(worker), found.proved.len(), capacity(&cell));
        self.boxes.fetch_add(1, Relaxed);
        match self
            .strategy
            .examine(worker, cell, counts, &mut found.proved)
        {
            Err(_refuted) => {}
            Ok(Outcome::Proved(evidence)) => found.proved.push(evidence),
            Ok(Outcome::Split(parts)) => found.pending.extend(parts.into_cells()),
            Ok(Outcome::Dominated(cell)) if cell.lower > self.strategy.cutoff() => {}
            Ok(Outcome::Dominated(cell)) => {
                found.dominated.push(cell);
                if self.dominated.fetch_add(1, Relaxed) > capacity {
                    self.finish(End::Stopped(Stop::MemoryLimit));
                }
            }
            Ok(Outcome::Undecided(cell)) => {
                found.undecided.push(cell);
                self.undecided.fetch_add(1, Relaxed);
            }
        }
        let work = S::work(worker);
        self.work.fetch_add(work - start, Relaxed);
        if found.proved.len() > proved {
            self.proved.fetch_add(found.proved.len() - proved, Relaxed);
        }
        if work >= thread.next_report {
            thread.next_report = work + WORK_PER_REPORT;
            let lower = thread.dive.map_or(f64::NEG_INFINITY, |dive| dive.lower);
            let rest = || self.strategy.progress(self.counts(), lower);
            (self.budget).report(|| format!("{} boxes{}", counts.boxes + 1, rest()));
        }
    }

    /// Hands back the thread's stack, and waits for a new box or for the end.
    fn start_dive(&self, thread: &mut Thread<S>) {
        let mut queue = locked(&self.queue);
        queue.diving -= usize::from(thread.dive.take().is_some());
        self.enqueue(&mut queue, thread.found.pending.drain(..));
        while queue.heap.is_empty() && queue.diving > 0 && self.end.get().is_none() {
            queue.waiting += 1;
            queue = (self.changed.wait(queue)).unwrap_or_else(PoisonError::into_inner);
            queue.waiting -= 1;
        }
        let Some(Queued { cell, .. }) = queue.heap.pop() else {
            drop(queue);
            return self.finish(End::Finished);
        };
        self.queued.store(queue.heap.len(), Relaxed);
        queue.diving += 1;
        thread.dive = Some(Dive {
            work: S::work(&thread.worker),
            lower: cell.lower,
            is_to_the_end: queue.heap.len() + self.dominated.load(Relaxed) >= capacity(&cell),
        });
        thread.found.pending.push(cell);
    }

    fn enqueue(&self, queue: &mut Queue<S::Notes>, cells: impl Iterator<Item = Cell<S::Notes>>) {
        let counts = self.counts();
        for cell in cells {
            queue.serial += 1;
            queue.heap.push(Queued {
                priority: self.strategy.priority(&cell, counts),
                serial: queue.serial,
                cell,
            });
        }
        self.queued.store(queue.heap.len(), Relaxed);
        if queue.waiting > 0 && !queue.heap.is_empty() {
            self.changed.notify_all();
        }
    }

    fn finish(&self, end: End) {
        self.end.get_or_init(|| end);
        if locked(&self.queue).waiting > 0 {
            self.changed.notify_all();
        }
    }
}

/// How many boxes like `cell` may be kept.
fn capacity<N>(cell: &Cell<N>) -> usize {
    MAX_BYTES / (size_of_val(&cell.ranges[..]) + 2 * size_of::<Queued<N>>())
}

/// Ends the search when a thread leaves it, so that a panic in one cannot hang the others.
struct EndOnExit<'a, 'b, S: Strategy>(&'a Shared<'b, S>);

impl<S: Strategy> Drop for EndOnExit<'_, '_, S> {
    fn drop(&mut self) {
        self.0.finish(End::Paused);
    }
}
