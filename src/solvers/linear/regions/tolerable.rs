//! The tolerable set of `A x = b`: all `x` with `A x` inside `b` for every member `A`.
//!
//! It is where Shary's recognising functional, the least over the rows of
//! `rad b - |mid b - mid A x| - rad A |x|`, is at least zero. The functional is concave.

use super::polyhedron::Polyhedron;
use super::{rough_box, unit_vector};
use crate::arith::{
    Binary, DOUBLE_BITS, Enclosure, Interval, Kaucher, Matrix, RationalInterval, Scalar, Unary, dot,
};
use crate::search::lp::Lp;
use crate::solvers::linear::entry::shortened;
use crate::solvers::linear::{Entry, Result, Run, exact, require_rows};
use rug::Rational;

/// Up to this many unknowns, the maximum for rational data is exact.
const EXACT_UNKNOWNS: usize = 10;

pub struct Tolerance {
    pub empty: Option<bool>,
    pub bounded: Option<bool>,
    /// A box inside the set that no side can be added to; empty if none is known.
    pub inner: Vec<Entry>,
    /// The maximum of the functional: the set has a point once `b` is widened by minus this.
    pub maximum: Entry,
    /// A point at which the functional is at least the lower end of `maximum`.
    pub argument: Vec<Rational>,
}

struct System {
    a: Matrix<Kaucher<RationalInterval>>,
    b: Vec<Kaucher<RationalInterval>>,
    bits: u32,
}

pub fn tolerable(a: &Matrix<Entry>, b: &[Entry], run: &Run) -> Result<Tolerance> {
    require_rows(a, b.len())?;
    let ends = |entry: &Entry| entry.ends(run.bits);
    let system = System {
        a: a.map(ends),
        b: b.iter().map(ends).collect(),
        bits: run.bits,
    };
    let is_rational = a.entries().iter().chain(b).all(Entry::has_rational_ends);
    let quick = (!is_rational || a.cols() > EXACT_UNKNOWNS)
        .then(|| system.maximize_in_floats(run))
        .transpose()?;
    let decides = |maximum: &RationalInterval| maximum.is_negative() || maximum.is_nonnegative();
    let (maximum, argument) = match quick {
        Some(found) if decides(&found.0) || !is_rational => found,
        _ => system.maximize_exactly(run)?,
    };
    let empty = decides(&maximum).then(|| maximum.is_negative());
    let bounded = match (empty, has_independent_number_columns(a, run)?) {
        (Some(true), _) | (_, Some(true)) => Some(true),
        (Some(false), Some(false)) => Some(false),
        _ => None,
    };
    let inner = (empty == Some(false))
        .then(|| system.inner_box(&argument, run))
        .flatten();
    let inner = inner.unwrap_or_else(|| vec![RationalInterval::empty(run.bits); a.cols()]);
    Ok(Tolerance {
        empty,
        bounded,
        inner: inner
            .into_iter()
            .map(|side| Entry::Exact(Box::new(side)))
            .collect(),
        maximum: Entry::result(maximum.clone(), maximum.is_point(), run.bits),
        argument,
    })
}

/// Sharaya's criterion: a tolerable set with a point is unbounded exactly when the columns that
/// hold only numbers are dependent.
fn has_independent_number_columns(a: &Matrix<Entry>, run: &Run) -> Result<Option<bool>> {
    // Ends that are written differently may still be equal.
    let is_wide = |entry: &Entry| entry.ends::<RationalInterval>(run.bits).rad().is_positive();
    let is_known = |j: usize| {
        let column = a.column(j);
        column.iter().all(Entry::is_point) || column.iter().any(is_wide)
    };
    if !(0..a.cols()).all(is_known) {
        return Ok(None);
    }
    let columns =
        a.select_columns((0..a.cols()).filter(|&j| (0..a.rows()).all(|i| a[(i, j)].is_point())));
    if columns.cols() == 0 || columns.cols() > a.rows() {
        return Ok(Some(columns.cols() == 0));
    }
    if rough_box(&columns.doubles(), vec![Interval::ONE; a.rows()], run).is_some() {
        return Ok(Some(true));
    }
    columns
        .rationals()
        .map(|numbers| Ok(exact::rank(&numbers, run)? == numbers.cols()))
        .transpose()
}

