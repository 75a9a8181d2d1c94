//! Between the language's values and the entries of linear algebra.

use crate::arith::{self, BigInterval, Interval};
use crate::budget::Budget;
use crate::lang::value::{Complex, IntervalValue};
use crate::lang::{Arg, Call, Error, Result, Value};
use crate::solvers::linear::{ComplexEntry, Entry, LinearError, Run};
use std::time::Duration;

impl From<Entry> for Value {
    fn from(entry: Entry) -> Self {
        match entry {
            Entry::Number(number) => number.into(),
            Entry::Exact(interval) => (*interval).into(),
            Entry::Double(interval)
                if interval == Interval::point(f64::from(interval.lo() as i32)) =>
            {
                (interval.lo() as i32).into()
            }
            Entry::Double(interval) => interval.into(),
            Entry::Float(interval) => BigInterval::clone(&interval).into(),
            Entry::Constants(lo, hi) => IntervalValue::Constants {
                ends: [Some(lo), Some(hi)],
                bits: arith::DOUBLE_BITS,
            }
            .into(),
        }
    }
}

impl From<arith::Complex<Entry>> for Value {
    fn from(z: arith::Complex<Entry>) -> Self {
        Self::complex(z.re, z.im)
    }
}

impl From<LinearError> for Error {
    fn from(error: LinearError) -> Self {
        match error {
            LinearError::Stopped(stop) => stop.into(),
            _ => Self::new(error),
        }
    }
}

/// A real number, or a bounded interval that is proper.
pub fn entry(arg: &Arg) -> Result<Entry> {
    let entry = match arg.value() {
        Value::Number(number) => Entry::Number((**number).clone()),
        Value::Expr(expr) if !expr.has_symbols() => Entry::Constants(*expr, *expr),
        Value::Interval(interval) => match interval {
            IntervalValue::Double(interval) | IntervalValue::Inner(interval) => {
                Entry::Double(*interval)
            }
            IntervalValue::Float(float, _) if interval.is_widened() => {
                Entry::inside((**float).clone())
            }
            IntervalValue::Float(float, _) => Entry::exactly((**float).clone()),
            IntervalValue::Exact(exact) => interval
                .as_point()
                .map_or_else(|| Entry::Exact(Box::new((**exact).clone())), Entry::Number),
            IntervalValue::Constants {
                ends: [Some(lo), Some(hi)],
                ..
            } => Entry::Constants(*lo, *hi),
            IntervalValue::Constants { .. } => Interval::ENTIRE.into(),
        },
        _ => return Err(arg.expected("a real number or a proper interval")),
    };
    if entry.is_bounded() {
        Ok(entry)
    } else {
        Err(arg.expected("a bounded interval that is not empty"))
    }
}

/// [`entry`] with the true ends of a rounded interval, where they can be found again. That takes
/// time, but no claim that some member exists can be proved without them.
pub fn unrounded_entry(arg: &Arg) -> Result<Entry> {
    let exact = match arg.value() {
        Value::Interval(interval) => interval.unrounded(),
        _ => None,
    };
    exact.map_or_else(|| entry(arg), |exact| entry(&arg.with(exact.into())))
}

pub fn complex_entry(arg: &Arg) -> Result<ComplexEntry> {
    let (center, radius) = arg.value().as_disc().unzip();
    let Complex { re, im } = Complex::of(center.as_ref().unwrap_or(arg.value()));
    let part = |value| entry(&arg.with(value));
    Ok(ComplexEntry {
        core: arith::Complex {
            re: part(re)?,
            im: part(im)?,
        },
        radius: radius.map(part).transpose()?,
    })
}

/// A complex number or a rectangle; a disc counts as the square around it.
pub fn rectangle(arg: &Arg) -> Result<arith::Complex<Entry>> {
    Ok(complex_entry(arg)?.rectangle(arith::DOUBLE_BITS))
}

/// Whether `holds` for some entry, at any depth, of some argument.
pub fn any_entry(call: &Call, holds: fn(&Value) -> bool) -> bool {
    fn any(value: &Value, holds: fn(&Value) -> bool) -> bool {
        if let Value::List(list) = value {
            list.iter().any(|entry| any(entry, holds))
        } else {
            holds(value)
        }
    }
    call.args().iter().any(|arg| any(arg.value(), holds))
}

pub fn is_complex(value: &Value) -> bool {
    matches!(value, Value::Complex(_) | Value::Disc(_))
}

pub fn run(call: &Call) -> Result<Run> {
    Ok(Run::new(&call.budget()?, call.bits()))
}

/// The budget of a search that can take exponential time: it ends by itself unless it has a limit.
pub fn search_budget(call: &Call) -> Result<Budget> {
    const UNASKED: Duration = Duration::from_secs(10);
    let is_limited = call
        .option("timeout")
        .or(call.option("max_boxes"))
        .is_some()
        || call.session.settings.timeout.is_some();
    Ok(if is_limited {
        call.budget()?
    } else {
        call.budget()?.with_timeout(UNASKED)
    })
}

/// The value of `result`, or `widest` if it was cut short. Either way a stop is reported.
pub fn or_widest<T: Into<Value>>(
    call: &mut Call,
    run: &Run,
    result: std::result::Result<T, LinearError>,
    widest: impl FnOnce() -> Value,
) -> Result<Value> {
    let value = match result {
        Err(LinearError::Stopped(_)) => widest(),
        other => other?.into(),
    };
    call.status(run.stop());
    Ok(value)
}

/// Places from zero as the language counts them.
pub fn from_one(places: &[usize]) -> Value {
    places.iter().map(|place| place + 1).collect()
}
