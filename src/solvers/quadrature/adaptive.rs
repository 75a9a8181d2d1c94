//! One pass of adaptive subdivision, at one precision and for one tolerance.

use super::germ::{Germs, MAX_REACH, Verdict};
use super::rules::{Estimate, Integrand};
use super::segments::{Segment, Segments};
use super::{IntegralError, QuadratureMethod, Shortfall};
use crate::algebra::Expr;
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Regularity, Scalar};
use crate::budget::{Budget, Stop};
use std::cmp::Ordering;
use std::collections::BinaryHeap;

/// The evaluations of the integrand that one pass may take, in binary64 and in multiprecision.
const MAX_EVALUATIONS: [u64; 2] = [20_000_000, 1_000_000];
/// A piece may always have this share of the tolerance, as a binary logarithm.
const LEAST_SHARE: f64 = -8.0;
/// After this many halvings the default rule also tries Taylor's, which needs no room in the complex plane.
const TAYLOR_DEPTH: u32 = 16;
/// A piece that is not proved integrable is given up after this many halvings, which cross the range
/// of binary64, or after the second number of cuts towards a singularity or infinity.
const MAX_DOUBTFUL_DEPTH: [u32; 2] = [2200, 100];

/// The width that a pass aims at, as binary logarithms.
#[derive(Clone, Copy, Debug)]
pub(super) struct Goal {
    pub absolute: f64,
    /// As a share of the greatest integral over a piece.
    pub relative: f64,
}

/// What a pass found.
pub(super) struct Sum {
    pub value: BigInterval,
    /// The binary logarithm of the width that the rules' errors cause. The rest is rounding.
    pub error: f64,
    /// That of the greatest integral over a piece.
    pub size: f64,
    pub shortfall: Option<Shortfall>,
}

/// Why a pass has no result.
pub(super) enum Setback {
    /// The interval must be cut at this exact point.
    Singular(Expr),
    /// Binary64 has too small a range, or too few digits.
    Precision,
    Failed(IntegralError),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Inner,
    /// From a singular point at zero.
    Start,
    /// Up to infinity.
    Tail,
}

struct Piece<E> {
    segment: usize,
    kind: Kind,
    lo: E,
    /// Meaningless for a tail.
    hi: E,
    depth: u32,
    /// Holds the integral; `None` until that is proved to exist.
    crude: Option<E>,
    regularity: Regularity,
    /// The binary logarithm of the width of `crude`.
    width: f64,
}

impl<E> Ord for Piece<E> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.width
            .total_cmp(&other.width)
            .then(self.depth.cmp(&other.depth))
    }
}

impl<E> PartialOrd for Piece<E> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<E> PartialEq for Piece<E> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<E> Eq for Piece<E> {}

pub(super) fn log2_width<E: Enclosure>(value: &E) -> f64 {
    if value.is_bounded() {
        value.sub(value).log2_mag()
    } else {
        f64::INFINITY
    }
}

pub(super) struct Pass<'a, E> {
    problem: &'a Segments,
    segments: Vec<(Segment, Integrand<E>)>,
    method: QuadratureMethod,
    goal: Goal,
    bits: u32,
    budget: &'a Budget,
    /// The widest first, so that an interrupted pass has spent its time well.
    pending: BinaryHeap<Piece<E>>,
    /// With spare precision, since there may be very many pieces.
    value: BigInterval,
    error: E,
    /// The binary logarithms of the greatest integral over a piece so far, and of the finite segments' length.
    size: f64,
    length: f64,
}

impl<'a, E: Enclosure> Pass<'a, E> {
    pub fn new(
        problem: &'a Segments,
        method: QuadratureMethod,
        goal: Goal,
        bits: u32,
        budget: &'a Budget,
    ) -> Self {
        let (variables, parameters) = (problem.variables(), problem.parameter_values(bits));
        let compiled = |segment: Segment| {
            (
                segment,
                Integrand::new(segment.f, &variables, &parameters, bits),
            )
        };
        Self {
            problem,
            segments: problem.segments().into_iter().map(compiled).collect(),
            method,
            goal,
            bits,
            budget,
            pending: BinaryHeap::new(),
            value: BigInterval::from_int(0, bits + 32),
            error: E::from_int(0, bits),
            size: f64::NEG_INFINITY,
            length: 0.0,
        }
    }

