//! Algebra's turns beside a running search. Both sides count work, not time, so the same one wins
//! in every run.

use super::algebraic::{self, Outcome, Outline};
use super::{Problem, SolveOptions};
use crate::algebra::{Effort, Halt};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

/// A millisecond's work.
const MS: u64 = 1_000_000;
/// Above this Bézout number algebra seldom wins, and gets fewer turns.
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
    pub rescue: u64,
}

pub(super) const BOUNDED: Policy = Policy {
    small: 32.0,
    head_start: MS,
    search_per_forecast: 3,
    patience: 0.25,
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

/// Algebra as it runs beside a search. While it has its turn, the search waits.
pub(super) struct Rival {
    problem: Problem,
    options: SolveOptions,
    policy: Policy,
    first_box: u64,
    box_work: u64,
    /// The count of boxes at which the next turn is due.
    due: AtomicU64,
    won: AtomicBool,
    state: Mutex<RivalState>,
}

#[derive(Default)]
struct RivalState {
    forecast: Option<u64>,
    outcome: Option<(Outcome, u64)>,
}

impl Rival {
    pub fn new(
        problem: &Problem,
        options: &SolveOptions,
        boxes: u64,
        policy: Policy,
        outline: Outline,
    ) -> Self {
        let box_work = 15_000 + 70 * (outline.size * problem.variables.len()) as u64;
        // A forecast is hardly ever cheaper than this, so no turn is wasted before. A large Bézout
        // number says little: sparse systems often have far fewer solutions.
        let solutions = outline.bezout.min(PROMISING);
        let least = (200_000.0 + 1000.0 * outline.size as f64 + 5.0 * solutions.powi(2)) as u64;
        let search_per_forecast =
            policy.search_per_forecast * if outline.bezout > PROMISING { 4 } else { 1 };
        let first_turn = least.saturating_mul(search_per_forecast) / box_work;
        Self {
            problem: problem.clone(),
            options: options.clone(),
            policy: Policy {
                search_per_forecast,
                ..policy
            },
            first_box: boxes,
            box_work,
            due: AtomicU64::new(boxes.saturating_add(first_turn + 1)),
            won: AtomicBool::new(false),
            state: Mutex::default(),
        }
    }

    pub fn search_work(&self, boxes: u64) -> u64 {
        (boxes - self.first_box).saturating_mul(self.box_work)
    }

    pub fn has_won(&self, boxes: u64) -> bool {
        if boxes >= self.due.load(Relaxed) {
            let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
            while let due = self.due.load(Relaxed)
                && boxes >= due
            {
                let work = self.take_turn(&mut state, due);
                self.won.store(state.outcome.is_some(), Relaxed);
                let next = work.map_or(u64::MAX, |work| {
                    self.first_box.saturating_add(work / self.box_work)
                });
                self.due.store(next.max(due + 1), Relaxed);
            }
        }
        self.won.load(Relaxed)
    }

    /// Makes the forecast, or if there is one tries to solve. Gives the work of the search at which
    /// the next turn is due, if there is to be one.
    fn take_turn(&self, state: &mut RivalState, boxes: u64) -> Option<u64> {
        let (searched, effort) = (self.search_work(boxes), Effort::new(&self.options.budget));
        let Some(forecast) = state.forecast else {
            return match algebraic::forecast(
                &self.problem,
                &effort.capped(searched / self.policy.search_per_forecast),
            ) {
                Ok(work) => {
                    state.forecast = work;
                    work.map(|work| (work as f64 * self.policy.patience) as u64)
                }
                Err(halt) => (halt == Halt::OutOfWork).then_some(searched.saturating_mul(3)),
            };
        };
        let allowance = forecast.max(searched).saturating_mul(6);
        match algebraic::solve(&self.problem, &self.options, &[], &effort.capped(allowance)) {
            Ok(Outcome::Undecided) => None,
            Ok(outcome) => {
                state.outcome = Some((outcome, boxes));
                None
            }
            Err(halt) => (halt == Halt::OutOfWork).then_some(allowance),
        }
    }

    /// What algebra found, and after how many boxes.
    pub fn outcome(&self) -> Option<(Outcome, u64)> {
        self.state
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .outcome
            .take()
    }
}
