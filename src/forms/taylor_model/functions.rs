//! The operations of the language on Taylor models.

use super::TaylorModel;
use crate::algebra::Expr;
use crate::arith::{
    Binary, DOUBLE_BITS, Enclosure, Interval, Regularity, Scalar, Unary, power_by_squaring,
};
use crate::forms::series::{Recurrences, Series, horner};
use rug::Rational;

impl TaylorModel {
    /// `function(x, c)` at `x = self` and `c = parameter`, by Taylor's theorem about the constant term.
    fn through(&self, parameter: Interval, function: impl Fn(Expr, Expr) -> Expr) -> Self {
        let symbols = [Expr::symbol("x"), Expr::symbol("c")];
        let recurrences =
            Recurrences::on_lines(&[function(symbols[0], symbols[1])], &symbols, DOUBLE_BITS);
        let value = |x: Interval| recurrences.tape().output_values(&[x, parameter])[0];
        let Some(degree) = self.monomials.as_ref().map(|monomials| monomials.degree()) else {
            return Self::constant(value(self.bound()));
        };
        let expand = |x: Interval| {
            let mut series = Series::default();
            recurrences.along(
                &mut series,
                &[x, parameter],
                &[Interval::ONE, Interval::ZERO],
                degree + 1,
            );
            (recurrences.regularity(&series) == Regularity::Smooth)
                .then(|| recurrences.output(&series, 0).to_vec())
        };
        let center = Interval::point(self.at_center());
        let over =
            |range: Interval| expand(range.hull(&center)).map(|over| (range.hull(&center), over));
        let (Some((range, over)), Some(at_center)) = (
            over(self.bound()).or_else(|| over(self.range(1e-3))),
            expand(center),
        ) else {
            return Self::constant(value(self.range(1e-3)));
        };
        let (polynomial, next) = (&at_center[..=degree], over[degree + 1]);
        let mut error = next * (range - center).powi(degree as i32 + 1);
        if range.is_bounded() && (next.lo() >= 0.0 || next.hi() <= 0.0) {
            // The error's derivative keeps its sign on each side of the centre, so the ends bound it.
            let at = |x: Interval| value(x) - horner(polynomial, &(x - center));
            error = error.intersect(
                &at(range.lower())
                    .hull(&at(range.upper()))
                    .hull(&Interval::ZERO),
            );
        }
        let polynomial: Vec<Self> = polynomial.iter().copied().map(Self::constant).collect();
        let mut model = horner(&polynomial, &self.sub(&Self::constant(center)));
        model.remainder += error;
        if model.remainder.width() <= over[0].width() {
            model
        } else {
            Self::constant(over[0])
        }
    }

    fn reciprocal(&self) -> Self {
        match self.monomials {
            Some(_) => self.powi(-1),
            None => Self::constant(Interval::ONE / self.bound()),
        }
    }

    /// `|x|` is `slope * x` plus an error between zero and its value at the ends of the range.
    fn abs(&self) -> Self {
        let range = self.range(1e-3);
        if range.lo() >= 0.0 {
            return self.clone();
        } else if range.hi() <= 0.0 {
            return self.neg();
        } else if !range.is_bounded() {
            return Self::constant(range.unary(Unary::Abs));
        }
        let slope = Interval::point((range.mid() / range.rad()).clamp(-1.0, 1.0));
        let error = |x: Interval| x.unary(Unary::Abs) - slope * x;
        let error = error(range.lower())
            .hull(&error(range.upper()))
            .hull(&Interval::ZERO);
        self.mul(&Self::constant(slope)).add(&Self::constant(error))
    }

    fn angle(&self, x: &Self) -> Self {
        let (y_range, x_range) = (self.bound(), x.bound());
        if x_range.is_positive() {
            return self.div(x).unary(Unary::Atan);
        } else if y_range.contains_zero() {
            return Self::constant(y_range.binary(Binary::Atan2, &x_range));
        }
        let quarter_turn =
            Interval::pi(DOUBLE_BITS) * Interval::point(0.5f64.copysign(y_range.lo()));
        Self::constant(quarter_turn).sub(&x.div(self).unary(Unary::Atan))
    }
}

impl Scalar for TaylorModel {
    fn from_int(value: i64, bits: u32) -> Self {
        Self::constant(Interval::from_int(value, bits))
    }

    fn from_rational(value: &Rational, bits: u32) -> Self {
        Self::constant(Interval::from_rational(value, bits))
    }

    fn from_ends(lo: Option<&Rational>, hi: Option<&Rational>, bits: u32) -> Self {
        Self::constant(Interval::from_ends(lo, hi, bits))
    }

    fn pi(bits: u32) -> Self {
        Self::constant(Interval::pi(bits))
    }

    fn bits(&self) -> u32 {
        DOUBLE_BITS
    }

    fn neg(&self) -> Self {
        Self::constant(Interval::ZERO).sub(self)
    }

    fn add(&self, other: &Self) -> Self {
        self.plus(1.0, other)
    }

    fn sub(&self, other: &Self) -> Self {
        self.plus(-1.0, other)
    }

    fn mul(&self, other: &Self) -> Self {
        Self::add_products(std::iter::once((self, other)))
    }

    fn sum_of_products<'a>(
        pairs: impl Iterator<Item = (&'a Self, &'a Self)> + Clone,
    ) -> Option<Self> {
        pairs.clone().next().map(|_| Self::add_products(pairs))
    }

    fn div(&self, other: &Self) -> Self {
        self.mul(&other.reciprocal())
    }

    fn sqr(&self) -> Self {
        self.mul(self)
    }

    fn powi(&self, exponent: i32) -> Self {
        if exponent <= 0 || self.monomials.is_none() {
            return self.through(Interval::ZERO, |x, _| x.powi(exponent));
        }
        power_by_squaring(self, exponent as u32, Self::sqr, Self::mul)
    }

    fn unary(&self, function: Unary) -> Self {
        match function {
            Unary::Abs => self.abs(),
            _ => self.through(Interval::ZERO, |x, _| x.apply(function)),
        }
    }

    fn binary(&self, function: Binary, other: &Self) -> Self {
        match function {
            Binary::Pow if other.monomials.is_none() => {
                self.through(other.bound(), |x, c| x.pow(c))
            }
            Binary::Pow if self.bound().is_positive() => {
                self.unary(Unary::Log).mul(other).unary(Unary::Exp)
            }
            Binary::Pow => Self::constant(self.bound().binary(function, &other.bound())),
            Binary::Atan2 => self.angle(other),
            Binary::Min => self
                .add(other)
                .sub(&self.sub(other).abs())
                .div(&self.int(2)),
            Binary::Max => self
                .add(other)
                .add(&self.sub(other).abs())
                .div(&self.int(2)),
        }
    }

    fn select(&self, at_most_zero: &Self, above_zero: &Self) -> Self {
        match self.bound() {
            sign if sign.is_positive() => above_zero.clone(),
            sign if sign.hi() <= 0.0 => at_most_zero.clone(),
            sign => Self::constant(sign.select(&at_most_zero.bound(), &above_zero.bound())),
        }
    }
}
