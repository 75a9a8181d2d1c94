//! A dense matrix over any scalar, with fast and verified products, inverses and eigenvalues.

mod inverse;
mod product;
mod spectrum;
#[cfg(test)]
mod tests;

use super::{DOUBLE_BITS, Enclosure, Interval, Scalar};
use nalgebra::DMatrix;
use std::ops::{Index, IndexMut};

/// A dense matrix, stored by rows and indexed by `(row, column)` from zero. Operations panic on
/// shapes that do not fit.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix<T> {
    rows: usize,
    cols: usize,
    entries: Vec<T>,
}

impl<T> Matrix<T> {
    /// From the entries, row after row.
    pub fn new(rows: usize, cols: usize, entries: Vec<T>) -> Self {
        assert_eq!(entries.len(), rows * cols);
        Self {
            rows,
            cols,
            entries,
        }
    }

    pub fn from_fn(rows: usize, cols: usize, mut entry: impl FnMut(usize, usize) -> T) -> Self {
        let mut entries = Vec::with_capacity(rows * cols);
        for i in 0..rows {
            entries.extend((0..cols).map(|j| entry(i, j)));
        }
        Self {
            rows,
            cols,
            entries,
        }
    }

    /// `None` if the rows differ in length.
    pub fn from_rows(rows: Vec<Vec<T>>) -> Option<Self> {
        let cols = rows.first().map_or(0, Vec::len);
        let even = rows.iter().all(|row| row.len() == cols);
        even.then(|| Self::new(rows.len(), cols, rows.into_iter().flatten().collect()))
    }

    /// A matrix of one column.
    pub fn from_column(entries: Vec<T>) -> Self {
        Self::new(entries.len(), 1, entries)
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn cols(&self) -> usize {
        self.cols
    }

    pub fn is_square(&self) -> bool {
        self.rows == self.cols
    }

    /// The entries, row after row.
    pub fn entries(&self) -> &[T] {
        &self.entries
    }

    pub fn entries_mut(&mut self) -> &mut [T] {
        &mut self.entries
    }

    pub fn into_entries(self) -> Vec<T> {
        self.entries
    }

    #[inline]
    pub fn row(&self, i: usize) -> &[T] {
        &self.entries[i * self.cols..][..self.cols]
    }

    #[inline]
    pub fn row_mut(&mut self, i: usize) -> &mut [T] {
        &mut self.entries[i * self.cols..][..self.cols]
    }

    pub fn swap_rows(&mut self, a: usize, b: usize) {
        for j in 0..self.cols {
            self.entries.swap(a * self.cols + j, b * self.cols + j);
        }
    }

    /// Row `target` for writing, and the different row `source` for reading.
    #[inline]
    pub fn row_pair(&mut self, target: usize, source: usize) -> (&mut [T], &[T]) {
        let ranges = [target, source].map(|i| i * self.cols..(i + 1) * self.cols);
        let [target, source] = self
            .entries
            .get_disjoint_mut(ranges)
            .expect("two different rows");
        (target, source)
    }

    pub fn map<U>(&self, function: impl FnMut(&T) -> U) -> Matrix<U> {
        Matrix::new(
            self.rows,
            self.cols,
            self.entries.iter().map(function).collect(),
        )
    }

    pub fn zip_map<U, V>(
        &self,
        other: &Matrix<U>,
        mut function: impl FnMut(&T, &U) -> V,
    ) -> Matrix<V> {
        assert_eq!((self.rows, self.cols), (other.rows, other.cols));
        let pairs = self.entries.iter().zip(&other.entries);
        Matrix::new(
            self.rows,
            self.cols,
            pairs.map(|(a, b)| function(a, b)).collect(),
        )
    }
}

impl<T: Clone> Matrix<T> {
    pub fn filled(rows: usize, cols: usize, value: T) -> Self {
        Self::new(rows, cols, vec![value; rows * cols])
    }

    pub fn column(&self, j: usize) -> Vec<T> {
        (0..self.rows).map(|i| self[(i, j)].clone()).collect()
    }

    /// This matrix with the columns of `right` after its own.
    pub fn beside(&self, right: &Self) -> Self {
        let rows = (0..self.rows).flat_map(|i| self.row(i).iter().chain(right.row(i)));
        Self::new(self.rows, self.cols + right.cols, rows.cloned().collect())
    }

