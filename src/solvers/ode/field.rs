//! The right-hand side of a differential equation, and the Taylor coefficients of its solutions.

use super::Halt;
use crate::algebra::Expr;
use crate::arith::{BigInterval, Compensated, DOUBLE_BITS, Enclosure, Interval, Scalar};
use crate::budget::Budget;
use crate::forms::Tape;
use crate::forms::series::{ANY_DEGREE, Recurrences, Series};
use crate::forms::taylor_model::TaylorModel;

/// From this order on, one coefficient takes long enough to ask the budget.
const SLOW_ORDER: usize = 48;

/// An arithmetic in which the centre of a set is carried along.
pub(super) trait Center: Scalar {
    /// The arithmetic of the errors.
    type Plain: Enclosure;

    fn of<E: Enclosure>(value: &E, bits: u32) -> Self;
    fn hull(&self) -> Interval;
    fn to_plain(&self) -> Self::Plain;
    /// A value without uncertainty, and what must be added to it.
    fn split(self) -> (Self, Self::Plain);

    /// `self`, as precisely as a Taylor coefficient of this order needs.
    #[inline]
    fn into_term(self, _order: usize) -> Self {
        self
    }

    #[inline]
    fn float(value: f64, bits: u32) -> Self {
        Self::of(&Interval::point(value), bits)
    }
}

impl Center for Compensated {
    type Plain = Interval;

    #[inline]
    fn of<E: Enclosure>(value: &E, _: u32) -> Self {
        Self::of(value)
    }

    #[inline]
    fn hull(&self) -> Interval {
        self.hull()
    }

    fn to_plain(&self) -> Interval {
        self.hull()
    }

    fn split(self) -> (Self, Interval) {
        self.split()
    }

    #[inline]
    fn into_term(self, order: usize) -> Self {
        self.into_term(order)
    }
}

impl<T: Enclosure> Center for T {
    type Plain = Self;

    fn to_plain(&self) -> Self {
        self.clone()
    }

    fn split(self) -> (Self, Self) {
        let point = self.center();
        (point.clone(), self.sub(&point))
    }

    #[inline]
    fn of<E: Enclosure>(value: &E, bits: u32) -> Self {
        value.convert(bits)
    }

    #[inline]
    fn hull(&self) -> Interval {
        self.convert(DOUBLE_BITS)
    }
}

impl Center for TaylorModel {
    type Plain = Interval;

    fn to_plain(&self) -> Interval {
        self.bound()
    }

    fn split(mut self) -> (Self, Interval) {
        let remainder = self.take_remainder();
        (self, remainder)
    }

    fn of<E: Enclosure>(value: &E, _: u32) -> Self {
        Self::constant(value.convert(DOUBLE_BITS))
    }

    fn hull(&self) -> Interval {
        self.bound()
    }
}

/// `x' = rates`, in a clock that starts from zero at `origin` and may run against the time.
#[derive(Clone, Debug)]
pub(super) struct System {
    /// The states, then the parameters that the rates depend on, then the time.
    pub variables: Vec<Expr>,
    pub rates: Vec<Expr>,
    pub origin: Expr,
    /// 1 forward in time, and -1 backward.
    pub direction: i32,
}

impl System {
    /// The exact time at which the clock shows `clock`.
    pub fn time(&self, clock: f64) -> Expr {
        self.origin
            + Expr::rational(rug::Rational::from_f64(clock).unwrap_or_default()) * self.direction
    }

    /// What the clock shows at `time`.
    pub fn clock(&self, time: Expr, bits: u32) -> BigInterval {
        ((time - self.origin) * self.direction).value(bits + 64)
    }
}

/// A [`System`] compiled for one arithmetic.
#[derive(Debug)]
pub(super) struct Field<T> {
    pub recurrences: Recurrences<T>,
    origin: T,
    direction: f64,
}

impl<T: Center> Field<T> {
    pub fn new(system: &System, bits: u32) -> Self {
        let mut degrees = vec![ANY_DEGREE; system.rates.len()];
        degrees.resize(system.variables.len(), 1);
        Self {
            recurrences: Recurrences::new(
                Tape::compile(&system.rates, &system.variables, bits),
                &degrees,
            ),
            origin: system.origin.value(bits),
            direction: system.direction.into(),
        }
    }

    pub fn states(&self) -> usize {
        self.recurrences.tape().outputs().len()
    }

    pub fn bits(&self) -> u32 {
        self.recurrences.tape().bits()
    }

    /// What coefficient `k` of a rate is divided by to give coefficient `k + 1` of its state. It is exact.
    #[inline]
    pub fn divisor(&self, k: usize, unit: f64) -> T {
        T::float(self.direction * (k + 1) as f64 / unit, self.bits())
    }

    /// The coefficients up to `order` of the solution through `point` (states and parameters) at
    /// `clock`, in powers of the elapsed time over `unit`, which is a power of two.
    pub fn expand(
        &self,
        series: &mut Series<T>,
        point: &[T],
        clock: T,
        unit: f64,
        order: usize,
        budget: &Budget,
    ) -> Result<(), Halt> {
        let time = if self.direction > 0.0 {
            self.origin.add(&clock)
        } else {
            self.origin.sub(&clock)
        };
        let inputs: Vec<T> = point.iter().cloned().chain([time]).collect();
        self.recurrences.start(series, &inputs, order.max(1));
        series.set(point.len(), 1, T::float(self.direction * unit, self.bits()));
        for k in 0..order {
            if k >= SLOW_ORDER {
                budget.check()?;
            }
            if k > 0 {
                self.recurrences.advance(series, k);
            }
            let divisor = self.divisor(k, unit);
            for state in 0..self.states() {
                series.set(
                    state,
                    k + 1,
                    self.recurrences.output(series, state)[k]
                        .clone()
                        .into_term(k + 1)
                        .div(&divisor),
                );
            }
        }
        Ok(())
    }
}
