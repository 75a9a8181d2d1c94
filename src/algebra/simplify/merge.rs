//! The way back from few function values to short expressions.

use super::TERM_WORK;
use super::generators::{as_root, is_negated, map_arithmetic, summands};
use crate::algebra::{Effort, Expr, Halt, Node, Polynomial, Ring};
use crate::arith::{Binary, Unary};
use rug::Rational;
use rug::ops::Pow;
use std::collections::BTreeMap;

/// Logarithms of numbers are joined while the number under them stays about this many bits long.
const MAX_JOINED_BITS: u64 = 64;

/// Equal to `expr` wherever that is defined, with like factors and like terms joined.
pub(super) fn merged(expr: Expr) -> Expr {
    map_arithmetic(expr, |_, rebuilt| {
        let (number, rest) = rebuilt.as_multiple().unwrap_or((Rational::ONE, rebuilt));
        match rest.node() {
            Node::Product(factors) => merged_product(factors).scaled(number.clone()),
            Node::Sum { .. } => merged_sum(rest).scaled(number.clone()),
            _ => rebuilt,
        }
    })
}

/// Adds the exponents of equal bases, joins square roots of numbers, and makes tangents.
fn merged_product(factors: &[(Expr, i32)]) -> Expr {
    let euler = Expr::from(1).apply(Unary::Exp);
    let mut exponents: BTreeMap<Expr, Expr> = BTreeMap::new();
    let mut radicand = Rational::from(1);
    for &(factor, n) in factors {
        let (base, exponent) = match *factor.node() {
            Node::Unary(Unary::Sqrt, a)
                if n == 1 && a.as_rational().is_some_and(Rational::is_positive) =>
            {
                radicand *= a.as_rational().unwrap_or(Rational::ONE);
                continue;
            }
            Node::Unary(Unary::Exp, exponent) => (euler, exponent),
            Node::Binary(Binary::Pow, base, exponent) => (base, exponent),
            _ => as_root(factor).map_or((factor, 1.into()), |(base, q)| (base, Expr::rational(q))),
        };
        let total = exponents.entry(base).or_insert(0.into());
        *total = *total + Expr::linear(Rational::new(), [(n.into(), exponent)]);
    }
    make_tangents(&mut exponents);
    // At a zero base `x x^a` is defined for fewer `a` than `x^(a + 1)`, never for more.
    let powers = exponents
        .into_iter()
        .map(|(base, exponent)| base.pow(exponent));
    Expr::product(powers.chain([Expr::rational(radicand).apply(Unary::Sqrt)]))
}

fn make_tangents(exponents: &mut BTreeMap<Expr, Expr>) {
    let whole = |exponent: &Expr| {
        exponent
            .as_rational()
            .filter(|n| n.is_integer())?
            .numer()
            .to_i32()
    };
    for base in exponents.clone().into_keys() {
        let (angle, cosine, quotients) = match *base.node() {
            Node::Unary(Unary::Sin, a) => (a, Unary::Cos, [Some(Unary::Tan), Some(Unary::Cot)]),
            Node::Unary(Unary::Sinh, a) => (a, Unary::Cosh, [Some(Unary::Tanh), None]),
            _ => continue,
        };
        let cosine = angle.apply(cosine);
        if let Some(n) = whole(&exponents[&base]).filter(|&n| n != 0 && n != i32::MIN)
            && exponents.get(&cosine).and_then(whole) == Some(-n)
            && let Some(quotient) = quotients[usize::from(n < 0)]
        {
            exponents.remove(&base);
            exponents.remove(&cosine);
            let total = exponents.entry(angle.apply(quotient)).or_insert(0.into());
            *total = *total + n.abs();
        }
    }
}

