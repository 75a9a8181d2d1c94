//! Computer algebra whose numerical answers are proofs.
//!
//! Build expressions from [`Expr`], state a problem with [`Constraint`]s and [`Domain`]s, and hand it
//! to a solver: [`solve`] and [`verify`] for equations, [`minimize`] and [`maximize`] for global
//! optima, [`linsolve`] and [`fit`] for linear problems, [`pave`] and [`trace`] for sets. Every bound
//! that comes back is certain. A [`Budget`] limits the work; an answer that it cuts short is wider, but
//! still true. A [`Session`] runs text in surebox's own language, and reaches every built-in.
//!
//! ```
//! use surebox::{Domain, Expr, Proof, SolveOptions, Unary, solve};
//!
//! let x = Expr::symbol("x");
//! let found = solve(&[x.apply(Unary::Cos).equals(x)], &[Domain::new(x, -10, 10)], &SolveOptions::default())?;
//! assert_eq!(found.roots.len(), 1);
//! assert_eq!(found.roots[0].proof, Proof::Unique);
//! # Ok::<(), surebox::SolveError>(())
//! ```

mod algebra;
mod arith;
mod budget;
mod cli;
mod formats;
mod forms;
mod lang;
mod search;
mod solvers;

pub use algebra::{Constraint, Domain, Expr};
pub use arith::released::Unary;
pub use arith::{Binary, Interval, Matrix, Unary as Function};
pub use budget::{Budget, Stats, Stop};
pub use formats::minibex::{Model, Remark};
pub use lang::{Host, ScriptError, ScriptValue, Session, Settings, Transcript, View};
pub use search::checkpoint::{Checkpoint, CheckpointError};
pub use solvers::SolveError;
pub use solvers::linear::{
    Entry, Fit, LinearError, LinearMethod, LinearOptions, LinearSolution, fit, linsolve,
};
pub use solvers::narrow::Method;
pub use solvers::optimize::{Caveat, OptimizeOptions, Optimum, OptimumStatus, maximize, minimize};
pub use solvers::roots::{Doubt, Proof, Root, Solutions, SolveOptions, solve, verify};
pub use solvers::sets::{Curve, End, Paving, Predicate, SetError, pave, pave_from, trace};

/// What the binary and the benchmarks need. It is no part of the API, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::arith::{Enclosure, REFERENCE_NAME, RationalInterval, Reference, Scalar};
    pub use crate::cli::main;
    pub use crate::solvers::ode::{InitialValueProblem, OdeOptions, solve_ode};
    pub use crate::solvers::quadrature::{IntegralOptions, integrate};
}
