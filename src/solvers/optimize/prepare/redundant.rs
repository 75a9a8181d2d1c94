//! Equations that every feasible point satisfies anyway, but that a relaxation would not know.

use super::logarithms::Logarithms;
use super::model::as_affine_image;
use super::monomials::logarithms_of_monomials;
use super::squares::as_quadratic;
use super::{Model, factors_of, terms_of};
use crate::algebra::{Constraint, Expr, Node, Relation};
use crate::arith::{Binary, Enclosure, Unary};
use rug::Rational;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// The most products that the equations may add to those of the model.
const MAX_NEW_PRODUCTS: usize = 60;

pub(crate) fn redundant_constraints(model: &Model) -> Vec<Constraint> {
    let mut constraints = products_of_equations(model);
    constraints.extend(logarithms_of_monomials(model));
    constraints.extend(model.required_nodes().into_iter().filter_map(divided_out));
    constraints.extend(
        model
            .required_nodes()
            .into_iter()
            .filter_map(as_exponential),
    );
    if let Some(convex_form) = Logarithms::of(model).with_relative_entropies() {
        constraints.push(convex_form.equals(model.objective));
    }
    constraints
}

/// `b^u == exp(u log b)` for a positive constant `b`. The right side is known to be convex in `u`.
fn as_exponential(power: Expr) -> Option<Constraint> {
    let Node::Binary(Binary::Pow, base, exponent) = *power.node() else {
        return None;
    };
    (base.is_definite() && base.range().is_positive()).then(|| {
        (exponent * base.apply(Unary::Log))
            .apply(Unary::Exp)
            .equals(power)
    })
}

/// `(r u + c)/u == r + c/u`, also under a power. The right side reads `u` once, and is convex or
/// concave in it.
fn divided_out(quotient: Expr) -> Option<Constraint> {
    let mut factors: [_; 2] = factors_of(quotient).try_into().ok()?;
    factors.sort_by_key(|factor| factor.1);
    let [(below, negative), (above, exponent)] = factors;
    (exponent > 0 && negative == -exponent).then_some(())?;
    let (ratio, offset) = as_affine_image(above, below).filter(|image| !image.1.is_zero())?;
    let divided = Expr::linear(ratio, [(offset, below.powi(-1))]);
    Some(divided.powi(exponent).equals(quotient))
}

/// Linear equations multiplied by a variable that already multiplies enough of their terms: the
/// reduction constraints of the reformulation-linearisation technique.
fn products_of_equations(model: &Model) -> Vec<Constraint> {
    let mut products: FxHashSet<Expr> = FxHashSet::default();
    let mut partners: FxHashMap<Expr, Vec<Expr>> = FxHashMap::default();
    for expr in Expr::postorder(&model.exprs()) {
        if let Some(pair) = as_quadratic(expr) {
            products.insert(expr);
            partners.entry(pair[0]).or_default().push(pair[1]);
            partners
                .entry(pair[1])
                .or_default()
                .extend((pair[0] != pair[1]).then_some(pair[0]));
        }
    }
    let (mut constraints, limit) = (Vec::new(), products.len() + MAX_NEW_PRODUCTS);
    for equation in model
        .constraints
        .iter()
        .filter(|constraint| constraint.relation == Relation::Equal)
    {
        let (constant, terms) = terms_of(equation.expr);
        if terms.iter().any(|term| term.1.as_symbol().is_none()) {
            continue;
        }
        let mut present: BTreeMap<Expr, usize> = BTreeMap::new();
        for partner in terms
            .iter()
            .filter_map(|term| partners.get(&term.1))
            .flatten()
        {
            *present.entry(*partner).or_default() += 1;
        }
        for (multiplier, count) in present {
            if count >= 2
                && 3 * count >= terms.len()
                && products.len() + terms.len() - count <= limit
            {
                let scaled = terms
                    .iter()
                    .map(|(factor, term)| (factor.clone(), *term * multiplier));
                products.extend(scaled.clone().map(|term| term.1));
                let product = Expr::linear(
                    Rational::new(),
                    scaled.chain([(constant.clone(), multiplier)]),
                );
                constraints.push(product.equals(0));
            }
        }
    }
    constraints
}
