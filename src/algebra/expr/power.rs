//! The one rule for powers.
//!
//! - An exponent that is **proved to be whole** takes any base, and `0^0` is 1. It does not matter how
//!   it is written: `2`, `log(4)/log(2)`, `[2, 2]`, or an unknown that its problem fixes or makes whole.
//!   Such a power is rewritten here, so no evaluator meets it with a negative base.
//! - **Any other exponent** needs a base above 0, or a base of 0 under an exponent above 0. That is
//!   [`Binary::Pow`] in every arithmetic. A real unknown is of this kind at all its values, the whole
//!   ones too, so a solver that tries a point keeps the rule of the box around it.
//!
//! [`LostBase`] names the points that the second case leaves out, and that a user may have meant.

use super::intern::intern;
use super::{Expr, Node};
use crate::algebra::{Constraint, Discreteness, Domain, Effort, Relation, simplify};
use crate::arith::{BigInterval, Binary, DOUBLE_BITS, Enclosure, Interval, Scalar, Unary, exact};
use crate::budget::Budget;
use rug::{Integer, Rational};
use rustc_hash::{FxHashMap, FxHashSet};

/// A constant that is still beside a whole number at this precision is worth a try at a proof.
const TELLING_BITS: u32 = 256;
/// What the proof that a constant is zero may cost: about 20 ms.
const PROOF_WORK: u64 = 20_000_000;

impl Expr {
    /// `self` to any power. A negative base needs an exponent that is one whole number.
    pub fn pow(self, exponent: impl Into<Self>) -> Self {
        let exponent = exponent.into();
        self.exact_power(exponent)
            .unwrap_or_else(|| intern(Node::Binary(Binary::Pow, self, exponent)))
    }

    /// `self` to `exponent`, which is one value of an exponent that varies.
    pub(super) fn varying_power(self, exponent: Self) -> Self {
        match self.whole_exponent(exponent) {
            Some(whole) if whole.is_positive() => {
                (self.whole_power(&whole)).where_defined(self.apply(Unary::Sqrt))
            }
            Some(whole) => (self.whole_power(&whole)).where_defined(self.apply(Unary::Log)),
            None => self.pow(exponent),
        }
    }

    /// The whole number that this is proved to be.
    pub(crate) fn as_whole(self) -> Option<Integer> {
        if let Some(number) = self.as_rational() {
            return number.is_integer().then(|| number.numer().clone());
        }
        let near = self.nearby_whole().filter(|_| self.is_defined_constant())?;
        (self - Self::rational(&near))
            .is_zero_where_defined()
            .then_some(near)
    }

    /// Whether algebra, with a small allowance of work, proves this zero wherever it is defined.
    pub(crate) fn is_zero_where_defined(self) -> bool {
        let is_zero = |expr: Self| match expr.node() {
            Node::Sum { constant, terms } => {
                constant.is_zero() && terms.iter().all(|term| term.0.is_zero())
            }
            _ => expr.is_zero(),
        };
        let effort = Effort::new(&Budget::default().with_threads(1)).capped(PROOF_WORK);
        is_zero(self) || simplify(self, &effort).is_ok_and(is_zero)
    }

    fn is_defined_constant(self) -> bool {
        !self.is_varying() && self.is_total()
    }

    /// Whether this may have several values.
    pub(crate) fn is_varying(self) -> bool {
        self.has_symbols() || self.has_uncertainty()
    }

    /// The one whole number from which this constant cannot be told by its digits.
    fn nearby_whole(self) -> Option<Integer> {
        if self.is_varying() || self.range().whole_numbers().is_empty() {
            return None;
        }
        let whole = self.value::<BigInterval>(TELLING_BITS).whole_numbers();
        whole.is_point().then(|| whole.floats().0.to_integer())?
    }

    /// [`Self::as_whole`] of `exponent`, with no search for a proof where the base is positive.
    fn whole_exponent(self, exponent: Self) -> Option<Integer> {
        (exponent.as_rational().is_some() || !self.range().is_positive())
            .then(|| exponent.as_whole())?
    }

    fn exact_power(self, exponent: Self) -> Option<Self> {
        if matches!(self.node(), Node::Unary(Unary::Exp, one) if *one == Self::from(1)) {
            return Some(exponent.apply(Unary::Exp));
        }
        if let Some(whole) = self.whole_exponent(exponent) {
            return Some(self.whole_power(&whole));
        }
        let exponent = exponent.as_rational()?;
        let root = self
            .as_rational()
            .zip(exponent.denom().to_u32())
            .and_then(|(base, n)| exact::root(base, n));
        match root {
            Some(root) => Some(Self::rational(root).whole_power(exponent.numer())),
            None => (*exponent == 0.5).then(|| self.apply(Unary::Sqrt)),
        }
    }

