//! Following a curve through boxes, after Michelucci and Faudot.
//!
//! Each step takes the coordinate along which the curve moves fastest, and proves with Krawczyk's
//! operator that for each of its values the box holds exactly one point of the curve. That box holds
//! the end of the step before, so it is the same arc: the path cannot jump to another branch.

use super::SetError;
use super::implicit::{Implicit, middle, point_box};
use crate::algebra::{Constraint, Domain, Expr, Relation};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval};
use crate::budget::{Budget, Stats, Stop};
use crate::forms::{Expansion, Tape};
use crate::search::boxes::{Sides, intersection, is_inside};
use crate::solvers::Problem;
use std::fmt;
use std::time::Instant;

/// Without a tolerance, a step is at most this share of the domain.
const DEFAULT_STEP: f64 = 1.0 / 128.0;
/// Where a step this much shorter than the longest fails, the curve counts as singular.
const SHORTEST: f64 = 1e-8;
/// A curve that gets this far out is not followed further.
const HORIZON: f64 = 1e15;
const MAX_SIDES: usize = 1 << 21;

/// Why a curve was followed no further.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Closed,
    Edge,
    Singular,
    Far,
    Stopped(Stop),
}

impl fmt::Display for End {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Closed => "the curve is a closed loop",
            Self::Edge => "the curve leaves the domain",
            Self::Singular => {
                "the curve may be singular here: a crossing, a cusp, a corner or its end"
            }
            Self::Far => "the curve runs out beyond 1e15",
            Self::Stopped(stop) => return stop.fmt(f),
        })
    }
}

/// The answer of [`trace`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Curve {
    pub variables: Vec<Expr>,
    /// In order along the curve. Each holds one arc of it, and no other solution.
    pub boxes: Vec<Vec<Interval>>,
    /// What is before the first box, and after the last.
    pub ends: [End; 2],
    pub stats: Stats,
}

/// Follows the curve of `equations` both ways from its point near `start`, in steps of at most `tol`.
pub fn trace(
    equations: &[Constraint],
    domains: &[Domain],
    start: &[f64],
    tol: Option<f64>,
    budget: &Budget,
) -> Result<Curve, SetError> {
    let began = Instant::now();
    let problem = Problem::checked(equations, domains)?;
    let (exprs, dimension) = (problem.equations(), problem.variables.len());
    if dimension < 2
        || exprs.len() + 1 != dimension
        || equations.iter().any(|c| c.relation != Relation::Equal)
    {
        return Err(SetError::Needs(
            "equations only, one fewer than its two or more unknowns",
        ));
    } else if exprs.iter().any(|expr| expr.has_uncertainty()) {
        return Err(SetError::Needs(
            "exact coefficients; `pave` takes uncertain ones",
        ));
    } else if start.len() != dimension {
        return Err(SetError::Needs("a starting value for each unknown"));
    }
    let tape = Tape::compile(&exprs, &problem.variables, DOUBLE_BITS);
    let mut tracer = Tracer {
        expansion: Expansion::new(&tape),
        domain: problem.outer_box(DOUBLE_BITS),
        tol,
        budget,
        attempts: 0,
        boxes: Vec::new(),
    };
    let origin = tracer.point_near(start).ok_or(SetError::NoStart)?;
    let mut ends = [tracer.follow(&origin, -1.0); 2];
    tracer.boxes.reverse();
    if ends[0] != End::Closed {
        ends[1] = tracer.follow(&origin, 1.0);
    }
    Ok(Curve {
        variables: problem.variables,
        boxes: tracer.boxes,
        ends,
        stats: Stats {
            boxes: tracer.attempts,
            seconds: began.elapsed().as_secs_f64(),
        },
    })
}

/// A proved point of the curve.
#[derive(Clone)]
struct Station {
    enclosure: Sides,
    /// The way on, scaled so that its largest component is ±1.
    tangent: Vec<f64>,
    /// That component.
    axis: usize,
}

/// One proved step.
struct Arc {
    enclosure: Sides,
    /// A box around the enclosure that holds no other solution.
    territory: Sides,
    next: Station,
}

struct Tracer<'a> {
    expansion: Expansion<'a, Interval>,
    domain: Sides,
    tol: Option<f64>,
    budget: &'a Budget,
    attempts: u64,
    boxes: Vec<Sides>,
}

