//! Where the search of one system has got to, and how that is saved.

use super::Problem;
use super::branch::Notes;
use super::cluster::Cluster;
use crate::arith::{DOUBLE_BITS, Interval};
use crate::search::IsolatedRoot;
use crate::search::boxes::{Sides, is_inside};
use crate::search::checkpoint::{Kind, Section};
use crate::search::engine::{Cell, State};

pub(super) struct Progress {
    /// The pass that is running, with the roots of the passes before.
    pub state: State<Notes, IsolatedRoot<Interval>>,
    /// The relative resolution of that pass.
    pub coarseness: f64,
    /// Coarse clusters that wait to be retried. The pass is on the last, or else on the domain.
    pub retries: Vec<Sides>,
    pub clusters: Vec<Cluster>,
}

impl Progress {
    /// From `saved`, or else from the start.
    pub fn new(problem: &Problem, boxes_spent: u64, saved: Option<Section>) -> Self {
        let domain = || [problem.outer_box(DOUBLE_BITS)];
        let saved = saved.unwrap_or_else(|| Section::default().with(Kind::Pending, domain()));
        let mut state = State::new(
            saved.of_kind(Kind::Pending).map(Cell::new).collect(),
            boxes_spent,
        );
        state.undecided = saved.of_kind(Kind::Undecided).map(Cell::new).collect();
        // Spare equations are mixed into the square system, in a way that may differ between releases.
        if problem.equations().len() == problem.variables.len() {
            state.proved = saved
                .of_kind(Kind::Proved)
                .map(IsolatedRoot::saved)
                .collect();
        } else {
            state
                .pending
                .extend(saved.of_kind(Kind::Proved).map(Cell::new));
        }
        // A retry that fails discards its boxes, so they must lie in its cluster. After a merge they need not.
        let mut retries: Vec<Sides> = saved.of_kind(Kind::Retry).collect();
        if (retries.last())
            .is_some_and(|last| !state.cells().all(|cell| is_inside(&cell.ranges, last)))
        {
            state.pending.extend(retries.drain(..).map(Cell::new));
        }
        let clusters = saved.of_kind(Kind::Cluster).map(Cluster::coarse);
        Self {
            state,
            coarseness: saved.hint("coarseness").max(0.0),
            retries,
            clusters: clusters.collect(),
        }
    }

    pub fn saved(&self, unknowns: usize) -> Section {
        let sides = |cell: &Cell<Notes>| cell.ranges[..unknowns].to_vec();
        Section::default()
            .with(Kind::Pending, self.state.pending.iter().map(sides))
            .with(Kind::Undecided, self.state.undecided.iter().map(sides))
            .with(
                Kind::Proved,
                self.state.proved.iter().map(|found| found.root().to_vec()),
            )
            .with(
                Kind::Cluster,
                self.clusters.iter().map(|cluster| cluster.sides.clone()),
            )
            .with(Kind::Retry, self.retries.iter().cloned())
            .with_hint("coarseness", self.coarseness)
    }
}
