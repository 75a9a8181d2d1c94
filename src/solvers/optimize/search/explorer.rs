//! One thread's work on a box: narrow it, bound it, look for a point in it, and split it.

use super::branch::Brancher;
use super::habit::Habit;
use super::scout::Scout;
use super::{Compiled, Incumbent, Node};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval};
use crate::budget::Budget;
use crate::search::{Empty, Propagator, Shaver};
use crate::solvers::optimize::bound::{Relaxation, Taylor, bound_at_infinity};
use crate::solvers::optimize::point::{Guess, modest_point, nearest_in};

/// The contractors run again on a box while they narrow it this much, in halvings of its volume.
const GOOD_ROUND: f64 = 2.0;
const MAX_ROUNDS: usize = 8;
/// The most that narrowing a box or raising its bound counts for, beside 1 for closing it.
const PROGRESS_GAIN: f64 = 0.7;

/// The contractors that run only while they pay.
#[derive(Clone, Copy)]
enum Tool {
    /// The first-order tests, and with them the second-order ones.
    Derivatives,
    SecondOrder,
    Shave,
    Relax,
    Tighten,
}

pub(crate) struct Explorer<'a> {
    compiled: &'a Compiled,
    incumbent: &'a Incumbent,
    budget: &'a Budget,
    propagator: Propagator<'a, Interval>,
    shaver: Shaver<Interval>,
    taylor: Option<Taylor<'a>>,
    relaxation: Option<Relaxation<'a>>,
    brancher: Brancher<'a>,
    scout: Scout<'a>,
    habits: [Habit; 5],
    /// The average work of loading and propagating a box.
    plain_work: f64,
    /// The incumbent as last seen: its value, its point, and the lifted slots there.
    upper: f64,
    best: Guess,
    anchor: Vec<Interval>,
    /// Of the box at hand: the value above which nothing is sought, and the bounds found.
    cutoff: f64,
    lower: f64,
    taylor_bound: Option<f64>,
    relaxed_bound: Option<f64>,
    /// The box in the variables of the reduced model.
    reduced: Vec<Interval>,

    random: fastrand::Rng,
}

impl<'a> Explorer<'a> {
    /// An explorer of boxes within `first`, the ranges of all slots.
    pub fn new(
        compiled: &'a Compiled,
        first: &[Interval],
        incumbent: &'a Incumbent,
        budget: &'a Budget,
        seed: u64,
    ) -> Self {
        // Under constraints a relaxation is the main tool, and is tried at once whatever it costs.
        let [relax, tighten] = if compiled.model.constraints.is_empty() {
            compiled.lifted.expected_costs()
        } else {
            [0.0; 2]
        };
        Self {
            compiled,
            incumbent,
            budget,
            propagator: Propagator::new(&compiled.lifted.system),
            shaver: Shaver::new(),
            taylor: Taylor::new(&compiled.intervals, &compiled.relations, &compiled.inner),
            relaxation: Relaxation::new(&compiled.lifted, first),
            brancher: Brancher::new(&compiled.lifted, first),
            scout: Scout::new(compiled, incumbent, budget),
            habits: [0.0, 0.0, 0.0, relax, tighten].map(Habit::new),
            plain_work: 0.0,
            upper: f64::INFINITY,
            best: Guess::default(),
            anchor: Vec::new(),
            cutoff: f64::INFINITY,
            lower: f64::NEG_INFINITY,
            taylor_bound: None,
            relaxed_bound: None,
            reduced: Vec::new(),

            random: fastrand::Rng::with_seed(seed),
        }
    }

    /// About how many interval operations the bounds have taken: a clock that every run shares.
    pub fn work(&self) -> u64 {
        self.propagator.work()
            + self.taylor.as_ref().map_or(0, Taylor::work)
            + self.relaxation.as_ref().map_or(0, Relaxation::work)
    }

    /// Takes the first box, once narrowed, as the measure of all widths.
    pub fn rescale(&mut self, first: &[Interval]) {
        self.brancher = Brancher::new(&self.compiled.lifted, first);
    }

