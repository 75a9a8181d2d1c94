//! The solvers, each with a typed interface that knows nothing of the language.

pub mod ode;
pub mod optimize;
pub mod roots;
