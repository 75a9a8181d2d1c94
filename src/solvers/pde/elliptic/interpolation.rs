//! Replaces `g(s, t) = expr(s, t, w(s, t))`, for the approximation `w`, by a polynomial with a proved
//! error. See "Interpolation" in `docs/boundary.md`.

use super::Equation;
use super::arithmetic::{Arithmetic, transform};
use super::chebyshev::{Grid, Trial, from_trial};
use crate::algebra::Expr;
use crate::arith::{DOUBLE_BITS, Enclosure, Matrix, Regularity, Scalar, Unary, magnitude};
use crate::budget::Budget;
use crate::forms::Tape;
use crate::forms::series::{ANY_DEGREE, Recurrences, Series};
use crate::solvers::pde::PdeError;
use crate::solvers::pde::bounds::{at_least, ball, exact, mid_rad, point, sum, whole};

/// The highest derivative that bounds the decay of Chebyshev coefficients.
const MAX_ORDER: usize = 40;
/// Each side is cut into this many parts at first, and a patch is halved at most this often.
const PARTS: usize = 8;
const MAX_HALVINGS: usize = 24;
const MAX_PATCHES: usize = 2048;

/// `expr` at each point of the grids, where the unknown has `values`.
pub(super) fn on_grid<T: Scalar>(
    expr: Expr,
    variables: &[Expr; 3],
    grids: [&Grid<T>; 2],
    values: &Matrix<T>,
) -> Matrix<T> {
    let tape = Tape::<T>::compile(&[expr], variables, DOUBLE_BITS);
    let ([s, t], mut slots) = (grids.map(Grid::points), Vec::new());
    Matrix::from_fn(s.len(), t.len(), |i, j| {
        tape.evaluate(
            &[s[i].clone(), t[j].clone(), values[(i, j)].clone()],
            &mut slots,
        );
        slots[tape.outputs()[0]].clone()
    })
}

/// A polynomial near a function.
pub(super) struct Fit<T> {
    /// Holds the Chebyshev coefficients.
    pub series: Matrix<T>,
    /// At least the root mean square of the difference.
    pub error: f64,
    /// About the part of the error that no finer grid removes.
    pub rounding: f64,
}

/// The approximation `w`, ready for functions of it to be enclosed.
pub(super) struct Sampler<'a, T> {
    pub equation: &'a Equation,
    pub budget: &'a Budget,
    /// Holds the Chebyshev coefficients of `w`.
    pub coefficients: Matrix<T>,
    /// Holds every value of `w`.
    pub range: T,
    grids: [Grid<T>; 2],
    values: Matrix<T>,
    /// Boxes that cover the square times the range, on each of which the source is analytic.
    patches: Vec<[T; 3]>,
}

impl<'a, T: Arithmetic> Sampler<'a, T> {
    pub fn new(
        equation: &'a Equation,
        Trial(trial): &Trial,
        budget: &'a Budget,
    ) -> Result<Self, PdeError> {
        budget.check()?;
        let coefficients = transform(
            &from_trial(trial.rows()),
            &trial.to_points(DOUBLE_BITS),
            &from_trial(trial.cols()),
        );
        let grids = [coefficients.rows(), coefficients.cols()].map(Grid::for_terms);
        let values = to_values(&grids, &coefficients);
        let range = range(&coefficients, &values);
        let patches = smooth_patches(equation, &range)?;
        Ok(Self {
            equation,
            budget,
            coefficients,
            range,
            grids,
            values,
            patches,
        })
    }

    /// A polynomial near `expr` plus the series `extra`, which has the shape of `w`. The expression
    /// must be analytic wherever the source is.
    pub fn fit(&self, expr: Expr, extra: Option<&Matrix<T>>) -> Result<Fit<T>, PdeError> {
        let mut values = on_grid(
            expr,
            &self.equation.variables,
            self.grids.each_ref(),
            &self.values,
        );
        if let Some(extra) = extra {
            values = values.add(&to_values(&self.grids, extra));
        }
        let samples = values.map(mid_rad);
        let rounding = samples
            .entries()
            .iter()
            .map(|sample| sample.1)
            .fold(0.0, f64::max);
        let [across, up] = self.grids.each_ref().map(Grid::to_coefficients);
        let errors =
            exact(self.aliasing(expr, 0)?) + exact(self.aliasing(expr, 1)?) + exact(rounding);
        Ok(Fit {
            series: transform(&across, &samples.map(|sample| point(sample.0)), &up),
            error: at_least::<T>(Expr::pi() / 2 * errors),
            rounding,
        })
    }

    /// At least the largest error of interpolating `expr` along one axis: the least over `r` of
    /// `4 (1 + n/(r - 1)) max |∂^r g/∂θ^r| / n^r`, for `n` points and the coordinate `cos θ`.
    fn aliasing(&self, expr: Expr, axis: usize) -> Result<f64, PdeError> {
        let mut degrees = [0, 0, ANY_DEGREE];
        degrees[axis] = ANY_DEGREE;
        let recurrences = Recurrences::new(
            Tape::<T>::compile(&[expr], &self.equation.variables, DOUBLE_BITS),
            &degrees,
        );
        let n = self.grids[axis].size();
        let of_coordinate = wave_coefficients(&[whole::<T>(0), whole(1)], n);
        let of_unknown = wave_coefficients(&self.amplitudes(axis), n);
        let (mut series, mut largest) = (Series::default(), [0.0f64; MAX_ORDER + 1]);
        for patch in &self.patches {
            self.budget.check()?;
            recurrences.start(&mut series, patch, MAX_ORDER);
            if recurrences.regularity(&series) != Regularity::Smooth {
                return Err(PdeError::NotSmooth(self.range.convert(DOUBLE_BITS)));
            }
            for r in 1..=MAX_ORDER {
                series.set(axis, r, of_coordinate[r].clone());
                series.set(2, r, of_unknown[r].clone());
                recurrences.advance(&mut series, r);
                largest[r] = largest[r].max(magnitude(&recurrences.output(&series, 0)[r]));
            }
        }
        let (mut factorial, mut least) = (whole::<T>(1), f64::INFINITY);
        for (r, &coefficient) in largest.iter().enumerate().skip(2) {
            factorial = factorial.mul(&whole(r));
            let tail = whole::<T>(4 * (r - 1 + n)).div(&whole(r - 1));
            least = least.min(magnitude(&tail.mul(&factorial).mul(&point(coefficient))));
        }
        Ok(least)
    }

