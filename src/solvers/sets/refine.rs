//! A cover of a set by inner and boundary boxes, refined round by round on all threads.

use super::compile::Tree;
use super::separator::Separator;
use crate::arith::{Enclosure, Interval};
use crate::budget::{Budget, Stop};
use crate::search::boxes::{Sides, hull_of, peel};
use crate::search::checkpoint::{Journal, Kind, Section};
use crate::search::engine::{self, Cell, Counts, End, Outcome, State, Strategy};
use crate::search::tuning::pave::{LEAST_SLAB, MAX_SIDES};
use crate::search::{Refuted, nonempty, split_point};

/// Every solution is in one of the boxes, and every point of an inner box is a solution.
#[derive(Default)]
pub(crate) struct Cover {
    pub inner: Vec<Sides>,
    pub boundary: Vec<Sides>,
}

impl Cover {
    /// Boundary boxes are pending in the sense that a later round may split them.
    pub fn saved_in(&self, section: Section) -> Section {
        let section = section.with(Kind::Proved, self.inner.iter().cloned());
        section.with(Kind::Pending, self.boundary.iter().cloned())
    }

    pub fn hull(&self, dimension: usize) -> Sides {
        hull_of(self.inner.iter().chain(&self.boundary), dimension)
    }
}

/// For each axis, the width below which a side is not split.
pub(crate) struct Grain {
    widths: Vec<f64>,
    /// Along these axes the set may be unbounded, so widths are measured between arctangents.
    is_endless: Vec<bool>,
}

impl Grain {
    /// `width` gives the width for each side of `hull`, from its measured width and its magnitude.
    pub fn new(tree: &Tree, hull: &[Interval], width: impl Fn(f64, f64) -> f64) -> Self {
        let of_side = |(side, &is_used): (&Interval, &bool)| match (is_used, side.is_bounded()) {
            (false, _) => f64::INFINITY,
            (true, true) => width(side.width().min(f64::MAX), side.mag()),
            (true, false) => width(angle(*side), 1.0),
        };
        Self {
            widths: hull.iter().zip(&tree.is_used).map(of_side).collect(),
            is_endless: hull.iter().map(|side| !side.is_bounded()).collect(),
        }
    }

    /// The axis along which `region` is coarsest and where to cut it, if it is too coarse.
    fn cut(&self, region: &[Interval]) -> Option<(usize, f64)> {
        let coarseness = |(k, &side): (usize, &Interval)| {
            let width = if self.is_endless[k] {
                angle(side)
            } else {
                side.width()
            };
            let at = split_point(side).filter(|_| width > self.widths[k])?;
            Some(((k, at), width / self.widths[k]))
        };
        let coarse = region.iter().enumerate().filter_map(coarseness);
        coarse.max_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
    }
}

fn angle(side: Interval) -> f64 {
    side.hi().atan() - side.lo().atan()
}

pub(crate) struct Paver<'a> {
    pub tree: &'a Tree,
    pub budget: &'a Budget,
    pub boxes: u64,
    /// The sum of [`Separator::work`].
    pub work: u64,
    pub stop: Option<Stop>,
    /// Kept up to date within a round, which must then be given the whole cover.
    pub journal: Journal,
}

impl<'a> Paver<'a> {
    pub fn new(tree: &'a Tree, budget: &'a Budget) -> Self {
        Self {
            tree,
            budget,
            boxes: 0,
            work: 0,
            stop: None,
            journal: Journal::default(),
        }
    }

    /// The cover that was `saved`, or else the whole domain, contracted.
    pub fn start(&mut self, saved: Option<&Section>) -> Cover {
        let (mut cover, domain) = (Cover::default(), self.tree.domain());
        let mut cells = Vec::new();
        match saved {
            Some(saved) => {
                cover.inner.extend(saved.of_kind(Kind::Proved));
                cover.boundary.extend(saved.of_kind(Kind::Pending));
                cells.extend(saved.of_kind(Kind::Retry).map(Cell::new));
            }
            None if domain.iter().any(Interval::is_empty) => {}
            None => cells.push(Cell::new(domain.to_vec())),
        }
        let whole = Grain::new(self.tree, domain, |_, _| f64::INFINITY);
        self.classify(cells, &whole, &mut cover);
        cover
    }

