//! Cholesky's factorisation in floating point, in place and within the matrix's envelope, so that
//! a banded matrix is cheap and a loop allocates nothing.

use crate::budget::Budget;

/// The rows between two looks at the clock.
const ROWS_PER_CHECK: usize = 64;

#[derive(Clone, Debug, Default)]
pub(crate) struct Cholesky {
    lower: Vec<f64>,
    /// The first nonzero column of each row.
    starts: Vec<usize>,
}

impl Cholesky {
    /// Factors the matrix with the lower triangle of `matrix`, stored by rows, and with
    /// `diagonal(i)` in place of its diagonal. Fails unless that looks positive definite,
    /// and if the `budget` runs out.
    pub fn factor(
        &mut self,
        n: usize,
        matrix: &[f64],
        diagonal: impl Fn(usize) -> f64,
        budget: Option<&Budget>,
    ) -> bool {
        self.lower.resize(n * n, 0.0);
        self.starts.clear();
        for i in 0..n {
            if (i + 1) % ROWS_PER_CHECK == 0 && budget.is_some_and(|budget| budget.check().is_err())
            {
                return false;
            }
            let source = &matrix[i * n..][..i];
            let start = source.iter().position(|&entry| entry != 0.0).unwrap_or(i);
            self.starts.push(start);
            let (done, row) = self.lower.split_at_mut(i * n);
            for j in start..i {
                let from = start.max(self.starts[j]);
                let other = &done[j * n..];
                row[j] = (source[j] - dot(&row[from..j], &other[from..j])) / other[j];
            }
            let pivot = diagonal(i) - dot(&row[start..i], &row[start..i]);
            if !(pivot > 1e-200 && pivot < 1e200) {
                return false;
            }
            row[i] = pivot.sqrt();
        }
        true
    }

    /// Replaces the right-hand side `x` by the solution.
    pub fn solve(&self, x: &mut [f64]) {
        let n = x.len();
        for (i, &start) in self.starts.iter().enumerate() {
            let row = &self.lower[i * n..];
            x[i] = (x[i] - dot(&row[start..i], &x[start..i])) / row[i];
        }
        for (i, &start) in self.starts.iter().enumerate().rev() {
            let row = &self.lower[i * n..];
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