    pub fn select_columns(&self, columns: impl IntoIterator<Item = usize>) -> Self {
        let columns: Vec<usize> = columns.into_iter().collect();
        Self::from_fn(self.rows, columns.len(), |i, j| {
            self[(i, columns[j])].clone()
        })
    }

    pub fn transpose(&self) -> Self {
        Self::from_fn(self.cols, self.rows, |i, j| self[(j, i)].clone())
    }
}

/// The scalar product.
#[inline]
pub fn dot<T: Scalar>(a: &[T], b: &[T]) -> T {
    assert_eq!(a.len(), b.len());
    let products = a.iter().zip(b).map(|(a, b)| a.mul(b));
    products
        .reduce(|sum, term| sum.add(&term))
        .unwrap_or_else(|| T::from_int(0, DOUBLE_BITS))
}

impl<T: Scalar> Matrix<T> {
    pub fn identity(size: usize, bits: u32) -> Self {
        Self::from_fn(size, size, |i, j| T::from_int((i == j).into(), bits))
    }

    /// The precision of the first entry.
    pub fn bits(&self) -> u32 {
        self.entries.first().map_or(DOUBLE_BITS, T::bits)
    }

    pub fn add(&self, other: &Self) -> Self {
        self.zip_map(other, T::add)
    }

    pub fn sub(&self, other: &Self) -> Self {
        self.zip_map(other, T::sub)
    }

    /// The product, entry by entry from scalar products: for intervals, the tightest there is.
    pub fn mul(&self, other: &Self) -> Self {
        let columns = other.transpose();
        Self::from_fn(self.rows, other.cols, |i, j| {
            dot(self.row(i), columns.row(j))
        })
    }

    /// [`Self::mul`], at a cost that follows the entries of `self` that are not zero.
    pub fn sparse_mul(&self, other: &Self) -> Self
    where
        T: PartialEq,
    {
        assert_eq!(self.cols, other.rows);
        let zero = T::from_int(0, self.bits());
        let mut product = Self::filled(self.rows, other.cols, zero.clone());
        for i in 0..self.rows {
            for (k, factor) in self
                .row(i)
                .iter()
                .enumerate()
                .filter(|entry| *entry.1 != zero)
            {
                for (sum, term) in product.row_mut(i).iter_mut().zip(other.row(k)) {
                    *sum = sum.add(&factor.mul(term));
                }
            }
        }
        product
    }

    pub fn mul_vec(&self, vector: &[T]) -> Vec<T> {
        (0..self.rows).map(|i| dot(self.row(i), vector)).collect()
    }
}

impl<T: Enclosure> Matrix<T> {
    pub fn convert<U: Enclosure>(&self, bits: u32) -> Matrix<U> {
        self.map(|entry| entry.convert(bits))
    }

    /// Floats at or near the middle of each entry.
    pub fn mid(&self) -> Matrix<f64> {
        self.map(|entry| entry.convert::<Interval>(DOUBLE_BITS).mid())
    }

    /// Point intervals at or near the middle of each entry.
    pub fn center(&self) -> Self {
        self.map(T::center)
    }

    /// Upper bounds of the absolute values; infinite for an empty entry.
    pub fn mag(&self) -> Matrix<f64> {
        self.map(super::magnitude)
    }

    pub fn is_bounded(&self) -> bool {
        self.entries.iter().all(T::is_bounded)
    }
}

impl Matrix<f64> {
    /// Each float as a point interval; one that is not finite as all reals.
    pub fn to_points<T: Enclosure>(&self, bits: u32) -> Matrix<T> {
        self.map(|&entry| Interval::point(entry).convert(bits))
    }

    pub fn to_nalgebra(&self) -> DMatrix<f64> {
        DMatrix::from_row_slice(self.rows, self.cols, &self.entries)
    }

    pub fn from_nalgebra(matrix: &DMatrix<f64>) -> Self {
        Self::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)])
    }
}

impl<T> Index<(usize, usize)> for Matrix<T> {
    type Output = T;
    #[inline]
    fn index(&self, (i, j): (usize, usize)) -> &T {
        &self.row(i)[j]
    }
}

impl<T> IndexMut<(usize, usize)> for Matrix<T> {
    #[inline]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut T {
        &mut self.row_mut(i)[j]
    }
}
