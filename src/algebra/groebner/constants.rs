//! Guessing coordinates that are constant along a curve or surface of zeros.

use super::monomials::Order;
use super::quotient::Quotient;
use super::trace::{Failure, Primes, Trace};
use crate::algebra::modular::Field;
use crate::algebra::{Effort, Halt, Monomial, Polynomial};
use rug::Rational;

/// The greatest numerator and denominator that are recognised modulo one prime.
const MAX_HEIGHT: u32 = 2000;

/// Variables with values that they seem to keep on some part of the zeros of dimension `dimension`
/// or more, those that take the fewest values first. Such a value shows in any two random slices.
pub(crate) fn constant_coordinates(
    generators: &[Polynomial],
    variables: usize,
    dimension: usize,
    effort: &Effort,
) -> Result<Vec<(usize, Rational)>, Halt> {
    let mut rng = fastrand::Rng::with_seed(1);
    // A fresh supply of primes starts with the same one, so the two slices can be compared.
    let mut slice = || {
        Primes::until_lucky(|primes| {
            slice(generators, variables, dimension, &mut rng, primes, effort)
        })
    };
    let ((field, first), (other_field, second)) = (slice()?, slice()?);
    let mut found = Vec::new();
    for (variable, (a, b)) in first
        .iter()
        .zip(&second)
        .enumerate()
        .filter(|_| field == other_field)
    {
        let common = field.gcd(a, b);
        if common.len() > 1 {
            let values = field
                .roots(&common, effort)?
                .into_iter()
                .filter_map(|root| small_fraction(field, root));
            found.extend(values.map(|value| (a.len(), variable, value)));
        }
    }
    found.sort();
    Ok(found
        .into_iter()
        .map(|(_, variable, value)| (variable, value))
        .collect())
}

/// The minimal polynomial of each variable, after enough random hyperplanes to leave finitely many zeros.
fn slice(
    generators: &[Polynomial],
    variables: usize,
    mut planes: usize,
    rng: &mut fastrand::Rng,
    primes: &mut Primes,
    effort: &Effort,
) -> Result<(Field, Vec<Vec<u32>>), Failure> {
    let mut all = generators.to_vec();
    loop {
        for _ in 0..planes {
            let monomials = (0..variables)
                .map(|v| Monomial::new([(v, 1)]))
                .chain([Monomial::default()]);
            all.push(Polynomial::new(
                monomials.map(|m| (m, rng.u32(1..1 << 24).into())),
            ));
        }
        let mut trace = Trace::record(&all, (variables, Order::Grevlex), primes, effort)?;
        let field = trace.images.batch.field(0);
        planes = trace.symbolic.independent_variables().len();
        if trace.symbolic.has_no_zeros() {
            return Ok((field, Vec::new()));
        } else if planes == 0 {
            let quotient = Quotient::new(&mut trace, 0, effort)?;
            let algebra = quotient.modulo(field, quotient.remainders.first());
            let minimal = (0..variables).map(|v| algebra.minimal_polynomial(&[(v, 1)], effort));
            return Ok((field, minimal.collect::<Result<_, _>>()?));
        }
    }
}

fn small_fraction(field: Field, residue: u32) -> Option<Rational> {
    (1..=MAX_HEIGHT).find_map(|below| {
        let above = field.mul(residue, below);
        let signed = [(above, 1), (field.neg(above), -1)]
            .into_iter()
            .find(|pair| pair.0 <= MAX_HEIGHT)?;
        Some(Rational::from((signed.0, below)) * signed.1)
    })
}
