//! The linear program whose multipliers become the weights of `combine`.
//!
//! Its columns are the variables, and the rest of each nonlinear node's enclosure. Every node is then
//! an affine form in them. Its rows are the ranges of nodes, and cuts.

use crate::search::lp::{Lp, Outcome};
use crate::solvers::certify::kernel::case::{Case, Sought};
use crate::solvers::certify::kernel::graph::{Node, Op, Term};
use crate::solvers::certify::kernel::interval::{Interval, ONE, point};
use crate::solvers::certify::script::{Script, halvings, write_number};
use crate::solvers::certify::tuning::*;
use std::fmt::Write;
use std::ops::Range;

const ROUNDING: f64 = 2.0 * f64::EPSILON;

/// The quantity of `node` is `origin + unit * z` for the column's value `z`.
#[derive(Clone, Copy)]
pub(super) struct Column {
    pub node: Node,
    pub range: Interval,
    origin: f64,
    pub unit: f64,
}

impl Column {
    fn inward(&self, range: Interval) -> (f64, f64) {
        (
            (range.lo - self.origin) / self.unit,
            (range.hi - self.origin) / self.unit,
        )
    }
}

#[derive(Clone, Copy)]
struct Row {
    node: Node,
    cut: Option<Cut>,
}

#[derive(Clone, Copy)]
struct Cut {
    at: [f64; 2],
    terms: [Term; 3],
    /// Its number in the case, once a step has used it.
    number: Option<usize>,
}

#[derive(Default)]
pub(super) struct Program {
    lp: Lp,
    pub columns: Vec<Column>,
    column_of: Vec<Option<usize>>,
    /// The constant of each node's form, and where its entries are.
    forms: Vec<(f64, Range<usize>)>,
    entries: Vec<(usize, f64)>,
    /// About the rounding error of each form. Rows allow for it, or those of a part that has converged
    /// would contradict each other.
    errors: Vec<f64>,
    rows: Vec<Row>,
    has_row: Vec<bool>,
    /// The value of each node at the program's last point.
    pub values: Vec<f64>,
    /// Short weights have lost too much in this program.
    needs_digits: bool,
    /// For each column of the sum being gathered: its entry, and the size of what went into that.
    dense: Vec<(f64, f64)>,
    touched: Vec<usize>,
    line: String,
    work: u64,
}

impl Program {
    pub fn work(&self) -> u64 {
        self.work + self.lp.work()
    }

    pub fn form(&self, node: Node) -> &[(usize, f64)] {
        &self.entries[self.forms[node].1.clone()]
    }

    /// Makes the forms from the enclosures of `case`, after `relax`.
    pub fn linearize(&mut self, case: &Case) {
        let ops = &case.problem.ops;
        self.columns.clear();
        self.column_of.clear();
        self.forms.clear();
        self.entries.clear();
        self.errors.clear();
        self.dense.resize(ops.len(), (0.0, 0.0));
        for (node, op) in ops.iter().enumerate() {
            let start = self.entries.len();
            let (terms, rest) = match op {
                Op::Variable(_) => (&[][..], case.ranges[node]),
                Op::Sum(sum) => (&sum.terms[..], sum.constant),
                _ => (&case.rows[node].0[..], case.rows[node].1),
            };
            let (mut constant, mut error) = self.gather(terms);
            let is_constant = rest.is_bounded() && rest.width() <= 4e-15 * rest.abs().hi + 1e-280;
            self.column_of
                .push((!is_constant).then_some(self.columns.len()));
            if is_constant {
                constant += rest.mid();
                error += rest.width();
            } else {
                let size = rest.abs().lo.max(1.0);
                let widest = if case.sought == Sought::Solutions {
                    1e100
                } else {
                    WIDE_COLUMN
                };
                let (origin, unit) = match rest.is_bounded() && rest.width() < widest * size {
                    true => (rest.mid(), 0.5 * rest.width()),
                    false => (0.0, size),
                };
                self.entries.push((self.columns.len(), unit));
                self.columns.push(Column {
                    node,
                    range: rest,
                    origin,
                    unit,
                });
                constant += origin;
            }
            self.errors.push(error + ROUNDING * rest.abs().lo);
            self.forms.push((constant, start..self.entries.len()));
        }
        self.work += 10 * ops.len() as u64 + self.entries.len() as u64 / 2;
    }

