//! Interval arithmetic: one trait, with binary64, multiprecision and exact rational bounds.

mod binary64;
pub mod exact;
mod float;
mod functions;
mod matrix;
mod multi;
mod regularity;
mod reverse;
pub mod round;
mod sets;
mod traits;

pub use binary64::Interval;
pub use functions::{Binary, Regularity, Unary};
pub use matrix::{Matrix, dot};
pub use multi::{BigInterval, RationalInterval};
pub use traits::{DOUBLE_BITS, Enclosure, Scalar};
