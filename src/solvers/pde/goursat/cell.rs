//! The proof on one cell. See "One cell" in `docs/boundary.md`, whose names these are.
//!
//! The cell is `x = x0 + h s`, `y = y0 + k t` with `s` and `t` in `[0, 1]`. A polynomial `z` stands for
//! `u_xy`, and `u`, `p = u_x` and `q = u_y` follow from it and the two edges by exact integration.

use super::GoursatProblem;
use super::cover::Patch;
use super::edge::{Edge, shifted_by_one};
use super::form::Form;
use super::march::Quality;
use crate::arith::{DOUBLE_BITS, Enclosure, Matrix, Regularity, magnitude};
use crate::forms::Tape;
use crate::forms::series::{ANY_DEGREE, Recurrences, Series};
use crate::solvers::pde::bounds::{ball, mid_rad, point, sum, whole};

/// A larger contraction factor would still prove the cell, but inflate the errors that it passes on.
const MAX_CONTRACTION: f64 = 0.3;
const INFLATIONS: usize = 6;
/// The degrees of `x`, `y`, `u`, `p` and `q` along a ray.
const DEGREES: [usize; 5] = [1, 1, ANY_DEGREE, ANY_DEGREE, ANY_DEGREE];

/// What a cell starts from.
pub(super) struct Cell<'a, T> {
    /// `x0` and `y0`.
    pub start: [T; 2],
    /// `h` and `k`.
    pub steps: [T; 2],
    /// `u_x` on the bottom and `u_y` on the left.
    pub edges: [&'a Edge; 2],
    /// Holds `u(x0, y0)`.
    pub corner: &'a T,
}

pub(super) struct Proved {
    pub patch: Patch,
    /// `u_x` on the top and `u_y` on the right.
    pub edges: [Edge; 2],
}

/// The cell is too large: halve it along this axis.
pub(super) struct Halve(pub usize);

/// The approximations on a cell.
struct Expansion<T> {
    /// For each of `x`, `y`, `u`, `p` and `q`, its forms by degree.
    inputs: [Vec<Form<T>>; 5],
    /// At least the difference between `z` and the Taylor polynomial of `f`.
    mismatch: f64,
    /// About the size of `z`.
    size: f64,
}

pub(super) struct Prover<T> {
    quality: Quality,
    at_corner: (Recurrences<Form<T>>, Series<Form<T>>),
    on_rays: (Recurrences<T>, Series<T>),
    /// `f_u`, `f_p`, `f_q` and `f`.
    derivatives: Tape<T>,
}

impl<T: Enclosure> Prover<T> {
    pub fn new(problem: &GoursatProblem, quality: Quality) -> Self {
        let (f, variables) = (problem.source, problem.variables());
        let [f_u, f_p, f_q] = problem.unknowns.map(|unknown| f.diff(unknown));
        Self {
            quality,
            at_corner: (
                Recurrences::new(Tape::compile(&[f], &variables, DOUBLE_BITS), &DEGREES),
                Series::default(),
            ),
            on_rays: (
                Recurrences::new(Tape::compile(&[f], &variables, DOUBLE_BITS), &DEGREES),
                Series::default(),
            ),
            derivatives: Tape::compile(&[f_u, f_p, f_q, f], &variables, DOUBLE_BITS),
        }
    }

    pub fn prove(&mut self, cell: &Cell<T>) -> Result<Proved, Halve> {
        let expansion = self.expand(cell);
        let ranges = form_ranges(&expansion, [1.0, 1.0]);
        let remainder = self.remainder(&ranges);
        if !remainder.is_finite()
            || remainder > self.quality.tol * expansion.size.max(self.quality.units[2])
        {
            let [across, up] = [[0.5, 1.0], [1.0, 0.5]]
                .map(|reach| self.remainder(&form_ranges(&expansion, reach)));
            return Err(cell.halve_where_larger([up, across]));
        }
        let defect = ball::<T>(expansion.mismatch).add(&ball(remainder));
        let bound = self.include(cell, &ranges.map(sum), &defect)?;
        Ok(cell.finish(&expansion, bound))
    }

