//! Quotients whose pole at 0 is removable. Each is a family, numbered by the order of the derivative,
//! since a formula for a derivative would bring the pole back.

use super::Unary;
use super::facts::{Constants, Curvature, Defined, Exact, Facts, Monotone, named};
use crate::arith::binary64::elementary::by_mpfr;
use crate::arith::multi::{Rounding, rounded};
use crate::arith::{BigInterval, Enclosure, Interval, Scalar};
use rug::Float;
use rug::float::{Round, Special};

/// A derivative of `sin(x)/x`. That of order `n` is the integral of `t^n cos(xt + nπ/2)` over `t` in [0, 1].
#[derive(Clone, Copy)]
pub struct Sinc(pub i32);

/// A derivative of `(atanh(x) - x)/x^3`, which is the sum of `x^j/(j + 3)` over the even `j`.
#[derive(Clone, Copy)]
pub struct Atanhccc(pub i32);

/// The precision at which cancellation in a derivative of this order leaves `bits`.
fn guarded(bits: u32, order: i32) -> u32 {
    bits + 32 + 2 * order.unsigned_abs()
}

/// One end of `value` at the point `x`, or NaN if it has none.
fn end_of(
    value: impl Fn(&BigInterval) -> BigInterval,
    x: &Float,
    order: i32,
    to: Rounding,
) -> Float {
    let bits = guarded(to.0.max(x.prec()), order);
    let value = value(&BigInterval::from_floats(x.clone(), x.clone(), bits));
    match (value.floats(), to.1) {
        _ if value.is_empty() => rounded(Special::Nan, to),
        ((lo, _), Round::Down) => rounded(lo, to),
        ((_, hi), _) => rounded(hi, to),
    }
}

/// Whether `term` is beyond the last bit of `sum`, or has underflowed.
fn is_negligible<T: Enclosure>(term: &T, sum: &T) -> bool {
    term.contains_zero() || term.log2_mag() < sum.log2_mag() - f64::from(sum.bits())
}

impl Sinc {
    /// At a point.
    fn value<T: Enclosure>(self, x: &T) -> T {
        let order = i64::from(self.0);
        if x.log2_mag() > (order as f64 + 1.0).log2() {
            // Leibniz's rule for `x sinc(x) = sin(x)` gives each derivative from the one before.
            let wave = |k: i64| {
                x.unary(if k % 2 == 0 { Unary::Sin } else { Unary::Cos })
                    .scaled(if k % 4 < 2 { 1.0 } else { -1.0 })
            };
            return (0..=order).fold(x.int(0), |before, k| {
                wave(k).sub(&before.mul(&x.int(k))).div(x)
            });
        }
        // No derivative exceeds its coefficient in Taylor's series, so the next term bounds the remainder.
        let (mut sum, mut degree) = (x.int(0), order % 2);
        let mut power = if degree == 0 { x.int(1) } else { x.clone() };
        loop {
            let term = power.div(&x.int(order + degree + 1));
            if is_negligible(&term, &sum) {
                return sum.add(&term.hull(&term.neg()));
            }
            sum = if (order + degree) % 4 == 0 {
                sum.add(&term)
            } else {
                sum.sub(&term)
            };
            power = power.mul(&x.sqr()).div(&x.int((degree + 1) * (degree + 2)));
            degree += 2;
        }
    }

    /// Holds all values on `x`: the integral is at most `1/(n + 1)` in size, and by parts at most `2/|x|`.
    fn bound<T: Enclosure>(self, x: &T) -> T {
        let unit = x.span(-1.0, 1.0);
        let everywhere = unit.div(&x.int(i64::from(self.0) + 1));
        match x.contains_zero() {
            true => everywhere,
            false => everywhere.intersect(&unit.scaled(2.0).div(x)),
        }
    }

    /// A function leaves its chord by at most an eighth of its curvature times the length squared.
    fn on<T: Enclosure>(self, x: &T) -> T {
        if !x.is_bounded() {
            return self.bound(x);
        }
        let (lo, hi) = (x.lower(), x.upper());
        let bend = Self(self.0 + 2)
            .bound(x)
            .mul(&hi.sub(&lo).sqr())
            .scaled(0.125);
        self.value(&lo)
            .hull(&self.value(&hi))
            .add(&bend)
            .intersect(&self.bound(x))
    }
}

impl Facts for Sinc {
    const IS: Constants = Constants {
        defined: Defined::Everywhere,
        ..named("sinc")
    };

    fn constants(self) -> Constants {
        let exact: &[_] = if self.0 == 0 {
            &[(0.0, Exact::Whole(1))]
        } else {
            &[]
        };
        Constants { exact, ..Self::IS }
    }

    fn at(self, x: &Float, to: Rounding) -> Float {
        end_of(|x| self.value(x), x, self.0, to)
    }

    fn enclose(self, x: &BigInterval) -> BigInterval {
        match x.is_empty() {
            true => x.clone(),
            false => self
                .on(&x.convert::<BigInterval>(guarded(x.bits(), self.0)))
                .convert(x.bits()),
        }
    }

    fn binary64(self, x: Interval) -> Interval {
        if self.0 <= 3 {
            self.on(&x)
        } else {
            by_mpfr(self.into(), x)
        }
    }

