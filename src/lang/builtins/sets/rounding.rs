//! Boxes with few digits, for the summaries of sets.

use crate::algebra::Expr;
use crate::arith::{Enclosure, Interval};
use crate::lang::value::IntervalValue;
use crate::lang::{Value, output};
use rug::Rational;
use rug::ops::Pow;

/// A summary shows at most this many sides of a box.
const SHOWN_SIDES: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rounding {
    Outward,
    Inward,
}

/// `interval` with about four digits of its width.
pub(super) fn rounded(interval: Interval, rounding: Rounding) -> Value {
    if !interval.is_bounded() || interval.width() <= 1e-9 * interval.mag() {
        return match rounding {
            Rounding::Outward => interval.into(),
            Rounding::Inward => IntervalValue::Inner(interval).into(),
        };
    }
    let exponent = (interval.width().log10().floor() - 3.0).clamp(-330.0, 300.0) as i32;
    let unit = Rational::from(10).pow(exponent);
    let down = |end: Rational, way: i32| (end * way / &unit).floor() * way * &unit;
    let way = if rounding == Rounding::Outward { 1 } else { -1 };
    let (lo, hi) = interval.to_ends();
    let (lo, hi) = (lo.map(|lo| down(lo, way)), hi.map(|hi| down(hi, -way)));
    IntervalValue::between_rationals(lo.as_ref(), hi.as_ref()).into()
}

/// A box for a summary, rounded as by [`rounded`].
pub(super) fn short_box(
    page: output::Page,
    variables: &[Expr],
    sides: &[Interval],
    rounding: Rounding,
) -> String {
    let names: Vec<Value> = variables.iter().map(|&name| name.into()).collect();
    let values: Vec<Value> = sides
        .iter()
        .take(SHOWN_SIDES)
        .map(|&side| rounded(side, rounding))
        .collect();
    page.named_first(SHOWN_SIDES, &names, &values, &" ".repeat(13))
}
