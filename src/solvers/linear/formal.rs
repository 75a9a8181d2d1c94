//! Formal solutions: vectors that satisfy a system when put into it in Kaucher's arithmetic.
//!
//! As a map of the `2n` ends, `x -> A x` is piecewise linear. Shary's subdifferential Newton
//! method solves the linear piece at the current point, again and again.

use super::{Entry, LinearError, Result, Run, exact, require_rows, require_square};
use crate::arith::exact::{simplest_between, to_f64};
use crate::arith::{
    DOUBLE_BITS, Enclosure, Interval, Kaucher, Matrix, PRODUCT_TERMS, RationalInterval, Scalar,
};
use nalgebra::{DMatrix, DVector};
use rug::Rational;
use rug::float::Round;
use std::ops::AddAssign;

/// The equations `sum a[i, j] x[j] = b[i]`, in floating point.
pub struct Equations {
    pub a: Matrix<Kaucher<f64>>,
    pub b: Vec<Kaucher<f64>>,
    /// Each diagonal entry multiplies `dual(x[i])`.
    pub dual_diagonal: bool,
}

fn flattened<T: Clone>(vector: &[Kaucher<T>]) -> Vec<T> {
    vector
        .iter()
        .flat_map(|entry| [entry.lo.clone(), entry.hi.clone()])
        .collect()
}

fn paired<T: Clone>(ends: &[T]) -> Vec<Kaucher<T>> {
    ends.chunks(2)
        .map(|pair| Kaucher {
            lo: pair[0].clone(),
            hi: pair[1].clone(),
        })
        .collect()
}

/// Nearly the shortest step that leaves the least residual, for a singular `piece` (Tikhonov).
fn short_step(piece: DMatrix<f64>, residual: &DVector<f64>) -> Option<DVector<f64>> {
    let (size, scale) = (piece.nrows(), piece.amax());
    let transposed = piece.transpose() / scale;
    let normal = &transposed * (piece / scale) + DMatrix::identity(size, size) * 1e-10;
    normal.lu().solve(&(transposed * residual / scale))
}

impl Equations {
    /// The matrix of the linear piece at the ends `x`, from the same coefficients in any type.
    fn piece<N: Clone + Default + AddAssign>(
        &self,
        coefficients: &Matrix<Kaucher<N>>,
        x: &[f64],
    ) -> Matrix<N> {
        let n = self.b.len();
        let mut piece = Matrix::filled(2 * n, 2 * n, N::default());
        for (i, j) in (0..n).flat_map(|i| (0..n).map(move |j| (i, j))) {
            let column = |upper: bool| 2 * j + usize::from(upper != (self.dual_diagonal && i == j));
            for (end, terms) in PRODUCT_TERMS.iter().enumerate() {
                for candidates in terms {
                    let active = candidates.iter().filter_map(|&[of_a, of_x]| {
                        let (a, x) = (*self.a[(i, j)].end(of_a.upper), x[column(of_x.upper)]);
                        let fits =
                            a != 0.0 && (a > 0.0) == of_a.positive && (x >= 0.0) == of_x.positive;
                        fits.then_some(((a * x).abs(), of_a.upper, of_x.upper))
                    });
                    if let Some((_, of_a, of_x)) = active.max_by(|a, b| a.0.total_cmp(&b.0)) {
                        piece[(2 * i + end, column(of_x))] +=
                            coefficients[(i, j)].end(of_a).clone();
                    }
                }
            }
        }
        piece
    }

    /// Newton's method from `x`, until the residual is at the level of rounding.
    fn iterate(&self, mut x: DVector<f64>, damping: f64, run: &Run) -> Result<Option<Vec<f64>>> {
        const STEPS: usize = 60;
        let b = DVector::from_vec(flattened(&self.b));
        for _ in 0..STEPS {
            run.check()?;
            let piece = self.piece(&self.a, x.as_slice()).to_nalgebra();
            let residual = &b - &piece * &x;
            if !residual.iter().all(|entry| entry.is_finite()) {
                break;
            }
            if residual.amax() <= 1e-14 * (piece.abs() * x.abs()).amax().max(b.amax()) {
                return Ok(Some(x.as_slice().to_vec()));
            }
            let step = run.abandonable(x.len(), move || {
                let step = piece.clone().lu().solve(&residual);
                step.or_else(|| short_step(piece, &residual))
            });
            let Some(step) = step? else {
                break;
            };
            x += step * damping;
        }
        Ok(None)
    }

    /// Starts from the solution for the midpoint matrix, and then, with damping, from random points.
    pub fn solve(&self, run: &Run) -> Result<Option<Vec<Kaucher<f64>>>> {
        const RESTARTS: usize = 20;
        let size = 2 * self.b.len();
        let midpoints = self.a.map(|entry| Kaucher {
            lo: entry.mid(),
            hi: entry.mid(),
        });
        let central = Self {
            a: midpoints,
            b: self.b.clone(),
            ..*self
        };
        let mut start = central
            .iterate(DVector::zeros(size), 1.0, run)?
            .map_or(DVector::zeros(size), DVector::from_vec);
        let (scale, mut rng) = (
            Some(start.amax())
                .filter(|&size| size > 0.0)
                .unwrap_or(1e-3),
            fastrand::Rng::with_seed(1),
        );
        for attempt in 0..RESTARTS {
            if let Some(x) = self.iterate(start, if attempt % 2 == 0 { 1.0 } else { 0.6 }, run)? {
                return Ok(Some(paired(&x)));
            }
            start = DVector::from_fn(size, |_, _| scale * (2.0 * rng.f64() - 1.0));
        }
        Ok(None)
    }
}

