//! Brings the sum of a model's parts within the tolerance.
//!
//! A tolerance that is given is relative to the value or to 1. The default one is free of units. It
//! *requires* a width relative to the value or to the objective's [`Scale`], which can be reached
//! even if the optimum is 0. It then *tries*, for a limited amount of work, to make the width
//! relative to the value alone.

use super::OptimizeOptions;
use super::part::{Part, Request};
use super::prepare::{Model, Scale};
use super::search::Tolerance;
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Interval, Scalar};
use crate::search::Refuted;
use crate::search::checkpoint::Journal;
use rug::Rational;
use std::sync::atomic::AtomicU64;

/// The share of the tolerance that the search uses; the rest is for rounding.
const SEARCH_SHARE: f64 = 0.97;
/// The loosest tolerance that is honoured; with more, `tol * |value|` would not bound anything.
const LOOSEST: f64 = 0.5;
/// The least width, relative to a part's value, that a search in binary64 is asked for.
const RESOLUTION: f64 = 1e-11;
/// A value this small beside the objective's unit is not told from 0.
const NEGLIGIBLE: f64 = 1e-24;
/// The interval operations that may go into the digits of a value that is not 0, and into finding
/// out whether it is 0. Both come on top of a multiple of the first search's.
const WORK_FOR_DIGITS: u64 = 100_000_000;
const WORK_NEAR_ZERO: u64 = 500_000;

/// The independent parts of a model, as far as they are solved.
pub(super) struct Sum<'a> {
    pub models: Vec<Model>,
    pub parts: Vec<Part>,
    constant: Rational,
    scales: Vec<Scale>,
    options: &'a OptimizeOptions,
    /// The user's objective is this times the model's.
    sign: f64,
    boxes: &'a AtomicU64,
    /// Each stage searches the parts again, and is saved apart.
    stage: Journal,
}

impl<'a> Sum<'a> {
    /// Fails if a part is infeasible.
    pub fn solve(
        model: &Model,
        options: &'a OptimizeOptions,
        sign: f64,
        boxes: &'a AtomicU64,
        journal: &Journal,
    ) -> Result<Self, Refuted> {
        let (constant, models) = model.separate();
        let scale = |model| match options.is_scale_free() {
            true => Scale::of(model),
            false => Scale::ABSOLUTE,
        };
        let mut sum = Self {
            scales: models.iter().map(scale).collect(),
            models,
            parts: Vec::new(),
            constant,
            options,
            sign,
            boxes,
            stage: journal.clone(),
        };
        // The sampled unit may be far too small, so a long search makes do with a safe one.
        let loosest = sum.share() * sum.safe_unit();
        let gives_up = |value: Interval, work| {
            let is_telling = value.contains_zero() || value.width() < 1e-3 * value.mig();
            work > WORK_FOR_DIGITS && value.width() <= loosest && is_telling
        };
        let bits = options.digits.map(|digits| bits_for(f64::from(digits)));
        for index in 0..sum.models.len() {
            let required = sum.required(index);
            let gives_up = (required.absolute < loosest).then_some(&gives_up as _);
            let part = sum.search(index, required, bits, gives_up)?;
            sum.parts.push(part);
        }
        if bits.is_none() && sum.parts.iter().all(|part| part.is_closed) {
            sum.stage = journal.case(|| "cancellation".to_owned());
            sum.make_up_for_cancellation()?;
            if options.is_scale_free() {
                sum.stage = journal.case(|| "sign".to_owned());
                sum.tell_from_zero()?;
                sum.stage = journal.case(|| "digits".to_owned());
                sum.add_digits()?;
            }
        }
        Ok(sum)
    }

    /// The part of the tolerance that each part may use.
    fn share(&self) -> f64 {
        let tol = self.options.tol().min(LOOSEST);
        SEARCH_SHARE * tol / (1.0 + tol) / self.models.len() as f64
    }

