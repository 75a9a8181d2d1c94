//! The interval search for one system, from its domain to its list of roots.
//!
//! Where the solutions are not isolated, or drown in rounding, undecided boxes pile up. The search
//! then starts again at a coarser resolution, and afterwards retries each cluster by itself, finely.

use super::branch::{BranchAndPrune, Compiled, Notes, Resolution};
use super::cluster::{self, Cluster};
use super::progress::Progress;
use super::settle::Settler;
use super::turns::AlgebraTurns;
use super::{Problem, Root, Solutions, SolveError, SolveOptions, audit};
use crate::arith::DOUBLE_BITS;
use crate::budget::Stop;
use crate::search::boxes::Sides;
use crate::search::checkpoint::Journal;
use crate::search::engine::{self, Cell, End, State};
use crate::search::tuning::solve::*;

pub(super) fn solve(
    problem: &Problem,
    options: &SolveOptions,
    boxes_spent: u64,
    journal: &Journal,
) -> Result<Solutions, SolveError> {
    beside_algebra(problem, options, boxes_spent, journal, None)
}

/// [`solve`], which gives `algebra` its turns. If that wins, only the count of boxes means anything.
pub(super) fn beside_algebra(
    problem: &Problem,
    options: &SolveOptions,
    boxes_spent: u64,
    journal: &Journal,
    algebra: Option<&AlgebraTurns>,
) -> Result<Solutions, SolveError> {
    let (compiled, journal) = (
        Compiled::new(problem, options),
        &journal.part(&problem.variables),
    );
    let passes = Passes {
        domain: problem.outer_box(DOUBLE_BITS),
        strategy: BranchAndPrune {
            compiled: &compiled,
            resolution: Resolution {
                absolute: options.tol,
                relative: 0.0,
            },
            budget: &options.budget,
            algebra,
            allowance: u64::MAX,
            is_trial: false,
            journal,
        },
    };
    let mut progress = Progress::new(problem, boxes_spent, journal.load());
    let stop = passes.run(&mut progress);
    let mut solutions = Solutions {
        variables: problem.variables.clone(),
        ..Solutions::default()
    };
    solutions.stats.boxes = progress.state.boxes;
    if passes.has_algebra_won() {
        return Ok(solutions);
    }

    journal.record(|| progress.saved(problem.variables.len()));
    if journal.is_share() {
        (solutions.pending, solutions.stop) = (vec![passes.domain], stop.or(Some(Stop::Piece)));
        return Ok(solutions);
    }

    progress.retries.pop();
    passes.gather_undecided(&mut progress);
    let (state, mut clusters) = (progress.state, progress.clusters);
    clusters.extend(progress.retries.into_iter().map(Cluster::coarse));
    let found = cluster::distinct(compiled.square.as_ref(), state.proved, &mut clusters);
    let (found, clusters) = cluster::absorb(found, clusters);
    let mut settler = Settler::new(problem, options);
    let mut roots: Vec<Root> = (found.iter())
        .filter_map(|found| settler.proved(found.root()))
        .collect();
    roots.extend(clusters.iter().flat_map(|cluster| settler.cluster(cluster)));
    if options.audit {
        audit::check(problem, &roots)?;
    }
    Ok(Solutions {
        roots,
        pending: passes.sides(state.pending),
        stop: stop.or(settler.stop),
        ..solutions
    })
}

/// What stays the same from pass to pass.
struct Passes<'a> {
    domain: Sides,
    strategy: BranchAndPrune<'a>,
}

impl<'a> Passes<'a> {
    /// Runs pass after pass, until the last has ended or the search is stopped.
    fn run(&self, progress: &mut Progress) -> Option<Stop> {
        loop {
            let known = progress.state.proved.len();
            let stop = self.pass(progress, known);
            if stop.is_some() || self.has_algebra_won() {
                return stop;
            }
            let retried = progress.retries.pop();
            if progress.state.undecided.len() <= MAX_UNDECIDED {
                self.gather_undecided(progress);
                if progress.coarseness > 0.0 && (2..=MAX_RETRIED).contains(&progress.clusters.len())
                {
                    let clusters = progress.clusters.drain(..).rev();
                    progress
                        .retries
                        .extend(clusters.map(|cluster| cluster.sides));
                }
                progress.coarseness = 0.0;
            } else {
                progress.state.proved.truncate(known);
                progress.state.undecided.clear();
                progress.state.pending.clear();
                match retried {
                    Some(sides) => progress.clusters.push(Cluster::coarse(sides)),
                    None => progress.coarseness = self.coarser(progress.coarseness),
                }
            }
            if progress.coarseness == 0.0 && progress.retries.is_empty() {
                return None;
            }
            progress.state.pending = vec![Cell::new(self.region(progress).clone())];
        }
    }

