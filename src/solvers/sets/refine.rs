//! A cover of a set by inner and boundary boxes, refined round by round on all threads.

use super::boxes::{Sides, halves, hull_of, peel};
use super::compile::Tree;
use super::separator::Separator;
use crate::arith::{Enclosure, Interval};
use crate::budget::{Budget, Stop};
use crate::search::{Worker, explore, split_point};

/// The most sides of all the boxes of a cover together.
const MAX_SIDES: usize = 1 << 24;
/// An inner slab thinner than this share of its box is not worth a box of its own.
const LEAST_SLAB: f64 = 0.125;

/// Every solution is in one of the boxes, and every point of an inner box is a solution.
#[derive(Default)]
pub(super) struct Cover {
    pub inner: Vec<Sides>,
    pub boundary: Vec<Sides>,
}

impl Cover {
    pub fn hull(&self, dimension: usize) -> Sides {
        hull_of(self.inner.iter().chain(&self.boundary), dimension)
    }
}

/// For each axis, the width below which a side is not split.
pub(super) struct Grain {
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

    /// The axis along which `region` is coarsest, if it is too coarse.
    pub fn axis_to_split(&self, region: &[Interval]) -> Option<usize> {
        let coarseness = |(k, &side): (usize, &Interval)| {
            let width = if self.is_endless[k] {
                angle(side)
            } else {
                side.width()
            };
            (width > self.widths[k] && split_point(side).is_some())
                .then(|| (k, width / self.widths[k]))
        };
        let coarse = region.iter().enumerate().filter_map(coarseness);
        coarse.max_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
    }
}

fn angle(side: Interval) -> f64 {
    side.hi().atan() - side.lo().atan()
}

pub(super) struct Refiner<'a> {
    pub tree: &'a Tree,
    pub budget: &'a Budget,
    pub boxes: u64,
    /// The sum of [`Separator::work`].
    pub work: u64,
    pub stop: Option<Stop>,
}

impl<'a> Refiner<'a> {
    pub fn new(tree: &'a Tree, budget: &'a Budget) -> Self {
        Self {
            tree,
            budget,
            boxes: 0,
            work: 0,
            stop: None,
        }
    }

    /// The whole domain, contracted.
    pub fn start(&mut self) -> Cover {
        let mut cover = Cover::default();
        if !self.tree.domain().iter().any(Interval::is_empty) {
            let mut separator = Separator::new(self.tree, self.budget);
            cover.boundary.extend(classify(
                &mut separator,
                self.tree.domain(),
                &mut cover.inner,
            ));
            self.boxes += 1;
        }
        cover
    }

    /// Bisects each coarse boundary box up to `depth` times. False if nothing could be done.
    pub fn round(&mut self, cover: &mut Cover, grain: &Grain, depth: u32) -> bool {
        let is_coarse = |region: &mut Sides| grain.axis_to_split(region).is_some();
        let kept = cover.inner.len() + cover.boundary.len();
        let coarse: Vec<_> = cover
            .boundary
            .extract_if(.., is_coarse)
            .map(|region| (region, depth))
            .collect();
        let has_work = !coarse.is_empty();
        if has_work && (kept + (coarse.len() << depth)) * (grain.widths.len() + 2) > MAX_SIDES {
            self.stop.get_or_insert(Stop::MemoryLimit);
        }
        if !has_work || self.stop.is_some() {
            cover.boundary.extend(coarse.into_iter().map(|item| item.0));
            return false;
        }
        let explored = explore(coarse, self.budget, self.boxes, || Splitter {
            separator: Separator::new(self.tree, self.budget),
            grain,
            found: Cover::default(),
        });
        (self.boxes, self.stop) = (explored.boxes, explored.stop);
        cover
            .boundary
            .extend(explored.pending.into_iter().map(|item| item.0));
        for mut worker in explored.workers {
            self.work += worker.separator.work;
            cover.inner.append(&mut worker.found.inner);
            cover.boundary.append(&mut worker.found.boundary);
        }
        true
    }
}

/// Drops what is outside the set, moves what is inside to `inner`, and returns the rest of `region`.
fn classify(
    separator: &mut Separator,
    region: &[Interval],
    inner: &mut Vec<Sides>,
) -> Option<Sides> {
    let mut region = separator.part_where(true, region)?;
    let Some(mut doubtful) = separator.part_where(false, &region) else {
        inner.push(region);
        return None;
    };
    // The slabs are closed, so they must stay clear of the doubtful box's own faces.
    for side in &mut doubtful {
        *side = Interval::new(side.lo().next_down(), side.hi().next_up());
    }
    peel(&mut region, &doubtful, LEAST_SLAB, |slab| inner.push(slab));
    Some(region)
}

struct Splitter<'a> {
    separator: Separator<'a>,
    grain: &'a Grain,
    found: Cover,
}

impl Worker for Splitter<'_> {
    /// A coarse box, and how many more times to bisect it.
    type Item = (Sides, u32);

    fn process(&mut self, (region, depth): Self::Item, children: &mut Vec<Self::Item>) -> bool {
        let parts = self
            .grain
            .axis_to_split(&region)
            .and_then(|axis| halves(&region, axis));
        for part in parts.map_or_else(|| vec![region], Vec::from) {
            match classify(&mut self.separator, &part, &mut self.found.inner) {
                Some(rest) if depth > 1 && self.grain.axis_to_split(&rest).is_some() => {
                    children.push((rest, depth - 1))
                }
                rest => self.found.boundary.extend(rest),
            }
        }
        true
    }
}
