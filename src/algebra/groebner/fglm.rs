//! The change of order of Faugère, Gianni, Lazard and Mora, for ideals with finitely many zeros.

use super::monomials::Order;
use super::quotient::{Algebra, Quotient};
use super::trace::{Failure, Primes, Trace};
use crate::algebra::modular::Span;
use crate::algebra::{Effort, Halt, Monomial, Polynomial};

type Exponents = Vec<u32>;

/// The monomials of a basis in the new order, all ascending.
#[derive(Default, PartialEq)]
struct Shape {
    standard: Vec<Exponents>,
    leading: Vec<Exponents>,
}

/// The reduced basis for `order`, largest first. It has as many standard monomials as `trace`.
pub(super) fn convert(
    trace: &mut Trace,
    order: Order,
    primes: &mut Primes,
    effort: &Effort,
) -> Result<Vec<Polynomial>, Failure> {
    let quotient = Quotient::new(trace, 0, effort)?;
    let first = quotient.modulo(trace.images.batch.field(0), quotient.remainders.first());
    let (shape, _) = walk(&first, order, effort)?;
    if shape.standard.len() != quotient.dimension {
        return Err(Failure::Unlucky);
    }
    let imager = |field, rows| {
        let (found, mut relations) = walk(&quotient.modulo(field, rows), order, effort)?;
        relations.reverse();
        Ok((found == shape).then_some(relations))
    };
    let vectors = trace.lift(&quotient.remainders, &imager, primes, effort)?;
    let polynomials = vectors
        .into_iter()
        .zip(shape.leading.iter().rev())
        .map(|(vector, lead)| {
            let monomials = shape.standard[..vector.numerators.len() - 1]
                .iter()
                .chain([lead]);
            let monomials =
                monomials.map(|exponents| Monomial::new(exponents.iter().copied().enumerate()));
            Polynomial::new(monomials.zip(vector.into_rationals()))
        });
    Ok(polynomials.collect())
}

/// Goes up the monomials in the new order. Each is standard, or else its remainder depends on those
/// of the standard ones before it, and that relation belongs to the basis.
fn walk(
    algebra: &Algebra<'_>,
    order: Order,
    effort: &Effort,
) -> Result<(Shape, Vec<Vec<u32>>), Halt> {
    let variables = algebra.quotient.variables();
    let (mut shape, mut relations) = (Shape::default(), Vec::new());
    let (mut span, mut elements) = (Span::new(algebra.field), Vec::<Vec<u32>>::new());
    // Descending; each with the standard monomial and the variable whose product it is.
    let mut queue: Vec<(Exponents, Option<(usize, usize)>)> = vec![(vec![0; variables], None)];
    while let Some((monomial, origin)) = queue.pop() {
        if shape
            .leading
            .iter()
            .any(|lead| lead.iter().zip(&monomial).all(|(a, b)| a <= b))
        {
            continue;
        }
        effort.spend(
            algebra.product_work() + algebra.quotient.dimension * span.rank() / 4 + 200 * variables,
        )?;
        let element = origin.map_or_else(
            || algebra.unit(0),
            |(parent, variable)| algebra.times(&[(variable, 1)], &elements[parent]),
        );
        if let Some(relation) = span.relation(&element) {
            shape.leading.push(monomial);
            relations.push(relation);
            continue;
        }
        for variable in 0..variables {
            let mut next = monomial.clone();
            next[variable] += 1;
            if let Err(place) = queue.binary_search_by(|entry| order.compare(&next, &entry.0)) {
                queue.insert(place, (next, Some((elements.len(), variable))));
            }
        }
        shape.standard.push(monomial);
        elements.push(element);
    }
    Ok((shape, relations))
}