    /// Works until no box is pending, too many are undecided, or algebra has won. The first `known`
    /// roots are of earlier passes.
    fn pass(&self, progress: &mut Progress, known: usize) -> Option<Stop> {
        let (mut strategy, start) = (self.strategy_for(progress), progress.state.work);
        // Where algebra competes, it is the way out that a trial would be.
        if strategy.algebra.is_none() && strategy.compiled.blocks.are_several() {
            strategy.allowance = start + FIRST_TRIAL;
        }
        let mut workers = Vec::new();
        loop {
            let state = &mut progress.state;
            match engine::run(&strategy, &mut workers, state, strategy.budget) {
                End::Stopped(stop) => return Some(stop),
                End::Finished => return None,
                End::Paused if state.undecided.len() > MAX_UNDECIDED || self.has_algebra_won() => {
                    return None;
                }
                End::Paused if state.proved.len() * self.domain.len() > MAX_ROOT_SIDES => {
                    return Some(Stop::MemoryLimit);
                }
                End::Paused if state.work <= strategy.allowance => {
                    strategy
                        .journal
                        .record(|| progress.saved(self.domain.len()));
                    continue;
                }
                End::Paused => {}
            }
            let spent = strategy.allowance - start;
            self.trial(progress, known, spent / WORK_PER_TRIAL);
            strategy.allowance = start.saturating_add(spent.saturating_mul(4));
        }
    }

    /// Ends the pass by a search on all unknowns at once, if that takes no more than `allowance`. A late
    /// block may rule out at a stroke what an early one would list root by root.
    fn trial(&self, progress: &mut Progress, known: usize, allowance: u64) {
        let strategy = BranchAndPrune {
            allowance,
            is_trial: true,
            ..self.strategy_for(progress)
        };
        let region = Cell::new(self.region(progress).clone());
        let state = &mut progress.state;
        let mut trial = State::new(vec![region], state.boxes);
        let end = engine::run(&strategy, &mut Vec::new(), &mut trial, strategy.budget);
        state.boxes = trial.boxes;
        if end == End::Finished && trial.work <= allowance && trial.undecided.len() <= MAX_UNDECIDED
        {
            state.proved.splice(known.., trial.proved);
            (state.pending, state.undecided) = (trial.pending, trial.undecided);
        }
    }

    /// A turn may have come due while another thread held it, so this takes those that are left.
    fn has_algebra_won(&self) -> bool {
        (self.strategy.algebra).is_some_and(|algebra| algebra.wins_after(0))
    }

    fn strategy_for(&self, progress: &Progress) -> BranchAndPrune<'a> {
        let mut strategy = self.strategy;
        strategy.resolution.relative = progress.coarseness;
        strategy
    }

    fn region<'b>(&'b self, progress: &'b Progress) -> &'b Sides {
        progress.retries.last().unwrap_or(&self.domain)
    }

    fn coarser(&self, coarseness: f64) -> f64 {
        // With too few equations, the finer resolutions would only delay the answer.
        let skipped = if self.strategy.compiled.square.is_some() {
            0
        } else {
            2
        };
        let mut steps = COARSER_RESOLUTIONS.into_iter().skip(skipped);
        steps
            .find(|&step| step > coarseness)
            .unwrap_or(f64::INFINITY)
    }

    fn gather_undecided(&self, progress: &mut Progress) {
        let boxes = self.sides(std::mem::take(&mut progress.state.undecided));
        let clusters = cluster::merge(boxes, self.strategy_for(progress).resolution);
        progress.clusters.extend(clusters);
    }

    fn sides(&self, cells: Vec<Cell<Notes>>) -> Vec<Sides> {
        let sides = |cell: &Cell<Notes>| cell.ranges[..self.domain.len()].to_vec();
        cells.iter().map(sides).collect()
    }
}
