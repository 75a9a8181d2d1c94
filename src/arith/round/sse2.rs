//! Two floats in one SSE2 register.
//!
//! Every `unsafe` block here only asserts that SSE2 is present, which x86-64 guarantees, or
//! reinterprets 16 bytes between types for which every bit pattern is valid.

use std::arch::x86_64::*;
use std::mem::transmute;

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Lanes(__m128d);

macro_rules! lanewise {
    ($($name:ident $intrinsic:ident,)*) => {$(
        #[inline(always)]
        pub fn $name(self, other: Self) -> Self {
            Self(unsafe { $intrinsic(self.0, other.0) })
        }
    )*};
}

impl Lanes {
    #[inline(always)]
    pub const fn new(first: f64, second: f64) -> Self {
        Self(unsafe { transmute::<[f64; 2], __m128d>([first, second]) })
    }

    #[inline(always)]
    pub const fn get(self) -> [f64; 2] {
        unsafe { transmute::<__m128d, [f64; 2]>(self.0) }
    }

    lanewise! {
        plus _mm_add_pd, minus _mm_sub_pd, times _mm_mul_pd, over _mm_div_pd,
        max _mm_max_pd, min _mm_min_pd,
        and _mm_and_pd, or _mm_or_pd, xor _mm_xor_pd, not_and _mm_andnot_pd,
        less _mm_cmplt_pd, at_most _mm_cmple_pd, differs _mm_cmpneq_pd, unordered _mm_cmpunord_pd,
        firsts _mm_unpacklo_pd, seconds _mm_unpackhi_pd,
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(unsafe { _mm_sqrt_pd(self.0) })
    }

    #[inline(always)]
    pub fn swap(self) -> Self {
        Self(unsafe { _mm_shuffle_pd::<1>(self.0, self.0) })
    }

    #[inline(always)]
    pub fn plus_bits(self, other: Self) -> Self {
        Self(unsafe {
            _mm_castsi128_pd(_mm_add_epi64(
                _mm_castpd_si128(self.0),
                _mm_castpd_si128(other.0),
            ))
        })
    }

    #[inline(always)]
    pub fn signs(self) -> i32 {
        unsafe { _mm_movemask_pd(self.0) }
    }
}
