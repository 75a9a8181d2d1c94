//! Cuts for products of binary variables, from odd cycles (Padberg's Boolean quadric polytope).
//!
//! For binary `a` and `b`, the difference `d = a + b - 2ab` is 1 if they differ and else 0. Around a
//! cycle the ends differ an even number of times. So if an odd number of its edges are marked, some
//! marked edge has `d = 0` or some other has `d = 1`: the sum of `1 - d` and of `d` is at least 1.

use super::Lifted;
use super::pool::Cut;
use crate::arith::{Enclosure, Interval};
use crate::solvers::optimize::shape::Shape;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

/// Lengths are whole numbers in these units. Each edge adds `HOP`, so that short cycles win ties.
const ONE: u32 = 1 << 20;
const HOP: u32 = ONE / 4000;
/// A cycle of this length or more is not violated enough.
const LONGEST: u32 = ONE - ONE / 50;

/// Its ends are columns, or `None` for the constant 0, with which a product is 0.
#[derive(Clone, Copy)]
struct Edge {
    ends: [Option<usize>; 2],
    product: Option<usize>,
}

pub(super) struct Graph {
    edges: Vec<Edge>,
    columns: usize,
    owner: usize,
}

impl Graph {
    /// The products of two columns that are binary within `ranges`.
    pub fn new(lifted: &Lifted, ranges: &[Interval]) -> Self {
        let column = |slot: usize| {
            let column = lifted.links[slot]?.column;
            let is_binary =
                lifted.is_whole[slot] && ranges[slot].is_subset(&Interval::new(0.0, 1.0));
            (is_binary && lifted.columns[column] == slot).then_some(column)
        };
        let edge = |&slot: &usize| match lifted.shapes[slot] {
            Shape::Product(a, b) if a != b => Some(Edge {
                ends: [Some(column(a)?), Some(column(b)?)],
                product: Some(lifted.links[slot]?.column),
            }),
            _ => None,
        };
        let mut edges: Vec<Edge> = lifted.nonlinear.iter().filter_map(edge).collect();
        let mut factors: Vec<Option<usize>> = edges.iter().flat_map(|edge| edge.ends).collect();
        factors.sort_unstable();
        factors.dedup();
        edges.extend(factors.into_iter().map(|factor| Edge {
            ends: [factor, None],
            product: None,
        }));
        Self {
            edges,
            columns: lifted.columns.len(),
            owner: lifted.objective,
        }
    }

    /// For each node, the cut of the shortest odd cycle through it and later nodes, if `x` violates that.
    /// Also the work. It is Dijkstra's search on two copies of the graph, which a marked edge joins.
    pub fn violated_cycles(&self, x: &[f64]) -> (Vec<Cut>, u64) {
        let node = |end: Option<usize>| end.unwrap_or(self.columns);
        let value = |column: Option<usize>| column.map_or(0.0, |column| x[column]);
        let mut neighbours = vec![Vec::new(); self.columns + 1];
        for (
            index,
            Edge {
                ends: [a, b],
                product,
            },
        ) in self.edges.iter().enumerate()
        {
            let d = (value(*a) + value(*b) - 2.0 * value(*product)).clamp(0.0, 1.0);
            let lengths = [d, 1.0 - d].map(|length| (length * f64::from(ONE)) as u32 + HOP);
            neighbours[node(*a)].push((node(*b), index, lengths));
            neighbours[node(*b)].push((node(*a), index, lengths));
        }
        let (mut cuts, mut work, mut heap) = (Vec::new(), self.edges.len(), BinaryHeap::new());
        // For node `n` after an even or odd number of marks, at `2n` or `2n + 1`: its distance, and how.
        let mut reached = vec![(LONGEST, 0, 0); 2 * neighbours.len()];
        for start in (0..self.columns).filter(|&start| !neighbours[start].is_empty()) {
            reached.fill((LONGEST, 0, 0));
            reached[2 * start].0 = 0;
            heap.clear();
            heap.push(Reverse((0, 2 * start)));
            while let Some(Reverse((distance, state))) =
                heap.pop().filter(|next| next.0.1 != 2 * start + 1)
            {
                if distance > reached[state].0 {
                    continue;
                }
                work += 6 + neighbours[state / 2].len();
                for &(other, edge, lengths) in
                    neighbours[state / 2].iter().filter(|next| next.0 >= start)
                {
                    for (mark, length) in lengths.into_iter().enumerate() {
                        let next = 2 * other + ((state & 1) ^ mark);
                        if distance + length < reached[next].0.min(reached[2 * start + 1].0) {
                            reached[next] = (distance + length, state, edge);
                            heap.push(Reverse((distance + length, next)));
                        }
                    }
                }
            }
            let (mut walk, mut state) = (Vec::new(), 2 * start + 1);
            while reached[state].0 < LONGEST && state != 2 * start {
                let (_, before, edge) = reached[state];
                walk.push((self.edges[edge], (before ^ state) & 1 == 1));
                state = before;
            }
            cuts.extend(self.cut(&walk));
        }
        (cuts, work as u64)
    }

    /// The inequality of `walk`, if that is closed and has an odd number of marked edges.
    fn cut(&self, walk: &[(Edge, bool)]) -> Option<Cut> {
        let (mut degrees, mut sums) = (BTreeMap::<_, u32>::new(), BTreeMap::<usize, f64>::new());
        for &(edge, is_marked) in walk {
            let sign = if is_marked { -1.0 } else { 1.0 };
            edge.ends
                .into_iter()
                .for_each(|end| *degrees.entry(end).or_default() += 1);
            edge.ends
                .into_iter()
                .flatten()
                .for_each(|end| *sums.entry(end).or_default() += sign);
            edge.product
                .into_iter()
                .for_each(|product| *sums.entry(product).or_default() -= 2.0 * sign);
        }
        let marked = walk.iter().filter(|step| step.1).count();
        (marked % 2 == 1 && degrees.values().all(|degree| degree % 2 == 0)).then_some(())?;
        // Every coefficient is even, and so is the side.
        let entries = sums
            .into_iter()
            .filter(|sum| sum.1 != 0.0)
            .map(|(column, sum)| (column, sum / 2.0));
        let side = (1.0 - marked as f64) / 2.0;
        Some(Cut::new(
            self.owner,
            entries.collect(),
            Interval::new(side, f64::INFINITY),
        ))
    }
}
