//! Eight floats in one cache line.

use crate::arith::slices::{Mask, Registers, Row, SLICES};

pub(super) const LANES: usize = SLICES;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(super) struct Block(pub [f64; LANES]);

impl Block {
    #[inline(always)]
    pub(super) fn load<R: Registers>(&self) -> Row<R> {
        Row::new(self.0)
    }

    /// Adds `factor * row`.
    #[inline(always)]
    pub(super) fn add_scaled<R: Registers>(&mut self, factor: f64, row: Row<R>) {
        self.0 = (self.load() + Row::splat(factor) * row).0;
    }
}

/// `a` if it is greater, else `b`. Unlike `f64::max` it is one instruction.
#[inline(always)]
pub(super) fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The lanes of `row` that exceed `floor`.
#[inline(always)]
pub(super) fn above<R: Registers>(row: Row<R>, floor: f64) -> Mask {
    Row::splat(floor).below(row).mask()
}

/// The greatest number in `row`, which has no NaN, and its lane.
#[inline(always)]
pub(super) fn greatest<R: Registers>(row: Row<R>) -> (f64, usize) {
    let [a, b, c, d, e, f, g, h] = row.0;
    let even = greater(greater(a, e), greater(c, g));
    let value = greater(even, greater(greater(b, f), greater(d, h)));
    let lanes = Row::splat(value).at_most(row).mask();
    (value, lanes.trailing_zeros() as usize % LANES)
}
