//! Determinants of point and interval matrices.

use super::elimination::{Progress, eliminate};
use super::{Entry, Result, Run, at_precision, exact, require_square};
use crate::arith::{BigInterval, Complex, Enclosure, Matrix, RationalInterval, Scalar, Unary};

/// The most work, in units of `n^3`, that goes into the determinants at all vertices.
const VERTEX_WORK: usize = 1 << 19;

/// Holds the determinant of every matrix in `a`. It is the exact range where few entries are
/// intervals.
pub fn determinant(a: &Matrix<Entry>, run: &Run) -> Result<Entry> {
    require_square(a)?;
    let is_exact = a.all(Entry::is_exact);
    let varying: Vec<usize> = (0..a.entries().len())
        .filter(|&k| !a.entries()[k].is_point())
        .collect();
    let is_cheap = varying.len() < 20 && a.rows().pow(3) << varying.len() <= VERTEX_WORK;
    if (is_exact && varying.is_empty()) || (is_cheap && a.all(Entry::has_rational_ends)) {
        return Ok(Entry::result(
            at_vertices(a, &varying, run)?,
            is_exact,
            run.bits,
        ));
    }
    Ok(Entry::rounded(
        &at_precision!(run, of_entries(a, run))?,
        run.bits,
    ))
}

/// The determinant is linear in each entry, so it has its extremes at vertices.
fn at_vertices(a: &Matrix<Entry>, varying: &[usize], run: &Run) -> Result<RationalInterval> {
    let ends = a.map(|entry| entry.rational_ends(run.bits));
    let mut vertex = ends.map(|ends| ends.lo.clone());
    let mut range = RationalInterval::empty(run.bits);
    for choice in 0..1usize << varying.len() {
        for (bit, &k) in varying.iter().enumerate() {
            vertex.entries_mut()[k].clone_from(ends.entries()[k].end(choice >> bit & 1 == 1));
        }
        range = range.hull(&RationalInterval::from_rational(
            &exact::determinant(&vertex, run)?,
            run.bits,
        ));
    }
    Ok(range)
}

fn of_entries<T: Enclosure>(a: &Matrix<Entry>, run: &Run) -> Result<BigInterval> {
    enclose(&a.enclose::<T>(run.bits), run)
}

/// Elimination on `a` itself, and on `X a Y` for points `X` and `Y` of determinant one that make
/// it nearly diagonal. The result has the wide exponents of MPFR.
pub fn enclose<T: Enclosure>(a: &Matrix<T>, run: &Run) -> Result<BigInterval> {
    let by_elimination = |matrix: &Matrix<T>| -> Result<BigInterval> {
        let mut work = matrix.clone();
        let progress = eliminate(&mut work, run)?;
        Ok(from_pivots(
            &work.map(|entry| Complex::real(entry.clone())),
            &progress,
            run.bits,
        )
        .re)
    };
    let (left, odd) = reducer(a, true, run)?;
    let triangular = run.product(&left, a)?.transpose();
    let right = reducer(&triangular, false, run)?.0;
    let diagonal = by_elimination(&run.product(&right, &triangular)?)?;
    Ok(by_elimination(a)?.intersect(&if odd { diagonal.neg() } else { diagonal }))
}

/// Points `X` that make `X a` nearly upper triangular: a unit triangular matrix with its columns
/// exchanged, an odd number of times if so marked.
fn reducer<T: Enclosure>(a: &Matrix<T>, pivoting: bool, run: &Run) -> Result<(Matrix<T>, bool)> {
    let n = a.rows();
    let mut work = a.center().beside(&Matrix::identity(n, a.bits()));
    let mut odd = false;
    for k in 0..n {
        run.check()?;
        let candidates =
            (k..if pivoting { n } else { k + 1 }).map(|i| (work[(i, k)].log2_mag(), i));
        let (_, pivot) = candidates
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .expect("row k is a candidate");
        work.swap_rows(k, pivot);
        odd ^= pivot != k;
        if work[(k, k)].contains_zero() {
            continue;
        }
        for i in k + 1..n {
            let (row, above) = work.row_pair(i, k);
            let factor = row[k].div(&above[k]).center();
            // The ones and zeros of `X` meet only zeros of the pivot row, and stay exact.
            for (entry, over) in row
                .iter_mut()
                .zip(above)
                .skip(k)
                .filter(|pair| !pair.1.contains_zero())
            {
                *entry = entry.sub(&factor.mul(over)).center();
            }
        }
    }
    Ok((work.select_columns(n..2 * n), odd))
}

/// The product of the pivots, times Hadamard's bound on the block where elimination ended.
fn from_pivots<T: Enclosure, U: Enclosure>(
    work: &Matrix<Complex<T>>,
    progress: &Progress,
    bits: u32,
) -> Complex<U> {
    let n = work.rows();
    let entry = |i, j| work[(i, j)].map(|part| part.convert::<U>(bits));
    let start = progress.pivots + usize::from(progress.pivots + 1 == n);
    let sign = Complex::real(U::from_int(if progress.odd { -1 } else { 1 }, bits));
    let product = (0..start).fold(sign, |product, k| product.mul(&entry(k, k)));
    if start == n {
        return product;
    }
    let length = |j| {
        (start..n)
            .fold(U::from_int(0, bits), |sum, i| sum.add(&entry(i, j).norm()))
            .unary(Unary::Sqrt)
    };
    let bound = (start..n).fold(product.modulus(), |bound, j| bound.mul(&length(j)));
    Complex::real(bound.int(0)).inflate(&bound)
}

/// Holds the determinant of every matrix in `a`; exact for small matrices of Gaussian rationals.
pub fn complex_determinant(a: &Matrix<Complex<Entry>>, run: &Run) -> Result<Complex<Entry>> {
    require_square(a)?;
    let mut work = a.map(|z| z.map(|part| part.enclose::<RationalInterval>(run.bits)));
    let is_exact = a.stacked().all(|part| matches!(part, Entry::Number(_)));
    let value: Complex<RationalInterval> = if is_exact {
        let progress = eliminate(&mut work, run)?;
        from_pivots(&work, &progress, run.bits)
    } else {
        let mut work = work
            .map(|z| z.map(|part| part.convert::<BigInterval>(2 * run.bits + 2 * a.rows() as u32)));
        let progress = eliminate(&mut work, run)?;
        from_pivots::<_, BigInterval>(&work, &progress, 2 * run.bits)
            .map(|part| part.convert(run.bits))
    };
    Ok(value.map(|part| Entry::result(part.clone(), is_exact && part.is_point(), run.bits)))
}
