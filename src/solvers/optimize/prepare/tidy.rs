//! Cleans a model's constraints without changing its feasible set.

use super::{Model, terms_of};
use crate::algebra::{Constraint, Domain, Expr, Relation};
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Interval, Regularity};
use crate::forms::Tape;
use crate::search::{Grid, Refuted, not_false};
use rug::Rational;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// The precision at which constants are compared.
const COMPARISON_BITS: u32 = 256;
/// Dependent equations are looked for among at most this many.
const MAX_COMPARED_EQUATIONS: usize = 200;

impl Model {
    /// Turns constraints on one variable into bounds, and drops those that are constant and true.
    pub(super) fn absorb_bounds(&mut self) -> Result<(), Refuted> {
        let positions = self.positions();
        for constraint in std::mem::take(&mut self.constraints) {
            let absorbed = match as_bound(constraint) {
                Some((variable, bound, sides)) => {
                    let domain = &mut self.domains[positions[&variable]];
                    match self.discrete.grid(variable) {
                        Some(grid) => restrict_on_grid(domain, grid, bound, sides)?,
                        None => restrict(domain, bound, sides),
                    }
                }
                None if constraint.expr.has_symbols() => false,
                None => {
                    let verdict = decide(constraint);
                    not_false(verdict).map(|()| verdict.is_some())?
                }
            };
            if !absorbed {
                self.constraints.push(constraint);
            }
        }
        let mut ends = self
            .domains
            .iter()
            .filter_map(|domain| domain.lo.zip(domain.hi));
        ends.try_for_each(|(lo, hi)| not_false(is_at_most(lo, hi)))
    }

    /// Drops the inequalities that hold all over the domains.
    pub(super) fn drop_idle_constraints(&mut self) {
        if self.constraints.is_empty() {
            return;
        }
        let tape: Tape<Interval> = self.tape(DOUBLE_BITS);
        let (mut values, mut levels) = (Vec::new(), Vec::new());
        tape.evaluate(&self.outer_box(DOUBLE_BITS), &mut values);
        tape.slot_regularities(&values, &mut levels);
        let mut outputs = tape.outputs().iter();
        self.constraints.retain(|constraint| {
            outputs.next().is_none_or(|&slot| {
                levels[slot] == Regularity::Unknown
                    || constraint.relation.decide(&values[slot]) != Some(true)
            })
        });
    }

    /// Makes `g <= 0` and `-g <= 0` one equation, and drops repeated constraints.
    pub(super) fn pair_inequalities(&mut self) {
        let mut seen = FxHashMap::default();
        for constraint in std::mem::take(&mut self.constraints) {
            let (constant, terms) = terms_of(constraint.expr);
            let leading = terms
                .iter()
                .map(|term| &term.0)
                .find(|factor| !factor.is_zero());
            let Some(leading) = leading.filter(|_| constraint.relation == Relation::AtMost) else {
                self.constraints.push(constraint);
                continue;
            };
            let scaled: Vec<_> = terms
                .iter()
                .map(|(factor, term)| (Rational::from(factor / leading), *term))
                .collect();
            let (position, sign) = *seen.entry((constant / leading, scaled)).or_insert_with(|| {
                self.constraints.push(constraint);
                (self.constraints.len() - 1, leading.cmp0())
            });
            if sign != leading.cmp0() {
                self.constraints[position].relation = Relation::Equal;
            }
        }
    }