    /// Takes at most the share `effort` of [`MAX_EVALUATIONS`].
    pub fn run(mut self, effort: f64) -> Result<Sum, Setback> {
        let limit = (effort * MAX_EVALUATIONS[usize::from(!E::BINARY64)] as f64) as u64;
        let mut length = E::from_int(0, self.bits);
        for index in 0..self.segments.len() {
            let segment = self.segments[index].0;
            let (lo, hi): (E, E) = (
                segment.lo.value(self.bits),
                segment.hi.unwrap_or(segment.lo + 1).value(self.bits),
            );
            length = length.add(&hi.sub(&lo));
            let kind = if segment.hi.is_none() {
                Kind::Tail
            } else if segment.is_singular {
                Kind::Start
            } else {
                Kind::Inner
            };
            self.push(index, kind, lo, hi, 0)?;
        }
        self.length = length.log2_mag();
        let mut shortfall = None;
        let mut count = 0;
        while let Some(piece) = self.pending.pop() {
            let evaluations: u64 = self
                .segments
                .iter()
                .map(|segment| segment.1.evaluations)
                .sum();
            match self
                .budget
                .check_boxes(count)
                .and_then(|()| self.estimate(&piece))
            {
                Ok(Some(estimate)) => self.accept(estimate),
                Ok(None) if evaluations < limit => self.split(piece)?,
                stop => {
                    shortfall = Some(stop.err().map_or(Shortfall::Work, Shortfall::Budget));
                    self.pending.push(piece);
                    break;
                }
            }
            count += 1;
            if count % 1024 == 0 {
                self.budget
                    .report(|| format!("{count} pieces done, {} waiting", self.pending.len()));
            }
        }
        for piece in std::mem::take(&mut self.pending) {
            self.accept_crude(piece.crude.unwrap_or_else(|| E::entire(self.bits)));
        }
        Ok(Sum {
            value: self.value.convert(self.bits),
            error: log2_width(&self.error),
            size: self.size,
            shortfall,
        })
    }

    fn accept(&mut self, estimate: Estimate<E>) {
        self.size = self.size.max(estimate.value.log2_mig());
        self.value = self.value.add(&estimate.value.convert(self.bits));
        self.error = self
            .error
            .add(&estimate.error.sub(&estimate.error.center()));
    }

    fn accept_crude(&mut self, value: E) {
        self.accept(Estimate {
            error: value.clone(),
            value,
        });
    }

    /// The integral over `piece`, if a rule finds it accurately enough.
    fn estimate(&mut self, piece: &Piece<E>) -> Result<Option<Estimate<E>>, Stop> {
        let Some(crude) = &piece.crude else {
            return Ok(None);
        };
        let goal = self.goal.absolute.max(self.goal.relative + self.size) - 1.0;
        let as_it_is = || {
            Some(Estimate {
                value: crude.clone(),
                error: crude.clone(),
            })
        };
        // The rules of low order make too many pieces for each to have a fixed share.
        let is_among_many = matches!(
            self.method,
            QuadratureMethod::Trapezoid | QuadratureMethod::Taylor
        ) && piece.regularity == Regularity::Smooth;
        if piece.width <= goal + LEAST_SHARE && !(is_among_many && piece.kind == Kind::Inner) {
            return Ok(as_it_is());
        } else if piece.kind != Kind::Inner {
            return Ok(None);
        }
        let (lo, hi) = (&piece.lo, &piece.hi);
        let (place, integrand) = &mut self.segments[piece.segment];
        let typical = integrand.at(lo.hull(hi).center()).mul(&hi.sub(lo));
        // No rule need be more accurate than its own rounding, or far beyond the digits asked for.
        let floor = typical.log2_mag() + (self.goal.relative - 16.0).max(-f64::from(self.bits));
        let share = (hi.sub(lo).log2_mag() - self.length).min(0.0);
        let share = if place.hi.is_none() {
            share.min(LEAST_SHARE)
        } else {
            share
        };
        let is_smooth = piece.regularity == Regularity::Smooth;
        let accurate =
            |estimate: &Estimate<E>| log2_width(&estimate.error) <= (goal + share).max(floor);
        let mut estimate = match self.method {
            QuadratureMethod::Trapezoid => is_smooth
                .then(|| integrand.trapezoid(lo, hi))
                .filter(accurate),
            QuadratureMethod::Taylor => {
                is_smooth.then(|| integrand.taylor(lo, hi)).filter(accurate)
            }
            _ => integrand.gauss(lo, hi, (goal + LEAST_SHARE - 2.0).max(floor), self.budget)?,
        };
        if estimate.is_none()
            && is_smooth
            && self.method == QuadratureMethod::Automatic
            && piece.depth >= TAYLOR_DEPTH
        {
            estimate = Some(integrand.taylor(lo, hi)).filter(accurate);
        }
        // Splitting cannot remove the width that the parameters cause.
        let is_saturated = self.problem.is_wide() && !is_smooth && {
            let mut at = |x: &E| log2_width(&integrand.at(x.clone()).mul(&hi.sub(lo)));
            piece.width <= log2_width(&typical).min(at(lo)).min(at(hi)) + 0.05
        };
        let estimate = estimate.filter(|estimate| estimate.value.is_bounded());
        Ok(estimate.or_else(|| as_it_is().filter(|_| is_saturated || piece.width <= goal + share)))
    }

