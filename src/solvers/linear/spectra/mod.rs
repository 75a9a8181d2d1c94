//! Eigenvalues and eigenvectors, singular values, and the inverse eigenvalue problem.

mod discs;
mod enclose;
mod guess;
mod inverse;
mod singular;

pub(crate) use inverse::inverse_eig;
pub(crate) use singular::svd;

use super::elimination::cholesky_factor;
use super::{
    Entry, Result, Run, at_precision, exact, invalid, is_regular, require_square, unproved,
};
use crate::arith::{BigInterval, Complex, DOUBLE_BITS, Enclosure, Matrix, RationalInterval};
use enclose::{Problem, Spectrum};
use rug::{Integer, Rational};

/// Up to this many rows, wide eigenvalues of a matrix of numbers are found again with more precision.
const PRECISE_ROWS: usize = 16;
const OUT_OF_RANGE: &str = "the entries are beyond the range of the arithmetic";

/// The problem `A x = λ B x`.
pub struct Pencil {
    pub a: Matrix<Complex<Entry>>,
    /// The identity if absent.
    pub b: Option<Matrix<Complex<Entry>>>,
    /// Only the symmetric members count.
    pub symmetric: bool,
}

pub struct Eigen {
    /// Ascending by real part. The eigenvalues of each member, with their multiplicities, can be
    /// dealt out so that each lies in its own entry.
    pub values: Vec<Complex<Entry>>,
    /// One of length one for each value.
    pub vectors: Vec<Vec<Complex<Entry>>>,
    /// The groups of values that could not be told apart. A group's vectors hold a basis of its
    /// invariant subspace.
    pub clusters: Vec<Vec<usize>>,
}

/// Whether every member is Hermitian.
fn is_hermitian(a: &Matrix<Complex<Entry>>) -> bool {
    let mirrors = |i: usize, j: usize| {
        let (entry, other) = (&a[(i, j)], &a[(j, i)]);
        entry.im == other.im.negated()
            && entry.im.is_point()
            && (i == j || (entry.re == other.re && entry.re.is_point()))
    };
    (0..a.rows()).all(|i| (0..=i).all(|j| mirrors(i, j)))
}

impl Pencil {
    fn matrices(&self) -> impl Iterator<Item = &Matrix<Complex<Entry>>> {
        std::iter::once(&self.a).chain(&self.b)
    }

    fn all(&self, holds: impl Fn(&Complex<Entry>) -> bool) -> bool {
        self.matrices().flat_map(Matrix::entries).all(holds)
    }

    /// With `B` positive definite, Hermitian matrices have real eigenvalues.
    fn problem<T: Enclosure>(&self, bits: u32, run: &Run) -> Problem<T> {
        let enclosed =
            |matrix: &Matrix<Complex<Entry>>| matrix.map(|z| z.map(|part| part.enclose::<T>(bits)));
        let b = self.b.as_ref().map(enclosed);
        let is_definite = || {
            b.as_ref()
                .is_none_or(|b| cholesky_factor(&b.embedded(T::neg), run).is_ok())
        };
        let hermitian = (self.symmetric || self.matrices().all(is_hermitian)) && is_definite();
        Problem {
            a: enclosed(&self.a),
            b,
            hermitian,
        }
    }
}

pub fn eig(pencil: &Pencil, run: &Run) -> Result<Eigen> {
    for matrix in pencil.matrices() {
        require_square(matrix)?;
        if matrix.rows() != pencil.a.rows() {
            return invalid(format!(
                "the matrices differ in size: {} and {} rows",
                pencil.a.rows(),
                matrix.rows()
            ));
        }
        if pencil.symmetric {
            matrix.map(|z| z.re.clone()).require_symmetric()?;
        }
    }
    if pencil.symmetric && !pencil.all(|z| z.im.is_zero()) {
        return invalid("`symmetric` needs a real matrix");
    }
    let mut best = at_precision!(run, attempt(pencil, run.bits, run))?;
    let n = pencil.a.rows();
    if n <= PRECISE_ROWS && pencil.all(|z| z.re.is_point() && z.im.is_point()) {
        // A Jordan block of size k keeps only one k-th of the digits.
        for factor in [3, 2 * n as u32] {
            if best.as_ref().is_none_or(|best| best.1 > 12.0) {
                let precise = attempt::<BigInterval>(pencil, factor * run.bits, run);
                best = precise.ok().flatten().or(best);
            }
        }
    }
    let Some((mut eigen, _)) = best else {
        let b = pencil
            .b
            .as_ref()
            .filter(|_| pencil.all(|z| z.im.is_zero()))
            .map(|b| b.map(|z| z.re.clone()));
        return Err(match b.map(|b| is_regular(&b, run)) {
            Some(Ok(Some(false))) => {
                unproved("the second matrix is singular, so some eigenvalues are infinite")
            }
            _ if pencil.b.is_none() => run.unproved(OUT_OF_RANGE),
            _ => run.unproved("the matrices are too wide, or the second is nearly singular"),
        });
    };
    // Only a stop ends this, and the enclosures then stand.
    find_rational_clusters(pencil, &mut eigen, run).ok();
    Ok(eigen)
}

