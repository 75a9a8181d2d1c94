//! Certificates: the proof of an answer, in steps that `surebox-check` can follow.
//!
//! The solver runs first, and its answer becomes the claim. A second search then looks for a proof made
//! only of the checker's steps, and tries each on the checker's own [`kernel`]. Nothing here is trusted.
//! Where that proof needs a little more room than the answer has, the answer grows to match, within
//! its tolerance. What cannot be proved is said, both here and by the checker.

mod file;
#[allow(dead_code, reason = "some of it serves only the checker")]
#[rustfmt::skip]
#[path = "../../check/kernel/mod.rs"]
mod kernel;
mod lemmas;
mod prover;
mod script;
mod search;
mod statement;
mod tuning;
mod witness;

pub(crate) use file::CertificateFile;
pub(crate) use statement::Task;

use crate::algebra::{Domain, Expr};
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure};
use crate::solvers::optimize::{OptimizeOptions, Optimum, OptimumStatus, minimize};
use crate::solvers::roots::{self, Doubt, Proof, Solutions, SolveOptions};
use kernel::interval::Interval;
use prover::{Extreme, Prover, Root};
use std::io::{self, Write};
use tuning::{BOXES_FOR_A_POINT, FINEST_TOL};

/// The parts of an answer that its certificate does not prove.
pub(crate) type Gaps = Vec<String>;

const MORE_DIGITS: &str = "the digits of the answer beyond those of binary64 arithmetic";

fn outward(side: &BigInterval) -> Interval {
    let (lo, hi) = side.to_f64s();
    Interval::new(lo, hi)
}

fn all_outward(sides: &[BigInterval]) -> Vec<Interval> {
    sides.iter().map(outward).collect()
}

/// Widens the intervals of an answer to those that are `claimed`, unless they `have_digits` to keep. Says
/// whether the claim now implies the answer.
fn adopt(answer: &mut [BigInterval], claimed: &[Interval], have_digits: bool) -> bool {
    answer.iter_mut().zip(claimed).all(|(side, claimed)| {
        let claimed = BigInterval::from_f64s(claimed.lo, claimed.hi, DOUBLE_BITS);
        if !have_digits {
            *side = claimed.clone();
        }
        claimed.is_subset(side)
    })
}

/// Writes a certificate that proves nothing, and says that it cannot state `what`.
pub(crate) fn decline(what: &str, output: &mut (dyn Write + Send)) -> io::Result<Gaps> {
    let gap = format!("any of the answer, as a certificate cannot state {what}");
    write!(
        output,
        "{}\nclaim\nomitted {gap}\nproof\nend\n",
        kernel::HEADER
    )?;
    Ok(vec![gap])
}

/// A narrow box around some solution in the box of `root`, if that may hold many.
fn sample(task: Task, root: &roots::Root, options: &SolveOptions) -> Option<Vec<Interval>> {
    matches!(root.proof, Proof::Exists | Proof::Unknown(Doubt::Infinite)).then_some(())?;
    options.budget.check().ok()?;
    let within = |(domain, side): (&Domain, &BigInterval)| {
        let [lo, hi] = <[_; 2]>::from(side.to_ends()).map(|end| end.map(Expr::rational));
        let unknown = domain.variable;
        [
            lo.map(|lo| unknown.at_least(lo)),
            hi.map(|hi| unknown.at_most(hi)),
        ]
        .into_iter()
        .flatten()
    };
    let mut constraints = task.constraints.to_vec();
    constraints.extend(task.domains.iter().zip(&root.sides).flat_map(within));
    let budget = options.budget.clone().with_max_boxes(BOXES_FOR_A_POINT);
    let options = OptimizeOptions {
        budget,
        ..OptimizeOptions::default()
    };
    let found = minimize(0.into(), &constraints, task.domains, &options).ok()?;
    found.enclosure.point.as_deref().map(all_outward)
}

