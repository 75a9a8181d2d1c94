//! Where each elementary function is defined, continuous and smooth.

use super::Regularity::{self, Continuous, Defined, Lipschitz, Smooth, Unknown};
use super::{Binary, Enclosure, Unary};

pub fn unary<T: Enclosure>(function: Unary, x: &T) -> Regularity {
    use Unary::*;
    if x.is_empty() {
        return Unknown;
    }
    // The level on a closed domain at whose ends the function has `at_ends`.
    let on = |lo: f64, hi: f64, at_ends: Regularity| match x.span(lo, hi) {
        domain if x.is_interior(&domain) => Smooth,
        domain if x.is_subset(&domain) => at_ends,
        _ => Unknown,
    };
    let off_zeros_of = |denominator| {
        if x.unary(denominator).contains_zero() {
            Unknown
        } else {
            Smooth
        }
    };
    match function {
        Exp | Sin | Cos | Atan | Sinh | Cosh | Tanh | Asinh => Smooth,
        Sqrt => on(0.0, f64::INFINITY, Continuous),
        Log => on(0.0, f64::INFINITY, Unknown),
        Asin | Acos => on(-1.0, 1.0, Continuous),
        Acosh => on(1.0, f64::INFINITY, Continuous),
        Atanh => on(-1.0, 1.0, Unknown),
        Tan => off_zeros_of(Cos),
        Cot => off_zeros_of(Sin),
        Abs | Sign if !x.contains_zero() => Smooth,
        Abs => Lipschitz,
        Floor | Ceil if x.whole_numbers().is_empty() => Smooth,
        Sign | Floor | Ceil if x.unary(function).is_point() => Continuous,
        Sign | Floor | Ceil => Defined,
    }
}

pub fn binary<T: Enclosure>(function: Binary, a: &T, b: &T) -> Regularity {
    if a.is_empty() || b.is_empty() {
        return Unknown;
    }
    match function {
        Binary::Pow if a.is_positive() => Smooth,
        Binary::Pow if a.is_nonnegative() && b.is_positive() => Continuous,
        Binary::Pow => Unknown,
        Binary::Atan2 if !a.contains_zero() || b.is_positive() => Smooth,
        Binary::Atan2 if b.contains_zero() => Unknown,
        // On the cut, the angle is continuous from above.
        Binary::Atan2 if a.is_nonnegative() => Continuous,
        Binary::Atan2 => Defined,
        Binary::Min | Binary::Max if a.intersect(b).is_empty() => Smooth,
        Binary::Min | Binary::Max => Lipschitz,
    }
}
