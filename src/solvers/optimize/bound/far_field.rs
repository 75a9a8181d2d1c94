//! Finite bounds for unbounded variables, from the value of one feasible point.

use super::{Lifted, Relaxation};
use crate::algebra::{Effort, Expr, Node, Relation, expand};
use crate::arith::{Binary, DOUBLE_BITS, Enclosure, Interval, Scalar, Unary};
use crate::budget::Budget;
use crate::search::Propagator;
use crate::solvers::optimize::point::Witness;
use crate::solvers::optimize::prepare::{
    Model, factors_of, is_affine, terms_of, with_completed_squares,
};
use rustc_hash::{FxHashMap, FxHashSet};

/// A side wider than this is as good as unbounded.
const VAST: f64 = 1e10;
/// The most work spent on multiplying an expression out.
const EXPANSION_WORK: u64 = 2_000_000;

/// Narrows `region`, keeping each feasible point that is as good as `best()`. Says whether it did.
pub(crate) fn bound_unbounded_variables(
    model: &Model,
    best: impl Fn() -> Option<Witness>,
    region: &mut [Interval],
    budget: &Budget,
) -> bool {
    let is_vast = |region: &[Interval]| region.iter().any(|side| side.width() > VAST);
    if !is_vast(region) {
        return false;
    }
    let (before, best) = (region.to_vec(), best());
    let positions = model.positions();
    let constraints = model.constraints.iter().flat_map(|constraint| {
        let signs = if constraint.relation == Relation::Equal {
            2
        } else {
            1
        };
        [constraint.expr, -constraint.expr]
            .into_iter()
            .take(signs)
            .map(|expr| (expr, 0.0))
    });
    let effort = Effort::new(budget).capped(EXPANSION_WORK);
    for (expr, upper) in best
        .iter()
        .map(|best| (model.objective, best.value.hi()))
        .chain(constraints)
    {
        let terms = (is_vast(region) && !is_affine(expr))
            .then(|| monomials(expand(expr, &effort).ok()?, &positions, region));
        terms
            .flatten()
            .and_then(|terms| by_growth(&terms, upper, region));
    }
    if let Some(best) = best.filter(|_| is_vast(region)) {
        by_convexity(model, &best.point(), best.value.hi(), region, budget);
    }
    before != region
}

/// Whether `expr` is built from affine forms by rules that keep it convex.
fn is_convex(expr: Expr) -> bool {
    let mut convex = FxHashSet::default();
    for expr in Expr::postorder(&[expr]) {
        let holds = match *expr.node() {
            Node::Rational(_) | Node::Symbol(_) => true,
            Node::Sum { ref terms, .. } => terms.iter().all(|(factor, term)| {
                is_affine(*term) || factor.is_positive() && convex.contains(term)
            }),
            Node::Product(ref factors) => {
                matches!(factors[..], [(base, n @ 2..)] if n % 2 == 0 && is_affine(base))
            }
            Node::Unary(Unary::Abs | Unary::Cosh, a) => is_affine(a),
            Node::Unary(Unary::Exp, a) => convex.contains(&a),
            Node::Binary(Binary::Max, a, b) => convex.contains(&a) && convex.contains(&b),
            _ => false,
        };
        convex.extend(holds.then_some(expr));
    }
    convex.contains(&expr)
}

/// The convex constraints, and the objective's bound if it is convex, make a convex set. If its
/// part in a large box is not empty and stays clear of the box's new faces, it has no other part.
fn by_convexity(
    model: &Model,
    point: &[Interval],
    upper: f64,
    region: &mut [Interval],
    budget: &Budget,
) -> Option<()> {
    let mut convex = with_completed_squares(model);
    convex.discrete = Default::default();
    convex.constraints.retain(|constraint| {
        if constraint.relation == Relation::Equal {
            is_affine(constraint.expr)
        } else {
            is_convex(constraint.expr)
        }
    });
    let (objective, upper) = if is_convex(convex.objective) {
        (convex.objective, upper)
    } else {
        (0.into(), 0.0)
    };
    convex.objective = objective;
    (objective.has_symbols() || !convex.constraints.is_empty()).then_some(())?;
    let far = 1e6 * point.iter().map(|x| x.mag()).fold(1.0, f64::max);
    let close = |end: f64| end.clamp(-far, far);
    let large: Vec<Interval> = region
        .iter()
        .map(|side| Interval::new(close(side.lo()), close(side.hi())))
        .collect();
    point
        .iter()
        .zip(&large)
        .all(|(x, side)| x.is_subset(side))
        .then_some(())?;

    let lifted = Lifted::new(&convex, &[]);
    let mut propagator = Propagator::new(&lifted.system);
    propagator
        .load(&[&large[..], &[Interval::new(f64::NEG_INFINITY, upper)]].concat())
        .ok()?;
    propagator.sweep(1).ok()?;
    let mut relaxation = Relaxation::new(&lifted, propagator.ranges())?;
    relaxation.bound(&mut propagator, &[], budget).ok()?;
    relaxation
        .tighten_columns(&mut propagator, 0..region.len(), budget)
        .ok()?;
    let found = &propagator.current_box()[..region.len()];
    let is_clear = |(old, new): (&Interval, &Interval)| {
        (old.lo() >= -far || new.lo() > -far) && (old.hi() <= far || new.hi() < far)
    };
    region
        .iter()
        .zip(found)
        .all(is_clear)
        .then(|| region.copy_from_slice(found))
}

