//! One entry for each elementary function. [`Facts`] says what each item means. `y` is the value at
//! `x`, and `dy` the derivative.

use super::facts::Curvature::{ChangesAtRoots, ChangesAtZero, Concave, Convex};
use super::facts::Defined::{Between, Everywhere, Inside};
use super::facts::Exact::{self, Pi, Whole};
use super::facts::Monotone::{AwayFromZero, Falling, Rising};
use super::facts::{Constants, Facts, named};
use super::{Binary, Regularity, Unary};
use crate::arith::binary64::elementary as kernel;
use crate::arith::multi::{Rounding, elementary as multi, rounded};
use crate::arith::reverse::{self, Branches};
use crate::arith::{BigInterval, Enclosure, Interval, Scalar};
use rug::Float;

pub use super::quotients::{Atanhccc, Sinc};
#[cfg(test)]
pub use super::tests::{BareErf, BareWave};

const INF: f64 = f64::INFINITY;

type Values = &'static [(f64, Exact)];
const ZERO_AT_ZERO: Values = &[(0.0, Whole(0))];
const ONE_AT_ZERO: Values = &[(0.0, Whole(1))];
const ZERO_AT_ONE: Values = &[(1.0, Whole(0))];
const ARCSINES: Values = &[(-1.0, Pi(-1, 2)), (-0.5, Pi(-1, 6)), (0.0, Whole(0)), (0.5, Pi(1, 6)), (1.0, Pi(1, 2))];
const ARCCOSINES: Values = &[(-1.0, Pi(1, 1)), (-0.5, Pi(2, 3)), (0.0, Pi(1, 2)), (0.5, Pi(1, 3)), (1.0, Whole(0))];
const ARCTANGENTS: Values = &[(-1.0, Pi(-1, 4)), (0.0, Whole(0)), (1.0, Pi(1, 4))];

#[derive(Clone, Copy)]
pub struct Sqrt;
impl Facts for Sqrt {
    const IS: Constants = Constants { defined: Between(0.0, INF), monotone: Rising, curvature: Concave, ..named("sqrt") };
    fn at(self, x: &Float, to: Rounding) -> Float { rounded(x.sqrt_ref(), to) }
    fn binary64(self, x: Interval) -> Interval { x.sqrt() }
    fn guess(self, x: f64) -> f64 { x.sqrt() }
    fn derivative<T: Scalar>(self, _: &T, y: &T) -> T { reciprocal(&twice(y)) }
    fn second_derivative<T: Scalar>(self, _: &T, _: &T, dy: &T) -> T { twice(&dy.powi(3)).neg() }
    fn reverse<T: Enclosure>(self, x: &T, y: &T) -> T { x.intersect(&y.nonnegative_part().sqr()) }
    fn where_slope_is(self, slope: f64) -> f64 { 0.25 / (slope * slope) }
}

#[derive(Clone, Copy)]
pub struct Exp;
impl Facts for Exp {
    const IS: Constants = Constants { defined: Everywhere, monotone: Rising, curvature: Convex, exact: ONE_AT_ZERO, ..named("exp") };
    fn at(self, x: &Float, to: Rounding) -> Float { rounded(x.exp_ref(), to) }
    fn binary64(self, x: Interval) -> Interval { kernel::exp(x) }
    fn guess(self, x: f64) -> f64 { x.exp() }
    fn derivative<T: Scalar>(self, _: &T, y: &T) -> T { y.clone() }
    fn second_derivative<T: Scalar>(self, _: &T, y: &T, _: &T) -> T { y.clone() }
    fn reverse<T: Enclosure>(self, x: &T, y: &T) -> T { x.intersect(&y.unary(Unary::Log)) }
    fn enclose(self, x: &BigInterval) -> BigInterval { multi::exp(x) }
    fn where_slope_is(self, slope: f64) -> f64 { slope.ln() }
}

#[derive(Clone, Copy)]
pub struct Log;
impl Facts for Log {
    const IS: Constants = Constants { defined: Inside(0.0, INF), monotone: Rising, curvature: Concave, exact: ZERO_AT_ONE, ..named("log") };
    fn at(self, x: &Float, to: Rounding) -> Float { rounded(x.ln_ref(), to) }
    fn binary64(self, x: Interval) -> Interval { kernel::log(x) }
    fn guess(self, x: f64) -> f64 { x.ln() }
    fn derivative<T: Scalar>(self, x: &T, _: &T) -> T { reciprocal(x) }
    fn second_derivative<T: Scalar>(self, _: &T, _: &T, dy: &T) -> T { dy.sqr().neg() }
    fn reverse<T: Enclosure>(self, x: &T, y: &T) -> T { x.intersect(&y.unary(Unary::Exp)) }
    fn where_slope_is(self, slope: f64) -> f64 { 1.0 / slope }
}

