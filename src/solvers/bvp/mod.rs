//! Existence proofs for boundary value problems of ordinary differential equations (Alefeld and
//! Mayer, §7).
//!
//! The unknowns are the states at some times, the `nodes`. They solve a finite system: the flow carries
//! each to the next, and the conditions hold. `shooting` places the nodes and solves that system in
//! floating point, and `proof` applies Krawczyk's test to it with the validated flow.

mod integrator;
mod nodes;
mod proof;
mod shooting;
#[cfg(test)]
mod tests;

use super::ode::{Halt, OdeError, OdeSolution, TubeSegment, side_of};
use crate::algebra::{Domain, Expr};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval};
use crate::budget::{Budget, Stop};
use std::fmt;

/// `states' = rates` over the `span`, with one condition for each state.
#[derive(Clone, Debug)]
pub struct BoundaryValueProblem {
    pub time: Expr,
    pub states: Vec<Expr>,
    /// Expressions in the time and the states.
    pub rates: Vec<Expr>,
    /// Exact, and ascending.
    pub span: [Expr; 2],
    /// Expressions in the symbols of the `probes`, which must vanish.
    pub conditions: Vec<Expr>,
    pub probes: Vec<Probe>,
    /// The states at the start, or as expressions in the time.
    pub guess: Vec<Expr>,
}

/// A symbol that stands for one state at one time of the span.
#[derive(Clone, Copy, Debug)]
pub struct Probe {
    pub symbol: Expr,
    /// An index into the states.
    pub state: usize,
    pub time: Expr,
}

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct BvpOptions {
    /// Repeat the proof with multiprecision residuals, in a second arithmetic.
    pub audit: bool,
    pub budget: Budget,
}

/// Why a boundary value problem got no enclosure.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum BvpError {
    /// There is not one of `what` for each state.
    Count {
        what: &'static str,
        states: usize,
        given: usize,
    },
    StraySymbol(Expr),
    EmptySpan,
    Time(OdeError),
    /// The problem is well stated, and may or may not have a solution.
    Unproved(Obstacle),
    AuditFailed,
}

/// Where a proof ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Obstacle {
    /// No trajectory from the guess could be followed beyond about this time.
    NoStart(f64),
    NewtonFailed,
    TooManyNodes,
    Singular,
    /// The validated flow failed on the segment that starts at about this time.
    Flow(f64, Halt),
    RoughConditions,
    /// Krawczyk's image was this many times as wide as its box.
    NoInclusion(f64),
    Stopped(Stop),
}

impl From<Stop> for Obstacle {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl From<Obstacle> for BvpError {
    fn from(obstacle: Obstacle) -> Self {
        Self::Unproved(obstacle)
    }
}

impl From<OdeError> for BvpError {
    fn from(error: OdeError) -> Self {
        Self::Time(error)
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoStart(time) => write!(f, "the trajectory from the guess is undefined or blows up at about the time {time:.4}; try another guess"),
            Self::NewtonFailed => f.write_str("Newton's method found no approximate solution: there may be none, or it needs a better guess"),
            Self::TooManyNodes => f.write_str("the equation is too unstable for the shooting nodes that are allowed; try a shorter span"),
            Self::Singular => f.write_str("the Jacobian of the shooting equations is singular: there may be no solution, or a family of them; try another guess, or fix the phase of a periodic orbit"),
            Self::Flow(time, Halt::Undefined) => write!(f, "the right-hand side is not proved smooth along the solution after the time {time:.4}; the proof needs that"),
            Self::Flow(time, halt) => write!(f, "the flow after the time {time:.4} could not be enclosed: {halt}"),
            Self::RoughConditions => f.write_str("the conditions are not proved smooth near the approximate solution; the proof needs that"),
            Self::NoInclusion(ratio) => write!(f, "Krawczyk's inclusion K(X) in X failed, with K(X) {ratio:.1e} times as wide as X: the problem is singular or nearly so, or its intervals are too wide; try another guess or narrower data"),
            Self::Stopped(stop) => stop.fmt(f),
        }
    }
}

impl fmt::Display for BvpError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Count {
                what,
                states,
                given,
            } => write!(
                f,
                "the number of {what} is {given}, but it must be that of the states, {states}"
            ),
            Self::StraySymbol(symbol) => write!(f, "`{symbol}` has no meaning here"),
            Self::EmptySpan => f.write_str("the span of time must have a length above zero"),
            Self::Time(error) => error.fmt(f),
            Self::Unproved(obstacle) => write!(f, "no proof: {obstacle}"),
            Self::AuditFailed => f.write_str("the audit could not repeat the proof"),
        }
    }
}

impl std::error::Error for BvpError {}

/// A solution that is proved to exist. No other solution passes through all the boxes of `nodes`.
pub struct BvpSolution {
    /// Ascending times, from the start of the span to its end, each with a box that holds the states.
    pub nodes: Vec<(Expr, Vec<Interval>)>,
    /// The flow from each node's box to the next time.
    segments: Vec<OdeSolution>,
}

