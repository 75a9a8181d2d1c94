//! The operations of the expression graph, and what intervals tell of each.

use super::curve::Curve;
use super::functions::{Function, angle, pow, smooth_angle};
use super::interval::{EMPTY, ENTIRE, Interval, ONE, PI, ZERO};
use rug::Rational;

/// The number of a node. Operands come before their node, and node 0 is the number 0.
pub type Node = usize;

/// A node is undefined where an operand is, except for the branch that [`Op::If`] does not take.
pub enum Op {
    Number(Rational, Interval),
    Pi,
    Variable(String),
    Sum(Sum),
    Mul(Node, Node),
    /// A product whose second factor is the logarithm of the first.
    TimesLog(Node, Node),
    Div(Node, Node),
    Power(Node, i64),
    Pow(Node, Node),
    Atan2(Node, Node),
    Min(Node, Node),
    Max(Node, Node),
    Call(&'static Function, Node),
    /// The second where the first is at most zero, and else the third.
    If(Node, Node, Node),
}

/// A sum of multiples of nodes, with its constant and factors both exact and enclosed.
pub struct Sum {
    pub exact_constant: Rational,
    pub exact_factors: Vec<Rational>,
    pub constant: Interval,
    pub terms: Vec<Term>,
}

pub type Term = (Interval, Node);
pub const NO_TERM: Term = (ZERO, 0);

/// The branch that a test in `range` takes at all its points.
pub fn branch(range: Interval, a: Node, b: Node) -> Option<Node> {
    (range.hi <= 0.0).then_some(a).or((range.lo > 0.0).then_some(b))
}

impl Op {
    pub fn operands(&self) -> Vec<Node> {
        match *self {
            Self::Number(..) | Self::Pi | Self::Variable(_) => Vec::new(),
            Self::Sum(ref sum) => sum.terms.iter().map(|term| term.1).collect(),
            Self::Power(a, _) | Self::Call(_, a) => vec![a],
            Self::Mul(a, b) | Self::TimesLog(a, b) | Self::Div(a, b) | Self::Pow(a, b) => {
                vec![a, b]
            }
            Self::Atan2(a, b) | Self::Min(a, b) | Self::Max(a, b) => vec![a, b],
            Self::If(test, a, b) => vec![test, a, b],
        }
    }

    /// Holds the value wherever it is defined, if the operands lie in their ranges `r`.
    #[inline]
    pub fn image(&self, r: &[Interval]) -> Interval {
        match *self {
            Self::Number(_, value) => value,
            Self::Pi => PI,
            Self::Variable(_) => ENTIRE,
            Self::Sum(ref sum) => (sum.terms.iter()).fold(sum.constant, |total, &(c, a)| total + r[a].times(c)),
            Self::Mul(a, b) => r[a] * r[b],
            Self::TimesLog(a, b) => (r[a] * r[b]).meet(Curve::TimesLog.of(r[a])),
            Self::Div(a, b) => r[a] / r[b],
            Self::Power(a, n) => r[a].power(n),
            Self::Pow(a, b) => pow(r[a], r[b]),
            Self::Atan2(a, b) => angle(r[a], r[b]),
            Self::Min(a, b) => -(-r[a]).max(-r[b]),
            Self::Max(a, b) => r[a].max(r[b]),
            Self::Call(function, a) => function.of(r[a]),
            Self::If(test, ..) if r[test].is_empty() => EMPTY,
            Self::If(test, a, b) => branch(r[test], a, b).map_or(r[a].hull(r[b]), |taken| r[taken]),
        }
    }

    /// Whether the operation itself is defined for all values of the operands in `r`.
    #[inline]
    pub fn is_defined(&self, r: &[Interval]) -> bool {
        match *self {
            Self::Div(_, a) | Self::Power(a, ..0) => !r[a].holds(0.0),
            Self::Pow(a, b) => r[a].lo > 0.0 || (r[a].lo == 0.0 && r[b].lo > 0.0),
            Self::Atan2(a, b) => !r[a].holds(0.0) || !r[b].holds(0.0),
            Self::Call(function, a) => function.is_defined_on(r[a]),
            _ => true,
        }
    }

