//! Problems with interval coefficients. The answer holds for every choice of them.
//!
//! With the coefficients as further unknowns, the minimum is a lower bound for each choice. A
//! point that is proved with the coefficients left as intervals gives an upper bound for each.

use super::answer::{Enclosures, converted};
use super::point::{prove_near, prove_on_face};
use super::prepare::{Model, Reduction};
use super::{Caveat, OptimizeOptions, Optimum, OptimumStatus, whole};
use crate::algebra::{Domain, Expr, Node};
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Reference};
use crate::search::checkpoint::Journal;
use crate::solvers::SolveError;
use std::sync::Arc;

pub(super) fn is_uncertain(model: &Model) -> bool {
    model.exprs().into_iter().any(Expr::has_uncertainty)
}

/// `model` with an unknown, after its own, in place of each interval coefficient.
pub(super) fn with_coefficients_free(model: &Model) -> Model {
    let (mut free, mut pairs) = (model.clone(), Vec::new());
    for expr in Expr::postorder_where(&model.exprs(), Expr::has_uncertainty) {
        if let Node::Uncertain(range) = expr.node() {
            let symbol = Expr::indexed("interval coefficient", &[pairs.len() as i64]);
            let [lo, hi] = [&range.lo, &range.hi].map(|end| end.as_ref().map(Expr::rational));
            free.domains.push(Domain::with_ends(symbol, lo, hi));
            pairs.push((expr, symbol));
        }
    }
    free.set_exprs(&Expr::subs_all(&model.exprs(), &pairs));
    free
}

pub(super) fn minimize(
    model: &Model,
    options: &OptimizeOptions,
    sign: f64,
    journal: &Journal,
) -> Result<Optimum, SolveError> {
    let mut optimum = whole::minimize(
        &with_coefficients_free(model),
        &OptimizeOptions {
            all: false,
            digits: None,
            ..options.clone()
        },
        sign,
        journal,
    )?;
    optimum.variables = model.variables();
    if optimum.status == OptimumStatus::Infeasible {
        return Ok(optimum);
    }
    let start: Option<Vec<f64>> = optimum.point().map(|point| {
        point[..model.domains.len()]
            .iter()
            .map(|side| side.mid())
            .collect()
    });
    let witness = start.and_then(|x| {
        let projected = prove_near(
            Arc::new(Reduction::identity(model)),
            x.clone(),
            &options.budget,
        );
        projected.or_else(|| prove_on_face(model, &x, f64::INFINITY, &options.budget))
    });
    if options.audit
        && witness
            .as_ref()
            .is_some_and(|witness| witness.prove_again::<Reference>(DOUBLE_BITS).is_none())
    {
        return Err(SolveError::AuditFailed("the optimum".into()));
    }
    let upper = witness
        .as_ref()
        .map_or(f64::INFINITY, |witness| witness.value.hi());
    optimum.enclosure = Enclosures {
        value: BigInterval::from_f64s(optimum.value().lo(), upper, DOUBLE_BITS),
        point: witness.map(|witness| converted(&witness.point())),
        minimizers: options
            .all
            .then(|| model.outer_box(DOUBLE_BITS))
            .into_iter()
            .collect(),
    };
    optimum.caveats.insert(0, Caveat::UncertainCoefficients);
    if !optimum.enclosure.value.is_bounded() {
        optimum.status = OptimumStatus::Stopped;
        optimum.caveats.insert(
            0,
            if optimum.point().is_some() {
                Caveat::Unresolved
            } else {
                Caveat::NoPointProved
            },
        );
    }
    Ok(optimum)
}
