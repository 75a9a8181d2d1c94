//! Ordinary differential equations.

pub(super) mod bvp;
mod initial;
pub(super) mod ode;
mod system;

use crate::algebra::Expr;
use crate::lang::value::IntervalValue;
use crate::lang::{Call, Record, Result, Value};
use crate::solvers::ode::TubeSegment;

/// Steps are merged so that a `tube` has about this many boxes at most, on each side of the start.
const MAX_SEGMENTS: usize = 2000;

/// The time and its two limits. A limit that is an interval counts with its outer side.
fn time_span(call: &Call) -> Result<(Expr, [Expr; 2])> {
    let span = call.arg(2).limits()?;
    let limit = |limit: Option<Expr>, side: usize| {
        let limit = match limit
            .map(|limit| Value::settled(limit, call.bits()))
            .transpose()?
        {
            Some(Value::Interval(interval)) => interval.ends()?[side],
            _ => limit,
        };
        limit.ok_or_else(|| call.arg(2).error("the time span must be finite"))
    };
    Ok((span.variable, [limit(span.lo, 0)?, limit(span.hi, 1)?]))
}

/// A list of records, each with a `time` and the `box` of the states.
fn tube(segments: Vec<TubeSegment>, bits: u32) -> Result<Value> {
    let record = |TubeSegment {
                      times: [from, to],
                      states,
                  }| {
        Ok(Record::new()
            .with(
                "time",
                IntervalValue::between(&from.into(), &to.into(), bits)?,
            )
            .with("box", states))
    };
    segments.into_iter().map(record).collect()
}
