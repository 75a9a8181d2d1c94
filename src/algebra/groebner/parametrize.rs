//! The rational univariate representation: all zeros of an ideal from the roots of one polynomial.

use super::definitions::Definitions;
use super::monomials::Order;
use super::quotient::{Algebra, Quotient};
use super::radical;
use super::substitution::{Substitution, substitution_work};
use super::trace::{Failure, Primes, Trace};
use crate::algebra::modular::{Scaled, trimmed};
use crate::algebra::{Effort, Halt, Monomial, Polynomial, Univariate};
use rug::Integer;

/// Linear forms tried before the primes are blamed.
const MAX_FORMS: u32 = 48;

/// What was found about the complex zeros of an ideal.
pub(crate) enum Zeros<T = Parametrization> {
    Finite(T),
    /// Modulo a prime these variables are free. Nothing is proved.
    SeemInfinite(Vec<usize>),
}

impl<T> Zeros<T> {
    /// What `find` makes of the generators and the count of variables that [`Definitions`] leave.
    pub(super) fn after_definitions(
        (generators, variables): (&[Polynomial], usize),
        effort: &Effort,
        find: impl FnOnce(&[Polynomial], usize) -> Result<Self, Halt>,
    ) -> Result<(Self, Definitions), Halt> {
        let (definitions, rest) = Definitions::find(generators, variables, effort)?;
        let mut zeros = find(&rest, definitions.kept.len())?;
        if let Self::SeemInfinite(free) = &mut zeros {
            free.iter_mut().for_each(|v| *v = definitions.kept[*v]);
        }
        Ok((zeros, definitions))
    }
}

/// One zero for each root `t` of a factor. The variables that `definitions` keeps are
/// `numerators(t) / denominator(t)`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Parametrization {
    /// Coprime, primitive and square-free, each with the multiplicity of its zeros.
    pub factors: Vec<(Univariate, u32)>,
    pub numerators: Vec<Univariate>,
    /// It vanishes at no root of a factor.
    pub denominator: Univariate,
    pub definitions: Definitions,
    /// The coefficients with which the kept variables add up to `t`.
    pub(super) form: Vec<Integer>,
}

/// The zeros of `generators`, polynomials in `variables` variables. A finite list is proved complete.
pub(crate) fn zeros(
    generators: &[Polynomial],
    variables: usize,
    effort: &Effort,
) -> Result<Zeros, Halt> {
    let find = |generators: &[Polynomial], variables| match variables {
        1 => zeros_on_a_line(generators, effort),
        _ => Primes::until_lucky(|primes| zeros_in_space(generators, variables, primes, effort)),
    };
    Ok(
        match Zeros::after_definitions((generators, variables), effort, find)? {
            (Zeros::Finite(zeros), definitions) => Zeros::Finite(Parametrization {
                definitions,
                ..zeros
            }),
            (infinite, _) => infinite,
        },
    )
}

fn zeros_in_space(
    generators: &[Polynomial],
    variables: usize,
    primes: &mut Primes,
    effort: &Effort,
) -> Result<Zeros, Failure> {
    let mut trace = Trace::record(generators, (variables, Order::Grevlex), primes, effort)?;
    let free = trace.symbolic.independent_variables();
    if !free.is_empty() {
        return Ok(Zeros::SeemInfinite(free));
    }
    let simple = simple_zeros(generators, &mut trace, generators, primes, effort)?;
    Ok(Zeros::Finite(match simple {
        // They are as many as the proved bound on the dimension of the quotient.
        Some(zeros) => trace
            .prove_nothing_missing(primes, effort)
            .map(|()| zeros)?,
        None => radical::multiple_zeros(generators, &mut trace, primes, effort)?,
    }))
}

pub(super) fn zeros_on_a_line(generators: &[Polynomial], effort: &Effort) -> Result<Zeros, Halt> {
    let mut common = Univariate::default();
    for generator in generators {
        let next = Univariate::from_polynomial(generator)?;
        common = if common.is_zero() {
            next
        } else {
            common.gcd(&next, effort)?
        };
    }
    if common.is_zero() {
        return Ok(Zeros::SeemInfinite(vec![0]));
    }
    Ok(Zeros::Finite(Parametrization {
        factors: common.square_free_factors(effort)?,
        numerators: vec![Univariate::new([0, 1])],
        denominator: Univariate::new([1]),
        form: vec![1.into()],
        ..Parametrization::default()
    }))
}

