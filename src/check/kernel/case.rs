//! One case of a search, and the steps that narrow it.
//!
//! The invariant: at each point that is sought in the case, every node that is defined lies in its range.
//! A node is narrowed from outside only if it is defined at all those points.

use super::functions::{LOG, pow};
use super::graph::{Node, Op, Term, branch};
use super::interval::{EMPTY, ENTIRE, Interval, NONNEGATIVE, ONE, ZERO, point};
use super::linear::Row;
use super::problem::{Problem, Relation};
use super::words::{Words, quoted};
use super::{Result, ensure};

/// Propagation passes a change on if an end moves by this share of the range, and ends after so many
/// sweeps. Both only decide how far it gets.
const NOTABLE: f64 = 0.1;
const MAX_SWEEPS: usize = 100;

/// The proof that the case holds no point that is sought.
pub struct Empty;
pub type Narrowed = std::result::Result<(), Empty>;

/// The points that a search has to account for.
#[derive(Clone, Copy, PartialEq)]
pub enum Sought {
    Solutions,
    /// The solutions at which this node is strictly below, or above, the bound.
    Below(Node, f64),
    Above(Node, f64),
}

/// A set of nodes.
struct Agenda(Vec<u64>);

impl Agenda {
    fn insert(&mut self, node: Node) {
        self.0[node / 64] |= 1 << (node % 64);
    }

    /// Removes the first or the last of the nodes from `64 * word` to `64 * word + 63`.
    fn take(&mut self, word: usize, is_first: bool) -> Option<Node> {
        let bits = self.0[word];
        let last = bits.checked_ilog2()?;
        let bit = if is_first { bits.trailing_zeros() } else { last };
        self.0[word] ^= 1 << bit;
        Some(64 * word + bit as usize)
    }
}

pub struct Case<'a> {
    pub problem: &'a Problem,
    pub sought: Sought,
    pub ranges: Vec<Interval>,
    /// Once this is set, the ranges mean nothing.
    pub is_empty: bool,
    /// The linear enclosure of each node, from `relax`, and the further ones from `cut`.
    pub rows: Vec<Row>,
    pub cuts: Vec<(Node, Row)>,
    /// The terms and operations that propagation has visited, as a measure of work.
    pub visits: u64,
    forward: Agenda,
    backward: Agenda,
    /// Each term of a sum, with the sum of those before it.
    sums: Vec<(Interval, Interval)>,
}

#[inline]
fn is_notable(old: Interval, new: Interval) -> bool {
    let moved = |old_end: f64, end: f64| {
        let scale = old.width().min(end.abs().max(1.0));
        (end - old_end).abs() > NOTABLE * scale + 1e-14 * end.abs() + 1e-30
    };
    moved(old.lo, new.lo) || moved(old.hi, new.hi) || (new.is_empty() && !old.is_empty())
}

impl<'a> Case<'a> {
    /// The case that holds all that is sought.
    pub fn new(problem: &'a Problem, sought: Sought) -> Self {
        let count = problem.ops.len();
        let [forward, backward] = [(); 2].map(|()| Agenda(vec![0; count.div_ceil(64)]));
        let (ranges, rows, cuts, sums) = (vec![ENTIRE; count], Vec::new(), Vec::new(), Vec::new());
        let mut case =
            Self { problem, sought, ranges, is_empty: false, rows, cuts, visits: 0, forward, backward, sums };
        case.is_empty = case.impose_conditions().is_err();
        case
    }

    fn impose_conditions(&mut self) -> Narrowed {
        (0..self.ranges.len()).try_for_each(|node| self.step_forward(node))?;
        for &(a, relation, b) in &self.problem.conditions {
            self.narrow(a, self.ranges[b].and_below())?;
            self.narrow(b, self.ranges[a].and_above())?;
            if relation == Relation::Equal {
                self.narrow(a, self.ranges[b])?;
            }
        }
        (self.problem.identities.iter()).try_for_each(|&node| self.narrow(node, ZERO))?;
        match self.sought {
            Sought::Solutions => Ok(()),
            Sought::Below(node, bound) => self.narrow(node, point(bound).and_below()),
            Sought::Above(node, bound) => self.narrow(node, point(bound).and_above()),
        }
    }

    /// Turns to another case, which `None` says is empty. The enclosures do not carry over.
    pub fn load(&mut self, ranges: Option<&[Interval]>) {
        self.is_empty = ranges.is_none();
        ranges.inspect(|ranges| self.ranges.copy_from_slice(ranges));
        self.rows.clear();
        self.cuts.clear();
    }

