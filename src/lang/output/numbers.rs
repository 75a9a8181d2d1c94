//! Numbers and intervals as text. An interval is rounded outward, unless it is an inner one.

use super::NumberStyle;
use crate::algebra::{Expr, Node};
use crate::arith::{BigInterval, DOUBLE_BITS, Disc, Enclosure, RationalInterval, exact};
use crate::formats::decimal::{Digits, parse_rational};
use crate::lang::Value;
use crate::lang::value::{Improper, IntervalValue, constant};
use rug::float::Round;
use rug::{Float, Rational};

/// An exact end that is longer than this is shown rounded.
const LONGEST_EXACT_END: usize = 32;
/// The digits shown of a wide interval: further ones are mostly rounding.
const WIDE_DIGITS: usize = 12;
/// The digits shown of a tiny interval around zero, which may be rounding or a result in small units.
const TINY_DIGITS: usize = 7;
/// An interval whose ends agree to this many digits shows them once.
const TIGHT_DIGITS: i64 = 5;

/// A fraction, or a decimal where that is exact and shorter.
pub(super) fn rational(number: &Rational) -> String {
    let fraction = number.to_string();
    let is_short = exact::size(number) < 4096;
    let digits = is_short
        .then(|| Digits::exact(number))
        .flatten()
        .map(Digits::trimmed);
    let is_better = |digits: &Digits| match number.is_integer() {
        true => digits.digits.len() + 20 < fraction.len().min(32),
        false => {
            fraction.trim_start_matches('-').len() > 3 && digits.to_string().len() <= fraction.len()
        }
    };
    digits
        .filter(is_better)
        .map_or_else(|| fraction.clone(), |digits| digits.to_string())
}

/// The style of the decimals to show beside `value`, if it is made of numbers and one is long. If
/// `is_eager`, a constant or a short fraction is enough, alone or in a short list.
pub(super) fn approximation(value: &Value, is_eager: bool) -> Option<NumberStyle> {
    const MOST_ENTRIES: u64 = 400;
    const MOST_EAGER_ENTRIES: u64 = 4;
    let entries = match value {
        Value::List(list) => list.total(),
        _ => 0,
    };
    let is_no_number = |part: &Value| match part {
        Value::Expr(expr) => expr.is_varying(),
        _ => !matches!(
            part,
            Value::Number(_) | Value::Interval(_) | Value::Complex(_) | Value::List(_)
        ),
    };
    let is_eager = is_eager && entries <= MOST_EAGER_ENTRIES;
    let is_opaque = |part: &Value| match part {
        Value::Expr(_) | Value::Interval(IntervalValue::Constants { .. }) if is_eager => true,
        Value::Expr(expr) => matches!(expr.node(), Node::Sum { constant, terms }
            if is_long(constant, false) || terms.iter().any(|term| is_long(&term.0, false))),
        Value::Number(number) => is_long(number, is_eager),
        Value::Interval(interval) if interval.is_exact() => {
            let ends = interval.rational_ends().unwrap_or_default();
            super::brief(part).contains('/')
                && (is_eager || ends.iter().flatten().any(|end| is_long(end, false)))
        }
        _ => false,
    };
    (entries <= MOST_ENTRIES && !value.any_part(&is_no_number) && value.any_part(&is_opaque))
        .then_some(NumberStyle::Approximate(if entries == 0 {
            WIDE_DIGITS
        } else {
            WIDE_DIGITS / 2
        }))
}

/// Whether the size of `number` is hard to see in its text.
fn is_long(number: &Rational, is_eager: bool) -> bool {
    /// The most digits in a fraction, and in a decimal, that need no help.
    const FRACTION_DIGITS: usize = 6;
    const DECIMAL_DIGITS: usize = 17;
    if number.is_integer() || exact::size(number) > 4096 {
        return !number.is_integer();
    }
    let text = rational(number);
    let digits = text.bytes().filter(u8::is_ascii_digit).count();
    match text.contains('/') {
        true => digits > if is_eager { 2 } else { FRACTION_DIGITS },
        false => {
            Digits::exact(number).is_some_and(|all| all.trimmed().digits.len() > DECIMAL_DIGITS)
        }
    }
}

/// A real number, interval or constant to `count` digits.
pub(super) fn decimals(value: &Value, count: usize) -> Option<String> {
    let nearest = |end: &Float| float_end(end, count, Round::Nearest);
    match value {
        Value::Number(number) => Some(nearest(&Float::with_val(DOUBLE_BITS, &**number))),
        Value::Interval(interval) => Some(format!(
            "[{}]",
            float_ends(&as_floats(interval)?.0, count).join(", ")
        )),
        Value::Expr(expr) if !expr.has_symbols() && !expr.has_uncertainty() => {
            let agree =
                |value: &BigInterval| nearest(value.floats().0) == nearest(value.floats().1);
            Some(nearest(
                constant::refine(*expr, DOUBLE_BITS, agree)
                    .ok()?
                    .ok()?
                    .floats()
                    .0,
            ))
        }
        _ => None,
    }
}

