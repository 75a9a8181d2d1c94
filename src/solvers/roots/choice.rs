//! The choice between exact algebra and interval search.
//!
//! Which is faster cannot be told from a system's looks, so by default the search starts, and
//! algebra gets its turn as its work adds up.

use super::algebraic::{self, Outcome, Outline, is_algebraic};
use super::turns::{AlgebraTurns, BOUNDED, Rescue, UNBOUNDED};
use super::{Doubt, Problem, Proof, Root, Solutions, SolveError, SolveOptions, components, search};
use crate::algebra::{Domain, Effort, Expr, Halt, Node, Relation};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Scalar};
use crate::budget::Stop;
use crate::search::boxes::{hull, overlap};
use crate::search::checkpoint::{Journal, Section};
use crate::search::tuning::solve::MAX_INTERRUPTIONS;
use std::cell::RefCell;
use std::sync::atomic::Ordering::Relaxed;

const SHORT_SEARCH: u64 = 200;

pub(super) fn solve(
    problem: &Problem,
    options: &SolveOptions,
    boxes_spent: u64,
    journal: &Journal,
) -> Result<Solutions, SolveError> {
    let effort = Effort::new(&options.budget);
    if options.complex {
        return solve_complex(problem, options, &effort);
    }
    let may_list = |sides| journal.leave_time_to_list(sides, &options.budget);
    components::solve(problem, boxes_spent, &may_list, &|part, boxes| {
        let outline = Outline::of(&part.equations()).filter(|_| !part.variables.is_empty());
        let of_algebra = journal.case(|| "algebra".to_owned()).part(&part.variables);
        let notes = RefCell::new(of_algebra.load().unwrap_or_default());
        let is_hopeless = notes.borrow().hint("interruptions") >= f64::from(MAX_INTERRUPTIONS);
        let part = Part {
            journal,
            notes: &notes,
            problem: part,
            options,
            effort: &effort,
            boxes,
        };
        let solutions = match (options.groebner, outline) {
            _ if is_hopeless => part.search(),
            (Some(false), _) | (None, None) => part.search(),
            (Some(true), None) => part.search_near_algebraic_zeros(),
            (Some(true), Some(outline)) => part.algebra_first(outline),
            (None, Some(outline)) => part.contest(outline),
        };
        if solutions.as_ref().is_ok_and(|found| found.stop.is_some()) {
            of_algebra.record(|| notes.take());
        }
        solutions
    })
}

fn solve_complex(
    problem: &Problem,
    options: &SolveOptions,
    effort: &Effort,
) -> Result<Solutions, SolveError> {
    let equations = problem.equations();
    let is_plain = |expr: Expr| match expr.node() {
        Node::Unary(..) | Node::Binary(..) => {
            !expr.has_symbols() && expr.is_total() && expr.range().is_positive()
        }
        _ => true,
    };
    if Outline::of(&equations).is_none() || !Expr::postorder(&equations).into_iter().all(is_plain) {
        return Err(SolveError::NotPolynomial);
    } else if equations.len() < problem.constraints.len()
        || problem.domains.iter().any(|d| d.lo.or(d.hi).is_some())
    {
        return Err(SolveError::ComplexOrder);
    }
    let part = Part {
        journal: &Journal::default(),
        notes: &RefCell::default(),
        problem,
        options,
        effort,
        boxes: 0,
    };
    let mut solutions = match algebraic::solve(problem, options, &[], effort) {
        Ok(outcome) => part.answer(outcome)?,
        Err(Halt::Stopped(stop)) => part.stopped(stop),
        Err(halt) => return Err(SolveError::Algebra(halt)),
    };
    let entire = |root: &Root| {
        root.sides
            .iter()
            .map(|side| Enclosure::entire(side.bits()))
            .collect()
    };
    for root in solutions
        .roots
        .iter_mut()
        .filter(|root| root.imaginary.is_none())
    {
        root.imaginary = Some(entire(root));
    }
    Ok(solutions)
}

/// A connected system, and the boxes spent before it.
struct Part<'a> {
    problem: &'a Problem,
    options: &'a SolveOptions,
    effort: &'a Effort,
    boxes: u64,
    journal: &'a Journal,
    /// What a later run should know of algebra's attempts.
    notes: &'a RefCell<Section>,
}

