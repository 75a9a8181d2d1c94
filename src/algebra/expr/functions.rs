//! Elementary functions of expressions, folded where the value is known exactly.

use super::intern::intern;
use super::{Expr, Node};
use crate::arith::{Binary, Enclosure, Scalar, Unary, exact};
use rug::Rational;

impl Expr {
    /// `function` of `self`.
    pub fn apply(self, function: Unary) -> Self {
        self.exact_value(function)
            .unwrap_or_else(|| intern(Node::Unary(function, self)))
    }

    /// `function` of `self` and `other`.
    pub fn apply_binary(self, function: Binary, other: Self) -> Self {
        let exact = match function {
            Binary::Pow => return self.pow(other),
            Binary::Atan2 => self.exact_angle(other),
            Binary::Min => self
                .ordered(other)
                .map(|(least, greatest)| least.where_defined(greatest)),
            Binary::Max => self
                .ordered(other)
                .map(|(least, greatest)| greatest.where_defined(least)),
        };
        exact.unwrap_or_else(|| intern(Node::Binary(function, self, other)))
    }

    /// `at_most_zero` where `self <= 0`, and `above_zero` where `self > 0`.
    pub(crate) fn choose(self, at_most_zero: Self, above_zero: Self) -> Self {
        let is_above = match self.as_rational() {
            Some(value) => Some(value.is_positive()),
            None if self.range().is_positive() => Some(true),
            None => (self.range().hi() <= 0.0 || at_most_zero == above_zero).then_some(false),
        };
        match is_above {
            Some(true) => above_zero.where_defined(self),
            Some(false) => at_most_zero.where_defined(self),
            None => intern(Node::Select(self, at_most_zero, above_zero)),
        }
    }

    fn exact_value(self, function: Unary) -> Option<Self> {
        use Unary::{Abs, Ceil, Cos, Cot, Exp, Floor, Log, Sign, Sin, Tan};
        if let Some(value) = self.as_rational() {
            return value_at_rational(function, value);
        }
        match (function, self.node()) {
            (Log, Node::Unary(Exp, argument)) => Some(*argument),
            (Sin | Cos | Tan | Cot, _) => {
                value_at_multiple_of_pi(function, &self.multiple_of_pi()?)
            }
            (Abs, _) if self.range().lo() >= 0.0 => Some(self),
            (Abs, _) if self.range().hi() <= 0.0 => Some(-self),
            (Sign | Floor | Ceil, _) => {
                let image = self.range().unary(function);
                let value = Rational::from_f64(image.lo()).filter(|_| image.is_point())?;
                Some(Self::rational(value).where_defined(self))
            }
            _ => None,
        }
    }

    fn multiple_of_pi(self) -> Option<Rational> {
        match self.as_multiple() {
            Some((factor, rest)) => (*rest.node() == Node::Pi).then(|| factor.clone()),
            None => (*self.node() == Node::Pi).then(|| 1.into()),
        }
    }

    fn exact_angle(self, x: Self) -> Option<Self> {
        let (y, x) = (self.as_rational()?, x.as_rational()?);
        let quarter_turns = match (y.cmp0() as i32, x.cmp0() as i32) {
            (0, 0) => return None,
            (0, sign) => 1 - sign,
            (sign, 0) => sign,
            (_, 1) => return Some(Self::rational(Rational::from(y / x)).apply(Unary::Atan)),
            _ => return None,
        };
        Some(Self::pi().scaled((quarter_turns, 2).into()))
    }

    /// The two expressions in ascending order, where that is the same at every point.
    fn ordered(self, other: Self) -> Option<(Self, Self)> {
        let at_most = |a: Self, b: Self| match a.as_rational().zip(b.as_rational()) {
            Some((a, b)) => a <= b,
            None => a == b || a.range().hi() <= b.range().lo(),
        };
        [(self, other), (other, self)]
            .into_iter()
            .find(|&(a, b)| at_most(a, b))
    }
}

fn value_at_rational(function: Unary, x: &Rational) -> Option<Expr> {
    use Unary::*;
    let turns =
        |numerator: i32, denominator: i32| Some(Expr::pi().scaled((numerator, denominator).into()));
    let twice = Rational::from(x * 2);
    let halves = twice.numer().to_i32().filter(|_| twice.is_integer());
    match (function, halves) {
        (Sqrt, _) => exact::root(x, 2).map(Expr::rational),
        (Abs, _) => Some(Expr::rational(x.abs_ref())),
        (Sign, _) => Some(Expr::from(x.cmp0() as i32)),
        (Floor, _) => Some(Expr::rational(x.clone().floor())),
        (Ceil, _) => Some(Expr::rational(x.clone().ceil())),
        (Sin | Tan | Asin | Atan | Sinh | Tanh | Asinh | Atanh, Some(0))
        | (Log | Acosh, Some(2)) => Some(0.into()),
        (Exp | Cos | Cosh, Some(0)) => Some(1.into()),
        (Asin, Some(k @ (-1 | 1))) => turns(k, 6),
        (Asin, Some(k @ (-2 | 2))) => turns(k, 4),
        (Atan, Some(k @ (-2 | 2))) => turns(k, 8),
        (Acos, Some(k @ -1..=1)) => turns(3 - k, 6),
        (Acos, Some(k @ (-2 | 2))) => turns(2 - k, 4),
        _ => None,
    }
}

/// The values at multiples of π/4 and π/6.
fn value_at_multiple_of_pi(function: Unary, multiple: &Rational) -> Option<Expr> {
    let twelfths = Rational::from(multiple * 12);
    let k = twelfths.is_integer().then(|| twelfths.numer().mod_u(24))?;
    let sine = |k: u32| {
        let radicand = match (k % 12).min(12 - k % 12) {
            0 => 0,
            2 => 1,
            3 => 2,
            4 => 3,
            6 => 4,
            _ => return None,
        };
        Some(Expr::from(radicand).apply(Unary::Sqrt) / if k % 24 < 12 { 2 } else { -2 })
    };
    let (sin, cos) = (sine(k)?, sine(k + 6)?);
    Some(match function {
        Unary::Sin => sin,
        Unary::Cos => cos,
        Unary::Tan => sin / cos,
        _ => cos / sin,
    })
}
