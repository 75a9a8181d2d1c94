//! Removes the variables that are fixed, or that an equation defines.

use super::tidy::{definedness, is_at_most};
use super::{Model, factors_of, terms_of};
use crate::algebra::{Constraint, Domain, Expr, Relation};
use crate::arith::{DOUBLE_BITS, Interval, Scalar};
use crate::budget::Budget;
use crate::forms::Tape;
use crate::search::Refuted;
use rug::Rational;
use rustc_hash::{FxHashMap, FxHashSet};

/// Each elimination rewrites the whole model, so their number times the model's size is limited.
const MAX_REWRITTEN_NODES: usize = 200_000;
/// Dividing by a coefficient this much smaller than its neighbours would spoil the scaling.
const SMALLEST_PIVOT: f64 = 1e-4;

/// A model whose feasible points map one to one onto those of another, with the same values.
#[derive(Clone, Debug)]
pub(crate) struct Reduction {
    pub model: Model,
    /// Each variable of the other model, in terms of this one's.
    pub definitions: Vec<Expr>,
}

/// A variable in a term, with the weight and the other factors of that term.
type Occurrence = (Expr, Rational, Vec<(Expr, i32)>);

/// An equation read as `coefficient * variable + rest == 0`.
struct Definition {
    equation: usize,
    variable: Expr,
    coefficient: Expr,
}

impl Reduction {
    /// `model` without its fixed variables and needless constraints.
    pub fn tidied(model: &Model) -> Result<Self, Refuted> {
        let mut reduction = Self::identity(model);
        reduction.model.pair_inequalities();
        reduction.remove_fixed_variables()?;
        reduction.model.drop_idle_constraints();
        Ok(reduction)
    }

    pub fn identity(model: &Model) -> Self {
        Self {
            model: model.clone(),
            definitions: model.variables(),
        }
    }

    /// Also removes each variable that an equation defines. Its bounds become inequalities.
    pub fn eliminated(mut self, budget: &Budget) -> Result<Self, Refuted> {
        if self
            .model
            .constraints
            .iter()
            .all(|constraint| constraint.relation != Relation::Equal)
        {
            return Ok(self);
        }
        let mut rewritten = 0;
        while rewritten < MAX_REWRITTEN_NODES && budget.check().is_ok() {
            let Some(definition) = best_definition(&self.model) else {
                break;
            };
            self.eliminate(&definition);
            self.remove_fixed_variables()?;
            rewritten += Expr::postorder(&self.model.exprs()).len();
        }
        self.model.drop_dependent_equations();
        self.remove_fixed_variables()?;
        self.model.drop_idle_constraints();
        Ok(self)
    }

    /// Turns "minimise `t` subject to `f <= t`" into "minimise `f`". Each point that this leaves out has a
    /// better one with `t` equal to `f`, so every minimiser stays.
    pub fn eliminate_objective_variable(&mut self) -> Option<()> {
        let model = &mut self.model;
        let [(weight, variable)]: [_; 1] = terms_of(model.objective).1.try_into().ok()?;
        let domain = model
            .domains
            .iter()
            .find(|domain| domain.variable == variable)?;
        let mut uses = (0..model.constraints.len())
            .filter(|&k| symbols_in(model.constraints[k].expr).any(|s| s == variable));
        let (Some(equation), None, None) =
            (uses.next(), uses.next(), model.discrete.grid(variable))
        else {
            return None;
        };
        let Constraint { expr, relation } = model.constraints[equation];
        let (_, coefficient) = linear_occurrences(expr, |_| false)
            .into_iter()
            .find(|found| found.0 == variable)?;
        let slope = coefficient.as_rational()? * weight.clone();
        let is_free = if weight.is_positive() {
            domain.lo
        } else {
            domain.hi
        }
        .is_none();
        let is_tight = relation == Relation::AtMost && slope.is_negative() && is_free;
        (is_tight || (relation == Relation::Equal && !slope.is_zero())).then_some(())?;
        self.eliminate(&Definition {
            equation,
            variable,
            coefficient,
        });
        self.model.drop_idle_constraints();
        Some(())
    }

    /// The other model's variables at a point or on a box of this one.
    pub fn lift<T: Scalar>(&self, point: &[T], bits: u32) -> Vec<T> {
        Tape::compile(&self.definitions, &self.model.variables(), bits).output_values(point)
    }

    pub fn remove_fixed_variables(&mut self) -> Result<(), Refuted> {
        loop {
            self.model.absorb_bounds()?;
            let fixed = |domain: &Domain| {
                let (lo, hi) = domain.lo.zip(domain.hi)?;
                (is_at_most(hi, lo)? && is_at_most(lo, hi)?).then_some((domain.variable, lo))
            };
            let pairs: Vec<_> = self.model.domains.iter().filter_map(fixed).collect();
            if pairs.is_empty() {
                return Ok(());
            }
            self.substitute(&pairs);
        }
    }

