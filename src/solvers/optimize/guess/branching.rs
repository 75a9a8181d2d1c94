//! Where to split a box.

use crate::arith::{DOUBLE_BITS, Enclosure, Interval};
use crate::forms::{Op, Slot};
use crate::search::engine::{Cell, Parts};
use crate::search::split_point;
use crate::search::tuning::minimize::{LEANING, LEAST_UNIT, UNPRICED_WEIGHT};
use crate::solvers::optimize::bound::{Lifted, Relaxation};
use crate::solvers::optimize::guess::Origin;
use crate::solvers::optimize::search::Compiled;
use crate::solvers::optimize::shape::Shape;

#[derive(Debug)]
pub(crate) struct Brancher<'a> {
    lifted: &'a Lifted,
    /// What each variable's width is measured against.
    units: Vec<f64>,
    /// Each variable's claim to be split; for the other slots, the blame that they pass down.
    scores: Vec<f64>,
    violations: Vec<(Slot, f64, f64)>,
    shares: Vec<(Slot, f64)>,
}

impl<'a> Brancher<'a> {
    /// Widths are measured against `first`, the ranges of all slots on the first box.
    pub fn new(compiled: &'a Compiled, first: &[Interval]) -> Self {
        // A variable that the constraints have fixed up to rounding must not count as wide.
        let unit = |(side, domain): (&Interval, Interval)| {
            let natural = domain.width().min(side.mag().max(1.0));
            side.width().max(LEAST_UNIT * natural)
        };
        let domains = compiled.model.outer_box(DOUBLE_BITS);
        Self {
            lifted: compiled.lifted(),
            units: first.iter().zip(domains).map(unit).collect(),
            scores: vec![0.0; first.len()],
            violations: Vec::new(),
            shares: Vec::new(),
        }
    }

    pub fn clear(&mut self) {
        self.scores.fill(0.0);
        self.violations.clear();
    }

    pub fn add_score(&mut self, variable: usize, score: f64) {
        self.scores[variable] += score;
    }

    fn relative_width(&self, slot: Slot, ranges: &[Interval]) -> f64 {
        let unit = self.units[slot].min(4.0 * ranges[slot].mag().max(1.0));
        if ranges[slot].is_point() {
            0.0
        } else {
            (ranges[slot].width() / unit).min(1.0)
        }
    }

    /// Scores the variables by the errors of the relaxation that they cause. Fails if it has none.
    pub fn blame(&mut self, relaxation: &Relaxation, ranges: &[Interval]) -> bool {
        self.violations.extend(relaxation.violations(ranges));
        let total = |part: fn(&(Slot, f64, f64)) -> f64| {
            self.violations.iter().map(part).sum::<f64>() + 1e-300
        };
        let (costs, errors) = (
            total(|violation| violation.1),
            total(|violation| violation.2),
        );
        for index in 0..self.violations.len() {
            let (slot, cost, error) = self.violations[index];
            self.shares.clear();
            let count = if let Shape::Curve(..) = self.lifted.shapes[slot] {
                1
            } else {
                usize::MAX
            };
            for input in self.lifted.ops()[slot].operands().take(count) {
                self.shares
                    .push((input, f64::from(!ranges[input].is_point())));
            }
            self.share_out(cost / costs + UNPRICED_WEIGHT * error / errors);
        }
        for (slot, op) in self
            .lifted
            .ops()
            .iter()
            .enumerate()
            .skip(self.lifted.value + 1)
            .rev()
        {
            if self.scores[slot] > 0.0 {
                self.measure_influences(slot, op, ranges);
                self.share_out(self.scores[slot]);
            }
        }
        self.scores[..self.lifted.value]
            .iter()
            .any(|&score| score > 0.0)
    }

