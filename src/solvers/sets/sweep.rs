//! A thin or bent set inside discs swept along a curve, after Dobronets.
//!
//! The disc at `s` has its centre at `z(s)` and is normal to `z'(s)`. If `(x - z) . z'` changes sign
//! between two values of `s` for every `x` of a box, each `x` lies in the plane of some disc between
//! them, by the intermediate value theorem. Its distance from that centre bounds the radius.

use super::SetError;
use super::implicit::middle;
use crate::algebra::{Expr, Halt};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Regularity, dot};
use crate::budget::{Budget, Stop};
use crate::forms::{Expansion, Tape};
use crate::search::boxes::{Sides, halves};

/// The most boxes into which a set is cut.
const MAX_BOXES: usize = 4_000_000;
/// The search for the nearest centre starts from this many points of the curve.
const SAMPLES: usize = 128;
/// How often a stretch is halved to prove that the curve moves on it.
const MAX_HALVINGS: u32 = 6;

/// One stretch of the curve, with bounds for all of its discs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stretch {
    pub parameter: Interval,
    pub radius: f64,
    /// With a direction: how far the points lie from the line through the centre that has it.
    pub thickness: f64,
}

/// Every point of the set lies in a disc of some stretch.
#[derive(Clone, Debug)]
pub(crate) struct Sweep {
    pub stretches: Vec<Stretch>,
}

impl Stretch {
    fn join(self, other: &Self) -> Self {
        Self {
            parameter: self.parameter.hull(&other.parameter),
            radius: self.radius.max(other.radius),
            thickness: self.thickness.max(other.thickness),
        }
    }
}

impl Sweep {
    /// One stretch that holds them all.
    pub fn whole(&self) -> Stretch {
        let none = Stretch {
            parameter: Interval::EMPTY,
            radius: 0.0,
            thickness: 0.0,
        };
        self.stretches.iter().fold(none, Stretch::join)
    }
}

/// Encloses `boxes` in discs along `curve`, for `parameter` in or near `span`, cut into `count`
/// stretches. With a `direction`, the discs are shown to be nearly segments along it.
pub(crate) fn sweep(
    boxes: Vec<Sides>,
    (curve, parameter, span): (&[Expr], Expr, Interval),
    direction: Option<&[Interval]>,
    count: usize,
    budget: &Budget,
) -> Result<Sweep, SetError> {
    let length = span.width() / count as f64;
    if !(length.is_normal() && boxes.iter().flatten().all(Interval::is_bounded)) {
        return Err(SetError::Needs(
            "a bounded set, and a finite range for the curve's parameter",
        ));
    } else if Expr::symbols(curve) != [parameter] || curve.iter().any(|z| z.has_uncertainty()) {
        return Err(SetError::Needs(
            "an exact curve that depends on its parameter alone",
        ));
    } else if direction.is_some_and(|along| !square_length(along).is_positive()) {
        return Err(SetError::Needs("a direction that is not zero"));
    }
    let velocity = curve.iter().map(|z| z.diff(parameter));
    let tape = Tape::compile(
        &curve.iter().copied().chain(velocity).collect::<Vec<_>>(),
        &[parameter],
        DOUBLE_BITS,
    );
    let mut spine = Spine::new(&tape, span);
    let finest = spine.length() / count as f64 / 8.0;
    let edge = |k: i64| span.lo() + k as f64 * length;
    let mut stretches = std::collections::BTreeMap::new();
    let (mut todo, mut done) = (boxes, 0);
    while let Some(region) = todo.pop() {
        done += 1;
        budget
            .check()
            .and(if done > MAX_BOXES {
                Err(Stop::MemoryLimit)
            } else {
                Ok(())
            })
            .map_err(Halt::from)?;
        let widest = (0..region.len())
            .max_by(|&a, &b| region[a].width().total_cmp(&region[b].width()))
            .unwrap_or(0);
        let Some(feet) = spine.feet(&region) else {
            let parts = halves(&region, widest).filter(|_| region[widest].width() > finest / 8.0);
            todo.extend(parts.ok_or_else(|| SetError::OutOfReach(middle(&region)))?);
            continue;
        };
        if let Some(parts) = halves(&region, widest).filter(|_| region[widest].width() > finest) {
            todo.extend(parts);
            continue;
        }
        let offset = spine.offset(&region, feet);
        let (radius, thickness) = (
            norm(&offset),
            direction.map_or(0.0, |along| norm(&across(&offset, along))),
        );
        let index = |s: f64| ((s - span.lo()) / length).floor() as i64;
        for k in index(feet.lo()) - 1..=index(feet.hi()) + 1 {
            let parameter = feet.intersect(&Interval::new(edge(k), edge(k + 1)));
            if !parameter.is_empty() {
                let new = Stretch {
                    parameter,
                    radius,
                    thickness,
                };
                stretches
                    .entry(k)
                    .and_modify(|known| *known = new.join(known))
                    .or_insert(new);
            }
        }
    }
    Ok(Sweep {
        stretches: stretches.into_values().collect(),
    })
}

fn square_length(vector: &[Interval]) -> Interval {
    vector.iter().map(Interval::sqr).sum()
}

fn norm(vector: &[Interval]) -> f64 {
    square_length(vector).sqrt().hi()
}

/// The part of `vector` that is normal to `direction`.
fn across(vector: &[Interval], direction: &[Interval]) -> Sides {
    let square = square_length(direction);
    // The projector is applied as a matrix, so that each component of `vector` occurs once.
    let entry = |i: usize, j: usize| {
        Interval::point(f64::from(i == j)) - direction[i] * direction[j] / square
    };
    let component = |i: usize| {
        vector
            .iter()
            .enumerate()
            .map(|(j, &v)| entry(i, j) * v)
            .sum()
    };
    (0..vector.len()).map(component).collect()
}

