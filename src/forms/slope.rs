//! Centred forms: `f(x) = f(c) + A (x - c)` with `A` in an interval matrix of slopes or derivatives.
//!
//! Derivatives serve every centre in the box. Slopes serve one centre, and are about half as wide.
//! They obey the chain rule, so one reverse sweep collects them from those of each operation.

use super::{Jacobian, Op, Slot, Tape};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Regularity, Unary};

/// Up to this exponent, the slope of a power is also taken as a sum of products.
const MAX_SUMMED_POWER: i32 = 16;

/// A tape's outputs expanded about a centre, with the scratch space to do it again.
#[derive(Clone, Debug)]
pub(crate) struct Expansion<'a, T> {
    tape: &'a Tape<T>,
    matrix: Jacobian<T>,
    on_box: Vec<T>,
    at_center: Vec<T>,
}

impl<'a, T: Enclosure> Expansion<'a, T> {
    pub fn new(tape: &'a Tape<T>) -> Self {
        Self {
            tape,
            matrix: Jacobian::new(tape),
            on_box: Vec::new(),
            at_center: Vec::new(),
        }
    }

    pub fn tape(&self) -> &'a Tape<T> {
        self.tape
    }

    /// Evaluates on `region`. What follows is valid only if the result is at least `Lipschitz`.
    pub fn evaluate(&mut self, region: &[T]) -> Regularity {
        self.tape.evaluate(region, &mut self.on_box);
        self.tape.regularity(&self.on_box)
    }

    /// Evaluates at `center`, a point or a box inside the region.
    pub fn set_center(&mut self, center: &[T]) {
        self.tape.evaluate(center, &mut self.at_center);
    }

    /// Makes the matrix hold the derivatives on the region.
    pub fn use_derivatives(&mut self) {
        self.matrix.update(self.tape, &self.on_box);
    }

    /// Makes the matrix hold the slopes between the present centre and the region.
    pub fn use_slopes(&mut self) {
        let (on_box, at_center) = (&self.on_box, &self.at_center);
        self.matrix.accumulate(self.tape, |op, slot, slopes| {
            push_slopes(op, slot, on_box, at_center, slopes);
        });
    }

    /// All of the above, about the middle of `region`. False if no mean value theorem holds there.
    pub fn about_middle(&mut self, region: &[T], with_slopes: bool) -> bool {
        if self.evaluate(region) < Regularity::Lipschitz {
            return false;
        }
        self.set_center(&region.iter().map(T::center).collect::<Vec<_>>());
        if with_slopes {
            self.use_slopes();
        } else {
            self.use_derivatives();
        }
        true
    }

    pub fn matrix(&self) -> &Jacobian<T> {
        &self.matrix
    }

    pub fn center(&self) -> &[T] {
        &self.at_center[..self.tape.variable_count()]
    }

    /// The natural extension of output `row` on the region.
    pub fn natural(&self, row: usize) -> &T {
        &self.on_box[self.tape.outputs()[row]]
    }

    /// Output `row` at the centre.
    pub fn central(&self, row: usize) -> &T {
        &self.at_center[self.tape.outputs()[row]]
    }

    /// The centred form of output `row`, which holds its values on the region.
    pub fn form(&self, row: usize) -> T {
        let terms = self.matrix.row(row);
        terms.fold(self.central(row).clone(), |sum, (j, slope)| {
            sum.add(&slope.mul(&self.on_box[j].sub(&self.at_center[j])))
        })
    }
}

/// The points of `side` at which a mean value form with this `derivative` has its greatest lower
/// bound and its least upper bound (Baumann's theorem).
pub(crate) fn baumann_centers<T: Enclosure>(side: &T, derivative: &T) -> [T; 2] {
    let derivative: Interval = derivative.convert(DOUBLE_BITS);
    let (lo, hi) = (derivative.lo().min(0.0), derivative.hi().max(0.0));
    let rising = hi / (hi - lo);
    if !(side.is_bounded() && rising.is_finite()) {
        return [side.center(), side.center()];
    }
    let width = side.upper().sub(&side.lower());
    [1.0 - rising, rising].map(|share| {
        let point = side.lower().add(&width.scaled(share)).center();
        if point.is_subset(side) {
            point
        } else {
            side.center()
        }
    })
}

/// Pushes an `s` for each operand `a`, so that the operation changes by the sum of `s (a(x) - a(c))`.
fn push_slopes<T: Enclosure>(
    op: &Op<T>,
    slot: Slot,
    on_box: &[T],
    at_center: &[T],
    out: &mut Vec<T>,
) {
    // By the mean value theorem the derivatives are slopes; the rules below sharpen them.
    let first = out.len();
    op.partials(slot, on_box, |derivative| out.push(derivative));
    let mut sharpen = |operand: usize, slope: T| {
        let both = slope.intersect(&out[first + operand]);
        if !both.is_empty() {
            out[first + operand] = both;
        }
    };
    let chords = |a: Slot, function: &dyn Fn(&T) -> T| {
        chord_slopes(&on_box[a], &at_center[a], &at_center[slot], function)
    };
    match *op {
        Op::Mul(a, _) => sharpen(1, at_center[a].clone()),
        Op::Div(_, b) => sharpen(1, at_center[slot].div(&on_box[b]).neg()),
        Op::Sqr(a) => sharpen(0, on_box[a].add(&at_center[a])),
        Op::Powi(a, n) => {
            if (3..=MAX_SUMMED_POWER).contains(&n) {
                let step = |sum: T, k| sum.mul(&on_box[a]).add(&at_center[a].powi(k));
                sharpen(0, (1..n).fold(on_box[a].int(1), step));
            }
            if (n > 0 && n % 2 == 0) || !on_box[a].contains_zero() {
                sharpen(0, chords(a, &|x| x.powi(n)));
            }
        }
        Op::Unary(Unary::Sqrt, _) => {
            sharpen(
                0,
                on_box[slot].int(1).div(&on_box[slot].add(&at_center[slot])),
            );
        }
        Op::Unary(function, a) if function.curvature().is_one_way(&on_box[a], &on_box[slot]) => {
            sharpen(0, chords(a, &|x| x.unary(function)));
        }
        _ => {}
    }
}

/// The slope of a convex or concave function is monotone, so the chords to the ends bound it.
fn chord_slopes<T: Enclosure>(range: &T, center: &T, value: &T, function: &dyn Fn(&T) -> T) -> T {
    let [left, right] = [range.lower(), range.upper()].map(|end| {
        let (rise, run) = (function(&end).sub(value), end.sub(center));
        if rise.is_empty() || run.contains_zero() {
            T::entire(range.bits())
        } else {
            rise.div(&run)
        }
    });
    left.hull(&right)
}
