//! Direct methods: Gauss in any interval arithmetic, Householder and Cholesky.

use super::{Result, Run, unproved};
use crate::arith::{Complex, Disc, Enclosure, Matrix, Unary, dot};

/// A set of numbers with an arithmetic that holds every result.
pub trait Element: Clone {
    /// `self - a * b`.
    fn less_product(&self, a: &Self, b: &Self) -> Self;
    /// The quotient by a pivot.
    fn over(&self, pivot: &Self) -> Self;
    /// Grows with the distance from zero; `None` if the set may hold zero.
    fn merit(&self) -> Option<f64>;
}

impl<T: Enclosure> Element for T {
    #[inline]
    fn less_product(&self, a: &Self, b: &Self) -> Self {
        self.sub(&a.mul(b))
    }

    fn over(&self, pivot: &Self) -> Self {
        self.div(pivot)
    }

    fn merit(&self) -> Option<f64> {
        (self.is_positive() || self.is_negative()).then(|| self.log2_mig())
    }
}

impl<T: Enclosure> Element for Complex<T> {
    fn less_product(&self, a: &Self, b: &Self) -> Self {
        self.sub(&a.mul(b))
    }

    fn over(&self, pivot: &Self) -> Self {
        if pivot.is_real() {
            self.div_real(&pivot.re)
        } else {
            self.div(pivot)
        }
    }

    fn merit(&self) -> Option<f64> {
        self.norm().merit()
    }
}

impl<T: Enclosure> Element for Disc<T> {
    fn less_product(&self, a: &Self, b: &Self) -> Self {
        self.add(&a.mul(b).neg())
    }

    fn over(&self, pivot: &Self) -> Self {
        self.mul(&pivot.recip().expect("a pivot keeps clear of zero"))
    }

    fn merit(&self) -> Option<f64> {
        self.clearance()
            .merit()
            .filter(|_| self.clearance().is_positive())
    }
}

/// How far an elimination came.
pub struct Progress {
    pub pivots: usize,
    /// Whether it exchanged rows an odd number of times.
    pub odd: bool,
}

/// Clears the entries below each pivot, for as long as a pivot clear of zero exists. They are
/// left as they were, and stand for zeros.
pub fn eliminate<E: Element>(work: &mut Matrix<E>, run: &Run) -> Result<Progress> {
    let mut odd = false;
    for k in 0..work.rows() {
        let candidates = (k..work.rows())
            .rev()
            .filter_map(|i| Some((work[(i, k)].merit()?, i)));
        let Some((_, pivot)) = candidates.max_by(|a, b| a.0.total_cmp(&b.0)) else {
            return Ok(Progress { pivots: k, odd });
        };
        work.swap_rows(k, pivot);
        odd ^= pivot != k;
        clear_below(work, k, run)?;
    }
    Ok(Progress {
        pivots: work.rows(),
        odd,
    })
}

pub fn clear_below<E: Element>(work: &mut Matrix<E>, k: usize, run: &Run) -> Result<()> {
    for i in k + 1..work.rows() {
        run.check()?;
        let (row, above) = work.row_pair(i, k);
        let factor = row[k].over(&above[k]);
        for (entry, over) in row.iter_mut().zip(above).skip(k + 1) {
            *entry = entry.less_product(&factor, over);
        }
    }
    Ok(())
}

/// Solves an upper triangular system with its right sides beside it.
fn substitute_back<E: Element>(mut work: Matrix<E>) -> Matrix<E> {
    let n = work.rows();
    for j in n..work.cols() {
        for i in (0..n).rev() {
            let rest = (i + 1..n).fold(work[(i, j)].clone(), |rest, k| {
                rest.less_product(&work[(i, k)], &work[(k, j)])
            });
            work[(i, j)] = rest.over(&work[(i, i)]);
        }
    }
    work.select_columns(n..work.cols())
}

/// Gauss's method, on a square matrix with its right sides beside it.
pub fn gauss<E: Element>(mut work: Matrix<E>, run: &Run) -> Result<Matrix<E>> {
    match eliminate(&mut work, run)?.pivots {
        pivots if pivots == work.rows() => Ok(substitute_back(work)),
        pivots => Err(unproved(format!(
            "Gauss's method fails: every pivot in column {} may be zero",
            pivots + 1
        ))),
    }
}

