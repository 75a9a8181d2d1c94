//! Interval arithmetic: one trait, with binary64, multiprecision and exact rational bounds.

mod binary64;
mod compensated;
mod complex;
pub mod exact;
mod float;
mod functions;
mod kaucher;
pub(crate) mod krawczyk;
mod matrix;
mod multi;
#[cfg(any(
    all(target_arch = "x86_64", target_feature = "avx", target_feature = "fma"),
    target_arch = "aarch64"
))]
mod reference;
/// Where `inari` does not compile, MPFR audits.
#[cfg(not(any(
    all(target_arch = "x86_64", target_feature = "avx", target_feature = "fma"),
    target_arch = "aarch64"
)))]
mod reference {
    pub type Reference = super::BigInterval;
    pub const REFERENCE_NAME: &str = "MPFR";
}
mod regularity;
mod reverse;
pub mod round;
mod sets;
pub(crate) mod slices;
#[cfg(test)]
pub(crate) mod tests;
mod traits;

pub use binary64::Interval;
pub(crate) use compensated::Compensated;
pub use complex::{Complex, Disc};
pub use functions::{Binary, Regularity, Unary, released};
pub(crate) use functions::{Curvature, Defined, Exact, Monotone};
pub(crate) use kaucher::{Kaucher, PRODUCT_TERMS};
pub use matrix::{Matrix, dot};
pub use multi::{BigInterval, RationalInterval};
pub use reference::{REFERENCE_NAME, Reference};
pub use traits::{DOUBLE_BITS, Enclosure, Scalar};
pub(crate) use traits::{magnitude, power_by_squaring};
