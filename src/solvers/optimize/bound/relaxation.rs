//! The linear relaxation of a model on a box: its bound, its narrowing and its advice on splitting.

use super::cuts::{Cuts, Sink};
use super::lifted::{Lifted, Needs};
use super::pool::Pool;
use crate::arith::{Enclosure, Interval};
use crate::budget::Budget;
use crate::forms::{Op, Slot};
use crate::search::lp::{Lp, Outcome};
use crate::search::tuning::minimize::{
    MAX_CUT_ROUNDS, MAX_FRESH_COLUMNS, MAX_FRESH_ROWS, MAX_TABLEAU, WORTHWHILE_CUT,
    WORTHWHILE_ROUND,
};
use crate::search::{Propagator, Refuted};
use crate::solvers::optimize::point::nearest_in;
use crate::solvers::optimize::shape::Shape;

#[derive(Clone, Debug)]
pub(crate) struct Relaxation<'a> {
    pub(super) lifted: &'a Lifted,
    pub(super) needs: Vec<Needs>,
    pub(super) lp: Lp,
    pub(super) owners: Vec<Slot>,
    pub(super) entries: Vec<(usize, f64)>,
    pub(super) objective: Vec<(usize, f64)>,
    /// What the objective has besides the program's objective.
    pub(super) offset: Interval,
    /// The value of each slot at the program's minimum, as a point interval.
    pub(super) solution: Vec<Interval>,
    /// How much the bound would gain for each unit that a column's operation pushed it, as the rest
    /// of the program sees it and as its own cuts do. Only they see it if the column is at a bound.
    pulls: Vec<[f64; 2]>,
    pub(super) is_solved: bool,
    /// Present if the program is kept from box to box.
    pub(super) pool: Option<Box<Pool>>,
    /// The work beside that of the simplex method.
    pub(super) other_work: u64,
}

impl<'a> Relaxation<'a> {
    /// A relaxation for boxes within `ranges`, unless the model is too large.
    pub fn new(lifted: &'a Lifted, ranges: &[Interval]) -> Option<Self> {
        let columns = lifted.columns.len();
        let is_kept = columns > MAX_FRESH_COLUMNS
            || lifted.linear.len() > MAX_FRESH_ROWS
            || lifted.system.grids().next().is_some();
        (columns * columns <= MAX_TABLEAU).then(|| Self {
            lifted,
            needs: lifted.needs(ranges),
            lp: Lp::default(),
            owners: Vec::new(),
            entries: Vec::new(),
            objective: Vec::new(),
            offset: Interval::ZERO,
            solution: Vec::new(),
            pulls: Vec::new(),
            is_solved: false,
            pool: is_kept.then(|| Pool::new(ranges).into()),
            other_work: 0,
        })
    }

    pub fn work(&self) -> u64 {
        self.lp.work() + self.other_work
    }

    /// The slots at the minimum of the last program, if it was found.
    pub fn solution(&self) -> Option<&[Interval]> {
        self.is_solved.then_some(&self.solution)
    }

    fn cuts<'b>(&'b mut self, ranges: &'b [Interval]) -> Cuts<'b> {
        Cuts {
            lifted: self.lifted,
            ranges,
            sink: Sink::Program(&mut self.lp, &mut self.owners),
            entries: &mut self.entries,
        }
    }

    /// Starts a program with the objective and no row.
    pub(super) fn reset(&mut self, ranges: &[Interval]) {
        let lifted = self.lifted;
        self.lp.reset(
            lifted
                .columns
                .iter()
                .map(|&slot| (ranges[slot].lo(), ranges[slot].hi())),
        );
        self.owners.clear();
        if let Op::Linear { offset, ref terms } = lifted.ops()[lifted.objective] {
            let terms = terms.iter().copied().filter(|term| term.1 != lifted.value);
            self.offset = offset + self.cuts(ranges).gather(terms);
            self.objective.clone_from(&self.entries);
            self.lp.set_objective(self.objective.iter().copied());
        }
    }

