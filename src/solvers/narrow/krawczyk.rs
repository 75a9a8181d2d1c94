//! Shary's two sharper Krawczyk operators.
//!
//! Both enclose the image of `g(x) = x - Y f(x)`, which fixes each root. If `g` maps the boundary of
//! a box into its interior, `Y f` has degree 1 there: so `Y` is regular and `f` has a root.

use super::Finding;
use super::linear::{dense, face, intersect, preconditioner, residual};
use crate::arith::{Enclosure, Matrix, Regularity, dot};
use crate::budget::Budget;
use crate::forms::{Expansion, baumann_centers};

/// Krawczyk's operator with each component intersected over its two best centres.
///
/// The usual preconditioner, the inverse of the middle derivative, shifts no centre; that of the
/// derivative at the centre does. Neither is always better, so both are used.
pub(super) fn bicentered<T: Enclosure>(
    equations: &mut Expansion<T>,
    region: &mut [T],
    budget: &Budget,
) -> Finding {
    let before = region.to_vec();
    let mut exists = false;
    for source in [&before, &before.iter().map(T::center).collect()] {
        let inverse = inverse_on(equations, source);
        if let Some(image) = inverse.and_then(|inverse| image(equations, &inverse, &before, budget))
        {
            exists |= is_interior(&image, &before);
            intersect(region, &image);
        }
    }
    Finding::exists_if(exists)
}

/// The same, but existence is also tested on each face alone, where the enclosures are tighter.
pub(super) fn boundary<T: Enclosure>(
    equations: &mut Expansion<T>,
    region: &mut [T],
    budget: &Budget,
) -> Finding {
    let exists = inverse_on(equations, region).is_some_and(|inverse| {
        (0..2 * region.len()).all(|k| {
            let image = image(
                equations,
                &inverse,
                &face(region, k / 2, k % 2 == 1),
                budget,
            );
            image.is_some_and(|image| is_interior(&image, region))
        })
    });
    bicentered(equations, region, budget).max(Finding::exists_if(exists))
}

fn is_interior<T: Enclosure>(image: &[T], region: &[T]) -> bool {
    let is_inside = |(new, old): (&T, &T)| !new.is_empty() && new.is_interior(old);
    image.iter().zip(region).all(is_inside)
}

/// The preconditioner from the derivatives on `region`, if the function is Lipschitz there.
fn inverse_on<T: Enclosure>(equations: &mut Expansion<T>, region: &[T]) -> Option<Matrix<T>> {
    let bits = region[0].bits();
    (region.iter().all(T::is_bounded) && equations.about_middle(region, false))
        .then(|| preconditioner(&dense(equations.matrix(), bits), bits))
}

/// The bicentred form of `g` on `region`.
fn image<T: Enclosure>(
    equations: &mut Expansion<T>,
    inverse: &Matrix<T>,
    region: &[T],
    budget: &Budget,
) -> Option<Vec<T>> {
    budget.check().ok()?;
    if !region.iter().all(T::is_bounded) || equations.evaluate(region) < Regularity::Lipschitz {
        return None;
    }
    equations.use_derivatives();
    let bits = region[0].bits();
    let derivative =
        Matrix::identity(region.len(), bits).sub(&inverse.mul(&dense(equations.matrix(), bits)));
    let mut component = |i: usize| {
        let sides = region.iter().zip(derivative.row(i));
        let (lower, upper): (Vec<T>, Vec<T>) =
            sides.map(|(x, d)| baumann_centers(x, d).into()).unzip();
        let middle = region.iter().map(T::center).collect();
        [middle, lower, upper]
            .iter()
            .fold(T::entire(bits), |known, center| {
                equations.set_center(center);
                let offsets: Vec<T> = region.iter().zip(center).map(|(x, c)| x.sub(c)).collect();
                let value = center[i].sub(&dot(inverse.row(i), &residual(equations)));
                known.intersect(&value.add(&dot(derivative.row(i), &offsets)))
            })
    };
    (0..region.len())
        .map(|i| budget.check().ok().map(|()| component(i)))
        .collect()
}
