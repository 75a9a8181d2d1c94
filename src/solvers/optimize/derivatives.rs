//! Gradients of a tape's outputs, and the Hessian of a weighted sum of them.
//!
//! Every slot carries its sparse gradient forward. The Hessian is then the sum, over the nonlinear
//! operations, of each one's adjoint times its second derivatives times its operands' gradients.

use super::cholesky::Envelope;
use super::shape::Shape;
use crate::arith::{Binary, Enclosure, Interval, Unary};
use crate::forms::{Differentiable, Op, Slot, Tape};
use std::ops::Range;

/// Beyond this many entries in all gradients together, the optimiser does without derivatives.
const MAX_ENTRIES: usize = 1 << 22;

#[derive(Clone, Debug)]
pub(super) struct Derivatives<'a, T> {
    tape: &'a Tape<T>,
    shapes: Vec<Shape>,
    /// The slots whose gradient depends on the point.
    varying: Vec<Slot>,
    /// Where each slot's gradient lies in `columns` and `entries`.
    spans: Vec<Range<usize>>,
    columns: Vec<usize>,
    entries: Vec<T>,
    values: Vec<T>,
    /// The derivatives by the operands; for a curve, its first and second derivative.
    partials: Vec<[T; 3]>,
    dense: Vec<T>,
    adjoints: Vec<T>,
    zero: T,
}

impl<'a, T: Differentiable + Copy> Derivatives<'a, T> {
    pub fn new(tape: &'a Tape<T>) -> Option<Self> {
        let (ops, zero) = (tape.ops(), T::from_int(0, tape.bits()));
        let (mut spans, mut columns) = (Vec::<Range<usize>>::new(), Vec::new());
        let (mut varies, mut reached) = (Vec::<bool>::new(), Vec::new());
        for (slot, op) in ops.iter().enumerate() {
            reached.clear();
            reached.extend(matches!(op, Op::Variable).then_some(slot));
            op.operands()
                .for_each(|operand| reached.extend(&columns[spans[operand].clone()]));
            reached.sort_unstable();
            reached.dedup();
            spans.push(columns.len()..columns.len() + reached.len());
            columns.extend_from_slice(&reached);
            varies.push(
                op.operands()
                    .any(|operand| varies[operand] || !matches!(op, Op::Linear { .. })),
            );
            if columns.len() > MAX_ENTRIES {
                return None;
            }
        }
        let mut derivatives = Self {
            tape,
            shapes: Shape::all(ops),
            varying: (0..ops.len()).filter(|&slot| varies[slot]).collect(),
            spans,
            entries: vec![zero.int(1); columns.len()],
            columns,
            values: Vec::new(),
            partials: vec![[zero; 3]; ops.len()],
            dense: vec![zero; tape.variable_count()],
            adjoints: vec![zero; ops.len()],
            zero,
        };
        for slot in (tape.variable_count()..ops.len()).filter(|&slot| !varies[slot]) {
            derivatives.chain(slot);
        }
        Some(derivatives)
    }

    pub fn evaluate(&mut self, x: &[T]) {
        self.tape.evaluate(x, &mut self.values);
    }

    /// The value of every slot.
    pub fn values(&self) -> &[T] {
        &self.values
    }

    pub fn output(&self, output: usize) -> T {
        self.values[self.tape.outputs()[output]]
    }

    /// An output's derivatives by the variables that it depends on, in ascending order.
    #[inline]
    pub fn gradient(&self, output: usize) -> impl Iterator<Item = (usize, T)> + Clone {
        self.slot_gradient(self.tape.outputs()[output])
    }

    #[inline]
    fn slot_gradient(&self, slot: Slot) -> impl Iterator<Item = (usize, T)> + Clone {
        let span = self.spans[slot].clone();
        self.columns[span.clone()]
            .iter()
            .copied()
            .zip(self.entries[span].iter().copied())
    }

    /// About how many operations the gradients take, and how many the Hessian.
    pub fn costs(&self) -> (u64, u64) {
        let length = |slot: Slot| self.spans[slot].len() as u64;
        let nonlinear = self
            .varying
            .iter()
            .filter(|&&slot| self.shapes[slot] != Shape::Flat);
        let hessian = nonlinear.map(|&slot| length(slot).pow(2)).sum();
        (
            12 * self.varying.len() as u64 + 2 * self.columns.len() as u64,
            hessian,
        )
    }

