//! The Goursat problem `u_xy = f(x, y, u, u_x, u_y)`, by Taylor series in two variables (Filippenko
//! and Zyuzin).
//!
//! The two characteristics cut the rectangle into at most four quadrants. `march` covers each with
//! cells, row by row away from the data, and `cell` proves one cell from its two incoming `edge`s.

mod cell;
mod cover;
mod edge;
mod form;
mod march;
#[cfg(test)]
mod tests;

use super::rectangle::{Side, precisely};
use super::{Approximation, PdeError, PdeOptions, check_symbols};
use crate::algebra::{Domain, Effort, Expr, simplify};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Reference, Scalar};
use crate::budget::{Budget, Stop};
use crate::forms::Tape;
use cover::Cover;
use march::{March, Quality};

const DEFAULT_ORDER: usize = 20;
const MAX_ORDER: usize = 40;
/// About how long to look for an identity between the two values at the corner.
const SIMPLIFY_NANOSECONDS: u64 = 200_000_000;
/// The default tolerance is this to the power of the order, so that cells keep about one size.
const DECAY: f64 = 0.2;
/// No tolerance below rounding errors is pursued.
const LEAST_TOL: f64 = 1e-16;
/// A first, cheap pass, whose result stands if the cells or the time do not suffice for a better one.
const ROUGH: Quality = Quality {
    order: 10,
    tol: 1e-4,
    units: [1.0; 3],
};

/// `u_xy = source`, with `u` given on the lines `y = corner[1]` and `x = corner[0]`.
#[derive(Clone, Debug)]
pub struct GoursatProblem {
    pub domains: [Domain; 2],
    /// The symbols for `u`, `u_x` and `u_y`.
    pub unknowns: [Expr; 3],
    pub source: Expr,
    /// Where the two lines cross: any point of the rectangle.
    pub corner: [Expr; 2],
    /// `u(x, corner[1])` as an expression in `x`, and `u(corner[0], y)` as one in `y`.
    pub data: [Expr; 2],
}

/// One direction of a quadrant, measured by a fraction from 0 at the corner to 1 at the far side.
#[derive(Clone, Copy, Debug)]
struct Axis {
    variable: Expr,
    origin: Expr,
    /// Negative if the quadrant lies below the corner.
    extent: Expr,
    /// The solution along this axis, where the other fraction is 0.
    data: Expr,
}

impl Axis {
    /// The ways from `origin` to the ends of `side`, the downward one first.
    fn from_corner(side: Side, origin: Expr, data: Expr) -> Result<Vec<Self>, PdeError> {
        let variable = side.variable;
        check_symbols(data, &[variable])?;
        side.check_holds(origin)?;
        let extents = [side.lo - origin, side.hi - origin]
            .into_iter()
            .filter(|extent| !extent.is_zero());
        let axes: Vec<Self> = extents
            .map(|extent| Self {
                variable,
                origin,
                extent,
                data,
            })
            .collect();
        let is_clear = origin.is_definite()
            && axes
                .iter()
                .all(|axis| !precisely(axis.extent).contains_zero());
        is_clear
            .then_some(axes)
            .ok_or(PdeError::BadDomain(variable))
    }

    fn fraction(&self, value: Expr) -> Expr {
        (value - self.origin) / self.extent
    }

    /// The origin and the extent.
    fn line<T: Scalar>(&self) -> [T; 2] {
        [self.origin, self.extent].map(|number| number.value(DOUBLE_BITS))
    }

    /// About the coordinate, for a message.
    fn near(&self, fraction: f64) -> f64 {
        let [origin, extent] = self.line::<f64>();
        origin + extent * fraction
    }
}

/// The one solution of a Goursat problem on its whole rectangle.
#[derive(Clone, Debug)]
pub struct GoursatSolution {
    sides: [Side; 2],
    /// By the direction in `x` and then in `y`, the downward ones first.
    quadrants: Vec<Vec<Cover>>,
    /// Why the search for a smaller error ended early.
    pub stop: Option<Stop>,
}

