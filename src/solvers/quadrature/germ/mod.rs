//! The behaviour of a function of `u` on `(0, δ]`, for integrals up to a singularity or to infinity.
//!
//! A germ is a sum of a few terms `c e^(-a/u) u^b L^-m` with `L = -log u`, the dominant one first. All
//! coefficients are exact, so that terms can cancel, except perhaps the last: that is a function of `u`
//! that stays in an interval, and it absorbs whatever is left out.

mod functions;

use crate::algebra::Expr;
use crate::arith::{BigInterval, Binary, Enclosure, Scalar, Unary};
use rug::Rational;
use rustc_hash::FxHashMap;
use std::cell::{OnceCell, RefCell};

/// The longest stretch on which germs are used. There `L > 1`.
pub(super) const MAX_REACH: f64 = 0.25;

/// `e^(-decay * unit/u) u^power L^-damping`. Of two scales, the greater vanishes faster.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Scale {
    decay: Rational,
    power: Rational,
    damping: Rational,
}

impl Scale {
    fn power(power: impl Into<Rational>) -> Self {
        Self {
            power: power.into(),
            ..Self::default()
        }
    }

    /// A power of `L`.
    fn logarithm(exponent: impl Into<Rational>) -> Self {
        Self {
            damping: -exponent.into(),
            ..Self::default()
        }
    }

    fn zip(&self, other: &Self, combine: impl Fn(&Rational, &Rational) -> Rational) -> Self {
        Self {
            decay: combine(&self.decay, &other.decay),
            power: combine(&self.power, &other.power),
            damping: combine(&self.damping, &other.damping),
        }
    }

    fn times(&self, other: &Self) -> Self {
        self.zip(other, |a, b| (a + b).into())
    }

    fn over(&self, other: &Self) -> Self {
        self.zip(other, |a, b| (a - b).into())
    }

    fn to_the(&self, exponent: &Rational) -> Self {
        self.zip(self, |a, _| (a * exponent).into())
    }

    /// Below, at or above zero as it grows without bound, is 1, or vanishes.
    fn trend(&self) -> std::cmp::Ordering {
        self.decay
            .cmp0()
            .then(self.power.cmp0())
            .then(self.damping.cmp0())
    }
}

#[derive(Clone, Debug)]
struct Term {
    scale: Scale,
    /// `None` if the coefficient varies with `u`.
    exact: Option<Expr>,
    value: BigInterval,
}

/// Without terms it is zero.
type Germ = Vec<Term>;

/// What the integral over `(0, δ]` does.
pub(super) enum Verdict {
    Converges(BigInterval),
    Diverges,
}

/// The arithmetic of germs on one stretch.
pub(super) struct Germs<'a> {
    /// Holds `δ`, which is at most [`MAX_REACH`].
    delta: BigInterval,
    /// `L` at `δ`.
    log: BigInterval,
    parameters: &'a [(Expr, BigInterval)],
    /// The most exact terms of a germ.
    length: usize,
    /// The positive rate of which each decay is a multiple. The first exponential sets it.
    unit: OnceCell<(Expr, BigInterval)>,
    ranges: RefCell<FxHashMap<Scale, Option<BigInterval>>>,
}

impl<'a> Germs<'a> {
    pub fn new(delta: BigInterval, parameters: &'a [(Expr, BigInterval)]) -> Self {
        let length = (6 + delta.bits() as usize / 16).min(32);
        Self {
            log: delta.unary(Unary::Log).neg(),
            delta,
            parameters,
            length,
            unit: OnceCell::new(),
            ranges: RefCell::default(),
        }
    }

    /// The integral of `f` over `variable` in `(0, δ]`, or with `is_tail` in `[1/δ, inf)`. `None` if `f`
    /// is not proved to be defined there, or nothing is proved of its integral.
    pub fn integral(&self, f: Expr, variable: Expr, is_tail: bool) -> Option<Verdict> {
        let monomial = |power: i32| self.monomial(Scale::power(power));
        let germ = if is_tail {
            self.mul(
                &self.evaluate(f, variable, &monomial(-1), true)?,
                &monomial(-2),
            )?
        } else {
            self.evaluate(f, variable, &monomial(1), true)?
        };
        if germ
            .first()
            .is_some_and(|lead| lead.scale <= Scale::power(-1).times(&Scale::logarithm(-1)))
        {
            return (!self.collapsed(&germ)?.value.contains_zero()).then_some(Verdict::Diverges);
        }
        let sum = germ.iter().try_fold(self.delta.int(0), |sum, term| {
            Some(sum.add(&term.value.mul(&self.scale_integral(&term.scale)?)))
        })?;
        Some(Verdict::Converges(sum))
    }

    /// The integral of a scale that has one.
    fn scale_integral(&self, scale: &Scale) -> Option<BigInterval> {
        if scale.decay.is_positive() {
            return Some(self.range_of_scale(scale)?.mul(&self.delta));
        }
        let (q, m) = (
            self.number(&(scale.power.clone() + 1)),
            self.number(&scale.damping).neg(),
        );
        if scale.power == -1 {
            let raised = m.add(&m.int(1));
            return Some(self.log.binary(Binary::Pow, &raised).div(&raised.neg()));
        }
        // By parts, the integral I(m) of u^(q - 1) L^m is (δ^q L^m + m I(m - 1))/q.
        let at_end = self.delta.binary(Binary::Pow, &q);
        if let Some(whole @ -256..=0) = scale
            .damping
            .numer()
            .to_i32()
            .filter(|_| scale.damping.is_integer())
        {
            let by_parts = |lower: BigInterval, k: i32| {
                at_end
                    .mul(&self.log.powi(k))
                    .add(&lower.scaled(k.into()))
                    .div(&q)
            };
            return Some((0..=-whole).fold(q.int(0), by_parts));
        }
        // I(m - 1) lies between 0 and I(m)/L.
        let divisor =
            Some(q.sub(&m.div(&self.log).hull(&q.int(0)))).filter(BigInterval::is_positive)?;
        Some(at_end.mul(&self.log.binary(Binary::Pow, &m)).div(&divisor))
    }

