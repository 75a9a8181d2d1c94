//! Greatest common divisors of polynomials in several variables.

use super::{Monomial, Polynomial};
use crate::algebra::effort::product_work;
use crate::algebra::modular::{Field, trimmed};
use crate::algebra::univariate::{DEGREE_TOO_HIGH, MAX_DEGREE, centered_residue};
use crate::algebra::{Effort, Halt, Univariate};
use rug::{Integer, Rational};
use std::collections::{BTreeMap, BTreeSet};

const MAX_RADIX_BITS: usize = 1 << 26;
const TOO_LARGE: Halt = Halt::TooLarge("a gcd may need integers of 8 MB");

impl Polynomial {
    /// The primitive greatest common divisor.
    pub(crate) fn gcd(&self, other: &Self, effort: &Effort) -> Result<Self, Halt> {
        if self.is_zero() || other.is_zero() {
            return Ok(self.add(other).primitive());
        }
        let ((m, a), (n, b)) = (
            self.primitive().split_monomial(),
            other.primitive().split_monomial(),
        );
        let common = if a.is_constant() || b.is_constant() {
            Self::constant(1)
        } else if a == b {
            a
        } else {
            gcd_without_monomials(&a, &b, effort)?
        };
        common.mul(&Self::monomial(m.gcd(&n)), effort)
    }

    /// The gcd with the greatest common divisor of the contents multiplied in.
    pub(crate) fn gcd_with_content(&self, other: &Self, effort: &Effort) -> Result<Self, Halt> {
        let contents = [self, other]
            .into_iter()
            .filter(|p| !p.is_zero())
            .enumerate();
        let contents = Self::new(contents.map(|(k, p)| (Monomial::new([(k, 1)]), p.content())));
        Ok(self.gcd(other, effort)?.scaled(&contents.content().abs()))
    }

    pub(super) fn gcd_of_all(mut all: Vec<Self>, effort: &Effort) -> Result<Self, Halt> {
        all.sort_by_key(|p| p.terms.len());
        let mut common = Self::default();
        for polynomial in all {
            common = common.gcd(&polynomial, effort)?;
            if common.is_constant() {
                break;
            }
        }
        Ok(common)
    }

    /// The image in `variable` alone, with a fixed random residue for each other variable.
    fn image_in(&self, variable: usize, field: Field) -> Vec<u32> {
        let mut image = vec![0; self.degree_in(variable) as usize + 1];
        for (monomial, coefficient) in &self.terms {
            let value = |v: usize| fastrand::Rng::with_seed(v as u64).u32(2..field.prime());
            let others = monomial.powers().filter(|power| power.0 != variable);
            let term = others.fold(field.integer(coefficient.numer()), |term, (v, n)| {
                field.mul(term, field.pow(value(v), n))
            });
            let place = &mut image[monomial.exponent(variable) as usize];
            *place = field.add(*place, term);
        }
        image
    }
}

fn gcd_without_monomials(
    a: &Polynomial,
    b: &Polynomial,
    effort: &Effort,
) -> Result<Polynomial, Halt> {
    let variables = &a.variables() | &b.variables();
    if a.degree().max(b.degree()) > MAX_DEGREE {
        return Err(DEGREE_TOO_HIGH);
    } else if let [only] = Vec::from_iter(variables.iter().copied())[..] {
        let common =
            Univariate::from_polynomial(a)?.gcd(&Univariate::from_polynomial(b)?, effort)?;
        return Ok(common.to_polynomial(only));
    }
    let absent = absent_variables(a, b, &variables, effort)?;
    if !absent.is_empty() {
        let coefficients = [a, b]
            .into_iter()
            .flat_map(|p| coefficients_in_all(p, &absent));
        return Polynomial::gcd_of_all(coefficients.collect(), effort);
    }
    for (multiple, divisor) in [(a, b), (b, a)] {
        if multiple.div(divisor, effort)?.is_some() {
            return Ok(divisor.clone());
        }
    }
    let variable = variables
        .into_iter()
        .min_by_key(|&v| a.degree_in(v).max(b.degree_in(v)));
    heuristic_gcd(a, b, variable.unwrap_or(0), effort)
}

/// Variables that the gcd is proved to lack. Its degree in one is at most that of the gcd of the
/// images, if the image of `a` keeps its degree.
fn absent_variables(
    a: &Polynomial,
    b: &Polynomial,
    variables: &BTreeSet<usize>,
    effort: &Effort,
) -> Result<BTreeSet<usize>, Halt> {
    let one_sided = &a.variables() ^ &b.variables();
    let Some(field) = Field::all().next().filter(|_| one_sided.is_empty()) else {
        return Ok(one_sided);
    };
    let mut absent = BTreeSet::new();
    for &variable in variables {
        let (x, y) = (a.image_in(variable, field), b.image_in(variable, field));
        effort.spend(200 * (a.terms.len() + b.terms.len()) + 2 * x.len() * y.len())?;
        if x.last() != Some(&0) && field.gcd(&x, &trimmed(y)).len() == 1 {
            absent.insert(variable);
        }
    }
    Ok(absent)
}

fn coefficients_in_all(
    polynomial: &Polynomial,
    variables: &BTreeSet<usize>,
) -> impl Iterator<Item = Polynomial> + use<> {
    let mut parts: BTreeMap<Monomial, Vec<(Monomial, Rational)>> = BTreeMap::new();
    for (monomial, coefficient) in &polynomial.terms {
        let part = |inside: bool| {
            Monomial::new(
                monomial
                    .powers()
                    .filter(|p| variables.contains(&p.0) == inside),
            )
        };
        parts
            .entry(part(true))
            .or_default()
            .push((part(false), coefficient.clone()));
    }
    parts.into_values().map(Polynomial::new)
}

/// Puts a large integer for `variable`, and reads the gcd of the values as digits in that radix. With
/// the radix above twice the coefficients of one side, a result that divides both is the gcd (Char,
/// Geddes and Gonnet).
fn heuristic_gcd(
    a: &Polynomial,
    b: &Polynomial,
    variable: usize,
    effort: &Effort,
) -> Result<Polynomial, Halt> {
    let mut bits = a.height().min(b.height()) + 4;
    loop {
        let size = bits * a.degree_in(variable).max(b.degree_in(variable)) as usize;
        if size > MAX_RADIX_BITS {
            return Err(TOO_LARGE);
        }
        effort.spend(20 * (a.terms.len() + b.terms.len()) * product_work(size, bits))?;
        let radix: Integer = (Integer::from(1) << bits) + 3;
        let at = |p: &Polynomial| p.substitute(variable, &Polynomial::constant(&radix), effort);
        let mut terms = Vec::new();
        for (monomial, coefficient) in at(a)?.gcd_with_content(&at(b)?, effort)?.terms {
            let (mut rest, mut exponent) = (coefficient.into_numer_denom().0, 0);
            while !rest.is_zero() {
                let digit = centered_residue(rest.clone(), &radix);
                rest = (rest - &digit).div_exact(&radix);
                terms.push((monomial.with_exponent(variable, exponent), digit.into()));
                exponent += 1;
            }
        }
        let candidate = Polynomial::new(terms).primitive();
        if a.div(&candidate, effort)?.is_some() && b.div(&candidate, effort)?.is_some() {
            return Ok(candidate);
        }
        bits += bits / 2 + 7;
    }
}