#[derive(Clone, Copy)]
pub struct Sin;
impl Facts for Sin {
    const IS: Constants = Constants { defined: Everywhere, curvature: ChangesAtRoots, exact: ZERO_AT_ZERO, ..named("sin") };
    fn at(self, x: &Float, to: Rounding) -> Float { rounded(x.sin_ref(), to) }
    fn binary64(self, x: Interval) -> Interval { kernel::wave(Unary::Sin, x, 0) }
    fn guess(self, x: f64) -> f64 { x.sin() }
    fn derivative<T: Scalar>(self, x: &T, _: &T) -> T { x.unary(Unary::Cos) }
    fn second_derivative<T: Scalar>(self, _: &T, y: &T, _: &T) -> T { y.neg() }
    fn reverse<T: Enclosure>(self, x: &T, y: &T) -> T { reverse::wave(x, y, Unary::Asin, Branches::Sine) }
    fn enclose(self, x: &BigInterval) -> BigInterval { multi::wave(Unary::Sin, x, 1) }
}

#[derive(Clone, Copy)]
pub struct Cos;
impl Facts for Cos {
    const IS: Constants = Constants { defined: Everywhere, curvature: ChangesAtRoots, exact: ONE_AT_ZERO, ..named("cos") };
    fn at(self, x: &Float, to: Rounding) -> Float { rounded(x.cos_ref(), to) }
    fn binary64(self, x: Interval) -> Interval { kernel::wave(Unary::Cos, x, 1) }
    fn guess(self, x: f64) -> f64 { x.cos() }
    fn derivative<T: Scalar>(self, x: &T, _: &T) -> T { x.unary(Unary::Sin).neg() }
    fn second_derivative<T: Scalar>(self, _: &T, y: &T, _: &T) -> T { y.neg() }
    fn reverse<T: Enclosure>(self, x: &T, y: &T) -> T { reverse::wave(x, y, Unary::Acos, Branches::Cosine) }
    fn enclose(self, x: &BigInterval) -> BigInterval { multi::wave(Unary::Cos, x, 0) }
}

#[derive(Clone, Copy)]
pub struct Tan;
impl Facts for Tan {
    const IS: Constants = Constants { curvature: ChangesAtRoots, exact: ZERO_AT_ZERO, ..named("tan") };
    fn at(self, x: &Float, to: Rounding) -> Float { rounded(x.tan_ref(), to) }
    fn binary64(self, x: Interval) -> Interval { kernel::tangent(Unary::Tan, x) }
    fn guess(self, x: f64) -> f64 { x.tan() }
    fn derivative<T: Scalar>(self, _: &T, y: &T) -> T { one_plus_square(y) }
    fn second_derivative<T: Scalar>(self, _: &T, y: &T, dy: &T) -> T { twice(&y.mul(dy)) }
    fn reverse<T: Enclosure>(self, x: &T, y: &T) -> T { reverse::periodic(x, &y.unary(Unary::Atan), Branches::Tangent) }
    fn enclose(self, x: &BigInterval) -> BigInterval { multi::tan(x) }
    fn regularity<T: Enclosure>(self, x: &T) -> Regularity { off_zeros(&x.unary(Unary::Cos), Regularity::Unknown) }
}

#[derive(Clone, Copy)]
pub struct Cot;
impl Facts for Cot {
    const IS: Constants = Constants { curvature: ChangesAtRoots, ..named("cot") };
    fn at(self, x: &Float, to: Rounding) -> Float { rounded(x.cot_ref(), to) }
    fn binary64(self, x: Interval) -> Interval { kernel::tangent(Unary::Cot, x) }
    fn guess(self, x: f64) -> f64 { x.tan().recip() }
    fn derivative<T: Scalar>(self, _: &T, y: &T) -> T { one_plus_square(y).neg() }
    fn second_derivative<T: Scalar>(self, _: &T, y: &T, dy: &T) -> T { twice(&y.mul(dy)).neg() }
    fn reverse<T: Enclosure>(self, x: &T, y: &T) -> T { reverse::periodic(x, &x.int(1).binary(Binary::Atan2, y), Branches::Cotangent) }
    fn enclose(self, x: &BigInterval) -> BigInterval { multi::cot(x) }
    fn regularity<T: Enclosure>(self, x: &T) -> Regularity { off_zeros(&x.unary(Unary::Sin), Regularity::Unknown) }
}

