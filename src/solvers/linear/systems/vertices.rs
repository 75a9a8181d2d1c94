//! The vertex systems at which the solutions of an interval system have their extremes.
//!
//! For a regular matrix and a vector `y` of signs, `mid(A) x - T(y) rad(A) |x| = r` has exactly one
//! solution (Rohn). Its left side is `A(y, z) x` for the signs `z` of `x`, where `A(y, z)` takes the
//! lower end of an entry if its two signs agree. Sign accord flips the signs `z` until they fit.

use crate::arith::exact::to_f64;
use crate::arith::{Interval, Kaucher, Matrix};
use crate::solvers::linear::{Entry, LinearError, Result, Run, exact};
use nalgebra::{DMatrix, DVector};
use rug::Rational;
use rug::float::Round;
use rustc_hash::FxHashSet;
use std::cell::OnceCell;

/// The low bits of `choice`; `true` is plus.
pub fn signs(choice: u64, count: usize) -> Vec<bool> {
    (0..count).map(|bit| choice >> bit & 1 == 1).collect()
}

pub struct Vertices<'a> {
    a: &'a Matrix<Entry>,
    bits: u32,
    ends: Matrix<Kaucher<Interval>>,
    rational_ends: OnceCell<Matrix<Kaucher<Rational>>>,
}

impl<'a> Vertices<'a> {
    pub fn new(a: &'a Matrix<Entry>, bits: u32) -> Self {
        Self {
            a,
            bits,
            ends: a.double_ends(),
            rational_ends: OnceCell::new(),
        }
    }

    pub fn size(&self) -> usize {
        self.a.rows()
    }

    /// An enclosure of entry `(i, j)` of `A(y, z)`.
    pub fn entry(&self, i: usize, j: usize, y: bool, z: bool) -> Interval {
        *self.ends[(i, j)].end(y != z)
    }

    /// Holds the left side at `x`.
    pub fn image(&self, y: &[bool], x: &[f64]) -> Vec<Interval> {
        let row = |i: usize| {
            x.iter()
                .enumerate()
                .map(|(j, &x)| self.entry(i, j, y[i], x >= 0.0).scale(x))
                .sum()
        };
        (0..y.len()).map(row).collect()
    }

    /// Sign accord in floating point, which proves nothing. The first steps flip all wrong signs.
    pub fn approximate(&self, y: &[bool], right: &[f64]) -> Vec<f64> {
        const BOLD_STEPS: usize = 5;
        let (n, right) = (y.len(), DVector::from_column_slice(right));
        let (mut z, mut x) = (vec![true; n], DVector::zeros(n));
        for step in 0..BOLD_STEPS + n.min(20) {
            let vertex = DMatrix::from_fn(n, n, |i, j| self.entry(i, j, y[i], z[j]).mid());
            let Some(solution) = vertex.lu().solve(&right) else {
                break;
            };
            x = solution;
            let wrong: Vec<usize> = (0..n)
                .filter(|&j| x[j] != 0.0 && (x[j] > 0.0) != z[j])
                .collect();
            if wrong.is_empty() {
                break;
            }
            wrong
                .iter()
                .take(if step < BOLD_STEPS { n } else { 1 })
                .for_each(|&j| z[j] = !z[j]);
        }
        x.as_slice().to_vec()
    }

    /// Sign accord in exact arithmetic, on ends rounded outward if irrational. Flipping the first
    /// wrong sign never returns to earlier signs if the matrix is regular (Murty, Rohn).
    pub fn exact(&self, y: &[bool], right: &[Rational], run: &Run) -> Result<Vec<Rational>> {
        let ends = self
            .rational_ends
            .get_or_init(|| self.a.map(|entry| entry.rational_ends(self.bits)));
        let floats: Vec<f64> = right
            .iter()
            .map(|entry| to_f64(entry, Round::Nearest))
            .collect();
        let mut z: Vec<bool> = self
            .approximate(y, &floats)
            .iter()
            .map(|&x| x >= 0.0)
            .collect();
        let (n, right) = (y.len(), Matrix::from_column(right.to_vec()));
        let mut seen = FxHashSet::default();
        while seen.insert(z.clone()) {
            let vertex = Matrix::from_fn(n, n, |i, j| ends[(i, j)].end(y[i] != z[j]).clone());
            let x = exact::solve(&vertex, &right, run)?.into_entries();
            match (0..n).find(|&j| !x[j].is_zero() && x[j].is_positive() != z[j]) {
                Some(j) => z[j] = !z[j],
                None => return Ok(x),
            }
        }
        Err(LinearError::Singular)
    }
}
