//! Real algebraic numbers: roots that can be refined at will and compared exactly.

use super::Univariate;
use super::isolate::{Cell, isolate};
use crate::algebra::effort::product_work;
use crate::algebra::{Effort, Halt};
use crate::arith::{BigInterval, Scalar};
use rug::{Integer, Rational};
use std::sync::Arc;

const MAX_SCALE: i64 = 1 << 26;
const TOO_PRECISE: Halt = Halt::TooLarge("a root may have 20 million digits");

/// A real root of a polynomial with integer coefficients.
#[derive(Clone, Debug)]
pub(crate) enum RealRoot {
    Rational(Rational),
    Irrational(Isolated),
}

/// The only root in a cell of a square-free polynomial that has no rational root.
#[derive(Clone, Debug)]
pub(crate) struct Isolated {
    poly: Arc<Univariate>,
    cell: Cell,
    /// The next step of refinement tries to gain this many bits.
    step: i64,
    /// The bits that evaluation near the root has been losing to cancellation.
    guard: i64,
}

/// A number within `2^error` of `value`, in units of `2^-precision`.
struct Ball {
    value: Integer,
    error: i64,
    precision: i64,
}

impl Univariate {
    /// The real roots, ascending, with their multiplicities. Their [`RealRoot::ends`] are apart.
    pub(crate) fn real_roots(&self, effort: &Effort) -> Result<Vec<(RealRoot, u32)>, Halt> {
        let mut roots = Vec::new();
        for (factor, multiplicity) in self.square_free_factors(effort)? {
            let simple = factor.simple_real_roots(effort)?;
            roots.extend(simple.into_iter().map(|root| (root, multiplicity)));
        }
        loop {
            roots.sort_by_cached_key(|(root, _)| root.ends());
            let overlaps = |&i: &usize| roots[i - 1].0.ends().1 >= roots[i].0.ends().0;
            let crowded: Vec<usize> = (1..roots.len()).filter(overlaps).collect();
            if crowded.is_empty() {
                return Ok(roots);
            }
            for index in crowded.into_iter().flat_map(|i| [i - 1, i]) {
                if let RealRoot::Irrational(root) = &mut roots[index].0 {
                    root.improve(MAX_SCALE, effort)?;
                }
            }
        }
    }

    /// The real roots of a primitive square-free polynomial, in no order.
    pub(crate) fn simple_real_roots(&self, effort: &Effort) -> Result<Vec<RealRoot>, Halt> {
        let (rational, rest) = self.split_rational_roots(effort)?;
        let cells = isolate(&rest, effort)?;
        let poly = Arc::new(rest);
        let irrational = cells.into_iter().map(|cell| {
            RealRoot::Irrational(Isolated {
                poly: Arc::clone(&poly),
                cell,
                step: 2,
                guard: 32,
            })
        });
        Ok(rational
            .into_iter()
            .map(RealRoot::Rational)
            .chain(irrational)
            .collect())
    }

    /// Bounds `log2` of the sum of `|a_i| 2^(i reach)`.
    pub(super) fn term_bits(&self, reach: f64) -> i64 {
        let terms = self.0.iter().zip(0..).filter(|(c, _)| !c.is_zero());
        let bits = terms.map(|(c, i)| f64::from(c.significant_bits()) + f64::from(i) * reach);
        bits.fold(-1e15, f64::max).ceil() as i64 + self.length_bits()
    }

    pub(super) fn length_bits(&self) -> i64 {
        i64::from(self.0.len().max(1).ilog2()) + 1
    }

    /// The value at `index / 2^scale` to within `2^tolerance`, by Horner's rule in fixed point.
    fn approximate(
        &self,
        index: &Integer,
        scale: i64,
        tolerance: i64,
        effort: &Effort,
    ) -> Result<Ball, Halt> {
        // Each step drops less than two units, and each later step multiplies that by the point.
        let reach = log2_above(index, scale);
        let error = (reach.max(0.0) * self.degree() as f64).ceil() as i64 + self.length_bits() + 1;
        let precision = error - tolerance;
        let size = (self.height() as i64 + precision).max(0) as usize;
        if size > 1 << 30 {
            return Err(TOO_PRECISE);
        }
        let step_work = 30 + product_work(size, index.significant_bits() as usize);
        effort.spend(self.0.len() * step_work)?;
        let (mut value, mut term) = (Integer::new(), Integer::new());
        for coefficient in self.0.iter().rev() {
            value *= index;
            value >>= scale as isize;
            rug::Assign::assign(&mut term, coefficient << precision as isize);
            value += &term;
        }
        Ok(Ball {
            value,
            error,
            precision,
        })
    }
}

/// Bounds `log2 |index / 2^scale|`; the margin is far above the rounding errors.
fn log2_above(index: &Integer, scale: i64) -> f64 {
    let (mantissa, exponent) = index.to_f64_exp();
    mantissa.abs().max(0.5).log2() + (i64::from(exponent) - scale) as f64 + 1e-6
}

fn dyadic(numerator: Integer, scale: i64) -> Rational {
    Rational::from(numerator) >> scale as isize
}

impl RealRoot {
    /// The ends of an interval that holds the root, equal if it is rational.
    pub(crate) fn ends(&self) -> (Rational, Rational) {
        match self {
            Self::Rational(value) => (value.clone(), value.clone()),
            Self::Irrational(Isolated { cell, .. }) => (
                dyadic(cell.index.clone(), cell.scale),
                dyadic(cell.index.clone() + 1, cell.scale),
            ),
        }
    }

