//! Where to split a box.

use super::tuning::contractors::MANY_SCALES;
use crate::arith::{Enclosure, Interval};
use crate::forms::{Jacobian, Tape};

/// A point strictly inside `side` at which to split it, if there is one.
pub(crate) fn split_point(side: Interval) -> Option<f64> {
    let (lo, hi) = (side.lo(), side.hi());
    let outward = |near: f64, far: f64| {
        let near = near.max(1.0);
        if far.is_finite() {
            near.sqrt() * far.sqrt()
        } else {
            (near * near.clamp(8.0, 1e16)).min(f64::MAX)
        }
    };
    let point = if hi - lo <= MANY_SCALES * side.mig().max(1.0) && side.is_bounded() {
        // Halves of one sign make products and even powers monotone.
        if side.mid().abs() < 0.7 * side.rad() {
            0.0
        } else {
            side.mid()
        }
    } else if lo < 0.0 && 0.0 < hi {
        0.0
    } else if lo >= 0.0 {
        outward(lo, hi)
    } else {
        -outward(-hi, -lo)
    };
    (lo < point && point < hi).then_some(point)
}

/// Ranks variables by relative smear: each one's share in the variation of each output, summed.
#[derive(Clone, Debug)]
pub(crate) struct Smear {
    jacobian: Jacobian<Interval>,
    scores: Vec<f64>,
}

impl Smear {
    pub fn new(tape: &Tape<Interval>) -> Self {
        Self {
            jacobian: Jacobian::new(tape),
            scores: vec![0.0; tape.variable_count()],
        }
    }

    /// A finite score for each variable, from the `ranges` of all slots. Only a heuristic.
    pub fn scores(&mut self, tape: &Tape<Interval>, ranges: &[Interval]) -> &[f64] {
        self.jacobian.update(tape, ranges);
        self.scores.fill(0.0);
        for row in 0..self.jacobian.row_count() {
            let smear = |(column, slope): (usize, &Interval)| {
                (
                    column,
                    slope.mag().min(1e150) * ranges[column].width().min(1e150),
                )
            };
            let total: f64 = self.jacobian.row(row).map(|entry| smear(entry).1).sum();
            if total > 0.0 {
                self.jacobian
                    .row(row)
                    .map(smear)
                    .for_each(|(column, smear)| self.scores[column] += smear / total);
            }
        }
        &self.scores
    }
}
