//! Branch and bound: what `minimize` does with one box, and in which order it takes them.

use super::{Compiled, Explorer, Incumbent};
use crate::budget::Budget;
use crate::search::checkpoint::Journal;
use crate::search::engine::{Cell, Counts, Outcome, Priority, State, Strategy};
use crate::search::tuning::minimize::{DIVE, MAX_UNSPLITTABLE, PATIENCE};
use crate::search::tuning::whole_numbers::{DIVE_GAP, LONGEST_DIVE};
use crate::search::{Refuted, not_above};
use crate::solvers::optimize::guess::Origin;
use std::convert::Infallible;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub(crate) struct BranchAndBound<'a> {
    pub compiled: &'a Compiled,
    pub incumbent: &'a Incumbent,
    pub budget: &'a Budget,
    /// The first box, narrowed.
    pub root: &'a Cell<Origin>,
    /// Keep every global minimiser, not just a bound on their value.
    pub keeps_all: bool,
    pub journal: Journal,
    /// The cutoff of the earlier runs of a saved search.
    pub saved_cutoff: f64,
    /// The count of boxes at which to pause.
    pub until: u64,
    /// A box that cannot be split has no finite bound, so the search will have none.
    pub is_bound_lost: AtomicBool,
    /// Words a lower and an upper bound for the progress line.
    pub describe: &'a (dyn Fn(f64, f64) -> String + Sync),
}

impl<'a> Strategy for BranchAndBound<'a> {
    type Notes = Origin;
    /// Points go to the incumbent, and settle no box.
    type Evidence = Infallible;
    type Worker = Explorer<'a>;

    fn examine(
        &self,
        explorer: &mut Explorer<'a>,
        mut cell: Cell<Origin>,
        _: Counts,
        _: &mut Vec<Infallible>,
    ) -> Result<Outcome<Origin, Infallible>, Refuted> {
        explorer.narrow(&mut cell, &|| self.cutoff(), &|| self.incumbent.target())?;
        not_above(cell.lower, f64::MAX)?;
        if cell.lower >= self.incumbent.target() {
            return Ok(Outcome::Dominated(cell));
        }
        explorer.look_for_point();
        Ok(match explorer.split(cell) {
            Ok(parts) => {
                explorer.search_nearby(self.root);
                Outcome::Split(parts)
            }
            Err(cell) => {
                explorer.settle(&cell)?;
                if cell.lower >= self.incumbent.target() {
                    return Ok(Outcome::Dominated(cell));
                }
                (self.is_bound_lost).fetch_or(cell.lower == f64::NEG_INFINITY, Relaxed);
                Outcome::Undecided(cell)
            }
        })
    }

    /// Best first, and among equals the oldest, so that all parts are looked at. A search that has long
    /// had no finite bound follows such boxes to their end instead.
    fn priority(&self, cell: &Cell<Origin>, counts: Counts) -> Priority {
        let has_point = self.incumbent.upper().is_finite();
        Priority {
            key: cell.lower,
            newest_first: has_point && cell.lower == f64::NEG_INFINITY && counts.work > PATIENCE,
        }
    }

    fn dives_on(&self, next: &Cell<Origin>, first: f64, work: u64) -> bool {
        let is_far = next.lower > first + DIVE_GAP * (self.cutoff() - first);
        work < DIVE || (self.compiled.is_discrete() && work < LONGEST_DIVE && !is_far)
    }

    fn cutoff(&self) -> f64 {
        match self.keeps_all {
            true => self.incumbent.upper(),
            false => self.incumbent.target(),
        }
    }

    fn pauses(&self, _next: &Cell<Origin>, counts: Counts) -> bool {
        self.journal.is_due()
            || counts.boxes >= self.until
            || self.is_stuck(counts.undecided, counts.work)
    }

    fn worker(&self, thread: usize) -> Explorer<'a> {
        let (ranges, seed) = (&self.root.ranges, thread as u64);
        let mut explorer = Explorer::new(self.compiled, ranges, self.incumbent, self.budget, seed);
        explorer.rescale(ranges);
        explorer
    }

    fn work(explorer: &Explorer) -> u64 {
        explorer.work()
    }

    fn progress(&self, _counts: Counts, lower: f64) -> String {
        format!(", {}", (self.describe)(lower, self.incumbent.upper()))
    }
}

impl BranchAndBound<'_> {
    /// Whether going on cannot close the gap.
    pub fn is_stuck(&self, unsplittable: usize, work: u64) -> bool {
        unsplittable > MAX_UNSPLITTABLE || (work > PATIENCE && self.is_bound_lost.load(Relaxed))
    }

    /// No point that is better than this has been discarded.
    pub fn least_cutoff(&self) -> f64 {
        self.cutoff().min(self.saved_cutoff)
    }

    /// A lower bound of the objective: each point lies in a box of `state`, or is above the cutoff.
    pub fn lower(&self, state: &State<Origin, Infallible>) -> f64 {
        let least = state
            .cells()
            .map(|cell| cell.lower)
            .fold(self.least_cutoff(), f64::min);
        least.max(self.root.lower)
    }
}
