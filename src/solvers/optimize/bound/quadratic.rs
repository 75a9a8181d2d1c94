//! Lower bounds of `g.d + d'Hd/2` over a box of offsets `d`, for interval `g` and `H`.
//!
//! The quadratic is bounded below by a sum of parabolas, one in each coordinate. The radii of `H`
//! are first moved to the diagonal, by `2|uv| <= u^2 w/z + v^2 z/w` for any positive weights. If
//! what remains is proved positive definite, it is replaced by a tangent plane at its minimum.

use crate::arith::round::{add_down, add_up, div_up, mul_up};
use crate::arith::{Enclosure, Interval};
use crate::solvers::optimize::cholesky::{Cholesky, Envelope};
use crate::solvers::optimize::point::nearest_in;

/// If Cholesky's method runs to its end in floating point, it has factored a matrix whose entries
/// differ by at most about `n * EPSILON * sqrt(a_ii a_jj)` (Demmel). So lowering the diagonal by
/// this share first proves a matrix of order up to [`MAX_ORDER`] positive definite.
const DEFINITENESS_MARGIN: f64 = 1e-9;
pub(super) const MAX_ORDER: usize = 1000;
/// Shares of the diagonal that are left to the parabolas. A positive one bounds them on the whole
/// line, and a negative one lets a singular matrix pass.
const SHARES_KEPT: [f64; 2] = [1e-9, -1e-8];
const DESCENT_SWEEPS: usize = 6;

/// `slope * d + curvature * d^2 / 2`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Parabola {
    pub slope: Interval,
    pub curvature: f64,
}

impl Parabola {
    /// A lower bound over `offsets`, which hold zero.
    pub fn minimum(self, offsets: Interval) -> f64 {
        let right = self.minimum_up_to(self.slope.lo(), offsets.hi());
        right.min(self.minimum_up_to(-self.slope.hi(), -offsets.lo()))
    }

    fn minimum_up_to(self, slope: f64, end: f64) -> f64 {
        if end == 0.0 || (slope >= 0.0 && self.curvature >= 0.0) {
            return 0.0;
        }
        let (slope_at, curvature) = (Interval::point(slope), Interval::point(self.curvature));
        if self.curvature > 0.0 && -slope <= mul_up(self.curvature, end) {
            return (-slope_at.sqr() / curvature).scale(0.5).lo();
        }
        let end = if end.is_finite() {
            Interval::point(end)
        } else {
            Interval::new(f64::MAX, end)
        };
        ((slope_at + curvature.scale(0.5) * end) * end)
            .lo()
            .min(0.0)
    }

