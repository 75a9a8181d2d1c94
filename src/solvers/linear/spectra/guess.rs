//! Approximate eigenvalues and eigenvectors, at any precision: the shifted QR algorithm on complex
//! numbers. Nothing here proves anything.

use crate::arith::{BigInterval, Complex, Enclosure, Matrix, Scalar, Unary};
use crate::solvers::linear::{Result, Run};

/// A floating-point number.
pub trait Guess: Scalar {
    /// Makes the result of an operation a number again.
    fn tidy(&self) -> Self;
    fn log2_size(&self) -> f64;
}

impl Guess for f64 {
    #[inline]
    fn tidy(&self) -> Self {
        *self
    }

    fn log2_size(&self) -> f64 {
        self.abs().log2()
    }
}

impl Guess for BigInterval {
    fn tidy(&self) -> Self {
        self.center()
    }

    fn log2_size(&self) -> f64 {
        self.log2_mag()
    }
}

fn log2_size<S: Guess>(z: &Complex<S>) -> f64 {
    z.re.log2_size().max(z.im.log2_size())
}

fn sqrt<S: Guess>(z: &Complex<S>) -> Complex<S> {
    let large = z
        .abs()
        .add(&z.re.unary(Unary::Abs))
        .div(&z.re.int(2))
        .unary(Unary::Sqrt)
        .tidy();
    if large.log2_size() == f64::NEG_INFINITY {
        return z.clone();
    }
    let small = z.im.div(&large.add(&large));
    Complex {
        re: z.re.select(&small, &large),
        im: z.re.select(&large, &small),
    }
    .map(S::tidy)
}

/// `A = Q T Q*`, with `Q` unitary and `T` on its way to being upper triangular.
struct Schur<S> {
    t: Matrix<Complex<S>>,
    /// The conjugate transpose of `Q`.
    q: Matrix<Complex<S>>,
    /// The binary logarithm of a negligible entry.
    negligible: f64,
}

impl<S: Guess> Schur<S> {
    /// The similarity by the rotation of rows `k` and `k + 1` that takes `(a, b)` to `(r, 0)`.
    fn rotate(&mut self, k: usize, a: &Complex<S>, b: &Complex<S>) {
        if log2_size(b) < 2.0 * self.negligible {
            return;
        }
        let length = a.norm().add(&b.norm()).unary(Unary::Sqrt);
        let (c, s) = (
            a.div_real(&length).map(S::tidy),
            b.div_real(&length).map(S::tidy),
        );
        let turn =
            |matrix: &mut Matrix<Complex<S>>, first, second, c: &Complex<S>, s: &Complex<S>| {
                let (x, y): (&Complex<S>, &Complex<S>) = (&matrix[first], &matrix[second]);
                let turned = [
                    c.conj().mul(x).add(&s.conj().mul(y)),
                    c.mul(y).sub(&s.mul(x)),
                ];
                [matrix[first], matrix[second]] = turned.map(|z| z.map(S::tidy));
            };
        for j in 0..self.t.rows() {
            turn(&mut self.t, (k, j), (k + 1, j), &c, &s);
            turn(&mut self.q, (k, j), (k + 1, j), &c, &s);
        }
        let (c, s) = (c.conj(), s.conj());
        (0..self.t.rows()).for_each(|i| turn(&mut self.t, (i, k), (i, k + 1), &c, &s));
    }

    /// Clears entry `(k + 1, column)` against the one above it.
    fn clear(&mut self, k: usize, column: usize) {
        let (a, b) = (self.t[(k, column)].clone(), self.t[(k + 1, column)].clone());
        self.rotate(k, &a, &b);
        self.t[(k + 1, column)] = Complex::real(a.re.int(0));
    }

