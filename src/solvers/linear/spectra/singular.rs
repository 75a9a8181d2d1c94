//! The singular value decomposition.

use super::OUT_OF_RANGE;
use super::enclose::{Problem, orthonormalized, scale_of};
use crate::arith::{Complex, DOUBLE_BITS, Enclosure, Interval, Matrix, Unary};
use crate::solvers::linear::{Entry, Result, Run, at_precision, exact};

/// `A = u diag(values) v'`, with as many columns in `u` and `v` as the shorter side of `A` has.
pub struct Decomposition {
    /// Descending.
    pub values: Vec<Entry>,
    pub u: Matrix<Entry>,
    pub v: Matrix<Entry>,
    /// The groups of values that could not be told apart. A group's columns hold an orthonormal
    /// basis of its singular subspace.
    pub clusters: Vec<Vec<usize>>,
}

pub fn svd(a: &Matrix<Entry>, run: &Run) -> Result<Decomposition> {
    if a.rows() < a.cols() {
        let transposed = svd(&a.transpose(), run)?;
        return Ok(Decomposition {
            u: transposed.v,
            v: transposed.u,
            ..transposed
        });
    }
    at_precision!(run, decompose(a, run))
}

/// The right vectors are eigenvectors of `A' A`, and the left ones their images.
fn decompose<T: Enclosure>(data: &Matrix<Entry>, run: &Run) -> Result<Decomposition> {
    let (m, n) = (data.rows(), data.cols());
    // Squaring halves the correct digits of small values, where no other bound makes up for it.
    let bits = if T::BINARY64 { run.bits } else { 2 * run.bits };
    let original = data.enclose::<T>(bits);
    let scale: T = scale_of(original.entries().iter().map(T::log2_mag), bits);
    let a = original.map(|entry| entry.div(&scale));
    let gram = run
        .product(&a.transpose(), &a)?
        .map(|entry| Complex::real(entry.clone()));
    let spectrum = Problem {
        a: gram,
        b: None,
        hermitian: true,
    }
    .solve(run)?;
    let spectrum = spectrum.ok_or_else(|| run.unproved(OUT_OF_RANGE))?;
    let mut values: Vec<T> = spectrum
        .values
        .iter()
        .rev()
        .map(|value| value.re.unary(Unary::Sqrt))
        .collect();
    let doubles = a.convert(DOUBLE_BITS);
    let bounds = run.abandonable(m, move || by_perturbation(&doubles))?;
    for (value, bound) in values.iter_mut().zip(bounds.unwrap_or_default()) {
        *value = value.intersect(&bound.convert(bits));
    }
    let numbers = values[n - 1]
        .contains_zero()
        .then(|| data.rationals())
        .flatten()
        .filter(|_| n <= 60);
    let rank = numbers.map_or(Ok(n), |numbers| exact::rank(&numbers, run))?;
    values[rank..].fill(scale.int(0));

    let v = Matrix::from_fn(n, n, |i, j| spectrum.vectors[n - 1 - j][i].re.clone());
    let clusters: Vec<Vec<usize>> = spectrum
        .clusters
        .iter()
        .rev()
        .map(|group| group.iter().rev().map(|k| n - 1 - k).collect())
        .collect();
    let images = run.product(&a, &v)?;
    let mut left: Vec<Vec<Complex<T>>> = Vec::new();
    for j in 0..n {
        let start = clusters
            .iter()
            .find(|group| group.contains(&j))
            .map_or(j, |group| group[0]);
        let image: Vec<_> = images.column(j).into_iter().map(Complex::real).collect();
        left.push(if j < rank {
            orthonormalized(&image, &left[start..])
        } else {
            completion(&left, m, bits)
        });
    }
    Ok(Decomposition {
        values: values
            .iter()
            .map(|value| Entry::rounded(&value.mul(&scale), run.bits))
            .collect(),
        u: Matrix::from_fn(m, n, |i, j| Entry::rounded(&left[j][i].re, run.bits)),
        v: Matrix::rounded(&v, run.bits),
        clusters,
    })
}

/// A unit vector orthogonal to `columns`, from the axis that they cover least.
fn completion<T: Enclosure>(
    columns: &[Vec<Complex<T>>],
    length: usize,
    bits: u32,
) -> Vec<Complex<T>> {
    let covered = |i: usize| {
        columns
            .iter()
            .map(|column| column[i].norm().to_f64s().1)
            .sum::<f64>()
    };
    let axis = (0..length).min_by(|&i, &j| covered(i).total_cmp(&covered(j)));
    let vector: Vec<_> = (0..length)
        .map(|i| Complex::real(T::from_int((Some(i) == axis).into(), bits)))
        .collect();
    orthonormalized(&vector, columns)
}

/// The singular values, descending, from approximate factors `U S V'` of the midpoint. Those of
/// `U S V'` are `S` but for the distance of `U` and `V` from orthonormal, and those of a member
/// are within the norm of its difference from that (Weyl).
fn by_perturbation(a: &Matrix<Interval>) -> Option<Vec<Interval>> {
    let n = a.cols();
    let factors = a.is_bounded().then(|| {
        a.mid()
            .to_nalgebra()
            .try_svd(true, true, f64::EPSILON, 200 * n)
    })??;
    let [u, v_transposed] = [factors.u?, factors.v_t?]
        .map(|factor| Matrix::from_nalgebra(&factor).to_points::<Interval>(DOUBLE_BITS));
    let values = factors.singular_values;
    let scaled = Matrix::from_fn(n, n, |i, j| v_transposed[(i, j)].scale(values[i]));
    let distance = a.sub(&u.fast_mul(&scaled)).mag().spectral_norm_up();
    let [left, right] = [u, v_transposed].map(|factor| {
        let skew = factor
            .transpose()
            .fast_mul(&factor)
            .sub(&Matrix::identity(n, DOUBLE_BITS));
        Interval::ONE.inflate(skew.mag().spectral_norm_up()).sqrt()
    });
    let is_sorted = values.as_slice().is_sorted_by(|a, b| a >= b) && values[n - 1] >= 0.0;
    is_sorted.then(|| {
        values
            .iter()
            .map(|&value| (left * right).scale(value).inflate(distance))
            .collect()
    })
}
