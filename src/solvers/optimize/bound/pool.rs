//! The rows of a program that is kept from box to box.
//!
//! A global row holds at every point that is sought in the pool's own box. It stays in the pool, and is
//! in the program only while it binds. A local row holds within the box on which it was made, and goes
//! as soon as the search leaves that.

use crate::arith::{Enclosure, Interval};
use crate::forms::Slot;
use crate::search::lp::Lp;
use crate::search::tuning::whole_numbers::IDLE_BOXES;
use rustc_hash::FxHashSet;

/// A row is violated if it misses by this share of its size: well above the simplex method's tolerance.
const VIOLATED: f64 = 3e-8;
/// The most rows that come in from the pool at once.
const MOST_ADDED: usize = 300;

/// The sum of `entries` lies in `sides`.
#[derive(Clone, Debug)]
pub(super) struct Cut {
    /// The operation that it relaxes.
    pub owner: Slot,
    pub entries: Vec<(usize, f64)>,
    pub sides: Interval,
    /// It is never dropped from the pool.
    pub is_permanent: bool,
    pub is_of_curve: bool,
    is_in_program: bool,
    /// The last box on which it was violated or bound.
    last_used: u64,
}

impl Cut {
    pub fn new(owner: Slot, entries: Vec<(usize, f64)>, sides: Interval) -> Self {
        Self {
            owner,
            entries,
            sides,
            is_permanent: false,
            is_of_curve: false,
            is_in_program: false,
            last_used: 0,
        }
    }

    /// By how much `x` misses it, as a share of its size, if that counts.
    pub fn violation(&self, x: &[f64], lp: &Lp) -> Option<f64> {
        let value: f64 = self.entries.iter().map(|&(column, a)| a * x[column]).sum();
        let excess = (self.sides.lo() - value).max(value - self.sides.hi());
        (excess > 1e-12)
            .then(|| excess / lp.size_of(&self.entries))
            .filter(|&share| share > VIOLATED)
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Pool {
    /// The ranges of all slots within which the global rows hold.
    pub ranges: Vec<Interval>,
    pub cuts: Vec<Cut>,
    /// For each row of the program, its place in `cuts`, or `None` if it is local.
    rows: Vec<Option<usize>>,
    /// The ranges on the last box, within which the local rows hold.
    last_box: Vec<Interval>,
    boxes: u64,
    pub stage: Stage,
    /// The work of the program when it was last built. Rounding errors pile up from then on.
    pub built_at: u64,
    /// The value at the last point whose tangents were added.
    pub anchored: Option<Interval>,
    /// Whether cuts from odd cycles have paid, and the work spent on finding them.
    pub has_cycles: bool,
    pub cycle_work: u64,
    /// Tightening has put an objective of its own in the program.
    pub is_objective_lost: bool,
}

/// What must be done before the next box.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Stage {
    /// Make the model's rows.
    #[default]
    Empty,
    /// Make them, and add cuts for whole numbers.
    Root,
    Ready,
}

impl Pool {
    pub fn new(ranges: &[Interval]) -> Self {
        Self {
            ranges: ranges.to_vec(),
            ..Self::default()
        }
    }

    /// Notes the row that bound tightening adds.
    pub fn note_tightening(&mut self) {
        self.rows.push(None);
        self.is_objective_lost = true;
    }

    /// Adds a global row to the pool, and gives its place.
    pub fn keep(&mut self, mut cut: Cut) -> usize {
        cut.last_used = self.boxes;
        self.cuts.push(cut);
        self.cuts.len() - 1
    }

    pub fn put_in(&mut self, place: usize, lp: &mut Lp, owners: &mut Vec<Slot>) {
        let cut = &mut self.cuts[place];
        (cut.is_in_program, cut.last_used) = (true, self.boxes);
        lp.add_row(cut.entries.iter().copied(), cut.sides.lo(), cut.sides.hi());
        owners.push(cut.owner);
        self.rows.push(Some(place));
    }

    pub fn put_in_local(&mut self, cut: Cut, lp: &mut Lp, owners: &mut Vec<Slot>) {
        lp.add_row(cut.entries, cut.sides.lo(), cut.sides.hi());
        owners.push(cut.owner);
        self.rows.push(None);
    }

    /// Fills a program that has just been reset with the global rows that were in it, and those `wanted`.
    pub fn refill(&mut self, wanted: impl Fn(&Cut) -> bool, lp: &mut Lp, owners: &mut Vec<Slot>) {
        self.rows.clear();
        for place in 0..self.cuts.len() {
            if self.cuts[place].is_in_program || wanted(&self.cuts[place]) {
                self.put_in(place, lp, owners);
            }
        }
        (self.built_at, self.is_objective_lost) = (lp.work(), false);
    }

