//! Every solution of a system of equations and inequalities, each with a proof.

mod algebraic;
mod answer;
mod audit;
mod branch;
mod branch_proof;
mod branches;
mod choice;
mod cluster;
mod components;
mod enumerate;
mod exact;
mod near;
mod progress;
mod search;
mod settle;
#[cfg(test)]
mod tests;
mod turns;

pub use answer::{Doubt, Proof, Root, Solutions};

use crate::algebra::{Constraint, Domain, Expr, WholeExponents};
use crate::arith::{DOUBLE_BITS, Interval};
use crate::budget::Budget;
use crate::search::checkpoint::{Checkpoint, Fingerprint, Journal};
use crate::solvers::narrow::Method;
use crate::solvers::{Problem, SolveError, check_domains};
use branches::solve_branches;
use std::time::Instant;

/// How to solve. Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SolveOptions {
    /// No box is split below this width, and a proved root is at most this wide.
    pub tol: f64,
    /// Refine each proved root to this many decimal digits.
    pub digits: Option<u32>,
    /// Prove each root again in a second arithmetic.
    pub audit: bool,
    /// Whether to use exact algebra: always, never, or with `None` where it is faster or says more.
    pub groebner: Option<bool>,
    /// Find the complex solutions too, of a polynomial or rational system without domains.
    pub complex: bool,
    /// An operator to use between bisections, in the place of the solver's own mix.
    pub method: Option<Method>,
    /// Symbols that may have any value in their domain. Each root is then a box around one branch of
    /// solutions, and its proof holds for all those values.
    pub parameters: Vec<Domain>,
    pub budget: Budget,
    /// Go on from this search, and keep it up to date.
    pub checkpoint: Option<Checkpoint>,
    /// The working precision.
    pub(crate) bits: u32,
}

impl Default for SolveOptions {
    fn default() -> Self {
        Self {
            tol: 1e-8,
            digits: None,
            audit: false,
            groebner: None,
            complex: false,
            method: None,
            parameters: Vec::new(),
            budget: Budget::default(),
            checkpoint: None,
            bits: DOUBLE_BITS,
        }
    }
}

impl SolveOptions {
    /// Whether the roots of `constraints` are branches, over parameters or uncertain coefficients.
    pub(crate) fn is_uncertain(&self, constraints: &[Constraint]) -> bool {
        !self.parameters.is_empty() || constraints.iter().any(|c| c.expr.has_uncertainty())
    }
}

/// Finds every point of `domains` that satisfies all `constraints`.
///
/// Symbols without a domain range over all reals, and follow the others in order of name. Every
/// solution lies in a box of [`Solutions::roots`], or of [`Solutions::pending`] if the budget ran out.
///
/// ```
/// use surebox::{Domain, Expr, Proof, SolveOptions, solve};
///
/// let (x, y) = (Expr::symbol("x"), Expr::symbol("y"));
/// let system = [(x * x + y * y).equals(1), y.equals(x * x)];
/// let domains = [Domain::new(x, -2, 2), Domain::new(y, -2, 2)];
///
/// let solutions = solve(&system, &domains, &SolveOptions::default())?;
/// assert_eq!(solutions.roots.len(), 2);
/// for root in &solutions.roots {
///     assert_eq!(root.proof, Proof::Unique);
///     assert!((root.bounds()[1].mid() - 0.618034).abs() < 1e-6);
/// }
/// # Ok::<(), surebox::SolveError>(())
/// ```
pub fn solve(
    constraints: &[Constraint],
    domains: &[Domain],
    options: &SolveOptions,
) -> Result<Solutions, SolveError> {
    let start = Instant::now();
    let parameters = &options.parameters[..];
    let given = [parameters, domains].concat();
    check_domains(&given)?;
    let all = Domain::completed(
        &given,
        &constraints.iter().map(|c| c.expr).collect::<Vec<_>>(),
    );
    let constraints = &WholeExponents::of(&all, constraints).admitted_in_all(constraints);
    let (task, unknowns) = (
        || {
            format!(
                "solve {} {:e} {}",
                parameters.len(),
                options.tol,
                options.complex
            )
        },
        &all[parameters.len()..],
    );
    let fingerprint = || Fingerprint::new(&task(), &[], constraints, &all);
    let journal = Journal::open(options.checkpoint.as_ref(), fingerprint)?;
    let mut solutions = if !options.complex && constraints.iter().any(Constraint::is_discrete) {
        enumerate::solve(constraints, unknowns, options, &journal)?
    } else {
        solve_real(constraints, unknowns, options, 0, &journal)?
    };
    journal.close(solutions.stop.is_some());
    cluster::sort_roots(&mut solutions.roots);
    solutions.stats.seconds = start.elapsed().as_secs_f64();
    Ok(solutions)
}

/// [`solve`] where no unknown is discrete, and each has its domain.
fn solve_real(
    constraints: &[Constraint],
    domains: &[Domain],
    options: &SolveOptions,
    boxes_spent: u64,
    journal: &Journal,
) -> Result<Solutions, SolveError> {
    match (options.is_uncertain(constraints), options.complex) {
        (true, true) => Err(SolveError::NotPolynomial),
        (true, false) => Ok(solve_branches(
            constraints,
            domains,
            options,
            boxes_spent,
            journal,
        )),
        (false, is_complex) => {
            // No step assumes a sign of a complex symbol. The answer is in the user's own symbols.
            let (mut constraints, mut domains) = (constraints.to_vec(), domains.to_vec());
            let exprs = constraints
                .iter_mut()
                .map(|constraint| &mut constraint.expr);
            for expr in exprs.chain(domains.iter_mut().map(|domain| &mut domain.variable)) {
                *expr = expr.with_complex_symbols(is_complex);
            }
            let problem = Problem::new(&constraints, domains);
            let mut solutions = choice::solve(&problem, options, boxes_spent, journal)?;
            for variable in &mut solutions.variables {
                *variable = variable.with_complex_symbols(false);
            }
            Ok(solutions)
        }
    }
}

/// Proves a solution of `constraints` near `guess`, which gives a value to each unknown.
pub fn verify(
    constraints: &[Constraint],
    guess: &[(Expr, f64)],
    options: &SolveOptions,
) -> Result<Root, SolveError> {
    let domains: Vec<Domain> = guess
        .iter()
        .map(|&(variable, _)| Domain::all_reals(variable))
        .collect();
    let constraints = &WholeExponents::of(&[], constraints).admitted_in_all(constraints);
    let problem = Problem::checked(constraints, &domains)?;
    if let Some(&missing) = problem.variables.get(guess.len()) {
        return Err(SolveError::NoGuess(missing));
    }
    let start: Vec<Interval> = guess
        .iter()
        .map(|&(_, value)| Interval::point(value))
        .collect();
    near::root_near(&problem, &start, options)
}