/// Writes the certificate of what `solve` has `found`.
pub(crate) fn solutions(
    task: Task,
    found: &mut Solutions,
    options: &SolveOptions,
    output: &mut (dyn Write + Send),
) -> io::Result<Gaps> {
    let mut prover = match Prover::new(task, &options.budget) {
        _ if options.complex => return decline("complex unknowns", output),
        _ if !options.parameters.is_empty() => return decline("parameters", output),
        Err(what) => return decline(&what, output),
        Ok(prover) => prover,
    };
    let claimed = found.roots.iter().map(|root| Root {
        sides: all_outward(&root.sides),
        exact: root
            .exact
            .iter()
            .flatten()
            .map(|value| value.as_rational().cloned())
            .collect(),
        sample: sample(task, root, options),
        has_solution: matches!(
            root.proof,
            Proof::Unique | Proof::Exists | Proof::Unknown(Doubt::Infinite)
        ),
        is_unique: root.proof == Proof::Unique,
    });
    let mut claimed: Vec<Root> = claimed.collect();
    let obstacle = match found
        .stop
        .map_or_else(|| Root::are_disjoint(&claimed, &options.budget), Err)
    {
        Err(stop) => Some(format!("its search was stopped ({stop})")),
        Ok(false) => Some("binary64 arithmetic does not tell its roots apart".to_owned()),
        Ok(true) => None,
    };
    if let Some(obstacle) = obstacle {
        prover.omit(&format!("any of the answer, as {obstacle}"));
        return prover.write(output);
    }
    prover.claim_roots(&mut claimed, options.tol);
    let has_digits = options.digits.is_some() || options.bits > DOUBLE_BITS;
    let mut is_implied = true;
    for (root, claimed) in found.roots.iter_mut().zip(&claimed) {
        let is_too_wide = claimed.is_unique
            && claimed
                .sides
                .iter()
                .any(|side| side.width() > options.tol * side.abs().hi.max(1.0));
        is_implied &= adopt(&mut root.sides, &claimed.sides, has_digits || is_too_wide);
    }
    if !is_implied {
        prover.omit(MORE_DIGITS);
    }
    if found
        .roots
        .iter()
        .any(|root| root.proof == Proof::Unknown(Doubt::Infinite))
    {
        prover.omit("that there are infinitely many solutions");
    }
    prover.write(output)
}

/// Writes the certificate of a minimum, of a maximum, or of both as the ends of a range.
pub(crate) fn optima(
    task: Task,
    found: [Option<&mut Optimum>; 2],
    options: &OptimizeOptions,
    output: &mut (dyn Write + Send),
) -> io::Result<Gaps> {
    let mut prover = match Prover::new(task, &options.budget) {
        Err(what) => return decline(&what, output),
        Ok(prover) => prover,
    };
    let is_range = found.iter().all(Option::is_some);
    let tol = options.share * options.tol;
    let has_digits = options.digits.is_some() || tol < FINEST_TOL;
    let mut is_implied = true;
    for (optimum, is_maximum) in found.into_iter().zip([false, true]) {
        let Some(optimum) = optimum else { continue };
        match optimum.status {
            OptimumStatus::Infeasible => {
                prover.claim_roots(&mut [], tol);
                break;
            }
            // The infinite end of a range bounds nothing, and so claims nothing.
            OptimumStatus::Unbounded if is_range => continue,
            OptimumStatus::Unbounded => {
                prover.omit("that the objective is unbounded");
                continue;
            }
            OptimumStatus::Complete | OptimumStatus::Stopped => {}
        }
        let answer = &mut optimum.enclosure;
        let mut extreme = Extreme {
            is_maximum,
            value: outward(&answer.value),
            point: answer.point.as_deref().map(all_outward),
            tol: tol.clamp(FINEST_TOL, 0.25),
            unit: options.is_tol_given.then_some(1.0),
        };
        prover.claim_extreme(&mut extreme);
        is_implied &= adopt(
            std::slice::from_mut(&mut answer.value),
            &[extreme.value],
            has_digits,
        );
        if let Some((point, claimed)) = answer.point.as_mut().zip(extreme.point) {
            is_implied &= adopt(point, &claimed, has_digits);
        }
    }
    if !is_implied {
        prover.omit(MORE_DIGITS);
    }
    if options.all {
        prover.omit("that the boxes of `minimizers` hold every optimal point");
    }
    prover.write(output)
}
