//! The result of an integration, and the questions that it answers.

use super::field::System;
use super::run::Track;
use super::{Halt, OdeError, side_of};
use crate::algebra::{Domain, Expr};
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Interval, Scalar};
use crate::budget::{Budget, Stop};
use crate::forms::taylor_model::{Side, TaylorModel};

/// Between two times, every solution stays in a box.
#[derive(Clone, Debug)]
pub struct TubeSegment {
    /// Exact, and ascending.
    pub times: [Expr; 2],
    pub states: Vec<Interval>,
}

/// The solutions in one direction from the start.
pub(super) struct Leg {
    system: System,
    /// The time up to which all solutions are enclosed.
    reached: Expr,
    bits: u32,
    /// Together they hold every solution. A Taylor model has its piece of the data beside it.
    tracks: Vec<(Box<dyn Track>, Vec<Side>)>,
    /// The states at the time reached.
    last: Vec<BigInterval>,
    pub halt: Option<Halt>,
}

fn last_clock(track: &dyn Track) -> f64 {
    track.clocks().last().copied().unwrap_or(0.0)
}

fn hull_of<E: Enclosure>(boxes: impl Iterator<Item = Vec<E>>) -> Vec<E> {
    boxes
        .reduce(|a, b| a.iter().zip(&b).map(|(a, b)| a.hull(b)).collect())
        .unwrap_or_default()
}

impl Leg {
    pub fn new(
        system: System,
        end: Expr,
        bits: u32,
        tracks: Vec<(Box<dyn Track>, Vec<Side>)>,
        halt: Option<Halt>,
        budget: &Budget,
    ) -> Self {
        let mut leg = Self {
            system,
            reached: end,
            bits,
            tracks,
            last: Vec::new(),
            halt,
        };
        let clock = leg.clock();
        if halt.is_some() {
            leg.reached = leg.system.time(clock);
        }
        let moment = BigInterval::from_f64s(clock, clock, bits);
        leg.last = hull_of(leg.tracks().map(|track| {
            if last_clock(track) == clock {
                track.last()
            } else {
                track.at(&moment, budget)
            }
        }));
        leg
    }

    fn tracks(&self) -> impl Iterator<Item = &dyn Track> {
        self.tracks.iter().map(|track| track.0.as_ref())
    }

    /// How far all tracks came.
    pub fn clock(&self) -> f64 {
        self.tracks().map(last_clock).fold(f64::INFINITY, f64::min)
    }

    pub fn steps(&self) -> usize {
        self.tracks().map(|track| track.clocks().len() - 1).sum()
    }

    /// How many bits the final states lack of `digits`. A state that may be zero is measured by the largest.
    pub fn missing_bits(&self, digits: u32) -> f64 {
        let largest = self
            .last
            .iter()
            .map(BigInterval::log2_mag)
            .fold(f64::NEG_INFINITY, f64::max);
        let lost = |side: &BigInterval| {
            side.sub(side).log2_mag()
                - if side.contains_zero() {
                    largest.min(0.0)
                } else {
                    side.log2_mig()
                }
        };
        let is_zero = self.last.iter().all(BigInterval::contains_zero);
        let lost = if is_zero {
            largest + 1.0
        } else {
            self.last.iter().map(lost).fold(f64::NEG_INFINITY, f64::max)
        };
        lost + f64::from(digits) * std::f64::consts::LOG2_10 + 0.01
    }

    /// The one that came further, or else the narrower one.
    pub fn better(self, other: Self) -> Self {
        let log_volume = |leg: &Self| {
            leg.last
                .iter()
                .map(|side| side.sub(side).log2_mag().max(-1e6))
                .sum::<f64>()
        };
        let other_wins = match (self.halt, other.halt) {
            (None, None) => log_volume(&other) <= log_volume(&self),
            (Some(_), Some(_)) => other.clock() >= self.clock(),
            (_, halt) => halt.is_none(),
        };
        match (other_wins, other.halt) {
            (true, _) => other,
            (false, Some(Halt::Budget(stop))) if self.halt.is_some() => self.cut_short(stop),
            (false, _) => self,
        }
    }

