//! How a rounded interval was computed, from which its exact ends can be found again.
//!
//! Arithmetic rounds outward, which is harmless for an enclosure. But a wider domain has another
//! integral and more roots, so a domain redoes the steps on exact constants.

use super::{IntervalValue, Value};
use crate::algebra::Expr;
use crate::arith::{Binary, Monotone, Unary};
use crate::lang::limits;
use crate::lang::syntax::{Comparison, Operator};
use std::rc::Rc;

#[derive(Clone)]
pub(crate) enum Origin {
    /// The interval means just its ends, as a solver's result does.
    Given,
    /// The same, with more digits than were asked for. Text shows this many.
    Abridged(usize),
    Constant(Expr),
    Computed(Rc<Computation>),
    /// There were too many steps to remember.
    Lost,
}

pub(crate) struct Computation {
    step: Step,
    first: Operand,
    second: Option<Operand>,
    /// With those of the operands.
    steps: usize,
}

enum Operand {
    Given(IntervalValue),
    Rounded(Origin),
}

#[derive(Clone, Copy)]
pub(crate) enum Step {
    Negate,
    Operate(Operator),
    Power(i32),
    Unary(Unary),
    Binary(Binary),
    Hull,
    Intersect,
    /// From the lower end of one operand to the upper end of the other.
    Between,
}

/// Two constants or infinities.
pub(super) type Ends = [Value; 2];

impl Origin {
    pub fn of(step: Step, operands: &[&IntervalValue]) -> Self {
        let [first, others @ ..] = operands else {
            return Self::Given;
        };
        let mut steps = 1;
        for operand in operands {
            match operand.origin() {
                Self::Computed(computation) => steps += computation.steps,
                Self::Lost => return Self::Lost,
                Self::Given | Self::Abridged(_) | Self::Constant(_) => {}
            }
        }
        if steps > limits::REMEMBERED_STEPS {
            return Self::Lost;
        }
        let kept = |&operand: &&IntervalValue| match operand.origin() {
            Self::Given | Self::Abridged(_) => Operand::Given(operand.clone()),
            origin => Operand::Rounded(origin.clone()),
        };
        Self::Computed(Rc::new(Computation {
            step,
            first: kept(first),
            second: others.first().map(kept),
            steps,
        }))
    }

    pub(super) fn ends(&self, bits: u32) -> Option<Ends> {
        let computation = match self {
            Self::Computed(computation) => computation,
            Self::Constant(expr) => return Some([(*expr).into(), (*expr).into()]),
            Self::Given | Self::Abridged(_) | Self::Lost => return None,
        };
        let ends = |operand: &Operand| match operand {
            Operand::Given(interval) => interval.end_values().ok(),
            Operand::Rounded(origin) => origin.ends(bits),
        };
        let x = ends(&computation.first)?;
        let y = computation.second.as_ref().map_or(Some(x.clone()), ends)?;
        Exactly { bits }.apply(computation.step, &x, &y)
    }
}

/// Interval arithmetic without rounding. It gives `None` where it cannot tell.
#[derive(Clone, Copy)]
struct Exactly {
    bits: u32,
}

impl Exactly {
    /// A step with one operand has it twice.
    fn apply(self, step: Step, x: &Ends, y: &Ends) -> Option<Ends> {
        let by_ends = |lower, upper| {
            Some([
                x[0].binary(lower, &y[0], self.bits).ok()?,
                x[1].binary(upper, &y[1], self.bits).ok()?,
            ])
        };
        match step {
            Step::Negate => negated(x),
            Step::Operate(Operator::Add) => self.sum(x, y),
            Step::Operate(Operator::Subtract) => self.sum(x, &negated(y)?),
            Step::Operate(Operator::Multiply) => self.corners(x, y, Self::times),
            Step::Operate(Operator::Divide) => self.corners(x, &self.reciprocal(y)?, Self::times),
            Step::Power(exponent) => self.power(x, exponent),
            Step::Unary(function) => self.image(function, x),
            Step::Binary(Binary::Pow) if self.has_powers(x, y)? => {
                self.corners(x, y, |this, a, b| a.power(b, this.bits).ok())
            }
            Step::Binary(function @ (Binary::Min | Binary::Max)) => by_ends(function, function),
            Step::Hull => by_ends(Binary::Min, Binary::Max),
            Step::Intersect => by_ends(Binary::Max, Binary::Min)
                .filter(|[lo, hi]| self.is(lo, Comparison::AtMost, hi.clone()) == Some(true)),
            Step::Between => Some([x[0].clone(), y[1].clone()]),
            Step::Operate(Operator::PlusMinus) | Step::Binary(_) => None,
        }
    }

    fn is(self, a: &Value, comparison: Comparison, b: impl Into<Value>) -> Option<bool> {
        let answer = a.compare(comparison, &b.into(), self.bits).ok()?;
        answer.decided().ok()
    }

    /// Whether `x^y` is defined throughout.
    fn has_powers(self, x: &Ends, y: &Ends) -> Option<bool> {
        Some(
            self.is(&x[0], Comparison::Above, 0)?
                || (x[0].is_zero() && self.is(&y[0], Comparison::Above, 0)?),
        )
    }

    fn sum(self, x: &Ends, y: &Ends) -> Option<Ends> {
        let end = |side: usize| x[side].operate(Operator::Add, &y[side], self.bits).ok();
        Some([end(0)?, end(1)?])
    }

