//! Two floats side by side on any processor, with the results that SSE2 gives.
//!
//! A comparison gives a mask: all bits set in a lane where it holds.

#[derive(Clone, Copy)]
#[repr(align(16))]
pub struct Lanes([f64; 2]);

macro_rules! lanewise {
    ($($(#[$doc:meta])* $name:ident |$a:ident, $b:ident| $value:expr;)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub fn $name(self, other: Self) -> Self {
            let lane = |$a: f64, $b: f64| $value;
            Self([lane(self.0[0], other.0[0]), lane(self.0[1], other.0[1])])
        }
    )*};
}

#[inline(always)]
fn mask(holds: bool) -> f64 {
    f64::from_bits(u64::from(holds).wrapping_neg())
}

impl Lanes {
    #[inline(always)]
    pub const fn new(first: f64, second: f64) -> Self {
        Self([first, second])
    }

    #[inline(always)]
    pub const fn get(self) -> [f64; 2] {
        self.0
    }

    lanewise! {
        plus |a, b| a + b;
        minus |a, b| a - b;
        times |a, b| a * b;
        over |a, b| a / b;
        /// Gives `other` where either is NaN.
        max |a, b| if a > b { a } else { b };
        /// Gives `other` where either is NaN.
        min |a, b| if a < b { a } else { b };
        and |a, b| f64::from_bits(a.to_bits() & b.to_bits());
        or |a, b| f64::from_bits(a.to_bits() | b.to_bits());
        xor |a, b| f64::from_bits(a.to_bits() ^ b.to_bits());
        not_and |a, b| f64::from_bits(!a.to_bits() & b.to_bits());
        less |a, b| mask(a < b);
        at_most |a, b| mask(a <= b);
        differs |a, b| mask(a != b);
        unordered |a, b| mask(a.is_nan() || b.is_nan());
        /// Adds the bit patterns as integers.
        plus_bits |a, b| f64::from_bits(a.to_bits().wrapping_add(b.to_bits()));
    }

    #[inline(always)]
    pub fn firsts(self, other: Self) -> Self {
        Self([self.0[0], other.0[0]])
    }

    #[inline(always)]
    pub fn seconds(self, other: Self) -> Self {
        Self([self.0[1], other.0[1]])
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(self.0.map(f64::sqrt))
    }

    #[inline(always)]
    pub fn swap(self) -> Self {
        Self([self.0[1], self.0[0]])
    }

    /// The sign bits: 1 for the first lane, plus 2 for the second.
    #[inline(always)]
    pub fn signs(self) -> i32 {
        i32::from(self.0[0].is_sign_negative()) + 2 * i32::from(self.0[1].is_sign_negative())
    }
}
