//! Roots off the real axis: Aberth's iteration proposes them, and a bound on each one's distance
//! from a true root proves them.

use super::Univariate;
use crate::algebra::effort::product_work;
use crate::algebra::{Effort, Halt};
use crate::arith::{BigInterval, Complex, Enclosure, Scalar};
use rug::{Assign, Float};
use std::sync::Arc;

const MAX_BITS: u32 = 1 << 24;
const TOO_PRECISE: Halt = Halt::TooLarge("a complex root may have 5 million digits");
/// The precision of corrections in Aberth's iteration.
const STEP_BITS: u32 = 64;

/// A complex floating-point number.
#[derive(Clone, Debug)]
struct Point([Float; 2]);

/// The only root of a polynomial in `region`.
#[derive(Clone, Debug)]
pub(crate) struct ComplexRoot {
    poly: Arc<[Univariate; 2]>,
    region: [BigInterval; 2],
    center: Point,
    /// The root is within `2^radius` of the centre.
    radius: i64,
}

impl Point {
    fn new(re: f64, im: f64) -> Self {
        Self([re, im].map(|part| Float::with_val(STEP_BITS, part)))
    }

    fn bits(&self) -> u32 {
        self.0[0].prec()
    }

    fn with_bits(&self, bits: u32) -> Self {
        Self(self.0.each_ref().map(|part| Float::with_val(bits, part)))
    }

    fn sub(&self, other: &Self, bits: u32) -> Self {
        Self([0, 1].map(|k| Float::with_val(bits, &self.0[k] - &other.0[k])))
    }

    fn div(&self, divisor: &Self, bits: u32) -> Self {
        let ([a, b], [c, d]) = (&self.0, &divisor.0);
        let norm = Float::with_val(bits, c * c + d * d);
        Self([
            Float::with_val(bits, a * c + b * d) / &norm,
            Float::with_val(bits, b * c - a * d) / &norm,
        ])
    }

    /// `log2` of the modulus, to within 1e-6; hugely negative for zero.
    fn log2(&self) -> f64 {
        let (mantissa, exponent) =
            Float::with_val(STEP_BITS, self.0[0].hypot_ref(&self.0[1])).to_f64_exp();
        (mantissa.log2() + f64::from(exponent)).max(-1e9)
    }

    fn is_finite(&self) -> bool {
        self.0.iter().all(Float::is_finite)
    }

    /// The square with half its side `2^radius`.
    fn square(&self, radius: i64, bits: u32) -> [BigInterval; 2] {
        let reach = Float::with_val(2, 1) << radius.clamp(-(1 << 29), 1 << 29) as i32;
        let spread = BigInterval::from_floats(-reach.clone(), reach, bits);
        self.0
            .each_ref()
            .map(|part| BigInterval::from_floats(part.clone(), part.clone(), bits).add(&spread))
    }
}

impl Univariate {
    /// The value by Horner's rule at the precision of `z`, and `log2` of a bound on its error. Each
    /// part of a product is rounded once, so a step has a relative error below three units.
    fn value_near(&self, z: &Point, effort: &Effort) -> Result<(Point, i64), Halt> {
        let (bits, [x, y]) = (z.bits(), &z.0);
        effort.spend(self.0.len() * (100 + 4 * product_work(bits as usize, bits as usize)))?;
        let [mut re, mut im, mut next_re, mut next_im] = [(); 4].map(|()| Float::new(bits));
        for coefficient in self.0.iter().rev() {
            next_re.assign(&re * x - &im * y);
            next_im.assign(&re * y + &im * x);
            re.assign(&next_re + coefficient);
            std::mem::swap(&mut im, &mut next_im);
        }
        let error = self.term_bits(z.log2() + 1e-5) + self.length_bits() + 3 - i64::from(bits);
        Ok((Point([re, im]), error))
    }