/// Householder's method. With `a` the rest of a column, `s = ±|a|` and `v = a + s e`, the map
/// `I - v v* / (s (s + a[0]))` takes `a` to `-s e`, also where `a[0]` is not real.
pub fn householder<T: Enclosure>(
    mut work: Matrix<Complex<T>>,
    run: &Run,
) -> Result<Matrix<Complex<T>>> {
    let n = work.rows();
    let failure = |k: usize| {
        unproved(format!(
            "Householder's method fails: the rest of column {} may be zero",
            k + 1
        ))
    };
    for k in 0..n - 1 {
        run.check()?;
        let a = work.column(k).split_off(k);
        let length = a[1..]
            .iter()
            .fold(a[0].norm(), |sum, entry| sum.add(&entry.norm()))
            .unary(Unary::Sqrt);
        let s = Complex::real(if a[0].re.center().is_negative() {
            length.neg()
        } else {
            length
        });
        let head = s.add(&a[0]);
        s.merit().and(head.re.merit()).ok_or_else(|| failure(k))?;
        let (recip, phase) = recip_and_phase(&head);
        let (zero, one) = (Complex::real(s.re.int(0)), Complex::real(s.re.int(1)));
        for j in k + 1..work.cols() {
            let c = work.column(j).split_off(k);
            let terms: Vec<_> = a.iter().zip(&c).map(|(a, c)| a.conj().mul(c)).collect();
            work[(k, j)] = terms
                .iter()
                .fold(zero.clone(), |sum, term| sum.sub(term))
                .over(&s);
            // Each entry of `c` stands once in each image, which keeps the images narrow.
            for (i, others) in (1..).zip(sums_of_others(&terms[1..], &zero)) {
                let kept = one.less_product(&Complex::real(a[i].norm()).over(&s), &recip);
                let rest = phase.mul(&c[0]).add(&recip.mul(&others));
                work[(k + i, j)] = kept.mul(&c[i]).less_product(&a[i].over(&s), &rest);
            }
        }
        work[(k, k)] = s.map(T::neg);
    }
    work[(n - 1, n - 1)].merit().ok_or_else(|| failure(n - 1))?;
    Ok(substitute_back(work))
}

/// `1 / z` and `conj(z) / z`, from the slope of `z`, which is narrow near the real axis.
fn recip_and_phase<T: Enclosure>(z: &Complex<T>) -> (Complex<T>, Complex<T>) {
    let (one, slope) = (z.re.int(1), z.im.div(&z.re));
    let turned = Complex {
        re: one.clone(),
        im: slope.neg(),
    }
    .div_real(&one.add(&slope.sqr()));
    (
        turned.div_real(&z.re),
        turned.add(&turned).sub(&Complex::real(one)),
    )
}

/// For each term, the sum of all the others.
fn sums_of_others<T: Enclosure>(terms: &[Complex<T>], zero: &Complex<T>) -> Vec<Complex<T>> {
    let before =
        |sum: &mut Complex<T>, term: &Complex<T>| Some(std::mem::replace(sum, sum.add(term)));
    let after: Vec<_> = terms.iter().rev().scan(zero.clone(), before).collect();
    terms
        .iter()
        .scan(zero.clone(), before)
        .zip(after.iter().rev())
        .map(|(before, after)| before.add(after))
        .collect()
}

/// Holds the Cholesky factor of each symmetric matrix in `a`, and proves each positive definite.
pub fn cholesky_factor<T: Enclosure>(a: &Matrix<T>, run: &Run) -> Result<Matrix<T>> {
    let n = a.rows();
    let mut factor = Matrix::filled(n, n, a[(0, 0)].int(0));
    for j in 0..n {
        run.check()?;
        let square = factor.row(j)[..j]
            .iter()
            .fold(a[(j, j)].clone(), |rest, entry| rest.sub(&entry.sqr()));
        if !square.is_positive() {
            return Err(unproved(format!(
                "Cholesky's method fails: pivot {} may not be positive",
                j + 1
            )));
        }
        factor[(j, j)] = square.unary(Unary::Sqrt);
        for i in j + 1..n {
            factor[(i, j)] = a[(i, j)]
                .sub(&dot(&factor.row(i)[..j], &factor.row(j)[..j]))
                .div(&factor[(j, j)]);
        }
    }
    Ok(factor)
}

/// Holds the solutions for the symmetric matrices in `a`.
pub fn cholesky<T: Enclosure>(a: &Matrix<T>, b: &[T], run: &Run) -> Result<Matrix<T>> {
    let factor = cholesky_factor(a, run)?;
    let mut y: Vec<T> = Vec::new();
    for (i, entry) in b.iter().enumerate() {
        y.push(
            entry
                .sub(&dot(&factor.row(i)[..i], &y))
                .div(&factor[(i, i)]),
        );
    }
    Ok(substitute_back(
        factor.transpose().beside(&Matrix::from_column(y)),
    ))
}