    fn whole_power(self, exponent: &Integer) -> Self {
        if let Some(small) = exponent.to_i32() {
            return self.powi(small);
        }
        // The real power is undefined for a negative base, so the sign is carried separately.
        let size = self.apply(Unary::Abs);
        let even = Self::rational(Integer::from(exponent - u32::from(exponent.is_odd())));
        let power = if size == Self::from(1) {
            size
        } else {
            intern(Node::Binary(Binary::Pow, size, even))
        };
        if exponent.is_odd() {
            power * self
        } else {
            power
        }
    }

    /// Holds `self^exponent` even after a whole number has been written for a symbol of the
    /// exponent. Else `abs(x^n)` would lose its `abs`, and be negative for `n = 1`.
    pub(super) fn range_of_power(self, exponent: Self) -> Interval {
        let (base, power) = (self.range(), exponent.range());
        let real = base.binary(Binary::Pow, &power);
        if !exponent.has_symbols() || base.is_empty() || base.is_positive() {
            real
        } else if base.is_nonnegative() {
            real.hull(&Interval::ONE)
        } else {
            Interval::ENTIRE
        }
    }

    /// The base and the exponent, if this is a power whose exponent is not one whole number.
    pub(crate) fn as_real_power(self) -> Option<(Self, Self)> {
        match *self.node() {
            Node::Binary(Binary::Pow, base, exponent) => Some((base, exponent)),
            _ => None,
        }
    }
}

/// What a problem tells of its exponents: which are one whole number, and which are always whole.
#[derive(Clone)]
pub(crate) struct WholeExponents {
    ranges: FxHashMap<Expr, Interval>,
    /// The unknowns with a domain of one point, or an equation such as `n == 2`.
    fixed: Vec<(Expr, Expr)>,
    /// What the constraints make a whole number.
    whole: FxHashSet<Expr>,
}

impl WholeExponents {
    /// `constraints` must all hold.
    pub fn of(domains: &[Domain], constraints: &[Constraint]) -> Self {
        let equations = constraints.iter().filter(|c| c.relation == Relation::Equal);
        let solved = equations.filter_map(|equation| {
            let [symbol] = Expr::symbols(&[equation.expr])[..] else {
                return None;
            };
            let (factors, rest) = equation.expr.affine_in(&[symbol])?;
            Some((symbol, -rest / factors[0])).filter(|pair| pair.1.is_defined_constant())
        });
        let whole =
            constraints
                .iter()
                .filter_map(|constraint| match constraint.discreteness()? {
                    Discreteness::Whole(expr) => Some(expr),
                    Discreteness::OneOf(expr, values) => values
                        .iter()
                        .all(|value| value.as_whole().is_some())
                        .then_some(expr),
                });
        let mut known = Self {
            ranges: FxHashMap::default(),
            fixed: solved.collect(),
            whole: whole.collect(),
        };
        domains.iter().for_each(|domain| known.add(domain));
        known
    }

    fn add(&mut self, domain: &Domain) {
        self.ranges
            .insert(domain.variable, domain.outer(DOUBLE_BITS));
        let point = domain.lo.zip(domain.hi).and_then(|(lo, hi)| {
            let is_point = lo == hi || lo.as_whole().is_some_and(|n| hi.as_whole() == Some(n));
            (is_point && !lo.is_varying()).then_some(lo)
        });
        self.fixed
            .extend(point.map(|point| (domain.variable, point)));
    }

    /// The same inside quantifiers over `domains`, whose names hide any others.
    pub fn within(&self, domains: &[Domain]) -> Self {
        let mut inner = self.clone();
        for domain in domains {
            inner.fixed.retain(|pair| pair.0 != domain.variable);
            (inner.whole).retain(|&expr| !Expr::symbols(&[expr]).contains(&domain.variable));
            inner.add(domain);
        }
        inner
    }

    /// Whether `exponent` is a whole number at every point of the problem.
    pub fn is_whole(&self, exponent: Expr) -> bool {
        let is_known = |expr: Expr| {
            self.whole.contains(&expr)
                || matches!(
                    expr.node(),
                    Node::Unary(Unary::Floor | Unary::Ceil | Unary::Sign, _)
                )
        };
        Expr::whole_nodes(&[exponent], &is_known).contains(&exponent)
    }

