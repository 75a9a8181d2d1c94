//! Whether every matrix in an interval matrix is regular, an M-matrix or an H-matrix.
//! `None` means undecided.

use super::elimination::clear_below;
use super::systems::{Vertices, comparison, is_proved_m_matrix, preconditioned, signs};
use super::{Entry, LinearError, Result, Run, determinant, exact, require_square};
use crate::arith::{
    BigInterval, Binary, DOUBLE_BITS, Enclosure, Interval, Kaucher, Matrix, RationalInterval,
    Scalar, Unary,
};
use rug::Rational;

/// Irrational data are enclosed at this multiple of the working precision before giving up.
pub const PRECISION_FACTOR: u32 = 4;

/// Every member is a regular M-matrix: no entry off the diagonal can be positive, and the matrix
/// of lower ends is one.
pub fn is_m_matrix(a: &Matrix<Entry>, run: &Run) -> Result<Option<bool>> {
    require_square(a)?;
    let ends = a.map(|entry| entry.ends::<RationalInterval>(PRECISION_FACTOR * run.bits));
    let mut off_diagonal = ends
        .entries()
        .iter()
        .enumerate()
        .filter(|(k, _)| k % (a.rows() + 1) != 0)
        .map(|(_, ends)| &ends.hi);
    if off_diagonal.clone().any(Enclosure::is_positive) {
        return Ok(Some(false));
    }
    if !off_diagonal.all(|hi| hi.neg().is_nonnegative()) {
        return Ok(None);
    }
    decide_z_matrix(ends.map(|ends| ends.lo.clone()), run)
}

/// The comparison matrix, of least magnitudes on the diagonal and minus the greatest elsewhere,
/// is a regular M-matrix.
pub fn is_h_matrix(a: &Matrix<Entry>, run: &Run) -> Result<Option<bool>> {
    require_square(a)?;
    let entry = |i, j| {
        let Kaucher { lo, hi } = a[(i, j)].ends::<RationalInterval>(PRECISION_FACTOR * run.bits);
        if i == j {
            lo.binary(Binary::Max, &hi.neg())
                .binary(Binary::Max, &lo.int(0))
        } else {
            lo.unary(Unary::Abs)
                .binary(Binary::Max, &hi.unary(Unary::Abs))
                .neg()
        }
    };
    decide_z_matrix(Matrix::from_fn(a.rows(), a.cols(), entry), run)
}

/// Whether the matrix enclosed by `z`, with nothing positive off its diagonal, is a regular
/// M-matrix. It is not if `Z v <= 0` for some `v >= 0` other than zero; and it is exactly when
/// elimination meets only positive pivots.
fn decide_z_matrix(mut z: Matrix<RationalInterval>, run: &Run) -> Result<Option<bool>> {
    let doubles = z.convert::<Interval>(DOUBLE_BITS);
    if is_proved_m_matrix(&doubles, run) {
        return Ok(Some(true));
    }
    if let Some(inverse) = doubles.mid().inverse() {
        let v: Vec<_> = (0..z.rows())
            .map(|i| Interval::point((-inverse.row(i).iter().sum::<f64>()).max(0.0)))
            .collect();
        if v.iter().any(Interval::is_positive)
            && doubles.mul_vec(&v).iter().all(|entry| entry.hi() <= 0.0)
        {
            return Ok(Some(false));
        }
    }
    for k in 0..z.rows() {
        if !z[(k, k)].is_positive() {
            return Ok(z[(k, k)].neg().is_nonnegative().then_some(false));
        }
        clear_below(&mut z, k, run)?;
    }
    Ok(Some(true))
}

/// The question is NP-hard. Quick sufficient tests come first; the complete one takes `2^(n - 1)`
/// steps, and is made in full for up to 20 rows.
pub fn is_regular(a: &Matrix<Entry>, run: &Run) -> Result<Option<bool>> {
    require_square(a)?;
    decide_regular(a, if a.rows() <= 20 { u64::MAX } else { 0 }, run)
}

/// [`is_regular`], with at most `steps` steps of the complete test.
pub fn decide_regular(a: &Matrix<Entry>, steps: u64, run: &Run) -> Result<Option<bool>> {
    let doubles = a.doubles();
    if is_strongly_regular(&doubles, run)
        || run.abandonable(a.rows(), move || outweighs_radius(&doubles))?
    {
        return Ok(Some(true));
    }
    if let Some(numbers) = a.rationals() {
        return Ok(Some(!exact::determinant(&numbers, run)?.is_zero()));
    }
    if a.all(Entry::is_point) {
        return Ok((a.rows() <= 100
            && is_strongly_regular(&a.enclose::<BigInterval>(PRECISION_FACTOR * run.bits), run))
        .then_some(true));
    }
    if changes_sign(&a.double_ends(), run)? {
        return Ok(Some(false));
    }
    let middle = |ends: Kaucher<Rational>| (ends.lo + ends.hi) / 2;
    let is_middle_singular = !is_strongly_regular(&a.double_ends().map(Kaucher::mid), run)
        && exact::determinant(&a.map(|entry| middle(entry.rational_ends(run.bits))), run)?
            .is_zero();
    let verdict = if is_middle_singular {
        Some(false)
    } else {
        by_all_signs(&Vertices::new(a, run.bits), steps, run)?
    };
    // A singular matrix between ends that were rounded outward proves nothing.
    Ok(verdict.filter(|&regular| regular || a.all(Entry::has_rational_ends)))
}

