//! From expressions to polynomials and fractions, and back.

use super::{Monomial, Polynomial};
use crate::algebra::{Effort, Expr, Halt, Node};
use rug::Rational;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, VecDeque};

/// The work of visiting a node, and of copying a term.
const NODE_WORK: usize = 300;
const COPY_WORK: usize = 120;

/// Names the variables of polynomials. Each stands for an atom: a symbol, or any other expression
/// that is neither a sum nor a product, such as `sin(x)`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ring {
    atoms: Vec<Expr>,
    numbers: FxHashMap<Expr, usize>,
    poles: Vec<Polynomial>,
    pole_numbers: FxHashMap<Polynomial, usize>,
}

/// A polynomial over a product of powers of [`Ring::poles`], not in lowest terms.
#[derive(Clone, Debug, Default)]
pub(crate) struct Fraction {
    pub numerator: Polynomial,
    /// The exponent of each pole, by its number.
    pub denominator: BTreeMap<usize, u32>,
}

impl From<Polynomial> for Fraction {
    fn from(numerator: Polynomial) -> Self {
        Self {
            numerator,
            denominator: BTreeMap::new(),
        }
    }
}

impl Ring {
    /// A ring whose first variables are `atoms`. Conversions add the others that they meet.
    pub(crate) fn new(atoms: &[Expr]) -> Self {
        let mut ring = Self::default();
        for &atom in atoms {
            ring.number(atom);
        }
        ring
    }

    pub(crate) fn atoms(&self) -> &[Expr] {
        &self.atoms
    }

    /// Primitive polynomials, one of which vanishes exactly where some fraction made so far divides
    /// by zero, even if the division has cancelled.
    pub(crate) fn poles(&self) -> &[Polynomial] {
        &self.poles
    }

    /// The variable that stands for `atom`.
    pub(crate) fn number(&mut self, atom: Expr) -> usize {
        *self.numbers.entry(atom).or_insert_with(|| {
            self.atoms.push(atom);
            self.atoms.len() - 1
        })
    }

    /// `exprs` multiplied out, with each reciprocal `1/u` as an atom. An atom that cancels, or has
    /// the coefficient zero, is still among [`Self::atoms`].
    pub(crate) fn polynomials(
        &mut self,
        exprs: &[Expr],
        effort: &Effort,
    ) -> Result<Vec<Polynomial>, Halt> {
        let fractions = self.convert(exprs, false, effort)?;
        Ok(fractions.into_iter().map(|f| f.numerator).collect())
    }

    /// Each of `exprs` over a common denominator.
    pub(crate) fn fractions(
        &mut self,
        exprs: &[Expr],
        effort: &Effort,
    ) -> Result<Vec<Fraction>, Halt> {
        self.convert(exprs, true, effort)
    }

    pub(crate) fn expr(&self, polynomial: &Polynomial) -> Expr {
        let terms = polynomial.terms().iter().map(|(monomial, coefficient)| {
            let powers = monomial.powers().map(|(v, n)| (self.atoms[v], n as i32));
            (coefficient.clone(), Expr::power_product(powers))
        });
        Expr::linear(Rational::new(), terms)
    }

    /// `polynomial` times each pole to its exponent.
    pub(crate) fn times_poles(
        &self,
        mut polynomial: Polynomial,
        powers: impl IntoIterator<Item = (usize, u32)>,
        effort: &Effort,
    ) -> Result<Polynomial, Halt> {
        for (pole, exponent) in powers.into_iter().filter(|power| power.1 > 0) {
            polynomial = polynomial.mul(&self.poles[pole].pow(exponent, effort)?, effort)?;
        }
        Ok(polynomial)
    }

    fn convert(
        &mut self,
        roots: &[Expr],
        divide: bool,
        effort: &Effort,
    ) -> Result<Vec<Fraction>, Halt> {
        let (order, mut uses) = arithmetic_nodes(roots, divide);
        let mut values: FxHashMap<Expr, Fraction> = FxHashMap::default();
        // The last use takes a value away, so a deep graph holds few polynomials at a time.
        let mut take = |values: &mut FxHashMap<Expr, Fraction>, expr: Expr| {
            let left = uses.get_mut(&expr).expect("every use was counted");
            *left -= 1;
            let value = if *left == 0 {
                values.remove(&expr)
            } else {
                values.get(&expr).cloned()
            };
            value.expect("operands come first")
        };
        for expr in order {
            let operands: Vec<Fraction> = operands(expr, divide)
                .into_iter()
                .map(|operand| take(&mut values, operand))
                .collect();
            let terms: usize = operands.iter().map(|f| f.numerator.terms().len()).sum();
            effort.spend(NODE_WORK + terms * COPY_WORK)?;
            let value = match expr.node() {
                Node::Rational(value) => Polynomial::constant(value).into(),
                Node::Sum { constant, terms } => self.sum(constant, terms, operands, effort)?,
                Node::Product(factors) => self.product(factors, operands, divide, effort)?,
                _ => Polynomial::variable(self.number(expr)).into(),
            };
            values.insert(expr, value);
        }
        Ok(roots.iter().map(|&root| take(&mut values, root)).collect())
    }

