//! Sparse first derivatives by reverse-mode differentiation.

use super::{Op, Slot, Tape};
use crate::arith::{Binary, Enclosure, Scalar, Unary};

/// An arithmetic that knows what a derivative is where a function has none.
pub(crate) trait Differentiable: Scalar {
    fn is_exactly_zero(&self) -> bool;
    /// The slope of a function with a kink where `self` is zero: Clarke's generalised derivative.
    fn kink(&self, below: i64, above: i64) -> Self;
    /// The slope with respect to `self` of a step function that takes the values `image`.
    fn step_slope(image: &Self) -> Self;
    /// `self`, or "any slope" if a formula gave nothing, as at the foot of a square root.
    fn or_any_slope(self) -> Self;
}

impl Differentiable for f64 {
    fn is_exactly_zero(&self) -> bool {
        *self == 0.0
    }

    fn kink(&self, below: i64, above: i64) -> Self {
        self.int(if *self <= 0.0 { below } else { above })
    }

    fn step_slope(_: &Self) -> Self {
        0.0
    }

    fn or_any_slope(self) -> Self {
        self
    }
}

impl<T: Enclosure> Differentiable for T {
    #[inline]
    fn is_exactly_zero(&self) -> bool {
        self.is_point() && self.contains_zero()
    }

    fn kink(&self, below: i64, above: i64) -> Self {
        match (self.is_negative(), self.is_positive()) {
            (true, _) => self.int(below),
            (_, true) => self.int(above),
            _ => self.int(below).hull(&self.int(above)),
        }
    }

    fn step_slope(image: &Self) -> Self {
        if image.is_point() {
            image.int(0)
        } else {
            Self::entire(image.bits())
        }
    }

    #[inline]
    fn or_any_slope(self) -> Self {
        if self.is_empty() {
            Self::entire(self.bits())
        } else {
            self
        }
    }
}

impl<T: Differentiable> Op<T> {
    /// The derivatives of a nonlinear operation at `slot` by its operands, in their order.
    #[inline]
    pub fn partials(&self, slot: Slot, values: &[T], mut emit: impl FnMut(T)) {
        let value = &values[slot];
        let mut pair = |first: T, second: T| {
            [first, second]
                .into_iter()
                .for_each(|d| emit(d.or_any_slope()))
        };
        match *self {
            Self::Variable | Self::Constant(_) | Self::Linear { .. } => {}
            Self::Mul(a, b) => pair(values[b].clone(), values[a].clone()),
            Self::Div(_, b) => pair(value.int(1).div(&values[b]), value.div(&values[b]).neg()),
            Self::Binary(function, a, b) => {
                let (first, second) = binary_partials(function, &values[a], &values[b], value);
                pair(first, second);
            }
            Self::Sqr(a) => emit(values[a].add(&values[a]).or_any_slope()),
            Self::Powi(a, n) => emit(
                values[a]
                    .powi(n.saturating_sub(1))
                    .mul(&value.int(n.into()))
                    .or_any_slope(),
            ),
            Self::Unary(Unary::Abs, a) => emit(values[a].kink(-1, 1)),
            Self::Unary(function, _) if function.is_step() => emit(T::step_slope(value)),
            Self::Unary(function, a) => emit(function.derivative(&values[a], value).or_any_slope()),
            Self::Select(test, ..) => {
                let (zero, one) = (value.int(0), value.int(1));
                let first = values[test].select(&one, &zero);
                [
                    T::step_slope(&first),
                    first,
                    values[test].select(&zero, &one),
                ]
                .into_iter()
                .for_each(emit);
            }
        }
    }
}

fn binary_partials<T: Differentiable>(function: Binary, a: &T, b: &T, value: &T) -> (T, T) {
    match function {
        Binary::Pow => (
            b.mul(&a.binary(Binary::Pow, &b.sub(&b.int(1)))),
            value.mul(&a.unary(Unary::Log)),
        ),
        Binary::Atan2 => {
            let radius_squared = a.sqr().add(&b.sqr());
            (b.div(&radius_squared), a.div(&radius_squared).neg())
        }
        Binary::Min => (a.sub(b).kink(1, 0), a.sub(b).kink(0, 1)),
        Binary::Max => (a.sub(b).kink(0, 1), a.sub(b).kink(1, 0)),
    }
}

