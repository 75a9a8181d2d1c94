//! The operations of the language on germs. Each gives `None` unless it is defined on the whole stretch.

use super::{Germ, Germs, Scale, Term, bounded};
use crate::algebra::{Expr, Node};
use crate::arith::{BigInterval, Binary, Enclosure, Regularity, Scalar, Unary};
use crate::forms::series::{Recurrences, Series};
use rug::Rational;
use rustc_hash::FxHashMap;

/// The argument in formulas of one variable.
fn s() -> Expr {
    Expr::symbol("the argument")
}

impl Germs<'_> {
    /// `f` with `argument` in place of `variable`. With `rewrites`, a function may be replaced by a
    /// formula in simpler ones where it is singular or its argument is unbounded.
    pub(super) fn evaluate(
        &self,
        f: Expr,
        variable: Expr,
        argument: &Germ,
        rewrites: bool,
    ) -> Option<Germ> {
        let mut done: FxHashMap<Expr, Option<Germ>> = FxHashMap::default();
        for expr in Expr::postorder(&[f]) {
            let germ = if expr == variable {
                Some(argument.clone())
            } else {
                self.node(expr, &|child| done[&child].as_ref(), rewrites)
            };
            done.insert(expr, germ);
        }
        done.remove(&f)?
    }

    fn node<'g>(
        &self,
        expr: Expr,
        of: &dyn Fn(Expr) -> Option<&'g Germ>,
        rewrites: bool,
    ) -> Option<Germ> {
        let number = |value: &Rational| self.constant(Expr::rational(value));
        let difference =
            |a: Expr, b: Expr| self.add(of(a)?, &self.mul(of(b)?, &self.constant((-1).into()))?);
        match *expr.node() {
            Node::Sum {
                ref constant,
                ref terms,
            } => terms
                .iter()
                .try_fold(number(constant), |sum, (factor, term)| {
                    self.add(&sum, &self.mul(of(*term)?, &number(factor))?)
                }),
            Node::Product(ref factors) => {
                factors
                    .iter()
                    .try_fold(self.constant(1.into()), |product, &(base, exponent)| {
                        let power = match *base.node() {
                            // A bound of a growing exponential says nothing of its reciprocal.
                            Node::Unary(Unary::Exp, a) => {
                                self.exp(&self.mul(of(a)?, &number(&exponent.into()))?)
                            }
                            _ => self.power(of(base)?, &exponent.into()),
                        };
                        self.mul(&product, &power?)
                    })
            }
            Node::Unary(function, a) => self.unary(function, of(a)?, rewrites),
            Node::Binary(Binary::Pow, a, b) => {
                match b.as_rational().filter(|exponent| !exponent.is_integer()) {
                    Some(exponent) => self.power(of(a)?, exponent),
                    None => self.exp(&self.mul(of(b)?, &self.log(of(a)?)?)?),
                }
            }
            Node::Binary(Binary::Atan2, y, x) => self.angle(of(y)?, of(x)?),
            Node::Binary(Binary::Min, a, b) => self.select(&difference(a, b)?, of(a), of(b)),
            Node::Binary(Binary::Max, a, b) => self.select(&difference(a, b)?, of(b), of(a)),
            Node::Select(test, a, b) => self.select(of(test)?, of(a), of(b)),
            Node::Rational(_) | Node::Pi | Node::Symbol(_) | Node::Uncertain(_) => {
                Some(self.constant(expr))
            }
        }
    }

    fn select(
        &self,
        test: &Germ,
        at_most_zero: Option<&Germ>,
        above_zero: Option<&Germ>,
    ) -> Option<Germ> {
        match self.collapsed(test)?.value {
            sign if sign.is_positive() => above_zero.cloned(),
            sign if sign.neg().is_nonnegative() => at_most_zero.cloned(),
            sign => {
                let share = bounded(sign.span(0.0, 1.0));
                self.add(
                    &self.mul(at_most_zero?, &share)?,
                    &self.mul(above_zero?, &share)?,
                )
            }
        }
    }

    fn angle(&self, y: &Germ, x: &Germ) -> Option<Germ> {
        let slope = |a: &Germ, b: &Germ| {
            self.unary(
                Unary::Atan,
                &self.mul(a, &self.power(b, &(-1).into())?)?,
                true,
            )
        };
        if self.collapsed(x)?.value.is_positive() {
            return slope(y, x);
        }
        let side = self.unary(Unary::Sign, y, false)?;
        self.add(
            &self.mul(&side, &self.constant(Expr::pi() / 2))?,
            &self.mul(&slope(x, y)?, &self.constant((-1).into()))?,
        )
    }

    fn unary(&self, function: Unary, g: &Germ, rewrites: bool) -> Option<Germ> {
        use Unary::*;
        let whole = self.collapsed(g)?;
        let sign = if whole.value.is_negative() { -1 } else { 1 };
        let (s, one, quarter_turn) = (s(), Expr::from(1), Expr::pi() / 2);
        let (up, down) = (s.apply(Exp), (-s).apply(Exp));
        let from_end = || quarter_turn - ((one - s * sign) / 2).apply(Sqrt).apply(Asin) * 2;
        let formula = match function {
            Sqrt => return self.power(g, &(1, 2).into()),
            Exp => return self.exp(g),
            Log => return self.log(g),
            Abs | Sign if !whole.value.contains_zero() => {
                let sign = self.constant(sign.into());
                return if function == Abs {
                    self.mul(g, &sign)
                } else {
                    Some(sign)
                };
            }
            Abs => {
                return Some(vec![Term {
                    value: whole.value.unary(Abs),
                    ..whole
                }]);
            }
            Tan => s.apply(Sin) / s.apply(Cos),
            Cot => s.apply(Cos) / s.apply(Sin),
            Asin => from_end() * sign,
            Acos => quarter_turn - from_end() * sign,
            Atan if !whole.value.contains_zero() => quarter_turn * sign - s.powi(-1).apply(Atan),
            Sinh => (up - down) / 2,
            Cosh => (up + down) / 2,
            Tanh => (Expr::from(2) / ((s * (-2 * sign)).apply(Exp) + 1) - 1) * sign,
            Asinh => (s * sign + (s.powi(2) + 1).apply(Sqrt)).apply(Log) * sign,
            Acosh => (s + (s.powi(2) - 1).apply(Sqrt)).apply(Log),
            Atanh => ((one + s).apply(Log) - (one - s).apply(Log)) / 2,
            Floor | Ceil if whole.scale.trend().is_lt() => {
                return self.add(g, &bounded(whole.value.span(-1.0, 1.0)));
            }
            _ => {
                return self
                    .compose(s.apply(function), g)
                    .or_else(|| self.crude(function, g));
            }
        };
        self.compose(s.apply(function), g)
            .or_else(|| rewrites.then(|| self.evaluate(formula, s, g, false))?)
            .or_else(|| self.crude(function, g))
    }

    /// Just the range of the values.
    fn crude(&self, function: Unary, g: &Germ) -> Option<Germ> {
        let range = self
            .range(g)
            .unwrap_or_else(|| BigInterval::entire(self.delta.bits()));
        let value = range.unary(function);
        (range.unary_regularity(function) >= Regularity::Defined && value.is_bounded())
            .then(|| bounded(value))
    }

    /// `f`, a formula in [`s`], of a germ with an exact limit, by Taylor's theorem about that limit.
    fn compose(&self, f: Expr, g: &[Term]) -> Option<Germ> {
        let (limit, vanishing) = match g.first() {
            Some(lead) if lead.scale.trend().is_lt() => return None,
            Some(lead) if lead.scale.trend().is_eq() => {
                ((lead.exact?, lead.value.clone()), &g[1..])
            }
            _ => ((0.into(), self.delta.int(0)), g),
        };
        let (order, bits) = (
            if vanishing.is_empty() { 0 } else { self.length },
            self.delta.bits(),
        );
        let (numeric, mut series) = (
            Recurrences::<BigInterval>::on_lines(&[f], &[s()], bits),
            Series::default(),
        );
        let reach = limit.1.add(&self.range(vanishing)?).hull(&limit.1);
        numeric.along(&mut series, &[reach], &[self.delta.int(1)], order + 1);
        if numeric.regularity(&series) != Regularity::Smooth {
            return None;
        }
        let remainder = bounded(numeric.output(&series, 0)[order + 1].clone());
        numeric.along(&mut series, &[limit.1], &[self.delta.int(1)], order + 1);
        let (symbolic, mut exact) = (
            Recurrences::<Expr>::on_lines(&[f], &[s()], bits),
            Series::default(),
        );
        symbolic.along(&mut exact, &[limit.0], &[1.into()], order);
        let mut coefficients = symbolic
            .output(&exact, 0)
            .iter()
            .zip(numeric.output(&series, 0))
            .rev();
        coefficients.try_fold(remainder, |sum, (&exact, value)| {
            let term = Term {
                scale: Scale::default(),
                exact: Some(exact),
                value: value.clone(),
            };
            self.add(&self.mul(&sum, vanishing)?, &[term])
        })
    }

    /// The dominant scale, and the germ divided by it.
    fn factored(g: &Germ) -> Option<(&Scale, Germ)> {
        let scale = &g.first()?.scale;
        Some((
            scale,
            g.iter()
                .map(|term| Term {
                    scale: term.scale.over(scale),
                    ..term.clone()
                })
                .collect(),
        ))
    }

    fn power(&self, g: &Germ, exponent: &Rational) -> Option<Germ> {
        if *exponent == 1 || (g.is_empty() && exponent.is_positive()) {
            return Some(g.clone());
        } else if *exponent == 2 && g.first().is_some_and(|lead| lead.exact.is_some()) {
            return self.mul(g, g);
        }
        let (scale, unit) = Self::factored(g)?;
        let crude = || {
            let (range, power) = (self.range(&unit)?, self.number(exponent));
            let value = match exponent.numer().to_i32().filter(|_| exponent.is_integer()) {
                Some(whole) => (whole > 0 || !range.contains_zero()).then(|| range.powi(whole)),
                None => (range.binary_regularity(Binary::Pow, &power) >= Regularity::Defined)
                    .then(|| range.binary(Binary::Pow, &power)),
            };
            value.map(bounded)
        };
        let power = self
            .compose(s().pow(Expr::rational(exponent)), &unit)
            .or_else(crude)?;
        self.mul(&power, &self.monomial(scale.to_the(exponent)))
    }

    fn log(&self, g: &Germ) -> Option<Germ> {
        let (scale, unit) = Self::factored(g)?;
        let mut sum = self
            .compose(s().apply(Unary::Log), &unit)
            .or_else(|| self.crude(Unary::Log, &unit))?;
        let mut add = |factor: &Rational, germ: &dyn Fn() -> Option<Germ>| {
            if !factor.is_zero() {
                sum = self.add(
                    &sum,
                    &self.mul(&germ()?, &self.constant(-Expr::rational(factor)))?,
                )?;
            }
            Some(())
        };
        add(&scale.decay, &|| {
            self.mul(
                &self.constant(self.unit().0),
                &self.monomial(Scale::power(-1)),
            )
        })?;
        add(&scale.power, &|| Some(self.monomial(Scale::logarithm(1))))?;
        // log L lies between 0 and 3 L^(1/8).
        add(&scale.damping, &|| {
            self.mul(
                &bounded(self.delta.span(0.0, 3.0)),
                &self.monomial(Scale::logarithm((1, 8))),
            )
        })?;
        Some(sum)
    }

    fn exp(&self, g: &Germ) -> Option<Germ> {
        let (growing, rest) = g.split_at(g.partition_point(|term| term.scale.trend().is_lt()));
        let factor = self
            .compose(s().apply(Unary::Exp), rest)
            .or_else(|| self.crude(Unary::Exp, &rest.to_vec()))?;
        let exact = growing.iter().try_fold(Scale::default(), |scale, term| {
            Some(scale.times(&self.exact_exp(term)?))
        });
        self.mul(
            &factor,
            &exact
                .map(|scale| self.monomial(scale))
                .or_else(|| self.bound_of_exp(growing))?,
        )
    }

    /// The exponential of a multiple of `1/u` or of `L`, if that is a scale.
    fn exact_exp(&self, term: &Term) -> Option<Scale> {
        let exact = term.exact?;
        if term.scale == Scale::logarithm(1) {
            return Some(Scale::power(-exact.as_rational()?.clone()));
        } else if term.scale != Scale::power(-1) || term.value.contains_zero() {
            return None;
        }
        let unit = self
            .unit
            .get_or_init(|| {
                (
                    if term.value.is_negative() {
                        -exact
                    } else {
                        exact
                    },
                    term.value.unary(Unary::Abs),
                )
            })
            .0;
        let split = |e: Expr| {
            e.as_multiple()
                .map_or((Rational::from(1), e), |(factor, rest)| {
                    (factor.clone(), rest)
                })
        };
        let ratio = match (split(exact), split(unit)) {
            ((a, of_a), (b, of_b)) if of_a == of_b => a / b,
            _ => (exact / unit).as_rational()?.clone(),
        };
        Some(Scale {
            decay: -ratio,
            ..Scale::default()
        })
    }

    /// The exponential of a germ that grows, as `[0, 1]` times an exponential in `1/u` or a power of `u`.
    fn bound_of_exp(&self, g: &[Term]) -> Option<Germ> {
        let greatest_ratio = |divisor: Scale, unit: &BigInterval| {
            let range = self
                .range(&self.mul(g, &self.monomial(Scale::default().over(&divisor)))?)?
                .div(unit);
            // Rounded up to a short number.
            Rational::from_f64((range.to_f64s().1 * 1024.0).ceil() / 1024.0)
        };
        let exponential = greatest_ratio(Scale::power(-1), &self.unit().1).map(|ratio| Scale {
            decay: -ratio,
            ..Scale::default()
        });
        let power = greatest_ratio(Scale::logarithm(1), &self.delta.int(1))
            .map(|ratio| Scale::power(-ratio));
        Some(vec![Term {
            scale: exponential.max(power)?,
            exact: None,
            value: self.delta.span(0.0, 1.0),
        }])
    }
}
