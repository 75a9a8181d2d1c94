//! Linear systems: the choice of a method for the data at hand.

mod affine;
mod complex;
mod family;
mod hull;
mod iterative;
mod tied;
mod vertices;

pub(crate) use complex::{ComplexEntry, complex_solve};
pub(super) use iterative::{
    comparison, is_proved_m_matrix, preconditioned, preconditioned_formula,
};
pub(crate) use tied::solve_family;
pub(super) use vertices::{Vertices, signs};

use super::elimination::{cholesky, cholesky_factor, gauss, householder};
use super::entry::shortened;
use super::properties::decide_regular;
use super::regions::Region;
use super::{
    Entry, LinearError, Result, Run, at_precision, exact, invalid, require_rows, require_square,
    unproved,
};
use crate::arith::{
    BigInterval, Complex, DOUBLE_BITS, Enclosure, Interval, Matrix, RationalInterval,
};
use crate::budget::{Budget, Stop};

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

fn by_method(
    a: &Matrix<Entry>,
    b: &Matrix<Entry>,
    method: LinearMethod,
    precondition: bool,
    run: &Run,
) -> Result<Vec<Entry>> {
    let stays_exact = method == LinearMethod::Gauss
        && !precondition
        && a.is_square()
        && a.rows() <= EXACT_UNKNOWNS;
    let outer = if stays_exact && a.all(Entry::is_exact) && b.all(Entry::is_exact) {
        let work = a.beside(b).enclose::<RationalInterval>(run.bits);
        gauss(work, run).map(|x| x.map(|entry| Entry::result(entry.clone(), true, run.bits)))
    } else {
        at_precision!(run, rounded_method(a, b, method, precondition, run))
    };
    match outer {
        Err(error) if method != LinearMethod::Cholesky => Err(explained(error, a, run)),
        outer => Ok(outer?.into_entries()),
    }
}

fn rounded_method<T: Enclosure>(
    a: &Matrix<Entry>,
    b: &Matrix<Entry>,
    method: LinearMethod,
    precondition: bool,
    run: &Run,
) -> Result<Matrix<Entry>> {
    let (a, b) = (a.enclose::<T>(run.bits), b.enclose::<T>(run.bits));
    let x = if method == LinearMethod::Cholesky && precondition {
        // A congruence keeps the members symmetric.
        let factor = cholesky_factor(&a.center(), run)?;
        let left = run
            .approximate_inverse(&factor)
            .ok_or_else(|| run.unproved("the midpoint matrix is too near a singular one"))?;
        let right = left.transpose();
        right.mul(&cholesky(
            &run.product(&run.product(&left, &a)?, &right)?,
            left.mul(&b).entries(),
            run,
        )?)
    } else if (precondition && method != LinearMethod::Krawczyk) || !a.is_square() {
        let (square, right) = preconditioned(&a, &b, run)?;
        let x = apply(method, &square, &right, run)?;
        if a.is_square() {
            x
        } else {
            iterative::contract_by_all_rows(&a, &b, x)
        }
    } else {
        apply(method, &a, &b, run)?
    };
    Ok(Matrix::rounded(&x, run.bits))
}

fn apply<T: Enclosure>(
    method: LinearMethod,
    a: &Matrix<T>,
    b: &Matrix<T>,
    run: &Run,
) -> Result<Matrix<T>> {
    match method {
        LinearMethod::Gauss | LinearMethod::Affine => gauss(a.beside(b), run),
        LinearMethod::Jacobi => iterative::sweep(a, b, false, run),
        LinearMethod::GaussSeidel => iterative::sweep(a, b, true, run),
        LinearMethod::Krawczyk => iterative::krawczyk(a, b, run),
        LinearMethod::Hbr | LinearMethod::Hull => iterative::hansen_bliek_rohn(a, b, run),
        LinearMethod::Formal => iterative::formal(a, b, run),
        LinearMethod::Cholesky => cholesky(a, b.entries(), run),
        LinearMethod::Householder => {
            let work = a.beside(b).map(|entry| Complex::real(entry.clone()));
            Ok(householder(work, run)?.map(|entry| entry.re.clone()))
        }
    }
}

