//! Bounds the analytic continuation of an integrand on a rectangle of the complex plane.
//!
//! An operation gives `None` unless it is proved analytic on its whole rectangle. A function with
//! kinks or jumps continues as the branch that it takes on the real interval.

use crate::arith::{Binary, Complex, Enclosure, Unary};
use crate::forms::{Op, Slot, Tape};

pub(super) type Rectangle<E> = Complex<E>;

impl<E: Enclosure> Rectangle<E> {
    fn int(&self, value: i64) -> Self {
        Self::real(self.re.int(value))
    }

    fn scaled(&self, factor: &E) -> Self {
        self.map(|part| part.mul(factor))
    }

    fn half(&self) -> Self {
        self.scaled(&self.re.span(0.5, 0.5))
    }

    fn times_i(&self) -> Self {
        Self {
            re: self.im.neg(),
            im: self.re.clone(),
        }
    }

    fn recip(&self) -> Option<Self> {
        let inverse = Some(self.norm()).filter(E::is_positive)?.powi(-1);
        let limit = inverse.unary(Unary::Sqrt);
        let part = |part: E| part.mul(&inverse).intersect(&limit.hull(&limit.neg()));
        Some(Self {
            re: part(self.re.clone()),
            im: part(self.im.neg()),
        })
    }

    fn over(&self, other: &Self) -> Option<Self> {
        Some(self.mul(&other.recip()?))
    }

    fn powi(&self, exponent: i32) -> Option<Self> {
        let base = if exponent < 0 {
            self.recip()?
        } else {
            self.clone()
        };
        Some(base.pow(exponent.unsigned_abs()))
    }

    fn exp(&self) -> Self {
        Self {
            re: self.im.unary(Unary::Cos),
            im: self.im.unary(Unary::Sin),
        }
        .scaled(&self.re.unary(Unary::Exp))
    }

    /// The principal branch, off its cut.
    fn log(&self) -> Option<Self> {
        (self.re.is_positive() || !self.im.contains_zero()).then(|| Self {
            re: self.norm().unary(Unary::Log).scaled(0.5),
            im: self.im.binary(Binary::Atan2, &self.re),
        })
    }

    fn sqrt(&self) -> Option<Self> {
        Some(self.log()?.half().exp())
    }

    fn sin(&self) -> Self {
        Self {
            re: self.re.unary(Unary::Sin).mul(&self.im.unary(Unary::Cosh)),
            im: self.re.unary(Unary::Cos).mul(&self.im.unary(Unary::Sinh)),
        }
    }

    fn cos(&self) -> Self {
        Self {
            re: self.re.unary(Unary::Cos).mul(&self.im.unary(Unary::Cosh)),
            im: self
                .re
                .unary(Unary::Sin)
                .mul(&self.im.unary(Unary::Sinh))
                .neg(),
        }
    }

    fn unary(&self, function: Unary) -> Option<Self> {
        use Unary::*;
        let one = self.int(1);
        // An odd function, through its twin on the imaginary axis.
        let turned = |twin| Some(self.times_i().unary(twin)?.times_i().neg());
        match function {
            Tanh | Asinh if self.re.is_negative() => Some(self.neg().unary(function)?.neg()),
            Sqrt => self.sqrt(),
            Exp => Some(self.exp()),
            Log => self.log(),
            Sin => Some(self.sin()),
            Cos => Some(self.cos()),
            Tan => self.sin().over(&self.cos()),
            Cot => self.cos().over(&self.sin()),
            Sinh => turned(Sin),
            Cosh => Some(self.times_i().cos()),
            Tanh => Some(
                self.int(2)
                    .over(&one.add(&self.add(self).neg().exp()))?
                    .sub(&one),
            ),
            Asinh => self.add(&self.sqr().add(&one).sqrt()?).log(),
            Acosh => self
                .add(&self.sub(&one).sqrt()?.mul(&self.add(&one).sqrt()?))
                .log(),
            Atanh => Some(one.add(self).log()?.sub(&one.sub(self).log()?).half()),
            Asin => turned(Asinh),
            Acos => Some(
                Self::real(E::pi(self.re.bits()))
                    .half()
                    .sub(&turned(Asinh)?),
            ),
            Atan => turned(Atanh),
            _ => None,
        }
    }
}

