//! Approximate inverses, and the verified solutions that they lead to.

use super::Matrix;
use crate::arith::krawczyk::Inflation;
use crate::arith::{Enclosure, Scalar, Unary};
use std::ops::Range;

/// The columns that are eliminated together, so that most work is one fast product.
const PANEL: usize = 48;

/// Asked now and then during long work, which is given up once it says no.
type GoesOn<'a> = &'a dyn Fn() -> bool;

/// Gauss-Jordan elimination in place, of the columns that `panel` holds: those numbered `columns`
/// in a square matrix. Gives the row chosen as the pivot of each. `tidy` follows each operation.
fn eliminate<T: Scalar>(
    panel: &mut Matrix<T>,
    columns: Range<usize>,
    size: impl Fn(&T) -> f64,
    tidy: impl Fn(T) -> T,
    goes_on: GoesOn,
) -> Option<Vec<usize>> {
    let mut pivots = Vec::with_capacity(columns.len());
    for (j, k) in columns.enumerate() {
        let sizes = (k..panel.rows).map(|i| (size(&panel[(i, j)]), i));
        let (_, pivot) = sizes
            .rev()
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .filter(|best| best.0 > 0.0 && goes_on())?;
        panel.swap_rows(k, pivot);
        pivots.push(pivot);
        let (zero, one) = (panel[(k, j)].int(0), panel[(k, j)].int(1));
        let scale = tidy(one.div(&panel[(k, j)]));
        panel[(k, j)] = one;
        panel
            .row_mut(k)
            .iter_mut()
            .for_each(|entry| *entry = tidy(entry.mul(&scale)));
        for i in (0..panel.rows).filter(|&i| i != k) {
            let (row, pivot_row) = panel.row_pair(i, k);
            let factor = std::mem::replace(&mut row[j], zero.clone());
            if size(&factor) != 0.0 {
                for (entry, above) in row.iter_mut().zip(pivot_row) {
                    *entry = tidy(entry.sub(&factor.mul(above)));
                }
            }
        }
    }
    Some(pivots)
}

impl<T> Matrix<T> {
    /// Exchanging rows of a matrix exchanges the columns of its inverse.
    fn undo_pivoting(mut self, pivots: &[usize]) -> Self {
        for i in 0..self.rows {
            let row = self.row_mut(i);
            pivots
                .iter()
                .enumerate()
                .rev()
                .for_each(|(k, &pivot)| row.swap(k, pivot));
        }
        self
    }
}

impl Matrix<f64> {
    /// A floating-point inverse, by blocked Gauss-Jordan elimination with row pivoting. `None` if
    /// a pivot vanishes or an entry is not finite.
    pub fn inverse(&self) -> Option<Self> {
        self.inverse_while(&|| true)
    }

    fn inverse_while(&self, goes_on: GoesOn) -> Option<Self> {
        assert!(self.is_square());
        let mut work = self.clone();
        let mut pivots = Vec::new();
        if self.rows <= PANEL {
            pivots = eliminate(&mut work, 0..self.rows, |x| x.abs(), |x| x, &|| true)?;
        } else {
            for start in (0..self.rows).step_by(PANEL) {
                goes_on().then_some(())?;
                pivots.extend(work.eliminate_panel(start..self.rows.min(start + PANEL))?);
            }
        }
        work.entries
            .iter()
            .all(|entry| entry.is_finite())
            .then(|| work.undo_pivoting(&pivots))
    }

    /// The eliminated panel holds the columns in which the row operations differ from the
    /// identity, so one product applies them to all the other columns.
    fn eliminate_panel(&mut self, columns: Range<usize>) -> Option<Vec<usize>> {
        let (start, width) = (columns.start, columns.len());
        let mut panel = Self::from_fn(self.rows, width, |i, j| self[(i, start + j)]);
        let pivots = eliminate(&mut panel, columns.clone(), |x| x.abs(), |x| x, &|| true)?;
        columns
            .clone()
            .zip(&pivots)
            .for_each(|(k, &pivot)| self.swap_rows(k, pivot));
        let pivot_rows = Self::from_fn(width, self.cols, |i, j| {
            std::mem::take(&mut self[(start + i, j)])
        });
        self.add_product(&panel, &pivot_rows);
        (0..self.rows).for_each(|i| self.row_mut(i)[columns.clone()].copy_from_slice(panel.row(i)));
        Some(pivots)
    }
}

impl<T: Enclosure> Matrix<T> {
    /// Points near the inverse of the midpoint matrix, at the working precision: a preconditioner.
    pub fn approximate_inverse(&self) -> Option<Self> {
        self.approximate_inverse_while(&|| true)
    }

    pub(crate) fn approximate_inverse_while(&self, goes_on: GoesOn) -> Option<Self> {
        if T::BINARY64 {
            return Some(self.mid().inverse_while(goes_on)?.to_points(self.bits()));
        }
        let mut work = self.center();
        let size = |entry: &T| entry.unary(Unary::Abs).to_f64s().1;
        let pivots = eliminate(
            &mut work,
            0..self.rows,
            size,
            |entry| entry.center(),
            goes_on,
        )?;
        Some(work.undo_pivoting(&pivots))
    }

