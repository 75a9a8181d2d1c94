//! Sums, products and integer powers in their normal form.

use super::intern::intern;
use super::{Expr, Node};
use crate::arith::Unary;
use rug::Rational;
use rug::ops::Pow;
use std::ops;

/// `+` and `*` leave an operand with more parts than this closed, so that growing a sum one term at
/// a time takes linear time and memory.
const OPEN_LIMIT: usize = 24;
/// Shared nested sums could open to exponential length; beyond this many terms they stay closed.
const MAX_OPENED_TERMS: usize = 1 << 22;
/// A power of a number stays symbolic if it would have more bits than this.
const MAX_POWER_BITS: u64 = 1 << 24;

impl Expr {
    /// The sum of `terms`.
    pub fn sum(terms: impl IntoIterator<Item = Self>) -> Self {
        Self::linear(
            Rational::new(),
            terms.into_iter().map(|term| (Rational::from(1), term)),
        )
    }

    /// `constant` plus each coefficient times its term, with like terms collected.
    pub(crate) fn linear(
        constant: Rational,
        terms: impl IntoIterator<Item = (Rational, Self)>,
    ) -> Self {
        collect_sum(constant, terms.into_iter().collect(), usize::MAX)
    }

    /// [`Self::linear`], but terms that are sums keep their brackets, as in `1 + 2(x - 1)`.
    pub(crate) fn bracketed_linear(
        constant: Rational,
        terms: impl IntoIterator<Item = (Rational, Self)>,
    ) -> Self {
        collect_sum(constant, terms.into_iter().collect(), 0)
    }

    /// `factor` times `self`, without multiplying a sum out.
    pub(crate) fn scaled(self, factor: Rational) -> Self {
        let open_limit = if factor.is_zero() { usize::MAX } else { 0 };
        collect_sum(Rational::new(), vec![(factor, self)], open_limit)
    }

    /// The product of `factors`.
    pub fn product(factors: impl IntoIterator<Item = Self>) -> Self {
        Self::power_product(factors.into_iter().map(|factor| (factor, 1)))
    }

    /// The product of each base to its exponent.
    pub(crate) fn power_product(factors: impl IntoIterator<Item = (Self, i32)>) -> Self {
        collect_product(factors.into_iter().collect(), usize::MAX)
    }

    /// `self` to an integer power. `0^0` is 1.
    pub fn powi(self, exponent: i32) -> Self {
        Self::power_product([(self, exponent)])
    }

    /// `self` where `condition` is defined, and undefined elsewhere.
    pub(crate) fn where_defined(self, condition: Self) -> Self {
        if condition.is_total() {
            self
        } else {
            self + condition.scaled(Rational::new())
        }
    }

    /// The coefficient and the rest of a sum with one term and no constant.
    pub(crate) fn as_multiple(self) -> Option<(&'static Rational, Self)> {
        match self.node() {
            Node::Sum { constant, terms } if constant.is_zero() && terms.len() == 1 => {
                Some((&terms[0].0, terms[0].1))
            }
            _ => None,
        }
    }

    fn add_multiple(self, factor: i32, other: Self) -> Self {
        let is_long =
            |e: Self| matches!(e.node(), Node::Sum { terms, .. } if terms.len() > OPEN_LIMIT);
        let open_limit = if is_long(self) && is_long(other) {
            usize::MAX
        } else {
            OPEN_LIMIT
        };
        collect_sum(
            Rational::new(),
            vec![(1.into(), self), (factor.into(), other)],
            open_limit,
        )
    }
}

fn collect_sum(mut constant: Rational, mut todo: Vec<(Rational, Expr)>, open_limit: usize) -> Expr {
    let mut terms: Vec<(Rational, Expr)> = Vec::with_capacity(todo.len());
    let mut opened = 0;
    while let Some((factor, term)) = todo.pop() {
        match term.node() {
            Node::Rational(value) => constant += factor * value,
            Node::Sum {
                constant: inner,
                terms: parts,
            } if term.as_multiple().is_some()
                || (parts.len() <= open_limit && opened < MAX_OPENED_TERMS) =>
            {
                opened += parts.len();
                todo.extend(
                    parts
                        .iter()
                        .map(|(c, part)| (Rational::from(c * &factor), *part)),
                );
                constant += factor * inner;
            }
            _ => terms.push((factor, term)),
        }
    }
    terms.sort_unstable_by_key(|&(_, term)| term);
    terms.dedup_by(|(factor, term), (total, kept)| {
        let alike = term == kept;
        if alike {
            *total += &*factor;
        }
        alike
    });
    terms.retain(|(factor, term)| !(factor.is_zero() && term.is_total()));
    match terms.as_slice() {
        [] => Expr::rational(constant),
        [(factor, term)] if constant.is_zero() && *factor == 1 => *term,
        _ => intern(Node::Sum {
            constant,
            terms: terms.into(),
        }),
    }
}