#[derive(Clone, Copy)]
pub struct Asin;
impl Facts for Asin {
    const IS: Constants = Constants { defined: Between(-1.0, 1.0), monotone: Rising, curvature: ChangesAtZero, exact: ARCSINES, ..named("asin") };
    fn at(self, x: &Float, to: Rounding) -> Float { rounded(x.asin_ref(), to) }
    fn binary64(self, x: Interval) -> Interval { kernel::asin(x) }
    fn guess(self, x: f64) -> f64 { x.asin() }
    fn derivative<T: Scalar>(self, x: &T, _: &T) -> T { inverse_root(&one_less_square(x)) }
    fn second_derivative<T: Scalar>(self, x: &T, _: &T, dy: &T) -> T { x.mul(&dy.powi(3)) }
    fn reverse<T: Enclosure>(self, x: &T, y: &T) -> T { x.intersect(&reverse::within_right_angle(y).unary(Unary::Sin)) }
}

#[derive(Clone, Copy)]
pub struct Acos;
impl Facts for Acos {
    const IS: Constants = Constants { defined: Between(-1.0, 1.0), monotone: Falling, curvature: ChangesAtZero, exact: ARCCOSINES, ..named("acos") };
    fn at(self, x: &Float, to: Rounding) -> Float { rounded(x.acos_ref(), to) }
    fn binary64(self, x: Interval) -> Interval { kernel::acos(x) }
    fn guess(self, x: f64) -> f64 { x.acos() }
    fn derivative<T: Scalar>(self, x: &T, _: &T) -> T { inverse_root(&one_less_square(x)).neg() }
    fn second_derivative<T: Scalar>(self, x: &T, _: &T, dy: &T) -> T { x.mul(&dy.powi(3)) }
    fn reverse<T: Enclosure>(self, x: &T, y: &T) -> T { x.intersect(&y.intersect(&x.int(0).hull(&T::pi(x.bits()))).unary(Unary::Cos)) }
}

#[derive(Clone, Copy)]
pub struct Atan;
impl Facts for Atan {
    const IS: Constants = Constants { defined: Everywhere, monotone: Rising, curvature: ChangesAtZero, exact: ARCTANGENTS, ..named("atan") };
    fn at(self, x: &Float, to: Rounding) -> Float { rounded(x.atan_ref(), to) }
    fn binary64(self, x: Interval) -> Interval { kernel::atan(x) }
    fn guess(self, x: f64) -> f64 { x.atan() }
    fn derivative<T: Scalar>(self, x: &T, _: &T) -> T { reciprocal(&one_plus_square(x)) }
    fn second_derivative<T: Scalar>(self, x: &T, _: &T, dy: &T) -> T { twice(&x.mul(&dy.sqr())).neg() }
    fn reverse<T: Enclosure>(self, x: &T, y: &T) -> T { reverse::atan(x, y) }
}

#[derive(Clone, Copy)]
pub struct Sinh;
impl Facts for Sinh {
    const IS: Constants = Constants { defined: Everywhere, monotone: Rising, curvature: ChangesAtZero, exact: ZERO_AT_ZERO, ..named("sinh") };
    fn at(self, x: &Float, to: Rounding) -> Float { rounded(x.sinh_ref(), to) }
    fn binary64(self, x: Interval) -> Interval { kernel::sinh(x) }
    fn guess(self, x: f64) -> f64 { x.sinh() }
    fn derivative<T: Scalar>(self, x: &T, _: &T) -> T { x.unary(Unary::Cosh) }
    fn second_derivative<T: Scalar>(self, _: &T, y: &T, _: &T) -> T { y.clone() }
    fn reverse<T: Enclosure>(self, x: &T, y: &T) -> T { x.intersect(&y.unary(Unary::Asinh)) }
}

#[derive(Clone, Copy)]
pub struct Cosh;
impl Facts for Cosh {
    const IS: Constants = Constants { defined: Everywhere, monotone: AwayFromZero, curvature: Convex, exact: ONE_AT_ZERO, ..named("cosh") };
    fn at(self, x: &Float, to: Rounding) -> Float { rounded(x.cosh_ref(), to) }
    fn binary64(self, x: Interval) -> Interval { kernel::cosh(x) }
    fn guess(self, x: f64) -> f64 { x.cosh() }
    fn derivative<T: Scalar>(self, x: &T, _: &T) -> T { x.unary(Unary::Sinh) }
    fn second_derivative<T: Scalar>(self, _: &T, y: &T, _: &T) -> T { y.clone() }
    fn reverse<T: Enclosure>(self, x: &T, y: &T) -> T { reverse::either_sign(x, &y.unary(Unary::Acosh)) }
}

