//! The choice between exact algebra and interval search.

use super::{Problem, Solutions, SolveError, SolveOptions, components};

pub(super) fn solve(problem: &Problem, options: &SolveOptions) -> Result<Solutions, SolveError> {
    components::solve(problem, options)
}