    /// The ranges of the variables.
    pub fn sides(&self) -> impl Iterator<Item = Interval> {
        self.problem.variables.iter().map(|&node| self.ranges[node])
    }

    /// Reads a node that is defined at every solution.
    pub fn required(&self, word: &str) -> Result<Node> {
        let node = super::words::index(word, self.ranges.len())?;
        ensure(self.problem.is_required[node], "the node may be undefined").map(|()| node)
    }

    /// Takes a step that narrows the case. An empty case needs none, and passes them over.
    pub fn step(&mut self, line: &str) -> Result<()> {
        let mut words = Words::new(line);
        let narrowed = match words.word()? {
            "propagate" | "slice" | "relax" | "cut" | "combine" if self.is_empty => return Ok(()),
            "propagate" => {
                (0..self.ranges.len()).for_each(|node| self.forward.insert(node));
                self.backward.0.fill(0);
                self.propagate()
            }
            "slice" => {
                let node = self.required(words.word()?)?;
                self.slice(node, &words.all(Words::finite)?)
            }
            "relax" => self.relax(),
            "cut" => {
                let node = self.required(words.word()?)?;
                let at = [words.finite()?, words.finite()?];
                self.cuts.push((node, self.enclosure(node, Some(at))));
                ensure(self.cuts.len() < 1 << 20, "there are too many cuts").map(Ok)?
            }
            "combine" => self.combine(&mut words)?,
            word => return Err(format!("{} is no step", quoted(word))),
        };
        self.is_empty = narrowed.and_then(|()| self.check_strict()).is_err();
        words.end()
    }

    /// The ranges of the cases below and above `at`, which together hold all that this one does.
    pub fn split(&self, node: Node, at: f64) -> [Option<Vec<Interval>>; 2] {
        [point(at).and_below(), point(at).and_above()].map(|part| {
            let mut ranges = self.ranges.clone();
            ranges[node] = self.rounded(node, ranges[node].meet(part));
            (!self.is_empty && !ranges[node].is_empty()).then_some(ranges)
        })
    }

    /// Ranges are closed, so a strict inequality counts only where a range leaves it no room.
    fn check_strict(&self) -> Narrowed {
        let r = &self.ranges;
        let fails = |&(a, relation, b): &(Node, _, Node)| relation == Relation::Below && r[a].lo >= r[b].hi;
        match self.sought {
            Sought::Below(node, bound) if r[node].lo >= bound => Err(Empty),
            Sought::Above(node, bound) if r[node].hi <= bound => Err(Empty),
            _ if self.problem.constraints.iter().any(fails) => Err(Empty),
            _ => Ok(()),
        }
    }

    /// Propagates each slice of a node's range apart. Each point lies in some slice, and so in the hull of
    /// what is left of them. They cover the line in whatever order the `cuts` come.
    fn slice(&mut self, node: Node, cuts: &[f64]) -> Narrowed {
        let whole = self.ranges.clone();
        let mut hull = vec![EMPTY; whole.len()];
        let mut start = f64::NEG_INFINITY;
        for &end in cuts.iter().chain(&[f64::INFINITY]) {
            let slice = Interval::new(std::mem::replace(&mut start, end), end);
            self.forward.0.fill(0);
            self.backward.0.fill(0);
            self.wake_readers(node);
            let is_left = self.narrow(node, slice).and_then(|()| self.propagate());
            if is_left.and_then(|()| self.check_strict()).is_ok() {
                (hull.iter_mut().zip(&self.ranges)).for_each(|(hull, &range)| *hull = hull.hull(range));
            }
            self.ranges.copy_from_slice(&whole);
        }
        self.ranges = hull;
        if self.ranges[node].is_empty() { Err(Empty) } else { Ok(()) }
    }

    /// Sweeps forward and backward over the nodes next to a change.
    fn propagate(&mut self) -> Narrowed {
        let words = 0..self.forward.0.len();
        for _ in 0..MAX_SWEEPS {
            for word in words.clone() {
                while let Some(node) = self.forward.take(word, true) {
                    self.step_forward(node)?;
                }
            }
            if self.backward.0.iter().all(|&bits| bits == 0) {
                break;
            }
            for word in words.clone().rev() {
                while let Some(node) = self.backward.take(word, false) {
                    self.step_backward(node)?;
                }
            }
        }
        Ok(())
    }

    #[inline]
    pub fn rounded(&self, node: Node, range: Interval) -> Interval {
        self.problem.grids[node].as_ref().map_or(range, |grid| grid.round(range))
    }

    #[inline]
    fn wake_readers(&mut self, node: Node) {
        self.problem.readers[node].iter().for_each(|&reader| self.forward.insert(reader));
    }

