//! Branch and prune in binary64: what happens to one box.
//!
//! All that steers the work on a box travels with it, so the search tree is the same on any number
//! of threads.

use super::certify::{Certificate, certify, overlap};
use super::rival::Rival;
use crate::arith::Interval;
use crate::budget::Budget;
use crate::forms::Tape;
use crate::search::{Contractor, Effort, Empty, Newton, System, Worker, split_point};
use crate::solvers::narrow;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

/// More undecided boxes than this are a flood: the solutions are not isolated, or drown in rounding.
pub(super) const FLOOD: usize = 2000;
/// More roots than this are not kept.
pub(super) const MAX_ROOT_SIDES: usize = 4_000_000;
/// The relative width at which a proof is first tried.
const FIRST_ATTEMPT: f64 = 0.03;

/// The width below which a side is not split.
#[derive(Clone, Copy, Debug)]
pub(super) struct Floor {
    pub absolute: f64,
    /// As a share of the side's least magnitude, or of 1 if that is more.
    pub relative: f64,
}

impl Floor {
    pub fn width(self, side: Interval) -> f64 {
        self.absolute.max(self.relative * side.mig().max(1.0))
    }

    /// Whether `side` may be split.
    fn allows_split(self, side: Interval) -> bool {
        side.width() > self.width(side) && split_point(side).is_some()
    }
}

#[derive(Clone, Debug)]
pub(super) struct Cell {
    /// The box, perhaps followed by ranges for the other slots.
    pub ranges: Vec<Interval>,
    effort: Effort,
    /// The relative width at which to try a proof next.
    attempt_below: f64,
    /// The work on the box that this is a half of.
    parent_work: u64,
}

impl Cell {
    pub fn new(region: Vec<Interval>) -> Self {
        Self {
            ranges: region,
            effort: Effort::default(),
            attempt_below: FIRST_ATTEMPT,
            parent_work: 0,
        }
    }
}

/// What the threads of one search count together.
#[derive(Default)]
pub(super) struct Tally<'a> {
    pub rival: Option<&'a Rival<'a>>,
    pub roots: AtomicUsize,
    pub undecided: AtomicUsize,
    /// The search pauses once its `work` exceeds this.
    pub allowance: Option<u64>,
    pub work: AtomicU64,
    /// Marks a search that ignores the order of blocks, and is thrown away if it has to pause.
    pub is_trial: bool,
}

impl Tally<'_> {
    /// Whether the allowance is exceeded, with `unbooked` more work.
    pub fn is_spent(&self, unbooked: u64) -> bool {
        self.allowance
            .is_some_and(|allowance| self.work.load(Relaxed) + unbooked > allowance)
    }
}

pub(super) struct Brancher<'a> {
    contractor: Contractor<'a>,
    /// The user's choice, which takes the place of the contractor's rounds.
    operator: Option<narrow::Contractor<'a, Interval>>,
    newton: Option<Newton<'a, Interval>>,
    floor: Floor,
    tally: &'a Tally<'a>,
    budget: &'a Budget,
    pub certificates: Vec<Certificate<Interval>>,
    pub undecided: Vec<Vec<Interval>>,
}

impl<'a> Brancher<'a> {
    pub fn new(
        system: &'a System<Interval>,
        square: Option<&'a Tape<Interval>>,
        floor: Floor,
        tally: &'a Tally<'a>,
        budget: &'a Budget,
    ) -> Self {
        let mut contractor = Contractor::new(system, square, budget);
        if tally.is_trial {
            contractor.join_blocks();
        }
        Self {
            contractor,
            operator: None,
            newton: square.map(Newton::new),
            floor,
            tally,
            budget,
            certificates: Vec::new(),
            undecided: Vec::new(),
        }
    }

    pub fn with_operator(mut self, compiled: Option<&'a narrow::Compiled<Interval>>) -> Self {
        self.operator = compiled.map(|compiled| narrow::Contractor::new(compiled, self.budget));
        self
    }

