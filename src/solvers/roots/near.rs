//! The root near a guess.

use super::search::solve;
use super::settle::Settler;
use super::{Problem, Root, SolveError, SolveOptions, audit};
use crate::arith::{DOUBLE_BITS, Interval};
use crate::forms::Tape;
use crate::search::Newton;
use crate::search::approximate;

pub(super) fn root_near(
    problem: &Problem,
    guess: &[Interval],
    options: &SolveOptions,
) -> Result<Root, SolveError> {
    let too_few = || SolveError::TooFewEquations {
        equations: problem.equations().len(),
        unknowns: guess.len(),
    };
    let square = Tape::compile(
        &problem.square_system().ok_or_else(too_few)?,
        &problem.variables,
        DOUBLE_BITS,
    );
    let mut newton = Newton::new(&square);
    let point = approximate(&mut newton, guess.to_vec(), 200, |_| {
        options.budget.check().is_ok()
    })
    .unwrap_or_else(|| guess.to_vec());
    let mut settler = Settler::new(problem, options);
    let root = match newton.enclose_root(&point) {
        Some(sides) => settler.proved(&sides),
        // No regular root: a search of the neighbourhood tells a multiple or hard one from none.
        None => {
            let reach = |x: &Interval| *x + Interval::new(-1e-4, 1e-4).scale(x.mag().max(1.0));
            let (mut nearby, region) = (problem.clone(), point.iter().map(reach));
            nearby
                .domains
                .iter_mut()
                .zip(region)
                .for_each(|(domain, side)| {
                    [domain.lo, domain.hi] = [side.lo(), side.hi()].map(|end| {
                        rug::Rational::from_f64(end).map(crate::algebra::Expr::rational)
                    });
                });
            solve(&nearby, options, 0, &Default::default())?
                .roots
                .into_iter()
                .next()
                .map(|root| Root {
                    boundary: false,
                    ..root
                })
        }
    };
    let root = root.ok_or(SolveError::NoRootNearGuess)?;
    if options.audit {
        audit::check(problem, std::slice::from_ref(&root))?;
    }
    Ok(root)
}