/// Its upper end bounds the absolute value of the output of `tape` where the first
/// variable ranges over `region`. `real` holds every slot's values on the real interval inside the
/// region, where the output must be defined.
pub(super) fn bound<E: Enclosure>(tape: &Tape<E>, real: &[E], region: Rectangle<E>) -> Option<E> {
    let mut values = Vec::with_capacity(real.len());
    values.push(Some(region));
    for (slot, op) in tape.ops().iter().enumerate().skip(1) {
        values.push(continuation(op, slot, real, &values));
    }
    let Rectangle { re, im } = values[tape.outputs()[0]].as_ref()?;
    Some(re.unary(Unary::Abs).add(&im.unary(Unary::Abs))).filter(E::is_bounded)
}

fn continuation<E: Enclosure>(
    op: &Op<E>,
    slot: Slot,
    real: &[E],
    values: &[Option<Rectangle<E>>],
) -> Option<Rectangle<E>> {
    let of = |slot: Slot| values[slot].as_ref();
    // At a kink both branches agree, so the sign need not be strict.
    let by_sign =
        |test: &E, negative: Option<Rectangle<E>>, positive: Option<Rectangle<E>>| match test {
            test if test.is_nonnegative() => positive,
            test if test.neg().is_nonnegative() => negative,
            _ => None,
        };
    match *op {
        Op::Variable | Op::Constant(_) => Some(Rectangle::real(real[slot].clone())),
        Op::Linear {
            ref offset,
            ref terms,
        } => {
            let mut present = terms
                .iter()
                .filter(|(factor, _)| !(factor.is_point() && factor.contains_zero()));
            present.try_fold(Rectangle::real(offset.clone()), |sum, (factor, term)| {
                Some(sum.add(&of(*term)?.scaled(factor)))
            })
        }
        Op::Mul(a, b) => Some(of(a)?.mul(of(b)?)),
        Op::Div(a, b) => of(a)?.over(of(b)?),
        Op::Sqr(a) => Some(of(a)?.sqr()),
        Op::Powi(a, exponent) => of(a)?.powi(exponent),
        Op::Unary(Unary::Abs, a) => by_sign(&real[a], of(a).map(Rectangle::neg), of(a).cloned()),
        Op::Unary(function, _) if function.is_step() => real[slot]
            .is_point()
            .then(|| Rectangle::real(real[slot].clone())),
        Op::Unary(function, a) => of(a)?.unary(function),
        Op::Binary(Binary::Pow, a, b) => Some(of(a)?.log()?.mul(of(b)?).exp()),
        Op::Binary(Binary::Min, a, b) => {
            by_sign(&real[a].sub(&real[b]), of(a).cloned(), of(b).cloned())
        }
        Op::Binary(Binary::Max, a, b) => {
            by_sign(&real[a].sub(&real[b]), of(b).cloned(), of(a).cloned())
        }
        Op::Binary(Binary::Atan2, y, x) if real[x].is_positive() => {
            of(y)?.over(of(x)?)?.unary(Unary::Atan)
        }
        Op::Binary(Binary::Atan2, y, x) => {
            let quarter_turn = E::pi(real[y].bits())
                .mul(&real[y].unary(Unary::Sign))
                .scaled(0.5);
            let rest = of(x)?.over(of(y)?)?.unary(Unary::Atan)?;
            Some(Rectangle::real(quarter_turn).sub(&rest))
        }
        Op::Select(test, _, b) if real[test].is_positive() => of(b).cloned(),
        Op::Select(test, a, _) => of(a).filter(|_| real[test].neg().is_nonnegative()).cloned(),
    }
}
