//! The numbers and intervals that go into a problem and come out of it.

use crate::algebra::Expr;
use crate::arith::{
    BigInterval, DOUBLE_BITS, Enclosure, Interval, Kaucher, Matrix, RationalInterval, Scalar, exact,
};
use rug::Rational;
use rug::ops::Pow;

/// Extra precision for a constant, so that its enclosure is about as tight as one rounding.
const GUARD_BITS: u32 = 32;

/// An entry of a matrix or vector: a number, or an interval. Data are bounded and not empty.
#[derive(Clone, Debug, PartialEq)]
pub enum Entry {
    Number(Rational),
    Exact(Box<RationalInterval>),
    Double(Interval),
    Float(Box<FloatEntry>),
    /// From one constant, such as `sqrt(2)`, to the same or another.
    Constants(Expr, Expr),
}

/// An interval of any precision, which knows whether its ends are the ones that were meant. There is
/// no way to make one without saying so, and only [`Entry::ends`] tells where the true ends lie.
#[derive(Clone, Debug)]
pub struct FloatEntry {
    outer: BigInterval,
    is_rounded: bool,
}

impl std::ops::Deref for FloatEntry {
    type Target = BigInterval;

    fn deref(&self) -> &BigInterval {
        &self.outer
    }
}

/// Equal as far as can be told, which is all that symmetry can ask.
impl PartialEq for FloatEntry {
    fn eq(&self, other: &Self) -> bool {
        self.outer == other.outer
    }
}

impl From<f64> for Entry {
    fn from(value: f64) -> Self {
        Self::Double(Interval::point(value))
    }
}

impl From<Interval> for Entry {
    fn from(interval: Interval) -> Self {
        Self::Double(interval)
    }
}

impl Entry {
    /// Just this interval.
    pub(crate) fn exactly(outer: BigInterval) -> Self {
        Self::Float(Box::new(FloatEntry {
            outer,
            is_rounded: false,
        }))
    }

    /// Some interval inside `outer`, whose own ends were lost in rounding.
    pub(crate) fn inside(outer: BigInterval) -> Self {
        let is_rounded = !outer.is_point();
        Self::Float(Box::new(FloatEntry { outer, is_rounded }))
    }

    pub(super) fn is_rounded(&self) -> bool {
        matches!(self, Self::Float(float) if float.is_rounded)
    }

    /// The entry with the members that rounding added, for [`super::LinearSolution::of_widened`].
    pub(super) fn widened(&self) -> Self {
        match self {
            Self::Float(float) => Self::exactly(float.outer.clone()),
            _ => self.clone(),
        }
    }

    /// The entry as an interval of any kind, rounded outward.
    pub fn enclose<T: Enclosure>(&self, bits: u32) -> T {
        match self {
            Self::Number(number) => T::from_rational(number, bits),
            Self::Exact(interval) => interval.convert(bits),
            Self::Double(interval) => interval.convert(bits),
            Self::Float(interval) => interval.convert(bits),
            Self::Constants(lo, hi) if lo == hi => {
                lo.value::<BigInterval>(bits + GUARD_BITS).convert(bits)
            }
            Self::Constants(..) => {
                let ends = self.ends::<T>(bits);
                ends.lo.hull(&ends.hi)
            }
        }
    }

    /// An enclosure of each end. A claim that some member exists must rest on these, since
    /// [`Self::enclose`] may add members.
    pub(super) fn ends<T: Enclosure>(&self, bits: u32) -> Kaucher<T> {
        let ends = match self {
            Self::Double(interval) => return Kaucher::of(interval).map(|end| end.convert(bits)),
            _ if self.is_rounded() => {
                return Kaucher { lo: self, hi: self }.map(|end| end.enclose(bits));
            }
            &Self::Constants(lo, hi) => Kaucher { lo, hi }.map(|&end| Self::Constants(end, end)),
            _ => self
                .rational_ends(bits)
                .map(|end| Self::Number(end.clone())),
        };
        ends.map(|end| end.enclose(bits))
    }

    /// The ends, rounded outward unless it [`Self::has_rational_ends`].
    pub(super) fn rational_ends(&self, bits: u32) -> Kaucher<Rational> {
        let (lo, hi) = match self {
            Self::Number(number) => (Some(number.clone()), Some(number.clone())),
            Self::Exact(interval) => interval.to_ends(),
            _ => self.enclose::<RationalInterval>(bits).to_ends(),
        };
        let (lo, hi) = lo.zip(hi).expect("data are bounded");
        Kaucher { lo, hi }
    }

    /// The ends, which are the outer ones if it was rounded.
    pub(crate) fn exprs(&self) -> Kaucher<Expr> {
        match *self {
            Self::Constants(lo, hi) => Kaucher { lo, hi },
            _ => self
                .rational_ends(DOUBLE_BITS)
                .map(|end| Expr::rational(end)),
        }
    }

    /// A computed interval, rounded outward to `bits`.
    pub(super) fn rounded<T: Enclosure>(interval: &T, bits: u32) -> Self {
        if bits <= DOUBLE_BITS || T::BINARY64 {
            return Self::Double(interval.convert(DOUBLE_BITS));
        }
        Self::exactly(interval.convert(bits))
    }

    /// A result with rational ends: as it is if `exact`, and else rounded to `bits`.
    pub(super) fn result(interval: RationalInterval, exact: bool, bits: u32) -> Self {
        match interval.to_ends() {
            _ if !exact => Self::rounded(&interval, bits),
            (Some(number), _) if interval.is_point() => Self::Number(number),
            _ => Self::Exact(Box::new(interval)),
        }
    }

