//! Set operations that read the same in every arithmetic.

use super::Enclosure;

/// The hull of the branches that `condition` can take.
pub fn select<T: Enclosure>(condition: &T, at_most_zero: &T, above_zero: &T) -> T {
    if condition.is_empty() {
        condition.clone()
    } else if condition.is_positive() {
        above_zero.clone()
    } else if condition.neg().is_nonnegative() {
        at_most_zero.clone()
    } else {
        at_most_zero.hull(above_zero)
    }
}

/// Extended division, from the quotients by the negative and the positive points of `divisor`.
pub fn ascending<T: Enclosure>(dividend: &T, divisor: &T, (left, right): (T, T)) -> (T, T) {
    if dividend.contains_zero() && divisor.contains_zero() {
        (T::entire(left.bits()), T::empty(left.bits()))
    } else if left.is_empty() || (dividend.is_negative() && !right.is_empty()) {
        (right, left)
    } else {
        (left, right)
    }
}

/// Every real that is at least some point of `x`.
pub fn at_least<T: Enclosure>(x: &T) -> T {
    x.add(&x.span(0.0, f64::INFINITY))
}
