//! What exact arithmetic costs, in the units of an [`Effort`](crate::budget::Effort).

/// The work of multiplying integers of `a` and `b` bits.
pub(crate) fn product_work(a: usize, b: usize) -> usize {
    let (short, long) = (a.min(b) / 64 + 1, a.max(b) / 64 + 1);
    let per_limb = short.min(6 * short.isqrt()).min(400);
    15 + long * per_limb / 2
}
