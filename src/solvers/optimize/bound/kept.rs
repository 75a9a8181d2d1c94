//! The relaxation as one program for all boxes, which starts each from the basis of the last.
//!
//! A box sets the bounds of the columns. Rows come in when the solution violates them: from the
//! [`Pool`], as new tangents, or as the envelope of a nonconvex operation on this box.

use super::cuts::{Cuts, Sink};
use super::cycles::Graph;
use super::pool::{Cut, Pool, Stage};
use super::{Relaxation, rounding};
use crate::arith::{Enclosure, Interval};
use crate::budget::Budget;
use crate::forms::Slot;
use crate::search::lp::Outcome;
use crate::search::tuning::minimize::{MAX_TABLEAU, WORTHWHILE_ROUND};
use crate::search::tuning::whole_numbers::*;
use crate::search::{Grid, Refuted};
use crate::solvers::optimize::shape::Shape;

/// The most solves on one box.
const MAX_SOLVES: usize = 200;

/// How far `x` is from the nearest member of `grid` in `side`, unless that is only rounding.
pub(crate) fn distance_from(grid: &Grid, side: Interval, x: f64) -> Option<f64> {
    let distance = (grid.nearest(side, x)?.mid() - x).abs();
    (distance > 1e-6 * x.abs().max(1.0)).then_some(distance)
}