    /// The Taylor recurrences: the form of degree `m` of `f` gives that of `z`, and so the forms of
    /// degree `m + 1` of `p` and `q`, and of degree `m + 2` of `u`.
    fn expand(&mut self, cell: &Cell<T>) -> Expansion<T> {
        let (order, (recurrences, series)) = (self.quality.order, &mut self.at_corner);
        let mut inputs = cell.forms_of_edges(order);
        let ([h, k], mut mismatch, mut size) = (&cell.steps, whole::<T>(0), 0.0);
        recurrences.start(
            series,
            &inputs.each_ref().map(|forms| forms[0].clone()),
            order,
        );
        for m in 0..=order {
            if m > 0 {
                for (slot, forms) in inputs.iter().enumerate().filter(|input| m < input.1.len()) {
                    series.set(slot, m, forms[m].clone());
                }
                recurrences.advance(series, m);
            }
            for (j, coefficient) in recurrences.output(series, 0)[m].0.iter().enumerate() {
                let (z, radius) = mid_rad(coefficient);
                (mismatch, size) = (mismatch.add(&ball(radius)), size + z.abs());
                let across = point::<T>(z).mul(h).div(&whole(m - j + 1));
                let [.., u, p, q] = &mut inputs;
                u[m + 2].0[j + 1] = across.mul(k).div(&whole(j + 1));
                p[m + 1].0[j + 1] = point::<T>(z).mul(k).div(&whole(j + 1));
                q[m + 1].0[j] = across;
            }
        }
        Expansion {
            inputs,
            mismatch: magnitude(&mismatch),
            size,
        }
    }

    /// Lagrange's remainder of `f` along every ray; infinite unless `f` is analytic on the cell.
    fn remainder(&mut self, ranges: &[Vec<T>; 5]) -> f64 {
        let (order, (recurrences, series)) = (self.quality.order + 1, &mut self.on_rays);
        // Coefficient j of Σ λ^m H_m at λ is Σ C(m, j) λ^(m - j) H_m. The ranges of the forms H_m
        // hold zero, so their sum for λ = 1 holds it for every λ in [0, 1].
        let inputs = ranges.each_ref().map(|ranges| shifted_by_one(ranges));
        recurrences.start(
            series,
            &inputs.each_ref().map(|input| input[0].clone()),
            order,
        );
        if recurrences.regularity(series) != Regularity::Smooth {
            return f64::INFINITY;
        }
        for m in 1..=order {
            for (slot, input) in inputs.iter().enumerate().filter(|input| m < input.1.len()) {
                series.set(slot, m, input[m].clone());
            }
            recurrences.advance(series, m);
        }
        magnitude(&recurrences.output(series, 0)[order])
    }

    /// The fixed-point inclusion: a bound `Z` of `|u_xy - z|`. `values` holds the approximations.
    fn include(&self, cell: &Cell<T>, values: &[T; 5], defect: &T) -> Result<f64, Halve> {
        let [h, k] = cell.steps.each_ref().map(|step| ball::<T>(magnitude(step)));
        let (inherited, mut slots) = (cell.errors(0.0), Vec::new());
        let mut candidate = 2.0 * magnitude(defect);
        for _ in 0..INFLATIONS {
            let mut widened = values.clone();
            widened[2..]
                .iter_mut()
                .zip(cell.errors(candidate))
                .for_each(|(value, error)| *value = value.add(&error));
            self.derivatives.evaluate(&widened, &mut slots);
            if self.derivatives.regularity(&slots) != Regularity::Smooth {
                break;
            }
            let lipschitz = [0, 1, 2].map(|i| &slots[self.derivatives.outputs()[i]]);
            let [by_u, by_p, by_q] = [
                lipschitz[0].mul(&h).mul(&k),
                lipschitz[1].mul(&k),
                lipschitz[2].mul(&h),
            ];
            let contraction = by_u.add(&by_p).add(&by_q);
            if magnitude(&contraction) > MAX_CONTRACTION {
                return Err(
                    cell.halve_where_larger([by_q, by_p].map(|part| magnitude(&part.add(&by_u))))
                );
            }
            let forcing = sum(lipschitz
                .iter()
                .zip(&inherited)
                .map(|(factor, error)| factor.mul(error)))
            .add(defect);
            let bound = magnitude(&forcing.div(&whole::<T>(1).sub(&contraction)));
            if bound <= candidate && bound.is_finite() {
                return Ok(bound);
            }
            candidate = 2.0 * bound;
        }
        Err(cell.halve_where_larger([0.0; 2]))
    }
}

