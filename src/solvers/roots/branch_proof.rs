//! Proofs that a box holds a solution for every value of the parameters.

use super::{Doubt, Proof};
use crate::algebra::{Constraint, Domain, Expr, Relation};
use crate::arith::krawczyk::proves_zero;
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Reference, Regularity};
use crate::budget::Budget;
use crate::forms::{Expansion, Tape};
use crate::search::boxes::{Sides, enlarge, halves, intersection, is_inside};
use crate::search::{Propagator, Refuted, Shaver, System};
use crate::solvers::narrow::changes_sign;
use crate::solvers::sets::implicit::{Implicit, middle};

/// The most pieces into which the parameters are cut, times the unknowns.
const MAX_PIECES: usize = 4000;

/// A proof with a box around the solutions that it found, or why there is none.
pub(super) type Verdict = Result<(Proof, Sides), Doubt>;

/// Constraints over their unknowns, followed by their parameters and uncertain coefficients.
pub(super) struct Family {
    system: System<Interval>,
    equations: Tape<Interval>,
    /// The equations in a second arithmetic, in which each proof must hold too.
    audited: Option<Tape<Reference>>,
    /// A box inside the domain of the unknowns.
    inside: Sides,
    parameters: Sides,
}

impl Family {
    pub fn new(
        constraints: &[Constraint],
        domains: &[Domain],
        parameters: &[Domain],
        audit: bool,
    ) -> Self {
        let exprs: Vec<Expr> = constraints.iter().map(|c| c.expr).collect();
        let parameters = [parameters, &Domain::of_coefficients(&exprs)].concat();
        let variables: Vec<Expr> = domains
            .iter()
            .chain(&parameters)
            .map(|d| d.variable)
            .collect();
        let equations = constraints.iter().filter(|c| c.relation == Relation::Equal);
        let equations: Vec<Expr> = equations.map(|c| c.expr).collect();
        Self {
            system: System::new(constraints, &variables, DOUBLE_BITS),
            equations: Tape::compile(&equations, &variables, DOUBLE_BITS),
            audited: audit.then(|| Tape::compile(&equations, &variables, DOUBLE_BITS)),
            inside: domains
                .iter()
                .map(|domain| domain.inner(DOUBLE_BITS))
                .collect(),
            parameters: parameters
                .iter()
                .map(|domain| domain.outer(DOUBLE_BITS))
                .collect(),
        }
    }
}

pub(super) struct Prover<'a> {
    family: &'a Family,
    budget: &'a Budget,
    unknowns: Vec<usize>,
    equations: Expansion<'a, Interval>,
    constraints: Expansion<'a, Interval>,
    propagator: Propagator<'a, Interval>,
}

impl<'a> Prover<'a> {
    pub fn new(family: &'a Family, budget: &'a Budget) -> Self {
        Self {
            family,
            budget,
            unknowns: (0..family.inside.len()).collect(),
            equations: Expansion::new(&family.equations),
            constraints: Expansion::new(family.system.tape()),
            propagator: Propagator::new(&family.system),
        }
    }

    fn with_parameters(&self, region: &[Interval]) -> Sides {
        [region, &self.family.parameters].concat()
    }

    /// Whether Newton's method finds a solution in `region` for some parameters. It proves nothing.
    pub fn seems_inhabited(&mut self, region: &[Interval]) -> bool {
        let widened: Sides = region
            .iter()
            .map(|side| side.inflate(side.width()))
            .collect();
        let bounds = self.with_parameters(&widened);
        let all: Vec<usize> = (0..bounds.len()).collect();
        self.family.equations.outputs().is_empty()
            || Implicit(&mut self.equations).project(&mut middle(&bounds), &all, &bounds)
    }

    fn obstacle(&self, hull: &[Interval]) -> Option<Doubt> {
        match self.family.equations.outputs().len().cmp(&hull.len()) {
            std::cmp::Ordering::Less => Some(Doubt::NotIsolated),
            std::cmp::Ordering::Greater => Some(Doubt::TooManyEquations),
            _ => (!hull.iter().all(Interval::is_bounded)).then_some(Doubt::Unbounded),
        }
    }

    /// A box around the one solution that `hull` may hold for each value of the parameters, if a
    /// single Krawczyk test shows that.
    pub fn at_once(&mut self, hull: &[Interval]) -> Option<Sides> {
        self.obstacle(hull)
            .is_none()
            .then(|| self.solution_around(self.with_parameters(hull)).ok())?
    }

    /// The strongest proof that splitting the parameters gives; `known` is from [`Self::at_once`].
    pub fn by_pieces(&mut self, hull: &[Interval], known: Option<Sides>) -> Verdict {
        if let Some(doubt) = self.obstacle(hull) {
            return Err(doubt);
        }
        let unique = known.map_or_else(|| self.for_each_piece(hull, true), Ok);
        match unique {
            Ok(reach) => Ok((Proof::Unique, reach)),
            Err(Doubt::SomeParameters) => Err(Doubt::SomeParameters),
            Err(_) => {
                let reach = self
                    .by_signs(hull)
                    .map_or_else(|| self.for_each_piece(hull, false), Ok)?;
                Ok((Proof::Exists, reach))
            }
        }
    }

