//! Eight intervals side by side, for SIMD instructions without branches.
//!
//! This arithmetic only ever narrows ranges that are known already. So an end that comes out as NaN,
//! from an overflow or from zero times infinity, simply says nothing, and [`Slices::meet`] ignores it.
//! An empty slice has crossed ends; what is computed from it means nothing.

mod row;
#[cfg(test)]
mod tests;

pub(crate) use row::{Mask, RegisterWork, Registers, Row, SLICES, run_in_registers};

use super::Interval;
use row::Floats;

/// Exceeds the error of any underflow, and is large enough that products with it seldom are subnormal.
const TINY: f64 = 1e-140;
/// Covers three roundings to nearest, and its own.
const WIDEN: f64 = 3.0 * f64::EPSILON;
const ONE_BITS: i64 = 1f64.to_bits() as i64;

impl<R: Registers> Row<R> {
    #[inline(always)]
    fn margin(self) -> Self {
        self.abs() * Self::splat(WIDEN) + Self::splat(TINY)
    }

    #[inline(always)]
    fn up(self) -> Self {
        self + self.margin()
    }

    #[inline(always)]
    fn down(self) -> Self {
        self - self.margin()
    }

    #[inline(always)]
    fn powi(self, exponent: i32) -> Self {
        let mut power = self;
        for _ in 1..exponent {
            power = power * self;
        }
        power
    }

    /// Bounds of the real root of a degree from 3 to 64, taking an even root of a negative as odd.
    ///
    /// By the inequality of the means, a Newton step from any positive guess lands above the root.
    /// Dividing the radicand by a power of that bound lands below. Neither has more than `degree + 3`
    /// roundings, and within `[TINY, 1 / TINY]` nothing overflows or underflows.
    #[inline(always)]
    fn root(self, degree: i32) -> Slices<R> {
        let (size, n) = (self.abs(), f64::from(degree));
        let (tiny, huge) = (Self::splat(TINY), Self::splat(1.0 / TINY));
        let radicand = tiny.raise(size).lower(huge);
        // The bits of a float are nearly its logarithm.
        let mut guess = radicand;
        for lane in &mut guess.0 {
            let logarithm = (lane.to_bits() as i64 - ONE_BITS) as f64;
            *lane = f64::from_bits(((logarithm * n.recip()) as i64 + ONE_BITS) as u64);
        }
        for _ in 0..4 + degree / 8 {
            let quotient = radicand / guess.powi(degree - 1);
            guess = (guess * Self::splat(n - 1.0) + quotient) * Self::splat(n.recip());
        }
        let slack = (n + 4.0) * f64::EPSILON;
        let above = guess * Self::splat(1.0 + slack);
        let below = radicand / above.powi(degree - 1) * Self::splat(1.0 - slack);
        let above = size.at_most(huge).choose(above, Self::splat(f64::INFINITY));
        let below = tiny.at_most(size) & below;
        // A NaN fails both comparisons, and so is given no bound.
        let zero = Self::splat(0.0);
        Slices {
            lo: zero.at_most(self).choose(below, -above),
            hi: self.below(zero).choose(-below, above),
        }
    }
}

/// Slices at rest in memory.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct StoredSlices {
    lo: Floats,
    hi: Floats,
}

impl StoredSlices {
    #[inline(always)]
    pub fn splat(range: Interval) -> Self {
        Self {
            lo: [range.lo(); SLICES],
            hi: [range.hi(); SLICES],
        }
    }

    /// Equal parts that cover `range`, whose width must be finite.
    #[inline(always)]
    pub fn cut(range: Interval) -> Self {
        let (lo, hi) = (range.lo(), range.hi());
        let cut = |k: usize| {
            if k == SLICES {
                hi
            } else {
                hi.min(lo + (hi - lo) * (k as f64 / SLICES as f64))
            }
        };
        Self {
            lo: std::array::from_fn(cut),
            hi: std::array::from_fn(|k| cut(k + 1)),
        }
    }

    #[inline(always)]
    pub fn get(&self, k: usize) -> Interval {
        Interval::new(self.lo[k], self.hi[k])
    }

    #[inline(always)]
    pub fn set(&mut self, k: usize, range: Interval) {
        (self.lo[k], self.hi[k]) = (range.lo(), range.hi());
    }

