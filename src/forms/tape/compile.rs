//! From the expression graph to a tape.

use super::{Op, Slot, Tape};
use crate::algebra::{Expr, Node};
use crate::arith::{Defined, Scalar};
use rustc_hash::FxHashMap;

impl<T: Scalar> Tape<T> {
    /// Compiles `exprs` as functions of `variables`, with constants enclosed at `bits` bits.
    ///
    /// A variable may be any subexpression, such as an uncertain coefficient. A symbol that is not
    /// among `variables` stands for an unknown real constant.
    pub fn compile(exprs: &[Expr], variables: &[Expr], bits: u32) -> Self {
        let mut compiler = Compiler {
            ops: vec![Op::Variable; variables.len()],
            slots: variables.iter().copied().zip(0..).collect(),
            constants: FxHashMap::default(),
            shared: FxHashMap::default(),
            bits,
        };
        for expr in Expr::postorder_where(exprs, |expr| expr.as_rational().is_none()) {
            compiler.visit(expr);
        }
        let outputs = exprs.iter().map(|&expr| compiler.slot(expr)).collect();
        let mut tape = Self {
            ops: compiler.ops,
            outputs,
            variables: variables.len(),
            bits,
            always_smooth: false,
        };
        tape.remove_unused_ops();
        tape.always_smooth = tape.ops.iter().all(is_always_smooth);
        tape
    }

    fn remove_unused_ops(&mut self) {
        let mut used = vec![false; self.ops.len()];
        used[..self.variables].fill(true);
        self.outputs.iter().for_each(|&slot| used[slot] = true);
        for (slot, op) in self.ops.iter().enumerate().rev() {
            if used[slot] {
                op.operands().for_each(|operand| used[operand] = true);
            }
        }
        let moved: Vec<Slot> = used
            .iter()
            .scan(0, |next, &used| {
                Some(std::mem::replace(next, *next + usize::from(used)))
            })
            .collect();
        let mut used = used.into_iter();
        self.ops.retain(|_| used.next() == Some(true));
        let renumber = |slot: &mut Slot| *slot = moved[*slot];
        self.outputs.iter_mut().for_each(renumber);
        for op in &mut self.ops {
            match op {
                Op::Variable | Op::Constant(_) => {}
                Op::Linear { terms, .. } => terms.iter_mut().for_each(|term| renumber(&mut term.1)),
                Op::Sqr(a) | Op::Powi(a, _) | Op::Unary(_, a) => renumber(a),
                Op::Mul(a, b) | Op::Div(a, b) | Op::Binary(_, a, b) => {
                    [a, b].into_iter().for_each(renumber)
                }
                Op::Select(a, b, c) => [a, b, c].into_iter().for_each(renumber),
            }
        }
    }
}

fn is_always_smooth<T>(op: &Op<T>) -> bool {
    match op {
        Op::Div(..) | Op::Binary(..) | Op::Select(..) => false,
        Op::Powi(_, exponent) => *exponent > 0,
        Op::Unary(function, _) => function.defined() == Defined::Everywhere,
        _ => true,
    }
}

/// The steps of a product, which monomials share although the graph has no node for them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum PartialProduct {
    Mul(Slot, Slot),
    Div(Slot, Slot),
    Power(Slot, i32),
}

struct Compiler<T> {
    ops: Vec<Op<T>>,
    slots: FxHashMap<Expr, Slot>,
    constants: FxHashMap<Expr, T>,
    shared: FxHashMap<PartialProduct, Slot>,
    bits: u32,
}

impl<T: Scalar> Compiler<T> {
    fn visit(&mut self, expr: Expr) {
        if self.slots.contains_key(&expr) {
            return;
        }
        // A constant that may be undefined stays an operation, so that its regularity is checked.
        if expr.is_total() && expr.node().children().all(|child| self.is_constant(child)) {
            let value = expr.node().apply(self.bits, |child| self.constant(child));
            self.constants.insert(
                expr,
                value.unwrap_or_else(|| T::from_ends(None, None, self.bits)),
            );
            return;
        }
        let slot = match *expr.node() {
            Node::Sum {
                ref constant,
                ref terms,
            } => self.sum(constant, terms),
            Node::Product(ref factors) => match self.product(factors) {
                (Some(coefficient), slot) => self.push(Op::Linear {
                    offset: self.int(0),
                    terms: [(coefficient, slot)].into(),
                }),
                (None, slot) => slot,
            },
            Node::Unary(function, a) => {
                let a = self.slot(a);
                self.push(Op::Unary(function, a))
            }
            Node::Binary(function, a, b) => {
                let [a, b] = [a, b].map(|operand| self.slot(operand));
                self.push(Op::Binary(function, a, b))
            }
            Node::Select(test, a, b) => {
                let [test, a, b] = [test, a, b].map(|operand| self.slot(operand));
                self.push(Op::Select(test, a, b))
            }
            _ => unreachable!("leaves are variables or constants"),
        };
        self.slots.insert(expr, slot);
    }

    fn is_constant(&self, expr: Expr) -> bool {
        expr.as_rational().is_some() || self.constants.contains_key(&expr)
    }

    fn constant(&self, expr: Expr) -> T {
        expr.as_rational().map_or_else(
            || self.constants[&expr].clone(),
            |value| T::from_rational(value, self.bits),
        )
    }

