//! Systems with tied coefficients: shared parameters, or symmetry.

use super::family::{Family, split};
use super::hull::Reached;
use super::{LinearMethod, LinearOptions, LinearSolution, affine, by_method, solve};
use crate::algebra::Expr;
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Matrix};
use crate::budget::Budget;
use crate::forms::extremes::{Sample, least_value};
use crate::solvers::linear::{Entry, Result, Run, invalid, require_rows, require_square};
use std::cell::{Cell, RefCell};

/// What a search that nobody asked for may spend, in units of `n^3 + 300` for each box.
const AUTOMATIC_WORK: usize = 4_000_000;

/// An entry of a system with parameters.
#[derive(Clone, PartialEq)]
pub enum Coefficient {
    Formula(Expr),
    /// Varies independently of all else.
    Interval(Entry),
}

/// [`super::linsolve`] for entries that depend on parameters, each given with its range. It works in
/// binary64.
pub fn solve_family(
    a: &Matrix<Coefficient>,
    b: &[Coefficient],
    params: &[(Expr, Entry)],
    options: &LinearOptions,
    budget: &Budget,
) -> Result<LinearSolution> {
    require_square(a)?;
    require_rows(a, b.len())?;
    let data = a.beside(&Matrix::from_column(b.to_vec()));
    let is_symmetric = options.symmetric || options.method == Some(LinearMethod::Cholesky);
    let mut below = (0..a.rows()).flat_map(|i| (0..i).map(move |j| (i, j)));
    if let Some((i, j)) = below.find(|&(i, j)| is_symmetric && a[(i, j)] != a[(j, i)]) {
        return invalid(format!(
            "the matrix is not symmetric in row {} and column {}",
            i + 1,
            j + 1
        ));
    }
    let run = Run::new(budget, DOUBLE_BITS);
    let solution = solve_coefficients(&data, params.to_vec(), is_symmetric, options, &run);
    LinearSolution::finish(solution, a.cols(), options, &run)
}

/// [`solve_family`] without parameters of its own.
pub fn solve_entries(
    a: &Matrix<Entry>,
    b: &Matrix<Entry>,
    options: &LinearOptions,
    run: &Run,
) -> Result<LinearSolution> {
    let data = a
        .beside(b)
        .map(|entry| Coefficient::Interval(entry.clone()));
    solve_coefficients(&data, Vec::new(), options.symmetric, options, run)
}

/// Makes each interval a parameter, which a symmetric matrix shares across its diagonal.
fn solve_coefficients(
    data: &Matrix<Coefficient>,
    mut params: Vec<(Expr, Entry)>,
    is_symmetric: bool,
    options: &LinearOptions,
    run: &Run,
) -> Result<LinearSolution> {
    let mut augmented = Matrix::filled(data.rows(), data.cols(), Expr::from(0));
    for (i, j) in (0..data.rows()).flat_map(|i| (0..data.cols()).map(move |j| (i, j))) {
        augmented[(i, j)] = match &data[(i, j)] {
            _ if is_symmetric && j < i => augmented[(j, i)],
            Coefficient::Formula(expr) => *expr,
            Coefficient::Interval(entry) if entry.is_point() => entry.exprs().lo,
            Coefficient::Interval(entry) => {
                // No script can write this name.
                let variable = Expr::indexed("interval entry", &[params.len() as i64]);
                params.push((variable, entry.clone()));
                variable
            }
        };
    }
    let is_rounded = params.iter().any(|(_, range)| range.is_rounded());
    params
        .iter_mut()
        .for_each(|(_, range)| *range = range.widened());
    let solution = solve_tied(Family::new(&augmented, &params)?, options, run);
    if is_rounded {
        LinearSolution::of_widened(solution)
    } else {
        solution
    }
}

