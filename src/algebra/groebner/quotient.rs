//! The quotient by an ideal with finitely many zeros, as a vector space modulo a prime.

use super::monomials::{Id, Monomials};
use super::trace::{Remainders, Trace};
use crate::algebra::modular::{Field, LazyVector, Span};
use crate::algebra::{Effort, Halt};
use rustc_hash::FxHashMap;

const MAX_DIMENSION: usize = 8192;
const TOO_MANY_SOLUTIONS: Halt = Halt::TooLarge("a system may have 8,192 complex solutions");

/// Where the remainder of a monomial is found.
#[derive(Clone, Copy)]
enum Place {
    /// It is this standard monomial.
    Standard(usize),
    Row(usize),
}

/// How to multiply by some variables, in the basis of standard monomials. The first of these is 1.
pub(super) struct Quotient {
    pub remainders: Remainders,
    /// The standard monomial of each term of each remainder.
    positions: Vec<Vec<usize>>,
    /// For each variable, its products with the standard monomials, or just the one with 1.
    products: Vec<Vec<Place>>,
    pub dimension: usize,
}

/// A [`Quotient`] with the coefficients for one prime.
pub(super) struct Algebra<'a> {
    pub field: Field,
    pub quotient: &'a Quotient,
    rows: Vec<Vec<u32>>,
}

impl Quotient {
    /// Prepares multiplication by the variables from `first_multiplier` on. The ideal has finitely
    /// many zeros, and at least one.
    pub fn new(trace: &mut Trace, first_multiplier: usize, effort: &Effort) -> Result<Self, Halt> {
        let symbolic = &mut trace.symbolic;
        let variables = 0..symbolic.monomials.variables();
        let variables: Vec<Id> = variables
            .map(|v| symbolic.monomials.variable(v))
            .collect::<Result<_, _>>()?;
        let mut standard = vec![Monomials::ONE];
        let mut places = FxHashMap::from_iter([(Monomials::ONE, Place::Standard(0))]);
        let mut next = 0;
        while let Some(&monomial) = standard.get(next) {
            effort.spend(variables.len() * (50 + symbolic.basis.len()))?;
            for &variable in &variables {
                let product = symbolic.monomials.product(monomial, variable)?;
                if !places.contains_key(&product) && symbolic.is_standard(product) {
                    places.insert(product, Place::Standard(standard.len()));
                    standard.push(product);
                }
            }
            next += 1;
            if standard.len() > MAX_DIMENSION {
                return Err(TOO_MANY_SOLUTIONS);
            }
        }
        let (mut border, mut products) = (Vec::new(), vec![Vec::new(); variables.len()]);
        for (index, &variable) in variables.iter().enumerate() {
            let count = if index < first_multiplier {
                1
            } else {
                standard.len()
            };
            for &monomial in &standard[..count] {
                let product = symbolic.monomials.product(monomial, variable)?;
                products[index].push(*places.entry(product).or_insert_with(|| {
                    border.push(product);
                    Place::Row(border.len() - 1)
                }));
            }
        }
        let remainders = trace.remainders(&border, effort)?;
        let position: FxHashMap<Id, usize> = standard.iter().copied().zip(0..).collect();
        let positions =
            (0..border.len()).map(|row| remainders.support(row).map(|m| position[&m]).collect());
        Ok(Self {
            positions: positions.collect(),
            remainders,
            products,
            dimension: standard.len(),
        })
    }

    pub fn variables(&self) -> usize {
        self.products.len()
    }

    pub fn modulo(&self, field: Field, remainders: Vec<Vec<u32>>) -> Algebra<'_> {
        let dense = |(row, positions): (Vec<u32>, &Vec<usize>)| {
            let mut dense = vec![0; positions.iter().max().map_or(0, |last| last + 1)];
            positions
                .iter()
                .zip(row)
                .for_each(|(&position, entry)| dense[position] = entry);
            dense
        };
        let rows = remainders
            .into_iter()
            .zip(&self.positions)
            .map(dense)
            .collect();
        Algebra {
            field,
            quotient: self,
            rows,
        }
    }
}

impl Algebra<'_> {
    pub fn unit(&self, position: usize) -> Vec<u32> {
        (0..self.quotient.dimension)
            .map(|i| u32::from(i == position))
            .collect()
    }

    /// The work of one multiplication, at most.
    pub fn product_work(&self) -> usize {
        let dimension = self.quotient.dimension;
        50 + dimension * (2 + self.rows.len().min(dimension) / 6)
    }

    /// `element` times the sum of each variable times its coefficient in `form`.
    pub fn times(&self, form: &[(usize, u32)], element: &[u32]) -> Vec<u32> {
        let mut product = LazyVector::new(self.field, &vec![0; element.len()]);
        for &(variable, coefficient) in form {
            for (&place, &entry) in self.quotient.products[variable].iter().zip(element) {
                let factor = self.field.mul(coefficient, entry);
                match place {
                    Place::Standard(position) => product.add_multiple(position, factor, &[1]),
                    Place::Row(row) => product.add_multiple(0, factor, &self.rows[row]),
                }
            }
        }
        product.reduced()
    }

    /// The values of a linear `functional` on the products of `variable` with the standard monomials.
    pub fn pull_back(&self, variable: usize, functional: &[u32]) -> impl Iterator<Item = u32> {
        self.quotient.products[variable]
            .iter()
            .map(|&place| match place {
                Place::Standard(position) => functional[position],
                Place::Row(row) => self.field.dot(&self.rows[row], functional),
            })
    }

    pub fn minimal_polynomial(
        &self,
        form: &[(usize, u32)],
        effort: &Effort,
    ) -> Result<Vec<u32>, Halt> {
        self.krylov_chain(form, 0, &mut Span::new(self.field), effort)
    }

    /// The product over a flag of cyclic subspaces, on which the matrix is block triangular.
    pub fn characteristic_polynomial(
        &self,
        form: &[(usize, u32)],
        effort: &Effort,
    ) -> Result<Vec<u32>, Halt> {
        let (mut span, mut product, mut start) = (Span::new(self.field), vec![1], 0);
        while span.rank() < self.quotient.dimension {
            product = self.field.product(
                &product,
                &self.krylov_chain(form, start, &mut span, effort)?,
            );
            start += 1;
        }
        Ok(product)
    }

    /// The least polynomial in `form` that takes standard monomial `start` into `span`, which grows.
    fn krylov_chain(
        &self,
        form: &[(usize, u32)],
        start: usize,
        span: &mut Span,
        effort: &Effort,
    ) -> Result<Vec<u32>, Halt> {
        let (mut element, known) = (self.unit(start), span.rank());
        loop {
            effort.spend(form.len() * self.product_work() + element.len() * span.rank() / 4)?;
            if let Some(mut relation) = span.relation(&element) {
                return Ok(relation.split_off(known));
            }
            element = self.times(form, &element);
        }
    }
}
