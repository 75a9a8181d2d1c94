//! Affine forms of the slots of a tape.
//!
//! Each operation is replaced by a linear function of its operands plus a term in an interval, the
//! operation's noise. A slot is then a linear function of the variables and the noises. Outputs that
//! share an operation share its noise, so a combination of outputs can cancel it.

use super::chord::chord;
use super::{Op, Slot, Tape};
use crate::arith::round::a_priori::{rounded_up, sum_error};
use crate::arith::{Enclosure, Interval};

/// Ranges beyond this count as unbounded, so that nothing overflows and underflow stays negligible.
const LARGEST: f64 = 1e140;
/// Exceeds the effect of all underflows in one form, given [`LARGEST`].
const UNDERFLOW: f64 = 1e-150;

/// One slot as `center + sum of coefficient * unit + [-error, error]`, with each unit in `[-1, 1]`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Remainder {
    pub center: f64,
    pub error: f64,
}

#[derive(Clone, Copy, Debug, Default)]
struct Noise {
    center: f64,
    radius: f64,
    /// The sum of the magnitudes of all that the operation adds up, which bounds rounding errors.
    magnitude: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct AffineForms {
    /// The links from slot `i` to its operands are `link_starts[i]..link_starts[i + 1]`.
    link_starts: Vec<usize>,
    links: Vec<(Slot, f64)>,
    /// A variable's noise is its range.
    noises: Vec<Noise>,
    /// For each output: the slots that it depends on, last first, and its count of roundings.
    cones: Vec<(Vec<Slot>, usize)>,
    weights: Vec<f64>,
}

impl AffineForms {
    pub fn new(tape: &Tape<Interval>) -> Self {
        let (mut link_starts, mut links) = (vec![0], Vec::new());
        for op in tape.ops() {
            match op {
                Op::Linear { terms, .. } => links.extend(
                    terms
                        .iter()
                        .map(|(coefficient, slot)| (*slot, coefficient.mid())),
                ),
                _ => links.extend(op.operands().map(|slot| (slot, 0.0))),
            }
            link_starts.push(links.len());
        }
        let with_roundings = |cone: Vec<Slot>| {
            let roundings = cone
                .iter()
                .map(|&slot| link_starts[slot + 1] - link_starts[slot] + 1)
                .sum();
            (cone, roundings)
        };
        let cones = tape.cones().into_iter().map(with_roundings).collect();
        let slots = tape.ops().len();
        Self {
            link_starts,
            links,
            noises: vec![Noise::default(); slots],
            cones,
            weights: vec![0.0; slots],
        }
    }

    /// The slots that `output` depends on, last first.
    pub fn cone(&self, output: usize) -> &[Slot] {
        &self.cones[output].0
    }

    /// Linearises every operation. The forms then hold at each point where all outputs are defined
    /// and every slot that they read there lies in its entry of `ranges`.
    pub fn update(&mut self, tape: &Tape<Interval>, ranges: &[Interval]) {
        for (slot, op) in tape.ops().iter().enumerate() {
            let links = &mut self.links[self.link_starts[slot]..self.link_starts[slot + 1]];
            let mut noise = match op {
                Op::Linear { offset, terms } => linear_noise(*offset, terms, links, ranges),
                _ => {
                    let (slopes, noise) = linearize(op, ranges[slot], ranges)
                        .filter(|(_, noise)| {
                            noise.mag() < LARGEST
                                && !noise.is_empty()
                                && noise.width() <= ranges[slot].width()
                        })
                        .unwrap_or(([0.0; 3], ranges[slot]));
                    links
                        .iter_mut()
                        .zip(slopes)
                        .for_each(|(link, slope)| link.1 = slope);
                    Noise::covering(noise)
                }
            };
            for &(operand, slope) in links.iter().filter(|link| link.1 != 0.0) {
                let size = ranges[operand].mag();
                noise.magnitude += if size < LARGEST {
                    slope.abs() * size
                } else {
                    f64::INFINITY
                };
            }
            // A large weight would else magnify what underflow took from a tiny operation.
            noise.magnitude += 1e-290;
            self.noises[slot] = noise;
        }
    }

