//! Why an optimum may not be attained.

use super::Caveat;
use super::prepare::Model;
use crate::algebra::Relation;
use crate::arith::{DOUBLE_BITS, Interval, Regularity};
use crate::forms::Tape;
use crate::search::split_point;

/// The most operations spent on proving the objective continuous.
const MAX_WORK: usize = 20_000;
/// A strict inequality that holds by less than this at the best point counts as active.
const NEARLY_ACTIVE: f64 = 1e-4;

pub(super) fn on_attainment(model: &Model, point: Option<Vec<Interval>>) -> Vec<Caveat> {
    let mut caveats = Vec::new();
    match objective_regularity(model) {
        Regularity::Unknown => caveats.push(Caveat::MaybeUndefined),
        Regularity::Defined => caveats.push(Caveat::MaybeDiscontinuous),
        _ => {}
    }
    let strict = model
        .constraints
        .iter()
        .filter(|constraint| constraint.relation == Relation::Below);
    let strict: Vec<_> = strict.map(|constraint| constraint.expr).collect();
    let values = point
        .map(|point| Tape::compile(&strict, &model.variables(), DOUBLE_BITS).output_values(&point));
    if values.is_some_and(|values| values.iter().any(|value| value.hi() > -NEARLY_ACTIVE)) {
        caveats.push(Caveat::OnStrictInequality);
    }
    caveats
}

/// What a little bisection proves of the objective on the domains, up to continuity.
fn objective_regularity(model: &Model) -> Regularity {
    let tape: Tape<Interval> = Tape::compile(&[model.objective], &model.variables(), DOUBLE_BITS);
    let mut regions: Vec<Vec<Interval>> = vec![model.outer_box(DOUBLE_BITS)];
    let (mut values, mut work) = (Vec::new(), 0);
    let mut wanted = Regularity::Continuous;
    while let Some(mut region) = regions.pop() {
        tape.evaluate(&region, &mut values);
        let level = tape.regularity(&values);
        work += values.len() + 20;
        if level >= wanted {
            continue;
        }
        let widest =
            (0..region.len()).max_by(|&a, &b| region[a].width().total_cmp(&region[b].width()));
        let split = widest.and_then(|variable| Some((variable, split_point(region[variable])?)));
        match split.filter(|_| {
            level == Regularity::Unknown && work < MAX_WORK && !values[tape.outputs()[0]].is_empty()
        }) {
            Some((variable, at)) => {
                for half in [
                    Interval::new(region[variable].lo(), at),
                    Interval::new(at, region[variable].hi()),
                ] {
                    region[variable] = half;
                    regions.push(region.clone());
                }
            }
            None if level == Regularity::Unknown => return level,
            None => wanted = level,
        }
    }
    wanted
}
