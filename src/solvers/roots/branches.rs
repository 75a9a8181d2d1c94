//! Equations with uncertain coefficients or parameters: one box around each branch of solutions.
//!
//! A cover of the set is refined and parted at its gaps. A part is finished once its hull is proved to
//! hold one solution for every value of the parameters, or its boxes are many and do hold solutions.

use super::branch_proof::{Family, Prover, Verdict};
use super::{Doubt, Proof, Root, Solutions, SolveOptions};
use crate::algebra::{Constraint, Domain, Expr};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval};
use crate::budget::Stop;
use crate::search::boxes::{Sides, intersection, order_ending_with, separate};
use crate::search::checkpoint::{Journal, Kind, Section};
use crate::solvers::narrow::{Compiled, Method};
use crate::solvers::sets::{Cover, Grain, Paver, Predicate, Tree};

/// A part with this many boundary boxes is finished if they hold solutions, and in any case at `MAX_BOUNDARY`.
const ENOUGH: usize = 500;
const MAX_BOUNDARY: usize = 200_000;
const MAX_BRANCHES: usize = 10_000;
/// The boxes that reach furthest towards each face are split this many at a time, for this many
/// rounds or this much work.
const FRONT: usize = 4;
const SHARPENING_ROUNDS: usize = 80;
const SHARPENING_WORK: u64 = 7_500_000;

/// Encloses every point that satisfies `constraints` for some value of the parameters and of the
/// uncertain coefficients. A root's proof holds for each of their values.
pub(super) fn solve_branches(
    constraints: &[Constraint],
    domains: &[Domain],
    options: &SolveOptions,
    boxes_spent: u64,
    journal: &Journal,
) -> Solutions {
    let (parameters, tol, budget) = (&options.parameters[..], options.tol, &options.budget);
    let body: Predicate = constraints.iter().copied().collect();
    let mut tree = Tree::new(
        &Predicate::Exists(parameters.to_vec(), body.into()),
        domains,
    );
    let variables: Vec<Expr> = domains.iter().map(|domain| domain.variable).collect();
    tree.newton = Compiled::new(
        &thickened(constraints, parameters),
        &variables,
        options.method.unwrap_or(Method::SlopeNewton),
        DOUBLE_BITS,
    )
    .ok();
    let family = Family::new(constraints, domains, parameters, options.audit);
    let mut search = BranchSearch {
        paver: Paver::new(&tree, budget),
        prover: Prover::new(&family, budget),
        tol,
        branches: Vec::new(),
        pending: Vec::new(),
    };
    search.paver.boxes = boxes_spent;
    search.run(&journal.part(&variables));
    let mut solutions = Solutions {
        roots: search.roots(),
        variables,
        ..Solutions::default()
    };
    (solutions.pending, solutions.stop) = (search.pending, search.paver.stop);
    solutions.stats.boxes = search.paver.boxes;
    solutions
}

/// `constraints` with an uncertain coefficient in the place of each parameter.
fn thickened(constraints: &[Constraint], parameters: &[Domain]) -> Vec<Constraint> {
    let as_coefficient = |domain: &Domain| {
        let (lo, hi) = domain.outer::<Interval>(DOUBLE_BITS).to_ends();
        (domain.variable, Expr::uncertain(lo, hi))
    };
    let pairs: Vec<(Expr, Expr)> = parameters.iter().map(as_coefficient).collect();
    constraints
        .iter()
        .map(|&c| Constraint {
            expr: c.expr.at(&pairs),
            ..c
        })
        .collect()
}

struct BranchSearch<'a> {
    paver: Paver<'a>,
    prover: Prover<'a>,
    tol: f64,
    /// Hulls, with gaps between them.
    branches: Vec<(Sides, Verdict)>,
    pending: Vec<Sides>,
}

