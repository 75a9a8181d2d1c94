//! Solves a model part by part, and puts the parts' answers together.

use super::answer::{Enclosures, converted};
use super::part::Part;
use super::prepare::{Model, Reduction, simplify_logarithms};
use super::tolerance::Sum;
use super::{Caveat, OptimizeOptions, Optimum, OptimumStatus, caveats};
use crate::algebra::Expr;
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Interval, Reference};
use crate::budget::Stats;
use crate::forms::Tape;
use crate::search::boxes::{box_order, hull};
use crate::search::checkpoint::Journal;
use crate::solvers::SolveError;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The most boxes that the minimisers of several parts multiply out to.
const MAX_COMBINATIONS: usize = 10_000;

pub(super) fn minimize(
    model: &Model,
    options: &OptimizeOptions,
    sign: f64,
    journal: &Journal,
) -> Result<Optimum, SolveError> {
    let boxes = AtomicU64::new(0);
    let raised = options
        .is_scale_free()
        .then(|| model.with_faint_constraints_raised());
    let balanced = raised.as_ref().unwrap_or(model);
    let solved = Reduction::tidied(balanced).and_then(|mut reduction| {
        reduction.eliminate_objective_variable();
        simplify_logarithms(&mut reduction.model);
        let sum = Sum::solve(&reduction.model, options, sign, &boxes, journal)?;
        Ok(Whole {
            reduction,
            sum,
            options,
        })
    });
    let stats = Stats {
        boxes: boxes.load(Relaxed),
        seconds: 0.0,
    };
    let Ok(whole) = solved else {
        return Ok(Optimum::infeasible(model.variables(), stats));
    };
    let enclosure = whole.enclosures(model);
    if options.audit {
        whole.audit(model, &enclosure)?;
    }
    let (status, mut caveats) = whole.verdict(&enclosure);
    if status != OptimumStatus::Unbounded {
        caveats.extend(caveats::on_attainment(
            balanced,
            enclosure.point.as_deref().map(converted),
        ));
    }
    Ok(Optimum {
        status,
        variables: model.variables(),
        caveats,
        stats,
        enclosure,
        discrete: model.discrete.clone(),
    })
}

struct Whole<'a> {
    reduction: Reduction,
    sum: Sum<'a>,
    options: &'a OptimizeOptions,
}

