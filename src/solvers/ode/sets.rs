//! Representations of a set of states that resist the wrapping effect.

use super::field::Center;
use super::formula::Image;
use crate::algebra::Expr;
use crate::arith::{
    BigInterval, DOUBLE_BITS, Enclosure, Interval, Matrix, Regularity, Scalar, dot,
};
use crate::forms::Tape;
use crate::forms::series::{Recurrences, Series};
use crate::forms::taylor_model::TaylorModel;

/// A set of states: a function of the uncertain data, and an error.
pub(super) trait Set: Clone + Send + Sync + 'static {
    type Center: Center;

    /// The states and then the parameters, from which slopes are taken.
    fn center(&self) -> &[Self::Center];
    /// How many of those the set's points may differ from.
    fn moving(&self) -> usize;
    /// For each state, the width that the data cause.
    fn spread(&self) -> Vec<f64>;
    /// For each state, the width of the error.
    fn error(&self) -> Vec<f64>;
    /// A quick enclosure of the states and parameters.
    fn hull(&self) -> Vec<Interval>;
    /// A tight enclosure of the states.
    fn enclosure(&self) -> Vec<BigInterval>;
    fn advance(&mut self, image: Image<Self::Center>);

    /// The states as polynomials in the data, if the set is held that way.
    fn models(&self) -> Option<Vec<TaylorModel>> {
        None
    }
}

fn apply<E: Enclosure>(matrix: &Matrix<Interval>, vector: &[E], bits: u32) -> Vec<E> {
    matrix.convert(bits).mul_vec(vector)
}

fn sum<E: Scalar>(a: &[E], b: &[E]) -> Vec<E> {
    a.iter().zip(b).map(|(a, b)| a.add(b)).collect()
}

fn widths<E: Enclosure>(sides: &[E]) -> Vec<f64> {
    sides
        .iter()
        .map(|side| Center::hull(side).width())
        .collect()
}

/// The errors made so far, in a box that turns with the flow (Lohner's QR method).
#[derive(Clone)]
struct Errors<E> {
    /// Nearly orthogonal, and of points.
    basis: Matrix<Interval>,
    coordinates: Vec<E>,
    /// The same errors in a plain box, which keeps a small state apart from a large one.
    plain: Vec<E>,
}

impl<E: Enclosure> Errors<E> {
    fn new(plain: Vec<E>) -> Self {
        Self {
            basis: Matrix::identity(plain.len(), DOUBLE_BITS),
            coordinates: plain.clone(),
            plain,
        }
    }

    /// Multiplies the errors by `slopes`, and adds the `fresh` ones.
    fn advance(&mut self, slopes: &Matrix<Interval>, fresh: &[E]) {
        let bits = fresh[0].bits();
        let carried = slopes.mul(&self.basis);
        let plain = sum(&apply(slopes, &self.plain, bits), fresh);
        let Some((basis, inverse)) = self.next_basis(&carried) else {
            *self = Self::new(plain);
            return;
        };
        let turned = sum(
            &apply(&inverse.mul(&carried), &self.coordinates, bits),
            &apply(&inverse, fresh, bits),
        );
        let common = |a: Vec<E>, b: Vec<E>| {
            a.iter()
                .zip(b)
                .map(|(a, b)| a.intersect(&b))
                .collect::<Vec<E>>()
        };
        self.plain = common(sum(&apply(&carried, &self.coordinates, bits), fresh), plain);
        self.coordinates = common(apply(&inverse, &self.plain, bits), turned);
        self.basis = basis;
    }

