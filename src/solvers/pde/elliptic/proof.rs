//! The fixed-point argument. See "The closing inequalities" in `docs/boundary.md`, whose names these are.

use super::arithmetic::Arithmetic;
use super::defect::Defect;
use super::interpolation::Sampler;
use super::spectrum;
use crate::algebra::Expr;
use crate::arith::{DOUBLE_BITS, Unary, magnitude};
use crate::solvers::pde::PdeError;
use crate::solvers::pde::bounds::{at_least, exact};

/// The radii that are tried, as multiples of `eta`. If any radius works, one below `2 eta` does.
const RADII: [f64; 5] = [1.001, 1.05, 1.25, 1.6, 1.95];

pub(super) struct Proof {
    /// A solution is within this distance of the approximation, in the maximum norm.
    pub radius: f64,
    /// No other solution is within this distance, which is at least `radius`.
    pub reach: f64,
}

pub(super) fn prove<T: Arithmetic>(
    sampler: &Sampler<T>,
    defect: &Defect,
) -> Result<Proof, PdeError> {
    let equation = sampler.equation;
    let potential = sampler.bound(equation.potential(), 0.0)?;
    let inverse = inverse_bound(sampler, &potential)?;
    let passed_on = exact(magnitude(&potential)) * exact(defect.norm) + exact(defect.rest);
    let eta = at_least::<T>(exact(defect.effect) + exact(inverse) * passed_on);

    let second_derivative = equation.potential().diff(equation.variables[2]);
    let curvature = |radius: f64| {
        sampler
            .bound(second_derivative, radius)
            .map_or(f64::INFINITY, |range| magnitude(&range))
    };
    let closes = |radius: f64| {
        let contraction = exact(inverse) * exact(curvature(radius)) * exact(radius);
        radius.is_finite()
            && at_least::<T>(exact(eta) + contraction * exact(radius) / 2) <= radius
            && at_least::<T>(contraction) < 1.0
    };
    let Some(radius) = RADII
        .iter()
        .map(|times| times * eta)
        .find(|&radius| closes(radius))
    else {
        return Err(PdeError::NotClosed {
            eta,
            inverse,
            curvature: curvature(0.0),
        });
    };
    let widest = (0.9 / (inverse * curvature(radius))).min(magnitude(&sampler.range).max(1.0));
    let reach = [1.0, 0.5, 0.1, 1e-2, 1e-4]
        .iter()
        .map(|share| share * widest)
        .find(|&reach| reach > radius && closes(reach));
    Ok(Proof {
        radius,
        reach: reach.unwrap_or(radius),
    })
}

/// `K`: at least `max |L⁻¹ g|` for every `g` of norm 1. `potential` holds `q`.
fn inverse_bound<T: Arithmetic>(sampler: &Sampler<T>, potential: &T) -> Result<f64, PdeError> {
    let lowest = sampler.equation.lowest_eigenvalue();
    let embedding = (sampler.equation.area() * 2 / (Expr::pi() * lowest)).apply(Unary::Sqrt);
    let bound = |size: f64, gap: f64| at_least::<T>(embedding * (exact(size) / exact(gap) + 1));
    // By the maximum principle, a constant above `q` and below the lowest eigenvalue stands for it.
    let ceiling = potential.to_f64s().1.max(0.0);
    let margin = (lowest - exact(ceiling))
        .value::<T>(DOUBLE_BITS)
        .to_f64s()
        .0;
    let by_comparison = (margin > 0.0 && margin.is_finite()).then(|| bound(ceiling, margin));
    if let Some(inverse) = by_comparison.filter(|_| 4.0 * margin > ceiling) {
        return Ok(inverse);
    }
    match spectrum::gap(sampler, potential) {
        Ok(gap) => Ok(bound(magnitude(potential), gap).min(by_comparison.unwrap_or(f64::INFINITY))),
        Err(stopped @ PdeError::Stopped(_)) => Err(stopped),
        Err(error) => by_comparison.ok_or(error),
    }
}