/// A term of a sum: a bounded coefficient times powers of unbounded variables.
struct Monomial {
    coefficient: Interval,
    powers: Vec<(usize, i32)>,
}

/// Each unbounded variable needs a term `c x^d` with `c > 0` that is its highest power. With `r` the
/// greatest of the `|x|^d`, a monomial is at most `r^w`, where `w` sums its exponents over the `d`.
/// Those with `w < 1` are outgrown, and those with `w = 1` are charged to the `c` by the weighted
/// inequality of the means.
fn by_growth(monomials: &[Monomial], upper: f64, region: &mut [Interval]) -> Option<()> {
    let mut leaders: FxHashMap<usize, (i32, Interval)> = FxHashMap::default();
    for Monomial {
        coefficient,
        powers,
    } in monomials
    {
        if let [(variable, degree)] = powers[..] {
            let leader = leaders.entry(variable).or_insert((degree, Interval::ZERO));
            if degree >= leader.0 {
                let signed = *coefficient * sign_of(powers, region);
                *leader = (
                    degree,
                    if degree > leader.0 {
                        signed
                    } else {
                        leader.1 + signed
                    },
                );
            }
        }
    }
    let (mut floor, mut outgrown) = (Interval::ZERO, Vec::new());
    for Monomial {
        coefficient,
        powers,
    } in monomials
    {
        let shares = powers
            .iter()
            .map(|(variable, power)| Some(rug::Rational::from((*power, leaders.get(variable)?.0))));
        let shares: Vec<rug::Rational> = shares.collect::<Option<_>>()?;
        let weight: rug::Rational = shares.iter().sum();
        let harm = Interval::point((*coefficient * sign_of(powers, region)).lo().min(0.0));
        if powers.is_empty() {
            floor += *coefficient;
        } else if weight < 1 {
            outgrown.push((harm, Interval::from_rational(&weight, DOUBLE_BITS)));
        } else if weight == 1 && powers.len() > 1 {
            for ((variable, _), share) in powers.iter().zip(&shares) {
                leaders.get_mut(variable)?.1 += harm * Interval::from_rational(share, DOUBLE_BITS);
            }
        } else if powers.len() > 1 && harm != Interval::ZERO {
            return None;
        }
    }
    let least = leaders
        .values()
        .map(|leader| leader.1.lo())
        .fold(f64::INFINITY, f64::min);
    // `(objective - upper) / r` is at least this, which grows with `r`.
    let exceeds = |&r: &f64| {
        let r = Interval::point(r);
        let lower_terms = outgrown
            .iter()
            .map(|(harm, weight)| *harm * r.binary(Binary::Pow, &(*weight - Interval::ONE)));
        let constant = (floor - Interval::point(upper)).min(Interval::ZERO) / r;
        (Interval::point(least) + constant + lower_terms.sum()).is_positive()
    };
    let reach = (0..250).map(|k| 16f64.powi(k)).find(exceeds)?;
    for (variable, (degree, _)) in leaders {
        let radius = Interval::point(reach).root(degree.unsigned_abs()).hi();
        region[variable] = region[variable].intersect(&Interval::symmetric(radius));
    }
    Some(())
}

/// Holds the sign of a product of powers, wherever that is not zero.
fn sign_of(powers: &[(usize, i32)], region: &[Interval]) -> Interval {
    let sign = |&(variable, power): &(usize, i32)| match region[variable] {
        side if power % 2 == 0 || side.lo() >= 0.0 => Interval::ONE,
        side if side.hi() <= 0.0 => -Interval::ONE,
        _ => Interval::symmetric(1.0),
    };
    powers
        .iter()
        .map(sign)
        .fold(Interval::ONE, |product, sign| product * sign)
}

fn monomials(
    expanded: Expr,
    positions: &FxHashMap<Expr, usize>,
    region: &[Interval],
) -> Option<Vec<Monomial>> {
    let (constant, terms) = terms_of(expanded);
    let mut monomials = vec![Monomial {
        coefficient: Interval::from_rational(&constant, DOUBLE_BITS),
        powers: Vec::new(),
    }];
    for (factor, term) in terms {
        let mut monomial = Monomial {
            coefficient: Interval::from_rational(&factor, DOUBLE_BITS),
            powers: Vec::new(),
        };
        for (base, exponent) in factors_of(term) {
            match base.node() {
                Node::Symbol(_) if exponent > 0 && region[positions[&base]].width() > VAST => {
                    monomial.powers.push((positions[&base], exponent))
                }
                _ => {
                    monomial.coefficient *= base
                        .evaluate(DOUBLE_BITS, |symbol| region[positions[&symbol]])
                        .powi(exponent)
                }
            }
        }
        (!monomial.coefficient.is_empty()).then(|| monomials.push(monomial))?;
    }
    Some(monomials)
}