impl<T: Enclosure> Cell<'_, T> {
    /// The forms of `x`, `y`, `u`, `p` and `q` for `z = 0`, with room for a `z` of degree `order`.
    fn forms_of_edges(&self, order: usize) -> [Vec<Form<T>>; 5] {
        let [mut x, mut y, mut u, mut p, mut q] =
            [1, 1, order + 2, order + 1, order + 1].map(|degree| {
                (0..=degree)
                    .map(|m| Form(vec![whole::<T>(0); m + 1]))
                    .collect::<Vec<_>>()
            });
        let ([h, k], [bottom, left]) = (&self.steps, self.edges);
        [x[0].0[0], y[0].0[0]] = self.start.clone();
        [x[1].0[0], y[1].0[1]] = self.steps.clone();
        u[0].0[0] = point(mid_rad(self.corner).0);
        for m in 0..=order {
            p[m].0[0] = point(bottom.slope[m]);
            q[m].0[m] = point(left.slope[m]);
            u[m + 1].0[0] = p[m].0[0].mul(h).div(&whole(m + 1));
            u[m + 1].0[m + 1] = q[m].0[m].mul(k).div(&whole(m + 1));
        }
        [x, y, u, p, q]
    }

    /// Balls that hold the errors of `u`, `p` and `q`, if that of `z` is at most `bound`.
    fn errors(&self, bound: f64) -> [T; 3] {
        let ([h, k], z) = (&self.steps, ball::<T>(bound));
        let [bottom, left] = self.edges.map(|edge| ball::<T>(edge.error));
        let (p, q) = (bottom.add(&z.mul(k)), left.add(&z.mul(h)));
        [
            ball::<T>(mid_rad(self.corner).1)
                .add(&left.mul(k))
                .add(&p.mul(h)),
            p,
            q,
        ]
    }

    /// The axis with clearly the more `blame`, or else the one along which the cell is wider.
    fn halve_where_larger(&self, blame: [f64; 2]) -> Halve {
        let is_clear = blame[0] > 1.5 * blame[1] || blame[1] > 1.5 * blame[0];
        let sizes = if is_clear {
            blame
        } else {
            self.edges.map(|edge| edge.span.width)
        };
        Halve(usize::from(sizes[1] > sizes[0]))
    }

    fn finish(&self, expansion: &Expansion<T>, bound: f64) -> Proved {
        let [u_error, p_error, q_error] = self.errors(bound).map(|error| magnitude(&error));
        let [u, p, q] = [2, 3, 4].map(|slot| by_powers(&expansion.inputs[slot]));
        let terms = self.edges[0].slope.len();
        let top: Vec<T> = (0..terms)
            .map(|i| sum(p.row(i).iter().rev().cloned()))
            .collect();
        let right: Vec<T> = (0..terms)
            .map(|j| sum(q.column(j).into_iter().rev()))
            .collect();
        let samples = u.map(mid_rad);
        let error =
            sum(samples.entries().iter().map(|sample| ball::<T>(sample.1))).add(&ball(u_error));
        Proved {
            patch: Patch {
                span: self.edges[0].span,
                coefficients: samples.map(|sample| sample.0),
                error: magnitude(&error),
            },
            edges: [
                Edge::new(self.edges[0].span, &top, p_error),
                Edge::new(self.edges[1].span, &right, q_error),
            ],
        }
    }
}

/// Entry `(i, j)` multiplies `s^i t^j`.
fn by_powers<T: Enclosure>(forms: &[Form<T>]) -> Matrix<T> {
    Matrix::from_fn(forms.len(), forms.len(), |i, j| {
        forms
            .get(i + j)
            .map_or_else(|| whole(0), |form| form.0[j].clone())
    })
}

/// Holds each form of each input, for `s` and `t` from 0 to `reach`. Above degree 0, each holds zero.
fn form_ranges<T: Enclosure>(expansion: &Expansion<T>, reach: [f64; 2]) -> [Vec<T>; 5] {
    let range = |(m, form): (usize, &Form<T>)| {
        let monomial = |j: usize| {
            T::from_f64s(
                f64::from(m == 0),
                reach[0].powi((m - j) as i32) * reach[1].powi(j as i32),
                DOUBLE_BITS,
            )
        };
        sum(form
            .0
            .iter()
            .enumerate()
            .map(|(j, coefficient)| coefficient.mul(&monomial(j))))
    };
    expansion
        .inputs
        .each_ref()
        .map(|forms| forms.iter().enumerate().map(range).collect())
}
