//! Systems with tied coefficients: shared parameters, or symmetry.

use super::family::{Family, split};
use super::hull::Reached;
use super::{LinearMethod, LinearOptions, LinearSolution, affine, by_method, solve};
use crate::algebra::Expr;
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Matrix};
use crate::budget::Budget;
use crate::solvers::linear::{Entry, Result, Run, invalid, require_rows, require_square};
use std::collections::BinaryHeap;

/// What a search that nobody asked for may spend, in units of `n^3 + 300` for each box.
const AUTOMATIC_WORK: usize = 4_000_000;
/// A box on which no enclosure is found after this many splits lies near a singular member.
const MOST_SPLITS: usize = 80;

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
    let mut search = Search {
        family,
        reached: Reached::new(n),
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
        inner: Some(search.reached.entries()),
        stop: None,
    })
}

/// A box of parameters. The greatest bound comes first, and among equal ones the deepest box.
struct Candidate {
    bound: f64,
    splits: usize,
    parameters: Vec<Interval>,
}

impl Ord for Candidate {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.bound
            .total_cmp(&other.bound)
            .then(self.splits.cmp(&other.splits))
    }
}

impl PartialOrd for Candidate {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Candidate {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Candidate {}

/// Branch and bound on the parameters, for one end of one unknown at a time.
struct Search<'a> {
    family: Family,
    reached: Reached,
    run: &'a Run,
}

impl Search<'_> {
    /// With at most `allowance` boxes for each end. `None` if one stays unbounded.
    fn hull(&mut self, allowance: usize) -> Option<Vec<Entry>> {
        let unknowns = self.family.size;
        let side = |i| {
            Some(
                Interval::new(
                    -self.maximum(i, -1.0, allowance)?,
                    self.maximum(i, 1.0, allowance)?,
                )
                .into(),
            )
        };
        (0..unknowns).map(side).collect()
    }

    fn maximum(&mut self, i: usize, sign: f64, allowance: usize) -> Option<f64> {
        const MOST_PENDING: usize = 200_000;
        let mut pending = BinaryHeap::from([Candidate {
            bound: f64::INFINITY,
            splits: 0,
            parameters: self.family.whole_box(),
        }]);
        let mut settled = f64::NEG_INFINITY;
        for _ in 0..allowance {
            let is_open =
                |top: &Candidate| top.bound > settled && !self.reached.is_near(i, sign, top.bound);
            if !pending.peek().is_some_and(is_open)
                || pending.len() > MOST_PENDING
                || self.run.count_box().is_err()
            {
                break;
            }
            let candidate = pending.pop()?;
            let (bound, parts) = self.examine(&candidate, i, sign);
            if parts.is_empty() || (bound == f64::INFINITY && candidate.splits > MOST_SPLITS) {
                settled = settled.max(bound);
            }
            pending.extend(parts.into_iter().map(|parameters| Candidate {
                bound,
                splits: candidate.splits + 1,
                parameters,
            }));
        }
        Some(pending.peek().map_or(settled, |top| top.bound.max(settled)))
            .filter(|bound| *bound < f64::INFINITY)
    }

    /// A bound on `sign * x[i]` in the box, and the parts of it that hold the maximum: a face if
    /// the unknown is monotone in some parameters, else two halves, or none if it cannot be split.
    fn examine(&mut self, candidate: &Candidate, i: usize, sign: f64) -> (f64, Vec<Vec<Interval>>) {
        let sides = &candidate.parameters;
        let linearized = self.family.linearize(sides);
        if linearized.range.entries().iter().any(Interval::is_empty) {
            return (f64::NEG_INFINITY, Vec::new());
        }
        let both = linearized.enclose(self.run);
        let bound = both
            .as_ref()
            .map_or(f64::INFINITY, |both| {
                both[(i, both.rows())].scale(sign).hi()
            })
            .min(candidate.bound);
        let gradient = both.and_then(|both| linearized.gradient(&both, i));
        let rate = |k: usize| {
            gradient
                .as_ref()
                .map_or(Interval::ENTIRE, |gradient| gradient[k].scale(sign))
        };
        let uphill = |k: usize| {
            // The middle of `[-5e-324, 0]` is 0, so the ends decide wherever they can.
            if rate(k).hi() > 0.0 && rate(k).hi() >= -rate(k).lo() {
                sides[k].upper()
            } else {
                sides[k].lower()
            }
        };
        let is_monotone = |k: usize| rate(k).lo() >= 0.0 || rate(k).hi() <= 0.0;
        let corner: Vec<f64> = (0..sides.len()).map(|k| uphill(k).mid()).collect();
        self.reached
            .add(&self.family.member_solution(&corner).unwrap_or_default());

        let face: Vec<Interval> = (0..sides.len())
            .map(|k| if is_monotone(k) { uphill(k) } else { sides[k] })
            .collect();
        if face != *sides {
            return (bound, vec![face]);
        }
        let whole = self.family.whole_box();
        let weight = |k: usize| {
            sides[k].width()
                * if rate(k).is_bounded() {
                    rate(k).mag()
                } else {
                    whole[k].width().recip()
                }
        };
        let divisible = (0..sides.len())
            .filter(|&k| sides[k].lo() < sides[k].mid() && sides[k].mid() < sides[k].hi());
        let Some(k) = divisible.max_by(|&j, &k| weight(j).total_cmp(&weight(k))) else {
            return (bound, Vec::new());
        };
        let half = |end: Interval| {
            [
                &sides[..k],
                &[end.hull(&sides[k].center())],
                &sides[k + 1..],
            ]
            .concat()
        };
        (bound, vec![half(sides[k].lower()), half(sides[k].upper())])
    }
}
