//! How the Taylor coefficients change with the variables: forward differentiation of the recurrences.

use super::rules::Rule;
use super::{Recurrences, Series, convolution};
use crate::arith::Scalar;
use crate::forms::tape::Slot;

/// For each slot and each of several directions, the series of its derivative in that direction.
#[derive(Clone, Debug)]
pub(crate) struct Tangents<T> {
    table: Vec<T>,
    directions: usize,
    length: usize,
    /// The slots that depend on a moving variable, and that an output depends on.
    active: Vec<bool>,
}

impl<T> Tangents<T> {
    /// The coefficients of the derivative of `slot` in `direction`.
    #[inline]
    pub fn of(&self, slot: Slot, direction: usize) -> &[T] {
        &self.table[(slot * self.directions + direction) * self.length..][..self.length]
    }

    #[inline]
    pub fn set(&mut self, slot: Slot, direction: usize, order: usize, value: T) {
        self.table[(slot * self.directions + direction) * self.length + order] = value;
    }
}

impl<T: Scalar> Recurrences<T> {
    /// Room up to `order` for derivatives in as many directions as there are `moving` variables, which
    /// are the first ones. The derivative of a variable has no higher degree than the variable.
    pub fn tangents(&self, moving: usize, order: usize) -> Tangents<T> {
        let slots = self.degrees.len();
        let mut active: Vec<bool> = (0..slots).map(|slot| slot < moving).collect();
        for slot in self.tape.variable_count()..slots {
            active[slot] = self.op(slot).operands().any(|operand| active[operand]);
        }
        let mut needed = vec![false; slots];
        self.tape
            .outputs()
            .iter()
            .for_each(|&slot| needed[slot] = true);
        for (slot, rule) in self.rules.iter().rev() {
            if needed[*slot] {
                self.tangent_operands(*slot, rule)
                    .into_iter()
                    .for_each(|operand| needed[operand] = true);
            }
        }
        active
            .iter_mut()
            .zip(needed)
            .for_each(|(active, needed)| *active &= needed);
        Tangents {
            table: vec![self.int(0); slots * moving * (order + 1)],
            directions: moving,
            length: order + 1,
            active,
        }
    }

    fn tangent_operands(&self, slot: Slot, rule: &Rule) -> Vec<Slot> {
        match *rule {
            Rule::Linear => self.op(slot).operands().collect(),
            Rule::Mul(a, b) | Rule::Div(a, b) | Rule::Branch(_, a, b) => vec![a, b],
            Rule::Sqr(a) | Rule::Sqrt(a) | Rule::Rate(a) => vec![a],
            Rule::Chain(ref links) => links.iter().map(|link| link.argument).collect(),
            // These only serve as slopes, whose own tangents nothing reads.
            Rule::Derivatives(..) | Rule::Compose { .. } => Vec::new(),
        }
    }

    /// Computes order `k` of every tangent, after all lower ones, from a `series` that has reached `k`.
    /// A moving variable must have a degree above zero.
    ///
    /// With `factors` equal to `series`, these are derivatives. With the [`Series::mean`] of a box and
    /// a point in it, they are slopes from that point, which are about half as wide: a product changes by
    /// `ab - a'b' = (a - a')(b + b')/2 + (b - b')(a + a')/2`.
    pub fn advance_tangents(
        &self,
        tangents: &mut Tangents<T>,
        series: &Series<T>,
        factors: &Series<T>,
        k: usize,
    ) {
        for &(slot, ref rule) in &self.rules {
            if !tangents.active[slot] {
                continue;
            }
            for direction in 0..tangents.directions {
                let change =
                    |slot: Slot| tangents.active[slot].then(|| tangents.of(slot, direction));
                let product = |from: &Series<T>, factor: Slot, changing: Slot, first: usize| {
                    convolution(
                        from.of(factor),
                        change(changing)?,
                        k,
                        first,
                        k.min(self.degrees[factor]),
                    )
                };
                let own = |slot: Slot| {
                    change(slot).map_or_else(|| self.int(0), |change| change[k].clone())
                };
                let less =
                    |a: T, part: Option<T>| part.map_or_else(|| a.clone(), |part| a.sub(&part));
                let sum = |a: T, b: T| a.add(&b);
                let value = match *rule {
                    Rule::Linear => T::sum_of_products(
                        self.terms(slot)
                            .iter()
                            .filter_map(|(factor, term)| Some((factor, &change(*term)?[k]))),
                    ),
                    Rule::Mul(a, b) => product(factors, a, b, 0)
                        .into_iter()
                        .chain(product(factors, b, a, 0))
                        .reduce(sum),
                    Rule::Sqr(a) => product(factors, a, a, 0).map(|half| half.add(&half)),
                    Rule::Div(a, b) => {
                        let rest = less(
                            less(own(a), product(series, slot, b, 0)),
                            product(series, b, slot, 1),
                        );
                        Some(rest.div(&series.values[b]))
                    }
                    Rule::Sqrt(a) => {
                        let rest = less(own(a).div(&self.int(2)), product(series, slot, slot, 1));
                        Some(rest.div(&series.values[slot]))
                    }
                    Rule::Chain(ref links) => links
                        .iter()
                        .filter_map(|link| product(series, link.slope, link.argument, 0))
                        .reduce(sum),
                    Rule::Branch(test, a, b) => Some(series.values[test].select(&own(a), &own(b))),
                    Rule::Rate(_) | Rule::Derivatives(..) | Rule::Compose { .. } => None,
                };
                tangents.set(slot, direction, k, value.unwrap_or_else(|| self.int(0)));
            }
        }
    }
}

impl<T: Scalar> Series<T> {
    /// Becomes the mean, up to `order`, of `series` and of `other` as `convert` reads it.
    pub fn mean<U>(
        &mut self,
        series: &Self,
        other: &Series<U>,
        order: usize,
        convert: impl Fn(&U) -> T,
    ) {
        let Some(any) = series.values.first() else {
            return;
        };
        let half = any.int(1).div(&any.int(2));
        self.length = order + 1;
        self.table.clear();
        for slot in 0..series.values.len() {
            let pairs = series.of(slot)[..=order].iter().zip(other.of(slot));
            self.table
                .extend(pairs.map(|(a, b)| a.add(&convert(b)).mul(&half)));
        }
    }
}