    /// Appends the entries of the sum of `terms`, and returns its constant and its error.
    fn gather(&mut self, terms: &[Term]) -> (f64, f64) {
        let (mut constant, mut error) = (0.0, 0.0);
        for &(factor, operand) in terms.iter().filter(|term| term.1 != 0) {
            let (factor, (offset, place)) = (factor.mid(), &self.forms[operand]);
            constant += factor * offset;
            error += factor.abs() * (self.errors[operand] + ROUNDING * offset.abs());
            for &(column, entry) in &self.entries[place.clone()] {
                let (sum, size) = &mut self.dense[column];
                if *size == 0.0 {
                    self.touched.push(column);
                }
                *sum += factor * entry;
                *size += (factor * entry).abs();
            }
        }
        // What cancels is dropped. The program would scale its rounding error up to a constraint.
        for column in self.touched.drain(..) {
            let (sum, size) = std::mem::take(&mut self.dense[column]);
            self.entries
                .extend((sum.abs() > 1e-14 * size).then_some((column, sum)));
        }
        (constant, error)
    }

    /// Starts the program with the ranges of `anchors`, unless it would be too large.
    pub fn start(&mut self, case: &Case, anchors: &[Node]) -> bool {
        if self.columns.len() * anchors.len() > MAX_PROGRAM {
            return false;
        }
        self.lp.reset(
            self.columns
                .iter()
                .map(|column| column.inward(column.range)),
        );
        self.rows.clear();
        self.has_row.clear();
        self.has_row.resize(case.ranges.len(), false);
        self.needs_digits = false;
        for &node in anchors {
            // What propagation found of the objective's other end would only hide the program's point.
            let range = match case.sought {
                Sought::Below(objective, _) if node == objective => case.ranges[node].and_below(),
                Sought::Above(objective, _) if node == objective => case.ranges[node].and_above(),
                _ => case.ranges[node],
            };
            self.add_range(case, node, range, 0.0);
        }
        true
    }

    /// Adds the range of `node` as a row, if it cuts off more than `share` of what its form can reach.
    pub fn add_range(&mut self, case: &Case, node: Node, range: Interval, share: f64) -> bool {
        if self.has_row[node] || matches!(case.problem.ops[node], Op::Variable(_)) {
            return false;
        }
        let (constant, (mut least, mut most)) = (self.forms[node].0, (0.0, 0.0));
        for &(column, entry) in self.form(node) {
            let (lo, hi) = self.lp.bounds(column);
            least += (entry * lo).min(entry * hi);
            most += (entry * lo).max(entry * hi);
        }
        let (lo, hi, margin) = (
            range.lo - constant - self.errors[node],
            range.hi - constant + self.errors[node],
            share * (most - least).min(1e100),
        );
        let is_useful = (lo > least + margin || hi < most - margin) && !self.form(node).is_empty();
        if is_useful {
            self.lp.add_row(
                self.entries[self.forms[node].1.clone()].iter().copied(),
                lo,
                hi,
            );
            self.rows.push(Row { node, cut: None });
            self.has_row[node] = true;
        }
        is_useful
    }

    pub fn has_rows(&self) -> bool {
        !self.rows.is_empty()
    }

    /// Adds the enclosure of `node` near `at`, if it cuts the last point off by more than `least`.
    fn add_cut(&mut self, case: &Case, node: Node, at: [f64; 2], least: f64) -> bool {
        let (terms, rest) = case.enclosure(node, Some(at));
        self.work += 30;
        let value = terms.iter().fold(self.values[node], |value, term| {
            value - term.0.mid() * self.values[term.1]
        });
        let is_useful = (value - rest.nearest(value)).abs() > least;
        if is_useful {
            let start = self.entries.len();
            let [a, b, _] = terms.map(|(factor, operand)| (-factor, operand));
            let (constant, error) = self.gather(&[(ONE, node), a, b]);
            self.lp.add_row(
                self.entries.drain(start..),
                rest.lo - constant - error,
                rest.hi - constant + error,
            );
            let cut = Some(Cut {
                at,
                terms,
                number: None,
            });
            self.rows.push(Row { node, cut });
        }
        is_useful
    }

