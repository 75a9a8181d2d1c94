//! Systems with whole or listed unknowns.
//!
//! A search branches on those alone. Where it has fixed them all, their exact values are put in, and
//! what is left is solved as any other system. So no proof of existence ever meets a discrete unknown.

use super::{Doubt, Problem, Proof, Root, Solutions, SolveError, SolveOptions, exact};
use crate::algebra::{Constraint, Domain, Expr};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval};
use crate::budget::{Budget, Stop};
use crate::search::boxes::Sides;
use crate::search::checkpoint::{Journal, Kind, Section};
use crate::search::engine::{self, Cell, Counts, End, Outcome, Priority, State, Strategy};
use crate::search::tuning::solve::{
    CASES_PER_BATCH, MAX_ROOT_SIDES, WORK_ON_HALF_LINES, WORK_PER_CASE,
};
use crate::search::{
    Blocks, Discrete, Gains, Grid, Propagator, Pruner, Refuted, System, split_point,
};
use std::convert::Infallible;

/// Solves a problem that has discrete conditions among its `constraints`.
pub(super) fn solve(
    constraints: &[Constraint],
    domains: &[Domain],
    options: &SolveOptions,
    journal: &Journal,
) -> Result<Solutions, SolveError> {
    let (mut constraints, mut unknowns) = (constraints.to_vec(), domains.to_vec());
    let mut found = Solutions {
        variables: domains.iter().map(|domain| domain.variable).collect(),
        ..Solutions::default()
    };
    let Ok(discrete) = Discrete::extract(&mut constraints, &mut unknowns) else {
        return Ok(found);
    };
    let problem = Problem::new(&constraints, [&unknowns[..], &options.parameters].concat());
    let grids = discrete.among(&problem.variables);
    let system = System::strengthened(&problem.constraints, &problem.variables, DOUBLE_BITS);
    let system = system.with_grids(&grids);
    let strategy = Enumeration {
        blocks: Blocks::new(&system),
        system: &system,
        grids: &grids,
        budget: &options.budget,
        journal: journal.part(&problem.variables),
    };
    let mut cases = Cases {
        problem: &problem,
        unknowns: &unknowns,
        strategy: &strategy,
        options,
        journal,
        found: &mut found,
        state: State::new(Vec::new(), 0),
        solved: Vec::new(),
        postponed: Vec::new(),
    };
    cases.run()?;
    Ok(found)
}

/// Narrows a box by all the constraints, and splits it between the members of a grid.
struct Enumeration<'a> {
    system: &'a System<Interval>,
    blocks: Blocks,
    grids: &'a [(usize, Grid)],
    budget: &'a Budget,
    journal: Journal,
}

impl<'a> Strategy for &'a Enumeration<'a> {
    type Notes = Gains;
    /// A box whose discrete unknowns are fixed is left undecided, for [`Cases`].
    type Evidence = Infallible;
    type Worker = Pruner<'a>;

    fn examine(
        &self,
        pruner: &mut Pruner<'a>,
        mut cell: Cell<Gains>,
        counts: Counts,
        _: &mut Vec<Infallible>,
    ) -> Result<Outcome<Gains, Infallible>, Refuted> {
        pruner.start(&cell.ranges)?;
        while self.is_open(pruner.current_box())
            && self.budget.check().is_ok()
            && pruner.round(&mut cell.notes, |_| true)?
        {}
        pruner.current_box().clone_into(&mut cell.ranges);
        let cut = match self.nearest_half_line(&cell.ranges) {
            Some(_) if counts.work > WORK_ON_HALF_LINES => None,
            Some((variable, _)) => self.cut(variable, cell.ranges[variable]),
            None => (pruner.best_variable(|k| self.cut(k, cell.ranges[k]).is_some()))
                .and_then(|variable| self.cut(variable, cell.ranges[variable])),
        };
        Ok(match cut {
            Some((variable, at)) => Outcome::Split(cell.bisect(variable, at)),
            None => Outcome::Undecided(cell),
        })
    }

    /// Bounded boxes come first, and then the search moves outward evenly in all directions.
    fn priority(&self, cell: &Cell<Gains>, _: Counts) -> Priority {
        let distance = |&(k, _): &(usize, Grid)| cell.ranges[k].mig();
        match self.nearest_half_line(&cell.ranges) {
            Some(_) => Priority {
                key: self.grids.iter().map(distance).fold(0.0, f64::max),
                newest_first: false,
            },
            None => Priority::DEPTH_FIRST,
        }
    }

    fn dives_on(&self, next: &Cell<Gains>, _first: f64, _work: u64) -> bool {
        self.nearest_half_line(&next.ranges).is_none()
    }

    fn pauses(&self, _next: &Cell<Gains>, counts: Counts) -> bool {
        counts.undecided >= CASES_PER_BATCH || self.journal.is_due()
    }

    fn worker(&self, _thread: usize) -> Pruner<'a> {
        let mut pruner = Pruner::new(self.system, None, &self.blocks, self.budget);
        pruner.join_blocks();
        pruner
    }

    fn work(pruner: &Pruner) -> u64 {
        pruner.work()
    }
}

