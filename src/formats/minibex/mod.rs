//! Minibex, the model language of the IBEX solver.

mod evaluate;
mod functions;
mod grammar;
mod intervals;
mod model;
mod scope;
mod syntax;
#[cfg(test)]
mod tests;
mod tokens;
mod value;

use crate::algebra::{Constraint, Domain, Expr};
use std::fmt;
use syntax::Place;

/// A system to solve, or an objective to minimise under constraints.
#[derive(Clone, Debug)]
pub struct Model {
    /// One for each scalar unknown, in the order declared. Entries are numbered from 1, row by row.
    pub domains: Vec<Domain>,
    pub constraints: Vec<Constraint>,
    pub objective: Option<Expr>,
    pub warnings: Vec<Remark>,
}

/// An error or a warning about a place in a model's text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remark {
    /// Bytes from the start of the text.
    pub offset: usize,
    pub message: String,
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Remark {}

/// A [`Remark`] while the text is being read.
#[derive(Debug)]
struct Problem {
    place: Place,
    message: String,
}

impl Problem {
    fn new(place: Place, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { place, message }
    }

    fn locate(self, text: &str) -> Remark {
        Remark {
            offset: text.len() - self.place,
            message: self.message,
        }
    }
}

impl Model {
    /// Whether `text` starts as a model does, and as no script can.
    pub(crate) fn begins(text: &str) -> bool {
        let start = tokens::blanks(text);
        let mut blocks = ["constants", "variables"]
            .into_iter()
            .filter_map(|word| tokens::after_keyword(start, word));
        blocks.any(|rest| tokens::try_name(rest).is_some())
    }

    /// Reads a model. Decimals are exact, and an interval in an expression is an uncertain coefficient.
    pub fn parse(text: &str) -> Result<Self, Remark> {
        grammar::parse(text)
            .and_then(|source| model::build(&source, text))
            .map_err(|problem| problem.locate(text))
    }
}
