//! Interval Newton operators for a square system `f(x) = 0`, in any arithmetic.
//!
//! All rest on the mean value theorem: if `f` is Lipschitz on the box `X` and `J` holds its
//! generalised Jacobians there, then `f(x) = f(c) + A (x - c)` for some `A` in `J`, for all `x` and `c`
//! in `X`. Each operator checks that hypothesis, and does nothing where it fails.

use super::elimination::solve_sparse;
use crate::arith::krawczyk::{self, Inflation};
use crate::arith::{DOUBLE_BITS, Enclosure, Matrix, Regularity, magnitude};
use crate::forms::{Jacobian, Tape};

/// Beyond this many unknowns the dense inverse of the Jacobian is not formed.
const MAX_DENSE: usize = 1200;
/// Beyond this many, the inverse is a binary64 one at any precision.
const MAX_DENSE_PRECISE: usize = 150;
const INFLATIONS: usize = 8;

/// What a step proved of the box that it was given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// No root.
    Empty,
    /// Exactly one root.
    Unique,
    Undecided,
}

/// The operators on one tape, with their scratch space. Each narrows a box and loses no root.
#[derive(Clone, Debug)]
pub(crate) struct Newton<'a, T> {
    tape: &'a Tape<T>,
    jacobian: Jacobian<T>,
    values: Vec<T>,
    center: Vec<T>,
    /// `f(c)`, and after preconditioning `Y f(c)`.
    residual: Vec<T>,
    /// `Y J` by rows, for an approximate inverse `Y` of the middle of `J`.
    matrix: Vec<T>,
    is_sparse: bool,
}

impl<'a, T: Enclosure> Newton<'a, T> {
    /// `tape` has as many outputs as variables.
    pub fn new(tape: &'a Tape<T>) -> Self {
        let (n, jacobian) = (tape.variable_count(), Jacobian::new(tape));
        assert_eq!(tape.outputs().len(), n, "a square system");
        let entries: usize = (0..n).map(|row| jacobian.columns(row).len()).sum();
        let (values, center, residual, matrix) = Default::default();
        Self {
            tape,
            jacobian,
            values,
            center,
            residual,
            matrix,
            is_sparse: n >= 16 && 4 * entries <= n * n,
        }
    }

    /// Whether elimination along the band is likely cheaper than a preconditioned step.
    pub fn is_sparse(&self) -> bool {
        self.is_sparse
    }

    /// Newton's operator `c - J^-1 f(c)` by interval Gaussian elimination, with no preconditioner.
    /// Elimination succeeds only if `J` is regular, so an image inside the box proves one root.
    pub fn gauss(&mut self, region: &mut [T]) -> Verdict {
        let image = if self.linearize(region) {
            self.gauss_image()
        } else {
            None
        };
        image.map_or(Verdict::Undecided, |image| {
            meet(region, &image, |image, region| {
                image
                    .iter()
                    .zip(region)
                    .all(|(new, old)| new.is_subset(old))
            })
        })
    }

    /// Krawczyk's operator `c - Y f(c) + (I - Y J)(X - c)`. An image in the interior proves one root.
    pub fn krawczyk(&mut self, region: &mut [T]) -> Verdict {
        let image = self.krawczyk_image(region);
        image.map_or(Verdict::Undecided, |image| {
            meet(region, &image, krawczyk::proves_zero)
        })
    }

    /// The Hansen–Sengupta operator: one Gauss–Seidel sweep on `Y J (x - c) = -Y f(c)`. An image in the
    /// interior proves one root (Neumaier's theorem for this operator).
    pub fn hansen_sengupta(&mut self, region: &mut [T]) -> Verdict {
        if !(self.linearize(region) && self.precondition()) {
            return Verdict::Undecided;
        }
        match krawczyk::gauss_seidel(region, &self.center, &self.residual, &self.matrix) {
            None => Verdict::Empty,
            Some(true) => Verdict::Unique,
            Some(false) => Verdict::Undecided,
        }
    }

    /// A small box with exactly one root, found from the point `guess` by Rump's ε-inflation.
    pub fn enclose_root(&mut self, guess: &[T]) -> Option<Vec<T>> {
        let sparse = if self.is_sparse {
            self.inflate(guess, true)
        } else {
            None
        };
        sparse.or_else(|| self.inflate(guess, false))
    }

    fn inflate(&mut self, guess: &[T], by_elimination: bool) -> Option<Vec<T>> {
        let bits = self.tape.bits();
        let tiny = T::from_int(2, bits).powi(2 - bits as i32).powi(9);
        let inflation = Inflation {
            growth: 2.0,
            floor: tiny.hull(&tiny.neg()),
            attempts: INFLATIONS,
        };
        inflation.include(guess, guess, &mut |region| match by_elimination {
            true => self.linearize(region).then(|| self.gauss_image())?,
            false => self.krawczyk_image(region),
        })
    }