    fn number(&self, value: &Rational) -> BigInterval {
        BigInterval::from_rational(value, self.delta.bits())
    }

    fn unit(&self) -> &(Expr, BigInterval) {
        self.unit.get_or_init(|| (1.into(), self.delta.int(1)))
    }

    /// The values of a scale on the stretch, if it is monotonic there.
    fn range_of_scale(&self, scale: &Scale) -> Option<BigInterval> {
        let one = self.delta.int(1);
        if scale.trend().is_eq() {
            return Some(one);
        } else if scale.trend().is_lt() {
            return Some(one.div(&self.range_of_scale(&Scale::default().over(scale))?));
        }
        let range = || {
            let (power, damping) = (self.number(&scale.power), self.number(&scale.damping));
            let decay = if scale.decay.is_zero() {
                one.int(0)
            } else {
                self.number(&scale.decay)
                    .mul(&self.unit().1)
                    .div(&self.delta)
            };
            // The derivative of its logarithm by that of u.
            let growth = power
                .add(&damping.div(&self.log).hull(&one.int(0)))
                .add(&decay);
            let at_end = decay
                .add(&power.mul(&self.log))
                .add(&damping.mul(&self.log.unary(Unary::Log)))
                .neg()
                .unary(Unary::Exp);
            growth.is_nonnegative().then(|| at_end.hull(&one.int(0)))
        };
        self.ranges
            .borrow_mut()
            .entry(scale.clone())
            .or_insert_with(range)
            .clone()
    }

    /// The whole germ as one term of its dominant scale.
    fn collapsed(&self, germ: &[Term]) -> Option<Term> {
        let scale = germ
            .first()
            .map_or_else(Scale::default, |lead| lead.scale.clone());
        let part = |term: &Term| {
            Some(
                term.value
                    .mul(&self.range_of_scale(&term.scale.over(&scale))?),
            )
        };
        let value = germ
            .iter()
            .try_fold(self.delta.int(0), |sum, term| Some(sum.add(&part(term)?)))?;
        Some(Term {
            scale,
            exact: None,
            value,
        })
    }

    /// All values on the stretch.
    fn range(&self, germ: &[Term]) -> Option<BigInterval> {
        let whole = self.collapsed(germ)?;
        Some(whole.value.mul(&self.range_of_scale(&whole.scale)?))
    }

    fn monomial(&self, scale: Scale) -> Germ {
        vec![Term {
            scale,
            exact: Some(1.into()),
            value: self.delta.int(1),
        }]
    }

    /// An expression in the parameters alone.
    fn constant(&self, exact: Expr) -> Germ {
        let bits = self.delta.bits();
        let parameter = |symbol| {
            self.parameters
                .iter()
                .find(|pair| pair.0 == symbol)
                .map_or_else(|| BigInterval::entire(bits), |pair| pair.1.clone())
        };
        let term = Term {
            scale: Scale::default(),
            exact: Some(exact),
            value: exact.evaluate(bits, parameter),
        };
        if exact.is_zero() {
            Vec::new()
        } else {
            vec![term]
        }
    }

    /// The sum of the products of `pairs` of terms.
    fn collect<'t>(&self, pairs: impl Iterator<Item = (&'t Term, &'t Term)>) -> Option<Germ> {
        let mut products: Vec<(Scale, &Term, &Term)> = pairs
            .map(|(a, b)| (a.scale.times(&b.scale), a, b))
            .collect();
        products.sort_by(|a, b| a.0.cmp(&b.0));
        let (mut germ, mut rest) = (Germ::new(), Germ::new());
        for alike in products.chunk_by(|a, b| a.0 == b.0) {
            let value =
                BigInterval::sum_of_products(alike.iter().map(|(_, a, b)| (&a.value, &b.value)))?;
            let has_room = rest.is_empty() && germ.len() < self.length;
            let factors: Option<Vec<(Expr, Expr)>> = alike
                .iter()
                .map(|(_, a, b)| a.exact.zip(b.exact).filter(|_| has_room))
                .collect();
            let exact = factors
                .and_then(|factors| Expr::sum_of_products(factors.iter().map(|(a, b)| (a, b))));
            if !exact.is_some_and(Expr::is_zero) {
                if exact.is_some() {
                    &mut germ
                } else {
                    &mut rest
                }
                .push(Term {
                    scale: alike[0].0.clone(),
                    exact,
                    value,
                });
            }
        }
        if !rest.is_empty() {
            germ.push(self.collapsed(&rest)?);
        }
        germ.iter()
            .all(|term| term.value.is_bounded())
            .then_some(germ)
    }

    fn mul(&self, a: &[Term], b: &[Term]) -> Option<Germ> {
        self.collect(a.iter().flat_map(|a| b.iter().map(move |b| (a, b))))
    }

    fn add(&self, a: &[Term], b: &[Term]) -> Option<Germ> {
        self.mul(&[a, b].concat(), &self.constant(1.into()))
    }
}

/// A function that stays in `value`.
fn bounded(value: BigInterval) -> Germ {
    vec![Term {
        scale: Scale::default(),
        exact: None,
        value,
    }]
}