impl Part<'_> {
    fn search(&self) -> Result<Solutions, SolveError> {
        search::solve(self.problem, self.options, self.boxes, self.journal)
    }

    fn domain(&self) -> Vec<Interval> {
        self.problem.outer_box(DOUBLE_BITS)
    }

    fn is_bounded(&self) -> bool {
        self.domain().iter().all(Enclosure::is_bounded)
    }

    /// The outcome of algebra, if it settles the problem without a search. In a bounded domain a
    /// search is still wanted to show where infinitely many solutions lie.
    fn algebra(&self, effort: &Effort) -> Result<Option<Outcome>, Halt> {
        let hints = if self.is_bounded() {
            Vec::new()
        } else {
            vec![self.domain()]
        };
        let outcome = algebraic::solve(self.problem, self.options, &hints, effort)?;
        Ok(Some(outcome).filter(|outcome| !matches!(outcome, Outcome::Undecided)))
    }

    fn algebra_first(&self, outline: Outline) -> Result<Solutions, SolveError> {
        match self.algebra(self.effort) {
            Ok(Some(outcome)) => self.answer(outcome),
            Ok(None) => self.rescued(self.search()?, BOUNDED.rescue(outline, 0)),
            Err(Halt::Stopped(stop)) => Ok(self.stopped(self.interrupted(stop))),
            Err(_) => self.search(),
        }
    }

    /// Solves the algebraic equations in the unknowns that they have, and searches only around
    /// their solutions.
    fn search_near_algebraic_zeros(&self) -> Result<Solutions, SolveError> {
        let mut equations = self.problem.constraints.clone();
        equations.retain(|c| c.relation == Relation::Equal && is_algebraic(c.expr));
        let symbols = Expr::symbols(&equations.iter().map(|c| c.expr).collect::<Vec<_>>());
        let places: Vec<usize> = (0..self.problem.variables.len())
            .filter(|&k| symbols.contains(&self.problem.variables[k]))
            .collect();
        let inner = Problem::new(
            &equations,
            places.iter().map(|&k| self.problem.domains[k]).collect(),
        );
        let outcome =
            (!places.is_empty()).then(|| algebraic::solve(&inner, self.options, &[], self.effort));
        if let Some(Err(Halt::Stopped(stop))) = outcome {
            return Ok(self.stopped(self.interrupted(stop)));
        }
        let Some(Ok(Outcome::Roots(zeros))) = outcome else {
            return self.search();
        };
        let widened = |side: Interval| side + Interval::new(-1e-9, 1e-9).scale(side.mag().max(1.0));
        let regions: Vec<Vec<Interval>> = zeros
            .iter()
            .map(|zero| zero.bounds().into_iter().map(widened).collect())
            .collect();
        // An end of the domain that is known only roughly stays, so more than a region may be searched.
        let reach = |(&k, &side): (&usize, &Interval)| {
            restricted(self.problem.domains[k], side).outer::<Interval>(DOUBLE_BITS)
        };
        let searched: Vec<Vec<Interval>> = regions
            .iter()
            .map(|region| places.iter().zip(region).map(reach).collect())
            .collect();
        if (0..searched.len()).any(|i| {
            searched[..i]
                .iter()
                .any(|other| overlap(other, &searched[i]))
        }) {
            return self.search();
        }
        let mut all = self.solutions(Vec::new());
        for region in regions {
            let mut nearby = self.problem.clone();
            places
                .iter()
                .zip(region)
                .for_each(|(&k, side)| nearby.domains[k] = restricted(nearby.domains[k], side));
            let journal = self
                .journal
                .case(|| format!("{:?}", nearby.outer_box::<Interval>(DOUBLE_BITS)));
            let found = search::solve(&nearby, self.options, all.stats.boxes, &journal)?;
            all.roots.extend(found.roots);
            all.pending.extend(found.pending);
            (all.stop, all.stats) = (all.stop.or(found.stop), found.stats);
        }
        Ok(all)
    }

    fn contest(&self, outline: Outline) -> Result<Solutions, SolveError> {
        let policy = if self.is_bounded() {
            BOUNDED
        } else {
            UNBOUNDED
        };
        // The head start is for the whole system, however many parts it has.
        let head_start = policy.head_start.saturating_sub(self.effort.spent());
        if outline.bezout <= policy.small
            && let Ok(Some(outcome)) = self.algebra(&self.effort.capped(head_start))
        {
            return self.answer(outcome);
        }
        let turns = AlgebraTurns::new(
            self.problem,
            self.options,
            policy,
            outline,
            &self.notes.borrow(),
        );
        let found = search::beside_algebra(
            self.problem,
            self.options,
            self.boxes,
            self.journal,
            Some(&turns),
        )?;
        self.notes.replace(turns.saved_in(self.notes.take()));
        if let Some(stop) = found.stop.filter(|_| turns.was_stopped.load(Relaxed)) {
            self.interrupted(stop);
        }
        let allowance = policy.rescue(outline, turns.search_work());
        match turns.into_outcome() {
            Some(outcome) => Part {
                boxes: found.stats.boxes,
                ..*self
            }
            .answer(outcome),
            None => self.rescued(found, allowance),
        }
    }

    /// What the search `found`, unless it left doubts that algebra can clear with `allowance`.
    fn rescued(&self, mut found: Solutions, allowance: Rescue) -> Result<Solutions, SolveError> {
        let is_doubtful = |root: &&Root| root.proof != Proof::Unique || root.multiplicity.is_none();
        let hints: Vec<Vec<Interval>> = found
            .roots
            .iter()
            .filter(is_doubtful)
            .map(Root::bounds)
            .collect();
        if hints.is_empty() || found.stop.is_some() {
            return Ok(found);
        }
        let effort = self.effort.capped(allowance.solving);
        let outcome = algebraic::forecast(self.problem, &self.effort.capped(allowance.forecast))
            .and_then(|work| {
                effort.afford(work.unwrap_or(0))?;
                algebraic::solve(self.problem, self.options, &hints, &effort)
            });
        match outcome {
            Ok(Outcome::Infinite(witness)) => {
                let holds = |root: &&mut Root| {
                    witness
                        .iter()
                        .zip(root.bounds())
                        .all(|(w, side)| w.is_subset(&side))
                };
                found
                    .roots
                    .iter_mut()
                    .filter(holds)
                    .for_each(|root| root.proof = Proof::Unknown(Doubt::Infinite));
                Ok(found)
            }
            Err(Halt::Stopped(stop)) => Ok(Solutions {
                stop: Some(self.interrupted(stop)),
                ..found
            }),
            Ok(Outcome::Undecided) | Err(_) => Ok(found),
            Ok(outcome) => Part {
                boxes: found.stats.boxes,
                ..*self
            }
            .answer(outcome),
        }
    }

    /// Counts a run that `stop` ended within algebra.
    fn interrupted(&self, stop: Stop) -> Stop {
        let notes = self.notes.take();
        let count = notes.hint("interruptions") + 1.0;
        self.notes.replace(notes.with_hint("interruptions", count));
        stop
    }

    fn answer(&self, outcome: Outcome) -> Result<Solutions, SolveError> {
        match outcome {
            Outcome::Roots(roots) => Ok(self.solutions(roots)),
            Outcome::Infinite(_) if self.options.complex => Ok(self.covered(Doubt::Infinite)),
            Outcome::Infinite(_) => self.around_infinitely_many(),
            Outcome::Undecided => Ok(self.covered(Doubt::NotIsolated)),
            Outcome::AuditFailed(sides) => Err(SolveError::audit_failed(&sides)),
        }
    }

    fn solutions(&self, roots: Vec<Root>) -> Solutions {
        let mut solutions = Solutions {
            variables: self.problem.variables.clone(),
            roots,
            ..Solutions::default()
        };
        solutions.stats.boxes = self.boxes;
        solutions
    }

    /// One box around all that short searches leave of the domain.
    fn around_infinitely_many(&self) -> Result<Solutions, SolveError> {
        let mut sides = self.hull_after_short_search(self.options.tol)?;
        if !sides.iter().all(Enclosure::is_bounded) {
            // A fine search spends its boxes on the first piece of a curve, and never looks far out.
            let coarse = self.hull_after_short_search(self.options.tol.max(1.0))?;
            (sides.iter_mut().zip(coarse)).for_each(|(side, other)| *side = side.intersect(&other));
        }
        let is_interior =
            |(side, domain): (&Interval, &Domain)| side.is_interior(&domain.inner(DOUBLE_BITS));
        Ok(self.solutions(vec![Root {
            boundary: !sides.iter().zip(&self.problem.domains).all(is_interior),
            ..Root::new(&sides, Proof::Unknown(Doubt::Infinite))
        }]))
    }

    fn hull_after_short_search(&self, tol: f64) -> Result<Vec<Interval>, SolveError> {
        // On several threads, chance would decide which boxes are left.
        let budget = self.options.budget.clone().with_threads(1);
        let options = SolveOptions {
            budget: budget.with_max_boxes(self.boxes + SHORT_SEARCH),
            audit: false,
            tol,
            ..self.options.clone()
        };
        let found = search::solve(self.problem, &options, self.boxes, &Journal::default())?;
        let boxes = found.roots.iter().map(Root::bounds).chain(found.pending);
        Ok(boxes
            .reduce(|a, b| hull(&a, &b))
            .unwrap_or_else(|| self.domain()))
    }

    /// The whole domain as one box.
    fn covered(&self, doubt: Doubt) -> Solutions {
        self.solutions(vec![Root::new(&self.domain(), Proof::Unknown(doubt))])
    }

    fn stopped(&self, stop: Stop) -> Solutions {
        Solutions {
            pending: vec![self.domain()],
            stop: Some(stop),
            ..self.solutions(Vec::new())
        }
    }
}

/// `domain` with each end moved in to `side`, where that surely lies inside.
pub(super) fn restricted(domain: Domain, side: Interval) -> Domain {
    let inside: Interval = domain.inner(DOUBLE_BITS);
    let end = |new: f64, old: Option<Expr>| {
        rug::Rational::from_f64(new)
            .filter(|_| inside.contains(new))
            .map(Expr::rational)
            .or(old)
    };
    Domain::with_ends(
        domain.variable,
        end(side.lo(), domain.lo),
        end(side.hi(), domain.hi),
    )
}
