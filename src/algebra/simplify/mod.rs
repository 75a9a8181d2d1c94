//! `simplify` and `factor`. Each result has the value and the domain of definition of its input.

mod domain;
mod generators;
mod merge;
#[cfg(test)]
mod tests;

use super::poly::rewrite_arithmetic;
use super::{Effort, Expr, Halt, Node, Polynomial, Ring};
use crate::arith::Unary;
use rug::Rational;
use rustc_hash::FxHashMap;

/// What one way of rewriting may cost before it is dropped.
const REWRITE_WORK: u64 = 200_000_000;
const FACTOR_WORK: u64 = 30_000_000;
/// The work of making an expression's term.
const TERM_WORK: usize = 2000;

/// The shortest of several equal forms of `expr`.
pub(crate) fn simplify(expr: Expr, effort: &Effort) -> Result<Expr, Halt> {
    let mut lengths = FxHashMap::default();
    rewrite_arithmetic(expr, false, &mut |part| {
        if part.node().children().next().is_none() || part.is_undefined() {
            return Ok(part);
        }
        let mut forms = vec![merge::merged(part)];
        forms.extend(
            effort
                .attempt(REWRITE_WORK, |effort| normal_forms(part, effort))?
                .into_iter()
                .flatten(),
        );
        let basic = generators::rewritten(part);
        if basic != part {
            forms.push(merge::merged(basic));
            forms.extend(
                effort
                    .attempt(REWRITE_WORK, |effort| normal_forms(basic, effort))?
                    .into_iter()
                    .flatten(),
            );
        }
        effort.spend(forms.len() * TERM_WORK)?;
        let best = forms
            .into_iter()
            .chain([part])
            .min_by_key(|&form| length(form, &mut lengths));
        let Some(best) = best.filter(|&best| best != part) else {
            return Ok(part);
        };
        Ok(effort
            .attempt(REWRITE_WORK, |effort| domain::restored(best, part, effort))?
            .unwrap_or(part))
    })
}

/// `expr` as a product of powers of irreducible polynomials in its symbols and function values.
pub(crate) fn factor(expr: Expr, effort: &Effort) -> Result<Expr, Halt> {
    let (mut ring, mut product) = (sorted_ring(expr), Factored::default());
    let (number, rest) = expr.as_multiple().unwrap_or((Rational::ONE, expr));
    let powers = match rest.node() {
        Node::Product(powers) => powers.to_vec(),
        _ => vec![(rest, 1)],
    };
    for (base, exponent) in powers {
        let fraction = ring.fractions(&[base], effort)?.remove(0);
        if fraction.numerator.is_zero() && exponent < 0 {
            return Ok(expr);
        }
        product.multiply(&fraction.numerator, exponent.into(), effort)?;
        for (pole, power) in fraction.denominator {
            product.multiply(
                &ring.poles()[pole],
                -i64::from(power) * i64::from(exponent),
                effort,
            )?;
        }
    }
    domain::restored(product.expr(&ring)?.scaled(number.clone()), expr, effort)
}

/// Symbols come first by name, so that a primitive polynomial prints with a plus sign in front.
fn sorted_ring(expr: Expr) -> Ring {
    let mut symbols = generators::arithmetic_nodes(expr);
    symbols.retain(|node| node.as_symbol().is_some());
    symbols.sort_by_key(|node| node.as_symbol());
    Ring::new(&symbols)
}

#[derive(Default)]
struct Factored {
    numbers: Vec<(Rational, i64)>,
    powers: FxHashMap<Polynomial, i64>,
}

impl Factored {
    fn multiply(
        &mut self,
        polynomial: &Polynomial,
        exponent: i64,
        effort: &Effort,
    ) -> Result<(), Halt> {
        let number = if polynomial.is_zero() {
            Rational::new()
        } else {
            polynomial.content()
        };
        self.numbers.push((number, exponent));
        for (factor, power) in polynomial.factors(effort)? {
            let total = self.powers.entry(factor).or_default();
            *total = total.saturating_add(exponent.saturating_mul(power.into()));
        }
        Ok(())
    }