/// Proves that `problem` has exactly one solution on its rectangle, and encloses it.
pub fn solve_goursat(
    problem: &GoursatProblem,
    options: &PdeOptions,
) -> Result<GoursatSolution, PdeError> {
    let sides = Side::both(&problem.domains)?;
    if let Some(side) = sides
        .iter()
        .find(|side| problem.unknowns.contains(&side.variable))
    {
        return Err(PdeError::BadDomain(side.variable));
    }
    check_symbols(problem.source, &problem.variables())?;
    let [across, up] =
        [0, 1].map(|i| Axis::from_corner(sides[i], problem.corner[i], problem.data[i]));
    let task = Task {
        problem,
        sides,
        axes: [across?, up?],
        budget: &options.budget,
    };
    task.check_corner()?;
    let order = options
        .checked_order(1, MAX_ORDER)?
        .unwrap_or(DEFAULT_ORDER);
    let fine = Quality {
        order,
        tol: options
            .tol
            .unwrap_or(DECAY.powi(order.max(3) as i32))
            .max(LEAST_TOL),
        units: options.tol.map_or_else(|| task.units(), |_| ROUGH.units),
    };
    let coarse = Quality {
        units: fine.units,
        ..ROUGH
    };
    let rough =
        (options.order.is_none() && fine.tol < coarse.tol).then(|| task.solve::<Interval>(coarse));
    let (solution, quality) = match (task.solve::<Interval>(fine), rough) {
        (Ok(solution), _) => (solution, fine),
        (Err(PdeError::Stopped(stop)), Some(Ok(solution))) => (
            GoursatSolution {
                stop: Some(stop),
                ..solution
            },
            coarse,
        ),
        (Err(_), Some(Ok(solution))) => (solution, coarse),
        // The rough pass comes nearer to a singularity, and so tells better where it is.
        (Err(PdeError::TooManyCells { .. }), Some(Err(error))) | (Err(error), _) => {
            return Err(error);
        }
    };
    if options.audit {
        task.audit(&solution, quality)?;
    }
    Ok(solution)
}

impl GoursatProblem {
    fn variables(&self) -> [Expr; 5] {
        let [u, u_x, u_y] = self.unknowns;
        [
            self.domains[0].variable,
            self.domains[1].variable,
            u,
            u_x,
            u_y,
        ]
    }
}

struct Task<'a> {
    problem: &'a GoursatProblem,
    sides: [Side; 2],
    axes: [Vec<Axis>; 2],
    budget: &'a Budget,
}

