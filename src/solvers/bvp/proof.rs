//! Krawczyk's test on the shooting equations `F(s) = 0`. See "The theorem for `bvp`" in
//! `docs/boundary.md`.

use super::nodes::{Equations, Node, unknowns};
use super::{BoundaryValueProblem, BvpError, Obstacle};
use crate::algebra::Expr;
use crate::arith::krawczyk::enclose_zero;
use crate::arith::{
    BigInterval, DOUBLE_BITS, Enclosure, Interval, Matrix, Reference, Regularity, Scalar,
};
use crate::budget::Budget;
use crate::solvers::ode::{
    Halt, InitialValueProblem, OdeMethod, OdeOptions, OdeSolution, flow_jacobian, solve_ode,
};

/// The audit follows the centres in multiprecision, to this many digits.
const AUDIT_DIGITS: u32 = 20;

/// A box for the states at each node.
type Boxes = Vec<Vec<Interval>>;

pub(super) struct Prover<'a> {
    pub problem: &'a BoundaryValueProblem,
    pub nodes: &'a [Node],
    pub budget: &'a Budget,
}

impl Prover<'_> {
    /// Boxes near the nodes that hold exactly one zero of `F`.
    pub fn krawczyk<T: Enclosure>(&self, digits: Option<u32>) -> Result<Boxes, Obstacle> {
        let equations = Equations::<T>::new(self.problem, self.nodes);
        let center: Vec<T> = unknowns(self.nodes)
            .iter()
            .map(|&x| Interval::point(x).convert(DOUBLE_BITS))
            .collect();
        let preconditioner: Matrix<T> = self
            .jacobian(&equations, &center)?
            .mid()
            .inverse()
            .ok_or(Obstacle::Singular)?
            .to_points(DOUBLE_BITS);
        let (residual, mut obstacle) = (self.residual(&equations, &center, digits)?, None);
        let found = enclose_zero(&center, &residual, &preconditioner, &mut |sides| {
            self.jacobian(&equations, sides)
                .map_err(|error| obstacle = Some(error))
                .ok()
        });
        let sides = found.map_err(|excess| match obstacle {
            Some(stopped @ Obstacle::Stopped(_)) => stopped,
            // On a later, inflated box, a failure only means that inflation went too far.
            Some(obstacle) if excess.is_infinite() => obstacle,
            _ => Obstacle::NoInclusion(excess),
        })?;
        let sides: Vec<Interval> = sides.iter().map(|side| side.convert(DOUBLE_BITS)).collect();
        Ok(sides
            .chunks(self.problem.states.len())
            .map(<[_]>::to_vec)
            .collect())
    }

    /// Repeats the test, and fails unless it finds the zero where `boxes` has it.
    pub fn audit(&self, boxes: &Boxes) -> Result<(), BvpError> {
        let overlap = |(a, b): (&Interval, &Interval)| !a.intersect(b).is_empty();
        match self.krawczyk::<Reference>(Some(AUDIT_DIGITS)) {
            Ok(repeated)
                if repeated
                    .iter()
                    .flatten()
                    .zip(boxes.iter().flatten())
                    .all(overlap) =>
            {
                Ok(())
            }
            Err(stopped @ Obstacle::Stopped(_)) => Err(stopped.into()),
            _ => Err(BvpError::AuditFailed),
        }
    }

    /// Holds `F` at the `center`, which is that of the nodes.
    fn residual<T: Enclosure>(
        &self,
        equations: &Equations<T>,
        center: &[T],
        digits: Option<u32>,
    ) -> Result<Vec<T>, Obstacle> {
        let mut residual = Vec::new();
        for (segment, pair) in self.nodes.windows(2).enumerate() {
            let from: Vec<Interval> = pair[0]
                .states
                .iter()
                .copied()
                .map(Interval::point)
                .collect();
            let flow = self.follow(segment, &from, digits)?;
            let jump = |(arrived, &next): (&BigInterval, &f64)| {
                arrived
                    .sub(&arrived.span(next, next))
                    .convert::<T>(DOUBLE_BITS)
            };
            residual.extend(flow.final_states().iter().zip(&pair[1].states).map(jump));
        }
        residual.extend(equations.misses(center));
        Ok(residual)
    }

    /// Holds `F'` over `sides`, on which `F` is proved smooth.
    fn jacobian<T: Enclosure>(
        &self,
        equations: &Equations<T>,
        sides: &[T],
    ) -> Result<Matrix<T>, Obstacle> {
        let mut slots = Vec::new();
        equations
            .conditions
            .evaluate(&equations.probes(sides), &mut slots);
        if equations.conditions.regularity(&slots) != Regularity::Smooth {
            return Err(Obstacle::RoughConditions);
        }
        let flow = |(segment, from): (usize, &[T])| {
            let from: Vec<Interval> = from.iter().map(|side| side.convert(DOUBLE_BITS)).collect();
            let jacobian = flow_jacobian(
                &self.segment(segment, &[]),
                &from,
                self.nodes[segment + 1].time,
                self.budget,
            );
            jacobian
                .map(|jacobian| jacobian.convert(DOUBLE_BITS))
                .map_err(|halt| self.obstacle(segment, halt))
        };
        let starts = sides
            .chunks(self.problem.states.len())
            .take(self.nodes.len() - 1);
        Ok(equations.jacobian(
            sides,
            &starts
                .enumerate()
                .map(flow)
                .collect::<Result<Vec<_>, _>>()?,
        ))
    }

    /// Encloses every solution from the box `from` over one segment.
    pub fn follow(
        &self,
        segment: usize,
        from: &[Interval],
        digits: Option<u32>,
    ) -> Result<OdeSolution, Obstacle> {
        let (problem, options) = (
            self.segment(segment, from),
            OdeOptions {
                method: OdeMethod::Lohner,
                digits,
                ..OdeOptions::default()
            },
        );
        let solution = solve_ode(
            &problem,
            problem.start,
            self.nodes[segment + 1].time,
            &options,
            self.budget,
        );
        let solution = solution.map_err(|_| self.obstacle(segment, Halt::Undefined))?;
        solution
            .halt()
            .map_or(Ok(solution), |halt| Err(self.obstacle(segment, halt)))
    }

    fn segment(&self, segment: usize, from: &[Interval]) -> InitialValueProblem {
        InitialValueProblem {
            time: self.problem.time,
            states: self.problem.states.clone(),
            rates: self.problem.rates.clone(),
            start: self.nodes[segment].time,
            initial: from
                .iter()
                .map(Enclosure::to_ends)
                .map(|(lo, hi)| Expr::uncertain(lo, hi))
                .collect(),
            parameters: Vec::new(),
        }
    }

    fn obstacle(&self, segment: usize, halt: Halt) -> Obstacle {
        match halt {
            Halt::Budget(stop) => Obstacle::Stopped(stop),
            _ => Obstacle::Flow(self.nodes[segment].clock(), halt),
        }
    }
}