impl Enumeration<'_> {
    fn is_open(&self, region: &[Interval]) -> bool {
        (self.grids.iter()).any(|(k, grid)| grid.gap(region[*k], region[*k].mid()).is_some())
    }

    fn nearest_half_line(&self, region: &[Interval]) -> Option<(usize, f64)> {
        let sides = self.grids.iter().map(|&(k, _)| (k, region[k]));
        let unbounded = sides.filter(|side| !side.1.is_bounded());
        (unbounded.map(|(k, side)| (k, side.mig()))).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// A half-line is cut at about twice its start, so that each piece can be searched to its end.
    fn cut(&self, variable: usize, side: Interval) -> Option<(usize, f64)> {
        let target = match (side.lo().is_finite(), side.hi().is_finite()) {
            (true, false) => 2.0 * side.lo().max(0.0) + 7.0,
            (false, true) => 2.0 * side.hi().min(0.0) - 8.0,
            _ => split_point(side)?,
        };
        Some((variable, self.system.grid(variable)?.gap(side, target)?))
    }

    /// Each discrete unknown's place and exact value, if `region` fixes them all.
    fn values(&self, region: &[Interval]) -> Option<Vec<(usize, Expr)>> {
        let value = |(k, grid): &(usize, Grid)| Some((*k, grid.only_member(region[*k])?));
        self.grids.iter().map(value).collect()
    }
}

/// The systems that are left where the discrete unknowns are fixed.
struct Cases<'a> {
    /// Its unknowns are the user's, those that stand for whole expressions, and the parameters.
    problem: &'a Problem,
    /// The domains of all but the parameters.
    unknowns: &'a [Domain],
    strategy: &'a Enumeration<'a>,
    options: &'a SolveOptions,
    journal: &'a Journal,
    found: &'a mut Solutions,
    state: State<Gains, Infallible>,
    /// The cases that gave roots in this run, and those that did in an earlier one. The latter are solved
    /// again last, so that each run gets further.
    solved: Vec<Sides>,
    postponed: Vec<Sides>,
}

