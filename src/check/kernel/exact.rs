//! Exact values, and nodes as polynomials with rational coefficients.

use super::functions::{ABS, SQRT};
use super::graph::{Node, Op, branch};
use super::interval::Interval;
use rug::Rational;
use rug::ops::Pow;
use std::collections::BTreeMap;

/// What would be larger than this is not worked out. That can only make a step fail.
const MAX_BITS: u64 = 1 << 14;
const MAX_DEGREE: usize = 64;
const MAX_WORK: usize = 1 << 20;

fn bits(value: &Rational) -> u64 {
    u64::from(value.numer().significant_bits()) + u64::from(value.denom().significant_bits())
}

/// The value of `op`, wherever it is defined, if the `exact` values and the `ranges` of its operands tell it.
pub fn value(op: &Op, exact: &[Option<Rational>], ranges: &[Interval]) -> Option<Rational> {
    let of = |node: Node| exact[node].clone();
    let value = match *op {
        Op::Number(ref value, _) => return Some(value.clone()),
        Op::Sum(ref sum) => {
            let mut terms = sum.exact_factors.iter().zip(&sum.terms);
            terms.try_fold(sum.exact_constant.clone(), |total, (factor, term)| Some(total + of(term.1)? * factor))?
        }
        Op::Mul(a, b) | Op::TimesLog(a, b) => of(a)? * of(b)?,
        Op::Div(a, b) => of(a)? / of(b).filter(|divisor| !divisor.is_zero())?,
        Op::Power(a, n) => {
            let is_fit = |base: &Rational| bits(base).saturating_mul(n.unsigned_abs()) <= MAX_BITS && !base.is_zero();
            of(a).filter(is_fit)?.pow(n as i32)
        }
        Op::Min(a, b) => of(a)?.min(of(b)?),
        Op::Max(a, b) => of(a)?.max(of(b)?),
        Op::Call(function, a) if std::ptr::eq(function, &ABS) => of(a)?.abs(),
        Op::Call(function, a) if std::ptr::eq(function, &SQRT) => {
            let (above, below) = of(a)?.into_numer_denom();
            (above.is_perfect_square() && below.is_perfect_square()).then(|| (above.sqrt(), below.sqrt()).into())?
        }
        Op::If(test, a, b) => of(branch(ranges[test], a, b)?)?,
        _ => return None,
    };
    (bits(&value) <= MAX_BITS).then_some(value)
}

/// Each monomial is an ascending list of nodes, with repeats. No coefficient is zero.
#[derive(Clone, Default)]
pub struct Polynomial(pub BTreeMap<Vec<Node>, Rational>);

impl Polynomial {
    pub fn constant(value: &Rational) -> Self {
        let mut constant = Self::default();
        constant.add_term(Vec::new(), value.clone());
        constant
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn as_constant(&self) -> Option<Rational> {
        let is_constant = self.0.keys().all(Vec::is_empty);
        is_constant.then(|| self.0.values().next().cloned().unwrap_or_default())
    }

    fn add_term(&mut self, monomial: Vec<Node>, coefficient: Rational) {
        let total = self.0.remove(&monomial).unwrap_or_default() + coefficient;
        self.0.extend((!total.is_zero()).then_some((monomial, total)));
    }

    pub fn plus(mut self, factor: &Rational, other: &Self) -> Self {
        for (monomial, coefficient) in &other.0 {
            self.add_term(monomial.clone(), coefficient.clone() * factor);
        }
        self
    }

    fn times(&self, other: &Self, work: &mut usize) -> Option<Self> {
        *work = work.checked_sub(self.0.len() * other.0.len())?;
        let mut product = Self::default();
        for (left, a) in &self.0 {
            for (right, b) in &other.0 {
                let mut monomial = [&left[..], right].concat();
                (monomial.len() <= MAX_DEGREE && bits(a) + bits(b) <= MAX_BITS).then_some(())?;
                monomial.sort_unstable();
                product.add_term(monomial, Rational::from(a * b));
            }
        }
        Some(product)
    }

    /// Takes away the multiple of each of `zeros` that cancels its last monomial, as in Gaussian elimination.
    pub fn reduced(self, zeros: &[Self]) -> Self {
        zeros.iter().fold(self, |rest, zero| match zero.0.last_key_value() {
            Some((monomial, pivot)) if rest.0.contains_key(monomial) => {
                let factor = -Rational::from(&rest.0[monomial] / pivot);
                rest.plus(&factor, zero)
            }
            _ => rest,
        })
    }
}

/// Polynomials that equal the `wanted` nodes wherever those are defined. A node with a `known` value is
/// that number. One that is no polynomial in its operands, or too large a one, stands for itself.
pub fn expand(ops: &[Op], wanted: &[Node], known: &[Option<Rational>]) -> Vec<Polynomial> {
    let known = |node: Node| known.get(node).and_then(Option::as_ref);
    let (mut needed, mut stack) = (BTreeMap::new(), wanted.to_vec());
    while let Some(node) = stack.pop() {
        let is_open = matches!(ops[node], Op::Sum(_) | Op::Mul(..) | Op::TimesLog(..) | Op::Power(..) | Op::Div(..));
        if needed.insert(node, Polynomial::default()).is_none() && is_open && known(node).is_none() {
            stack.extend(ops[node].operands());
        }
    }
    let mut work = MAX_WORK;
    for node in needed.keys().copied().collect::<Vec<_>>() {
        let expanded = (known(node).map(Polynomial::constant)).or_else(|| open(&ops[node], &needed, &mut work));
        needed.insert(node, expanded.unwrap_or_else(|| Polynomial([(vec![node], 1.into())].into())));
    }
    wanted.iter().map(|node| needed[node].clone()).collect()
}

fn open(op: &Op, of: &BTreeMap<Node, Polynomial>, work: &mut usize) -> Option<Polynomial> {
    match *op {
        Op::Number(ref value, _) => Some(Polynomial::constant(value)),
        Op::Sum(ref sum) => {
            let mut terms = sum.exact_factors.iter().zip(&sum.terms);
            terms.try_fold(Polynomial::constant(&sum.exact_constant), |total, (factor, term)| {
                Some(total.plus(&1.into(), &Polynomial::constant(factor).times(&of[&term.1], work)?))
            })
        }
        Op::Mul(a, b) | Op::TimesLog(a, b) => of[&a].times(&of[&b], work),
        Op::Div(a, b) => {
            let divisor = of[&b].as_constant().filter(|divisor| !divisor.is_zero())?;
            of[&a].times(&Polynomial::constant(&divisor.recip()), work)
        }
        Op::Power(a, n @ 1..=64) => (0..n).try_fold(Polynomial::constant(&1.into()), |p, _| p.times(&of[&a], work)),
        _ => None,
    }
}
