//! The distance from a matrix to the nearest singular one.

use super::properties::decide_regular;
use super::{Entry, LinearError, Result, Run, invalid, inverse, require_square};
use crate::arith::{BigInterval, Binary, Enclosure, Interval, Matrix, RationalInterval, Unary};

/// Up to this many rows, rational data get an exact radius.
const EXACT_ROWS: usize = 10;

/// The least `r` for which `a ± r u v'` holds a singular matrix. It is the reciprocal of the
/// greatest `|diag(v) a^-1 diag(u) z|_1` over vectors `z` of signs (Poljak and Rohn; Erokhin).
pub fn regularity_radius(a: &Matrix<Entry>, u: &[Entry], v: &[Entry], run: &Run) -> Result<Entry> {
    require_square(a)?;
    let is_weight = |entry: &Entry| entry.enclose::<BigInterval>(run.bits).is_positive();
    if u.len() != a.rows() || v.len() != a.rows() || !u.iter().chain(v).all(is_weight) {
        return invalid(format!("the weights must be {} positive numbers", a.rows()));
    }
    let inverse = match inverse(a, run) {
        Err(LinearError::Singular) => return Ok(Entry::Number(0.into())),
        Err(LinearError::Unproved(_)) if decide_regular(a, 0, run)? == Some(false) => {
            return Ok(Entry::Number(0.into()));
        }
        other => other?,
    };
    let is_exact = inverse
        .entries()
        .iter()
        .chain(u)
        .chain(v)
        .all(Entry::is_exact);
    Ok(if is_exact && a.rows() <= EXACT_ROWS {
        Entry::result(
            radius::<RationalInterval>(&inverse, u, v, run),
            true,
            run.bits,
        )
    } else if run.is_double() {
        Entry::Double(radius::<Interval>(&inverse, u, v, run))
    } else {
        Entry::rounded(&radius::<BigInterval>(&inverse, u, v, run), run.bits)
    })
}

fn radius<T: Enclosure>(inverse: &Matrix<Entry>, u: &[Entry], v: &[Entry], run: &Run) -> T {
    let (n, bits) = (u.len(), run.bits);
    let columns = Matrix::from_fn(n, n, |j, i| {
        inverse[(i, j)]
            .enclose::<T>(bits)
            .mul(&u[j].enclose(bits))
            .mul(&v[i].enclose(bits))
    });
    let zero = T::from_int(0, bits);
    let mut tails = vec![zero.clone(); n + 1];
    for j in (0..n).rev() {
        tails[j] = tails[j + 1].add(&sum_of_magnitudes(columns.row(j)));
    }
    let mut search = NormSearch {
        columns,
        tails,
        norm: zero.clone(),
        has_leaf: false,
        run,
    };
    search.visit(&vec![zero; n], 0);
    search.norm.powi(-1)
}

fn sum_of_magnitudes<T: Enclosure>(vector: &[T]) -> T {
    vector.iter().fold(vector[0].int(0), |sum, entry| {
        sum.add(&entry.unary(Unary::Abs))
    })
}

/// Branch and bound over the signs of the columns, the better sign first.
struct NormSearch<'a, T> {
    columns: Matrix<T>,
    /// What the columns from each one on can add at most.
    tails: Vec<T>,
    /// Holds the greatest norm among the signs that are dealt with.
    norm: T,
    has_leaf: bool,
    run: &'a Run,
}

impl<T: Enclosure> NormSearch<'_, T> {
    fn visit(&mut self, sum: &[T], next: usize) {
        let bound = sum_of_magnitudes(sum).add(&self.tails[next]);
        let is_leaf = next == sum.len();
        if is_leaf
            || !bound.sub(&self.norm).is_positive()
            || (self.has_leaf && self.run.count_box().is_err())
        {
            let reached = if is_leaf {
                bound
            } else {
                bound.hull(&bound.int(0))
            };
            self.norm = self.norm.binary(Binary::Max, &reached);
            self.has_leaf |= is_leaf;
            return;
        }
        let column = self.columns.row(next);
        let mut children = [T::add, T::sub].map(|sign| {
            sum.iter()
                .zip(column)
                .map(|(a, b)| sign(a, b))
                .collect::<Vec<_>>()
        });
        if sum_of_magnitudes(&children[1])
            .sub(&sum_of_magnitudes(&children[0]))
            .is_positive()
        {
            children.reverse();
        }
        // Opposite signs have the same norm, so the first is fixed.
        for child in &children[..if next == 0 { 1 } else { 2 }] {
            self.visit(child, next + 1);
        }
    }
}