    /// `root`, in which each power with such an exponent takes any base. Doing it twice does no harm.
    pub fn admitted_in(&self, root: Expr) -> Expr {
        let mut new: FxHashMap<Expr, Expr> = FxHashMap::default();
        for expr in Expr::postorder_where(&[root], |expr| expr.has_symbols() && !expr.is_total()) {
            let image = |part: Expr| new.get(&part).copied().unwrap_or(part);
            let power = expr.as_real_power();
            let power = power.and_then(|(base, exponent)| self.power(image(base), image(exponent)));
            let rebuilt = power.unwrap_or_else(|| expr.map_children(image));
            new.insert(expr, rebuilt);
        }
        new.get(&root).copied().unwrap_or(root)
    }

    /// [`Self::admitted_in`] for each constraint.
    pub fn admitted_in_all(&self, constraints: &[Constraint]) -> Vec<Constraint> {
        let admitted = |c: &Constraint| Constraint {
            expr: self.admitted_in(c.expr),
            ..*c
        };
        constraints.iter().map(admitted).collect()
    }

    /// `base^exponent` for any base, unless the real power is all that the rule allows or is needed.
    fn power(&self, base: Expr, exponent: Expr) -> Option<Expr> {
        if let Some(whole) = base.whole_exponent(exponent.subs(&self.fixed)) {
            return Some(base.whole_power(&whole));
        }
        let range = |expr: Expr| {
            let side = |symbol| {
                self.ranges
                    .get(&symbol)
                    .copied()
                    .unwrap_or(Interval::ENTIRE)
            };
            expr.evaluate(DOUBLE_BITS, side)
        };
        if !self.is_whole(exponent) || range(base).is_positive() {
            return None;
        }
        // For a whole n, (-1)^n is cos(n pi).
        let sign = base.choose((Expr::pi() * exponent).apply(Unary::Cos), 1.into());
        let power = match range(base).is_nonnegative() {
            true => base.pow(exponent),
            false => sign * base.apply(Unary::Abs).pow(exponent),
        };
        Some(
            match range(base).contains_zero() && range(exponent).contains_zero() {
                true => exponent.apply(Unary::Abs).choose(base.powi(0), power),
                false => power,
            },
        )
    }
}

/// Points at which the rule leaves a power undefined, although a user may give it a value there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LostBase {
    /// A negative base, where the exponent may be whole.
    WholeExponent,
    /// A negative base under a fraction such as 1/3 or 2/3, of which the power would be odd or even.
    RealRoot {
        is_odd: bool,
    },
    ZeroToTheZero,
}

impl LostBase {
    /// Those that a power may have, where `range` holds the values of its base and its exponent.
    pub fn of(base: Expr, exponent: Expr, range: impl Fn(Expr) -> Interval) -> Vec<Self> {
        let (bases, exponents) = (range(base), range(exponent));
        let may_be_whole = match exponent.as_rational() {
            Some(_) => false,
            None if exponent.is_varying() => !exponents.whole_numbers().is_empty(),
            None => exponent.nearby_whole().is_some(),
        };
        let negative = match exponent.as_rational() {
            Some(fraction) if reads_as_real_root(fraction, bases) => Some(Self::RealRoot {
                is_odd: fraction.numer().is_odd(),
            }),
            _ => may_be_whole.then_some(Self::WholeExponent),
        };
        let zero = may_be_whole && bases.contains_zero() && exponents.contains_zero();
        (negative.filter(|_| bases.lo() < 0.0).into_iter())
            .chain(zero.then_some(Self::ZeroToTheZero))
            .collect()
    }

    /// What holds at such a point of `base^exponent`, if the power has `value` there.
    pub fn conditions(self, base: Expr, exponent: Expr, value: Expr) -> Vec<Constraint> {
        let size = (-base).varying_power(exponent);
        match self {
            Self::WholeExponent => vec![
                base.below(0),
                exponent.at_most(exponent.apply(Unary::Floor)),
                value.apply(Unary::Abs).equals(size),
            ],
            Self::RealRoot { is_odd } => {
                vec![
                    base.below(0),
                    value.equals(if is_odd { -size } else { size }),
                ]
            }
            Self::ZeroToTheZero => vec![base.equals(0), exponent.equals(0), value.equals(1)],
        }
    }
}

/// An odd denominator gives a negative base a real root. But nobody means one by a decimal such as
/// 0.44, nor by 1.4 unless the range that was given to the base reaches below zero.
fn reads_as_real_root(exponent: &Rational, bases: Interval) -> bool {
    let degree = exponent.denom();
    let is_decimal = degree.clone().remove_factor(&5.into()).0 == 1;
    let is_fifth = *degree == 5 && (*exponent.numer() == 1 || bases.lo().is_finite());
    degree.is_odd() && (!is_decimal || is_fifth)
}
