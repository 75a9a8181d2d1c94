//! Cuts the interval of integration at exact singular points, and moves each of those to zero, where
//! floating-point numbers are dense.

use super::Place;
use super::adaptive::Setback;
use crate::algebra::Expr;
use crate::arith::exact::simplest_between;
use crate::arith::{BigInterval, Enclosure, Regularity, Scalar, Unary};
use crate::forms::Tape;
use rug::Rational;

/// The precision at which exact points are compared and tested.
pub(super) const CHECK_BITS: u32 = 320;

/// The integral of `f` over `u` from `lo` to `hi`, where the user's variable is `origin + direction * u`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Segment {
    pub f: Expr,
    pub lo: Expr,
    /// `None` is infinity.
    pub hi: Option<Expr>,
    /// The segment starts at zero, and `f` may be singular there.
    pub is_singular: bool,
    origin: Expr,
    direction: i32,
}

impl Segment {
    /// The singular or infinite end.
    pub fn open_end(&self) -> Place {
        if self.hi.is_none() {
            Place::Infinity {
                is_negative: self.direction < 0,
            }
        } else {
            Place::At(self.origin)
        }
    }

    /// The values of the user's variable for those of `u` in `range`.
    fn original(&self, range: &BigInterval) -> BigInterval {
        self.origin
            .value::<BigInterval>(CHECK_BITS)
            .add(&range.scaled(self.direction.into()))
    }

    pub fn near(&self, range: &BigInterval) -> Place {
        Place::Near(self.original(range).center().to_f64s().0)
    }
}

/// An integral from left to right, with the singular points that are known so far.
pub(super) struct Segments {
    f: Expr,
    variable: Expr,
    /// `None` is infinite.
    ends: [Option<Expr>; 2],
    parameters: Vec<(Expr, BigInterval)>,
    /// Ascending, and perhaps with the ends.
    singular: Vec<Expr>,
}

fn number(point: Expr) -> BigInterval {
    point.value(CHECK_BITS)
}

impl Segments {
    pub fn new(
        f: Expr,
        variable: Expr,
        ends: [Option<Expr>; 2],
        parameters: Vec<(Expr, BigInterval)>,
    ) -> Self {
        Self {
            f,
            variable,
            ends,
            parameters,
            singular: Vec::new(),
        }
    }

    /// The variable of integration, then the parameters.
    pub fn variables(&self) -> Vec<Expr> {
        [self.variable]
            .into_iter()
            .chain(self.parameters.iter().map(|pair| pair.0))
            .collect()
    }

    pub fn parameter_values<E: Enclosure>(&self, bits: u32) -> Vec<E> {
        self.parameters
            .iter()
            .map(|pair| pair.1.convert(bits))
            .collect()
    }

    /// Some parameter is not a point.
    pub fn is_wide(&self) -> bool {
        self.parameters.iter().any(|pair| !pair.1.is_point())
    }

    pub fn singular_count(&self) -> usize {
        self.singular.len()
    }

    pub fn cut_at(&mut self, point: Expr) {
        let index = self
            .singular
            .partition_point(|&other| number(other - point).is_negative());
        self.singular.insert(index, point);
    }

    pub fn segments(&self) -> Vec<Segment> {
        let mut points: Vec<Option<Expr>> = vec![self.ends[0]];
        points.extend(
            self.singular
                .iter()
                .copied()
                .map(Some)
                .filter(|point| !self.ends.contains(point)),
        );
        points.push(self.ends[1]);
        points
            .windows(2)
            .flat_map(|pair| self.between(pair[0], pair[1]))
            .collect()
    }