    fn read_point(&mut self) {
        let z: Vec<f64> = (0..self.columns.len())
            .map(|column| self.lp.value(column))
            .collect();
        let value = |(constant, place): &(f64, Range<usize>)| {
            self.entries[place.clone()]
                .iter()
                .fold(*constant, |sum, &(column, entry)| sum + entry * z[column])
        };
        self.values.clear();
        self.values.extend(self.forms.iter().map(value));
        self.work += self.entries.len() as u64 / 4;
    }

    /// How far a nonlinear node is from its true value, at the last point.
    pub fn violation(&self, case: &Case, node: Node) -> f64 {
        let (op, v) = (&case.problem.ops[node], &self.values);
        let inside = |a: Node| case.ranges[a].nearest(v[a]);
        let truth = match (op.as_curve(&case.problem.ops), op) {
            (Some((curve, a)), _) => curve.of(point(inside(a))).mid(),
            (_, &Op::Mul(a, b)) => v[a] * v[b],
            (_, &Op::Div(a, b)) => v[a] / inside(b),
            (_, &Op::Min(a, b)) => v[a].min(v[b]),
            (_, &Op::Max(a, b)) => v[a].max(v[b]),
            _ => v[node] + 0.5 * case.rows[node].1.width(),
        };
        (truth - v[node]).abs().min(1e200)
    }

    /// Adds rows that the last point violates. Says whether there were any.
    fn separate(&mut self, case: &Case) -> bool {
        self.read_point();
        let (r, count) = (&case.ranges, self.rows.len());
        for (node, op) in case
            .problem
            .ops
            .iter()
            .enumerate()
            .filter(|pair| case.problem.is_required[pair.0])
        {
            let v = &self.values;
            let is_objective = Some(node) == case.problem.objective;
            if (v[node] - r[node].nearest(v[node])).abs()
                > 1e-3 * r[node].width().min(1.0 + v[node].abs())
                && !is_objective
            {
                self.add_range(case, node, r[node], 0.0);
            }
            let Some(column) = self.column_of[node].filter(|_| !matches!(op, Op::Variable(_)))
            else {
                continue;
            };
            let v = &self.values;
            let least = WORTHWHILE_CUT
                * self.columns[column].range.width().min(1e-6 + v[node].abs())
                + 1e-13 * v[node].abs();
            // McCormick's facet at the corner that the point is nearest to, on the side that it is beyond.
            let corner = |a: Node, b: Node, product: f64| {
                let corners = match product < v[a] * v[b] {
                    true => [[r[a].lo, r[b].lo], [r[a].hi, r[b].hi]],
                    false => [[r[a].lo, r[b].hi], [r[a].hi, r[b].lo]],
                };
                let distance = |[p, q]: [f64; 2]| ((v[a] - p) * (v[b] - q)).abs().min(f64::MAX);
                corners[usize::from(distance(corners[1]) < distance(corners[0]))]
            };
            let at = match (op.as_curve(&case.problem.ops), op) {
                (Some((_, a)), _) => {
                    // A tangent at the very end may be vertical.
                    let inset = 1e-4 * r[a].width().min(1.0);
                    [v[a].max(r[a].lo + inset).min(r[a].hi - inset), 0.0]
                }
                (_, &Op::Mul(a, b)) => corner(a, b, v[node]),
                (_, &Op::Div(a, b)) => corner(node, b, v[a]),
                (_, &(Op::Min(a, b) | Op::Max(a, b))) => [v[a], v[b]],
                _ => continue,
            };
            if at.iter().all(|x| x.abs() < 1e150)
                && self.rows.len() < MAX_ROWS
                && self.violation(case, node) > least
            {
                self.add_cut(case, node, at, least);
            }
        }
        self.rows.len() > count
    }

