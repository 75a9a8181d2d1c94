//! Linear inequalities that the nonlinear operations obey on a box.
//!
//! Each is built in interval arithmetic. Its coefficients are then rounded to floats, and what the
//! rounding can amount to on the box is moved into its sides.

use super::lifted::{Lifted, Needs};
use super::pool::Cut;
use crate::arith::{Binary, Enclosure, Interval, Unary};
use crate::forms::{Op, Slot, chord};
use crate::search::lp::Lp;
use crate::solvers::optimize::shape::{Curve, Shape};

const ONE: Interval = Interval::ONE;
/// A cut with a larger coefficient or side would do the simplex method more harm than good.
const HUGE: f64 = 1e15;

/// Where rows go.
pub(super) enum Sink<'a> {
    /// Into a program, with the operation that each relaxes.
    Program(&'a mut Lp, &'a mut Vec<Slot>),
    List(&'a mut Vec<Cut>),
}

/// Writes rows of a linear program, for the points at which each slot lies in its range.
pub(super) struct Cuts<'a> {
    pub lifted: &'a Lifted,
    pub ranges: &'a [Interval],
    pub sink: Sink<'a>,
    pub entries: &'a mut Vec<(usize, f64)>,
}

impl Cuts<'_> {
    /// Puts a weighted sum of slots in `entries`, and returns what it has besides them.
    pub fn gather(&mut self, terms: impl IntoIterator<Item = (Interval, Slot)>) -> Interval {
        self.entries.clear();
        let mut rest = Interval::ZERO;
        for (weight, slot) in terms {
            let Some(link) = self.lifted.links[slot] else {
                rest += weight * self.ranges[slot];
                continue;
            };
            let mut coefficient = weight;
            if self.lifted.columns[link.column] != slot {
                coefficient *= link.factor;
                rest += weight * link.offset;
            }
            let rounded = coefficient.mid();
            if !coefficient.is_point() {
                rest += (coefficient - Interval::point(rounded))
                    * self.ranges[self.lifted.columns[link.column]];
            }
            self.entries.push((link.column, rounded));
        }
        rest
    }

    /// Adds the row that says that the weighted sum of slots lies in `sides`.
    pub fn add(
        &mut self,
        owner: Slot,
        terms: impl IntoIterator<Item = (Interval, Slot)>,
        sides: Interval,
    ) {
        let sides = sides - self.gather(terms);
        let binds = sides.lo() > f64::NEG_INFINITY || sides.hi() < f64::INFINITY;
        if binds && !sides.is_empty() && self.entries.iter().all(|entry| entry.1.abs() < HUGE) {
            match &mut self.sink {
                Sink::Program(lp, owners) => {
                    lp.add_row(self.entries.iter().copied(), sides.lo(), sides.hi());
                    owners.push(owner);
                }
                Sink::List(cuts) => cuts.push(Cut::new(owner, self.entries.clone(), sides)),
            }
        }
    }

    pub fn add_linear(&mut self, slot: Slot) {
        let Op::Linear { offset, ref terms } = self.lifted.ops()[slot] else {
            return;
        };
        let terms = terms.iter().copied();
        if self.lifted.links[slot].is_some() {
            self.add(slot, terms.chain([(-ONE, slot)]), -offset);
        } else {
            let natural = self.lifted.ops()[slot].apply(slot, self.ranges);
            let range = self.ranges[slot];
            // A side that the bounds of the columns imply only makes the program larger.
            let lo = if range.lo() >= 0.0 && natural.lo() < range.lo() {
                range.lo()
            } else {
                f64::NEG_INFINITY
            };
            if natural.hi() > 0.0 || lo.is_finite() {
                self.add(slot, terms, Interval::new(lo, range.hi()) - offset);
            }
        }
    }

    /// Adds the first cuts of a nonlinear operation. `anchor` is the slots' values at a good point.
    pub fn add_nonlinear(&mut self, slot: Slot, needs: Needs, anchor: &[Interval]) {
        match (self.lifted.shapes[slot], &self.lifted.ops()[slot]) {
            (Shape::Product(a, b), _) => self.add_product(slot, [a, b, slot], needs),
            (Shape::Quotient(a, b), _) => {
                self.add_product(slot, [slot, b, a], needs.through(-self.ranges[b]))
            }
            (Shape::Curve(curve, a), _) => {
                self.add_curve(slot, curve, a, needs, anchor.get(a).map(|at| at.mid()))
            }
            (_, &Op::Binary(function @ (Binary::Min | Binary::Max), a, b)) => {
                let sign = if function == Binary::Max { 1.0 } else { -1.0 };
                [a, b].into_iter().for_each(|operand| {
                    self.add(slot, [(ONE, slot), (-ONE, operand)], half_line(sign))
                });
                self.add_chord(slot);
            }
            _ => self.add_chord(slot),
        }
        if let Some((x, y)) = self
            .lifted
            .as_relative_entropy(slot)
            .filter(|_| !anchor.is_empty())
        {
            self.add_relative_entropy(slot, x, y, anchor[x].mid() / anchor[y].mid());
        }
    }

    /// McCormick's facets: `(a - p)(b - q)` has a known sign for each corner `(p, q)`.
    fn add_product(&mut self, owner: Slot, [a, b, product]: [Slot; 3], needs: Needs) {
        let (x, y) = (self.ranges[a], self.ranges[b]);
        let mut facet = |p: f64, q: f64, sides: Interval| {
            if p.abs() < HUGE && q.abs() < HUGE {
                let (p, q) = (Interval::point(p), Interval::point(q));
                self.add(owner, [(ONE, product), (-q, a), (-p, b)], sides - p * q);
            }
        };
        if x.is_point() || y.is_point() {
            let corner = |side: Interval| 0f64.max(side.lo()).min(side.hi());
            return facet(corner(x), corner(y), Interval::ZERO);
        }
        if needs.below {
            facet(x.lo(), y.lo(), Interval::NONNEGATIVE);
            facet(x.hi(), y.hi(), Interval::NONNEGATIVE);
        }
        if needs.above {
            facet(x.lo(), y.hi(), Interval::NONPOSITIVE);
            facet(x.hi(), y.lo(), Interval::NONPOSITIVE);
        }
    }

    /// A convex curve lies above its tangents and below its secant; a concave one the reverse.
    fn add_curve(&mut self, slot: Slot, curve: Curve, a: Slot, needs: Needs, anchor: Option<f64>) {
        let x = self.ranges[a];
        if x.is_point() {
            return;
        }
        let Some(bend) = curve.bend(x, self.ranges) else {
            for (sign, at) in odd_power_tangents(curve, x).into_iter().flatten() {
                if needs.through(Interval::point(sign)).below {
                    self.add_tangent(slot, curve, a, at, sign);
                }
            }
            return self.add_chord(slot);
        };
        let needs = needs.through(Interval::point(bend));
        if needs.above && x.is_bounded() {
            let [first, last] = [x.lo(), x.hi()].map(|end| curve.tangent(end, self.ranges).0);
            let slope = Interval::point((last.mid() - first.mid()) / (x.hi() - x.lo()));
            let gaps = (first - slope.scale(x.lo())).hull(&(last - slope.scale(x.hi())));
            if first.is_bounded() && last.is_bounded() {
                self.add(slot, [(ONE, slot), (-slope, a)], gaps + half_line(-bend));
            }
        }
        if needs.below && curve == Curve::Unary(Unary::Abs) {
            [-1.0, 1.0]
                .into_iter()
                .for_each(|at| self.add_tangent(slot, curve, a, at, bend));
        } else if needs.below {
            let inside = |share: f64| x.lo() + share * (x.hi() - x.lo());
            let anchor = anchor.filter(|&at| x.contains(at));
            for at in [inside(0.15), inside(0.85)].into_iter().chain(anchor) {
                self.add_support(slot, curve, a, at, bend);
            }
        }
    }

    /// A line that bounds a curve with this `bend` near `at`. Between two neighbouring whole numbers there
    /// is no other, so for a whole argument it is their secant, which cuts deeper than any tangent.
    pub fn add_support(&mut self, slot: Slot, curve: Curve, a: Slot, at: f64, bend: f64) {
        let (lo, hi) = (self.ranges[a].lo().ceil(), self.ranges[a].hi().floor());
        if self.lifted.is_whole[a] && lo < hi && at.abs() < HUGE {
            let left = at.floor().min(hi - 1.0).max(lo);
            let [first, second] = [left, left + 1.0].map(|end| curve.tangent(end, self.ranges).0);
            if left.abs() < HUGE && first.is_bounded() && second.is_bounded() {
                let slope = second - first;
                let sides = first - slope.scale(left) + half_line(bend);
                return self.add(slot, [(ONE, slot), (-slope, a)], sides);
            }
        }
        self.add_tangent(slot, curve, a, at, bend);
    }

    /// The tangent at `at`, which lies below the curve if `sign` is 1 and above it if -1.
    pub fn add_tangent(&mut self, slot: Slot, curve: Curve, a: Slot, at: f64, sign: f64) {
        if at.is_finite() {
            let (value, slope) = curve.tangent(at, self.ranges);
            if value.mag() < HUGE && slope.is_bounded() {
                self.add(
                    slot,
                    [(ONE, slot), (-slope, a)],
                    value - slope.scale(at) + half_line(sign),
                );
            }
        }
    }

    /// `log t >= log r + 1 - r/t` for positive `t` and `r`, so `x log(x/y) >= (log r + 1) x - r y`.
    pub fn add_relative_entropy(&mut self, slot: Slot, x: Slot, y: Slot, ratio: f64) {
        if ratio > 0.0 && ratio < HUGE && self.ranges[y].lo() >= 0.0 {
            let slope = Curve::Entropy(slot).tangent(ratio, self.ranges).1;
            self.add(
                slot,
                [(ONE, slot), (-slope, x), (Interval::point(ratio), y)],
                Interval::NONNEGATIVE,
            );
        }
    }

    /// The operation lies in a band around a linear function of its operands.
    fn add_chord(&mut self, slot: Slot) {
        let op = &self.lifted.ops()[slot];
        if let Some((slopes, gap)) = chord(op, self.ranges) {
            let terms = slopes
                .into_iter()
                .map(|slope| -Interval::point(slope))
                .zip(op.operands());
            self.add(slot, terms.chain([(ONE, slot)]), gap);
        }
    }
}

