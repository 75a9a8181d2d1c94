//! Putting back the conditions that a rewriting has lost.

use super::{FACTOR_WORK, sorted_ring};
use crate::algebra::{Effort, Expr, Halt, Node, Polynomial, Ring, Univariate};
use crate::arith::{Binary, Enclosure, Regularity, Unary};
use std::collections::BTreeSet;

/// `new`, which is defined wherever `old` is, made undefined wherever `old` is.
pub(super) fn restored(new: Expr, old: Expr, effort: &Effort) -> Result<Expr, Halt> {
    let mut ring = sorted_ring(old);
    let lost = &conditions(old, &mut ring, effort)? - &conditions(new, &mut ring, effort)?;
    Ok(new.where_all_defined(lost))
}

/// Expressions that are all defined exactly where `expr` is: the reciprocal of each irreducible
/// factor of a divisor, and each function value whose argument may leave the function's domain.
fn conditions(expr: Expr, ring: &mut Ring, effort: &Effort) -> Result<BTreeSet<Expr>, Halt> {
    let (mut found, mut seen, mut todo) = (BTreeSet::new(), BTreeSet::new(), vec![expr]);
    while let Some(expr) = todo.pop() {
        if expr.is_total() || !seen.insert(expr) {
            continue;
        }
        effort.spend(500)?;
        match expr.node() {
            Node::Product(factors) => {
                for &(base, _) in factors.iter().filter(|f| f.1 < 0 && !f.0.is_never_zero()) {
                    let factors = effort
                        .attempt(FACTOR_WORK, |effort| vanishing_factors(base, ring, effort))?;
                    found.extend(
                        factors
                            .unwrap_or(vec![base])
                            .into_iter()
                            .map(|factor| factor.powi(-1)),
                    );
                }
                todo.extend(expr.node().children());
            }
            Node::Unary(Unary::Tan, angle) => todo.push(angle.apply(Unary::Cos).powi(-1)),
            Node::Unary(Unary::Cot, angle) => todo.push(angle.apply(Unary::Sin).powi(-1)),
            Node::Unary(function, a)
                if a.range().unary_regularity(*function) >= Regularity::Defined =>
            {
                todo.push(*a)
            }
            Node::Sum { .. } | Node::Binary(Binary::Min | Binary::Max, ..) => {
                todo.extend(expr.node().children())
            }
            _ => found.extend([expr]),
        }
    }
    Ok(found)
}

/// Where `divisor` is defined, it is zero exactly where one of these is.
fn vanishing_factors(divisor: Expr, ring: &mut Ring, effort: &Effort) -> Result<Vec<Expr>, Halt> {
    let numerator = ring.fractions(&[divisor], effort)?.remove(0).numerator;
    if numerator.is_zero() {
        return Ok(vec![divisor]);
    }
    let mut factors = Vec::new();
    for (factor, _) in numerator.factors(effort)? {
        if divisor.has_complex_symbols() || may_have_real_zero(&factor, effort)? {
            factors.push(ring.expr(&factor));
        }
    }
    Ok(factors)
}

fn may_have_real_zero(factor: &Polynomial, effort: &Effort) -> Result<bool, Halt> {
    Ok(factor.variables().len() > 1
        || !Univariate::from_polynomial(factor)?
            .real_roots(effort)?
            .is_empty())
}
