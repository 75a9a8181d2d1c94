//! What one proved step does to a set: the image of its centre, and slopes for the rest.

use super::Halt;
use super::field::{Center, Field};
use super::stepper::Step;
use crate::arith::{DOUBLE_BITS, Interval, Matrix, Scalar};
use crate::budget::Budget;
use crate::forms::series::{Series, Tangents, horner};

/// Each `x` of the start box is carried to a point of `center + slopes * (x - old center)`.
pub(super) struct Image<T> {
    pub center: Vec<T>,
    /// A column for each state, then for each parameter that moves.
    pub slopes: Matrix<Interval>,
}

/// A proved step, with the series from its start box and its exact length in units.
pub(super) struct Proved<'a, T> {
    pub step: &'a Step,
    pub from_box: &'a Series<Interval>,
    pub length: T,
    pub end_clock: T,
}

impl<T: Center> Proved<'_, T> {
    /// The remainder of state `i`.
    fn error(&self, i: usize) -> T {
        T::of(&self.step.remainder[i], self.length.bits())
            .mul(&self.length.powi(self.step.order as i32 + 1))
    }

    /// The states at the end, by plain interval evaluation.
    pub fn end_box(&self) -> Vec<Interval> {
        let (length, order) = (self.length.hull(), self.step.order);
        let power = length.powi(order as i32 + 1);
        let state = |(i, tube): (usize, &Interval)| {
            (horner(&self.from_box.of(i)[..=order], &length) + self.step.remainder[i] * power)
                .intersect(tube)
        };
        self.step.tube.iter().enumerate().map(state).collect()
    }

    /// The order beyond which the terms vary so little over the box that they need no slopes.
    fn slope_order(&self) -> usize {
        let (length, order) = (self.step.elapsed().hi(), self.step.order);
        let needed = |(i, tolerance): (usize, &f64)| {
            let mut power = length.powi(order as i32 + 1);
            let mut width = 0.0;
            (1..=order).rev().find(|&k| {
                power /= length;
                width += self.from_box.of(i)[k].width() * power;
                width > *tolerance || !power.is_normal()
            })
        };
        self.step
            .tolerance
            .iter()
            .enumerate()
            .filter_map(needed)
            .max()
            .unwrap_or(1)
            .min(order)
    }
}

/// The Taylor and Hermite–Obreshkov formulas, with their scratch space.
pub(super) struct Formulas<'a, T> {
    boxes: &'a Field<Interval>,
    centers: &'a Field<T>,
    budget: &'a Budget,
    from_center: Series<T>,
    from_end: Series<Interval>,
    mean: Series<Interval>,
    tangents: Tangents<Interval>,
    /// How many states and parameters differ from the centre's.
    moving: usize,
}

impl<'a, T: Center> Formulas<'a, T> {
    pub fn new(
        boxes: &'a Field<Interval>,
        centers: &'a Field<T>,
        moving: usize,
        order: usize,
        budget: &'a Budget,
    ) -> Self {
        let mut tangents = boxes.recurrences.tangents(moving, order);
        (0..moving).for_each(|i| tangents.set(i, i, 0, Interval::ONE));
        let (from_end, mean) = (Series::default(), Series::default());
        Self {
            boxes,
            centers,
            budget,
            from_center: Series::default(),
            from_end,
            mean,
            tangents,
            moving,
        }
    }

    /// Taylor's formula in its slope form. The start box must hold `center`.
    pub fn taylor(&mut self, proved: &Proved<T>, center: &[T]) -> Result<Image<T>, Halt> {
        let (step, bits) = (proved.step, self.centers.bits());
        let order = if bits > DOUBLE_BITS {
            step.order
        } else {
            proved.slope_order()
        };
        self.centers.expand(
            &mut self.from_center,
            center,
            T::float(step.start, bits),
            step.unit,
            order,
            self.budget,
        )?;
        let length = proved.length.hull();
        let moved = |i: usize| {
            let high = proved.from_box.of(i)[order + 1..=step.order].iter().rev();
            let tail = T::of(
                &high.fold(step.remainder[i], |sum, &term| sum * length + term),
                bits,
            );
            let low = self.from_center.of(i)[..=order].iter().rev();
            low.fold(tail, |sum, term| sum.mul(&proved.length).add(term))
        };
        let center = (0..self.boxes.states()).map(moved).collect();
        self.mean
            .mean(proved.from_box, &self.from_center, order, T::hull);
        let slopes = self.slopes(
            proved.from_box,
            step.unit,
            &powers(length, order, |_| Interval::ONE),
        )?;
        Ok(Image { center, slopes })
    }

    /// The slopes of the sum of each coefficient times its weight, from the centre in `self.mean`.
    fn slopes(
        &mut self,
        from_box: &Series<Interval>,
        unit: f64,
        weights: &[Interval],
    ) -> Result<Matrix<Interval>, Halt> {
        let recurrences = &self.boxes.recurrences;
        for k in 0..weights.len() - 1 {
            if k % 32 == 31 {
                self.budget.check()?;
            }
            recurrences.advance_tangents(&mut self.tangents, from_box, &self.mean, k);
            let factor = self.boxes.divisor(k, unit).recip();
            for (state, &rate) in recurrences.tape().outputs().iter().enumerate() {
                for direction in 0..self.moving {
                    self.tangents.set(
                        state,
                        direction,
                        k + 1,
                        self.tangents.of(rate, direction)[k] * factor,
                    );
                }
            }
        }
        Ok(Matrix::from_fn(self.boxes.states(), self.moving, |i, j| {
            let terms = &self.tangents.of(i, j)[..weights.len()];
            terms[0]
                + Interval::sum_of_products(terms.iter().zip(weights).skip(1)).unwrap_or_default()
        }))
    }