/// As many distinct zeros of `equations` as the quotient by `generators` has dimensions in their
/// `trace`, or `None` if one seems to be multiple. The two lists must have the same zeros.
pub(super) fn simple_zeros(
    generators: &[Polynomial],
    trace: &mut Trace,
    equations: &[Polynomial],
    primes: &mut Primes,
    effort: &Effort,
) -> Result<Option<Parametrization>, Failure> {
    if trace.symbolic.has_no_zeros() {
        return Ok(Some(Parametrization::default()));
    }
    let variables = trace.symbolic.monomials.variables();
    let mut form: Vec<Integer> = (0..variables)
        .map(|v| u32::from(v + 1 == variables).into())
        .collect();
    let (mut extended, mut dimension) = (None, None);
    let mut rng = fastrand::Rng::with_seed(1);
    let mut reach = variables as i64;
    for attempt in 0..MAX_FORMS {
        let current: &mut Trace = extended.as_mut().unwrap_or(&mut *trace);
        let quotient = Quotient::new(current, current.symbolic.monomials.variables() - 1, effort)?;
        if *dimension.get_or_insert(quotient.dimension) != quotient.dimension {
            break;
        }
        let field = current.images.batch.field(0);
        let minimal = field.recurrence(
            &sequences(&quotient.modulo(field, quotient.remainders.first()), effort)?[0],
        );
        if !field.is_square_free(&minimal) {
            return Ok(None);
        } else if minimal.len() > quotient.dimension {
            let imager = |field, rows| image(&quotient.modulo(field, rows), effort);
            let vectors = current.lift(&quotient.remainders, &imager, primes, effort)?;
            let zeros = Parametrization::checked(vectors, form, equations, effort)?;
            if zeros.factors[0].0.degree() != quotient.dimension {
                break;
            }
            return Ok(Some(zeros));
        }
        // The last variable does not tell the zeros apart, so a new one stands for a linear form.
        // Small coefficients keep the result small, so at first they grow slowly if few zeros collide.
        let is_close = attempt < 6 && 8 * minimal.len() > 7 * quotient.dimension;
        reach = (reach + if is_close { reach / 2 } else { 2 * reach }).min(1 << 40);
        form = distinct_coefficients(variables, reach, &mut rng);
        let terms = form.iter().cloned().chain([(-1).into()]).enumerate();
        let definition = Polynomial::new(terms.map(|(v, c)| (Monomial::new([(v, 1)]), c.into())));
        let all: Vec<Polynomial> = generators.iter().cloned().chain([definition]).collect();
        let next = extended.insert(Trace::record(
            &all,
            (variables + 1, Order::Grevlex),
            primes,
            effort,
        )?);
        if !next.symbolic.independent_variables().is_empty() || next.symbolic.has_no_zeros() {
            break;
        }
    }
    Err(Failure::Unlucky)
}

/// Equal coefficients would never separate the zeros of a symmetric system.
fn distinct_coefficients(count: usize, reach: i64, rng: &mut fastrand::Rng) -> Vec<Integer> {
    let mut seen = std::collections::BTreeSet::new();
    let random = std::iter::repeat_with(|| rng.i64(-reach / 2..=reach / 2));
    random
        .filter(|&c| seen.insert(c))
        .take(count)
        .map(Integer::from)
        .collect()
}

/// For a random functional `u` and the last variable `t`: twice the dimension of terms `u(t^k)`,
/// then as many as the dimension of `u(x t^k)` for each other variable `x`.
fn sequences(algebra: &Algebra<'_>, effort: &Effort) -> Result<Vec<Vec<u32>>, Halt> {
    let (dimension, last) = (algebra.quotient.dimension, algebra.quotient.variables() - 1);
    let mut rng = fastrand::Rng::with_seed(algebra.field.prime().into());
    let mut functional: Vec<u32> = (0..dimension)
        .map(|_| rng.u32(..algebra.field.prime()))
        .collect();
    let mut sequences = vec![Vec::new(); last + 1];
    for k in 0..2 * dimension {
        effort.spend(algebra.product_work())?;
        sequences[0].push(functional[0]);
        for variable in (0..last).filter(|_| k < dimension) {
            sequences[variable + 1].extend(algebra.pull_back(variable, &functional).next());
        }
        functional = algebra.pull_back(last, &functional).collect();
    }
    Ok(sequences)
}

