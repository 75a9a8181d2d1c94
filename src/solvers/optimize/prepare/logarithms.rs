//! Rewrites logarithms, where the domains allow it, into forms with tighter bounds.

use super::model::as_affine_image;
use super::{Model, factors_of, is_affine, terms_of};
use crate::algebra::{Expr, Node};
use crate::arith::{Binary, Enclosure, Interval, Unary};
use rug::Rational;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

type Terms = Vec<(Rational, Expr)>;

/// Turns `exp(c log x)` into a power and `x^y` into `exp(y log x)`, and gathers the objective's
/// multiples of each logarithm.
/// On the domains, neither a value nor where it is defined changes.
pub(crate) fn simplify_logarithms(model: &mut Model) {
    let exprs = model.exprs();
    let order = Expr::postorder(&exprs);
    if !order.iter().any(|expr| {
        matches!(
            expr.node(),
            Node::Unary(Unary::Log, _) | Node::Binary(Binary::Pow, ..)
        )
    }) {
        return;
    }
    let ranges = model.ranges(&exprs);
    let mut new: FxHashMap<Expr, Expr> = FxHashMap::default();
    for expr in order {
        let rewritten = match (as_power(expr), expr.node()) {
            (_, Node::Binary(Binary::Pow, a, b))
                if b.has_symbols() && (a == b || ranges[a].is_positive()) =>
            {
                times_log(new[b], new[a]).apply(Unary::Exp)
            }
            (Some((base, exponent)), _) if ranges[&base].is_positive() => {
                new[&base].pow(Expr::rational(exponent))
            }
            _ => expr.map_children(|child| new[&child]),
        };
        new.insert(expr, rewritten);
    }
    model.set_exprs(&exprs.iter().map(|expr| new[expr]).collect::<Vec<_>>());
    model.objective = Logarithms::of(model).gathered();
}

fn argument_of_log(expr: Expr) -> Option<Expr> {
    match *expr.node() {
        Node::Unary(Unary::Log, argument) => Some(argument),
        _ => None,
    }
}

fn as_power(expr: Expr) -> Option<(Expr, &'static Rational)> {
    let Node::Unary(Unary::Exp, exponent) = *expr.node() else {
        return None;
    };
    let (factor, log) = exponent.as_multiple()?;
    Some((argument_of_log(log)?, factor))
}

fn times_log(factor: Expr, argument: Expr) -> Expr {
    factor * argument.apply(Unary::Log)
}

/// An objective as `rest` plus, for each positive argument, an affine weight times its logarithm.
pub(super) struct Logarithms {
    weights: BTreeMap<Expr, Expr>,
    rest: Expr,
}

impl Logarithms {
    pub fn of(model: &Model) -> Self {
        let ranges = model.ranges(&[model.objective]);
        let (constant, terms) = terms_of(model.objective);
        let (mut weights, mut rest) = (BTreeMap::<Expr, Terms>::new(), Terms::new());
        for (factor, term) in terms {
            let Some((weight, sum)) = as_weighted_logarithms(term) else {
                rest.push((factor, term));
                continue;
            };
            let (inner_constant, parts) = terms_of(sum);
            rest.push((inner_constant * &factor, weight));
            for (inner, part) in parts {
                let scale = inner * &factor;
                match positive_factors(part, &ranges) {
                    Some(factors) => factors.into_iter().for_each(|(base, exponent)| {
                        weights
                            .entry(base)
                            .or_default()
                            .push((scale.clone() * exponent, weight));
                    }),
                    None => rest.push((scale, weight * part)),
                }
            }
        }
        let total =
            |(argument, terms): (Expr, Terms)| (argument, Expr::linear(Rational::new(), terms));
        Self {
            weights: weights.into_iter().map(total).collect(),
            rest: Expr::linear(constant, rest),
        }
    }

    /// One term for each logarithm, written with `x log x` where the weight is a multiple of `x`.
    fn gathered(&self) -> Expr {
        let term = |(&argument, &weight): (&Expr, &Expr)| match ratio(weight, argument) {
            Some(factor) => times_log(argument, argument).scaled(factor),
            None => times_log(weight, argument),
        };
        Expr::sum(self.weights.iter().map(term).chain([self.rest]))
    }

    /// The same sum with `x log x - x log y` joined into the convex `x log(x/y)`, if any can be.
    pub fn with_relative_entropies(mut self) -> Option<Expr> {
        let mut joined = Terms::new();
        for (argument, weight) in self.weights.clone() {
            let parts = terms_of(weight).1;
            let supply = |x: Expr| {
                self.weights
                    .get(&x)
                    .and_then(|&own| ratio(own, x))
                    .filter(|_| x != argument)
            };
            let is_covered = |(factor, x): &(Rational, Expr)| {
                factor.is_negative() && supply(*x).is_some_and(|own| own + factor >= 0)
            };
            if parts.iter().all(is_covered) {
                for (factor, x) in parts {
                    let moved = x.scaled(factor.clone());
                    self.weights.entry(x).and_modify(|own| *own = *own + moved);
                    self.weights
                        .entry(argument)
                        .and_modify(|own| *own = *own - moved);
                    joined.push((-factor, times_log(x, x / argument)));
                }
            }
        }
        (!joined.is_empty()).then(|| self.gathered() + Expr::linear(Rational::new(), joined))
    }
}

/// `term` as an affine weight times a sum that holds a logarithm.
fn as_weighted_logarithms(term: Expr) -> Option<(Expr, Expr)> {
    let [(a, 1), (b, 1)] = factors_of(term)[..] else {
        return None;
    };
    let has_log = |sum: Expr| {
        terms_of(sum)
            .1
            .iter()
            .any(|part| argument_of_log(part.1).is_some())
    };
    [(a, b), (b, a)]
        .into_iter()
        .find(|&(weight, sum)| is_affine(weight) && has_log(sum))
}

/// The factors of the argument of the logarithm `expr`, if each is affine and positive.
fn positive_factors(expr: Expr, ranges: &FxHashMap<Expr, Interval>) -> Option<Vec<(Expr, i32)>> {
    let factors = factors_of(argument_of_log(expr)?);
    let is_positive =
        |base: Expr| is_affine(base) && ranges.get(&base).is_some_and(Enclosure::is_positive);
    factors
        .iter()
        .all(|factor| is_positive(factor.0))
        .then_some(factors)
}

/// The number `r` with `a == r * b`.
fn ratio(a: Expr, b: Expr) -> Option<Rational> {
    let (ratio, offset) = as_affine_image(a, b)?;
    offset.is_zero().then_some(ratio)
}