/// A square system of numbers: exact for exact data, and else verified in floating point, with
/// more precision while the answer is wide.
fn point_system(a: &Matrix<Entry>, b: &Matrix<Entry>, run: &Run) -> Result<Matrix<Entry>> {
    /// The most `n^3 * bits` that goes into one attempt beyond the working precision.
    const MOST_WORK: usize = 1 << 30;
    /// Work that is worth doing to gain a few digits.
    const SLIGHT_WORK: usize = 1 << 23;
    const MOST_BITS: u32 = 1 << 13;
    let is_exact = a.all(Entry::is_exact) && b.all(Entry::is_exact);
    let work = |bits: u32| a.rows().pow(3) * bits as usize;
    let mut best = if is_exact {
        None
    } else {
        at_precision!(run, verified(a, b, run.bits, run))
    };
    let lost_bits =
        |best: &Option<(Matrix<Entry>, f64)>| best.as_ref().map_or(f64::INFINITY, |best| best.1);
    let tolerated = if work(run.bits) <= SLIGHT_WORK {
        4.0
    } else {
        30.0
    };
    if lost_bits(&best) > tolerated
        && let Some((a, b)) = a.rationals().zip(b.rationals())
    {
        let x = exact::solve(&a, &b, run)?.map(|number| Entry::Number(number.clone()));
        return Ok(if is_exact {
            x
        } else {
            Matrix::rounded(&x.enclose::<BigInterval>(run.bits), run.bits)
        });
    }
    let mut bits = 2 * run.bits;
    while lost_bits(&best) > tolerated
        && bits <= MOST_BITS.max(4 * run.bits)
        && work(bits) <= MOST_WORK
    {
        run.check()?;
        best = verified::<BigInterval>(a, b, bits, run).or(best);
        bits *= 2;
    }
    Ok(best
        .ok_or_else(|| {
            run.unproved(
                "the matrix is singular, or too near a singular one to prove that it is not",
            )
        })?
        .0)
}

/// The solution at `bits`, and how many bits of the working precision its width takes up.
fn verified<T: Enclosure>(
    a: &Matrix<Entry>,
    b: &Matrix<Entry>,
    bits: u32,
    run: &Run,
) -> Option<(Matrix<Entry>, f64)> {
    let x = run.verified_solve(&a.enclose::<T>(bits), &b.enclose(bits))?;
    let lost = if b.all(Entry::is_zero) {
        0.0
    } else {
        log2_relative_width(&x) + f64::from(run.bits)
    };
    Some((Matrix::rounded(&x, run.bits), lost))
}

/// The greatest width over the greatest magnitude.
fn log2_relative_width<T: Enclosure>(x: &Matrix<T>) -> f64 {
    let greatest = |size: fn(&T) -> f64| x.entries().iter().map(size).fold(f64::MIN, f64::max);
    greatest(|entry| entry.sub(entry).log2_mag()) - greatest(T::log2_mag)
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
        Ok(hull::best(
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

/// More equations than unknowns. Empty intervals say that there is no solution.
fn overdetermined(
    a: &Matrix<Entry>,
    b: &Matrix<Entry>,
    options: &LinearOptions,
    run: &Run,
) -> Result<LinearSolution> {
    const LINEAR_PROGRAMS_UP_TO: usize = 10;
    let dependent = || {
        unproved(
            "the columns of the matrix are dependent, so the solutions are unbounded if there are any",
        )
    };
    if let Some((a, b)) = a.rationals().zip(b.rationals()) {
        let x = exact::least_squares(&a, &b, run).map_err(|error| {
            if error == LinearError::Singular {
                dependent()
            } else {
                error
            }
        })?;
        let solves = exact::product(&a, &x, run)? == b;
        let entry = |number| {
            if solves {
                Entry::Number(number)
            } else {
                Interval::EMPTY.into()
            }
        };
        return Ok(LinearSolution::sharp(
            x.into_entries().into_iter().map(entry).collect(),
        ));
    }
    let method = match options.method {
        None if a.cols() > LINEAR_PROGRAMS_UP_TO => LinearMethod::Hbr,
        None | Some(LinearMethod::Hull) => {
            let region = Region::new(a, b.entries(), options.method.is_some(), run)?;
            let bounds = region.bounds(run)?;
            let is_sharp = region.is_exact() && bounds.iter().all(Entry::is_exact);
            if bounds.iter().any(|side| {
                !side.is_bounded() && !side.enclose::<BigInterval>(DOUBLE_BITS).is_empty()
            }) {
                return Err(if is_sharp {
                    dependent()
                } else {
                    unproved(
                        "the columns of the matrix may be dependent, and the solutions unbounded",
                    )
                });
            }
            return Ok(if is_sharp {
                LinearSolution::sharp(bounds)
            } else {
                LinearSolution::outer(bounds)
            });
        }
        Some(method) => method,
    };
    by_method(a, b, method, true, run).map(LinearSolution::outer)
}
