//! Parts of a system that share no unknown are solved apart, and their solutions combined.

use super::{Doubt, Problem, Proof, Root, Solutions, SolveError};
use crate::algebra::{Constraint, Expr};
use crate::arith::Interval;
use crate::budget::Stop;
use crate::search::Groups;
use crate::search::boxes::hull;
use crate::search::tuning::solve::MAX_ROOT_SIDES;

/// A part of a problem, with the positions of its unknowns in the whole.
struct Part {
    problem: Problem,
    positions: Vec<usize>,
}

/// Solves one part, given the boxes spent before it.
type PartSolver<'a> = dyn Fn(&Problem, u64) -> Result<Solutions, SolveError> + 'a;

/// `may_list` says whether there is time for an answer with so many sides.
pub(super) fn solve(
    problem: &Problem,
    boxes_spent: u64,
    may_list: &dyn Fn(usize) -> Result<(), Stop>,
    solve_part: &PartSolver<'_>,
) -> Result<Solutions, SolveError> {
    let parts = split(problem);
    if let [only] = &parts[..] {
        return solve_part(&only.problem, boxes_spent);
    }
    let mut whole = Solutions {
        variables: problem.variables.clone(),
        ..Solutions::default()
    };
    whole.stats.boxes = boxes_spent;
    let mut answers = Vec::with_capacity(parts.len());
    for part in &parts {
        let answer = solve_part(&part.problem, whole.stats.boxes)?;
        whole.stats = answer.stats;
        if answer.roots.is_empty() && answer.pending.is_empty() {
            return Ok(Solutions {
                stop: None,
                ..whole
            });
        }
        whole.stop = whole.stop.or(answer.stop);
        answers.push(answer);
    }
    combine(&parts, &answers, may_list, &mut whole);
    Ok(whole)
}

/// The connected components, after putting in the unknowns whose domain is one point.
fn split(problem: &Problem) -> Vec<Part> {
    let is_fixed = |domain: &&crate::algebra::Domain| {
        domain.lo == domain.hi && !domain.lo.is_some_and(Expr::has_uncertainty)
    };
    let fixed: Vec<(Expr, Expr)> = problem
        .domains
        .iter()
        .filter(is_fixed)
        .filter_map(|domain| Some((domain.variable, domain.lo?)))
        .collect();
    let exprs: Vec<Expr> = problem
        .constraints
        .iter()
        .map(|constraint| constraint.expr)
        .collect();
    let exprs = if fixed.is_empty() {
        exprs
    } else {
        Expr::subs_all(&exprs, &fixed)
    };

    let mut groups = Groups::of(&exprs);
    let mut members: Vec<(Vec<usize>, Vec<Constraint>)> = Vec::new();
    for (position, &variable) in problem.variables.iter().enumerate() {
        groups.entry(variable, &mut members).0.push(position);
    }
    members.resize_with(members.len().max(1), Default::default);
    for (&expr, constraint) in exprs.iter().zip(&problem.constraints) {
        let member = if expr.has_symbols() {
            groups.entry(expr, &mut members)
        } else {
            &mut members[0]
        };
        member.1.push(Constraint {
            expr,
            ..*constraint
        });
    }
    let part = |(positions, constraints): (Vec<usize>, Vec<Constraint>)| Part {
        problem: Problem::new(
            &constraints,
            positions.iter().map(|&k| problem.domains[k]).collect(),
        ),
        positions,
    };
    members.into_iter().map(part).collect()
}

/// Fills `whole` with the Cartesian product of the parts' answers, none of which is empty.
fn combine(
    parts: &[Part],
    answers: &[Solutions],
    may_list: &dyn Fn(usize) -> Result<(), Stop>,
    whole: &mut Solutions,
) {
    let mut order: Vec<(usize, usize, usize)> = Vec::new();
    for (index, part) in parts.iter().enumerate() {
        order.extend(
            part.positions
                .iter()
                .enumerate()
                .map(|(k, &position)| (position, index, k)),
        );
    }
    order.sort_unstable();
    let count = answers.iter().fold(1, |count: usize, answer| {
        count.saturating_mul(answer.roots.len())
    });
    let has_pending = answers.iter().any(|answer| !answer.pending.is_empty());
    let refusal = match count.saturating_mul(order.len()) {
        sides if has_pending || sides > MAX_ROOT_SIDES => Some(Stop::MemoryLimit),
        sides => may_list(sides).err(),
    };
    if refusal.is_some() {
        let all_boxes = |answer: &Solutions| {
            answer
                .roots
                .iter()
                .map(Root::bounds)
                .chain(answer.pending.clone())
                .reduce(|a, b| hull(&a, &b))
        };
        let hulls: Vec<Vec<Interval>> = answers.iter().filter_map(all_boxes).collect();
        whole.pending = vec![order.iter().map(|&(_, part, k)| hulls[part][k]).collect()];
        whole.stop = whole.stop.or(refusal);
        return;
    }
    for mut index in 0..count {
        let mut choose = |answer: &'_ Solutions| {
            let choice = index % answer.roots.len();
            index /= answer.roots.len();
            choice
        };
        let chosen: Vec<&Root> = answers
            .iter()
            .map(|answer| &answer.roots[choose(answer)])
            .collect();
        let weakness = |proof: &Proof| {
            [
                Proof::Unique,
                Proof::Exists,
                Proof::Unknown(Doubt::Infinite),
            ]
            .iter()
            .take_while(|strong| *strong != proof)
            .count()
        };
        whole.roots.push(Root {
            proof: chosen
                .iter()
                .map(|root| root.proof)
                .max_by_key(weakness)
                .unwrap_or(Proof::Unique),
            exact: order
                .iter()
                .map(|&(_, part, k)| Some(chosen[part].exact.as_ref()?[k]))
                .collect(),
            multiplicity: chosen.iter().try_fold(1, |product: u32, root| {
                product.checked_mul(root.multiplicity?)
            }),
            boundary: chosen.iter().any(|root| root.boundary),
            sides: order
                .iter()
                .map(|&(_, part, k)| chosen[part].sides[k].clone())
                .collect(),
            is_spread: chosen.iter().any(|root| root.is_spread),
            discrete: Vec::new(),
            imaginary: None,
        });
    }
}
