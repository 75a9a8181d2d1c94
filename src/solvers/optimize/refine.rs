//! Refines an optimum in multiprecision, by Newton's method on the optimality conditions.
//!
//! Take the constraints and bounds that may be active in a small box. If their gradients are
//! independent there, a minimiser has Lagrange multipliers, which a linear system encloses. If
//! those of the inequalities are positive, all are active. The minimiser then solves a square
//! system, and where that is injective, it is the one root that Newton's method finds.

use super::answer::converted;
use super::part::{Evidence, Part};
use super::point::{independent_columns, prove_at_fractions};
use super::prepare::{Model, Reduction};
use super::search::Compiled;
use crate::algebra::{Constraint, Expr, Relation};
use crate::arith::{
    BigInterval, Binary, DOUBLE_BITS, Enclosure, Interval, Matrix, Regularity, Scalar,
};
use crate::budget::Budget;
use crate::forms::{Jacobian, Tape};
use crate::search::Newton;
use crate::search::boxes::hull;
use crate::solvers::precise::Refiner;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Narrows `part`, all of whose minimisers lie in `regions`.
pub(super) fn refine(
    part: &mut Part,
    compiled: &Compiled,
    regions: &[Vec<Interval>],
    bits: u32,
    budget: &Budget,
) {
    let known: BigInterval = part.enclosure.value.convert(bits);
    let mut points: Vec<(Vec<BigInterval>, BigInterval, Evidence)> = Vec::new();
    let mut candidates: Vec<(Vec<BigInterval>, BigInterval)> = Vec::new();
    let places = compiled.model.positions();
    for region in regions {
        // The optimality conditions hold only for the real variables, so the others are put in first.
        let fixed = compiled.model.fixed_in(region);
        let reduction = match &fixed {
            Some(_) if compiled.model.grids().is_empty() => Some(compiled.reduction.clone()),
            Some(fixed) => Reduction::tidied(fixed)
                .and_then(|r| r.eliminated(budget))
                .ok()
                .map(Arc::new),
            None => None,
        };
        let stationary = reduction.and_then(|reduction| {
            let sides = reduction
                .model
                .domains
                .iter()
                .map(|domain| region[places[&domain.variable]]);
            Stationary::isolate(&reduction, &sides.collect::<Vec<_>>())
        });
        if let Some((point, value, stationary)) = stationary.and_then(|found| {
            found
                .solve(bits, budget)
                .map(|(point, value)| (point, value, found))
        }) {
            candidates.push((point.clone(), value.clone()));
            points.push((point, value, Evidence::Stationary(stationary)));
            continue;
        }
        let affordable = affordable_bits(&compiled.model, region, bits, budget);
        candidates.extend(evaluate(
            fixed.as_ref().unwrap_or(&compiled.model),
            region,
            affordable,
        ));
        let middle: Vec<f64> = region.iter().map(|side| side.mid()).collect();
        if let Some(witness) = budget
            .check()
            .ok()
            .and_then(|()| prove_at_fractions(&compiled.model, &middle, budget))
        {
            points.extend(
                witness
                    .prove_again(bits)
                    .map(|(point, value)| (point, value, Evidence::Witness(witness))),
            );
        }
    }
    let up_to = |value: &BigInterval| value.binary(Binary::Min, &BigInterval::entire(bits));
    let mut value = known;
    for (point, reached, evidence) in points {
        let lowered = value.intersect(&up_to(&reached));
        if lowered != value || reached.upper() == value.upper() {
            (value, part.enclosure.point, part.evidence) = (lowered, Some(point), Some(evidence));
        }
    }
    let ceiling = up_to(&value);
    candidates.retain(|(_, reached)| !reached.intersect(&ceiling).is_empty());
    let reached = candidates
        .iter()
        .map(|candidate| candidate.1.clone())
        .reduce(|a, b| a.hull(&b));
    part.enclosure.value = reached.map_or(value.clone(), |reached| {
        value.intersect(&reached.binary(Binary::Max, &BigInterval::entire(bits)))
    });
    part.enclosure.minimizers = candidates
        .into_iter()
        .map(|candidate| candidate.0)
        .collect();
    part.stop = budget.check().err();
}

/// The part of `region` within the domains, and the objective's values there.
fn evaluate(
    model: &Model,
    region: &[Interval],
    bits: u32,
) -> Option<(Vec<BigInterval>, BigInterval)> {
    let sides = region.iter().zip(model.outer_box::<BigInterval>(bits));
    let sides: Vec<_> = sides
        .map(|(side, domain)| domain.intersect(&side.convert(bits)))
        .collect();
    let value = model.tape(bits).output_values(&sides).pop()?;
    Some((sides, value))
}

/// `bits`, if there is time to evaluate `model` twice with so many. That cannot be cut short.
fn affordable_bits(model: &Model, region: &[Interval], bits: u32, budget: &Budget) -> u32 {
    /// A sixteenth of the precision takes about an eightieth of the time.
    const TRIAL: (u32, u32) = (16, 80);
    let (began, mut forecast) = (Instant::now(), Duration::ZERO);
    if bits > 1000 * TRIAL.0 && budget.check().is_ok() {
        evaluate(model, region, bits / TRIAL.0);
        forecast = 2 * TRIAL.1 * began.elapsed();
    }
    budget.affords(forecast).map_or(DOUBLE_BITS, |()| bits)
}