fn rational_power(base: &Rational, exponent: i32) -> Option<Rational> {
    let bits = u64::from(
        base.numer()
            .significant_bits()
            .max(base.denom().significant_bits())
            - 1,
    );
    let too_large =
        exponent.unsigned_abs() > 1 && bits * u64::from(exponent.unsigned_abs()) > MAX_POWER_BITS;
    let is_pole = base.is_zero() && exponent < 0;
    (!too_large && !is_pole).then(|| Rational::from(base.pow(exponent)))
}

/// Whether raising each factor to `exponent` keeps every pole and overflows nothing.
fn can_distribute(factors: &[(Expr, i32)], exponent: i32) -> bool {
    factors.iter().all(|&(base, inner)| {
        inner.checked_mul(exponent).is_some() && (exponent > 0 || inner > 0 || base.is_never_zero())
    })
}

fn collect_product(mut todo: Vec<(Expr, i32)>, open_limit: usize) -> Expr {
    let mut coefficient = Rational::from(1);
    let mut factors: Vec<(Expr, i32)> = Vec::with_capacity(todo.len());
    let mut conditions: Vec<Expr> = Vec::new();
    while let Some((base, exponent)) = todo.pop() {
        let (number, rest) = match (base.as_rational(), base.as_multiple()) {
            (Some(number), _) => (Some(number), None),
            (_, Some((number, rest))) => (Some(number), Some((rest, exponent))),
            _ => (None, None),
        };
        if exponent == 0 {
            conditions.push(base);
        } else if exponent == i32::MIN {
            todo.extend([(base, exponent / 2); 2]);
        } else if let Some(power) = number.and_then(|number| rational_power(number, exponent)) {
            coefficient *= power;
            // A zero multiple only states a condition, which a power leaves as it is.
            todo.extend(rest.map(|(rest, exponent)| {
                (
                    rest,
                    if coefficient.is_zero() && exponent > 0 {
                        1
                    } else {
                        exponent
                    },
                )
            }));
        } else if let Node::Product(inner) = base.node()
            && inner.len() <= open_limit
            && can_distribute(inner, exponent)
        {
            todo.extend(inner.iter().map(|&(base, power)| (base, power * exponent)));
        } else {
            factors.push((base, exponent));
        }
    }
    let mut merged = merge_bases(factors, &mut conditions);
    take_out_squared_roots(&mut merged, &mut coefficient);
    let product = match merged.as_slice() {
        [] => Expr::from(1),
        [(base, 1)] => *base,
        _ => intern(Node::Product(merged.into())),
    };
    let scaled = if coefficient == 1 {
        product
    } else {
        product.scaled(coefficient)
    };
    conditions.into_iter().fold(scaled, Expr::where_defined)
}

/// Adds the exponents of equal bases, keeping `base^-1` apart where the sum would hide its pole.
fn merge_bases(mut factors: Vec<(Expr, i32)>, conditions: &mut Vec<Expr>) -> Vec<(Expr, i32)> {
    factors.sort_unstable();
    let mut merged = Vec::with_capacity(factors.len());
    for group in factors.chunk_by(|a, b| a.0 == b.0) {
        let base = group[0].0;
        let net: i64 = group.iter().map(|&(_, exponent)| i64::from(exponent)).sum();
        let hides_pole = group[0].1 < 0 && net >= 0 && !base.is_never_zero();
        match i32::try_from(net + i64::from(hides_pole)) {
            Ok(0) => conditions.push(base),
            Ok(exponent) if hides_pole => merged.extend([(base, -1), (base, exponent)]),
            Ok(i32::MIN) | Err(_) => merged.extend_from_slice(group),
            Ok(exponent) => merged.push((base, exponent)),
        }
    }
    merged
}

/// `sqrt(2)^3` is `2 sqrt(2)`.
fn take_out_squared_roots(factors: &mut Vec<(Expr, i32)>, coefficient: &mut Rational) {
    factors.retain_mut(|(base, exponent)| {
        if let Node::Unary(Unary::Sqrt, radicand) = base.node()
            && let Some(radicand) = radicand.as_rational().filter(|value| value.is_positive())
            && let Some(power) = rational_power(radicand, *exponent / 2)
        {
            *coefficient *= power;
            *exponent %= 2;
        }
        *exponent != 0
    });
}

impl ops::Neg for Expr {
    type Output = Self;
    fn neg(self) -> Self {
        collect_sum(Rational::new(), vec![((-1).into(), self)], OPEN_LIMIT)
    }
}

impl<T: Into<Self>> ops::Add<T> for Expr {
    type Output = Self;
    fn add(self, other: T) -> Self {
        self.add_multiple(1, other.into())
    }
}

impl<T: Into<Self>> ops::Sub<T> for Expr {
    type Output = Self;
    fn sub(self, other: T) -> Self {
        self.add_multiple(-1, other.into())
    }
}

impl<T: Into<Self>> ops::Mul<T> for Expr {
    type Output = Self;
    fn mul(self, other: T) -> Self {
        collect_product(vec![(self, 1), (other.into(), 1)], OPEN_LIMIT)
    }
}

impl<T: Into<Self>> ops::Div<T> for Expr {
    type Output = Self;
    fn div(self, other: T) -> Self {
        collect_product(vec![(self, 1), (other.into(), -1)], OPEN_LIMIT)
    }
}