    /// Narrows `offsets` to where the parabola can be at most `limit`.
    pub fn narrow(self, offsets: Interval, limit: f64) -> Interval {
        let curvature = Interval::point(self.curvature);
        let mean_slope = self.slope + curvature.scale(0.5) * offsets;
        let narrowed = offsets.reverse_mul(&mean_slope, &Interval::new(f64::NEG_INFINITY, limit));
        if !(self.curvature > 0.0 && limit.is_finite()) {
            return narrowed;
        }
        let reach = (self.slope.sqr() + curvature.scale(2.0).scale(limit)).sqrt();
        narrowed.intersect(&(((-reach).hull(&reach) - self.slope) / curvature))
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Quadratic {
    /// The lower triangle of a matrix `A` with `d'Ad <= d'Hd`.
    matrix: Vec<f64>,
    /// The diagonal of `H` less all that the other entries can amount to.
    dominant: Vec<f64>,
    weights: Vec<f64>,
    cholesky: Cholesky,
    minimizer: Vec<f64>,
}

impl Quadratic {
    /// Fills `parabolas`, and returns the constant that goes with their sum. `layout` is a square.
    pub fn underestimate(
        &mut self,
        gradient: &[Interval],
        hessian: &[Interval],
        layout: &Envelope,
        offsets: &[Interval],
        parabolas: &mut Vec<Parabola>,
    ) -> Interval {
        let n = offsets.len();
        self.fold_radii(hessian, offsets);
        parabolas.clear();
        let is_coupled = |i: usize| self.dominant[i] != self.matrix[i * (n + 1)];
        let diagonal = |i: usize, share: f64| self.matrix[i * (n + 1)] * (1.0 - share);
        let share = SHARES_KEPT.into_iter().find(|&share| {
            let lowered = |i: usize| {
                if is_coupled(i) {
                    diagonal(i, share) * (1.0 - DEFINITENESS_MARGIN)
                } else {
                    1.0
                }
            };
            self.cholesky.factor(layout, &self.matrix, lowered, None)
        });
        let Some(share) = share else {
            parabolas.extend(
                gradient
                    .iter()
                    .zip(&self.dominant)
                    .map(|(&slope, &curvature)| Parabola { slope, curvature }),
            );
            return Interval::ZERO;
        };
        for (i, &slope) in gradient.iter().enumerate() {
            let whole = self.matrix[i * (n + 1)];
            let factored = if self.dominant[i] != whole {
                whole * (1.0 - share)
            } else {
                0.0
            };
            self.matrix[i * (n + 1)] = factored;
            parabolas.push(Parabola {
                slope,
                curvature: add_down(whole, -factored),
            });
        }
        self.descend(gradient, offsets);
        // A positive semidefinite `A` has `d'Ad/2 >= (Am).d - m'Am/2` for any `m`.
        let mut constant = Interval::ZERO;
        for (i, parabola) in parabolas.iter_mut().enumerate() {
            let terms = self
                .minimizer
                .iter()
                .enumerate()
                .map(|(j, &m)| Interval::point(self.entry(i, j)).scale(m));
            let pull: Interval = terms.sum();
            parabola.slope += pull;
            constant -= pull.scale(self.minimizer[i]).scale(0.5);
        }
        constant
    }

    fn entry(&self, i: usize, j: usize) -> f64 {
        self.matrix[i.max(j) * self.weights.len() + i.min(j)]
    }

    fn fold_radii(&mut self, hessian: &[Interval], offsets: &[Interval]) {
        let n = offsets.len();
        self.weights.clear();
        self.weights
            .extend(offsets.iter().map(|side| side.mag().clamp(1e-30, 1e30)));
        self.matrix.clear();
        self.matrix.resize(n * n, 0.0);
        self.dominant.clear();
        for i in 0..n {
            let (mut radii, mut middles) = (0.0, 0.0);
            for j in (0..n).filter(|&j| j != i && !offsets[i].is_point() && !offsets[j].is_point())
            {
                let entry = hessian[i.max(j) * n + i.min(j)];
                if entry != Interval::ZERO {
                    self.matrix[i.max(j) * n + i.min(j)] = entry.mid();
                    radii = add_up(radii, mul_up(entry.rad(), self.weights[j]));
                    middles = add_up(middles, mul_up(entry.mid().abs(), self.weights[j]));
                }
            }
            let diagonal = add_down(hessian[i * (n + 1)].lo(), -div_up(radii, self.weights[i]));
            self.matrix[i * (n + 1)] = diagonal;
            self.dominant
                .push(add_down(diagonal, -div_up(middles, self.weights[i])));
        }
    }

    /// Roughly minimises the factored part over the box: a Newton step, then coordinate descent.
    fn descend(&mut self, gradient: &[Interval], offsets: &[Interval]) {
        self.minimizer.clear();
        let n = offsets.len();
        let force = |i: usize| {
            if self.matrix[i * (n + 1)] > 0.0 {
                -gradient[i].mid()
            } else {
                0.0
            }
        };
        self.minimizer.extend((0..n).map(force));
        self.cholesky.solve(&mut self.minimizer);
        if self
            .minimizer
            .iter()
            .zip(offsets)
            .all(|(&m, side)| side.contains(m))
        {
            return;
        }
        self.minimizer.fill(0.0);
        for _ in 0..DESCENT_SWEEPS {
            for (i, &side) in offsets.iter().enumerate() {
                if self.entry(i, i) > 0.0 {
                    let pull: f64 = self
                        .minimizer
                        .iter()
                        .enumerate()
                        .map(|(j, m)| self.entry(i, j) * m)
                        .sum();
                    self.minimizer[i] = nearest_in(
                        side,
                        self.minimizer[i] - (gradient[i].mid() + pull) / self.entry(i, i),
                    );
                }
            }
        }
    }
}