    /// Notes that the budget ended the search for a better enclosure.
    pub fn cut_short(self, stop: Stop) -> Self {
        Self {
            halt: Some(stop.into()),
            ..self
        }
    }

    /// The tube from the start outward, in at most `max_segments`.
    fn tube(&self, max_segments: usize) -> Vec<TubeSegment> {
        let end = self.clock();
        let finest = self
            .tracks()
            .map(Track::clocks)
            .max_by_key(|clocks| clocks.partition_point(|&clock| clock < end));
        let clocks: Vec<f64> = finest
            .into_iter()
            .flatten()
            .copied()
            .take_while(|&clock| clock < end)
            .collect();
        let mut starts: Vec<f64> = clocks
            .iter()
            .copied()
            .step_by(clocks.len().div_ceil(max_segments).max(1))
            .collect();
        starts.resize(starts.len().max(1), 0.0);
        let segment = |(index, &start): (usize, &f64)| {
            let next = starts.get(index + 1).copied();
            let mut times = [
                self.system.time(start),
                next.map_or(self.reached, |next| self.system.time(next)),
            ];
            if self.system.direction < 0 {
                times.reverse();
            }
            let clocks = Interval::new(start, next.unwrap_or(end));
            TubeSegment {
                times,
                states: hull_of(self.tracks().map(|track| track.tube(clocks))),
            }
        };
        starts.iter().enumerate().map(segment).collect()
    }

    /// The states between two exact times, or `None` if those lie on the other side of the start.
    fn between(
        &self,
        times: [Expr; 2],
        budget: &Budget,
    ) -> Result<Option<Vec<BigInterval>>, OdeError> {
        for time in times {
            if side_of(time, self.reached)? == self.system.direction {
                return Err(OdeError::TimeOutside(time));
            }
        }
        if times == [self.reached; 2] {
            return Ok(Some(self.last.clone()));
        }
        let clock = self
            .system
            .clock(times[0], self.bits)
            .hull(&self.system.clock(times[1], self.bits))
            .nonnegative_part();
        Ok((!clock.is_empty())
            .then(|| hull_of(self.tracks().map(|track| track.at(&clock, budget)))))
    }
}

/// An enclosure of every solution of an initial value problem, over the time that was covered.
pub struct OdeSolution {
    /// One, or two if the start lies inside the span. The last leads to the final time.
    legs: Vec<Leg>,
}

impl OdeSolution {
    pub(super) fn new(legs: Vec<Leg>) -> Self {
        Self { legs }
    }

    fn main(&self) -> &Leg {
        &self.legs[self.legs.len() - 1]
    }

    /// Why the whole span was not covered, or the digits not reached.
    pub fn halt(&self) -> Option<Halt> {
        self.legs.iter().rev().find_map(|leg| leg.halt)
    }

    /// The time reached.
    pub fn time(&self) -> Expr {
        self.main().reached
    }

    /// Every solution exists up to [`Self::time`], and is then in this box.
    pub fn final_states(&self) -> &[BigInterval] {
        &self.main().last
    }

    pub fn steps(&self) -> usize {
        self.legs.iter().map(Leg::steps).sum()
    }

    /// Whether the final states have this many digits.
    pub fn has_digits(&self, digits: u32) -> bool {
        self.main().missing_bits(digits) <= 0.0
    }

    /// The right-hand side is analytic along every solution.
    pub(crate) fn is_smooth(&self) -> bool {
        self.legs.iter().flat_map(Leg::tracks).all(Track::is_smooth)
    }

