//! The block triangular order of a square system, and the part of it that a box is working on.
//!
//! The equations of the first block hold only its own unknowns, those of the second hold these too,
//! and so on. Effort on a block is mostly wasted until those before it are narrow. The order only
//! steers the work: no proof rests on it.

use super::tuning::solve::{BLOCK_CONVERGED, BLOCK_NARROW, MAX_BLOCKS};
use crate::algebra::Relation;
use crate::arith::Interval;
use crate::search::System;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use std::collections::VecDeque;

#[derive(Clone, Debug)]
pub(crate) struct Blocks {
    of_variable: Vec<usize>,
    /// For each given constraint, the last block that it holds an unknown of.
    of_row: Vec<usize>,
    last: usize,
}

/// The blocks from `first` to `last`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Span {
    first: usize,
    pub last: usize,
}

impl Blocks {
    /// One block, unless `system` has as many equations as unknowns, and they fall apart.
    pub fn new(system: &System<Interval>) -> Self {
        let (n, relations) = (system.variable_count(), system.given_relations());
        let mut rows = system.tape().cones();
        rows.truncate(relations.len());
        rows.iter_mut().for_each(|row| row.retain(|&slot| slot < n));
        let equations: Vec<&[usize]> = (rows.iter().zip(relations))
            .filter(|(_, relation)| **relation == Relation::Equal)
            .map(|(row, _)| &row[..])
            .collect();
        let of_variable = triangular_order(&equations, n).unwrap_or_else(|| vec![0; n]);
        let last_of = |row: &Vec<usize>| row.iter().map(|&k| of_variable[k]).max().unwrap_or(0);
        Self {
            of_row: rows.iter().map(last_of).collect(),
            last: of_variable.iter().copied().max().unwrap_or(0),
            of_variable,
        }
    }

    /// Whether a search takes up some of the unknowns before others.
    pub fn are_several(&self) -> bool {
        self.last > 0
    }

    pub(super) fn all(&self) -> Span {
        Span {
            first: 0,
            last: self.last,
        }
    }

    /// The blocks worth work on `region`: up to the first with a wide side that is still `splittable`.
    pub(super) fn span(&self, region: &[Interval], splittable: impl Fn(Interval) -> bool) -> Span {
        let (mut first, mut last) = (self.last, self.last);
        for (side, &block) in region.iter().zip(&self.of_variable) {
            if block < last {
                let width = side.width() / side.mig().max(1.0);
                if width > BLOCK_CONVERGED {
                    first = first.min(block);
                }
                if width > BLOCK_NARROW && splittable(*side) {
                    last = block;
                }
            }
        }
        Span { first, last }
    }

    pub(super) fn variables(&self, span: Span) -> impl Iterator<Item = usize> {
        span.members(&self.of_variable)
    }

    pub(super) fn rows(&self, span: Span) -> impl Iterator<Item = usize> {
        span.members(&self.of_row)
    }

    pub(super) fn is_after(&self, span: Span, variable: usize) -> bool {
        self.of_variable[variable] > span.last
    }
}

impl Span {
    fn members(self, blocks: &[usize]) -> impl Iterator<Item = usize> {
        (0..blocks.len()).filter(move |&k| (self.first..=self.last).contains(&blocks[k]))
    }
}

/// The block of each of `n` variables (Dulmage and Mendelsohn): give each an equation of its own, and
/// take the strong components of "its equation holds".
pub(crate) fn triangular_order(equations: &[&[usize]], n: usize) -> Option<Vec<usize>> {
    let equation_of = (equations.len() == n).then(|| matching(equations))??;
    let mut graph: DiGraph<(), (), usize> = DiGraph::default();
    let nodes: Vec<_> = (0..n).map(|_| graph.add_node(())).collect();
    for (&node, &equation) in nodes.iter().zip(&equation_of) {
        graph.extend_with_edges(equations[equation].iter().map(|&k| (node, nodes[k])));
    }
    let components = kosaraju_scc(&graph);
    let mut blocks = vec![0; n];
    for (index, component) in components.iter().enumerate() {
        let block = index.min(index * MAX_BLOCKS / components.len());
        component
            .iter()
            .for_each(|node| blocks[node.index()] = block);
    }
    Some(blocks)
}

/// A different equation for each variable, that holds it; by augmenting paths, with a limit on the work.
/// The crate's own matching recurses along a whole band.
fn matching(equations: &[&[usize]]) -> Option<Vec<usize>> {
    let n = equations.len();
    let mut work = 100 * equations.iter().map(|row| row.len()).sum::<usize>();
    let (mut equation_of, mut variable_of) = (vec![None; n], vec![None; n]);
    // For each variable: the search that last reached it, and through which equation.
    let mut reached = vec![(usize::MAX, 0); n];
    for start in 0..n {
        let (mut queue, mut free) = (VecDeque::from([start]), None);
        while free.is_none() {
            let equation = queue.pop_front()?;
            work = work.checked_sub(equations[equation].len())?;
            for &variable in equations[equation] {
                if reached[variable].0 != start {
                    reached[variable] = (start, equation);
                    match equation_of[variable] {
                        Some(owner) => queue.push_back(owner),
                        None => free = Some(variable),
                    }
                }
            }
        }
        while let Some(variable) = free {
            let equation = reached[variable].1;
            equation_of[variable] = Some(equation);
            free = variable_of[equation].replace(variable);
        }
    }
    equation_of.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shuffled_blocks_are_put_back_in_order() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..50 {
            // Block `b` has the unknowns `names[2b]` and `names[2b + 1]`, and needs the block before.
            let n = 2 * random.usize(1..10);
            let mut names: Vec<usize> = (0..n).collect();
            random.shuffle(&mut names);
            let mut equations: Vec<&[usize]> = (0..n)
                .map(|k| &names[(k & !1).saturating_sub(1)..=k | 1])
                .collect();
            random.shuffle(&mut equations);
            let blocks = triangular_order(&equations, n).unwrap();
            assert!((0..n).all(|k| blocks[names[k]] == k / 2), "{equations:?}");
        }
    }

    #[test]
    fn a_structurally_singular_system_has_no_order() {
        assert_eq!(triangular_order(&[&[0], &[0], &[0, 1, 2]], 3), None);
    }
}
