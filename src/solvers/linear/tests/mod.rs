//! Seeded property tests. The oracle is exact arithmetic on members of the data.

mod matrices;
mod regions;
mod systems;

use super::{Entry, Run, exact};
use crate::arith::{Enclosure, Matrix, RationalInterval, Scalar};
use crate::budget::Budget;
use fastrand::Rng;
use rug::Rational;

fn run() -> Run {
    Run::new(&Budget::default(), 53)
}

fn set(entry: &Entry) -> RationalInterval {
    entry.enclose(53)
}

fn holds(entry: &Entry, number: &Rational) -> bool {
    RationalInterval::from_rational(number, 53).is_subset(&set(entry))
}

fn width(entry: &Entry) -> f64 {
    set(entry).sub(&set(entry)).to_f64s().1
}

/// In tenths: `diagonal` more on the diagonal, and radii up to `radius`.
fn random(rng: &mut Rng, rows: usize, cols: usize, diagonal: i32, radius: i32) -> Matrix<Entry> {
    Matrix::from_fn(rows, cols, |i, j| {
        let (mid, rad) = (
            rng.i32(-20..=20) + if i == j { diagonal } else { 0 },
            rng.i32(0..=radius),
        );
        let ends = [mid - rad, mid + rad].map(|end| Rational::from((end, 10)));
        Entry::result(
            RationalInterval::from_ends(Some(&ends[0]), Some(&ends[1]), 53),
            true,
            53,
        )
    })
}

fn mirrored<T: Clone>(a: &Matrix<T>) -> Matrix<T> {
    Matrix::from_fn(a.rows(), a.cols(), |i, j| a[(i.min(j), i.max(j))].clone())
}

/// A vertex or an inner member, equally often.
fn member(rng: &mut Rng, a: &Matrix<Entry>) -> Matrix<Rational> {
    let steps = if rng.bool() { 1 } else { 8 };
    a.map(|entry| {
        let ends = entry.rational_ends(53);
        (ends.hi - &ends.lo) * Rational::from((rng.u32(..=steps), steps)) + ends.lo
    })
}

/// The matrices with the lower end where the signs of row and column agree, with the row signs.
fn sign_vertices(a: &Matrix<Entry>) -> impl Iterator<Item = (usize, Matrix<Rational>)> {
    let n = a.rows();
    (0..1usize << (2 * n)).map(move |signs| {
        (
            signs,
            Matrix::from_fn(n, n, |i, j| {
                a[(i, j)]
                    .rational_ends(53)
                    .end((signs >> i ^ signs >> (n + j)) & 1 == 1)
                    .clone()
            }),
        )
    })
}

/// Baumann's criterion: those vertices have determinants of one sign.
fn is_regular_by_enumeration(a: &Matrix<Entry>) -> bool {
    let signs: Vec<_> = sign_vertices(a)
        .map(|(_, vertex)| exact::determinant(&vertex, &run()).unwrap().cmp0())
        .collect();
    signs.iter().all(|sign| sign.is_ne() && *sign == signs[0])
}