    /// Looks for a first feasible point, from the simplest points of `region`.
    pub fn scout_first(&mut self, region: &[Interval]) {
        self.reduce(region);
        self.scout.probe(
            self.reduced
                .iter()
                .map(|&side| nearest_in(side, 0.0))
                .collect(),
        );
        let middle: Vec<f64> = self
            .reduced
            .iter()
            .map(|&side| modest_point(side))
            .collect();
        self.scout.descend(&middle, &self.reduced);
        self.scout.probe(middle);
    }

    /// Narrows `node` to its global minimisers with a value of at most `cutoff()`, and raises its
    /// bound. It stops early once that bound reaches `enough()`.
    pub fn narrow(
        &mut self,
        node: &mut Node,
        cutoff: impl Fn() -> f64,
        enough: impl Fn() -> f64,
    ) -> Result<(), Empty> {
        (self.lower, self.taylor_bound, self.relaxed_bound) = (node.lower, None, None);
        let start = self.work();
        self.propagator.load(&node.ranges)?;
        for round in 0..MAX_ROUNDS {
            self.cutoff = cutoff();
            self.refresh_best();
            self.propagator.restrict(
                self.compiled.lifted.value,
                &Interval::new(f64::NEG_INFINITY, self.cutoff),
            )?;
            self.propagate()?;
            if round == 0 {
                self.look_to_infinity()?;
                let weight = if self.plain_work == 0.0 { 1.0 } else { 0.05 };
                self.plain_work += weight * ((self.work() - start + 100) as f64 - self.plain_work);
            }
            if self.lower >= enough()
                || self.budget.check().is_err()
                || self.round()? < GOOD_ROUND && cutoff() == self.cutoff
            {
                break;
            }
        }
        node.lower = self.lower;
        node.ranges.copy_from_slice(self.propagator.ranges());
        Ok(())
    }

    /// After [`Self::narrow`]: the two halves of `node`, the more promising last.
    pub fn split(&mut self, node: Node) -> Result<[Node; 2], Node> {
        self.look_for_point();
        self.brancher.clear();
        let trusts_relaxation = self
            .relaxed_bound
            .is_some_and(|bound| self.taylor_bound.is_none_or(|other| bound >= other));
        let relaxation = self
            .relaxation
            .as_ref()
            .filter(|relaxation| trusts_relaxation && relaxation.solution().is_some());
        let solution = relaxation
            .filter(|relaxation| self.brancher.blame(relaxation, &node.ranges))
            .and_then(Relaxation::solution);
        if let (None, Some(taylor)) = (solution, &mut self.taylor) {
            if self.taylor_bound.is_none() {
                taylor.load(&self.reduced);
            }
            taylor.add_smears(&self.reduced, |i, score| {
                self.brancher.add_score(self.compiled.kept[i], score)
            });
        }
        let Some(mut split) = self.brancher.split(&node.ranges, solution) else {
            return Err(node);
        };
        if solution.is_some_and(|solution| solution[split[0].0].is_subset(&split[0].1)) {
            split.swap(0, 1);
        }
        let mut halves = [node.clone(), node];
        for (half, (slot, range)) in halves.iter_mut().zip(split) {
            half.ranges[slot] = half.ranges[slot].intersect(&range);
        }
        Ok(halves)
    }

    fn look_to_infinity(&mut self) -> Result<(), Empty> {
        if let Some(bound) = bound_at_infinity(&self.compiled.reduction.model, &self.reduced) {
            self.lower = self.lower.max(bound);
        }
        if self.lower > self.cutoff {
            Err(Empty)
        } else {
            Ok(())
        }
    }

    fn refresh_best(&mut self) {
        if self.incumbent.upper() == self.upper {
            return;
        }
        let Some(best) = self.incumbent.best() else {
            return;
        };
        (self.upper, self.best) = (best.witness.value.hi(), best.guess.clone());
        let point = self.compiled.reduction.lift(&self.best.x, DOUBLE_BITS);
        let inputs: Vec<Interval> = point
            .into_iter()
            .chain([self.upper])
            .map(Interval::point)
            .collect();
        self.compiled
            .lifted
            .system
            .tape()
            .evaluate(&inputs, &mut self.anchor);
    }

