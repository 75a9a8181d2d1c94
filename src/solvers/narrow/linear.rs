//! A square system as an interval linear one, and the operators on that.

use super::Finding;
use crate::arith::{Enclosure, Matrix, dot, krawczyk};
use crate::forms::{Expansion, Jacobian};
use crate::search::{Refuted, nonempty};

/// At each `x` of a box, `f(x) = r + A (x - center)` for some `r` in `residual` and `A` in `matrix`.
pub(super) struct Linearization<T> {
    pub center: Vec<T>,
    pub residual: Vec<T>,
    pub matrix: Matrix<T>,
}

pub(super) fn dense<T: Enclosure>(sparse: &Jacobian<T>, bits: u32) -> Matrix<T> {
    let size = sparse.row_count();
    let mut matrix = Matrix::filled(size, size, T::from_int(0, bits));
    for i in 0..size {
        sparse
            .row(i)
            .for_each(|(j, entry)| matrix[(i, j)] = entry.clone());
    }
    matrix
}

/// Near the inverse of the middle of `matrix`, or else the identity. Any matrix would be valid.
pub(super) fn preconditioner<T: Enclosure>(matrix: &Matrix<T>, bits: u32) -> Matrix<T> {
    let inverse = matrix
        .is_bounded()
        .then(|| matrix.mid().inverse())
        .flatten();
    inverse.map_or_else(
        || Matrix::identity(matrix.rows(), bits),
        |y| y.to_points(bits),
    )
}

/// The outputs at the centre of `expansion`.
pub(super) fn residual<T: Enclosure>(expansion: &Expansion<T>) -> Vec<T> {
    let rows = 0..expansion.tape().outputs().len();
    rows.map(|row| expansion.central(row).clone()).collect()
}

impl<T: Enclosure> Linearization<T> {
    /// By slopes or by derivatives, if the mean value theorem holds on `region`.
    pub fn about_middle(expansion: &mut Expansion<T>, region: &[T], slopes: bool) -> Option<Self> {
        let linear = expansion.about_middle(region, slopes).then(|| Self {
            center: expansion.center().to_vec(),
            residual: residual(expansion),
            matrix: dense(expansion.matrix(), expansion.tape().bits()),
        });
        linear.filter(|linear| !linear.residual.iter().any(T::is_empty))
    }

    /// The linearization of `factor` times the system.
    pub fn times(self, factor: &Matrix<T>) -> Self {
        Self {
            residual: factor.mul_vec(&self.residual),
            matrix: factor.mul(&self.matrix),
            center: self.center,
        }
    }

    pub fn offsets(&self, region: &[T]) -> Vec<T> {
        krawczyk::offsets(region, &self.center)
    }

    /// Holds the values of equation `row` at the points with these `offsets` from the centre.
    pub fn form(&self, row: usize, offsets: &[T]) -> T {
        self.residual[row].add(&dot(self.matrix.row(row), offsets))
    }

    /// One preconditioned Gauss–Seidel sweep.
    ///
    /// If the image is interior, no function between `f` and an affine one from the linearization
    /// has a zero on the boundary, so `f` has that one's degree, ±1, and a root.
    pub fn gauss_seidel(self, region: &mut [T]) -> Result<Finding, Refuted> {
        let inverse = preconditioner(&self.matrix, region[0].bits());
        let system = self.times(&inverse);
        let (center, slopes) = (&system.center, system.matrix.entries());
        let is_interior = krawczyk::gauss_seidel(region, center, &system.residual, slopes);
        for side in &*region {
            nonempty(side)?;
        }
        Ok(Finding::exists_if(is_interior == Some(true)))
    }
}

impl Finding {
    pub(super) fn exists_if(is_proved: bool) -> Self {
        if is_proved {
            Self::Exists
        } else {
            Self::Unknown
        }
    }
}

/// The face of `region` at the lower or the upper end of `axis`.
pub(super) fn face<T: Enclosure>(region: &[T], axis: usize, upper: bool) -> Vec<T> {
    let mut face = region.to_vec();
    face[axis] = if upper {
        face[axis].upper()
    } else {
        face[axis].lower()
    };
    face
}

pub(super) fn intersect<T: Enclosure>(region: &mut [T], image: &[T]) {
    for (side, new) in region.iter_mut().zip(image) {
        *side = side.intersect(new);
    }
}
