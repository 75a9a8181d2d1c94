//! Guessing a solution's exact coordinates, and checking the guess without rounding.

use super::Problem;
use crate::algebra::{Constraint, Domain, Expr, Relation};
use crate::arith::{
    BigInterval, DOUBLE_BITS, Enclosure, Interval, RationalInterval, Regularity, Scalar,
};
use crate::forms::Tape;
use rug::Rational;

/// The precision at which constants are compared that do not cancel symbolically.
pub(super) const CHECK_BITS: u32 = 256;
const MAX_ANGLE_DENOMINATOR: f64 = 12.0;

/// The end of `domain` that lies in `side`, if one does.
pub(super) fn end_within(domain: &Domain, side: &BigInterval) -> Option<Expr> {
    let bits = CHECK_BITS.max(2 * side.bits());
    let is_within = |end: &Expr| {
        !end.has_uncertainty()
            && !end.range().intersect(&side.convert(DOUBLE_BITS)).is_empty()
            && end.value::<BigInterval>(bits).is_subset(side)
    };
    [domain.lo, domain.hi].into_iter().flatten().find(is_within)
}

/// A point of the box `sides` whose coordinates are ends of the domain or fractions simple enough
/// not to lie there by chance; with `any_fraction`, the simplest fractions however likely.
pub(super) fn guess(
    domains: &[Domain],
    sides: &[BigInterval],
    any_fraction: bool,
) -> Option<Vec<Expr>> {
    let coordinate = |(domain, side): (&Domain, &BigInterval)| {
        let (lo, hi) = side.to_f64s();
        let limit = if any_fraction {
            1e15
        } else {
            (0.03 / (hi - lo).sqrt()).min(1e6)
        };
        let fraction = simplest_fraction(lo, hi, limit).filter(|fraction| {
            BigInterval::from_rational(fraction, 2 * side.bits()).is_subset(side)
        });
        end_within(domain, side).or_else(|| fraction.map(Expr::rational))
    };
    domains.iter().zip(sides).map(coordinate).collect()
}

/// [`guess`] with simple multiples of π where they fit, if any does.
pub(super) fn guess_angles(domains: &[Domain], sides: &[BigInterval]) -> Option<Vec<Expr>> {
    let angle = |side: &BigInterval| {
        let turns = side.convert::<Interval>(DOUBLE_BITS) / Expr::pi().range();
        let fraction = simplest_fraction(turns.lo(), turns.hi(), MAX_ANGLE_DENOMINATOR)?;
        let angle = Expr::pi().scaled(fraction);
        angle
            .value::<BigInterval>(CHECK_BITS.max(2 * side.bits()))
            .is_subset(side)
            .then_some(angle)
    };
    let angles: Vec<Option<Expr>> = sides.iter().map(angle).collect();
    angles.iter().flatten().find(|angle| !angle.is_zero())?;
    let coordinate = |(k, angle): (usize, Option<Expr>)| {
        angle.or_else(|| guess(&domains[k..=k], &sides[k..=k], true)?.pop())
    };
    angles.into_iter().enumerate().map(coordinate).collect()
}

/// The first convergent of a point of `[lo, hi]` that seems to lie there, with a denominator up to `limit`.
/// It is asked of every root and nearly always fails, so it works in floats.
fn simplest_fraction(lo: f64, hi: f64, limit: f64) -> Option<Rational> {
    if lo <= 0.0 && 0.0 <= hi {
        return Some(Rational::new());
    }
    if hi < 0.0 {
        return simplest_fraction(-hi, -lo, limit).map(|fraction| -fraction);
    }
    if lo.ceil() <= hi {
        return Rational::from_f64(lo.ceil()).filter(|_| limit >= 1.0);
    }
    let (mut rest, mut previous, mut current) = (0.5 * (lo + hi), (0.0, 1.0), (1.0, 0.0));
    loop {
        let whole = rest.floor();
        (previous, current) = (
            current,
            (
                whole * current.0 + previous.0,
                whole * current.1 + previous.1,
            ),
        );
        if current.1.is_nan() || current.1 > limit {
            return None;
        }
        if (lo..=hi).contains(&(current.0 / current.1)) {
            return Some(Rational::from_f64(current.0)? / Rational::from_f64(current.1)?);
        }
        rest = 1.0 / (rest - whole);
    }
}

