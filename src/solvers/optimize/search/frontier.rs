//! The open boxes, and the threads that work through them, best first.
//!
//! A thread takes the box with the least bound and plunges into it for a while before it takes the
//! lock again. Once the queue is large it finishes each box depth first, so memory stays bounded.

use super::{Explorer, Incumbent};
use crate::arith::Interval;
use crate::budget::{Budget, Stop};
use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// The most bytes that the queue holds.
const MAX_QUEUE_BYTES: usize = 160 << 20;
/// The work of one plunge, in interval operations.
const PLUNGE_WORK: u64 = 20_000;
/// With this many boxes too small to split, going on cannot close the gap.
const MAX_UNSPLITTABLE: usize = 300;
/// After this much work, boxes without a finite bound are followed depth first. One that cannot be
/// split then ends the search, as no lower bound can be given.
const PATIENCE: u64 = 30_000_000;

/// A box, as the ranges of all slots, with a lower bound on the global minimisers in it.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub ranges: Box<[Interval]>,
    pub lower: f64,
}

/// Ordered so that the least bound is the greatest, and among equal bounds the least rank.
#[derive(Debug)]
struct Queued(Node, i64);

impl Ord for Queued {
    fn cmp(&self, other: &Self) -> Ordering {
        other
            .0
            .lower
            .total_cmp(&self.0.lower)
            .then(other.1.cmp(&self.1))
    }
}

impl PartialOrd for Queued {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Queued {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Queued {}

#[derive(Debug, Default)]
struct Pool {
    queue: BinaryHeap<Queued>,
    serial: i64,
    work: u64,
    busy: usize,
    waiting: usize,
    /// Boxes that are done with, but may hold a global minimiser.
    settled: Vec<Node>,
    unsplittable: usize,
    /// Going on cannot close the gap.
    is_stuck: bool,
    stop: Option<Stop>,
}

impl Pool {
    /// Until there is a feasible point, the oldest box goes first, so that all parts are looked at.
    fn push(&mut self, node: Node, has_point: bool) {
        self.serial += 1;
        let dives = has_point && node.lower == f64::NEG_INFINITY && self.work > PATIENCE;
        let rank = if dives { -self.serial } else { self.serial };
        self.queue.push(Queued(node, rank));
    }
}

pub(crate) struct Frontier<'a> {
    incumbent: &'a Incumbent,
    budget: &'a Budget,
    /// Keep every global minimiser, not just a bound on their value.
    keeps_all: bool,
    capacity: usize,
    pool: Mutex<Pool>,
    changed: Condvar,
    is_paused: AtomicBool,
    boxes: &'a AtomicU64,
}

impl<'a> Frontier<'a> {
    /// `boxes` counts the boxes of the whole call.
    pub fn new(
        root: Node,
        keeps_all: bool,
        incumbent: &'a Incumbent,
        budget: &'a Budget,
        boxes: &'a AtomicU64,
    ) -> Self {
        let capacity = MAX_QUEUE_BYTES / (size_of_val(&*root.ranges) + 2 * size_of::<Queued>());
        let mut pool = Pool::default();
        pool.push(root, false);
        Self {
            incumbent,
            budget,
            keeps_all,
            capacity,
            pool: Mutex::new(pool),
            changed: Condvar::new(),
            is_paused: AtomicBool::new(false),
            boxes,
        }
    }

    fn lock(&self) -> MutexGuard<'_, Pool> {
        self.pool.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Points with a greater value are discarded.
    pub fn cutoff(&self) -> f64 {
        if self.keeps_all {
            self.incumbent.upper()
        } else {
            self.incumbent.target()
        }
    }

    /// The least bound of the boxes that are left.
    pub fn lower(&self) -> f64 {
        let pool = self.lock();
        let nodes = pool
            .settled
            .iter()
            .chain(pool.queue.peek().map(|queued| &queued.0));
        nodes.map(|node| node.lower).fold(self.cutoff(), f64::min)
    }

    pub fn is_finished(&self) -> bool {
        let pool = self.lock();
        pool.queue.is_empty() || pool.stop.is_some() || pool.is_stuck
    }

    /// The boxes that may hold a global minimiser, and why the search ended early.
    pub fn into_remains(self) -> (Vec<Node>, Option<Stop>) {
        let pool = self
            .pool
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner);
        let open = pool.queue.into_iter().map(|queued| queued.0);
        (
            open.chain(pool.settled)
                .filter(|node| node.lower <= self.incumbent.upper())
                .collect(),
            pool.stop,
        )
    }

