//! Feasible points where Newton's method fails: at degenerate vertices, on redundant constraints,
//! and in sets with no interior.
//!
//! The model is restricted to the face that the point seems to lie on, and solved there in exact
//! arithmetic as far as that goes. Any point of the restricted model is one of the model.

use super::{Projector, Witness, natural_size, nearest_in};
use crate::algebra::{Constraint, Domain, Expr, Relation};
use crate::arith::exact::simplest_between;
use crate::arith::{DOUBLE_BITS, Interval};
use crate::budget::Budget;
use crate::forms::Tape;
use crate::solvers::optimize::prepare::{
    Model, Reduction, factors_of, fixed_at, is_at_most, terms_of,
};
use rug::Rational;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A quantity this small, relative to its scale, is taken for zero.
const NEARLY_ZERO: f64 = 1e-6;
/// The most variables that are fixed one by one. Each makes the fractions longer.
const MAX_FIXED: usize = 60;

/// How far a face goes in taking what nearly holds at the point for exact.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Depth {
    /// Variables at their bounds or at integers, and the vanishing factors of equations.
    Bounds,
    /// Also the active inequalities.
    Inequalities,
    /// Also the variables that are near a simple fraction.
    Fractions,
    /// As `Inequalities`, and the variables roughly at an integer: a multiple root is found only roughly.
    Integers,
}

/// A proved feasible point near `x` with a value below `target`.
pub(crate) fn prove_on_face(
    model: &Model,
    x: &[f64],
    target: f64,
    budget: &Budget,
) -> Option<Witness> {
    let values = node_values(model, x);
    let depths = [
        Depth::Bounds,
        Depth::Inequalities,
        Depth::Fractions,
        Depth::Integers,
    ];
    let is_better = |witness: &Witness| witness.value.hi() < target;
    let on_face = |depth| prove_at_depth(model, &values, depth, budget).filter(is_better);
    // Elimination along a recurrence can magnify rounding errors, so the model is also tried whole.
    let whole =
        || prove_near(Arc::new(Reduction::identity(model)), x.to_vec(), budget).filter(is_better);
    depths.into_iter().find_map(on_face).or_else(whole)
}

/// A proved feasible point near `x`, with simple fractions wherever `x` suggests them.
pub(crate) fn prove_at_fractions(model: &Model, x: &[f64], budget: &Budget) -> Option<Witness> {
    prove_at_depth(model, &node_values(model, x), Depth::Fractions, budget)
}

fn node_values(model: &Model, x: &[f64]) -> FxHashMap<Expr, f64> {
    let mut values: FxHashMap<Expr, f64> = model
        .variables()
        .into_iter()
        .zip(x.iter().copied())
        .collect();
    for expr in Expr::postorder(&model.exprs()) {
        if let Some(value) = expr.node().apply(DOUBLE_BITS, |child| values[&child]) {
            values.insert(expr, value);
        }
    }
    values
}

fn prove_at_depth(
    model: &Model,
    values: &FxHashMap<Expr, f64>,
    depth: Depth,
    budget: &Budget,
) -> Option<Witness> {
    prove_reduced(face(model, values, depth, budget)?, values, budget)
}

/// For equations that depend on each other nonlinearly, as balances of flows do. It fixes one factor of
/// their products after another at its value in `x`, until exact elimination has solved them all.
pub(crate) fn prove_by_fixing(model: &Model, x: &[f64], budget: &Budget) -> Option<Witness> {
    let values = node_values(model, x);
    let mut reduction = face(model, &values, Depth::Bounds, budget)?;
    for _ in 0..MAX_FIXED {
        let model = &mut reduction.model;
        let equations = model
            .constraints
            .iter()
            .filter(|c| c.relation == Relation::Equal);
        let terms = equations.flat_map(|equation| terms_of(equation.expr).1);
        let products = terms.filter(|term| term.1.as_symbol().is_none());
        let mut uses: FxHashMap<Expr, usize> = FxHashMap::default();
        for symbol in products.flat_map(|term| Expr::symbols(&[term.1])) {
            *uses.entry(symbol).or_default() += 1;
        }
        let factors = model
            .domains
            .iter_mut()
            .filter(|domain| uses.contains_key(&domain.variable));
        let Some(domain) = factors.max_by_key(|domain| uses[&domain.variable]) else {
            break;
        };
        let inner: Interval = domain.inner(DOUBLE_BITS);
        let value =
            Some(nearest_in(inner, values[&domain.variable])).filter(|&x| inner.contains(x))?;
        let value = Expr::rational(Rational::from_f64(value)?);
        *domain = Domain::new(domain.variable, value, value);
        budget.check().ok()?;
        reduction.remove_fixed_variables().ok()?;
        reduction = reduction.eliminated(budget).ok()?;
    }
    prove_reduced(reduction, &values, budget)
}

