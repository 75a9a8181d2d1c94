//! Taylor models: a polynomial on the cube `[-1, 1]^n`, and an interval that holds its error.
//!
//! A model stands for every function that, wherever it is defined on the cube, differs from the
//! polynomial by a number in the remainder. [`TaylorModel`] is a [`Scalar`], so a tape or a series
//! can be evaluated over it.

mod functions;
mod monomials;
mod range;
#[cfg(test)]
mod tests;

pub(crate) use monomials::Monomials;

use crate::algebra::{Domain, Expr};
use crate::arith::exact::simplest_between;
use crate::arith::round::a_priori::{error_of_sums, rounded_up, size_product};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, RationalInterval, Scalar};
use rug::Rational;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) struct TaylorModel {
    /// `None` for a constant.
    monomials: Option<Arc<Monomials>>,
    /// Finite, and one for each monomial.
    coefficients: Vec<f64>,
    remainder: Interval,
}

/// An unknown in terms of a variable `ξ` of the cube: `variable = center + radius * ξ`.
#[derive(Clone, Debug)]
pub(crate) struct Side {
    pub variable: Expr,
    pub center: Rational,
    pub radius: Rational,
}

impl Side {
    /// A side that holds `domain`, if that is bounded.
    pub fn of(domain: &Domain) -> Option<Self> {
        let range = domain.outer::<RationalInterval>(DOUBLE_BITS);
        let (lo, hi) = Some(range).filter(Enclosure::is_bounded)?.to_ends();
        let (lo, hi) = (lo?, hi?);
        Some(Self {
            variable: domain.variable,
            center: Rational::from(&lo + &hi) / 2,
            radius: (hi - lo) / 2,
        })
    }
}

impl TaylorModel {
    pub fn constant(value: Interval) -> Self {
        let middle = if value.is_bounded() { value.mid() } else { 0.0 };
        let remainder = if value.is_point() {
            Interval::ZERO
        } else {
            value - Interval::point(middle)
        };
        Self {
            monomials: None,
            coefficients: vec![middle],
            remainder,
        }
    }

    /// `center + radius * ξ`, where `ξ` is the cube's variable of this `index`.
    fn variable(
        monomials: &Arc<Monomials>,
        index: usize,
        center: Interval,
        radius: Interval,
    ) -> Self {
        let mut coefficients = vec![0.0; monomials.count()];
        let remainder = match coefficients.get_mut(1 + index) {
            Some(coefficient) => {
                *coefficient = 1.0;
                Interval::ZERO
            }
            None => Interval::symmetric(1.0),
        };
        let unit = Self {
            monomials: Some(monomials.clone()),
            coefficients,
            remainder,
        };
        unit.mul(&Self::constant(radius))
            .add(&Self::constant(center))
    }

    /// The model of each side's unknown.
    pub fn of_sides(monomials: &Arc<Monomials>, sides: &[Side]) -> Vec<Self> {
        let model = |(index, side): (usize, &Side)| {
            let [center, radius] = [&side.center, &side.radius]
                .map(|value| Interval::from_rational(value, DOUBLE_BITS));
            Self::variable(monomials, index, center, radius)
        };
        sides.iter().enumerate().map(model).collect()
    }

    /// One model of `degree` for each side of a box, or `None` beyond the limits of [`Monomials`].
    pub fn of_box(sides: &[Interval], degree: usize) -> Option<Vec<Self>> {
        let monomials = Arc::new(Monomials::new(sides.len(), degree)?);
        let model = |(index, &side): (usize, &Interval)| {
            if !side.is_bounded() {
                return Self::constant(side);
            }
            let center = side.center();
            Self::variable(
                &monomials,
                index,
                center,
                Interval::point((side - center).mag()),
            )
        };
        Some(sides.iter().enumerate().map(model).collect())
    }

    fn checked(
        monomials: Option<Arc<Monomials>>,
        coefficients: Vec<f64>,
        remainder: Interval,
    ) -> Self {
        if remainder.is_empty() {
            Self::constant(Interval::EMPTY)
        } else if coefficients
            .iter()
            .all(|coefficient| coefficient.is_finite())
        {
            Self {
                monomials,
                coefficients,
                remainder,
            }
        } else {
            Self::constant(Interval::ENTIRE)
        }
    }

    /// Leaves the bare polynomial.
    pub fn take_remainder(&mut self) -> Interval {
        std::mem::take(&mut self.remainder)
    }

    /// The terms that are not zero, each with its exponents; those of a constant model are an empty list.
    pub fn terms(&self) -> impl Iterator<Item = (f64, &[u8])> {
        let exponents = |index| {
            self.monomials
                .as_ref()
                .map_or(&[][..], |monomials| monomials.exponents(index))
        };
        let terms = self
            .coefficients
            .iter()
            .enumerate()
            .filter(|term| *term.1 != 0.0);
        terms.map(move |(index, &coefficient)| (coefficient, exponents(index)))
    }

    /// The polynomial's value at the centre of the cube.
    pub fn at_center(&self) -> f64 {
        self.coefficients[0]
    }

    /// A quick enclosure of all values. [`Self::range`] is tighter.
    pub fn bound(&self) -> Interval {
        self.polynomial_bound() + self.remainder
    }