    /// A box around `hull` that always holds a solution by Miranda's theorem, which a fold does not upset.
    fn by_signs(&mut self, hull: &[Interval]) -> Option<Sides> {
        let widened: Sides = hull
            .iter()
            .map(|side| side.inflate(1e-6 * side.mag()))
            .collect();
        let region = self.with_parameters(&intersection(&widened, &self.family.inside)?);
        let audit = |tape| changes_sign(&mut Expansion::new(tape), &for_audit(&region));
        (changes_sign(&mut self.equations, &region) && self.family.audited.iter().all(audit))
            .then(|| self.admitted(region).ok())?
    }

    fn for_each_piece(&mut self, hull: &[Interval], unique: bool) -> Result<Sides, Doubt> {
        let whole = self.with_parameters(hull);
        let (mut reach, mut doubt) = (Some(hull.to_vec()), Doubt::Singular);
        // Breadth first, so that parameters without a solution show early.
        let mut pieces = std::collections::VecDeque::from([whole.clone()]);
        for _ in (0..MAX_PIECES / hull.len().max(1)).take_while(|_| self.budget.check().is_ok()) {
            let Some(mut piece) = pieces.pop_front() else {
                return reach.ok_or(doubt);
            };
            self.narrow_unknowns(&mut piece)
                .map_err(|_| Doubt::SomeParameters)?;
            let start = if unique {
                piece.clone()
            } else {
                self.near_solution(&piece)
            };
            match self.solution_around(start) {
                Ok(found) => enlarge(&mut reach, &found),
                Err(new) => {
                    doubt = new;
                    let share =
                        |k: &usize| piece[*k].width() / whole[*k].width().clamp(1e-300, 1e300);
                    let widest =
                        (hull.len()..piece.len()).max_by(|a, b| share(a).total_cmp(&share(b)));
                    pieces.extend(widest.and_then(|axis| halves(&piece, axis)).ok_or(doubt)?);
                }
            }
        }
        Err(doubt)
    }

    fn narrow_unknowns(&mut self, piece: &mut [Interval]) -> Result<(), Refuted> {
        self.propagator.load(piece)?;
        self.propagator.propagate()?;
        let mut shaver = Shaver::new();
        for &k in &self.unknowns {
            shaver.shave(&mut self.propagator, k)?;
        }
        let count = self.unknowns.len();
        piece[..count].copy_from_slice(&self.propagator.current_box()[..count]);
        Ok(())
    }

    /// `piece` with its unknowns at an approximate solution.
    fn near_solution(&mut self, piece: &[Interval]) -> Sides {
        let (mut point, mut start) = (middle(piece), piece.to_vec());
        let mut implicit = Implicit(&mut self.equations);
        if !implicit.project(&mut point, &self.unknowns, piece) {
            // The middle may be a singular point between two solutions.
            self.unknowns
                .iter()
                .for_each(|&k| point[k] = piece[k].mid() + 0.7 * piece[k].rad());
            implicit.project(&mut point, &self.unknowns, piece);
        }
        self.unknowns
            .iter()
            .for_each(|&k| start[k] = Interval::point(point[k]));
        start
    }

    /// Encloses the one root near `piece` for each of its parameters, if that is always a solution.
    fn solution_around(&mut self, mut piece: Sides) -> Result<Sides, Doubt> {
        let mut implicit = Implicit(&mut self.equations);
        let territory = implicit
            .enclose(&mut piece, &self.unknowns)
            .ok_or(Doubt::Singular)?;
        if let Some(tape) = &self.family.audited {
            let territory = for_audit(&territory);
            let image = Implicit(&mut Expansion::new(tape)).krawczyk(&territory, &self.unknowns);
            image
                .filter(|image| proves_zero(image, &territory))
                .ok_or(Doubt::Singular)?;
        }
        for _ in 0..2 {
            let image = implicit
                .krawczyk(&piece, &self.unknowns)
                .unwrap_or_default();
            piece
                .iter_mut()
                .zip(image)
                .for_each(|(side, new)| *side = side.intersect(&new));
        }
        self.admitted(piece)
    }

    /// The unknowns of `piece`, if all of it is in the domain and satisfies the inequalities.
    fn admitted(&mut self, mut piece: Sides) -> Result<Sides, Doubt> {
        let is_defined = self.constraints.evaluate(&piece) >= Regularity::Defined;
        let holds = |(row, relation): (usize, &Relation)| {
            *relation == Relation::Equal
                || relation.decide(self.constraints.natural(row)) == Some(true)
        };
        let all_hold = is_defined && self.family.system.relations().iter().enumerate().all(holds);
        piece.truncate(self.unknowns.len());
        (all_hold && is_inside(&piece, &self.family.inside))
            .then_some(piece)
            .ok_or(Doubt::OnEdge)
    }
}

fn for_audit(region: &[Interval]) -> Vec<Reference> {
    region
        .iter()
        .map(|side| side.convert(DOUBLE_BITS))
        .collect()
}
