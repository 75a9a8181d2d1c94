//! The flow of a differential equation over a box, with its Jacobian.

use super::{Halt, InitialValueProblem, OdeMethod, OdeOptions, solve_ode};
use crate::algebra::Expr;
use crate::arith::{Enclosure, Interval, Matrix};
use crate::budget::Budget;

/// Where the solutions from a box end, and how that depends on where they started.
#[derive(Clone, Debug)]
pub(crate) struct Flow {
    pub states: Vec<Interval>,
    /// Holds the derivative of each final state (row) by each initial one, at every point of the box.
    pub jacobian: Matrix<Interval>,
}

/// The flow of `problem` from its start to `end`, over the box `from` in place of its initial values.
/// The field is proved analytic along every solution, so the flow is differentiable on the box.
///
/// Each column of the Jacobian solves the variational equation `v' = Df(x) v` beside `x`.
pub(crate) fn enclose_flow(
    problem: &InitialValueProblem,
    from: &[Interval],
    end: Expr,
    budget: &Budget,
) -> Result<Flow, Halt> {
    let size = problem.states.len();
    // No user can write this name.
    let variations: Vec<Expr> = (0..size)
        .map(|i| Expr::indexed("δ state", &[i as i64]))
        .collect();
    let varied = |rate: &Expr| {
        Expr::sum(
            problem
                .states
                .iter()
                .zip(&variations)
                .map(|(&state, &variation)| rate.diff(state) * variation),
        )
    };
    let mut extended = problem.clone();
    extended.states.extend(&variations);
    extended.rates.extend(problem.rates.iter().map(varied));
    let options = OdeOptions {
        method: OdeMethod::Lohner,
        ..OdeOptions::default()
    };
    let mut flow = Flow {
        states: vec![Interval::ENTIRE; size],
        jacobian: Matrix::filled(size, size, Interval::ENTIRE),
    };
    for column in 0..size {
        let sides = from
            .iter()
            .map(Enclosure::to_ends)
            .map(|(lo, hi)| Expr::uncertain(lo, hi));
        extended.initial = sides
            .chain((0..size).map(|row| Expr::from(i32::from(row == column))))
            .collect();
        let solution = solve_ode(&extended, problem.start, end, &options, budget)
            .map_err(|_| Halt::Undefined)?;
        if let Some(halt) = solution
            .halt()
            .or((!solution.is_smooth()).then_some(Halt::Undefined))
        {
            return Err(halt);
        }
        let last = solution.final_box();
        for row in 0..size {
            flow.states[row] = flow.states[row].intersect(&last[row]);
            flow.jacobian[(row, column)] = last[size + row];
        }
    }
    Ok(flow)
}
