//! Solves one model that does not split into independent parts.

use super::answer::{Enclosures, converted};
use super::bound::{bound_at_infinity, bound_unbounded_variables};
use super::point::Witness;
use super::prepare::Model;
use super::refine::{self, Stationary};
use super::search::{Best, BranchAndBound, Compiled, Explorer, Incumbent, Tolerance};
use super::{OptimizeOptions, minimizers, unbounded};
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Interval, Scalar};
use crate::budget::{Budget, Stop};
use crate::search::checkpoint::Journal;
use crate::search::engine::{self, Cell, End, State};
use crate::search::tuning::minimize::{BOXES_BEFORE_THREADS, WORK_BEFORE_THREADS};
use crate::search::{Propagator, Refuted, not_above, not_false};
use crate::solvers::optimize::guess::Origin;
use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub(super) struct Request<'a> {
    pub tolerance: Tolerance,
    /// The precision to refine the optimum to.
    pub bits: Option<u32>,
    /// The best point of an earlier search of the same model.
    pub start: Option<&'a Best>,
    /// Whether to end with these bounds after so much work, although they are not close enough.
    pub gives_up: Option<&'a dyn Fn(Interval, u64) -> bool>,
    pub options: &'a OptimizeOptions,
    pub journal: Journal,
    pub budget: &'a Budget,
    pub boxes: &'a AtomicU64,
    /// Words a lower and an upper bound for the progress line.
    pub describe: &'a (dyn Fn(f64, f64) -> String + Sync),
}

/// How the point of a part was proved.
#[derive(Clone, Debug)]
pub(super) enum Evidence {
    Witness(Witness),
    Stationary(Stationary),
}

pub(super) struct Part {
    pub enclosure: Enclosures,
    pub evidence: Option<Evidence>,
    pub best: Option<Arc<Best>>,
    /// The interval operations that the search took.
    pub work: u64,
    pub stop: Option<Stop>,
    /// The search brought its bounds together.
    pub is_closed: bool,
    pub is_unbounded: bool,
    /// Points as good as the best could not be confined to a bounded box.
    pub reaches_infinity: bool,
}

