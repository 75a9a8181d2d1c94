//! Solving by exact algebra: all zeros of the equations first, then those that are solutions.

mod boxes;
mod branches;
mod infinite;
mod point;
mod select;
mod system;

pub(super) use system::{Outline, is_algebraic};

use super::{Problem, Root, SolveOptions};
use crate::algebra::groebner::{self, Zeros};
use crate::algebra::{Effort, Halt};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval};
use boxes::Boxer;
use branches::branches;
use point::Variety;
use system::System;

/// What is proved of the solutions.
pub(super) enum Outcome {
    /// These are all.
    Roots(Vec<Root>),
    /// They are infinitely many; if real, in every neighbourhood of a point of this box.
    Infinite(Vec<Interval>),
    /// Nothing. The complex zeros seem to be infinitely many, but no real curve was found.
    Undecided,
    /// The audit could not confirm the root in this box.
    AuditFailed(Vec<Interval>),
}

/// Solves a problem whose equations are algebraic. A curve of solutions is looked for in `hints`.
pub(super) fn solve(
    problem: &Problem,
    options: &SolveOptions,
    hints: &[Vec<Interval>],
    effort: &Effort,
) -> Result<Outcome, Halt> {
    let domain: Vec<Interval> = problem.outer_box(DOUBLE_BITS);
    let zeros = |system: &System| groebner::zeros(&system.equations, system.variables, effort);
    let real_domain = (!options.complex).then_some(&domain[..]);
    let (mut varieties, mut is_complete) = (Vec::new(), true);
    for (system, zeros) in branches(System::new(problem, effort)?, real_domain, &zeros, effort)? {
        let witness = match zeros {
            Zeros::Finite(zeros) => {
                varieties.push(Variety::new(system, zeros, effort));
                continue;
            }
            Zeros::SeemInfinite(_) if options.complex => {
                infinite::has_complex_curve(&system, effort)?.then(|| domain.clone())
            }
            Zeros::SeemInfinite(free) => {
                infinite::real_curve(problem, &system, &free, hints, effort)?
            }
        };
        if let Some(witness) = witness {
            return Ok(Outcome::Infinite(witness));
        }
        is_complete = false;
    }
    if is_complete {
        list(problem, options, varieties, effort)
    } else {
        Ok(Outcome::Undecided)
    }
}

/// The solutions among the points of `varieties`, which are disjoint.
fn list(
    problem: &Problem,
    options: &SolveOptions,
    mut varieties: Vec<Variety<'_>>,
    effort: &Effort,
) -> Result<Outcome, Halt> {
    let mut solutions = Vec::new();
    for variety in &mut varieties {
        solutions.extend(if options.complex {
            select::complex_solutions(problem.variables.len(), variety)?
        } else {
            select::real_solutions(&problem.variables, variety)?
        });
    }
    let boxer = Boxer {
        problem,
        options,
        effort,
    };
    let roots = boxer.roots(&mut solutions)?;
    for solution in solutions.iter().filter(|_| options.audit) {
        if !boxer.passes_audit(solution)? {
            let sides = solution.point.real.iter().take(problem.variables.len());
            return Ok(Outcome::AuditFailed(
                sides.map(|side| side.convert(DOUBLE_BITS)).collect(),
            ));
        }
    }
    Ok(Outcome::Roots(roots))
}

/// About the work that [`solve`] takes over the reals, at a small share of it; `None` if the
/// solutions may be infinitely many.
pub(super) fn forecast(problem: &Problem, effort: &Effort) -> Result<Option<u64>, Halt> {
    let (domain, start): (Vec<Interval>, _) = (problem.outer_box(DOUBLE_BITS), effort.spent());
    let work = |system: &System| groebner::forecast(&system.equations, system.variables, effort);
    let branches = branches(System::new(problem, effort)?, Some(&domain), &work, effort)?;
    Ok(branches
        .into_iter()
        .try_fold(effort.spent() - start, |total, (_, zeros)| match zeros {
            Zeros::Finite(work) => Some(total.saturating_add(work)),
            Zeros::SeemInfinite(_) => None,
        }))
}