    fn reduce(&mut self, region: &[Interval]) {
        self.reduced.clear();
        self.reduced
            .extend(self.compiled.kept.iter().map(|&variable| region[variable]));
    }

    fn propagate(&mut self) -> Result<(), Empty> {
        let lifted = &self.compiled.lifted;
        lifted.propagate(&mut self.propagator)?;
        let ranges = self.propagator.ranges();
        self.lower = self.lower.max(ranges[lifted.value].lo());
        self.reduced.clear();
        self.reduced
            .extend(self.compiled.kept.iter().map(|&variable| ranges[variable]));
        Ok(())
    }

    /// Runs the contractors that are due, and returns the halvings of the box's volume.
    fn round(&mut self) -> Result<f64, Empty> {
        let mut gain = self
            .attempt(Tool::Derivatives, Self::differentiate)?
            .unwrap_or(0.0);
        gain += self.attempt(Tool::Shave, Self::shave)?.unwrap_or(0.0);
        if let Some(relaxed) = self.attempt(Tool::Relax, Self::relax)? {
            gain += relaxed + self.attempt(Tool::Tighten, Self::tighten)?.unwrap_or(0.0);
        }
        Ok(gain)
    }

    /// Each tool is held to a multiple of the work that closing a box saves. For the relaxation,
    /// that is the work that derivatives take to close one; under constraints it is trusted more.
    fn is_due(&mut self, tool: Tool) -> bool {
        let habit = |tool: Tool| &self.habits[tool as usize];
        let relaxation = habit(Tool::Relax).cost();
        let relaxing =
            habit(Tool::Relax).load() * (1.0 + habit(Tool::Tighten).load() / relaxation.max(1.0));
        let others = self.plain_work + habit(Tool::Derivatives).load() + relaxing;
        let without_relaxation = habit(Tool::Derivatives).efficiency().recip();
        let saved = match tool {
            Tool::Derivatives => 20.0 * others,
            Tool::SecondOrder => 10.0 * others,
            Tool::Shave => others,
            Tool::Relax if self.compiled.relations.is_empty() => {
                2.0 * without_relaxation.min(30.0 * self.plain_work)
            }
            Tool::Relax => 30.0 * without_relaxation.min(200.0 * self.plain_work),
            Tool::Tighten => 10.0 * (self.plain_work + relaxation),
        };
        self.habits[tool as usize].is_due(saved, others)
    }

    /// Runs `tool` if it is due, and returns the halvings of the box's volume.
    fn attempt(
        &mut self,
        tool: Tool,
        run: fn(&mut Self) -> Result<(), Empty>,
    ) -> Result<Option<f64>, Empty> {
        if !self.is_due(tool) {
            return Ok(None);
        }
        let (start, volume, lower) = (self.work(), log_volume(&self.reduced), self.lower);
        let outcome = run(self).map(|()| (volume - log_volume(&self.reduced)).max(0.0));
        // This is NaN while a bound is infinite, and `max` then passes over it.
        let gap_closed = (self.lower - lower) / (self.cutoff - lower);
        let progress = |halvings: f64| {
            (halvings / (halvings + GOOD_ROUND))
                .max(gap_closed)
                .min(1.0)
        };
        let gain = outcome.map_or(1.0, |halvings| PROGRESS_GAIN * progress(halvings));
        let cost = self.work() - start;
        self.habits[tool as usize].record(gain, cost);
        outcome.map(Some)
    }

    fn differentiate(&mut self) -> Result<(), Empty> {
        self.first_order()?;
        if self.taylor.as_ref().is_some_and(Taylor::is_smooth) {
            self.attempt(Tool::SecondOrder, Self::second_order)?;
        }
        Ok(())
    }

