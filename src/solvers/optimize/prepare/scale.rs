//! The sizes of a model's functions, which stand in for the units that the user chose.
//!
//! They only set tolerances and thresholds, so a poor estimate costs time or digits, never truth.

use super::{Model, terms_of};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval};
use crate::forms::Tape;
use crate::solvers::optimize::point::random_point;
use rug::Rational;

const SAMPLES: usize = 12;
/// A value whose terms cancel is as large as its rounding error times this.
const TERMS_PER_ERROR: f64 = 1e14;
/// Beyond this size, binary64 cannot resolve the default tolerance as an absolute one.
const VAST: f64 = 1e9;
/// A share of a smaller unit would underflow.
const LEAST_UNIT: f64 = 1e-290;
/// The search for feasible points would take a constraint that is smaller than this for met.
const FAINT: f64 = 1e-5;

/// How large an objective is on its domains.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    /// What the tolerance is relative to where the optimum is smaller: the objective's typical size
    /// if that is below 1 or vast, and else 1.
    pub unit: f64,
    /// Holds every value.
    pub range: Interval,
}

impl Scale {
    /// For a tolerance that is absolute below 1.
    pub const ABSOLUTE: Self = Self {
        unit: 1.0,
        range: Interval::ENTIRE,
    };

    pub fn of(model: &Model) -> Self {
        let tape = Tape::compile(&[model.objective], &model.variables(), DOUBLE_BITS);
        let region = model.outer_box(DOUBLE_BITS);
        let (range, sizes) = (
            tape.output_values(&region)[0],
            sizes(&tape, &region).remove(0),
        );
        let typical = sizes.get(sizes.len() / 2).copied().unwrap_or(range.mag());
        // A wide domain or a penalty makes values vast too, but only a unit does so to every term.
        let terms = terms_of(model.objective).1;
        let weights = terms.iter().map(|term| term.0.to_f64().abs());
        let least = weights.fold(sizes.first().copied().unwrap_or(0.0), f64::min);
        let unit = if least > VAST {
            least
        } else {
            typical.min(1.0)
        };
        Self {
            unit: unit.max(LEAST_UNIT),
            range,
        }
    }
}

impl Model {
    /// The same model, with each faint constraint multiplied by a power of two to a size near 1.
    pub fn with_faint_constraints_raised(&self) -> Self {
        let mut model = self.clone();
        if !model.constraints.is_empty() {
            let sizes = sizes(&self.tape(DOUBLE_BITS), &self.outer_box(DOUBLE_BITS));
            for (constraint, sizes) in model.constraints.iter_mut().zip(sizes) {
                if let Some(size) = sizes.last().filter(|&&size| size < FAINT) {
                    let factor = Rational::from(1) << -size.log2() as u32;
                    constraint.expr = constraint.expr.scaled(factor);
                }
            }
        }
        model
    }
}

/// For each output, its sizes at a few points of `region`, ascending, without zero and infinity.
fn sizes(tape: &Tape<Interval>, region: &[Interval]) -> Vec<Vec<f64>> {
    let mut sizes = vec![Vec::new(); tape.outputs().len()];
    let mut random = fastrand::Rng::with_seed(0);
    for _ in 0..SAMPLES {
        let x = random_point(region, &mut random).into_iter();
        let values = tape.output_values(&x.map(Interval::point).collect::<Vec<_>>());
        for (sizes, value) in sizes.iter_mut().zip(values) {
            let size = value.mag().max(TERMS_PER_ERROR * value.width());
            sizes.extend(
                (value.is_bounded() && size.is_finite() && size > LEAST_UNIT).then_some(size),
            );
        }
    }
    sizes
        .iter_mut()
        .for_each(|sizes| sizes.sort_by(f64::total_cmp));
    sizes
}
