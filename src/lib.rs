//! Computer algebra whose numerical answers are proofs.

pub mod algebra;
pub mod arith;
pub mod budget;
pub mod cli;
pub mod formats;
pub mod forms;
pub mod lang;
pub mod search;
pub mod solvers;

pub use algebra::{Constraint, Domain, Expr};
pub use arith::{Binary, Interval, Matrix, Unary};
pub use budget::{Budget, Stats, Stop};
pub use solvers::linear::{
    Entry, Fit, LinearError, LinearMethod, LinearOptions, LinearSolution, fit, linsolve,
};
pub use solvers::narrow::Method;
pub use solvers::optimize::{Caveat, OptimizeOptions, Optimum, OptimumStatus, maximize, minimize};
pub use solvers::roots::{Doubt, Proof, Root, Solutions, SolveError, SolveOptions, solve, verify};
pub use solvers::sets::{Curve, End, Paving, Predicate, SetError, pave, trace};