    /// Learns that `node` is defined and lies in `range`, at every point that is sought.
    #[inline]
    pub(super) fn narrow(&mut self, node: Node, range: Interval) -> Narrowed {
        let old = self.ranges[node];
        let new = self.rounded(node, old.meet(range));
        self.ranges[node] = new;
        if new != old && is_notable(old, new) {
            self.wake_readers(node);
            self.backward.insert(node);
        }
        if new.is_empty() { Err(Empty) } else { Ok(()) }
    }

    fn step_forward(&mut self, node: Node) -> Narrowed {
        let (op, old) = (&self.problem.ops[node], self.ranges[node]);
        self.visits += cost(op);
        let image = op.image(&self.ranges);
        let new = self.rounded(node, old.meet(image));
        self.ranges[node] = new;
        if self.problem.is_required[node] {
            if new.is_empty() {
                return Err(Empty);
            } else if new != image || matches!(op, Op::If(..)) || !op.is_defined(&self.ranges) {
                self.backward.insert(node);
            }
        }
        if new != old && is_notable(old, new) {
            self.wake_readers(node);
        }
        Ok(())
    }

    /// Narrows the operands of a node that is defined to the values that can give it one in its range.
    fn step_backward(&mut self, node: Node) -> Narrowed {
        let (op, r) = (&self.problem.ops[node], &self.ranges);
        let z = r[node];
        self.visits += 2 * cost(op);
        match *op {
            Op::Number(..) | Op::Pi | Op::Variable(_) | Op::Atan2(..) => Ok(()),
            Op::Sum(ref sum) => self.narrow_terms(&sum.terms, z - sum.constant),
            Op::Mul(a, b) | Op::TimesLog(a, b) => {
                self.narrow(a, r[a].with_product(r[b], z))?;
                self.narrow(b, self.ranges[b].with_product(self.ranges[a], z))
            }
            Op::Div(a, b) => {
                self.narrow(a, z * r[b])?;
                self.narrow(b, self.ranges[b].with_product(z, self.ranges[a]))
            }
            Op::Power(a, n) => self.narrow(a, r[a].with_power(n, z)),
            Op::Call(function, a) => self.narrow(a, function.with_value(r[a], z)),
            Op::Pow(a, b) => {
                let base = if r[b].holds(0.0) { NONNEGATIVE } else { pow(z, ONE / r[b]) };
                let exponent = if r[a].lo > 0.0 { r[b].with_product(LOG.of(r[a]), LOG.of(z)) } else { ENTIRE };
                self.narrow(a, base).and_then(|()| self.narrow(b, exponent))
            }
            // No operand is beyond the result, and one of them is the result.
            Op::Min(a, b) | Op::Max(a, b) => {
                let beside = if matches!(op, Op::Min(..)) { z.and_above() } else { z.and_below() };
                let given = |other: Node| if r[other].meet(z).is_empty() { z } else { beside };
                let (first, second) = (given(b), given(a));
                self.narrow(a, first).and_then(|()| self.narrow(b, second))
            }
            Op::If(test, a, b) => match branch(r[test], a, b) {
                Some(taken) => self.narrow(taken, z),
                None if r[a].meet(z).is_empty() => self.narrow(test, NONNEGATIVE).and_then(|()| self.narrow(b, z)),
                None if r[b].meet(z).is_empty() => self.narrow(test, -NONNEGATIVE).and_then(|()| self.narrow(a, z)),
                None => Ok(()),
            },
        }
    }

    /// Learns that the sum of `terms` lies in `total`: each term is that, less all the others.
    pub(super) fn narrow_terms(&mut self, terms: &[Term], total: Interval) -> Narrowed {
        self.sums.clear();
        let mut sum = ZERO;
        for &(factor, node) in terms {
            let term = self.ranges[node].times(factor);
            self.sums.push((term, sum));
            sum = sum + term;
        }
        if sum.meet(total).is_empty() {
            return Err(Empty);
        }
        let mut rest = total;
        for (index, &(factor, node)) in terms.iter().enumerate().rev() {
            let (term, before) = self.sums[index];
            let allowed = rest - before;
            if !term.is_within(allowed) {
                self.narrow(node, self.ranges[node].with_product(factor, allowed))?;
            }
            rest = rest - term;
        }
        Ok(())
    }
}

fn cost(op: &Op) -> u64 {
    match op {
        Op::Sum(sum) => sum.terms.len() as u64,
        Op::Call(..) | Op::Pow(..) | Op::TimesLog(..) => 20,
        Op::Power(_, 3..) => 6,
        _ => 2,
    }
}
