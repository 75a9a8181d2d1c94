//! Interval arithmetic: one trait, with binary64, multiprecision and exact rational bounds.

mod functions;
mod traits;

pub use functions::{Binary, Regularity, Unary};
pub use traits::{DOUBLE_BITS, Enclosure, Scalar};
