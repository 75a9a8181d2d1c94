//! A minimisation problem in exact form, and its independent parts.

use super::is_at_most;
use crate::algebra::{Constraint, Domain, Expr, Node, Relation, terms_of};
use crate::arith::{DOUBLE_BITS, Enclosure, Interval, Scalar};
use crate::forms::Tape;
use crate::search::{Discrete, Grid, Groups};
use rug::Rational;
use rustc_hash::FxHashMap;

#[derive(Clone, Debug)]
pub(crate) struct Model {
    pub objective: Expr,
    pub constraints: Vec<Constraint>,
    pub domains: Vec<Domain>,
    pub discrete: Discrete,
}

/// `domain` shrunk to `value`, if that is proved to lie in it. Beyond 2^53, a whole number in the
/// domain's outer box need not.
pub(crate) fn fixed_at(domain: Domain, value: Expr) -> Option<Domain> {
    let holds = |a, b| a == b || is_at_most(a, b) == Some(true);
    (domain.lo.is_none_or(|lo| holds(lo, value)) && domain.hi.is_none_or(|hi| holds(value, hi)))
        .then(|| Domain::new(domain.variable, value, value))
}

impl Model {
    /// A model whose unknowns are all real.
    pub fn new(objective: Expr, constraints: Vec<Constraint>, domains: Vec<Domain>) -> Self {
        Self {
            objective,
            constraints,
            domains,
            discrete: Discrete::default(),
        }
    }

    /// The places of the discrete variables, with their grids.
    pub fn grids(&self) -> Vec<(usize, Grid)> {
        match self.discrete.is_empty() {
            true => Vec::new(),
            false => self.discrete.among(&self.variables()),
        }
    }

    /// The same model with each discrete variable fixed, if `region` leaves it only one value.
    pub fn fixed_in(&self, region: &[Interval]) -> Option<Self> {
        let mut model = self.clone();
        for (place, grid) in self.grids() {
            let value = grid.only_member(region[place])?;
            model.domains[place] = fixed_at(model.domains[place], value)?;
        }
        Some(model)
    }

    pub fn variables(&self) -> Vec<Expr> {
        self.domains.iter().map(|domain| domain.variable).collect()
    }

    /// The nodes with symbols that are defined at every feasible point: those outside branches.
    pub fn required_nodes(&self) -> Vec<Expr> {
        let is_wanted = |expr: Expr| expr.has_symbols() && !matches!(expr.node(), Node::Select(..));
        Expr::postorder_where(&self.exprs(), is_wanted)
    }

    pub fn relations(&self) -> Vec<Relation> {
        let constraints = self.constraints.iter();
        constraints.map(|constraint| constraint.relation).collect()
    }

    /// The place of each variable among the domains.
    pub fn positions(&self) -> FxHashMap<Expr, usize> {
        self.variables().into_iter().zip(0..).collect()
    }

    /// The expressions of the constraints, and last the objective.
    pub fn exprs(&self) -> Vec<Expr> {
        let constraints = self.constraints.iter().map(|constraint| constraint.expr);
        constraints.chain([self.objective]).collect()
    }

    /// Replaces the expressions, given in the order of [`Self::exprs`].
    pub fn set_exprs(&mut self, exprs: &[Expr]) {
        for (constraint, &expr) in self.constraints.iter_mut().zip(exprs) {
            constraint.expr = expr;
        }
        self.objective = exprs[self.constraints.len()];
    }

    /// The same model, with the ends of its domains also among its constraints.
    pub fn with_bounds_as_constraints(&self) -> Self {
        let mut model = self.clone();
        for Domain { variable, lo, hi } in &self.domains {
            model.constraints.extend(lo.map(|lo| variable.at_least(lo)));
            model.constraints.extend(hi.map(|hi| variable.at_most(hi)));
        }
        model
    }

    /// A tape whose outputs are [`Self::exprs`].
    pub fn tape<T: Scalar>(&self, bits: u32) -> Tape<T> {
        Tape::compile(&self.exprs(), &self.variables(), bits)
    }

    pub fn outer_box<T: Enclosure>(&self, bits: u32) -> Vec<T> {
        self.domains
            .iter()
            .map(|domain| domain.outer(bits))
            .collect()
    }

    pub fn inner_box<T: Enclosure>(&self, bits: u32) -> Vec<T> {
        self.domains
            .iter()
            .map(|domain| domain.inner(bits))
            .collect()
    }

    /// The range of each node under `roots` over the domains, where the node is defined.
    pub fn ranges(&self, roots: &[Expr]) -> FxHashMap<Expr, Interval> {
        self.ranges_on(&self.outer_box(DOUBLE_BITS), roots)
    }

    /// [`Self::ranges`] over `region` in place of the domains.
    pub fn ranges_on(&self, region: &[Interval], roots: &[Expr]) -> FxHashMap<Expr, Interval> {
        let sides = region.iter().copied();
        let mut ranges: FxHashMap<Expr, Interval> =
            self.variables().into_iter().zip(sides).collect();
        for expr in Expr::postorder(roots) {
            if let Some(range) = expr.node().apply(DOUBLE_BITS, |child| ranges[&child]) {
                ranges.insert(expr, range);
            }
        }
        ranges
    }

    /// Problems on disjoint sets of variables, and a number: the optimum is that plus their optima.
    pub fn separate(&self) -> (Rational, Vec<Self>) {
        let (constant, terms) = terms_of(self.objective);
        let constraints = self.constraints.iter().map(|constraint| constraint.expr);
        let roots: Vec<Expr> = terms.iter().map(|term| term.1).chain(constraints).collect();
        let mut groups = Groups::of(&roots);
        let mut parts: Vec<(Vec<_>, Vec<_>, Vec<_>)> = Vec::new();
        for &domain in &self.domains {
            groups.entry(domain.variable, &mut parts).2.push(domain);
        }
        for &constraint in &self.constraints {
            groups.entry(constraint.expr, &mut parts).1.push(constraint);
        }
        for term in terms {
            groups.entry(term.1, &mut parts).0.push(term);
        }
        let model = |(terms, constraints, domains)| Self {
            objective: Expr::linear(Rational::new(), terms),
            constraints,
            domains,
            discrete: self.discrete.clone(),
        };
        (constant, parts.into_iter().map(model).collect())
    }
}

/// The numbers `r` and `c` with `a == r * b + c`.
pub(super) fn as_affine_image(a: Expr, b: Expr) -> Option<(Rational, Rational)> {
    let (ours, theirs) = (terms_of(a).1, terms_of(b).1);
    let ((above, first), (below, other)) = (ours.first()?, theirs.first()?);
    (first == other && !below.is_zero()).then_some(())?;
    let ratio = Rational::from(above / below);
    let offset = Expr::linear(Rational::new(), [(1.into(), a), (-ratio.clone(), b)]);
    Some((ratio, offset.as_rational()?.clone()))
}