/// Drops mere conditions, joins logarithms of numbers, and makes `sinh` and `cosh`.
fn merged_sum(sum: Expr) -> Expr {
    let mut terms: BTreeMap<Expr, Rational> = summands(sum)
        .into_iter()
        .map(|(c, term)| (term, c))
        .collect();
    let mut extra = Vec::new();
    let logarithm = |term: &Expr, multiple: &Rational| match term.node() {
        Node::Unary(Unary::Log, a) if multiple.is_integer() => {
            let (number, n) = (
                a.as_rational().filter(|a| a.is_positive())?,
                multiple.numer().to_i32()?,
            );
            (crate::arith::exact::size(number) * u64::from(n.unsigned_abs()) <= MAX_JOINED_BITS)
                .then(|| number.clone().pow(n))
        }
        _ => None,
    };
    let numbers: Vec<Rational> = terms
        .iter()
        .filter_map(|(term, c)| logarithm(term, c))
        .collect();
    if numbers.len() > 1 {
        terms.retain(|term, multiple| logarithm(term, multiple).is_none());
        extra.push((
            1.into(),
            Expr::rational(numbers.into_iter().product::<Rational>()).apply(Unary::Log),
        ));
    }
    for (term, multiple) in terms.clone() {
        if let Node::Unary(Unary::Exp, a) = *term.node()
            && !is_negated(a)
            && terms.contains_key(&term)
            && let mirror = (-a).apply(Unary::Exp)
            && let Some(other) = terms
                .get(&mirror)
                .filter(|other| other.cmp_abs(&multiple).is_eq())
        {
            let function = if *other == multiple {
                Unary::Cosh
            } else {
                Unary::Sinh
            };
            extra.push((multiple * 2, a.apply(function)));
            terms.retain(|kept, _| *kept != term && *kept != mirror);
        }
    }
    Expr::bracketed_linear(
        Rational::new(),
        terms.into_iter().map(|(term, c)| (c, term)).chain(extra),
    )
}

/// `polynomial` with each product of sines and cosines turned into a sum of them.
pub(super) fn harmonics(
    polynomial: &Polynomial,
    ring: &Ring,
    effort: &Effort,
) -> Result<Expr, Halt> {
    let mut terms = Vec::new();
    for (monomial, coefficient) in polynomial.terms() {
        let (mut waves, mut others) = (
            Waves::from([((0.into(), false), coefficient.clone())]),
            Vec::new(),
        );
        for (variable, exponent) in monomial.powers() {
            let atom = ring.atoms()[variable];
            match *atom.node() {
                Node::Unary(function @ (Unary::Sin | Unary::Cos), angle) => {
                    for _ in 0..exponent {
                        effort.spend(3 * waves.len() * TERM_WORK)?;
                        waves = times_wave(&waves, angle, function == Unary::Sin);
                    }
                }
                _ => others.push((atom, exponent as i32)),
            }
        }
        let others = Expr::power_product(others);
        terms.extend(waves.into_iter().map(|((angle, is_sine), multiple)| {
            (
                multiple,
                angle.apply(if is_sine { Unary::Sin } else { Unary::Cos }) * others,
            )
        }));
    }
    Ok(Expr::linear(Rational::new(), terms))
}

/// The multiple of the sine (`true`) or the cosine of each angle.
type Waves = BTreeMap<(Expr, bool), Rational>;

fn times_wave(waves: &Waves, angle: Expr, is_sine: bool) -> Waves {
    let mut product = Waves::new();
    for (&(other, other_is_sine), multiple) in waves {
        let (at_sum, at_difference) = match (other_is_sine, is_sine) {
            (true, true) => (-1, 1),
            (false, true) => (1, -1),
            (_, false) => (1, 1),
        };
        let gives_sine = is_sine != other_is_sine;
        for (mut angle, mut sign) in [(other + angle, at_sum), (other - angle, at_difference)] {
            if is_negated(angle) {
                (angle, sign) = (-angle, if gives_sine { -sign } else { sign });
            }
            *product.entry((angle, gives_sine)).or_default() += multiple.clone() * sign / 2;
        }
    }
    product
}
