//! Decimal numbers, read exactly and written with a chosen direction of rounding.

use crate::arith::exact;
use nom::branch::alt;
use nom::character::complete::{char, digit0, digit1, one_of};
use nom::combinator::{not, opt, recognize};
use nom::sequence::{preceded, terminated};
use nom::{IResult, Parser};
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use rug::float::Round;
use rug::{Float, Integer, Rational};
use std::fmt;

/// The most digits that a written number may have, and the largest size of its exponent.
const MAX_DIGITS: usize = 1_000_000;

/// A written number that exceeds [`MAX_DIGITS`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TooLarge;

impl fmt::Display for TooLarge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "this number is too large: the limit is {MAX_DIGITS} for its digits and for its exponent"
        )
    }
}

/// The exact value `digits * 10^exponent` of a number as it was written.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Decimal {
    digits: BigInt,
    exponent: i32,
}

impl Decimal {
    /// From the digits before and after the point, and the exponent's text.
    pub fn from_parts(
        whole: &str,
        fraction: &str,
        exponent: Option<&str>,
    ) -> Result<Self, TooLarge> {
        let exponent: i32 = exponent
            .map_or(Ok(0), |text| text.replace(['−', '–'], "-").parse())
            .map_err(|_| TooLarge)?;
        if (whole.len() + fraction.len()).max(exponent.unsigned_abs() as usize) > MAX_DIGITS {
            return Err(TooLarge);
        }
        // GMP reads long digit strings in nearly linear time.
        let digits: Integer = [whole, fraction].concat().parse().map_err(|_| TooLarge)?;
        Ok(Self {
            digits: exact::to_big_int(&digits),
            exponent: exponent - fraction.len() as i32,
        })
    }

    pub fn to_rational(&self) -> Rational {
        let digits = match self.digits.to_u64() {
            Some(small) => Integer::from(small),
            None => exact::from_big_int(&self.digits),
        };
        let scale = || Integer::from(Integer::u_pow_u(10, self.exponent.unsigned_abs()));
        match self.exponent {
            0 => digits.into(),
            1.. => (digits * scale()).into(),
            _ => (digits, scale()).into(),
        }
    }
}

/// The digits before and after the point of `12`, `1.5`, `1.` or `.5`. It leaves `..` alone.
pub(crate) fn mantissa(input: &str) -> IResult<&str, (&str, &str)> {
    let point = terminated(char('.'), not(char('.')));
    alt((
        (
            digit1,
            opt(preceded(point, digit0)).map(Option::unwrap_or_default),
        ),
        preceded(char('.'), digit1).map(|fraction| ("", fraction)),
    ))
    .parse(input)
}

/// The `-3` of `e-3`.
pub(crate) fn exponent(input: &str) -> IResult<&str, &str> {
    preceded(one_of("eE"), recognize((opt(one_of("+-−–")), digit1))).parse(input)
}

/// A number without a sign.
pub(crate) fn decimal(input: &str) -> IResult<&str, Result<Decimal, TooLarge>> {
    (mantissa, opt(exponent))
        .map(|((whole, fraction), exponent)| Decimal::from_parts(whole, fraction, exponent))
        .parse(input)
}

/// The value of `text` if the whole of it is one decimal, with or without a sign.
pub(crate) fn parse_rational(text: &str) -> Option<Rational> {
    let (rest, (sign, number)) = (opt(one_of("+-−")), decimal).parse(text).ok()?;
    let size = number.ok().filter(|_| rest.is_empty())?.to_rational();
    Some(if matches!(sign, None | Some('+')) {
        size
    } else {
        -size
    })
}

/// The significant digits of a finite number, which is `d.ddd * 10^exponent`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Digits {
    pub negative: bool,
    pub digits: String,
    pub exponent: i64,
}

impl Digits {
    /// `value` rounded to `count` digits.
    pub fn rounded(value: &Float, count: usize, round: Round) -> Self {
        let (negative, digits, exponent) = value.to_sign_string_exp_round(10, Some(count), round);
        Self {
            negative: negative && !value.is_zero(),
            digits,
            exponent: exponent.map_or(0, |exponent| i64::from(exponent) - 1),
        }
    }

    /// All the digits of `value`, if they come to an end.
    pub fn exact(value: &Rational) -> Option<Self> {
        let (odd, twos) = value.denom().clone().remove_factor(&2.into());
        let (rest, fives) = odd.remove_factor(&5.into());
        let places = twos.max(fives);
        (rest == 1).then(|| {
            let scale = Integer::from(Integer::u_pow_u(10, places)) / value.denom();
            let digits = (scale * value.numer()).abs().to_string();
            Self {
                negative: value.is_negative(),
                exponent: digits.len() as i64 - 1 - i64::from(places),
                digits,
            }
        })
    }

    /// How many digits tell apart all numbers of `bits` bits.
    pub fn needed_for(bits: u32) -> usize {
        (f64::from(bits) * std::f64::consts::LOG10_2).ceil() as usize + 1
    }

    /// Without zeros at the end.
    pub fn trimmed(mut self) -> Self {
        self.digits
            .truncate(self.digits.trim_end_matches('0').len().max(1));
        self
    }

    /// The signed mantissa, and the exponent part, which is empty at everyday sizes.
    pub fn layout(&self) -> (String, String) {
        let sign = if self.negative { "-" } else { "" };
        let everyday = (-5..self.digits.len().max(10) as i64).contains(&self.exponent);
        let (whole, suffix) = match everyday {
            true => (self.exponent + 1, String::new()),
            false => (1, format!("e{}", self.exponent)),
        };
        let places = whole.unsigned_abs() as usize;
        let mantissa = if whole <= 0 {
            format!("0.{}{}", "0".repeat(places), self.digits)
        } else if places >= self.digits.len() {
            format!("{}{}", self.digits, "0".repeat(places - self.digits.len()))
        } else {
            format!("{}.{}", &self.digits[..places], &self.digits[places..])
        };
        (format!("{sign}{mantissa}"), suffix)
    }
}

impl fmt::Display for Digits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mantissa, suffix) = self.layout();
        write!(f, "{mantissa}{suffix}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_are_read_exactly() {
        for (text, value) in [
            ("0.1", (1, 10)),
            ("-.5E1", (-5, 1)),
            ("12.", (12, 1)),
            ("25e-2", (1, 4)),
        ] {
            assert_eq!(parse_rational(text), Some(value.into()));
        }
        for text in ["", ".", "1..2", "1e", "1e99999999999"] {
            assert_eq!(parse_rational(text), None);
        }
    }

    #[test]
    fn rounded_digits_read_back_on_the_right_side() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let value = Float::with_val(53, (random.f64() - 0.5) * 10f64.powi(random.i32(-25..25)));
            let count = random.usize(2..20);
            let read = |round| {
                parse_rational(&Digits::rounded(&value, count, round).trimmed().to_string())
                    .unwrap()
            };
            assert!(read(Round::Down) <= value && value <= read(Round::Up));
            let exact = Digits::exact(&value.to_rational().unwrap()).unwrap();
            assert_eq!(parse_rational(&exact.to_string()).unwrap(), value);
        }
    }
}
