//! Enclosures for H-matrices: a closed formula, three iterations and the formal approach.
//!
//! All rest on Ostrowski's bound `|A^-1| <= <A>^-1`, where the comparison matrix `<A>` is an
//! M-matrix.

use crate::arith::{Enclosure, Kaucher, Matrix, Unary};
use crate::solvers::linear::formal::Equations;
use crate::solvers::linear::{Result, Run, unproved};

/// The most multiplications that one iteration spends on its sweeps.
const SWEEP_WORK: usize = 30_000_000;
const OUT_OF_RANGE: &str = "the solutions are beyond the range of the arithmetic";

/// The least magnitudes on the diagonal, and minus the greatest elsewhere.
pub fn comparison<T: Enclosure>(a: &Matrix<T>) -> Matrix<T> {
    Matrix::from_fn(a.rows(), a.cols(), |i, j| {
        let size = a[(i, j)].unary(Unary::Abs);
        if i == j {
            size.lower()
        } else {
            size.upper().neg()
        }
    })
}

fn upper_abs<T: Enclosure>(x: &T) -> T {
    x.unary(Unary::Abs).upper()
}

fn ball<T: Enclosure>(radius: &T) -> T {
    if radius.is_empty() {
        T::entire(radius.bits())
    } else {
        radius.hull(&radius.neg())
    }
}

/// A matrix with nothing positive off its diagonal is an M-matrix if `Z u > 0` for some `u > 0`.
pub fn is_proved_m_matrix<T: Enclosure>(z: &Matrix<T>, run: &Run) -> bool {
    let is_positive = |vector: &[T]| vector.iter().all(T::is_positive);
    // The diagonal as the right side makes the test blind to the scale of each row.
    let diagonal: Vec<T> = (0..z.rows()).map(|i| z[(i, i)].center()).collect();
    let is_dominant = || is_positive(&z.mul_vec(&vec![z[(0, 0)].int(1); z.rows()]));
    let witnesses = |inverse: Matrix<T>| {
        let u: Vec<T> = inverse.mul_vec(&diagonal).iter().map(T::center).collect();
        is_positive(&u) && is_positive(&z.mul_vec(&u))
    };
    z.is_bounded() && (is_dominant() || run.approximate_inverse(z).is_some_and(witnesses))
}

/// Holds `<a>^-1 right`, if `a` is an H-matrix.
fn comparison_solve<T: Enclosure>(
    a: &Matrix<T>,
    right: &Matrix<T>,
    run: &Run,
) -> Result<Matrix<T>> {
    let z = comparison(a);
    if !is_proved_m_matrix(&z, run) {
        return Err(
            run.unproved("this method needs an H-matrix, and the matrix is not proved to be one")
        );
    }
    run.verified_solve(&z, right).ok_or_else(|| {
        run.unproved(if right.is_bounded() {
            "the matrix is too near a singular one"
        } else {
            OUT_OF_RANGE
        })
    })
}

/// Both sides times an approximate inverse of the midpoint, or pseudo-inverse if there are more
/// rows than columns. No solution is lost.
pub fn preconditioned<T: Enclosure>(
    a: &Matrix<T>,
    b: &Matrix<T>,
    run: &Run,
) -> Result<(Matrix<T>, Matrix<T>)> {
    let pseudo_inverse = || {
        let middle = a.mid().to_nalgebra();
        let inverse = run.abandonable(a.cols(), move || {
            let (q, r) = middle.qr().unpack();
            r.solve_upper_triangular(&q.transpose())
        });
        Some(Matrix::from_nalgebra(&inverse.ok()??).to_points(a.bits()))
    };
    let inverse = match a.is_square() {
        true => run.approximate_inverse(a),
        false => (a.rows() > a.cols()).then(pseudo_inverse).flatten(),
    };
    let inverse = inverse.ok_or_else(|| {
        run.unproved("the midpoint matrix is singular, or too near a singular one")
    })?;
    Ok((run.product(&inverse, a)?, run.product(&inverse, b)?))
}

