//! Products of powers, restated as linear equations among logarithms.
//!
//! A relaxation takes a product apart two factors at a time, and loses something at each step. The
//! logarithms tie all factors together at once, and make a geometric program convex.

use super::{Model, factors_of};
use crate::algebra::{Constraint, Expr, Node};
use crate::arith::{Binary, DOUBLE_BITS, Enclosure, Interval, Unary};
use crate::search::{Propagator, System};
use rug::Rational;
use std::collections::BTreeMap;

/// Each equation takes a column of the relaxation, so their number is limited.
const MAX_MONOMIALS: usize = 60;
/// A product with more factors, its inner products opened, is passed over.
const MAX_FACTORS: usize = 200;
/// The rounds of propagation that look for positive factors.
const SWEEPS: usize = 8;

/// An expression that is a product of powers of bases.
struct Monomial {
    expr: Expr,
    powers: BTreeMap<Expr, Rational>,
}

/// `log(x^a y^b) == a log x + b log y`, for products of bases that are positive where feasible.
pub(super) fn logarithms_of_monomials(model: &Model) -> Vec<Constraint> {
    let mut monomials = monomials(model);
    let is_worthwhile = |monomials: &[Monomial]| monomials.iter().any(Monomial::is_long);
    if !is_worthwhile(&monomials) {
        return Vec::new();
    }
    let ranges = model.ranges_on(&feasible_box(model), &model.exprs());
    monomials.retain(|monomial| {
        monomial
            .powers
            .keys()
            .all(|base| ranges[base].is_positive())
    });
    if !is_worthwhile(&monomials) || monomials.len() > MAX_MONOMIALS {
        return Vec::new();
    }
    monomials.iter().map(Monomial::equation).collect()
}

/// A box that holds every feasible point.
fn feasible_box(model: &Model) -> Vec<Interval> {
    let domains = model.outer_box(DOUBLE_BITS);
    let system = System::new(&model.constraints, &model.variables(), DOUBLE_BITS);
    let mut propagator = Propagator::new(&system);
    // A factor's bound may move off zero by far too little to wake its neighbours.
    let sweep = |propagator: &mut Propagator<Interval>| {
        (0..SWEEPS).try_for_each(|_| {
            propagator.wake_all();
            propagator.sweep(1)
        })
    };
    match propagator
        .load(&domains)
        .and_then(|()| sweep(&mut propagator))
    {
        Ok(()) => propagator.current_box().to_vec(),
        Err(_) => domains,
    }
}

/// The monomials that are no factor of another.
fn monomials(model: &Model) -> Vec<Monomial> {
    let mut outermost = model.exprs();
    for expr in model.required_nodes() {
        if powers_of(expr).is_none() {
            outermost.extend(expr.node().children());
        }
    }
    outermost.sort_unstable();
    outermost.dedup();
    outermost.into_iter().filter_map(Monomial::of).collect()
}

/// The bases and exponents of a product, a root or a rational power.
fn powers_of(expr: Expr) -> Option<Vec<(Expr, Rational)>> {
    match *expr.node() {
        Node::Product(_) => {
            let factors = factors_of(expr).into_iter();
            Some(factors.map(|(base, n)| (base, n.into())).collect())
        }
        Node::Unary(Unary::Sqrt, base) => Some(vec![(base, (1, 2).into())]),
        Node::Binary(Binary::Pow, base, exponent) => {
            Some(vec![(base, exponent.as_rational()?.clone())])
        }
        _ => None,
    }
}

impl Monomial {
    fn of(expr: Expr) -> Option<Self> {
        let mut open = powers_of(expr).filter(|_| expr.has_symbols())?;
        let mut powers: BTreeMap<Expr, Rational> = BTreeMap::new();
        for _ in 0..MAX_FACTORS {
            let Some((base, exponent)) = open.pop() else {
                return Some(Self { expr, powers });
            };
            match powers_of(base) {
                Some(inner) => open.extend(inner.into_iter().map(|(x, n)| (x, n * &exponent))),
                None => *powers.entry(base).or_default() += exponent,
            }
        }
        None
    }

    /// With fewer factors, McCormick's facets are as good as the logarithms, and cheaper.
    fn is_long(&self) -> bool {
        self.powers.keys().filter(|base| base.has_symbols()).count() >= 3
    }

    fn equation(&self) -> Constraint {
        let terms = self.powers.iter();
        let logarithms = terms.map(|(base, exponent)| (exponent.clone(), base.apply(Unary::Log)));
        Expr::linear(Rational::new(), logarithms).equals(self.expr.apply(Unary::Log))
    }
}