impl Relaxation<'_> {
    /// Takes `ranges` as those that hold every point still sought, and looks for cuts on them.
    pub fn restart(&mut self, ranges: &[Interval]) {
        if let Some(pool) = &mut self.pool {
            let mut tangents = std::mem::take(&mut pool.cuts);
            tangents.retain(|cut| !cut.is_permanent);
            **pool = Pool::new(ranges);
            (pool.cuts, pool.stage) = (tangents, Stage::Root);
        }
    }

    /// The ranges of a kept program, if some column is unbounded in them.
    pub fn unbounded_ranges(&self) -> Option<&[Interval]> {
        let ranges = &self.pool.as_ref()?.ranges;
        (self
            .lifted
            .columns
            .iter()
            .any(|&slot| !ranges[slot].is_bounded()))
        .then_some(ranges)
    }

    /// The objective at the solution, in floating point.
    pub fn value(&self) -> Option<f64> {
        self.is_solved
            .then(|| self.lp.objective_value() + self.offset.mid())
    }

    /// A guess of [`Self::value`] with `variable` in `side`, if the program is still as it was solved.
    pub fn estimate(&mut self, variable: Slot, side: Interval, cutoff: f64) -> Option<f64> {
        (self.is_solved && !self.pool.as_ref()?.is_objective_lost).then_some(())?;
        let (column, offset) = (self.lifted.links[variable]?.column, self.offset.mid());
        Some(
            self.lp.estimate(
                column,
                (side.lo(), side.hi()),
                cutoff - offset,
                TRIAL_PIVOTS,
            ) + offset,
        )
    }

    /// Whether the simplex method found no point below the cutoff, proved or not.
    pub fn seems_closed(&self) -> bool {
        matches!(self.lp.outcome(), Outcome::Infeasible | Outcome::CutOff)
    }

    /// Whether the solution has each discrete variable on its grid.
    pub fn is_whole(&self, ranges: &[Interval]) -> bool {
        let mut grids = self.lifted.system.grids();
        self.is_solved
            && grids
                .all(|(k, grid)| distance_from(grid, ranges[k], self.solution[k].mid()).is_none())
    }

    pub(super) fn solve_kept(
        &mut self,
        pool: &mut Pool,
        ranges: &[Interval],
        anchor: &[Interval],
        budget: &Budget,
    ) -> Result<(), Refuted> {
        self.prepare(pool, anchor, budget)?;
        self.other_work += 3 * ranges.len() as u64 + 2 * self.lp.rows() as u64;
        let age = (self.lp.work() - pool.built_at) as usize;
        let is_worn = age > 4000 * (self.lp.rows() + 30) * (self.lifted.columns.len() + 30) / 20;
        let mut is_fresh = !pool.enter(ranges, &mut self.lp, &mut self.owners) || is_worn;
        if is_fresh {
            self.rebuild(pool, |_| false);
        } else if std::mem::take(&mut pool.is_objective_lost) {
            self.lp.set_objective(self.objective.iter().copied());
        }
        self.set_bounds(ranges);
        let ceiling = self.ceiling(ranges[self.lifted.value]);
        let (mut reached, mut rounds, mut cycle_rounds) = (f64::NEG_INFINITY, 0, 0);
        for _ in 0..MAX_SOLVES {
            if self.is_crowded() && !pool.drop_slack_rows(&mut self.lp, &mut self.owners) {
                self.rebuild(pool, |_| false);
                self.set_bounds(ranges);
            }
            let outcome = self.solve(ceiling)?;
            pool.note_multipliers(&self.lp);
            if outcome == Outcome::Optimal && budget.check().is_ok() && self.has_room() {
                let (x, value) = (self.point(), self.lp.objective_value());
                if value <= ceiling && self.put_in_violated(pool, &x) {
                    continue;
                }
                self.read_solution(ranges);
                let is_whole = self.is_whole(ranges);
                let gap = (ceiling - value).min(value.abs().max(1.0));
                let share = if is_whole {
                    0.2 * WORTHWHILE_ROUND
                } else {
                    WORTHWHILE_ROUND
                };
                let is_gaining = rounds < TANGENT_ROUNDS[usize::from(is_whole)]
                    && value - reached >= share * gap;
                (reached, rounds) = (value, rounds + 1);
                if gap >= 0.0 && is_gaining && self.separate_curves(pool, ranges, &x, is_whole) {
                    continue;
                }
                let may_look = pool.has_cycles
                    && cycle_rounds < CYCLE_ROUNDS
                    && 2 * pool.cycle_work < self.lp.work();
                if gap >= 0.0 && !is_whole && may_look && self.separate_cycles(pool, &x) {
                    cycle_rounds += 1;
                    continue;
                }
            } else if outcome == Outcome::Optimal {
                self.read_solution(ranges);
            }
            if is_fresh || self.is_borne_out(outcome)? {
                return Ok(());
            }
            is_fresh = true;
            self.rebuild(pool, |cut| {
                outcome == Outcome::Unbounded && cut.is_permanent
            });
            self.set_bounds(ranges);
        }
        if self.solve(ceiling)? == Outcome::Optimal {
            self.read_solution(ranges);
        }
        Ok(())
    }

    /// Whether the proved bound agrees with what the simplex method says. Else its tableau has drifted,
    /// unless an unbounded column is to blame.
    fn is_borne_out(&mut self, outcome: Outcome) -> Result<bool, Refuted> {
        let (proved, value) = (self.lp.proved_minimum()?, self.lp.objective_value());
        let is_unbounded = |column| {
            let (lo, hi) = self.lp.bounds(column);
            !(hi - lo).is_finite()
        };
        Ok(match outcome {
            Outcome::CutOff => true,
            Outcome::Optimal
                if value - proved <= 1e-5 * (value + self.offset.mid()).abs().max(1e-2) =>
            {
                true
            }
            Outcome::Optimal | Outcome::Infeasible => {
                (0..self.lifted.columns.len()).any(is_unbounded)
            }
            Outcome::Unbounded | Outcome::Stalled => false,
        })
    }

    fn is_crowded(&self) -> bool {
        self.lp.rows() as f64 > CROWDED * self.lifted.columns.len() as f64 + 100.0
    }

    /// Whether some envelope is loose in a way that only narrower real variables can mend.
    pub fn has_real_envelopes(&self, ranges: &[Interval]) -> bool {
        let lifted = self.lifted;
        let is_loose = |slot: Slot| match lifted.shapes[slot] {
            Shape::Curve(curve, a) => (curve.bend(ranges[a], ranges))
                .is_none_or(|bend| self.needs[slot].through(Interval::point(bend)).above),
            _ => true,
        };
        let is_real = |input: Slot| !lifted.is_whole[input] && !ranges[input].is_point();
        (lifted.nonlinear.iter()).any(|&slot| lifted.inputs(slot).all(is_real) && is_loose(slot))
    }

    fn has_room(&self) -> bool {
        self.lp.rows() * self.lifted.columns.len() < MAX_TABLEAU
    }

    fn point(&self) -> Vec<f64> {
        (0..self.lifted.columns.len())
            .map(|column| self.lp.value(column))
            .collect()
    }

    fn set_bounds(&mut self, ranges: &[Interval]) {
        for (column, &slot) in self.lifted.columns.iter().enumerate() {
            self.lp
                .set_bounds(column, ranges[slot].lo(), ranges[slot].hi());
        }
    }

    fn rebuild(&mut self, pool: &mut Pool, wanted: impl Fn(&Cut) -> bool) {
        self.reset(&pool.ranges);
        pool.refill(wanted, &mut self.lp, &mut self.owners);
    }

    fn put_in_violated(&mut self, pool: &mut Pool, x: &[f64]) -> bool {
        let (found, work) = pool.put_in_violated(x, &mut self.lp, &mut self.owners);
        self.other_work += work;
        found
    }

    /// The rows that `write` gives for the points within `ranges`.
    fn listed(&mut self, ranges: &[Interval], write: impl FnOnce(&mut Cuts)) -> Vec<Cut> {
        let mut list = Vec::new();
        write(&mut Cuts {
            lifted: self.lifted,
            ranges,
            sink: Sink::List(&mut list),
            entries: &mut self.entries,
        });
        for cut in &mut list {
            cut.is_of_curve = matches!(self.lifted.shapes[cut.owner], Shape::Curve(..));
        }
        self.other_work += 40 * list.len() as u64;
        list
    }

    /// Makes the model's rows when they are due, and the tangents at a new best point.
    fn prepare(
        &mut self,
        pool: &mut Pool,
        anchor: &[Interval],
        budget: &Budget,
    ) -> Result<(), Refuted> {
        let (lifted, stage) = (
            self.lifted,
            std::mem::replace(&mut pool.stage, Stage::Ready),
        );
        if stage != Stage::Ready {
            let needs = self.needs.clone();
            let rows = self.listed(&pool.ranges, |cuts| {
                lifted.linear.iter().for_each(|&slot| cuts.add_linear(slot));
                lifted
                    .nonlinear
                    .iter()
                    .for_each(|&slot| cuts.add_nonlinear(slot, needs[slot], &[]));
            });
            let has_few = rows.len() <= 2 * lifted.columns.len() + 100;
            for mut row in rows {
                rounding::tighten_coefficients(&mut row, lifted, &pool.ranges);
                row.is_permanent = true;
                pool.keep(row);
            }
            self.rebuild(pool, |cut| has_few || cut.sides.is_bounded());
        }
        if let Some(&value) = anchor
            .get(lifted.value)
            .filter(|&&value| pool.anchored != Some(value))
        {
            pool.anchored = Some(value);
            for &slot in &lifted.nonlinear {
                let tangents = self.supports(slot, &pool.ranges, anchor);
                tangents.into_iter().for_each(|cut| _ = pool.keep(cut));
            }
        }
        if stage == Stage::Root && lifted.system.grids().next().is_some() {
            self.strengthen(pool, budget)?;
        }
        Ok(())
    }

    /// The line that supports the operation `slot` near `point`, if it is convex within `ranges` and needs one.
    fn supports(&mut self, slot: Slot, ranges: &[Interval], point: &[Interval]) -> Vec<Cut> {
        if let Shape::Curve(curve, a) = self.lifted.shapes[slot]
            && let Some(bend) = curve.bend(ranges[a], ranges)
            && self.needs[slot].through(Interval::point(bend)).below
            && !ranges[a].is_point()
        {
            let margin = 1e-7 * ranges[a].width().min(1.0);
            let at = (point[a].mid().max(ranges[a].lo() + margin)).min(ranges[a].hi() - margin);
            return self.listed(ranges, |cuts| cuts.add_support(slot, curve, a, at, bend));
        }
        match self.lifted.as_relative_entropy(slot) {
            Some((x, y)) => self.listed(ranges, |cuts| {
                cuts.add_relative_entropy(slot, x, y, point[x].mid() / point[y].mid())
            }),
            None => Vec::new(),
        }
    }

    /// Cuts the solution `x` off from the operations that it gets wrong, and says whether it could. Small
    /// errors count only `closely`.
    fn separate_curves(
        &mut self,
        pool: &mut Pool,
        ranges: &[Interval],
        x: &[f64],
        closely: bool,
    ) -> bool {
        let (lifted, rows, solution) = (
            self.lifted,
            self.lp.rows(),
            std::mem::take(&mut self.solution),
        );
        self.other_work += 8 * lifted.nonlinear.len() as u64;
        for &slot in &lifted.nonlinear {
            let (exact, has_whole_argument) = match lifted.shapes[slot] {
                Shape::Curve(curve, a) => (
                    curve.tangent(solution[a].mid(), ranges).0,
                    lifted.is_whole[a] && solution[a].mid().fract() != 0.0,
                ),
                _ => (lifted.ops()[slot].apply(slot, &solution), false),
            };
            let (value, excess) = (solution[slot].mid(), exact.mid() - solution[slot].mid());
            let least = if closely { 1e-8 } else { 1e-4 }
                * pool.ranges[slot].width().min(value.abs() + 1.0);
            let is_wrong = !exact.is_bounded()
                || (excess.abs() > least
                    && self.needs[slot].through(Interval::point(excess)).below);
            if !is_wrong && !has_whole_argument {
                continue;
            }
            let mut global = self.supports(slot, &pool.ranges, &solution);
            global.retain(|cut| cut.violation(x, &self.lp).is_some());
            let has_shrunk = lifted
                .inputs(slot)
                .any(|input| ranges[input] != pool.ranges[input]);
            if global.is_empty() && is_wrong && has_shrunk {
                let (mut local, needs) = (self.supports(slot, ranges, &solution), self.needs[slot]);
                local.extend(self.listed(ranges, |cuts| cuts.add_nonlinear(slot, needs, &[])));
                local.retain(|cut| cut.violation(x, &self.lp).is_some());
                local
                    .into_iter()
                    .for_each(|cut| pool.put_in_local(cut, &mut self.lp, &mut self.owners));
            }
            self.put_in(pool, global);
        }
        self.solution = solution;
        self.lp.rows() > rows
    }

    fn put_in(&mut self, pool: &mut Pool, cuts: Vec<Cut>) -> bool {
        let has_any = !cuts.is_empty();
        for cut in cuts {
            let place = pool.keep(cut);
            pool.put_in(place, &mut self.lp, &mut self.owners);
        }
        has_any
    }

    fn separate_cycles(&mut self, pool: &mut Pool, x: &[f64]) -> bool {
        let (cuts, work) = Graph::new(self.lifted, &pool.ranges).violated_cycles(x);
        (pool.cycle_work, self.other_work) = (pool.cycle_work + work, self.other_work + work);
        self.put_in(pool, cuts)
    }

    /// Solves on the pool's own box until no row of the pool or tangent is violated much. Gives the
    /// solution and its value.
    fn solve_globally(
        &mut self,
        pool: &mut Pool,
        budget: &Budget,
    ) -> Result<Option<(Vec<f64>, f64)>, Refuted> {
        let (ranges, mut rounds) = (pool.ranges.clone(), 0);
        for _ in 0..MAX_SOLVES {
            if self.is_crowded() && !pool.drop_slack_rows(&mut self.lp, &mut self.owners) {
                self.rebuild(pool, |_| false);
            }
            if self.solve(f64::INFINITY)? != Outcome::Optimal
                || budget.check().is_err()
                || !self.has_room()
            {
                break;
            }
            let x = self.point();
            self.read_solution(&ranges);
            if !self.put_in_violated(pool, &x) {
                rounds += 1;
                if rounds > 8 || !self.separate_curves(pool, &ranges, &x, false) {
                    return Ok(Some((x, self.lp.objective_value())));
                }
            }
        }
        Ok(None)
    }

    /// Rounds of cuts on the pool's own box: from odd cycles while they pay, and then Gomory's.
    fn strengthen(&mut self, pool: &mut Pool, budget: &Budget) -> Result<(), Refuted> {
        let ceiling = self.ceiling(pool.ranges[self.lifted.value]);
        let Some((mut x, mut value)) = self.solve_globally(pool, budget)? else {
            return Ok(());
        };
        for is_rounding in [false, true] {
            let (first, mut stalled) = (value, 0);
            let gap = (ceiling - first).min((first + self.offset.mid()).abs().max(1e-3));
            let before = is_rounding.then(|| pool.clone());
            for _ in 0..if is_rounding {
                ROUNDING_ROUNDS
            } else {
                ROOT_ROUNDS
            } {
                let has_cuts = if is_rounding {
                    let (cuts, work) = rounding::gomory_cuts(&self.lp, self.lifted, &x);
                    self.other_work += work;
                    self.put_in(pool, cuts)
                } else {
                    self.separate_cycles(pool, &x)
                };
                let Some((next, reached)) = has_cuts
                    .then(|| self.solve_globally(pool, budget))
                    .transpose()?
                    .flatten()
                else {
                    break;
                };
                stalled = if reached - value < STALLED_ROUND * gap.min(ceiling - value) {
                    stalled + 1
                } else {
                    0
                };
                (x, value) = (next, reached);
                if !pool.drop_slack_rows(&mut self.lp, &mut self.owners) {
                    self.rebuild(pool, |_| false);
                    return Ok(());
                }
                if value > ceiling || stalled > if is_rounding { 1 } else { 5 } {
                    break;
                }
            }
            let has_paid = value - first > WORTHWHILE_ROUNDING * gap;
            pool.has_cycles |= has_paid && !is_rounding;
            if let Some(before) = before.filter(|_| !has_paid) {
                *pool = before;
                self.rebuild(pool, |_| false);
            } else if is_rounding {
                pool.forget(|cut| cut.owner == self.lifted.value);
                pool.make_permanent();
            }
            if value > ceiling {
                break;
            }
        }
        Ok(())
    }
}
