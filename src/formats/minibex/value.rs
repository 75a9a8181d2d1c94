//! Scalars, vectors and matrices of expressions. A failed operation says why, but not where.

use crate::algebra::Expr;
use std::fmt;
use std::ops::Range;
use std::rc::Rc;

/// An array of matrices is kept as its `pages` stacked, so `rows` counts the rows of them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Shape {
    pub pages: usize,
    pub rows: usize,
    pub columns: usize,
}

impl Shape {
    pub const SCALAR: Self = Self::matrix(1, 1);

    pub const fn matrix(rows: usize, columns: usize) -> Self {
        Self {
            pages: 1,
            rows,
            columns,
        }
    }

    pub fn len(self) -> usize {
        self.rows * self.columns
    }

    /// Whether the two hold their entries in the same rows and columns.
    pub fn fits(self, other: Self) -> bool {
        (self.rows, self.columns) == (other.rows, other.columns)
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.pages, self.rows / self.pages, self.columns) {
            (1, 1, 1) => write!(f, "a scalar"),
            (1, rows, 1) => write!(f, "a column of {rows}"),
            (1, 1, columns) => write!(f, "a row of {columns}"),
            (1, rows, columns) => write!(f, "a {rows} by {columns} matrix"),
            (pages, rows, columns) => write!(f, "{pages} matrices of {rows} by {columns}"),
        }
    }
}

/// An index as written; the ends of `Between` are included.
#[derive(Clone, Copy, Debug)]
pub(super) enum Index {
    All,
    Between(i64, i64),
}

impl Index {
    fn within(self, size: usize, origin: i64) -> Result<Range<usize>, String> {
        let Self::Between(first, last) = self else {
            return Ok(0..size);
        };
        let end = origin + size as i64 - 1;
        if let Some(stray) = [first, last].into_iter().find(|&i| i < origin || i > end) {
            let rule = "`x(i)` counts from 1, and `x[i]` from 0";
            return Err(format!(
                "the index {stray} is outside {origin} to {end}; {rule}"
            ));
        }
        if first > last {
            return Err(format!("the range {first}:{last} is empty"));
        }
        Ok((first - origin) as usize..(last - origin) as usize + 1)
    }
}

#[derive(Clone, Debug)]
pub(super) enum Value {
    Scalar(Expr),
    /// At least two entries, row by row.
    Array(Shape, Rc<[Expr]>),
}

impl Value {
    pub fn new(shape: Shape, entries: Vec<Expr>) -> Self {
        match entries[..] {
            [only] => Self::Scalar(only),
            _ => Self::Array(shape, entries.into()),
        }
    }

    fn from_fn(shape: Shape, entry: impl Fn(usize, usize) -> Expr) -> Self {
        if shape.len() == 1 {
            return Self::Scalar(entry(0, 0));
        }
        let entries = (0..shape.len()).map(|k| entry(k / shape.columns, k % shape.columns));
        Self::Array(shape, entries.collect())
    }

    pub fn shape(&self) -> Shape {
        match self {
            Self::Scalar(_) => Shape::SCALAR,
            Self::Array(shape, _) => *shape,
        }
    }

    pub fn entries(&self) -> &[Expr] {
        match self {
            Self::Scalar(only) => std::slice::from_ref(only),
            Self::Array(_, entries) => entries,
        }
    }

    pub fn at(&self, row: usize, column: usize) -> Expr {
        self.entries()[row * self.shape().columns + column]
    }

    pub fn scalar(&self) -> Result<Expr, String> {
        match self {
            Self::Scalar(only) => Ok(*only),
            Self::Array(shape, _) => Err(format!("expected a scalar, found {shape}")),
        }
    }

    pub fn map(&self, function: impl Fn(Expr) -> Expr) -> Self {
        Self::from_fn(self.shape(), |i, j| function(self.at(i, j)))
    }

    pub fn transposed(&self) -> Self {
        let Shape { rows, columns, .. } = self.shape();
        Self::from_fn(Shape::matrix(columns, rows), |i, j| self.at(j, i))
    }

    /// The matrix product, or a multiple if either is a scalar. As in IBEX, a column serves as a row
    /// where only that fits, so `u*v` is the dot product of two columns.
    pub fn times(&self, other: &Self) -> Result<Self, String> {
        match (self, other, self.shape(), other.shape()) {
            (Self::Scalar(factor), array, ..) | (array, Self::Scalar(factor), ..) => {
                Ok(array.map(|entry| entry * *factor))
            }
            (.., left, right) if left.columns == right.rows => Ok(Self::from_fn(
                Shape::matrix(left.rows, right.columns),
                |i, j| Expr::sum((0..left.columns).map(|k| self.at(i, k) * other.at(k, j))),
            )),
            (.., left, right) if left.columns == 1 && left.rows == right.rows => {
                self.transposed().times(other)
            }
            (.., left, right) => Err(format!("cannot multiply {left} by {right}")),
        }
    }

    /// `parts`, of which there is at least one, below one another.
    pub fn stacked(parts: &[Self]) -> Option<Self> {
        let columns = parts[0].shape().columns;
        let alike = parts.iter().all(|part| part.shape().columns == columns);
        let entries: Vec<Expr> = parts.iter().flat_map(Self::entries).copied().collect();
        alike.then(|| Self::new(Shape::matrix(entries.len() / columns, columns), entries))
    }

    pub fn index(&self, indices: &[Index], origin: i64) -> Result<Self, String> {
        let shape = self.shape();
        let (rows, columns) = match *indices {
            [page, ref others @ ..] if shape.pages > 1 => return self.page(page, others, origin),
            [only] if shape.rows == 1 => (Index::All, only),
            [only] => (only, Index::All),
            [row, column] => (row, column),
            _ => return Err(format!("too many indices for {shape}")),
        };
        let rows = rows.within(shape.rows, origin)?;
        let columns = columns.within(shape.columns, origin)?;
        Ok(Self::from_fn(
            Shape::matrix(rows.len(), columns.len()),
            |i, j| self.at(rows.start + i, columns.start + j),
        ))
    }

    fn page(&self, page: Index, others: &[Index], origin: i64) -> Result<Self, String> {
        let shape = self.shape();
        let pages = page.within(shape.pages, origin)?;
        if pages.len() > 1 {
            return Err("take one matrix of an array at a time".to_owned());
        }
        let rows = shape.rows / shape.pages;
        let matrix = Self::from_fn(Shape::matrix(rows, shape.columns), |i, j| {
            self.at(pages.start * rows + i, j)
        });
        if others.is_empty() {
            Ok(matrix)
        } else {
            matrix.index(others, origin)
        }
    }
}
