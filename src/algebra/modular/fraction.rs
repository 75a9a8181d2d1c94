//! Rational reconstruction: from a residue to the fraction that it likely stands for.

use crate::algebra::effort::product_work;
use crate::algebra::{Effort, Halt};
use rug::Integer;
use rug::ops::DivRounding;

/// A number is accepted when the modulus has this many bits more than it needs, which a wrong
/// number does with a chance of about one in `2^MARGIN_BITS`.
pub(super) const MARGIN_BITS: u32 = 40;

/// The fraction congruent to a positive `residue` that a huge quotient of Euclid's algorithm
/// marks. Unlike fixed bounds, this finds numerators and denominators of unequal size early.
pub(crate) fn fraction(
    residue: &Integer,
    modulus: &Integer,
    effort: &Effort,
) -> Result<Option<(Integer, Integer)>, Halt> {
    let mut remainders = [modulus.clone(), residue.clone()];
    let mut cofactors = [Integer::new(), Integer::from(1)];
    while !remainders[1].is_zero() {
        let bits = remainders[0].significant_bits();
        if bits > remainders[1].significant_bits() + MARGIN_BITS {
            let ([_, above], [_, below]) = (remainders, cofactors);
            return Ok(Some((above * below.cmp0() as i32, below.abs())));
        }
        effort.spend(300 + 8 * product_work(bits as usize, 0))?;
        if let Some(matrix) = leading_steps(&remainders) {
            transform(&mut remainders, matrix);
            transform(&mut cofactors, matrix);
        } else {
            let quotient = remainders[0].clone().div_floor(&remainders[1]);
            for pair in [&mut remainders, &mut cofactors] {
                let [a, b] = &mut *pair;
                *a -= &quotient * &*b;
                pair.swap(0, 1);
            }
        }
    }
    Ok(None)
}

/// Lehmer's method: the steps of Euclid's algorithm that the leading words decide. Their quotients
/// are below `2^32`, so none that marks a fraction is skipped.
fn leading_steps([x, y]: &[Integer; 2]) -> Option<[i64; 4]> {
    let shift = x.significant_bits().checked_sub(62)?;
    let top = |value: &Integer| Integer::from(value >> shift).to_i64_wrapping();
    let (mut x, mut y) = (top(x), top(y));
    let [mut a, mut b, mut c, mut d] = [1, 0, 0, 1];
    while y >> 32 > 0 && (x + a) / (y + c) == (x + b) / (y + d) {
        let quotient = (x + a) / (y + c);
        [a, b, c, d] = [c, d, a - quotient * c, b - quotient * d];
        (x, y) = (y, x - quotient * y);
    }
    (b != 0).then_some([a, b, c, d])
}

fn transform([x, y]: &mut [Integer; 2], [a, b, c, d]: [i64; 4]) {
    let mut first = Integer::from(&*x * a);
    first += &*y * b;
    *y *= d;
    *y += &*x * c;
    *x = first;
}