    fn int(&self, value: i64) -> T {
        T::from_int(value, self.bits)
    }

    /// The slot of a visited expression; a constant gets one when it first needs it.
    fn slot(&mut self, expr: Expr) -> Slot {
        if let Some(&slot) = self.slots.get(&expr) {
            return slot;
        }
        let slot = self.push(Op::Constant(self.constant(expr)));
        self.slots.insert(expr, slot);
        slot
    }

    fn push(&mut self, op: Op<T>) -> Slot {
        self.ops.push(op);
        self.ops.len() - 1
    }

    fn step(&mut self, step: PartialProduct) -> Slot {
        let op = match step {
            PartialProduct::Power(a, 1) => return a,
            PartialProduct::Power(a, 2) => Op::Sqr(a),
            PartialProduct::Power(a, exponent) => Op::Powi(a, exponent),
            PartialProduct::Mul(a, b) => Op::Mul(a, b),
            PartialProduct::Div(a, b) => Op::Div(a, b),
        };
        *self.shared.entry(step).or_insert_with(|| {
            self.ops.push(op);
            self.ops.len() - 1
        })
    }

    /// Constant factors move into the coefficients, and terms that then share a slot are added up.
    fn sum(&mut self, constant: &rug::Rational, parts: &[(rug::Rational, Expr)]) -> Slot {
        let mut offset = (!constant.is_zero()).then(|| T::from_rational(constant, self.bits));
        let mut terms: Vec<(T, Slot)> = Vec::with_capacity(parts.len());
        for (factor, part) in parts {
            let factor = T::from_rational(factor, self.bits);
            if self.is_constant(*part) {
                let value = factor.mul(&self.constant(*part));
                offset = Some(offset.map_or_else(|| value.clone(), |sum| sum.add(&value)));
                continue;
            }
            let slot = self.slot(*part);
            terms.push(match (part.node(), &self.ops[slot]) {
                (Node::Product(factors), Op::Linear { .. }) => {
                    let (coefficient, slot) = self.product(factors);
                    (
                        coefficient.map_or_else(|| factor.clone(), |c| c.mul(&factor)),
                        slot,
                    )
                }
                _ => (factor, slot),
            });
        }
        terms.sort_by_key(|term| term.1);
        terms.dedup_by(|(factor, slot), (total, kept)| {
            if slot == kept {
                *total = total.add(factor);
            }
            slot == kept
        });
        self.push(Op::Linear {
            offset: offset.unwrap_or_else(|| self.int(0)),
            terms: terms.into(),
        })
    }

    /// A product as its constant factor, if it has one, and the slot of the rest.
    fn product(&mut self, factors: &[(Expr, i32)]) -> (Option<T>, Slot) {
        let mut coefficient: Option<T> = None;
        let mut powers: Vec<(Slot, i32)> = Vec::with_capacity(factors.len());
        for &(base, exponent) in factors {
            if self.is_constant(base) && (exponent > 0 || base.is_never_zero()) {
                let power = self.constant(base).powi(exponent);
                coefficient = Some(coefficient.map_or_else(|| power.clone(), |c| c.mul(&power)));
            } else {
                powers.push((self.slot(base), exponent));
            }
        }
        powers.sort_unstable();
        let poles = self.cancel_keeping_poles(&mut powers);
        let (above, below): (Vec<_>, Vec<_>) = powers.into_iter().partition(|power| power.1 > 0);
        let slot = match (self.chain(&above), below.as_slice()) {
            (None, &[(base, exponent)]) => self.step(PartialProduct::Power(base, exponent)),
            (numerator, _) => {
                let numerator = numerator.unwrap_or_else(|| self.slot(Expr::from(1)));
                self.chain(&below).map_or(numerator, |denominator| {
                    self.step(PartialProduct::Div(numerator, denominator))
                })
            }
        };
        if poles.is_empty() {
            return (coefficient, slot);
        }
        let terms = poles
            .into_iter()
            .map(|pole| (self.int(0), pole))
            .chain([(self.int(1), slot)])
            .collect();
        (
            coefficient,
            self.push(Op::Linear {
                offset: self.int(0),
                terms,
            }),
        )
    }

    /// Turns `x^3 / x` into the tighter `x^2`, and returns the slots, like `1/x`, that must be defined.
    fn cancel_keeping_poles(&mut self, powers: &mut Vec<(Slot, i32)>) -> Vec<Slot> {
        let mut poles = Vec::new();
        powers.dedup_by(|&mut (base, exponent), kept| {
            let cancels = *kept == (base, -1) && exponent > 0;
            if cancels {
                poles.push(self.step(PartialProduct::Power(base, -1)));
                kept.1 += exponent;
            }
            cancels
        });
        powers.retain(|power| power.1 != 0);
        poles
    }

    /// The product of the powers, with each exponent made positive.
    fn chain(&mut self, powers: &[(Slot, i32)]) -> Option<Slot> {
        powers.iter().fold(None, |product, &(base, exponent)| {
            let power = self.step(PartialProduct::Power(base, exponent.saturating_abs()));
            Some(product.map_or(power, |product| {
                self.step(PartialProduct::Mul(product, power))
            }))
        })
    }
}