    /// What is added to a part's value to give the whole, if that is known beforehand.
    fn offset(&self) -> f64 {
        match self.models.len() {
            1 => self.constant.to_f64(),
            _ => 0.0,
        }
    }

    fn unit(&self) -> f64 {
        let units = self.scales.iter().map(|scale| scale.unit);
        units.reduce(f64::max).unwrap_or(1.0)
    }

    /// A unit that is not too small: 1, or a bound on the objective if that is less.
    fn safe_unit(&self) -> f64 {
        let bound: f64 = self.scales.iter().map(|scale| scale.range.mag()).sum();
        bound.min(1.0).max(self.unit())
    }

    fn required(&self, index: usize) -> Tolerance {
        Tolerance {
            absolute: self.share() * self.scales[index].unit,
            relative: self.share(),
            offset: self.offset(),
        }
    }

    fn search(
        &self,
        index: usize,
        tolerance: Tolerance,
        bits: Option<u32>,
        gives_up: Option<&dyn Fn(Interval, u64) -> bool>,
    ) -> Result<Part, Refuted> {
        let (sign, offset) = (self.sign, self.offset());
        let subject = match self.models.len() {
            1 => "optimum",
            _ => "this part's optimum",
        };
        let describe = |lower: f64, upper: f64| {
            let [a, b] = [lower, upper].map(|end| sign * (end + offset));
            let (least, most, gap) = (a.min(b), a.max(b), upper - lower);
            format!("{subject} in [{least:.7e}, {most:.7e}], gap {gap:.1e}")
        };
        let request = Request {
            tolerance,
            options: self.options,
            journal: self.stage.clone(),
            bits,
            start: self.parts.get(index).and_then(|part| part.best.as_deref()),
            gives_up,
            budget: &self.options.budget,
            boxes: self.boxes,
            describe: &describe,
        };
        Part::solve(&self.models[index], &request)
    }

    /// Solves a part again to an absolute `width`, in multiprecision if binary64 cannot reach that.
    fn search_to_width(
        &self,
        index: usize,
        width: f64,
        gives_up: Option<&dyn Fn(Interval, u64) -> bool>,
    ) -> Result<Part, Refuted> {
        let (value, mut tolerance) = (self.parts[index].value(), self.required(index));
        if width < RESOLUTION * value.mag() || value.width() > 1.01 * tolerance.at(value.hi()) {
            let size = value.mag().max(self.scales[index].unit);
            let bits = bits_for((size / width).log10().min(400.0));
            return self.search(index, tolerance, Some(bits), gives_up);
        }
        (tolerance.absolute, tolerance.relative) = (width, 0.0);
        self.search(index, tolerance, None, gives_up)
    }

    /// Parts that are each narrow enough may have a sum that is much smaller than they are.
    fn make_up_for_cancellation(&mut self) -> Result<(), Refuted> {
        if self.is_within(self.unit()) {
            return Ok(());
        }
        let width = self.share() * self.rounded_value().mig().max(self.unit());
        for index in 0..self.parts.len() {
            if self.parts[index].width() > width {
                let again = self.search_to_width(index, width, None)?;
                self.parts[index].stop = again.stop;
                self.parts[index].improve(again);
            }
        }
        Ok(())
    }

    /// A short search for the sign of a value that may be 0, or just small beside the unit.
    fn tell_from_zero(&mut self) -> Result<(), Refuted> {
        if !self.rounded_value().contains_zero() {
            return Ok(());
        }
        for index in 0..self.parts.len() {
            let (part, mut tolerance) = (&self.parts[index], self.required(index));
            let value = part.value();
            tolerance.absolute = NEGLIGIBLE * self.unit();
            if self.parts.len() > 1 && !value.contains_zero() {
                tolerance.relative = RESOLUTION;
            }
            let reachable = tolerance.absolute.max(RESOLUTION * value.mag());
            if value.width() > 2.0 * reachable && self.options.budget.check().is_ok() {
                let limit = part.work + WORK_NEAR_ZERO / self.parts.len() as u64;
                let again = self.search(index, tolerance, None, Some(&|_, work| work > limit))?;
                self.parts[index].improve(again);
            }
        }
        Ok(())
    }

