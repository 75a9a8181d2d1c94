//! Every method behind one interface.

use super::linear::Linearization;
use super::runge::Runge;
use super::{Finding, Method, Unsuited, krawczyk, miranda, univariate};
use crate::algebra::{Constraint, Expr, Relation};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Regularity};
use crate::budget::Budget;
use crate::forms::{Expansion, Tape};
use crate::search::{Newton, Propagator, Refuted, Relaxation, Shaver, System, Verdict, nonempty};

/// What a method needs of a system, compiled once for all threads.
pub(crate) struct Compiled<T> {
    method: Method,
    system: System<T>,
    equations: Tape<T>,
    runge: Option<Runge<T>>,
    /// The linear programs work in binary64.
    relaxed: Option<System<Interval>>,
}

impl<T: Enclosure> Compiled<T> {
    pub fn new(
        constraints: &[Constraint],
        variables: &[Expr],
        method: Method,
        bits: u32,
    ) -> Result<Self, Unsuited> {
        let equations = constraints.iter().filter(|c| c.relation == Relation::Equal);
        let equations: Vec<Expr> = equations.map(|c| c.expr).collect();
        method.check(constraints, variables.len())?;
        let runge = match method {
            Method::Runge2 => Some(Runge::two_points(&equations, variables, bits)),
            Method::Runge3 => Some(Runge::three_points(&equations, variables, bits)),
            _ => None,
        };
        Ok(Self {
            method,
            system: System::new(constraints, variables, bits),
            equations: Tape::compile(&equations, variables, bits),
            runge,
            relaxed: (method == Method::LinearRelaxation)
                .then(|| System::new(constraints, variables, DOUBLE_BITS)),
        })
    }
}

/// A method with one thread's scratch space.
pub(crate) struct Contractor<'a, T> {
    compiled: &'a Compiled<T>,
    budget: &'a Budget,
    propagator: Propagator<'a, T>,
    constraints: Expansion<'a, T>,
    equations: Expansion<'a, T>,
    /// Present if the equations are a square system.
    newton: Option<Newton<'a, T>>,
    relaxation: Option<(Relaxation, Propagator<'a, Interval>)>,
}

impl<'a, T: Enclosure> Contractor<'a, T> {
    pub fn new(compiled: &'a Compiled<T>, budget: &'a Budget) -> Self {
        let tape = &compiled.equations;
        let relaxed = compiled.relaxed.as_ref();
        Self {
            compiled,
            budget,
            propagator: Propagator::new(&compiled.system),
            constraints: Expansion::new(compiled.system.tape()),
            equations: Expansion::new(tape),
            newton: (tape.outputs().len() == tape.variable_count()).then(|| Newton::new(tape)),
            relaxation: relaxed.map(|system| (Relaxation::new(system), Propagator::new(system))),
        }
    }

    /// One step, which loses no solution. `Exists` and `Unique` speak of the equations alone.
    pub fn contract(&mut self, region: &mut [T]) -> Finding {
        let finding = self.step(region).unwrap_or(Finding::Empty);
        if finding == Finding::Empty || region.iter().any(T::is_empty) {
            return clear(region);
        }
        finding
    }

    fn step(&mut self, region: &mut [T]) -> Result<Finding, Refuted> {
        region.iter().try_for_each(nonempty)?;
        let (method, budget) = (self.compiled.method, self.budget);
        let relations = self.compiled.system.relations();
        let equations = &mut self.equations;
        match method {
            Method::Hc4 | Method::Shave => self.propagate(region, method == Method::Shave),
            Method::LinearRelaxation => self.relax(region),
            Method::Box => {
                univariate::box_consistency(&mut self.constraints, relations, region, budget)
            }
            Method::Componentwise => {
                univariate::componentwise(&mut self.constraints, relations, region)
            }
            _ if region.is_empty() => Ok(Finding::Unknown),
            Method::Newton | Method::HansenSengupta | Method::Krawczyk => self.classical(region),
            Method::SlopeNewton => Linearization::about_middle(equations, region, true)
                .map_or(Ok(Finding::Unknown), |linear| linear.gauss_seidel(region)),
            Method::BicenteredKrawczyk => Ok(krawczyk::bicentered(equations, region, budget)),
            Method::BoundaryKrawczyk => Ok(krawczyk::boundary(equations, region, budget)),
            Method::Miranda => Ok(miranda::step(equations, region, budget)),
            Method::Runge2 | Method::Runge3 => {
                let runge = self.compiled.runge.as_ref();
                runge.map_or(Ok(Finding::Unknown), |runge| runge.step(equations, region))
            }
        }
    }