    /// The operation as a function of one operand, if it is one.
    pub fn as_curve(&self, ops: &[Self]) -> Option<(Curve, Node)> {
        match *self {
            Self::Call(function, a) => Some((Curve::Call(function), a)),
            Self::Power(a, n) => Some((Curve::Power(n), a)),
            Self::TimesLog(a, _) => Some((Curve::TimesLog, a)),
            Self::Pow(a, b) => match ops[b] {
                Self::Number(_, exponent) if !exponent.holds(0.0) => Some((Curve::Pow(exponent), a)),
                _ => None,
            },
            _ => None,
        }
    }

    /// For any operation but a sum, which [is defined](Self::is_defined) on `r`: between two points of
    /// `r` its value changes by the sum of each operand's change times some number in its interval.
    /// This is the mean value theorem, and is trivial for an entire interval.
    pub fn slopes(&self, r: &[Interval]) -> [Term; 3] {
        let two = |a, b| [a, b, NO_TERM];
        let curve = |curve: Curve, a: Node| two((curve.derivatives(r[a])[0], a), NO_TERM);
        match *self {
            Self::Number(..) | Self::Pi | Self::Variable(_) | Self::Sum(_) => [NO_TERM; 3],
            Self::Mul(a, b) | Self::TimesLog(a, b) => two((r[b], a), (r[a], b)),
            Self::Div(a, b) => two((ONE / r[b], a), (-r[a] / r[b].power(2), b)),
            Self::Power(a, n) => curve(Curve::Power(n), a),
            Self::Call(function, a) => curve(Curve::Call(function), a),
            Self::Pow(a, b) if r[a].lo > 0.0 => {
                let value = self.image(r);
                two((r[b] * value / r[a], a), (value * super::functions::LOG.of(r[a]), b))
            }
            Self::Atan2(y, x) if smooth_angle(r[y], r[x]).is_some() => {
                let square = r[x].power(2) + r[y].power(2);
                two(((r[x] / square).or_entire(), y), ((-r[y] / square).or_entire(), x))
            }
            Self::Pow(a, b) | Self::Atan2(a, b) => two((ENTIRE, a), (ENTIRE, b)),
            Self::Min(a, b) | Self::Max(b, a) if r[a].hi <= r[b].lo || r[b].hi <= r[a].lo => {
                let is_first = (r[a].hi <= r[b].lo) == matches!(self, Self::Min(..));
                two((ONE, if is_first { a } else { b }), NO_TERM)
            }
            Self::Min(a, b) | Self::Max(a, b) => two((ZERO.hull(ONE), a), (ZERO.hull(ONE), b)),
            Self::If(test, a, b) => match branch(r[test], a, b) {
                Some(taken) => two((ONE, taken), NO_TERM),
                None => [test, a, b].map(|operand| (ENTIRE, operand)),
            },
        }
    }
}

/// Rewrites the sum of `weights[k]` times node `k` as a sum over the variables alone, from the last node
/// to the first. `row` gives each node that is no sum as terms and a rest. Returns the sum of the rests.
pub fn substitute(ops: &[Op], weights: &mut [Interval], row: impl Fn(Node) -> ([Term; 3], Interval)) -> Interval {
    let mut total = ZERO;
    for (node, op) in ops.iter().enumerate().rev() {
        let weight = weights[node];
        let mut spread = |terms: &[Term], rest| {
            for &(factor, operand) in terms.iter().filter(|term| term.0 != ZERO) {
                weights[operand] = weights[operand] + weight.times(factor);
            }
            total = total + weight * rest;
        };
        match op {
            _ if weight == ZERO => {}
            Op::Variable(_) => {}
            Op::Sum(sum) => spread(&sum.terms, sum.constant),
            _ => {
                let (terms, rest) = row(node);
                spread(&terms, rest);
            }
        }
    }
    total
}
