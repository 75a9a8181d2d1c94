//! Reduces every operation of a tape to a few rules on series.

use super::{ANY_DEGREE, Recurrences};
use crate::algebra::{Expr, Node};
use crate::arith::{Binary, Scalar, Unary};
use crate::forms::tape::{Op, Slot, Tape};
use rustc_hash::FxHashMap;

/// How a slot's coefficients of order 1 and above are found. A slot without a rule is a variable or constant.
#[derive(Clone, Debug)]
pub(super) enum Rule {
    /// The terms of the slot's [`Op::Linear`].
    Linear,
    Mul(Slot, Slot),
    Sqr(Slot),
    Div(Slot, Slot),
    Sqrt(Slot),
    /// `t` times the derivative by `t`.
    Rate(Slot),
    /// The derivative is the sum of each slope times the derivative of its argument. Order `k`
    /// reads the slopes up to `k - 1` only, so they may depend on the result.
    Chain(Vec<ChainTerm>),
    /// The second slot where the first is at most zero, and the third elsewhere.
    Branch(Slot, Slot, Slot),
    /// The function's own Taylor coefficients about the value of the slot, by differentiating it.
    Derivatives(Unary, Slot),
    /// The series `outer`, which is about the value of `inner`, of the series `inner`.
    Compose {
        outer: Slot,
        inner: Slot,
    },
}

#[derive(Clone, Copy, Debug)]
pub(super) struct ChainTerm {
    pub argument: Slot,
    /// The [`Rule::Rate`] of the argument.
    pub rate: Slot,
    pub slope: Slot,
}

pub(super) fn derive<T: Scalar>(tape: Tape<T>, degrees: &[usize]) -> Recurrences<T> {
    let mut builder = RuleBuilder {
        tape: &tape,
        helpers: Vec::new(),
        rules: Vec::new(),
        degrees: degrees.to_vec(),
        functions: FxHashMap::default(),
        rates: FxHashMap::default(),
    };
    builder.degrees.resize(tape.ops().len(), 0);
    for (slot, op) in tape.ops().iter().enumerate().skip(tape.variable_count()) {
        builder.define(slot, op);
    }
    let RuleBuilder {
        helpers,
        rules,
        degrees,
        ..
    } = builder;
    Recurrences {
        tape,
        helpers,
        rules,
        degrees,
    }
}

struct RuleBuilder<'a, T> {
    tape: &'a Tape<T>,
    helpers: Vec<Op<T>>,
    rules: Vec<(Slot, Rule)>,
    degrees: Vec<usize>,
    /// The first slot of each function of each argument, so that sine and cosine find each other.
    functions: FxHashMap<(Unary, Slot), Slot>,
    rates: FxHashMap<Slot, Slot>,
}