fn face(
    model: &Model,
    values: &FxHashMap<Expr, f64>,
    depth: Depth,
    budget: &Budget,
) -> Option<Reduction> {
    budget.check().ok()?;
    let face = Model {
        objective: model.objective,
        constraints: model
            .constraints
            .iter()
            .map(|&constraint| sharpened(constraint, values, depth))
            .collect(),
        domains: model
            .domains
            .iter()
            .map(|&domain| {
                let x = values[&domain.variable];
                let Some(grid) = model.discrete.grid(domain.variable) else {
                    return Some(pinned(domain, x, depth));
                };
                let member = grid.only_member(grid.nearest(domain.outer(DOUBLE_BITS), x)?)?;
                fixed_at(domain, member)
            })
            .collect::<Option<_>>()?,
        discrete: model.discrete.clone(),
    };
    Reduction::tidied(&face).ok()?.eliminated(budget).ok()
}

fn prove_reduced(
    reduction: Reduction,
    values: &FxHashMap<Expr, f64>,
    budget: &Budget,
) -> Option<Witness> {
    let x = reduction
        .model
        .domains
        .iter()
        .map(|domain| values[&domain.variable])
        .collect();
    prove_near(Arc::new(reduction), x, budget)
}

/// A proved feasible point of the reduced model, found by projecting `x` onto its constraints.
pub(crate) fn prove_near(
    reduction: Arc<Reduction>,
    mut x: Vec<f64>,
    budget: &Budget,
) -> Option<Witness> {
    let model = &reduction.model;
    let (floats, inner) = (model.tape(DOUBLE_BITS), model.inner_box(DOUBLE_BITS));
    let intervals: Tape<Interval> = model.tape(DOUBLE_BITS);
    let relations = model.relations();
    let mut projector = Projector::new(&floats, &relations, &inner)?;
    projector.hold(model.grids().iter().map(|grid| grid.0));
    let at_point =
        intervals.output_values(&x.iter().map(|&x| Interval::point(x)).collect::<Vec<_>>());
    projector.set_margins(at_point.iter().map(|value| 0.501 * value.width()).collect());
    projector.project(&mut x, budget)?;
    let basis = projector.basis(&x);
    Witness::prove(&reduction, &intervals, &inner, x, basis)
}

/// The domain shrunk to one of its points that `x` is near, if there is one.
fn pinned(domain: Domain, x: f64, depth: Depth) -> Domain {
    let inner: Interval = domain.inner(DOUBLE_BITS);
    // Ends that are too close to compare may be crossed, and then neither is in the domain.
    let may_be_crossed = |(lo, hi): (Expr, Expr)| is_at_most(lo, hi) != Some(true);
    if inner.is_empty() && domain.lo.zip(domain.hi).is_some_and(may_be_crossed) {
        return domain;
    }
    let reach = NEARLY_ZERO * x.abs().max(natural_size(domain.outer(DOUBLE_BITS)));
    let distance = |end: &Expr| (end.range().mid() - x).abs();
    let integer =
        |reach: f64| Rational::from_f64(x.round()).filter(|_| (x - x.round()).abs() <= reach);
    let fraction = match depth {
        Depth::Bounds | Depth::Inequalities => integer(reach.min(NEARLY_ZERO)),
        Depth::Fractions => simple_rational(x, 100.0 * reach),
        Depth::Integers => integer(1e-2),
    };
    let inside = fraction
        .map(Expr::rational)
        .filter(|value| inner.hull(&value.range()) == inner);
    let end = [domain.lo, domain.hi]
        .into_iter()
        .flatten()
        .filter(|end| distance(end) <= reach)
        .min_by(|a, b| distance(a).total_cmp(&distance(b)));
    end.or(inside)
        .map_or(domain, |value| Domain::new(domain.variable, value, value))
}

/// A constraint that implies `constraint` wherever that is defined, and is easier to solve exactly.
fn sharpened(constraint: Constraint, values: &FxHashMap<Expr, f64>, depth: Depth) -> Constraint {
    let (constant, terms) = terms_of(constraint.expr);
    let term_size = |(factor, term): &(Rational, Expr)| {
        values
            .get(term)
            .map_or(0.0, |value| (factor.to_f64() * value).abs())
    };
    let size = terms.iter().map(term_size).fold(1.0, f64::max);
    let is_active = match constraint.relation {
        Relation::Equal => true,
        Relation::AtMost => {
            depth >= Depth::Inequalities && values[&constraint.expr] >= -NEARLY_ZERO * size
        }
        Relation::Below => false,
    };
    if !is_active {
        return constraint;
    }
    let vanishing = match terms.as_slice() {
        [(_, product)] if constant.is_zero() => {
            let bases = factors_of(*product)
                .into_iter()
                .filter(|factor| factor.1 > 0)
                .map(|factor| factor.0);
            let size = |base: &Expr| values.get(base).map_or(f64::INFINITY, |value| value.abs());
            bases.min_by(|a, b| size(a).total_cmp(&size(b)))
        }
        _ => None,
    };
    vanishing
        .unwrap_or(constraint.expr)
        .where_defined(constraint.expr)
        .equals(0)
}

/// The simplest fraction within `reach` of `x`, if its denominator is too small to be there by chance.
pub(crate) fn simple_rational(x: f64, reach: f64) -> Option<Rational> {
    let fraction = simplest_between(
        &Rational::from_f64(x - reach)?,
        &Rational::from_f64(x + reach)?,
    );
    (fraction.is_integer() || fraction.denom().to_f64().powi(2) * reach < 0.1).then_some(fraction)
}