    /// Entry `k` holds the factor of `cos kθ` in `w`, whatever the other coordinate is.
    fn amplitudes(&self, axis: usize) -> Vec<T> {
        let lines = if axis == 0 {
            self.coefficients.clone()
        } else {
            self.coefficients.transpose()
        };
        (0..lines.rows())
            .map(|k| sum(lines.row(k).iter().map(|entry| ball(magnitude(entry)))))
            .collect()
    }

    /// Holds `expr` on the square, for every value of the unknown within `reach` of the range of `w`.
    /// Fails unless the source is analytic there.
    pub fn bound(&self, expr: Expr, reach: f64) -> Result<T, PdeError> {
        let tape = Tape::<T>::compile(&[expr], &self.equation.variables, DOUBLE_BITS);
        let patches = smooth_patches(self.equation, &self.range.add(&ball(reach)))?;
        let mut hull = T::empty(DOUBLE_BITS);
        for [s, t, u] in patches {
            for part in parts(&u, PARTS) {
                let value = tape.output_values(&[s.clone(), t.clone(), part]).remove(0);
                hull = hull.hull(&if value.is_empty() {
                    T::entire(DOUBLE_BITS)
                } else {
                    value
                });
            }
        }
        Ok(hull)
    }
}

fn to_values<T: Arithmetic>(grids: &[Grid<T>; 2], series: &Matrix<T>) -> Matrix<T> {
    transform(
        &grids[0].to_values(series.rows()),
        series,
        &grids[1].to_values(series.cols()),
    )
}

/// Entry `r > 0` holds Taylor coefficient `r` of `Σ amplitudes[k] cos kθ` at every `θ`, in steps of `1/n`.
fn wave_coefficients<T: Enclosure>(amplitudes: &[T], n: usize) -> Vec<T> {
    let mut terms = amplitudes.to_vec();
    let mut coefficients = vec![T::entire(DOUBLE_BITS)];
    for r in 1..=MAX_ORDER {
        for (k, term) in terms.iter_mut().enumerate() {
            *term = term.mul(&whole(k)).div(&whole(n * r));
        }
        coefficients.push(ball(magnitude(&sum(terms
            .iter()
            .map(|term| term.unary(Unary::Abs))))));
    }
    coefficients
}

/// Holds a series with these `values` on the grids. In the angles its extrema are critical points,
/// each within `π/2n` of a point of the grid, so second derivatives bound the difference.
fn range<T: Enclosure>(series: &Matrix<T>, values: &Matrix<T>) -> T {
    let phase = |k: usize, n: usize| T::pi(DOUBLE_BITS).mul(&whole(k)).div(&whole(2 * n));
    let bend = |k, l| {
        series[(k, l)]
            .unary(Unary::Abs)
            .mul(&phase(k, values.rows()).add(&phase(l, values.cols())).sqr())
    };
    let excess =
        sum(Matrix::from_fn(series.rows(), series.cols(), bend).into_entries()).div(&whole(2));
    let sampled = values
        .entries()
        .iter()
        .fold(whole::<T>(0), |hull, value| hull.hull(value));
    sampled.add(&ball(magnitude(&excess)))
}

/// `count` intervals that cover `interval`.
fn parts<T: Enclosure>(interval: &T, count: usize) -> Vec<T> {
    if !interval.is_bounded() {
        return vec![interval.clone()];
    }
    let (lo, hi) = interval.to_f64s();
    let cut = |i: usize| {
        if i == count {
            hi
        } else {
            (lo + (hi / count as f64 - lo / count as f64) * i as f64).clamp(lo, hi)
        }
    };
    (0..count)
        .map(|i| interval.span(cut(i), cut(i + 1)))
        .collect()
}

/// Boxes that cover the square times `range`, on each of which the source is proved analytic.
fn smooth_patches<T: Enclosure>(equation: &Equation, range: &T) -> Result<Vec<[T; 3]>, PdeError> {
    let tape = Tape::<T>::compile(&[equation.source], &equation.variables, DOUBLE_BITS);
    let strips = parts(&ball::<T>(1.0), PARTS);
    let mut pending: Vec<([T; 3], usize)> = strips
        .iter()
        .flat_map(|s| {
            strips
                .iter()
                .map(|t| ([s.clone(), t.clone(), range.clone()], 0))
        })
        .collect();
    let (mut patches, mut slots) = (Vec::new(), Vec::new());
    while let Some((patch, halvings)) = pending.pop() {
        tape.evaluate(&patch, &mut slots);
        if tape.regularity(&slots) == Regularity::Smooth {
            patches.push(patch);
        } else if halvings == MAX_HALVINGS || patches.len() > MAX_PATCHES {
            return Err(PdeError::NotSmooth(range.convert(DOUBLE_BITS)));
        } else {
            let side = 2 - halvings % 3;
            for half in parts(&patch[side], 2) {
                let mut smaller = patch.clone();
                smaller[side] = half;
                pending.push((smaller, halvings + 1));
            }
        }
    }
    Ok(patches)
}
