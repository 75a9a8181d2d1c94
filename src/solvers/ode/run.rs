//! One set carried through time, with the record from which any moment can be recovered.

use super::Halt;
use super::field::{Center, Field, System};
use super::formula::{Formulas, Proved, hermite_obreshkov_constant};
use super::sets::Set;
use super::stepper::{Request, Step, Stepper};
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Interval};
use crate::budget::{Budget, Stop};
use crate::forms::taylor_model::TaylorModel;
use std::sync::Arc;

/// The set is saved once in this many steps.
const CHECKPOINT_STEPS: usize = 32;
/// The sides of boxes that a tube may hold.
const MAX_TUBE_SIDES: usize = 1 << 23;
/// Errors below this share of a state's size are rounding, which no representation avoids.
const ROUNDING_LEVEL: f64 = 1e-11;

/// When to use the Hermite–Obreshkov corrector.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Corrector {
    Never,
    Always,
    WhereItPays,
}

/// What all sets of one kind share.
pub(super) struct Scheme<T> {
    boxes: Field<Interval>,
    centers: Field<T>,
    order: usize,
    corrector: Corrector,
    /// The error that a step may add, as a share of the width that the data cause.
    spread_share: f64,
}

impl<T: Center> Scheme<T> {
    /// `order` is even.
    pub fn new(
        system: &System,
        bits: u32,
        order: usize,
        corrector: Corrector,
        spread_share: f64,
    ) -> Arc<Self> {
        let (boxes, centers) = (Field::new(system, DOUBLE_BITS), Field::new(system, bits));
        Arc::new(Self {
            boxes,
            centers,
            order,
            corrector,
            spread_share,
        })
    }
}

/// A set at one moment, and all that the next step depends on.
#[derive(Clone)]
struct Position<S> {
    set: S,
    /// Holds the states and parameters.
    bounds: Vec<Interval>,
    /// After a step to the limit, the limit rounded up.
    clock: f64,
    steps: usize,
    guess: f64,
    /// The greatest absolute value of a state so far, leaving out the errors.
    size: f64,
    /// See [`Request::units`].
    units: Arc<[f64]>,
}

pub(super) struct Run<S: Set> {
    scheme: Arc<Scheme<S::Center>>,
    position: Position<S>,
    checkpoints: Vec<Position<S>>,
    /// The clock at the start, and at the end of each step.
    clocks: Vec<f64>,
    /// The box of each step, one after another.
    tube: Vec<Interval>,
    /// The longest step allowed.
    max_length: f64,
    /// For a picture, the record has parts of steps, in which no state moves much further than this.
    resolution: Vec<f64>,
    is_complete: bool,
    is_smooth: bool,
    /// The greatest error so far, as a share of the width that the data caused.
    worst_looseness: f64,
}

impl<S: Set> Run<S> {
    pub fn new(scheme: Arc<Scheme<S::Center>>, set: S) -> Self {
        let bounds = set.hull();
        let unit = |side: &Interval| {
            if side.contains_zero() {
                f64::INFINITY
            } else {
                side.mag()
            }
        };
        Self::from(
            scheme,
            Position {
                units: bounds.iter().map(unit).collect(),
                bounds,
                set,
                clock: 0.0,
                steps: 0,
                guess: 0.125,
                size: 0.0,
            },
        )
    }

    fn from(scheme: Arc<Scheme<S::Center>>, position: Position<S>) -> Self {
        Self {
            scheme,
            checkpoints: vec![position.clone()],
            clocks: vec![position.clock],
            position,
            tube: Vec::new(),
            max_length: f64::INFINITY,
            resolution: Vec::new(),
            is_complete: false,
            is_smooth: true,
            worst_looseness: 0.0,
        }
    }

    pub fn set(&self) -> &S {
        &self.position.set
    }

    /// The greatest error as a share of the width that the data cause: over the whole run when all
    /// states are taken together, and for each state by itself now.
    pub fn looseness(&self) -> f64 {
        self.worst_looseness.max(self.present_looseness(1e-3))
    }

