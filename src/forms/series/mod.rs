//! Taylor coefficients by recurrences (Alefeld and Mayer, §7), over any arithmetic.
//!
//! Coefficient `k` of every slot of a tape follows from those up to `k` of its operands in O(k)
//! operations. They are computed one order at a time, so a differential equation can feed each
//! order of its result back as the next order of its input.
//!
//! Over intervals the results hold the coefficients at every point of the box, provided that
//! [`Recurrences::regularity`] is `Smooth` there.

mod laurent;
mod point;
mod rules;
mod samples;
mod tangent;
#[cfg(test)]
mod tests;

pub(crate) use point::{SeriesError, coefficients_at, coefficients_over};
pub(crate) use samples::is_rough_throughout;
pub(crate) use tangent::Tangents;

use super::tape::{Op, Slot, Tape};
use crate::algebra::Expr;
use crate::arith::{Enclosure, Regularity, Scalar};
use rules::Rule;

/// The degree of a series that need not be a polynomial.
pub(crate) const ANY_DEGREE: usize = usize::MAX;

/// A tape with a rule for the higher coefficients of each slot.
#[derive(Clone, Debug)]
pub(crate) struct Recurrences<T> {
    tape: Tape<T>,
    /// Slots after the tape's, which the rules need: the cosine beside a sine, for instance.
    helpers: Vec<Op<T>>,
    /// In the order of evaluation.
    rules: Vec<(Slot, Rule)>,
    /// Each slot's coefficients beyond this order are zero.
    degrees: Vec<usize>,
}

/// The coefficients of every slot. The caller owns it, so that one [`Recurrences`] serves many threads.
#[derive(Clone, Debug)]
pub(crate) struct Series<T> {
    values: Vec<T>,
    table: Vec<T>,
    length: usize,
}

impl<T> Default for Series<T> {
    fn default() -> Self {
        Self {
            values: Vec::new(),
            table: Vec::new(),
            length: 0,
        }
    }
}

impl<T> Series<T> {
    /// The coefficients of `slot`, from order 0. Those not yet reached mean nothing.
    #[inline]
    pub fn of(&self, slot: Slot) -> &[T] {
        &self.table[slot * self.length..][..self.length]
    }

    /// Sets a coefficient of a variable. Each up to its degree must be set before that order is computed.
    #[inline]
    pub fn set(&mut self, slot: Slot, order: usize, value: T) {
        self.table[slot * self.length + order] = value;
    }
}

impl<T: Scalar> Recurrences<T> {
    /// The recurrences of `tape`, whose variables are polynomials of at most the given `degrees`.
    pub fn new(tape: Tape<T>, degrees: &[usize]) -> Self {
        assert_eq!(
            degrees.len(),
            tape.variable_count(),
            "one degree for each variable"
        );
        rules::derive(tape, degrees)
    }

    /// The recurrences for [`Self::along`]: each variable moves on a straight line.
    pub fn on_lines(exprs: &[Expr], variables: &[Expr], bits: u32) -> Self {
        Self::new(
            Tape::compile(exprs, variables, bits),
            &vec![1; variables.len()],
        )
    }

    pub fn tape(&self) -> &Tape<T> {
        &self.tape
    }

    fn op(&self, slot: Slot) -> &Op<T> {
        let ops = self.tape.ops();
        ops.get(slot)
            .unwrap_or_else(|| &self.helpers[slot - ops.len()])
    }

    fn int(&self, value: usize) -> T {
        T::from_int(value as i64, self.tape.bits())
    }

    /// Computes order 0 from the values of the variables, and makes room up to `order`. A `series`
    /// may be used again, but only with the same recurrences.
    pub fn start(&self, series: &mut Series<T>, inputs: &[T], order: usize) {
        self.tape.evaluate(inputs, &mut series.values);
        for op in &self.helpers {
            series
                .values
                .push(op.apply(series.values.len(), &series.values));
        }
        if series.length != order + 1 {
            series.length = order + 1;
            series.table = vec![self.int(0); series.values.len() * series.length];
        }
        for (row, value) in series.table.chunks_mut(series.length).zip(&series.values) {
            row[0] = value.clone();
        }
    }

    /// Computes coefficient `order` of every slot, after all lower ones.
    pub fn advance(&self, series: &mut Series<T>, order: usize) {
        for &(slot, ref rule) in &self.rules {
            if order <= self.degrees[slot] {
                let coefficient = self.coefficient(series, slot, rule, order);
                series.set(slot, order, coefficient);
            }
        }
    }

    /// The coefficients up to `order` in `t` of every slot at `point + t * direction`.
    pub fn along(&self, series: &mut Series<T>, point: &[T], direction: &[T], order: usize) {
        self.start(series, point, order);
        for k in 1..=order {
            if k == 1 {
                direction
                    .iter()
                    .enumerate()
                    .for_each(|(slot, step)| series.set(slot, 1, step.clone()));
            }
            self.advance(series, k);
        }
    }