/// The result at `bits`, and how many bits of the working precision its widest value takes up.
fn attempt<T: Enclosure>(pencil: &Pencil, bits: u32, run: &Run) -> Result<Option<(Eigen, f64)>> {
    let problem = pencil.problem::<T>(bits, run);
    let Some(spectrum) = problem.solve(run)? else {
        return Ok(None);
    };
    let size = spectrum
        .values
        .iter()
        .map(|value| value.modulus().log2_mag())
        .fold(f64::MIN, f64::max);
    let lost = spectrum.log2_width() - size + f64::from(run.bits);
    let Spectrum {
        values,
        vectors,
        clusters,
    } = spectrum;
    let rounded = |z: &Complex<T>| Complex {
        re: Entry::rounded(&z.re, run.bits),
        im: if z.is_real() {
            Entry::Number(Rational::new())
        } else {
            Entry::rounded(&z.im, run.bits)
        },
    };
    let vectors = vectors
        .iter()
        .map(|vector| vector.iter().map(rounded).collect())
        .collect();
    Ok(Some((
        Eigen {
            values: values.iter().map(rounded).collect(),
            vectors,
            clusters,
        },
        lost,
    )))
}

/// Replaces a cluster of `k` values of a rational matrix by the rational `q` among them, if
/// `(A - q I)^k` has a kernel of dimension `k`. Such a `q` is a whole multiple of one over the
/// common denominator of `A`.
fn find_rational_clusters(pencil: &Pencil, eigen: &mut Eigen, run: &Run) -> Result<()> {
    const MOST_ROWS: usize = 30;
    let n = pencil.a.rows();
    let applies =
        n <= MOST_ROWS && pencil.b.is_none() && pencil.all(|z| z.im.is_zero() && z.re.is_exact());
    let Some(a) = applies
        .then(|| pencil.a.map(|z| z.re.clone()).rationals())
        .flatten()
    else {
        return Ok(());
    };
    let common = a
        .entries()
        .iter()
        .fold(Integer::from(1), |all, entry| all.lcm(entry.denom()));
    for cluster in &eigen.clusters {
        let value =
            eigen.values[cluster[0]].map(|part| part.enclose::<RationalInterval>(DOUBLE_BITS));
        let candidate =
            (value.re.center().to_ends().0.unwrap_or_default() * &common).round() / &common;
        let point = Complex {
            re: candidate.clone(),
            im: Rational::new(),
        }
        .map(|part| Entry::Number(part.clone()));
        let meets = |k: &usize| {
            eigen.values[*k]
                .map(|part| part.enclose::<RationalInterval>(run.bits))
                .meets(&point.map(|part| part.enclose(run.bits)))
        };
        if (0..n).filter(meets).ne(cluster.iter().copied()) {
            continue;
        }
        let shifted = Matrix::from_fn(n, n, |i, j| {
            if i == j {
                a[(i, j)].clone() - &candidate
            } else {
                a[(i, j)].clone()
            }
        });
        let power = (1..cluster.len()).try_fold(shifted.clone(), |power, _| {
            exact::product(&power, &shifted, run)
        })?;
        if exact::rank(&power, run)? + cluster.len() == n {
            cluster
                .iter()
                .for_each(|&k| eigen.values[k] = point.clone());
        }
    }
    Ok(())
}