/// The curve: a tape of its coordinates, then of their derivatives.
struct Spine<'a> {
    expansion: Expansion<'a, Interval>,
    span: Interval,
    /// Values of the parameter, with their points.
    samples: Vec<(f64, Vec<f64>)>,
}

impl<'a> Spine<'a> {
    fn new(tape: &'a Tape<Interval>, span: Interval) -> Self {
        let sample = |k: usize| {
            let s = span.lo() + span.width() * k as f64 / SAMPLES as f64;
            (
                s,
                middle(&tape.output_values(&[Interval::point(s)])[..tape.outputs().len() / 2]),
            )
        };
        Self {
            expansion: Expansion::new(tape),
            span,
            samples: (0..=SAMPLES).map(sample).collect(),
        }
    }

    fn length(&self) -> f64 {
        self.samples
            .windows(2)
            .map(|pair| distance_squared(&pair[0].1, &pair[1].1).sqrt())
            .sum()
    }

    /// The points of `region` as seen from the centres at `parameter`.
    fn offset(&mut self, region: &[Interval], parameter: Interval) -> Sides {
        self.expansion.evaluate(&[parameter]);
        region
            .iter()
            .enumerate()
            .map(|(k, &x)| x - *self.expansion.natural(k))
            .collect()
    }

    /// `(x - z) . z'` at `s`, and `z' . z'`.
    fn lead(&mut self, region: &[Interval], s: f64) -> (Interval, f64) {
        let offset = self.offset(region, Interval::point(s));
        let velocity: Sides = (0..region.len())
            .map(|k| *self.expansion.natural(region.len() + k))
            .collect();
        (dot(&offset, &velocity), dot(&velocity, &velocity).mid())
    }

    /// An interval of the parameter in which each point of `region` meets the plane of a disc.
    fn feet(&mut self, region: &[Interval]) -> Option<Interval> {
        let center = middle(region);
        let distances = self
            .samples
            .iter()
            .map(|sample| (distance_squared(&sample.1, &center), sample.0));
        let mut foot = distances.min_by(|a, b| a.0.total_cmp(&b.0))?.1;
        for _ in 0..3 {
            let (lead, speed) = self.lead(region, foot);
            let reach = self.span.width() / 8.0;
            foot += if speed > 0.0 {
                (lead.mid() / speed).clamp(-reach, reach)
            } else {
                0.0
            };
        }
        let (lead, speed) = self.lead(region, foot);
        let (first, limit) = (
            (1.1 * lead.mag() / speed).max(1e-12 * self.span.width()),
            2.0 * self.span.width(),
        );
        let [lo, hi] = [-1.0, 1.0].map(|way: f64| {
            let reaches = std::iter::successors(Some(first), |reach| Some(1.5 * reach));
            let mut ends = reaches
                .take_while(|&reach| reach < limit)
                .map(|reach| foot + way * reach);
            ends.find(|&s| self.lead(region, s).0.scale(-way).is_nonnegative())
        });
        let feet = Interval::new(lo?, hi?);
        self.is_regular(feet, MAX_HALVINGS).then_some(feet)
    }

    /// Whether the curve is smooth and moves. Where it stands still, no disc is normal to it.
    fn is_regular(&mut self, parameter: Interval, halvings: u32) -> bool {
        if self.expansion.evaluate(&[parameter]) < Regularity::Smooth {
            return false;
        }
        let dimension = self.expansion.tape().outputs().len() / 2;
        let moves = (dimension..2 * dimension).any(|k| !self.expansion.natural(k).contains_zero());
        let mut halves = [parameter.lower(), parameter.upper()]
            .into_iter()
            .map(|end| end.hull(&parameter.center()));
        moves || (halvings > 0 && halves.all(|half| self.is_regular(half, halvings - 1)))
    }
}

fn distance_squared(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

/// About `count` small boxes that cover the image of `region` of `variables` under `functions`.
pub(crate) fn image_boxes(
    functions: &[Expr],
    variables: &[Expr],
    region: Sides,
    count: usize,
) -> Vec<Sides> {
    let map = &Tape::compile(functions, variables, DOUBLE_BITS);
    let mut expansion = Expansion::new(map);
    let mut image = |piece: &Sides| {
        let is_lipschitz = expansion.about_middle(piece, true);
        let rows = 0..map.outputs().len();
        let mut effects = vec![0.0; piece.len()];
        for (k, slope) in rows.clone().flat_map(|row| expansion.matrix().row(row)) {
            effects[k] += piece[k].width() * if is_lipschitz { slope.mag() } else { 1.0 };
        }
        let side = |row: usize| {
            let natural = *expansion.natural(row);
            if is_lipschitz {
                natural.intersect(&expansion.form(row))
            } else {
                natural
            }
        };
        let strongest = (0..piece.len()).max_by(|&a, &b| effects[a].total_cmp(&effects[b]));
        (rows.map(side).collect::<Sides>(), strongest)
    };
    let mut pieces = vec![region];
    for _ in 0..count.ilog2() {
        // One piece chooses the axis for all, which halves the evaluations.
        let axis = image(&pieces[pieces.len() / 2]).1;
        let split = |piece: Sides| {
            axis.and_then(|axis| halves(&piece, axis))
                .map_or(vec![piece], Vec::from)
        };
        pieces = pieces.into_iter().flat_map(split).collect();
    }
    pieces.iter().map(|piece| image(piece).0).collect()
}
