//! Expressions compiled to a flat list of operations over numbered slots.
//!
//! The first slots hold the variables, and each later one the result of an operation on earlier
//! slots. A subexpression shared by several outputs is computed once. The caller owns the values, so
//! one tape serves many threads, and evaluation allocates nothing.

mod compile;
mod jacobian;
#[cfg(test)]
mod tests;

pub(crate) use jacobian::{Differentiable, Jacobian};

use crate::arith::{Binary, Enclosure, Regularity, Scalar, Unary};

/// The index of an operation, and of its value.
pub(crate) type Slot = usize;

#[derive(Clone, Debug)]
pub(crate) enum Op<T> {
    /// The variable whose number is this slot's.
    Variable,
    Constant(T),
    /// `offset` plus each coefficient times its slot. A zero coefficient still needs its slot defined.
    Linear {
        offset: T,
        terms: Box<[(T, Slot)]>,
    },
    Mul(Slot, Slot),
    Div(Slot, Slot),
    Sqr(Slot),
    /// The exponent is negative or at least 3.
    Powi(Slot, i32),
    Unary(Unary, Slot),
    Binary(Binary, Slot, Slot),
    /// The second slot where the first is at most zero, and the third elsewhere.
    Select(Slot, Slot, Slot),
}

impl<T> Op<T> {
    /// The slots that the operation reads.
    pub fn operands(&self) -> impl Iterator<Item = Slot> {
        let (terms, few, count): (&[(T, Slot)], _, _) = match *self {
            Self::Variable | Self::Constant(_) => (&[], [0; 3], 0),
            Self::Linear { ref terms, .. } => (terms, [0; 3], 0),
            Self::Sqr(a) | Self::Powi(a, _) | Self::Unary(_, a) => (&[], [a, 0, 0], 1),
            Self::Mul(a, b) | Self::Div(a, b) | Self::Binary(_, a, b) => (&[], [a, b, 0], 2),
            Self::Select(a, b, c) => (&[], [a, b, c], 3),
        };
        terms
            .iter()
            .map(|term| term.1)
            .chain(few.into_iter().take(count))
    }
}

impl<T: Scalar> Op<T> {
    /// The value of this operation, which stands at `slot`. A variable keeps the value that it has.
    #[inline]
    pub fn apply(&self, slot: Slot, values: &[T]) -> T {
        match *self {
            Self::Variable => values[slot].clone(),
            Self::Constant(ref value) => value.clone(),
            Self::Linear {
                ref offset,
                ref terms,
            } => terms
                .iter()
                .fold(offset.clone(), |sum, (coefficient, term)| {
                    sum.add(&coefficient.mul(&values[*term]))
                }),
            Self::Mul(a, b) => values[a].mul(&values[b]),
            Self::Div(a, b) => values[a].div(&values[b]),
            Self::Sqr(a) => values[a].sqr(),
            Self::Powi(a, exponent) => values[a].powi(exponent),
            Self::Unary(function, a) => values[a].unary(function),
            Self::Binary(function, a, b) => values[a].binary(function, &values[b]),
            Self::Select(test, a, b) => values[test].select(&values[a], &values[b]),
        }
    }
}

impl<T: Enclosure> Op<T> {
    /// What is proved of this operation on the values of its operands, given what is proved of each.
    pub fn regularity(&self, values: &[T], of_operand: impl Fn(Slot) -> Regularity) -> Regularity {
        let away_from_zero = |a: Slot| {
            if values[a].contains_zero() {
                Regularity::Unknown
            } else {
                Regularity::Smooth
            }
        };
        let own = match *self {
            Self::Div(_, b) => away_from_zero(b),
            Self::Powi(a, exponent) if exponent < 0 => away_from_zero(a),
            Self::Unary(function, a) => values[a].unary_regularity(function),
            Self::Binary(function, a, b) => values[a].binary_regularity(function, &values[b]),
            Self::Select(test, a, b) => {
                let sign = &values[test];
                let branches = if sign.is_negative() {
                    of_operand(a)
                } else if sign.is_positive() {
                    of_operand(b)
                } else if sign.upper().contains_zero() {
                    of_operand(a).min(Regularity::Continuous)
                } else {
                    of_operand(a).min(of_operand(b)).min(Regularity::Defined)
                };
                return branches.min(of_operand(test));
            }
            _ => Regularity::Smooth,
        };
        self.operands().map(of_operand).fold(own, Regularity::min)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Tape<T> {
    ops: Vec<Op<T>>,
    outputs: Vec<Slot>,
    variables: usize,
    bits: u32,
    /// Every operation is analytic on all reals.
    always_smooth: bool,
}

impl<T> Tape<T> {
    pub fn ops(&self) -> &[Op<T>] {
        &self.ops
    }

    /// The slot of each compiled expression. Two may be the same, and one may be a variable's.
    pub fn outputs(&self) -> &[Slot] {
        &self.outputs
    }

    pub fn variable_count(&self) -> usize {
        self.variables
    }

    pub fn bits(&self) -> u32 {
        self.bits
    }

    /// For each output, the slots that it depends on, last first: so its own leads, and variables end the list.
    pub fn cones(&self) -> Vec<Vec<Slot>> {
        let mut reached_by = vec![usize::MAX; self.ops.len()];
        let cone = |(index, &output): (usize, &Slot)| {
            let (mut slots, mut stack) = (Vec::new(), vec![output]);
            while let Some(slot) = stack.pop() {
                if std::mem::replace(&mut reached_by[slot], index) != index {
                    slots.push(slot);
                    stack.extend(self.ops[slot].operands());
                }
            }
            slots.sort_unstable_by(|a, b| b.cmp(a));
            slots
        };
        self.outputs.iter().enumerate().map(cone).collect()
    }
}

impl<T: Scalar> Tape<T> {
    /// Fills `values` with the value of every slot.
    pub fn evaluate(&self, inputs: &[T], values: &mut Vec<T>) {
        assert_eq!(inputs.len(), self.variables, "one input for each variable");
        values.clear();
        values.extend_from_slice(inputs);
        for op in &self.ops[self.variables..] {
            values.push(op.apply(values.len(), values));
        }
    }

    /// The value of each output; for occasional use, as it allocates.
    pub fn output_values(&self, inputs: &[T]) -> Vec<T> {
        let mut values = Vec::with_capacity(self.ops.len());
        self.evaluate(inputs, &mut values);
        self.outputs
            .iter()
            .map(|&slot| values[slot].clone())
            .collect()
    }
}

impl<T: Enclosure> Tape<T> {
    /// Fills `levels` with what is proved of each slot on the box that `values` came from.
    pub fn slot_regularities(&self, values: &[T], levels: &mut Vec<Regularity>) {
        levels.clear();
        for (op, value) in self.ops.iter().zip(values) {
            levels.push(if value.is_empty() {
                Regularity::Unknown
            } else {
                op.regularity(values, |slot| levels[slot])
            });
        }
    }

    /// What is proved of all outputs together, on the box that `values` came from by [`Self::evaluate`].
    pub fn regularity(&self, values: &[T]) -> Regularity {
        if self.outputs.iter().any(|&slot| values[slot].is_empty()) {
            return Regularity::Unknown;
        }
        if self.always_smooth {
            return Regularity::Smooth;
        }
        let mut levels = Vec::with_capacity(self.ops.len());
        self.slot_regularities(values, &mut levels);
        self.outputs
            .iter()
            .map(|&slot| levels[slot])
            .fold(Regularity::Smooth, Regularity::min)
    }
}
