//! The global minimum of a function under constraints, with a proof.
//!
//! [`prepare`] simplifies the problem exactly and splits it into independent parts. For each part,
//! [`search`] runs branch and bound, with lower bounds from [`bound`] and upper bounds from the
//! feasible points that [`guess`] finds and [`point`] proves.

mod answer;
mod bound;
mod caveats;
mod cholesky;
mod derivatives;
mod guess;
mod minimizers;
mod part;
mod point;
mod prepare;
mod refine;
mod search;
mod shape;
#[cfg(test)]
mod tests;
mod tolerance;
mod unbounded;
mod uncertain;
mod whole;

pub use answer::{Caveat, Optimum, OptimumStatus};

use super::SolveError;
use crate::algebra::{Constraint, Domain, Expr, WholeExponents};
use crate::arith::{BigInterval, Enclosure, Scalar};
use crate::budget::{Budget, Stats};
use crate::search::Discrete;
use crate::search::checkpoint::{Checkpoint, Fingerprint, Journal};
use prepare::Model;
use rustc_hash::FxHashMap;
use std::time::Instant;

const DEFAULT_TOL: f64 = 1e-6;

/// How to optimise. Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OptimizeOptions {
    /// The value is at most `tol * max(1, |value|)` wide. Left at its default, the tolerance does not
    /// depend on units: the size of the objective stands in for the 1, if it is smaller or beyond
    /// 1e9, and the width is relative to the value alone where that takes little more work.
    pub tol: f64,
    /// Whether `tol` was given, though it may equal the default.
    pub(crate) is_tol_given: bool,
    /// The part of the tolerance that this optimum may use.
    pub(crate) share: f64,
    /// Enclose every optimal point.
    pub all: bool,
    /// Refine the value to this many decimal digits.
    pub digits: Option<u32>,
    /// Prove the feasible point again in a second arithmetic.
    pub audit: bool,
    pub budget: Budget,
    /// Go on from this search, and keep it up to date.
    pub checkpoint: Option<Checkpoint>,
    /// Values of some unknowns, near which a good point is looked for first.
    pub(crate) start: FxHashMap<Expr, f64>,
}

impl Default for OptimizeOptions {
    fn default() -> Self {
        Self {
            tol: DEFAULT_TOL,
            is_tol_given: false,
            share: 1.0,
            all: false,
            digits: None,
            audit: false,
            budget: Budget::default(),
            checkpoint: None,
            start: FxHashMap::default(),
        }
    }
}

impl OptimizeOptions {
    fn tol(&self) -> f64 {
        self.share * self.tol
    }

    fn is_scale_free(&self) -> bool {
        !self.is_tol_given && self.tol == DEFAULT_TOL
    }
}

/// Encloses the least value of `objective` over the points of `domains` that satisfy `constraints`.
///
/// Symbols without a domain range over all reals, and follow the others in order of name. No
/// equation is relaxed, and a point at which an expression is undefined is not feasible.
///
/// ```
/// use surebox::{Domain, Expr, OptimizeOptions, OptimumStatus, minimize};
///
/// let (x, y) = (Expr::symbol("x"), Expr::symbol("y"));
/// let circle = (x * x + y * y).equals(2);
/// let domains = [Domain::new(x, -2, 2), Domain::new(y, -2, 2)];
///
/// let optimum = minimize(x + y, &[circle], &domains, &OptimizeOptions::default())?;
/// assert_eq!(optimum.status, OptimumStatus::Complete);
/// assert!(optimum.value().contains(-2.0) && optimum.value().width() <= 2e-6);
/// # Ok::<(), surebox::SolveError>(())
/// ```
pub fn minimize(
    objective: Expr,
    constraints: &[Constraint],
    domains: &[Domain],
    options: &OptimizeOptions,
) -> Result<Optimum, SolveError> {
    optimize(objective, constraints, domains, options, 1.0)
}