    /// The Hermite–Obreshkov formula `G(y) = F(x) + error`, where `F` and `G` weigh the coefficients at
    /// the two ends up to half the step's even order. It corrects the plain enclosure of `y` by one
    /// Krawczyk step. `None` if `G` cannot be inverted.
    pub fn hermite_obreshkov(
        &mut self,
        proved: &Proved<T>,
        center: &[T],
        start_box: &[Interval],
    ) -> Result<Option<Image<T>>, Halt> {
        let (step, bits, states) = (proved.step, self.centers.bits(), self.boxes.states());
        let half = step.order / 2;
        let ratio = |k: usize| {
            T::from_int((half + 1 - k) as i64, bits)
                .div(&T::from_int((2 * half + 1 - k) as i64, bits))
        };
        let (forward, backward) = (
            powers(proved.length.clone(), half, ratio),
            powers(proved.length.neg(), half, ratio),
        );
        let hulls = |weights: &[T]| weights.iter().map(T::hull).collect::<Vec<_>>();
        let weighted = |series: &Series<T>, weights: &[T], i: usize| {
            let terms = series
                .of(i)
                .iter()
                .zip(weights)
                .skip(1)
                .rev()
                .map(|(term, weight)| term.mul(weight));
            terms.fold(T::from_int(0, bits), |sum, term| sum.add(&term))
        };

        self.centers.expand(
            &mut self.from_center,
            center,
            T::float(step.start, bits),
            step.unit,
            half,
            self.budget,
        )?;
        self.mean
            .mean(proved.from_box, &self.from_center, half, T::hull);
        let mut start_slopes = self.slopes(proved.from_box, step.unit, &hulls(&forward))?;
        let ahead: Vec<T> = (0..states)
            .map(|i| weighted(&self.from_center, &forward, i))
            .collect();

        let mut end_box = proved.end_box();
        let guess: Vec<f64> = end_box.iter().map(|side| side.mid()).collect();
        let base: Vec<T> = guess
            .iter()
            .map(|&x| T::float(x, bits))
            .chain(center[states..].iter().cloned())
            .collect();
        end_box.extend(&start_box[states..]);
        let mut from_end = std::mem::take(&mut self.from_end);
        self.boxes.expand(
            &mut from_end,
            &end_box,
            proved.end_clock.hull(),
            step.unit,
            half,
            self.budget,
        )?;
        self.centers.expand(
            &mut self.from_center,
            &base,
            proved.end_clock.clone(),
            step.unit,
            half,
            self.budget,
        )?;
        self.mean.mean(&from_end, &self.from_center, half, T::hull);
        let end_slopes = self.slopes(&from_end, step.unit, &hulls(&backward))?;
        self.from_end = from_end;

        let by_states = Matrix::from_fn(states, states, |i, j| end_slopes[(i, j)]);
        let Some(inverse) = by_states.mid().inverse() else {
            return Ok(None);
        };
        let inverse: Matrix<Interval> = inverse.to_points(DOUBLE_BITS);
        for i in 0..states {
            (states..self.moving).for_each(|j| start_slopes[(i, j)] -= end_slopes[(i, j)]);
        }
        let constant = (1..=half).fold(T::from_int(1, bits), |constant, k| {
            constant.mul(&ratio(k)).neg()
        });
        let residual = |i: usize| {
            let moved = ahead[i].sub(&weighted(&self.from_center, &backward, i));
            center[i]
                .sub(&base[i])
                .add(&moved)
                .add(&constant.mul(&proved.error(i)))
                .hull()
        };
        let correction = inverse.mul_vec(&(0..states).map(residual).collect::<Vec<_>>());
        let deviation: Vec<Interval> = end_box
            .iter()
            .zip(&guess)
            .map(|(&side, &x)| side - Interval::point(x))
            .collect();
        let leftover = Matrix::identity(states, DOUBLE_BITS)
            .sub(&inverse.mul(&by_states))
            .mul_vec(&deviation);
        let corrected = |i: usize| base[i].add(&T::of(&(correction[i] + leftover[i]), bits));
        Ok(Some(Image {
            center: (0..states).map(corrected).collect(),
            slopes: inverse.mul(&start_slopes),
        }))
    }
}

/// The error of the Hermite–Obreshkov formula of this even `order`, as a multiple of Taylor's.
pub(super) fn hermite_obreshkov_constant(order: usize) -> f64 {
    (1..=order / 2)
        .map(|k| k as f64 / (order / 2 + k) as f64)
        .product()
}

/// The weights from 1 up to `order`, where each is the one before times `x` and the `ratio` of its order.
fn powers<T: Center>(x: T, order: usize, ratio: impl Fn(usize) -> T) -> Vec<T> {
    let mut weights = Vec::with_capacity(order + 1);
    weights.push(x.int(1));
    for k in 1..=order {
        weights.push(weights[k - 1].mul(&x).mul(&ratio(k)).into_term(k));
    }
    weights
}
