//! Proves that an objective has no lower bound, by a curve of feasible points along which it falls
//! without end. The curves are guessed from the best point; growth rates along them decide.

use super::point::simple_rational;
use super::prepare::{Model, terms_of};
use crate::algebra::{Expr, Node};
use crate::arith::{Binary, DOUBLE_BITS, Enclosure, Interval, Regularity, Scalar, Unary};
use crate::budget::Budget;
use rug::Rational;
use rustc_hash::FxHashMap;
use std::cmp::Ordering;

/// The most variables that are tried one at a time.
const MAX_AXES: usize = 30;
/// Holds, for all large `t`, anything positive that tends to zero; its inverse, to infinity.
const VANISHING: Interval = Interval::new(0.0, 1e-300);
/// An exponential outgrows every power; this one stands for it.
const EXPONENTIAL_POWER: i32 = 1000;

pub(super) fn is_proved(model: &Model, x: &[f64], budget: &Budget) -> bool {
    let t = Expr::symbol("curve parameter");
    let bounded = model.with_bounds_as_constraints();
    let mut curves = curves(model, x, t)
        .into_iter()
        .take_while(|_| budget.check().is_ok());
    curves.any(|curve| falls_along(&bounded, curve) == Some(true))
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
        let turns = simple_rational(x[i] / std::f64::consts::PI, 1e-7)
            .map(|turns| Expr::pi().scaled(turns));
        let of_pi = turns.filter(|_| simple_rational(x[i], 1e-7).is_none());
        near.next()
            .or(of_pi)
            .or_else(|| simple_rational(x[i], 1e-3).map(Expr::rational))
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
            .chain([pole(i).map(|pole| toward(i, pole))])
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
    let mut growths: FxHashMap<Expr, Growth> = FxHashMap::default();
    for expr in Expr::postorder(&exprs) {
        let growth = Growth::of(expr.node(), |child| &growths[&child])?;
        growths.insert(expr, growth);
    }
    let objective = &growths[exprs.last()?];
    let mut constraints = model.constraints.iter().zip(&exprs);
    Some(
        objective.trend().is_gt()
            && objective.size.is_negative()
            && constraints.all(|(constraint, expr)| {
                constraint.relation.decide(&growths[expr].size) == Some(true)
            }),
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

/// A function of `t` that, for all large `t`, is defined and lies in `size * t^p * log(t)^q`.
#[derive(Clone, Debug)]
struct Growth {
    size: Interval,
    /// `[p, q]`.
    order: [Rational; 2],
}

impl Growth {
    fn new(size: Interval, power: i32, logs: i32) -> Self {
        Self {
            size,
            order: [power.into(), logs.into()],
        }
    }

    fn trend(&self) -> Ordering {
        self.order[0].cmp0().then(self.order[1].cmp0())
    }

    fn range(&self) -> Interval {
        match self.trend() {
            Ordering::Less => self.size * VANISHING,
            Ordering::Equal => self.size,
            Ordering::Greater => self.size * VANISHING.recip(),
        }
    }

    fn raised(&self, size: Interval, exponent: &Rational) -> Self {
        Self {
            size,
            order: self.order.clone().map(|part| part * exponent),
        }
    }

    fn of<'a>(node: &Node, of: impl Fn(Expr) -> &'a Self) -> Option<Self> {
        match *node {
            Node::Symbol(_) => Some(Self::new(Interval::ONE, 1, 0)),
            Node::Sum {
                ref constant,
                ref terms,
            } => {
                let number = |value: &Rational| Interval::from_rational(value, DOUBLE_BITS);
                let scaled = terms.iter().map(|(factor, term)| Self {
                    size: number(factor) * of(*term).size,
                    ..of(*term).clone()
                });
                Some(scaled.fold(Self::new(number(constant), 0, 0), Self::plus))
            }
            Node::Product(ref factors) => factors.iter().try_fold(
                Self::new(Interval::ONE, 0, 0),
                |product, &(base, exponent)| {
                    (exponent > 0 || !of(base).size.contains_zero()).then_some(())?;
                    let Self {
                        size,
                        order: [power, logs],
                    } = of(base).raised(of(base).size.powi(exponent), &exponent.into());
                    Some(Self {
                        size: product.size * size,
                        order: [power + &product.order[0], logs + &product.order[1]],
                    })
                },
            ),
            Node::Unary(function, a) => of(a).unary(function),
            Node::Binary(Binary::Pow, a, b)
                if of(a).size.is_positive() && b.as_rational().is_some() =>
            {
                Some(of(a).raised(
                    of(a).size.binary(Binary::Pow, &of(b).size),
                    b.as_rational()?,
                ))
            }
            Node::Binary(function @ (Binary::Min | Binary::Max), a, b) => {
                let excess = Self {
                    size: -of(b).size,
                    ..of(b).clone()
                }
                .plus(of(a).clone())
                .size;
                let is_first = excess.is_positive() == (function == Binary::Max);
                (!excess.contains_zero()).then(|| of(if is_first { a } else { b }).clone())
            }
            Node::Binary(function, a, b) => {
                let (a, b) = (of(a).range(), of(b).range());
                (a.binary_regularity(function, &b) >= Regularity::Defined)
                    .then(|| Self::new(a.binary(function, &b), 0, 0))
            }
            Node::Select(test, a, b) => (!of(test).size.contains_zero())
                .then(|| of(if of(test).size.is_negative() { a } else { b }).clone()),
            _ => Some(Self::new(
                node.apply(DOUBLE_BITS, |_| Interval::ENTIRE)?,
                0,
                0,
            )),
        }
    }

    fn plus(self, other: Self) -> Self {
        let rank = |growth: &Self| (growth.size != Interval::ZERO, growth.order.clone());
        let (leader, rest) = if rank(&self) >= rank(&other) {
            (self, other)
        } else {
            (other, self)
        };
        let share = if leader.order == rest.order {
            Interval::ONE
        } else {
            VANISHING
        };
        Self {
            size: leader.size + rest.size * share,
            ..leader
        }
    }

    fn unary(&self, function: Unary) -> Option<Self> {
        let (size, power) = (self.size, &self.order[0]);
        match function {
            Unary::Abs => Some(Self {
                size: size.abs(),
                ..self.clone()
            }),
            // These have slope 1 at zero.
            Unary::Sin | Unary::Asin | Unary::Atan | Unary::Sinh | Unary::Tanh
                if self.trend().is_lt() && size.is_bounded() =>
            {
                Some(Self {
                    size: size * Interval::ONE.inflate(VANISHING.hi()),
                    ..self.clone()
                })
            }
            Unary::Sqrt if size.lo() >= 0.0 => Some(self.raised(size.sqrt(), &(1, 2).into())),
            Unary::Log if size.is_positive() && size.is_bounded() && !power.is_zero() => {
                Some(Self::new(
                    Interval::from_rational(power, DOUBLE_BITS).inflate(VANISHING.hi()),
                    0,
                    1,
                ))
            }
            Unary::Exp if power.is_positive() && size.is_positive() => Some(Self::new(
                Interval::new(1.0, f64::INFINITY),
                EXPONENTIAL_POWER,
                0,
            )),
            Unary::Exp if power.is_positive() && size.is_negative() => {
                Some(Self::new(VANISHING, -EXPONENTIAL_POWER, 0))
            }
            _ => (self.range().unary_regularity(function) >= Regularity::Defined)
                .then(|| Self::new(self.range().unary(function), 0, 0)),
        }
    }
}
