//! The limits beyond which input is refused. Each lies well above real use.

use super::{Error, Result};

/// Brackets, operators and blocks inside one another in the source.
pub(crate) const NESTING: usize = 1_000;
/// Calls of user functions inside one another.
pub(crate) const RECURSION: usize = 10_000;
/// Entries in one list.
pub(crate) const LIST_LENGTH: usize = 5_000_000;
/// Entries in a list and in all the lists inside it.
pub(crate) const TOTAL_ENTRIES: u64 = 50_000_000;
/// Multiplications in one matrix product.
pub(crate) const PRODUCT_OPERATIONS: u64 = 200_000_000;
/// Turns of one `for` loop.
pub(crate) const LOOP_LENGTH: usize = 1_000_000_000;
/// Bytes in one string.
pub(crate) const TEXT_LENGTH: usize = 100_000_000;
/// Bytes in one displayed result.
pub(crate) const OUTPUT_BYTES: usize = 500_000_000;
/// Bits in the numerator or the denominator of an exact number: about five million digits.
pub(crate) const NUMBER_BITS: u64 = 1 << 24;
/// Bits in an exact end of a computed interval. Beyond this it is rounded outward.
pub(crate) const EXACT_END_BITS: u64 = 4_096;
/// Parts in an exact end of an improper interval. Beyond this it is enclosed.
pub(crate) const EXACT_END_PARTS: usize = 24;
/// Steps that a rounded interval remembers of its computation, for its exact ends as a domain.
pub(crate) const REMEMBERED_STEPS: usize = 16;
/// The working precision, in bits.
pub(crate) const PRECISION: u32 = 4_000_000;
/// What `digits` may ask for.
pub(crate) const DIGITS: usize = 1_000_000;
/// Resident memory that the evaluator may grow to.
pub(crate) const MEGABYTES: u64 = 2_000;
/// Memory for the expressions of one repeated derivative.
pub(crate) const DERIVATIVE_MEGABYTES: u64 = 200;
/// The stack on which scripts run. Only what is used takes memory.
pub(crate) const STACK_BYTES: usize = 256 << 20;
/// Evaluation steps inside one another, over all calls.
pub(crate) const EVALUATION_DEPTH: usize = 60_000;

/// The error for going beyond a limit, which it names.
pub(crate) fn exceeded(what: &str, limit: impl std::fmt::Display, unit: &str) -> Error {
    Error::new(format!("{what}: the limit is {limit} {unit}"))
}

pub(crate) fn check_length(length: usize) -> Result<()> {
    if length > LIST_LENGTH {
        return Err(exceeded("this list is too long", LIST_LENGTH, "entries"));
    }
    Ok(())
}

pub(crate) fn check_text(text: &str) -> Result<()> {
    if text.len() > TEXT_LENGTH {
        return Err(exceeded("this string is too long", TEXT_LENGTH, "bytes"));
    }
    Ok(())
}

pub(crate) fn check_number_bits(bits: u64) -> Result<()> {
    if bits > NUMBER_BITS {
        return Err(exceeded(
            "this number is too large to hold exactly",
            NUMBER_BITS,
            "bits",
        )
        .help(
            "an interval such as `[2, 2]` in place of a number makes the arithmetic round outward",
        ));
    }
    Ok(())
}
