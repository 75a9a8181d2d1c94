//! Branch and prune in binary64: what `solve` does with one box.
//!
//! All that steers the work on a box travels with it, so the search tree is the same on any number
//! of threads.

use super::turns::AlgebraTurns;
use super::{Problem, SolveOptions};
use crate::arith::{DOUBLE_BITS, Interval};
use crate::budget::Budget;
use crate::forms::Tape;
use crate::search::boxes::overlap;
use crate::search::checkpoint::Journal;
use crate::search::engine::{Cell, Counts, Outcome, Strategy};
use crate::search::tuning::solve::{FIRST_PROOF_WIDTH, MAX_ROOT_SIDES, MAX_UNDECIDED};
use crate::search::{Blocks, Gains, Newton, Pruner, Refuted, System, not_false, split_point};
use crate::search::{IsolatedRoot, certify};
use crate::solvers::narrow;

/// A problem in the forms that the search uses.
pub(super) struct Compiled {
    pub system: System<Interval>,
    pub blocks: Blocks,
    pub square: Option<Tape<Interval>>,
    /// The user's choice of operator, which takes the place of the pruner's rounds.
    operator: Option<narrow::Compiled<Interval>>,
}

impl Compiled {
    pub fn new(problem: &Problem, options: &SolveOptions) -> Self {
        let (constraints, variables) = (&problem.constraints, &problem.variables);
        let system = System::strengthened(constraints, variables, DOUBLE_BITS);
        let operator = |method| narrow::Compiled::new(constraints, variables, method, DOUBLE_BITS);
        Self {
            blocks: Blocks::new(&system),
            system,
            square: (problem.square_system())
                .map(|square| Tape::compile(&square, variables, DOUBLE_BITS)),
            operator: options.method.and_then(|method| operator(method).ok()),
        }
    }
}

/// The width below which a side is not split.
#[derive(Clone, Copy, Debug)]
pub(super) struct Resolution {
    pub absolute: f64,
    /// As a share of the side's least magnitude, or of 1 if that is more.
    pub relative: f64,
}

impl Resolution {
    pub fn width(self, side: Interval) -> f64 {
        self.absolute.max(self.relative * side.mig().max(1.0))
    }

    fn allows_split(self, side: Interval) -> bool {
        side.width() > self.width(side) && split_point(side).is_some()
    }
}

/// What a box inherits from the box that it is a half of.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Notes {
    gains: Gains,
    /// The relative width at which a proof last failed.
    failed_at: Option<f64>,
    parent_work: u64,
}

#[derive(Clone, Copy)]
pub(super) struct BranchAndPrune<'a> {
    pub compiled: &'a Compiled,
    pub resolution: Resolution,
    pub budget: &'a Budget,
    pub algebra: Option<&'a AlgebraTurns<'a>>,
    /// The search pauses once its work exceeds this.
    pub allowance: u64,
    /// Marks a search that ignores the order of blocks, and is thrown away if it has to pause.
    pub is_trial: bool,
    pub journal: &'a Journal,
}

pub(super) struct Worker<'a> {
    pruner: Pruner<'a>,
    operator: Option<narrow::Contractor<'a, Interval>>,
    newton: Option<Newton<'a, Interval>>,
}

impl<'a> Strategy for BranchAndPrune<'a> {
    type Notes = Notes;
    type Evidence = IsolatedRoot<Interval>;
    type Worker = Worker<'a>;

