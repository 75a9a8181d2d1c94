//! One zero of a system, enclosed as tightly as each question about it needs.

use super::system::System;
use crate::algebra::groebner::Parametrization;
use crate::algebra::{ComplexRoot, Effort, Expr, Halt, Polynomial, RealRoot, ZeroTest};
use crate::arith::{BigInterval, Complex, DOUBLE_BITS, Enclosure, Scalar};
use crate::solvers::precise::log_width;
use rustc_hash::FxHashMap;
use std::cmp::Ordering;
use std::sync::{Arc, Mutex, PoisonError};

/// A sign that this many bits leave open is likely that of an exact zero.
const BITS_BEFORE_ZERO_TEST: f64 = 48.0;

/// The zeros of a system, with what their points share.
pub(super) struct Variety<'a> {
    pub system: System,
    zeros: Parametrization,
    /// Each has a lock of its own, as making one is slow.
    tests: Mutex<FxHashMap<Polynomial, Arc<Mutex<Option<ZeroTest>>>>>,
    pub effort: &'a Effort,
}

#[derive(Clone)]
enum Parameter {
    Real(RealRoot),
    Complex(ComplexRoot),
}

#[derive(Clone)]
pub(super) struct Point {
    parameter: Parameter,
    /// The parameter is known to within `2^-scale`.
    scale: i64,
    pub multiplicity: u32,
    pub real: Vec<BigInterval>,
    /// Empty for a real point.
    pub imaginary: Vec<BigInterval>,
    /// The coordinates that are known exactly.
    pub exact: Vec<Option<Expr>>,
}

impl<'a> Variety<'a> {
    pub fn new(system: System, zeros: Parametrization, effort: &'a Effort) -> Self {
        Self {
            system,
            zeros,
            tests: Mutex::default(),
            effort,
        }
    }

    /// The real points, and with `complex` one of each conjugate pair too.
    pub fn points(&self, complex: bool) -> Result<Vec<Point>, Halt> {
        let mut points = Vec::new();
        for (factor, multiplicity) in &self.zeros.factors {
            let real = factor.simple_real_roots(self.effort)?;
            let pairs = if complex {
                (factor.degree() - real.len()) / 2
            } else {
                0
            };
            let upper = factor
                .upper_roots(pairs, self.effort)?
                .into_iter()
                .map(Parameter::Complex);
            let parameters = real.into_iter().map(Parameter::Real).chain(upper);
            let point = |parameter| self.point(parameter, *multiplicity);
            points.extend(self.effort.map(parameters, point)?);
        }
        Ok(points)
    }

    fn point(&self, parameter: Parameter, multiplicity: u32) -> Result<Point, Halt> {
        let Parametrization {
            numerators,
            denominator,
            definitions,
            ..
        } = &self.zeros;
        let mut exact = vec![None; self.system.variables];
        if let Parameter::Real(RealRoot::Rational(t)) = &parameter {
            let below = denominator.value(t, self.effort)?;
            let mut values = vec![Expr::from(0); exact.len()];
            for (&k, numerator) in definitions.kept.iter().zip(numerators) {
                values[k] = Expr::rational(numerator.value(t, self.effort)? / &below);
            }
            for (k, value) in &definitions.values {
                values[*k] = value.evaluate(&values, DOUBLE_BITS);
            }
            exact = values.into_iter().map(Some).collect();
        }
        let real = vec![BigInterval::entire(64); exact.len()];
        Ok(Point {
            parameter,
            scale: 0,
            multiplicity,
            real,
            imaginary: Vec::new(),
            exact,
        })
    }

    /// Leaves out the zeros that lie on a pole.
    pub fn remove_poles(&mut self) -> Result<(), Halt> {
        for pole in self
            .system
            .poles
            .iter()
            .filter(|_| !self.zeros.numerators.is_empty())
        {
            let values = self.zeros.substitute(pole, self.effort)?;
            for (factor, _) in &mut self.zeros.factors {
                let common = factor.gcd(&values, self.effort)?;
                *factor = factor.div(&common, self.effort)?.expect("a gcd divides");
            }
        }
        Ok(())
    }

    /// The sign of `polynomial` at a real point.
    pub fn sign(&self, polynomial: &Polynomial, point: &mut Point) -> Result<Ordering, Halt> {
        let mut is_nonzero = false;
        loop {
            self.effort
                .spend(polynomial.terms().len() * (1000 + point.scale as usize))?;
            let value = polynomial.evaluate(&point.real, point.bits());
            if value.is_positive() || value.is_negative() {
                return Ok(if value.is_positive() {
                    Ordering::Greater
                } else {
                    Ordering::Less
                });
            } else if value.is_point() {
                return Ok(Ordering::Equal);
            } else if is_nonzero {
                self.sharpen(point, point.scale)?;
            } else if !self.narrow(point, &|_| -BITS_BEFORE_ZERO_TEST)? {
                if self.vanishes(polynomial, point)? {
                    return Ok(Ordering::Equal);
                }
                is_nonzero = true;
            }
        }
    }

