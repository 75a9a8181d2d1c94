//! Intervals: as uncertain coefficients, and as the exact ends of a domain.

use super::Problem;
use super::scope::{Outcome, Scope};
use super::syntax::{Kind, Node, Place};
use super::value::Value;
use crate::algebra::{self, Expr};
use crate::arith::{Enclosure, RationalInterval};

/// The precision of an end that is computed from other intervals and is not rational.
const END_BITS: u32 = 128;

/// A lower and an upper end; `None` is infinite.
pub(super) type Ends = [Option<Expr>; 2];

/// `Some(true)` for `-oo`, and `Some(false)` for `oo`.
fn infinity(node: &Node) -> Option<bool> {
    match &node.kind {
        Kind::Name("oo") => Some(false),
        Kind::Bracketed(inner) => infinity(inner),
        Kind::Signed(minus, inner) => infinity(inner).map(|negative| negative != *minus),
        _ => None,
    }
}

impl<'a> Scope<'a> {
    /// The least and greatest value of a constant.
    pub fn ends(&self, constant: Expr, place: Place) -> Outcome<Ends> {
        if constant.has_symbols() {
            return Err(Problem::new(place, "expected a constant, found an unknown"));
        }
        if constant.is_undefined() {
            return Err(Problem::new(place, "this constant is undefined"));
        }
        if !constant.has_uncertainty() {
            return Ok([Some(constant); 2]);
        }
        if let Some(ends) = self.exact_ends.get(&constant) {
            return Ok(*ends);
        }
        let (lo, hi) = match constant.node() {
            algebra::Node::Uncertain(range) => (range.lo.clone(), range.hi.clone()),
            _ => constant.value::<RationalInterval>(END_BITS).to_ends(),
        };
        Ok([lo, hi].map(|end| end.map(Expr::rational)))
    }

    /// A new uncertain coefficient that takes exactly the values between `ends`.
    pub fn uncertain(&mut self, ends: Ends) -> Expr {
        let rational = |end: Option<Expr>| end.map(|end| end.as_rational().cloned().ok_or(()));
        let mut fresh = |lo, hi| {
            let interval = Expr::uncertain(lo, hi);
            self.intervals
                .extend(interval.has_uncertainty().then_some(interval));
            interval
        };
        if let [Ok(lo), Ok(hi)] = ends.map(|end| rational(end).transpose()) {
            return fresh(lo, hi);
        }
        let mut from_zero = |hi: Option<i32>| fresh(Some(0.into()), hi.map(Into::into));
        let coefficient = match ends {
            [Some(lo), Some(hi)] => lo + (hi - lo) * from_zero(Some(1)),
            [Some(lo), None] => lo + from_zero(None),
            [None, Some(hi)] => hi - from_zero(None),
            [None, None] => unreachable!("no end is irrational"),
        };
        self.exact_ends.insert(coefficient, ends);
        coefficient
    }

    pub fn interval(&mut self, written: &[Node<'a>; 2], place: Place) -> Outcome<Expr> {
        let reversed = || Problem::new(place, "this interval is empty; put its lower end first");
        let mut ends = [None; 2];
        for (side, node) in written.iter().enumerate() {
            ends[side] = match infinity(node) {
                Some(negative) if negative == (side == 0) => None,
                Some(_) => return Err(reversed()),
                None => {
                    let end = self.scalar(node)?;
                    self.ends(end, node.place)?[side]
                }
            };
        }
        let is_reversed = |lo: Expr, hi: Expr| match lo.as_rational().zip(hi.as_rational()) {
            Some((lo, hi)) => lo > hi,
            None => (hi - lo).range().is_negative(),
        };
        match ends {
            [Some(lo), Some(hi)] if is_reversed(lo, hi) => Err(reversed()),
            _ => Ok(self.uncertain(ends)),
        }
    }

    /// `<centre, radius>`: an interval around each entry of the centre.
    pub fn ball(&mut self, centre: &Node<'a>, radius: &Node<'a>) -> Outcome<Value> {
        let reach = self.scalar(radius)?;
        let reach = self.ends(reach, radius.place)?[1];
        if reach.is_some_and(|reach| reach.range().is_negative()) {
            return Err(Problem::new(radius.place, "a radius cannot be negative"));
        }
        let value = self.value(centre)?;
        let mut entries = Vec::new();
        for &entry in value.entries() {
            let [lo, hi] = self.ends(entry, centre.place)?.map(|end| end.zip(reach));
            entries.push(self.uncertain([lo.map(|(c, r)| c - r), hi.map(|(c, r)| c + r)]));
        }
        Ok(Value::new(value.shape(), entries))
    }
}