    pub(super) fn negated(&self) -> Self {
        match self {
            Self::Number(number) => Self::Number(-number.clone()),
            Self::Exact(interval) => Self::Exact(Box::new(interval.neg())),
            Self::Double(interval) => Self::Double(-*interval),
            Self::Float(float) => Self::Float(Box::new(FloatEntry {
                outer: float.neg(),
                ..**float
            })),
            Self::Constants(lo, hi) => Self::Constants(-*hi, -*lo),
        }
    }

    pub(super) fn intersect(&self, other: &Self, bits: u32) -> Self {
        let both = self
            .enclose::<RationalInterval>(bits)
            .intersect(&other.enclose(bits));
        Self::rounded(&both, bits)
    }

    pub(super) fn is_point(&self) -> bool {
        match self {
            Self::Number(_) => true,
            Self::Exact(interval) => interval.is_point(),
            Self::Double(interval) => interval.is_point(),
            Self::Float(interval) => interval.is_point(),
            Self::Constants(lo, hi) => lo == hi,
        }
    }

    pub(super) fn is_zero(&self) -> bool {
        matches!(self, Self::Number(number) if number.is_zero())
    }

    pub(crate) fn is_bounded(&self) -> bool {
        match self {
            Self::Number(_) => true,
            Self::Exact(interval) => interval.is_bounded(),
            Self::Double(interval) => interval.is_bounded(),
            Self::Float(interval) => interval.is_bounded(),
            Self::Constants(lo, hi) if lo.range().is_bounded() && hi.range().is_bounded() => true,
            Self::Constants(..) => self.enclose::<BigInterval>(DOUBLE_BITS).is_bounded(),
        }
    }

    /// Given exactly, so that an exact answer is wanted.
    pub(super) fn is_exact(&self) -> bool {
        matches!(self, Self::Number(_) | Self::Exact(_))
    }

    pub(super) fn is_rational(&self) -> bool {
        self.is_point() && self.has_rational_ends()
    }

    pub(super) fn has_rational_ends(&self) -> bool {
        !matches!(self, Self::Constants(..)) && !self.is_rounded()
    }
}

impl Matrix<Entry> {
    pub(super) fn all(&self, holds: impl Fn(&Entry) -> bool) -> bool {
        self.entries().iter().all(holds)
    }

    pub(super) fn enclose<T: Enclosure>(&self, bits: u32) -> Matrix<T> {
        self.map(|entry| entry.enclose(bits))
    }

    pub(super) fn doubles(&self) -> Matrix<Interval> {
        self.enclose(DOUBLE_BITS)
    }

    pub(super) fn double_ends(&self) -> Matrix<Kaucher<Interval>> {
        self.map(|entry| entry.ends(DOUBLE_BITS))
    }

    /// The entries, if each is one rational number.
    pub(super) fn rationals(&self) -> Option<Matrix<Rational>> {
        let number = |entry: &Entry| match entry {
            Entry::Number(number) => number.clone(),
            _ => entry.rational_ends(DOUBLE_BITS).lo,
        };
        self.all(Entry::is_rational).then(|| self.map(number))
    }

    pub(super) fn rounded<T: Enclosure>(intervals: &Matrix<T>, bits: u32) -> Self {
        intervals.map(|interval| Entry::rounded(interval, bits))
    }

    pub(super) fn require_bounded(&self) -> super::Result<()> {
        match self.entries().iter().position(|entry| !entry.is_bounded()) {
            Some(k) => super::invalid(format!(
                "an entry of row {} is empty or unbounded",
                k / self.cols() + 1
            )),
            None => Ok(()),
        }
    }

    pub(super) fn require_symmetric(&self) -> super::Result<()> {
        super::require_square(self)?;
        let mut below = (0..self.rows()).flat_map(|i| (0..i).map(move |j| (i, j)));
        match below
            .find(|&(i, j)| self[(i, j)] != self[(j, i)])
            .map(|(i, j)| (i + 1, j + 1))
        {
            Some((i, j)) => super::invalid(format!(
                "the matrix is not symmetric: its entries [{j}, {i}] and [{i}, {j}] differ"
            )),
            None => Ok(()),
        }
    }
}

/// `interval` with each long end rounded inward to a short decimal. Printing an inner bound then
/// adds no point to it, as rounding outward would.
pub(super) fn shortened(interval: &RationalInterval) -> RationalInterval {
    const LONG_BITS: u64 = 80;
    const DIGITS: i32 = 15;
    let inward = |end: Rational, round: fn(Rational) -> Rational| {
        if exact::size(&end) <= LONG_BITS {
            return end;
        }
        let log2 =
            f64::from(end.numer().significant_bits()) - f64::from(end.denom().significant_bits());
        let unit = Rational::from(10).pow((log2 * std::f64::consts::LOG10_2) as i32 - DIGITS);
        round(end / &unit) * unit
    };
    if interval.is_empty() {
        return interval.clone();
    }
    let (lo, hi) = interval.to_ends();
    let (lo, hi) = (
        lo.map(|lo| inward(lo, Rational::ceil)),
        hi.map(|hi| inward(hi, Rational::floor)),
    );
    RationalInterval::from_ends(lo.as_ref(), hi.as_ref(), interval.bits())
}
