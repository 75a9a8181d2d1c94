//! Getting rid of curves and surfaces of complex zeros on which there are few solutions, or none.
//!
//! Such a set may lie on a pole or outside the domain, or have only isolated real points. Each step
//! here keeps the solutions as they are, whatever guess it rests on.

use super::system::System;
use crate::algebra::groebner::{self, Basis, Check, Definitions, Order, Zeros};
use crate::algebra::{Effort, Halt, Monomial, Polynomial};
use crate::arith::{DOUBLE_BITS, Interval, Scalar};

const MAX_STEPS: usize = 48;
/// What a basis may cost that is computed only to look for sums of squares in it.
const BASIS_WORK: u64 = 5_000_000;

/// Finds something about the zeros of a system, if they are finitely many.
pub(super) type Attempt<'a, T> = dyn Fn(&System) -> Result<Zeros<T>, Halt> + 'a;

/// Systems that share out the solutions of `system`, each with what `attempt` made of it. Real
/// solutions lie in `domain`; it is `None` if complex ones count too.
pub(super) fn branches<T>(
    system: System,
    domain: Option<&[Interval]>,
    attempt: &Attempt<'_, T>,
    effort: &Effort,
) -> Result<Vec<(System, Zeros<T>)>, Halt> {
    let (mut done, mut todo, mut steps) = (Vec::new(), vec![system], 0);
    while let Some(mut system) = todo.pop() {
        let zeros = attempt(&system)?;
        let known = todo.len();
        steps += 1;
        if let (Zeros::SeemInfinite(free), true) = (&zeros, steps < MAX_STEPS) {
            if system.saturate(effort)? || (domain.is_some() && use_squares(&mut system, effort)?) {
                todo.push(system.clone());
            } else if let Some(domain) = domain {
                todo.extend(split(&system, free.len(), domain, effort)?);
            }
        }
        if todo.len() == known {
            done.push((system, zeros));
        }
    }
    Ok(done)
}

/// The parts on and off a hyperplane `x = c` that holds a curve of zeros; at best, one outside the domain.
fn split(
    system: &System,
    dimension: usize,
    domain: &[Interval],
    effort: &Effort,
) -> Result<Vec<System>, Halt> {
    let (Definitions { kept, .. }, equations) =
        Definitions::find(&system.equations, system.variables, effort)?;
    let constants = groebner::constant_coordinates(&equations, kept.len(), dimension, effort)?;
    let planes = constants.into_iter().filter_map(|(variable, value)| {
        let variable = kept[variable];
        let is_inside = !domain
            .get(variable)?
            .intersect(&Interval::from_rational(&value, DOUBLE_BITS))
            .is_empty();
        let plane = Polynomial::variable(variable)
            .sub(&Polynomial::constant(value))
            .primitive();
        (!system.equations.contains(&plane)).then_some((is_inside, plane))
    });
    let Some((is_inside, plane)) = planes.min_by_key(|candidate| candidate.0) else {
        return Ok(Vec::new());
    };
    let (mut on, mut off) = (system.clone(), system.clone());
    off.poles.push(plane.clone());
    off.saturate(effort)?;
    on.equations.push(plane);
    on.keeps_multiplicities = false;
    Ok([Some(off), is_inside.then_some(on)]
        .into_iter()
        .flatten()
        .collect())
}

/// Over the reals a sum of squares vanishes only where each square does. Returns whether that gave
/// a new equation.
fn use_squares(system: &mut System, effort: &Effort) -> Result<bool, Halt> {
    let (Definitions { kept, .. }, mut equations) =
        Definitions::find(&system.equations, system.variables, effort)?;
    let basis = effort.attempt(BASIS_WORK, |effort| {
        Basis::new(
            &equations,
            (kept.len(), Order::Grevlex),
            Check::Always,
            effort,
        )
    })?;
    equations.extend(basis.into_iter().flat_map(|basis| basis.polynomials));
    let mut found = Vec::new();
    for polynomial in equations {
        let bases = squares(&polynomial.primitive(), effort)?.unwrap_or_default();
        found.extend(
            bases
                .iter()
                .map(|base| base.renamed(|v| kept[v]).primitive()),
        );
    }
    found.retain(|new| !system.equations.contains(new));
    let is_new = !found.is_empty();
    system.equations.extend(found);
    system.keeps_multiplicities &= !is_new;
    Ok(is_new)
}

/// Polynomials of whose squares a positive combination is the primitive `polynomial`, if its terms
/// are such squares, or if it is a semidefinite quadric.
fn squares(polynomial: &Polynomial, effort: &Effort) -> Result<Option<Vec<Polynomial>>, Halt> {
    let root = |(monomial, coefficient): &(Monomial, rug::Rational)| {
        let half = Monomial::new(monomial.powers().map(|(v, n)| (v, n / 2)));
        (coefficient.is_positive() && half.pow(2) == *monomial).then(|| Polynomial::monomial(half))
    };
    if polynomial.degree() != 2 {
        return Ok(polynomial.terms().iter().map(root).collect());
    }
    let (mut rest, mut bases) = (polynomial.clone(), Vec::new());
    while let Some(first) = rest.terms().first() {
        let Some(base) = root(first) else {
            return Ok(None);
        };
        // Completes the square in the first variable.
        let Some(&variable) = base.variables().first() else {
            return Ok(Some(vec![base]));
        };
        let slope = rest.derivative(variable);
        rest = rest.sub(
            &slope
                .pow(2, effort)?
                .scaled(&(first.1.clone() * 4_u32).recip()),
        );
        bases.push(slope);
    }
    Ok(Some(bases))
}
