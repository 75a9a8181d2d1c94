//! The `.sol` file, in which a solver answers its client.

/// What an answer repeats of the model's header.
#[derive(Clone, Debug)]
pub(crate) struct Reply {
    pub(super) options: Vec<i64>,
    pub(super) tolerance: Option<f64>,
    pub(super) constraints: usize,
    pub(super) variables: usize,
}

/// How a run ended, as AMPL's `solve_result_num`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Solved = 0,
    Infeasible = 200,
    Unbounded = 300,
    Limit = 400,
}

impl Reply {
    /// The file's text. Clients take it also for a binary model. `message` has no empty line, and
    /// `point` is empty or has every variable. There are no multipliers.
    pub fn solution(&self, outcome: Outcome, message: &str, point: &[f64]) -> String {
        let mut lines = vec![message.to_owned(), String::new()];
        if !self.options.is_empty() {
            // The format counts a tolerance as two options.
            let count = self.options.len() + 2 * usize::from(self.tolerance.is_some());
            lines.extend(["Options".to_owned(), count.to_string()]);
            lines.extend(self.options.iter().map(i64::to_string));
            lines.extend(
                [self.constraints, 0, self.variables, point.len()].map(|count| count.to_string()),
            );
        }
        lines.extend(
            self.tolerance
                .iter()
                .chain(point)
                .map(|value| format!("{value:?}")),
        );
        lines.push(format!("objno 0 {}\n", outcome as u16));
        lines.join("\n")
    }
}
