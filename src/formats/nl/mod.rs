//! AMPL's `.nl` format, text and binary, in which Pyomo, JuMP and AMPL hand a model to a solver,
//! and the `.sol` file that answers it.
//!
//! A file is a header of counts, and then segments in any order, each marked by a letter.
//! Expressions are in prefix form.

mod expression;
mod header;
mod input;
mod logic;
mod model;
mod names;
mod segments;
mod solution;
#[cfg(test)]
mod tests;

pub(crate) use names::Names;
pub(crate) use solution::{Outcome, Reply};

use crate::algebra::{Constraint, Domain, Expr};
use rug::Rational;

#[derive(Debug)]
pub(crate) struct Model {
    /// One for each variable, in the file's order.
    pub domains: Vec<Domain>,
    /// Also one for each variable that is a whole number.
    pub constraints: Vec<Constraint>,
    pub objective: Option<(Sense, Expr)>,
    /// The initial values that the file gives.
    pub start: Vec<(Expr, Rational)>,
    pub warnings: Vec<String>,
    pub reply: Reply,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sense {
    Minimize,
    Maximize,
}

/// What is wrong with a file, and how many bytes from its start.
#[derive(Debug)]
pub(crate) struct Fault {
    pub offset: usize,
    pub message: String,
}

type Result<T> = std::result::Result<T, Fault>;

/// Whether `bytes` start as a `.nl` file does, and as no script can: `g3 1 1 0`.
pub(crate) fn begins(bytes: &[u8]) -> bool {
    matches!(
        bytes,
        [
            b'g' | b'b',
            b'1'..=b'9',
            b' ',
            b'0'..=b'9',
            b' ',
            b'0'..=b'9',
            ..
        ]
    )
}

pub(crate) fn is_binary(bytes: &[u8]) -> bool {
    matches!(bytes, [b'b' | b'B', ..])
}

impl Model {
    /// Reads a model. A decimal is exact as written, and a binary number stands for the shortest
    /// decimal that rounds to it, so that both forms of a file state the same problem.
    pub fn parse(bytes: &[u8], names: &Names) -> Result<Self> {
        let mut input = input::Input::new(bytes);
        let header = header::Header::read(&mut input)?;
        segments::Segments::read(input, header, names)?.into_model()
    }
}
