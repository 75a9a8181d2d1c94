//! Gauss's method in interval-affine arithmetic (Akhmerov), which remembers how each intermediate
//! result depends on the parameters.

use super::family::{Linearized, split};
use crate::arith::{Enclosure, Interval, Matrix};
use crate::solvers::linear::elimination::{self, Element};
use crate::solvers::linear::{Result, Run, invalid, unproved};

/// The most coefficients in all the forms of one system.
const MOST_COEFFICIENTS: usize = 10_000_000;

/// A quantity that lies both in `range` and in `rest + sum of coefficients[k] * e[k]`, where the
/// `e[k]` in `[-1, 1]` are the scaled parameters. The coefficients are thin.
#[derive(Clone)]
struct Form {
    rest: Interval,
    coefficients: Vec<Interval>,
    range: Interval,
}

impl Form {
    fn new(rest: Interval, coefficients: Vec<Interval>, range: Interval) -> Self {
        let form = Self {
            rest,
            coefficients,
            range,
        };
        Self {
            range: range.intersect(&(rest + form.linear_part())),
            ..form
        }
    }

    fn linear_part(&self) -> Interval {
        self.coefficients
            .iter()
            .map(|entry| Interval::symmetric(entry.mag()))
            .sum()
    }

    /// `a * self + b * other + rest` in the coefficients, with `rest` as given.
    fn combined(&self, a: f64, other: &Self, b: f64, rest: Interval, range: Interval) -> Self {
        let pairs = self.coefficients.iter().zip(&other.coefficients);
        Self::new(
            rest,
            pairs
                .map(|(own, others)| own.scale(a) + others.scale(b))
                .collect(),
            range,
        )
    }

    fn times(&self, other: &Self) -> Self {
        let (a, b) = (self.rest.mid(), other.rest.mid());
        let (own, others) = (self.linear_part(), other.linear_part());
        // In the product of the linear parts, each square `e[k]^2` lies in `[0, 1]`.
        let squares = self
            .coefficients
            .iter()
            .zip(&other.coefficients)
            .map(|(own, others)| *own * *others);
        let (squared, size) = squares
            .fold((Interval::ZERO, Interval::ZERO), |(sum, size), term| {
                (sum + term.hull(&Interval::ZERO), size + term.abs())
            });
        let quadratic = squared.inflate(((own * others).upper() - size).mag());
        let cross =
            (self.rest - Interval::point(a)) * others + (other.rest - Interval::point(b)) * own;
        self.combined(
            b,
            other,
            a,
            self.rest * other.rest + cross + quadratic,
            self.range * other.range,
        )
    }

    /// On a positive range, `1/x + s x` is convex, and at least `2 sqrt(s)`.
    fn recip(&self) -> Self {
        let size = self.range.abs();
        let slope = (size.lo() * size.hi()).recip();
        let at = |end: Interval| end.recip() + end.scale(slope);
        let gap = at(size.lower())
            .hull(&at(size.upper()))
            .hull(&Interval::point(slope).sqrt().scale(2.0));
        let gap = if !size.is_bounded() {
            Interval::ENTIRE
        } else if self.range.is_positive() {
            gap
        } else {
            -gap
        };
        self.combined(
            -slope,
            self,
            0.0,
            gap - self.rest.scale(slope),
            self.range.recip(),
        )
    }
}

impl Element for Form {
    fn less_product(&self, a: &Self, b: &Self) -> Self {
        let product = a.times(b);
        self.combined(
            1.0,
            &product,
            -1.0,
            self.rest - product.rest,
            self.range - product.range,
        )
    }

    fn over(&self, pivot: &Self) -> Self {
        self.times(&pivot.recip())
    }

    fn merit(&self) -> Option<f64> {
        self.range.merit()
    }
}

pub fn gauss(system: &Linearized, precondition: bool, run: &Run) -> Result<Vec<Interval>> {
    let (n, count) = (system.center.rows(), system.offsets.len());
    if system.center.entries().len() * count > MOST_COEFFICIENTS {
        return invalid(format!(
            "the system is too large for affine arithmetic: the limit is {MOST_COEFFICIENTS} entries times parameters"
        ));
    }
    let mut parts = system
        .center
        .map(|&center| (center, vec![Interval::ZERO; count]));
    for (k, (slopes, &offset)) in system
        .slopes
        .iter()
        .flatten()
        .zip(&system.offsets)
        .enumerate()
    {
        for &(i, j, slope) in slopes {
            parts[(i, j)].0 += (slope - slope.center()) * offset;
            parts[(i, j)].1[k] = slope.center().scale(offset.mag());
        }
    }
    let mut work = parts.zip_map(&system.range, |(rest, coefficients), &range| {
        Form::new(*rest, coefficients.clone(), range)
    });
    if precondition {
        let inverse = split(&system.center)
            .0
            .mid()
            .inverse()
            .ok_or_else(|| unproved("the midpoint matrix is singular"))?;
        let zero = Form::new(Interval::ZERO, vec![Interval::ZERO; count], Interval::ZERO);
        let add_multiple = |sum: Form, (term, &factor): (&Form, &f64)| {
            let rest = sum.rest + term.rest.scale(factor);
            sum.combined(
                1.0,
                term,
                factor,
                rest,
                sum.range + term.range.scale(factor),
            )
        };
        let (columns, mut entries) = (work.transpose(), Vec::new());
        for (i, j) in (0..n).flat_map(|i| (0..=n).map(move |j| (i, j))) {
            run.check()?;
            entries.push(
                columns
                    .row(j)
                    .iter()
                    .zip(inverse.row(i))
                    .fold(zero.clone(), add_multiple),
            );
        }
        work = Matrix::new(n, n + 1, entries);
    }
    Ok(elimination::gauss(work, run)?
        .entries()
        .iter()
        .map(|form| form.range)
        .collect())
}