/// Optimality conditions that every minimiser in a box satisfies, with its multipliers in a box.
#[derive(Clone, Debug)]
pub(super) struct Stationary {
    reduction: Arc<Reduction>,
    equations: Vec<Expr>,
    /// The variables, then the multipliers.
    unknowns: Vec<Expr>,
    region: Vec<Interval>,
    inactive: Vec<Constraint>,
}

impl Stationary {
    fn isolate(reduction: &Arc<Reduction>, region: &[Interval]) -> Option<Self> {
        let model = &reduction.model;
        let variables = model.variables();
        let (active, inactive) = partition_by_activity(model, region)?;
        let multipliers = enclose_multipliers(model.objective, &active, &variables, region)?;
        let is_certain =
            |(constraint, multiplier): (&Constraint, &Interval)| match constraint.relation {
                Relation::Equal => true,
                Relation::AtMost => multiplier.is_positive(),
                Relation::Below => false,
            };
        active
            .iter()
            .zip(&multipliers)
            .all(is_certain)
            .then_some(())?;
        let symbols: Vec<Expr> = (0..active.len() as i64)
            .map(|k| Expr::indexed("Lagrange multiplier", &[k]))
            .collect();
        let terms = active
            .iter()
            .zip(&symbols)
            .map(|(constraint, &symbol)| symbol * constraint.expr);
        let lagrangian = Expr::sum(terms.chain([model.objective]));
        let gradient = variables.iter().map(|&variable| lagrangian.diff(variable));
        Some(Self {
            reduction: Arc::clone(reduction),
            equations: gradient
                .chain(active.iter().map(|constraint| constraint.expr))
                .collect(),
            unknowns: [variables, symbols].concat(),
            region: [region, &multipliers].concat(),
            inactive,
        })
    }

    /// A box with a feasible point, the only possible minimiser in the region, and its value.
    fn solve(&self, bits: u32, budget: &Budget) -> Option<(Vec<BigInterval>, BigInterval)> {
        let root = Refiner::new(self.equations.clone(), &self.unknowns).root_near(
            &converted(&self.region),
            bits,
            budget,
        )?;
        let both = hull(&self.region, &converted(&root));
        Newton::new(&Tape::compile(&self.equations, &self.unknowns, DOUBLE_BITS))
            .is_injective(&both)
            .then_some(())?;
        let rest = Model {
            constraints: self.inactive.clone(),
            ..self.reduction.model.clone()
        };
        let (tape, point) = (rest.tape(bits), &root[..rest.domains.len()]);
        let mut values = Vec::new();
        tape.evaluate(point, &mut values);
        let holds = |(constraint, &slot): (&Constraint, &usize)| {
            constraint.relation.decide(&values[slot]) == Some(true)
        };
        (tape.regularity(&values) >= Regularity::Defined
            && rest.constraints.iter().zip(tape.outputs()).all(holds))
        .then_some(())?;
        Some((
            self.reduction.lift(point, bits),
            values.swap_remove(*tape.outputs().last()?),
        ))
    }

    pub fn prove_again(&self, bits: u32, budget: &Budget) -> Option<Vec<BigInterval>> {
        self.solve(bits, budget).map(|(point, _)| point)
    }
}

/// The constraints and bounds that may be active in `region`, and the others, if all is smooth.
fn partition_by_activity(
    model: &Model,
    region: &[Interval],
) -> Option<(Vec<Constraint>, Vec<Constraint>)> {
    let bounded = model.with_bounds_as_constraints();
    let (tape, mut values) = (bounded.tape::<Interval>(DOUBLE_BITS), Vec::new());
    tape.evaluate(region, &mut values);
    (region.iter().all(Enclosure::is_bounded) && tape.regularity(&values) == Regularity::Smooth)
        .then_some(())?;
    let mut outputs = tape.outputs().iter();
    Some(bounded.constraints.iter().partition(|constraint| {
        outputs.next().is_none_or(|&slot| {
            constraint.relation == Relation::Equal || !values[slot].is_negative()
        })
    }))
}

/// Solves enough rows of the Lagrange conditions, which also proves the gradients independent.
fn enclose_multipliers(
    objective: Expr,
    active: &[Constraint],
    variables: &[Expr],
    region: &[Interval],
) -> Option<Vec<Interval>> {
    let m = active.len();
    if m == 0 {
        return Some(Vec::new());
    }
    let exprs: Vec<Expr> = active
        .iter()
        .map(|constraint| constraint.expr)
        .chain([objective])
        .collect();
    let (tape, mut values) = (Tape::compile(&exprs, variables, DOUBLE_BITS), Vec::new());
    tape.evaluate(region, &mut values);
    let mut jacobian = Jacobian::new(&tape);
    jacobian.update(&tape, &values);
    let mut gradients = Matrix::filled(m + 1, variables.len(), Interval::ZERO);
    for k in 0..=m {
        jacobian
            .row(k)
            .for_each(|(i, slope)| gradients[(k, i)] = *slope);
    }
    let middles = (0..m).map(|k| gradients.row(k).iter().map(|slope| slope.mid()).collect());
    let columns =
        Some(independent_columns(middles.collect())).filter(|columns| columns.len() == m)?;
    let matrix = Matrix::from_fn(m, m, |row, k| gradients[(k, columns[row])]);
    let forces = Matrix::from_fn(m, 1, |row, _| -gradients[(m, columns[row])]);
    Some(matrix.verified_solve(&forces)?.into_entries())
}