    /// Works, with a thread for each explorer, until done or until `boxes` more are processed.
    /// `describe` words a lower and an upper bound for the progress line.
    pub fn run(
        &self,
        explorers: &mut [Explorer],
        boxes: u64,
        describe: &(dyn Fn(f64, f64) -> String + Sync),
    ) {
        let limit = self.boxes.load(Relaxed).saturating_add(boxes);
        self.is_paused.store(false, Relaxed);
        let Some((own, others)) = explorers.split_first_mut() else {
            return;
        };
        std::thread::scope(|scope| {
            for explorer in others {
                // If the system refuses a thread, the search goes on with fewer.
                let _ = std::thread::Builder::new()
                    .spawn_scoped(scope, || self.work(explorer, limit, describe));
            }
            self.work(own, limit, describe);
        });
    }

    fn work(&self, explorer: &mut Explorer, limit: u64, describe: &dyn Fn(f64, f64) -> String) {
        let _pause = PauseOnExit(self);
        let mut stack = Vec::new();
        let mut pool = self.lock();
        loop {
            while pool.queue.is_empty() && pool.busy > 0 && !self.is_paused.load(Relaxed) {
                pool.waiting += 1;
                pool = self
                    .changed
                    .wait(pool)
                    .unwrap_or_else(PoisonError::into_inner);
                pool.waiting -= 1;
            }
            if self.is_paused.load(Relaxed) || self.boxes.load(Relaxed) >= limit {
                return;
            }
            let Some(Queued(node, _)) = pool.queue.pop() else {
                return;
            };
            let (lower, dives) = (
                node.lower,
                pool.queue.len() + pool.settled.len() >= self.capacity,
            );
            pool.busy += 1;
            drop(pool);
            self.budget.report(|| {
                format!(
                    "{} boxes, {}",
                    self.boxes.load(Relaxed),
                    describe(lower, self.incumbent.upper())
                )
            });
            stack.push(node);
            let start = explorer.work();
            self.plunge(explorer, &mut stack, dives);
            pool = self.lock();
            pool.work += explorer.work() - start;
            pool.busy -= 1;
            let has_point = self.incumbent.upper().is_finite();
            stack.drain(..).for_each(|node| pool.push(node, has_point));
            if pool.waiting > 0 {
                self.changed.notify_all();
            }
        }
    }

    fn plunge(&self, explorer: &mut Explorer, stack: &mut Vec<Node>, dives: bool) {
        let end = explorer.work() + PLUNGE_WORK;
        while (dives || explorer.work() < end) && !self.is_paused.load(Relaxed) {
            let Some(node) = stack.pop() else { return };
            if node.lower > self.cutoff() {
                continue;
            }
            if let Err(stop) = self.budget.check_boxes(self.boxes.load(Relaxed)) {
                stack.push(node);
                return self.end(stop);
            }
            self.boxes.fetch_add(1, Relaxed);
            self.process(explorer, node, stack);
        }
    }

    fn process(&self, explorer: &mut Explorer, mut node: Node, stack: &mut Vec<Node>) {
        let target = || self.incumbent.target();
        if explorer
            .narrow(&mut node, || self.cutoff(), target)
            .is_err()
        {
            return;
        }
        if node.lower >= target() {
            if self.keeps_all {
                self.settle(node, false);
            }
            return;
        }
        match explorer.split(node) {
            Ok(halves) => stack.extend(halves),
            Err(node) => self.settle(node, true),
        }
    }

    fn settle(&self, node: Node, is_unsplittable: bool) {
        let mut pool = self.lock();
        if is_unsplittable {
            let is_hopeless = node.lower == f64::NEG_INFINITY && pool.work > PATIENCE;
            pool.unsplittable += 1;
            pool.is_stuck |= is_hopeless || pool.unsplittable > MAX_UNSPLITTABLE;
        }
        pool.settled.push(node);
        if pool.is_stuck {
            self.is_paused.store(true, Relaxed);
        }
        if pool.settled.len() > self.capacity {
            drop(pool);
            self.end(Stop::MemoryLimit);
        }
    }

    fn end(&self, stop: Stop) {
        self.lock().stop = Some(stop);
        self.is_paused.store(true, Relaxed);
    }
}

/// Wakes the other threads when one leaves, so that a panic in one cannot hang them.
struct PauseOnExit<'a, 'b>(&'a Frontier<'b>);

impl Drop for PauseOnExit<'_, '_> {
    fn drop(&mut self) {
        let _pool = self.0.lock();
        self.0.is_paused.store(true, Relaxed);
        self.0.changed.notify_all();
    }
}
