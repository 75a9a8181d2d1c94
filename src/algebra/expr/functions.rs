//! Elementary functions of expressions, folded where the value is known exactly.

use super::intern::intern;
use super::{Expr, Node};
use crate::arith::{Binary, Enclosure, Exact, Scalar, Unary, exact};
use rug::Rational;

impl Expr {
    /// `function` of `self`: a [`Unary`](crate::Unary) or any other [`Function`](crate::Function).
    pub fn apply(self, function: impl Into<Unary>) -> Self {
        let function = function.into();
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
        use Unary::{Abs, Cos, Cot, Exp, Log, Sin, Tan};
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
            _ if function.is_step() => {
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
    Some(match function {
        Unary::Sqrt => Expr::rational(exact::root(x, 2)?),
        Unary::Abs => Expr::rational(x.abs_ref()),
        Unary::Sign => Expr::from(x.cmp0() as i32),
        Unary::Floor => Expr::rational(x.clone().floor()),
        Unary::Ceil => Expr::rational(x.clone().ceil()),
        _ => match function.exact().iter().find(|known| *x == known.0)?.1 {
            Exact::Whole(whole) => whole.into(),
            Exact::Pi(above, below) => Expr::pi().scaled((above, below).into()),
        },
    })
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
