//! From the boxes that a search leaves to the roots that the user sees.
//!
//! A root of the square system is a solution only if it lies in the domain and meets the other
//! constraints. Where rounding hides that, exact substitution and more precision are tried in turn.

use super::choice::restricted;
use super::cluster::Cluster;
use super::exact::{self, CHECK_BITS, conjunction, decide_each};
use super::{Doubt, Problem, Proof, Root, SolveOptions};
use crate::algebra::{Constraint, Domain, Expr, Relation};
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Interval, Regularity, Scalar};
use crate::budget::Stop;
use crate::forms::Tape;
use crate::search::boxes::{hull, is_inside, overlap};
use crate::solvers::optimize::{OptimizeOptions, minimize};
use crate::solvers::precise::{Refiner, Searched, log_width};

/// The operations that searches in multiprecision may spend: on one cluster, and on all.
const CLUSTER_WORK: usize = 20_000;
const TOTAL_WORK: usize = 400_000;
/// The boxes of a search for one solution in a cluster, and what it counts for in that total.
const POINT_BOXES: u64 = 30;
const POINT_WORK: usize = 4_000;

pub(super) struct Settler<'a> {
    problem: &'a Problem,
    options: &'a SolveOptions,
    refiner: Option<Refiner<'a>>,
    conditions: Vec<Constraint>,
    /// A box in the domain, which spares most roots the ends' evaluation in multiprecision.
    inner: Vec<Interval>,
    work_left: usize,
    /// Set if the budget ended a refinement.
    pub stop: Option<Stop>,
}

impl<'a> Settler<'a> {
    pub fn new(problem: &'a Problem, options: &'a SolveOptions) -> Self {
        let refiner = problem
            .square_system()
            .map(|square| Refiner::new(square, &problem.variables));
        Self {
            problem,
            options,
            refiner,
            conditions: problem.side_conditions(),
            inner: problem
                .domains
                .iter()
                .map(|domain| domain.inner(DOUBLE_BITS))
                .collect(),
            work_left: TOTAL_WORK,
            stop: None,
        }
    }

    /// The solution in a box that holds exactly one root of the square system, unless it is none.
    pub fn proved<T: Enclosure>(&mut self, sides: &[T]) -> Option<Root> {
        let mut root = Root::new(sides, Proof::Unique);
        let mut verdict = self.is_solution(sides);
        if verdict != Some(false) && self.options.budget.check().is_ok() {
            verdict = self.exactly(&mut root).or(verdict);
        }
        if verdict.is_none() && self.refine_to(&mut root, CHECK_BITS.max(sides[0].bits())) {
            verdict = self
                .is_solution(&root.sides)
                .or_else(|| self.exactly(&mut root))
                .or_else(|| self.lies_on_face(&root.sides))
                .or_else(|| {
                    let point = exact::guess_angles(&self.problem.domains, &root.sides)?;
                    self.judge(&mut root, point)
                });
        }
        match verdict {
            Some(false) => return None,
            Some(true) => root.multiplicity = Some(1),
            None if self
                .conditions
                .iter()
                .any(|c| c.relation == Relation::Equal) =>
            {
                root.proof = Proof::Unknown(Doubt::TooManyEquations)
            }
            None => root.proof = Proof::Unknown(Doubt::OnEdge),
        }
        self.make_narrow(&mut root);
        Some(self.with_boundary(root))
    }

    /// What a cluster holds: its roots, if more precision tells them apart, or else one box.
    pub fn cluster(&mut self, cluster: &Cluster) -> Vec<Root> {
        let mut sides = Root::new(&cluster.sides, Proof::Exists).sides;
        let exprs: Vec<Expr> = self
            .problem
            .constraints
            .iter()
            .map(|constraint| constraint.expr)
            .collect();
        let tape = Tape::<Interval>::compile(&exprs, &self.problem.variables, DOUBLE_BITS);
        if conjunction(decide_each(
            &tape,
            self.problem.constraints.iter().map(|c| c.relation),
            &cluster.sides,
        )) == Some(false)
        {
            return Vec::new();
        }
        let mut values = Vec::new();
        tape.evaluate(&cluster.sides, &mut values);
        let doubt = match tape.regularity(&values) {
            _ if !cluster.sides.iter().all(Enclosure::is_bounded) => Doubt::Unbounded,
            _ if self.refiner.is_none() || (cluster.is_coarse && is_wide(&cluster.sides)) => {
                Doubt::NotIsolated
            }
            Regularity::Unknown => Doubt::MaybeUndefined,
            Regularity::Smooth => Doubt::Singular,
            _ => Doubt::NotSmooth,
        };
        let mut exists = cluster
            .witnesses
            .iter()
            .any(|witness| self.is_solution(witness) == Some(true));
        if let Some(Searched { roots, undecided }) = (doubt != Doubt::Unbounded)
            .then(|| self.search_precisely(&sides, tape.ops().len()))
            .flatten()
        {
            let Some(undecided) = undecided else {
                let inside = roots.iter().filter(|root| overlap(root, &sides));
                return inside.filter_map(|root| self.proved(root)).collect();
            };
            exists |= roots
                .iter()
                .any(|root| is_inside(root, &sides) && self.is_solution(root) == Some(true));
            let left = roots.iter().fold(undecided, |left, root| hull(&left, root));
            sides = sides
                .iter()
                .zip(left)
                .map(|(side, left)| {
                    left.convert::<BigInterval>(self.options.bits)
                        .intersect(side)
                })
                .collect();
        }
        let mut root = Root::new(&sides, Proof::Unknown(doubt));
        let guess = exact::guess(&self.problem.domains, &sides, true);
        // The guess is then the only point of the domain in the box.
        let is_point = guess.as_ref().is_some_and(|point| {
            let mut coordinates = self.problem.domains.iter().zip(&sides).zip(point);
            coordinates.all(|((domain, side), &x)| {
                side.is_point() || [domain.lo, domain.hi] == [Some(x); 2]
            })
        });
        match guess
            .as_ref()
            .and_then(|point| exact::solves(self.problem, point))
        {
            Some(false) if is_point => return Vec::new(),
            Some(true) if is_point => (root.proof, root.exact) = (Proof::Unique, guess),
            verdict
                if exists
                    || verdict == Some(true)
                    || self.changes_sign(&sides)
                    || self.has_angles(&sides)
                    || self.has_feasible_point(&sides) =>
            {
                (root.proof, root.is_spread) = (Proof::Exists, doubt == Doubt::NotIsolated)
            }
            _ => {}
        }
        vec![self.with_boundary(root)]
    }