    /// The roots above the real axis of a square-free polynomial, which has `count` there.
    pub(crate) fn upper_roots(
        &self,
        count: usize,
        effort: &Effort,
    ) -> Result<Vec<ComplexRoot>, Halt> {
        if count == 0 {
            return Ok(Vec::new());
        }
        let without_zero = Self::new(self.0.iter().skip_while(|c| c.is_zero()));
        let poly = Arc::new([without_zero.clone(), without_zero.derivative()]);
        let (mut points, mut bits) = (without_zero.starting_points(), STEP_BITS);
        while bits <= MAX_BITS {
            points
                .iter_mut()
                .for_each(|point| *point = point.with_bits(bits));
            aberth(&poly, &mut points, effort)?;
            let candidates =
                effort.map(&points, |point| ComplexRoot::near(&poly, point, effort))?;
            let upper: Vec<ComplexRoot> = candidates
                .into_iter()
                .flatten()
                .filter(|root| root.region[1].is_positive())
                .collect();
            // Disjoint regions that each hold a root, and are as many as the roots, hold one each.
            let meet = |a: &ComplexRoot, b: &ComplexRoot| {
                (0..2).all(|k| {
                    let (x, y) = (a.region[k].floats(), b.region[k].floats());
                    x.0 <= y.1 && y.0 <= x.1
                })
            };
            if upper.len() == count
                && (0..count).all(|i| !upper[..i].iter().any(|other| meet(other, &upper[i])))
            {
                return Ok(upper);
            }
            bits *= 2;
        }
        Err(TOO_PRECISE)
    }

    /// Points on circles whose radii are the slopes of the Newton polygon.
    fn starting_points(&self) -> Vec<Point> {
        let mut hull: Vec<(f64, f64)> = Vec::new();
        for (i, coefficient) in self.0.iter().enumerate().filter(|(_, c)| !c.is_zero()) {
            let (mantissa, exponent) = coefficient.to_f64_exp();
            let next = (i as f64, mantissa.abs().log2() + f64::from(exponent));
            while let [.., a, b] = hull[..]
                && (b.1 - a.1) * (next.0 - a.0) <= (next.1 - a.1) * (b.0 - a.0)
            {
                hull.pop();
            }
            hull.push(next);
        }
        let mut points = Vec::new();
        for edge in hull.windows(2) {
            let count = edge[1].0 - edge[0].0;
            let log_radius = (edge[0].1 - edge[1].1) / count;
            for k in 0..count as usize {
                let (sin, cos) =
                    (std::f64::consts::TAU * k as f64 / count + 0.7 + 2.4 * edge[0].0).sin_cos();
                let scale = log_radius.fract().exp2();
                points.push(Point(
                    Point::new(cos * scale, sin * scale)
                        .0
                        .map(|part| part << log_radius as i32),
                ));
            }
        }
        points
    }
}

/// Moves all points at once, each repelled by the others, until rounding hides the values.
fn aberth(
    [poly, slope]: &[Univariate; 2],
    points: &mut [Point],
    effort: &Effort,
) -> Result<(), Halt> {
    let bits = points[0].bits();
    let rounded = |point: &Point| point.0.each_ref().map(Float::to_f64);
    let mut doubles: Vec<[f64; 2]> = points.iter().map(rounded).collect();
    let mut moving: Vec<usize> = (0..points.len()).collect();
    for _ in 0..100 + bits {
        for i in std::mem::take(&mut moving) {
            let (value, error) = poly.value_near(&points[i], effort)?;
            if value.log2() <= error as f64 + 1.0 {
                continue;
            }
            let pull = slope
                .value_near(&points[i], effort)?
                .0
                .div(&value, STEP_BITS);
            let step = Point::new(1.0, 0.0).div(
                &pull.sub(&repulsion(points, &doubles, i), STEP_BITS),
                STEP_BITS,
            );
            if step.is_finite() {
                points[i] = points[i].sub(&step, bits);
                doubles[i] = rounded(&points[i]);
                moving.push(i);
            }
        }
    }
    Ok(())
}

