//! Krawczyk's test and Rump's ε-inflation, for any system `f(x) = 0` that can be linearised on a box.
//!
//! Let `f(x) = f(c) + A (x - c)` with some `A` in the interval matrix `J`, for each `x` in the box `X`,
//! and let `R` be any matrix, best one near the inverse of `J`. Then `x - R f(x)`, which fixes each
//! zero, maps `X` into its [`image`]
//!
//! ```text
//! K = c - R f(c) + (I - R J)(X - c).
//! ```
//!
//! So `K` holds every zero in `X`. If it lies in the interior of `X`, then `R` and every `A` are
//! regular, and `X` holds a zero by Brouwer's theorem. That is the only one if `J` holds the
//! derivatives, and not only the slopes from `c`. The caller answers for `J` and `f(c)`.

use super::{Enclosure, Matrix, magnitude};

/// `K`, from `R f(c)` as `residual` and the rows of `R J`, one after another, as `slopes`.
pub(crate) fn image<T: Enclosure>(
    region: &[T],
    center: &[T],
    residual: &[T],
    slopes: &[T],
) -> Vec<T> {
    let offsets = offsets(region, center);
    let rows = slopes.chunks_exact(region.len().max(1)).enumerate();
    rows.map(|(i, row)| side_of_image(i, &center[i], &residual[i], row, &offsets))
        .collect()
}

/// Side `i` of [`image`]. Each side may have a centre of its own.
#[inline]
pub(crate) fn side_of_image<T: Enclosure>(
    i: usize,
    center: &T,
    residual: &T,
    row: &[T],
    offsets: &[T],
) -> T {
    let terms = row.iter().zip(offsets).enumerate();
    center.sub(&terms.fold(residual.clone(), |sum, (j, (entry, offset))| {
        sum.add(&if i == j {
            entry.sub(&entry.int(1)).mul(offset)
        } else {
            entry.mul(offset)
        })
    }))
}

/// `X - c`.
pub(crate) fn offsets<T: Enclosure>(region: &[T], center: &[T]) -> Vec<T> {
    region
        .iter()
        .zip(center)
        .map(|(side, center)| side.sub(center))
        .collect()
}

/// The test: `image` lies in the interior of a bounded `region`.
pub(crate) fn proves_zero<T: Enclosure>(image: &[T], region: &[T]) -> bool {
    let is_inside =
        |(new, old): (&T, &T)| old.is_bounded() && !new.is_empty() && new.is_interior(old);
    image.iter().zip(region).all(is_inside)
}

/// Hansen and Sengupta's sharper form: one Gauss–Seidel sweep on `R J (x - c) = -R f(c)` narrows
/// `region`. It tells whether the image passed the test, or gives `None` once a side is empty.
pub(crate) fn gauss_seidel<T: Enclosure>(
    region: &mut [T],
    center: &[T],
    residual: &[T],
    slopes: &[T],
) -> Option<bool> {
    let (mut offsets, mut is_interior) = (offsets(region, center), true);
    for (i, row) in slopes.chunks_exact(region.len()).enumerate() {
        let others = row
            .iter()
            .zip(&offsets)
            .enumerate()
            .filter(|&(j, _)| j != i);
        let rest = others.fold(residual[i].neg(), |rest, (_, (entry, offset))| {
            rest.sub(&entry.mul(offset))
        });
        is_interior &= !row[i].contains_zero()
            && proves_zero(&[center[i].add(&rest.div(&row[i]))], &region[i..=i]);
        offsets[i] = offsets[i].reverse_mul(&row[i], &rest);
        region[i] = region[i].intersect(&center[i].add(&offsets[i]));
        if region[i].is_empty() {
            return None;
        }
    }
    Some(is_interior)
}

/// Looks for a box that passes the test, by widening each image a little and trying that.
pub(crate) struct Inflation<T> {
    /// A trial box reaches this many times as far from the centre as the last image did.
    pub growth: f64,
    /// Added to each side, so that none is a point.
    pub floor: T,
    pub attempts: usize,
}

