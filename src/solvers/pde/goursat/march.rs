//! Covers a quadrant with cells, row by row, halving those that are too large.

use super::cell::{Cell, Halve, Prover};
use super::cover::{Cover, Strip};
use super::edge::Edge;
use super::{Axis, GoursatProblem};
use crate::arith::{DOUBLE_BITS, Enclosure};
use crate::budget::Budget;
use crate::solvers::pde::PdeError;

/// The most cells that are tried in one quadrant, those that fail included.
const MAX_ATTEMPTS: u64 = 12_000;

#[derive(Clone, Copy, Debug)]
pub(super) struct Quality {
    /// The total degree of the series of `u_xy`.
    pub order: usize,
    /// The truncation error that a cell may have, relative to `|u_xy|` or to its unit.
    pub tol: f64,
    /// The units of `u_x`, `u_y` and `u_xy`.
    pub units: [f64; 3],
}

pub(super) struct March<'a, T> {
    axes: [Axis; 2],
    /// The origin and the extent of each axis.
    lines: [[T; 2]; 2],
    quality: Quality,
    prover: Prover<T>,
    attempts: u64,
    budget: &'a Budget,
}

/// How an attempt at a row ended.
enum Outcome {
    /// The row, and the edges on its top, the last one first.
    Done(Strip, Vec<Edge>),
    /// Its left edge in two halves.
    TooTall([Edge; 2]),
}

impl<'a, T: Enclosure> March<'a, T> {
    pub fn new(
        problem: &GoursatProblem,
        axes: [Axis; 2],
        quality: Quality,
        budget: &'a Budget,
    ) -> Self {
        Self {
            axes,
            lines: axes.each_ref().map(Axis::line),
            quality,
            prover: Prover::new(problem, quality),
            attempts: 0,
            budget,
        }
    }

    pub fn run(mut self) -> Result<Cover, PdeError> {
        let mut bottoms = Edge::of_data::<T>(
            &self.axes[0],
            self.quality,
            self.quality.units[0],
            self.budget,
        )?;
        let mut lefts = Edge::of_data::<T>(
            &self.axes[1],
            self.quality,
            self.quality.units[1],
            self.budget,
        )?;
        let mut rows = Vec::new();
        while let Some(left) = lefts.pop() {
            self.budget
                .report(|| format!("{:.0}% of the rows", 100.0 * left.span.from));
            match self.row(&left, bottoms.clone())? {
                Outcome::Done(row, tops) => {
                    rows.push(row);
                    bottoms = tops;
                }
                Outcome::TooTall([lower, upper]) => lefts.extend([upper, lower]),
            }
        }
        Ok(Cover {
            axes: self.axes,
            rows,
        })
    }

    /// `bottoms` has the last edge first.
    fn row(&mut self, first_left: &Edge, mut bottoms: Vec<Edge>) -> Result<Outcome, PdeError> {
        let (y, k) = first_left.span.place(&self.lines[1]);
        let mut corner = self.axes[1].data.evaluate(DOUBLE_BITS, |_| y.clone());
        let (mut left, mut patches, mut tops) = (first_left.clone(), Vec::new(), Vec::new());
        while let Some(bottom) = bottoms.pop() {
            let axes = self.axes;
            let near = || {
                [
                    axes[0].near(bottom.span.from),
                    axes[1].near(first_left.span.from),
                ]
            };
            self.budget.check_boxes(self.attempts)?;
            self.attempts += 1;
            if self.attempts > MAX_ATTEMPTS {
                return Err(PdeError::TooManyCells { near: near() });
            }
            let (x, h) = bottom.span.place(&self.lines[0]);
            let cell = Cell {
                start: [x, y.clone()],
                steps: [h.clone(), k.clone()],
                edges: [&bottom, &left],
                corner: &corner,
            };
            let too_small = || PdeError::NoInclusion { near: near() };
            match self.prover.prove(&cell) {
                Ok(proved) => {
                    let [top, right] = proved.edges;
                    patches.push(proved.patch);
                    tops.push(top);
                    (left, corner) = (right, corner.add(&bottom.rise(&h)));
                }
                Err(Halve(0)) => bottoms.extend(
                    bottom
                        .halves::<T>()
                        .ok_or_else(too_small)?
                        .into_iter()
                        .rev(),
                ),
                Err(Halve(_)) => {
                    return first_left
                        .halves::<T>()
                        .map(Outcome::TooTall)
                        .ok_or_else(too_small);
                }
            }
        }
        tops.reverse();
        Ok(Outcome::Done(
            Strip {
                span: first_left.span,
                patches,
            },
            tops,
        ))
    }
}
