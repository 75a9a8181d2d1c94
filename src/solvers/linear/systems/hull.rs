//! The least box around the solutions of a square system with independent entries.
//!
//! Each of its sides is reached by the solution `x(y)` of some vertex system, whose right side
//! takes the upper end of `b` where `y` is plus (Rohn).

use super::iterative::{hansen_bliek_rohn, preconditioned_formula, sweep_from};
use super::vertices::{Vertices, signs};
use super::{EXACT_UNKNOWNS, LinearMethod, LinearOptions, LinearSolution, log2_relative_width};
use crate::arith::round::mul_up;
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Kaucher, Matrix, RationalInterval, Scalar};
use crate::solvers::linear::properties::{PRECISION_FACTOR, decide_regular};
use crate::solvers::linear::{Entry, LinearError, Result, Run, at_precision};
use rustc_hash::FxHashMap;

/// What a search that nobody asked for may spend, in units of `n^3 + 1000` for each subsystem.
const AUTOMATIC_WORK: usize = 10_000_000;
/// The most rows for which all vertex systems are solved unasked, where nothing faster applies.
const AUTOMATIC_ROWS: usize = 12;
/// A subsystem is left alone when it can gain only this share of the solution's size.
pub const TOLERANCE: f64 = 1e-12;

/// The hull if it is asked for or cheap, and else the best of the fast methods.
pub fn best(
    a: &Matrix<Entry>,
    b: &Matrix<Entry>,
    options: &LinearOptions,
    run: &Run,
) -> Result<LinearSolution> {
    let (n, wants_hull) = (a.rows(), options.method == Some(LinearMethod::Hull));
    let fast = at_precision!(run, fast_methods(a, b, run));
    let complete = match &fast {
        None => {
            let rows = if wants_hull { 40 } else { AUTOMATIC_ROWS };
            match decide_regular(a, 1 << (rows - 1), run)? {
                // Numbers may have been proved regular only at this precision.
                Some(true) if n <= rows && a.all(Entry::is_point) => {
                    by_all_vertices(a, b, PRECISION_FACTOR * run.bits, run)
                }
                Some(true) if n <= rows => by_all_vertices(a, b, run.bits, run),
                Some(false) => Err(LinearError::Singular),
                Some(true) => {
                    Err(run.unproved("the matrix is regular, but too wide for every fast method"))
                }
                None => Err(run.unproved(
                    "the matrix is too wide for every fast method, and may hold a singular one",
                )),
            }
        }
        Some(_) if n <= EXACT_UNKNOWNS => by_all_vertices(a, b, run.bits, run),
        Some((outer, is_narrow)) => {
            let unasked = if *is_narrow {
                0
            } else {
                AUTOMATIC_WORK / (n.pow(3) + 1000) / (2 * n)
            };
            let allowance = if wants_hull { usize::MAX } else { unasked };
            Ok(by_branching(
                a,
                b,
                outer,
                (allowance > 0 || options.inner).then_some(allowance),
                run,
            ))
        }
    };
    match (complete, fast) {
        (Err(LinearError::Stopped(_)), Some((outer, _))) => Ok(LinearSolution::outer(outer)),
        (complete, _) => complete,
    }
}

/// The intersection of what the fast methods give, and whether it is so narrow that the excess,
/// which is of second order, is lost in rounding.
fn fast_methods<T: Enclosure>(
    a: &Matrix<Entry>,
    b: &Matrix<Entry>,
    run: &Run,
) -> Option<(Vec<Entry>, bool)> {
    let (a, b) = (a.enclose::<T>(run.bits), b.enclose::<T>(run.bits));
    let is_narrow = |x: &Matrix<T>| log2_relative_width(x) < -f64::from(run.bits) / 2.0;
    let mut x = run.verified_solve(&a, &b);
    if !x.as_ref().is_some_and(is_narrow) {
        let formulas = [
            preconditioned_formula(&a, &b, run),
            hansen_bliek_rohn(&a, &b, run),
        ];
        let common = formulas
            .into_iter()
            .flatten()
            .chain(x)
            .reduce(|x, y| x.zip_map(&y, T::intersect));
        x = Some(sweep_from(&a, &b, common?, true, run));
    }
    x.map(|x| (Matrix::rounded(&x, run.bits).into_entries(), is_narrow(&x)))
}