/// Proves that `problem` has a solution near the one that shooting finds from its guess.
pub fn solve_bvp(
    problem: &BoundaryValueProblem,
    options: &BvpOptions,
) -> Result<BvpSolution, BvpError> {
    problem.check()?;
    let nodes = shooting::shoot(problem, &problem.fixed_times()?, &options.budget)?;
    let prover = proof::Prover {
        problem,
        nodes: &nodes,
        budget: &options.budget,
    };
    let boxes = prover.krawczyk::<Interval>(None)?;
    if options.audit {
        prover.audit(&boxes)?;
    }
    let segments = (0..nodes.len() - 1)
        .map(|i| prover.follow(i, &boxes[i], None))
        .collect::<Result<_, _>>()?;
    Ok(BvpSolution {
        nodes: nodes.iter().map(|node| node.time).zip(boxes).collect(),
        segments,
    })
}

impl BoundaryValueProblem {
    fn check(&self) -> Result<(), BvpError> {
        let states = self.states.len().max(1);
        for (what, given) in [
            ("equations", &self.rates),
            ("conditions", &self.conditions),
            ("entries of the guess", &self.guess),
        ] {
            if given.len() != states {
                return Err(BvpError::Count {
                    what,
                    states,
                    given: given.len(),
                });
            }
        }
        let probes = self
            .probes
            .iter()
            .filter(|probe| probe.state < self.states.len())
            .map(|probe| probe.symbol);
        for (exprs, allowed) in [
            (&self.rates, self.variables()),
            (&self.conditions, probes.collect()),
            (&self.guess, vec![self.time]),
        ] {
            if let Some(stray) = Expr::symbols(exprs)
                .into_iter()
                .find(|symbol| !allowed.contains(symbol))
            {
                return Err(BvpError::StraySymbol(stray));
            }
        }
        if side_of(self.span[1], self.span[0])? > 0 {
            Ok(())
        } else {
            Err(BvpError::EmptySpan)
        }
    }

    /// The states and then the time.
    fn variables(&self) -> Vec<Expr> {
        self.states.iter().copied().chain([self.time]).collect()
    }

    /// The times that must be nodes, ascending: the ends, and those of the probes.
    fn fixed_times(&self) -> Result<Vec<Expr>, BvpError> {
        let mut times = self.span.to_vec();
        for probe in &self.probes {
            let sides = times
                .iter()
                .map(|&time| side_of(probe.time, time))
                .collect::<Result<Vec<_>, _>>()?;
            match sides.iter().position(|&side| side < 0) {
                _ if sides.contains(&0) => {}
                Some(next @ 1..) => times.insert(next, probe.time),
                _ => return Err(OdeError::TimeOutside(probe.time).into()),
            }
        }
        Ok(times)
    }
}

impl BvpSolution {
    /// Holds the states at `time`, which is an exact number or an uncertain one.
    pub fn at(&self, time: Expr, budget: &Budget) -> Result<Vec<Interval>, OdeError> {
        if let Some((_, states)) = self.nodes.iter().find(|node| node.0 == time) {
            return Ok(states.clone());
        }
        let times = Domain::of_coefficient(time).map_or([time; 2], |range| {
            [range.lo, range.hi].map(|end| end.unwrap_or(time))
        });
        self.between(times, budget)
    }

    /// The first and the last time.
    pub fn span(&self) -> [Expr; 2] {
        [self.nodes[0].0, self.nodes[self.nodes.len() - 1].0]
    }

    /// Holds the states at every moment between two exact, ascending times.
    pub(crate) fn between(
        &self,
        [first, last]: [Expr; 2],
        budget: &Budget,
    ) -> Result<Vec<Interval>, OdeError> {
        let (first_index, last_index) = (self.segment_of(first)?, self.segment_of(last)?);
        let mut hull = vec![Interval::EMPTY; self.nodes[0].1.len()];
        for index in first_index..=last_index {
            let from = if index == first_index {
                first
            } else {
                self.nodes[index].0
            };
            let to = if index == last_index {
                last
            } else {
                self.nodes[index + 1].0
            };
            for (side, part) in hull
                .iter_mut()
                .zip(self.segments[index].between([from, to], budget)?)
            {
                *side = side.hull(&part.convert(DOUBLE_BITS));
            }
        }
        Ok(hull)
    }

    fn segment_of(&self, time: Expr) -> Result<usize, OdeError> {
        if side_of(time, self.nodes[0].0)? >= 0 {
            for (index, node) in self.nodes[1..].iter().enumerate() {
                if side_of(time, node.0)? <= 0 {
                    return Ok(index);
                }
            }
        }
        Err(OdeError::TimeOutside(time))
    }

    /// Boxes that hold the solution, by ascending time: about `max_segments`, or one for each node.
    pub fn tube(&self, max_segments: usize) -> Vec<TubeSegment> {
        self.segments
            .iter()
            .flat_map(|segment| segment.tube(max_segments / self.segments.len()))
            .collect()
    }
}