    /// Gives `term` each slot under `output` with the coefficient of its unit, and returns the rest
    /// of the form, unless that is unbounded. The unit of a variable is defined by [`Self::value_of`].
    ///
    /// The weights come from a reverse sweep in floating point. Its error at one link is at most
    /// `k u |weight * slope|` for `k` roundings in all, and multiplies the operand's value; so the
    /// errors of the whole sweep, of the centre and of the coefficients sum to at most `k u` times
    /// the weighted magnitudes.
    #[inline]
    pub fn form(&mut self, output: usize, mut term: impl FnMut(Slot, f64)) -> Option<Remainder> {
        let (cone, roundings) = &self.cones[output];
        let (mut center, mut magnitude) = (0.0, 0.0);
        self.weights[cone[0]] = 1.0;
        for &slot in cone {
            let weight = std::mem::take(&mut self.weights[slot]);
            if weight == 0.0 {
                continue;
            }
            let noise = self.noises[slot];
            center += weight * noise.center;
            magnitude += weight.abs() * noise.magnitude;
            term(slot, weight * noise.radius);
            for &(operand, slope) in &self.links[self.link_starts[slot]..self.link_starts[slot + 1]]
            {
                self.weights[operand] += weight * slope;
            }
        }
        let error = sum_error(magnitude, roundings + 4) + UNDERFLOW;
        (magnitude < LARGEST).then_some(Remainder { center, error })
    }

    /// Hands the `blame` of each operation down to the variables whose ranges make its noise.
    pub fn share_blame(&mut self, tape: &Tape<Interval>, ranges: &[Interval], blame: &mut [f64]) {
        for slot in (tape.variable_count()..blame.len()).rev() {
            let (own, passed) = (
                std::mem::take(&mut blame[slot]),
                std::mem::take(&mut self.weights[slot]),
            );
            if own + passed == 0.0 {
                continue;
            }
            let links = &self.links[self.link_starts[slot]..self.link_starts[slot + 1]];
            let spread = |&(operand, slope): &(Slot, f64)| {
                slope.abs() * ranges[operand].width().min(LARGEST)
                    + self.noises[slot].radius * 0.5
                    + UNDERFLOW
            };
            let total: f64 = links.iter().map(spread).sum();
            for link in links {
                self.weights[link.0] += own + passed * spread(link) / total;
            }
        }
        for (blame, weight) in blame
            .iter_mut()
            .zip(&mut self.weights[..tape.variable_count()])
        {
            *blame = std::mem::take(weight);
        }
    }

    /// The values of `variable` for which its unit lies in `unit`.
    pub fn value_of(&self, variable: Slot, unit: Interval) -> Interval {
        let noise = self.noises[variable];
        if noise.magnitude < LARGEST {
            Interval::point(noise.center) + unit.scale(noise.radius)
        } else {
            Interval::ENTIRE
        }
    }

