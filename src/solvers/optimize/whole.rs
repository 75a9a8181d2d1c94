//! Solves a model part by part, and puts the parts' answers together.

use super::answer::{Enclosures, converted};
use super::part::{Part, Request};
use super::prepare::{Model, Reduction, simplify_logarithms};
use super::search::Tolerance;
use super::{Caveat, OptimizeOptions, Optimum, OptimumStatus, caveats};
use crate::algebra::Expr;
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Interval, Reference, Scalar};
use crate::budget::Stats;
use crate::forms::Tape;
use crate::solvers::roots::{SolveError, box_order, hull};
use rug::Rational;
use std::sync::atomic::AtomicU64;

/// The share of the tolerance that the search uses; the rest is for rounding.
const SEARCH_SHARE: f64 = 0.97;
/// The loosest tolerance that is honoured; with more, `tol * |value|` would not bound anything.
const LOOSEST: f64 = 0.5;
/// The most boxes that the minimisers of several parts multiply out to.
const MAX_COMBINATIONS: usize = 10_000;

pub(super) fn minimize(
    model: &Model,
    options: &OptimizeOptions,
    sign: f64,
) -> Result<Optimum, SolveError> {
    let boxes = AtomicU64::new(0);
    let solved = Reduction::tidied(model).ok().and_then(|mut reduction| {
        simplify_logarithms(&mut reduction.model);
        let (constant, models) = reduction.model.separate();
        let mut whole = Whole {
            reduction,
            constant,
            models,
            parts: Vec::new(),
            options,
        };
        whole.solve(sign, &boxes).map(|()| whole)
    });
    let stats = Stats {
        boxes: boxes.into_inner(),
        seconds: 0.0,
    };
    let Some(whole) = solved else {
        let enclosure = Enclosures {
            value: BigInterval::empty(DOUBLE_BITS),
            point: None,
            minimizers: Vec::new(),
        };
        return Ok(Optimum {
            status: OptimumStatus::Infeasible,
            variables: model.variables(),
            caveats: Vec::new(),
            stats,
            enclosure,
        });
    };
    let enclosure = whole.enclosures(model);
    if options.audit {
        whole.audit(model, &enclosure)?;
    }
    let (status, mut caveats) = whole.verdict(&enclosure);
    if status != OptimumStatus::Unbounded {
        caveats.extend(caveats::on_attainment(
            model,
            enclosure.point.as_deref().map(converted),
        ));
    }
    Ok(Optimum {
        status,
        variables: model.variables(),
        caveats,
        stats,
        enclosure,
    })
}

struct Whole<'a> {
    reduction: Reduction,
    constant: Rational,
    models: Vec<Model>,
    parts: Vec<Part>,
    options: &'a OptimizeOptions,
}