    fn examine(
        &self,
        worker: &mut Worker<'a>,
        mut cell: Cell<Notes>,
        counts: Counts,
        _: &mut Vec<Self::Evidence>,
    ) -> Result<Outcome<Notes, Self::Evidence>, Refuted> {
        let (start, notes) = (worker.pruner.work(), &mut cell.notes);
        worker.pruner.start(&cell.ranges)?;
        let mut is_gaining = true;
        loop {
            if notes.is_proof_due(worker.pruner.current_box(), is_gaining)
                && let Some(root) = worker.isolate_root()?
            {
                return Ok(Outcome::Proved(root));
            }
            if !is_gaining || self.is_out_of_time(counts.work + worker.pruner.work() - start) {
                break;
            }
            is_gaining = worker.contract(&mut notes.gains, self.resolution)?;
        }
        notes.parent_work = worker.pruner.work() - start;
        let cut = (worker.pruner).cut(|side| self.resolution.allows_split(side));
        worker.pruner.ranges().clone_into(&mut cell.ranges);
        Ok(match cut {
            Some((variable, at)) => Outcome::Split(cell.bisect(variable, at)),
            None => (worker.isolate_root()?).map_or(Outcome::Undecided(cell), Outcome::Proved),
        })
    }

    fn worker(&self, _thread: usize) -> Worker<'a> {
        let (compiled, square) = (self.compiled, self.compiled.square.as_ref());
        let mut pruner = Pruner::new(&compiled.system, square, &compiled.blocks, self.budget);
        if self.is_trial {
            pruner.join_blocks();
        }
        Worker {
            pruner,
            operator: (compiled.operator.as_ref())
                .map(|operator| narrow::Contractor::new(operator, self.budget)),
            newton: square.map(Newton::new),
        }
    }

    fn work(worker: &Worker) -> u64 {
        worker.pruner.work()
    }

    /// Algebra's turns fall due with the work of the boxes that were split. That sum is known before
    /// the last box is examined, so the same turns are taken in whatever order threads take the boxes.
    fn pauses(&self, next: &Cell<Notes>, counts: Counts) -> bool {
        let sides = counts.proved * self.compiled.system.variable_count();
        let _ = self.journal.leave_time_to_list(sides, self.budget);
        counts.undecided > MAX_UNDECIDED
            || sides > MAX_ROOT_SIDES
            || counts.work > self.allowance
            || (!self.is_trial && self.journal.is_due())
            || (self.algebra).is_some_and(|algebra| algebra.wins_after(next.notes.parent_work))
    }

    fn progress(&self, counts: Counts, _lower: f64) -> String {
        format!(", {} roots so far", counts.proved)
    }
}

impl BranchAndPrune<'_> {
    fn is_out_of_time(&self, work: u64) -> bool {
        (self.is_trial && work > self.allowance) || self.budget.check().is_err()
    }
}

impl Notes {
    /// A proof is tried on a small box that converges or is stuck, and again once it is much smaller.
    fn is_proof_due(&mut self, region: &[Interval], is_gaining: bool) -> bool {
        let widths = region.iter().map(|side| side.width() / side.mig().max(1.0));
        let width = widths.fold(0.0, f64::max);
        let is_due = width < self.failed_at.map_or(FIRST_PROOF_WIDTH, |last| last / 8.0)
            && (self.gains.is_converging() || !is_gaining);
        if is_due {
            self.failed_at = Some(width);
        }
        is_due
    }
}

impl Worker<'_> {
    /// One round of contraction. Says whether another is likely to pay.
    fn contract(&mut self, gains: &mut Gains, resolution: Resolution) -> Result<bool, Refuted> {
        let Some(operator) = &mut self.operator else {
            return (self.pruner).round(gains, |side| resolution.allows_split(side));
        };
        let mut region = self.pruner.current_box().to_vec();
        operator.contract(&mut region);
        let has_shrunk = |(new, old): (&Interval, &Interval)| {
            new.width() < 0.5 * old.width() && old.width() > resolution.width(*old)
        };
        let is_gaining = region.iter().zip(self.pruner.current_box()).any(has_shrunk);
        self.pruner.start(&region).map(|()| is_gaining)
    }

    /// The only root that the box can hold, if that is proved. One that lies outside refutes the box.
    fn isolate_root(&mut self) -> Result<Option<IsolatedRoot<Interval>>, Refuted> {
        let region = self.pruner.current_box();
        let found = (self.newton.as_mut()).and_then(|newton| certify(newton, region));
        not_false(found.as_ref().map(|found| overlap(found.root(), region)))?;
        Ok(found)
    }
}
