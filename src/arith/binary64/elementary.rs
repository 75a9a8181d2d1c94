//! Elementary functions of binary64 intervals.

use super::Interval;
use crate::arith::{BigInterval, Binary, DOUBLE_BITS, Enclosure, Scalar, Unary};

fn big(x: Interval) -> BigInterval {
    x.convert(DOUBLE_BITS)
}

pub fn unary(function: Unary, x: Interval) -> Interval {
    match function {
        Unary::Sqrt => x.sqrt(),
        Unary::Abs => x.abs(),
        _ => big(x).unary(function).convert(DOUBLE_BITS),
    }
}

pub fn binary(function: Binary, x: Interval, y: Interval) -> Interval {
    big(x).binary(function, &big(y)).convert(DOUBLE_BITS)
}

pub fn root(x: Interval, degree: u32) -> Interval {
    big(x).root(degree).convert(DOUBLE_BITS)
}