    /// One segment, or two if both ends are singular or infinite.
    fn between(&self, lo: Option<Expr>, hi: Option<Expr>) -> Vec<Segment> {
        let is_open = |end: Option<Expr>| end.is_none_or(|end| self.singular.contains(&end));
        let towards = |end: Option<Expr>, from: Expr, direction: i32| match end {
            Some(origin) => self.segment(
                origin,
                -direction,
                0.into(),
                Some((origin - from) * direction),
                true,
            ),
            None => self.segment(0.into(), direction, from * direction, None, false),
        };
        match (lo, hi) {
            (Some(a), Some(_)) if !is_open(lo) && !is_open(hi) => {
                vec![self.segment(0.into(), 1, a, hi, false)]
            }
            (Some(a), _) if !is_open(lo) => vec![towards(hi, a, 1)],
            (_, Some(b)) if !is_open(hi) => vec![towards(lo, b, -1)],
            _ => {
                let middle = match (lo, hi) {
                    (Some(a), Some(b)) => (a + b) / 2,
                    (Some(a), None) => a + 1,
                    (None, Some(b)) => b - 1,
                    (None, None) => 0.into(),
                };
                vec![towards(lo, middle, -1), towards(hi, middle, 1)]
            }
        }
    }

    fn segment(
        &self,
        origin: Expr,
        direction: i32,
        lo: Expr,
        hi: Option<Expr>,
        is_singular: bool,
    ) -> Segment {
        let moved = origin + self.variable * direction;
        let f = if moved == self.variable {
            self.f
        } else {
            self.f.subs(&[(self.variable, moved)])
        };
        Segment {
            f,
            lo,
            hi,
            is_singular,
            origin,
            direction,
        }
    }

    /// Fails with a new singular point if a simple exact number in `range`, a part of `segment`, is one.
    pub fn look_for_singularity(
        &self,
        segment: &Segment,
        range: &BigInterval,
    ) -> Result<(), Setback> {
        let range = segment.original(range);
        let tape = Tape::<BigInterval>::compile(&[self.f], &self.variables(), CHECK_BITS);
        let mut values = Vec::new();
        for point in self.candidates(&range) {
            let inputs: Vec<BigInterval> = [number(point)]
                .into_iter()
                .chain(self.parameter_values(CHECK_BITS))
                .collect();
            tape.evaluate(&inputs, &mut values);
            let is_new = self
                .singular
                .iter()
                .all(|&known| !number(known - point).contains_zero());
            if is_new
                && tape.regularity(&values) <= Regularity::Continuous
                && is_isolated(&tape, inputs, &range)
            {
                return Err(Setback::Singular(point));
            }
        }
        Ok(())
    }

    /// The ends, and the simplest fraction, multiple of π, square root and power of e, that lie in `range`.
    fn candidates(&self, range: &BigInterval) -> Vec<Expr> {
        let simplest = |range: BigInterval| {
            let (lo, hi) = Some(range).filter(BigInterval::is_bounded)?.to_ends();
            let fraction: Rational = simplest_between(&lo?, &hi?);
            (fraction.denom().significant_bits() < 100).then(|| Expr::rational(fraction))
        };
        let sign = if range.is_negative() { -1 } else { 1 };
        let guesses = [
            simplest(range.clone()),
            simplest(range.div(&BigInterval::pi(CHECK_BITS))).map(|multiple| multiple * Expr::pi()),
            simplest(range.sqr()).map(|square| square.apply(Unary::Sqrt) * sign),
            simplest(range.unary(Unary::Log)).map(|exponent| exponent.apply(Unary::Exp)),
        ];
        let [lo, hi] = self.ends;
        let is_inside = |&point: &Expr| {
            lo.is_none_or(|lo| number(point - lo).is_positive())
                && hi.is_none_or(|hi| number(hi - point).is_positive())
        };
        let ends = self
            .ends
            .into_iter()
            .flatten()
            .filter(|&end| !number(end).intersect(range).is_empty());
        ends.chain(guesses.into_iter().flatten().filter(is_inside))
            .collect()
    }
}

/// Whether the integrand is defined somewhere close to the point `inputs[0]`.
fn is_isolated(
    tape: &Tape<BigInterval>,
    mut inputs: Vec<BigInterval>,
    range: &BigInterval,
) -> bool {
    let (point, mut values) = (inputs[0].clone(), Vec::new());
    [-1e-9, 1e-9].into_iter().any(|share| {
        inputs[0] = point.add(&range.sub(range).upper().scaled(share));
        tape.evaluate(&inputs, &mut values);
        tape.regularity(&values) >= Regularity::Defined
    })
}