    /// An orthogonal basis that follows the longest edges first, and an enclosure of its inverse.
    fn next_basis(
        &self,
        carried: &Matrix<Interval>,
    ) -> Option<(Matrix<Interval>, Matrix<Interval>)> {
        let (size, edges) = (carried.rows(), carried.mid());
        let length = |j: usize| {
            let side = &self.coordinates[j];
            (0..size).map(|i| edges[(i, j)].powi(2)).sum::<f64>().log2() / 2.0
                + side.sub(side).log2_mag()
        };
        let mut order: Vec<(usize, f64)> = (0..size).map(|j| (j, length(j))).collect();
        order.sort_by(|a, b| b.1.total_cmp(&a.1));
        let sorted = nalgebra::DMatrix::from_fn(size, size, |i, j| edges[(i, order[j].0)]);
        let basis: Matrix<Interval> =
            Matrix::from_nalgebra(&sorted.qr().q()).to_points(DOUBLE_BITS);
        let transpose = basis.transpose();
        // By the Neumann series, with `defect` the norm of I - QᵀQ, and the entries of Q below 2.
        let residual = Matrix::identity(size, DOUBLE_BITS).sub(&transpose.mul(&basis));
        let defect = (0..size)
            .map(|i| {
                residual
                    .row(i)
                    .iter()
                    .map(|entry| entry.abs())
                    .sum::<Interval>()
                    .hi()
            })
            .fold(0.0, f64::max);
        (defect < 0.25).then(|| (basis, transpose.map(|entry| entry.inflate(4.0 * defect))))
    }
}

/// `center + shape * data + errors`, where `data` is the deviation of the uncertain data from their middle.
#[derive(Clone)]
pub(super) struct Doubleton<T: Center> {
    center: Vec<T>,
    /// Of points. A row for each state and parameter.
    shape: Matrix<Interval>,
    data: Vec<T::Plain>,
    /// `shape * data`.
    linear: Vec<T::Plain>,
    errors: Errors<T::Plain>,
}

impl<E: Enclosure, T: Center<Plain = E>> Doubleton<T> {
    /// The image of the box `ranges` of the `unknowns` under `initial`, whose first entries are the
    /// `states`, and whose others are the first unknowns.
    pub fn new(
        initial: &[Expr],
        states: usize,
        unknowns: &[Expr],
        ranges: &[E],
        bits: u32,
    ) -> Self {
        let middle: Vec<E> = ranges.iter().map(E::center).collect();
        let data: Vec<E> = ranges
            .iter()
            .zip(&middle)
            .map(|(range, middle)| range.sub(middle))
            .collect();
        let tape = Tape::<T>::compile(initial, unknowns, bits);
        let precise = |values: &[E]| {
            values
                .iter()
                .map(|value| T::of(value, bits))
                .collect::<Vec<T>>()
        };
        let (values, slopes) = match derivatives(initial, unknowns, ranges) {
            Some(slopes) => (tape.output_values(&precise(&middle)), slopes),
            None => {
                let identity = |i: usize, j: usize| Interval::point(f64::from(i == states + j));
                let mut values = tape.output_values(&precise(ranges));
                values.splice(states.., precise(&middle[..initial.len() - states]));
                (
                    values,
                    Matrix::from_fn(initial.len(), unknowns.len(), identity),
                )
            }
        };
        let shape = slopes.map(Interval::center);
        let (center, rounding): (Vec<T>, Vec<E>) = values.into_iter().map(T::split).unzip();
        let errors = Errors::new(sum(
            &rounding[..states],
            &apply(&slopes.sub(&shape), &data, bits),
        ));
        Self {
            center,
            linear: apply(&shape, &data, bits),
            shape,
            data,
            errors,
        }
    }

    fn sides(&self) -> impl Iterator<Item = E> {
        self.center
            .iter()
            .zip(&self.linear)
            .enumerate()
            .map(|(i, (center, linear))| match self.errors.plain.get(i) {
                Some(error) => center.to_plain().add(&linear.add(error)),
                None => center.to_plain().add(linear),
            })
    }
}

/// The Jacobian of `exprs` over a box, if they are smooth there.
fn derivatives<E: Enclosure>(
    exprs: &[Expr],
    unknowns: &[Expr],
    ranges: &[E],
) -> Option<Matrix<Interval>> {
    let recurrences = Recurrences::<Interval>::on_lines(exprs, unknowns, DOUBLE_BITS);
    let mut series = Series::default();
    recurrences.start(
        &mut series,
        &ranges.iter().map(Center::hull).collect::<Vec<_>>(),
        0,
    );
    let mut tangents = recurrences.tangents(unknowns.len(), 0);
    (0..unknowns.len()).for_each(|j| tangents.set(j, j, 0, Interval::ONE));
    recurrences.advance_tangents(&mut tangents, &series, &series, 0);
    let slopes = Matrix::from_fn(exprs.len(), unknowns.len(), |i, j| {
        tangents.of(recurrences.tape().outputs()[i], j)[0]
    });
    (recurrences.regularity(&series) == Regularity::Smooth && slopes.is_bounded()).then_some(slopes)
}

