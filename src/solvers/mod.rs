//! The solvers, each with a typed interface that knows nothing of the language.

pub mod bvp;
pub mod graph;
pub mod linear;
pub mod narrow;
pub mod ode;
pub mod optimize;
pub mod pde;
pub mod quadrature;
pub mod range;
pub mod roots;
pub mod sets;
