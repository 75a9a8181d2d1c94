//! Multiple shooting in floating point. A node is added wherever errors have grown by a fixed factor,
//! so a stable problem is solved by single shooting.

use super::integrator::{Arrival, Integrator};
use super::nodes::{Equations, Node, unknowns};
use super::{BoundaryValueProblem, Obstacle};
use crate::algebra::Expr;
use crate::arith::exact::simplest_between;
use crate::arith::{DOUBLE_BITS, Matrix};
use crate::budget::Budget;
use rug::Rational;

/// A new segment ends where errors have grown by the first factor, and is cut again at the second.
const GROWTH: f64 = 30.0;
const EXCESSIVE_GROWTH: f64 = 1000.0;
const MAX_UNKNOWNS: usize = 2000;
const MAX_STEPS: usize = 80;
const MAX_HALVINGS: i32 = 14;
/// Relative sizes of a Newton step: one that ends the iteration, and one that passes if there is no
/// more progress.
const CONVERGED: f64 = 2e-16;
const ACCEPTED: f64 = 1e-7;
/// A guess that depends on the time is read at least this often.
const GUESS_NODES: f64 = 16.0;

/// Nodes near a solution, among which are the `fixed` times.
pub(super) fn shoot(
    problem: &BoundaryValueProblem,
    fixed: &[Expr],
    budget: &Budget,
) -> Result<Vec<Node>, Obstacle> {
    let mut shooter = Shooter {
        problem,
        integrator: Integrator::new(problem, budget),
        budget,
    };
    let [start, end] = problem.span.map(|time| time.value::<f64>(DOUBLE_BITS));
    let mut attempt = |trusted: f64| {
        shooter
            .first_nodes(fixed, trusted)
            .and_then(|nodes| shooter.newton(nodes))
    };
    if problem.guess.iter().any(|entry| entry.has_symbols()) {
        return attempt(f64::NEG_INFINITY);
    }
    // Trust the trajectory from the guess all the way; or until before it is lost; or not at all.
    let first = match attempt(end) {
        Ok(nodes) => return Ok(nodes),
        Err(obstacle) => obstacle,
    };
    let lost = if let Obstacle::NoStart(time) = first {
        time
    } else {
        end
    };
    let mut obstacle = first;
    for share in [0.8, 0.0] {
        match attempt(start + share * (lost - start)) {
            Err(next @ Obstacle::Stopped(_)) => return Err(next),
            Err(next) if matches!(obstacle, Obstacle::NoStart(_)) => obstacle = next,
            Err(_) => {}
            nodes => return nodes,
        }
    }
    Err(obstacle)
}

/// Nodes, and where the trajectory of each arrives.
type Shot = (Vec<Node>, Vec<Arrival>);

struct Shooter<'a> {
    problem: &'a BoundaryValueProblem,
    integrator: Integrator<'a>,
    budget: &'a Budget,
}

