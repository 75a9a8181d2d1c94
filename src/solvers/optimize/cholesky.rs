//! Cholesky's factorisation in floating point, in place and within the matrix's envelope, so that
//! a banded matrix is cheap and a loop allocates nothing. It is no mere guess: that it runs to its
//! end is part of the proof that a Hessian is positive definite.

use crate::budget::Budget;
use std::ops::Range;

/// The rows between two looks at the clock.
const ROWS_PER_CHECK: usize = 64;

/// The layout of a lower triangle by rows, each from its first column that may be nonzero.
#[derive(Clone, Debug, Default)]
pub(crate) struct Envelope {
    firsts: Vec<usize>,
    /// Where column 0 of each row would be.
    offsets: Vec<usize>,
    len: usize,
}

impl Envelope {
    pub fn new(firsts: Vec<usize>) -> Self {
        let mut len = 0;
        let offset = |(row, &first): (usize, &usize)| {
            len += row + 1 - first;
            len - row - 1
        };
        let offsets = firsts.iter().enumerate().map(offset).collect();
        Self {
            firsts,
            offsets,
            len,
        }
    }

    /// That of a whole square matrix.
    pub fn square(n: usize) -> Self {
        Self {
            firsts: vec![0; n],
            offsets: (0..n).map(|row| row * n).collect(),
            len: n * n,
        }
    }

    #[inline]
    pub fn at(&self, row: usize, column: usize) -> usize {
        self.offsets[row] + column
    }

    pub fn columns(&self, row: usize) -> Range<usize> {
        self.firsts[row]..row + 1
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// About the work of a factorisation.
    pub fn cost(&self) -> u64 {
        let widths = (0..self.firsts.len()).map(|row| self.columns(row).len() as u64);
        widths.map(|width| width * (width + 20)).sum::<u64>() / 10
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Cholesky {
    lower: Vec<f64>,
    /// For each row, where its column 0 would be, and its first nonzero column.
    rows: Vec<(usize, usize)>,
}

impl Cholesky {
    /// Factors the matrix with the lower triangle `matrix`, and with `diagonal(i)` in place of its
    /// diagonal. Fails unless that looks positive definite, and if the `budget` runs out.
    pub fn factor(
        &mut self,
        layout: &Envelope,
        matrix: &[f64],
        diagonal: impl Fn(usize) -> f64,
        budget: Option<&Budget>,
    ) -> bool {
        self.lower.resize(layout.len, 0.0);
        self.rows.clear();
        for (i, (&first, &offset)) in layout.firsts.iter().zip(&layout.offsets).enumerate() {
            if (i + 1) % ROWS_PER_CHECK == 0 && budget.is_some_and(|budget| budget.check().is_err())
            {
                return false;
            }
            let source = &matrix[offset..];
            let start = (first..i).find(|&j| source[j] != 0.0).unwrap_or(i);
            self.rows.push((offset, start));
            let (done, row) = self.lower.split_at_mut(offset + start);
            for j in start..i {
                let (other, from) = (&done[self.rows[j].0..], start.max(self.rows[j].1));
                row[j - start] =
                    (source[j] - dot(&row[from - start..j - start], &other[from..j])) / other[j];
            }
            let pivot = diagonal(i) - dot(&row[..i - start], &row[..i - start]);
            if !(pivot > 1e-200 && pivot < 1e200) {
                return false;
            }
            row[i - start] = pivot.sqrt();
        }
        true
    }

    /// Replaces the right-hand side `x` by the solution.
    pub fn solve(&self, x: &mut [f64]) {
        for (i, &(offset, start)) in self.rows.iter().enumerate() {
            let row = &self.lower[offset..];
            x[i] = (x[i] - dot(&row[start..i], &x[start..i])) / row[i];
        }
        for (i, &(offset, start)) in self.rows.iter().enumerate().rev() {
            let row = &self.lower[offset..];
            x[i] /= row[i];
            let solved = x[i];
            for (rest, entry) in x[start..i].iter_mut().zip(&row[start..i]) {
                *rest -= entry * solved;
            }
        }
    }
}

#[inline]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
