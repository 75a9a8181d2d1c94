//! Gaussian elimination on sparse rows, whose cost follows the band of the matrix.

use crate::forms::{Differentiable, Jacobian};

/// A row's entries by descending column, so that the leading one is last, and its right-hand side.
type SparseEquation<T> = (Vec<(usize, T)>, T);

/// An entry of this share of the greatest size may be the pivot, if its row is shorter. That keeps a
/// band in its order, in which intervals widen least.
const PIVOT_SHARE: f64 = 0.02;

/// Solves `matrix * x = rhs` for a square matrix, pivoting on entries of great `size`. Fails where a
/// column has no entry of positive size. `tidy` is applied to multipliers and right-hand sides.
///
/// Over intervals, with no tidying and a size that is zero for one that holds zero, success proves every matrix in
/// `matrix` regular, and the result holds each solution (interval Gaussian elimination).
pub(crate) fn solve_sparse<T: Differentiable>(
    matrix: &Jacobian<T>,
    rhs: &[T],
    size: impl Fn(&T) -> f64,
    tidy: impl Fn(T) -> T,
) -> Option<Vec<T>> {
    let mut leading_in: Vec<Vec<SparseEquation<T>>> = vec![Vec::new(); rhs.len()];
    for (index, value) in rhs.iter().enumerate() {
        let mut entries: Vec<_> = matrix
            .row(index)
            .map(|(column, entry)| (column, entry.clone()))
            .collect();
        entries.reverse();
        leading_in[entries.last()?.0].push((entries, value.clone()));
    }
    let mut pivots: Vec<(T, SparseEquation<T>)> = Vec::with_capacity(rhs.len());
    for column in 0..rhs.len() {
        let mut rows = std::mem::take(&mut leading_in[column]);
        let sizes = rows
            .iter()
            .map(|row| row.0.last().map_or(0.0, |entry| size(&entry.1)));
        let least = PIVOT_SHARE * sizes.clone().fold(0.0, f64::max);
        let length = |index: usize| rows[index].0.len();
        let best = sizes
            .enumerate()
            .filter(|&(_, size)| size > 0.0 && size >= least)
            .max_by(|a, b| length(b.0).cmp(&length(a.0)).then(a.1.total_cmp(&b.1)))?
            .0;
        let mut pivot_row = rows.swap_remove(best);
        let pivot = pivot_row.0.pop()?.1;
        for (mut entries, value) in rows {
            let factor = tidy(entries.pop()?.1.div(&pivot));
            let entries = subtract(entries, &factor, &pivot_row.0);
            let value = tidy(value.sub(&factor.mul(&pivot_row.1)));
            leading_in[entries.last()?.0].push((entries, value));
        }
        pivots.push((pivot, pivot_row));
    }
    let mut solution = rhs.to_vec();
    for (column, (pivot, (entries, value))) in pivots.into_iter().enumerate().rev() {
        let rest = entries.iter().fold(value, |rest, (k, entry)| {
            rest.sub(&entry.mul(&solution[*k]))
        });
        solution[column] = tidy(rest.div(&pivot));
    }
    Some(solution)
}

/// `row - factor * other`.
fn subtract<T: Differentiable>(
    row: Vec<(usize, T)>,
    factor: &T,
    other: &[(usize, T)],
) -> Vec<(usize, T)> {
    let mut difference = Vec::with_capacity(row.len().max(other.len()) + 2);
    let mut row = row.into_iter().peekable();
    for (column, entry) in other {
        difference.extend(std::iter::from_fn(|| row.next_if(|own| own.0 > *column)));
        let product = factor.mul(entry);
        let own = row.next_if(|own| own.0 == *column);
        difference.push((
            *column,
            own.map_or_else(|| product.neg(), |own| own.1.sub(&product)),
        ));
    }
    difference.extend(row);
    difference
}
