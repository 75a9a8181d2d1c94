//! Linear systems: the choice of a method for the data at hand.

mod affine;
mod complex;
mod family;
mod hull;
mod iterative;
mod methods;
mod overdetermined;
mod points;
mod tied;
mod vertices;

pub(crate) use complex::{ComplexEntry, complex_solve};
pub(super) use iterative::{
    comparison, is_proved_m_matrix, preconditioned, preconditioned_formula,
};
pub(crate) use tied::{Coefficient, solve_family};
pub(super) use vertices::{Vertices, signs};

use super::entry::shortened;
use super::properties::decide_regular;
use super::{
    Entry, LinearError, Result, Run, at_precision, invalid, require_rows, require_square, unproved,
};
use crate::arith::{Enclosure, Interval, Matrix};
use crate::budget::{Budget, Stop};
use methods::by_method;
use overdetermined::overdetermined;
use points::{log2_relative_width, point_system};

/// Up to this many unknowns, a method that can is run in exact arithmetic.
const EXACT_UNKNOWNS: usize = 7;

/// A way to enclose the solutions of an interval system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LinearMethod {
    Gauss,
    Jacobi,
    GaussSeidel,
    Krawczyk,
    /// The formula of Hansen, Bliek and Rohn.
    Hbr,
    /// Shary's formal approach.
    Formal,
    /// For the symmetric members only.
    Cholesky,
    Householder,
    /// Gauss's method in interval-affine arithmetic.
    Affine,
    /// The least box.
    Hull,
}

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LinearOptions {
    /// Without one: the hull where that is cheap, else the best of the fast methods.
    pub method: Option<LinearMethod>,
    /// Multiply by the inverse of the midpoint before a named method.
    pub precondition: bool,
    /// Only the symmetric members count.
    pub symmetric: bool,
    /// Find inner bounds too.
    pub inner: bool,
    /// The working precision, if above that of binary64.
    pub bits: u32,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LinearSolution {
    /// Holds every solution.
    pub outer: Vec<Entry>,
    /// If asked for: intervals, perhaps empty, inside the sides of the hull of the solutions.
    pub inner: Option<Vec<Entry>>,
    /// Why `outer` is wider than the method would have made it.
    pub stop: Option<Stop>,
}

impl LinearSolution {
    fn outer(outer: Vec<Entry>) -> Self {
        Self {
            outer,
            inner: None,
            stop: None,
        }
    }

    /// The hull itself.
    fn sharp(outer: Vec<Entry>) -> Self {
        Self {
            inner: Some(outer.clone()),
            outer,
            stop: None,
        }
    }

    /// What is left of the `result` for [`Entry::widened`] data: it has members that were not meant,
    /// so neither its inner bounds nor a singular member prove anything.
    pub(super) fn of_widened(result: Result<Self>) -> Result<Self> {
        match result {
            Err(LinearError::Singular) => Err(unproved(
                "the matrix may hold a singular one, but its ends were rounded",
            )),
            _ => Ok(Self::outer(result?.outer)),
        }
    }

    /// The answer to give for `result`: all reals if the run was cut short before any.
    fn finish(
        result: Result<Self>,
        unknowns: usize,
        options: &LinearOptions,
        run: &Run,
    ) -> Result<Self> {
        let filled = |interval| vec![Entry::Double(interval); unknowns];
        let solution = match result {
            Err(LinearError::Stopped(_)) => Self::outer(filled(Interval::ENTIRE)),
            other => other?,
        };
        let short =
            |side: &Entry| Entry::result(shortened(&side.enclose(run.bits)), true, run.bits);
        let inner = solution.inner.unwrap_or_else(|| filled(Interval::EMPTY));
        let inner = options.inner.then(|| {
            inner
                .iter()
                .map(|side| {
                    if matches!(side, Entry::Number(_)) {
                        side.clone()
                    } else {
                        short(side)
                    }
                })
                .collect()
        });
        Ok(Self {
            outer: solution.outer,
            inner,
            stop: run.stop(),
        })
    }
}

/// Encloses every `x` with `A x = b` for some `A` in `a` and some right side in `b`. The answer is
/// exact for rational numbers. There may be more rows than columns.
///
/// ```
/// use surebox::{Budget, Entry, Interval, LinearOptions, Matrix, linsolve};
///
/// let a = Matrix::new(1, 1, vec![Entry::from(Interval::new(2.0, 4.0))]);
/// let solution = linsolve(&a, &[8.0.into()], &LinearOptions::default(), &Budget::default())?;
/// assert_eq!(solution.outer[0].enclose::<Interval>(53), Interval::new(2.0, 4.0));
/// # Ok::<(), surebox::LinearError>(())
/// ```
pub fn linsolve(
    a: &Matrix<Entry>,
    b: &[Entry],
    options: &LinearOptions,
    budget: &Budget,
) -> Result<LinearSolution> {
    require_rows(a, b.len())?;
    let b = Matrix::from_column(b.to_vec());
    a.require_bounded()?;
    b.require_bounded()?;
    let run = Run::new(budget, options.bits);
    LinearSolution::finish(solve(a, &b, options, &run), a.cols(), options, &run)
}

fn solve(
    a: &Matrix<Entry>,
    b: &Matrix<Entry>,
    options: &LinearOptions,
    run: &Run,
) -> Result<LinearSolution> {
    if a.entries().iter().chain(b.entries()).any(Entry::is_rounded) {
        let [a, b] = [a, b].map(|data| data.map(Entry::widened));
        return LinearSolution::of_widened(solve(&a, &b, options, run));
    }
    let is_symmetric = options.symmetric || options.method == Some(LinearMethod::Cholesky);
    if is_symmetric {
        a.require_symmetric()?;
    }
    if a.rows() < a.cols() {
        let (rows, cols) = (a.rows(), a.cols());
        return invalid(format!(
            "the matrix has {rows} rows and {cols} columns: too few equations to bound the solutions"
        ));
    }
    if !a.is_square() {
        return overdetermined(a, b, options, run);
    }
    let is_point = a.all(Entry::is_point) && b.all(Entry::is_point);
    if is_point && a.all(Entry::is_exact) && b.all(Entry::is_exact) {
        return Ok(LinearSolution::sharp(
            point_system(a, b, run)?.into_entries(),
        ));
    }
    let is_tied = is_symmetric && !a.all(Entry::is_point);
    let mut solution = match options.method {
        None | Some(LinearMethod::Hull) if is_point => {
            return Ok(LinearSolution::outer(
                point_system(a, b, run)?.into_entries(),
            ));
        }
        None | Some(LinearMethod::Hull | LinearMethod::Krawczyk) if is_tied => {
            return tied::solve_entries(a, b, options, run);
        }
        Some(LinearMethod::Affine) => {
            return tied::solve_entries(a, b, options, run)
                .map_err(|error| explained(error, a, run));
        }
        None | Some(LinearMethod::Hull) => return hull::best(a, b, options, run),
        Some(method) => LinearSolution::outer(by_method(a, b, method, options.precondition, run)?),
    };
    if options.inner {
        let automatic = LinearOptions {
            method: None,
            symmetric: is_symmetric,
            ..options.clone()
        };
        solution.inner = solve(a, b, &automatic, run)
            .ok()
            .and_then(|best| best.inner);
    }
    Ok(solution)
}

/// Turns a method's failure into [`LinearError::Singular`] where that is its cause.
fn explained(error: LinearError, a: &Matrix<Entry>, run: &Run) -> LinearError {
    const QUICK_STEPS: u64 = 1 << 10;
    match error {
        LinearError::Unproved(_)
            if a.is_square() && decide_regular(a, QUICK_STEPS, run) == Ok(Some(false)) =>
        {
            LinearError::Singular
        }
        _ => error,
    }
}

/// Holds the inverse of every matrix in `a`.
pub(crate) fn inverse(a: &Matrix<Entry>, run: &Run) -> Result<Matrix<Entry>> {
    require_square(a)?;
    let n = a.rows();
    let identity = Matrix::from_fn(n, n, |i, j| Entry::Number(i32::from(i == j).into()));
    if a.all(Entry::is_point) {
        return point_system(a, &identity, run);
    }
    if n > EXACT_UNKNOWNS
        && let Ok(inverse) = at_precision!(run, by_formula(a, &identity, run))
    {
        return Ok(inverse);
    }
    let column = |j| {
        run.check()?;
        Ok(solve(
            a,
            &identity.select_columns([j]),
            &LinearOptions::default(),
            run,
        )?
        .outer)
    };
    Ok(Matrix::new(
        n,
        n,
        (0..n).map(column).collect::<Result<Vec<_>>>()?.concat(),
    )
    .transpose())
}

fn by_formula<T: Enclosure>(
    a: &Matrix<Entry>,
    b: &Matrix<Entry>,
    run: &Run,
) -> Result<Matrix<Entry>> {
    let x = preconditioned_formula(&a.enclose::<T>(run.bits), &b.enclose(run.bits), run)?;
    Ok(Matrix::rounded(&x, run.bits))
}
