//! The one engine of `solve`, `minimize` and `pave`.
//!
//! A [`Strategy`] examines one box and gives an [`Outcome`]. [`run`] hands out the boxes, on any number
//! of threads, and files the outcomes in a [`State`]. Between two runs that value is the whole search:
//! every point that is sought lies in one of its boxes.

mod driver;

pub(crate) use driver::{End, run};

use super::Refuted;
use crate::arith::Interval;
use crate::forms::{Op, Slot, Tape};

/// A box of a search.
#[derive(Clone, Debug)]
pub(crate) struct Cell<N = ()> {
    /// The sides, perhaps followed by ranges for the other slots of a tape.
    pub ranges: Vec<Interval>,
    /// A lower bound of the objective at the points that are sought, if there is an objective.
    pub lower: f64,
    /// What steers the work on the box. No proof rests on it.
    pub notes: N,
}

/// Two boxes that cover the one that was split. The last is examined first.
pub(crate) struct Parts<N>([Cell<N>; 2]);

impl<N: Clone + Default> Cell<N> {
    pub fn new(ranges: Vec<Interval>) -> Self {
        Self {
            ranges,
            lower: f64::NEG_INFINITY,
            notes: N::default(),
        }
    }

    /// The parts above and below `at`, which lies in the side `axis`.
    pub fn bisect(self, axis: usize, at: f64) -> Parts<N> {
        let side = self.ranges[axis];
        assert!(side.contains(at), "a side is cut inside");
        self.cases([(at, side.hi()), (side.lo(), at)].map(|(lo, hi)| (axis, Interval::new(lo, hi))))
    }

    /// A product that is zero has a zero factor: one part for each.
    pub fn by_zero_factor(self, tape: &Tape<Interval>, product: Slot) -> Parts<N> {
        match tape.ops()[product] {
            Op::Mul(a, b) if self.ranges[product] == Interval::ZERO => {
                self.cases([a, b].map(|factor| (factor, Interval::ZERO)))
            }
            _ => unreachable!("only a product that vanishes is split by its factors"),
        }
    }

    fn cases(self, cases: [(Slot, Interval); 2]) -> Parts<N> {
        let mut parts = [self.clone(), self];
        for (part, (slot, range)) in parts.iter_mut().zip(cases) {
            part.ranges[slot] = part.ranges[slot].intersect(&range);
        }
        Parts(parts)
    }
}

impl<N> Parts<N> {
    pub fn reversed(mut self) -> Self {
        self.0.reverse();
        self
    }

    pub fn into_cells(self) -> [Cell<N>; 2] {
        self.0
    }
}

/// What becomes of a box that is not [`Refuted`]. None of these can lose a solution unless its
/// evidence is wrong, and only code that proves can build evidence.
pub(crate) enum Outcome<N, E> {
    Proved(E),
    /// Its bound is so near the best value that splitting is needless. The engine drops it only if
    /// that bound is above the cutoff.
    Dominated(Cell<N>),
    Split(Parts<N>),
    /// It is not to be split further.
    Undecided(Cell<N>),
}

/// Where a search has got to.
#[derive(Clone, Debug)]
pub(crate) struct State<N, E> {
    /// Oldest first.
    pub pending: Vec<Cell<N>>,
    pub proved: Vec<E>,
    pub dominated: Vec<Cell<N>>,
    pub undecided: Vec<Cell<N>>,
    pub boxes: u64,
    pub work: u64,
}

impl<N, E> State<N, E> {
    /// The start of a search of `pending`, after `boxes` were spent elsewhere.
    pub fn new(pending: Vec<Cell<N>>, boxes: u64) -> Self {
        Self {
            pending,
            proved: Vec::new(),
            dominated: Vec::new(),
            undecided: Vec::new(),
            boxes,
            work: 0,
        }
    }

    /// The boxes that may hold what is sought, beside the proved ones.
    pub fn cells(&self) -> impl Iterator<Item = &Cell<N>> {
        self.pending
            .iter()
            .chain(&self.dominated)
            .chain(&self.undecided)
    }
}

/// The counters of a [`State`], while it runs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Counts {
    pub boxes: u64,
    pub work: u64,
    pub proved: usize,
    pub undecided: usize,
}

/// The place of a box in the queue: the least key comes first.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Priority {
    pub key: f64,
    /// Among equal keys.
    pub newest_first: bool,
}

impl Priority {
    pub const DEPTH_FIRST: Self = Self {
        key: f64::NEG_INFINITY,
        newest_first: true,
    };
}

/// One kind of search. All threads share it, and each has a worker for its scratch space.
pub(crate) trait Strategy: Sync {
    type Notes: Send;
    type Evidence: Send;
    type Worker: Send;

    fn worker(&self, thread: usize) -> Self::Worker;

    /// About how many interval operations `worker` has done: a clock that is the same in every run.
    fn work(worker: &Self::Worker) -> u64;

    /// Parts of the box that are proved on the way, and cut off, go to `proved`.
    fn examine(
        &self,
        worker: &mut Self::Worker,
        cell: Cell<Self::Notes>,
        counts: Counts,
        proved: &mut Vec<Self::Evidence>,
    ) -> Result<Outcome<Self::Notes, Self::Evidence>, Refuted>;

    fn priority(&self, _cell: &Cell<Self::Notes>, _counts: Counts) -> Priority {
        Priority::DEPTH_FIRST
    }

    /// Whether a thread goes on depth first with `next`, or hands its boxes back to the queue. It has
    /// spent `work` since it took a box with the bound `first`.
    fn dives_on(&self, _next: &Cell<Self::Notes>, _first: f64, _work: u64) -> bool {
        true
    }

    /// No value above this is sought.
    fn cutoff(&self) -> f64 {
        f64::INFINITY
    }

    /// Whether to hand the state back before `next` is examined.
    fn pauses(&self, _next: &Cell<Self::Notes>, _counts: Counts) -> bool {
        false
    }

    /// What to show after the count of boxes. `lower` is the bound of the box last taken from the queue.
    fn progress(&self, _counts: Counts, _lower: f64) -> String {
        String::new()
    }
}