/// [`minimize`] for the greatest value.
pub fn maximize(
    objective: Expr,
    constraints: &[Constraint],
    domains: &[Domain],
    options: &OptimizeOptions,
) -> Result<Optimum, SolveError> {
    let mut optimum = optimize(-objective, constraints, domains, options, -1.0)?;
    optimum.enclosure.value = optimum.enclosure.value.neg();
    Ok(optimum)
}

/// The hull of the values of `function`, with an excess width within the tolerance, or else with
/// the reason why it may be wider. `conditions` make some of the unknowns discrete.
pub(crate) fn range(
    function: Expr,
    conditions: &[Constraint],
    domains: &[Domain],
    options: &OptimizeOptions,
) -> Result<(BigInterval, Option<Caveat>), SolveError> {
    Range::find(function, conditions, domains, options).map(|range| range.hull())
}

/// The minimum and the maximum of a function, with its interval coefficients as further unknowns.
pub(crate) struct Range {
    pub function: Expr,
    pub domains: Vec<Domain>,
    pub options: OptimizeOptions,
    pub optima: [Optimum; 2],
}

impl Range {
    pub fn find(
        function: Expr,
        conditions: &[Constraint],
        domains: &[Domain],
        options: &OptimizeOptions,
    ) -> Result<Self, SolveError> {
        let domains = Domain::completed(domains, &[function]);
        let model = uncertain::with_coefficients_free(&Model::new(function, Vec::new(), domains));
        let options = OptimizeOptions {
            share: 0.5,
            ..options.clone()
        };
        let least = minimize(model.objective, conditions, &model.domains, &options)?;
        let greatest = maximize(model.objective, conditions, &model.domains, &options)?;
        Ok(Self {
            function: model.objective,
            domains: model.domains,
            options,
            optima: [least, greatest],
        })
    }

    pub fn hull(&self) -> (BigInterval, Option<Caveat>) {
        let stopped = (self.optima.iter()).find(|end| end.status == OptimumStatus::Stopped);
        let [least, greatest] = self.optima.each_ref().map(|end| &end.enclosure.value);
        let caveat = stopped.and_then(|end| end.caveats.first().copied());
        (least.hull(greatest), caveat)
    }
}

/// Minimises; the user's objective is `sign` times `objective`.
fn optimize(
    objective: Expr,
    constraints: &[Constraint],
    domains: &[Domain],
    options: &OptimizeOptions,
    sign: f64,
) -> Result<Optimum, SolveError> {
    let start = Instant::now();
    super::check_domains(domains)?;
    let mut model = Model::new(objective, constraints.to_vec(), Vec::new());
    model.domains = Domain::completed(domains, &model.exprs());
    let journal = Journal::open(options.checkpoint.as_ref(), || {
        let tol = Some(options.tol).filter(|_| !options.is_scale_free());
        let task = format!(
            "minimize {:e} {} {}",
            tol.unwrap_or(0.0),
            options.all,
            options.digits.unwrap_or(0)
        );
        Fingerprint::new(&task, &[objective], constraints, &model.domains)
    })?;
    let exponents = WholeExponents::of(&model.domains, constraints);
    model.objective = exponents.admitted_in(objective);
    model.constraints = exponents.admitted_in_all(constraints);
    let count = model.domains.len();
    let mut optimum = match Discrete::extract(&mut model.constraints, &mut model.domains) {
        Err(_) => Optimum::infeasible(model.variables(), Stats::default()),
        Ok(discrete) => {
            model.discrete = discrete;
            match uncertain::is_uncertain(&model) {
                true => uncertain::minimize(&model, options, sign, &journal)?,
                false => whole::minimize(&model, options, sign, &journal)?,
            }
        }
    };
    journal.close(optimum.status == OptimumStatus::Stopped);
    optimum.truncate(count);
    optimum.stats.seconds = start.elapsed().as_secs_f64();
    Ok(optimum)
}