    /// The product of two ends, where zero times infinity is zero.
    fn times(self, a: &Value, b: &Value) -> Option<Value> {
        if a.is_zero() || b.is_zero() {
            return Some(0.into());
        }
        if !a.is_infinite() && !b.is_infinite() {
            return a.operate(Operator::Multiply, b, self.bits).ok();
        }
        let [a, b] = [a, b].map(|factor| self.is(factor, Comparison::Below, 0));
        Some(Value::Infinity { negative: a? != b? })
    }

    fn hull(self, values: &[Value]) -> Option<Ends> {
        let extreme = |function| {
            let keep = |best: Value, next| best.binary(function, next, self.bits).ok();
            values.iter().try_fold(values[0].clone(), keep)
        };
        Some([extreme(Binary::Min)?, extreme(Binary::Max)?])
    }

    /// The range of a function that is monotone in each argument while the other is fixed.
    fn corners(
        self,
        x: &Ends,
        y: &Ends,
        function: fn(Self, &Value, &Value) -> Option<Value>,
    ) -> Option<Ends> {
        let values = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(i, j)| function(self, &x[i], &y[j]));
        self.hull(&values.into_iter().collect::<Option<Vec<_>>>()?)
    }

    fn reciprocal(self, [lo, hi]: &Ends) -> Option<Ends> {
        let inverse = |end: &Value, negative| match end.is_zero() {
            true => Some(Value::Infinity { negative }),
            false => Value::from(1)
                .operate(Operator::Divide, end, self.bits)
                .ok(),
        };
        if self.is(lo, Comparison::Below, 0)? && self.is(hi, Comparison::Above, 0)? {
            return Some([Value::end(None, true), Value::end(None, false)]);
        }
        if lo.is_zero() && hi.is_zero() {
            return None;
        }
        Some([inverse(hi, true)?, inverse(lo, false)?])
    }

    fn power(self, x: &Ends, exponent: i32) -> Option<Ends> {
        let size = exponent.unsigned_abs();
        let raised = |end: &Value| match end {
            Value::Infinity { .. } if size > 0 => Some(end.clone()),
            _ => end.power(&size.into(), self.bits).ok(),
        };
        let [lo, hi] = match size % 2 {
            0 => self.image(Unary::Abs, x)?,
            _ => x.clone(),
        };
        let power = [raised(&lo)?, raised(&hi)?];
        match exponent < 0 {
            true => self.reciprocal(&power),
            false => Some(power),
        }
    }

    fn image(self, function: Unary, x: &Ends) -> Option<Ends> {
        let pi = Expr::pi();
        let at_ends = |x: &Ends| {
            let [lo, hi] = [0, 1].map(|side| self.at_end(function, x, side));
            Some([lo?, hi?])
        };
        match function {
            Unary::Abs => {
                let [least, greatest] = self.hull(&[x[0].clone(), x[1].negated().ok()?])?;
                let least_size = greatest.binary(Binary::Max, &0.into(), self.bits).ok()?;
                Some([least_size, least.negated().ok()?])
            }
            Unary::Sin | Unary::Cos => {
                let peak = if function == Unary::Sin {
                    pi / 2
                } else {
                    Expr::from(0)
                };
                let is_bounded = !x.iter().any(Value::is_infinite);
                let mut values = if is_bounded {
                    at_ends(x)?.into()
                } else {
                    Vec::new()
                };
                for (place, value) in [(peak, 1), (peak + pi, -1)] {
                    values.extend(self.reaches(x, place, pi * 2)?.then(|| value.into()));
                }
                self.hull(&values)
            }
            Unary::Tan if self.reaches(x, pi / 2, pi)? => None,
            Unary::Cot if self.reaches(x, pi, pi)? => None,
            Unary::Tan => at_ends(x),
            Unary::Cot => self.hull(&at_ends(x)?),
            _ => match function.monotone() {
                Monotone::Rising => at_ends(x),
                Monotone::Falling => self.hull(&at_ends(x)?),
                Monotone::AwayFromZero => at_ends(&self.image(Unary::Abs, x)?),
                Monotone::Gentle(_) | Monotone::Unknown => None,
            },
        }
    }

    /// The value of a monotone `function` at one end of `x`, or its limit at the edge of its domain.
    fn at_end(self, function: Unary, x: &Ends, side: usize) -> Option<Value> {
        use Unary::{Acosh, Asinh, Cosh, Exp, Log, Sinh, Sqrt};
        let end = &x[side];
        let starts_below = |edge| side == 0 && self.is(end, Comparison::AtMost, edge) == Some(true);
        match function {
            Sqrt if starts_below(0) => Some(0.into()),
            Log if starts_below(0) => Some(Value::end(None, true)),
            Acosh if starts_below(1) => Some(0.into()),
            Exp if side == 0 && end.is_infinite() => Some(0.into()),
            Sqrt | Log | Acosh | Exp | Sinh | Cosh | Asinh if end.is_infinite() => {
                Some(end.clone())
            }
            _ => end.unary(function, self.bits).ok(),
        }
    }

    /// Whether `x` holds `place` plus a whole multiple of `period`.
    fn reaches(self, x: &Ends, place: Expr, period: Expr) -> Option<bool> {
        if x.iter().any(Value::is_infinite) {
            return Some(true);
        }
        let turns = |end: &Value, rounding| {
            let turns = Value::from((end.to_expr().ok()? - place) / period);
            turns.unary(rounding, self.bits).ok()?.as_rational()
        };
        Some(turns(&x[0], Unary::Ceil)? <= turns(&x[1], Unary::Floor)?)
    }
}

fn negated([lo, hi]: &Ends) -> Option<Ends> {
    Some([hi.negated().ok()?, lo.negated().ok()?])
}