impl Cases<'_> {
    fn run(&mut self) -> Result<(), SolveError> {
        let (strategy, domain) = (self.strategy, self.problem.outer_box(DOUBLE_BITS));
        match strategy.journal.load() {
            None => self.state.pending.push(Cell::new(domain.clone())),
            Some(saved) => {
                self.state
                    .pending
                    .extend(saved.of_kind(Kind::Pending).map(Cell::new));
                self.state
                    .undecided
                    .extend(saved.of_kind(Kind::Undecided).map(Cell::new));
                self.postponed.extend(saved.of_kind(Kind::Retry));
                self.state.work = saved.hint("work") as u64;
            }
        }
        let mut workers = Vec::new();
        while self.found.stop.is_none() {
            if let Some(case) = self.state.undecided.pop() {
                self.solve_case(case.ranges)?;
            } else if !self.state.pending.is_empty() {
                let end = engine::run(&strategy, &mut workers, &mut self.state, strategy.budget);
                if let End::Stopped(stop) = end {
                    self.found.stop = Some(stop);
                }
            } else if let Some(case) = self.postponed.pop() {
                self.solve_case(case)?;
            } else {
                break;
            }
            if strategy.journal.is_due() {
                self.record();
            }
        }
        self.record();
        let mut left: Vec<Sides> = self.state.cells().map(|cell| cell.ranges.clone()).collect();
        left.append(&mut self.postponed);
        if strategy.journal.is_share() {
            (left, self.found.stop) = (vec![domain], self.found.stop.or(Some(Stop::Piece)));
        }
        left.iter_mut()
            .for_each(|sides| sides.truncate(self.found.variables.len()));
        self.found.pending.append(&mut left);
        self.found.stats.boxes = self.state.boxes;
        Ok(())
    }

    fn record(&self) {
        let sides = |cell: &Cell<Gains>| cell.ranges.clone();
        self.strategy.journal.record(|| {
            Section::default()
                .with(Kind::Pending, self.state.pending.iter().map(sides))
                .with(Kind::Undecided, self.state.undecided.iter().map(sides))
                .with(
                    Kind::Retry,
                    self.solved.iter().chain(&self.postponed).cloned(),
                )
                .with_hint("work", self.state.work as f64)
        });
    }

    fn solve_case(&mut self, region: Sides) -> Result<(), SolveError> {
        let count = self.found.variables.len();
        let Some(values) = self.strategy.values(&region) else {
            let is_far = (self.strategy.grids.iter()).any(|(k, _)| !region[*k].is_bounded());
            let doubt = if is_far {
                Doubt::Unbounded
            } else {
                Doubt::HugeWholeNumbers
            };
            self.found
                .roots
                .push(Root::new(&region[..count], Proof::Unknown(doubt)));
            self.solved.push(region);
            return Ok(());
        };
        let journal = self.journal.case(|| {
            let named = |&(k, _): &(usize, Expr)| {
                format!("{} = {:e}", self.problem.variables[k], region[k].lo())
            };
            let mut names: Vec<String> = values.iter().map(named).collect();
            names.sort();
            names.join(", ")
        });
        let rest = self.solve_rest(&values, &journal)?;
        self.state.work += WORK_PER_CASE;
        let sides = self.found.roots.len() * count;
        let _ = self.journal.leave_time_to_list(sides, &self.options.budget);
        let is_full = sides > MAX_ROOT_SIDES;
        let stop = rest.stop.or(self.options.budget.check().err());
        self.found.stop = stop.or(is_full.then_some(Stop::MemoryLimit));
        if rest.stop.is_some() {
            self.state.undecided.push(Cell::new(region));
        } else if rest.roots.is_empty() {
            journal.forget_case();
        } else {
            self.solved.push(region);
            let roots: Vec<Root> = rest
                .roots
                .into_iter()
                .map(|root| self.whole_root(root, &values))
                .collect();
            self.found.roots.extend(roots);
        }
        Ok(())
    }

    /// Solves for the other unknowns, with these `values` put in.
    fn solve_rest(
        &mut self,
        values: &[(usize, Expr)],
        journal: &Journal,
    ) -> Result<Solutions, SolveError> {
        let Problem {
            constraints,
            variables,
            ..
        } = self.problem;
        let pairs: Vec<_> = values
            .iter()
            .map(|&(k, value)| (variables[k], value))
            .collect();
        let exprs: Vec<Expr> = constraints
            .iter()
            .map(|constraint| constraint.expr)
            .collect();
        let fixed = Expr::subs_all(&exprs, &pairs).into_iter().zip(constraints);
        let mut fixed: Vec<Constraint> = fixed
            .map(|(expr, old)| Constraint { expr, ..*old })
            .collect();
        // Where not every whole number is a double, a box holds some that are outside the domain.
        for &(k, value) in values.iter().filter(|value| value.1.range().mag() > 9e15) {
            let Domain { lo, hi, .. } = self.problem.domains[k];
            fixed.extend(lo.map(|lo| value.at_least(lo)));
            fixed.extend(hi.map(|hi| value.at_most(hi)));
        }
        let is_real = |(k, _): &(usize, &Domain)| self.strategy.system.grid(*k).is_none();
        let reals: Vec<Domain> = self
            .unknowns
            .iter()
            .enumerate()
            .filter(is_real)
            .map(|real| *real.1)
            .collect();
        if !reals.is_empty() {
            let rest = super::solve_real(&fixed, &reals, self.options, self.state.boxes, journal)?;
            self.state.boxes = self.state.boxes.max(rest.stats.boxes);
            return Ok(rest);
        }
        let parameters = &self.options.parameters;
        let holds = match self.options.is_uncertain(&fixed) {
            true => exact::hold_throughout(&fixed, parameters),
            false => exact::all_hold(&fixed, &[], &[]),
        };
        let doubt = if self.options.is_uncertain(&fixed) {
            Doubt::SomeParameters
        } else {
            Doubt::TooClose
        };
        let proof = holds.map_or(Proof::Unknown(doubt), |_| Proof::Unique);
        let root = Root {
            exact: holds.map(|_| Vec::new()),
            ..Root::new::<Interval>(&[], proof)
        };
        Ok(Solutions {
            roots: (holds != Some(false)).then_some(root).into_iter().collect(),
            ..Solutions::default()
        })
    }

    /// The root in the user's unknowns, from one in the real ones.
    fn whole_root(&self, mut root: Root, values: &[(usize, Expr)]) -> Root {
        let count = self.found.variables.len();
        let bits = root
            .sides
            .first()
            .map_or(self.options.bits, crate::arith::Scalar::bits);
        root.discrete = values
            .iter()
            .copied()
            .filter(|value| value.0 < count)
            .collect();
        for &(place, value) in &root.discrete {
            root.sides.insert(place, value.value(bits));
            root.exact
                .iter_mut()
                .for_each(|point| point.insert(place, value));
        }
        // A steep expression may reach a second value of its grid within the box.
        if root.proof == Proof::Unique && count < self.unknowns.len() {
            let mut region: Sides = self.problem.outer_box(DOUBLE_BITS);
            region[..count].copy_from_slice(&root.bounds());
            let mut propagator = Propagator::new(self.strategy.system);
            let narrowed = propagator
                .load(&region)
                .and_then(|()| propagator.propagate());
            if narrowed.is_err() || self.strategy.values(propagator.current_box()).is_none() {
                (root.proof, root.exact, root.multiplicity) = (Proof::Exists, None, None);
            }
        }
        root
    }
}
