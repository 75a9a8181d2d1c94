//! Miranda's theorem: a continuous function has a root in a box if each of its components has
//! opposite signs on its own pair of opposite faces.

use super::Finding;
use super::linear::{Linearization, face, intersect, preconditioner};
use crate::arith::{Enclosure, Matrix, Regularity, dot};
use crate::budget::Budget;
use crate::forms::Expansion;

/// Whether the theorem holds for each output on the faces of the variable with its number. Further
/// variables are parameters: there is then a root for each of their values.
pub(crate) fn changes_sign<T: Enclosure>(equations: &mut Expansion<T>, region: &[T]) -> bool {
    let count = equations.tape().outputs().len();
    let rises = |from: &T, to: &T| from.neg().is_nonnegative() && to.is_nonnegative();
    equations.evaluate(region) >= Regularity::Continuous
        && (0..count).all(|i| {
            let [low, high] = [false, true].map(|upper| {
                equations.evaluate(&face(region, i, upper));
                equations.natural(i).clone()
            });
            region[i].is_bounded() && (rises(&low, &high) || rises(&high, &low))
        })
}

/// Tests the system as it is, then preconditioned; the values on the faces also narrow the box.
pub(super) fn step<T: Enclosure>(
    equations: &mut Expansion<T>,
    region: &mut [T],
    budget: &Budget,
) -> Finding {
    if !region.iter().all(T::is_bounded) {
        return Finding::Unknown;
    }
    let mut exists = changes_sign(equations, region);
    if let Some(linear) = Linearization::about_middle(equations, region, false) {
        let inverse = preconditioner(&linear.matrix, region[0].bits());
        let derivative = linear.times(&inverse).matrix;
        let (mut image, mut is_crossed) = (region.to_vec(), true);
        for (i, side) in image.iter_mut().enumerate() {
            if budget.check().is_err() {
                return Finding::exists_if(exists);
            }
            let faces = [false, true].map(|upper| face(region, i, upper));
            let values = faces
                .each_ref()
                .map(|face| on_face(equations, &inverse, i, face));
            // Strict signs also prove the preconditioner regular.
            is_crossed &= values[0].is_negative() && values[1].is_positive();
            for (face, value) in faces.iter().zip(values) {
                let distance = side
                    .sub(&face[i])
                    .reverse_mul(&derivative[(i, i)], &value.neg());
                *side = side.intersect(&face[i].add(&distance));
            }
        }
        exists |= is_crossed;
        intersect(region, &image);
    }
    Finding::exists_if(exists)
}

/// The slope form on `face` of component `i` of the preconditioned system.
fn on_face<T: Enclosure>(
    equations: &mut Expansion<T>,
    inverse: &Matrix<T>,
    i: usize,
    face: &[T],
) -> T {
    let Some(linear) = Linearization::about_middle(equations, face, true) else {
        return T::entire(face[0].bits());
    };
    let weights = Matrix::new(1, face.len(), inverse.row(i).to_vec());
    let natural: Vec<T> = (0..face.len())
        .map(|k| equations.natural(k).clone())
        .collect();
    let offsets = linear.offsets(face);
    let form = linear.times(&weights).form(0, &offsets);
    form.intersect(&dot(inverse.row(i), &natural))
}