/// By Wiedemann's method: the minimal polynomial `w` of the last variable, then `x w'` for each
/// other variable `x`, all descending. `None` if `w` has too low a degree.
fn image(algebra: &Algebra<'_>, effort: &Effort) -> Result<Option<Vec<Vec<u32>>>, Halt> {
    let (field, dimension) = (algebra.field, algebra.quotient.dimension);
    let sequences = sequences(algebra, effort)?;
    effort.spend(dimension * (200 + dimension * (8 + sequences.len()) / 2))?;
    let minimal = field.recurrence(&sequences[0]);
    if minimal.len() != dimension + 1 {
        return Ok(None);
    }
    // The generating series of a sequence is this numerator over `w`.
    let numerator = |sequence: &[u32]| {
        trimmed(
            (1..=dimension)
                .map(|j| field.dot(&minimal[j..], sequence))
                .collect(),
        )
    };
    let Some(inverse) = field.inverse_modulo(&numerator(&sequences[0]), &minimal) else {
        return Ok(None);
    };
    let scale = field.product_modulo(&inverse, &field.derivative(&minimal), &minimal);
    let coordinates = sequences[1..].iter().map(|sequence| {
        let mut coordinate = field.product_modulo(&numerator(sequence), &scale, &minimal);
        coordinate.resize(dimension, 0);
        coordinate
    });
    let mut vectors: Vec<Vec<u32>> = [minimal.clone()].into_iter().chain(coordinates).collect();
    vectors.iter_mut().for_each(|vector| vector.reverse());
    Ok(Some(vectors))
}

impl Parametrization {
    /// Builds the representation from a lifted [`image`], and proves that it gives as many distinct
    /// zeros of `generators` as its degree.
    fn checked(
        vectors: Vec<Scaled>,
        form: Vec<Integer>,
        generators: &[Polynomial],
        effort: &Effort,
    ) -> Result<Self, Failure> {
        let common = vectors
            .iter()
            .fold(Integer::from(1), |common, v| common.lcm(&v.denominator));
        let mut polys = vectors.into_iter().map(|vector| {
            let scale = Integer::from(&common / &vector.denominator);
            Univariate::new(vector.numerators.into_iter().rev().map(|c| c * &scale))
        });
        let minimal = polys.next().ok_or(Failure::Unlucky)?;
        let (denominator, mut numerators): (_, Vec<_>) = (minimal.derivative(), polys.collect());
        let t_times_denominator = denominator.mul(&Univariate::new([0, 1]), effort)?;
        let t = t_times_denominator.add_multiple(&-Integer::from(minimal.degree()), &minimal);
        // If the last variable is `t` itself, substitution is cheaper with `t` than with a fraction.
        let fractions = numerators.len();
        numerators.extend((fractions < form.len()).then(|| t.clone()));
        let combined = numerators
            .iter()
            .zip(&form)
            .fold(Univariate::default(), |sum, (n, c)| sum.add_multiple(c, n));
        let minimal = minimal.primitive();
        let is_sound = combined == t && minimal.gcd(&denominator, effort)?.degree() == 0;
        // Only now are the sizes known, and it is better to give up before the check than within it.
        let bits = numerators.iter().map(Univariate::height).max().unwrap_or(0);
        let work = substitution_work(generators, minimal.degree() as f64, bits as f64);
        effort.afford(work as u64 / 4)?;
        let substitution = Substitution {
            numerators: &numerators[..fractions],
            denominator: &denominator,
            effort,
        };
        let vanishes = |f: &Polynomial| {
            Ok(substitution
                .cleared(&f.primitive())?
                .div(&minimal, effort)?
                .is_some())
        };
        if !is_sound || effort.map(generators, vanishes)?.contains(&false) {
            return Err(Failure::Unlucky);
        }
        Ok(Self {
            factors: vec![(minimal, 1)],
            numerators,
            denominator,
            form,
            ..Self::default()
        })
    }

    /// A polynomial in `t` that vanishes at just those roots at whose zeros `polynomial` does.
    pub(crate) fn substitute(
        &self,
        polynomial: &Polynomial,
        effort: &Effort,
    ) -> Result<Univariate, Halt> {
        let substitution = Substitution {
            numerators: &self.numerators,
            denominator: &self.denominator,
            effort,
        };
        let polynomial = self.definitions.put_in(polynomial, effort)?;
        substitution.cleared(&self.definitions.renumbered(&polynomial).primitive())
    }
}
