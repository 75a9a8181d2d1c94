//! What one cell hands to the next: the derivative of the solution along their common edge.

use super::Axis;
use super::march::Quality;
use crate::arith::{DOUBLE_BITS, Enclosure, Regularity, magnitude};
use crate::budget::Budget;
use crate::forms::series::{Recurrences, Series};
use crate::solvers::pde::PdeError;
use crate::solvers::pde::bounds::{ball, mid_rad, point, sum, whole};

/// No edge is shorter than this fraction of its axis.
const SHORTEST: f64 = 1.0 / (1u64 << 30) as f64;
const MAX_EDGES: usize = 1 << 14;

/// A part of an [`Axis`]. Halving `[0, 1]` made it, so its width is exact.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    pub from: f64,
    pub width: f64,
}

impl Span {
    fn halves(self) -> Option<[Self; 2]> {
        let width = self.width / 2.0;
        (width >= SHORTEST).then(|| [self.from, self.from + width].map(|from| Self { from, width }))
    }

    /// The first coordinate and the signed length, on an axis with this origin and extent.
    pub fn place<T: Enclosure>(self, [origin, extent]: &[T; 2]) -> (T, T) {
        (
            origin.add(&extent.scaled(self.from)),
            extent.scaled(self.width),
        )
    }
}

#[derive(Clone, Debug)]
pub(super) struct Edge {
    pub span: Span,
    /// The derivative as a polynomial in a variable that goes from 0 to 1 along the edge.
    pub slope: Vec<f64>,
    /// At least the distance between the polynomial and the true derivative.
    pub error: f64,
}

impl Edge {
    /// From enclosed coefficients, whose radii join the `error`.
    pub fn new<T: Enclosure>(span: Span, coefficients: &[T], error: f64) -> Self {
        let (slope, radii): (Vec<f64>, Vec<f64>) = coefficients.iter().map(mid_rad).unzip();
        Self {
            span,
            slope,
            error: magnitude(&sum(radii.into_iter().chain([error]).map(ball::<T>))),
        }
    }

    /// Holds the change of the solution along the edge, whose signed length is `step`.
    pub fn rise<T: Enclosure>(&self, step: &T) -> T {
        let terms = self
            .slope
            .iter()
            .enumerate()
            .rev()
            .map(|(i, &coefficient)| point::<T>(coefficient).div(&whole(i + 1)));
        sum(terms).add(&ball(self.error)).mul(step)
    }

    /// The same derivative on each half of the edge, unless that is too short.
    pub fn halves<T: Enclosure>(&self) -> Option<[Self; 2]> {
        let [first, second] = self.span.halves()?;
        let coefficients: Vec<T> = self
            .slope
            .iter()
            .zip(0..)
            .map(|(&c, i)| point::<T>(c).scaled(0.5f64.powi(i)))
            .collect();
        Some([
            Self::new(first, &coefficients, self.error),
            Self::new(second, &shifted_by_one(&coefficients), self.error),
        ])
    }

    /// The data of `axis` on edges that cover it, the last one first. Each has the Taylor polynomial
    /// at its start, and Lagrange's remainder.
    pub fn of_data<T: Enclosure>(
        axis: &Axis,
        quality: Quality,
        unit: f64,
        budget: &Budget,
    ) -> Result<Vec<Self>, PdeError> {
        let Quality { order, tol, .. } = quality;
        let recurrences = Recurrences::<T>::on_lines(
            &[axis.data.diff(axis.variable), axis.data],
            &[axis.variable],
            DOUBLE_BITS,
        );
        let (line, mut series) = (axis.line::<T>(), Series::default());
        let mut expand = |at: T, step: &T| {
            recurrences.along(&mut series, &[at], std::slice::from_ref(step), order + 1);
            (recurrences.regularity(&series) == Regularity::Smooth)
                .then(|| recurrences.output(&series, 0).to_vec())
        };
        let (mut edges, mut pending) = (
            Vec::new(),
            vec![Span {
                from: 0.0,
                width: 1.0,
            }],
        );
        while let Some(span) = pending.pop() {
            budget.check()?;
            let (start, step) = span.place(&line);
            let over = expand(start.add(&step.mul(&step.span(0.0, 1.0))), &step);
            let remainder = over.map_or(f64::INFINITY, |over| magnitude(&over[order + 1]));
            let is_accurate = |taylor: &Vec<T>| {
                taylor.iter().all(T::is_bounded)
                    && remainder <= tol * magnitude(&taylor[0]).max(unit)
            };
            match (expand(start, &step).filter(is_accurate), span.halves()) {
                (Some(taylor), _) => edges.push(Self::new(span, &taylor[..=order], remainder)),
                (None, Some(halves)) if edges.len() < MAX_EDGES => pending.extend(halves),
                (None, _) => {
                    return Err(PdeError::RoughData {
                        data: axis.data,
                        near: axis.near(span.from),
                    });
                }
            }
        }
        Ok(edges)
    }
}

/// The coefficients of `p(s + 1)` from those of `p(s)`: entry `j` is the sum of `C(m, j) p[m]`.
pub(super) fn shifted_by_one<T: Enclosure>(polynomial: &[T]) -> Vec<T> {
    let mut shifted = polynomial.to_vec();
    for done in 0..shifted.len() {
        for i in (done..shifted.len() - 1).rev() {
            shifted[i] = shifted[i].add(&shifted[i + 1]);
        }
    }
    shifted
}
