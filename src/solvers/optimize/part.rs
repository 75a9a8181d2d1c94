//! Solves one model that does not split into independent parts.

use super::answer::{Enclosures, converted};
use super::bound::{bound_at_infinity, bound_unbounded_variables};
use super::point::Witness;
use super::prepare::Model;
use super::refine::{self, Stationary};
use super::search::{Best, Compiled, Explorer, Frontier, Incumbent, Node, Tolerance};
use super::{minimizers, unbounded};
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Interval, Scalar};
use crate::budget::{Budget, Stop};
use crate::search::Propagator;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Starting threads costs more than a search of this many boxes, or of this much work.
const BOXES_BEFORE_THREADS: u64 = 24;
const WORK_BEFORE_THREADS: u64 = 1_000_000;

pub(super) struct Request<'a> {
    pub tolerance: Tolerance,
    pub all: bool,
    /// The precision to refine the optimum to.
    pub bits: Option<u32>,
    /// The best point of an earlier search of the same model.
    pub start: Option<&'a Best>,
    /// Whether to end with these bounds after so much work, although they are not close enough.
    pub gives_up: Option<&'a dyn Fn(Interval, u64) -> bool>,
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
    /// `None` is the proof that the model is infeasible.
    pub fn solve(model: &Model, request: &Request) -> Option<Self> {
        let Request { budget, boxes, .. } = *request;
        let compiled = &Compiled::new(model.clone(), budget).ok()?;
        let incumbent = &Incumbent::new(request.tolerance);
        if let Some(Best { witness, guess }) = request.start.cloned() {
            incumbent.offer(witness, guess);
        }
        let domains = model.outer_box(DOUBLE_BITS);
        let first = confined(compiled, domains.clone(), incumbent, budget)?;
        let explorer = |first: &Node, seed: usize| {
            Explorer::new(compiled, &first.ranges, incumbent, budget, seed as u64)
        };
        let mut explorers = vec![explorer(&first, 0)];
        explorers[0].scout_first(&first.ranges);

        // The first box keeps every point as good as the best, so that its bound can be exact.
        let mut root = confined(
            compiled,
            first.ranges[..domains.len()].to_vec(),
            incumbent,
            budget,
        )?;
        explorers[0]
            .narrow(&mut root, || incumbent.upper(), || incumbent.target())
            .ok()?;
        explorers[0].rescale(&root.ranges);
        boxes.fetch_add(1, Relaxed);
        let (floor, keeps_all) = (root.lower, request.all || request.bits.is_some());
        let frontier = Frontier::new(root.clone(), keeps_all, incumbent, budget, boxes);
        let proves_unbounded = || {
            frontier.lower() == f64::NEG_INFINITY
                && incumbent.best().is_some_and(|best| {
                    unbounded::is_proved(&compiled.reduction.model, &best.guess.x, budget)
                })
        };
        let alone =
            (WORK_BEFORE_THREADS / (1 + explorers[0].work())).clamp(1, BOXES_BEFORE_THREADS);
        let (mut round, mut is_unbounded) = (alone, proves_unbounded());
        let work = |explorers: &[Explorer]| explorers.iter().map(Explorer::work).sum::<u64>();
        let growth = if request.gives_up.is_some() { 2 } else { 8 };
        while !is_unbounded && !frontier.is_finished() {
            let bounds = Interval::new(
                frontier.lower().max(floor).min(incumbent.upper()),
                incumbent.upper(),
            );
            if request
                .gives_up
                .is_some_and(|gives_up| gives_up(bounds, work(&explorers)))
            {
                break;
            }
            if round > alone {
                explorers
                    .extend((explorers.len()..budget.threads()).map(|seed| explorer(&root, seed)));
            }
            frontier.run(&mut explorers, round, request.describe);
            (round, is_unbounded) = (
                round.max(BOXES_BEFORE_THREADS).saturating_mul(growth),
                proves_unbounded(),
            );
        }

        let lower = frontier.lower().max(floor);
        let (remains, stop) = frontier.into_remains();
        let best = incumbent.best();
        if best.is_none() && remains.is_empty() {
            return None;
        }
        let is_closed = best.is_some() && lower >= incumbent.target();
        let regions = if keeps_all && !is_unbounded {
            minimizers::isolate(
                &mut explorers[0],
                remains,
                &domains,
                incumbent,
                is_closed.then_some(budget),
            )
        } else {
            Vec::new()
        };
        let witness = incumbent.best().map(|best| best.witness.clone());
        let upper = incumbent.upper();
        let mut part = Self {
            enclosure: Enclosures {
                value: BigInterval::from_f64s(lower.min(upper).min(f64::MAX), upper, DOUBLE_BITS),
                point: witness.as_ref().map(|witness| converted(&witness.point())),
                minimizers: regions.iter().map(|region| converted(region)).collect(),
            },
            evidence: witness.map(Evidence::Witness),
            best: incumbent.best(),
            work: work(&explorers),
            stop,
            is_closed,
            is_unbounded,
            reaches_infinity: reaches_infinity(compiled, &first, incumbent, budget),
        };
        if let Some(bits) = request.bits.filter(|_| is_closed) {
            refine::refine(&mut part, compiled, &regions, bits, budget);
        }
        Some(part)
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

/// The node of the points of `region` that are as good as the best, with finite sides if possible.
fn confined(
    compiled: &Compiled,
    mut region: Vec<Interval>,
    incumbent: &Incumbent,
    budget: &Budget,
) -> Option<Node> {
    let mut propagator = Propagator::new(&compiled.lifted.system);
    let value = Interval::new(f64::NEG_INFINITY, incumbent.upper());
    for is_last in [false, true] {
        propagator.load(&[&region[..], &[value]].concat()).ok()?;
        compiled.lifted.propagate(&mut propagator).ok()?;
        region.copy_from_slice(&propagator.ranges()[..compiled.lifted.value]);
        let witness = || incumbent.best().map(|best| best.witness.clone());
        if is_last || !bound_unbounded_variables(&compiled.model, witness, &mut region, budget) {
            break;
        }
    }
    // Propagation closes strict inequalities, so it leaves those that hold only with equality.
    let system = &compiled.lifted.system;
    let mut outputs = system.relations().iter().zip(system.tape().outputs());
    let may_hold =
        outputs.all(|(relation, &slot)| relation.decide(&propagator.ranges()[slot]) != Some(false));
    may_hold.then(|| Node {
        ranges: propagator.ranges().into(),
        lower: f64::NEG_INFINITY,
    })
}

/// Whether points far out along some variable may be as good as the best.
fn reaches_infinity(
    compiled: &Compiled,
    first: &Node,
    incumbent: &Incumbent,
    budget: &Budget,
) -> bool {
    const FAR: f64 = 1e12;
    let region = &first.ranges[..compiled.lifted.value];
    if region.iter().all(Enclosure::is_bounded) || !compiled.model.objective.has_symbols() {
        return false;
    }
    let Some(node) = confined(compiled, region.to_vec(), incumbent, budget) else {
        return false;
    };
    let tails = [
        Interval::new(f64::NEG_INFINITY, -FAR),
        Interval::new(FAR, f64::INFINITY),
    ];
    (0..region.len())
        .flat_map(|variable| tails.map(|tail| (variable, tail)))
        .any(|(variable, tail)| {
            tail.is_subset(&node.ranges[variable]) && {
                if budget.check().is_err() {
                    return true;
                }
                let mut far = node.ranges[..region.len()].to_vec();
                far[variable] = tail;
                bound_at_infinity(&compiled.model, &far)
                    .is_none_or(|bound| bound <= incumbent.upper())
            }
        })
}