impl Shooter<'_> {
    /// Nodes on the trajectory from the guess up to the time `trusted`. Later ones keep the last
    /// states, or take those of a guess that depends on the time.
    fn first_nodes(&mut self, fixed: &[Expr], trusted: f64) -> Result<Vec<Node>, Obstacle> {
        let problem = self.problem;
        let guess = |time: Expr| {
            let clock: f64 = time.value(DOUBLE_BITS);
            problem
                .guess
                .iter()
                .map(|entry| entry.evaluate(DOUBLE_BITS, |_| clock))
                .collect()
        };
        let is_curve = trusted == f64::NEG_INFINITY;
        let longest = (problem.span[1] - problem.span[0]).value::<f64>(DOUBLE_BITS)
            / if is_curve { GUESS_NODES } else { 0.5 };
        let mut nodes = vec![Node {
            time: fixed[0],
            states: guess(fixed[0]),
        }];
        for &goal in &fixed[1..] {
            while let Some(last) = nodes.last().filter(|node| node.time != goal) {
                let mut next = self.next_node(last, goal, longest)?;
                if next.clock() > trusted {
                    next.states = if is_curve {
                        guess(next.time)
                    } else {
                        last.states.clone()
                    };
                }
                self.push(&mut nodes, next)?;
            }
        }
        Ok(nodes)
    }

    /// The node on the trajectory from `last`, at `goal` or where errors have grown too much.
    fn next_node(&mut self, last: &Node, goal: Expr, longest: f64) -> Result<Node, Obstacle> {
        let (from, to) = (last.clock(), goal.value::<f64>(DOUBLE_BITS));
        let limit = if to - from < 1.5 * longest {
            to
        } else {
            from + longest
        };
        let arrival = self
            .integrator
            .follow(&last.states, [from, limit], GROWTH)?
            .ok_or(Obstacle::NoStart(from))?;
        let length = arrival.clock - from;
        let time = match [0.9, 1.0].map(|share| Rational::from_f64(from + share * length)) {
            _ if to - arrival.clock <= 0.05 * length => goal,
            [Some(early), Some(late)] if length > 1e-10 * from.abs().max(to.abs()) => {
                Expr::rational(simplest_between(&early, &late))
            }
            _ => return Err(Obstacle::NoStart(from)),
        };
        let arrival =
            self.integrator
                .follow(&last.states, [from, time.value(DOUBLE_BITS)], f64::INFINITY)?;
        Ok(Node {
            time,
            states: arrival.ok_or(Obstacle::NoStart(from))?.states,
        })
    }

    fn push(&self, nodes: &mut Vec<Node>, node: Node) -> Result<(), Obstacle> {
        self.budget.check_boxes(nodes.len() as u64)?;
        nodes.push(node);
        if nodes.len() * self.problem.states.len() > MAX_UNKNOWNS {
            Err(Obstacle::TooManyNodes)
        } else {
            Ok(())
        }
    }

    /// Where each node's trajectory is at the next one's time, unless one is lost.
    fn arrivals(&mut self, nodes: &[Node]) -> Result<Option<Vec<Arrival>>, Obstacle> {
        let mut arrivals = Vec::new();
        for pair in nodes.windows(2) {
            let end = pair[1].clock();
            match self.integrator.follow(
                &pair[0].states,
                [pair[0].clock(), end],
                EXCESSIVE_GROWTH.powi(3),
            )? {
                Some(arrival) if arrival.clock >= end => arrivals.push(arrival),
                _ => return Ok(None),
            }
        }
        Ok(Some(arrivals))
    }

    /// `nodes` with more of them on each segment over which errors grow excessively.
    fn refined(&mut self, nodes: &[Node], arrivals: &[Arrival]) -> Result<Vec<Node>, Obstacle> {
        let mut refined = vec![nodes[0].clone()];
        for (goal, arrival) in nodes[1..].iter().zip(arrivals) {
            while arrival.growth() > EXCESSIVE_GROWTH {
                let next = self.next_node(&refined[refined.len() - 1], goal.time, f64::INFINITY)?;
                if next.time == goal.time {
                    break;
                }
                self.push(&mut refined, next)?;
            }
            self.push(&mut refined, goal.clone())?;
        }
        Ok(refined)
    }

    fn newton(&mut self, mut nodes: Vec<Node>) -> Result<Vec<Node>, Obstacle> {
        let mut arrivals = self.arrivals(&nodes)?.ok_or(Obstacle::NewtonFailed)?;
        // The floor lets an iteration end that converges to the zero function.
        let floor = 1e-20 * largest(&unknowns(&nodes)).min(1.0);
        for _ in 0..MAX_STEPS {
            self.budget
                .report(|| format!("shooting over {} segments", arrivals.len()));
            if arrivals
                .iter()
                .any(|arrival| arrival.growth() > EXCESSIVE_GROWTH)
            {
                nodes = self.refined(&nodes, &arrivals)?;
                arrivals = self.arrivals(&nodes)?.ok_or(Obstacle::NewtonFailed)?;
            }
            let linearization = Linearization::new(self.problem, &nodes, &arrivals)?;
            let change = linearization.change(&nodes, &arrivals);
            let size =
                largest(&change) / (largest(&unknowns(&nodes)) + floor).max(f64::MIN_POSITIVE);
            if size <= CONVERGED {
                return Ok(nodes);
            }
            match self.damped_step(
                &nodes,
                &linearization,
                &change,
                if size <= ACCEPTED { 0 } else { MAX_HALVINGS },
            )? {
                Some(better) => (nodes, arrivals) = better,
                None if size <= ACCEPTED => return Ok(nodes),
                None => break,
            }
        }
        Err(Obstacle::NewtonFailed)
    }

    /// The longest part of `change` after which the same linearisation asks for a smaller one
    /// (Deuflhard's natural monotonicity test).
    fn damped_step(
        &mut self,
        nodes: &[Node],
        linearization: &Linearization,
        change: &[f64],
        halvings: i32,
    ) -> Result<Option<Shot>, Obstacle> {
        for share in (0..=halvings).map(|times| 0.5f64.powi(times)) {
            let mut moved = nodes.to_vec();
            moved
                .iter_mut()
                .flat_map(|node| &mut node.states)
                .zip(change)
                .for_each(|(state, change)| *state -= share * change);
            if let Some(arrivals) = self.arrivals(&moved)?
                && largest(&linearization.change(&moved, &arrivals))
                    < (1.0 - share / 4.0) * largest(change)
            {
                return Ok(Some((moved, arrivals)));
            }
        }
        Ok(None)
    }
}

struct Linearization {
    equations: Equations<f64>,
    inverse: Matrix<f64>,
}

impl Linearization {
    fn new(
        problem: &BoundaryValueProblem,
        nodes: &[Node],
        arrivals: &[Arrival],
    ) -> Result<Self, Obstacle> {
        let equations = Equations::new(problem, nodes);
        let flows: Vec<Matrix<f64>> = arrivals
            .iter()
            .map(|arrival| arrival.jacobian.clone())
            .collect();
        let jacobian = equations.jacobian(&unknowns(nodes), &flows);
        if !largest(jacobian.entries()).is_finite() {
            return Err(Obstacle::RoughConditions);
        }
        Ok(Self {
            inverse: jacobian.inverse().ok_or(Obstacle::Singular)?,
            equations,
        })
    }

    /// What Newton's method subtracts from the unknowns.
    fn change(&self, nodes: &[Node], arrivals: &[Arrival]) -> Vec<f64> {
        let unknowns = unknowns(nodes);
        let arrived = arrivals.iter().flat_map(|arrival| &arrival.states);
        let jumps = arrived
            .zip(&unknowns[nodes[0].states.len()..])
            .map(|(arrived, next)| arrived - next);
        self.inverse.mul_vec(
            &jumps
                .chain(self.equations.misses(&unknowns))
                .collect::<Vec<_>>(),
        )
    }
}

/// The maximum norm; infinite if an entry is not a number.
fn largest(values: &[f64]) -> f64 {
    values
        .iter()
        .map(|value| {
            if value.is_nan() {
                f64::INFINITY
            } else {
                value.abs()
            }
        })
        .fold(0.0, f64::max)
}
