//! Exact numbers: sizes, roots, and conversions to floats and between `rug` and the `num` crates.

use super::DOUBLE_BITS;
use num_bigint::{BigInt, Sign};
use num_rational::BigRational;
use rug::float::Round;
use rug::integer::Order;
use rug::{Float, Integer, Rational};

/// `value` rounded to binary64 in the direction `round`.
pub fn to_f64(value: &Rational, round: Round) -> f64 {
    if value.is_integer() && value.numer().significant_bits() <= DOUBLE_BITS {
        return value.numer().to_f64();
    }
    Float::with_val_round(DOUBLE_BITS, value, round)
        .0
        .to_f64_round(round)
}

/// The bits in the numerator and the denominator together.
pub fn size(value: &Rational) -> u64 {
    u64::from(value.numer().significant_bits()) + u64::from(value.denom().significant_bits())
}

/// The root that is not negative, if it is rational.
pub fn root(value: &Rational, degree: u32) -> Option<Rational> {
    let root = |part: &Integer| {
        let (root, rest) = part.clone().root_rem(Integer::new(), degree);
        rest.is_zero().then_some(root)
    };
    if value.is_negative() {
        return None;
    }
    Some(Rational::from((root(value.numer())?, root(value.denom())?)))
}

pub fn from_big_int(value: &BigInt) -> Integer {
    let (sign, digits) = value.to_u64_digits();
    let magnitude = Integer::from_digits(&digits, Order::Lsf);
    if sign == Sign::Minus {
        -magnitude
    } else {
        magnitude
    }
}

pub fn to_big_int(value: &Integer) -> BigInt {
    let sign = if value.is_negative() {
        Sign::Minus
    } else {
        Sign::Plus
    };
    BigInt::from_slice(sign, &value.to_digits(Order::Lsf))
}

pub fn from_big_rational(value: &BigRational) -> Rational {
    Rational::from((from_big_int(value.numer()), from_big_int(value.denom())))
}

pub fn to_big_rational(value: &Rational) -> BigRational {
    BigRational::new_raw(to_big_int(value.numer()), to_big_int(value.denom()))
}

/// The fraction with the least denominator in `[lo, hi]`, and among those the nearest to zero.
pub fn simplest_between(lo: &Rational, hi: &Rational) -> Rational {
    if hi.is_negative() {
        return -simplest_between(&-hi.clone(), &-lo.clone());
    }
    // The continued fractions of the ends are followed for as long as they agree.
    let (mut lo, mut hi) = (lo.max(&Rational::new()).clone(), hi.clone());
    let mut quotients = Vec::new();
    while lo.clone().ceil() > hi {
        let whole = lo.clone().floor();
        (lo, hi) = ((hi - &whole).recip(), (lo - &whole).recip());
        quotients.push(whole);
    }
    quotients
        .into_iter()
        .rfold(lo.ceil(), |tail, whole| whole + tail.recip())
}
