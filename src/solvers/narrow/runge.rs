//! The Runge-type iterations of Senyo, Hnatyshyn and Anisimova, with the remainder that they lack.
//!
//! With `h = x - c` and `p(t) = f(c + t h)`, `f(x) - f(c)` is the integral of `p'` over `[0, 1]`.
//! Radau's rule with `m` points gives it as a weighted sum of Jacobians times `h`, plus
//! `p''''(t)/216` for two points or `p⁽⁶⁾(t)/72000` for three, at some `t` in `[0, 1]`.

use super::Finding;
use super::linear::{Linearization, dense, intersect};
use crate::algebra::Expr;
use crate::arith::{Enclosure, Matrix, Regularity, Unary};
use crate::forms::Expansion;
use crate::forms::series::{Recurrences, Series};
use crate::search::Refuted;

pub(super) struct Runge<T> {
    /// Each point of the rule with its weight.
    rule: Vec<(T, T)>,
    /// The remainder is the Taylor coefficient of `p` of twice the rule's length, over this.
    divisor: T,
    recurrences: Recurrences<T>,
}

impl<T: Enclosure> Runge<T> {
    pub fn two_points(equations: &[Expr], variables: &[Expr], bits: u32) -> Self {
        let ratio = |a: i64, b: i64| T::from_rational(&(a, b).into(), bits);
        Self {
            rule: vec![(ratio(0, 1), ratio(1, 4)), (ratio(2, 3), ratio(3, 4))],
            divisor: ratio(216, 24),
            recurrences: Recurrences::on_lines(equations, variables, bits),
        }
    }

    pub fn three_points(equations: &[Expr], variables: &[Expr], bits: u32) -> Self {
        let int = |value: i64| T::from_int(value, bits);
        let node = |root: T| {
            (
                int(6).add(&root).div(&int(10)),
                int(16).sub(&root).div(&int(36)),
            )
        };
        let root = int(6).unary(Unary::Sqrt);
        Self {
            rule: vec![(int(0), int(1).div(&int(9))), node(root.neg()), node(root)],
            divisor: int(72_000 / 720),
            recurrences: Recurrences::on_lines(equations, variables, bits),
        }
    }

    /// On a wide box the remainder outweighs the gain, so Newton's own image is intersected too.
    pub fn step(&self, equations: &mut Expansion<T>, region: &mut [T]) -> Result<Finding, Refuted> {
        let Some(plain) = Linearization::about_middle(equations, region, false) else {
            return Ok(Finding::Unknown);
        };
        let sharper = self.linearize(equations, &plain, region);
        let mut image = region.to_vec();
        let mut finding = plain.gauss_seidel(&mut image)?;
        if let Some(sharper) = sharper {
            finding = finding.max(sharper.gauss_seidel(region)?);
        }
        intersect(region, &image);
        Ok(finding)
    }

    fn linearize(
        &self,
        equations: &mut Expansion<T>,
        plain: &Linearization<T>,
        region: &[T],
    ) -> Option<Linearization<T>> {
        let (order, offsets) = (2 * self.rule.len(), plain.offsets(region));
        let mut series = Series::default();
        self.recurrences.along(&mut series, region, &offsets, order);
        if self.recurrences.regularity(&series) < Regularity::Smooth {
            return None;
        }
        let remainder = |i: usize| self.recurrences.output(&series, i)[order].div(&self.divisor);
        let residual = plain.residual.iter().enumerate();
        let residual: Vec<T> = residual
            .map(|(i, value)| value.add(&remainder(i)))
            .collect();
        let (size, bits) = (region.len(), region[0].bits());
        let mut matrix = Matrix::filled(size, size, T::from_int(0, bits));
        for (point, weight) in &self.rule {
            let side = |j: usize| {
                plain.center[j]
                    .add(&point.mul(&offsets[j]))
                    .intersect(&region[j])
            };
            equations.evaluate(&(0..size).map(side).collect::<Vec<_>>());
            equations.use_derivatives();
            matrix = matrix.add(&dense(equations.matrix(), bits).map(|d| d.mul(weight)));
        }
        let center = plain.center.clone();
        let is_usable = residual.iter().all(T::is_bounded);
        is_usable.then_some(Linearization {
            center,
            residual,
            matrix,
        })
    }
}