impl Tracer<'_> {
    fn other_axes(&self, axis: usize) -> Vec<usize> {
        (0..self.domain.len()).filter(|&k| k != axis).collect()
    }

    fn point_near(&mut self, start: &[f64]) -> Option<Station> {
        let all: Vec<usize> = (0..start.len()).collect();
        let (mut point, mut implicit) = (start.to_vec(), Implicit(&mut self.expansion));
        implicit
            .project(&mut point, &all, &self.domain)
            .then_some(())?;
        let unknowns = implicit.pivots(&point, &all)?;
        let mut enclosure = point_box(&point);
        implicit.enclose(&mut enclosure, &unknowns)?;
        self.station(
            enclosure,
            all.into_iter().find(|k| !unknowns.contains(k))?,
            1.0,
        )
    }

    /// The station at `enclosure`, for a path on which coordinate `axis` moves the way of `sign`.
    fn station(&mut self, enclosure: Sides, axis: usize, sign: f64) -> Option<Station> {
        let (point, others) = (middle(&enclosure), self.other_axes(axis));
        let mut implicit = Implicit(&mut self.expansion);
        let pull = implicit.slopes_at(&point, &[axis])?;
        let mut tangent = implicit
            .slopes_at(&point, &others)?
            .inverse()?
            .mul_vec(pull.entries());
        tangent.insert(axis, -1.0);
        let axis =
            (0..tangent.len()).max_by(|&a, &b| tangent[a].abs().total_cmp(&tangent[b].abs()))?;
        let scale = -sign / tangent[axis].abs();
        tangent.iter_mut().for_each(|component| *component *= scale);
        Some(Station {
            enclosure,
            tangent,
            axis,
        })
    }

    fn longest_step(&self, at: &Station) -> f64 {
        let reach = |k: usize| match self.domain[k].width() {
            width if width.is_finite() => width,
            _ => 4.0 * at.enclosure[k].mag().max(1.0),
        };
        let along =
            |(k, speed): (usize, &f64)| self.tol.unwrap_or(DEFAULT_STEP * reach(k)) / speed.abs();
        at.tangent
            .iter()
            .enumerate()
            .map(along)
            .fold(f64::MAX, f64::min)
    }

    fn follow(&mut self, origin: &Station, way: f64) -> End {
        let mut at = origin.clone();
        at.tangent
            .iter_mut()
            .for_each(|component| *component *= way);
        let (mut step, mut has_left) = (f64::INFINITY, false);
        loop {
            let is_full = self.boxes.len() * self.domain.len() > MAX_SIDES;
            if let Some(stop) = self
                .budget
                .check_boxes(self.attempts)
                .err()
                .or(is_full.then_some(Stop::MemoryLimit))
            {
                return End::Stopped(stop);
            }
            self.attempts += 1;
            let longest = self.longest_step(&at);
            step = step.min(longest);
            // A step that ends on the origin could not tell whether it has passed it.
            let is_clear =
                |arc: &Arc| intersection(&arc.next.enclosure, &origin.enclosure).is_none();
            let Some(arc) = self.step(&at, step).filter(is_clear) else {
                step *= 0.4;
                if step <= SHORTEST * longest.min(at.enclosure[at.axis].mag().max(1.0)) {
                    return End::Singular;
                }
                continue;
            };
            self.boxes
                .extend(intersection(&arc.enclosure, &self.domain));
            if has_left && passes(&at, &arc, &origin.enclosure) {
                return End::Closed;
            } else if intersection(&arc.next.enclosure, &self.domain).is_none() {
                return End::Edge;
            } else if arc
                .next
                .enclosure
                .iter()
                .zip(&self.domain)
                .any(|(x, whole)| x.mag() > HORIZON && !whole.is_bounded())
            {
                return End::Far;
            }
            (at, step, has_left) = (arc.next, 1.5 * step, true);
        }
    }

    fn step(&mut self, from: &Station, length: f64) -> Option<Arc> {
        let (axis, others) = (from.axis, self.other_axes(from.axis));
        let ahead = from
            .enclosure
            .iter()
            .zip(&from.tangent)
            .map(|(x, speed)| x.mid() + length * speed);
        let mut end = point_box(&ahead.collect::<Vec<_>>());
        intersection(&end[axis..=axis], &from.enclosure[axis..])
            .is_none()
            .then_some(())?;
        let mut enclosure: Sides = from
            .enclosure
            .iter()
            .zip(&end)
            .map(|(a, b)| a.hull(b))
            .collect();
        let mut implicit = Implicit(&mut self.expansion);
        let territory = implicit.enclose(&mut enclosure, &others)?;
        // A solution on the far face that lies in the territory is the end of this arc.
        others.iter().for_each(|&k| end[k] = enclosure[k]);
        let mut point = middle(&end);
        implicit.project(&mut point, &others, &end);
        let mut end = point_box(&point);
        implicit.enclose(&mut end, &others)?;
        is_inside(&end, &territory).then_some(())?;
        let next = self.station(end, axis, from.tangent[axis].signum())?;
        // A sharp turn would leave the direction in doubt.
        (next.tangent[axis].abs() > 0.2).then_some(Arc {
            enclosure,
            territory,
            next,
        })
    }
}

/// Whether the point of the curve in `origin` lies on `arc`, beyond the station that it came `from`.
fn passes(from: &Station, arc: &Arc, origin: &[Interval]) -> bool {
    let gain = (origin[from.axis] - from.enclosure[from.axis]).scale(from.tangent[from.axis]);
    gain.is_positive() && is_inside(origin, &arc.territory)
}
