//! Encloses the eigenvalues of the linearisation `L = -Δ - q`, to keep them away from zero. See "The
//! eigenvalues" in `docs/boundary.md`.

use super::Equation;
use super::arithmetic::{Arithmetic, along_rows, transform};
use super::chebyshev::{Grid, gram};
use super::interpolation::{Fit, Sampler};
use crate::arith::{Binary, DOUBLE_BITS, Interval, Matrix, Unary, magnitude};
use crate::budget::{Stop, threads};
use crate::solvers::pde::PdeError;
use crate::solvers::pde::bounds::{ball, point, whole};

const MAX_MODES: usize = 1500;
/// The most half waves of a mode along one side.
const MAX_WAVES: usize = 400;
/// The eigenvalues of so few modes cost less than the moments do.
const FEW_MODES: usize = 48;

/// A number above zero that no eigenvalue of `L` is nearer to zero than. `potential` holds `q`.
pub(super) fn gap<T: Arithmetic>(sampler: &Sampler<T>, potential: &T) -> Result<f64, PdeError> {
    let (equation, top) = (sampler.equation, potential.upper());
    if !potential.is_bounded() {
        return Err(PdeError::TooManyModes);
    }
    let fits = [
        sampler.fit(equation.potential(), None)?,
        sampler.fit(equation.potential().powi(2), None)?,
    ];
    let mut best = Err(PdeError::TooManyModes);
    let mut margin = 0.25 * magnitude(&top).max(equation.eigenvalue([1, 1]));
    while let Some(modes) = Modes::below(equation, magnitude(&top) + margin) {
        let enclosures = enclose_eigenvalues(sampler, &modes, &fits, &top)?;
        let is_final = enclosures.as_ref().is_some_and(Enclosures::is_sharp);
        match enclosures.map(|enclosures| enclosures.nearest_zero()) {
            Some(nearest) if nearest.mig() > 0.0 => {
                best = Ok(nearest.mig().max(best.unwrap_or(0.0)))
            }
            Some(eigenvalue) => {
                best = best.or(Err(PdeError::Singular {
                    eigenvalue,
                    modes: modes.waves.len(),
                }))
            }
            None => {}
        }
        if is_final {
            break;
        }
        margin *= if modes.waves.len() < FEW_MODES {
            4.0
        } else {
            2.0
        };
    }
    best
}

/// Some eigenfunctions `2 sin(mπx/a) sin(nπy/b)` of `-Δ`.
struct Modes {
    /// Each `[m, n]`.
    waves: Vec<[usize; 2]>,
    /// Every mode that is left out has at least the waves of one of these.
    frontier: Vec<[usize; 2]>,
}

impl Modes {
    /// The first mode and those with eigenvalues up to about `limit`, unless they are too many.
    fn below(equation: &Equation, limit: f64) -> Option<Self> {
        let [a, b] = [[1, 0], [0, 1]].map(|waves| equation.eigenvalue::<f64>(waves));
        let (mut waves, mut frontier) = (Vec::new(), Vec::new());
        for m in 1..=MAX_WAVES {
            let count =
                (((limit - a * (m * m) as f64) / b).sqrt() as usize).max(usize::from(m == 1));
            if count > MAX_WAVES || waves.len() + count > MAX_MODES {
                break;
            }
            waves.extend((1..=count).map(|n| [m, n]));
            frontier.push([m, count + 1]);
            if count == 0 {
                return Some(Self { waves, frontier });
            }
        }
        None
    }

    /// The means of a function times each product of two modes.
    fn matrix<T: Arithmetic>(&self, fit: &Fit<T>, cosines: &[Matrix<T>; 2]) -> Matrix<T> {
        let moments = transform(&cosines[0], &fit.series, &cosines[1]);
        // A product of two modes has a norm of at most 3/2.
        let error = ball::<T>(fit.error).scaled(1.5);
        Matrix::from_fn(self.waves.len(), self.waves.len(), |i, j| {
            // 2 sin A sin B = cos(A - B) - cos(A + B), in each variable.
            let ([m, n], [k, l]) = (self.waves[i], self.waves[j]);
            let along_y = |row: usize| moments[(row, n.abs_diff(l))].sub(&moments[(row, n + l)]);
            along_y(m.abs_diff(k)).sub(&along_y(m + k)).add(&error)
        })
    }
}