impl<T: Scalar> RuleBuilder<'_, T> {
    fn define(&mut self, slot: Slot, op: &Op<T>) {
        let degree = op.operands().map(|operand| self.degrees[operand]).max();
        let Some(degree @ 1..) = degree else { return };
        let (rule, degree) = match *op {
            Op::Variable | Op::Constant(_) => return,
            Op::Unary(function, _) if function.is_step() => return,
            Op::Linear { .. } => (Rule::Linear, degree),
            Op::Mul(a, b) => (
                Rule::Mul(a, b),
                self.degrees[a].saturating_add(self.degrees[b]),
            ),
            Op::Sqr(a) => (Rule::Sqr(a), degree.saturating_mul(2)),
            Op::Div(a, b) => (
                Rule::Div(a, b),
                if self.degrees[b] == 0 {
                    degree
                } else {
                    ANY_DEGREE
                },
            ),
            Op::Powi(a, n) if n < 0 => (
                Rule::Div(self.constant(1), self.power(a, n.unsigned_abs())),
                ANY_DEGREE,
            ),
            Op::Powi(a, n) => (
                self.last_product(a, n.unsigned_abs()),
                degree.saturating_mul(n as usize),
            ),
            Op::Unary(Unary::Sqrt, a) => (Rule::Sqrt(a), ANY_DEGREE),
            Op::Unary(Unary::Abs, a) => (Rule::Branch(a, self.linear(0, &[(-1, a)]), a), degree),
            Op::Binary(Binary::Min, a, b) => (
                Rule::Branch(self.linear(0, &[(1, a), (-1, b)]), a, b),
                degree,
            ),
            Op::Binary(Binary::Max, a, b) => (
                Rule::Branch(self.linear(0, &[(1, a), (-1, b)]), b, a),
                degree,
            ),
            Op::Select(test, a, b) => (Rule::Branch(test, a, b), degree),
            // The derivatives of a family name ever more of its members, so the chain ends here.
            Op::Unary(function, a)
                if function.order().is_some() && slot >= self.tape.ops().len() =>
            {
                let outer = self.constant(0);
                self.degrees[outer] = ANY_DEGREE;
                self.rules.push((outer, Rule::Derivatives(function, a)));
                (Rule::Compose { outer, inner: a }, ANY_DEGREE)
            }
            Op::Unary(function, a) => {
                self.functions.entry((function, a)).or_insert(slot);
                return self.chain(slot, &[a], |builder, _| builder.slope(function, a, slot));
            }
            Op::Binary(Binary::Pow, a, b) => {
                return self.chain(slot, &[a, b], |builder, index| {
                    builder.power_slope(a, b, slot, index)
                });
            }
            Op::Binary(Binary::Atan2, y, x) => {
                let [yy, xx] = [y, x].map(|side| self.push(Op::Sqr(side)));
                let norm = self.linear(0, &[(1, yy), (1, xx)]);
                let sides = [x, self.linear(0, &[(-1, y)])];
                return self.chain(slot, &[y, x], |builder, index| {
                    builder.push(Op::Div(sides[index], norm))
                });
            }
        };
        self.degrees[slot] = degree;
        self.rules.push((slot, rule));
    }

    /// Gives `slot` the chain rule, with `slope` making the derivative by the argument of each index.
    fn chain(
        &mut self,
        slot: Slot,
        arguments: &[Slot],
        mut slope: impl FnMut(&mut Self, usize) -> Slot,
    ) {
        let mut moving: Vec<_> = arguments.iter().copied().enumerate().collect();
        moving.retain(|&(_, argument)| self.degrees[argument] > 0);
        let rates: Vec<Slot> = moving
            .iter()
            .map(|&(_, argument)| self.rate(argument))
            .collect();
        // The slopes come after the result, which they may use.
        let position = self.rules.len();
        self.degrees[slot] = ANY_DEGREE;
        self.rules.push((slot, Rule::Chain(Vec::new())));
        let links = moving
            .into_iter()
            .zip(rates)
            .map(|((index, argument), rate)| ChainTerm {
                argument,
                rate,
                slope: slope(self, index),
            });
        let rule = Rule::Chain(links.collect());
        self.rules[position].1 = rule;
    }

    /// The derivative of `function` at `x`, where it has `value`.
    fn slope(&mut self, function: Unary, x: Slot, value: Slot) -> Slot {
        let stand_ins = [Expr::symbol("the argument"), Expr::symbol("the value")];
        let derivative = function.derivative(&stand_ins[0], &stand_ins[1]);
        self.formula(derivative, &[(stand_ins[0], x), (stand_ins[1], value)])
    }

    /// The slot of a short formula, each of whose symbols stands for a slot.
    fn formula(&mut self, expr: Expr, symbols: &[(Expr, Slot)]) -> Slot {
        let bits = self.tape.bits();
        if let Some(&(_, slot)) = symbols.iter().find(|symbol| symbol.0 == expr) {
            return slot;
        } else if !expr.has_symbols() {
            return self.push(Op::Constant(expr.value(bits)));
        }
        let children = expr.node().children();
        let slots: Vec<Slot> = children.map(|child| self.formula(child, symbols)).collect();
        match expr.node() {
            Node::Sum { constant, terms } => {
                let factors = terms.iter().map(|term| T::from_rational(&term.0, bits));
                self.push(Op::Linear {
                    offset: T::from_rational(constant, bits),
                    terms: factors.zip(slots).collect(),
                })
            }
            Node::Product(factors) => {
                let mut product = None;
                for (&(_, exponent), base) in factors.iter().zip(slots) {
                    let power = self.power(base, exponent.unsigned_abs());
                    product = Some(match product {
                        None if exponent > 0 => power,
                        Some(product) if exponent > 0 => self.push(Op::Mul(product, power)),
                        _ => {
                            let above = product.unwrap_or_else(|| self.constant(1));
                            self.push(Op::Div(above, power))
                        }
                    });
                }
                product.unwrap_or_else(|| self.constant(1))
            }
            Node::Unary(function, _) => self.function(*function, slots[0]),
            Node::Binary(function, ..) => self.push(Op::Binary(*function, slots[0], slots[1])),
            Node::Select(..) => self.push(Op::Select(slots[0], slots[1], slots[2])),
            _ => self.push(Op::Constant(expr.value(bits))),
        }
    }

    /// The derivative of `value = base^exponent` by the base (index 0) or by the exponent.
    fn power_slope(&mut self, base: Slot, exponent: Slot, value: Slot, index: usize) -> Slot {
        let factors = if index == 0 {
            (exponent, self.push(Op::Div(value, base)))
        } else {
            (value, self.function(Unary::Log, base))
        };
        self.push(Op::Mul(factors.0, factors.1))
    }

    /// The last step of raising `base` to an `exponent` of at least 2 by repeated squaring.
    fn last_product(&mut self, base: Slot, exponent: u32) -> Rule {
        if exponent.is_multiple_of(2) {
            Rule::Sqr(self.power(base, exponent / 2))
        } else {
            Rule::Mul(self.power(base, exponent - 1), base)
        }
    }

    fn power(&mut self, base: Slot, exponent: u32) -> Slot {
        match exponent {
            1 => base,
            2 => self.push(Op::Sqr(base)),
            _ => match i32::try_from(exponent) {
                Ok(exponent) => self.push(Op::Powi(base, exponent)),
                Err(_) => {
                    let half = self.power(base, exponent / 2);
                    self.push(Op::Sqr(half))
                }
            },
        }
    }

    fn function(&mut self, function: Unary, argument: Slot) -> Slot {
        match self.functions.get(&(function, argument)) {
            Some(&slot) => slot,
            None => self.push(Op::Unary(function, argument)),
        }
    }

    fn rate(&mut self, argument: Slot) -> Slot {
        if let Some(&slot) = self.rates.get(&argument) {
            return slot;
        }
        let slot = self.constant(0);
        self.degrees[slot] = self.degrees[argument];
        self.rules.push((slot, Rule::Rate(argument)));
        self.rates.insert(argument, slot);
        slot
    }

    fn linear(&mut self, offset: i64, terms: &[(i64, Slot)]) -> Slot {
        let int = |value| T::from_int(value, self.tape.bits());
        let terms = terms
            .iter()
            .map(|&(factor, slot)| (int(factor), slot))
            .collect();
        self.push(Op::Linear {
            offset: int(offset),
            terms,
        })
    }

    fn constant(&mut self, value: i64) -> Slot {
        self.push(Op::Constant(T::from_int(value, self.tape.bits())))
    }

    fn push(&mut self, op: Op<T>) -> Slot {
        let slot = self.degrees.len();
        self.degrees.push(0);
        self.helpers.push(op.clone());
        self.define(slot, &op);
        slot
    }
}