impl Part {
    /// Fails if the model is infeasible.
    pub fn solve(model: &Model, request: &Request) -> Result<Self, Refuted> {
        let budget = request.budget;
        let compiled = &Compiled::new(model.clone(), budget)?;
        let incumbent = &Incumbent::new(request.tolerance);
        if let Some(Best { witness, mut guess }) = request.start.cloned() {
            // A time limit can cut elimination short, and so leave other variables than last time.
            if guess.x.len() != compiled.kept.len() {
                (guess.x, guess.multipliers) =
                    (compiled.reduced_point(&witness.point()), Vec::new());
            }
            incumbent.offer(witness, guess);
        }
        let journal = request.journal.part(&model.variables());
        let saved = journal.load();
        if let Some(saved) = &saved {
            incumbent.resume(saved, compiled, request.options.audit.then_some(budget));
        }
        let domains = model.outer_box(DOUBLE_BITS);
        let first = confined(compiled, domains.clone(), incumbent, budget)?;
        let mut explorer = Explorer::new(compiled, &first.ranges, incumbent, budget, 0);
        explorer.find_first_point(&first.ranges, &request.options.start);

        explorer.search_within_bounds(&first);
        let exact = explorer.tabulate(&first);

        // The first box keeps every point as good as the best, so that its bound can be exact.
        let mut root = confined(
            compiled,
            first.ranges[..domains.len()].to_vec(),
            incumbent,
            budget,
        )?;
        root.lower = exact;
        not_above(exact, f64::MAX)?;
        explorer.narrow(&mut root, &|| incumbent.upper(), &|| incumbent.target())?;
        explorer.rescale(&root.ranges);
        let mut state = State::new(vec![root.clone()], request.boxes.load(Relaxed) + 1);
        state.work = explorer.work();
        let mut search = Rounds {
            strategy: BranchAndBound {
                compiled,
                incumbent,
                budget,
                root: &root,
                keeps_all: request.options.all || request.bits.is_some(),
                journal,
                saved_cutoff: f64::INFINITY,
                until: 0,
                is_bound_lost: false.into(),
                describe: request.describe,
            },
            explorers: vec![explorer],
            state,
            stop: None,
            is_unbounded: false,
        };
        if let Some(saved) = saved {
            search.strategy.resume(saved, &mut search.state);
        }
        search.run(request);
        if search.strategy.journal.is_share() {
            search.state.pending = vec![root.clone()];
            search.stop.get_or_insert(Stop::Piece);
        }
        request.boxes.store(search.state.boxes, Relaxed);

        let Rounds {
            strategy,
            state,
            explorers,
            is_unbounded,
            ..
        } = &mut search;
        let lower = strategy.lower(state);
        // With no point and no box left, the bound is infinite.
        not_above(lower.min(incumbent.upper()), f64::MAX)?;
        let is_closed = incumbent.best().is_some() && lower >= incumbent.target();
        let mut regions = Vec::new();
        if strategy.keeps_all && !*is_unbounded {
            let remains = state.cells().filter(|cell| cell.lower <= incumbent.upper());
            let (explorer, budget) = (&mut explorers[0], is_closed.then_some(budget));
            regions = minimizers::isolate(
                explorer,
                remains.cloned().collect(),
                &domains,
                incumbent,
                budget,
            );
        }
        let witness = incumbent.best().map(|best| best.witness.clone());
        let upper = incumbent.upper();
        let mut part = Self {
            enclosure: Enclosures {
                value: BigInterval::from_f64s(lower.min(upper), upper, DOUBLE_BITS),
                point: witness.as_ref().map(|witness| converted(&witness.point())),
                minimizers: regions.iter().map(|region| converted(region)).collect(),
            },
            evidence: witness.map(Evidence::Witness),
            best: incumbent.best(),
            work: search.state.work,
            stop: search.stop,
            is_closed,
            is_unbounded: search.is_unbounded,
            reaches_infinity: reaches_infinity(compiled, &first, incumbent, budget),
        };
        if let Some(bits) = request.bits.filter(|_| is_closed) {
            refine::refine(&mut part, compiled, &regions, bits, budget);
        }
        Ok(part)
    }

    /// Takes what is better in another search of the same model.
    pub fn improve(&mut self, other: Self) {
        let bits = self
            .enclosure
            .value
            .bits()
            .max(other.enclosure.value.bits());
        let [old, new] =
            [&*self, &other].map(|part| part.enclosure.value.convert::<BigInterval>(bits));
        // The point must have its value within the enclosure, so it goes with the upper end.
        if old.upper().sub(&new.upper()).is_nonnegative() {
            (self.enclosure.point, self.evidence) = (other.enclosure.point, other.evidence);
            (self.best, self.reaches_infinity) = (other.best, other.reaches_infinity);
        }
        if other.is_closed {
            self.enclosure.minimizers = other.enclosure.minimizers;
        }
        self.enclosure.value = old.intersect(&new);
        self.is_unbounded |= other.is_unbounded;
    }

    pub fn value(&self) -> Interval {
        self.enclosure.value.convert(DOUBLE_BITS)
    }

    pub fn width(&self) -> f64 {
        let value = &self.enclosure.value;
        if value.is_bounded() {
            value.upper().sub(&value.lower()).to_f64s().1
        } else {
            f64::INFINITY
        }
    }

    /// A box with a feasible point, proved afresh in the arithmetic `T`.
    pub fn prove_again<T: Enclosure>(&self, bits: u32, budget: &Budget) -> Option<Vec<T>> {
        match self.evidence.as_ref()? {
            Evidence::Witness(witness) => witness.prove_again(bits).map(|(point, _)| point),
            Evidence::Stationary(stationary) => stationary
                .prove_again(bits, budget)
                .map(|point| converted(&point)),
        }
    }
}

/// The search, in ever longer rounds. Between them it looks for a reason to end early.
struct Rounds<'a> {
    strategy: BranchAndBound<'a>,
    explorers: Vec<Explorer<'a>>,
    state: State<Origin, Infallible>,
    stop: Option<Stop>,
    is_unbounded: bool,
}