    /// No state counts as narrower than `least_share` of the widest.
    fn present_looseness(&self, least_share: f64) -> f64 {
        let (spread, error) = (self.set().spread(), self.set().error());
        let floor = least_share * spread.iter().copied().fold(0.0, f64::max);
        let size = self.position.bounds[..spread.len()]
            .iter()
            .map(|side| side.mag())
            .fold(0.0, f64::max);
        let share =
            |(spread, error): (&f64, f64)| (error - ROUNDING_LEVEL * size) / spread.max(floor);
        spread.iter().zip(error).map(share).fold(0.0, f64::max)
    }

    /// The errors exceed every value so far and choke the steps, so going on would show nothing.
    fn has_burst(&self) -> bool {
        let Position {
            set,
            clock,
            steps,
            guess,
            size,
            ..
        } = &self.position;
        // Steps are also short at a kink, or where a longest step is set.
        let is_choked = *guess * 8.0 * (*steps as f64) < *clock
            && self.is_smooth
            && self.max_length.is_infinite();
        is_choked && set.error().iter().any(|&error| error > size.max(1e-200))
    }

    /// Goes on until the clock shows `limit`, or until the error exceeds `max_looseness`.
    pub fn advance(
        &mut self,
        limit: &BigInterval,
        max_looseness: f64,
        budget: &Budget,
    ) -> Result<(), Halt> {
        let scheme = self.scheme.clone();
        let mut stepper = Stepper::new(&scheme.boxes, self.position.guess, budget);
        let mut formulas = Formulas::new(
            &scheme.boxes,
            &scheme.centers,
            self.set().moving(),
            scheme.order,
            budget,
        );
        let rounded_limit: Interval = limit.convert(DOUBLE_BITS);
        self.is_complete |= rounded_limit == Interval::point(self.position.clock);
        while !self.is_complete {
            if self.worst_looseness > max_looseness || self.has_burst() {
                return Err(Halt::TooWide);
            } else if self.tube.len() > MAX_TUBE_SIDES {
                return Err(Stop::MemoryLimit.into());
            }
            budget.check_boxes(self.position.steps as u64)?;
            if self.position.steps % 256 == 255 {
                budget.report(|| {
                    format!(
                        "{:.1}% of the time span",
                        100.0 * self.position.clock / rounded_limit.hi()
                    )
                });
            }
            stepper.guess = stepper.guess.min(self.max_length);
            let mut step = self.step(&mut stepper, &mut formulas, limit, rounded_limit)?;
            if !self.resolution.is_empty() && step.order > 1 {
                self.record_parts(&stepper, &mut step);
            }
            self.record(step, max_looseness.is_finite());
        }
        Ok(())
    }

    fn step(
        &mut self,
        stepper: &mut Stepper,
        formulas: &mut Formulas<S::Center>,
        limit: &BigInterval,
        rounded_limit: Interval,
    ) -> Result<Step, Halt> {
        let Position {
            set, bounds, clock, ..
        } = &self.position;
        let bits = self.scheme.centers.bits();
        let start_box: Vec<Interval> = bounds
            .iter()
            .zip(set.center())
            .map(|(side, center)| side.hull(&Center::hull(center)))
            .collect();
        let is_corrected = self.is_corrected(&start_box);
        let mut step = stepper.step(&Request {
            start_box: &start_box,
            start: *clock,
            limit: rounded_limit,
            order: self.scheme.order,
            allowance: &self.allowance(),
            units: &self.position.units,
            error_constant: if is_corrected {
                hermite_obreshkov_constant(self.scheme.order)
            } else {
                1.0
            },
            bits,
        })?;
        let proved = with_length(&step, stepper, limit, bits);
        let corrected = match is_corrected && step.order > 1 {
            true => formulas.hermite_obreshkov(&proved, set.center(), &start_box)?,
            false => None,
        };
        let image = corrected.map_or_else(|| formulas.taylor(&proved, set.center()), Ok)?;
        if !image.slopes.is_bounded()
            || !image
                .center
                .iter()
                .all(|part| Center::hull(part).is_bounded())
        {
            return Err(Halt::Unbounded);
        }
        let plain = proved.end_box();
        let position = &mut self.position;
        position.set.advance(image);
        let mut bounds = position.set.hull();
        bounds
            .iter_mut()
            .zip(plain)
            .for_each(|(side, plain)| *side = side.intersect(&plain));
        let slack = if step.reaches_limit {
            2.0 * rounded_limit.width()
        } else {
            0.0
        };
        stepper.tighten(&mut step, &position.bounds, &bounds, slack);
        (position.bounds, position.clock, position.guess) = (bounds, step.end, stepper.guess);
        position.steps += 1;
        let sizes = position
            .set
            .center()
            .iter()
            .zip(position.set.spread())
            .map(|(center, spread)| Center::hull(center).mag() + spread);
        position.size = sizes.fold(position.size, f64::max);
        Ok(step)
    }