    /// Makes the width relative to the value, and to what each part varies by: neither a constant
    /// nor a larger part may hide where a small part has its minimum.
    fn add_digits(&mut self) -> Result<(), Refuted> {
        let (whole, tol) = (self.rounded_value(), self.options.tol());
        let least = if self.unit() > 1.0 { 1.0 } else { 0.0 };
        let size = whole.mig().max(least);
        let lacks_digits = size > 0.0 && whole.width() > tol * size;
        for (index, scale) in self.scales.clone().into_iter().enumerate() {
            let value = self.parts[index].value();
            let own_unit = if scale.unit < 1.0 {
                scale.unit
            } else {
                f64::INFINITY
            };
            let own = value.mag().max(own_unit).min(scale.range.width());
            let own = (tol * own).max(2.0 * RESOLUTION * value.mag());
            let width = match lacks_digits {
                true => own.min(self.share() * size),
                false if value.width() > 10.0 * own => own,
                false => continue,
            };
            if value.width() > width && width > 0.0 && self.options.budget.check().is_ok() {
                let limit = 10 * self.parts[index].work + WORK_FOR_DIGITS;
                let again = self.search_to_width(index, width, Some(&|_, work| work > limit))?;
                self.parts[index].improve(again);
            }
        }
        Ok(())
    }

    /// The precision of the answer.
    pub fn bits(&self) -> u32 {
        let needed = match self.options.tol() {
            tol if tol < 1e-12 => bits_for(-tol.log10().max(-400.0)),
            _ => DOUBLE_BITS,
        };
        let asked = self
            .options
            .digits
            .map(|digits| bits_for(f64::from(digits)));
        let reached = self.parts.iter().map(|part| part.enclosure.value.bits());
        reached.chain(asked).fold(needed, u32::max)
    }

    /// The sum is taken with spare bits, since the parts may cancel.
    pub fn value(&self) -> BigInterval {
        let constant = BigInterval::from_rational(&self.constant, self.bits() + 64);
        self.parts
            .iter()
            .fold(constant, |sum, part| sum.add(&part.enclosure.value))
            .convert(self.bits())
    }

    fn rounded_value(&self) -> Interval {
        self.value().convert(DOUBLE_BITS)
    }

    /// Whether the value is as narrow as is required.
    pub fn is_narrow(&self) -> bool {
        let is_cut_short = self.parts.iter().any(|part| part.stop.is_some());
        self.is_within(match self.options.digits {
            Some(_) => self.unit().min(1.0),
            None if is_cut_short => self.unit(),
            None => self.safe_unit(),
        })
    }

    /// Whether a narrow value still has far fewer significant digits than were aimed at.
    pub fn has_few_digits(&self) -> bool {
        let value = self.rounded_value();
        if self.options.digits.is_some() {
            return !self.is_within(0.0);
        }
        let size = if value.contains_zero() {
            self.unit()
        } else {
            value.mig()
        };
        self.options.is_scale_free() && value.width() > 10.0 * self.options.tol() * size
    }

    /// Whether the width is within the tolerance, relative to the value or to `unit`.
    fn is_within(&self, unit: f64) -> bool {
        let (value, bits) = (self.value(), self.bits());
        let allowed = match self.options.digits {
            Some(digits) => BigInterval::from_int(10, 64).powi(-digits.cast_signed()),
            None => BigInterval::from_f64s(self.options.tol(), self.options.tol(), bits),
        };
        let allowed = allowed.scaled(value.convert::<Interval>(DOUBLE_BITS).mig().max(unit));
        value.is_bounded()
            && allowed
                .sub(&value.upper().sub(&value.lower()))
                .is_nonnegative()
    }
}

fn bits_for(digits: f64) -> u32 {
    (digits * std::f64::consts::LOG2_10) as u32 + 64
}
