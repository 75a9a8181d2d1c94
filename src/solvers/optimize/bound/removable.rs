//! Ranges of quotients like `sin(x)/x` next to the point where both parts vanish.
//!
//! If `N` and `D` are smooth and vanish at `p` with their first `k - 1` derivatives, then by
//! Taylor's theorem `N/D` lies in the quotient of the ranges of their `k`-th derivatives.

use crate::algebra::{Expr, Node};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Regularity};
use crate::forms::{Op, Slot, Tape};
use crate::solvers::optimize::prepare::factors_of;

const MAX_ORDER: usize = 4;
/// Models with more operations, or more quotients that may divide by zero, are not examined.
const MAX_OPS: usize = 2000;
const MAX_QUOTIENTS: usize = 50;

#[derive(Debug)]
pub(super) struct Removable {
    pub quotient: Slot,
    /// The slot that the two parts are taken as functions of, and where they vanish.
    argument: Slot,
    point: Interval,
    /// The two derivatives and the two parts, as functions of the variables and then the argument.
    tape: Tape<Interval>,
}

impl Removable {
    /// Those of `tape`, which was compiled from `exprs`, within `region`.
    pub fn all(
        tape: &Tape<Interval>,
        exprs: &[Expr],
        variables: &[Expr],
        region: &[Interval],
    ) -> Vec<Self> {
        let mut ranges = Vec::new();
        tape.evaluate(region, &mut ranges);
        let doubtful = tape
            .ops()
            .iter()
            .enumerate()
            .filter_map(|(slot, op)| match *op {
                Op::Div(a, b) if ranges[a].contains_zero() && ranges[b].contains_zero() => {
                    Some([slot, a, b])
                }
                _ => None,
            });
        let doubtful: Vec<_> = doubtful.collect();
        if doubtful.is_empty() || doubtful.len() > MAX_QUOTIENTS || ranges.len() > MAX_OPS {
            return Vec::new();
        }
        // A tape's layout depends on its expressions alone, so this gives each slot's expression.
        let mut slots = Vec::new();
        Tape::<Expr>::compile(exprs, variables, DOUBLE_BITS).evaluate(variables, &mut slots);
        let examine = |[quotient, a, b]: [Slot; 3]| {
            zeros(slots[b]).into_iter().find_map(|(argument, point)| {
                let tape = derivatives([slots[a], slots[b]], argument, point, variables)?;
                Some(Self {
                    quotient,
                    argument: slots.iter().position(|&slot| slot == argument)?,
                    point: point.range(),
                    tape,
                })
            })
        };
        doubtful.into_iter().filter_map(examine).collect()
    }

    /// Holds the quotient wherever it is defined and the slots are in `ranges`.
    pub fn range(&self, ranges: &[Interval]) -> Option<Interval> {
        let between = ranges[self.argument].hull(&self.point);
        let inputs = [&ranges[..self.tape.variable_count() - 1], &[between]].concat();
        let mut values = Vec::new();
        self.tape.evaluate(&inputs, &mut values);
        let [above, below] = [0, 1].map(|output| values[self.tape.outputs()[output]]);
        (self.tape.regularity(&values) == Regularity::Smooth && !below.contains_zero())
            .then(|| above / below)
    }
}

/// Subexpressions of `denominator`, each with a value at which that may vanish.
fn zeros(denominator: Expr) -> Vec<(Expr, Expr)> {
    let mut zeros = Vec::new();
    for (base, _) in factors_of(denominator) {
        zeros.push((base, Expr::from(0)));
        if let Node::Sum { constant, terms } = base.node()
            && let [(factor, term)] = &terms[..]
            && !factor.is_zero()
        {
            zeros.push((*term, Expr::rational(-constant.clone() / factor)));
        }
    }
    let symbols = Expr::symbols(&[denominator]).into_iter().take(3);
    zeros.extend(symbols.flat_map(|symbol| [0, 1, -1].map(|point| (symbol, Expr::from(point)))));
    zeros
}

/// The first derivatives by `argument` of which one does not vanish at `point`, if both parts do.
fn derivatives(
    parts: [Expr; 2],
    argument: Expr,
    point: Expr,
    variables: &[Expr],
) -> Option<Tape<Interval>> {
    let symbol = Expr::symbol("vanishing argument");
    let parts = parts.map(|part| part.at(&[(argument, symbol)]));
    let vanish = |pair: &[Expr; 2]| {
        pair.iter()
            .all(|part| part.at(&[(symbol, point)]).is_zero())
    };
    let mut pair = Some(parts).filter(vanish)?;
    for _ in 0..MAX_ORDER {
        pair = pair.map(|part| part.diff(symbol));
        if !vanish(&pair) {
            break;
        }
    }
    Some(Tape::compile(
        &[pair, parts].concat(),
        &[variables, &[symbol]].concat(),
        DOUBLE_BITS,
    ))
}