fn number(point: &RationalInterval) -> Rational {
    point.to_ends().0.unwrap_or_default()
}

impl System {
    fn points(&self, x: &[Rational]) -> Vec<RationalInterval> {
        x.iter()
            .map(|entry| RationalInterval::from_rational(entry, self.bits))
            .collect()
    }

    /// Holds the term of each row in the functional at `x`.
    fn margins(&self, x: &[RationalInterval]) -> Vec<RationalInterval> {
        let sizes: Vec<_> = x.iter().map(|entry| entry.unary(Unary::Abs)).collect();
        let (centers, spreads) = (
            self.a.map(Kaucher::mid).mul_vec(x),
            self.a.map(Kaucher::rad).mul_vec(&sizes),
        );
        let margin = |(i, b): (usize, &Kaucher<RationalInterval>)| {
            b.rad()
                .sub(&b.mid().sub(&centers[i]).unary(Unary::Abs))
                .sub(&spreads[i])
        };
        self.b.iter().enumerate().map(margin).collect()
    }

    fn functional(&self, x: &[Rational]) -> RationalInterval {
        least(self.margins(&self.points(x)))
    }

    /// A linear program in `x`, `u >= |x|` and the value `t`.
    fn maximize_exactly(&self, run: &Run) -> Result<(RationalInterval, Vec<Rational>)> {
        let n = self.a.cols();
        let mut program = Polyhedron::new(2 * n + 1);
        for sign in [1, -1] {
            for j in 0..n {
                program.push(
                    [unit_vector(n, j, sign), unit_vector(n + 1, j, -1)].concat(),
                    Rational::new(),
                );
            }
            for (i, b) in self.b.iter().enumerate() {
                let centers = self
                    .a
                    .row(i)
                    .iter()
                    .map(|entry| number(&entry.mid()) * sign);
                let coefficients = centers
                    .chain(self.a.row(i).iter().map(|entry| number(&entry.rad())))
                    .chain([1.into()]);
                program.push(coefficients.collect(), number(b.end(sign > 0)) * sign);
            }
        }
        let optimum = program
            .minimize(&unit_vector(2 * n + 1, 2 * n, -1), run)?
            .expect("a low enough value always fits");
        let mut point = program.point(optimum);
        let maximum = RationalInterval::from_rational(&point[2 * n], self.bits);
        point.truncate(n);
        Ok((maximum, point))
    }

    /// The same program in floating point. The functional at its solution bounds the maximum
    /// below; the safe dual bound does above, on a box around all points as good as the origin.
    fn maximize_in_floats(&self, run: &Run) -> Result<(RationalInterval, Vec<Rational>)> {
        /// Stands in for the box where none is proved.
        const REACH: f64 = 1e9;
        let n = self.a.cols();
        let double = |entry: RationalInterval| entry.convert::<Interval>(DOUBLE_BITS);
        let (mid, rad) = (
            self.a.map(|entry| double(entry.mid())),
            self.a.map(|entry| double(entry.rad())),
        );
        let floor = double(self.functional(&unit_vector(n, 0, 0))).lo();
        let ceiling = least(self.b.iter().map(Kaucher::rad).collect());
        let allowed = self
            .b
            .iter()
            .map(|b| double(b.lo.hull(&b.hi)).inflate((-floor).max(0.0)));
        let rough = rough_box(&mid, allowed.collect(), run);
        let sides = rough
            .clone()
            .unwrap_or_else(|| vec![Interval::symmetric(REACH); n]);

        let mut program = Lp::default();
        let magnitudes = sides.iter().map(|side| (0.0, side.mag()));
        program.reset(
            sides
                .iter()
                .map(Enclosure::to_f64s)
                .chain(magnitudes)
                .chain([(floor, ceiling.to_f64s().1)]),
        );
        for sign in [1.0, -1.0] {
            (0..n)
                .for_each(|j| program.add_row([(j, sign), (n + j, -1.0)], f64::NEG_INFINITY, 0.0));
            for (i, b) in self.b.iter().enumerate() {
                let rounding: Interval = mid
                    .row(i)
                    .iter()
                    .zip(&sides)
                    .map(|(entry, side)| (*entry - entry.center()) * *side)
                    .sum();
                let side = double(b.end(sign > 0.0).clone())
                    .scale(sign)
                    .inflate(rounding.mag());
                let terms = (0..n).flat_map(|j| {
                    [
                        (j, sign * mid[(i, j)].mid()),
                        (n + j, rad[(i, j)].lo().max(0.0)),
                    ]
                });
                program.add_row(terms.chain([(2 * n, 1.0)]), f64::NEG_INFINITY, side.hi());
            }
        }
        program.set_objective([(2 * n, -1.0)]);
        let mut program = run.abandonable(2 * (n + self.b.len()), move || {
            program.solve();
            program
        })?;
        let argument: Vec<Rational> = (0..n)
            .map(|j| Rational::from_f64(program.value(j)).unwrap_or_default())
            .collect();
        let upper = rough
            .and(program.proved_minimum().ok())
            .map_or(f64::INFINITY, |minimum| -minimum);
        let maximum = self.functional(&argument).hull(&ceiling);
        Ok((
            maximum.intersect(&maximum.span(f64::NEG_INFINITY, upper)),
            argument,
        ))
    }