#[derive(Clone, Copy)]
pub struct Tanh;
impl Facts for Tanh {
    const IS: Constants = Constants { defined: Everywhere, monotone: Rising, curvature: ChangesAtZero, exact: ZERO_AT_ZERO, ..named("tanh") };
    fn at(self, x: &Float, to: Rounding) -> Float { rounded(x.tanh_ref(), to) }
    fn binary64(self, x: Interval) -> Interval { kernel::tanh(x) }
    fn guess(self, x: f64) -> f64 { x.tanh() }
    fn derivative<T: Scalar>(self, _: &T, y: &T) -> T { one_less_square(y) }
    fn second_derivative<T: Scalar>(self, _: &T, y: &T, dy: &T) -> T { twice(&y.mul(dy)).neg() }
    fn reverse<T: Enclosure>(self, x: &T, y: &T) -> T { x.intersect(&y.unary(Unary::Atanh)) }
}

#[derive(Clone, Copy)]
pub struct Asinh;
impl Facts for Asinh {
    const IS: Constants = Constants { defined: Everywhere, monotone: Rising, curvature: ChangesAtZero, exact: ZERO_AT_ZERO, ..named("asinh") };
    fn at(self, x: &Float, to: Rounding) -> Float { rounded(x.asinh_ref(), to) }
    fn binary64(self, x: Interval) -> Interval { kernel::asinh(x) }
    fn guess(self, x: f64) -> f64 { x.asinh() }
    fn derivative<T: Scalar>(self, x: &T, _: &T) -> T { inverse_root(&one_plus_square(x)) }
    fn second_derivative<T: Scalar>(self, x: &T, _: &T, dy: &T) -> T { x.mul(&dy.powi(3)).neg() }
    fn reverse<T: Enclosure>(self, x: &T, y: &T) -> T { x.intersect(&y.unary(Unary::Sinh)) }
}

#[derive(Clone, Copy)]
pub struct Acosh;
impl Facts for Acosh {
    const IS: Constants = Constants { defined: Between(1.0, INF), monotone: Rising, curvature: Concave, exact: ZERO_AT_ONE, ..named("acosh") };
    fn at(self, x: &Float, to: Rounding) -> Float { rounded(x.acosh_ref(), to) }
    fn binary64(self, x: Interval) -> Interval { kernel::acosh(x) }
    fn guess(self, x: f64) -> f64 { x.acosh() }
    fn derivative<T: Scalar>(self, x: &T, _: &T) -> T { inverse_root(&x.sqr().sub(&x.int(1))) }
    fn second_derivative<T: Scalar>(self, x: &T, _: &T, dy: &T) -> T { x.mul(&dy.powi(3)).neg() }
    fn reverse<T: Enclosure>(self, x: &T, y: &T) -> T { x.intersect(&y.nonnegative_part().unary(Unary::Cosh)) }
}

#[derive(Clone, Copy)]
pub struct Atanh;
impl Facts for Atanh {
    const IS: Constants = Constants { defined: Inside(-1.0, 1.0), monotone: Rising, curvature: ChangesAtZero, exact: ZERO_AT_ZERO, ..named("atanh") };
    fn at(self, x: &Float, to: Rounding) -> Float { rounded(x.atanh_ref(), to) }
    fn binary64(self, x: Interval) -> Interval { kernel::atanh(x) }
    fn guess(self, x: f64) -> f64 { x.atanh() }
    fn derivative<T: Scalar>(self, x: &T, _: &T) -> T { reciprocal(&one_less_square(x)) }
    fn second_derivative<T: Scalar>(self, x: &T, _: &T, dy: &T) -> T { twice(&x.mul(&dy.sqr())) }
    fn reverse<T: Enclosure>(self, x: &T, y: &T) -> T { x.intersect(&y.unary(Unary::Tanh)) }
}

