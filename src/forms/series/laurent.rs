//! Series with a power of `x - x0` in front, and each operation on them.
//!
//! Each node becomes `(x - x0)^order` times a series. Leading coefficients that are exactly zero move
//! into `order`, so that a quotient never divides by zero. The same shift is valid over an interval
//! around `x0`: if `g(x0) = 0`, coefficient `k` of `g(x)/(x - x0)` is a weighted mean of coefficient
//! `k + 1` of `g` between `x0` and `x`.

use super::SeriesError;
use super::samples::Samples;
use super::{ANY_DEGREE, Recurrences, Series};
use crate::algebra::{Expr, MemoryGauge, Node};
use crate::arith::{BigInterval, Binary, Enclosure, Regularity, Scalar, Unary};
use crate::budget::{Budget, Stop};
use crate::forms::tape::Tape;
use rug::Rational;
use rustc_hash::{FxHashMap, FxHashSet};

/// The precision at which an exact number is told from a singular one.
pub(super) const CHECK_BITS: u32 = 512;
/// The bytes that the exact coefficients of one expansion may take.
const MAX_MEMORY: usize = 1 << 30;

/// `(x - x0)^order` times a truncated series.
#[derive(Clone)]
pub(super) struct Laurent {
    pub order: i64,
    /// The coefficients at `x0`.
    pub exact: Vec<Expr>,
    /// As many coefficients over the interval, if there is one.
    pub wide: Vec<BigInterval>,
}

impl Laurent {
    /// The first order whose coefficient is not known.
    fn known(&self) -> i64 {
        self.order.saturating_add(self.exact.len() as i64)
    }

    fn shifted(mut self, orders: i64) -> Self {
        self.order = self.order.saturating_add(orders);
        self
    }
}

pub(super) struct LaurentExpander<'a> {
    pub point: Expr,
    pub range: Option<&'a BigInterval>,
    pub length: usize,
    pub budget: &'a Budget,
    pub memory: MemoryGauge,
    pub samples: &'a Samples,
}

/// A stand-in for the operand of this index.
fn operand(index: usize) -> Expr {
    Expr::indexed("operand", &[index as i64])
}