fn solve_tied(mut family: Family, options: &LinearOptions, run: &Run) -> Result<LinearSolution> {
    let n = family.size;
    let whole = family.linearize(&family.whole_box());
    if whole.range.entries().iter().any(Interval::is_empty) {
        return invalid("an entry is undefined for all values of the parameters");
    }
    let (a, b) = split(&whole.range.map(|&entry| Entry::from(entry)));
    let near_singular =
        || run.unproved("the matrix may be singular for some values of its parameters");
    let root = whole.enclose(run);
    let unasked = AUTOMATIC_WORK / (n.pow(3) + 300) / (2 * n);
    let allowance = if options.method == Some(LinearMethod::Hull) {
        usize::MAX
    } else {
        unasked
    };
    let mut search = ParameterSearch {
        family,
        reached: Reached::new(n).into(),
        run,
    };
    let is_search = matches!(options.method, None | Some(LinearMethod::Hull));
    let searched =
        ((is_search && allowance > 0) || options.inner).then(|| search.hull(allowance.max(1)));
    let by_root = root.map(|both| {
        both.column(n)
            .into_iter()
            .map(Entry::from)
            .collect::<Vec<_>>()
    });
    let outer = match options.method {
        Some(LinearMethod::Affine) => affine::gauss(&whole, options.precondition, run)?
            .into_iter()
            .map(Entry::from)
            .collect(),
        Some(LinearMethod::Krawczyk) => by_root.ok_or_else(near_singular)?,
        None | Some(LinearMethod::Hull) => {
            // Untying the entries only adds members.
            let untied = whole
                .range
                .is_bounded()
                .then(|| solve(&a, &b, &LinearOptions::default(), run).ok())
                .flatten();
            let all = [
                searched.flatten(),
                by_root,
                untied.map(|solution| solution.outer),
            ]
            .into_iter()
            .flatten();
            let common = all.reduce(|x, y| {
                x.iter()
                    .zip(&y)
                    .map(|(x, y)| x.intersect(y, DOUBLE_BITS))
                    .collect()
            });
            common.ok_or_else(near_singular)?
        }
        Some(method) => {
            a.beside(&b).require_bounded()?;
            by_method(&a, &b, method, options.precondition, run)
                .map_err(|_| run.unproved("this method fails once the entries are untied"))?
        }
    };
    Ok(LinearSolution {
        outer,
        inner: Some(search.reached.into_inner().entries()),
        stop: None,
    })
}

/// Branch and bound on the parameters, for one end of one unknown at a time.
struct ParameterSearch<'a> {
    family: Family,
    reached: RefCell<Reached>,
    run: &'a Run,
}

impl ParameterSearch<'_> {
    /// With at most `allowance` boxes for each end. `None` if one stays unbounded.
    fn hull(&mut self, allowance: usize) -> Option<Vec<Entry>> {
        let unknowns = self.family.size;
        let side = |i| {
            let lo = self.minimum(i, 1.0, allowance)?;
            Some(Interval::new(lo, -self.minimum(i, -1.0, allowance)?).into())
        };
        (0..unknowns).map(side).collect()
    }

    /// A lower bound of `sign * x[i]`.
    fn minimum(&mut self, i: usize, sign: f64, allowance: usize) -> Option<f64> {
        let (whole, left) = (self.family.whole_box(), Cell::new(allowance));
        let is_close =
            |bound: f64, _| left.get() == 0 || self.reached.borrow().is_near(i, -sign, -bound);
        let sample = |sides: &[Interval]| {
            let mut sample = Sample {
                value: Interval::ENTIRE,
                gradient: vec![Interval::ENTIRE; sides.len()],
            };
            if left.get() == 0 || self.run.count_box().is_err() {
                left.set(0);
                return sample;
            }
            // The centre of each box comes free.
            left.set(left.get() - usize::from(!sides.iter().all(Enclosure::is_point)));
            let linearized = self.family.linearize(sides);
            if linearized.range.entries().iter().any(Interval::is_empty) {
                sample.value = Interval::EMPTY;
            } else if let Some(both) = linearized.enclose(self.run) {
                sample.value = both[(i, both.rows())];
                sample.gradient = linearized.gradient(&both, i).unwrap_or(sample.gradient);
            }
            let sample = sample.scaled(sign);
            // Any corner is a member, so a guess at the lowest one is enough.
            let downhill = |(side, slope): (&Interval, &Interval)| {
                if slope.mid() > 0.0 {
                    side.lo()
                } else {
                    side.hi()
                }
            };
            let corner: Vec<f64> = sides.iter().zip(&sample.gradient).map(downhill).collect();
            self.reached
                .borrow_mut()
                .add(&self.family.member_solution(&corner).unwrap_or_default());
            sample
        };
        Some(least_value(&whole, usize::MAX, is_close, sample).0)
            .filter(|least| *least > f64::NEG_INFINITY)
    }
}