    /// Narrows the ends to at most `2^-bits` apart.
    pub(crate) fn refine(&mut self, bits: i64, effort: &Effort) -> Result<(), Halt> {
        if bits > MAX_SCALE {
            return Err(TOO_PRECISE);
        }
        while let Self::Irrational(root) = self
            && root.cell.scale < bits
        {
            root.improve(bits, effort)?;
        }
        Ok(())
    }

    /// Holds `poly` at the root, with ends of `bits` bits. It shrinks as the root is refined.
    pub(crate) fn enclose(
        &self,
        poly: &Univariate,
        bits: u32,
        effort: &Effort,
    ) -> Result<BigInterval, Halt> {
        let Cell { index, scale } = match self {
            Self::Rational(value) => {
                return Ok(BigInterval::from_rational(
                    &poly.value(value, effort)?,
                    bits,
                ));
            }
            Self::Irrational(root) => &root.cell,
        };
        // By the mean value theorem, `poly` varies by at most `2^spread` over the cell.
        let reach = log2_above(&(index.clone().abs() + 1), *scale);
        let slope_bits =
            poly.term_bits(reach).max(-MAX_SCALE) + poly.length_bits() - reach.floor() as i64;
        let ball = poly.approximate(index, *scale, slope_bits - scale, effort)?;
        let radius = Integer::from(2) << ball.error as usize;
        let lo = dyadic(Integer::from(&ball.value - &radius), ball.precision);
        let hi = dyadic(ball.value + radius, ball.precision);
        Ok(BigInterval::from_ends(Some(&lo), Some(&hi), bits))
    }
}

/// Tells exactly at which roots a polynomial vanishes, with one gcd for all roots of a polynomial.
pub(crate) struct ZeroTest {
    poly: Univariate,
    /// The polynomials of the roots seen so far, each with its gcd with `poly`.
    common: Vec<(Arc<Univariate>, Arc<Univariate>)>,
}

impl ZeroTest {
    pub(crate) fn new(poly: Univariate) -> Self {
        Self {
            poly,
            common: Vec::new(),
        }
    }

    pub(crate) fn vanishes_at(&mut self, root: &RealRoot, effort: &Effort) -> Result<bool, Halt> {
        let root = match root {
            RealRoot::Rational(value) => return Ok(self.poly.value(value, effort)?.is_zero()),
            RealRoot::Irrational(root) => root,
        };
        let poly = match self
            .common
            .iter()
            .find(|known| Arc::ptr_eq(&known.0, &root.poly))
        {
            Some(known) => Arc::clone(&known.1),
            None => {
                let common = Arc::new(root.poly.gcd(&self.poly, effort)?);
                self.common
                    .push((Arc::clone(&root.poly), Arc::clone(&common)));
                common
            }
        };
        // A divisor of the root's polynomial has at most this simple root in the cell.
        let mut divisor = Isolated {
            poly,
            ..root.clone()
        };
        let Cell { index, scale } = &root.cell;
        let left = divisor.value(index, *scale, 0, effort)?;
        let right = divisor.value(&(index.clone() + 1), *scale, 0, effort)?;
        Ok(left.value.cmp0() != right.value.cmp0())
    }
}

impl Isolated {
    /// The value at `index / 2^scale` with its sign and `bits` more bits right. It is never zero.
    fn value(
        &mut self,
        index: &Integer,
        scale: i64,
        bits: i64,
        effort: &Effort,
    ) -> Result<Ball, Halt> {
        let size = self.poly.term_bits(log2_above(index, scale));
        let known = i64::from(index.significant_bits());
        loop {
            let tolerance = size - known - bits - self.guard;
            let ball = self.poly.approximate(index, scale, tolerance, effort)?;
            if i64::from(ball.value.significant_bits()) > ball.error + bits + 1 {
                return Ok(ball);
            }
            self.guard *= 2;
        }
    }

    /// One step of Abbott's quadratic interval refinement, to at most the scale `goal`: the secant
    /// picks one of `2^step` parts of the cell, and the signs at its ends confirm it or not.
    fn improve(&mut self, goal: i64, effort: &Effort) -> Result<(), Halt> {
        let Cell { index, scale } = self.cell.clone();
        let step = self.step.min(goal - scale).max(1);
        let left = self.value(&index, scale, step + 2, effort)?;
        let right = self.value(&(index.clone() + 1), scale, step + 2, effort)?;
        let (first, left_sign) = (index << step as usize, left.value.cmp0());
        let mut is_left = |point: &Integer| -> Result<bool, Halt> {
            Ok(self.value(point, scale + step, 0, effort)?.value.cmp0() == left_sign)
        };
        let guess = first + secant_point(&left, &right, step);
        let passed = !is_left(&guess)?;
        let neighbour = guess.clone() + if passed { -1 } else { 1 };
        if is_left(&neighbour)? == passed {
            self.cell = Cell {
                index: guess.min(neighbour),
                scale: scale + step,
            };
            self.step = 2 * step;
        } else {
            self.step = step / 2;
        }
        Ok(())
    }
}

/// The inner point of a grid of `2^step` parts that is nearest to the zero of the secant.
fn secant_point(left: &Ball, right: &Ball, step: i64) -> Integer {
    let precision = left.precision.max(right.precision);
    let size = |ball: &Ball| ball.value.clone().abs() << (precision - ball.precision) as usize;
    let (a, b) = (size(left), size(right));
    let last = (Integer::from(1) << step as usize) - 1;
    let nearest = Integer::from(&a << step as usize).div_rem_round(a + b).0;
    nearest.max(1.into()).min(last)
}