    /// The cube around `x` that the margins allow, with each side then stretched as far as it goes.
    fn inner_box(&self, x: &[Rational], run: &Run) -> Option<Vec<RationalInterval>> {
        let a = self.a.map(|entry| entry.lo.hull(&entry.hi));
        let x = self.points(x);
        let ones = vec![x[0].span(-1.0, 1.0); x.len()];
        let radii = self
            .margins(&x)
            .into_iter()
            .enumerate()
            .map(|(i, margin)| margin.lower().div(&dot(a.row(i), &ones).upper()));
        let radii: Vec<_> = radii.filter(|radius| !radius.is_empty()).collect();
        let radius = if radii.is_empty() {
            x[0].int(0)
        } else {
            shortened(&least(radii).lower().hull(&x[0].int(0)))
        };
        let mut sides: Vec<_> = x
            .iter()
            .map(|center| center.add(&radius.hull(&radius.neg())))
            .collect();
        let mut images = a.mul_vec(&sides);
        for j in (0..sides.len()).take_while(|_| run.check().is_ok()) {
            let mut allowed = RationalInterval::entire(self.bits);
            for (i, b) in self.b.iter().enumerate() {
                let (image, own) = (
                    Kaucher::of(&images[i]),
                    Kaucher::of(&a[(i, j)].mul(&sides[j])),
                );
                images[i] = image.lo.sub(&own.lo).hull(&image.hi.sub(&own.hi));
                let others = Kaucher::of(&images[i]);
                let room =
                    b.lo.upper()
                        .sub(&others.lo)
                        .hull(&b.hi.lower().sub(&others.hi));
                allowed = allowed
                    .reverse_mul(&a[(i, j)].lower(), &room)
                    .reverse_mul(&a[(i, j)].upper(), &room);
            }
            sides[j] = sides[j].hull(&shortened(&allowed));
            (0..images.len()).for_each(|i| images[i] = images[i].add(&a[(i, j)].mul(&sides[j])));
        }
        let fits = |(image, b): (&RationalInterval, &Kaucher<RationalInterval>)| {
            image.sub(&b.lo).is_nonnegative() && b.hi.sub(image).is_nonnegative()
        };
        let is_inside = |sides: &Vec<RationalInterval>| {
            sides.iter().all(|side| !side.is_empty())
                && a.mul_vec(sides).iter().zip(&self.b).all(fits)
        };
        [sides.iter().map(shortened).collect(), sides, x]
            .into_iter()
            .find(is_inside)
    }
}

fn least(values: Vec<RationalInterval>) -> RationalInterval {
    values
        .into_iter()
        .reduce(|a, b| a.binary(Binary::Min, &b))
        .expect("there is a row")
}