    /// Boxes that hold every solution, by ascending time. Steps are merged so that there are at most
    /// `max_segments` on each side of the start.
    pub fn tube(&self, max_segments: usize) -> Vec<TubeSegment> {
        let mut legs: Vec<&Leg> = self.legs.iter().collect();
        legs.sort_by_key(|leg| leg.system.direction);
        let ascending = |leg: &Leg| {
            let mut segments = leg.tube(max_segments.max(1));
            if leg.system.direction < 0 {
                segments.reverse();
            }
            segments
        };
        legs.into_iter().flat_map(ascending).collect()
    }

    /// The tube in slices for a picture, each a box of the time and the states. On each side of the
    /// start there are at least `count`, and more where a state would cross over a `count`th of its range.
    pub fn slices(&self, count: u16, budget: &Budget) -> Vec<Vec<Interval>> {
        let mut slices = Vec::new();
        for leg in &self.legs {
            let edge = |k: u16| leg.clock() * (f64::from(k) / f64::from(count));
            // A set in several pieces is too wide to look like a curve.
            let resolution: Vec<f64> = match &leg.tracks[..] {
                [(only, _)] => (only.tube(Interval::new(0.0, leg.clock())).iter())
                    .map(|side| side.width() / f64::from(count))
                    .collect(),
                _ => Vec::new(),
            };
            let finer = |track: &dyn Track| {
                track.with_short_steps(leg.clock(), edge(1) / 2.0, &resolution, budget)
            };
            let finer: Vec<_> = leg.tracks().map(finer).collect();
            let edges = match &finer[..] {
                [Some(only)] if only.clocks().len() > 1 => only.clocks().to_vec(),
                _ => (0..=count).map(edge).collect(),
            };
            let origin: Interval = leg.system.origin.value(DOUBLE_BITS);
            slices.extend(edges.windows(2).map(|ends| {
                let clocks = Interval::new(ends[0], ends[1]);
                let tracks = finer
                    .iter()
                    .zip(leg.tracks())
                    .map(|(fine, coarse)| fine.as_deref().unwrap_or(coarse));
                let states = hull_of(tracks.map(|track| track.tube(clocks)));
                [
                    vec![origin + clocks.scale(leg.system.direction.into())],
                    states,
                ]
                .concat()
            }));
        }
        slices
    }

    /// The states at `time`. They are as tight as at the end of a step, unless the budget runs out.
    pub fn at(&self, time: Expr, budget: &Budget) -> Result<Vec<BigInterval>, OdeError> {
        match Domain::of_coefficient(time).map(|range| range.lo.zip(range.hi)) {
            None => self.between([time; 2], budget),
            Some(Some(ends)) => self.between(ends.into(), budget),
            Some(None) => Err(OdeError::TimeOutside(time)),
        }
    }

    /// The states at all moments between two exact times.
    pub fn between(&self, times: [Expr; 2], budget: &Budget) -> Result<Vec<BigInterval>, OdeError> {
        if let [leg] = &self.legs[..] {
            for time in times {
                if side_of(time, leg.system.origin)? == -leg.system.direction {
                    return Err(OdeError::TimeOutside(time));
                }
            }
        }
        let parts: Result<Vec<_>, _> = self
            .legs
            .iter()
            .map(|leg| leg.between(times, budget))
            .collect();
        Ok(hull_of(parts?.into_iter().flatten()))
    }

    /// The final states as Taylor models on pieces of the uncertain data; none if the run used another
    /// representation, or stopped early.
    pub(crate) fn final_models(&self) -> Vec<(&[Side], Vec<TaylorModel>)> {
        let leg = self.main();
        let tracks = leg.tracks.iter().filter(|_| leg.halt.is_none());
        tracks
            .filter_map(|(track, sides)| Some((sides.as_slice(), track.last_models()?)))
            .collect()
    }

    /// [`Self::final_states`] in binary64.
    pub(crate) fn final_box(&self) -> Vec<Interval> {
        self.final_states()
            .iter()
            .map(|side| side.convert(DOUBLE_BITS))
            .collect()
    }
}