/// Entry `(j, k)` holds the mean of `cos(jπ(s + 1)/2) T_k(s)`, for `j <= most` and `k < terms`.
fn cosine_means<T: Arithmetic>(most: usize, terms: usize) -> Matrix<T> {
    let grid = Grid::<T>::new(5 * most / 2 + 40);
    let (n, points) = (grid.size(), grid.points());
    let frequency = |j: usize| T::pi(DOUBLE_BITS).mul(&whole(j)).div(&whole(2));
    let values = Matrix::from_fn(most + 1, n, |j, i| {
        frequency(j)
            .mul(&points[i].add(&whole(1)))
            .unary(Unary::Cos)
    });
    let means = T::product(
        &along_rows(&values, &grid.to_coefficients()),
        &gram(n, terms),
    );
    // Interpolating at n Chebyshev points errs by at most 2 (ω/2)^n / n!, whose parts overflow.
    let logarithm = (1..=n).fold(whole::<T>(0), |sum, k| {
        sum.add(&frequency(most).div(&whole(2 * k)).unary(Unary::Log))
    });
    let error = ball(magnitude(&logarithm.unary(Unary::Exp).mul(&whole(2))));
    means.map(|mean| mean.add(&error))
}

/// The least eigenvalues of `L` in order, and a lower bound of all the others.
struct Enclosures {
    /// Those of `L` on the modes alone, which bound the true ones from above.
    ritz: Vec<Interval>,
    values: Vec<Interval>,
    others: f64,
}

impl Enclosures {
    fn nearest_zero(&self) -> Interval {
        let others = Interval::new(self.others, f64::INFINITY);
        self.values.iter().fold(others, |nearest, &value| {
            if value.mig() < nearest.mig() {
                value
            } else {
                nearest
            }
        })
    }

    /// Whether more modes would gain little: the distance from zero is nearly that of the upper
    /// bounds, or the nearest eigenvalue is already enclosed about as tightly as rounding allows.
    fn is_sharp(&self) -> bool {
        let hope = self
            .ritz
            .iter()
            .map(|value| value.mig())
            .fold(f64::INFINITY, f64::min);
        let rounding = self
            .ritz
            .iter()
            .map(|value| value.width())
            .fold(0.0, f64::max);
        let nearest = self.nearest_zero();
        nearest.mig() > 0.6 * hope || nearest.width() <= 100.0 * rounding
    }
}

/// `fits` are those of `q` and of its square, and `top` is at least `q`.
fn enclose_eigenvalues<T: Arithmetic>(
    sampler: &Sampler<T>,
    modes: &Modes,
    fits: &[Fit<T>; 2],
    top: &T,
) -> Result<Option<Enclosures>, Stop> {
    let equation = sampler.equation;
    let left_out = modes
        .frontier
        .iter()
        .map(|&waves| equation.eigenvalue::<T>(waves))
        .reduce(|a, b| a.binary(Binary::Min, &b))
        .expect("some mode is left out");
    let half_tail = left_out.sub(top).div(&whole(2)).to_f64s().0;
    if half_tail <= 0.0 {
        return Ok(None);
    }
    let terms = [fits[0].series.rows(), fits[0].series.cols()];
    let most = |axis: usize| {
        modes
            .waves
            .iter()
            .map(|waves| 2 * waves[axis])
            .fold(0, usize::max)
    };
    let cosines = [0, 1].map(|axis| {
        let (most, terms) = (most(axis), terms[axis]);
        threads::abandonable(sampler.budget, most, move || cosine_means::<T>(most, terms))
    });
    let [across, up] = cosines;
    let cosines = [across?, up?];
    let [potential, squared] = fits.each_ref().map(|fit| modes.matrix(fit, &cosines));
    let mut upper = potential.map(T::neg);
    for (i, &waves) in modes.waves.iter().enumerate() {
        upper[(i, i)] = upper[(i, i)].add(&equation.eigenvalue(waves));
    }
    threads::abandonable(sampler.budget, modes.waves.len(), move || {
        between_bounds(&upper, &potential, &squared, half_tail)
    })
}

/// The eigenvalues of `upper`, which is `L` on the modes, bound those of `L` from above. Less the
/// coupling with the other modes, they do so from below.
fn between_bounds<T: Arithmetic>(
    upper: &Matrix<T>,
    potential: &Matrix<T>,
    squared: &Matrix<T>,
    half_tail: f64,
) -> Option<Enclosures> {
    let coupling = squared.sub(&T::product(potential, potential));
    let lower = upper.sub(&coupling.map(|entry| entry.div(&point(half_tail))));
    let eigenvalues = |matrix| {
        Some(
            T::eigenvalues(matrix)?
                .iter()
                .map(|value| value.convert(DOUBLE_BITS))
                .collect::<Vec<Interval>>(),
        )
    };
    let (ritz, lower) = (eigenvalues(upper)?, eigenvalues(&lower)?);
    let values: Vec<Interval> = lower
        .iter()
        .zip(&ritz)
        .map(|(lower, upper)| Interval::new(lower.lo().min(half_tail), upper.hi()))
        .collect();
    values
        .iter()
        .all(|value| !value.is_empty())
        .then_some(Enclosures {
            ritz,
            values,
            others: half_tail,
        })
}