    /// Bisects each coarse boundary box up to `depth` times. False if nothing could be done.
    pub fn round(&mut self, cover: &mut Cover, grain: &Grain, depth: u32) -> bool {
        let coarse = (cover.boundary.iter()).filter_map(|region| grain.cut(region));
        let (coarse, kept) = (coarse.count(), cover.inner.len() + cover.boundary.len());
        if coarse > 0 && (kept + (coarse << depth)) * (grain.widths.len() + 2) > MAX_SIDES {
            self.stop.get_or_insert(Stop::MemoryLimit);
        }
        if coarse == 0 || self.stop.is_some() {
            return false;
        }
        let mut halves = Vec::with_capacity(2 * coarse);
        for region in std::mem::take(&mut cover.boundary) {
            let mut cell = Cell::new(region);
            cell.notes = depth - 1;
            match grain.cut(&cell.ranges) {
                Some((axis, at)) => halves.extend(cell.bisect(axis, at).into_cells()),
                None => cover.boundary.push(cell.ranges),
            }
        }
        self.classify(halves, grain, cover);
        true
    }

    fn classify(&mut self, cells: Vec<Cell<u32>>, grain: &Grain, cover: &mut Cover) {
        let strategy = SetInversion {
            tree: self.tree,
            budget: self.budget,
            grain,
            journal: &self.journal,
        };
        let mut state = State::new(cells, self.boxes);
        loop {
            let end = engine::run(&strategy, &mut Vec::new(), &mut state, self.budget);
            cover.inner.append(&mut state.proved);
            (cover.boundary).extend(state.undecided.drain(..).map(|cell| cell.ranges));
            let unseen = state.pending.iter().map(|cell| cell.ranges.clone());
            (self.journal).record(|| cover.saved_in(Section::default()).with(Kind::Retry, unseen));
            match end {
                End::Paused => continue,
                End::Stopped(stop) => self.stop = Some(stop),
                End::Finished => {}
            }
            break;
        }
        (self.boxes, self.work) = (state.boxes, self.work + state.work);
        (cover.boundary).extend(state.pending.into_iter().map(|cell| cell.ranges));
    }
}

struct SetInversion<'a> {
    tree: &'a Tree,
    budget: &'a Budget,
    grain: &'a Grain,
    journal: &'a Journal,
}

impl<'a> Strategy for SetInversion<'a> {
    /// How many more times the box may be bisected in this round.
    type Notes = u32;
    /// A box of solutions.
    type Evidence = Sides;
    type Worker = Separator<'a>;

    fn worker(&self, _thread: usize) -> Separator<'a> {
        Separator::new(self.tree, self.budget)
    }

    fn pauses(&self, _next: &Cell<u32>, counts: Counts) -> bool {
        // A side of a paving takes about a quarter of the time of a root's.
        let sides = counts.boxes as usize * self.grain.widths.len() / 4;
        let _ = self.journal.leave_time_to_list(sides, self.budget);
        self.journal.is_due()
    }

    fn work(separator: &Separator) -> u64 {
        separator.work
    }

    fn examine(
        &self,
        separator: &mut Separator<'a>,
        mut cell: Cell<u32>,
        _: Counts,
        inner: &mut Vec<Sides>,
    ) -> Result<Outcome<u32, Sides>, Refuted> {
        let nothing = || vec![Interval::EMPTY];
        cell.ranges = separator
            .part_where(true, &cell.ranges)
            .unwrap_or_else(nothing);
        cell.ranges.iter().try_for_each(nonempty)?;
        let Some(mut doubtful) = separator.part_where(false, &cell.ranges) else {
            return Ok(Outcome::Proved(cell.ranges));
        };
        // The slabs are closed, so they must stay clear of the doubtful box's own faces.
        for side in &mut doubtful {
            *side = Interval::new(side.lo().next_down(), side.hi().next_up());
        }
        peel(&mut cell.ranges, &doubtful, LEAST_SLAB, |slab| {
            inner.push(slab)
        });
        Ok(match self.grain.cut(&cell.ranges) {
            Some((axis, at)) if cell.notes > 0 => {
                cell.notes -= 1;
                Outcome::Split(cell.bisect(axis, at))
            }
            _ => Outcome::Undecided(cell),
        })
    }
}