    /// Proves that `region` holds at most one root: every matrix in `J` is regular, because elimination
    /// succeeds, or because `|I - Y J| u < u` for some positive `u`, which bounds the spectral radius.
    pub fn is_injective(&mut self, region: &[T]) -> bool {
        if !self.linearize(region) {
            return false;
        }
        if self.is_sparse && self.gauss_image().is_some() {
            return true;
        }
        if !self.precondition() {
            return false;
        }
        let n = region.len();
        let distance =
            |(k, entry): (usize, &T)| magnitude(&entry.sub(&entry.int((k % (n + 1) == 0).into())));
        let defect: Vec<f64> = self.matrix.iter().enumerate().map(distance).collect();
        // Power iteration looks for `u`; the margin covers the rounding of a sum of `n` products.
        let mut weights = vec![1.0; n];
        for _ in 0..8 {
            let image: Vec<f64> = defect
                .chunks_exact(n)
                .map(|row| row.iter().zip(&weights).map(|(a, b)| a * b).sum())
                .collect();
            if image
                .iter()
                .zip(&weights)
                .all(|(new, old)| *new < 0.999 * old)
            {
                return true;
            }
            if !image.iter().all(|value| *value < 1e100)
                || image.iter().zip(&weights).all(|(new, old)| new >= old)
            {
                return false;
            }
            weights = image
                .iter()
                .zip(&weights)
                .map(|(new, old)| new + 0.05 * old)
                .collect();
        }
        false
    }

    /// One step of the plain Newton method from the point `x`, which proves nothing. Returns the step.
    pub fn approximate_step(&mut self, x: &[T]) -> Option<Vec<T>> {
        self.tape.evaluate(x, &mut self.values);
        self.values
            .iter_mut()
            .filter(|value| !value.is_empty())
            .for_each(|value| *value = value.center());
        self.jacobian.update(self.tape, &self.values);
        self.read_residual();
        // Left as intervals, the entries would widen along a band until no pivot is safe.
        let step = solve_sparse(&self.jacobian, &self.residual, pivot_size, |entry| {
            if entry.is_bounded() {
                entry.center()
            } else {
                entry
            }
        })?;
        step.iter()
            .map(|side| side.is_bounded().then(|| side.center().neg()))
            .collect()
    }

    /// Computes `J`, `c` and `f(c)`, if the mean value theorem holds on `region`.
    fn linearize(&mut self, region: &[T]) -> bool {
        if !region.iter().all(T::is_bounded) {
            return false;
        }
        self.tape.evaluate(region, &mut self.values);
        if self.tape.regularity(&self.values) < Regularity::Lipschitz {
            return false;
        }
        self.jacobian.update(self.tape, &self.values);
        self.center.clear();
        self.center.extend(region.iter().map(T::center));
        self.tape.evaluate(&self.center, &mut self.values);
        self.read_residual();
        self.residual.iter().all(T::is_bounded)
    }

    fn read_residual(&mut self) {
        self.residual.clear();
        self.residual.extend(
            self.tape
                .outputs()
                .iter()
                .map(|&slot| self.values[slot].clone()),
        );
    }

    fn gauss_image(&self) -> Option<Vec<T>> {
        let step = solve_sparse(&self.jacobian, &self.residual, pivot_size, |entry| entry)?;
        Some(
            self.center
                .iter()
                .zip(&step)
                .map(|(center, step)| center.sub(step))
                .collect(),
        )
    }

    fn krawczyk_image(&mut self, region: &[T]) -> Option<Vec<T>> {
        (self.linearize(region) && self.precondition())
            .then(|| krawczyk::image(region, &self.center, &self.residual, &self.matrix))
    }

    /// Multiplies `J` and `f(c)` by `Y`. Any `Y` is valid, so it is computed without care for rounding.
    fn precondition(&mut self) -> bool {
        let n = self.center.len();
        let Some(inverse) = self.inverse() else {
            return false;
        };
        let zero = self.center[0].int(0);
        self.matrix.clear();
        self.matrix.resize(n * n, zero.clone());
        let mut residual = vec![zero; n];
        for ((factors, row), sum) in inverse
            .entries()
            .chunks_exact(n)
            .zip(self.matrix.chunks_exact_mut(n))
            .zip(&mut residual)
        {
            for (k, factor) in factors.iter().enumerate() {
                *sum = sum.add(&factor.mul(&self.residual[k]));
                self.jacobian
                    .row(k)
                    .for_each(|(j, entry)| row[j] = row[j].add(&factor.mul(entry)));
            }
        }
        self.residual = residual;
        true
    }

    /// Points near the inverse of the middle of `J`.
    fn inverse(&self) -> Option<Matrix<T>> {
        let (n, bits) = (self.center.len(), self.tape.bits());
        if n == 0 || n > MAX_DENSE {
            return None;
        }
        let mut dense = Matrix::filled(n, n, T::from_int(0, bits));
        for i in 0..n {
            for (j, entry) in self.jacobian.row(i) {
                dense[(i, j)] = entry.is_bounded().then(|| entry.clone())?;
            }
        }
        if bits > DOUBLE_BITS && n <= MAX_DENSE_PRECISE {
            dense.approximate_inverse()
        } else {
            Some(dense.mid().inverse()?.to_points(bits))
        }
    }
}

/// Intersects `region` with its `image`, which proves a root if it is `inside`.
fn meet<T: Enclosure>(
    region: &mut [T],
    image: &[T],
    inside: impl Fn(&[T], &[T]) -> bool,
) -> Verdict {
    if image.iter().any(T::is_empty) {
        return Verdict::Undecided;
    }
    let is_inside = inside(image, region);
    region
        .iter_mut()
        .zip(image)
        .for_each(|(side, new)| *side = side.intersect(new));
    match (region.iter().any(T::is_empty), is_inside) {
        (true, _) => Verdict::Empty,
        (_, true) => Verdict::Unique,
        _ => Verdict::Undecided,
    }
}

/// Positive exactly where dividing by `entry` is safe.
fn pivot_size<T: Enclosure>(entry: &T) -> f64 {
    let (lo, hi) = entry.to_f64s();
    if entry.is_positive() || entry.is_negative() {
        lo.abs().min(hi.abs()).max(f64::MIN_POSITIVE)
    } else {
        0.0
    }
}