    fn build(&mut self, ranges: &[Interval], anchor: &[Interval]) {
        let lifted = self.lifted;
        self.reset(ranges);
        for &slot in &lifted.linear {
            self.cuts(ranges).add_linear(slot);
        }
        for &slot in &lifted.nonlinear {
            let needs = self.needs[slot];
            self.cuts(ranges).add_nonlinear(slot, needs, anchor);
        }
    }

    /// The greatest value of the program's objective at a point whose objective is in `value`.
    pub(super) fn ceiling(&self, value: Interval) -> f64 {
        (value - self.offset).hi()
    }

    /// A lower bound of the objective on the propagator's box, which is narrowed by the duals.
    /// `anchor` is empty, or has the slots' values at the best point known.
    pub fn bound(
        &mut self,
        propagator: &mut Propagator<Interval>,
        anchor: &[Interval],
        budget: &Budget,
    ) -> Result<f64, Refuted> {
        let ranges = propagator.ranges();
        match self.pool.take() {
            Some(mut pool) => {
                let solved = self.solve_kept(&mut pool, ranges, anchor, budget);
                self.pool = Some(pool);
                solved?;
            }
            None => self.solve_afresh(ranges, anchor)?,
        }
        let bound = Interval::new(self.lp.proved_minimum()?, f64::INFINITY) + self.offset;
        self.measure_pulls();
        self.lp
            .narrow_by_duals(self.ceiling(ranges[self.lifted.value]))?;
        self.hand_over(propagator)?;
        Ok(bound.lo())
    }

    /// Solves the program, unless it is proved to have no point below `ceiling`.
    pub(super) fn solve(&mut self, ceiling: f64) -> Result<Outcome, Refuted> {
        let mut outcome = self.lp.solve_below(ceiling);
        if outcome == Outcome::CutOff && self.lp.proved_minimum()? <= ceiling {
            outcome = self.lp.solve();
        }
        self.is_solved = outcome == Outcome::Optimal;
        Ok(outcome)
    }

    fn solve_afresh(&mut self, ranges: &[Interval], anchor: &[Interval]) -> Result<(), Refuted> {
        self.build(ranges, anchor);
        let ceiling = self.ceiling(ranges[self.lifted.value]);
        let mut reached = f64::NEG_INFINITY;
        for round in 1.. {
            if self.solve(ceiling)? != Outcome::Optimal {
                break;
            }
            self.read_solution(ranges);
            let value = self.lp.objective_value();
            let gap = (ceiling - value).min(value.abs().max(1.0) * 1e3);
            if round == MAX_CUT_ROUNDS
                || gap < 0.0
                || value - reached < WORTHWHILE_ROUND * gap
                || !self.separate(ranges)
            {
                break;
            }
            reached = value;
        }
        Ok(())
    }

    /// After [`Self::bound`]: minimises and maximises what the nonlinear operations read.
    pub fn tighten(
        &mut self,
        propagator: &mut Propagator<Interval>,
        budget: &Budget,
    ) -> Result<(), Refuted> {
        self.tighten_columns(propagator, self.lifted.operands.iter().copied(), budget)
    }

    pub(super) fn tighten_columns(
        &mut self,
        propagator: &mut Propagator<Interval>,
        columns: impl Iterator<Item = usize>,
        budget: &Budget,
    ) -> Result<(), Refuted> {
        let ceiling = self.ceiling(propagator.ranges()[self.lifted.value]);
        self.lp
            .add_row(self.objective.iter().copied(), f64::NEG_INFINITY, ceiling);
        self.owners.push(self.lifted.objective);
        if let Some(pool) = &mut self.pool {
            pool.note_tightening();
        }
        self.lp.tighten_while(columns, || budget.check().is_ok())?;
        self.hand_over(propagator)
    }

