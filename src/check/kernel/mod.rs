//! The rules of a proof. `docs/certificates.md` states them for a reader who writes another checker.
//!
//! Everything here is deterministic: it uses the four operations, square root and fused multiply-add
//! of IEEE 754, and GMP and MPFR. So surebox compiles this folder too, and tries each step on it before
//! it writes that step. Nothing leads the other way.

pub mod case;
pub mod curve;
pub mod exact;
pub mod functions;
pub mod graph;
pub mod interval;
pub mod linear;
pub mod points;
pub mod problem;
pub mod words;

/// The first line of a certificate.
pub const HEADER: &str = "surebox certificate 1";

/// The error says why a line is refused.
pub type Result<T> = std::result::Result<T, String>;

pub fn ensure(holds: bool, otherwise: &str) -> Result<()> {
    holds.then_some(()).ok_or_else(|| otherwise.to_owned())
}
