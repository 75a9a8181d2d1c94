//! Finds the unknowns of a problem that are whole numbers, or come from a list.
//!
//! Such a condition is stated as an ordinary equation, like `n == floor(n)`, so a solver that knows
//! nothing of this module is merely slow on it. One that asks here must itself keep to the grids.

use super::{Grid, Refuted, not_false};
use crate::algebra::{Constraint, Discreteness, Domain, Expr, Relation, terms_of};
use rug::Rational;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// Whole coefficients up to this size keep sums exact in binary64.
const MODEST: u32 = 1 << 24;

/// The grid of each discrete unknown. The ends of such an unknown's domain are members of its grid.
#[derive(Clone, Debug, Default)]
pub(crate) struct Discrete(Arc<FxHashMap<Expr, Grid>>);

impl Discrete {
    /// Takes the conditions out of `constraints`. One on a whole expression becomes one on a new
    /// unknown that equals it, which follows the other `domains`.
    pub fn extract(
        constraints: &mut Vec<Constraint>,
        domains: &mut Vec<Domain>,
    ) -> Result<Self, Refuted> {
        if !constraints.iter().any(Constraint::is_discrete) {
            return Ok(Self::default());
        }
        let unknowns: FxHashSet<Expr> = domains.iter().map(|domain| domain.variable).collect();
        let mut grids = FxHashMap::default();
        for (index, constraint) in std::mem::take(constraints).into_iter().enumerate() {
            let condition = constraint.discreteness().and_then(|found| match found {
                Discreteness::Whole(expr) => Some((expr, Grid::Whole)),
                Discreteness::OneOf(expr, values) => Some((expr, Grid::listed(&values)?)),
            });
            match condition {
                None => constraints.push(constraint),
                Some((expr, Grid::Whole)) if matches!(grids.get(&expr), Some(Grid::Whole)) => {}
                Some((expr, grid)) if unknowns.contains(&expr) && !grids.contains_key(&expr) => {
                    grids.insert(expr, grid);
                }
                Some((expr, grid)) => {
                    let unknown = Expr::indexed("value in relation", &[index as i64 + 1]);
                    constraints.push(expr.equals(unknown));
                    domains.push(Domain::all_reals(unknown));
                    grids.insert(unknown, grid);
                }
            }
        }
        for domain in domains {
            if let Some(grid) = grids.get_mut(&domain.variable) {
                fit(domain, grid, constraints)?;
                if grid.is_consecutive() {
                    *grid = Grid::Whole;
                }
            }
        }
        let discrete = Self(grids.into());
        discrete.round_constants(constraints)?;
        Ok(discrete)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn grid(&self, unknown: Expr) -> Option<&Grid> {
        self.0.get(&unknown)
    }

    /// The places of the discrete ones among `unknowns`, with their grids.
    pub fn among(&self, unknowns: &[Expr]) -> Vec<(usize, Grid)> {
        let entry = |(place, &unknown)| Some((place, self.grid(unknown)?.clone()));
        unknowns.iter().enumerate().filter_map(entry).collect()
    }

    /// The nodes under `roots` whose values are whole wherever they are defined.
    pub fn whole_nodes(&self, roots: &[Expr]) -> FxHashSet<Expr> {
        Expr::whole_nodes(roots, &|expr| self.grid(expr).is_some_and(Grid::is_whole))
    }

    /// The positive number of which `expr` is always a whole multiple, if its form shows one.
    pub fn step(&self, expr: Expr) -> Option<Rational> {
        let (constant, terms) = terms_of(expr);
        (constant.is_zero() && !self.is_empty()).then_some(())?;
        step_of(&terms, &self.whole_nodes(&[expr]))
    }

    /// A sum of multiples of whole terms moves in steps of the coefficients' greatest common divisor.
    /// So its bound may be rounded to a step, and an equation must lie on one.
    pub fn round_constants(&self, constraints: &mut [Constraint]) -> Result<(), Refuted> {
        let exprs: Vec<Expr> = constraints
            .iter()
            .map(|constraint| constraint.expr)
            .collect();
        let whole = self.whole_nodes(&exprs);
        for constraint in constraints {
            let (constant, terms) = terms_of(constraint.expr);
            let Some(step) = step_of(&terms, &whole) else {
                continue;
            };
            let steps = constant / &step;
            let steps = match constraint.relation {
                Relation::Equal => not_false(Some(steps.is_integer())).map(|()| steps)?,
                Relation::AtMost => steps.ceil(),
                Relation::Below => steps.floor() + 1,
            };
            if constraint.relation == Relation::Below {
                constraint.relation = Relation::AtMost;
            }
            let is_modest =
                |term: &(Rational, Expr)| Rational::from(&term.0 / &step).abs() <= MODEST;
            let unit = if terms.iter().all(is_modest) {
                step.clone()
            } else {
                1.into()
            };
            let terms = terms
                .into_iter()
                .map(|(factor, term)| (factor / &unit, term));
            constraint.expr = Expr::linear(steps * &step / &unit, terms);
        }
        Ok(())
    }
}

/// The positive number of which the sum of `terms` is always a whole multiple, if there is one.
fn step_of(terms: &[(Rational, Expr)], whole: &FxHashSet<Expr>) -> Option<Rational> {
    terms
        .iter()
        .all(|term| whole.contains(&term.1))
        .then_some(())?;
    let (mut above, mut below) = (rug::Integer::new(), rug::Integer::from(1));
    for (factor, _) in terms {
        above.gcd_mut(factor.numer());
        below.lcm_mut(factor.denom());
    }
    (!above.is_zero()).then(|| Rational::from((above, below)))
}

/// Moves the ends of `domain` in to members. One that cannot be compared with them becomes a constraint.
fn fit(domain: &mut Domain, grid: &Grid, constraints: &mut Vec<Constraint>) -> Result<(), Refuted> {
    let unknown = domain.variable;
    for (end, is_lower) in [(&mut domain.lo, true), (&mut domain.hi, false)] {
        let member = end
            .map(|end| grid.inward(end, is_lower))
            .transpose()?
            .flatten();
        if let (Some(end), None) = (*end, member) {
            constraints.push(if is_lower {
                unknown.at_least(end)
            } else {
                unknown.at_most(end)
            });
        }
        *end = member.or(grid.end(is_lower));
    }
    Ok(())
}
