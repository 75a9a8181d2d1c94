//! Eight floats in SIMD registers, of the widest kind that the processor has at run time.

use std::marker::PhantomData;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Sub};

pub(crate) const SLICES: usize = 8;
pub(crate) type Floats = [f64; SLICES];
/// One bit for each lane.
pub(crate) type Mask = u8;

/// A kind of registers. The kinds are private, so only [`run_in_registers`] can choose one.
pub(crate) trait Registers: Copy {
    const AVX: bool;
}

#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Registers for Portable {
    const AVX: bool = false;
}

/// Work for [`run_in_registers`]. `run` and all that it calls on rows should be `#[inline(always)]`.
pub(crate) trait RegisterWork {
    fn run<R: Registers>(self);
}

pub(crate) fn run_in_registers(work: impl RegisterWork) {
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx2") {
        #[derive(Clone, Copy)]
        struct Avx;
        impl Registers for Avx {
            const AVX: bool = true;
        }
        #[target_feature(enable = "avx2")]
        fn run_wide(work: impl RegisterWork) {
            work.run::<Avx>();
        }
        // SAFETY: the processor was just seen to have AVX2.
        return unsafe { run_wide(work) };
    }
    work.run::<Portable>();
}

/// A comparison gives a row whose lanes have all bits set, or none.
#[derive(Clone, Copy)]
pub(crate) struct Row<R>(pub Floats, PhantomData<R>);

/// Applies an AVX intrinsic to both halves of the rows, or else a closure's body to each lane.
macro_rules! lanewise {
    ($intrinsic:expr, $($row:ident),+ => $portable:expr) => {{
        #[cfg(target_arch = "x86_64")]
        if R::AVX {
            use std::arch::x86_64::*;
            // SAFETY: `R::AVX` is set only after detecting AVX2, and both layouts are eight floats.
            unsafe {
                $(let $row = std::mem::transmute::<Floats, [__m256d; 2]>($row.0);)+
                let halves = [$intrinsic($($row[0]),+), $intrinsic($($row[1]),+)];
                return Row::new(std::mem::transmute::<[__m256d; 2], Floats>(halves));
            }
        }
        Row::new(std::array::from_fn(|k| {
            $(let $row = $row.0[k];)+
            $portable
        }))
    }};
}

macro_rules! operator {
    ($name:ident, $method:ident, $intrinsic:expr, $a:ident, $b:ident => $portable:expr) => {
        impl<R: Registers> $name for Row<R> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, $b: Self) -> Self {
                let $a = self;
                lanewise!($intrinsic, $a, $b => $portable)
            }
        }
    };
}

operator!(Add, add, _mm256_add_pd, a, b => a + b);
operator!(Sub, sub, _mm256_sub_pd, a, b => a - b);
operator!(Mul, mul, _mm256_mul_pd, a, b => a * b);
operator!(Div, div, _mm256_div_pd, a, b => a / b);
operator!(BitAnd, bitand, _mm256_and_pd, a, b => f64::from_bits(a.to_bits() & b.to_bits()));
operator!(BitOr, bitor, _mm256_or_pd, a, b => f64::from_bits(a.to_bits() | b.to_bits()));

impl<R: Registers> Neg for Row<R> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self * Self::splat(-1.0)
    }
}

#[inline(always)]
fn truth(holds: bool) -> f64 {
    f64::from_bits(if holds { u64::MAX } else { 0 })
}

impl<R: Registers> Row<R> {
    #[inline(always)]
    pub fn new(lanes: Floats) -> Self {
        Self(lanes, PhantomData)
    }

    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self::new([value; SLICES])
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self & Self::splat(f64::from_bits(u64::MAX >> 1))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let a = self;
        lanewise!(_mm256_sqrt_pd, a => a.sqrt())
    }

    /// The greater; `self` where `new` is NaN.
    #[inline(always)]
    pub fn raise(self, new: Self) -> Self {
        let known = self;
        lanewise!(_mm256_max_pd, new, known => if new > known { new } else { known })
    }

    /// The lesser; `self` where `new` is NaN.
    #[inline(always)]
    pub fn lower(self, new: Self) -> Self {
        let known = self;
        lanewise!(_mm256_min_pd, new, known => if new < known { new } else { known })
    }

    #[inline(always)]
    pub fn below(self, b: Self) -> Self {
        let a = self;
        lanewise!(_mm256_cmp_pd::<_CMP_LT_OQ>, a, b => truth(a < b))
    }

    #[inline(always)]
    pub fn at_most(self, b: Self) -> Self {
        let a = self;
        lanewise!(_mm256_cmp_pd::<_CMP_LE_OQ>, a, b => truth(a <= b))
    }

    /// `yes` where this comparison holds, and `no` elsewhere.
    #[inline(always)]
    pub fn choose(self, yes: Self, no: Self) -> Self {
        let test = self;
        lanewise!(_mm256_blendv_pd, no, yes, test => if test.is_sign_negative() { yes } else { no })
    }

    /// The lanes where this comparison holds.
    #[inline(always)]
    pub fn mask(self) -> Mask {
        #[cfg(target_arch = "x86_64")]
        if R::AVX {
            use std::arch::x86_64::{__m256d, _mm256_movemask_pd};
            // SAFETY: as in `lanewise`.
            unsafe {
                let [low, high] = std::mem::transmute::<Floats, [__m256d; 2]>(self.0);
                return (_mm256_movemask_pd(low) | _mm256_movemask_pd(high) << 4) as Mask;
            }
        }
        (0..SLICES).fold(0, |bits, k| {
            bits | Mask::from(self.0[k].is_sign_negative()) << k
        })
    }
}