    fn vanishes(&self, polynomial: &Polynomial, point: &Point) -> Result<bool, Halt> {
        let Parameter::Real(root) = &point.parameter else {
            unreachable!("signs are asked of real points");
        };
        // A defined variable is often a product of others, whose tests then serve for it too.
        let (monomial, rest) = self
            .zeros
            .definitions
            .put_in(polynomial, self.effort)?
            .split_monomial();
        let variables = monomial.powers().map(|(v, _)| Polynomial::variable(v));
        for factor in variables.chain([rest]) {
            if factor.evaluate(&point.real, point.bits()).contains_zero()
                && self.is_zero_at(factor, root)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn is_zero_at(&self, polynomial: Polynomial, root: &RealRoot) -> Result<bool, Halt> {
        let mut tests = self.tests.lock().unwrap_or_else(PoisonError::into_inner);
        let slot = Arc::clone(tests.entry(polynomial.clone()).or_default());
        drop(tests);
        let mut slot = slot.lock().unwrap_or_else(PoisonError::into_inner);
        let test = match slot.take() {
            Some(test) => test,
            None => ZeroTest::new(self.zeros.substitute(&polynomial, self.effort)?),
        };
        slot.insert(test).vanishes_at(root, self.effort)
    }

    /// Narrows `point` until `log2` of each width is at most what `wanted` makes of `log2` of the
    /// coordinate's size. Returns whether there was anything to do.
    pub fn narrow(&self, point: &mut Point, wanted: &dyn Fn(f64) -> f64) -> Result<bool, Halt> {
        let before = point.scale;
        loop {
            let excess = |k: usize| {
                let parts = || {
                    [point.real.get(k), point.imaginary.get(k)]
                        .into_iter()
                        .flatten()
                };
                let known = parts().filter(|part| !part.contains_zero());
                let goal = wanted(
                    known
                        .map(Enclosure::log2_mag)
                        .reduce(f64::max)
                        .unwrap_or(0.0),
                );
                let width = |part: &BigInterval| {
                    if part.is_bounded() {
                        log_width(part) - goal
                    } else {
                        f64::INFINITY
                    }
                };
                parts().map(width).fold(0.0, f64::max)
            };
            match (0..point.real.len()).map(excess).fold(0.0, f64::max) {
                0.0 => return Ok(point.scale > before),
                f64::INFINITY => self.sharpen(point, point.scale.max(80))?,
                excess => self.sharpen(point, excess as i64 + 16 + point.scale / 16)?,
            }
        }
    }

    /// Finds `gain` more bits of the parameter, and encloses the coordinates anew.
    pub fn sharpen(&self, point: &mut Point, gain: i64) -> Result<(), Halt> {
        point.scale += gain.max(32);
        let (zeros, effort) = (&self.zeros, self.effort);
        let fractions = zeros
            .definitions
            .kept
            .iter()
            .copied()
            .zip(&zeros.numerators);
        match &mut point.parameter {
            Parameter::Real(root) => root.refine(point.scale, effort)?,
            Parameter::Complex(root) => root.refine(point.scale, effort)?,
        }
        let bits = point.bits();
        effort.spend(point.real.len() * (2000 + 4 * bits as usize))?;
        match &point.parameter {
            Parameter::Real(root) => {
                let below = root.enclose(&zeros.denominator, bits, effort)?;
                for (k, numerator) in fractions {
                    point.real[k] = match point.exact[k] {
                        Some(value) => value.value(bits),
                        None if below.contains_zero() => continue,
                        None => root.enclose(numerator, bits, effort)?.div(&below),
                    };
                }
            }
            Parameter::Complex(root) => {
                let below = root.enclose(&zeros.denominator, bits, effort)?;
                let is_nonzero = below.norm().is_positive();
                point
                    .imaginary
                    .resize(point.real.len(), BigInterval::entire(bits));
                for (k, numerator) in fractions.filter(|_| is_nonzero) {
                    let value = root.enclose(numerator, bits, effort)?.div(&below);
                    (point.real[k], point.imaginary[k]) = (value.re, value.im);
                }
            }
        }
        for (k, definition) in &zeros.definitions.values {
            effort.spend(definition.terms().len() * (1000 + bits as usize))?;
            if !point.is_real() {
                let value = point.complex_value(definition);
                (point.real[*k], point.imaginary[*k]) = (value.re, value.im);
            } else if let Some(value) = point.exact[*k] {
                point.pin(*k, value);
            } else {
                point.real[*k] = definition.evaluate(&point.real, bits);
            }
        }
        Ok(())
    }
}

impl Point {
    pub fn is_real(&self) -> bool {
        matches!(self.parameter, Parameter::Real(_))
    }

    /// The precision of the coordinates' ends.
    pub fn bits(&self) -> u32 {
        self.scale as u32 + 64
    }

    fn complex_value(&self, polynomial: &Polynomial) -> Complex<BigInterval> {
        let number = |value| Complex::real(BigInterval::from_rational(value, self.bits()));
        let coordinate = |k: usize| Complex {
            re: self.real[k].clone(),
            im: self.imaginary[k].clone(),
        };
        let terms = polynomial.terms().iter().map(|(monomial, coefficient)| {
            let powers = monomial.powers().map(|(k, n)| coordinate(k).pow(n));
            powers.fold(number(coefficient), |product, power| product.mul(&power))
        });
        terms.fold(number(rug::Rational::ZERO), |sum, term| sum.add(&term))
    }

    /// Records that coordinate `k` is exactly `value`.
    pub fn pin(&mut self, k: usize, value: Expr) {
        self.exact[k] = Some(value);
        self.real[k] = value.value(self.bits());
    }
}
