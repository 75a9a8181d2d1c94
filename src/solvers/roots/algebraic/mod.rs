//! Solving by exact algebra: all zeros of the equations first, then those that are solutions.

mod boxes;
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
    let mut system = System::new(problem, effort)?;
    let zeros = loop {
        match groebner::zeros(&system.equations, system.variables, effort)? {
            Zeros::Finite(zeros) => break zeros,
            // Clearing denominators can add whole curves of zeros, all on the poles.
            Zeros::SeemInfinite(_) if system.saturate(effort)? => {}
            Zeros::SeemInfinite(_) if options.complex => {
                let is_proved =
                    system.radicals.is_empty() && infinite::has_complex_curve(&system, effort)?;
                return Ok(if is_proved {
                    Outcome::Infinite(problem.outer_box(DOUBLE_BITS))
                } else {
                    Outcome::Undecided
                });
            }
            Zeros::SeemInfinite(free) => {
                let witness = infinite::real_curve(problem, &system, &free, hints, effort)?;
                return Ok(witness.map_or(Outcome::Undecided, Outcome::Infinite));
            }
        }
    };
    let mut variety = Variety::new(zeros, effort);
    let mut solutions = if options.complex {
        select::complex_solutions(&system, problem.variables.len(), &mut variety)?
    } else {
        select::real_solutions(&system, &problem.variables, &variety)?
    };
    let boxer = Boxer {
        problem,
        system: &system,
        variety: &variety,
        options,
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

/// About the work that [`solve`] takes, at a small share of it; `None` if the zeros seem to be
/// infinitely many.
pub(super) fn forecast(problem: &Problem, effort: &Effort) -> Result<Option<u64>, Halt> {
    let mut system = System::new(problem, effort)?;
    loop {
        let work = groebner::forecast(&system.equations, system.variables, effort)?;
        if work.is_some() || !system.saturate(effort)? {
            return Ok(work);
        }
    }
}