    /// Replaces each equation that is a linear combination of others by what it asks besides: that
    /// its terms be defined.
    pub(super) fn drop_dependent_equations(&mut self) {
        let mut pivots: Vec<(Expr, BTreeMap<Expr, Rational>)> = Vec::new();
        let equations = self
            .constraints
            .iter_mut()
            .filter(|constraint| constraint.relation == Relation::Equal);
        let mut defined = FxHashSet::default();
        for equation in equations.take(MAX_COMPARED_EQUATIONS) {
            let (constant, terms) = terms_of(equation.expr);
            let has_new_condition = terms
                .iter()
                .filter(|term| defined.insert(term.1) && !term.1.is_total())
                .count()
                > 0;
            let entries = terms.into_iter().map(|(factor, term)| (term, factor));
            let mut row: BTreeMap<Expr, Rational> =
                entries.chain([(Expr::from(1), constant)]).collect();
            for (leader, pivot) in &pivots {
                if let Some(factor) = row
                    .get(leader)
                    .map(|own| Rational::from(own / &pivot[leader]))
                {
                    for (term, entry) in pivot {
                        *row.entry(*term).or_default() -= Rational::from(entry * &factor);
                    }
                }
            }
            row.retain(|_, entry| !entry.is_zero());
            match row.keys().next() {
                Some(&leader) => pivots.push((leader, row)),
                None if has_new_condition => *equation = definedness(equation.expr),
                None => *equation = definedness(Expr::from(0)),
            }
        }
    }
}

/// The constraint that holds exactly where `expr` is defined.
pub(super) fn definedness(expr: Expr) -> Constraint {
    Expr::from(-1).where_defined(expr).at_most(0)
}

/// For `a x + b` compared with zero: `x`, `-b/a`, and whether that bounds `x` below and above.
fn as_bound(constraint: Constraint) -> Option<(Expr, Expr, [bool; 2])> {
    let (constant, terms) = terms_of(constraint.expr);
    let (varying, fixed): (Vec<_>, Vec<_>) =
        terms.into_iter().partition(|term| term.1.has_symbols());
    let [(factor, variable)] = varying.as_slice() else {
        return None;
    };
    variable.as_symbol()?;
    let sides = match constraint.relation {
        Relation::Equal => [true, true],
        Relation::AtMost => [factor.is_negative(), factor.is_positive()],
        Relation::Below => return None,
    };
    let bound = Expr::linear(constant, fixed).scaled(-factor.clone().recip());
    (bound.is_total() && !bound.has_uncertainty()).then_some((*variable, bound, sides))
}

/// Fails, changing nothing, if `bound` cannot be compared with an end.
fn restrict(domain: &mut Domain, bound: Expr, [below, above]: [bool; 2]) -> bool {
    let raises = if below {
        domain.lo.map_or(Some(true), |lo| is_at_most(lo, bound))
    } else {
        Some(false)
    };
    let lowers = if above {
        domain.hi.map_or(Some(true), |hi| is_at_most(bound, hi))
    } else {
        Some(false)
    };
    let Some((raises, lowers)) = raises.zip(lowers) else {
        return false;
    };
    domain.lo = if raises { Some(bound) } else { domain.lo };
    domain.hi = if lowers { Some(bound) } else { domain.hi };
    true
}

/// [`restrict`], which keeps the ends members of `grid`.
fn restrict_on_grid(
    domain: &mut Domain,
    grid: &Grid,
    bound: Expr,
    [below, above]: [bool; 2],
) -> Result<bool, Refuted> {
    let mut is_absorbed = true;
    for is_lower in [below.then_some(true), above.then_some(false)]
        .into_iter()
        .flatten()
    {
        let member = grid.inward(bound, is_lower)?;
        is_absorbed &= member.is_some_and(|member| restrict(domain, member, [is_lower, !is_lower]));
    }
    Ok(is_absorbed)
}

pub(crate) fn is_at_most(a: Expr, b: Expr) -> Option<bool> {
    match a.as_rational().zip(b.as_rational()) {
        Some((a, b)) => Some(a <= b),
        None => decide(a.at_most(b)),
    }
}

/// Whether a constraint without symbols holds, if that can be told.
fn decide(constraint: Constraint) -> Option<bool> {
    if let Some(value) = constraint.expr.as_rational() {
        return constraint
            .relation
            .decide(&Interval::point(f64::from(value.cmp0() as i8)));
    }
    let tape: Tape<BigInterval> = Tape::compile(&[constraint.expr], &[], COMPARISON_BITS);
    let mut values = Vec::new();
    tape.evaluate(&[], &mut values);
    let value = &values[tape.outputs()[0]];
    let verdict = if value.is_empty() {
        false
    } else {
        constraint.relation.decide(value)?
    };
    (!verdict || tape.regularity(&values) >= Regularity::Defined).then_some(verdict)
}