    fn eliminate(&mut self, definition: &Definition) {
        let Definition {
            equation,
            variable,
            coefficient,
        } = *definition;
        let rest = self
            .model
            .constraints
            .remove(equation)
            .expr
            .subs(&[(variable, 0.into())]);
        let value = match coefficient.as_rational() {
            Some(factor) => Expr::linear(Rational::new(), [(-factor.clone().recip(), rest)]),
            None => -rest / coefficient,
        };
        let domain = self
            .model
            .domains
            .iter()
            .find(|domain| domain.variable == variable);
        let (lo, hi) = domain.map_or((None, None), |domain| (domain.lo, domain.hi));
        let bounds = [
            lo.map(|lo| value.at_least(lo)),
            hi.map(|hi| value.at_most(hi)),
        ];
        self.model.constraints.extend(bounds.into_iter().flatten());
        if lo.or(hi).is_none() {
            self.model.constraints.push(definedness(value));
        }
        self.substitute(&[(variable, value)]);
    }

    fn substitute(&mut self, pairs: &[(Expr, Expr)]) {
        let roots = [self.model.exprs(), std::mem::take(&mut self.definitions)].concat();
        let mut exprs = Expr::subs_all(&roots, pairs);
        self.definitions = exprs.split_off(self.model.constraints.len() + 1);
        self.model.set_exprs(&exprs);
        let gone: FxHashSet<Expr> = pairs.iter().map(|pair| pair.0).collect();
        self.model
            .domains
            .retain(|domain| !gone.contains(&domain.variable));
    }
}

/// Prefers the variable that the fewest equations hold, then the one whose bounds matter least.
fn best_definition(model: &Model) -> Option<Definition> {
    let is_equation =
        |(_, constraint): &(usize, &Constraint)| constraint.relation == Relation::Equal;
    let equations = || model.constraints.iter().enumerate().filter(is_equation);
    let mut uses: FxHashMap<Expr, usize> = FxHashMap::default();
    for symbol in equations().flat_map(|(_, equation)| symbols_in(equation.expr)) {
        *uses.entry(symbol).or_default() += 1;
    }
    let ranges: FxHashMap<Expr, Interval> = model
        .variables()
        .into_iter()
        .zip(model.outer_box(DOUBLE_BITS))
        .collect();
    let mut best: Option<((usize, bool, f64), Definition)> = None;
    for (equation, constraint) in equations() {
        for (variable, coefficient) in
            linear_occurrences(constraint.expr, |symbol| uses[&symbol] == 1)
        {
            let is_number = coefficient.as_rational().is_some();
            let range = coefficient.evaluate::<Interval>(DOUBLE_BITS, |symbol| ranges[&symbol]);
            let rank = (
                uses[&variable],
                !is_number,
                -ranges[&variable].width() * range.mig(),
            );
            // A definition would not keep a discrete variable on its grid.
            let is_real = model.discrete.grid(variable).is_none();
            if is_real && range.mig() > 0.0 && best.as_ref().is_none_or(|(least, _)| rank < *least)
            {
                best = Some((
                    rank,
                    Definition {
                        equation,
                        variable,
                        coefficient,
                    },
                ));
            }
        }
    }
    best.map(|(_, definition)| definition)
}

fn symbols_in(expr: Expr) -> impl Iterator<Item = Expr> {
    let nodes = Expr::postorder_where(&[expr], Expr::has_symbols);
    nodes.into_iter().filter(|node| node.as_symbol().is_some())
}

/// The variables in which `expr` is linear, each with its coefficient. That is a number, unless
/// `may_divide` allows the variable any coefficient.
fn linear_occurrences(expr: Expr, may_divide: impl Fn(Expr) -> bool) -> Vec<(Expr, Expr)> {
    let terms = terms_of(expr).1;
    let mut parts: Vec<Occurrence> = Vec::new();
    let mut excluded = FxHashSet::default();
    let alone = terms.iter().filter(|term| term.1.as_symbol().is_some());
    let largest = alone.map(|term| term.0.to_f64().abs()).fold(0.0, f64::max);
    for (weight, term) in &terms {
        let factors = factors_of(*term);
        for &(base, exponent) in &factors {
            let is_usable = if factors.len() == 1 {
                weight.to_f64().abs() >= SMALLEST_PIVOT * largest
            } else {
                base.as_symbol().is_some() && may_divide(base)
            };
            if base.as_symbol().is_some() && exponent == 1 && is_usable {
                let others = factors
                    .iter()
                    .copied()
                    .filter(|&factor| factor != (base, 1));
                parts.push((base, weight.clone(), others.collect()));
            } else {
                excluded.extend(symbols_in(base));
            }
        }
    }
    parts.retain(|part| !excluded.contains(&part.0));
    parts.sort_by_key(|part| part.0);
    let coefficient = |group: &[Occurrence]| {
        let terms = group.iter().map(|(_, weight, others)| {
            (weight.clone(), Expr::power_product(others.iter().copied()))
        });
        (group[0].0, Expr::linear(Rational::new(), terms))
    };
    parts.chunk_by(|a, b| a.0 == b.0).map(coefficient).collect()
}
