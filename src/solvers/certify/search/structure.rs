//! What a search needs to know of the shape of its problem.

use crate::search::triangular_order;
use crate::solvers::certify::kernel::case::Sought;
use crate::solvers::certify::kernel::graph::{Node, Op};
use crate::solvers::certify::kernel::interval::Interval;
use crate::solvers::certify::kernel::problem::{Problem, Relation};
use crate::solvers::certify::tuning::*;
use rustc_hash::FxHashSet;

pub(super) struct Structure {
    /// The nodes whose ranges the problem itself restricts.
    pub anchors: Vec<Node>,
    /// The variables that a nonlinear operation depends on, or that are discrete, ascending.
    pub nonlinear: Vec<Node>,
    /// For each of those, the others that share a short constraint with it.
    pub neighbours: Vec<Vec<Node>>,
    /// For each variable's node, its block. The equations of a block need no variable of a later one.
    blocks: Vec<usize>,
}

/// The places of the variables under `root`, ascending.
fn support(problem: &Problem, root: Node) -> Vec<usize> {
    let (mut seen, mut stack) = (FxHashSet::default(), vec![root]);
    while let Some(node) = stack.pop() {
        if seen.insert(node) {
            stack.extend(problem.ops[node].operands());
        }
    }
    let mut places: Vec<usize> = seen
        .iter()
        .filter_map(|node| problem.variables.binary_search(node).ok())
        .collect();
    places.sort_unstable();
    places
}

impl Structure {
    pub fn new(problem: &Problem, sought: Sought) -> Self {
        let (count, variables) = (problem.ops.len(), &problem.variables);
        let mut is_nonlinear: Vec<bool> = problem.grids.iter().map(Option::is_some).collect();
        for (node, op) in problem.ops.iter().enumerate().rev() {
            if is_nonlinear[node] || !matches!(op, Op::Sum(_)) {
                op.operands()
                    .into_iter()
                    .for_each(|operand| is_nonlinear[operand] = true);
            }
        }
        let supports: Vec<_> = problem
            .constraints
            .iter()
            .map(|constraint| support(problem, constraint.0))
            .collect();
        let mut neighbours = vec![Vec::new(); count];
        for support in supports
            .iter()
            .filter(|support| support.len() <= SHORT_CONSTRAINT)
        {
            let nodes = support
                .iter()
                .map(|&place| variables[place])
                .filter(|&node| is_nonlinear[node]);
            nodes
                .clone()
                .for_each(|node| neighbours[node].extend(nodes.clone()));
        }
        let equations = supports
            .iter()
            .zip(&problem.constraints)
            .filter(|pair| pair.1.1 == Relation::Equal);
        let equations: Vec<&[usize]> = equations.map(|pair| &pair.0[..]).collect();
        let mut blocks = vec![0; count];
        for (&node, block) in variables
            .iter()
            .zip(triangular_order(&equations, variables.len()).unwrap_or_default())
        {
            blocks[node] = block;
        }
        let constraints = problem.constraints.iter().map(|constraint| constraint.0);
        let objective = problem.objective.filter(|_| sought != Sought::Solutions);
        Self {
            anchors: constraints
                .chain(problem.identities.iter().copied())
                .chain(objective)
                .collect(),
            nonlinear: variables
                .iter()
                .copied()
                .filter(|&node| is_nonlinear[node])
                .collect(),
            neighbours,
            blocks,
        }
    }

    pub fn is_nonlinear(&self, variable: Node) -> bool {
        self.nonlinear.binary_search(&variable).is_ok()
    }

    /// The nonlinear variables up to the first block that is still wide. Later ones depend on it, and wait.
    pub fn focus(&self, ranges: &[Interval]) -> Vec<Node> {
        let is_wide =
            |&node: &Node| ranges[node].width() > NARROW_BLOCK * ranges[node].abs().lo.max(1.0);
        let nodes = self.nonlinear.iter().copied();
        let last = nodes
            .clone()
            .filter(is_wide)
            .map(|node| self.blocks[node])
            .min();
        nodes
            .filter(|&node| last.is_none_or(|last| self.blocks[node] <= last))
            .collect()
    }
}