/// The sum of `1 / (z_i - z_j)`, in binary64 for the points that it tells well apart.
fn repulsion(points: &[Point], doubles: &[[f64; 2]], i: usize) -> Point {
    let ([x, y], minus_one) = (doubles[i], Point::new(-1.0, 0.0));
    let (mut near, mut far) = (Point::new(0.0, 0.0), [0.0; 2]);
    for j in (0..points.len()).filter(|&j| j != i) {
        let (dx, dy) = (x - doubles[j][0], y - doubles[j][1]);
        let norm = dx * dx + dy * dy;
        if norm.is_normal() && norm > 1e-16 * (x * x + y * y) {
            far = [far[0] - dx / norm, far[1] + dy / norm];
        } else if let term = minus_one.div(&points[i].sub(&points[j], STEP_BITS), STEP_BITS)
            && term.is_finite()
        {
            near = near.sub(&term, STEP_BITS);
        }
    }
    near.sub(&Point::new(far[0], far[1]), STEP_BITS)
}

/// `log2` of a distance from `z` within which there is a root, and Newton's step. As `f'/f` is the
/// sum of `1 / (z - root)`, the degree times `|f/f'|` is such a distance.
fn newton(
    [poly, slope]: &[Univariate; 2],
    z: &Point,
    effort: &Effort,
) -> Result<Option<(i64, Point)>, Halt> {
    let (value, value_error) = poly.value_near(z, effort)?;
    let (derivative, derivative_error) = slope.value_near(z, effort)?;
    if !value.is_finite()
        || !derivative.is_finite()
        || derivative.log2() < derivative_error as f64 + 2.0
    {
        return Ok(None);
    }
    let ratio = value.log2().max(value_error as f64) - derivative.log2() + 2.0;
    Ok(Some((
        ratio.ceil() as i64 + poly.length_bits(),
        value.div(&derivative, z.bits()),
    )))
}

impl ComplexRoot {
    /// The region is wide enough that Newton's method converges fast once it holds no other root.
    fn near(
        poly: &Arc<[Univariate; 2]>,
        center: &Point,
        effort: &Effort,
    ) -> Result<Option<Self>, Halt> {
        Ok(newton(poly, center, effort)?.map(|(radius, _)| Self {
            poly: Arc::clone(poly),
            region: center.square(radius + 4, center.bits()),
            center: center.clone(),
            radius,
        }))
    }

    /// Finds the root to within `2^-bits`.
    pub(crate) fn refine(&mut self, bits: i64, effort: &Effort) -> Result<(), Halt> {
        let (mut z, mut guard) = (self.center.clone(), 64);
        let size = self.center.log2() as i64;
        while self.radius > -bits {
            let wanted = (4 * (size - self.radius)).min(size + bits).max(0) + guard;
            let precision = u32::try_from(wanted)
                .ok()
                .filter(|&p| p <= MAX_BITS)
                .ok_or(TOO_PRECISE)?;
            z = z.with_bits(precision.max(z.bits()));
            let before = self.radius;
            if let Some((radius, step)) = newton(&self.poly, &z, effort)? {
                let square = z.square(radius, z.bits());
                if radius < self.radius && (0..2).all(|k| square[k].is_subset(&self.region[k])) {
                    (self.center, self.radius) = (z.clone(), radius);
                }
                z = z.sub(&step, z.bits());
            }
            if self.radius > before - 8 {
                guard *= 2;
            }
        }
        Ok(())
    }

    /// Holds `poly` at the root, with ends of `bits` bits.
    pub(crate) fn enclose(
        &self,
        poly: &Univariate,
        bits: u32,
        effort: &Effort,
    ) -> Result<Complex<BigInterval>, Halt> {
        let (value, error) = poly.value_near(&self.center, effort)?;
        let (size, radius) = (self.center.log2() + 1e-5, self.radius as f64);
        let reach = size.max(radius) + (1.0 + (-(size - radius).abs()).exp2()).log2();
        let slope = poly.term_bits(reach) + poly.length_bits() - reach.floor() as i64;
        let [re, im] = value.square(error.max(slope + self.radius) + 1, bits);
        Ok(Complex { re, im })
    }
}