pub struct FormalSolution {
    pub x: Vec<Kaucher<Rational>>,
    /// A proved bound on the distance between the ends of `A x` and of `b`; zero if `x` is exact.
    pub residual: f64,
}

/// A formal solution of `a x = b`, whose entries have numbers as their ends.
pub fn formal_solve(
    a: &Matrix<Kaucher<Entry>>,
    b: &[Kaucher<Entry>],
    run: &Run,
) -> Result<FormalSolution> {
    const EXACT_STEPS: usize = 3;
    /// As a share of the right side.
    const MAX_RESIDUAL: f64 = 1e-6;
    require_square(a)?;
    require_rows(a, b.len())?;
    let float =
        |entry: &Kaucher<Entry>| entry.map(|end| end.enclose::<Interval>(DOUBLE_BITS).mid());
    let equations = Equations {
        a: a.map(float),
        b: b.iter().map(float).collect(),
        dual_diagonal: false,
    };
    let failure = || {
        run.unproved(
            "the subdifferential Newton method found no formal solution; the system may have none",
        )
    };
    let mut ends = flattened(&equations.solve(run)?.ok_or_else(failure)?);
    let judged = |x: Vec<Rational>| FormalSolution {
        residual: residual(a, b, &paired(&x), run.bits),
        x: paired(&x),
    };
    let approximate = judged(
        ends.iter()
            .map(|&end| Rational::from_f64(end).unwrap_or_default())
            .collect(),
    );

    let is_rational =
        |entry: &Kaucher<Entry>| entry.lo.has_rational_ends() && entry.hi.has_rational_ends();
    let rational = |entry: &Kaucher<Entry>| entry.map(|end| end.rational_ends(run.bits).lo);
    if a.entries().iter().chain(b).all(is_rational) {
        let right = Matrix::from_column(flattened(&b.iter().map(rational).collect::<Vec<_>>()));
        for _ in 0..EXACT_STEPS {
            let x = solve_piece(
                &equations.piece(&a.map(rational), &ends),
                &right,
                &ends,
                run,
            );
            let Ok(x) = x else { break };
            ends = x.iter().map(|end| to_f64(end, Round::Nearest)).collect();
            let solution = judged(x);
            if solution.residual == 0.0 {
                return Ok(solution);
            }
        }
    }
    // A piece that is singular but for rounding leads to a huge vector that solves nothing.
    let is_close = approximate.residual <= MAX_RESIDUAL * largest(&flattened(&equations.b));
    is_close.then_some(approximate).ok_or_else(failure)
}

fn largest(ends: &[f64]) -> f64 {
    ends.iter().fold(0.0, |most, end| end.abs().max(most))
}

/// The ends that solve a linear piece, if any do. Those that a singular piece leaves free are short
/// fractions close to the ones in `near`.
fn solve_piece(
    piece: &Matrix<Rational>,
    right: &Matrix<Rational>,
    near: &[f64],
    run: &Run,
) -> Result<Vec<Rational>> {
    match exact::solve(piece, right, run) {
        Err(LinearError::Singular) => {}
        x => return Ok(x?.into_entries()),
    }
    let slack = 1e-3 * largest(near);
    let short = |&end: &f64| {
        let [lo, hi] = [end - slack, end + slack].map(Rational::from_f64);
        lo.zip(hi)
            .map_or_else(Rational::new, |(lo, hi)| simplest_between(&lo, &hi))
    };
    let mut x: Vec<Rational> = near.iter().map(short).collect();
    let bound = exact::independent_columns(piece, run)?;
    if !bound.is_empty() {
        let miss = (0..x.len()).map(|i| &right[(i, 0)] - exact::dot(piece.row(i), &x));
        let columns = piece.select_columns(bound.iter().copied());
        let changes = exact::least_squares(&columns, &Matrix::from_column(miss.collect()), run)?;
        bound
            .iter()
            .zip(changes.entries())
            .for_each(|(&j, change)| x[j] += change);
    }
    Ok(x)
}

fn residual(
    a: &Matrix<Kaucher<Entry>>,
    b: &[Kaucher<Entry>],
    x: &[Kaucher<Rational>],
    bits: u32,
) -> f64 {
    let enclosed = |entry: &Kaucher<Entry>| entry.map(|end| end.enclose::<RationalInterval>(bits));
    let x: Vec<_> = x
        .iter()
        .map(|entry| entry.map(|end| RationalInterval::from_rational(end, bits)))
        .collect();
    let row = |i: usize| {
        let gap = a
            .row(i)
            .iter()
            .zip(&x)
            .fold(enclosed(&b[i]).opp(), |sum, (a, x)| {
                sum.add(&enclosed(a).mul(x))
            });
        gap.lo.hull(&gap.hi).convert::<Interval>(bits).mag()
    };
    (0..b.len()).map(row).fold(0.0, f64::max)
}
