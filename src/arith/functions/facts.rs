//! What can be stated of an elementary function.
//!
//! A name, a value and a derivative are all that an entry must give. Every default is true of any
//! function: one that is left in place costs speed or width, and never a proof.

use super::{Regularity, Unary};
use crate::arith::binary64::elementary::by_mpfr;
use crate::arith::multi::{Rounding, elementary};
use crate::arith::{BigInterval, Enclosure, Interval, Scalar};
use rug::Float;

/// Where a function is defined. It is analytic in the interior.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Defined {
    Everywhere,
    /// Strictly between these ends.
    Inside(f64, f64),
    /// Between these ends, and at a finite one, where it is continuous.
    Between(f64, f64),
    /// It has poles, kinks or jumps, of which only [`Facts::regularity`] can tell.
    Otherwise,
}

impl Defined {
    /// The points of `x` in the closure of the domain.
    pub fn part_of<T: Enclosure>(self, x: &T) -> T {
        match self {
            Self::Inside(lo, hi) | Self::Between(lo, hi) => x.intersect(&x.span(lo, hi)),
            Self::Everywhere | Self::Otherwise => x.clone(),
        }
    }
}

/// How a function runs over its whole domain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Monotone {
    Rising,
    Falling,
    /// It is even, and rises right of zero.
    AwayFromZero,
    /// It may turn anywhere, but is defined everywhere and never steeper than this.
    #[cfg_attr(not(test), allow(dead_code))]
    Gentle(f64),
    Unknown,
}

/// Where a function is convex or concave, on an interval in which it is continuous.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Curvature {
    Convex,
    Concave,
    /// One or the other wherever the argument keeps its sign.
    ChangesAtZero,
    /// One or the other wherever the value keeps its sign.
    ChangesAtRoots,
    Unknown,
}

impl Curvature {
    /// Whether the function is convex or concave on `x`, where it is continuous and takes `values`.
    #[inline]
    pub fn is_one_way<T: Enclosure>(self, x: &T, values: &T) -> bool {
        let has_one_sign = |x: &T| x.is_nonnegative() || x.neg().is_nonnegative();
        match self {
            Self::Convex | Self::Concave => true,
            Self::ChangesAtZero => has_one_sign(x),
            Self::ChangesAtRoots => has_one_sign(values),
            Self::Unknown => false,
        }
    }
}

/// A value that is known exactly.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Exact {
    Whole(i32),
    /// π times this numerator over this denominator.
    Pi(i32, i32),
}

/// The facts that are plain data.
#[derive(Clone, Copy)]
pub(super) struct Constants {
    pub name: &'static str,
    pub defined: Defined,
    pub monotone: Monotone,
    pub curvature: Curvature,
    /// It is constant between its jumps.
    pub is_step: bool,
    /// Arguments at which an expression is replaced by its value.
    pub exact: &'static [(f64, Exact)],
}

/// A function of which nothing is known but its `name`.
pub(super) const fn named(name: &'static str) -> Constants {
    Constants {
        name,
        defined: Defined::Otherwise,
        monotone: Monotone::Unknown,
        curvature: Curvature::Unknown,
        is_step: false,
        exact: &[],
    }
}

pub(super) trait Facts: Copy + Into<Unary> {
    const IS: Constants;

    fn constants(self) -> Constants {
        Self::IS
    }

    /// The value, rounded in the direction asked for. At an open end of the domain it is the limit.
    fn at(self, x: &Float, to: Rounding) -> Float;

    /// The derivative at `x`, where the function has `value`; it says nothing at a kink or a jump.
    /// Symbolic derivatives, Jacobians, Taylor series and Taylor models all come from it.
    fn derivative<T: Scalar>(self, x: &T, value: &T) -> T;

    /// The second derivative, where `first` is the first. By default it is an unknown number.
    fn second_derivative<T: Scalar>(self, x: &T, _value: &T, _first: &T) -> T {
        T::from_ends(None, None, x.bits())
    }

    /// Holds the value at each point of `x` where the function is defined.
    fn enclose(self, x: &BigInterval) -> BigInterval {
        elementary::by_monotony(self.into(), x)
    }

    /// [`Self::enclose`] for the searches, on an `x` that is not empty. MPFR's way is slow.
    fn binary64(self, x: Interval) -> Interval {
        by_mpfr(self.into(), x)
    }

    /// A float near the value, on which no proof rests.
    fn guess(self, x: f64) -> f64 {
        match Interval::point(x).unary(self.into()) {
            value if value.is_empty() => f64::NAN,
            value => value.mid(),
        }
    }

    /// What is proved of the function on `x`, which is not empty.
    fn regularity<T: Enclosure>(self, x: &T) -> Regularity {
        match Self::IS.defined {
            Defined::Everywhere => Regularity::Smooth,
            Defined::Inside(lo, hi) | Defined::Between(lo, hi)
                if x.is_interior(&x.span(lo, hi)) =>
            {
                Regularity::Smooth
            }
            Defined::Between(lo, hi) if x.is_subset(&x.span(lo, hi)) => Regularity::Continuous,
            _ => Regularity::Unknown,
        }
    }

    /// Holds the points of `x` at which the function is defined and has a value in `result`.
    fn reverse<T: Enclosure>(self, x: &T, result: &T) -> T {
        match x.unary(self.into()).intersect(result).is_empty() {
            true => T::empty(x.bits()),
            false => Self::IS.defined.part_of(x),
        }
    }

    /// About where the derivative is `slope`, or NaN. The tangent there bounds a chord best.
    fn where_slope_is(self, _slope: f64) -> f64 {
        f64::NAN
    }
}
