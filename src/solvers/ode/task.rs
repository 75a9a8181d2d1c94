//! The choice of a set and a precision: a doubleton first, and Taylor models on pieces of the data if
//! that proves too loose.

use super::data::Data;
use super::field::{Center, System};
use super::run::{Corrector, Run, Scheme, Track};
use super::sets::Doubleton;
use super::solution::Leg;
use super::{Halt, OdeMethod, OdeOptions, pieces};
use crate::algebra::Expr;
use crate::arith::{BigInterval, Compensated, DOUBLE_BITS};
use crate::budget::Budget;

/// The precision is raised to at most this many bits beyond those asked for.
const MAX_GUARD_BITS: u32 = 4096;
/// A doubleton whose error is below this share of its width is not worth refining.
const TIGHT: f64 = 0.02;
/// Beyond this many steps, refining is worth its time only if the error exceeds the width.
const LONG_RUN: usize = 2000;

/// Following the solutions in one direction.
pub(super) struct Task<'a> {
    pub data: &'a Data,
    pub system: &'a System,
    pub end: Expr,
    pub options: &'a OdeOptions,
    pub budget: &'a Budget,
}

impl Task<'_> {
    pub(super) fn solve(&self) -> Leg {
        let is_uncertain = !self.data.unknowns.is_empty();
        match (self.options.method, self.options.digits) {
            (OdeMethod::TaylorModel, _) if is_uncertain => pieces::solve(self, usize::MAX),
            (OdeMethod::Automatic, _) if is_uncertain => self.uncertain(),
            (_, Some(digits)) if !is_uncertain => self.to_digits(digits),
            _ => self.doubleton(self.least_bits(), f64::INFINITY).0,
        }
    }

    pub(super) fn least_bits(&self) -> u32 {
        let needed = self
            .options
            .digits
            .filter(|&digits| digits > 14)
            .map_or(0, |digits| {
                (f64::from(digits) * std::f64::consts::LOG2_10) as u32 + 24
            });
        needed.max(self.options.bits).max(DOUBLE_BITS)
    }

    /// A doubleton if it is tight, and else the better of it and Taylor models.
    fn uncertain(&self) -> Leg {
        let (first, looseness) = self.doubleton(self.least_bits(), 4.0);
        let enough = if first.steps() > LONG_RUN { 1.0 } else { TIGHT };
        match first.halt {
            Some(Halt::Budget(_)) => first,
            None if looseness <= enough => first,
            // A nearly linear flow needs only a low degree.
            None if looseness <= 0.5 => first.better(pieces::solve(self, 3)),
            _ => first.better(pieces::solve(self, usize::MAX)),
        }
    }

    /// Raises the precision for as long as that gains time or digits.
    fn to_digits(&self, digits: u32) -> Leg {
        let mut bits = self.least_bits();
        let mut best = self.doubleton(bits, f64::INFINITY).0;
        while bits < self.least_bits() + MAX_GUARD_BITS {
            let missing = best.missing_bits(digits);
            bits += match best.halt {
                Some(Halt::Budget(_)) => break,
                None if missing <= 0.0 => break,
                None => missing.min(f64::from(bits)) as u32 + 16,
                Some(_) => bits,
            };
            let next = self.doubleton(bits, f64::INFINITY).0;
            if let Some(Halt::Budget(stop)) = next.halt {
                return best.better(next).cut_short(stop);
            }
            let gains = next.clock() > best.clock() * 1.001
                || (next.halt.is_none()
                    && (best.halt.is_some() || next.missing_bits(digits) < missing - 4.0));
            best = best.better(next);
            if !gains {
                break;
            }
        }
        best
    }

    /// One run of a doubleton, and its looseness.
    pub(super) fn doubleton(&self, bits: u32, max_looseness: f64) -> (Leg, f64) {
        if bits == DOUBLE_BITS {
            self.doubleton_in::<Compensated>(bits, max_looseness)
        } else {
            self.doubleton_in::<BigInterval>(bits, max_looseness)
        }
    }

    fn doubleton_in<T: Center>(&self, bits: u32, max_looseness: f64) -> (Leg, f64) {
        let corrector = match self.options.method {
            OdeMethod::Lohner => Corrector::Never,
            OdeMethod::HermiteObreshkov => Corrector::Always,
            _ => Corrector::WhereItPays,
        };
        let data = self.data;
        // About 0.35 orders for each bit make the work for a unit of time least. Over a box of data the
        // slopes of long steps are overestimated, so a lower order is tighter.
        let order = if data.unknowns.is_empty() || bits > DOUBLE_BITS {
            (2 * (bits as usize * 7 / 40 + 1)).min(600)
        } else {
            16
        };
        let set = Doubleton::<T>::new(
            &data.initial,
            self.system.rates.len(),
            &data.symbols(),
            &data.ranges(bits),
            bits,
        );
        let mut run = Run::new(Scheme::new(self.system, bits, order, corrector, 0.0), set);
        let halt = run
            .advance(
                &self.system.clock(self.end, bits),
                max_looseness,
                self.budget,
            )
            .err();
        let looseness = run.looseness();
        (
            Leg::new(
                self.system.clone(),
                self.end,
                bits,
                vec![(Box::new(run) as Box<dyn Track>, Vec::new())],
                halt,
                self.budget,
            ),
            looseness,
        )
    }
}