    fn search_precisely(&mut self, sides: &[BigInterval], tape_length: usize) -> Option<Searched> {
        self.work_left = self.work_left.checked_sub(CLUSTER_WORK)?;
        let bits = (3 * DOUBLE_BITS).max(self.target_bits().min(4096));
        let max_boxes = CLUSTER_WORK / (tape_length + sides.len().pow(3));
        let region = sides.iter().map(|side| side.convert(bits)).collect();
        let budget = &self.options.budget;
        let searched =
            (self.refiner.as_mut()?).search(self.problem, region, bits, max_boxes, budget);
        if searched.undecided.is_some() {
            self.stop = self.stop.or(budget.check().err());
        }
        Some(searched)
    }

    /// Whether every point of `sides` is in the domain and meets the side conditions, or none does.
    fn is_solution<T: Enclosure>(&self, sides: &[T]) -> Option<bool> {
        let bits = sides.first().map_or(DOUBLE_BITS, T::bits);
        let in_domain = self.problem.domains.iter().zip(sides).zip(&self.inner).map(
            |((domain, side), inner)| {
                let rough: Interval = side.convert(DOUBLE_BITS);
                if rough.is_subset(inner) || side.is_subset(&domain.inner(bits)) {
                    Some(true)
                } else {
                    side.intersect(&domain.outer(bits))
                        .is_empty()
                        .then_some(false)
                }
            },
        );
        let exprs: Vec<Expr> = self
            .conditions
            .iter()
            .map(|constraint| constraint.expr)
            .collect();
        let tape = Tape::compile(&exprs, &self.problem.variables, bits);
        conjunction(in_domain.chain(decide_each(
            &tape,
            self.conditions.iter().map(|c| c.relation),
            sides,
        )))
    }

    fn exactly(&self, root: &mut Root) -> Option<bool> {
        let point = exact::guess(&self.problem.domains, &root.sides, false)?;
        self.judge(root, point)
    }

    /// If `point`, which lies in the box, solves the equations, it is the box's one root, and can be
    /// judged exactly.
    fn judge(&self, root: &mut Root, point: Vec<Expr>) -> Option<bool> {
        let equations: Vec<Constraint> = self
            .problem
            .equations()
            .into_iter()
            .map(|equation| equation.equals(0))
            .collect();
        exact::all_hold(&equations, &self.problem.variables, &point).filter(|&holds| holds)?;
        let verdict = exact::solves(self.problem, &point)?;
        root.exact = Some(point);
        Some(verdict)
    }

    /// Proves that the root in `sides` lies exactly on the faces of the domain that the box crosses:
    /// there some equations vanish, and the rest have a root inside the box.
    fn lies_on_face(&self, sides: &[BigInterval]) -> Option<bool> {
        let (mut fixed, mut free_domains, mut free_sides) = (Vec::new(), Vec::new(), Vec::new());
        for (domain, side) in self.problem.domains.iter().zip(sides) {
            match exact::end_within(domain, side) {
                Some(end) => fixed.push((domain.variable, end)),
                None => {
                    free_domains.push(*domain);
                    free_sides.push(side.clone());
                }
            }
        }
        let on_face = |constraint: &Constraint| Constraint {
            expr: constraint.expr.at(&fixed),
            ..*constraint
        };
        let face = Problem::new(
            &self
                .problem
                .constraints
                .iter()
                .map(on_face)
                .collect::<Vec<_>>(),
            free_domains,
        );
        let mut settler = Settler::new(&face, self.options);
        let bits = 2 * sides[0].bits();
        let inner = settler
            .refiner
            .as_mut()
            .filter(|_| !fixed.is_empty())?
            .root_near(&free_sides, bits, &self.options.budget)?;
        (is_inside(&inner, &free_sides) && settler.is_solution(&inner) == Some(true))
            .then_some(true)
    }

