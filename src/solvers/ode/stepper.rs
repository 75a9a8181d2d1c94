//! Chooses each step and proves that all solutions from a box exist over it. It knows nothing of how
//! a set of states is represented.
//!
//! The proof is the high-order enclosure theorem: if the Taylor polynomial from the box, plus the next
//! coefficient over a trial box times the matching power of the time, stays inside the trial box,
//! then no solution can be the first to leave it.

use super::Halt;
use super::field::Field;
use crate::arith::round::{power_of_two, sub_up};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Regularity};
use crate::budget::Budget;
use crate::forms::series::{Series, horner};

/// The shortest step, and the least error asked of one.
const TINY: f64 = 1e-290;
/// A component this much smaller than the largest, and than its own initial value, is computed only
/// to the accuracy of that size.
const SMALL_COMPONENT: f64 = 1e-6;

/// What is asked of a step.
pub(super) struct Request<'a> {
    /// Holds the states and then the parameters.
    pub start_box: &'a [Interval],
    pub start: f64,
    /// The clock may go this far.
    pub limit: Interval,
    /// The degree of the Taylor polynomial.
    pub order: usize,
    /// The error that a step may add to each state, besides rounding.
    pub allowance: &'a [f64],
    /// The initial size of each state, which tells its units; infinite if it may be zero.
    pub units: &'a [f64],
    /// How much smaller than the Taylor remainder the error of the formula will be.
    pub error_constant: f64,
    pub bits: u32,
}

/// A stretch of time over which every solution exists, and stays in `tube`.
#[derive(Clone, Debug)]
pub(super) struct Step {
    pub start: f64,
    /// Not before the limit, if the step ends there.
    pub end: f64,
    pub reaches_limit: bool,
    /// The series are in powers of the elapsed time over this.
    pub unit: f64,
    /// The degree of the polynomial: 1 across a kink, and 0 across a jump.
    pub order: usize,
    /// The next coefficient of each state, anywhere in the step.
    pub remainder: Vec<Interval>,
    pub tube: Vec<Interval>,
    /// The error that was accepted for each state.
    pub tolerance: Vec<f64>,
}

enum Attempt {
    Proved(Step),
    /// Try again with the length multiplied by this, or else give up for this reason.
    Shorten(f64, Halt),
}

pub(super) struct Stepper<'a> {
    field: &'a Field<Interval>,
    budget: &'a Budget,
    /// The series from the box at the start of the latest step.
    pub from_box: Series<Interval>,
    over_step: Series<Interval>,
    /// The length to try next.
    pub guess: f64,
}

impl<'a> Stepper<'a> {
    pub fn new(field: &'a Field<Interval>, guess: f64, budget: &'a Budget) -> Self {
        Self {
            field,
            budget,
            from_box: Series::default(),
            over_step: Series::default(),
            guess,
        }
    }

    pub fn step(&mut self, request: &Request) -> Result<Step, Halt> {
        let shortest = (request.start * f64::EPSILON * 2.0).max(TINY);
        let mut length = self
            .guess
            .max(shortest)
            .min(2.0 * sub_up(request.limit.hi(), request.start));
        let mut expanded_in = 0.0;
        loop {
            self.budget.check()?;
            // In this unit the coefficients are all of one size, and so neither overflow nor underflow.
            let exponent = length.log2() + f64::from(request.bits) / request.order as f64;
            let unit = power_of_two((exponent.round() as i32).clamp(-1000, 1000));
            if unit != expanded_in {
                let clock = Interval::point(request.start);
                self.field.expand(
                    &mut self.from_box,
                    request.start_box,
                    clock,
                    unit,
                    request.order,
                    self.budget,
                )?;
                expanded_in = unit;
            }
            let attempt = match self.field.recurrences.regularity(&self.from_box) {
                Regularity::Unknown => return Err(Halt::Undefined),
                Regularity::Smooth => self.smooth(request, length, unit)?,
                _ => None,
            };
            match attempt
                .map_or_else(|| self.rough(request, length, unit, length <= shortest), Ok)?
            {
                Attempt::Proved(step) => return Ok(step),
                Attempt::Shorten(_, reason) if length <= shortest => return Err(reason),
                Attempt::Shorten(factor, _) => length = (length * factor).max(shortest),
            }
        }
    }

