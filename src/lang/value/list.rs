//! Lists, which also serve as vectors and matrices.

use super::origin::Origin;
use super::{IntervalValue, Value};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Matrix, dot};
use crate::lang::meter::Context;
use crate::lang::syntax::Operator;
use crate::lang::{Error, Result, limits};
use std::ops::Deref;
use std::rc::Rc;

/// From this many multiplications on, a matrix product is worth converting to binary64.
const MANY_OPERATIONS: u64 = 1_000;

/// A shared list. It knows its depth and total size, since sharing lets both grow at no cost in
/// memory until something walks the whole.
#[derive(Clone, Default)]
pub(crate) struct List(Rc<Entries>);

#[derive(Clone, Default)]
struct Entries {
    values: Vec<Value>,
    /// At least the number of levels of lists inside this one.
    depth: usize,
    /// The entries of the lists inside this one.
    inner: u64,
}

impl Entries {
    fn account_for(&mut self, value: &Value) {
        if let Some(list) = value.contents() {
            self.depth = self.depth.max(list.0.depth + 1);
            self.inner = self.inner.saturating_add(list.total());
        }
    }
}

impl List {
    pub fn new(values: Vec<Value>) -> Self {
        let mut entries = Entries::default();
        values.iter().for_each(|value| entries.account_for(value));
        Self(Rc::new(Entries { values, ..entries }))
    }

    pub fn total(&self) -> u64 {
        self.0.inner.saturating_add(self.len() as u64)
    }

    pub fn check_limits(&self) -> Result<()> {
        if self.0.depth > limits::NESTING {
            return Err(limits::exceeded(
                "this value is nested too deeply",
                limits::NESTING,
                "levels",
            ));
        }
        if self.total() > limits::TOTAL_ENTRIES {
            return Err(limits::exceeded(
                "this value is too large",
                limits::TOTAL_ENTRIES,
                "entries in all",
            ));
        }
        limits::check_length(self.len())
    }

    pub fn push(&mut self, value: Value) {
        let entries = Rc::make_mut(&mut self.0);
        entries.account_for(&value);
        entries.values.push(value);
    }

    /// Changes one entry; in place unless the list is shared.
    pub fn update<T>(&mut self, index: usize, change: impl FnOnce(&mut Value) -> T) -> T {
        let entries = Rc::make_mut(&mut self.0);
        let mut value = std::mem::replace(&mut entries.values[index], Value::Nothing);
        entries.inner = entries
            .inner
            .saturating_sub(value.contents().map_or(0, Self::total));
        let result = change(&mut value);
        entries.account_for(&value);
        entries.values[index] = value;
        result
    }

    pub fn has_rows(&self) -> bool {
        matches!(self.first(), Some(Value::List(_)))
    }

    /// The number of indices of its first entry: 1 for a vector, 2 for a matrix.
    pub fn rank(&self) -> usize {
        match self.first() {
            Some(Value::List(row)) => 1 + row.rank(),
            _ => 1,
        }
    }

    pub fn to_matrix(&self) -> Result<Matrix<Value>> {
        let row = |entry: &Value| match entry {
            Value::List(row) => Ok(row.to_vec()),
            _ => Err(entry
                .expected("a row of a matrix")
                .help("a matrix is a list of rows: `{{1, 2}, {3, 4}}`")),
        };
        let rows = self.iter().map(row).collect::<Result<Vec<_>>>()?;
        if rows.first().is_none_or(Vec::is_empty) {
            return Err(Error::new("this matrix is empty"));
        }
        if let Some(i) = rows.iter().position(|row| row.len() != rows[0].len()) {
            let (first, other) = (rows[0].len(), rows[i].len());
            return Err(Error::new(format!(
                "the rows of this matrix differ in length: row 1 has {first} entries, and row {} has {other}",
                i + 1
            )));
        }
        Ok(Matrix::new(rows.len(), rows[0].len(), rows.concat()))
    }

    /// The matrix product. A vector is a row on the left and a column on the right.
    pub fn product(&self, other: &Self, context: Context) -> Result<Value> {
        let left = match self.has_rows() {
            true => self.to_matrix()?,
            false => Matrix::new(1, self.len(), self.to_vec()),
        };
        let columns = match other.has_rows() {
            true => other.to_matrix()?.transpose(),
            false => Matrix::new(1, other.len(), other.to_vec()),
        };
        if left.cols() != columns.cols() {
            return Err(Error::new(format!(
                "the sizes do not fit for a matrix product: {} columns on the left, {} rows on the right",
                left.cols(),
                columns.cols()
            )));
        }
        let operations = (left.entries().len() as u64).saturating_mul(columns.rows() as u64);
        if operations > limits::PRODUCT_OPERATIONS
            || left.rows() * columns.rows() > limits::LIST_LENGTH
        {
            return Err(limits::exceeded(
                "this matrix product is too large",
                limits::PRODUCT_OPERATIONS,
                "multiplications",
            ));
        }
        let doubles = (operations >= MANY_OPERATIONS && context.bits == DOUBLE_BITS)
            .then(|| in_doubles(&left, &columns))
            .flatten();
        let entry = |i, j| {
            if let Some((left, columns)) = &doubles {
                let sum = dot(left.row(i), columns.row(j)).convert(DOUBLE_BITS);
                return context
                    .entry(|| Ok(IntervalValue::Float(Rc::new(sum), Origin::Lost).into()));
            }
            let terms = left
                .row(i)
                .iter()
                .zip(columns.row(j))
                .map(|(a, b)| context.entry(|| a.operate(Operator::Multiply, b, context)));
            Value::sum(&terms.collect::<Result<Vec<_>>>()?, context)
        };
        let row = |i| {
            if other.has_rows() {
                (0..columns.rows()).map(|j| entry(i, j)).collect()
            } else {
                entry(i, 0)
            }
        };
        if self.has_rows() {
            (0..left.rows()).map(row).collect()
        } else {
            row(0)
        }
    }

    /// The identity matrix that this one can be multiplied with.
    pub fn identity_like(&self) -> Result<Value> {
        if !self.has_rows() || !self.to_matrix()?.is_square() {
            return Err(Error::new("only a square matrix has powers")
                .help("write `{a^2 for a in v}` for each entry"));
        }
        Ok(Matrix::from_fn(self.len(), self.len(), |i, j| i32::from(i == j)).into())
    }
}

/// The factors of a product in the fast arithmetic, if one of them is rounded throughout, so that
/// no entry of the product could be exact.
fn in_doubles(
    a: &Matrix<Value>,
    b: &Matrix<Value>,
) -> Option<(Matrix<Interval>, Matrix<Interval>)> {
    let is_rounded =
        |entry: &Value| matches!(entry, Value::Interval(interval) if !interval.is_exact());
    let convert = |matrix: &Matrix<Value>| {
        let entries = matrix
            .entries()
            .iter()
            .map(|entry| Some(entry.to_interval(DOUBLE_BITS).ok()?.enclosure(DOUBLE_BITS)));
        Some(Matrix::new(
            matrix.rows(),
            matrix.cols(),
            entries.collect::<Option<_>>()?,
        ))
    };
    [a, b]
        .iter()
        .any(|matrix| matrix.entries().iter().all(is_rounded))
        .then(|| convert(a).zip(convert(b)))?
}

impl Deref for List {
    type Target = [Value];

    fn deref(&self) -> &[Value] {
        &self.0.values
    }
}