    /// Computes the gradients where the tape was last evaluated.
    pub fn differentiate(&mut self) {
        for position in 0..self.varying.len() {
            let slot = self.varying[position];
            let (values, partials) = (&self.values, &mut self.partials[slot]);
            if let Shape::Curve(curve, a) = self.shapes[slot] {
                [partials[0], partials[1]] = curve.derivatives(values[a], values[slot], values);
                let start = self.spans[slot].start;
                for (offset, source) in self.spans[a].clone().enumerate() {
                    self.entries[start + offset] = partials[0].mul(&self.entries[source]);
                }
            } else {
                let mut operand = 0;
                self.tape.ops()[slot].partials(slot, values, |partial| {
                    partials[operand] = partial;
                    operand += 1;
                });
                self.chain(slot);
            }
        }
    }

    /// The chain rule at `slot`.
    fn chain(&mut self, slot: Slot) {
        each_partial(
            &self.tape.ops()[slot],
            self.partials[slot],
            |partial, operand| {
                let span = self.spans[operand].clone();
                for (&column, entry) in self.columns[span.clone()].iter().zip(&self.entries[span]) {
                    self.dense[column] = self.dense[column].add(&partial.mul(entry));
                }
            },
        );
        let span = self.spans[slot].clone();
        for (&column, entry) in self.columns[span.clone()]
            .iter()
            .zip(&mut self.entries[span])
        {
            *entry = std::mem::replace(&mut self.dense[column], self.zero);
        }
    }

    /// For each variable, the first that shares with it a nonlinear operation or one of the first `count` outputs.
    pub fn envelope(&self, count: usize) -> Envelope {
        let mut firsts: Vec<usize> = (0..self.dense.len()).collect();
        let nonlinear = self
            .varying
            .iter()
            .filter(|&&slot| self.shapes[slot] != Shape::Flat);
        for &slot in nonlinear.chain(&self.tape.outputs()[..count]) {
            let columns = &self.columns[self.spans[slot].clone()];
            columns
                .iter()
                .for_each(|&column| firsts[column] = firsts[column].min(columns[0]));
        }
        Envelope::new(firsts)
    }

    /// Writes the lower triangle of the Hessian of the outputs summed with `weights`, laid out by `layout`.
    /// It is meaningful only where the tape is smooth, and after [`Self::differentiate`].
    pub fn hessian(
        &mut self,
        weights: impl Iterator<Item = T>,
        layout: &Envelope,
        hessian: &mut Vec<T>,
    ) {
        hessian.clear();
        hessian.resize(layout.len(), self.zero);
        self.each_adjoint(weights, |this, slot, adjoint| {
            this.add_curvature(slot, adjoint, (layout, hessian))
        });
    }

    /// Visits each operation with the derivative by it of the outputs summed with `weights`, unless that is 0.
    fn each_adjoint(
        &mut self,
        weights: impl Iterator<Item = T>,
        mut visit: impl FnMut(&Self, Slot, T),
    ) {
        self.adjoints.fill(self.zero);
        for (&slot, weight) in self.tape.outputs().iter().zip(weights) {
            self.adjoints[slot] = self.adjoints[slot].add(&weight);
        }
        for &slot in self.varying.iter().rev() {
            let (adjoint, partials) = (self.adjoints[slot], self.partials[slot]);
            if adjoint.is_exactly_zero() {
                continue;
            }
            visit(self, slot, adjoint);
            let mut pass = |partial: T, operand: Slot| {
                self.adjoints[operand] = self.adjoints[operand].add(&adjoint.mul(&partial));
            };
            match self.shapes[slot] {
                Shape::Curve(_, a) => pass(partials[0], a),
                _ => each_partial(&self.tape.ops()[slot], partials, pass),
            }
        }
    }

