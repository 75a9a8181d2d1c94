//! The inverse eigenvalue problem for symmetric matrices (Alefeld and Mayer).

use super::enclose::Problem;
use crate::arith::krawczyk::enclose_zero;
use crate::arith::{Complex, DOUBLE_BITS, Interval, Matrix, dot};
use crate::solvers::linear::{Entry, Result, Run, invalid, unproved};

/// `c -> eigenvalues of (base + sum of c[j] * terms[j]), less the targets`.
struct Mismatch {
    base: Matrix<Interval>,
    terms: Vec<Matrix<Interval>>,
    targets: Vec<Interval>,
}

impl Mismatch {
    /// Its values and its Jacobian on the box `c`, where all eigenvalues are proved simple. They
    /// are then analytic, and the derivative of one is `x' terms[j] x` for its unit eigenvector `x`.
    fn on(
        &self,
        c: &[Interval],
        run: &Run,
    ) -> Result<Option<(Matrix<Interval>, Matrix<Interval>)>> {
        let n = c.len();
        let sum = self
            .terms
            .iter()
            .zip(c)
            .fold(self.base.clone(), |sum, (term, &c)| {
                sum.zip_map(term, |a, b| *a + *b * c)
            });
        let spectrum = Problem {
            a: sum.map(|&entry| Complex::real(entry)),
            b: None,
            hermitian: true,
        }
        .solve(run)?;
        let Some(spectrum) = spectrum.filter(|spectrum| spectrum.clusters.is_empty()) else {
            return Ok(None);
        };
        let vectors: Vec<Vec<Interval>> = spectrum
            .vectors
            .iter()
            .map(|vector| vector.iter().map(|z| z.re).collect())
            .collect();
        let values = Matrix::from_fn(n, 1, |i, _| spectrum.values[i].re - self.targets[i]);
        Ok(Some((
            values,
            Matrix::from_fn(n, n, |i, j| {
                dot(&vectors[i], &self.terms[j].mul_vec(&vectors[i]))
            }),
        )))
    }

    /// Newton's method, halving each step until the mismatch falls.
    fn approach(&self, mut c: Matrix<Interval>, run: &Run) -> Result<Matrix<Interval>> {
        const STEPS: usize = 60;
        let size = |values: &Matrix<Interval>| {
            values
                .entries()
                .iter()
                .map(|value| value.mid().powi(2))
                .sum::<f64>()
        };
        'steps: for _ in 0..STEPS {
            let Some((values, jacobian)) = self.on(c.entries(), run)? else {
                break;
            };
            let Some(inverse) = jacobian.approximate_inverse() else {
                break;
            };
            let step = inverse.mul(&values).center();
            for halvings in 0..10 {
                let next = c
                    .zip_map(&step, |c, step| *c - step.scale(0.5f64.powi(halvings)))
                    .center();
                if self
                    .on(next.entries(), run)?
                    .is_some_and(|(new, _)| size(&new) < size(&values))
                {
                    c = next;
                    continue 'steps;
                }
            }
            break;
        }
        Ok(c)
    }

    /// Krawczyk's test with inflation: a box around `c` that holds exactly one zero.
    fn prove(&self, c: &Matrix<Interval>, run: &Run) -> Result<Option<Vec<Interval>>> {
        let Some((values, jacobian)) = self.on(c.entries(), run)? else {
            return Ok(None);
        };
        let Some(inverse) = jacobian.approximate_inverse() else {
            return Ok(None);
        };
        let jacobian_on = &mut |sides: &[Interval]| Some(self.on(sides, run).ok()??.1);
        let found = enclose_zero(c.entries(), values.entries(), &inverse, jacobian_on);
        run.check()?;
        Ok(found.ok())
    }
}

/// Holds weights `c`, near `guess`, for which `base + sum of c[j] * terms[j]` has the distinct,
/// ascending eigenvalues `targets`. It works in binary64.
pub fn inverse_eig(
    base: &Matrix<Entry>,
    terms: &[Matrix<Entry>],
    targets: &[Entry],
    guess: Option<Vec<f64>>,
    run: &Run,
) -> Result<Vec<Entry>> {
    const STARTS: usize = 12;
    let n = base.rows();
    std::iter::once(base)
        .chain(terms)
        .try_for_each(Matrix::require_symmetric)?;
    if terms.len() != n
        || targets.len() != n
        || terms.iter().any(|term| term.rows() != n)
        || guess.as_ref().is_some_and(|guess| guess.len() != n)
    {
        return invalid(format!(
            "a matrix of {n} rows needs {n} more of its size, {n} eigenvalues and, if any, {n} guesses"
        ));
    }
    let targets: Vec<Interval> = targets
        .iter()
        .map(|target| target.enclose(DOUBLE_BITS))
        .collect();
    if !targets.is_sorted_by(|a, b| a.hi() < b.lo()) {
        return invalid("the eigenvalues must be distinct and ascending");
    }
    let (starts, mut rng) = (
        if guess.is_some() { 1 } else { STARTS },
        fastrand::Rng::with_seed(1),
    );
    let mut start = guess.unwrap_or_else(|| targets.iter().map(|target| target.mid()).collect());
    let reach = targets[0].hull(&targets[n - 1]).mag();
    let mismatch = Mismatch {
        base: base.doubles(),
        terms: terms.iter().map(Matrix::doubles).collect(),
        targets,
    };
    for _ in 0..starts {
        let c = mismatch.approach(Matrix::from_column(start).to_points(DOUBLE_BITS), run)?;
        if let Some(weights) = mismatch.prove(&c, run)? {
            return Ok(weights.into_iter().map(Entry::from).collect());
        }
        start = (0..n).map(|_| reach * (2.0 * rng.f64() - 1.0)).collect();
    }
    Err(unproved(
        "no weights with these eigenvalues were found; there may be none, or a better guess may find them",
    ))
}
