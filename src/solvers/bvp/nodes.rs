//! The shooting equations, in any arithmetic. For states `s_0 … s_m` at the nodes they are
//! `flow_i(s_i) - s_{i+1} = 0` for each `i < m`, and then the conditions.

use super::BoundaryValueProblem;
use crate::algebra::Expr;
use crate::arith::{DOUBLE_BITS, Matrix, Scalar};
use crate::forms::Tape;
use crate::solvers::ode::side_of;

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub time: Expr,
    /// Near the states of the solution.
    pub states: Vec<f64>,
}

impl Node {
    /// About the time.
    pub fn clock(&self) -> f64 {
        self.time.value(DOUBLE_BITS)
    }
}

pub(super) struct Equations<T> {
    /// The conditions, and then the derivative of each by each probe.
    pub conditions: Tape<T>,
    /// For each probe, the index of its unknown.
    columns: Vec<usize>,
    size: usize,
}

impl<T: Scalar> Equations<T> {
    /// The time of each probe must be among the `nodes`.
    pub fn new(problem: &BoundaryValueProblem, nodes: &[Node]) -> Self {
        let (size, symbols) = (
            problem.states.len(),
            problem
                .probes
                .iter()
                .map(|probe| probe.symbol)
                .collect::<Vec<_>>(),
        );
        let slopes = problem
            .conditions
            .iter()
            .flat_map(|condition| symbols.iter().map(|&symbol| condition.diff(symbol)));
        let outputs: Vec<Expr> = problem.conditions.iter().copied().chain(slopes).collect();
        let node_at = |time: Expr| {
            let same = nodes.iter().position(|node| node.time == time);
            same.or_else(|| {
                nodes
                    .iter()
                    .position(|node| side_of(node.time, time) == Ok(0))
            })
            .expect("a node for each probe")
        };
        let columns = problem
            .probes
            .iter()
            .map(|probe| node_at(probe.time) * size + probe.state)
            .collect();
        Self {
            conditions: Tape::compile(&outputs, &symbols, DOUBLE_BITS),
            columns,
            size,
        }
    }

    /// The values of the probes, from those of all `unknowns`.
    pub fn probes(&self, unknowns: &[T]) -> Vec<T> {
        self.columns
            .iter()
            .map(|&column| unknowns[column].clone())
            .collect()
    }

    /// The values of the conditions.
    pub fn misses(&self, unknowns: &[T]) -> Vec<T> {
        self.conditions.output_values(&self.probes(unknowns))[..self.size].to_vec()
    }

    /// The Jacobian of all equations, from that of the flow over each segment.
    pub fn jacobian(&self, unknowns: &[T], flows: &[Matrix<T>]) -> Matrix<T> {
        let (n, zero) = (self.size, T::from_int(0, DOUBLE_BITS));
        let mut jacobian = Matrix::filled(unknowns.len(), unknowns.len(), zero.clone());
        for (segment, flow) in flows.iter().enumerate() {
            for i in 0..n {
                let row = &mut jacobian.row_mut(segment * n + i)[segment * n..];
                row[..n].clone_from_slice(flow.row(i));
                row[n + i] = zero.int(-1);
            }
        }
        let slopes = self
            .conditions
            .output_values(&self.probes(unknowns))
            .split_off(n);
        for (index, slope) in slopes.iter().enumerate() {
            let place = (
                flows.len() * n + index / self.columns.len(),
                self.columns[index % self.columns.len()],
            );
            jacobian[place] = jacobian[place].add(slope);
        }
        jacobian
    }
}

/// The states of all nodes, one after another.
pub(super) fn unknowns(nodes: &[Node]) -> Vec<f64> {
    nodes
        .iter()
        .flat_map(|node| &node.states)
        .copied()
        .collect()
}
