//! A tight bound of a Taylor model.

use super::TaylorModel;
use crate::arith::{Enclosure, Interval};
use crate::forms::extremes::{Sample, least_value};

/// The interval products that each end of a range may cost.
const MAX_WORK: usize = 1 << 21;
const MAX_SPLITS: usize = 200;

impl TaylorModel {
    /// All values, overestimating the polynomial's range by about `slack` times its width at most,
    /// unless that takes too long.
    pub fn range(&self, slack: f64) -> Interval {
        let quick = self.polynomial_bound();
        let Some(monomials) = self.monomials.as_ref().filter(|_| quick.is_bounded()) else {
            return self.bound();
        };
        let cube = vec![Interval::symmetric(1.0); monomials.variables()];
        let splits = MAX_SPLITS.min(MAX_WORK / (8 * monomials.count() * (cube.len() + 1)));
        let tolerance = (slack * quick.width()).max(self.remainder.width() / 8.0);
        let least = |sign| {
            least_value(
                &cube,
                splits,
                |bound, reached| reached - bound <= tolerance,
                |sides| self.sample(sides).scaled(sign),
            )
            .0
        };
        quick.intersect(&Interval::new(least(1.0), -least(-1.0))) + self.remainder
    }

    /// The polynomial on a part of the cube.
    fn sample(&self, sides: &[Interval]) -> Sample {
        let degree = self
            .monomials
            .as_ref()
            .map_or(0, |monomials| monomials.degree());
        let powers: Vec<Vec<Interval>> = sides
            .iter()
            .map(|side| (0..=degree as i32).map(|k| side.powi(k)).collect())
            .collect();
        let (mut value, mut gradient) = (Interval::ZERO, vec![Interval::ZERO; sides.len()]);
        for (coefficient, exponents) in self.terms() {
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
                factors.fold(Interval::point(coefficient), |product, factor| {
                    product * factor
                })
            };
            value += lowered(None);
            for (i, power) in present().filter(|&(i, _)| !sides[i].is_point()) {
                gradient[i] += lowered(Some(i)) * Interval::point(power as f64);
            }
        }
        Sample { value, gradient }
    }
}
