//! A small branch and bound, for functions that are known only through enclosures of their values
//! and gradients.

use crate::arith::{Enclosure, Interval};
use std::cmp::Ordering;
use std::collections::BinaryHeap;

/// A function on a box. A derivative that is not known is all reals. Where one is known, the
/// function is defined on the whole box.
pub(crate) struct Sample {
    pub value: Interval,
    pub gradient: Vec<Interval>,
}

impl Sample {
    pub fn scaled(self, factor: f64) -> Self {
        Self {
            value: self.value.scale(factor),
            gradient: self
                .gradient
                .iter()
                .map(|slope| slope.scale(factor))
                .collect(),
        }
    }
}

/// With so many cells waiting, the search ends.
const MAX_PENDING: usize = 200_000;
/// A cell without a bound after this many splits lies at a singularity.
const MAX_UNBOUNDED_DEPTH: usize = 80;

/// A part of the box.
struct Cell {
    sides: Vec<Interval>,
    /// A lower bound of the function; infinite if it is nowhere defined.
    least: f64,
    /// The side across which the function varies most, unless none can be split.
    steepest: Option<usize>,
    depth: usize,
}

/// The least bound comes first, and among equal ones the deepest cell.
impl Ord for Cell {
    fn cmp(&self, other: &Self) -> Ordering {
        other
            .least
            .total_cmp(&self.least)
            .then(self.depth.cmp(&other.depth))
    }
}

impl PartialOrd for Cell {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Cell {}

/// A lower bound of a function on the box `whole`, and an upper bound of its value at one point.
/// The box is split until the first `is_close` to the second.
pub(crate) fn least_value(
    whole: &[Interval],
    max_splits: usize,
    is_close: impl Fn(f64, f64) -> bool,
    mut sample: impl FnMut(&[Interval]) -> Sample,
) -> (f64, f64) {
    let mut descent = Descent {
        whole,
        sample: &mut sample,
        reached: f64::INFINITY,
    };
    let mut lowest = descent.cell(whole.to_vec(), f64::NEG_INFINITY, 0);
    let mut others = BinaryHeap::new();
    for _ in 0..max_splits.min(MAX_PENDING) {
        let is_singular = lowest.least == f64::NEG_INFINITY && lowest.depth > MAX_UNBOUNDED_DEPTH;
        let is_done =
            is_singular || lowest.least == f64::INFINITY || is_close(lowest.least, descent.reached);
        let Some(index) = lowest.steepest.filter(|_| !is_done) else {
            break;
        };
        let side = lowest.sides[index];
        for end in [side.lower(), side.upper()] {
            let mut sides = lowest.sides.clone();
            sides[index] = end.hull(&side.center());
            others.push(descent.cell(sides, lowest.least, lowest.depth + 1));
        }
        lowest = others.pop().expect("two halves were added");
    }
    (lowest.least, descent.reached)
}

struct Descent<'a> {
    whole: &'a [Interval],
    sample: &'a mut dyn FnMut(&[Interval]) -> Sample,
    reached: f64,
}

impl Descent<'_> {
    /// Moves each side on which the function is monotonic to its lowest end, and applies the mean
    /// value form. The function is known to be at `least` so large there.
    fn cell(&mut self, mut sides: Vec<Interval>, mut least: f64, depth: usize) -> Cell {
        let over = loop {
            let over = (self.sample)(&sides);
            least = least.max(over.value.lo());
            let lowest = |(side, slope): (&Interval, &Interval)| match slope {
                slope if slope.is_nonnegative() => side.lower(),
                slope if (-*slope).is_nonnegative() => side.upper(),
                _ => *side,
            };
            let face: Vec<Interval> = sides.iter().zip(&over.gradient).map(lowest).collect();
            if face == sides {
                break over;
            }
            sides = face;
        };
        let center: Vec<Interval> = sides.iter().map(Enclosure::center).collect();
        let at_center = if center == sides {
            over.value
        } else {
            (self.sample)(&center).value
        };
        let change = |i: usize| over.gradient[i] * (sides[i] - center[i]);
        let centred: Interval = at_center + (0..sides.len()).map(change).sum();
        if !centred.is_empty() {
            (least, self.reached) = (least.max(centred.lo()), self.reached.min(at_center.hi()));
        }
        let share = |i: usize| sides[i].width() / self.whole[i].width();
        let by_change = |&i: &usize, &j: &usize| {
            change(i)
                .width()
                .total_cmp(&change(j).width())
                .then(share(i).total_cmp(&share(j)))
        };
        let divisible = (0..sides.len()).filter(|&i| center[i].is_interior(&sides[i]));
        Cell {
            steepest: divisible.max_by(by_change),
            sides,
            least,
            depth,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The middle of this slope is 0, which says nothing of its sign.
    #[test]
    fn the_least_slope_picks_the_right_face() {
        let slope = Interval::new(-5e-324, 0.0);
        let sample = |sides: &[Interval]| Sample {
            value: sides[0].scale(slope.lo()),
            gradient: vec![slope],
        };
        let (least, reached) = least_value(&[Interval::new(0.0, 1e300)], 10, |_, _| false, sample);
        assert!(least <= -5e-324 * 1e300 && reached < 0.0);
    }
}
