//! Arithmetic on rates of growth, which bounds an expression where intervals give `inf - inf`.

use crate::algebra::{Expr, Node};
use crate::arith::{Binary, DOUBLE_BITS, Enclosure, Interval, Regularity, Scalar, Unary};
use crate::solvers::optimize::prepare::Model;
use rug::Rational;
use rustc_hash::FxHashMap;
use std::cmp::Ordering;

/// An exponential is bounded by the term of this degree in its series.
const SERIES_TERM: i32 = 16;
/// The most unbounded variables that [`bound_at_infinity`] takes in turn.
const MAX_UNBOUNDED: usize = 12;
/// A tail starts no earlier, so that its logarithm is above 1.
const EARLIEST: f64 = 3.0;

/// A function of `t` that is defined all along a [`Tail`], and lies in `size * t^p * log(t)^q`.
#[derive(Clone, Debug)]
pub(crate) struct Growth {
    pub size: Interval,
    /// `[p, q]`.
    order: [Rational; 2],
}

impl Growth {
    pub fn new(size: Interval, power: i32) -> Self {
        Self {
            size,
            order: [power.into(), 0.into()],
        }
    }

    /// Whether the scale tends to infinity, is constant, or tends to zero.
    pub fn trend(&self) -> Ordering {
        self.order[0].cmp0().then(self.order[1].cmp0())
    }

    fn sized(&self, size: Interval) -> Self {
        Self {
            size,
            order: self.order.clone(),
        }
    }

    fn raised(&self, size: Interval, exponent: impl Into<Rational>) -> Self {
        let exponent = exponent.into();
        Self {
            size,
            order: self.order.clone().map(|part| part * &exponent),
        }
    }

    fn times(self, other: &Self) -> Self {
        let [power, logs] = self.order;
        Self {
            size: self.size * other.size,
            order: [power + &other.order[0], logs + &other.order[1]],
        }
    }
}

/// All `t` from this one on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tail(pub f64);

fn number(value: &Rational) -> Interval {
    Interval::from_rational(value, DOUBLE_BITS)
}

impl Tail {
    /// The growth of each of `exprs`, if all are proved defined; `symbol` gives each symbol's.
    pub fn evaluate(self, exprs: &[Expr], symbol: impl Fn(Expr) -> Growth) -> Option<Vec<Growth>> {
        let mut growths: FxHashMap<Expr, Growth> = FxHashMap::default();
        for expr in Expr::postorder(exprs) {
            let growth = if expr.as_symbol().is_some() {
                symbol(expr)
            } else {
                self.apply(expr.node(), |child| &growths[&child])?
            };
            growths.insert(expr, growth);
        }
        Some(exprs.iter().map(|expr| growths[expr].clone()).collect())
    }

    fn log(self) -> Interval {
        Interval::point(self.0).unary(Unary::Log)
    }

    pub fn range(self, growth: &Growth) -> Interval {
        match growth.trend() {
            Ordering::Equal => growth.size,
            Ordering::Less => growth.size * self.vanishing(&growth.order),
            Ordering::Greater => {
                growth.size
                    * self
                        .vanishing(&growth.order.clone().map(|part| -part))
                        .recip()
            }
        }
    }

    /// The range of a scale that tends to zero. It falls from where `p log(t) + q` is negative.
    fn vanishing(self, order: &[Rational; 2]) -> Interval {
        let ([power, logs], log) = (order.each_ref().map(number), self.log());
        if !(power * log + logs).is_negative() {
            return Interval::NONNEGATIVE;
        }
        (power * log + logs * log.unary(Unary::Log))
            .unary(Unary::Exp)
            .hull(&Interval::ZERO)
    }