impl BranchSearch<'_> {
    fn run(&mut self, journal: &Journal) {
        let dimension = self.paver.tree.domain().len();
        let saved = journal.load();
        let whole = self.paver.start(saved.as_ref());
        for hull in saved.iter().flat_map(|saved| saved.of_kind(Kind::Cluster)) {
            let quick = self.prover.at_once(&hull);
            let verdict = self.prover.by_pieces(&hull, quick);
            self.branches.push((hull, verdict));
        }
        let mut parts = self.parted(whole);
        while let Some(mut part) = parts.pop() {
            let hull = part.hull(dimension);
            if self.branches.len() + parts.len() > MAX_BRANCHES {
                self.paver.stop.get_or_insert(Stop::MemoryLimit);
            }
            if self.paver.stop.is_some() {
                parts.push(part);
                break;
            }
            if journal.is_due() {
                self.record(journal, parts.iter().chain([&part]));
            }
            let quick = self.prover.at_once(&hull);
            if quick.is_none() && !self.is_resolved(&part) && self.bisect(&mut part, &hull, 2) {
                parts.extend(self.parted(part));
                continue;
            }
            self.sharpen(&mut part, &hull);
            if !(part.inner.is_empty() && part.boundary.is_empty()) {
                let hull = part.hull(dimension);
                let verdict = self.prover.by_pieces(&hull, quick);
                self.branches.push((hull, verdict));
            }
        }
        self.paver.stop = self.paver.stop.or(self.paver.budget.check().err());
        self.record(journal, parts.iter());
        self.pending = parts.iter().map(|part| part.hull(dimension)).collect();
        if journal.is_share() {
            self.paver.stop.get_or_insert(Stop::Piece);
            (self.branches, self.pending) = (Vec::new(), vec![self.paver.tree.domain().to_vec()]);
        }
    }

    /// A finished branch is saved as its hull, and proved again from that.
    fn record<'b>(&self, journal: &Journal, parts: impl Iterator<Item = &'b Cover>) {
        journal.record(|| {
            let hulls = self.branches.iter().map(|branch| branch.0.clone());
            let section = Section::default().with(Kind::Cluster, hulls);
            parts.fold(section, |section, part| part.saved_in(section))
        });
    }

    /// Splits sides in proportion to those of `hull`, down to the tolerance.
    fn bisect(&mut self, part: &mut Cover, hull: &[Interval], depth: u32) -> bool {
        let grain = Grain::new(self.paver.tree, hull, |width, _| {
            self.tol.max(self.tol.min(1e-6) * width)
        });
        self.paver.round(part, &grain, depth)
    }

    /// The parts of `cover`, each in an order that does not depend on the threads.
    fn parted(&self, cover: Cover) -> Vec<Cover> {
        let inner = cover.inner.into_iter().map(|region| (region, true));
        let boxes = inner.chain(cover.boundary.into_iter().map(|region| (region, false)));
        let into_cover = |mut group: Vec<(Sides, bool)>| {
            group.sort_by(|a, b| order_ending_with(&a.0, &b.0, 0));
            let mut part = Cover::default();
            for (region, is_inner) in group {
                if is_inner {
                    &mut part.inner
                } else {
                    &mut part.boundary
                }
                .push(region);
            }
            part
        };
        separate(boxes.collect(), |item| &item.0, 2.0 * self.tol)
            .into_iter()
            .map(into_cover)
            .collect()
    }

    fn is_resolved(&mut self, part: &Cover) -> bool {
        let count = part.boundary.len();
        let samples = part.boundary.iter().step_by(count / 16 + 1);
        count >= MAX_BOUNDARY
            || (count >= ENOUGH
                && samples
                    .filter(|region| self.prover.seems_inhabited(region))
                    .count()
                    >= 6)
    }

    /// Refines only the boxes that decide the hull.
    fn sharpen(&mut self, part: &mut Cover, hull: &[Interval]) {
        let work_limit = self.paver.work + SHARPENING_WORK;
        for _ in 0..SHARPENING_ROUNDS {
            let mut front = Cover::default();
            for (axis, upward) in (0..hull.len()).flat_map(|axis| [(axis, false), (axis, true)]) {
                let reach = |region: &Sides| {
                    if upward {
                        region[axis].hi()
                    } else {
                        -region[axis].lo()
                    }
                };
                let proved = part
                    .inner
                    .iter()
                    .map(reach)
                    .fold(f64::NEG_INFINITY, f64::max);
                let order = |a: &Sides, b: &Sides| {
                    reach(a)
                        .total_cmp(&reach(b))
                        .then_with(|| order_ending_with(a, b, 0))
                };
                let first = part.boundary.len().saturating_sub(FRONT);
                if first > 0 {
                    part.boundary.select_nth_unstable_by(first, order);
                }
                front.boundary.extend(
                    part.boundary
                        .extract_if(first.., |region| reach(region) > proved),
                );
            }
            let has_split = self.bisect(&mut front, hull, 2);
            part.inner.append(&mut front.inner);
            part.boundary.append(&mut front.boundary);
            if !has_split || self.paver.work > work_limit {
                break;
            }
        }
    }

    fn roots(&self) -> Vec<Root> {
        let root = |(index, (hull, verdict)): (usize, &(Sides, Verdict))| {
            let others = self
                .branches
                .iter()
                .enumerate()
                .filter(|other| other.0 != index);
            let mut others = others.map(|other| &other.1.0).chain(&self.pending);
            // The proved solutions are in some hull, so in this one if they can be in no other.
            let proof = match verdict {
                Ok((proof, reach))
                    if reach == hull
                        || others.all(|other| intersection(other, reach).is_none()) =>
                {
                    *proof
                }
                Ok(_) => Proof::Unknown(Doubt::Singular),
                Err(doubt) => Proof::Unknown(*doubt),
            };
            let mut root = Root::new(hull, proof);
            root.boundary = hull
                .iter()
                .zip(self.paver.tree.domain())
                .any(|(side, whole)| !side.is_interior(whole));
            root
        };
        self.branches.iter().enumerate().map(root).collect()
    }
}
