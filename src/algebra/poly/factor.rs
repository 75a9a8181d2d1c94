//! Factorisation over the rationals in several variables, by Hensel lifting from one.

use super::{Monomial, Polynomial};
use crate::algebra::groebner::{Divisors, Order};
use crate::algebra::univariate::subsets;
use crate::algebra::{Effort, Halt, Univariate};
use std::collections::BTreeMap;

const POINTS_COMPARED: usize = 3;

/// Values for all variables but one, and the factors of the polynomial there.
struct Image {
    point: Vec<(usize, i64)>,
    factors: Vec<Univariate>,
}

impl Polynomial {
    /// The irreducible factors with their exponents. They are primitive, so their product is
    /// [`Self::primitive`].
    pub(crate) fn factors(&self, effort: &Effort) -> Result<Vec<(Self, u32)>, Halt> {
        let (monomial, rest) = self.primitive().split_monomial();
        let mut factors: Vec<_> = monomial
            .powers()
            .map(|(v, n)| (Self::variable(v), n))
            .collect();
        let variables = rest.variables();
        let Some(&main) = variables.iter().min_by_key(|&&v| rest.degree_in(v)) else {
            return Ok(factors);
        };
        if variables.len() == 1 && rest.degree() > 1 {
            for (part, exponent) in
                Univariate::from_polynomial(&rest)?.square_free_factors(effort)?
            {
                let irreducible = part.irreducible_factors(effort)?;
                factors.extend(
                    irreducible
                        .iter()
                        .map(|f| (f.to_polynomial(main), exponent)),
                );
            }
            return Ok(factors);
        }
        let degree = rest.degree();
        if degree > 1 && rest.monomials().all(|m| m.degree() == degree) {
            factors.extend(rest.homogeneous_factors(main, effort)?);
            return Ok(factors);
        }
        let (content, mut rest) = rest.split_content(main, effort)?;
        factors.extend(content.factors(effort)?);
        let repeated = rest.gcd(&rest.derivative(main), effort)?;
        for factor in rest.quotient(&repeated, effort)?.split(main, effort)? {
            let mut exponent = 0;
            while let Some(quotient) = rest.div(&factor, effort)? {
                (rest, exponent) = (quotient, exponent + 1);
            }
            factors.push((factor, exponent));
        }
        Ok(factors)
    }

    /// The factors of a form are forms, so one `variable`, which does not divide it, can be set to 1.
    fn homogeneous_factors(
        &self,
        variable: usize,
        effort: &Effort,
    ) -> Result<Vec<(Self, u32)>, Halt> {
        let mut factors = self
            .map_monomials(|m| Some(m.with_exponent(variable, 0)))
            .factors(effort)?;
        for (factor, _) in &mut factors {
            *factor = factor.homogenised(variable).primitive();
        }
        Ok(factors)
    }

    /// The quotient by a known divisor.
    pub(crate) fn quotient(&self, divisor: &Self, effort: &Effort) -> Result<Self, Halt> {
        Ok(self.div(divisor, effort)?.expect("the divisor is a factor"))
    }

    /// The greatest factor without `variable`, and the rest.
    fn split_content(&self, variable: usize, effort: &Effort) -> Result<(Self, Self), Halt> {
        let content = Self::gcd_of_all(
            self.coefficients_in(variable).into_values().collect(),
            effort,
        )?;
        let rest = self.quotient(&content, effort)?.primitive();
        Ok((content, rest))
    }

    /// The irreducible factors of a square-free polynomial, each factor of which has `main`.
    fn split(self, main: usize, effort: &Effort) -> Result<Vec<Self>, Halt> {
        if self.degree_in(main) == 1 {
            return Ok(vec![self]);
        }
        let Image { point, factors } = self.best_image(main, effort)?;
        if factors.len() == 1 {
            return Ok(vec![self]);
        }
        let shifted = self.shifted(&point, 1, effort)?;
        for subset in (1..=factors.len() / 2).flat_map(|size| subsets(factors.len(), size)) {
            let product = |inside: bool| {
                let chosen = factors
                    .iter()
                    .enumerate()
                    .filter(|(i, _)| subset.contains(i) == inside);
                let chosen: Vec<Univariate> = chosen.map(|(_, factor)| factor.clone()).collect();
                Ok::<_, Halt>(Univariate::product(&chosen, effort)?.to_polynomial(main))
            };
            let lifted = shifted.hensel_lift([product(true)?, product(false)?], main, effort)?;
            let (_, factor) = lifted
                .shifted(&point, -1, effort)?
                .split_content(main, effort)?;
            if let Some(rest) = self.div(&factor, effort)? {
                // No smaller subset gave a factor, so this one is irreducible.
                let mut all = rest.split(main, effort)?;
                all.push(factor);
                return Ok(all);
            }
        }
        Ok(vec![self])
    }

