//! Kronecker substitution: a polynomial becomes one integer, its value at a power of two, so that
//! GMP's fast algorithms multiply and divide it.

use super::Univariate;
use crate::algebra::effort::product_work;
use crate::algebra::{Effort, Halt};
use rug::Integer;
use rug::integer::Order;

const MAX_PACKED_BITS: usize = 1 << 30;
const TOO_LARGE: Halt = Halt::TooLarge("a polynomial in one variable may take 128 MB");

/// The number of 64-bit words in a slot that holds any signed number of `bits` bits, with one to spare.
pub(super) fn slot_for(bits: usize) -> usize {
    (bits + 2).div_ceil(64)
}

impl Univariate {
    /// The value at `2^(64 slot)`. Each coefficient fits the slot.
    pub(super) fn pack(&self, slot: usize) -> Result<Integer, Halt> {
        if self.0.len() * slot * 64 > MAX_PACKED_BITS {
            return Err(TOO_LARGE);
        }
        let part = |negative: bool| {
            let mut words = vec![0_u64; self.0.len() * slot];
            for (coefficient, place) in self.0.iter().zip(words.chunks_mut(slot)) {
                if coefficient.is_negative() == negative {
                    coefficient.write_digits(place, Order::Lsf);
                }
            }
            Integer::from_digits(&words, Order::Lsf)
        };
        Ok(part(false) - part(true))
    }

    /// The polynomial with the least coefficients that packs to `value`.
    pub(super) fn unpack(value: &Integer, slot: usize) -> Self {
        let bits = 64 * slot as u32;
        let (radix, sign) = (Integer::from(1) << bits, value.cmp0() as i32);
        let words: Vec<u64> = value.to_digits(Order::Lsf);
        let mut carry = false;
        Self::new(words.chunks(slot).chain([&[][..]]).map(|place| {
            let mut digit = Integer::from_digits(place, Order::Lsf) + u32::from(carry);
            carry = digit.significant_bits() >= bits;
            if carry {
                digit -= &radix;
            }
            digit * sign
        }))
    }

    /// Bounds the bits in a coefficient of the product.
    fn product_height(&self, other: &Self) -> usize {
        let terms = self.0.len().min(other.0.len()).max(1);
        self.height() + other.height() + terms.ilog2() as usize + 1
    }

    pub(crate) fn mul(&self, other: &Self, effort: &Effort) -> Result<Self, Halt> {
        if self.0.len() <= 1 {
            effort.spend(other.0.len() * product_work(self.height(), other.height()))?;
            return Ok(other.scaled(self.leading()));
        }
        let slot = slot_for(self.product_height(other));
        let (a, b) = (self.0.len() * slot * 64, other.0.len() * slot * 64);
        effort.spend(product_work(a, b) + 100 * (self.0.len() + other.0.len()))?;
        Ok(Self::unpack(&(self.pack(slot)? * other.pack(slot)?), slot))
    }

    /// The product of `factors`, in a balanced tree.
    pub(crate) fn product(factors: &[Self], effort: &Effort) -> Result<Self, Halt> {
        match factors {
            [] => Ok(Self::new([1])),
            [only] => Ok(only.clone()),
            _ => {
                let (left, right) = factors.split_at(factors.len() / 2);
                Self::product(left, effort)?.mul(&Self::product(right, effort)?, effort)
            }
        }
    }

    /// The quotient, if `divisor`, which is primitive, divides `self`.
    pub(crate) fn div(&self, divisor: &Self, effort: &Effort) -> Result<Option<Self>, Halt> {
        if self.degree() < divisor.degree() || divisor.is_zero() {
            return Ok(self.is_zero().then(Self::default));
        }
        let mut slot = slot_for(self.height().max(divisor.height()) + 32);
        loop {
            let (a, b) = (self.0.len() * slot * 64, divisor.0.len() * slot * 64);
            effort.spend(2 * product_work(a - b, b) + 100 * self.0.len())?;
            let (quotient, rest) = self.pack(slot)?.div_rem(divisor.pack(slot)?);
            if !rest.is_zero() {
                return Ok(None);
            }
            // Polynomials whose coefficients fit the slots are equal if they pack alike.
            let quotient = Self::unpack(&quotient, slot);
            let needed = slot_for(quotient.product_height(divisor));
            if needed <= slot || quotient.mul(divisor, effort)? == *self {
                return Ok(Some(quotient));
            }
            slot *= 2;
        }
    }
}