fn float_end(end: &Float, count: usize, round: Round) -> String {
    match end.is_finite() {
        true => Digits::rounded(end, count, round).trimmed().to_string(),
        false => if end.is_sign_negative() {
            "-inf"
        } else {
            "inf"
        }
        .to_owned(),
    }
}

fn float_ends(interval: &BigInterval, count: usize) -> [String; 2] {
    let (lo, hi) = interval.floats();
    [
        float_end(lo, count, Round::Down),
        float_end(hi, count, Round::Up),
    ]
}

fn exact_ends(interval: &IntervalValue, show: impl Fn(&Rational) -> String) -> Option<[String; 2]> {
    let [lo, hi] = interval.rational_ends().ok()?;
    Some([
        lo.as_ref().map_or("-inf".into(), &show),
        hi.as_ref().map_or("inf".into(), &show),
    ])
}

/// The interval with float ends, and how many digits they deserve; `None` if it is empty.
fn as_floats(interval: &IntervalValue) -> Option<(BigInterval, usize)> {
    let exact_ends = interval
        .is_exact()
        .then(|| interval.rational_ends().ok())
        .flatten();
    let exact_bits = exact_ends.iter().flatten().flatten().map(exact::size).max();
    let bits = interval.bits() + exact_bits.unwrap_or(0) as u32;
    Some((interval.float(bits), Digits::needed_for(bits))).filter(|(floats, _)| !floats.is_empty())
}

/// Both ends with all their precision; `None` if the interval is empty.
pub(super) fn lossless_ends(interval: &IntervalValue) -> Option<[String; 2]> {
    if interval.is_exact() {
        return exact_ends(interval, Rational::to_string);
    }
    if let IntervalValue::Inner(_) = interval {
        return exact_ends(interval, |end| {
            Digits::exact(end)
                .map_or_else(|| end.to_string(), |digits| digits.trimmed().to_string())
        });
    }
    as_floats(interval).map(|(floats, count)| float_ends(&floats, count))
}

pub(super) fn interval(interval: &IntervalValue, style: NumberStyle) -> String {
    let most = interval
        .shown_digits()
        .filter(|_| style != NumberStyle::Full);
    let most = most.unwrap_or(usize::MAX);
    let brackets = |[lo, hi]: [String; 2]| format!("[{lo}, {hi}]");
    if let IntervalValue::Constants { ends: [lo, hi], .. } = interval {
        return brackets([
            lo.map_or("-inf".into(), |lo| lo.to_string()),
            hi.map_or("inf".into(), |hi| hi.to_string()),
        ]);
    }
    let prefer_decimal = |end: &Rational| match Digits::exact(end) {
        Some(digits) if digits.digits.len() <= 8 => digits.trimmed().to_string(),
        _ => rational(end),
    };
    let exact = interval
        .is_exact()
        .then(|| exact_ends(interval, prefer_decimal))
        .flatten();
    if let Some(ends) = exact.filter(|ends| ends.iter().all(|end| end.len() <= LONGEST_EXACT_END)) {
        return brackets(ends);
    }
    let Some((floats, count)) = as_floats(interval) else {
        return "empty()".to_owned();
    };
    if let IntervalValue::Inner(inner) = interval {
        let (lo, hi) = floats.floats();
        return brackets(match lossless_ends(interval) {
            Some(exact) if inner.width() < 1e-9 * inner.mag() => exact,
            _ => [
                float_end(lo, WIDE_DIGITS, Round::Up),
                float_end(hi, WIDE_DIGITS, Round::Down),
            ],
        });
    }
    if floats.is_point() && floats.floats().0.is_normal() {
        let count = count.min(most);
        let [lo, hi] =
            [Round::Down, Round::Up].map(|round| Digits::rounded(floats.floats().0, count, round));
        return shared_digits(&lo, &hi).unwrap_or_else(|| brackets(float_ends(&floats, count)));
    }
    tight(&floats, most).unwrap_or_else(|| brackets(float_ends(&floats, WIDE_DIGITS)))
}

/// `1.41421356237309[49, 52]`, or `1 ± 2e-16` where a carry leaves the ends no digits in common.
/// It has at `most` so many digits.
fn tight(interval: &BigInterval, most: usize) -> Option<String> {
    let (lo, hi) = interval.floats();
    if !interval.is_bounded() || interval.is_point() {
        return None;
    }
    let magnitude = |value: &Float| Digits::rounded(value, 2, Round::Zero).exponent;
    let width = Float::with_val_round(DOUBLE_BITS, hi - lo, Round::Up).0;
    if interval.contains_zero() {
        return (magnitude(&width) < -2 * TIGHT_DIGITS).then(|| {
            let [lo, hi] = float_ends(interval, TINY_DIGITS);
            format!("[{lo}, {hi}]")
        });
    }
    let agreeing = magnitude(hi) - magnitude(&width);
    if agreeing < TIGHT_DIGITS {
        return None;
    }
    // One more digit where rounding outward would else double the width.
    let is_coarse = Digits::rounded(&width, 2, Round::Zero)
        .digits
        .starts_with(['1', '2']);
    let count = most.min(agreeing as usize + 1 + usize::from(is_coarse));
    shared_digits(
        &Digits::rounded(lo, count, Round::Down),
        &Digits::rounded(hi, count, Round::Up),
    )
    .or_else(|| around_centre(interval, most.min(agreeing as usize)))
}

