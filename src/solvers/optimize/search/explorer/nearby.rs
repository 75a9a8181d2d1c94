//! Short searches of small boxes, for the sake of the points that they find. What they rule out counts
//! for nothing.

use super::Explorer;
use crate::arith::Interval;
use crate::search::engine::Cell;
use crate::search::tuning::whole_numbers::*;
use crate::solvers::optimize::bound::{Relaxation, bound_by_tables};
use crate::solvers::optimize::guess::Origin;

/// How the searches near the best point have fared.
#[derive(Debug)]
pub(super) struct Neighbourhoods {
    /// The chance that a discrete variable is left free.
    freedom: f64,
    failures: u32,
    work: u64,
}

impl Default for Neighbourhoods {
    fn default() -> Self {
        Self {
            freedom: 0.3,
            failures: 0,
            work: 0,
        }
    }
}

impl Explorer<'_> {
    /// A lower bound from tables, for a model that suits them. It offers their best point.
    pub fn tabulate(&mut self, first: &Cell<Origin>) -> f64 {
        let region: Vec<Interval> = self.compiled.reduced(&first.ranges).collect();
        let Some((bound, point)) = bound_by_tables(&self.compiled.reduction.model, &region) else {
            return f64::NEG_INFINITY;
        };
        self.finder.probe(point);
        bound
    }

    /// Looks for a first point within finite bounds, without which a linear program proves nothing.
    pub fn search_within_bounds(&mut self, first: &Cell<Origin>) {
        let is_unbounded = self
            .relaxation
            .as_ref()
            .and_then(Relaxation::unbounded_ranges)
            .is_some();
        if !is_unbounded || !self.compiled.is_discrete() || self.incumbent.upper().is_finite() {
            return;
        }
        let sides = &first.ranges[..self.compiled.lifted().value];
        let ends = sides
            .iter()
            .flat_map(|side| [side.lo(), side.hi()])
            .filter(|end| end.is_finite());
        let reach = (100.0 * ends.fold(100.0, |most, end| end.abs().max(most))).min(1e9);
        let within = |side: &Interval| {
            side.intersect(&Interval::point(side.mig().copysign(side.hi())).inflate(reach))
        };
        let region: Vec<Interval> = sides.iter().map(within).collect();
        if self
            .propagator
            .load(&region)
            .and_then(|()| self.propagator.propagate())
            .is_ok()
        {
            let cell = Cell::new(self.propagator.ranges().to_vec());
            let mut explorer =
                Explorer::new(self.compiled, &cell.ranges, self.incumbent, self.budget, 0);
            explorer.has_split = true;
            // Each dive begins afresh, with what the others have learnt about branching.
            for _ in 0..FIRST_DIVES {
                if self.incumbent.upper().is_finite()
                    || explorer.dive(cell.clone(), NEARBY_BOXES, true)
                {
                    break;
                }
            }
        }
    }

    /// If it is due: fixes most discrete variables as the best point has them, above all where the
    /// relaxation agrees, and searches the rest of `root`. With no point yet, it follows the relaxation.
    pub fn search_nearby(&mut self, root: &Cell<Origin>) {
        let (start, upper) = (self.work(), self.incumbent.upper());
        let Neighbourhoods {
            freedom,
            failures,
            work,
        } = self.neighbourhoods;
        let share = NEARBY_SHARE * (6.0 / f64::from(6 + failures)).max(0.25);
        if !self.compiled.is_discrete()
            || (work + WORK_BEFORE_NEARBY / 4) as f64 > share * start as f64
        {
            return;
        }
        self.refresh_best();
        let Some(solution) = self.relaxation.as_ref().and_then(Relaxation::solution) else {
            return;
        };
        let mut cell = root.clone();
        for (k, grid) in self.compiled.lifted().system.grids() {
            let x = solution[k].mid();
            let Some(member) = grid.nearest(
                root.ranges[k],
                self.anchor.get(k).map_or(x, |best| best.mid()),
            ) else {
                continue;
            };
            let chance = if (member.mid() - x).abs() < 0.1 {
                freedom * freedom.sqrt()
            } else {
                freedom.sqrt().sqrt()
            };
            if self.finder.random.f64() > chance {
                cell.ranges[k] = member;
            }
        }
        let is_exhausted = self.dive(cell, NEARBY_BOXES, false);
        let has_helped = self.incumbent.upper() < upper;
        self.neighbourhoods = Neighbourhoods {
            freedom: (freedom * if is_exhausted { 1.15 } else { 0.8 }).clamp(0.01, 0.95),
            failures: if has_helped {
                failures / 4
            } else {
                failures + 1
            },
            work: work + self.work() - start + 2000,
        };
    }

    /// Searches `cell` depth first for up to `boxes` boxes, or `until_point`. Says whether that was all of it.
    /// Completing a point is dear, so of the whole solutions that can be trusted only the best is completed.
    fn dive(&mut self, cell: Cell<Origin>, boxes: usize, until_point: bool) -> bool {
        let (incumbent, mut stack) = (self.incumbent, vec![cell]);
        let (mut best, mut wanted) = (None, f64::INFINITY);
        self.is_diving = true;
        for _ in 0..boxes {
            let target = move || incumbent.target().min(wanted);
            if self.budget.check().is_err() || (until_point && target().is_finite()) {
                break;
            }
            let Some(mut cell) = stack.pop() else { break };
            if cell.lower >= target()
                || self.narrow(&mut cell, &target, &target).is_err()
                || cell.lower >= target()
            {
                continue;
            }
            if let Some((x, value, true)) = self.whole_solution() {
                (best, wanted) = (
                    Some((x, value)),
                    value - DIVE_GAIN * value.abs() - incumbent.gap(value),
                );
            } else if self
                .relaxation
                .as_ref()
                .is_none_or(|found| !found.seems_closed())
            {
                self.look_for_point();
                stack.extend(
                    self.split(cell)
                        .into_iter()
                        .flat_map(|parts| parts.into_cells()),
                );
            }
        }
        self.is_diving = false;
        if let Some((x, value)) = best {
            self.finder.complete(&x, value, self.work(), true);
        }
        stack.is_empty()
    }
}