    fn propagate(&mut self, region: &mut [T], shave: bool) -> Result<Finding, Refuted> {
        self.propagator.load(region)?;
        self.propagator.propagate()?;
        let mut shaver = Shaver::new();
        for variable in (0..region.len()).take_while(|_| shave && self.budget.check().is_ok()) {
            shaver.shave(&mut self.propagator, variable)?;
        }
        region.clone_from_slice(self.propagator.current_box());
        Ok(Finding::Unknown)
    }

    fn relax(&mut self, region: &mut [T]) -> Result<Finding, Refuted> {
        if let Some((relaxation, propagator)) = &mut self.relaxation {
            let sides: Vec<Interval> = region.iter().map(|s| s.convert(DOUBLE_BITS)).collect();
            propagator.load(&sides)?;
            propagator.sweep(1)?;
            relaxation.contract(propagator)?;
            for (side, new) in region.iter_mut().zip(propagator.current_box()) {
                *side = side.intersect(&new.convert(side.bits()));
            }
        }
        Ok(Finding::Unknown)
    }

    fn classical(&mut self, region: &mut [T]) -> Result<Finding, Refuted> {
        let Some(newton) = &mut self.newton else {
            return Ok(Finding::Unknown);
        };
        let before = region.to_vec();
        let verdict = match self.compiled.method {
            Method::Newton => newton.gauss(region),
            Method::Krawczyk => newton.krawczyk(region),
            _ => newton.hansen_sengupta(region),
        };
        match verdict {
            Verdict::Empty => Ok(Finding::Empty),
            Verdict::Unique => Ok(Finding::Unique),
            // Where elimination meets a zero pivot or there is no inverse, extended division may still cut.
            Verdict::Undecided if before == region && self.compiled.method != Method::Krawczyk => {
                Linearization::about_middle(&mut self.equations, region, false)
                    .map_or(Ok(Finding::Unknown), |linear| linear.gauss_seidel(region))
            }
            Verdict::Undecided => Ok(Finding::Unknown),
        }
    }

    /// What is proved of all the constraints on `region`, given what is of the `roots` of the equations.
    pub(super) fn conclude(&mut self, region: &mut [T], mut roots: Finding) -> Finding {
        if roots == Finding::Empty || region.iter().any(T::is_empty) {
            return clear(region);
        }
        let is_defined = self.constraints.evaluate(region) >= Regularity::Defined;
        let relations = self.compiled.system.relations().iter().enumerate();
        let (mut all_hold, mut inequalities_hold) = (is_defined, is_defined);
        for (row, relation) in relations {
            match relation.decide(self.constraints.natural(row)) {
                Some(true) => {}
                Some(false) => return clear(region),
                None => {
                    all_hold = false;
                    inequalities_hold &= *relation == Relation::Equal;
                }
            }
        }
        if all_hold {
            roots = roots.max(Finding::Exists);
        }
        let is_point = region.iter().all(T::is_point);
        let mut is_injective = || self.newton.as_mut().is_some_and(|n| n.is_injective(region));
        match roots {
            _ if !inequalities_hold => Finding::Unknown,
            Finding::Exists if is_point || is_injective() => Finding::Unique,
            _ => roots,
        }
    }
}

fn clear<T: Enclosure>(region: &mut [T]) -> Finding {
    region
        .iter_mut()
        .for_each(|side| *side = T::empty(side.bits()));
    Finding::Empty
}