    /// The hull of the slices in `chosen`.
    #[inline(always)]
    pub fn hull(&self, mut chosen: Mask) -> Interval {
        let (mut lo, mut hi) = (f64::INFINITY, f64::NEG_INFINITY);
        while chosen != 0 {
            let k = chosen.trailing_zeros() as usize;
            (lo, hi) = (
                if self.lo[k] < lo { self.lo[k] } else { lo },
                if self.hi[k] > hi { self.hi[k] } else { hi },
            );
            chosen &= chosen - 1;
        }
        Interval::new(lo, hi)
    }

    #[inline(always)]
    pub fn load<R: Registers>(&self) -> Slices<R> {
        Slices {
            lo: Row::new(self.lo),
            hi: Row::new(self.hi),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Slices<R> {
    lo: Row<R>,
    hi: Row<R>,
}

impl<R: Registers> Slices<R> {
    #[inline(always)]
    pub fn store(self) -> StoredSlices {
        StoredSlices {
            lo: self.lo.0,
            hi: self.hi.0,
        }
    }

    #[inline(always)]
    fn outward(lo: Row<R>, hi: Row<R>) -> Self {
        Self {
            lo: lo.down(),
            hi: hi.up(),
        }
    }

    /// The intersection with `new`, whose NaN ends say nothing.
    #[inline(always)]
    pub fn meet(self, new: Self) -> Self {
        Self {
            lo: self.lo.raise(new.lo),
            hi: self.hi.lower(new.hi),
        }
    }

    #[inline(always)]
    pub fn nonempty(self) -> Mask {
        self.lo.at_most(self.hi).mask()
    }

    /// The slices that are narrower than `share` of those of `other`, or finite where those are not.
    #[inline(always)]
    pub fn narrower(self, other: Self, share: f64) -> Mask {
        (self.hi - self.lo)
            .below(Row::splat(share) * (other.hi - other.lo))
            .mask()
    }

    /// Zero times infinity may be left out of the four products: another of them bounds it, unless all
    /// are NaN, and then the infinite start values turn to NaN in rounding.
    #[inline(always)]
    pub fn mul(self, other: Self) -> Self {
        let (a, b, c, d) = (
            self.lo * other.lo,
            self.lo * other.hi,
            self.hi * other.lo,
            self.hi * other.hi,
        );
        let (top, bottom) = (Row::splat(f64::INFINITY), Row::splat(f64::NEG_INFINITY));
        Self::outward(
            top.lower(a).lower(b).lower(c).lower(d),
            bottom.raise(a).raise(b).raise(c).raise(d),
        )
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self {
            lo: Row::splat(0.0).raise(self.lo).raise(-self.hi),
            hi: self.hi.raise(-self.lo),
        }
    }

    /// The power for an exponent from 2 to 64; its roundings are counted into the widening.
    #[inline(always)]
    pub fn powi(self, exponent: i32) -> Self {
        let base = if exponent % 2 == 0 { self.abs() } else { self };
        let Self { mut lo, mut hi } = base;
        for _ in 1..exponent {
            (lo, hi) = (lo * base.lo.abs(), hi * base.hi.abs());
        }
        let share = Row::splat(f64::from(exponent) * f64::EPSILON);
        if exponent <= 4 {
            Self::outward(lo, hi)
        } else {
            Self::outward(lo - lo.abs() * share, hi + hi.abs() * share)
        }
    }

    /// Ends for the points of `self` whose square lies in `square`.
    #[inline(always)]
    pub fn reverse_sqr(self, square: Self) -> Self {
        self.reverse_abs(Self::outward(
            Row::splat(0.0).raise(square.lo).sqrt(),
            square.hi.sqrt(),
        ))
    }

    /// Ends for the points of `self` whose power lies in `power`, for an exponent from 3 to 64.
    #[inline(always)]
    pub fn reverse_powi(self, exponent: i32, power: Self) -> Self {
        let root = Self {
            lo: power.lo.root(exponent).lo,
            hi: power.hi.root(exponent).hi,
        };
        if exponent % 2 == 0 {
            self.reverse_abs(root)
        } else {
            root
        }
    }

    #[inline(always)]
    fn reverse_abs(self, root: Self) -> Self {
        Self {
            lo: (-root.lo).below(self.lo).choose(root.lo, -root.hi),
            hi: self.hi.below(root.lo).choose(-root.lo, root.hi),
        }
    }

    /// Ends for the points of `self` whose product with some point of `factor` lies in `product`.
    #[inline(always)]
    pub fn reverse_mul(self, factor: Self, product: Self) -> Self {
        let zero = Row::splat(0.0);
        // Change signs so that the factor is positive, or else holds zero and the product reaches above it.
        let has_zero = factor.lo.at_most(zero) & zero.at_most(factor.hi);
        let flip = has_zero.choose(product.hi, factor.hi).below(zero);
        let (a, b) = (
            flip.choose(-product.hi, product.lo),
            flip.choose(-product.lo, product.hi),
        );
        let (c, d) = (
            flip.choose(-factor.hi, factor.lo),
            flip.choose(-factor.lo, factor.hi),
        );
        let above = a / a.below(zero).choose(c, d.abs());
        let below = has_zero.choose(a, b) / has_zero.choose(-c.abs(), b.below(zero).choose(d, c));
        // A ray that starts beyond the largest double must not turn to NaN, which would hide it below.
        let (above, below) = (
            above.lower(Row::splat(f64::MAX)).down(),
            below.raise(Row::splat(f64::MIN)).up(),
        );
        // With zero in the factor and none in the product, the quotient is two rays, from `above` up
        // and from `below` down; only one of them may meet `self`. A set comparison is a NaN.
        let no_gap = a.at_most(zero);
        Self {
            lo: above | (has_zero & (no_gap | self.lo.at_most(below))),
            hi: below | (has_zero & (no_gap | above.at_most(self.hi))),
        }
    }

    /// `self / divisor`, with nothing said where zero is inside the divisor.
    #[inline(always)]
    pub fn div(self, divisor: Self) -> Self {
        StoredSlices::splat(Interval::ENTIRE)
            .load()
            .reverse_mul(divisor, self)
    }

    /// `offset` plus each coefficient times its slot of `ranges`. The true coefficients differ from
    /// those given by at most the share `doubt`, which must also cover a rounding for each term.
    #[inline(always)]
    pub fn linear(offset: Interval, doubt: f64, terms: &[Term], ranges: &[StoredSlices]) -> Self {
        let mut sum: Self = StoredSlices::splat(offset).load();
        let mut size = Self {
            lo: sum.lo.abs(),
            hi: sum.hi.abs(),
        };
        for term in terms {
            let range = &ranges[term.slot];
            let (least, greatest) = if term.coefficient > 0.0 {
                (&range.lo, &range.hi)
            } else {
                (&range.hi, &range.lo)
            };
            let (lo, hi) = (
                Row::splat(term.coefficient) * Row::new(*least),
                Row::splat(term.coefficient) * Row::new(*greatest),
            );
            sum = Self {
                lo: sum.lo + lo,
                hi: sum.hi + hi,
            };
            size = Self {
                lo: size.lo + lo.abs(),
                hi: size.hi + hi.abs(),
            };
        }
        Self::outward(
            sum.lo - Row::splat(doubt) * size.lo,
            sum.hi + Row::splat(doubt) * size.hi,
        )
    }

    /// How far a term of the sum `image` may fall below its greatest value (`lo`) and rise above its
    /// least (`hi`), if the sum is to lie in `self`.
    #[inline(always)]
    pub fn slack(self, image: Self) -> Self {
        let extra = Row::splat(1.0 + 2.0 * WIDEN);
        Self {
            lo: (image.hi - self.lo).up() * extra,
            hi: (self.hi - image.lo).up() * extra,
        }
    }

    /// The slices of `term` that this slack narrows to less than `share` of their width.
    #[inline(always)]
    pub fn squeezes(self, term: &Term, range: Self, share: f64) -> Mask {
        self.lo
            .lower(self.hi)
            .below(Row::splat(share * term.coefficient.abs()) * (range.hi - range.lo))
            .mask()
    }

    /// Ends for the `range` of `term`, in a sum with this slack.
    #[inline(always)]
    pub fn reverse_term(self, term: &Term, range: Self) -> Self {
        let (fall, rise) = if term.coefficient > 0.0 {
            (self.lo, self.hi)
        } else {
            (self.hi, self.lo)
        };
        Self::outward(
            range.hi - fall * Row::splat(term.inverse),
            range.lo + rise * Row::splat(term.inverse),
        )
    }
}

/// A term of a sum, whose coefficient is nearly a float.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term {
    pub slot: usize,
    coefficient: f64,
    /// At least the magnitude of the coefficient's reciprocal.
    inverse: f64,
}

impl Term {
    pub fn new(coefficient: Interval, slot: usize) -> Option<Self> {
        let is_sharp = coefficient.width() <= 1e-14 * coefficient.mig()
            && (1e-100..1e100).contains(&coefficient.mig());
        is_sharp.then(|| Self {
            slot,
            coefficient: coefficient.mid(),
            inverse: coefficient.recip().mag(),
        })
    }
}
