//! Exact systems, determinants and ranks of rational matrices: fraction-free when small, and
//! modular when large.

use super::modular::{Lifting, modular_determinant};
use super::{LinearError, Result, Run};
use crate::arith::Matrix;
use rug::{Assign, Integer, Rational};

/// From this many rows on, working modulo primes is faster.
const MODULAR_FROM: usize = 16;

/// Each row times its common denominator, and the product of those.
fn clear_denominators(matrix: &Matrix<Rational>) -> (Matrix<Integer>, Integer) {
    let common = |i| {
        matrix
            .row(i)
            .iter()
            .fold(Integer::from(1), |all, entry: &Rational| {
                all.lcm(entry.denom())
            })
    };
    let factors: Vec<Integer> = (0..matrix.rows()).map(common).collect();
    let scaled =
        |i: usize, j| factors[i].clone().div_exact(matrix[(i, j)].denom()) * matrix[(i, j)].numer();
    (
        Matrix::from_fn(matrix.rows(), matrix.cols(), scaled),
        factors.iter().product(),
    )
}

/// Bareiss's elimination in the first `columns` columns; each entry stays a minor, so each
/// division is exact. Gives the columns that have a pivot, and whether rows were exchanged an odd
/// number of times.
fn fraction_free(
    work: &mut Matrix<Integer>,
    columns: usize,
    run: &Run,
) -> Result<(Vec<usize>, bool)> {
    let (mut pivots, mut odd, mut previous) = (Vec::new(), false, Integer::from(1));
    for k in 0..columns {
        let rank = pivots.len();
        let Some(pivot) = (rank..work.rows()).find(|&i| !work[(i, k)].is_zero()) else {
            continue;
        };
        work.swap_rows(rank, pivot);
        odd ^= pivot != rank;
        for i in rank + 1..work.rows() {
            run.check()?;
            let (row, above) = work.row_pair(i, rank);
            let factor = std::mem::take(&mut row[k]);
            for (entry, over) in row.iter_mut().zip(above).skip(k + 1) {
                *entry *= &above[k];
                *entry -= &factor * over;
                entry.div_exact_mut(&previous);
            }
        }
        previous.assign(&work[(rank, k)]);
        pivots.push(k);
    }
    Ok((pivots, odd))
}

/// The columns that are no combination of earlier ones.
pub fn independent_columns(a: &Matrix<Rational>, run: &Run) -> Result<Vec<usize>> {
    Ok(fraction_free(&mut clear_denominators(a).0, a.cols(), run)?.0)
}

pub fn rank(a: &Matrix<Rational>, run: &Run) -> Result<usize> {
    Ok(independent_columns(a, run)?.len())
}

pub fn determinant(a: &Matrix<Rational>, run: &Run) -> Result<Rational> {
    let n = a.rows();
    let (mut work, scale) = clear_denominators(a);
    if n >= MODULAR_FROM {
        return Ok((modular_determinant(&work, run)?, scale).into());
    }
    Ok(match fraction_free(&mut work, n, run)? {
        (pivots, _) if pivots.len() < n => Rational::new(),
        (_, odd) => Rational::from((&work[(n - 1, n - 1)], scale)) * if odd { -1 } else { 1 },
    })
}

pub fn product(a: &Matrix<Rational>, b: &Matrix<Rational>, run: &Run) -> Result<Matrix<Rational>> {
    let (columns, mut entries) = (b.transpose(), Vec::new());
    for i in 0..a.rows() {
        run.check()?;
        entries.extend((0..b.cols()).map(|j| dot(a.row(i), columns.row(j))));
    }
    Ok(Matrix::new(a.rows(), b.cols(), entries))
}

pub fn dot(a: &[Rational], b: &[Rational]) -> Rational {
    Rational::dot(a.iter().zip(b)).into()
}

/// The solution of `a x = b` for a square `a`.
pub fn solve(a: &Matrix<Rational>, b: &Matrix<Rational>, run: &Run) -> Result<Matrix<Rational>> {
    let n = a.rows();
    let mut work = clear_denominators(&a.beside(b)).0;
    if n >= MODULAR_FROM {
        let lifting = Lifting::new(work.select_columns(0..n), run)?;
        let columns = (n..work.cols())
            .map(|j| lifting.solve(&work.column(j), run))
            .collect::<Result<Vec<_>>>()?;
        return Ok(Matrix::new(b.cols(), n, columns.concat()).transpose());
    }
    if fraction_free(&mut work, n, run)?.0.len() < n {
        return Err(LinearError::Singular);
    }
    // By Cramer's rule, the solution times the last pivot is whole.
    let determinant = work[(n - 1, n - 1)].clone();
    for j in n..work.cols() {
        for i in (0..n).rev() {
            let known = Integer::from(Integer::dot(
                (i + 1..n).map(|k| (&work[(i, k)], &work[(k, j)])),
            ));
            work[(i, j)] = (determinant.clone() * &work[(i, j)] - known).div_exact(&work[(i, i)]);
        }
    }
    Ok(Matrix::from_fn(n, b.cols(), |i, j| {
        (&work[(i, n + j)], &determinant).into()
    }))
}

/// The `x` that brings `a x` nearest to `b`, by the normal equations. The columns must be independent.
pub fn least_squares(
    a: &Matrix<Rational>,
    b: &Matrix<Rational>,
    run: &Run,
) -> Result<Matrix<Rational>> {
    let transposed = a.transpose();
    solve(
        &product(&transposed, a, run)?,
        &product(&transposed, b, run)?,
        run,
    )
}
