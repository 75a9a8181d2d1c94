//! How many digits of a solver's result are shown.
//!
//! A proof may need far more precision than its user wants to read. The intervals keep it all, for
//! JSON, `string` and further arithmetic, and are marked with the digits that text shows.

use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Scalar};
use crate::formats::decimal::Digits;
use crate::lang::Value;
use crate::lang::value::IntervalValue;
use rug::Float;
use std::cell::RefCell;
use std::f64::consts::LOG10_2;

/// `result`, in which text shows the digits of `bits` or the `asked` ones, if those are more. An
/// interval that lies close to another shows as many as tell the two apart.
pub(crate) fn with_unasked_digits_hidden(result: Value, bits: u32, asked: Option<u32>) -> Value {
    let wanted = asked.map_or(0, |digits| digits as usize + 3);
    let wanted = wanted.max(Digits::needed_for(bits.max(DOUBLE_BITS)));
    let is_long = |part: &Value| {
        matches!(part, Value::Interval(interval @ IntervalValue::Float(..))
            if Digits::needed_for(interval.bits()) > wanted && !interval.is_widened())
    };
    if !result.any_part(&is_long) {
        return result;
    }
    let clusters = clusters(&result, &is_long);
    result.map_parts(&|part| match part {
        Value::Interval(interval) if is_long(part) => {
            let needed = digits_to_tell_apart(&interval.float(bits), &clusters);
            Some(interval.showing(wanted.max(needed)).into())
        }
        _ => None,
    })
}

/// The numbers and the long intervals of `result`, ascending, with those that overlap merged.
fn clusters(result: &Value, is_long: &dyn Fn(&Value) -> bool) -> Vec<BigInterval> {
    let (intervals, numbers) = (RefCell::new(Vec::new()), RefCell::new(Vec::new()));
    result.any_part(&|part| {
        match part {
            Value::Interval(interval) if is_long(part) => {
                (intervals.borrow_mut()).push(interval.float(interval.bits()));
            }
            Value::Number(number) => numbers.borrow_mut().push(number.clone()),
            _ => {}
        }
        false
    });
    let mut all: Vec<BigInterval> = intervals.into_inner();
    let bits = all.iter().map(Scalar::bits).max().unwrap_or(DOUBLE_BITS);
    all.extend((numbers.into_inner().iter()).map(|n| BigInterval::from_rational(n, bits)));
    all.retain(Enclosure::is_bounded);
    all.sort_by(|a, b| a.floats().0.total_cmp(b.floats().0));
    all.dedup_by(|next, cluster| {
        let overlaps = !next.intersect(cluster).is_empty();
        if overlaps {
            *cluster = cluster.hull(next);
        }
        overlaps
    });
    all
}

/// With this many digits, rounding outward keeps `interval` off the clusters beside its own.
fn digits_to_tell_apart(interval: &BigInterval, clusters: &[BigInterval]) -> usize {
    let (lo, hi) = interval.floats();
    let own = clusters.partition_point(|cluster| cluster.floats().1 < lo);
    let below = own.checked_sub(1).map(|k| (clusters[k].floats().1, lo));
    let above = clusters.get(own + 1).map(|next| (hi, next.floats().0));
    let digits = |(from, to): (&Float, &Float)| {
        let gap = Float::with_val(DOUBLE_BITS, to - from).get_exp()?;
        Some(((interval.log2_mag() - f64::from(gap)) * LOG10_2 + 4.0) as usize)
    };
    below
        .into_iter()
        .chain(above)
        .filter_map(digits)
        .max()
        .unwrap_or(0)
}
