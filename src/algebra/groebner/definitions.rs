//! Variables that an equation defines, as `y = x^2` does.
//!
//! Putting the definition in everywhere leaves the quotient ring as it is, and so the zeros and their
//! multiplicities. The bounds on their number and height, which set the cost of a proof, fall.

use crate::algebra::{Effort, Halt, Monomial, Polynomial};

/// A value of higher degree would make each later question about its variable slow.
const MAX_DEGREE: u32 = 16;
/// What putting one definition in may cost for each term of the system as it was given.
const WORK_PER_TERM: u64 = 5000;

#[derive(Clone, Debug, Default)]
pub(crate) struct Definitions {
    /// The variables that are left, ascending.
    pub kept: Vec<usize>,
    /// Each other variable, with its value as a polynomial in those.
    pub values: Vec<(usize, Polynomial)>,
}

impl Definitions {
    /// The definitions that lower the Bézout number most, and the other `generators` in the variables
    /// that are left, numbered anew. A linear definition is left to F4, which makes short work of it.
    pub(crate) fn find(
        generators: &[Polynomial],
        variables: usize,
        effort: &Effort,
    ) -> Result<(Self, Vec<Polynomial>), Halt> {
        let allowance = WORK_PER_TERM * count_terms(generators) as u64;
        let all = Self {
            kept: (0..variables).collect(),
            values: Vec::new(),
        };
        let mut best = (all, generators.to_vec());
        // The number may rise before it falls: only the last of several definitions lowers a degree.
        let mut latest = best.clone();
        while let Some(Some(next)) = effort.attempt(allowance, |effort| {
            latest.0.with_one_more(&latest.1, effort)
        })? {
            latest = next;
            if log_bezout(&latest.1) < log_bezout(&best.1) - 1e-6 {
                best = latest.clone();
            }
        }
        let (definitions, rest) = best;
        let rest = rest.iter().filter(|p| !p.is_zero());
        let rest = rest.map(|p| definitions.renumbered(p)).collect();
        Ok((definitions, rest))
    }

    /// Takes the shortest definition out of `equations`, if there is one.
    fn with_one_more(
        &self,
        equations: &[Polynomial],
        effort: &Effort,
    ) -> Result<Option<(Self, Vec<Polynomial>)>, Halt> {
        effort.spend(200 * count_terms(equations))?;
        let shortest = (equations.iter().enumerate())
            .filter_map(|(index, equation)| Some((index, defined_by(equation)?)))
            .min_by_key(|(_, (_, value))| value.terms().len());
        let Some((index, (variable, value))) = shortest else {
            return Ok(None);
        };
        let put_in = |polynomial: &Polynomial| match polynomial.degree_in(variable) {
            0 => Ok(polynomial.clone()),
            _ => polynomial.substitute(variable, &value, effort),
        };
        let others = equations[..index].iter().chain(&equations[index + 1..]);
        let others = others.map(put_in).collect::<Result<_, _>>()?;
        let mut next = self.clone();
        for (_, earlier) in &mut next.values {
            *earlier = put_in(earlier)?;
        }
        next.kept.retain(|&kept| kept != variable);
        next.values.push((variable, value));
        let is_modest = next.values.iter().all(|v| v.1.degree() <= MAX_DEGREE);
        Ok(is_modest.then_some((next, others)))
    }

    /// `polynomial` in the variables that are left.
    pub(crate) fn put_in(
        &self,
        polynomial: &Polynomial,
        effort: &Effort,
    ) -> Result<Polynomial, Halt> {
        let mut polynomial = polynomial.clone();
        for (variable, value) in &self.values {
            if polynomial.degree_in(*variable) > 0 {
                polynomial = polynomial.substitute(*variable, value, effort)?;
            }
        }
        Ok(polynomial)
    }

    /// A polynomial in the variables that are left, with those numbered from zero.
    pub(super) fn renumbered(&self, polynomial: &Polynomial) -> Polynomial {
        if self.values.is_empty() {
            return polynomial.clone();
        }
        polynomial.renamed(|variable| self.kept.partition_point(|&kept| kept < variable))
    }
}

/// A variable that stands only in a linear term of a nonlinear `equation`, and its value.
fn defined_by(equation: &Polynomial) -> Option<(usize, Polynomial)> {
    if equation.degree() < 2 {
        return None;
    }
    let mut linear = equation.terms().iter().filter(|term| term.0.degree() == 1);
    let is_alone = |term: &Monomial| equation.monomials().all(|m| m == term || !term.divides(m));
    let (monomial, coefficient) = linear.find(|term| is_alone(&term.0))?;
    let rest = equation.map_monomials(|m| (m != monomial).then(|| m.clone()));
    let (variable, _) = monomial.powers().next()?;
    Some((variable, rest.scaled(&-coefficient.clone().recip())))
}

fn count_terms(polynomials: &[Polynomial]) -> usize {
    polynomials.iter().map(|p| p.terms().len()).sum()
}

fn log_bezout(equations: &[Polynomial]) -> f64 {
    let degrees = equations.iter().map(|e| f64::from(e.degree().max(1)));
    degrees.map(f64::log2).sum()
}