    /// Puts in the rows that `x` violates most. Says whether there were any, and the work that took.
    pub fn put_in_violated(
        &mut self,
        x: &[f64],
        lp: &mut Lp,
        owners: &mut Vec<Slot>,
    ) -> (bool, u64) {
        let (mut violated, mut work) = (Vec::new(), 0);
        for (place, cut) in self
            .cuts
            .iter()
            .enumerate()
            .filter(|cut| !cut.1.is_in_program)
        {
            work += cut.entries.len() + 4;
            violated.extend(cut.violation(x, lp).map(|share| (share, place)));
        }
        violated.sort_by(|a, b| b.0.total_cmp(&a.0));
        // Of the many tangents of one curve, the deepest makes the others needless.
        let mut served = FxHashSet::default();
        violated.retain(|&(_, place)| {
            !self.cuts[place].is_of_curve || served.insert(self.cuts[place].owner)
        });
        violated
            .iter()
            .take(MOST_ADDED)
            .for_each(|found| self.put_in(found.1, lp, owners));
        (!violated.is_empty(), work as u64 / 6)
    }

    pub fn note_multipliers(&mut self, lp: &Lp) {
        for (place, _) in self
            .rows
            .iter()
            .zip(lp.multipliers())
            .filter(|row| *row.1 != 0.0)
        {
            place
                .iter()
                .for_each(|&place| self.cuts[place].last_used = self.boxes);
        }
    }

    /// Turns to the box with these `ranges`: drops the local rows unless it lies within the last, and the
    /// rows that have long been idle. Fails if the program must be reset.
    #[must_use]
    pub fn enter(&mut self, ranges: &[Interval], lp: &mut Lp, owners: &mut Vec<Slot>) -> bool {
        self.boxes += 1;
        let has_local = self.rows.contains(&None);
        let has_left = has_local
            && !ranges
                .iter()
                .zip(&self.last_box)
                .all(|(new, old)| new.is_subset(old));
        ranges.clone_into(&mut self.last_box);
        let is_time = self.boxes.is_multiple_of(IDLE_BOXES[0] / 2);
        if !has_left && !is_time {
            return true;
        }
        let keeps_local = |multiplier: f64| !has_left && multiplier != 0.0;
        let oldest = if is_time {
            self.boxes.saturating_sub(IDLE_BOXES[0])
        } else {
            0
        };
        let is_kept = self.retain(|cut| cut.last_used >= oldest, keeps_local, lp, owners);
        if self.boxes.is_multiple_of(IDLE_BOXES[1] / 4) {
            let oldest = self.boxes.saturating_sub(IDLE_BOXES[1]);
            self.forget(|cut| cut.last_used < oldest);
        }
        is_kept
    }

    /// Drops from the program the global inequalities that do not bind now, or fails as [`Self::enter`] does.
    #[must_use]
    pub fn drop_slack_rows(&mut self, lp: &mut Lp, owners: &mut Vec<Slot>) -> bool {
        self.boxes += 1;
        self.note_multipliers(lp);
        let oldest = self.boxes.saturating_sub(2);
        self.retain(|cut| cut.last_used >= oldest, |_| true, lp, owners)
    }

    /// Drops cuts that are not in the program from the pool.
    pub fn forget(&mut self, is_stale: impl Fn(&Cut) -> bool) {
        let (mut places, mut count) = (Vec::with_capacity(self.cuts.len()), 0);
        self.cuts.retain(|cut| {
            let stays = cut.is_permanent || cut.is_in_program || !is_stale(cut);
            places.push(count);
            count += usize::from(stays);
            stays
        });
        self.rows
            .iter_mut()
            .flatten()
            .for_each(|place| *place = places[*place]);
    }

    /// Marks the cuts that are in the program as permanent.
    pub fn make_permanent(&mut self) {
        self.cuts
            .iter_mut()
            .for_each(|cut| cut.is_permanent |= cut.is_in_program);
    }

    fn retain(
        &mut self,
        keeps_global: impl Fn(&Cut) -> bool,
        keeps_local: impl Fn(f64) -> bool,
        lp: &mut Lp,
        owners: &mut Vec<Slot>,
    ) -> bool {
        let keeps = |(place, &multiplier): (&Option<usize>, &f64)| match *place {
            Some(place) => {
                let cut = &mut self.cuts[place];
                cut.is_in_program =
                    cut.sides.is_bounded() || multiplier != 0.0 || keeps_global(cut);
                cut.is_in_program
            }
            None => keeps_local(multiplier),
        };
        let is_kept: Vec<bool> = self.rows.iter().zip(lp.multipliers()).map(keeps).collect();
        let mut marks = [is_kept.iter(), is_kept.iter()];
        self.rows.retain(|_| marks[0].next() == Some(&true));
        owners.retain(|_| marks[1].next() == Some(&true));
        !is_kept.contains(&false) || lp.retain_rows(&is_kept)
    }
}