impl Whole<'_> {
    /// Fails if a part is infeasible.
    fn solve(&mut self, sign: f64, boxes: &AtomicU64) -> Option<()> {
        let (options, count) = (self.options, self.models.len());
        let tol = options.tol.min(LOOSEST);
        let share = SEARCH_SHARE * tol / (1.0 + tol) / count as f64;
        let offset = if count == 1 {
            self.constant.to_f64()
        } else {
            0.0
        };
        let tolerance = Tolerance {
            absolute: share,
            relative: share,
            offset,
        };
        let describe = |lower: f64, upper: f64| {
            let [a, b] = [lower, upper].map(|end| sign * (end + offset));
            let subject = if count == 1 {
                "optimum"
            } else {
                "this part's optimum"
            };
            format!(
                "{subject} in [{:.7e}, {:.7e}], gap {:.1e}",
                a.min(b),
                a.max(b),
                upper - lower
            )
        };
        let bits = options.digits.map(|digits| bits_for(f64::from(digits)));
        let request = Request {
            tolerance,
            all: options.all,
            bits,
            budget: &options.budget,
            boxes,
            describe: &describe,
        };
        for model in &self.models {
            self.parts.push(Part::solve(model, &request)?);
        }
        if self.is_narrow(&self.value())
            || bits.is_some()
            || self.parts.iter().any(|part| !part.is_closed)
        {
            return Some(());
        }
        // The parts' values cancel, or binary64 cannot resolve the tolerance.
        let absolute = share * self.value().convert::<Interval>(DOUBLE_BITS).mig().max(1.0);
        for (model, part) in self.models.iter().zip(&mut self.parts) {
            let value: Interval = part.enclosure.value.convert(DOUBLE_BITS);
            if value.width() > absolute {
                let is_beyond_double = absolute < 1e-11 * value.mag()
                    || value.width() > 1.01 * tolerance.at(value.hi());
                let bits = is_beyond_double
                    .then(|| bits_for((value.mag().max(1.0) / absolute).log10().min(400.0)));
                let tolerance = if is_beyond_double {
                    tolerance
                } else {
                    Tolerance {
                        absolute,
                        relative: 0.0,
                        offset,
                    }
                };
                let again = Part::solve(
                    model,
                    &Request {
                        tolerance,
                        bits,
                        ..request
                    },
                )?;
                if again.enclosure.point.is_some() && again.width() < part.width() {
                    *part = again;
                } else {
                    part.stop = again.stop;
                }
            }
        }
        Some(())
    }

    fn bits(&self) -> u32 {
        let asked = self
            .options
            .digits
            .map_or(DOUBLE_BITS, |digits| bits_for(f64::from(digits)));
        let needed = if self.options.tol < 1e-12 {
            bits_for(-self.options.tol.log10().max(-400.0))
        } else {
            DOUBLE_BITS
        };
        self.parts
            .iter()
            .map(|part| part.enclosure.value.bits())
            .fold(asked.max(needed), u32::max)
    }

    /// The sum is taken with spare bits, since the parts may cancel.
    fn value(&self) -> BigInterval {
        let constant = BigInterval::from_rational(&self.constant, self.bits() + 64);
        self.parts
            .iter()
            .fold(constant, |sum, part| sum.add(&part.enclosure.value))
            .convert(self.bits())
    }

    fn is_narrow(&self, value: &BigInterval) -> bool {
        let bits = value.bits();
        let allowed = match self.options.digits {
            Some(digits) => BigInterval::from_int(10, bits).powi(-digits.cast_signed()),
            None => BigInterval::from_f64s(self.options.tol, self.options.tol, bits),
        };
        let size = value.convert::<Interval>(DOUBLE_BITS).mig().max(1.0);
        let allowed = allowed.mul(&BigInterval::from_f64s(size, size, bits));
        value.is_bounded()
            && allowed
                .sub(&value.upper().sub(&value.lower()))
                .is_nonnegative()
    }

    /// Makes a box for `model` out of one box for each part.
    fn assembler<'b, T: Enclosure>(
        &'b self,
        model: &Model,
        bits: u32,
    ) -> impl Fn(&[&[T]]) -> Vec<T> + 'b {
        let variables: Vec<Expr> = self.models.iter().flat_map(Model::variables).collect();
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
        let assemble = self.assembler(model, self.bits());
        let points: Option<Vec<_>> = self
            .parts
            .iter()
            .map(|part| part.enclosure.point.as_deref())
            .collect();
        let mut minimizers = Vec::new();
        if self.options.all {
            minimizers = combinations(&self.parts)
                .iter()
                .map(|pieces| assemble(&pieces.iter().map(Vec::as_slice).collect::<Vec<_>>()))
                .collect();
            minimizers.sort_by(|a, b| box_order(&converted(a), &converted(b)));
        }
        Enclosures {
            value: self.value(),
            point: points.map(|pieces| assemble(&pieces)),
            minimizers,
        }
    }

    fn verdict(&self, enclosure: &Enclosures) -> (OptimumStatus, Vec<Caveat>) {
        if enclosure.point.is_some() && self.parts.iter().any(|part| part.is_unbounded) {
            return (OptimumStatus::Unbounded, Vec::new());
        }
        let is_narrow = enclosure.point.is_some() && self.is_narrow(&enclosure.value);
        let stop = self
            .parts
            .iter()
            .find_map(|part| part.stop)
            .filter(|_| !is_narrow || self.options.all);
        let caveat = match stop {
            Some(stop) => Caveat::Stopped(stop),
            None if enclosure.point.is_none() => Caveat::NoPointProved,
            None if !is_narrow => Caveat::Unresolved,
            None => {
                let is_far = self.parts.iter().any(|part| part.reaches_infinity);
                return (
                    OptimumStatus::Complete,
                    is_far
                        .then_some(Caveat::MaybeAtInfinity)
                        .into_iter()
                        .collect(),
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
        let bits = self.bits();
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

fn bits_for(digits: f64) -> u32 {
    (digits * std::f64::consts::LOG2_10) as u32 + 64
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
