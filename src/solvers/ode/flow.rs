//! The Jacobian of the flow of a differential equation over a box.

use super::{Halt, InitialValueProblem, OdeMethod, OdeOptions, solve_ode};
use crate::algebra::Expr;
use crate::arith::{Enclosure, Interval, Matrix};
use crate::budget::Budget;

/// Holds the derivative of each state at `end` (row) by each initial one, at every point of the box
/// `from`, which replaces the initial values of `problem`.
/// The field is proved analytic along every solution, so the flow is differentiable on the box.
///
/// Each column of the Jacobian solves the variational equation `v' = Df(x) v` beside `x`.
pub(crate) fn flow_jacobian(
    problem: &InitialValueProblem,
    from: &[Interval],
    end: Expr,
    budget: &Budget,
) -> Result<Matrix<Interval>, Halt> {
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
    let mut jacobian = Matrix::filled(size, size, Interval::ENTIRE);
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
            jacobian[(row, column)] = last[size + row];
        }
    }
    Ok(jacobian)
}