/// The enclosure of Hansen, Bliek and Rohn in Neumaier's form, for each column of `b`. It is the
/// hull where the midpoint of `a` is diagonal.
pub fn hansen_bliek_rohn<T: Enclosure>(
    a: &Matrix<T>,
    b: &Matrix<T>,
    run: &Run,
) -> Result<Matrix<T>> {
    let inverse = comparison_solve(a, &Matrix::identity(a.rows(), a.bits()), run)?;
    let sizes = b.map(upper_abs);
    let bounds = run.product(&inverse.map(upper_abs), &sizes)?;
    let x = Matrix::from_fn(b.rows(), b.cols(), |i, j| {
        let (diagonal, bound) = (&inverse[(i, i)], &bounds[(i, j)]);
        let alpha = a[(i, i)].unary(Unary::Abs).lower().sub(&diagonal.powi(-1));
        let beta = bound.div(diagonal).sub(&sizes[(i, j)]);
        let quotient = b[(i, j)]
            .add(&ball(&beta))
            .div(&a[(i, i)].add(&ball(&alpha)));
        quotient.intersect(&ball(bound))
    });
    x.is_bounded()
        .then_some(x)
        .ok_or_else(|| unproved(OUT_OF_RANGE))
}

/// [`hansen_bliek_rohn`] for the [`preconditioned`] system.
pub fn preconditioned_formula<T: Enclosure>(
    a: &Matrix<T>,
    b: &Matrix<T>,
    run: &Run,
) -> Result<Matrix<T>> {
    let (a, b) = preconditioned(a, b, run)?;
    hansen_bliek_rohn(&a, &b, run)
}

/// What equation `i` leaves for the term of unknown `j`.
fn rest_of_row<T: Enclosure>(a: &Matrix<T>, b: &Matrix<T>, x: &[T], i: usize, j: usize) -> T {
    let others = a.row(i).iter().zip(x).enumerate().filter(|(k, _)| *k != j);
    others.fold(b[(i, 0)].clone(), |rest, (_, (a, x))| rest.sub(&a.mul(x)))
}

/// Applies `step`, which loses no solution, until it changes nothing or has taken its share of work.
fn fixed_point<T: Enclosure>(
    start: Matrix<T>,
    run: &Run,
    step: impl Fn(&[T]) -> Vec<T>,
) -> Matrix<T> {
    let cost = (start.rows().pow(2) + 100) * if T::BINARY64 { 1 } else { 30 };
    let mut x = start.into_entries();
    for _ in 0..(SWEEP_WORK / cost).max(10) {
        let next = step(&x);
        if std::mem::replace(&mut x, next) == x || run.check().is_err() {
            break;
        }
    }
    Matrix::from_column(x)
}

/// Sweeps from the box `start`, which holds the solutions: Gauss and Seidel's if `in_place`, else Jacobi's.
pub fn sweep_from<T: Enclosure>(
    a: &Matrix<T>,
    b: &Matrix<T>,
    start: Matrix<T>,
    in_place: bool,
    run: &Run,
) -> Matrix<T> {
    fixed_point(start, run, |x| {
        let mut next = x.to_vec();
        for i in 0..x.len() {
            next[i] = x[i].reverse_mul(
                &a[(i, i)],
                &rest_of_row(a, b, if in_place { &next } else { x }, i, i),
            );
        }
        next
    })
}

/// Starts from Ostrowski's bound, for the preconditioned system if `a` is no H-matrix itself.
pub fn sweep<T: Enclosure>(
    a: &Matrix<T>,
    b: &Matrix<T>,
    in_place: bool,
    run: &Run,
) -> Result<Matrix<T>> {
    let bound = |a: &Matrix<T>, b: &Matrix<T>| comparison_solve(a, &b.map(upper_abs), run);
    let radii =
        bound(a, b).or_else(|_| preconditioned(a, b, run).and_then(|(a, b)| bound(&a, &b)))?;
    Ok(sweep_from(a, b, radii.map(ball), in_place, run))
}