    /// The coefficients of output number `index`.
    pub fn output<'a>(&self, series: &'a Series<T>, index: usize) -> &'a [T] {
        series.of(self.tape.outputs()[index])
    }

    fn coefficient(&self, series: &Series<T>, slot: Slot, rule: &Rule, k: usize) -> T {
        let product = |a: Slot, b: Slot, first: usize, last: usize| {
            let first = first.max(k.saturating_sub(self.degrees[b]));
            let last = last.min(self.degrees[a]);
            convolution(series.of(a), series.of(b), k, first, last)
        };
        // The products in a square, from order `first` to `k - first`.
        let square = |a: Slot, first: usize| {
            let mixed = product(a, a, first, (k - 1) / 2).map(|half| half.add(&half));
            let middle = k.is_multiple_of(2).then(|| series.of(a)[k / 2].sqr());
            mixed.into_iter().chain(middle).reduce(|a, b| a.add(&b))
        };
        let less = |a: Slot, part: Option<T>| {
            part.map_or_else(
                || series.of(a)[k].clone(),
                |part| series.of(a)[k].sub(&part),
            )
        };
        let value = match *rule {
            Rule::Linear => {
                let terms = self
                    .terms(slot)
                    .iter()
                    .filter(|term| k <= self.degrees[term.1]);
                T::sum_of_products(terms.map(|(factor, term)| (factor, &series.of(*term)[k])))
            }
            Rule::Mul(a, b) => product(a, b, 0, k),
            Rule::Sqr(a) => square(a, 0),
            Rule::Div(a, b) => Some(less(a, product(b, slot, 1, k)).div(&series.values[b])),
            Rule::Sqrt(a) => {
                Some(less(a, square(slot, 1)).div(&series.values[slot].add(&series.values[slot])))
            }
            Rule::Rate(a) => Some(series.of(a)[k].mul(&self.int(k))),
            Rule::Chain(ref links) => links
                .iter()
                .filter_map(|link| product(link.rate, link.slope, 1, k))
                .reduce(|a, b| a.add(&b))
                .map(|sum| sum.div(&self.int(k))),
            Rule::Derivatives(function, a) => {
                let x = Expr::symbol("the argument");
                let term = (1..=k).fold(x.apply(function), |f, j| f.diff(x) / j as i64);
                Some(term.evaluate(self.tape.bits(), |_| series.values[a].clone()))
            }
            Rule::Compose { outer, inner } => {
                composition(series.of(outer), series.of(inner), self.degrees[inner], k)
            }
            Rule::Branch(test, a, b) => {
                Some(series.values[test].select(&series.of(a)[k], &series.of(b)[k]))
            }
        };
        value.unwrap_or_else(|| self.int(0))
    }

    fn terms(&self, slot: Slot) -> &[(T, Slot)] {
        match self.op(slot) {
            Op::Linear { terms, .. } => terms,
            _ => &[],
        }
    }
}

impl<T: Enclosure> Recurrences<T> {
    /// What is proved of the outputs on the box that `series` was started from.
    pub fn regularity(&self, series: &Series<T>) -> Regularity {
        self.tape
            .regularity(&series.values[..self.tape.ops().len()])
    }
}

/// The sum of `a[j] * b[k - j]` over `j` in `first..=last`, unless that is empty.
#[inline]
fn convolution<T: Scalar>(a: &[T], b: &[T], k: usize, first: usize, last: usize) -> Option<T> {
    if first > last {
        return None;
    }
    T::sum_of_products(
        a[first..=last]
            .iter()
            .zip(b[k - last..=k - first].iter().rev()),
    )
}

/// Coefficient `k >= 1` of the sum of `outer[j] * (inner - inner[0])^j`, where `inner` has `degree`.
fn composition<T: Scalar>(outer: &[T], inner: &[T], degree: usize, k: usize) -> Option<T> {
    // Horner's scheme. The terms from `j` on, over their common power, count up to order `k - j`.
    let mut tail = vec![outer[k].clone()];
    for j in (0..k).rev() {
        let higher =
            (1..=k - j).map(|order| convolution(inner, &tail, order, 1, order.min(degree)));
        tail = [Some(outer[j].clone())]
            .into_iter()
            .chain(higher)
            .collect::<Option<_>>()?;
    }
    tail.pop()
}

/// The polynomial with `coefficients`, from order 0 up and at least one, at `x`.
pub(crate) fn horner<T: Scalar>(coefficients: &[T], x: &T) -> T {
    let (last, rest) = coefficients.split_last().expect("a constant term");
    rest.iter()
        .rev()
        .fold(last.clone(), |sum, coefficient| sum.mul(x).add(coefficient))
}