    fn add_curvature(&self, slot: Slot, adjoint: T, (layout, hessian): (&Envelope, &mut [T])) {
        let [first, second, _] = self.partials[slot];
        match (self.shapes[slot], &self.tape.ops()[slot]) {
            (Shape::Curve(_, a), _) => self.add_square(adjoint.mul(&second), a, layout, hessian),
            (Shape::Product(a, b), _) => self.add_cross(adjoint, a, b, layout, hessian),
            (Shape::Quotient(a, b), _) => {
                let mixed = adjoint.mul(&first.sqr());
                self.add_cross(mixed.neg(), a, b, layout, hessian);
                self.add_square(
                    mixed.add(&mixed).mul(&self.values[slot]),
                    b,
                    layout,
                    hessian,
                );
            }
            (_, &Op::Binary(function @ (Binary::Pow | Binary::Atan2), a, b)) => {
                let (x, y, one) = (self.values[a], self.values[b], adjoint.int(1));
                let [aa, ab, bb] = if function == Binary::Pow {
                    let log = x.unary(Unary::Log);
                    let mixed = self.values[slot].div(&x).mul(&y.mul(&log).add(&one));
                    [first.mul(&y.sub(&one)).div(&x), mixed, second.mul(&log)]
                } else {
                    let twice = first.add(&first).mul(&second);
                    [twice, second.sqr().sub(&first.sqr()), twice.neg()]
                };
                self.add_square(adjoint.mul(&aa), a, layout, hessian);
                self.add_cross(adjoint.mul(&ab), a, b, layout, hessian);
                self.add_square(adjoint.mul(&bb), b, layout, hessian);
            }
            _ => {}
        }
    }

    /// Adds `weight * g g'`, for the gradient `g` of slot `a`.
    #[inline]
    fn add_square(&self, weight: T, a: Slot, layout: &Envelope, hessian: &mut [T]) {
        for (position, (i, left)) in self.slot_gradient(a).enumerate() {
            let (row, factor) = (&mut hessian[layout.at(i, 0)..], weight.mul(&left));
            for (j, right) in self.slot_gradient(a).take(position) {
                row[j] = row[j].add(&factor.mul(&right));
            }
            row[i] = row[i].add(&weight.mul(&left.sqr()));
        }
    }

    /// Adds `weight * (g h' + h g')`, for the gradients of slots `a` and `b`.
    #[inline]
    fn add_cross(&self, weight: T, a: Slot, b: Slot, layout: &Envelope, hessian: &mut [T]) {
        for (i, left) in self.slot_gradient(a) {
            let factor = weight.mul(&left);
            for (j, right) in self.slot_gradient(b) {
                let (entry, term) = (
                    &mut hessian[layout.at(i.max(j), i.min(j))],
                    factor.mul(&right),
                );
                *entry = entry.add(&if i == j { term.add(&term) } else { term });
            }
        }
    }
}

impl Derivatives<'_, Interval> {
    /// Proves the outputs summed with `weights` convex on the box, where the tape is smooth: each term of
    /// the Hessian is a product `g g'` with a factor that is not negative.
    pub fn is_convex(&mut self, weights: impl Iterator<Item = Interval>) -> bool {
        let mut is_convex = true;
        self.each_adjoint(weights, |this, slot, adjoint| {
            is_convex &= match this.shapes[slot] {
                Shape::Flat => true,
                Shape::Curve(..) => (adjoint * this.partials[slot][1]).is_nonnegative(),
                _ => false,
            };
        });
        is_convex
    }
}

/// Visits each operand with the derivative by it. A branch that is not taken leaves no trace.
#[inline]
fn each_partial<T: Differentiable + Copy>(
    op: &Op<T>,
    partials: [T; 3],
    mut visit: impl FnMut(T, Slot),
) {
    match *op {
        Op::Linear { ref terms, .. } => {
            terms.iter().for_each(|&(factor, term)| visit(factor, term))
        }
        Op::Mul(a, b) | Op::Div(a, b) => {
            visit(partials[0], a);
            visit(partials[1], b);
        }
        _ => {
            let taken = partials
                .into_iter()
                .zip(op.operands())
                .filter(|pair| !pair.0.is_exactly_zero());
            taken.for_each(|(partial, operand)| visit(partial, operand));
        }
    }
}
