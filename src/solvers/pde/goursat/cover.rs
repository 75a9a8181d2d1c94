//! The proved cells of a quadrant, and the values and the formula that they give.

use super::Axis;
use super::edge::Span;
use crate::algebra::Expr;
use crate::arith::round::add_up;
use crate::arith::{Interval, Matrix};
use crate::forms::series::horner;
use crate::solvers::pde::Approximation;
use crate::solvers::pde::bounds::{exact, rounded_series};

/// The solution on one cell of a row.
#[derive(Clone, Debug)]
pub(super) struct Patch {
    pub span: Span,
    /// Entry `(i, j)` multiplies `s^i t^j`, where both go from 0 to 1 over the cell.
    pub coefficients: Matrix<f64>,
    /// At least the distance between the polynomial and the solution.
    pub error: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Strip {
    pub span: Span,
    pub patches: Vec<Patch>,
}

#[derive(Clone, Debug)]
pub(super) struct Cover {
    pub axes: [Axis; 2],
    pub rows: Vec<Strip>,
}

impl Span {
    /// The part of `fractions` in this span, if any, in a variable that goes from 0 to 1 over it.
    fn local(self, fractions: Interval) -> Option<Interval> {
        let part = fractions.intersect(&Interval::new(self.from, self.from + self.width));
        (!part.is_empty()).then(|| (part - Interval::point(self.from)).scale(self.width.recip()))
    }

    /// The first `count` powers of that variable.
    fn powers(self, axis: &Axis, count: usize) -> Vec<Expr> {
        let local = (axis.fraction(axis.variable) - exact(self.from)) / exact(self.width);
        (0..count).map(|power| local.powi(power as i32)).collect()
    }
}

impl Patch {
    fn at(&self, s: Interval, t: Interval) -> Interval {
        let coefficients = self
            .coefficients
            .map(|&coefficient| Interval::point(coefficient));
        let in_s: Vec<Interval> = (0..coefficients.rows())
            .map(|i| horner(coefficients.row(i), &t))
            .collect();
        horner(&in_s, &s).inflate(self.error)
    }
}

impl Cover {
    fn patches(&self) -> impl Iterator<Item = (&Strip, &Patch)> {
        self.rows
            .iter()
            .flat_map(|row| row.patches.iter().map(move |patch| (row, patch)))
    }

    pub fn cells(&self) -> usize {
        self.patches().count()
    }

    /// Holds the solution at every point of the quadrant with these fractions; empty if there is none.
    pub fn over(&self, [across, up]: [Interval; 2]) -> Interval {
        let rows = self
            .rows
            .iter()
            .filter_map(|row| Some((row, row.span.local(up)?)));
        let values = rows.flat_map(|(row, t)| {
            row.patches
                .iter()
                .filter_map(move |patch| Some(patch.at(patch.span.local(across)?, t)))
        });
        values.fold(Interval::EMPTY, |hull, value| hull.hull(&value))
    }

    /// Whether both enclosures overlap at the centre and the far corner of each of these cells.
    pub fn agrees_with(&self, other: &Self) -> bool {
        self.patches().all(|(row, patch)| {
            [0.5, 1.0].into_iter().all(|place| {
                let fractions = [patch.span, row.span]
                    .map(|span| Interval::point(span.from + place * span.width));
                let place = Interval::point(place);
                !patch
                    .at(place, place)
                    .intersect(&other.over(fractions))
                    .is_empty()
            })
        })
    }

    pub fn approximation(&self) -> Approximation {
        let error = self
            .patches()
            .map(|(_, patch)| patch.error)
            .fold(0.0, f64::max);
        let allowance = error / 8.0;
        let of_row = |row: &Strip| {
            let terms = row.patches[0].coefficients.rows();
            let up = row.span.powers(&self.axes[1], terms);
            let of_patch = |patch: &Patch| {
                (
                    patch.span,
                    rounded_series(
                        &patch.coefficients,
                        &patch.span.powers(&self.axes[0], terms),
                        &up,
                        allowance,
                    ),
                )
            };
            (
                row.span,
                piecewise(
                    &self.axes[0],
                    &row.patches.iter().map(of_patch).collect::<Vec<_>>(),
                ),
            )
        };
        let formula = piecewise(
            &self.axes[1],
            &self.rows.iter().map(of_row).collect::<Vec<_>>(),
        );
        Approximation {
            formula,
            error: add_up(error, allowance),
        }
    }
}

/// Each formula on its span, as a balanced tree of choices.
fn piecewise(axis: &Axis, parts: &[(Span, Expr)]) -> Expr {
    match parts.split_at(parts.len() / 2) {
        ([], rest) => rest[0].1,
        (near, far) => (axis.fraction(axis.variable) - exact(far[0].0.from))
            .choose(piecewise(axis, near), piecewise(axis, far)),
    }
}