    fn polynomial_bound(&self) -> Interval {
        let constant = Interval::point(self.coefficients[0]);
        let Some(monomials) = &self.monomials else {
            return constant;
        };
        let (mut down, mut up) = (0.0, 0.0);
        for (&coefficient, &is_square) in self.coefficients.iter().zip(monomials.squares()).skip(1)
        {
            down += if is_square {
                (-coefficient).max(0.0)
            } else {
                coefficient.abs()
            };
            up += if is_square {
                coefficient.max(0.0)
            } else {
                coefficient.abs()
            };
        }
        let count = monomials.count();
        constant + Interval::new(-rounded_up(down, count), rounded_up(up, count))
    }

    /// At least the sum of the absolute coefficients of each degree.
    fn sizes(&self) -> Vec<f64> {
        let size = |part: &[f64]| rounded_up(part.iter().map(|c| c.abs()).sum(), part.len());
        match &self.monomials {
            Some(monomials) => (0..=monomials.degree())
                .map(|d| size(&self.coefficients[monomials.of_degree(d)]))
                .collect(),
            None => vec![self.coefficients[0].abs()],
        }
    }

    fn plus(&self, sign: f64, other: &Self) -> Self {
        let mut coefficients = self.coefficients.clone();
        coefficients.resize(coefficients.len().max(other.coefficients.len()), 0.0);
        let mut size = 0.0;
        for (sum, term) in coefficients.iter_mut().zip(&other.coefficients) {
            let is_exact = *sum == 0.0 || *term == 0.0;
            *sum += sign * term;
            size += if is_exact { 0.0 } else { sum.abs() };
        }
        let remainder = if sign > 0.0 {
            self.remainder + other.remainder
        } else {
            self.remainder - other.remainder
        };
        let remainder = remainder + error_of_sums(size, 1, coefficients.len());
        Self::checked(
            self.monomials
                .as_ref()
                .or(other.monomials.as_ref())
                .cloned(),
            coefficients,
            remainder,
        )
    }

    /// The sum of the products of `pairs`. Terms beyond the degree go into the remainder.
    fn add_products<'a>(pairs: impl Iterator<Item = (&'a Self, &'a Self)> + Clone) -> Self {
        let monomials = pairs
            .clone()
            .find_map(|(a, b)| a.monomials.as_ref().or(b.monomials.as_ref()));
        let (count, degree) =
            monomials.map_or((1, 0), |monomials| (monomials.count(), monomials.degree()));
        let mut coefficients = vec![0.0; count];
        let (mut remainder, mut size, mut terms) = (Interval::ZERO, 0.0, 0);
        for (a, b) in pairs {
            let (a, b) = if a.monomials.is_none() {
                (a, b)
            } else {
                (b, a)
            };
            for (index, &factor) in a
                .coefficients
                .iter()
                .enumerate()
                .filter(|term| *term.1 != 0.0)
            {
                terms += 1;
                match monomials.filter(|_| index > 0) {
                    None => coefficients
                        .iter_mut()
                        .zip(&b.coefficients)
                        .for_each(|(sum, b)| *sum += factor * b),
                    Some(monomials) => {
                        for (&product, b) in monomials.products(index).iter().zip(&b.coefficients) {
                            coefficients[product as usize] += factor * b;
                        }
                    }
                }
            }
            let (of_a, of_b) = (a.sizes(), b.sizes());
            let mut dropped = 0.0;
            for (i, &of_a) in of_a.iter().enumerate() {
                for (j, &of_b) in of_b.iter().enumerate() {
                    *if i + j > degree {
                        &mut dropped
                    } else {
                        &mut size
                    } += size_product(of_a, of_b);
                }
            }
            remainder = remainder
                + Interval::symmetric(rounded_up(dropped, of_a.len() * of_b.len()))
                + a.polynomial_bound() * b.remainder
                + a.remainder * b.bound();
        }
        Self::checked(
            monomials.cloned(),
            coefficients,
            remainder + error_of_sums(size, terms, count),
        )
    }

    /// The polynomial in each `variable - center` of `sides`, and its remainder. Coefficients are rounded to short fractions.
    pub fn to_expr(&self, sides: &[Side]) -> (Expr, Interval) {
        let mut remainder = self.remainder;
        let mut terms = Vec::new();
        for (coefficient, exponents) in self.terms() {
            let powers = sides.iter().zip(exponents).filter(|(_, power)| **power > 0);
            let scale: Rational = powers
                .clone()
                .map(|(side, &power)| rug::ops::Pow::pow(side.radius.clone(), u32::from(power)))
                .product();
            if scale.is_zero() {
                remainder = remainder.inflate(coefficient.abs());
                continue;
            }
            let exact = Rational::from_f64(coefficient).unwrap_or_default();
            let unscaled = Rational::from(&exact / &scale);
            let slack = unscaled.clone().abs() >> 49u32;
            let short = simplest_between(&Rational::from(&unscaled - &slack), &(unscaled + slack));
            remainder = remainder
                .inflate(Interval::from_rational(&(exact - scale * &short), DOUBLE_BITS).mag());
            terms.push((
                short,
                Expr::power_product(powers.map(|(side, &power)| {
                    (side.variable - Expr::rational(&side.center), power.into())
                })),
            ));
        }
        (Expr::bracketed_linear(Rational::new(), terms), remainder)
    }
}