    /// With fewer equations than unknowns, the optimiser's search for a point serves to prove one.
    fn has_feasible_point(&mut self, sides: &[BigInterval]) -> bool {
        let Some(left) = self
            .work_left
            .checked_sub(POINT_WORK)
            .filter(|_| self.refiner.is_none())
        else {
            return false;
        };
        self.work_left = left;
        let within = |(domain, side): (&Domain, &BigInterval)| {
            restricted(*domain, side.convert(DOUBLE_BITS))
        };
        let domains: Vec<Domain> = self.problem.domains.iter().zip(sides).map(within).collect();
        let mut options = OptimizeOptions::default();
        options.audit = self.options.audit;
        options.budget = self
            .options
            .budget
            .clone()
            .with_threads(1)
            .with_max_boxes(POINT_BOXES);
        let found = minimize(0.into(), &self.problem.constraints, &domains, &options);
        found.is_ok_and(|found| {
            found
                .enclosure
                .point
                .is_some_and(|point| is_inside(&point, sides))
        })
    }

    fn has_angles(&self, sides: &[BigInterval]) -> bool {
        exact::guess_angles(&self.problem.domains, sides)
            .is_some_and(|point| exact::solves(self.problem, &point) == Some(true))
    }

    /// Bolzano's theorem, for one continuous equation in one unknown.
    fn changes_sign(&self, sides: &[BigInterval]) -> bool {
        let ([side], [equation]) = (sides, &self.problem.equations()[..]) else {
            return false;
        };
        let bits = CHECK_BITS.max(side.bits());
        let tape = Tape::<BigInterval>::compile(&[*equation], &self.problem.variables, bits);
        let mut values = Vec::new();
        tape.evaluate(sides, &mut values);
        let [first, last] = [side.lower(), side.upper()]
            .map(|end| tape.output_values(&[end.convert(bits)]).remove(0));
        tape.regularity(&values) >= Regularity::Continuous
            && first.mul(&last).is_negative()
            && self.is_solution(sides) == Some(true)
    }

    fn target_bits(&self) -> u32 {
        let for_digits = self.options.digits.map_or(0, |digits| {
            (f64::from(digits) * std::f64::consts::LOG2_10) as u32 + 24
        });
        for_digits.max(self.options.bits)
    }

    /// Raises the precision until the box is as narrow as `tol`, `digits` and the working precision ask.
    fn make_narrow(&mut self, root: &mut Root) {
        let (tol, digits) = (self.options.tol, self.options.digits);
        let excess = |side: &BigInterval| {
            let relative = if side.contains_zero() {
                0.0
            } else {
                side.log2_mag().min(0.0)
            };
            let for_digits = digits.map_or(f64::INFINITY, |digits| {
                relative - f64::from(digits) * std::f64::consts::LOG2_10 - 3.0
            });
            log_width(side) - for_digits.min(tol.max(f64::MIN_POSITIVE).log2() - 1.0)
        };
        let mut bits = self.target_bits();
        for attempt in 0..4 {
            let missing = root.sides.iter().map(excess).fold(0.0, f64::max);
            if let Some(point) = &root.exact {
                root.sides = point
                    .iter()
                    .zip(&root.sides)
                    .map(|(x, side)| x.value::<BigInterval>(bits).intersect(side))
                    .collect();
            } else if bits > DOUBLE_BITS
                && (missing > 0.0 || attempt == 0)
                && !self.refine_to(root, bits)
                && self.stop.is_some()
            {
                return;
            }
            let missing = root.sides.iter().map(excess).fold(0.0, f64::max);
            if missing <= 0.0 {
                return;
            }
            bits += (missing.min(f64::from(8 * bits + 1100)) as u32).next_multiple_of(64) + 32;
        }
    }

    fn refine_to(&mut self, root: &mut Root, bits: u32) -> bool {
        let narrow = self
            .refiner
            .as_mut()
            .and_then(|refiner| refiner.refine(&root.sides, bits, &self.options.budget));
        if narrow.is_none() {
            self.stop = self.stop.or(self.options.budget.check().err());
        }
        narrow.map(|narrow| root.sides = narrow).is_some()
    }

    fn with_boundary(&self, mut root: Root) -> Root {
        let domains = self.problem.domains.iter().zip(&self.inner);
        for ((domain, inner), side) in domains.zip(&mut root.sides) {
            let rough: Interval = side.convert(DOUBLE_BITS);
            if !rough.is_interior(inner) && !side.is_interior(&domain.inner(side.bits())) {
                root.boundary = true;
                *side = side.intersect(&domain.outer(side.bits()));
            }
        }
        root
    }
}

fn is_wide(sides: &[Interval]) -> bool {
    sides
        .iter()
        .any(|side| side.width() > 0.02 * side.mig().max(1.0))
}
