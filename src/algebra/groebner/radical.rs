//! The zeros of an ideal that has multiple ones.

use super::monomials::Order;
use super::parametrize::{Parametrization, simple_zeros};
use super::quotient::Quotient;
use super::trace::{Failure, Primes, Trace};
use super::{Check, Divisors, Job};
use crate::algebra::modular::{Field, Scaled};
use crate::algebra::{Effort, Halt, Polynomial, Univariate};

/// An ideal with finitely many zeros, at least one, and its proved basis.
struct Ideal<'a> {
    trace: &'a Trace,
    quotient: Quotient,
    basis: Vec<Polynomial>,
    divisors: Divisors,
    effort: &'a Effort,
}

/// By Seidenberg's lemma, the square-free parts of the eliminants extend the ideal to its radical.
pub(super) fn multiple_zeros(
    generators: &[Polynomial],
    trace: &mut Trace,
    primes: &mut Primes,
    effort: &Effort,
) -> Result<Parametrization, Failure> {
    let ideal = Ideal::new(generators, trace, primes, effort)?;
    let mut radical = ideal.basis.clone();
    for (variable, eliminant) in ideal.eliminants(primes)?.iter().enumerate() {
        let square_free = eliminant.square_free(effort)?;
        if square_free != *eliminant {
            radical.push(ideal.remainder(&square_free, variable)?);
        }
    }
    let mut trace = Trace::record(
        &radical,
        (ideal.quotient.variables(), Order::Grevlex),
        primes,
        effort,
    )?;
    // Where the basis is integral, the radical's quotient is the cokernel of an integer matrix, whose
    // rank modulo the prime is at most the true one. So the trace bounds the number of zeros.
    if !ideal.is_integral(trace.images.batch.field(0))
        || !trace.symbolic.independent_variables().is_empty()
    {
        return Err(Failure::Unlucky);
    }
    // The generators have the same zeros as the radical, and far lower degrees.
    let mut zeros =
        simple_zeros(&radical, &mut trace, generators, primes, effort)?.ok_or(Failure::Unlucky)?;
    zeros.factors = ideal.multiplicities(&zeros, primes)?;
    Ok(zeros)
}

fn primitive(vector: Scaled) -> Univariate {
    Univariate::new(vector.numerators).primitive()
}

impl<'a> Ideal<'a> {
    fn new(
        generators: &[Polynomial],
        trace: &'a mut Trace,
        primes: &mut Primes,
        effort: &'a Effort,
    ) -> Result<Self, Failure> {
        let variables = trace.symbolic.monomials.variables();
        let mut job = Job {
            variables,
            check: Check::Always,
            primes,
            effort,
        };
        let basis = job.lift(trace, generators, Order::Grevlex)?.polynomials;
        Ok(Self {
            quotient: Quotient::new(trace, 0, effort)?,
            trace,
            divisors: Divisors::new(&basis, (variables, Order::Grevlex)),
            basis,
            effort,
        })
    }

    /// Whether the prime divides no denominator of the monic basis.
    fn is_integral(&self, field: Field) -> bool {
        let mut terms = self.basis.iter().flat_map(Polynomial::terms);
        terms.all(|term| field.integer(term.1.denom()) != 0)
    }

    /// For each variable the least polynomial in it alone that lies in the ideal, as division proves.
    fn eliminants(&self, primes: &mut Primes) -> Result<Vec<Univariate>, Failure> {
        let imager = |field, rows| {
            let algebra = self.quotient.modulo(field, rows);
            let minimal = |variable| algebra.minimal_polynomial(&[(variable, 1)], self.effort);
            (0..self.quotient.variables())
                .map(minimal)
                .collect::<Result<_, _>>()
                .map(Some)
        };
        let vectors = self
            .trace
            .lift(&self.quotient.remainders, &imager, primes, self.effort)?;
        let eliminants: Vec<Univariate> = vectors.into_iter().map(primitive).collect();
        let remainders = self
            .effort
            .map(eliminants.iter().enumerate(), |(v, e)| self.remainder(e, v))?;
        remainders
            .iter()
            .all(Polynomial::is_zero)
            .then_some(eliminants)
            .ok_or(Failure::Unlucky)
    }

    /// Horner's rule modulo the basis.
    fn remainder(&self, poly: &Univariate, variable: usize) -> Result<Polynomial, Halt> {
        let mut sum = Polynomial::default();
        for coefficient in poly.coefficients().iter().rev() {
            let raised = sum.mul(&Polynomial::variable(variable), self.effort)?;
            sum = self.divisors.reduce(
                &Polynomial::sum([raised, Polynomial::constant(coefficient)]),
                self.effort,
            )?;
        }
        Ok(sum)
    }

    /// Splits the polynomial of `zeros` by multiplicity, which by Stickelberger's theorem is the
    /// multiplicity in the characteristic polynomial of the linear form. Divisors of a polynomial
    /// are told apart modulo any prime at which it stays square-free, so the lifted factors are
    /// right if they multiply to it and have the right image at one such prime.
    fn multiplicities(
        &self,
        zeros: &Parametrization,
        primes: &mut Primes,
    ) -> Result<Vec<(Univariate, u32)>, Failure> {
        let [(simple, _)] = zeros.factors.as_slice() else {
            return Err(Failure::Unlucky);
        };
        let split = |field: Field, rows| {
            let form: Vec<_> = zeros
                .form
                .iter()
                .map(|c| field.integer(c))
                .enumerate()
                .collect();
            let whole = self
                .quotient
                .modulo(field, rows)
                .characteristic_polynomial(&form, self.effort)?;
            Ok(simple
                .square_free_image(field)
                .map(|simple| by_multiplicity(field, whole, simple)))
        };
        let vectors = self
            .trace
            .lift(&self.quotient.remainders, &split, primes, self.effort)?;
        let factors: Vec<Univariate> = vectors.into_iter().map(primitive).collect();
        // The basis is proved and has the recorded leading monomials, so at the first prime, where
        // the recorded run was complete, it reduces to the recorded one if it is integral there.
        let field = self.trace.images.batch.field(0);
        let images = factors
            .iter()
            .map(|factor| field.monic(factor.modulo(field)))
            .collect();
        if !self.is_integral(field)
            || split(field, self.quotient.remainders.first())? != Some(images)
            || Univariate::product(&factors, self.effort)? != *simple
        {
            return Err(Failure::Unlucky);
        }
        Ok(factors
            .into_iter()
            .zip(1..)
            .filter(|factor| factor.0.degree() > 0)
            .collect())
    }
}

/// The divisors of `simple` whose roots are in `whole` once, twice, and so on.
fn by_multiplicity(field: Field, mut whole: Vec<u32>, mut simple: Vec<u32>) -> Vec<Vec<u32>> {
    let mut factors = Vec::new();
    while simple.len() > 1 {
        whole = field.divide(&whole, &simple).0;
        let deeper = if whole.is_empty() {
            vec![1]
        } else {
            field.gcd(&whole, &simple)
        };
        factors.push(field.divide(&simple, &deeper).0);
        simple = deeper;
    }
    factors
}