impl Rounds<'_> {
    fn run(&mut self, request: &Request) {
        let BranchAndBound {
            compiled,
            incumbent,
            ..
        } = self.strategy;
        let growth = if request.gives_up.is_some() { 2 } else { 8 };
        let mut length =
            (WORK_BEFORE_THREADS / (1 + self.state.work)).clamp(1, BOXES_BEFORE_THREADS);
        let mut budget = &request.budget.clone().with_threads(1);
        loop {
            let (state, upper) = (&mut self.state, incumbent.upper());
            if self.strategy.journal.is_due() {
                self.strategy.record(state);
            }
            let lower = self.strategy.lower(state);
            self.is_unbounded = lower == f64::NEG_INFINITY
                && incumbent.best().is_some_and(|best| {
                    unbounded::is_proved(&compiled.reduction.model, &best.guess.x, budget)
                });
            let gives_up = |test: &dyn Fn(_, _) -> bool| {
                test(Interval::new(lower.min(upper), upper), state.work)
            };
            if self.is_unbounded
                || state.pending.is_empty()
                || self.stop.is_some()
                || self.strategy.is_stuck(state.undecided.len(), state.work)
                || request.gives_up.is_some_and(gives_up)
            {
                return self.strategy.record(state);
            }
            self.strategy.until = state.boxes.saturating_add(length);
            if let End::Stopped(stop) =
                engine::run(&self.strategy, &mut self.explorers, state, budget)
            {
                self.stop = Some(stop);
            }
            (length, budget) = (
                length.max(BOXES_BEFORE_THREADS).saturating_mul(growth),
                request.budget,
            );
        }
    }
}

/// The box of the points of `region` that are as good as the best, with finite sides if possible.
fn confined(
    compiled: &Compiled,
    mut region: Vec<Interval>,
    incumbent: &Incumbent,
    budget: &Budget,
) -> Result<Cell<Origin>, Refuted> {
    let mut propagator = Propagator::new(&compiled.lifted().system);
    let value = Interval::new(f64::NEG_INFINITY, incumbent.upper());
    for is_last in [false, true] {
        propagator.load(&[&region[..], &[value]].concat())?;
        compiled.lifted().propagate(&mut propagator)?;
        region.copy_from_slice(&propagator.ranges()[..compiled.lifted().value]);
        let witness = || incumbent.best().map(|best| best.witness.clone());
        if is_last || !bound_unbounded_variables(&compiled.model, witness, &mut region, budget) {
            break;
        }
    }
    // Propagation closes strict inequalities, so it leaves those that hold only with equality.
    let system = &compiled.lifted().system;
    for (relation, &slot) in system.relations().iter().zip(system.tape().outputs()) {
        not_false(relation.decide(&propagator.ranges()[slot]))?;
    }
    Ok(Cell::new(propagator.ranges().to_vec()))
}

/// Whether points far out along some variable may be as good as the best.
fn reaches_infinity(
    compiled: &Compiled,
    first: &Cell<Origin>,
    incumbent: &Incumbent,
    budget: &Budget,
) -> bool {
    const FAR: f64 = 1e12;
    let region = &first.ranges[..compiled.lifted().value];
    if region.iter().all(Enclosure::is_bounded) || !compiled.model.objective.has_symbols() {
        return false;
    }
    let Ok(cell) = confined(compiled, region.to_vec(), incumbent, budget) else {
        return false;
    };
    let tails = [
        Interval::new(f64::NEG_INFINITY, -FAR),
        Interval::new(FAR, f64::INFINITY),
    ];
    (0..region.len())
        .flat_map(|variable| tails.map(|tail| (variable, tail)))
        .any(|(variable, tail)| {
            tail.is_subset(&cell.ranges[variable]) && {
                if budget.check().is_err() {
                    return true;
                }
                let mut far = cell.ranges[..region.len()].to_vec();
                far[variable] = tail;
                bound_at_infinity(&compiled.model, &far)
                    .is_none_or(|bound| bound <= incumbent.upper())
            }
        })
}
