//! Multiprecision: refining proved roots, and searching where binary64 cannot decide.

use super::Problem;
use crate::algebra::Expr;
use crate::arith::{BigInterval, Enclosure, Scalar};
use crate::budget::Budget;
use crate::forms::Tape;
use crate::search::boxes::{hull, is_inside, overlap};
use crate::search::{IsolatedRoot, approximate, certify, insert_once};
use crate::search::{Newton, Propagator, System, Verdict};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// What a search in multiprecision found.
pub(crate) struct Searched {
    /// Disjoint boxes, each with exactly one root of the square system.
    pub roots: Vec<Vec<BigInterval>>,
    /// The hull of what is neither proved nor ruled out.
    pub undecided: Option<Vec<BigInterval>>,
}

/// Newton's method on a square system at any precision.
pub(crate) struct Refiner<'a> {
    square: Vec<Expr>,
    variables: &'a [Expr],
    tapes: FxHashMap<u32, Tape<BigInterval>>,
}

impl<'a> Refiner<'a> {
    pub fn new(square: Vec<Expr>, variables: &'a [Expr]) -> Self {
        Self {
            square,
            variables,
            tapes: FxHashMap::default(),
        }
    }

    fn newton(&mut self, bits: u32) -> Newton<'_, BigInterval> {
        Newton::new(
            self.tapes
                .entry(bits)
                .or_insert_with(|| Tape::compile(&self.square, self.variables, bits)),
        )
    }

    /// A box with exactly one root, from steps at doubling precision up to `bits` that begin in `start`.
    pub fn root_near(
        &mut self,
        start: &[BigInterval],
        bits: u32,
        budget: &Budget,
    ) -> Option<Vec<BigInterval>> {
        let known = start.iter().map(Scalar::bits).max()?;
        let mut ladder: Vec<u32> =
            std::iter::successors(Some(bits), |&b| (b > 2 * known + 64).then_some(b / 2 + 16))
                .collect();
        let mut point = start.to_vec();
        let (mut steps, mut last) = (8, Duration::ZERO);
        while let Some(bits) = ladder.pop() {
            // Twice the precision takes three times as long, and the proof as long again, twice.
            budget
                .affords(last * if ladder.is_empty() { 9 } else { 3 })
                .ok()?;
            let began = Instant::now();
            let start = point
                .iter()
                .map(|x| x.convert::<BigInterval>(bits).center())
                .collect();
            point = approximate(&mut self.newton(bits), start, steps, |_| true)?;
            (steps, last) = (2, began.elapsed());
        }
        self.newton(bits).enclose_root(&point)
    }

    /// Narrows `root`, a box with exactly one root, to `bits` bits.
    pub fn refine(
        &mut self,
        root: &[BigInterval],
        bits: u32,
        budget: &Budget,
    ) -> Option<Vec<BigInterval>> {
        let narrow = self.root_near(root, bits, budget)?;
        let is_same_root =
            is_inside(&narrow, root) || self.newton(bits).is_injective(&hull(&narrow, root));
        is_same_root.then(|| {
            narrow
                .iter()
                .zip(root)
                .map(|(new, old)| new.intersect(old))
                .collect()
        })
    }

    /// Branch and prune on `region` at `bits` bits, for at most `max_boxes` boxes.
    pub fn search(
        &mut self,
        problem: &Problem,
        region: Vec<BigInterval>,
        bits: u32,
        max_boxes: usize,
        budget: &Budget,
    ) -> Searched {
        let system = System::new(&problem.constraints, &problem.variables, bits);
        let (mut propagator, mut newton) = (Propagator::new(&system), self.newton(bits));
        let mut roots: Vec<IsolatedRoot<BigInterval>> = Vec::new();
        // Breadth first, so that what is left when the boxes run out is narrow everywhere.
        let (mut queue, mut left) = (VecDeque::from([region]), Vec::new());
        for _ in (0..max_boxes).take_while(|_| budget.check().is_ok()) {
            let Some(region) = queue.pop_front() else {
                break;
            };
            if propagator
                .load(&region)
                .and_then(|()| propagator.sweep(4))
                .is_err()
            {
                continue;
            }
            let mut region = propagator.current_box().to_vec();
            if newton.hansen_sengupta(&mut region) == Verdict::Empty {
                continue;
            }
            match certify(&mut newton, &region) {
                Some(found) if overlap(found.root(), &region) => left.extend(
                    insert_once(&mut newton, &mut roots, 0, found)
                        .err()
                        .map(|found| found.root().to_vec()),
                ),
                Some(_) => {}
                None => match halves(&region, bits) {
                    Some(halves) => queue.extend(halves),
                    None => left.push(region),
                },
            }
        }
        let undecided = left.into_iter().chain(queue).reduce(|a, b| hull(&a, &b));
        Searched {
            roots: roots
                .into_iter()
                .map(|found| found.root().to_vec())
                .collect(),
            undecided,
        }
    }
}

/// About `log2` of the width.
pub(super) fn log_width(side: &BigInterval) -> f64 {
    side.sub(side).log2_mag()
}

/// The halves of `region` across its widest side, unless that is near the limit of the precision.
fn halves(region: &[BigInterval], bits: u32) -> Option<[Vec<BigInterval>; 2]> {
    let relative = |side: &BigInterval| log_width(side) - side.log2_mag().max(0.0);
    let (k, side) = region
        .iter()
        .enumerate()
        .max_by(|a, b| relative(a.1).total_cmp(&relative(b.1)))?;
    let half = |end: BigInterval| {
        let mut half = region.to_vec();
        half[k] = end.hull(&side.center());
        half
    };
    (side.is_bounded() && relative(side) > -0.8 * f64::from(bits))
        .then(|| [half(side.lower()), half(side.upper())])
}
