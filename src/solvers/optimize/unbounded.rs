//! Proves that an objective has no lower bound, by a curve of feasible points along which it falls
//! without end. The curves are guessed from the best point; growth rates along them decide.

use super::bound::{Growth, Tail};
use super::point::simple_rational;
use super::prepare::{Model, factors_of, terms_of};
use crate::algebra::{Expr, Node};
use crate::arith::{Enclosure, Interval, Unary};
use crate::budget::Budget;
use crate::search::Grid;
use rug::Rational;

/// The most variables that are tried one at a time.
const MAX_AXES: usize = 30;
/// Only the far end of a curve matters.
const EVENTUALLY: Tail = Tail(1e300);

pub(super) fn is_proved(model: &Model, x: &[f64], budget: &Budget) -> bool {
    let t = Expr::symbol("curve parameter");
    let bounded = model.with_bounds_as_constraints();
    let mut curves = curves(model, x, t)
        .into_iter()
        .take_while(|_| budget.check().is_ok());
    curves.any(|curve| {
        on_grids(model, curve, x, t).and_then(|curve| falls_along(&bounded, curve)) == Some(true)
    })
}

/// `curve` with each discrete variable on its grid whenever `t` is a multiple of some whole number. One
/// that would leave it stays at the member nearest to `x`.
fn on_grids(model: &Model, mut curve: Vec<Expr>, x: &[f64], t: Expr) -> Option<Vec<Expr>> {
    for (place, grid) in model.grids() {
        let (constant, terms) = terms_of(curve[place]);
        let is_power =
            |term: &(Rational, Expr)| matches!(factors_of(term.1)[..], [(base, 1..)] if base == t);
        if !(matches!(grid, Grid::Whole) && constant.is_integer() && terms.iter().all(is_power)) {
            curve[place] = grid.only_member(grid.nearest(Interval::ENTIRE, x[place])?)?;
        }
    }
    Some(curve)
}

fn exact(x: f64) -> Expr {
    Expr::rational(Rational::from_f64(x).unwrap_or_default())
}

/// Rays and power curves through a far point, rays along the axes, and approaches to nearby poles.
fn curves(model: &Model, x: &[f64], t: Expr) -> Vec<Vec<Expr>> {
    let simple = |x: f64| {
        simple_rational(x, 1e-6 * x.abs().max(1e-3)).map_or_else(|| exact(x), Expr::rational)
    };
    let far = x.iter().fold(2.0, |far, x| x.abs().max(far));
    let ray = |&x: &f64| {
        if x.abs() > far.sqrt() {
            simple(x / far) * t
        } else {
            exact(x)
        }
    };
    let power = |&x: &f64| {
        let quarters = (4.0 * x.abs().max(1.0 / far).ln() / far.ln()).round();
        simple(x / far.powf(quarters / 4.0)) * t.powi(quarters as i32)
    };
    let pole = |i: usize| {
        let ends = [model.domains[i].lo, model.domains[i].hi]
            .into_iter()
            .flatten();
        let mut near = ends.filter(|end| (end.range().mid() - x[i]).abs() < 1e-3);
        near.next()
            .or_else(|| simple_rational(x[i], 1e-3).map(Expr::rational))
    };
    let turn = |i: usize| {
        simple_rational(x[i] / std::f64::consts::PI, 1e-3).map(|turns| Expr::pi().scaled(turns))
    };
    let toward = |i: usize, pole: Expr| pole + exact(1f64.copysign(x[i] - pole.range().mid())) / t;
    let mut curves = vec![
        x.iter().map(ray).collect(),
        x.iter().map(|&x| exact(x) + simple(x / far) * t).collect(),
        x.iter().map(power).collect(),
        (0..x.len())
            .map(|i| pole(i).map_or_else(|| exact(x[i]), |pole| toward(i, pole)))
            .collect(),
    ];
    let base: Vec<Expr> = x.iter().map(|&x| exact(x)).collect();
    for (i, domain) in model.domains.iter().enumerate().take(MAX_AXES) {
        let rays = [
            domain.lo.is_none().then(|| base[i] - t),
            domain.hi.is_none().then(|| base[i] + t),
        ];
        for coordinate in rays
            .into_iter()
            .chain([pole(i), turn(i)].map(|pole| Some(toward(i, pole?))))
            .flatten()
        {
            curves.push([&base[..i], &[coordinate], &base[i + 1..]].concat());
        }
    }
    curves
}

/// Whether the curve is feasible for all large `t`, with an objective that tends to minus infinity.
fn falls_along(model: &Model, curve: Vec<Expr>) -> Option<bool> {
    let pairs: Vec<(Expr, Expr)> = model.variables().into_iter().zip(curve).collect();
    let exprs = Expr::subs_all(&model.exprs(), &pairs);
    let angles: Vec<_> = Expr::postorder(&exprs)
        .into_iter()
        .filter_map(|expr| Some((expr, shifted_angle(expr)?)))
        .collect();
    let exprs = Expr::subs_all(&exprs, &angles);
    let mut growths = EVENTUALLY.evaluate(&exprs, |_| Growth::new(Interval::ONE, 1))?;
    let objective = growths.pop()?;
    let mut constraints = model.constraints.iter().zip(&growths);
    Some(
        objective.trend().is_gt()
            && objective.size.is_negative()
            && constraints
                .all(|(constraint, growth)| constraint.relation.decide(&growth.size) == Some(true)),
    )
}

/// A circular function of a multiple of π/2 plus a varying angle, as one of that angle alone.
fn shifted_angle(expr: Expr) -> Option<Expr> {
    let Node::Unary(function, argument) = *expr.node() else {
        return None;
    };
    let (constant, terms) = terms_of(argument);
    let fixed = Expr::linear(
        constant,
        terms.into_iter().filter(|term| !term.1.has_symbols()),
    );
    let [sin, cos] = [Unary::Sin, Unary::Cos]
        .map(|part| [fixed, argument - fixed].map(|angle| angle.apply(part)));
    let (sine, cosine) = (
        sin[0] * cos[1] + cos[0] * sin[1],
        cos[0] * cos[1] - sin[0] * sin[1],
    );
    match function {
        _ if !(sin[0].is_zero() || cos[0].is_zero()) => None,
        Unary::Sin => Some(sine),
        Unary::Cos => Some(cosine),
        Unary::Tan => Some(sine / cosine),
        Unary::Cot => Some(cosine / sine),
        _ => None,
    }
}