impl<T: Enclosure> Inflation<T> {
    /// The image of a box that passes. The boxes lie about `center`, the first around `start`, and
    /// `operator` gives the image of each, or gives up.
    pub fn include(
        &self,
        center: &[T],
        start: &[T],
        operator: &mut dyn FnMut(&[T]) -> Option<Vec<T>>,
    ) -> Option<Vec<T>> {
        let growth = self.floor.span(-self.growth, self.growth);
        // Without a few units in the last place, rounding would push the image onto the boundary.
        let rounding = growth
            .span(-1.0, 1.0)
            .mul(&growth.int(2).powi(2 - growth.bits() as i32));
        let widened = |(side, center): (&T, &T)| {
            center.add(
                &side
                    .sub(center)
                    .mul(&growth)
                    .add(&center.mul(&rounding))
                    .add(&self.floor),
            )
        };
        let mut image = start.to_vec();
        for _ in 0..self.attempts {
            let region: Vec<T> = image.iter().zip(center).map(widened).collect();
            image = operator(&region)?;
            if proves_zero(&image, &region) {
                return Some(image);
            }
        }
        None
    }
}

/// A box with exactly one zero near the point `center`, for a system that is costly to linearise:
/// `residual` is `f(c)`, `preconditioner` is `R`, and `jacobian` gives `J` on a box. The error is how
/// many times too wide the last image was, or infinity if there was none.
pub(crate) fn enclose_zero<T: Enclosure>(
    center: &[T],
    residual: &[T],
    preconditioner: &Matrix<T>,
    jacobian: &mut dyn FnMut(&[T]) -> Option<Matrix<T>>,
) -> Result<Vec<T>, f64> {
    /// Inflation does not recover from an image this many times too wide.
    const HOPELESS: f64 = 1e3;
    let residual = preconditioner.mul_vec(residual);
    let floor = 1e-6 * residual.iter().map(magnitude).fold(0.0, f64::max) + 1e-280;
    let inflation = Inflation {
        growth: 1.25,
        floor: center[0].span(-floor, floor),
        attempts: 8,
    };
    let (transposed, mut excess) = (preconditioner.transpose(), None);
    let found = inflation.include(center, &offsets(center, &residual), &mut |region| {
        excess
            .is_none_or(|excess| excess <= HOPELESS)
            .then_some(())?;
        // This order of the factors passes over the zeros of `J`.
        let slopes = jacobian(region)?
            .transpose()
            .sparse_mul(&transposed)
            .transpose();
        let image = image(region, center, &residual, slopes.entries());
        let reach = |sides: &[T], i: usize| magnitude(&sides[i].sub(&center[i]));
        excess = (0..center.len())
            .map(|i| reach(&image, i) / reach(region, i))
            .reduce(f64::max);
        Some(image)
    });
    found.ok_or(excess.unwrap_or(f64::INFINITY))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arith::{Interval, RationalInterval, Scalar};

    /// For `x^2 = square`, from a guess and with the derivative on each box.
    fn root_of(square: f64, guess: f64) -> Result<Vec<Interval>, f64> {
        let [square, guess] = [square, guess].map(Interval::point);
        let preconditioner = Matrix::new(1, 1, vec![Interval::point(0.5 / guess.mid())]);
        let derivative = &mut |x: &[Interval]| Some(Matrix::new(1, 1, vec![x[0].scale(2.0)]));
        enclose_zero(
            &[guess],
            &[guess.sqr() - square],
            &preconditioner,
            derivative,
        )
    }

    #[test]
    fn a_simple_zero_is_enclosed_tightly_in_any_units() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let square = (1.0 + random.f64()) * 10f64.powi(random.i32(-200..200));
            let root = root_of(square, square.sqrt() * (1.0 + 1e-9)).unwrap()[0];
            let squares = root.convert::<RationalInterval>(53).sqr();
            assert!(squares.span(square, square).is_subset(&squares));
            assert!(root.width() < 2e-15 * root.mag());
        }
    }

    #[test]
    fn a_double_zero_or_none_is_not_proved() {
        assert!(root_of(0.0, 1e-8).is_err());
        assert!(root_of(-1e-20, 1e-8).is_err());
    }
}
