//! Repeats passes with a finer goal or more precision, until the integral is narrow enough.
//!
//! Widths, sizes and tolerances are binary logarithms here.

use super::adaptive::{Goal, Pass, Setback, Sum, log2_width};
use super::segments::Segments;
use super::{
    DEFAULT_TOL, Integral, IntegralError, IntegralOptions, Place, QuadratureMethod, Shortfall,
};
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Interval};
use crate::budget::Budget;

const MAX_PASSES: usize = 8;
const MAX_SINGULAR_POINTS: usize = 1000;
/// With this many bits known, more are worth only [`SPARE_EFFORT`] of the usual evaluations.
const USABLE_BITS: f64 = 20.0;
const SPARE_EFFORT: f64 = 0.02;
/// A result that lacks this many of the bits aimed at says so.
const NOTABLE_BITS: f64 = 10.0;

/// The integral for one box of parameters. A tolerance is relative to the value or to `unit`.
pub(super) fn refine(
    problem: Segments,
    options: &IntegralOptions,
    unit: f64,
    budget: &Budget,
) -> Result<Integral, IntegralError> {
    let tol = options.tol.unwrap_or(DEFAULT_TOL).log2();
    let of_digits = |digits| -f64::from(digits) * std::f64::consts::LOG2_10;
    let relative = options.digits.map_or(tol, of_digits).min(-1.0) - 0.01;
    let mut passes = Passes {
        problem,
        method: options.method,
        budget,
        relative,
        effort: 1.0,
        bits: if relative > -47.0 {
            DOUBLE_BITS
        } else {
            whole_words(24.0 - relative)
        },
        value: BigInterval::entire(DOUBLE_BITS),
        error: f64::INFINITY,
        size: f64::NEG_INFINITY,
    };
    let mut shortfall = passes.reach(match options.digits {
        Some(_) => f64::NEG_INFINITY,
        None => relative + unit.log2(),
    })?;
    if options.tol.is_none() && options.digits.is_none() && !passes.problem.is_wide() {
        shortfall = match shortfall {
            None => passes.add_digits(),
            // In huge units, an absolute width may be out of reach.
            Some(Shortfall::Work) if passes.missing_bits() <= 0.0 => None,
            _ => shortfall,
        };
    }
    Ok(Integral {
        value: passes.value,
        shortfall,
    })
}

struct Passes<'a> {
    problem: Segments,
    method: QuadratureMethod,
    budget: &'a Budget,
    /// The tolerance, as a share of the value.
    relative: f64,
    /// The share of the usual evaluations that a pass may take.
    effort: f64,
    bits: u32,
    /// What all passes so far have proved.
    value: BigInterval,
    /// Those of the last [`Sum`].
    error: f64,
    size: f64,
}

impl Passes<'_> {
    /// Narrows the value to the width `absolute`, or to the relative tolerance if that is wider.
    fn reach(&mut self, absolute: f64) -> Result<Option<Shortfall>, IntegralError> {
        let relative = self.relative;
        let mut goal = Goal { absolute, relative };
        for pass in 0..MAX_PASSES {
            let shortfall = self.pass(goal)?;
            let (width, wanted) = (
                log2_width(&self.value),
                absolute.max(relative + self.value.log2_mig()),
            );
            if width <= wanted || self.problem.is_wide() || shortfall.is_some() {
                return Ok(shortfall.filter(|_| width > wanted));
            } else if wanted == f64::NEG_INFINITY && pass >= 2 && width <= relative {
                return Ok(Some(Shortfall::NearZero));
            }
            // While the sign is unknown, so is the size: look as many digits further.
            let wanted = if wanted.is_finite() {
                wanted
            } else {
                width + relative.min(-50.0)
            };
            let aimed = if pass > 0 && self.error > goal.absolute {
                2.0 * goal.absolute - self.error
            } else {
                wanted
            };
            goal = Goal {
                absolute: aimed.min(wanted) - 2.0,
                relative: f64::NEG_INFINITY,
            };
            if width > self.error + 0.5 || width - wanted > 20.0 {
                self.bits = whole_words(f64::from(self.bits) + (width - wanted).min(4096.0) + 8.0);
            }
        }
        Ok(Some(Shortfall::Work))
    }

    /// How far the width is from the tolerance, relative to the value, or if that may be 0 to the
    /// integrand's size. A zero that only rounding errors surround lacks nothing.
    fn missing_bits(&self) -> f64 {
        let width = log2_width(&self.value);
        match self.value.contains_zero() {
            true if self.value.is_point() || (width.is_finite() && self.error < width - 1.0) => 0.0,
            true => width - self.relative - self.size,
            false => width - self.relative - self.value.log2_mig(),
        }
    }

    /// Turns an absolute tolerance, which says nothing of a small integral, into a relative one.
    /// The integral is proved to exist by now, so a failure here only leaves it wider.
    fn add_digits(&mut self) -> Option<Shortfall> {
        for _ in 0..MAX_PASSES {
            let (missing, has_sign) = (self.missing_bits(), !self.value.contains_zero());
            if missing <= 0.0 {
                return None;
            } else if missing + self.relative < -USABLE_BITS {
                self.effort = SPARE_EFFORT;
            }
            let relative = self.relative;
            let outcome = match has_sign {
                true => self.reach(relative + self.value.log2_mig()),
                false => self.pass(Goal {
                    absolute: relative + log2_width(&self.value),
                    relative,
                }),
            };
            match outcome {
                Ok(Some(stop @ Shortfall::Budget(_))) => return Some(stop),
                Ok(None) if !has_sign => {}
                _ => break,
            }
        }
        (self.missing_bits() > NOTABLE_BITS).then_some(Shortfall::FewDigits)
    }

    /// A pass, begun again after each singular point that it finds, and if binary64 fails.
    fn pass(&mut self, goal: Goal) -> Result<Option<Shortfall>, IntegralError> {
        loop {
            let (problem, bits) = (&mut self.problem, self.bits);
            let result = match bits {
                DOUBLE_BITS => Pass::<Interval>::new(problem, self.method, goal, bits, self.budget)
                    .run(self.effort),
                _ => Pass::<BigInterval>::new(problem, self.method, goal, bits, self.budget)
                    .run(self.effort),
            };
            match result {
                Ok(Sum {
                    value,
                    error,
                    size,
                    shortfall,
                }) => {
                    (self.value, self.error, self.size) =
                        (self.value.intersect(&value), error, size);
                    return Ok(shortfall);
                }
                Err(Setback::Failed(error)) => return Err(error),
                Err(Setback::Singular(point))
                    if problem.singular_count() >= MAX_SINGULAR_POINTS =>
                {
                    return Err(IntegralError::Unproved(Place::At(point)));
                }
                Err(Setback::Singular(point)) => problem.cut_at(point),
                Err(Setback::Precision) => self.bits = bits.max(128),
            }
        }
    }
}

/// A precision costs by the word, and fewer precisions need fewer tables of nodes.
fn whole_words(bits: f64) -> u32 {
    (bits as u32).next_multiple_of(64)
}
