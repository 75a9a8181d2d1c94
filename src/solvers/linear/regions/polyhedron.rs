//! Exact linear programs with few unknowns and many rows.
//!
//! The dual simplex method starts from a corner of the box `|x| <= M`, where `M` stands for a
//! number larger than any that matters. The lexicographic rule rules out cycling. Only the basis
//! is exact; interval arithmetic decides nearly all rows.

use super::unit_vector;
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Scalar, dot};
use crate::solvers::linear::{Result, Run, exact};
use rug::Rational;

/// `coefficients * x <= side`.
struct HalfSpace {
    coefficients: Vec<Rational>,
    side: Rational,
    /// The coefficients, and then minus the side.
    enclosure: Vec<Interval>,
    length: f64,
}

pub struct Polyhedron {
    unknowns: usize,
    rows: Vec<HalfSpace>,
}

pub struct Optimum {
    /// `None` if unbounded below.
    pub value: Option<Rational>,
    /// The vertex is `finite + M * direction`.
    finite: Vec<Rational>,
    direction: Vec<Rational>,
}

fn enclose(number: &Rational) -> Interval {
    match number.numer().to_i32().zip(number.denom().to_i32()) {
        Some((above, below)) => Interval::point(above.into()) / Interval::point(below.into()),
        None => Interval::from_rational(number, DOUBLE_BITS),
    }
}

fn add_multiple(target: &mut [Rational], factor: &Rational, source: &[Rational]) {
    if !factor.is_zero() {
        target
            .iter_mut()
            .zip(source)
            .filter(|pair| !pair.1.is_zero())
            .for_each(|(entry, term)| *entry += Rational::from(factor * term));
    }
}

impl HalfSpace {
    /// By how much the vertex breaks this row: the multiple of `M`, and the rest.
    fn excess(&self, vertex: &Optimum) -> (Rational, Rational) {
        (
            exact::dot(&self.coefficients, &vertex.direction),
            exact::dot(&self.coefficients, &vertex.finite) - &self.side,
        )
    }
}

impl Polyhedron {
    pub fn new(unknowns: usize) -> Self {
        Self {
            unknowns,
            rows: Vec::new(),
        }
    }

    pub fn push(&mut self, coefficients: Vec<Rational>, side: Rational) {
        let mut enclosure: Vec<Interval> = coefficients.iter().map(enclose).collect();
        let length = enclosure
            .iter()
            .map(|entry| entry.mag())
            .sum::<f64>()
            .max(f64::MIN_POSITIVE);
        enclosure.push(-enclose(&side));
        self.rows.push(HalfSpace {
            coefficients,
            side,
            enclosure,
            length,
        });
    }

    pub fn pop(&mut self, count: usize) {
        self.rows.truncate(self.rows.len() - count);
    }

    pub fn is_feasible(&self, run: &Run) -> Result<bool> {
        Ok(self
            .minimize(&unit_vector(self.unknowns, 0, 0), run)?
            .is_some())
    }

    /// `None` if there is no point.
    pub fn minimize(&self, objective: &[Rational], run: &Run) -> Result<Option<Optimum>> {
        let n = self.unknowns;
        let outward = |j: usize| if objective[j].is_negative() { 1 } else { -1 };
        // Edge `k` relaxes the `k`-th row of the basis and keeps the others. Its first entry is the
        // rate of the objective, so that comparing edges compares all objectives in turn.
        let mut edges: Vec<Vec<Rational>> = (0..n)
            .map(|j| {
                [
                    vec![objective[j].clone().abs()],
                    unit_vector(n, j, -outward(j)),
                ]
                .concat()
            })
            .collect();
        let mut vertex = Optimum {
            value: None,
            finite: unit_vector(n, 0, 0),
            direction: (0..n).map(|j| outward(j).into()).collect(),
        };
        let mut suspects = Vec::new();
        while let Some(row) = self.most_violated(&vertex, &mut suspects) {
            run.check()?;
            let gains: Vec<Rational> = edges
                .iter()
                .map(|edge| -exact::dot(&row.coefficients, &edge[1..]))
                .collect();
            let ratios = |k: usize| {
                let gain = &gains[k];
                edges[k]
                    .iter()
                    .map(move |entry| Rational::from(entry / gain))
            };
            let Some(leaving) = (0..n)
                .filter(|&k| gains[k].is_positive())
                .min_by(|&j, &k| ratios(j).cmp(ratios(k)))
            else {
                return Ok(None);
            };
            let edge: Vec<Rational> = ratios(leaving).collect();
            let (infinite, finite) = row.excess(&vertex);
            add_multiple(&mut vertex.direction, &infinite, &edge[1..]);
            add_multiple(&mut vertex.finite, &finite, &edge[1..]);
            edges
                .iter_mut()
                .zip(&gains)
                .for_each(|(other, gain)| add_multiple(other, &-gain.clone(), &edge));
            edges[leaving] = edge;
        }
        vertex.value = exact::dot(objective, &vertex.direction)
            .is_zero()
            .then(|| exact::dot(objective, &vertex.finite));
        Ok(Some(vertex))
    }