    /// Minimises `sign` times `node`, with up to `rounds` of cuts while they raise the minimum by
    /// a share of what it lacks of the far end of the node's range.
    fn solve(&mut self, case: &Case, node: Node, sign: f64, rounds: usize) -> (Outcome, f64) {
        let (constant, place) = self.forms[node].clone();
        self.lp.set_objective(
            self.entries[place]
                .iter()
                .map(|&(column, entry)| (column, sign * entry)),
        );
        let far = (sign * case.ranges[node].lo).max(sign * case.ranges[node].hi);
        let mut last = f64::NEG_INFINITY;
        for round in 0.. {
            let outcome = self.lp.solve();
            let least = self.lp.objective_value() + sign * constant;
            let is_stalling = round > 2 && least - last < WORTHWHILE_ROUND * (far - least);
            let is_open = matches!(outcome, Outcome::Optimal | Outcome::Unbounded);
            if !is_open || round == rounds || is_stalling || !self.separate(case) {
                return (outcome, least);
            }
            last = least;
        }
        unreachable!("the rounds are counted")
    }

    /// Writes the step for the last multipliers, and before it the cuts that it is the first to use.
    fn compose(&mut self, script: &mut Script, target: Option<(Node, f64)>, digits: i32) {
        self.line.clear();
        self.line.push_str("combine");
        let mut own =
            target.filter(|target| !matches!(script.case.problem.ops[target.0], Op::Variable(_)));
        let mut term = |name: std::fmt::Arguments, weight: f64| {
            let _ = write!(self.line, " {name}:");
            write_number(&mut self.line, weight, digits);
        };
        for (row, &y) in self
            .rows
            .iter_mut()
            .zip(self.lp.multipliers())
            .filter(|pair| pair.1.is_normal())
        {
            let Some(cut) = &mut row.cut else {
                let sign = own
                    .take_if(|own| own.0 == row.node)
                    .map_or(0.0, |own| own.1);
                term(format_args!("{}", row.node), sign - y);
                continue;
            };
            let number = *cut.number.get_or_insert_with(|| {
                let mut line = format!("cut {}", row.node);
                for x in cut.at {
                    line.push(' ');
                    write_number(&mut line, x, 17);
                }
                script.take(&line);
                script.case.cuts.len().saturating_sub(1)
            });
            term(format_args!("#{number}"), -y);
        }
        own.inspect(|&(node, sign)| term(format_args!("{node}"), sign));
        self.work += 3 * script.case.ranges.len() as u64;
    }

    /// Tries the last multipliers as a step: with few digits, and if that is not enough with all.
    fn offer(
        &mut self,
        script: &mut Script,
        target: Option<(Node, f64)>,
        is_enough: impl Fn(&[Interval], &[Interval]) -> bool,
        is_worthwhile: impl Fn(&[Interval], &[Interval]) -> bool,
    ) -> bool {
        let is_taken = !self.needs_digits && {
            self.compose(script, target, WEIGHT_DIGITS);
            script.attempt(&self.line, is_enough)
        };
        let is_taken = is_taken || {
            self.compose(script, target, 17);
            self.needs_digits = script.attempt(&self.line, is_worthwhile);
            self.needs_digits
        };
        for (index, column) in self
            .columns
            .iter()
            .enumerate()
            .filter(|_| is_taken && !script.case.is_empty)
        {
            let range = script.case.ranges[column.node];
            if matches!(script.case.problem.ops[column.node], Op::Variable(_))
                && range != script.before[column.node]
            {
                let (lo, hi) = column.inward(range);
                let _ = self.lp.narrow(index, lo, hi);
            }
        }
        is_taken
    }

    fn refute(&mut self, script: &mut Script) {
        self.offer(script, None, |_, _| false, |_, _| false);
    }