/// Narrows `x` by each equation once; all of it is empty if one has no solution there.
pub fn contract_by_all_rows<T: Enclosure>(
    a: &Matrix<T>,
    b: &Matrix<T>,
    mut x: Matrix<T>,
) -> Matrix<T> {
    for (i, j) in (0..a.rows()).flat_map(|i| (0..a.cols()).map(move |j| (i, j))) {
        x[(j, 0)] = x[(j, 0)].reverse_mul(&a[(i, j)], &rest_of_row(a, b, x.entries(), i, j));
        if x[(j, 0)].is_empty() {
            return x.map(|side| T::empty(side.bits()));
        }
    }
    x
}

/// Krawczyk's iteration `e = R (b - A c) + (I - R A) e`, for the error `e` of a point `c`.
pub fn krawczyk<T: Enclosure>(a: &Matrix<T>, b: &Matrix<T>, run: &Run) -> Result<Matrix<T>> {
    let center = preconditioned(&a.center(), &b.center(), run)?.1.center();
    let (product, offset) = preconditioned(a, &a.residual(&center, b), run)?;
    let contraction = Matrix::identity(a.rows(), a.bits()).sub(&product);
    let radii = comparison_solve(&product, &offset.map(upper_abs), run).map_err(|_| {
        run.unproved("Krawczyk's method fails: preconditioning does not give an H-matrix")
    })?;
    let error = fixed_point(radii.map(ball), run, |e| {
        let image = contraction.mul_vec(e);
        (0..e.len())
            .map(|i| offset[(i, 0)].add(&image[i]).intersect(&e[i]))
            .collect()
    });
    Ok(center.add(&error))
}

/// Shary's formal approach: for an H-matrix, the solutions lie in the formal solution of
/// `a[i, i] dual(x[i]) + sum of the other a[i, j] x[j] = dual(b[i])`.
///
/// That is the fixed point of Jacobi's step `J`. If `J x` reaches at most `d` beyond a box `x`, then
/// `J` maps `x ± <A>^-1 |diag A| d` into itself, which covers the error of Newton's method.
pub fn formal<T: Enclosure>(a: &Matrix<T>, b: &Matrix<T>, run: &Run) -> Result<Matrix<T>> {
    let ends = |entry: &T| {
        let (lo, hi) = entry.to_f64s();
        Kaucher { lo, hi }
    };
    let right = b.entries().iter().map(|entry| ends(entry).dual()).collect();
    let solution = Equations {
        a: a.map(ends),
        b: right,
        dual_diagonal: true,
    }
    .solve(run)?;
    if !is_proved_m_matrix(&comparison(a), run) {
        let is_improper = solution.is_some_and(|x| x.iter().any(|side| side.lo > side.hi));
        let sign = if is_improper {
            ", and the formal solution is improper"
        } else {
            ""
        };
        return Err(run.unproved(format!(
            "the formal approach does not apply: the matrix is not proved to be an H-matrix{sign}"
        )));
    }
    let solution =
        solution.ok_or_else(|| unproved("the subdifferential Newton method does not converge"))?;
    let x: Vec<T> = solution
        .iter()
        .map(Kaucher::pro)
        .map(|side| T::from_f64s(side.lo, side.hi, a.bits()))
        .collect();
    let defect = |i: usize| {
        let image = rest_of_row(a, b, &x, i, i);
        let (new, old) = (Kaucher::of(&image.div(&a[(i, i)])), Kaucher::of(&x[i]));

        upper_abs(
            &new.lo
                .sub(&old.lo)
                .hull(&new.hi.sub(&old.hi))
                .mul(&a[(i, i)]),
        )
    };
    let radii = comparison_solve(
        a,
        &Matrix::from_column((0..x.len()).map(defect).collect()),
        run,
    )?;
    Ok(sweep_from(
        a,
        b,
        Matrix::from_column(x.clone()).add(&radii.map(ball)),
        true,
        run,
    ))
}