    fn derivative<T: Scalar>(self, x: &T, _: &T) -> T {
        x.unary(Unary::Sinc(self.0 + 1))
    }

    fn second_derivative<T: Scalar>(self, x: &T, _: &T, _: &T) -> T {
        x.unary(Unary::Sinc(self.0 + 2))
    }
}

impl Atanhccc {
    /// At a point; empty outside the domain.
    fn value(self, x: &BigInterval) -> BigInterval {
        let (order, one) = (i64::from(self.0), x.int(1));
        if x.log2_mag() > -1.0 {
            // Leibniz's rule for `x f' + 3f = 1/(1 - x^2)`, whose right side is the mean of two poles.
            let mut value = x.unary(Unary::Atanh).sub(x).div(&x.powi(3));
            let mut poles = [one.sub(x), one.add(x)].map(|distance| one.div(&distance).scaled(0.5));
            for k in 0..order {
                value = poles[0]
                    .add(&poles[1])
                    .sub(&value.mul(&x.int(k + 3)))
                    .div(x);
                poles = [poles[0].div(&one.sub(x)), poles[1].div(&one.add(x)).neg()]
                    .map(|pole| pole.mul(&x.int(k + 1)));
            }
            return value;
        }
        // The terms have one sign, and their ratios fall. Once one is a half, the rest is at most twice its first term.
        let (mut sum, mut j) = (x.int(0), order + order % 2);
        let start = if order % 2 == 0 { one } else { x.clone() };
        let mut power = (1..=j).fold(start, |power, k| power.mul(&x.int(k)));
        loop {
            let term = power.div(&x.int(j + 3));
            let ratio = x
                .sqr()
                .mul(&x.int((j + 1) * (j + 2)))
                .div(&x.int((j + 1 - order) * (j + 2 - order)));
            if ratio.is_subset(&x.span(0.0, 0.5)) && is_negligible(&term, &sum) {
                return sum.add(&term.mul(&x.span(0.0, 2.0)));
            }
            (sum, power, j) = (sum.add(&term), power.mul(&ratio), j + 2);
        }
    }
}

impl Facts for Atanhccc {
    const IS: Constants = Constants {
        defined: Defined::Inside(-1.0, 1.0),
        ..named("atanhccc")
    };

    /// No coefficient of the series is negative.
    fn constants(self) -> Constants {
        let (monotone, curvature) = match self.0 % 2 {
            0 => (Monotone::AwayFromZero, Curvature::Convex),
            _ => (Monotone::Rising, Curvature::ChangesAtZero),
        };
        Constants {
            monotone,
            curvature,
            ..Self::IS
        }
    }

    fn at(self, x: &Float, to: Rounding) -> Float {
        match *x.as_abs() == 1 {
            true if x.is_sign_negative() && self.0 % 2 == 1 => rounded(Special::NegInfinity, to),
            true => rounded(Special::Infinity, to),
            false => end_of(|x| self.value(x), x, self.0, to),
        }
    }

    fn derivative<T: Scalar>(self, x: &T, _: &T) -> T {
        x.unary(Unary::Atanhccc(self.0 + 1))
    }

    fn second_derivative<T: Scalar>(self, x: &T, _: &T, _: &T) -> T {
        x.unary(Unary::Atanhccc(self.0 + 2))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::Expr;

    type Family = fn(i32) -> Unary;

    /// The derivatives of the plain quotients are the oracle, at a precision that bears their cancellation.
    #[test]
    fn each_order_holds_the_derivative_of_the_quotient_tightly() {
        let x = Expr::symbol("x");
        let families: [(Family, Expr, i32); 2] = [
            (Unary::Sinc, x.apply(Unary::Sin) / x, 12),
            (Unary::Atanhccc, (x.apply(Unary::Atanh) - x) / x.powi(3), 1),
        ];
        let mut random = fastrand::Rng::with_seed(5);
        for (family, mut quotient, reach) in families {
            for order in 0..6 {
                for _ in 0..40 {
                    let at = (2.0 * random.f64() - 1.0)
                        * f64::from(reach)
                        * random.choice([1.0, 1.0, 1e-9]).unwrap();
                    let exact: BigInterval = quotient
                        .subs(&[(x, Expr::rational(rug::Rational::from_f64(at).unwrap()))])
                        .value(800);
                    let precise = BigInterval::from_f64s(at, at, 200).unary(family(order));
                    assert!(
                        exact.is_subset(&precise)
                            && precise.sub(&precise).log2_mag() < exact.log2_mag() - 180.0
                    );
                    let (exact, point): (Interval, _) = (exact.convert(53), Interval::point(at));
                    let fast = point.unary(family(order));
                    assert!(
                        exact.is_subset(&fast) && fast.width() < 1e-14 * exact.mag().max(1.0),
                        "{order} at {at}"
                    );
                    let around = Interval::new(at - random.f64(), at + random.f64());
                    assert!(
                        exact.is_subset(&around.unary(family(order))),
                        "{order} on {around:?}"
                    );
                }
                quotient = quotient.diff(x);
            }
        }
    }
}
