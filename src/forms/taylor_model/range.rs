//! A tight bound of a Taylor model, by branch and bound on the cube.

use super::TaylorModel;
use crate::arith::{Enclosure, Interval, Scalar};

/// The interval products that each end of a range may cost.
const MAX_WORK: usize = 1 << 21;
const MAX_SPLITS: usize = 200;

/// A part of the cube, with a lower bound of the polynomial on it.
struct Cell {
    sides: Vec<Interval>,
    least: f64,
    /// The side across which the polynomial varies most.
    steepest: usize,
}

impl TaylorModel {
    /// All values, overestimating the polynomial's range by about `slack` times its width at most,
    /// unless that takes too long.
    pub fn range(&self, slack: f64) -> Interval {
        let quick = self.polynomial_bound();
        let Some(monomials) = self.monomials.as_ref().filter(|_| quick.is_bounded()) else {
            return self.bound();
        };
        let tolerance = (slack * quick.width()).max(self.remainder.width() / 8.0);
        let least = |sign| {
            Search {
                model: self,
                sign,
                reached: f64::INFINITY,
            }
            .least(monomials.variables(), tolerance)
        };
        quick.intersect(&Interval::new(least(1.0), -least(-1.0))) + self.remainder
    }
}

/// The search for the least value of `sign` times the polynomial.
struct Search<'a> {
    model: &'a TaylorModel,
    sign: f64,
    /// A value that the polynomial does not exceed somewhere.
    reached: f64,
}

impl Search<'_> {
    fn least(mut self, variables: usize, tolerance: f64) -> f64 {
        let cost = 8 * self.model.coefficients.len() * (variables + 1);
        let mut cells = vec![self.cell(vec![Interval::new(-1.0, 1.0); variables])];
        for _ in 0..MAX_SPLITS.min(MAX_WORK / cost) {
            cells.sort_by(|a, b| b.least.total_cmp(&a.least));
            let Some(cell) =
                cells.pop_if(|cell| cell.least + tolerance < self.reached && variables > 0)
            else {
                break;
            };
            let side = cell.sides[cell.steepest];
            for half in [
                side.lower().hull(&side.center()),
                side.center().hull(&side.upper()),
            ] {
                let mut sides = cell.sides.clone();
                sides[cell.steepest] = half;
                cells.push(self.cell(sides));
            }
        }
        cells
            .iter()
            .map(|cell| cell.least)
            .fold(f64::INFINITY, f64::min)
    }

    /// Moves each side on which the polynomial is monotonic to its lowest end, and applies the mean value form.
    fn cell(&mut self, mut sides: Vec<Interval>) -> Cell {
        let (mut natural, mut gradient) = self.evaluate(&sides);
        while let Some(index) =
            (0..sides.len()).find(|&i| !sides[i].is_point() && !gradient[i].contains_zero())
        {
            for (side, slope) in sides
                .iter_mut()
                .zip(&gradient)
                .skip(index)
                .filter(|pair| !pair.1.contains_zero())
            {
                *side = if slope.is_positive() {
                    side.lower()
                } else {
                    side.upper()
                };
            }
            (natural, gradient) = self.evaluate(&sides);
        }
        let center: Vec<Interval> = sides.iter().map(Enclosure::center).collect();
        let at_center = self.evaluate(&center).0;
        self.reached = self.reached.min(at_center.hi());
        let changes: Vec<Interval> = (0..sides.len())
            .map(|i| gradient[i] * (sides[i] - center[i]))
            .collect();
        let centred = changes.iter().fold(at_center, |sum, &change| sum + change);
        let steepest =
            (0..sides.len()).max_by(|&i, &j| changes[i].width().total_cmp(&changes[j].width()));
        Cell {
            sides,
            least: natural.lo().max(centred.lo()),
            steepest: steepest.unwrap_or(0),
        }
    }

    /// The value and the gradient on a box.
    fn evaluate(&self, sides: &[Interval]) -> (Interval, Vec<Interval>) {
        let degree = self
            .model
            .monomials
            .as_ref()
            .map_or(0, |monomials| monomials.degree());
        let powers: Vec<Vec<Interval>> = sides
            .iter()
            .map(|side| (0..=degree as i32).map(|k| side.powi(k)).collect())
            .collect();
        let (mut value, mut gradient) = (Interval::ZERO, vec![Interval::ZERO; sides.len()]);
        for (coefficient, exponents) in self.model.terms() {
            let present = || {
                exponents
                    .iter()
                    .map(|&power| usize::from(power))
                    .enumerate()
                    .filter(|factor| factor.1 > 0)
            };
            let lowered = |by: Option<usize>| {
                let factors =
                    present().map(|(i, power)| powers[i][power - usize::from(by == Some(i))]);
                factors.fold(
                    Interval::point(self.sign * coefficient),
                    |product, factor| product * factor,
                )
            };
            value = value + lowered(None);
            for (i, power) in present().filter(|&(i, _)| !sides[i].is_point()) {
                gradient[i] = gradient[i] + lowered(Some(i)) * Interval::point(power as f64);
            }
        }
        (value, gradient)
    }
}
