//! Shary's two sharper Krawczyk operators.
//!
//! Both enclose the image of `g(x) = x - Y f(x)`, which fixes each root. If `g` maps the boundary of
//! a box into its interior, `Y f` has degree 1 there: so `Y` is regular and `f` has a root.

use super::Finding;
use super::linear::{dense, face, intersect, preconditioner, residual};
use crate::arith::krawczyk::{offsets, proves_zero, side_of_image};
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
            exists |= proves_zero(&image, &before);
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
            image.is_some_and(|image| proves_zero(&image, region))
        })
    });
    bicentered(equations, region, budget).max(Finding::exists_if(exists))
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
    let slopes = inverse.mul(&dense(equations.matrix(), bits));
    let derivative = Matrix::identity(region.len(), bits).sub(&slopes);
    let mut component = |i: usize| {
        let sides = region.iter().zip(derivative.row(i));
        let (lower, upper): (Vec<T>, Vec<T>) =
            sides.map(|(x, d)| baumann_centers(x, d).into()).unzip();
        let middle = region.iter().map(T::center).collect();
        [middle, lower, upper]
            .iter()
            .fold(T::entire(bits), |known, center| {
                equations.set_center(center);
                let value = dot(inverse.row(i), &residual(equations));
                known.intersect(&side_of_image(
                    i,
                    &center[i],
                    &value,
                    slopes.row(i),
                    &offsets(region, center),
                ))
            })
    };
    (0..region.len())
        .map(|i| budget.check().ok().map(|()| component(i)))
        .collect()
}
