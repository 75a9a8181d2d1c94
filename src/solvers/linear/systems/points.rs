//! Square systems whose data are numbers.

use crate::arith::{BigInterval, Enclosure, Matrix};
use crate::solvers::linear::{Entry, Result, Run, at_precision, exact};

/// Exact for exact data, and else verified in floating point, with more precision while the answer
/// is wide.
pub(super) fn point_system(
    a: &Matrix<Entry>,
    b: &Matrix<Entry>,
    run: &Run,
) -> Result<Matrix<Entry>> {
    /// The most `n^3 * bits` that goes into one attempt beyond the working precision.
    const MOST_WORK: usize = 1 << 30;
    /// Work that is worth doing to gain a few digits.
    const SLIGHT_WORK: usize = 1 << 23;
    const MOST_BITS: u32 = 1 << 13;
    let is_exact = a.all(Entry::is_exact) && b.all(Entry::is_exact);
    let work = |bits: u32| a.rows().pow(3) * bits as usize;
    let mut best = if is_exact {
        None
    } else {
        at_precision!(run, verified(a, b, run.bits, run))
    };
    let lost_bits =
        |best: &Option<(Matrix<Entry>, f64)>| best.as_ref().map_or(f64::INFINITY, |best| best.1);
    let tolerated = if work(run.bits) <= SLIGHT_WORK {
        4.0
    } else {
        30.0
    };
    if lost_bits(&best) > tolerated
        && let Some((a, b)) = a.rationals().zip(b.rationals())
    {
        let x = exact::solve(&a, &b, run)?.map(|number| Entry::Number(number.clone()));
        return Ok(if is_exact {
            x
        } else {
            Matrix::rounded(&x.enclose::<BigInterval>(run.bits), run.bits)
        });
    }
    let mut bits = 2 * run.bits;
    while lost_bits(&best) > tolerated
        && bits <= MOST_BITS.max(4 * run.bits)
        && work(bits) <= MOST_WORK
    {
        run.check()?;
        best = verified::<BigInterval>(a, b, bits, run).or(best);
        bits *= 2;
    }
    Ok(best
        .ok_or_else(|| {
            run.unproved(
                "the matrix is singular, or too near a singular one to prove that it is not",
            )
        })?
        .0)
}

/// The solution at `bits`, and how many bits of the working precision its width takes up.
fn verified<T: Enclosure>(
    a: &Matrix<Entry>,
    b: &Matrix<Entry>,
    bits: u32,
    run: &Run,
) -> Option<(Matrix<Entry>, f64)> {
    let x = run.verified_solve(&a.enclose::<T>(bits), &b.enclose(bits))?;
    let lost = if b.all(Entry::is_zero) {
        0.0
    } else {
        log2_relative_width(&x) + f64::from(run.bits)
    };
    Some((Matrix::rounded(&x, run.bits), lost))
}

/// The greatest width over the greatest magnitude.
pub(super) fn log2_relative_width<T: Enclosure>(x: &Matrix<T>) -> f64 {
    let greatest = |size: fn(&T) -> f64| x.entries().iter().map(size).fold(f64::MIN, f64::max);
    greatest(|entry| entry.sub(entry).log2_mag()) - greatest(T::log2_mag)
}
