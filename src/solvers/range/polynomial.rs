//! Polynomials with interval coefficients: their nested and Bernstein forms.

use crate::algebra::{Effort, Expr, Halt, Ring};
use crate::arith::{Binary, Enclosure};
use crate::budget::{Budget, Stop};
use std::collections::BTreeMap;

/// The most coefficients of a dense polynomial, times the sum of its degrees.
const MAX_DENSE_WORK: usize = 1 << 25;
const MAX_VARIABLES: usize = 500;

/// Coefficients by their exponents, so in lexicographic order.
pub(super) struct IntervalPolynomial<T> {
    terms: Vec<(Vec<u32>, T)>,
    bits: u32,
}

impl<T: Enclosure> IntervalPolynomial<T> {
    /// `function` multiplied out, if it is a polynomial in `variables`.
    pub fn new(
        function: Expr,
        variables: &[Expr],
        bits: u32,
        effort: &Effort,
    ) -> Result<Option<Self>, Halt> {
        let mut ring = Ring::new(variables);
        let polynomial = ring.polynomials(&[function], effort)?.remove(0);
        let (count, atoms) = (variables.len(), ring.atoms());
        if atoms[count..].iter().any(|atom| atom.has_symbols()) {
            return Ok(None);
        }
        if count > MAX_VARIABLES {
            return Err(Halt::TooLarge("this form takes 500 variables"));
        }
        let zero = T::from_int(0, bits);
        let mut terms = BTreeMap::from([(vec![0; count], zero.clone())]);
        for (monomial, factor) in polynomial.terms() {
            let constants = monomial.powers().filter(|power| power.0 >= count);
            let coefficient = constants.fold(T::from_rational(factor, bits), |product, (k, n)| {
                product.mul(&atoms[k].value::<T>(bits).powi(n as i32))
            });
            let exponents = (0..count).map(|j| monomial.exponent(j)).collect();
            let sum = terms.entry(exponents).or_insert_with(|| zero.clone());
            *sum = sum.add(&coefficient);
        }
        let terms = terms.into_iter().collect();
        Ok(Some(Self { terms, bits }))
    }

    /// Lyudvin's nested form: a polynomial in the first variable, whose coefficients are enclosed
    /// in the same way.
    pub fn nested(&self, region: &[T]) -> T {
        nested(&self.terms, region, 0)
    }

    /// The hull of the Bernstein coefficients, which holds the range by the convex hull property.
    pub fn bernstein(&self, region: &[T], budget: &Budget) -> Result<T, Halt> {
        let size = |j: usize| self.terms.iter().map(|t| t.0[j] as usize + 1).max();
        let sizes: Vec<usize> = (0..region.len()).filter_map(size).collect();
        let total = sizes
            .iter()
            .fold(1_usize, |n, &size| n.saturating_mul(size));
        if total.saturating_mul(sizes.iter().sum()) > MAX_DENSE_WORK {
            return Err(Halt::TooLarge(
                "the count of Bernstein coefficients, times the sum of the degrees, may be 2^25",
            ));
        }
        let mut dense = vec![T::from_int(0, self.bits); total];
        for (exponents, coefficient) in &self.terms {
            let digits = exponents.iter().zip(&sizes);
            dense[digits.fold(0, |at, (&n, size)| at * size + n as usize)] = coefficient.clone();
        }
        let mut stride = total;
        for (side, &size) in region.iter().zip(&sizes) {
            stride /= size;
            for start in (0..total).filter(|k| k / stride % size == 0) {
                let places = (start..).step_by(stride).take(size);
                let mut line: Vec<T> = places.clone().map(|k| dense[k].clone()).collect();
                to_bernstein(&mut line, side, budget)?;
                places.zip(line).for_each(|(k, value)| dense[k] = value);
            }
        }
        Ok(dense.iter().fold(T::empty(self.bits), |all, b| all.hull(b)))
    }
}

fn nested<T: Enclosure>(terms: &[(Vec<u32>, T)], region: &[T], level: usize) -> T {
    let Some(side) = region.get(level) else {
        return terms[0].1.clone();
    };
    let coefficients: Vec<(i32, T)> = terms
        .chunk_by(|a, b| a.0[level] == b.0[level])
        .map(|group| (group[0].0[level] as i32, nested(group, region, level + 1)))
        .collect();
    // Where the variable has one sign, Horner's rule on the ends of the coefficients is that of
    // the two bounding polynomials.
    let halves =
        [Binary::Min, Binary::Max].map(|half| side.binary(half, &side.int(0)).intersect(side));
    let on_half = |x: &T| {
        let start = (coefficients[coefficients.len() - 1].0, x.int(0));
        let (lowest, sum) = coefficients.iter().rfold(start, |(above, sum), (n, c)| {
            (*n, sum.mul(&x.powi(above - n)).add(c))
        });
        sum.mul(&x.powi(lowest))
    };
    on_half(&halves[0]).hull(&on_half(&halves[1]))
}

/// From the coefficients of the powers of `x` to those of the Bernstein basis on `side`.
fn to_bernstein<T: Enclosure>(line: &mut [T], side: &T, budget: &Budget) -> Result<(), Stop> {
    let (start, width) = (side.lower(), side.upper().sub(&side.lower()));
    let degree = line.len() - 1;
    for done in 0..degree {
        budget.check()?;
        for k in (done..degree).rev() {
            line[k] = line[k].add(&start.mul(&line[k + 1]));
        }
    }
    // Each power of the width, over its binomial coefficient.
    let mut scale = side.int(1);
    for (k, coefficient) in line.iter_mut().enumerate().skip(1) {
        let ratio = side.int(k as i64).div(&side.int((degree + 1 - k) as i64));
        scale = scale.mul(&width).mul(&ratio);
        *coefficient = coefficient.mul(&scale);
    }
    for done in 0..degree {
        budget.check()?;
        for k in (done..degree).rev() {
            line[k + 1] = line[k + 1].add(&line[k]);
        }
    }
    Ok(())
}
