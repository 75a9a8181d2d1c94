//! Set inversion: boxes proved inside a set, and boxes that hold the rest of it.

use super::compile::Tree;
use super::inhabited::inhabited;
use super::inner_box::grow_inner_box;
use super::refine::{Cover, Grain, Paver};
use super::{Predicate, SetError};
use crate::algebra::{Domain, Expr};
use crate::arith::Interval;
use crate::budget::{Budget, Stats, Stop};
use crate::search::boxes::{Sides, intersection, is_flat, merge_adjacent, peel, volume};
use crate::search::checkpoint::{Checkpoint, Journal};
use crate::search::tuning::pave::{DEFAULT_BOXES, DEFAULT_PARTS};
use crate::solvers::{SolveError, check_domains};
use std::time::Instant;

/// Without a tolerance, no side is split below this share of its magnitude.
const FINEST: f64 = 1e-8;

/// The answer of [`pave`]. Every solution lies in a box of `inner` or of `boundary`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Paving {
    /// The unknowns, in the order of the sides of each box.
    pub variables: Vec<Expr>,
    /// Every point of these boxes is a solution. No two boxes share more than a face.
    pub inner: Vec<Vec<Interval>>,
    pub boundary: Vec<Vec<Interval>>,
    /// For a system with equations, those boundary boxes that are proved to hold a solution.
    pub inhabited: Option<Vec<Vec<Interval>>>,
    pub volume: Interval,
    /// A box around the set; its sides are empty if the set is proved to be.
    pub hull: Vec<Interval>,
    /// One large box of solutions, if one was found.
    pub inner_box: Option<Vec<Interval>>,
    /// Why the work ended early; `None` if it is complete.
    pub stop: Option<Stop>,
    pub stats: Stats,
}

/// Describes the points of `domains` that satisfy `predicate`.
///
/// No side narrower than `tol` is split; without it, the tolerance suits the size of the set.
///
/// ```
/// use surebox::{Budget, Domain, Expr, Predicate, pave};
///
/// let (x, y) = (Expr::symbol("x"), Expr::symbol("y"));
/// let disc = Predicate::Holds((x * x + y * y).at_most(1));
/// let domains = [Domain::new(x, -2, 2), Domain::new(y, -2, 2)];
///
/// let paving = pave(&disc, &domains, Some(0.01), &Budget::default())?;
/// assert!(paving.volume.contains(std::f64::consts::PI) && paving.volume.width() < 0.05);
/// # Ok::<(), surebox::SetError>(())
/// ```
pub fn pave(
    predicate: &Predicate,
    domains: &[Domain],
    tol: Option<f64>,
    budget: &Budget,
) -> Result<Paving, SetError> {
    pave_from(None, predicate, domains, tol, budget)
}

/// [`pave`], which goes on from `checkpoint` and keeps it up to date.
pub fn pave_from(
    checkpoint: Option<&Checkpoint>,
    predicate: &Predicate,
    domains: &[Domain],
    tol: Option<f64>,
    budget: &Budget,
) -> Result<Paving, SetError> {
    let start = Instant::now();
    check_domains(domains)?;
    let domains = Domain::completed(domains, &predicate.free_symbols());
    if domains.is_empty() {
        return Err(SetError::Needs("at least one unknown"));
    }
    let predicate = &predicate.with_whole_exponents(&domains);
    let tree = Tree::new(predicate, &domains);
    let mut paver = Paver::new(&tree, budget);
    let variables: Vec<Expr> = domains.iter().map(|domain| domain.variable).collect();
    let journal = Journal::open(checkpoint, || predicate.fingerprint(&domains));
    paver.journal = journal.map_err(SolveError::from)?.part(&variables);
    let mut cover = refined(&mut paver, tol);
    paver.journal.close(paver.stop.is_some());
    if paver.journal.is_share() {
        paver.stop.get_or_insert(Stop::Piece);
        (cover.inner, cover.boundary) = (Vec::new(), vec![tree.domain().to_vec()]);
    }
    keep_inside_domain(&tree, &mut cover);
    merge_adjacent(&mut cover.inner);
    merge_adjacent(&mut cover.boundary);

    let total = |boxes: &[Sides]| boxes.iter().map(|region| volume(region)).sum::<Interval>();
    let (inside, doubtful) = (total(&cover.inner), total(&cover.boundary));
    let hull = cover.hull(domains.len());
    Ok(Paving {
        inhabited: inhabited(predicate, &variables, &tree.inner, &cover.boundary, budget),
        variables,
        volume: Interval::new(inside.lo(), (inside + doubtful).hi()),
        inner_box: grow_inner_box(&paver, &cover, &hull),
        hull,
        inner: cover.inner,
        boundary: cover.boundary,
        stop: paver.stop,
        stats: Stats {
            boxes: paver.boxes,
            seconds: start.elapsed().as_secs_f64(),
        },
    })
}

/// Refines evenly, so that a stop leaves a coarser picture and not half of one.
fn refined(paver: &mut Paver, tol: Option<f64>) -> Cover {
    let mut cover = paver.start(paver.journal.load().as_ref());
    loop {
        let hull = cover.hull(paver.tree.domain().len());
        let grain = Grain::new(paver.tree, &hull, |width, size| {
            tol.unwrap_or((width / DEFAULT_PARTS).max(FINEST * size.max(1.0)))
        });
        let is_small = cover.boundary.len() < DEFAULT_BOXES;
        let depth = if tol.is_some() && is_small { 4 } else { 2 };
        if !((is_small || tol.is_some()) && paver.round(&mut cover, &grain, depth)) {
            return cover;
        }
    }
}

/// Moves to the boundary what sticks out of the exact domain by rounding, and what has no interior.
fn keep_inside_domain(tree: &Tree, cover: &mut Cover) {
    cover.inner.retain_mut(|region| {
        let Some(core) =
            intersection(region, &tree.inner).filter(|core| !is_flat(core, &tree.outer))
        else {
            cover.boundary.push(std::mem::take(region));
            return false;
        };
        peel(region, &core, 0.0, |sliver| cover.boundary.push(sliver));
        true
    });
}