    /// How much of the width of `slot` each operand causes.
    fn measure_influences(&mut self, slot: Slot, op: &Op<Interval>, ranges: &[Interval]) {
        self.shares.clear();
        let mut add = |slope: Interval, operand: Slot| {
            self.shares.push((
                operand,
                slope.mag().min(1e100) * ranges[operand].width().min(1e100),
            ));
        };
        match (op, self.lifted.shapes[slot]) {
            (_, Shape::Curve(_, a)) => add(Interval::ONE, a),
            (Op::Linear { terms, .. }, _) => {
                terms.iter().for_each(|&(factor, term)| add(factor, term))
            }
            _ => {
                let mut operands = op.operands();
                op.partials(slot, ranges, |slope| {
                    operands
                        .next()
                        .into_iter()
                        .for_each(|operand| add(slope, operand))
                });
            }
        }
    }

    fn share_out(&mut self, amount: f64) {
        let total: f64 = self.shares.iter().map(|share| share.1).sum();
        if total > 0.0 {
            self.shares
                .iter()
                .for_each(|&(slot, share)| self.scores[slot] += amount * share / total);
        }
    }

    /// The parts of `cell`, with the one that holds `solution` last, or else `cell` if it has none.
    pub fn split(
        &self,
        cell: Cell<Origin>,
        solution: Option<&[Interval]>,
    ) -> Result<Parts<Origin>, Cell<Origin>> {
        let (parts, is_in_first) = if let Some((product, first)) = self.zero_product(&cell.ranges) {
            let is_zero = solution.is_some_and(|solution| solution[first] == Interval::ZERO);
            (
                cell.by_zero_factor(self.lifted.system.tape(), product),
                is_zero,
            )
        } else if let Some((variable, at)) = self.cut(&cell.ranges, solution) {
            let is_below = solution.is_some_and(|solution| solution[variable].hi() <= at);
            (cell.bisect(variable, at), !is_below)
        } else {
            return Err(cell);
        };
        Ok(if is_in_first { parts.reversed() } else { parts })
    }

    /// The variable with the best score, and where to cut it: near `solution` if that is given.
    fn cut(&self, ranges: &[Interval], solution: Option<&[Interval]>) -> Option<(usize, f64)> {
        let system = &self.lifted.system;
        let point = |variable: usize| {
            let (side, at) = (ranges[variable], split_point(ranges[variable])?);
            system
                .grid(variable)
                .map_or(Some(at), |grid| grid.gap(side, at))
        };
        // The width counts too, or a variable with some blame could be split for ever.
        let claim = |variable: usize| match ranges[variable] {
            side if side.is_bounded() => {
                (self.scores[variable] + 1e-6) * self.relative_width(variable, ranges).sqrt()
            }
            side => (self.scores[variable] + 1e-3) * 1e3 / (1.0 + side.mig().ln_1p()),
        };
        let candidates = (0..self.lifted.value).filter(|&variable| point(variable).is_some());
        let variable = candidates
            .map(|variable| (variable, claim(variable)))
            .max_by(|a, b| a.1.total_cmp(&b.1))?
            .0;
        let side = ranges[variable];
        let mut at = point(variable)?;
        if let Some(solution) =
            solution.filter(|_| at == side.mid() && system.grid(variable).is_none())
        {
            let leaning = at + LEANING * (solution[variable].mid() - at);
            at = if side.lo() < leaning && leaning < side.hi() {
                leaning
            } else {
                at
            };
        }
        Some((variable, at))
    }

    /// The product that must vanish and that the relaxation gets most wrong, with its first factor.
    fn zero_product(&self, ranges: &[Interval]) -> Option<(Slot, Slot)> {
        let candidate = |&(slot, cost, _): &(Slot, f64, f64)| match self.lifted.shapes[slot] {
            Shape::Product(a, b)
                if ranges[slot] == Interval::ZERO
                    && !ranges[a].is_point()
                    && !ranges[b].is_point() =>
            {
                Some((cost, (slot, a)))
            }
            _ => None,
        };
        let candidates = self.violations.iter().filter_map(candidate);
        Some(candidates.max_by(|a, b| a.0.total_cmp(&b.0))?.1)
    }
}
