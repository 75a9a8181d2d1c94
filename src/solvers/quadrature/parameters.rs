//! The range of an integral over a box of parameters.

use super::passes::refine;
use super::segments::Segments;
use super::{DEFAULT_TOL, Integral, IntegralError, IntegralOptions, Shortfall};
use crate::algebra::{Domain, Expr, Node};
use crate::arith::{BigInterval, Binary, DOUBLE_BITS, Enclosure, Interval, magnitude};
use crate::budget::Budget;
use crate::forms::extremes::{Sample, least_value};
use rustc_hash::FxHashSet;

/// How often the box of parameters may be split for each end of the range.
const MAX_SPLITS: usize = 400;
/// A tolerance relative to less would underflow.
const LEAST_UNIT: f64 = 1e-280;

/// The integral between ascending `ends`, over all values of the parameters and uncertain coefficients.
pub(super) fn integrate(
    f: Expr,
    variable: Expr,
    ends: [Option<Expr>; 2],
    options: &IntegralOptions,
    budget: &Budget,
) -> Result<Integral, IntegralError> {
    let (f, domains) = Domain::of_constants(&[f], &[variable], &options.parameters)
        .map_err(IntegralError::UnknownSymbol)?;
    let sides: Vec<Interval> = domains
        .iter()
        .map(|domain| domain.outer(DOUBLE_BITS))
        .collect();
    if let Some(index) = sides.iter().position(|side| !side.is_bounded()) {
        return Err(IntegralError::UnboundedParameter(domains[index].variable));
    }
    // Uncertain coefficients get names, so that they can be narrowed and differentiated by.
    let names: Vec<Expr> = (0..domains.len())
        .map(|index| Expr::indexed("the parameter", &[index as i64]))
        .collect();
    let f = f[0].subs(
        &domains
            .iter()
            .map(|domain| domain.variable)
            .zip(names.iter().copied())
            .collect::<Vec<_>>(),
    );
    let over = |f: Expr, sides: &[Interval], options: &IntegralOptions, unit: f64| {
        let values = sides
            .iter()
            .map(|side| side.convert::<BigInterval>(DOUBLE_BITS));
        refine(
            Segments::new(
                f,
                variable,
                ends,
                names.iter().copied().zip(values).collect(),
            ),
            options,
            unit,
            budget,
        )
    };
    if sides.is_empty() {
        return over(f, &sides, options, 1.0);
    }
    let tol = options
        .digits
        .map_or(options.tol.unwrap_or(DEFAULT_TOL), |digits| {
            0.1f64.powi(digits as i32)
        });
    let inner = IntegralOptions {
        tol: Some((tol / 8.0).max(1e-15)),
        digits: None,
        ..options.clone()
    };
    let (mut whole, mut unit) = (over(f, &sides, &inner, 1.0)?, 1.0);
    if whole.shortfall.is_some() {
        return Ok(whole);
    }
    // Without a `tol`, the size of a small integral stands in for 1. A finer pass may find it smaller.
    while let size = magnitude(&whole.value).max(LEAST_UNIT)
        && options.tol.is_none()
        && size < 0.5 * unit
    {
        match over(f, &sides, &inner, size) {
            Ok(finer) if finer.shortfall.is_none() => (whole, unit) = (finer, size),
            _ => break,
        }
    }
    let enclose = |f: Expr, sides: &[Interval]| {
        over(f, sides, &inner, unit).map_or(Interval::ENTIRE, |integral| {
            integral.value.convert(DOUBLE_BITS)
        })
    };
    let derivatives: Option<Vec<Expr>> =
        is_continuous_in(f, &names).then(|| names.iter().map(|&name| f.diff(name)).collect());
    // By Fubini's theorem, the integral of a derivative bounds the slopes of the integral.
    let sample = |sides: &[Interval]| {
        let slope = |index: usize| {
            derivatives
                .as_ref()
                .filter(|_| !sides[index].is_point())
                .map_or(Interval::ENTIRE, |by| enclose(by[index], sides))
        };
        Sample {
            value: enclose(f, sides),
            gradient: (0..sides.len()).map(slope).collect(),
        }
    };
    let is_close = |unit: f64, bound: f64, reached: f64| {
        reached - bound <= tol / 2.0 * reached.abs().max(unit) || budget.check().is_err()
    };
    let ends @ [(lo, _), (hi, _)] = [1.0, -1.0].map(|sign| {
        let is_close = |bound, reached| is_close(unit, bound, reached);
        least_value(&sides, MAX_SPLITS, is_close, |sides| {
            sample(sides).scaled(sign)
        })
    });
    let are_close = |unit| {
        ends.iter()
            .all(|&(bound, reached)| is_close(unit, bound, reached))
    };
    let shortfall = match budget.check() {
        Err(stop) => Some(Shortfall::Budget(stop)),
        Ok(()) if !are_close(1.0) => Some(Shortfall::Parameters),
        Ok(()) => (!are_close(1e3 * unit)).then_some(Shortfall::FewDigits),
    };
    Ok(Integral {
        value: whole
            .value
            .intersect(&BigInterval::from_f64s(lo, -hi, DOUBLE_BITS)),
        shortfall,
    })
}

/// No part that can jump depends on the `parameters`.
fn is_continuous_in(f: Expr, parameters: &[Expr]) -> bool {
    let mut dependent: FxHashSet<Expr> = parameters.iter().copied().collect();
    Expr::postorder(&[f]).into_iter().all(|expr| {
        if expr
            .node()
            .children()
            .any(|child| dependent.contains(&child))
        {
            dependent.insert(expr);
        }
        match expr.node() {
            Node::Unary(function, _) if function.is_step() => !dependent.contains(&expr),
            Node::Binary(Binary::Atan2, ..) => !dependent.contains(&expr),
            Node::Select(test, ..) => !dependent.contains(test),
            _ => true,
        }
    })
}