impl LaurentExpander<'_> {
    pub(super) fn run(&self, f: Expr, variable: Expr) -> Result<Laurent, SeriesError> {
        // A branch that is not taken may fail, so failures are kept until they are needed.
        let mut done: FxHashMap<Expr, Result<Laurent, SeriesError>> = FxHashMap::default();
        let mut moving = FxHashSet::from_iter([variable]);
        for expr in Expr::postorder(&[f]) {
            if expr.node().children().any(|child| moving.contains(&child)) {
                moving.insert(expr);
            }
            let series = if expr == variable {
                Ok(self.line(self.point, self.range.cloned(), 1))
            } else if expr.has_symbols() && !moving.contains(&expr) && self.range.is_none() {
                // A function of the other symbols may have what kinks it likes.
                Ok(self.constant(expr))
            } else {
                self.node(expr, |child| done[&child].as_ref().map_err(|error| *error))
            };
            if let Err(error @ SeriesError::Stopped(_)) = series {
                return Err(error);
            }
            done.insert(
                expr,
                series.map(|series| self.without_leading_zeros(series)),
            );
        }
        done[&f].clone()
    }

    /// Moves each leading coefficient that is proved zero, however it is written, into the order.
    fn without_leading_zeros(&self, mut series: Laurent) -> Laurent {
        let is_zero = |coefficient: &&Expr| {
            coefficient.is_zero()
                || (self.samples.may_be_zero(**coefficient) && coefficient.is_zero_where_defined())
        };
        let zeros = series.exact.iter().take_while(is_zero).count();
        series.exact.drain(..zeros);
        series.wide.drain(..zeros.min(series.wide.len()));
        series.shifted(zeros as i64)
    }

    /// The series `value + slope * t`, where the value over the interval is `wide`.
    fn line(&self, value: Expr, wide: Option<BigInterval>, slope: i64) -> Laurent {
        fn padded<T: Scalar>(value: T, slope: i64, length: usize) -> Vec<T> {
            let (slope, zero) = (value.int(slope), value.int(0));
            [value, slope]
                .into_iter()
                .chain(std::iter::repeat(zero))
                .take(length)
                .collect()
        }
        let wide = wide.map_or_else(Vec::new, |wide| padded(wide, slope, self.length));
        Laurent {
            order: 0,
            exact: padded(value, slope, self.length),
            wide,
        }
    }

    fn constant(&self, value: Expr) -> Laurent {
        self.line(value, self.range.map(|range| value.value(range.bits())), 0)
    }

    fn node<'s>(
        &self,
        expr: Expr,
        child: impl Fn(Expr) -> Result<&'s Laurent, SeriesError>,
    ) -> Result<Laurent, SeriesError> {
        let (a, b) = (operand(0), operand(1));
        let plain = |part: Expr| self.plain(child(part)?, part, expr);
        match *expr.node() {
            Node::Sum {
                ref constant,
                ref terms,
            } => {
                let mut sum =
                    (!constant.is_zero()).then(|| self.constant(Expr::rational(constant)));
                for (factor, term) in terms {
                    let term = child(*term)?;
                    if !factor.is_zero() {
                        sum = Some(self.plus_multiple(sum, factor, term, expr)?);
                    }
                }
                Ok(sum.unwrap_or_else(|| self.constant(0.into())))
            }
            Node::Product(ref factors) => factors
                .iter()
                .try_fold(self.constant(1.into()), |product, &(base, power)| {
                    self.times_power(&product, child(base)?, power, base)
                }),
            Node::Unary(function @ (Unary::Tan | Unary::Cot), angle) => {
                let angle = plain(angle)?;
                self.combine(a.apply(function), &[&angle], expr)
                    .or_else(|_| {
                        let part = |function| {
                            let series = self.combine(a.apply(function), &[&angle], expr)?;
                            Ok(self.without_leading_zeros(series))
                        };
                        let (sin, cos) = (part(Unary::Sin)?, part(Unary::Cos)?);
                        let (above, below) = if function == Unary::Tan {
                            (sin, cos)
                        } else {
                            (cos, sin)
                        };
                        self.times_power(&above, &below, -1, expr)
                    })
            }
            Node::Unary(Unary::Abs, base) => {
                self.even_root(a.apply(Unary::Abs), child(base)?, &1.into(), expr)
            }
            Node::Unary(Unary::Sqrt, base) => {
                self.even_root(a.apply(Unary::Sqrt), child(base)?, &(1, 2).into(), expr)
            }
            Node::Unary(function, argument) => {
                self.combine(a.apply(function), &[&plain(argument)?], expr)
            }
            Node::Binary(function, first, second) => match second.as_rational() {
                Some(exponent) if function == Binary::Pow => {
                    self.even_root(a.pow(second), child(first)?, exponent, expr)
                }
                None if function == Binary::Pow && child(second)?.order < 0 => {
                    // The pole of the exponent may cancel against a zero of the logarithm.
                    let log = self.combine(a.apply(Unary::Log), &[&plain(first)?], expr)?;
                    let log = self.without_leading_zeros(log);
                    let exponent = self.times_power(&log, child(second)?, 1, expr)?;
                    self.combine(
                        a.apply(Unary::Exp),
                        &[&self.plain(&exponent, second, expr)?],
                        expr,
                    )
                }
                _ => self.combine(
                    a.apply_binary(function, b),
                    &[&plain(first)?, &plain(second)?],
                    expr,
                ),
            },
            Node::Select(test, first, second) => {
                let test = plain(test)?;
                let sign = self.combine(a.apply(Unary::Sign), &[&test], expr)?;
                match sign
                    .exact
                    .first()
                    .map(|sign| sign.value::<BigInterval>(CHECK_BITS))
                {
                    Some(sign) if sign.is_negative() => child(first).cloned(),
                    Some(sign) if sign.is_positive() => child(second).cloned(),
                    _ => self.combine(
                        a.choose(b, operand(2)),
                        &[&test, &plain(first)?, &plain(second)?],
                        expr,
                    ),
                }
            }
            _ => Ok(self.constant(expr)),
        }
    }

    /// `series`, that of `part`, from order 0, as the argument of the function `source`.
    fn plain(&self, series: &Laurent, part: Expr, source: Expr) -> Result<Laurent, SeriesError> {
        match series {
            _ if series.known() <= 0 => Err(SeriesError::ZeroDivisor(part)),
            _ if series.order < 0 => Err(SeriesError::NotSmooth(source)),
            _ => self.lowered(series, 0, source),
        }
    }

    fn plus_multiple(
        &self,
        sum: Option<Laurent>,
        factor: &Rational,
        term: &Laurent,
        source: Expr,
    ) -> Result<Laurent, SeriesError> {
        let multiple = operand(0).scaled(factor.clone());
        let Some(sum) = sum else {
            return Ok(self.combine(multiple, &[term], source)?.shifted(term.order));
        };
        let order = sum.order.min(term.order);
        let parts = [
            &self.lowered(term, order, source)?,
            &self.lowered(&sum, order, source)?,
        ];
        Ok(self
            .combine(multiple + operand(1), &parts, source)?
            .shifted(order))
    }

    fn times_power(
        &self,
        product: &Laurent,
        base: &Laurent,
        power: i32,
        source: Expr,
    ) -> Result<Laurent, SeriesError> {
        if base.exact.is_empty() && power < 0 {
            return Err(SeriesError::ZeroDivisor(source));
        }
        let order = product
            .order
            .saturating_add(base.order.saturating_mul(power.into()));
        Ok(self
            .combine(
                operand(0) * operand(1).powi(power),
                &[product, base],
                source.powi(power),
            )?
            .shifted(order))
    }

    /// `template`, a function that takes a positive factor `c` out as `c^exponent`. It is smooth at a
    /// zero of `base` if the orders going in and coming out are both even.
    fn even_root(
        &self,
        template: Expr,
        base: &Laurent,
        exponent: &Rational,
        source: Expr,
    ) -> Result<Laurent, SeriesError> {
        if base.exact.is_empty() {
            return Err(SeriesError::ZeroDivisor(source));
        }
        let order = Rational::from(exponent * base.order);
        match order.numer().to_i64() {
            Some(whole) if order.is_integer() && whole % 2 == 0 && base.order % 2 == 0 => {
                Ok(self.combine(template, &[base], source)?.shifted(whole))
            }
            _ => Err(SeriesError::NotSmooth(source)),
        }
    }

    /// `series` with `(x - x0)` multiplied in until its order is `order`. Over an interval that
    /// gains no coefficients, as none of them is zero there.
    pub(super) fn lowered(
        &self,
        series: &Laurent,
        order: i64,
        source: Expr,
    ) -> Result<Laurent, SeriesError> {
        let shift = usize::try_from(series.order.saturating_sub(order)).unwrap_or(0);
        let zeros = std::iter::repeat_n(Expr::from(0), shift);
        let mut exact: Vec<Expr> = zeros
            .chain(series.exact.iter().copied())
            .take(self.length)
            .collect();
        let mut wide = series.wide.clone();
        if let Some(range) = self.range.filter(|_| shift > 0) {
            let power = i32::try_from(shift).map_err(|_| SeriesError::NotSmooth(source))?;
            let offset = [range.sub(&self.point.value(range.bits())), range.int(1)];
            let template = operand(0) * operand(1).powi(power);
            wide = compose(
                template,
                &[operand(0), operand(1)],
                &[&wide, &offset],
                wide.len(),
                &|| self.check(),
            )?;
            exact.truncate(wide.len());
        }
        Ok(Laurent { order, exact, wide })
    }

    fn check(&self) -> Result<(), Stop> {
        match self.memory.bytes() > MAX_MEMORY {
            true => Err(Stop::MemoryLimit),
            false => self.budget.check(),
        }
    }

    /// `template` of the series of `parts`, without regard to their orders.
    fn combine(
        &self,
        template: Expr,
        parts: &[&Laurent],
        source: Expr,
    ) -> Result<Laurent, SeriesError> {
        let length = parts.iter().map(|part| part.exact.len()).min().unwrap_or(0);
        if length == 0 {
            return Ok(Laurent {
                order: 0,
                exact: Vec::new(),
                wide: Vec::new(),
            });
        }
        let operands: Vec<Expr> = (0..parts.len()).map(operand).collect();
        let value = |part: &&Laurent| {
            part.wide
                .first()
                .cloned()
                .unwrap_or_else(|| part.exact[0].value(CHECK_BITS))
        };
        let leading: Vec<Expr> = parts.iter().map(|part| part.exact[0]).collect();
        let is_regular = if self.range.is_none() && leading.iter().any(|c| c.has_symbols()) {
            is_arithmetic(template)
                || !self
                    .samples
                    .meets_singularity(template, &operands, &leading)
        } else {
            is_smooth(
                template,
                &operands,
                &parts.iter().map(value).collect::<Vec<_>>(),
            )
        };
        if !is_regular {
            return Err(SeriesError::NotSmooth(source));
        }
        let exact: Vec<&[Expr]> = parts.iter().map(|part| part.exact.as_slice()).collect();
        let exact = compose(template, &operands, &exact, length, &|| self.check())?;
        if exact.iter().any(|coefficient| coefficient.is_undefined()) {
            return Err(SeriesError::NotSmooth(source));
        }
        let wide: Vec<&[BigInterval]> = parts.iter().map(|part| part.wide.as_slice()).collect();
        let wide = compose(
            template,
            &operands,
            &wide,
            self.range.map_or(0, |_| length),
            &|| self.check(),
        )?;
        Ok(Laurent {
            order: 0,
            exact,
            wide,
        })
    }
}

