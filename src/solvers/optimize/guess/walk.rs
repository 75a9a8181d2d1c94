//! Tabu search for models whose variables are all whole.
//!
//! Each step moves one variable by 1. The gradients predict what every such move would change, exactly
//! so where no variable multiplies itself. A constraint weighs more the longer it stays broken.

use crate::algebra::Relation;
use crate::budget::Budget;
use crate::search::Grid;
use crate::search::tuning::whole_numbers::{STEPS_PER_VARIABLE, WALK_SHARE};
use crate::solvers::optimize::derivatives::Derivatives;
use crate::solvers::optimize::search::Compiled;

const DIRECTIONS: [f64; 2] = [-1.0, 1.0];

pub(super) struct Walker<'a> {
    compiled: &'a Compiled,
    functions: Derivatives<'a, f64>,
    work: u64,
    /// Walks since the last one that helped.
    failures: u32,
}

impl<'a> Walker<'a> {
    pub fn new(compiled: &'a Compiled) -> Option<Self> {
        let is_whole = |grid: &Option<Grid>| matches!(grid, Some(Grid::Whole));
        (compiled.is_discrete() && compiled.grids.iter().all(is_whole)).then_some(())?;
        Some(Self {
            compiled,
            functions: Derivatives::new(&compiled.floats)?,
            work: 0,
            failures: 0,
        })
    }

    pub fn is_due(&self, other_work: u64) -> bool {
        let share = WALK_SHARE * (4.0 / f64::from(4 + self.failures)).max(0.1);
        self.work as f64 <= share * other_work as f64
    }

    /// The best feasible point on a walk from `x`, if its value is below `target`.
    pub fn run(
        &mut self,
        mut x: Vec<f64>,
        mut target: f64,
        random: &mut fastrand::Rng,
        budget: &Budget,
    ) -> Option<Vec<f64>> {
        let (relations, n) = (&self.compiled.relations, x.len());
        let (mut best, mut free_from) = (None, vec![[0; 2]; n]);
        let (mut weights, mut changes) = (Vec::new(), vec![[0.0; 2]; n]);
        let (mut step, mut last) = (0, STEPS_PER_VARIABLE * n);
        while step < last && (step % 16 > 0 || budget.check().is_ok()) {
            step += 1;
            self.functions.evaluate(&x);
            self.functions.differentiate();
            self.work += self.functions.costs().0 + 2 * n as u64;
            if weights.len() < relations.len() {
                weights = self.first_weights();
            }
            let is_feasible = self.predict(&mut weights, &mut changes);
            if is_feasible && self.functions.output(relations.len()) < target {
                (best, target) = (Some(x.clone()), self.functions.output(relations.len()));
                last = last.max(step + 2 * n).min(10 * STEPS_PER_VARIABLE * n);
            }
            let mut chosen = (f64::INFINITY, None);
            for k in (random.usize(..n)..).take(n).map(|k| k % n) {
                for (side, direction) in DIRECTIONS.into_iter().enumerate() {
                    if changes[k][side] < chosen.0
                        && free_from[k][side] <= step
                        && self.compiled.inner[k].contains(x[k] + direction)
                    {
                        chosen = (changes[k][side], Some((k, side)));
                    }
                }
            }
            if let Some((k, side)) = chosen.1 {
                x[k] += DIRECTIONS[side];
                free_from[k][1 - side] = step + 2 + random.usize(..n / 6 + 4);
            }
        }
        self.failures = if best.is_some() { 0 } else { self.failures + 1 };
        best
    }

    /// Weights by which a move costs about as much in a constraint as it gains in the objective.
    fn first_weights(&self) -> Vec<f64> {
        let steepest = |output: usize| {
            let slopes = self.functions.gradient(output).map(|entry| entry.1.abs());
            Some(slopes.fold(0.0, f64::max))
                .filter(|slope| slope.is_normal())
                .unwrap_or(1.0)
        };
        let count = self.compiled.relations.len();
        let objective = steepest(count);
        (0..count).map(|row| objective / steepest(row)).collect()
    }

    /// Fills in the change of the weighted sum by each move, and adapts the weights. Says whether the
    /// point is feasible.
    fn predict(&self, weights: &mut [f64], changes: &mut [[f64; 2]]) -> bool {
        changes.fill([0.0; 2]);
        for (k, slope) in self.functions.gradient(weights.len()) {
            changes[k] = [-slope, slope];
        }
        let mut is_feasible = true;
        for (row, (&relation, weight)) in self
            .compiled
            .relations
            .iter()
            .zip(&mut *weights)
            .enumerate()
        {
            let excess = |value: f64| {
                if relation == Relation::Equal {
                    value.abs()
                } else {
                    value.max(0.0)
                }
            };
            let value = self.functions.output(row);
            if excess(value) > 1e-9 || value.is_nan() {
                (is_feasible, *weight) = (false, (*weight * 1.2).min(1e100));
            }
            for (k, slope) in self.functions.gradient(row) {
                for (change, direction) in changes[k].iter_mut().zip(DIRECTIONS) {
                    *change += *weight * (excess(value + direction * slope) - excess(value));
                }
            }
        }
        let decay = if is_feasible { 0.95 } else { 0.999 };
        weights.iter_mut().for_each(|weight| *weight *= decay);
        is_feasible
    }
}