#[derive(Clone, Copy)]
pub struct Abs;
impl Facts for Abs {
    const IS: Constants = Constants { monotone: AwayFromZero, curvature: Convex, ..named("abs") };
    fn at(self, x: &Float, to: Rounding) -> Float { rounded(x.abs_ref(), to) }
    fn binary64(self, x: Interval) -> Interval { x.abs() }
    fn guess(self, x: f64) -> f64 { x.abs() }
    fn derivative<T: Scalar>(self, x: &T, _: &T) -> T { x.unary(Unary::Sign) }
    fn second_derivative<T: Scalar>(self, x: &T, _: &T, _: &T) -> T { x.int(0) }
    fn reverse<T: Enclosure>(self, x: &T, y: &T) -> T { reverse::either_sign(x, &y.nonnegative_part()) }
    fn regularity<T: Enclosure>(self, x: &T) -> Regularity { off_zeros(x, Regularity::Lipschitz) }
}

#[derive(Clone, Copy)]
pub struct Sign;
impl Facts for Sign {
    const IS: Constants = Constants { monotone: Rising, is_step: true, ..named("sign") };
    fn at(self, x: &Float, to: Rounding) -> Float { rounded(x.cmp0().map_or(0, |sign| sign as i32), to) }
    fn binary64(self, x: Interval) -> Interval { kernel::at_ends(x, |end| Self.guess(end)) }
    fn guess(self, x: f64) -> f64 { if x == 0.0 { 0.0 } else { x.signum() } }
    fn derivative<T: Scalar>(self, x: &T, _: &T) -> T { x.int(0) }
    fn second_derivative<T: Scalar>(self, x: &T, _: &T, _: &T) -> T { x.int(0) }
    fn reverse<T: Enclosure>(self, x: &T, y: &T) -> T { reverse::sign(x, y) }
    fn regularity<T: Enclosure>(self, x: &T) -> Regularity { step(Unary::Sign, x, x.contains_zero()) }
}

#[derive(Clone, Copy)]
pub struct Floor;
impl Facts for Floor {
    const IS: Constants = Constants { monotone: Rising, is_step: true, ..named("floor") };
    fn at(self, x: &Float, to: Rounding) -> Float { rounded(x.floor_ref(), to) }
    fn binary64(self, x: Interval) -> Interval { kernel::at_ends(x, f64::floor) }
    fn guess(self, x: f64) -> f64 { x.floor() }
    fn derivative<T: Scalar>(self, x: &T, _: &T) -> T { x.int(0) }
    fn second_derivative<T: Scalar>(self, x: &T, _: &T, _: &T) -> T { x.int(0) }
    fn reverse<T: Enclosure>(self, x: &T, y: &T) -> T { reverse::floor(x, y) }
    fn regularity<T: Enclosure>(self, x: &T) -> Regularity { step(Unary::Floor, x, !x.whole_numbers().is_empty()) }
}

#[derive(Clone, Copy)]
pub struct Ceil;
impl Facts for Ceil {
    const IS: Constants = Constants { monotone: Rising, is_step: true, ..named("ceil") };
    fn at(self, x: &Float, to: Rounding) -> Float { rounded(x.ceil_ref(), to) }
    fn binary64(self, x: Interval) -> Interval { kernel::at_ends(x, f64::ceil) }
    fn guess(self, x: f64) -> f64 { x.ceil() }
    fn derivative<T: Scalar>(self, x: &T, _: &T) -> T { x.int(0) }
    fn second_derivative<T: Scalar>(self, x: &T, _: &T, _: &T) -> T { x.int(0) }
    fn reverse<T: Enclosure>(self, x: &T, y: &T) -> T { reverse::floor(&x.neg(), &y.neg()).neg() }
    fn regularity<T: Enclosure>(self, x: &T) -> Regularity { step(Unary::Ceil, x, !x.whole_numbers().is_empty()) }
}

fn twice<T: Scalar>(x: &T) -> T { x.add(x) }
fn reciprocal<T: Scalar>(x: &T) -> T { x.int(1).div(x) }
fn inverse_root<T: Scalar>(x: &T) -> T { reciprocal(&x.unary(Unary::Sqrt)) }
fn one_plus_square<T: Scalar>(x: &T) -> T { x.int(1).add(&x.sqr()) }
fn one_less_square<T: Scalar>(x: &T) -> T { x.int(1).sub(&x.sqr()) }

/// The level of a function that is smooth except where `test` is zero.
fn off_zeros<T: Enclosure>(test: &T, at_a_zero: Regularity) -> Regularity {
    if test.contains_zero() { at_a_zero } else { Regularity::Smooth }
}

/// The level of a step function. One that has a single value on `x` has its jump at an end.
fn step<T: Enclosure>(function: Unary, x: &T, holds_a_jump: bool) -> Regularity {
    match holds_a_jump {
        false => Regularity::Smooth,
        true if x.unary(function).is_point() => Regularity::Continuous,
        true => Regularity::Defined,
    }
}