impl<E: Enclosure, T: Center<Plain = E>> Set for Doubleton<T> {
    type Center = T;

    fn center(&self) -> &[T] {
        &self.center
    }

    fn moving(&self) -> usize {
        self.center.len()
    }

    fn spread(&self) -> Vec<f64> {
        widths(&self.linear[..self.errors.plain.len()])
    }

    fn error(&self) -> Vec<f64> {
        widths(&self.errors.plain)
    }

    fn hull(&self) -> Vec<Interval> {
        self.sides().map(|side| Center::hull(&side)).collect()
    }

    fn enclosure(&self) -> Vec<BigInterval> {
        self.sides()
            .take(self.errors.plain.len())
            .map(|side| side.convert(side.bits()))
            .collect()
    }

    fn advance(&mut self, Image { center, slopes }: Image<T>) {
        let (states, bits) = (center.len(), center[0].bits());
        let carried = slopes.mul(&self.shape);
        let mut fresh = Vec::with_capacity(states);
        for (i, (point, mut error)) in center.into_iter().map(T::split).enumerate() {
            self.center[i] = point;
            if !self.data.is_empty() {
                self.shape
                    .row_mut(i)
                    .iter_mut()
                    .zip(carried.row(i))
                    .for_each(|(entry, carried)| *entry = carried.center());
                let lost = carried
                    .row(i)
                    .iter()
                    .zip(self.shape.row(i))
                    .map(|(&carried, &kept)| (carried - kept).convert(bits));
                error = error.add(&dot(&lost.collect::<Vec<E>>(), &self.data));
            }
            fresh.push(error);
        }
        self.linear = apply(&self.shape, &self.data, bits);
        self.errors.advance(
            &Matrix::from_fn(states, states, |i, j| slopes[(i, j)]),
            &fresh,
        );
    }
}

/// A polynomial in the data for each state, and errors in a frame of their own, so that the
/// remainders are preconditioned and never pass through the Taylor model arithmetic.
#[derive(Clone)]
pub(super) struct Polynomials {
    /// Those of the states have no remainder.
    center: Vec<TaylorModel>,
    errors: Errors<Interval>,
}

impl Polynomials {
    /// From models of the `states` and then the parameters.
    pub fn new(mut center: Vec<TaylorModel>, states: usize) -> Self {
        let errors = Errors::new(
            center[..states]
                .iter_mut()
                .map(TaylorModel::take_remainder)
                .collect(),
        );
        Self { center, errors }
    }
}

impl Set for Polynomials {
    type Center = TaylorModel;

    fn center(&self) -> &[TaylorModel] {
        &self.center
    }

    fn moving(&self) -> usize {
        self.errors.plain.len()
    }

    fn spread(&self) -> Vec<f64> {
        self.center[..self.moving()]
            .iter()
            .map(|model| model.bound().width())
            .collect()
    }

    fn error(&self) -> Vec<f64> {
        widths(&self.errors.plain)
    }

    fn hull(&self) -> Vec<Interval> {
        let errors = self
            .errors
            .plain
            .iter()
            .copied()
            .chain(std::iter::repeat(Interval::ZERO));
        self.center
            .iter()
            .zip(errors)
            .map(|(model, error)| model.bound() + error)
            .collect()
    }

    fn enclosure(&self) -> Vec<BigInterval> {
        self.models()
            .into_iter()
            .flatten()
            .map(|model| model.range(1e-4).convert(DOUBLE_BITS))
            .collect()
    }

    fn advance(&mut self, Image { center, slopes }: Image<TaylorModel>) {
        let (moved, fresh): (Vec<_>, Vec<_>) = center.into_iter().map(TaylorModel::split).unzip();
        self.center.splice(..moved.len(), moved);
        self.errors.advance(&slopes, &fresh);
    }

    fn models(&self) -> Option<Vec<TaylorModel>> {
        let states = self.center.iter().zip(&self.errors.plain);
        Some(
            states
                .map(|(model, &error)| model.add(&TaylorModel::constant(error)))
                .collect(),
        )
    }
}
