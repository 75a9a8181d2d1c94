//! The data of a problem, checked.

use super::field::System;
use super::{InitialValueProblem, OdeError};
use crate::algebra::{Domain, Expr};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, RationalInterval, Regularity};
use crate::forms::Tape;

/// A problem with all its uncertainty gathered in one box.
pub(super) struct Data {
    pub system: System,
    /// The initial states, and then the parameters of the system.
    pub initial: Vec<Expr>,
    /// The uncertain quantities, those in the rates first.
    pub unknowns: Vec<Domain>,
}

impl Data {
    pub(super) fn new(problem: &InitialValueProblem) -> Result<Self, OdeError> {
        let count = problem.states.len();
        if count == 0 || problem.rates.len() != count || problem.initial.len() != count {
            return Err(OdeError::Shape);
        }
        let mut variables = problem.states.clone();
        variables.push(problem.time);
        let (rates, moving) = Domain::of_constants(&problem.rates, &variables, &problem.parameters)
            .map_err(OdeError::UnknownSymbol)?;
        let (mut initial, others) =
            Domain::of_constants(&problem.initial, &[], &problem.parameters)
                .map_err(OdeError::UnknownSymbol)?;
        initial.extend(moving.iter().map(|domain| domain.variable));
        variables.splice(count..count, initial[count..].iter().copied());
        let unknowns: Vec<Domain> = moving
            .iter()
            .chain(others.iter().filter(|other| !moving.contains(other)))
            .copied()
            .collect();
        if let Some(domain) = unknowns
            .iter()
            .find(|domain| !domain.outer::<Interval>(DOUBLE_BITS).is_bounded())
        {
            return Err(OdeError::BadData(domain.variable));
        }
        let data = Self {
            system: System {
                variables,
                rates,
                origin: problem.start,
                direction: 1,
            },
            initial,
            unknowns,
        };
        data.check_initial().map(|()| data)
    }

    fn check_initial(&self) -> Result<(), OdeError> {
        let tape = Tape::<RationalInterval>::compile(&self.initial, &self.symbols(), 128);
        let (mut values, mut levels) = (Vec::new(), Vec::new());
        tape.evaluate(&self.ranges(128), &mut values);
        tape.slot_regularities(&values, &mut levels);
        let is_bad = |slot: usize| {
            levels[slot] == Regularity::Unknown
                || !values[slot].convert::<Interval>(DOUBLE_BITS).is_bounded()
        };
        tape.outputs()
            .iter()
            .position(|&slot| is_bad(slot))
            .map_or(Ok(()), |index| Err(OdeError::BadData(self.initial[index])))
    }

    pub(super) fn symbols(&self) -> Vec<Expr> {
        self.unknowns.iter().map(|domain| domain.variable).collect()
    }

    pub(super) fn ranges<E: Enclosure>(&self, bits: u32) -> Vec<E> {
        self.unknowns
            .iter()
            .map(|domain| domain.outer(bits))
            .collect()
    }
}