    /// Bounds the objective. Says whether the program has a point, to which [`Self::values`] then belong.
    pub fn bound(
        &mut self,
        script: &mut Script,
        objective: Node,
        sign: f64,
        nonlinear: &[Node],
    ) -> bool {
        let (outcome, least) = self.solve(&script.case, objective, sign, MAX_CUT_ROUNDS);
        let range = script.case.ranges[objective];
        let gains = |before: &[Interval], after: &[Interval]| {
            halvings(nonlinear, before, after) > WORTHWHILE_DUALS
        };
        match outcome {
            Outcome::Infeasible => self.refute(script),
            Outcome::Optimal if least >= (sign * range.lo).max(sign * range.hi) => {
                self.offer(script, Some((objective, sign)), |_, _| false, gains);
            }
            Outcome::Optimal => {
                self.read_point();
                self.compose(script, Some((objective, sign)), 9);
                let is_unbounded = !range.is_bounded();
                script.attempt(&self.line, |before, after| {
                    gains(before, after) || (is_unbounded && after[objective].is_bounded())
                });
            }
            _ => {}
        }
        outcome == Outcome::Optimal
    }

    /// For each node, how much the last bound would rise with it.
    pub fn prices(&self, case: &Case, objective: Node, sign: f64) -> Vec<f64> {
        let (mut prices, mut own) = (vec![0.0; case.ranges.len()], vec![0.0; case.ranges.len()]);
        prices[objective] = sign;
        for (row, &y) in self.rows.iter().zip(self.lp.multipliers()) {
            match row.cut {
                None => prices[row.node] -= y,
                Some(cut) => {
                    own[row.node] -= y;
                    cut.terms
                        .iter()
                        .for_each(|term| prices[term.1] += y * term.0.mid());
                }
            }
        }
        for (node, op) in case.problem.ops.iter().enumerate().rev() {
            let terms = if let Op::Sum(sum) = op {
                &sum.terms[..]
            } else {
                &case.rows[node].0[..]
            };
            let weight = prices[node] + own[node];
            terms
                .iter()
                .for_each(|term| prices[term.1] += weight * term.0.mid());
        }
        prices
    }

    /// Minimises and maximises each of `variables`, the end nearest to the last point first.
    pub fn tighten(
        &mut self,
        script: &mut Script,
        variables: &[Node],
        rounds: usize,
        goes_on: impl Fn() -> bool,
    ) {
        let ends = variables.iter().filter_map(|&node| self.column_of[node]);
        let mut ends: Vec<(usize, f64)> = ends
            .flat_map(|column| [(column, 1.0), (column, -1.0)])
            .collect();
        let mut next = ends.pop();
        while let Some((column, sign)) = next.filter(|_| !script.case.is_empty && goes_on()) {
            let node = self.columns[column].node;
            let end = |range: Interval| (sign * range.lo).min(sign * range.hi);
            let range = script.case.ranges[node];
            let (old, scale) = (
                end(range),
                if range.is_bounded() {
                    range.width()
                } else {
                    1.0 + range.abs().lo
                },
            );
            match self.solve(&script.case, node, sign, rounds) {
                (Outcome::Infeasible, _) => return self.refute(script),
                (Outcome::Optimal, least)
                    if least - old > WORTHWHILE_MOVE * scale + 1e-14 * least.abs() =>
                {
                    let slack = 0.03 * (least - old).min(scale).min(least.abs().max(1.0));
                    let is_enough =
                        |_: &[Interval], after: &[Interval]| end(after[node]) >= least - slack;
                    let gains = |_: &[Interval], after: &[Interval]| {
                        end(after[node]) - old > 0.5 * WORTHWHILE_MOVE * scale
                    };
                    self.offer(script, Some((node, sign)), is_enough, gains);
                }
                (Outcome::Optimal | Outcome::Unbounded, _) => {}
                _ => return,
            }
            let distance = |&(column, sign): &(usize, f64)| {
                let ((lo, hi), z) = (self.lp.bounds(column), self.lp.value(column));
                let width = if (hi - lo).is_finite() {
                    hi - lo
                } else {
                    z.abs().max(1.0)
                };
                ((if sign > 0.0 { z - lo } else { hi - z }) / width).min(1.0)
            };
            ends.retain(|end| distance(end) > WORTHWHILE_MOVE);
            let nearest =
                (0..ends.len()).min_by(|&a, &b| distance(&ends[a]).total_cmp(&distance(&ends[b])));
            next = nearest.map(|index| ends.swap_remove(index));
        }
    }
}