fn shared_digits(lo: &Digits, hi: &Digits) -> Option<String> {
    let ((lo, suffix), (hi, other_suffix)) = (lo.layout(), hi.layout());
    let shared = lo
        .bytes()
        .zip(hi.bytes())
        .take_while(|(a, b)| a == b)
        .count();
    let (head, lo_tail, hi_tail) = (&lo[..shared], &lo[shared..], &hi[shared..]);
    let fits = suffix == other_suffix && head.contains('.') && (1..=4).contains(&lo_tail.len());
    fits.then(|| format!("{head}[{lo_tail}, {hi_tail}]{suffix}"))
}

fn around_centre(interval: &BigInterval, count: usize) -> Option<String> {
    let (lo, hi) = interval.to_ends();
    let (lo, hi) = (lo?, hi?);
    let centre = Digits::rounded(interval.center().floats().0, count, Round::Nearest)
        .trimmed()
        .to_string();
    let exact = parse_rational(&centre)?;
    let radius = (hi - &exact).max(exact - lo);
    let radius = Float::with_val_round(DOUBLE_BITS, radius, Round::Up).0;
    Some(format!("{centre} ± {}", float_end(&radius, 2, Round::Up)))
}

/// `number` itself if it is short; otherwise a decimal, rounded as asked, that loses none of its bits.
fn directed(number: &Rational, round: Round) -> String {
    const SHORT_BITS: u64 = 64;
    let zeros = number.numer().find_one(0).unwrap_or(0);
    let bits = number.numer().significant_bits() - zeros;
    let is_float =
        number.denom().is_power_of_two() && (!number.is_integer() || bits <= DOUBLE_BITS);
    if exact::size(number) <= SHORT_BITS || !is_float {
        return rational(number);
    }
    let bits = bits.max(DOUBLE_BITS);
    Digits::rounded(
        &Float::with_val(bits, number),
        Digits::needed_for(bits),
        round,
    )
    .trimmed()
    .to_string()
}

/// In Kaucher's order, outward is down for the lower end and up for the upper, as for any interval.
fn rounded_end(end: Expr, side: usize, bits: u32) -> String {
    let around = IntervalValue::enclosing(end, bits).float(bits);
    float_ends(&around, Digits::needed_for(bits))[side].clone()
}

pub(super) fn improper(&Improper { ends, bits }: &Improper) -> String {
    let short = |end: Expr, round| {
        let text = end.as_rational().map_or_else(
            || super::brief(&end.into()),
            |number| directed(number, round),
        );
        (!end.has_uncertainty() && text.len() <= LONGEST_EXACT_END).then_some(text)
    };
    let (lo, hi) = short(ends.lo, Round::Down)
        .zip(short(ends.hi, Round::Up))
        .unwrap_or_else(|| (rounded_end(ends.lo, 0, bits), rounded_end(ends.hi, 1, bits)));
    match parse_rational(&lo).zip(parse_rational(&hi)) {
        // Rounding has carried the ends past each other.
        Some((least, greatest)) if least < greatest => format!("[{lo}, {hi}]"),
        _ => format!("dual([{hi}, {lo}])"),
    }
}

/// Both ends with all their precision.
pub(super) fn improper_ends(&Improper { ends, bits }: &Improper) -> [String; 2] {
    [(ends.lo, 0), (ends.hi, 1)].map(|(end, side)| match end.as_rational() {
        Some(number) => number.to_string(),
        None => rounded_end(end, side, bits),
    })
}

/// A disc with a short centre, and a radius that makes up for the change.
pub(super) fn disc(disc: &Disc<RationalInterval>) -> String {
    let exact = |point: &RationalInterval| point.to_ends().0.unwrap_or_default();
    let center = disc.center().map(exact);
    let shown = center.map(|part| directed(part, Round::Nearest));
    let shift = |text: &str, part: &Rational| {
        parse_rational(text).map_or(Rational::new(), |near| (near - part).abs())
    };
    let shift = shift(&shown.re, &center.re) + shift(&shown.im, &center.im);
    let mut radius = disc.radius().map(exact).unwrap_or_default() + &shift;
    if !shift.is_zero() {
        radius = Float::with_val_round(DOUBLE_BITS, &radius, Round::Up)
            .0
            .to_rational()
            .unwrap_or(radius);
    }
    let imaginary = match shown.im.strip_prefix('-') {
        _ if center.im.is_zero() => String::new(),
        Some(size) => format!(" - {size}*I"),
        None => format!(" + {}*I", shown.im),
    };
    format!(
        "disc({}{imaginary}, {})",
        shown.re,
        directed(&radius, Round::Up)
    )
}