/// Solves all vertex systems exactly. The matrix must be regular with its ends rounded to `bits`.
fn by_all_vertices(
    a: &Matrix<Entry>,
    b: &Matrix<Entry>,
    bits: u32,
    run: &Run,
) -> Result<LinearSolution> {
    let n = a.rows();
    let vertices = Vertices::new(a, bits);
    let right: Vec<_> = b
        .entries()
        .iter()
        .map(|entry| entry.rational_ends(run.bits))
        .collect();
    let varying: Vec<usize> = (0..n)
        .filter(|&i| !a.row(i).iter().chain(b.row(i)).all(Entry::is_rational))
        .collect();
    let mut hull = vec![RationalInterval::empty(run.bits); n];
    for choice in 0..1 << varying.len() {
        run.count_box()?;
        let mut y = vec![true; n];
        varying
            .iter()
            .zip(signs(choice, varying.len()))
            .for_each(|(&i, sign)| y[i] = sign);
        let ends: Vec<_> = (0..n).map(|i| right[i].end(y[i]).clone()).collect();
        for (side, x) in hull.iter_mut().zip(vertices.exact(&y, &ends, run)?) {
            *side = side.hull(&RationalInterval::from_rational(&x, run.bits));
        }
    }
    let data = a.beside(b);
    let outer: Vec<Entry> = hull
        .iter()
        .map(|side| Entry::result(side.clone(), data.all(Entry::is_exact), run.bits))
        .collect();
    let inner = match data.all(Entry::has_rational_ends) {
        true => Some(
            hull.into_iter()
                .map(|side| Entry::result(side, true, run.bits))
                .collect(),
        ),
        false => by_branching(a, b, &outer, Some(0), run).inner,
    };
    Ok(LinearSolution {
        outer,
        inner,
        stop: None,
    })
}

/// For each unknown, the interval from a value that some solution is at most to one that some
/// solution is at least.
pub struct Reached(Vec<Kaucher<f64>>);

impl Reached {
    pub fn new(unknowns: usize) -> Self {
        Self(vec![
            Kaucher {
                lo: f64::INFINITY,
                hi: f64::NEG_INFINITY
            };
            unknowns
        ])
    }

    /// Takes note of a box that holds a solution.
    pub fn add(&mut self, x: &[Interval]) {
        for (reached, side) in self.0.iter_mut().zip(x) {
            *reached = Kaucher {
                lo: reached.lo.min(side.hi()),
                hi: reached.hi.max(side.lo()),
            };
        }
    }

    /// Whether `bound` on `sign * x[i]` leaves nothing to gain.
    pub fn is_near(&self, i: usize, sign: f64, bound: f64) -> bool {
        let size = self
            .0
            .iter()
            .map(|side| side.lo.abs().max(side.hi.abs()))
            .fold(0.0, f64::max);
        size.is_finite() && bound <= sign * self.0[i].end(sign > 0.0) + TOLERANCE * size
    }

    pub fn entries(&self) -> Vec<Entry> {
        self.0
            .iter()
            .map(|ends| Interval::new(ends.lo, ends.hi).into())
            .collect()
    }
}

/// Narrows `outer` with at most `allowance` subsystems for each of its ends.
fn by_branching(
    a: &Matrix<Entry>,
    b: &Matrix<Entry>,
    outer: &[Entry],
    allowance: Option<usize>,
    run: &Run,
) -> LinearSolution {
    let n = a.rows();
    let start = allowance
        .and_then(|allowance| Some((allowance, enclose(&a.doubles(), &b.doubles(), run)?)));
    let Some((allowance, root)) = start else {
        return LinearSolution::outer(outer.to_vec());
    };
    let (right, leaves, reached) = (
        b.double_ends().into_entries(),
        FxHashMap::default(),
        Reached::new(n),
    );
    let mut search = SignSearch {
        vertices: Vertices::new(a, run.bits),
        a: a.doubles(),
        right,
        root,
        leaves,
        reached,
        allowance,
        run,
    };
    let side = |(i, known): (usize, &Entry)| {
        let [minus_lo, hi] = [-1.0, 1.0].map(|sign| {
            search.allowance = allowance;
            search.maximum(i, sign, vec![None; n], &search.root.clone())
        });
        known.intersect(&Interval::new(-minus_lo, hi).into(), run.bits)
    };
    let outer = outer.iter().enumerate().map(side).collect();
    LinearSolution {
        outer,
        inner: Some(search.reached.entries()),
        stop: None,
    }
}

/// The inverse, with the solutions beside it.
fn enclose(a: &Matrix<Interval>, b: &Matrix<Interval>, run: &Run) -> Option<Matrix<Interval>> {
    let right = Matrix::identity(a.rows(), DOUBLE_BITS).beside(b);
    preconditioned_formula(a, &right, run)
        .or_else(|_| hansen_bliek_rohn(a, &right, run))
        .ok()
}

