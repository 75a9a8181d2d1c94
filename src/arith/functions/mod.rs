//! The elementary functions, each with its facts in one entry of [`table`].

mod facts;
mod quotients;
pub mod released;
#[rustfmt::skip]
mod table;
#[cfg(test)]
mod tests;

pub(crate) use facts::{Curvature, Defined, Exact, Monotone};

use super::multi::Rounding;
use super::{BigInterval, Enclosure, Interval, Scalar};
use facts::Facts;
use rug::Float;

/// Makes [`Unary`] from the names of the entries. `Name(order = 2)` is a family of functions with a
/// whole parameter, and names the member that the tests try.
macro_rules! functions {
    ($($(#[$gate:meta])? $name:ident $(($order:ident = $sample:expr))?,)*) => {
        /// An elementary function of one argument.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Unary {
            $($(#[$gate])? $name $((functions!(@type $order)))?,)*
        }

        impl Unary {
            /// Every function, and one member of each family.
            pub(crate) const ALL: [Self; [$($(#[$gate])? stringify!($name),)*].len()] =
                [$($(#[$gate])? Self::$name $(($sample))?,)*];

            /// Which member of its family this is.
            pub(crate) fn order(self) -> Option<i32> {
                match self {
                    $($(#[$gate])? Self::$name $(($order))? => None $(.or(Some($order)))?,)*
                }
            }
        }

        $($(#[$gate])? impl From<table::$name> for Unary {
            fn from(table::$name $(($order))?: table::$name) -> Self {
                Self::$name $(($order))?
            }
        })*

        /// `$body` with `$entry` for the entry of `$function`. A `match` costs the kernels no call.
        macro_rules! with_entry {
            ($function:expr, $entry:ident => $body:expr) => {
                match $function {
                    $($(#[$gate])? Unary::$name $(($order))? => {
                        let $entry = table::$name $(($order))?;
                        $body
                    })*
                }
            };
        }
    };
    (@type $order:ident) => { i32 };
}

// A new function goes last: the order decides that of terms, and so how results round.
functions! {
    Sqrt, Exp, Log, Sin, Cos, Tan, Cot, Asin, Acos, Atan, Sinh, Cosh, Tanh, Asinh, Acosh, Atanh,
    Abs, Sign, Floor, Ceil, Sinc(order = 0), Atanhccc(order = 0),
    #[cfg(test)] BareErf,
    #[cfg(test)] BareWave(order = 1),
}

/// Each method gives the item of [`Facts`] that has its name.
impl Unary {
    /// The function's name in the language.
    pub fn name(self) -> &'static str {
        with_entry!(self, entry => entry.constants().name)
    }

    pub(crate) fn defined(self) -> Defined {
        with_entry!(self, entry => entry.constants().defined)
    }

    pub(crate) fn monotone(self) -> Monotone {
        with_entry!(self, entry => entry.constants().monotone)
    }

    #[inline]
    pub(crate) fn curvature(self) -> Curvature {
        with_entry!(self, entry => entry.constants().curvature)
    }

    #[inline]
    pub(crate) fn is_step(self) -> bool {
        with_entry!(self, entry => entry.constants().is_step)
    }

    pub(crate) fn exact(self) -> &'static [(f64, Exact)] {
        with_entry!(self, entry => entry.constants().exact)
    }

    pub(super) fn at(self, x: &Float, to: Rounding) -> Float {
        with_entry!(self, entry => entry.at(x, to))
    }

    pub(super) fn enclose(self, x: &BigInterval) -> BigInterval {
        with_entry!(self, entry => entry.enclose(x))
    }

    #[inline]
    pub(super) fn binary64(self, x: Interval) -> Interval {
        with_entry!(self, entry => entry.binary64(x))
    }

    #[inline]
    pub(super) fn guess(self, x: f64) -> f64 {
        with_entry!(self, entry => entry.guess(x))
    }

    pub(super) fn regularity<T: Enclosure>(self, x: &T) -> Regularity {
        match x.is_empty() {
            true => Regularity::Unknown,
            false => with_entry!(self, entry => entry.regularity(x)),
        }
    }

    pub(super) fn reverse<T: Enclosure>(self, x: &T, result: &T) -> T {
        with_entry!(self, entry => entry.reverse(x, result))
    }

    pub(crate) fn derivative<T: Scalar>(self, x: &T, value: &T) -> T {
        with_entry!(self, entry => entry.derivative(x, value))
    }

    pub(crate) fn second_derivative<T: Scalar>(self, x: &T, value: &T, first: &T) -> T {
        with_entry!(self, entry => entry.second_derivative(x, value, first))
    }

    #[inline]
    pub(crate) fn where_slope_is(self, slope: f64) -> f64 {
        with_entry!(self, entry => entry.where_slope_is(slope))
    }
}

/// An elementary function of two arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Binary {
    /// `a^b` for real `b`, as in IEEE 1788: defined for `a > 0`, and for `a = 0` when `b > 0`.
    Pow,
    /// The angle of the point `(b, a)`, in `(-pi, pi]`; undefined at the origin.
    Atan2,
    Min,
    Max,
}

impl Binary {
    /// The function's name in the language.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pow => "pow",
            Self::Atan2 => "atan2",
            Self::Min => "min",
            Self::Max => "max",
        }
    }
}

/// What is proved of a function on a set, weakest first. Each level includes those before it, and a
/// composition has the least level of its parts, like the decorations of IEEE 1788.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Regularity {
    /// Nothing: the function may be undefined somewhere in the set.
    Unknown,
    /// Defined at every point, perhaps with jumps.
    Defined,
    /// Continuous when restricted to the set, perhaps with an infinite slope (`sqrt` at 0).
    Continuous,
    /// Locally Lipschitz around every point, perhaps with kinks: mean value theorems hold with
    /// the enclosure of the generalised derivative.
    Lipschitz,
    /// Analytic around every point of the set.
    Smooth,
}