    /// Looks first among `suspects`, a sample of the rows that the last full scan found broken.
    fn most_violated<'a>(
        &'a self,
        vertex: &Optimum,
        suspects: &mut Vec<&'a HalfSpace>,
    ) -> Option<&'a HalfSpace> {
        const SUSPECTS: usize = 400;
        let is_infinite = vertex.direction.iter().any(|entry| !entry.is_zero());
        let (leading, last) = if is_infinite {
            (&vertex.direction, Interval::ZERO)
        } else {
            (&vertex.finite, Interval::ONE)
        };
        let point: Vec<Interval> = leading.iter().map(enclose).chain([last]).collect();
        let worst = |rows: &[&'a HalfSpace]| {
            let depths = rows
                .iter()
                .map(|&row| (dot(&row.enclosure, &point).lo(), row));
            let broken = depths.filter(|&(excess, _)| excess > 0.0);
            broken
                .max_by(|a, b| (a.0 / a.1.length).total_cmp(&(b.0 / b.1.length)))
                .map(|(_, row)| row)
        };
        if let Some(row) = worst(suspects) {
            return Some(row);
        }
        let (mut broken, mut doubtful) = (Vec::new(), Vec::new());
        for row in &self.rows {
            match dot(&row.enclosure, &point) {
                excess if excess.is_positive() => broken.push(row),
                excess if excess.contains_zero() => doubtful.push(row),
                _ => {}
            }
        }
        *suspects = broken
            .iter()
            .copied()
            .step_by(broken.len() / SUSPECTS + 1)
            .collect();
        let exactly = || {
            let excesses = doubtful.into_iter().map(|row| (row.excess(vertex), row));
            excesses
                .filter(|(excess, _)| *excess > Default::default())
                .max_by(|a, b| a.0.cmp(&b.0))
                .map(|(_, row)| row)
        };
        worst(suspects).or_else(exactly)
    }

    /// A finite point with the value of `optimum`: its vertex, with the least `M` that the rows allow.
    pub fn point(&self, optimum: Optimum) -> Vec<Rational> {
        if optimum.direction.iter().all(Rational::is_zero) {
            return optimum.finite;
        }
        let excesses = self
            .rows
            .iter()
            .map(|row| row.excess(&optimum))
            .filter(|(rate, _)| rate.is_negative());
        let far = excesses
            .map(|(rate, excess)| -excess / rate)
            .max()
            .unwrap_or_default();
        let mut point = optimum.finite;
        add_multiple(&mut point, &far, &optimum.direction);
        point
    }

    /// A point that leaves as much room in every row as it can, up to one.
    pub fn deep_point(&self, run: &Run) -> Result<Vec<Rational>> {
        let n = self.unknowns;
        let mut with_room = Self::new(n + 1);
        with_room.push(unit_vector(n + 1, n, 1), 1.into());
        for row in &self.rows {
            with_room.push(
                [&row.coefficients[..], &[1.into()]].concat(),
                row.side.clone(),
            );
        }
        let optimum = with_room
            .minimize(&unit_vector(n + 1, n, -1), run)?
            .expect("little enough room always fits");
        Ok(with_room.point(optimum)[..n].to_vec())
    }
}
