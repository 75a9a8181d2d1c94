//! Groebner bases over the rationals, and the zeros of ideals.
//!
//! Everything is computed modulo primes and lifted, and is only probable until it has been checked
//! from both sides: [`exact`] shows that a result is large enough, and [`bound`] that it is not too large.

mod bound;
mod constants;
mod definitions;
mod division;
mod exact;
mod fglm;
mod forecast;
mod monomials;
mod parametrize;
mod quotient;
mod radical;
mod step;
mod substitution;
mod symbolic;
#[cfg(test)]
mod tests;
mod trace;

pub(crate) use constants::constant_coordinates;
pub(crate) use definitions::Definitions;
pub(crate) use division::Divisors;
pub(crate) use forecast::forecast;
pub(crate) use monomials::Order;
pub(crate) use parametrize::{Parametrization, Zeros, zeros};

use super::{Effort, Halt, Polynomial};
use trace::{Failure, Primes, Trace};

/// What an affordable check may cost beyond the computation itself.
const FREE_CHECK_WORK: u64 = 300_000_000;

/// How much to spend on proving a basis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Check {
    Never,
    IfAffordable,
    Always,
}

/// A reduced monic Groebner basis, largest leading monomial first.
pub(crate) struct Basis {
    pub polynomials: Vec<Polynomial>,
    /// Checked in exact arithmetic to be the basis of the ideal.
    pub is_proved: bool,
}

impl Basis {
    /// The basis of the ideal of `generators`, polynomials in `variables` variables.
    pub(crate) fn new(
        generators: &[Polynomial],
        (variables, order): (usize, Order),
        check: Check,
        effort: &Effort,
    ) -> Result<Self, Halt> {
        Primes::until_lucky(|primes| {
            let mut job = Job {
                variables,
                check,
                primes,
                effort,
            };
            let mut trace =
                Trace::record(generators, (variables, Order::Grevlex), job.primes, effort)?;
            let graded = job.lift(&mut trace, generators, Order::Grevlex)?;
            if order == Order::Grevlex || graded.polynomials.iter().all(Polynomial::is_constant) {
                Ok(graded)
            } else if trace.symbolic.independent_variables().is_empty() {
                job.by_fglm(&mut trace, &graded, order)
            } else {
                job.by_homogenising(&graded, order)
            }
        })
    }
}

struct Job<'a> {
    variables: usize,
    check: Check,
    primes: &'a mut Primes,
    effort: &'a Effort,
}

impl Job<'_> {
    /// The basis that `trace` found for `generators`, over the rationals.
    fn lift(
        &mut self,
        trace: &mut Trace,
        generators: &[Polynomial],
        order: Order,
    ) -> Result<Basis, Failure> {
        let mut leads: Vec<_> = trace.symbolic.basis.iter().map(|member| member.0).collect();
        leads.sort_by(|&a, &b| trace.symbolic.monomials.compare(b, a));
        let tails = trace.remainders(&leads, self.effort)?;
        let vectors = trace.lift(&tails, &|_, rows| Ok(Some(rows)), self.primes, self.effort)?;
        let (table, effort) = (&trace.symbolic.monomials, self.effort);
        let polynomials = self
            .effort
            .map(vectors.into_iter().enumerate(), |(row, vector)| {
                spend_on_fractions(&vector, effort)?;
                let tail = tails.support(row).zip(vector.into_rationals().map(|c| -c));
                let terms = tail.chain([(leads[row], 1.into())]);
                Ok(Polynomial::new(
                    terms.map(|(id, c)| (table.monomial(id), c)),
                ))
            })?;
        let is_proved = self.prove(|primes, effort| {
            if !exact::is_basis_holding(
                &polynomials,
                generators,
                (table.variables(), order),
                effort,
            )? {
                return Err(Failure::Unlucky);
            }
            trace.prove_nothing_missing(primes, effort)
        })?;
        Ok(Basis {
            polynomials,
            is_proved,
        })
    }

    /// Polynomials of the ideal whose leading monomials leave as many standard ones as the ideal has
    /// are a Groebner basis of it.
    fn by_fglm(
        &mut self,
        trace: &mut Trace,
        graded: &Basis,
        order: Order,
    ) -> Result<Basis, Failure> {
        let polynomials = fglm::convert(trace, order, self.primes, self.effort)?;
        let ring = (self.variables, Order::Grevlex);
        let is_proved = graded.is_proved
            && self.prove(|_, effort| {
                let holds =
                    exact::is_basis_holding(&graded.polynomials, &polynomials, ring, effort)?;
                holds.then_some(()).ok_or(Failure::Unlucky)
            })?;
        Ok(Basis {
            polynomials,
            is_proved,
        })
    }

    /// A basis of the homogenised ideal, found degree by degree, gives one of the ideal.
    fn by_homogenising(&mut self, graded: &Basis, order: Order) -> Result<Basis, Failure> {
        let extra = self.variables;

        let generators: Vec<Polynomial> = graded
            .polynomials
            .iter()
            .map(|p| p.homogenised(extra))
            .collect();
        let mut trace = Trace::record(&generators, (extra + 1, order), self.primes, self.effort)?;
        let basis = self.lift(&mut trace, &generators, order)?;
        let affine = |p: &Polynomial| p.map_monomials(|m| Some(m.with_exponent(extra, 0)));
        let affine: Vec<Polynomial> = basis.polynomials.iter().map(affine).collect();
        Ok(Basis {
            polynomials: Divisors::new(&affine, (extra, order)).into_reduced_basis(self.effort)?,
            is_proved: graded.is_proved && basis.is_proved,
        })
    }

    /// Whether `proof` went through; false if it was too costly.
    fn prove(
        &mut self,
        proof: impl FnOnce(&mut Primes, &Effort) -> Result<(), Failure>,
    ) -> Result<bool, Failure> {
        let allowance = match self.check {
            Check::Never => return Ok(false),
            Check::Always => return proof(self.primes, self.effort).map(|()| true),
            Check::IfAffordable => FREE_CHECK_WORK + self.effort.spent() / 4,
        };
        match proof(self.primes, &self.effort.capped(allowance)) {
            Ok(()) => Ok(true),
            Err(Failure::Halt(Halt::OutOfWork | Halt::TooLarge(_))) => Ok(false),
            Err(failure) => Err(failure),
        }
    }
}

/// Books the gcds that bring each entry to lowest terms.
fn spend_on_fractions(vector: &super::modular::Scaled, effort: &Effort) -> Result<(), Halt> {
    effort
        .spend(vector.numerators.len() * (300 + 5 * vector.denominator.significant_bits() as usize))
}
