//! An interval system by the one method that was asked for.

use super::LinearMethod;
use super::{EXACT_UNKNOWNS, explained, iterative, preconditioned};
use crate::arith::{Complex, Enclosure, Matrix, RationalInterval};
use crate::solvers::linear::elimination::{cholesky, cholesky_factor, gauss, householder};
use crate::solvers::linear::{Entry, Result, Run, at_precision};

pub(super) fn by_method(
    a: &Matrix<Entry>,
    b: &Matrix<Entry>,
    method: LinearMethod,
    precondition: bool,
    run: &Run,
) -> Result<Vec<Entry>> {
    let stays_exact = method == LinearMethod::Gauss
        && !precondition
        && a.is_square()
        && a.rows() <= EXACT_UNKNOWNS;
    let outer = if stays_exact && a.all(Entry::is_exact) && b.all(Entry::is_exact) {
        let work = a.beside(b).enclose::<RationalInterval>(run.bits);
        gauss(work, run).map(|x| x.map(|entry| Entry::result(entry.clone(), true, run.bits)))
    } else {
        at_precision!(run, rounded_method(a, b, method, precondition, run))
    };
    match outer {
        Err(error) if method != LinearMethod::Cholesky => Err(explained(error, a, run)),
        outer => Ok(outer?.into_entries()),
    }
}

fn rounded_method<T: Enclosure>(
    a: &Matrix<Entry>,
    b: &Matrix<Entry>,
    method: LinearMethod,
    precondition: bool,
    run: &Run,
) -> Result<Matrix<Entry>> {
    let (a, b) = (a.enclose::<T>(run.bits), b.enclose::<T>(run.bits));
    let x = if method == LinearMethod::Cholesky && precondition {
        // A congruence keeps the members symmetric.
        let factor = cholesky_factor(&a.center(), run)?;
        let left = run
            .approximate_inverse(&factor)
            .ok_or_else(|| run.unproved("the midpoint matrix is too near a singular one"))?;
        let right = left.transpose();
        right.mul(&cholesky(
            &run.product(&run.product(&left, &a)?, &right)?,
            left.mul(&b).entries(),
            run,
        )?)
    } else if (precondition && method != LinearMethod::Krawczyk) || !a.is_square() {
        let (square, right) = preconditioned(&a, &b, run)?;
        let x = apply(method, &square, &right, run)?;
        if a.is_square() {
            x
        } else {
            iterative::contract_by_all_rows(&a, &b, x)
        }
    } else {
        apply(method, &a, &b, run)?
    };
    Ok(Matrix::rounded(&x, run.bits))
}

fn apply<T: Enclosure>(
    method: LinearMethod,
    a: &Matrix<T>,
    b: &Matrix<T>,
    run: &Run,
) -> Result<Matrix<T>> {
    match method {
        LinearMethod::Gauss | LinearMethod::Affine => gauss(a.beside(b), run),
        LinearMethod::Jacobi => iterative::sweep(a, b, false, run),
        LinearMethod::GaussSeidel => iterative::sweep(a, b, true, run),
        LinearMethod::Krawczyk => iterative::krawczyk(a, b, run),
        LinearMethod::Hbr | LinearMethod::Hull => iterative::hansen_bliek_rohn(a, b, run),
        LinearMethod::Formal => iterative::formal(a, b, run),
        LinearMethod::Cholesky => cholesky(a, b.entries(), run),
        LinearMethod::Householder => {
            let work = a.beside(b).map(|entry| Complex::real(entry.clone()));
            Ok(householder(work, run)?.map(|entry| entry.re.clone()))
        }
    }
}