    /// A step of high order, or `None` if the field may not be smooth on the way.
    fn smooth(
        &mut self,
        request: &Request,
        length: f64,
        unit: f64,
    ) -> Result<Option<Attempt>, Halt> {
        let (states, order) = (self.field.states(), request.order);
        let mut step = request.step(length, unit, order);
        let path: Vec<Interval> = (0..states)
            .map(|i| horner(self.from_box.of(i), &step.elapsed()))
            .collect();
        if !path.iter().all(Interval::is_bounded) {
            return Ok(Some(Attempt::Shorten(0.125, Halt::Unbounded)));
        }
        step.tolerance = request.tolerance(&path);
        let mut trial = request.start_box.to_vec();
        for ((side, path), tolerance) in trial.iter_mut().zip(&path).zip(&step.tolerance) {
            *side = path.inflate(
                path.width() / 256.0 + tolerance * (1024.0 + 2.0 / request.error_constant),
            );
        }
        self.field.expand(
            &mut self.over_step,
            &trial,
            step.clocks(),
            unit,
            order + 1,
            self.budget,
        )?;
        if self.field.recurrences.regularity(&self.over_step) != Regularity::Smooth {
            return Ok(None);
        }
        step.remainder = (0..states)
            .map(|i| self.over_step.of(i)[order + 1])
            .collect();
        if !step.remainder.iter().all(Interval::is_bounded) {
            return Ok(Some(Attempt::Shorten(0.25, Halt::Unbounded)));
        }
        let fit = request.fitting_factor(&step);
        if fit < 0.7 {
            // The remainder falls faster than the power of the length, because the trial box shrinks too.
            return Ok(Some(Attempt::Shorten(
                fit.sqrt().clamp(0.125, 0.7),
                Halt::Unbounded,
            )));
        } else if fit < 1.0 {
            step.shorten(request.step((step.end - step.start) * fit, unit, order));
        }
        let power = step.elapsed().powi(order as i32 + 1);
        step.tube = path
            .iter()
            .zip(&step.remainder)
            .map(|(&path, &remainder)| path + remainder * power)
            .collect();
        if step.end <= step.start
            || !step
                .tube
                .iter()
                .zip(&trial)
                .all(|(tube, trial)| tube.is_interior(trial))
        {
            return Ok(Some(Attempt::Shorten(0.5, Halt::Unbounded)));
        }
        self.guess = length * fit.sqrt().min(4.0);
        Ok(Some(Attempt::Proved(step)))
    }

    /// A step across a kink or a jump, enclosed by Picard's iteration. It holds every solution of the
    /// differential inclusion that fills each jump, so it needs no uniqueness.
    fn rough(
        &mut self,
        request: &Request,
        length: f64,
        unit: f64,
        is_shortest: bool,
    ) -> Result<Attempt, Halt> {
        let states = self.field.states();
        let mut step = request.step(length, unit, 0);
        let mut trial = request.start_box.to_vec();
        for _ in 0..4 {
            self.field.expand(
                &mut self.over_step,
                &trial,
                step.clocks(),
                unit,
                2,
                self.budget,
            )?;
            let regularity = self.field.recurrences.regularity(&self.over_step);
            if regularity == Regularity::Unknown {
                return Ok(Attempt::Shorten(0.5, Halt::Undefined));
            }
            step.tube = (0..states)
                .map(|i| request.start_box[i] + self.over_step.of(i)[1] * step.elapsed())
                .collect();
            step.tolerance = request.tolerance(&step.tube);
            if step.end > step.start
                && step
                    .tube
                    .iter()
                    .zip(&trial)
                    .all(|(tube, trial)| tube.is_bounded() && tube.is_interior(trial))
            {
                step.order = usize::from(regularity >= Regularity::Lipschitz);
                step.remainder = (0..states)
                    .map(|i| self.over_step.of(i)[step.order + 1])
                    .collect();
                if !is_shortest && !is_accurate(&step, request.start_box) {
                    break;
                }
                self.guess = 2.0 * length;
                return Ok(Attempt::Proved(step));
            }
            for ((side, tube), tolerance) in trial.iter_mut().zip(&step.tube).zip(&step.tolerance) {
                *side = side.hull(&tube.inflate(tube.width() / 16.0 + 16.0 * tolerance));
            }
        }
        Ok(Attempt::Shorten(0.5, Halt::Unbounded))
    }