    /// The corrector lengthens the steps, but adds an error of the order of the squared width.
    fn is_corrected(&self, start_box: &[Interval]) -> bool {
        let size = start_box.iter().map(|side| side.mag()).fold(0.0, f64::max);
        self.scheme.centers.bits() == DOUBLE_BITS
            && match self.scheme.corrector {
                Corrector::Never => false,
                Corrector::Always => true,
                Corrector::WhereItPays => start_box.iter().all(|side| side.width() <= 1e-10 * size),
            }
    }

    fn allowance(&self) -> Vec<f64> {
        let share = |spread: f64| (spread * self.scheme.spread_share).clamp(0.0, f64::MAX);
        self.set()
            .spread()
            .into_iter()
            .map(|spread| {
                if spread.is_finite() {
                    share(spread)
                } else {
                    0.0
                }
            })
            .collect()
    }

    /// Records all parts of `step` but the last, and leaves it with the tube of that.
    fn record_parts(&mut self, stepper: &Stepper, step: &mut Step) {
        const MOST_PARTS: f64 = 512.0;
        let sides = step
            .tube
            .iter()
            .zip(&self.position.bounds)
            .zip(&self.resolution);
        let moves = sides.map(|((tube, end), pixel)| {
            (tube.width() - end.width()) / pixel.max(end.width() / 4.0)
        });
        // The first steps are long on a logarithmic axis of time.
        let length = step.end - step.start;
        let wanted = moves.fold(100.0 * length / step.start, f64::max);
        let count = if self.tube.len() > MAX_TUBE_SIDES / 4 {
            1.0
        } else {
            wanted.clamp(1.0, MOST_PARTS).ceil()
        };
        let mut from = step.start;
        for k in 1..count as u32 {
            let to = (step.start + length * (f64::from(k) / count)).clamp(from, step.end);
            self.clocks.push(to);
            self.tube.extend(stepper.part(step, [from, to]));
            from = to;
        }
        step.tube = stepper.part(step, [from, step.end]).collect();
    }

    fn record(&mut self, step: Step, watches_looseness: bool) {
        self.is_complete = step.reaches_limit;
        self.is_smooth &= step.order > 1;
        self.clocks.push(step.end);
        self.tube.extend(step.tube);
        if self.position.steps.is_multiple_of(CHECKPOINT_STEPS) && !self.is_complete {
            self.checkpoints.push(self.position.clone());
        }
        if watches_looseness {
            self.worst_looseness = self.worst_looseness.max(self.present_looseness(1.0));
        }
    }

    /// The run again from the last checkpoint, up to `clock`.
    fn replay(&self, clock: &BigInterval, budget: &Budget) -> Result<Self, Halt> {
        let earliest = clock.to_f64s().0;
        let index = self
            .checkpoints
            .partition_point(|position| position.clock <= earliest)
            .max(1)
            - 1;
        let mut run = Self::from(self.scheme.clone(), self.checkpoints[index].clone());
        run.advance(clock, f64::INFINITY, budget)?;
        Ok(run)
    }
}

/// `step` with its length in the arithmetic of the centre.
fn with_length<'a, T: Center>(
    step: &'a Step,
    stepper: &'a Stepper,
    limit: &BigInterval,
    bits: u32,
) -> Proved<'a, T> {
    fn in_units<E: Enclosure, T: Center>(end: &E, step: &Step, bits: u32) -> (T, T) {
        (
            T::of(
                &end.sub(&end.span(step.start, step.start))
                    .scaled(step.unit.recip()),
                bits,
            ),
            T::of(end, bits),
        )
    }
    let (length, end_clock) = if step.reaches_limit {
        in_units(limit, step, bits)
    } else if bits > DOUBLE_BITS {
        in_units(&limit.span(step.end, step.end), step, bits)
    } else {
        let length = Interval::point(step.end) - Interval::point(step.start);
        (
            T::of(&length.scale(step.unit.recip()), bits),
            T::float(step.end, bits),
        )
    };
    Proved {
        step,
        from_box: &stepper.from_box,
        length,
        end_clock,
    }
}