fn is_strongly_regular<T: Enclosure>(a: &Matrix<T>, run: &Run) -> bool {
    let is_h_matrix = |a: &Matrix<T>| is_proved_m_matrix(&comparison(a), run);
    is_h_matrix(a)
        || preconditioned(a, &a.select_columns(0..1), run).is_ok_and(|(a, _)| is_h_matrix(&a))
}

/// Rump's test: the least singular value of the midpoint exceeds the norm of the radius.
fn outweighs_radius(a: &Matrix<Interval>) -> bool {
    let center = a.center();
    let squares = center.transpose().fast_mul(&center).symmetric_eigenvalues();
    squares.is_some_and(|squares| {
        squares[0].lo() > 0.0 && squares[0].sqrt().lo() > a.rad().spectral_norm_up()
    })
}

/// Looks for a member whose determinant has another sign than the midpoint's, so that a singular
/// one lies between. Power steps choose the signs `y` and `z` that make an eigenvalue of
/// `mid^-1 T(y) rad T(z)` large; at its reciprocal times that perturbation, the sign changes.
fn changes_sign(ends: &Matrix<Kaucher<Interval>>, run: &Run) -> Result<bool> {
    const STARTS: u64 = 4;
    const STEPS: usize = 30;
    let n = ends.rows();
    let (mid, rad) = (ends.map(Kaucher::mid), ends.map(Kaucher::rad));
    let Some(inverse) = mid.mid().inverse() else {
        return Ok(false);
    };
    let (transposed, radii) = (inverse.transpose(), rad.mid());
    let radii_transposed = radii.transpose();
    let signed = |sizes: &[f64], signs: &[f64]| {
        sizes
            .iter()
            .zip(signs)
            .map(|(size, sign)| size.copysign(*sign))
            .collect::<Vec<_>>()
    };
    let length = |vector: &[f64]| vector.iter().map(|entry| entry.abs()).sum::<f64>();

    for seed in 0..STARTS {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut x: Vec<f64> = (0..n).map(|_| rng.f64() - 0.5).collect();
        let (mut y, mut growth) = (x.clone(), 0.0);
        let ones = vec![1.0; n];
        for _ in 0..STEPS {
            let weights = radii_transposed.mul_vec(&signed(&y, &ones));
            y = transposed.mul_vec(&signed(&weights, &x));
            let image = inverse.mul_vec(&signed(&radii.mul_vec(&signed(&x, &ones)), &y));
            growth = length(&image) / length(&x);
            [x, y] = [image, y]
                .map(|vector| vector.iter().map(|entry| entry / length(&vector)).collect());
        }
        if growth > 1.0 {
            let share = (1.01 / growth).min(1.0);
            let member = Matrix::from_fn(n, n, |i, j| {
                mid[(i, j)] - rad[(i, j)].scale(share.copysign(y[i] * x[j]))
            });
            if determinant::enclose(&member, run)?
                .mul(&determinant::enclose(&mid, run)?)
                .is_negative()
            {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// Rohn's theorem: the matrix is regular exactly when, for each vector `y` of signs, some `x` has
/// `y[i] (A x)[i] > 0` for all members `A` and rows `i`. Sign accord finds `x` if it is regular.
fn by_all_signs(vertices: &Vertices, steps: u64, run: &Run) -> Result<Option<bool>> {
    let n = vertices.size();
    if n > 62 || 1 << (n - 1) > steps {
        return Ok(None);
    }
    for choice in 0..1 << (n - 1) {
        run.count_box()?;
        let y = signs(choice, n);
        let units: Vec<f64> = y.iter().map(|&up| if up { 1.0 } else { -1.0 }).collect();
        let x = vertices.approximate(&y, &units);
        if vertices
            .image(&y, &x)
            .iter()
            .zip(&units)
            .all(|(entry, &unit)| entry.scale(unit).is_positive())
        {
            continue;
        }
        match vertices.exact(
            &y,
            &units
                .iter()
                .map(|&unit| Rational::from(unit as i8))
                .collect::<Vec<_>>(),
            run,
        ) {
            Err(LinearError::Singular) => return Ok(Some(false)),
            other => other?,
        };
    }
    Ok(Some(true))
}
