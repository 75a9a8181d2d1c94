//! Gershgorin's discs of a diagonal matrix `D` plus an enclosed error `E`, and their subspaces.

use crate::arith::{Binary, Complex, Enclosure, Matrix};
use crate::solvers::linear::Run;

/// Rows of `D + E` whose discs lie in one disc.
pub(super) struct Cluster<T> {
    pub rows: Vec<usize>,
    pub center: Complex<T>,
    pub radius: T,
}

/// Merges the discs until those of different clusters are proved disjoint.
pub(super) fn clusters<T: Enclosure>(centers: &[Complex<T>], radii: &[T]) -> Vec<Cluster<T>> {
    let around = |rows: Vec<usize>| {
        let spread = rows
            .iter()
            .map(|&i| centers[i].clone())
            .reduce(|a, b| a.zip_map(&b, T::hull));
        let center = spread.expect("a cluster has a row").map(T::center);
        let radius = greatest(
            rows.iter()
                .map(|&i| centers[i].sub(&center).modulus().add(&radii[i])),
        )
        .upper();
        Cluster {
            rows,
            center,
            radius,
        }
    };
    let mut done: Vec<Cluster<T>> = Vec::new();
    for i in 0..centers.len() {
        let mut new = around(vec![i]);
        let touches = |a: &Cluster<T>, b: &Cluster<T>| {
            !a.center
                .sub(&b.center)
                .modulus()
                .sub(&a.radius)
                .sub(&b.radius)
                .is_positive()
        };
        while let Some(k) = done.iter().position(|old| touches(old, &new)) {
            new = around([done.swap_remove(k).rows, new.rows].concat());
        }
        done.push(new);
    }
    done
}

/// For each cluster, `D + E` has an invariant subspace with a basis `Y` that is the identity in the
/// cluster's rows. Entry `(j, c)` bounds the sum of magnitudes in row `j` of cluster `c`'s basis.
///
/// Row `j` solves `Y[j] (N - D[j] - E[j, j]) = sum of E[j, k] Y[k] over k != j`, where `N`, the
/// action on the subspace, is within the cluster's radius of its centre. As the discs are
/// disjoint, this maps the rows with sums up to one into themselves, and has a fixed point
/// (Brouwer), whose bounds the same equation then improves.
pub(super) fn subspace_bounds<T: Enclosure>(
    clusters: &[Cluster<T>],
    centers: &[Complex<T>],
    diagonal: &[T],
    off_diagonal: &Matrix<T>,
    run: &Run,
) -> Option<Matrix<T>> {
    const STEPS: usize = 4;
    let gaps = Matrix::from_fn(centers.len(), clusters.len(), |j, c| {
        centers[j]
            .sub(&clusters[c].center)
            .modulus()
            .sub(&diagonal[j])
            .sub(&clusters[c].radius)
    });
    let mut bounds = gaps.map(|gap| gap.int(1));
    for _ in 0..STEPS {
        bounds = run
            .product(off_diagonal, &bounds)
            .ok()?
            .zip_map(&gaps, |sum, gap| match gap.is_positive() {
                true => sum.div(gap).binary(Binary::Min, &gap.int(1)).upper(),
                false => gap.int(1),
            });
    }
    Some(bounds)
}

pub(super) fn greatest<T: Enclosure>(values: impl Iterator<Item = T>) -> T {
    values
        .reduce(|a, b| a.binary(Binary::Max, &b))
        .expect("a cluster has a row")
}
