//! A small branch and bound, for functions that are known only through enclosures of their values
//! and gradients.

use crate::arith::{Enclosure, Interval};

/// A function on a box. A derivative that is not known is all reals.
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

/// A part of the box.
struct Cell {
    sides: Vec<Interval>,
    /// A lower bound of the function.
    least: f64,
    /// At least its value at one point.
    reached: f64,
    /// The side across which the function varies most, unless the cell is a point.
    steepest: Option<usize>,
}

/// A lower bound of a function on the box `sides`, and an upper bound of its value at one point.
/// The box is split until the first `is_close` to the second.
pub(crate) fn least_value(
    sides: &[Interval],
    max_splits: usize,
    is_close: impl Fn(f64, f64) -> bool,
    sample: impl Fn(&[Interval]) -> Sample,
) -> (f64, f64) {
    let mut lowest = Cell::new(sides.to_vec(), &sample);
    let (mut others, mut reached) = (Vec::new(), lowest.reached);
    for _ in 0..max_splits {
        let Some(index) = lowest.steepest.filter(|_| !is_close(lowest.least, reached)) else {
            break;
        };
        let side = lowest.sides[index];
        let [left, right] = [side.lower(), side.upper()].map(|end| {
            let mut sides = lowest.sides.clone();
            sides[index] = end.hull(&side.center());
            Cell::new(sides, &sample)
        });
        reached = reached.min(left.reached).min(right.reached);
        others.push(left);
        lowest = right;
        for other in &mut others {
            if other.least < lowest.least {
                std::mem::swap(other, &mut lowest);
            }
        }
    }
    (lowest.least, reached)
}

impl Cell {
    /// Moves each side on which the function is monotonic to its lowest end, and applies the mean value form.
    fn new(mut sides: Vec<Interval>, sample: &impl Fn(&[Interval]) -> Sample) -> Self {
        let mut over = sample(&sides);
        loop {
            let lowest = |(side, slope): (&Interval, &Interval)| match slope {
                slope if slope.is_nonnegative() => side.lower(),
                slope if (-*slope).is_nonnegative() => side.upper(),
                _ => *side,
            };
            let face: Vec<Interval> = sides.iter().zip(&over.gradient).map(lowest).collect();
            if face == sides {
                break;
            }
            over = sample(&face);
            sides = face;
        }
        let center: Vec<Interval> = sides.iter().map(Enclosure::center).collect();
        let at_center = if center == sides {
            over.value
        } else {
            sample(&center).value
        };
        let change = |i: usize| over.gradient[i] * (sides[i] - center[i]);
        let centred = at_center + (0..sides.len()).map(change).sum();
        let by_change = |&i: &usize, &j: &usize| {
            change(i)
                .width()
                .total_cmp(&change(j).width())
                .then(sides[i].width().total_cmp(&sides[j].width()))
        };
        let steepest = (0..sides.len())
            .filter(|&i| !sides[i].is_point())
            .max_by(by_change);
        Self {
            least: over.value.lo().max(centred.lo()),
            reached: at_center.hi(),
            steepest,
            sides,
        }
    }
}
