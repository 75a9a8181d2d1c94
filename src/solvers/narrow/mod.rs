//! One narrowing operator applied to a box, again and again, without bisection.

mod contractor;
mod krawczyk;
mod linear;
mod miranda;
mod runge;
#[cfg(test)]
mod tests;
mod univariate;

pub(crate) use contractor::{Compiled, Contractor};
pub(crate) use miranda::changes_sign;

use crate::algebra::{Constraint, Domain, Expr, Relation};
use crate::arith::Enclosure;
use crate::budget::{Budget, Stop};
use std::fmt;

/// The most unknowns of a method that forms a dense matrix.
const MAX_DENSE: usize = 1000;

/// A way to shrink a box that loses no solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Hc4,
    Box,
    Shave,
    Newton,
    HansenSengupta,
    SlopeNewton,
    Componentwise,
    Krawczyk,
    BicenteredKrawczyk,
    BoundaryKrawczyk,
    Miranda,
    /// The mean slope from the derivatives at two points.
    Runge2,
    /// The mean slope from the derivatives at three points.
    Runge3,
    LinearRelaxation,
}

impl Method {
    /// Each method with its name in the language.
    pub const NAMED: [(&'static str, Self); 14] = [
        ("hc4", Self::Hc4),
        ("box", Self::Box),
        ("shave", Self::Shave),
        ("newton", Self::Newton),
        ("hansen_sengupta", Self::HansenSengupta),
        ("slope_newton", Self::SlopeNewton),
        ("componentwise", Self::Componentwise),
        ("krawczyk", Self::Krawczyk),
        ("bicentered_krawczyk", Self::BicenteredKrawczyk),
        ("boundary_krawczyk", Self::BoundaryKrawczyk),
        ("miranda", Self::Miranda),
        ("runge", Self::Runge3),
        ("runge2", Self::Runge2),
        ("linear_relaxation", Self::LinearRelaxation),
    ];

    /// Whether the method can take `constraints` in this many unknowns.
    pub(crate) fn check(self, constraints: &[Constraint], unknowns: usize) -> Result<(), Unsuited> {
        let equations = constraints
            .iter()
            .filter(|c| c.relation == Relation::Equal)
            .count();
        if self.needs_square() && (equations != unknowns || unknowns > MAX_DENSE) {
            return Err(Unsuited {
                equations,
                unknowns,
            });
        }
        Ok(())
    }

    /// Whether the method needs as many equations as unknowns.
    fn needs_square(self) -> bool {
        use Method::*;
        !matches!(self, Hc4 | Box | Shave | Componentwise | LinearRelaxation)
    }
}

/// What is proved of a box, weakest first. With uncertain coefficients it holds for all their values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Finding {
    Unknown,
    /// At least one solution.
    Exists,
    /// Exactly one solution.
    Unique,
    /// No solution.
    Empty,
}

/// A method was given a system that it cannot take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unsuited {
    equations: usize,
    unknowns: usize,
}

impl fmt::Display for Unsuited {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "this method needs as many equations as unknowns, and at most {MAX_DENSE}, not {} for {}",
            self.equations, self.unknowns
        )
    }
}

impl std::error::Error for Unsuited {}

/// The outcome of [`narrow`].
#[derive(Clone, Debug)]
pub struct Narrowed<T> {
    pub variables: Vec<Expr>,
    /// Holds every solution in the domains.
    pub region: Vec<T>,
    pub finding: Finding,
    /// The box after each step.
    pub history: Vec<Vec<T>>,
    pub stop: Option<Stop>,
}

/// Applies `method` to the box of `domains`, `steps` times or until nothing changes.
pub fn narrow<T: Enclosure>(
    constraints: &[Constraint],
    domains: &[Domain],
    method: Method,
    steps: usize,
    bits: u32,
    budget: &Budget,
) -> Result<Narrowed<T>, Unsuited> {
    let exprs: Vec<Expr> = constraints.iter().map(|c| c.expr).collect();
    let domains = Domain::completed(domains, &exprs);
    let variables: Vec<Expr> = domains.iter().map(|domain| domain.variable).collect();
    let compiled = Compiled::new(constraints, &variables, method, bits)?;
    let mut contractor = Contractor::new(&compiled, budget);
    let mut region: Vec<T> = domains.iter().map(|domain| domain.outer(bits)).collect();
    let (mut roots, mut history) = (Finding::Unknown, Vec::new());
    let mut stop = None;
    while history.len() < steps && roots != Finding::Empty {
        stop = budget.check_boxes(history.len() as u64).err();
        if stop.is_some() {
            break;
        }
        let before = region.clone();
        roots = roots.max(contractor.contract(&mut region));
        history.push(region.clone());
        if region == before {
            stop = budget.check().err();
            break;
        }
    }
    let mut finding = contractor.conclude(&mut region, roots);
    // The box was rounded outward, so a root at its very edge may lie outside the exact domain.
    let is_inside = |(side, domain): (&T, &Domain)| side.is_subset(&domain.inner(bits));
    if finding != Finding::Empty && !region.iter().zip(&domains).all(is_inside) {
        finding = Finding::Unknown;
    }
    Ok(Narrowed {
        variables,
        region,
        finding,
        history,
        stop,
    })
}