    fn apply<'a>(self, node: &Node, of: impl Fn(Expr) -> &'a Growth) -> Option<Growth> {
        match *node {
            Node::Sum {
                ref constant,
                ref terms,
            } => {
                let scaled = terms
                    .iter()
                    .map(|(factor, term)| of(*term).sized(number(factor) * of(*term).size));
                Some(scaled.fold(Growth::new(number(constant), 0), |sum, term| {
                    self.add(sum, term)
                }))
            }
            Node::Product(ref factors) => factors.iter().try_fold(
                Growth::new(Interval::ONE, 0),
                |product, &(base, exponent)| {
                    let power = of(base).raised(of(base).size.powi(exponent), exponent);
                    (exponent > 0 || !of(base).size.contains_zero()).then(|| product.times(&power))
                },
            ),
            Node::Unary(function, a) => self.unary(function, of(a)),
            Node::Binary(Binary::Pow, a, b)
                if of(a).size.is_positive() && b.as_rational().is_some() =>
            {
                Some(of(a).raised(
                    of(a).size.binary(Binary::Pow, &of(b).size),
                    b.as_rational()?,
                ))
            }
            Node::Binary(function, a, b) => {
                let excess = self.add(of(a).clone(), of(b).sized(-of(b).size)).size;
                if matches!(function, Binary::Min | Binary::Max) && !excess.contains_zero() {
                    return Some(
                        of(if excess.is_positive() == (function == Binary::Max) {
                            a
                        } else {
                            b
                        })
                        .clone(),
                    );
                }
                let (a, b) = (self.range(of(a)), self.range(of(b)));
                (a.binary_regularity(function, &b) >= Regularity::Defined)
                    .then(|| Growth::new(a.binary(function, &b), 0))
            }
            Node::Select(test, a, b) => (!of(test).size.contains_zero())
                .then(|| of(if of(test).size.is_negative() { a } else { b }).clone()),
            _ => Some(Growth::new(
                node.apply(DOUBLE_BITS, |_| Interval::ENTIRE)?,
                0,
            )),
        }
    }

    fn add(self, a: Growth, b: Growth) -> Growth {
        let is_first = (a.size != Interval::ZERO, &a.order) >= (b.size != Interval::ZERO, &b.order);
        let (leader, rest) = if is_first { (a, b) } else { (b, a) };
        let share = self.range(&rest.times(&leader.raised(Interval::ONE, -1)));
        Growth {
            size: leader.size + share,
            ..leader
        }
    }

    fn unary(self, function: Unary, x: &Growth) -> Option<Growth> {
        use Unary::*;
        let (size, range) = (x.size, self.range(x));
        match function {
            Abs => Some(x.sized(size.abs())),
            Sqrt if size.lo() >= 0.0 => Some(x.raised(size.sqrt(), (1, 2))),
            Log if size.is_positive() && x.order[0] != 0 && x.order[1] == 0 => {
                let share = size.unary(Log) * self.log().recip().hull(&Interval::ZERO);
                Some(Growth {
                    size: number(&x.order[0]) + share,
                    order: [0.into(), 1.into()],
                })
            }
            Exp if x.trend().is_gt() && !size.contains_zero() => {
                let factorial =
                    (1..=SERIES_TERM).fold(Interval::ONE, |product, k| product.scale(k.into()));
                let least = size.powi(SERIES_TERM) / factorial + Interval::NONNEGATIVE;
                Some(if size.is_positive() {
                    x.raised(least, SERIES_TERM)
                } else {
                    x.raised(least.recip(), -SERIES_TERM)
                })
            }
            // These vanish at zero, so the mean value theorem keeps the order of a small argument.
            Sin | Atan | Sinh | Tanh if x.trend().is_lt() => {
                let between = range.hull(&Interval::ZERO);
                Some(x.sized(size * function.derivative(&between, &between.unary(function))))
            }
            _ => (range.unary_regularity(function) >= Regularity::Defined)
                .then(|| Growth::new(range.unary(function), 0)),
        }
        .filter(|growth| !growth.size.is_empty())
    }
}

/// A lower bound of the objective on a box that reaches infinity, from a good way out. With `t` the
/// greatest magnitude among the unbounded variables, one of them is `±t` and the others within that.
pub(crate) fn bound_at_infinity(model: &Model, region: &[Interval]) -> Option<f64> {
    let unbounded = || {
        model
            .domains
            .iter()
            .zip(region)
            .filter(|(_, side)| !side.is_bounded())
    };
    let tail = Tail(unbounded().map(|(_, side)| side.mig()).fold(0.0, f64::max));
    (tail.0 >= EARLIEST && unbounded().count() <= MAX_UNBOUNDED).then_some(())?;
    let sides: FxHashMap<Expr, Interval> = model
        .variables()
        .into_iter()
        .zip(region.iter().copied())
        .collect();
    let signs = |side: Interval| side.unary(Unary::Sign).hull(&Interval::ZERO);
    let mut least = f64::INFINITY;
    for (leader, &side) in unbounded() {
        for sign in [-1.0, 1.0]
            .into_iter()
            .filter(|&sign| signs(side).contains(sign))
        {
            let growth = |symbol: Expr| match sides[&symbol] {
                _ if symbol == leader.variable => Growth::new(Interval::point(sign), 1),
                side if side.is_bounded() => Growth::new(side, 0),
                side => Growth::new(signs(side), 1),
            };
            let range = tail.range(&tail.evaluate(&[model.objective], growth)?[0]);
            least = least.min(Some(range).filter(|range| !range.is_empty())?.lo());
        }
    }
    Some(least)
}
