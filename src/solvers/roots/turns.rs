//! Algebra's turns beside a running search. Both sides count work, not time, so the same one wins
//! in every run.

use super::algebraic::{self, Outcome, Outline};
use super::{Problem, SolveOptions};
use crate::algebra::{Effort, Halt};
use crate::search::checkpoint::Section;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

/// A millisecond's work.
const MS: u64 = 1_000_000;
/// The work of one counted operation of the search.
const OPERATION: u64 = 8;
/// Above this Bézout number algebra seldom wins, and the larger it is, the fewer turns it gets.
const PROMISING: f64 = 1024.0;

/// How much algebra may spend, before, beside and after the search.
#[derive(Clone, Copy)]
pub(super) struct Policy {
    /// Systems up to this Bézout number get the head start.
    pub small: f64,
    pub head_start: u64,
    /// The search does this many times the work of a forecast.
    search_per_forecast: u64,
    /// Algebra starts when the search has done this share of the forecast work.
    patience: f64,
    /// For a search that leaves doubts.
    rescue: u64,
}

/// What algebra may spend on the doubts that a search has left.
pub(super) struct Rescue {
    pub forecast: u64,
    pub solving: u64,
}

impl Policy {
    pub fn rescue(self, outline: Outline, searched: u64) -> Rescue {
        Rescue {
            forecast: (self.rescue + searched) / (outline.bezout.log2() as u64).clamp(8, 64),
            solving: self.rescue + 4 * searched,
        }
    }
}

pub(super) const BOUNDED: Policy = Policy {
    small: 32.0,
    head_start: MS,
    search_per_forecast: 2,
    patience: 0.35,
    rescue: 3000 * MS,
};
/// Without a bounded domain the search can seldom rule out solutions far away.
pub(super) const UNBOUNDED: Policy = Policy {
    small: 4096.0,
    head_start: 50 * MS,
    search_per_forecast: 1,
    patience: 0.03,
    rescue: 120_000 * MS,
};

/// Algebra as it runs beside a search.
pub(super) struct AlgebraTurns<'a> {
    problem: &'a Problem,
    options: &'a SolveOptions,
    policy: Policy,
    /// The work of the search so far, and that at which the next turn is due.
    searched: AtomicU64,
    due: AtomicU64,
    /// The other threads search on during a forecast, and leave their cores to the real attempt.
    needs_all_threads: AtomicBool,
    won: AtomicBool,
    /// The budget ended a turn.
    pub was_stopped: AtomicBool,
    state: Mutex<Progress>,
}

#[derive(Default)]
struct Progress {
    forecast: Option<u64>,
    outcome: Option<Outcome>,
}

impl<'a> AlgebraTurns<'a> {
    pub fn new(
        problem: &'a Problem,
        options: &'a SolveOptions,
        mut policy: Policy,
        outline: Outline,
        saved: &Section,
    ) -> Self {
        // A forecast is hardly ever cheaper than this, so no turn is wasted before. A large Bézout
        // number says little: sparse systems often have far fewer solutions.
        let solutions = outline.bezout.min(PROMISING);
        let least = (200_000.0 + 1000.0 * outline.size as f64 + 5.0 * solutions.powi(2)) as u64;
        if outline.bezout > PROMISING {
            policy.search_per_forecast *= (outline.bezout.log2().min(1e3) / 4.0).round() as u64;
        }
        let first = least.saturating_mul(policy.search_per_forecast);
        Self {
            problem,
            options,
            policy,
            searched: AtomicU64::new(saved.hint("searched") as u64),
            due: AtomicU64::new(first.max(saved.hint("due") as u64)),
            needs_all_threads: AtomicBool::new(false),
            won: AtomicBool::new(false),
            was_stopped: AtomicBool::new(false),
            state: Mutex::default(),
        }
    }

    pub fn search_work(&self) -> u64 {
        self.searched.load(Relaxed)
    }

    /// Books `operations` of the search, takes the turns that are then due, and says whether algebra
    /// has the answer. A turn depends only on when it was due, not on which thread takes it when.
    pub fn wins_after(&self, operations: u64) -> bool {
        let work = operations * OPERATION;
        if self.searched.fetch_add(work, Relaxed) + work >= self.due.load(Relaxed) {
            let turn = if self.needs_all_threads.load(Relaxed) {
                self.state.lock().ok()
            } else {
                self.state.try_lock().ok()
            };
            if let Some(mut state) = turn {
                self.take_due_turns(&mut state);
            }
        }
        self.won.load(Relaxed)
    }

    fn take_due_turns(&self, state: &mut Progress) {
        while let due = self.due.load(Relaxed)
            && self.search_work() >= due
        {
            let next = self.take_turn(state, due).unwrap_or(u64::MAX);
            self.needs_all_threads
                .store(state.forecast.is_some(), Relaxed);
            self.won.store(state.outcome.is_some(), Relaxed);
            self.due.store(next.max(due + 1), Relaxed);
        }
    }

    /// Makes the forecast, or if there is one tries to solve. Gives the work of the search at which
    /// the next turn is due, if there is to be one.
    fn take_turn(&self, state: &mut Progress, searched: u64) -> Option<u64> {
        let effort = Effort::new(&self.options.budget);
        let Some(forecast) = state.forecast else {
            // Where a forecast is costly, solving is more so by far, and there is no hurry.
            let share = self.policy.search_per_forecast + (searched / (100 * MS)).min(3);
            return match algebraic::forecast(self.problem, &effort.capped(searched / share)) {
                Ok(work) => {
                    state.forecast = work;
                    work.map(|work| (work as f64 * self.policy.patience) as u64)
                }
                Err(halt) => self.after(halt, searched, searched.saturating_mul(3)),
            };
        };
        let allowance = forecast.max(searched).saturating_mul(6);
        match algebraic::solve(self.problem, self.options, &[], &effort.capped(allowance)) {
            Ok(Outcome::Undecided) => None,
            Ok(outcome) => {
                state.outcome = Some(outcome);
                None
            }
            Err(halt) => self.after(halt, searched, allowance),
        }
    }

    /// When to try again a turn that was due at `searched` and halted. One that was stopped comes again
    /// in a later run of a saved search, once that has made some headway.
    fn after(&self, halt: Halt, searched: u64, with_more_work: u64) -> Option<u64> {
        match halt {
            Halt::OutOfWork => Some(with_more_work),
            Halt::Stopped(_) => {
                self.was_stopped.store(true, Relaxed);
                Some(searched.max(self.search_work()).saturating_mul(2))
            }
            Halt::TooLarge(_) => None,
        }
    }

    /// The clock of the turns, so that a later run does not repeat those that were taken.
    pub fn saved_in(&self, section: Section) -> Section {
        let section = section.with_hint("searched", self.search_work() as f64);
        section.with_hint("due", self.due.load(Relaxed) as f64)
    }

    pub fn into_outcome(self) -> Option<Outcome> {
        self.state.into_inner().ok()?.outcome
    }
}
