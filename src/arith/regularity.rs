//! Where each function of two arguments is defined, continuous and smooth.

use super::Regularity::{self, Continuous, Defined, Lipschitz, Smooth, Unknown};
use super::{Binary, Enclosure};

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