/// Whether `template` only adds and multiplies its operands, and so is smooth everywhere.
fn is_arithmetic(template: Expr) -> bool {
    template.is_total() && matches!(template.node(), Node::Sum { .. } | Node::Product(_))
}

pub(super) fn is_smooth(f: Expr, variables: &[Expr], inputs: &[BigInterval]) -> bool {
    let tape = Tape::compile(&[f], variables, inputs[0].bits());
    let mut values = Vec::new();
    tape.evaluate(inputs, &mut values);
    tape.regularity(&values) == Regularity::Smooth
}

/// The first `length` coefficients of `f` of the series `inputs`, whose missing coefficients are zero.
pub(super) fn compose<T: Scalar + PartialEq>(
    f: Expr,
    variables: &[Expr],
    inputs: &[&[T]],
    length: usize,
    check: &dyn Fn() -> Result<(), Stop>,
) -> Result<Vec<T>, SeriesError> {
    if length == 0 {
        return Ok(Vec::new());
    }
    let zero = inputs[0][0].int(0);
    let degree = |input: &&[T]| match input
        .iter()
        .rposition(|coefficient| *coefficient != zero)
        .unwrap_or(0)
    {
        last if last + 1 >= length => ANY_DEGREE,
        last => last,
    };
    let degrees: Vec<usize> = inputs.iter().map(degree).collect();
    let recurrences = Recurrences::new(Tape::compile(&[f], variables, zero.bits()), &degrees);
    let mut series = Series::default();
    recurrences.start(
        &mut series,
        &inputs
            .iter()
            .map(|input| input[0].clone())
            .collect::<Vec<_>>(),
        length - 1,
    );
    for k in 1..length {
        check().map_err(SeriesError::Stopped)?;
        for (slot, input) in inputs
            .iter()
            .enumerate()
            .filter(|(_, input)| k < input.len())
        {
            series.set(slot, k, input[k].clone());
        }
        recurrences.advance(&mut series, k);
    }
    Ok(recurrences.output(&series, 0).to_vec())
}
