//! The solvers, each with a typed interface that knows nothing of the language.

pub mod bvp;
pub mod certify;
mod error;
pub mod graph;
pub mod linear;
pub mod narrow;
pub mod ode;
pub mod optimize;
pub mod pde;
mod precise;
mod problem;
pub mod quadrature;
pub mod range;
pub mod roots;
pub mod sets;

pub use error::SolveError;
use error::check_domains;
use problem::Problem;
#[cfg(test)]
mod time_limits;