    fn split(&mut self, piece: Piece<E>) -> Result<(), Setback> {
        let Piece {
            segment,
            kind,
            lo,
            hi,
            depth,
            crude,
            ..
        } = piece;
        let cut = match kind {
            Kind::Inner => lo.hull(&hi).center(),
            Kind::Start => hi.scaled(0.25).center(),
            Kind::Tail => lo
                .scaled(4.0)
                .binary(crate::arith::Binary::Max, &lo.int(4))
                .center(),
        };
        let is_inside =
            cut.sub(&lo).is_positive() && (kind == Kind::Tail || hi.sub(&cut).is_positive());
        let is_spent = !is_inside
            || !(-900.0..900.0).contains(&cut.log2_mag()) && kind != Kind::Inner && E::BINARY64;
        if let Some(crude) = crude.clone().filter(|_| is_spent) {
            self.value = self.value.add(&crude.convert(self.bits));
            return Ok(());
        }
        if crude.is_none() {
            let range = lo.hull(&hi).convert(self.bits);
            let place = &self.segments[segment].0;
            if kind == Kind::Inner && (depth % 4 == 0 || is_spent) {
                self.problem.look_for_singularity(place, &range)?;
            }
            if is_spent && E::BINARY64 && kind == Kind::Inner {
                return Err(Setback::Precision);
            } else if is_spent || depth >= MAX_DOUBTFUL_DEPTH[usize::from(kind != Kind::Inner)] {
                return Err(Setback::Failed(match kind {
                    Kind::Inner => IntegralError::Unproved(place.near(&range)),
                    _ => IntegralError::Unproved(place.open_end()),
                }));
            }
        }
        let (left, right) = if kind == Kind::Tail {
            (Kind::Inner, kind)
        } else {
            (kind, Kind::Inner)
        };
        // A piece cut from a singular end counts its halvings afresh.
        let depth_of = |part: Kind| if part == kind { depth + 1 } else { 0 };
        self.push(segment, left, lo, cut.clone(), depth_of(left))?;
        self.push(
            segment,
            right,
            cut.clone(),
            if kind == Kind::Tail { cut } else { hi },
            depth_of(right),
        )
    }

    fn push(
        &mut self,
        segment: usize,
        kind: Kind,
        lo: E,
        hi: E,
        depth: u32,
    ) -> Result<(), Setback> {
        let (place, integrand) = &mut self.segments[segment];
        let (mut crude, mut regularity) = (None, Regularity::Unknown);
        if kind != Kind::Tail {
            let range;
            (range, regularity) = integrand.on(lo.hull(&hi));
            if range.is_empty() {
                return Err(Setback::Failed(IntegralError::Undefined(
                    place.near(&lo.hull(&hi).convert(self.bits)),
                )));
            } else if E::BINARY64
                && regularity >= Regularity::Defined
                && !range.is_bounded()
                && !integrand.at(lo.hull(&hi).center()).is_bounded()
            {
                return Err(Setback::Precision);
            }
            crude = Some(range.mul(&hi.sub(&lo)))
                .filter(|crude| crude.is_bounded() && regularity >= Regularity::Defined);
        }
        if kind != Kind::Inner {
            let place = *place;
            crude = match (
                self.open_end(&place, if kind == Kind::Tail { &lo } else { &hi })?,
                crude,
            ) {
                (Some(a), Some(b)) => Some(a.intersect(&b)),
                (a, b) => a.or(b),
            };
        }
        let width = crude.as_ref().map_or(f64::INFINITY, log2_width);
        self.size = self
            .size
            .max(crude.as_ref().map_or(f64::NEG_INFINITY, E::log2_mig));
        self.pending.push(Piece {
            segment,
            kind,
            lo,
            hi,
            depth,
            crude,
            regularity,
            width,
        });
        Ok(())
    }

    /// The integral between the point `cut` and the singular or infinite end of `place`.
    fn open_end(&self, place: &Segment, cut: &E) -> Result<Option<E>, Setback> {
        let (bits, is_tail) = (self.bits.max(DOUBLE_BITS + 11), place.hi.is_none());
        let cut: BigInterval = cut.convert(bits);
        let delta = if is_tail { cut.powi(-1) } else { cut };
        if !delta.is_positive() || delta.to_f64s().1 > MAX_REACH {
            return Ok(None);
        }
        let parameters: Vec<(Expr, BigInterval)> = self
            .problem
            .variables()
            .into_iter()
            .skip(1)
            .zip(self.problem.parameter_values(bits))
            .collect();
        match Germs::new(delta, &parameters).integral(place.f, self.problem.variables()[0], is_tail)
        {
            Some(Verdict::Diverges) => {
                Err(Setback::Failed(IntegralError::Diverges(place.open_end())))
            }
            Some(Verdict::Converges(value)) => {
                Ok(Some(value.convert(self.bits)).filter(E::is_bounded))
            }
            None => Ok(None),
        }
    }
}