    fn hand_over(&self, propagator: &mut Propagator<Interval>) -> Result<(), Refuted> {
        self.lifted
            .columns
            .iter()
            .enumerate()
            .try_for_each(|(column, &slot)| {
                let (lo, hi) = self.lp.bounds(column);
                propagator.restrict(slot, &Interval::new(lo, hi))
            })
    }

    pub(super) fn read_solution(&mut self, ranges: &[Interval]) {
        self.solution.clear();
        self.solution
            .extend(
                self.lifted
                    .links
                    .iter()
                    .zip(ranges)
                    .map(|(link, &range)| match link {
                        Some(link) => {
                            let value =
                                link.factor.mid() * self.lp.value(link.column) + link.offset.mid();
                            Interval::point(nearest_in(range, value))
                        }
                        None => range,
                    }),
            );
    }

    /// Adds the tangents that cut the solution off, and says whether there were any.
    fn separate(&mut self, ranges: &[Interval]) -> bool {
        let (lifted, rows) = (self.lifted, self.lp.rows());
        for &slot in &lifted.nonlinear {
            let value = self.solution[slot].mid();
            let is_short = |excess: f64| {
                excess
                    > WORTHWHILE_CUT * ranges[slot].width().min(value.abs() + 1.0)
                        + 1e-13 * value.abs()
            };
            if let Shape::Curve(curve, a) = lifted.shapes[slot] {
                let Some(bend) = curve.bend(ranges[a], ranges) else {
                    continue;
                };
                let margin = 1e-4 * ranges[a].width().min(1.0);
                let at = self.solution[a]
                    .mid()
                    .max(ranges[a].lo() + margin)
                    .min(ranges[a].hi() - margin);
                if self.needs[slot].through(Interval::point(bend)).below
                    && is_short(bend * (curve.tangent(at, ranges).0.mid() - value))
                {
                    self.cuts(ranges).add_tangent(slot, curve, a, at, bend);
                }
            } else if let Some((x, y)) = lifted.as_relative_entropy(slot) {
                let ratio = self.solution[x].mid() / self.solution[y].mid();
                if is_short(self.solution[x].mid() * ratio.ln() - value) {
                    self.cuts(ranges).add_relative_entropy(slot, x, y, ratio);
                }
            }
        }
        self.lp.rows() > rows
    }

    fn measure_pulls(&mut self) {
        self.pulls.clear();
        self.pulls.resize(self.lifted.columns.len(), [0.0; 2]);
        self.objective
            .iter()
            .for_each(|&(column, cost)| self.pulls[column][0] += cost);
        let rows = self.lp.multipliers().iter().zip(&self.owners).enumerate();
        for (row, (&multiplier, &owner)) in rows.filter(|row| *row.1.0 != 0.0) {
            for &(column, coefficient) in self.lp.row(row) {
                let is_own = self.lifted.columns[column] == owner;
                self.pulls[column][usize::from(is_own)] -= multiplier * coefficient;
            }
        }
    }

    /// For each nonlinear operation that the solution breaks: its slot, what that costs the bound,
    /// and the error as a share of the operation's range.
    pub fn violations(&self, ranges: &[Interval]) -> impl Iterator<Item = (Slot, f64, f64)> {
        self.lifted.nonlinear.iter().filter_map(move |&slot| {
            let exact = match self.lifted.shapes[slot] {
                Shape::Curve(curve, a) => curve.tangent(self.solution[a].mid(), ranges).0,
                _ => self.lifted.ops()[slot].apply(slot, &self.solution),
            };
            let excess = exact.mid() - self.solution[slot].mid();
            let error = if exact.is_bounded() {
                excess.abs()
            } else {
                ranges[slot].width().min(1e100)
            };
            let matters =
                !exact.is_bounded() || self.needs[slot].through(Interval::point(excess)).below;
            let [others, own] = self.pulls[self.lifted.links[slot]?.column];
            let pull = others.abs().max(own.abs());
            let scale = ranges[slot].width().min(1e100).max(error);
            (matters && error > 1e-14 * self.solution[slot].mag())
                .then(|| (slot, pull * error, error / scale))
        })
    }
}
