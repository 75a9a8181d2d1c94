//! What a solver sees of a checkpoint: the section of the part that it is searching.

use super::{Checkpoint, CheckpointError, Fingerprint, PartName, Section};
use crate::algebra::Expr;
use crate::budget::{Budget, Stop};
use std::time::Duration;

/// The most work that a crash loses.
const PERIOD: Duration = Duration::from_secs(60);
/// A script of many short searches writes the file no more often than this.
const LEAST_PERIOD: Duration = Duration::from_secs(1);
/// About what it takes to put one side of a root in order and hand it over, and how many do not count.
const TIME_PER_SIDE: Duration = Duration::from_micros(4);
const FEW_SIDES: usize = 20_000;

/// The default one saves nothing, and costs nothing.
#[derive(Clone, Default)]
pub(crate) struct Journal(Option<Place>);

#[derive(Clone)]
struct Place {
    checkpoint: Checkpoint,
    problem: usize,
    name: PartName,
    /// For each saved side, the place of its unknown in the solver's boxes.
    order: Vec<usize>,
}

impl Journal {
    /// Lets the time limit come so much earlier that this many `sides` can still be listed within it. A
    /// saved search goes on regardless, or a long one could never end in short turns.
    pub fn leave_time_to_list(&self, sides: usize, budget: &Budget) -> Result<(), Stop> {
        match self.0.is_none() && sides > FEW_SIDES {
            true => budget.affords(TIME_PER_SIDE.mul_f64(sides as f64)),
            false => Ok(()),
        }
    }

    /// Finds or adds the problem. It writes the file at once, so that a bad path loses no work.
    pub fn open(
        checkpoint: Option<&Checkpoint>,
        fingerprint: impl FnOnce() -> Fingerprint,
    ) -> Result<Self, CheckpointError> {
        let Some(checkpoint) = checkpoint else {
            return Ok(Self::default());
        };
        let (mut store, fingerprint) = (checkpoint.store(), fingerprint());
        let known = (store.saved.problems.iter()).position(|problem| problem.0 == fingerprint);
        let problem = known.unwrap_or(store.saved.problems.len());
        if known.is_none() {
            if problem > 0 && !store.is_in_use {
                return Err(CheckpointError::OtherProblem);
            }
            store.saved.problems.push((fingerprint, Default::default()));
        }
        if !store.is_in_use {
            store.write();
            store.failure.clone().map_or(Ok(()), Err)?;
        }
        store.is_in_use = true;
        Ok(Self(Some(Place {
            checkpoint: checkpoint.clone(),
            problem,
            name: vec![String::new()],
            order: Vec::new(),
        })))
    }

    /// For a search of one case of the problem, such as one value of a whole unknown.
    pub fn case(&self, label: impl FnOnce() -> String) -> Self {
        Self(self.0.clone().map(|mut place| {
            place.name[0] += &format!("{};", label());
            place
        }))
    }

    /// For the part whose unknowns these are.
    pub fn part(&self, unknowns: &[Expr]) -> Self {
        Self(self.0.clone().map(|mut place| {
            let mut names: Vec<_> = unknowns.iter().map(Expr::to_string).zip(0..).collect();
            names.sort();
            place.name.truncate(1);
            place.order = names.iter().map(|name| name.1).collect();
            place.name.extend(names.into_iter().map(|name| name.0));
            place
        }))
    }

    pub fn load(&self) -> Option<Section> {
        let place = self.0.as_ref()?;
        let store = place.checkpoint.store();
        let mut section = store.saved.problems[place.problem]
            .1
            .get(&place.name)?
            .clone();
        for saved in &mut section.boxes {
            let by_name = saved.sides.clone();
            (place.order.iter().zip(by_name)).for_each(|(&axis, side)| saved.sides[axis] = side);
        }
        Some(section)
    }

    /// Replaces the part's section, and writes the file if that is due.
    pub fn record(&self, section: impl FnOnce() -> Section) {
        let Some(place) = &self.0 else { return };
        let mut section = section();
        for saved in &mut section.boxes {
            let given = saved.sides.clone();
            (saved.sides.iter_mut().zip(&place.order))
                .for_each(|(side, &axis)| *side = given[axis]);
        }
        let mut store = place.checkpoint.store();
        let kept = store.saved.problems[place.problem]
            .1
            .entry(place.name.clone())
            .or_default();
        section.is_share = kept.is_share;
        *kept = section;
        drop(store);
        self.write_after(PERIOD);
    }

    /// Drops the sections of this case, which will not be searched again.
    pub fn forget_case(&self) {
        let Some(place) = &self.0 else { return };
        let mut store = place.checkpoint.store();
        let sections = &mut store.saved.problems[place.problem].1;
        let first = vec![place.name[0].clone()];
        let own = sections.range(first..).map(|entry| entry.0.clone());
        let own: Vec<PartName> = own.take_while(|name| name[0] == place.name[0]).collect();
        own.iter().for_each(|name| drop(sections.remove(name)));
    }

    /// Whether the search should pause for [`Self::record`].
    pub fn is_due(&self) -> bool {
        self.is_older_than(PERIOD)
    }

    /// Whether some of the part's boxes are in other pieces, so that this one can rule nothing out.
    pub fn is_share(&self) -> bool {
        self.0.as_ref().is_some_and(|place| {
            let sections = &place.checkpoint.store().saved.problems[place.problem].1;
            sections
                .get(&place.name)
                .is_some_and(|section| section.is_share)
        })
    }

    /// Writes what was recorded, at the end of the solver's call.
    pub fn close(&self, is_stopped: bool) {
        let is_first = self.0.as_ref().is_some_and(|place| place.problem == 0);
        self.write_after(if is_stopped || is_first {
            Duration::ZERO
        } else {
            LEAST_PERIOD
        });
    }

    fn is_older_than(&self, age: Duration) -> bool {
        let written = self
            .0
            .as_ref()
            .and_then(|place| place.checkpoint.store().last_written);
        written.is_some_and(|written| written.elapsed() >= age)
    }

    fn write_after(&self, age: Duration) {
        if let Some(place) = self.0.as_ref().filter(|_| self.is_older_than(age)) {
            place.checkpoint.store().write();
        }
    }
}
