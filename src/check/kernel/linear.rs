//! Linear enclosures of the nodes, and what a weighted sum of them implies.
//!
//! A certificate gives only weights and points. Any would be right, as the checker derives each
//! enclosure and each sum itself: this is weak duality, as in Neumaier and Shcherbina's safe bounds.

use super::case::{Case, Narrowed};
use super::graph::{NO_TERM, Node, Op, Term, branch, substitute};
use super::interval::{Interval, ONE, ZERO, point};
use super::words::{Words, finite, index};
use super::{Result, ensure};

/// At each point that is sought, where a node is defined, it is the sum of these terms and this rest,
/// for some numbers in their intervals. The nodes of the terms are then defined too.
pub type Row = ([Term; 3], Interval);

/// `x y - q x - p y`, which is `(x - p)(y - q) - p q`. At a corner this is McCormick's inequality.
fn product_rest(x: Interval, y: Interval, p: Interval, q: Interval) -> Interval {
    (x - p) * (y - q) - p * q
}

impl Case<'_> {
    pub(super) fn relax(&mut self) -> Narrowed {
        self.rows = (0..self.ranges.len()).map(|node| self.enclosure(node, None)).collect();
        self.cuts.clear();
        Ok(())
    }

    /// The enclosure of `node` that is good near the point `at`, or else all over the ranges. Of a
    /// quotient, the point gives the quotient itself and the divisor; of others, the operands.
    pub fn enclosure(&self, node: Node, at: Option<[f64; 2]>) -> Row {
        let (op, r) = (&self.problem.ops[node], &self.ranges[..]);
        let near = |a: Node, b: Node| at.unwrap_or([r[a].mid(), r[b].mid()]).map(point);
        let flat = ([NO_TERM; 3], r[node].or_entire());
        let (first, second, rest) = match (op.as_curve(&self.problem.ops), op) {
            (Some((curve, a)), _) => {
                let chord = || (curve.of(point(r[a].hi)).mid() - curve.of(point(r[a].lo)).mid()) / r[a].width();
                let slope = at.map_or_else(chord, |[p, _]| curve.derivatives(point(p))[0].mid());
                if !slope.is_finite() {
                    return flat;
                }
                let rest = curve.residual(slope, r[a], at.map(|[p, _]| p));
                if at.is_none() && rest.width() > curve.of(r[a]).width() {
                    return flat;
                }
                ((point(slope), a), NO_TERM, rest)
            }
            (_, &Op::Mul(a, b)) => {
                let [p, q] = near(a, b);
                ((q, a), (p, b), product_rest(r[a], r[b], p, q))
            }
            // The dividend is the product of the quotient and the divisor.
            (_, &Op::Div(a, b)) => match near(node, b) {
                [_, q] if q.holds(0.0) => return flat,
                [p, q] => ((ONE / q, a), (-p / q, b), -product_rest(r[node], r[b], p, q) / q),
            },
            // `max(a, b) = a + max(0, b - a)`, with `a` the one that wins at the point.
            (_, &(Op::Min(a, b) | Op::Max(a, b))) => {
                let ([p, q], sign) = (near(a, b), if matches!(op, Op::Max(..)) { ONE } else { -ONE });
                let (a, b) = if (sign * (p - q)).lo >= 0.0 { (a, b) } else { (b, a) };
                ((ONE, a), NO_TERM, sign * ZERO.max(sign * (r[b] - r[a])))
            }
            (_, &Op::If(test, a, b)) => match branch(r[test], a, b) {
                Some(taken) => ((ONE, taken), NO_TERM, ZERO),
                None => return flat,
            },
            // The mean value form, about the middle.
            (_, &(Op::Pow(a, b) | Op::Atan2(a, b))) if op.is_defined(r) => {
                let middle = [a, b].map(|operand| point(r[operand].mid()));
                let centred = if matches!(op, Op::Pow(..)) { Op::Pow(0, 1) } else { Op::Atan2(0, 1) };
                let (mut rest, [first, second, _]) = (centred.image(&middle), op.slopes(r));
                let [first, second] = [(first, middle[0]), (second, middle[1])].map(|((slopes, a), p)| {
                    let slope = point(slopes.mid());
                    rest = rest + (slopes - slope) * (r[a] - p) - slope * p;
                    (slope, a)
                });
                (first, second, rest)
            }
            _ => return flat,
        };
        match rest.is_bounded() || (at.is_some() && !rest.is_empty()) {
            true => ([first, second, NO_TERM], rest),
            false => flat,
        }
    }

    /// Reads weights on nodes, `node:weight`, and on cuts, `#cut:weight`. Their sum is written in two
    /// ways: as it stands, and over the variables by the rows. That both are equal narrows each term.
    pub(super) fn combine(&mut self, words: &mut Words) -> Result<Narrowed> {
        ensure(!self.rows.is_empty(), "`combine` needs `relax` before it")?;
        let mut weights = vec![ZERO; self.ranges.len()];
        let (mut terms, mut cut_total) = (Vec::new(), ZERO);
        while words.peek().is_some() {
            let (name, weight) = words.word()?.split_once(':').ok_or("expected `node:weight`")?;
            let weight = point(finite(weight)?);
            let node = match name.strip_prefix('#') {
                None => self.required(name).inspect(|&node| terms.push((-weight, node)))?,
                Some(cut) => {
                    let (node, (operands, rest)) = self.cuts[index(cut, self.cuts.len())?];
                    for (factor, operand) in operands {
                        weights[operand] = weights[operand] - weight * factor;
                    }
                    cut_total = cut_total + weight * rest;
                    node
                }
            };
            weights[node] = weights[node] + weight;
        }
        let rest = substitute(&self.problem.ops, &mut weights, |node| self.rows[node]);
        let variables = self.problem.variables.iter().map(|&node| (weights[node], node));
        terms.extend(variables.filter(|term| term.0 != ZERO));
        Ok(self.narrow_terms(&terms, cut_total - rest))
    }
}
