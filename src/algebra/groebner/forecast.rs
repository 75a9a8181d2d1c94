//! What finding the real zeros of an ideal will cost, from its basis modulo a few primes.

use super::monomials::Order;
use super::parametrize::{Zeros, zeros_on_a_line};
use super::quotient::Quotient;
use super::substitution::substitution_work;
use super::trace::{Failure, Primes, Trace};
use crate::algebra::modular::LANES;
use crate::algebra::{Effort, Halt, Polynomial, Univariate};

/// About the work of [`super::zeros`] and of isolating the real ones.
pub(crate) fn forecast(
    generators: &[Polynomial],
    variables: usize,
    effort: &Effort,
) -> Result<Zeros<u64>, Halt> {
    let find = |generators: &[Polynomial], variables| match variables {
        1 => on_a_line(generators, effort),
        _ => Primes::until_lucky(|primes| in_space(generators, variables, primes, effort)),
    };
    Ok(Zeros::after_definitions((generators, variables), effort, find)?.0)
}

fn on_a_line(generators: &[Polynomial], effort: &Effort) -> Result<Zeros<u64>, Halt> {
    let work = |(factor, _): &(Univariate, u32)| {
        isolation_work(factor.degree() as f64, factor.height() as f64)
    };
    Ok(match zeros_on_a_line(generators, effort)? {
        Zeros::Finite(zeros) => Zeros::Finite(zeros.factors.iter().map(work).sum::<f64>() as u64),
        Zeros::SeemInfinite(free) => Zeros::SeemInfinite(free),
    })
}

fn in_space(
    generators: &[Polynomial],
    variables: usize,
    primes: &mut Primes,
    effort: &Effort,
) -> Result<Zeros<u64>, Failure> {
    let start = effort.spent();
    let mut trace = Trace::record(generators, (variables, Order::Grevlex), primes, effort)?;
    let free = trace.symbolic.independent_variables();
    if !free.is_empty() {
        return Ok(Zeros::SeemInfinite(free));
    }
    let recorded = effort.spent();
    trace.replay(primes.batch()?, effort)?;
    let per_bit = (effort.spent() - recorded) as f64 / (28 * LANES) as f64;
    let dimension = if trace.symbolic.has_no_zeros() {
        0.0
    } else {
        Quotient::new(&mut trace, variables, effort)?.dimension as f64
    };
    let (bezout, heights) = trace.bezout_factors();
    let bits = dimension * (0.6 * heights + 2.0);
    let lifting = bits * (1.5 * per_bit + dimension * dimension * (0.4 + dimension / 300.0));
    let proof = if trace.last_fall == 0 {
        0.0
    } else {
        (bezout * heights).min(30.0 * bits + 1000.0) * per_bit
    };
    let substitution = substitution_work(generators, dimension, bits);
    let total = 2.0 * (recorded - start) as f64 + lifting + proof + substitution;
    Ok(Zeros::Finite(
        (total + isolation_work(dimension, bits) * variables as f64 / 4.0) as u64,
    ))
}

fn isolation_work(degree: f64, bits: f64) -> f64 {
    100_000.0 + degree * (10_000.0 + degree * (20.0 + degree / 4.0) * (20.0 + bits / 100.0))
}