    /// The range of the form of `output`.
    pub fn range(&mut self, output: usize) -> Interval {
        let mut spread = Interval::ZERO;
        let rest = self.form(output, |_, coefficient| {
            spread += Interval::symmetric(coefficient.abs())
        });
        rest.map_or(Interval::ENTIRE, |rest| {
            Interval::point(rest.center) + spread + Interval::new(-rest.error, rest.error)
        })
    }
}

impl Noise {
    #[inline]
    fn covering(range: Interval) -> Self {
        let (lo, hi) = (range.lo(), range.hi());
        if !(-LARGEST < lo && lo <= hi && hi < LARGEST) {
            return Self {
                center: 0.0,
                radius: 0.0,
                magnitude: f64::INFINITY,
            };
        }
        let center = 0.5 * (lo + hi);
        // A difference is rounded once, or exact if it is tiny, which the margin for no terms covers.
        let radius = rounded_up((hi - center).max(center - lo), 0);
        Self {
            center,
            radius,
            magnitude: center.abs() + radius,
        }
    }
}

/// The offset, and what the floats in `links` miss of the coefficients.
#[inline]
fn linear_noise(
    offset: Interval,
    terms: &[(Interval, Slot)],
    links: &[(Slot, f64)],
    ranges: &[Interval],
) -> Noise {
    let mut missed = 0.0;
    for (&(coefficient, slot), &(_, slope)) in terms.iter().zip(links) {
        if coefficient.lo() != coefficient.hi() {
            missed += (coefficient.hi() - slope).max(slope - coefficient.lo()) * ranges[slot].mag();
            // The product may underflow, and a large weight would magnify the loss.
            missed += f64::MIN_POSITIVE;
        }
    }
    let mut noise = Noise::covering(offset);
    noise.radius += rounded_up(missed, terms.len() + 2);
    noise.magnitude += missed;
    noise
}

/// Slopes for the operands, and an interval that holds the operation less the slopes' terms.
#[inline]
fn linearize(
    op: &Op<Interval>,
    range: Interval,
    ranges: &[Interval],
) -> Option<([f64; 3], Interval)> {
    let point = Interval::point;
    let centered = |range: Interval| {
        range
            .is_bounded()
            .then(|| (range.mid(), range - point(range.mid())))
    };
    match *op {
        Op::Variable | Op::Constant(_) | Op::Linear { .. } => None,
        Op::Mul(a, b) => {
            let ((a0, da), (b0, db)) = (centered(ranges[a])?, centered(ranges[b])?);
            Some(([b0, a0, 0.0], da * db - point(a0).scale(b0)))
        }
        // From a = z b: z b0 = a - z0 b + z0 b0 - (z - z0)(b - b0), for any z0 and b0.
        Op::Div(a, b) => {
            let ((z0, dz), (b0, db)) = (centered(range)?, centered(ranges[b])?);
            let inverse = point(1.0) / point(b0);
            let (by_a, by_b) = (centered(inverse)?, centered(inverse.scale(-z0))?);
            Some((
                [by_a.0, by_b.0, 0.0],
                point(z0) - dz * db * inverse + by_a.1 * ranges[a] + by_b.1 * ranges[b],
            ))
        }
        Op::Sqr(a) => {
            let (a0, da) = centered(ranges[a])?;
            Some(([2.0 * a0, 0.0, 0.0], da.sqr() - point(a0).sqr()))
        }
        Op::Select(test, ..) if ranges[test].hi() <= 0.0 => Some(([0.0, 1.0, 0.0], Interval::ZERO)),
        Op::Select(test, ..) => ranges[test]
            .is_positive()
            .then_some(([0.0, 0.0, 1.0], Interval::ZERO)),
        Op::Powi(..) | Op::Unary(..) | Op::Binary(..) => {
            chord(op, ranges).map(|([a, b], noise)| ([a, b, 0.0], noise))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::Expr;
    use crate::arith::round::power_of_two;
    use crate::arith::{DOUBLE_BITS, Unary};

    #[test]
    fn the_width_of_a_coefficient_survives_underflow() {
        let [x, y, z] = ["x", "y", "z"].map(Expr::symbol);
        let exp = |n: i32| Expr::from(n).apply(Unary::Exp);
        let f = Expr::from(2).powi(330) * y * (exp(-800) * x + exp(-801) * z);
        let tape = Tape::<Interval>::compile(&[f], &[x, y, z], DOUBLE_BITS);
        let small = Interval::new(power_of_two(-70), power_of_two(-69));
        let mut ranges = Vec::new();
        tape.evaluate(
            &[small, Interval::point(power_of_two(330)), small],
            &mut ranges,
        );
        let mut forms = AffineForms::new(&tape);
        forms.update(&tape, &ranges);
        assert!(forms.range(0).contains(3e-170));
    }
}