    /// Narrows the tube of the latest step, now that the boxes at both its ends are known. The
    /// tube stays true for `slack` beyond an end that is not a binary64 number.
    pub fn tighten(&self, step: &mut Step, from: &[Interval], to: &[Interval], slack: f64) {
        let bend = step.elapsed().sqr().scale(-0.25);
        for (i, tube) in step.tube.iter_mut().enumerate() {
            let coefficients = self.over_step.of(i);
            let ends =
                from[i].hull(&(to[i] + coefficients[1] * Interval::symmetric(slack / step.unit)));
            if !coefficients[1].contains_zero() {
                *tube = tube.intersect(&ends);
            } else if step.order > 0 {
                // A solution leaves its chord by at most an eighth of its curvature times the length squared.
                *tube = tube.intersect(&(ends + coefficients[2] * bend));
            }
        }
    }

    /// The tube of the latest step, which was smooth, between two of its `clocks`: the hull of the
    /// Taylor polynomial at both, widened by how far a solution can leave its chord.
    pub fn part(&self, step: &Step, clocks: [f64; 2]) -> impl Iterator<Item = Interval> {
        let times = clocks.map(|clock| {
            (Interval::point(clock) - Interval::point(step.start)).scale(step.unit.recip())
        });
        let bend = (times[1] - times[0])
            .hull(&Interval::ZERO)
            .sqr()
            .scale(-0.25);
        step.tube.iter().enumerate().map(move |(i, tube)| {
            let [from, to] = times.map(|time| {
                horner(self.from_box.of(i), &time)
                    + step.remainder[i] * time.powi(step.order as i32 + 1)
            });
            tube.intersect(&(from.hull(&to) + self.over_step.of(i)[2] * bend))
        })
    }
}

/// Whether a rough step adds little to the width that the set already has.
fn is_accurate(step: &Step, start_box: &[Interval]) -> bool {
    let power = step.elapsed().hi().powi(step.order as i32 + 1);
    let share = if step.order == 0 {
        1.0 / 32.0
    } else {
        1.0 / 1024.0
    };
    let mut sides = step.remainder.iter().zip(&step.tolerance).zip(start_box);
    sides.all(|((remainder, tolerance), side)| {
        remainder.width() * power <= 16.0 * tolerance + share * side.width()
    })
}

impl Request<'_> {
    /// A step of about `length`, with nothing yet proved of it.
    fn step(&self, length: f64, unit: f64, order: usize) -> Step {
        // With few significant bits, the length and its low powers are exact.
        let length = f64::from_bits(length.to_bits() & (u64::MAX << 44));
        let reaches_limit = self.start + length >= self.limit.lo();
        Step {
            start: self.start,
            end: if reaches_limit {
                self.limit.hi()
            } else {
                self.start + length
            },
            reaches_limit,
            unit,
            order,
            remainder: Vec::new(),
            tube: Vec::new(),
            tolerance: Vec::new(),
        }
    }

    /// The error to accept in each state, if the working precision were binary64's.
    fn tolerance(&self, path: &[Interval]) -> Vec<f64> {
        let largest = path.iter().map(|side| side.mag()).fold(0.0, f64::max);
        let tolerance = |(i, side): (usize, &Interval)| {
            let size = side.mag().max(SMALL_COMPONENT * largest.min(self.units[i]));
            size * (f64::EPSILON / 32.0) + self.allowance[i] + TINY
        };
        path.iter().enumerate().map(tolerance).collect()
    }

    /// By what the length of `step` must be multiplied for its error to equal the tolerance.
    fn fitting_factor(&self, step: &Step) -> f64 {
        let excesses = step
            .remainder
            .iter()
            .zip(&step.tolerance)
            .map(|(r, tolerance)| r.mag().log2() - tolerance.log2());
        let excess = excesses.fold(f64::NEG_INFINITY, f64::max)
            + self.error_constant.log2()
            + f64::from(self.bits - DOUBLE_BITS);
        (-excess / (step.order + 1) as f64).exp2() / step.elapsed().hi()
    }
}

impl Step {
    fn clocks(&self) -> Interval {
        Interval::new(self.start, self.end)
    }

    /// From zero to the length, in units.
    pub fn elapsed(&self) -> Interval {
        (self.clocks() - Interval::point(self.start)).scale(self.unit.recip())
    }

    /// Ends where `shorter` does. What was proved of the longer step stays true.
    fn shorten(&mut self, shorter: Self) {
        if shorter.end < self.end {
            (self.end, self.reaches_limit) = (shorter.end, shorter.reaches_limit);
        }
    }
}
