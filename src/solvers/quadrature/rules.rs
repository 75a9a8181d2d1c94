//! Quadrature rules with proved error terms, on one piece of the interval.

use super::analytic::{Rectangle, bound};
use super::legendre;
use crate::algebra::Expr;
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Regularity};
use crate::budget::{Budget, Stop};
use crate::forms::series::{Recurrences, Series};

const MAX_TAYLOR_ORDER: usize = 200;

/// An integral over a piece, and the part of its width that is the rule's error.
pub(super) struct Estimate<E> {
    pub value: E,
    pub error: E,
}

/// An integrand compiled for one arithmetic, with its scratch space.
pub(super) struct Integrand<E> {
    recurrences: Recurrences<E>,
    /// The variable of integration, then the parameters.
    inputs: Vec<E>,
    values: Vec<E>,
    series: Series<E>,
    /// How many evaluations the work so far equals.
    pub evaluations: u64,
    /// In multiprecision: the same integrand in binary64, which is mostly enough for bounds.
    rough: Option<Box<Integrand<Interval>>>,
}

/// From `-size` to `size`, for the greatest absolute value in `size`.
pub(super) fn around_zero<E: Enclosure>(size: &E) -> E {
    size.hull(&size.neg())
}

impl<E: Enclosure> Integrand<E> {
    pub fn new(f: Expr, variables: &[Expr], parameters: &[E], bits: u32) -> Self {
        Self {
            recurrences: Recurrences::on_lines(&[f], variables, bits),
            inputs: [E::entire(bits)]
                .into_iter()
                .chain(parameters.iter().cloned())
                .collect(),
            values: Vec::new(),
            series: Series::default(),
            evaluations: 0,
            rough: (!E::BINARY64).then(|| {
                let parameters: Vec<Interval> = parameters
                    .iter()
                    .map(|value| value.convert(DOUBLE_BITS))
                    .collect();
                Box::new(Integrand::new(f, variables, &parameters, DOUBLE_BITS))
            }),
        }
    }

    pub fn at(&mut self, x: E) -> E {
        self.evaluations += 1;
        self.inputs[0] = x;
        let tape = self.recurrences.tape();
        tape.evaluate(&self.inputs, &mut self.values);
        self.values[tape.outputs()[0]].clone()
    }

    /// The values on `x`, and what is proved there.
    pub fn on(&mut self, x: E) -> (E, Regularity) {
        (self.at(x), self.recurrences.tape().regularity(&self.values))
    }

    /// The coefficients up to `order` in `s` of the integrand at `x + radius * s`.
    fn coefficients(&mut self, x: E, radius: &E, order: usize) -> &[E] {
        self.evaluations += 1 + (order * order / 16) as u64;
        self.inputs[0] = x;
        let mut direction = vec![radius.int(0); self.inputs.len()];
        direction[0] = radius.clone();
        self.recurrences
            .along(&mut self.series, &self.inputs, &direction, order);
        self.recurrences.output(&self.series, 0)
    }

    /// The trapezoid rule, whose error is `-(b - a)^3 f''(ξ)/12`. The integrand must be smooth.
    pub fn trapezoid(&mut self, lo: &E, hi: &E) -> Estimate<E> {
        let radius = hi.sub(lo).scaled(0.5);
        let error = self.coefficients(lo.hull(hi), &radius, 2)[2]
            .mul(&radius)
            .scaled(-4.0)
            .div(&lo.int(3));
        Estimate {
            value: self
                .at(lo.clone())
                .add(&self.at(hi.clone()))
                .mul(&radius)
                .add(&error),
            error,
        }
    }

    /// The Taylor polynomial about the middle, with Lagrange's remainder. The integrand must be smooth.
    pub fn taylor(&mut self, lo: &E, hi: &E) -> Estimate<E> {
        let (middle, radius) = (lo.add(hi).scaled(0.5), hi.sub(lo).scaled(0.5));
        let order = (self.recurrences.tape().bits() as usize / 6 * 2).min(MAX_TAYLOR_ORDER);
        let term = |k: usize, coefficient: &E| {
            coefficient
                .mul(&radius)
                .scaled(2.0)
                .div(&lo.int(k as i64 + 1))
        };
        let error = term(
            order,
            &self.coefficients(lo.hull(hi), &radius, order)[order],
        );
        let even = self.coefficients(middle, &radius, order)[..order]
            .iter()
            .enumerate()
            .step_by(2);
        Estimate {
            value: even.rev().fold(error.clone(), |sum, (k, coefficient)| {
                sum.add(&term(k, coefficient))
            }),
            error,
        }
    }