    /// Holds the solution of `A X = B` for every `A` in `self` and `B` in `b`, and proves each
    /// such `A` regular. `None` if the proof fails. Meant for narrow entries.
    pub fn verified_solve(&self, b: &Self) -> Option<Self> {
        self.verified_solve_while(b, &|| true)
    }

    pub(crate) fn verified_solve_while(&self, b: &Self, goes_on: GoesOn) -> Option<Self> {
        if !self.is_bounded() || !b.is_bounded() {
            return None;
        }
        let preconditioner = self.approximate_inverse_while(goes_on)?;
        let (guess, residual) = self.refine(&preconditioner, b, goes_on)?;
        let contraction =
            Self::identity(self.rows, self.bits()).sub(&preconditioner.mul_while(self, goes_on)?);
        let offset = preconditioner.mul_while(&residual, goes_on)?;
        Some(guess.add(&contraction.fixed_points_while(&offset, goes_on)?))
    }

    /// Holds the inverse of every matrix in `self`. `None` if the proof fails.
    pub fn verified_inverse(&self) -> Option<Self> {
        self.verified_solve(&Self::identity(self.rows, self.bits()))
    }

    /// [`Self::fast_mul`], unless it is given up.
    pub(crate) fn mul_while(&self, other: &Self, goes_on: GoesOn) -> Option<Self> {
        Self::by_columns([other], goes_on, |[other]| self.fast_mul(other))
    }

    /// [`Self::residual`], unless it is given up.
    pub(crate) fn residual_while(&self, x: &Self, b: &Self, goes_on: GoesOn) -> Option<Self> {
        Self::by_columns([x, b], goes_on, |[x, b]| self.residual(x, b))
    }

    /// An `operation` that treats each column of its operands alone, on a few at a time.
    fn by_columns<const N: usize>(
        operands: [&Self; N],
        goes_on: GoesOn,
        operation: impl Fn([&Self; N]) -> Self,
    ) -> Option<Self> {
        let (cols, width) = (operands[0].cols, if T::BINARY64 { 256 } else { 4 });
        if cols <= width {
            return Some(operation(operands));
        }
        let mut columns = Vec::new();
        for start in (0..cols).step_by(width) {
            goes_on().then_some(())?;
            let block = operands.map(|all| all.select_columns(start..cols.min(start + width)));
            columns.extend(operation(block.each_ref()).transpose().entries);
        }
        Some(Self::new(cols, columns.len() / cols, columns).transpose())
    }

    /// Residual iteration: points near the solution, and an enclosure of their residual.
    fn refine(&self, preconditioner: &Self, b: &Self, goes_on: GoesOn) -> Option<(Self, Self)> {
        /// Many columns of a large system are not worth residuals in twice the precision.
        const ACCURATE_WORK: usize = 1 << 23;
        const STEPS: usize = 8;
        let mut guess = preconditioner.mul_while(b, goes_on)?.center();
        if b.cols > 1 && self.entries.len() * b.cols > ACCURATE_WORK {
            let residual = b.sub(&self.mul_while(&guess, goes_on)?);
            return Some((guess, residual));
        }
        let largest = |matrix: &Self| matrix.mag().entries.into_iter().fold(0.0, f64::max);
        let enough = largest(&guess) * 0.5f64.powi(self.bits() as i32 - 2);
        let mut residual = self.residual_while(&guess, b, goes_on)?;
        let mut last_change = f64::INFINITY;
        for _ in 0..STEPS {
            let correction = preconditioner.mul_while(&residual.center(), goes_on)?;
            let change = largest(&correction);
            if change <= enough || change > 0.5 * last_change {
                break;
            }
            (guess, last_change) = (guess.add(&correction).center(), change);
            residual = self.residual_while(&guess, b, goes_on)?;
        }
        Some((guess, residual))
    }

    /// Holds the solution of `E = Z + C E` for every `C` in `self` and `Z` in `offset`.
    ///
    /// Rump's theorem: if `Z + C Y` lies in the interior of a bounded `Y`, then every `C` has a
    /// spectral radius below one, and the solutions lie in `Z + C Y`.
    pub fn fixed_points(&self, offset: &Self) -> Option<Self> {
        self.fixed_points_while(offset, &|| true)
    }

    fn fixed_points_while(&self, offset: &Self, goes_on: GoesOn) -> Option<Self> {
        let bits = self.bits();
        let floor = T::from_f64s(-1.0, 1.0, bits)
            .mul(&T::from_f64s(0.5, 0.5, bits).powi(900 + bits as i32));
        let inflation = Inflation {
            growth: 1.2,
            floor,
            attempts: 15,
        };
        let shaped = |entries: &[T]| Self::new(offset.rows, offset.cols, entries.to_vec());
        let mut step =
            |set: &[T]| Some(offset.add(&self.mul_while(&shaped(set), goes_on)?).entries);
        let zeros = vec![T::from_int(0, bits); offset.entries.len()];
        let image = inflation.include(&zeros, &offset.entries, &mut step)?;
        Some(shaped(&step(&image)?).zip_map(&shaped(&image), T::intersect))
    }
}