/// Whether all `constraints` hold at `point`, if that can be decided.
pub(super) fn all_hold(
    constraints: &[Constraint],
    variables: &[Expr],
    point: &[Expr],
) -> Option<bool> {
    let exprs: Vec<Expr> = constraints
        .iter()
        .map(|constraint| constraint.expr)
        .collect();
    // Rational intervals are exact while numbers stay small, and cheap where they would not.
    let tape = Tape::<RationalInterval>::compile(&exprs, variables, CHECK_BITS);
    let inputs: Vec<RationalInterval> = point.iter().map(|x| x.value(CHECK_BITS)).collect();
    let verdicts = decide_each(
        &tape,
        constraints.iter().map(|constraint| constraint.relation),
        &inputs,
    );
    if verdicts.contains(&Some(false)) {
        return Some(false);
    }
    let pairs: Vec<(Expr, Expr)> = variables
        .iter()
        .copied()
        .zip(point.iter().copied())
        .collect();
    let open = constraints
        .iter()
        .zip(verdicts)
        .filter(|(_, verdict)| verdict.is_none());
    conjunction(
        open.map(|(constraint, _)| {
            decide_constant(constraint.expr.at(&pairs), constraint.relation)
        }),
    )
}

/// Whether `constraints` hold for all values of `parameters` and of their coefficients, or for none.
pub(super) fn hold_throughout(constraints: &[Constraint], parameters: &[Domain]) -> Option<bool> {
    let (exprs, relations): (Vec<_>, Vec<_>) =
        constraints.iter().map(|c| (c.expr, c.relation)).unzip();
    let side = |domain: &Domain| {
        (
            domain.variable,
            domain.outer::<RationalInterval>(CHECK_BITS),
        )
    };
    let (names, region): (Vec<_>, Vec<_>) = parameters.iter().map(side).unzip();
    conjunction(decide_each(
        &Tape::compile(&exprs, &names, CHECK_BITS),
        relations,
        &region,
    ))
}

/// Whether `point` solves `problem`, if that can be decided.
pub(super) fn solves(problem: &Problem, point: &[Expr]) -> Option<bool> {
    let gaps = problem
        .domains
        .iter()
        .zip(point)
        .flat_map(|(domain, &x)| [domain.lo.map(|lo| lo - x), domain.hi.map(|hi| x - hi)]);
    let in_domain = conjunction(
        gaps.flatten()
            .map(|gap| decide_constant(gap, Relation::AtMost)),
    );
    conjunction([
        in_domain,
        all_hold(&problem.constraints, &problem.variables, point),
    ])
}

fn decide_constant(expr: Expr, relation: Relation) -> Option<bool> {
    decide_each(
        &Tape::<RationalInterval>::compile(&[expr], &[], CHECK_BITS),
        [relation],
        &[],
    )[0]
}

/// For each output of `tape`: whether its relation holds at every point of `region`, or at none.
pub(super) fn decide_each<T: Enclosure>(
    tape: &Tape<T>,
    relations: impl IntoIterator<Item = Relation>,
    region: &[T],
) -> Vec<Option<bool>> {
    let (mut values, mut levels) = (Vec::new(), Vec::new());
    tape.evaluate(region, &mut values);
    tape.slot_regularities(&values, &mut levels);
    let decide = |(&slot, relation): (&usize, Relation)| {
        relation
            .decide(&values[slot])
            .filter(|&holds| !holds || levels[slot] >= Regularity::Defined)
    };
    tape.outputs().iter().zip(relations).map(decide).collect()
}

/// "And" in three-valued logic.
pub(super) fn conjunction(verdicts: impl IntoIterator<Item = Option<bool>>) -> Option<bool> {
    let mut all = Some(true);
    for verdict in verdicts {
        match verdict {
            Some(false) => return Some(false),
            None => all = None,
            Some(true) => {}
        }
    }
    all
}