    fn sum(
        &self,
        constant: &Rational,
        terms: &[(Rational, Expr)],
        operands: Vec<Fraction>,
        effort: &Effort,
    ) -> Result<Fraction, Halt> {
        let mut groups: BTreeMap<BTreeMap<usize, u32>, Vec<Polynomial>> = BTreeMap::new();
        groups.insert(BTreeMap::new(), vec![Polynomial::constant(constant)]);
        for ((factor, _), operand) in terms.iter().zip(operands) {
            if !factor.is_zero() {
                let group = groups.entry(operand.denominator).or_default();
                group.push(operand.numerator.scaled(factor));
            }
        }
        let mut total = Fraction::default();
        for (denominator, group) in groups {
            let excess = |a: &BTreeMap<usize, u32>, b: &BTreeMap<usize, u32>| -> Vec<_> {
                let over = |(pole, n): (&usize, &u32)| {
                    (*pole, n.saturating_sub(*b.get(pole).unwrap_or(&0)))
                };
                a.iter().map(over).collect()
            };
            let (new, old) = (&denominator, &total.denominator);
            let (raise_total, raise_group) = (excess(new, old), excess(old, new));
            total.numerator = Polynomial::sum([
                self.times_poles(total.numerator, raise_total.iter().copied(), effort)?,
                self.times_poles(Polynomial::sum(group), raise_group, effort)?,
            ]);
            for (pole, exponent) in raise_total {
                *total.denominator.entry(pole).or_default() += exponent;
            }
        }
        Ok(total)
    }

    fn product(
        &mut self,
        factors: &[(Expr, i32)],
        operands: Vec<Fraction>,
        divide: bool,
        effort: &Effort,
    ) -> Result<Fraction, Halt> {
        let mut operands = operands.into_iter();
        let (mut powers, mut total) = (Vec::new(), Fraction::default());
        for &(base, exponent) in factors {
            let base = if exponent > 0 {
                operands.next().unwrap_or_default()
            } else if divide {
                self.reciprocal(operands.next().unwrap_or_default(), effort)?
            } else {
                Polynomial::variable(self.number(base.powi(-1))).into()
            };
            let exponent = exponent.unsigned_abs();
            powers.push(base.numerator.pow(exponent, effort)?);
            for (pole, inner) in base.denominator {
                let sum = total.denominator.entry(pole).or_default();
                let raised = u64::from(*sum) + u64::from(inner) * u64::from(exponent);
                *sum = i32::try_from(raised)
                    .map_err(|_| Halt::TooLarge("an exponent may be 2,147,483,647"))?
                    .unsigned_abs();
            }
        }
        // Single terms are multiplied in pairs, so that a product of many variables is not quadratic.
        let (mut terms, sums): (VecDeque<_>, VecDeque<_>) =
            powers.into_iter().partition(|p| p.terms().len() <= 1);
        let mut product = Polynomial::constant(1);
        while let Some(first) = terms.pop_front() {
            match terms.pop_front() {
                Some(second) => terms.push_back(first.mul(&second, effort)?),
                None => product = first,
            }
        }
        total.numerator = sums.iter().try_fold(product, |p, sum| p.mul(sum, effort))?;
        Ok(total)
    }

    fn reciprocal(&mut self, fraction: Fraction, effort: &Effort) -> Result<Fraction, Halt> {
        let factor = Polynomial::constant(fraction.numerator.content().recip());
        let (monomial, rest): (Monomial, _) = fraction.numerator.primitive().split_monomial();
        let variables = monomial.powers().map(|(v, n)| (Polynomial::variable(v), n));
        let rest = (rest.is_zero() || !rest.is_constant()).then_some((rest, 1));
        let mut denominator = BTreeMap::new();
        for (pole, exponent) in variables.chain(rest) {
            let number = self.pole_numbers.entry(pole).or_insert_with_key(|pole| {
                self.poles.push(pole.clone());
                self.poles.len() - 1
            });
            denominator.insert(*number, exponent);
        }
        Ok(Fraction {
            numerator: self.times_poles(factor, fraction.denominator, effort)?,
            denominator,
        })
    }
}

fn operands(expr: Expr, divide: bool) -> Vec<Expr> {
    match expr.node() {
        Node::Sum { terms, .. } => terms.iter().map(|term| term.1).collect(),
        Node::Product(factors) => {
            let opened = factors.iter().filter(|factor| divide || factor.1 > 0);
            opened.map(|factor| factor.0).collect()
        }
        _ => Vec::new(),
    }
}

/// The nodes from `roots` down to the atoms, operands first, and how often each is used.
fn arithmetic_nodes(roots: &[Expr], divide: bool) -> (Vec<Expr>, FxHashMap<Expr, usize>) {
    let (mut order, mut uses) = (Vec::new(), FxHashMap::default());
    let mut stack: Vec<(Expr, bool)> = roots.iter().rev().map(|&root| (root, false)).collect();
    while let Some((expr, operands_done)) = stack.pop() {
        if operands_done {
            order.push(expr);
            continue;
        }
        let count = uses.entry(expr).or_insert(0);
        *count += 1;
        if *count == 1 {
            stack.push((expr, true));
            stack.extend(operands(expr, divide).into_iter().map(|e| (e, false)));
        }
    }
    (order, uses)
}