/// Parameter partitioning (Shary), on the signs `y`.
struct SignSearch<'a> {
    vertices: Vertices<'a>,
    a: Matrix<Interval>,
    right: Vec<Kaucher<Interval>>,
    /// [`enclose`] for the whole system.
    root: Matrix<Interval>,
    leaves: FxHashMap<Vec<bool>, Vec<Interval>>,
    reached: Reached,
    allowance: usize,
    run: &'a Run,
}

impl SignSearch<'_> {
    /// Holds `x(y)`: it differs from a guess by the residual times the inverse of some member.
    fn leaf(&mut self, y: Vec<bool>) -> &[Interval] {
        const MOST_KEPT: usize = 100_000;
        if self.leaves.len() >= MOST_KEPT {
            self.leaves.clear();
        }
        self.leaves.entry(y).or_insert_with_key(|y| {
            let right: Vec<Interval> = self
                .right
                .iter()
                .zip(y)
                .map(|(ends, &up)| *ends.end(up))
                .collect();
            let guess = self
                .vertices
                .approximate(y, &right.iter().map(|end| end.mid()).collect::<Vec<_>>());
            let image = self.vertices.image(y, &guess);
            let error = |i: usize| {
                (0..y.len())
                    .map(|j| self.root[(i, j)] * (right[j] - image[j]))
                    .sum()
            };
            let x: Vec<Interval> = (0..y.len())
                .map(|i| Interval::point(guess[i]) + error(i))
                .collect();
            self.reached.add(&x);
            x
        })
    }

    /// [`enclose`] for the vertex systems that agree with `y` and have solutions inside `known`.
    fn narrowed(&self, y: &[Option<bool>], known: &Matrix<Interval>) -> Matrix<Interval> {
        let n = y.len();
        let a = Matrix::from_fn(n, n, |i, j| match (y[i], known[(j, n)]) {
            (Some(y), x) if !x.contains_zero() => self.vertices.entry(i, j, y, x.is_positive()),
            _ => self.a[(i, j)],
        });
        let b = self
            .right
            .iter()
            .zip(y)
            .map(|(ends, y)| y.map_or(ends.lo.hull(&ends.hi), |up| *ends.end(up)));
        enclose(&a, &Matrix::from_column(b.collect()), self.run).map_or_else(
            || known.clone(),
            |new| new.zip_map(known, Interval::intersect),
        )
    }

    /// Bounds `sign * x[i]`, if a vertex system that maximises it agrees with `y`. `known` is
    /// [`enclose`] for those that do. `x[i]` grows with the right side of row `j` at the rate of
    /// entry `(i, j)` of the inverse, so a known sign of that settles `y[j]`.
    fn maximum(
        &mut self,
        i: usize,
        sign: f64,
        mut y: Vec<Option<bool>>,
        known: &Matrix<Interval>,
    ) -> f64 {
        let n = y.len();
        let (rate, bound) = (
            |j: usize| known[(i, j)].scale(sign),
            known[(i, n)].scale(sign).hi(),
        );
        if self.reached.is_near(i, sign, bound) || self.run.count_box().is_err() {
            return bound;
        }
        let spread = |j: usize| {
            // Rounded up, since a spread that underflowed to zero would settle the row's sign.
            let terms = (0..n).map(|k| mul_up(self.a[(j, k)].width(), known[(k, n)].mag()));
            terms.sum::<f64>() + self.right[j].rad().mag()
        };
        let open: Vec<usize> = (0..n)
            .filter(|&j| y[j].is_none() && rate(j).contains_zero() && spread(j) > 0.0)
            .collect();
        let split = open
            .iter()
            .copied()
            .max_by(|&j, &k| (rate(j).mag() * spread(j)).total_cmp(&(rate(k).mag() * spread(k))));
        let likely: Vec<bool> = (0..n)
            .map(|j| y[j].unwrap_or(rate(j).mid() >= 0.0))
            .collect();
        let at_likely = self.leaf(likely.clone())[i].scale(sign).hi();
        let Some(split) = split else {
            return at_likely.min(bound);
        };
        if self.allowance == 0 {
            return bound;
        }
        self.allowance -= 1;
        let was_open = y.iter().filter(|sign| sign.is_none()).count();
        (0..n)
            .filter(|j| !open.contains(j))
            .for_each(|j| y[j] = Some(likely[j]));
        // Signs that were just settled may settle more, before any is guessed.
        let guesses = if open.len() < was_open {
            vec![None]
        } else {
            vec![Some(likely[split]), Some(!likely[split])]
        };
        let branch = |guess| {
            y[split] = guess;
            self.maximum(i, sign, y.clone(), &self.narrowed(&y, known))
        };
        guesses
            .into_iter()
            .map(branch)
            .fold(f64::NEG_INFINITY, f64::max)
            .min(bound)
    }
}
