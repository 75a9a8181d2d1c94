//! Words, numbers and punctuation. Each parser starts at a token and skips the blanks after it.

use super::Problem;
use super::syntax::{Kind, Name};
use crate::formats::decimal::{exponent, mantissa, parse_rational};
use nom::bytes::complete::take_while1;
use nom::character::complete::{char, hex_digit1};
use nom::combinator::opt;
use nom::error::{ErrorKind, ParseError};
use nom::sequence::preceded;
use nom::{IResult, Parser};
use rug::Rational;

/// The most digits of a number, and the largest size of its exponent.
const MAX_DIGITS: usize = 10_000;

const KEYWORDS: [&str; 9] = [
    "constants",
    "variables",
    "parameters",
    "function",
    "minimize",
    "constraints",
    "return",
    "for",
    "end",
];

pub(super) type Parsed<'a, T> = IResult<&'a str, T, Problem>;

impl ParseError<&str> for Problem {
    fn from_error_kind(input: &str, _: ErrorKind) -> Self {
        Self::new(input.len(), String::new())
    }

    fn append(_: &str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

pub(super) fn fail<'a, T>(input: &str, message: impl Into<String>) -> Parsed<'a, T> {
    Err(nom::Err::Failure(Problem::new(input.len(), message)))
}

/// Fails, saying that `wanted` should stand at the start of `input`.
pub(super) fn expected<'a, T>(input: &str, wanted: &str) -> Parsed<'a, T> {
    let found = match (word(input), input.chars().next()) {
        (_, None) => "the end of the file".to_owned(),
        _ if input.starts_with("/*") => return fail(input, "this comment has no closing `*/`"),
        (Some((_, word)), _) => format!("`{word:.40}`"),
        (_, Some(found)) if found.is_ascii_graphic() => format!("`{found}`"),
        (_, Some(found)) => format!("the character U+{:04X}", u32::from(found)),
    };
    fail(input, format!("expected {wanted}, found {found}"))
}

/// Skips white space and comments.
pub(super) fn blanks(mut input: &str) -> &str {
    loop {
        input = input.trim_start();
        if let Some(comment) = input.strip_prefix("//") {
            input = comment.find(['\n', '\r']).map_or("", |end| &comment[end..]);
        } else if let Some(comment) = input.strip_prefix("/*")
            && let Some((_, rest)) = comment.split_once("*/")
        {
            input = rest;
        } else {
            return input;
        }
    }
}

/// What follows `symbol`, if the input starts with it.
#[inline]
pub(super) fn after<'a>(input: &'a str, symbol: &str) -> Option<&'a str> {
    input.strip_prefix(symbol).map(blanks)
}

/// What follows `symbol`, which must be there.
pub(super) fn past<'a>(input: &'a str, symbol: &str) -> Result<&'a str, nom::Err<Problem>> {
    after(input, symbol).map_or_else(
        || expected::<()>(input, &format!("`{symbol}`")).map(|(rest, ())| rest),
        Ok,
    )
}

fn word(input: &str) -> Option<(&str, &str)> {
    let parsed: Parsed<_> = take_while1(|c: char| c.is_ascii_alphanumeric() || c == '_')(input);
    parsed.ok().map(|(rest, word)| (blanks(rest), word))
}

/// Whether `word` is `keyword` in lower case, capitalised or in capitals.
fn spells(word: &str, keyword: &str) -> bool {
    word.eq_ignore_ascii_case(keyword)
        && (word[1..] == keyword[1..] || !word.bytes().any(|c| c.is_ascii_lowercase()))
}

pub(super) fn after_keyword<'a>(input: &'a str, keyword: &str) -> Option<&'a str> {
    word(input).and_then(|(rest, word)| spells(word, keyword).then_some(rest))
}

pub(super) fn after_word<'a>(input: &'a str, exact: &str) -> Option<&'a str> {
    word(input).and_then(|(rest, word)| (word == exact).then_some(rest))
}

/// A word that is no keyword, and what follows it.
pub(super) fn try_name(input: &str) -> Option<(&str, Name<'_>)> {
    let (rest, text) = word(input)?;
    let reserved = text == "in" || KEYWORDS.iter().any(|keyword| spells(text, keyword));
    let place = input.len();
    (!reserved && !text.as_bytes()[0].is_ascii_digit()).then_some((rest, Name { text, place }))
}

pub(super) fn name(input: &str) -> Parsed<'_, Name<'_>> {
    try_name(input).map_or_else(|| expected(input, "a name"), Ok)
}

/// A decimal number, read exactly.
pub(super) fn number(input: &str) -> Parsed<'_, Kind<'_>> {
    let Ok((rest, _)) = (mantissa, opt(exponent)).parse(input) else {
        return expected(input, "a value");
    };
    // nom 8.0's `recognize` drops the last digits when they end the input.
    let written = &input[..input.len() - rest.len()];
    let kind = match written.parse() {
        Ok(small) => Some(Kind::Integer(small)),
        Err(_) if is_modest(written) => {
            parse_rational(written).map(|value| Kind::Number(value.into()))
        }
        Err(_) => None,
    };
    let too_large = || {
        fail(
            input,
            format!("a number may have {MAX_DIGITS} digits, and an exponent of that size"),
        )
    };
    kind.map_or_else(too_large, |kind| Ok((blanks(rest), kind)))
}

fn is_modest(number: &str) -> bool {
    let (digits, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
    let size = exponent.trim_start_matches(|c: char| !c.is_ascii_digit());
    let size = size.parse().unwrap_or(usize::MAX);
    size.max(digits.len()) <= MAX_DIGITS
}

/// `#` and the bits of a binary64 number in hexadecimal.
pub(super) fn hexadecimal(input: &str) -> Parsed<'_, Kind<'_>> {
    let parsed: Parsed<_> = preceded(char('#'), hex_digit1).parse(input);
    let number = parsed.ok().and_then(|(rest, digits)| {
        let bits = u64::from_str_radix(digits, 16).ok()?;
        let value = Rational::from_f64(f64::from_bits(bits))?;
        Some((blanks(rest), Kind::Number(value.into())))
    });
    let message = "`#` starts the hexadecimal bits of a finite double; a comment starts with `//`";
    number.map_or_else(|| fail(input, message), Ok)
}
