//! The operations of a tape as the optimiser sees them, with `x log x` taken as one function.

use crate::arith::{Binary, Curvature, Enclosure, Interval, Regularity, Scalar, Unary};
use crate::forms::{Differentiable, Op, Slot};

/// A function of one slot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Curve {
    Square,
    Powi(i32),
    /// A real power, with the slot of its constant exponent.
    Power(Slot),
    Unary(Unary),
    /// `x log x`, with the slot of the logarithm.
    Entropy(Slot),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    /// A variable, a constant or a linear form.
    Flat,
    Curve(Curve, Slot),
    Product(Slot, Slot),
    Quotient(Slot, Slot),
    Other,
}

impl Shape {
    pub fn all<T>(ops: &[Op<T>]) -> Vec<Self> {
        ops.iter().map(|op| Self::of(op, ops)).collect()
    }

    fn of<T>(op: &Op<T>, ops: &[Op<T>]) -> Self {
        let is_log_of = |log: Slot, x: Slot| matches!(ops[log], Op::Unary(Unary::Log, a) if a == x);
        match *op {
            Op::Variable | Op::Constant(_) | Op::Linear { .. } => Self::Flat,
            Op::Mul(a, b) if is_log_of(b, a) => Self::Curve(Curve::Entropy(b), a),
            Op::Mul(a, b) => Self::Product(a, b),
            Op::Div(a, b) => Self::Quotient(a, b),
            Op::Sqr(a) => Self::Curve(Curve::Square, a),
            Op::Powi(a, exponent) => Self::Curve(Curve::Powi(exponent), a),
            Op::Unary(function, _) if function.is_step() => Self::Other,
            Op::Unary(function, a) => Self::Curve(Curve::Unary(function), a),
            Op::Binary(Binary::Pow, a, b) if matches!(ops[b], Op::Constant(_)) => {
                Self::Curve(Curve::Power(b), a)
            }
            Op::Binary(..) | Op::Select(..) => Self::Other,
        }
    }
}

impl Curve {
    /// The first two derivatives at `x`, where the curve has `value` and the slots have `slots`.
    #[inline]
    pub fn derivatives<T: Differentiable + Copy>(self, x: T, value: T, slots: &[T]) -> [T; 2] {
        let one = x.int(1);
        match self {
            Self::Square => [x.add(&x), x.int(2)],
            Self::Powi(n) => {
                let (factor, next) = (x.int(n.into()), x.int(i64::from(n) - 1));
                // The order keeps the parity of an exponent that would overflow.
                let lower = n
                    .checked_sub(2)
                    .map_or_else(|| value.div(&x.sqr()), |k| x.powi(k));
                [
                    x.powi(n.saturating_sub(1)).mul(&factor),
                    lower.mul(&factor).mul(&next),
                ]
            }
            Self::Power(exponent) => {
                let (p, lower) = (slots[exponent], slots[exponent].sub(&one));
                let first = x.binary(Binary::Pow, &lower).mul(&p);
                [first, first.div(&x).mul(&lower)]
            }
            Self::Unary(Unary::Abs) => [x.kink(-1, 1), x.int(0)],
            Self::Unary(function) => {
                let first = function.derivative(&x, &value);
                [first, function.second_derivative(&x, &value, &first)]
            }
            Self::Entropy(log) => [slots[log].add(&one), one.div(&x)],
        }
        .map(T::or_any_slope)
    }

    /// The value and the slope at the point `x`. At 0, `x log x` is given its limit.
    pub fn tangent(self, x: f64, slots: &[Interval]) -> (Interval, Interval) {
        let at = Interval::point(x);
        let value = match self {
            Self::Square => at.sqr(),
            Self::Powi(n) => at.powi(n),
            Self::Power(exponent) => at.binary(Binary::Pow, &slots[exponent]),
            Self::Unary(function) => at.unary(function),
            Self::Entropy(_) if x == 0.0 => return (Interval::ZERO, Interval::ENTIRE),
            Self::Entropy(_) => {
                let log = at.unary(Unary::Log);
                return (log.scale(x), log + Interval::ONE);
            }
        };
        (value, self.derivatives(at, value, slots)[0])
    }

    /// 1 if the curve is proved convex on the part of `x` where it is defined, -1 if concave.
    pub fn bend(self, x: Interval, slots: &[Interval]) -> Option<f64> {
        let sign = |second: Interval| match (second.lo() >= 0.0, second.hi() <= 0.0) {
            (true, false) => Some(1.0),
            (false, true) => Some(-1.0),
            _ => None,
        };
        match self {
            Self::Square | Self::Entropy(_) => Some(1.0),
            Self::Unary(function) if function.curvature() == Curvature::Convex => Some(1.0),
            Self::Unary(function) if function.curvature() == Curvature::Concave => Some(-1.0),
            Self::Powi(n) if n > 0 && n % 2 == 0 => Some(1.0),
            Self::Powi(n) => sign(x).map(|side| if n % 2 == 0 { 1.0 } else { side }),
            Self::Power(exponent) => sign(slots[exponent] * (slots[exponent] - Interval::ONE)),
            Self::Unary(function) if x.unary_regularity(function) >= Regularity::Continuous => {
                sign(self.derivatives(x, x.unary(function), slots)[1])
            }
            Self::Unary(_) => None,
        }
    }
}

/// The exact range of `x log x`, which is convex with its least value `-1/e` at `1/e`.
pub(super) fn entropy_range(x: Interval) -> Interval {
    const INVERSE_E: Interval = Interval::new(0.367_879_441_171_442_2, 0.367_879_441_171_442_4);
    let at = |end: f64| match end {
        f64::INFINITY => Interval::NONNEGATIVE,
        _ => Curve::Entropy(0).tangent(end.max(0.0), &[]).0,
    };
    let ends = at(x.lo()).hull(&at(x.hi()));
    if x.intersect(&INVERSE_E).is_empty() {
        ends
    } else {
        ends.hull(&-INVERSE_E)
    }
}