    fn expr(&self, ring: &Ring) -> Result<Expr, Halt> {
        let numbers = self
            .numbers
            .iter()
            .map(|(number, n)| (Expr::rational(number), *n));
        let powers = self
            .powers
            .iter()
            .filter(|power| *power.1 != 0)
            .map(|(p, n)| (ring.expr(p), *n));
        let small = |(base, n): (Expr, i64)| {
            Some((base, i32::try_from(n).ok().filter(|&n| n != i32::MIN)?))
        };
        let all: Option<Vec<_>> = numbers.chain(powers).map(small).collect();
        all.map(Expr::power_product)
            .ok_or(Halt::TooLarge("an exponent may be 2,147,483,647"))
    }
}

/// `expr` as one fraction in lowest terms, with the relations among its atoms applied, written in
/// several ways. Each is defined wherever `expr` is.
fn normal_forms(expr: Expr, effort: &Effort) -> Result<Vec<Expr>, Halt> {
    let mut ring = sorted_ring(expr);
    let fraction = ring.fractions(&[expr], effort)?.remove(0);
    let denominator = ring.times_poles(Polynomial::constant(1), fraction.denominator, effort)?;
    let mut fractions = vec![[fraction.numerator, denominator]];
    for kept in [[Unary::Sin, Unary::Sinh], [Unary::Cos, Unary::Cosh]] {
        let mut reduced = fractions[0].clone();
        for part in &mut reduced {
            *part = generators::reduced(part, &mut ring, kept, effort)?;
        }
        if !fractions.contains(&reduced) {
            fractions.push(reduced);
        }
    }
    let mut forms = Vec::new();
    for [above, below] in fractions
        .into_iter()
        .filter(|fraction| !fraction[1].is_zero())
    {
        let common = above.gcd(&below, effort)?.scaled(&below.content());
        let (above, below) = (
            above.quotient(&common, effort)?,
            below.quotient(&common, effort)?,
        );
        effort.spend(4 * (above.terms().len() + below.terms().len()) * TERM_WORK)?;
        let (top, bottom) = (ring.expr(&above), ring.expr(&below));
        forms.push(top / bottom);
        if let [(divisor, _)] = below.terms() {
            forms.push(Expr::sum(above.terms().iter().map(
                |(monomial, coefficient)| {
                    let common = monomial.gcd(divisor);
                    let rest = |m: &super::Monomial| {
                        ring.expr(&Polynomial::monomial(m.div(&common).unwrap_or_default()))
                    };
                    (rest(monomial) / rest(divisor)).scaled(coefficient.clone())
                },
            )));
        }
        forms.extend(effort.attempt(FACTOR_WORK, |effort| {
            let mut product = Factored::default();
            product.multiply(&above, 1, effort)?;
            product.multiply(&below, -1, effort)?;
            product.expr(&ring)
        })?);
        forms.extend(effort.attempt(FACTOR_WORK, |effort| {
            let bottom = merge::harmonics(&below, &ring, effort)?;
            Ok(merge::harmonics(&above, &ring, effort)? / bottom)
        })?);
    }
    Ok(forms.into_iter().map(merge::merged).collect())
}

/// About how long `expr` is as text. `lengths` keeps what was measured before.
fn length(expr: Expr, lengths: &mut FxHashMap<Expr, u64>) -> u64 {
    let number = |value: &Rational| match value.clone().abs() {
        size if size == 1 => 0,
        size => 1 + u64::from(!size.is_integer()) + crate::arith::exact::size(&size) / 16,
    };
    for node in Expr::postorder_where(&[expr], |node| !lengths.contains_key(&node)) {
        let own = match node.node() {
            Node::Rational(value) => 1 + number(value),
            Node::Sum { constant, terms } => {
                let constant = if constant.is_zero() {
                    0
                } else {
                    2 + number(constant)
                };
                constant + terms.iter().map(|term| 1 + number(&term.0)).sum::<u64>()
            }
            Node::Product(factors) => {
                factors
                    .iter()
                    .map(|factor| 1 + u64::from(factor.1 != 1))
                    .sum::<u64>()
                    - 1
            }
            Node::Symbol(_) | Node::Pi => 2,
            _ => 4,
        };
        lengths.insert(
            node,
            node.node()
                .children()
                .fold(own, |sum, child| sum.saturating_add(lengths[&child])),
        );
    }
    lengths[&expr]
}
