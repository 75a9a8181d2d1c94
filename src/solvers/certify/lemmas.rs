//! Polynomial identities that give a search the same expressions in forms with tighter bounds.

use super::statement::Task;
use super::tuning::*;
use crate::algebra::{Effort, Expr, Node, Relation, horner, is_affine, terms_of};
use crate::arith::{DOUBLE_BITS, Interval, Unary};
use crate::budget::Budget;
use crate::search::with_completed_powers;
use rug::Rational;
use rustc_hash::FxHashSet;

/// Pairs that are meant to expand to the same polynomial. The checker's own rule decides.
pub(super) fn identities(task: Task, budget: &Budget) -> Vec<(Expr, Expr)> {
    let constraints = task
        .constraints
        .iter()
        .filter(|constraint| !constraint.is_discrete());
    let exprs: Vec<Expr> = constraints
        .map(|constraint| constraint.expr)
        .chain(task.objective)
        .collect();
    let mut pairs = nested_forms(task, &exprs, budget);
    let completed =
        with_completed_powers(&exprs.iter().map(|expr| expr.equals(0)).collect::<Vec<_>>());
    pairs.extend(
        exprs
            .iter()
            .zip(completed)
            .map(|(&expr, completed)| (expr, completed.expr)),
    );
    pairs.extend(
        task.objective
            .and_then(|objective| Some((objective, with_logarithms_gathered(objective)?))),
    );
    if task.objective.is_some() {
        pairs.extend(equations_times_variables(task, &exprs));
    }
    pairs.retain(|(a, b)| a != b);
    pairs.truncate(MAX_IDENTITIES);
    pairs
}

/// On a half-line `x^3 - x^2` has no sign, but `x^2 (x - 1)` has.
fn nested_forms(task: Task, exprs: &[Expr], budget: &Budget) -> Vec<(Expr, Expr)> {
    let effort = Effort::new(budget).capped(ALGEBRA_WORK);
    let is_far = |side: Interval| side.mag() > FAR;
    let far = task
        .domains
        .iter()
        .filter(|domain| is_far(domain.outer(DOUBLE_BITS)));
    let far: FxHashSet<Expr> = far.map(|domain| domain.variable).collect();
    let mut pairs = Vec::new();
    for &expr in exprs.iter().filter(|_| !far.is_empty()) {
        let terms = terms_of(expr).1;
        let symbols: Vec<Vec<Expr>> = terms.iter().map(|term| Expr::symbols(&[term.1])).collect();
        for variable in Expr::symbols(&[expr])
            .into_iter()
            .filter(|variable| far.contains(variable))
        {
            if symbols
                .iter()
                .filter(|of_term| of_term.contains(&variable))
                .count()
                > 1
            {
                pairs.extend(horner(expr, &[variable], &effort).map(|nested| (expr, nested)));
            }
        }
    }
    pairs
}

/// Multiplies out each product of an affine weight and a sum with logarithms, and gives each logarithm
/// its whole weight. Entropies cancel that way, and `x log(x)` is bounded as one convex function.
fn with_logarithms_gathered(objective: Expr) -> Option<Expr> {
    let is_log = |expr: Expr| matches!(expr.node(), Node::Unary(Unary::Log, _));
    let (constant, terms) = terms_of(objective);
    let (mut weights, mut rest) = (
        std::collections::BTreeMap::<Expr, Vec<_>>::new(),
        Vec::new(),
    );
    for (factor, term) in terms {
        let has_log = |sum: Expr| terms_of(sum).1.iter().any(|part| is_log(part.1));
        let weighted = match term.node() {
            Node::Product(factors) => match factors[..] {
                [(a, 1), (b, 1)] => [(a, b), (b, a)]
                    .into_iter()
                    .find(|&(weight, sum)| is_affine(weight) && has_log(sum)),
                _ => None,
            },
            _ => None,
        };
        let Some((weight, sum)) = weighted else {
            rest.push((factor, term));
            continue;
        };
        let (inner_constant, parts) = terms_of(sum);
        rest.push((inner_constant * &factor, weight));
        for (inner, part) in parts {
            match is_log(part) {
                true => weights
                    .entry(part)
                    .or_default()
                    .push((inner * &factor, weight)),
                false => rest.push((inner * &factor, weight * part)),
            }
        }
    }
    let is_changed = !weights.is_empty();
    for (log, weight) in weights {
        let (weight, argument) = (
            Expr::linear(Rational::new(), weight),
            log.node().children().next()?,
        );
        let leading = |expr: Expr| {
            Some(terms_of(expr).1.first()?.0.clone()).filter(|factor| !factor.is_zero())
        };
        let ratio = leading(weight).zip(leading(argument)).map(|(a, b)| a / b);
        let ratio = ratio
            .filter(|ratio| Expr::linear(Rational::new(), [(ratio.clone(), argument)]) == weight);
        rest.push(ratio.map_or_else(|| (1.into(), weight * log), |ratio| (ratio, argument * log)));
    }
    is_changed.then(|| Expr::linear(constant, rest))
}

/// A linear equation times a variable is a linear equation in products, which ties their relaxations
/// together (Sherali and Adams). It is taken where the problem has most of those products anyway.
fn equations_times_variables(task: Task, exprs: &[Expr]) -> Vec<(Expr, Expr)> {
    let present: FxHashSet<Expr> = Expr::postorder(exprs).into_iter().collect();
    let equations = task
        .constraints
        .iter()
        .filter(|c| c.relation == Relation::Equal && is_affine(c.expr));
    let mut pairs = Vec::new();
    for equation in equations.take(MAX_IDENTITIES) {
        let (constant, terms) = terms_of(equation.expr);
        for variable in task
            .domains
            .iter()
            .map(|domain| domain.variable)
            .take(MAX_IDENTITIES)
            .filter(|_| terms.len() <= 30)
        {
            let products: Vec<_> = terms
                .iter()
                .map(|(factor, term)| (factor.clone(), *term * variable))
                .collect();
            let known = products
                .iter()
                .filter(|product| present.contains(&product.1))
                .count();
            if known >= 2 && known as f64 >= KNOWN_PRODUCTS * terms.len() as f64 {
                let spread = Expr::linear(
                    Rational::new(),
                    products.into_iter().chain([(constant.clone(), variable)]),
                );
                pairs.push((equation.expr * variable, spread));
            }
        }
    }
    pairs
}