fn half_line(sign: f64) -> Interval {
    if sign > 0.0 {
        Interval::NONNEGATIVE
    } else {
        Interval::NONPOSITIVE
    }
}

/// Where tangents bound an odd power on a range around zero, from below (1) and from above (-1).
/// The tangent of `x^n` at `p > 0` stays below it down to `-p`, and for a cube down to `-2p`.
fn odd_power_tangents(curve: Curve, x: Interval) -> Option<[(f64, f64); 2]> {
    let share = match curve {
        Curve::Powi(3) => 0.5f64.next_up(),
        Curve::Powi(5..) => 1.0,
        _ => return None,
    };
    Some([
        (1.0, (-share * x.lo()).next_up()),
        (-1.0, (-share * x.hi()).next_down()),
    ])
}

impl Lifted {
    /// The slots of `x` and `y`, if `slot` is `x log(x/y)`.
    pub(super) fn as_relative_entropy(&self, slot: Slot) -> Option<(Slot, Slot)> {
        let Shape::Product(x, log) = self.shapes[slot] else {
            return None;
        };
        let Op::Unary(Unary::Log, ratio) = self.ops()[log] else {
            return None;
        };
        match self.ops()[ratio] {
            Op::Div(numerator, y) if numerator == x => Some((x, y)),
            _ => None,
        }
    }
}