    fn first_order(&mut self) -> Result<(), Empty> {
        let Some(taylor) = &mut self.taylor else {
            return Ok(());
        };
        taylor.load(&self.reduced);
        let bound = taylor.first_order(&mut self.reduced, self.cutoff, &self.best);
        if let Some(center) = taylor.center_below(self.upper) {
            self.scout.probe(center);
        }
        self.adopt_taylor(bound?)
    }

    fn second_order(&mut self) -> Result<(), Empty> {
        let Some(taylor) = &mut self.taylor else {
            return Ok(());
        };
        let bound = taylor.second_order(&mut self.reduced, self.cutoff)?;
        self.adopt_taylor(bound)
    }

    fn adopt_taylor(&mut self, bound: f64) -> Result<(), Empty> {
        self.taylor_bound = Some(self.taylor_bound.map_or(bound, |other| other.max(bound)));
        self.lower = self.lower.max(bound);
        if self
            .compiled
            .kept
            .iter()
            .zip(&self.reduced)
            .all(|(&variable, side)| self.propagator.ranges()[variable] == *side)
        {
            return Ok(());
        }
        for (&variable, side) in self.compiled.kept.iter().zip(&self.reduced) {
            self.propagator.restrict(variable, side)?;
        }
        self.propagate()
    }

    fn shave(&mut self) -> Result<(), Empty> {
        for (count, &variable) in self.compiled.kept.iter().enumerate() {
            if count % 16 == 15 && self.budget.check().is_err() {
                break;
            }
            self.shaver.shave(&mut self.propagator, variable)?;
        }
        self.propagate()
    }

    fn relax(&mut self) -> Result<(), Empty> {
        let Some(relaxation) = &mut self.relaxation else {
            return Ok(());
        };
        let bound = relaxation.bound(&mut self.propagator, &self.anchor)?;
        (self.relaxed_bound, self.lower) = (Some(bound), self.lower.max(bound));
        if let Some(solution) = relaxation.solution() {
            self.scout.probe(
                self.compiled
                    .kept
                    .iter()
                    .map(|&variable| solution[variable].mid())
                    .collect(),
            );
        }
        self.propagate()
    }

    fn tighten(&mut self) -> Result<(), Empty> {
        let Some(relaxation) = &mut self.relaxation else {
            return Ok(());
        };
        relaxation.tighten(&mut self.propagator, self.budget)?;
        self.propagate()
    }

    /// Descends from the relaxation's solution or from a random point, if a descent is due. Else
    /// it tries a random point, unless a bound has tried one. Next to a jump that is the only way
    /// down, since the optimality tests discard the smooth boxes there unseen.
    fn look_for_point(&mut self) {
        let is_due = self.scout.is_due(self.work());
        let is_smooth = self.taylor.as_ref().is_some_and(Taylor::is_smooth);
        if !is_due && is_smooth && self.taylor_bound.or(self.relaxed_bound).is_some() {
            return;
        }
        let solution = self
            .relaxed_bound
            .and(self.relaxation.as_ref())
            .and_then(Relaxation::solution)
            .filter(|_| is_due && self.random.bool());
        let coordinate = |(&variable, &side): (&usize, &Interval)| match solution {
            Some(solution) => solution[variable].mid(),
            None => {
                let middle = modest_point(side);
                let reach = (middle - side.lo())
                    .min(side.hi() - middle)
                    .min(1e3 * middle.abs().max(1e-3));
                middle + reach * (2.0 * self.random.f64() - 1.0)
            }
        };
        let start: Vec<f64> = self
            .compiled
            .kept
            .iter()
            .zip(&self.reduced)
            .map(coordinate)
            .collect();
        if is_due {
            self.scout.descend(&start, &self.reduced);
        } else {
            self.scout.probe(start);
        }
    }
}

/// The binary logarithm of a box's volume. A side counts for little once it is tiny or vast.
fn log_volume(region: &[Interval]) -> f64 {
    let width = |side: &Interval| side.width().min(1e12) + 1e-7 * side.mig().min(1e12) + 1e-9;
    region
        .chunks(16)
        .map(|sides| sides.iter().map(width).product::<f64>().log2())
        .sum()
}
