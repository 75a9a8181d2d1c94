//! The one rule for powers.
//!
//! - An exponent that is proved to be **one whole number** takes any base, and `0^0` is 1. It does
//!   not matter how the number is written: `2`, `log(4)/log(2)`, `[2, 2]`, or an unknown that its
//!   problem fixes. Such a power becomes a product here, so no evaluator meets it as a power.
//! - **Any other exponent** needs a base above 0, or a base of 0 under an exponent above 0. That is
//!   [`Binary::Pow`] in every arithmetic. An exponent that varies is of this kind at all its values,
//!   the whole ones too, so a solver that tries a point keeps the rule of the box around it.
//!
//! [`Cut`] names the points that the second case leaves out, and that a user may have meant.

use super::intern::intern;
use super::{Expr, Node};
use crate::algebra::{Constraint, Domain, Effort, Relation, simplify};
use crate::arith::{BigInterval, Binary, Enclosure, Interval, Scalar, Unary, exact};
use crate::budget::Budget;
use rug::{Integer, Rational};
use rustc_hash::FxHashMap;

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

/// The unknowns that a problem fixes, by a domain of one point or by an equation such as `n == 2`.
#[derive(Clone, Default)]
pub(crate) struct FixedUnknowns(Vec<(Expr, Expr)>);

impl FixedUnknowns {
    /// `constraints` must all hold.
    pub fn of(domains: &[Domain], constraints: &[Constraint]) -> Self {
        let points = domains.iter().filter_map(Self::point_of);
        let equations = constraints.iter().filter(|c| c.relation == Relation::Equal);
        let solved = equations.filter_map(|equation| {
            let [symbol] = Expr::symbols(&[equation.expr])[..] else {
                return None;
            };
            let (factors, rest) = equation.expr.affine_in(&[symbol])?;
            Some((symbol, -rest / factors[0])).filter(|pair| pair.1.is_defined_constant())
        });
        Self(solved.chain(points).collect())
    }

    fn point_of(domain: &Domain) -> Option<(Expr, Expr)> {
        let point = domain.lo.filter(|&lo| Some(lo) == domain.hi)?;
        (!point.is_varying()).then_some((domain.variable, point))
    }

    /// The same inside a quantifier over `domain`, whose name hides any other.
    pub fn within(&self, domain: &Domain) -> Self {
        let others = self.0.iter().filter(|pair| pair.0 != domain.variable);
        Self(others.copied().chain(Self::point_of(domain)).collect())
    }

    /// `root`, with each exponent written out that these values make one whole number.
    pub fn in_exponents(&self, root: Expr) -> Expr {
        if self.0.is_empty() {
            return root;
        }
        let mut new: FxHashMap<Expr, Expr> = FxHashMap::default();
        for expr in Expr::postorder_where(&[root], Expr::has_symbols) {
            let image = |part: Expr| new.get(&part).copied().unwrap_or(part);
            let whole = expr.as_real_power().and_then(|(base, exponent)| {
                let whole = base.whole_exponent(exponent.subs(&self.0))?;
                Some(image(base).whole_power(&whole))
            });
            let rebuilt = whole.unwrap_or_else(|| expr.map_children(image));
            new.insert(expr, rebuilt);
        }
        new.get(&root).copied().unwrap_or(root)
    }
}

/// Points at which the rule leaves a power undefined, although a user may give it a value there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cut {
    /// A negative base, where the exponent may be whole.
    WholeExponent,
    /// A negative base under a fraction such as 1/3 or 2/3, of which the power would be odd or even.
    RealRoot {
        is_odd: bool,
    },
    ZeroToTheZero,
}

impl Cut {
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