    /// The number of nodes, up to `most`, that an ellipse proves enough for an error of `2^goal`; the
    /// binary logarithm of its `ρ`; and the factor of `ρ^-2n` in the error.
    ///
    /// If `|f| <= M` on the ellipse with foci ±1 whose half-axes add up to `ρ`, its Chebyshev coefficients
    /// are at most `2M ρ^-k`. The rule with `n >= 2` nodes is exact for odd `k` and below `2n`, and else off
    /// by at most 32/15. So the error is at most `64/15 M ρ^-2n / (1 - ρ^-2)`, which is below `6M ρ^-2n`.
    fn ellipse(&mut self, lo: &E, hi: &E, goal: f64, most: f64) -> Option<(f64, i32, E)> {
        let (middle, radius) = (lo.add(hi).scaled(0.5), hi.sub(lo).scaled(0.5));
        self.at(lo.hull(hi));
        let with = |log_rho: i32| {
            let rho = 2f64.powi(log_rho);
            let axis = |sign: f64| around_zero(&radius.scaled((rho + sign / rho) / 2.0));
            let region = Rectangle {
                re: middle.add(&axis(1.0)),
                im: axis(-1.0),
            };
            let factor = bound(self.recurrences.tape(), &self.values, region)?
                .mul(&radius)
                .scaled(6.0);
            Some((
                (factor.log2_mag() - goal) / f64::from(2 * log_rho),
                log_rho,
                factor,
            ))
        };
        let Some(mut best) = with(2) else {
            return with(1).filter(|only| only.0 <= most);
        };
        for log_rho in [3, 4, 6, 8, 12, 16] {
            match with(log_rho) {
                Some(next) if next.0 < best.0 - 1.0 => best = next,
                _ => break,
            }
        }
        let thinner = (best.1 == 2)
            .then(|| with(1))
            .flatten()
            .filter(|thinner| thinner.0 < best.0);
        Some(thinner.unwrap_or(best)).filter(|best| best.0 <= most)
    }

    /// The smallest Gauss–Legendre rule whose error is below `2^goal`, if there is one. The integrand
    /// must be defined on the piece.
    pub fn gauss(
        &mut self,
        lo: &E,
        hi: &E,
        goal: f64,
        budget: &Budget,
    ) -> Result<Option<Estimate<E>>, Stop> {
        let (middle, radius) = (lo.add(hi).scaled(0.5), hi.sub(lo).scaled(0.5));
        let bits = self.recurrences.tape().bits();
        // A larger rule would take longer to compute than it saves.
        let most = f64::from((bits / 2 + 38).min(200 + bits / 20));
        self.evaluations += 12;
        let [rough_lo, rough_hi] = [lo, hi].map(|end| end.convert::<Interval>(DOUBLE_BITS));
        let ellipse = match self
            .rough
            .as_deref_mut()
            .and_then(|rough| rough.resolves(rough_lo, rough_hi).then_some(rough))
        {
            Some(rough) => rough
                .ellipse(&rough_lo, &rough_hi, goal, most)
                .map(|(nodes, log_rho, factor)| (nodes, log_rho, factor.convert(bits))),
            None => self.ellipse(lo, hi, goal, most),
        };
        let Some((nodes, log_rho, factor)) = ellipse else {
            return Ok(None);
        };
        let size = legendre::size_for(nodes.ceil() as usize);
        let Some(rule) = legendre::rule::<E>(size, bits, budget)? else {
            return Ok(None);
        };
        let mut sum = lo.int(0);
        for (node, weight) in rule.iter() {
            if !E::BINARY64 {
                budget.check()?;
            }
            let offset = node.mul(&radius);
            sum = sum.add(
                &self
                    .at(middle.sub(&offset))
                    .add(&self.at(middle.add(&offset)))
                    .mul(weight),
            );
        }
        let error = around_zero(&factor.mul(&lo.span(0.5, 0.5).powi(2 * log_rho * size as i32)));
        Ok(Some(Estimate {
            value: sum.mul(&radius).add(&error),
            error,
        }))
    }
}

impl Integrand<Interval> {
    /// Whether binary64 sees the piece, and the values on it, clearly.
    fn resolves(&mut self, lo: Interval, hi: Interval) -> bool {
        let piece = lo.hull(&hi);
        let value = self.at(piece.center());
        piece.width() > 1e-12 * piece.mag() + 1e-200
            && value.width() < 1e-6 * value.mig()
            && (1e-200..1e200).contains(&value.mig())
            && self.on(piece).1 >= Regularity::Defined
    }
}
