//! Polynomial identities that give a search the same expressions in forms with tighter bounds.

use super::statement::Task;
use super::tuning::*;
use crate::algebra::{
    Effort, Expr, Node, Relation, expand, factors_of, horner, is_affine, terms_of,
};
use crate::arith::{DOUBLE_BITS, Interval, Unary};
use crate::budget::Budget;
use crate::search::{Groups, with_completed_powers};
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
    // Between bounds, a product in a constraint is relaxed well enough as it stands.
    let is_wanted =
        |&&expr: &&Expr| Some(expr) == task.objective || Expr::symbols(&[expr]).len() == 1;
    let squares = |&expr: &Expr| Some((expr, with_completed_squares(expr, budget)?));
    pairs.extend(exprs.iter().filter(is_wanted).filter_map(squares));
    if task.objective.is_some() {
        pairs.extend(equations_times_variables(task, &exprs));
    }
    pairs.retain(|&(a, b)| Expr::sum([a]) != Expr::sum([b]));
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

/// Lagrange's reduction of the quadratic terms, if it ends with squares of one sign alone. Their relaxation
/// is exact where it touches them, and has a sign on a half-line; that of products has neither.
fn with_completed_squares(expr: Expr, budget: &Budget) -> Option<Expr> {
    let effort = Effort::new(budget).capped(ALGEBRA_WORK);
    let degree = |term: Expr| {
        let power = |(base, n): (Expr, i32)| base.as_symbol().and(u32::try_from(n).ok());
        factors_of(term).into_iter().map(power).sum::<Option<u32>>()
    };
    let (constant, terms) = terms_of(expr);
    let (low, mut others): (Vec<_>, Vec<_>) = terms
        .into_iter()
        .partition(|term| matches!(degree(term.1), Some(1 | 2)));
    let is_crossed = low.iter().any(|term| factors_of(term.1).len() == 2);
    let mut rest = Expr::linear(constant, low);
    let variables = Expr::symbols(&[rest]);
    (variables.len() <= MAX_SQUARES && (is_crossed || (variables.len() == 1 && others.is_empty())))
        .then_some(())?;
    let mut sign = None;
    for x in variables {
        let terms = terms_of(rest).1;
        let Some((leading, _)) = terms.iter().find(|term| term.1 == x.powi(2)) else {
            continue;
        };
        (*sign.get_or_insert(leading.cmp0()) == leading.cmp0()).then_some(())?;
        let beside = terms.iter().filter_map(|(factor, term)| {
            let mut factors = factors_of(*term);
            factors.remove(factors.iter().position(|&factor| factor == (x, 1))?);
            Some((
                Rational::from(factor / leading) / 2,
                Expr::power_product(factors),
            ))
        });
        let square = Expr::linear(Rational::new(), beside.chain([(1.into(), x)])).powi(2);
        rest = expand(rest - square.scaled(leading.clone()), &effort).ok()?;
        others.push((leading.clone(), square));
    }
    (sign.is_some() && is_affine(rest)).then(|| Expr::linear(Rational::new(), others) + rest)
}

/// A part of the objective, and the places of its variables among the domains.
pub(super) type Summand = (Expr, Vec<usize>);

/// The objective as a constant and several parts that share no variable, not even through a constraint.
pub(super) fn independent_parts(task: Task) -> Option<(Rational, Vec<Summand>)> {
    let (constant, terms) = terms_of(task.objective?);
    let constraints = task.constraints.iter().map(|constraint| constraint.expr);
    let mut groups = Groups::of(
        &constraints
            .chain(terms.iter().map(|term| term.1))
            .collect::<Vec<_>>(),
    );
    let mut parts: Vec<(Vec<_>, Vec<usize>)> = Vec::new();
    for term in terms {
        groups.entry(term.1, &mut parts).0.push(term);
    }
    let count = parts.len();
    for (place, domain) in task.domains.iter().enumerate() {
        groups.entry(domain.variable, &mut parts).1.push(place);
    }
    let part = |(terms, places)| (Expr::linear(Rational::new(), terms), places);
    (count > 1).then(|| (constant, parts.into_iter().take(count).map(part).collect()))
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
