//! A search of one part as a section of a checkpoint, and back.

use super::{BranchAndBound, Compiled, Incumbent};
use crate::arith::Interval;
use crate::budget::Budget;
use crate::search::checkpoint::{Kind, SavedBox, Section};
use crate::search::engine::{Cell, State, Strategy};
use crate::solvers::optimize::guess::Origin;
use crate::solvers::optimize::point::{Guess, Witness, prove_on_face};
use std::convert::Infallible;
use std::sync::atomic::Ordering::Relaxed;

impl BranchAndBound<'_> {
    pub fn record(&self, state: &State<Origin, Infallible>) {
        self.journal.record(|| {
            let mut section = Section::default().with_hint("work", state.work as f64);
            section.cutoff = self.least_cutoff();
            let lists = [
                (Kind::Pending, &state.pending),
                (Kind::Undecided, &state.undecided),
                (Kind::Cluster, &state.dominated),
            ];
            for (kind, cells) in lists {
                let cells = cells.iter().filter(|cell| cell.lower <= self.cutoff());
                section.boxes.extend(cells.map(|cell| SavedBox {
                    kind,
                    lower: cell.lower,
                    sides: cell.ranges[..self.compiled.lifted().value].to_vec(),
                }));
            }
            let best = self.incumbent.best();
            section.with(
                Kind::Point,
                best.map(|best| [best.witness.point(), vec![best.witness.value]].concat()),
            )
        });
    }

    /// Puts the boxes that were `saved` in place of the first one.
    pub fn resume(&mut self, saved: Section, state: &mut State<Origin, Infallible>) {
        state.pending.clear();
        state.work += saved.hint("work") as u64;
        self.saved_cutoff = saved.cutoff;
        for SavedBox { kind, lower, sides } in saved.boxes {
            let mut ranges = self.root.ranges.clone();
            ranges
                .iter_mut()
                .zip(sides)
                .for_each(|(range, side)| *range = range.intersect(&side));
            let list = match kind {
                _ if ranges[..self.compiled.lifted().value]
                    .iter()
                    .any(Interval::is_empty) =>
                {
                    continue;
                }
                Kind::Point => continue,
                Kind::Undecided => &mut state.undecided,
                Kind::Cluster => &mut state.dominated,
                _ => &mut state.pending,
            };
            list.push(Cell {
                lower,
                ..Cell::new(ranges)
            });
        }
        let is_lost = state
            .undecided
            .iter()
            .any(|cell| cell.lower == f64::NEG_INFINITY);
        self.is_bound_lost.store(is_lost, Relaxed);
    }
}

impl Incumbent {
    /// Takes the points that were `saved`. An audit needs a proof of this run, so it makes one.
    pub fn resume(&self, saved: &Section, compiled: &Compiled, audit: Option<&Budget>) {
        for mut region in saved.of_kind(Kind::Point) {
            let value = region.pop().unwrap_or(Interval::ENTIRE);
            let x: Vec<f64> = region.iter().map(|side| side.mid()).collect();
            let guess = Guess {
                x: compiled.reduced_point(&region),
                multipliers: Vec::new(),
            };
            let again =
                audit.and_then(|budget| prove_on_face(&compiled.model, &x, f64::INFINITY, budget));
            self.offer(
                again.unwrap_or_else(|| Witness::saved(&compiled.model, region, value)),
                guess,
            );
        }
    }
}