/// A finished [`Run`], whatever its kind of set.
pub(super) trait Track: Send + Sync {
    /// The clock at the start, and at the end of each step.
    fn clocks(&self) -> &[f64];
    /// The hull of the boxes of the steps that cover `clocks`.
    fn tube(&self, clocks: Interval) -> Vec<Interval>;
    /// The states at every moment of `clock`, which has been reached.
    fn at(&self, clock: &BigInterval, budget: &Budget) -> Vec<BigInterval>;
    /// The same run up to `end`, in steps of at most `length`, if it gets there. With a `resolution`
    /// for each state, a step that moves further is recorded in parts.
    fn with_short_steps(
        &self,
        end: f64,
        length: f64,
        resolution: &[f64],
        budget: &Budget,
    ) -> Option<Box<dyn Track>>;
    /// The states where the run ended.
    fn last(&self) -> Vec<BigInterval>;
    fn last_models(&self) -> Option<Vec<TaylorModel>>;
    /// No step crossed a kink or a jump.
    fn is_smooth(&self) -> bool;
}

impl<S: Set> Track for Run<S> {
    fn clocks(&self) -> &[f64] {
        &self.clocks
    }

    fn with_short_steps(
        &self,
        end: f64,
        length: f64,
        resolution: &[f64],
        budget: &Budget,
    ) -> Option<Box<dyn Track>> {
        let mut run = Self::from(self.scheme.clone(), self.checkpoints.first()?.clone());
        (run.max_length, run.resolution) = (length, resolution.to_vec());
        let limit = Interval::point(end).convert(self.scheme.centers.bits());
        run.advance(&limit, f64::INFINITY, budget).ok()?;
        Some(Box::new(run))
    }

    fn tube(&self, clocks: Interval) -> Vec<Interval> {
        let (states, steps) = (self.scheme.boxes.states(), self.clocks.len() - 1);
        if steps == 0 {
            return self.position.bounds[..states].to_vec();
        }
        let first = self
            .clocks
            .partition_point(|&clock| clock <= clocks.lo())
            .clamp(1, steps)
            - 1;
        let end = self
            .clocks
            .partition_point(|&clock| clock < clocks.hi())
            .clamp(first + 1, steps);
        let hull = |i| {
            (first..end).fold(Interval::EMPTY, |hull, step| {
                hull.hull(&self.tube[step * states + i])
            })
        };
        (0..states).map(hull).collect()
    }

    fn at(&self, clock: &BigInterval, budget: &Budget) -> Vec<BigInterval> {
        let (clocks, bits) = (Center::hull(clock), self.scheme.centers.bits());
        let big = |sides: Vec<Interval>| {
            sides
                .iter()
                .map(|side| side.convert(bits))
                .collect::<Vec<BigInterval>>()
        };
        let replayed = if clocks.width() <= 4.0 * f64::EPSILON * clocks.hi() {
            self.replay(clock, budget).map(|run| run.last())
        } else {
            self.replay(&clocks.lower().convert(bits), budget)
                .and_then(|run| {
                    let mut run = Self {
                        max_length: clocks.width() / 64.0,
                        ..Self::from(run.scheme, run.position)
                    };
                    run.advance(&clocks.upper().convert(bits), f64::INFINITY, budget)?;
                    Ok(big(run.tube(clocks)))
                })
        };
        let coarse = big(self.tube(clocks));
        replayed.map_or(coarse.clone(), |fine| {
            fine.iter()
                .zip(&coarse)
                .map(|(a, b)| a.intersect(b))
                .collect()
        })
    }

    fn last(&self) -> Vec<BigInterval> {
        let sides = self
            .set()
            .enclosure()
            .into_iter()
            .zip(&self.position.bounds);
        sides
            .map(|(side, bound)| side.intersect(&bound.convert(DOUBLE_BITS)))
            .collect()
    }

    fn last_models(&self) -> Option<Vec<TaylorModel>> {
        self.set().models()
    }

    fn is_smooth(&self) -> bool {
        self.is_smooth
    }
}