    /// Of a few square-free images of full degree, the one with the fewest factors. The first points
    /// tried have many zeros, which keep the shifted polynomial sparse.
    fn best_image(&self, main: usize, effort: &Effort) -> Result<Image, Halt> {
        let (mut rng, mut images) = (fastrand::Rng::with_seed(1), Vec::new());
        let others = self.variables().into_iter().filter(|&v| v != main);
        let others: Vec<usize> = others.collect();
        let mut reach = 0;
        while images.len() < POINTS_COMPARED
            && !images.iter().any(|image: &Image| image.factors.len() == 1)
        {
            let point: Vec<_> = others
                .iter()
                .map(|&v| (v, rng.i64(-reach..=reach)))
                .collect();
            reach += 1 + reach / 4;
            let at = |p: Self, &(v, value): &(usize, i64)| {
                p.substitute(v, &Self::constant(value), effort)
            };
            let image = Univariate::from_polynomial(&point.iter().try_fold(self.clone(), at)?)?;
            if image.degree() == self.degree_in(main) as usize
                && image.square_free(effort)? == image
            {
                images.push(Image {
                    point,
                    factors: image.irreducible_factors(effort)?,
                });
            }
        }
        Ok(images
            .into_iter()
            .min_by_key(|image| image.factors.len())
            .expect("there is an image"))
    }

    fn shifted(
        &self,
        point: &[(usize, i64)],
        direction: i64,
        effort: &Effort,
    ) -> Result<Self, Halt> {
        let mut moved = point.iter().filter(|coordinate| coordinate.1 != 0);
        moved.try_fold(self.clone(), |p, &(v, value)| {
            p.substitute(
                v,
                &Self::variable(v).add(&Self::constant(direction * value)),
                effort,
            )
        })
    }

    /// The parts of each degree in the variables other than `main`.
    fn graded(&self, main: usize) -> BTreeMap<u32, Self> {
        let mut parts: BTreeMap<u32, Self> = BTreeMap::new();
        for term in &self.terms {
            parts
                .entry(term.0.degree() - term.0.exponent(main))
                .or_default()
                .terms
                .push(term.clone());
        }
        parts
    }

    /// Extends a factorisation at the origin degree by degree, and gives the first factor. Both get
    /// the whole leading coefficient in `main`, so that a true factor comes out as a polynomial.
    fn hensel_lift(&self, images: [Self; 2], main: usize, effort: &Effort) -> Result<Self, Halt> {
        let lead = self.coefficients_in(main).pop_last().unwrap_or_default().1;
        let (target, lead) = (self.mul(&lead, effort)?.graded(main), lead.graded(main));
        let at_origin = &lead[&0].terms[0].1;
        let [g0, h0] = images.map(|image| {
            image
                .clone()
                .scaled(&(at_origin.clone() / &image.terms[0].1))
        });
        let ring = (self.variables().last().map_or(0, |v| v + 1), Order::Lex);
        let (modulus, inverse) = (
            Divisors::new(std::slice::from_ref(&g0), ring),
            h0.inverse_modulo(&g0, ring, effort)?,
        );
        let (mut g, mut h) = (vec![g0], vec![h0]);
        for degree in 1..=self.graded(main).pop_last().map_or(0, |part| part.0) {
            for parts in [&mut g, &mut h] {
                let power = Self::monomial(Monomial::new([(main, parts[0].degree())]));
                parts.push(
                    lead.get(&degree)
                        .cloned()
                        .unwrap_or_default()
                        .mul(&power, effort)?,
                );
            }
            let products = g.iter().zip(h.iter().rev()).map(|(a, b)| a.mul(b, effort));
            let known = Self::sum(products.collect::<Result<Vec<_>, _>>()?);
            let error = target.get(&degree).cloned().unwrap_or_default().sub(&known);
            let to_g = modulus.reduce(
                &modulus.reduce(&error, effort)?.mul(&inverse, effort)?,
                effort,
            )?;
            let to_h = error
                .sub(&to_g.mul(&h[0], effort)?)
                .quotient(&g[0], effort)?;
            g[degree as usize] = g[degree as usize].add(&to_g);
            h[degree as usize] = h[degree as usize].add(&to_h);
        }
        Ok(Self::sum(g))
    }

    /// By Euclid's algorithm, for coprime polynomials in one variable.
    fn inverse_modulo(
        &self,
        modulus: &Self,
        ring: (usize, Order),
        effort: &Effort,
    ) -> Result<Self, Halt> {
        let (mut r, mut next_r) = (self.clone(), modulus.clone());
        let (mut t, mut next_t) = (Self::constant(1), Self::default());
        while !next_r.is_zero() {
            let rest = Divisors::new(std::slice::from_ref(&next_r), ring).reduce(&r, effort)?;
            let quotient = r.sub(&rest).quotient(&next_r, effort)?;
            let (cofactor, scale) = (
                t.sub(&quotient.mul(&next_t, effort)?),
                rest.content().recip(),
            );
            (r, next_r, t, next_t) = (next_r, rest.scaled(&scale), next_t, cofactor.scaled(&scale));
        }
        Ok(t.scaled(&r.content().recip()))
    }
}