    /// Wilkinson's shift: the eigenvalue of the last block of two that is nearer to its last entry.
    fn shift(&self, last: usize) -> Complex<S> {
        let t = |i: usize, j: usize| &self.t[(last - 1 + i, last - 1 + j)];
        let half = t(0, 0).sub(t(1, 1)).div_real(&t(0, 0).re.int(2));
        let root = sqrt(&half.mul(&half).add(&t(0, 1).mul(t(1, 0))).map(S::tidy));
        let (plus, minus) = (half.add(&root), half.sub(&root));
        t(1, 1).add(if log2_size(&plus) < log2_size(&minus) {
            &plus
        } else {
            &minus
        })
    }

    /// Gives up quietly if the iteration does not converge: any result can be checked.
    fn triangulate(&mut self, run: &Run) -> Result<()> {
        let n = self.t.rows();
        for column in 0..n {
            run.check()?;
            (column + 1..n - 1)
                .rev()
                .for_each(|k| self.clear(k, column));
        }
        for last in (1..n).rev() {
            for step in 1..60 + self.t[(0, 0)].re.bits() {
                run.check()?;
                let first = (1..=last)
                    .rfind(|&k| log2_size(&self.t[(k, k - 1)]) < self.negligible)
                    .unwrap_or(0);
                if first == last {
                    break;
                }
                // A stray shift now and then breaks cycles.
                let shift = if step % 12 == 0 {
                    self.t[(last, last)].add(&self.t[(last, last - 1)])
                } else {
                    self.shift(last)
                };
                self.rotate(
                    first,
                    &self.t[(first, first)].sub(&shift),
                    &self.t[(first + 1, first)].clone(),
                );
                (first + 1..last).for_each(|k| self.clear(k, k - 1));
            }
        }
        Ok(())
    }

    /// The eigenvector of diagonal entry `k`, scaled so that its largest entry is one.
    fn vector(&self, k: usize) -> Vec<Complex<S>> {
        let one = Complex::real(self.t[(0, 0)].re.int(1));
        let least = self.negligible + 6.0;
        let mut y = vec![one.clone(); k + 1];
        for i in (0..k).rev() {
            let sum = (i + 1..k).fold(self.t[(i, k)].clone(), |sum, j| {
                sum.add(&self.t[(i, j)].mul(&y[j]))
            });
            let gap = self.t[(k, k)].sub(&self.t[(i, i)]);
            y[i] = match (log2_size(&sum) < least, log2_size(&gap) < least) {
                (true, true) => one.sub(&one),
                (false, true) => sum.div_real(&one.re.int(2).powi(least as i32)),
                _ => sum.div(&gap),
            }
            .map(S::tidy);
        }
        let entry = |i| {
            (0..k).fold(self.q[(k, i)].conj(), |sum, j| {
                sum.add(&self.q[(j, i)].conj().mul(&y[j]))
            })
        };
        let x: Vec<Complex<S>> = (0..self.t.rows()).map(entry).collect();
        let largest = x
            .iter()
            .max_by(|a, b| log2_size(a).total_cmp(&log2_size(b)))
            .unwrap_or(&one);
        x.iter()
            .map(|entry| entry.div(largest).map(S::tidy))
            .collect()
    }
}

/// Eigenvalues, and eigenvectors in columns.
pub type Pairs<S> = (Vec<Complex<S>>, Matrix<Complex<S>>);

/// For a matrix whose largest entries are near one.
pub fn eigenpairs<S: Guess>(a: Matrix<Complex<S>>, run: &Run) -> Result<Pairs<S>> {
    let (n, bits) = (a.rows(), a[(0, 0)].re.bits());
    let q = Matrix::<S>::identity(n, bits).map(|entry| Complex::real(entry.clone()));
    let mut schur = Schur {
        t: a,
        q,
        negligible: -f64::from(bits),
    };
    schur.triangulate(run)?;
    let mut columns = Vec::new();
    for k in 0..n {
        run.check()?;
        columns.extend(schur.vector(k));
    }
    let vectors = Matrix::new(n, n, columns).transpose();
    Ok(((0..n).map(|k| schur.t[(k, k)].clone()).collect(), vectors))
}
