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