impl Whole<'_> {
    /// Makes a box for `model` out of one box for each part.
    fn assembler<'b, T: Enclosure>(
        &'b self,
        model: &Model,
        bits: u32,
    ) -> impl Fn(&[&[T]]) -> Vec<T> + 'b {
        let variables: Vec<Expr> = self.sum.models.iter().flat_map(Model::variables).collect();
        let tape = Tape::compile(&self.reduction.definitions, &variables, bits);
        let domains: Vec<T> = model.outer_box(bits);
        move |pieces| {
            let sides = tape.output_values(&pieces.concat());
            sides
                .iter()
                .zip(&domains)
                .map(|(side, domain)| side.intersect(domain))
                .collect()
        }
    }

    fn enclosures(&self, model: &Model) -> Enclosures {
        let assemble = self.assembler(model, self.sum.bits());
        let points: Option<Vec<_>> = self
            .sum
            .parts
            .iter()
            .map(|part| part.enclosure.point.as_deref())
            .collect();
        let mut minimizers = Vec::new();
        if self.options.all {
            minimizers = combinations(&self.sum.parts)
                .iter()
                .map(|pieces| assemble(&pieces.iter().map(Vec::as_slice).collect::<Vec<_>>()))
                .collect();
            minimizers.sort_by(|a, b| box_order(&converted(a), &converted(b)));
        }
        Enclosures {
            value: self.sum.value(),
            point: points.map(|pieces| assemble(&pieces)),
            minimizers,
        }
    }

    fn verdict(&self, enclosure: &Enclosures) -> (OptimumStatus, Vec<Caveat>) {
        if enclosure.point.is_some() && self.sum.parts.iter().any(|part| part.is_unbounded) {
            return (OptimumStatus::Unbounded, Vec::new());
        }
        let is_narrow = enclosure.point.is_some() && self.sum.is_narrow();
        let stop = self
            .sum
            .parts
            .iter()
            .find_map(|part| part.stop)
            .filter(|_| !is_narrow || self.options.all);
        let caveat = match stop {
            Some(stop) => Caveat::Stopped(stop),
            None if enclosure.point.is_none() => Caveat::NoPointProved,
            None if !is_narrow => Caveat::Unresolved,
            None => {
                let is_far = self.sum.parts.iter().any(|part| part.reaches_infinity);
                let notes = [
                    is_far.then_some(Caveat::MaybeAtInfinity),
                    self.sum.has_few_digits().then_some(Caveat::FewDigits),
                ];
                return (
                    OptimumStatus::Complete,
                    notes.into_iter().flatten().collect(),
                );
            }
        };
        (OptimumStatus::Stopped, vec![caveat])
    }

    /// Proves each part's point again without the binary64 kernel, and checks the whole against
    /// the model as it was given, which no simplification has touched.
    fn audit(&self, model: &Model, claimed: &Enclosures) -> Result<(), SolveError> {
        let Some(point) = &claimed.point else {
            return Ok(());
        };
        let bits = self.sum.bits();
        let holds = (bits == DOUBLE_BITS
            && self.audit_in::<Reference>(model, claimed, point, bits))
            || self.audit_in::<BigInterval>(model, claimed, point, 2 * bits);
        let middle = || {
            converted::<_, Interval>(point)
                .iter()
                .map(|side| side.mid())
                .collect::<Vec<_>>()
        };
        holds
            .then_some(())
            .ok_or_else(|| SolveError::AuditFailed(format!("{:?}", middle())))
    }

    fn audit_in<T: Enclosure>(
        &self,
        model: &Model,
        claimed: &Enclosures,
        point: &[BigInterval],
        bits: u32,
    ) -> bool {
        let again = self
            .sum
            .parts
            .iter()
            .map(|part| part.prove_again::<T>(bits, &self.options.budget));
        let Some(pieces) = again.collect::<Option<Vec<_>>>() else {
            return false;
        };
        let region =
            self.assembler(model, bits)(&pieces.iter().map(Vec::as_slice).collect::<Vec<_>>());
        let mut values = model.tape(bits).output_values(&region);
        let meets =
            |found: &T, claimed: &BigInterval| !found.intersect(&claimed.convert(bits)).is_empty();
        values
            .pop()
            .is_some_and(|value| meets(&value, &claimed.value))
            && region
                .iter()
                .zip(point)
                .all(|(found, claimed)| meets(found, claimed))
            && model
                .constraints
                .iter()
                .zip(&values)
                .all(|(constraint, value)| constraint.relation.decide(value) != Some(false))
    }
}

/// Each choice of one minimiser for each part. Where those get too many, a part gives one hull.
fn combinations(parts: &[Part]) -> Vec<Vec<Vec<BigInterval>>> {
    let mut choices: Vec<Vec<Vec<BigInterval>>> = vec![Vec::new()];
    let limit = MAX_COMBINATIONS.min(100 * MAX_COMBINATIONS / parts.len().max(1));
    for part in parts {
        let mut own = part.enclosure.minimizers.clone();
        if choices.len() > 1 && choices.len() * own.len() > limit {
            own = own
                .into_iter()
                .reduce(|a, b| hull(&a, &b))
                .into_iter()
                .collect();
        }
        let earlier = choices.len();
        choices = own.iter().flat_map(|_| choices.iter().cloned()).collect();
        for (index, choice) in choices.iter_mut().enumerate() {
            choice.push(own[index / earlier].clone());
        }
    }
    choices
}