/// What one output depends on.
#[derive(Clone, Debug)]
struct Dependencies {
    /// Its operations, last first.
    slots: Vec<Slot>,
    /// Its variables, ascending.
    columns: Vec<usize>,
    /// Where its entries start.
    start: usize,
}

/// The sparse Jacobian of one tape's outputs, with the scratch space to compute it.
///
/// Over intervals it holds every generalised derivative on the box. A mean value theorem may use it
/// only where [`Tape::regularity`] is at least `Lipschitz`.
#[derive(Clone, Debug)]
pub(crate) struct Jacobian<T> {
    rows: Vec<Dependencies>,
    entries: Vec<T>,
    /// The derivatives of each nonlinear operation by its operands, and where each slot's start.
    partials: Vec<T>,
    partial_starts: Vec<usize>,
    adjoints: Vec<T>,
}

impl<T: Differentiable> Jacobian<T> {
    pub fn new(tape: &Tape<T>) -> Self {
        let ops = tape.ops();
        let mut rows = Vec::with_capacity(tape.outputs().len());
        let mut start = 0;
        for mut slots in tape.cones() {
            let first_variable = slots.partition_point(|&slot| slot >= tape.variable_count());
            let columns: Vec<usize> = slots.drain(first_variable..).rev().collect();
            let end = start + columns.len();
            rows.push(Dependencies {
                slots,
                columns,
                start,
            });
            start = end;
        }
        let zero = T::from_int(0, tape.bits());
        Self {
            rows,
            entries: vec![zero.clone(); start],
            partials: Vec::new(),
            partial_starts: vec![0; ops.len()],
            adjoints: vec![zero; ops.len()],
        }
    }

    /// Computes every entry from the `values` of all slots.
    pub fn update(&mut self, tape: &Tape<T>, values: &[T]) {
        self.accumulate(tape, |op, slot, partials| {
            op.partials(slot, values, |partial| partials.push(partial));
        });
    }

    /// Applies the chain rule to what `local` pushes for each operand of a nonlinear operation.
    #[inline]
    pub fn accumulate(&mut self, tape: &Tape<T>, local: impl Fn(&Op<T>, Slot, &mut Vec<T>)) {
        let (ops, zero) = (tape.ops(), T::from_int(0, tape.bits()));
        self.partials.clear();
        for (slot, op) in ops.iter().enumerate().skip(tape.variable_count()) {
            self.partial_starts[slot] = self.partials.len();
            local(op, slot, &mut self.partials);
        }
        let adjoints = &mut self.adjoints;
        for (row, &output) in self.rows.iter().zip(tape.outputs()) {
            adjoints[output] = zero.int(1);
            for &slot in &row.slots {
                let adjoint = std::mem::replace(&mut adjoints[slot], zero.clone());
                // A branch that is not taken may be undefined, and must leave no trace.
                if adjoint.is_exactly_zero() {
                    continue;
                }
                let mut pass = |partial: &T, operand: Slot| {
                    adjoints[operand] = adjoints[operand].add(&adjoint.mul(partial))
                };
                let partials = &self.partials[self.partial_starts[slot]..];
                match ops[slot] {
                    Op::Linear { ref terms, .. } => terms
                        .iter()
                        .for_each(|(coefficient, term)| pass(coefficient, *term)),
                    Op::Mul(a, b) => {
                        pass(&partials[0], a);
                        pass(&partials[1], b);
                    }
                    ref op => op
                        .operands()
                        .zip(partials)
                        .for_each(|(operand, partial)| pass(partial, operand)),
                }
            }
            for (entry, &column) in self.entries[row.start..].iter_mut().zip(&row.columns) {
                *entry = std::mem::replace(&mut adjoints[column], zero.clone());
            }
        }
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// The variables that output `row` depends on, ascending.
    pub fn columns(&self, row: usize) -> &[usize] {
        &self.rows[row].columns
    }

    /// The entries of output `row`, each with its variable.
    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, &T)> {
        let row = &self.rows[row];
        row.columns.iter().copied().zip(&self.entries[row.start..])
    }
}