    /// One round of contraction. Says whether another is likely to pay.
    fn round(&mut self, effort: &mut Effort) -> Result<bool, Empty> {
        let Some(operator) = &mut self.operator else {
            return self
                .contractor
                .round(effort, |side| self.floor.allows_split(side));
        };
        let mut region = self.contractor.current_box().to_vec();
        operator.contract(&mut region);
        let has_shrunk = |(new, old): (&Interval, &Interval)| {
            new.width() < 0.5 * old.width() && old.width() > self.floor.width(*old)
        };
        let is_gaining = region
            .iter()
            .zip(self.contractor.current_box())
            .any(has_shrunk);
        self.contractor.start(&region).map(|()| is_gaining)
    }

    /// Contracts for as long as that pays. [`Empty`] also stands for a box whose one root is recorded.
    fn prune(&mut self, cell: &mut Cell) -> Result<(), Empty> {
        let start = self.contractor.work();
        self.contractor.start(&cell.ranges)?;
        let mut is_gaining = true;
        loop {
            let width = self
                .contractor
                .current_box()
                .iter()
                .map(|side| side.width() / side.mig().max(1.0))
                .fold(0.0, f64::max);
            if width < cell.attempt_below && (cell.effort.is_converging() || !is_gaining) {
                cell.attempt_below = width / 8.0;
                self.try_proof()?;
            }
            let has_failed =
                self.tally.is_trial && self.tally.is_spent(self.contractor.work() - start);
            if !is_gaining || has_failed || self.budget.check().is_err() {
                return Ok(());
            }
            is_gaining = self.round(&mut cell.effort)?;
        }
    }

    fn try_proof(&mut self) -> Result<(), Empty> {
        let region = self.contractor.current_box();
        let Some(certificate) = self
            .newton
            .as_mut()
            .and_then(|newton| certify(newton, region))
        else {
            return Ok(());
        };
        if overlap(&certificate.root, region) {
            self.tally.roots.fetch_add(1, Relaxed);
            self.certificates.push(certificate);
        }
        Err(Empty)
    }

    fn split(&mut self, cell: Cell, children: &mut Vec<Cell>) {
        let floor = self.floor;
        let choice = self
            .contractor
            .variable_to_split(|side| floor.allows_split(side));
        let Some((variable, point)) =
            choice.and_then(|k| Some((k, split_point(self.contractor.current_box()[k])?)))
        else {
            if self.try_proof().is_ok() {
                self.tally.undecided.fetch_add(1, Relaxed);
                self.undecided.push(self.contractor.current_box().to_vec());
            }
            return;
        };
        let mut lower = cell;
        lower.ranges.clear();
        lower.ranges.extend_from_slice(self.contractor.ranges());
        let mut upper = lower.clone();
        let side = lower.ranges[variable];
        lower.ranges[variable] = side.intersect(&Interval::new(f64::NEG_INFINITY, point));
        upper.ranges[variable] = side.intersect(&Interval::new(point, f64::INFINITY));
        children.extend([upper, lower]);
    }
}

impl Worker for Brancher<'_> {
    type Item = Cell;

    fn process(&mut self, mut cell: Cell, children: &mut Vec<Cell>) -> bool {
        // Booked by its halves, the work on the last box gives algebra no turn after the search.
        if self
            .tally
            .rival
            .is_some_and(|rival| rival.wins_after(cell.parent_work))
        {
            return false;
        }
        let start = self.contractor.work();
        if self.prune(&mut cell).is_ok() {
            cell.parent_work = self.contractor.work() - start;
            self.split(cell, children);
        }
        if self.tally.allowance.is_some() {
            let work = self.contractor.work() - start;
            self.tally.work.fetch_add(work, Relaxed);
        }
        let sides = self.tally.roots.load(Relaxed) * self.contractor.current_box().len();
        self.tally.undecided.load(Relaxed) <= FLOOD
            && sides <= MAX_ROOT_SIDES
            && !self.tally.is_spent(0)
    }

    fn progress(&self) -> String {
        format!(", {} roots so far", self.tally.roots.load(Relaxed))
    }
}