impl Task<'_> {
    /// The two data must be proved equal at the corner: no tolerance would make a solution exist.
    fn check_corner(&self) -> Result<(), PdeError> {
        let axes = [self.axes[0][0], self.axes[1][0]];
        let values = axes.map(|axis| axis.data.at(&[(axis.variable, axis.origin)]));
        if let Some(i) = (0..2).find(|&i| !precisely(values[i]).is_bounded()) {
            return Err(PdeError::RoughData {
                data: axes[i].data,
                near: axes[i].near(0.0),
            });
        }
        let difference = values[0] - values[1];
        let effort = Effort::new(self.budget).capped(SIMPLIFY_NANOSECONDS);
        let difference = precisely(simplify(difference, &effort).unwrap_or(difference));
        if difference.is_point() && difference.contains_zero() {
            return Ok(());
        }
        Err(PdeError::Corner {
            values,
            differ: !difference.contains_zero(),
        })
    }

    /// The sizes of `u_x`, `u_y` and `u_xy`, where they are below 1. They follow from how much `u`
    /// would vary if it were the sum of its data, as seen on a small grid.
    fn units(&self) -> [f64; 3] {
        let (problem, axis) = (self.problem, self.axes[0][0]);
        let ([x, y, u, u_x, u_y], [a, b]) = (problem.variables(), problem.data);
        let sum = a + b - a.subs(&[(x, axis.origin)]);
        let source = problem
            .source
            .subs(&[(u, sum), (u_x, a.diff(x)), (u_y, b.diff(y))]);
        let tape = Tape::<f64>::compile(&[a.diff(x), b.diff(y), source], &[x, y], DOUBLE_BITS);
        let [lows, lengths] = [
            self.sides.map(|side| side.lo),
            self.sides.map(|side| side.length()),
        ]
        .map(|pair| pair.map(|number| number.value::<f64>(DOUBLE_BITS)));
        let spans = [lengths[0], lengths[1], lengths[0] * lengths[1]];
        // Uneven shares, which the zeros of a periodic function do not all meet.
        let shares = [0.03, 0.29, 0.47, 0.73, 0.97];
        let mut variation: f64 = 0.0;
        for place in shares.iter().flat_map(|&s| shares.map(|t| [s, t])) {
            let rates = tape.output_values(&[0, 1].map(|i| lows[i] + place[i] * lengths[i]));
            variation = (0..3)
                .map(|i| rates[i].abs() * spans[i])
                .fold(variation, f64::max);
        }
        spans.map(|span| {
            Some(variation / span)
                .filter(|unit| unit.is_normal())
                .map_or(1.0, |unit| unit.min(1.0))
        })
    }

    fn solve<T: Enclosure>(&self, quality: Quality) -> Result<GoursatSolution, PdeError> {
        let cover = |across: Axis, up: Axis| {
            March::<T>::new(self.problem, [across, up], quality, self.budget).run()
        };
        let column = |&across: &Axis| self.axes[1].iter().map(|&up| cover(across, up)).collect();
        let quadrants = self.axes[0].iter().map(column).collect::<Result<_, _>>()?;
        Ok(GoursatSolution {
            sides: self.sides,
            quadrants,
            stop: None,
        })
    }

    /// Proves existence again in the second arithmetic, and compares the enclosures on every cell.
    fn audit(&self, solution: &GoursatSolution, quality: Quality) -> Result<(), PdeError> {
        match self.solve::<Reference>(quality) {
            Ok(repeated)
                if solution
                    .covers()
                    .zip(repeated.covers())
                    .all(|(a, b)| a.agrees_with(b)) =>
            {
                Ok(())
            }
            Err(stopped @ PdeError::Stopped(_)) => Err(stopped),
            _ => Err(PdeError::AuditFailed),
        }
    }
}

impl GoursatSolution {
    fn covers(&self) -> impl Iterator<Item = &Cover> {
        self.quadrants.iter().flatten()
    }

    /// How many sub-rectangles have a series of their own.
    pub fn cells(&self) -> usize {
        self.covers().map(Cover::cells).sum()
    }

    /// Holds the solution at a point of the rectangle, whose coordinates may be uncertain.
    pub fn at(&self, x: Expr, y: Expr) -> Result<Interval, PdeError> {
        self.sides[0].check_holds(x)?;
        self.sides[1].check_holds(y)?;
        let value =
            |cover: &Cover| {
                cover.over([(0, x), (1, y)].map(|(i, value)| {
                    precisely(cover.axes[i].fraction(value)).convert(DOUBLE_BITS)
                }))
            };
        Ok(self
            .covers()
            .fold(Interval::EMPTY, |hull, cover| hull.hull(&value(cover))))
    }

    /// A polynomial on each cell.
    pub fn approximation(&self) -> Approximation {
        let join = |axis: Axis, parts: Vec<Approximation>| {
            let formula = parts
                .iter()
                .map(|part| part.formula)
                .reduce(|below, above| (axis.variable - axis.origin).choose(below, above));
            Approximation {
                formula: formula.unwrap_or(0.into()),
                error: parts.iter().map(|part| part.error).fold(0.0, f64::max),
            }
        };
        let [across, up] = self.quadrants[0][0].axes;
        let column =
            |covers: &Vec<Cover>| join(up, covers.iter().map(Cover::approximation).collect());
        join(across, self.quadrants.iter().map(column).collect())
    }
}
