//! A system with its domains, sorted into the parts that proofs need.

use super::{SolveError, check_domains};
use crate::algebra::{Constraint, Domain, Expr, Node, Relation};
use crate::arith::Enclosure;
use rug::Rational;
use rustc_hash::FxHashSet;

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub constraints: Vec<Constraint>,
    /// One for each unknown.
    pub domains: Vec<Domain>,
    pub variables: Vec<Expr>,
}

impl Problem {
    /// Checks the domains, and adds one of all reals for each other symbol.
    pub fn checked(constraints: &[Constraint], domains: &[Domain]) -> Result<Self, SolveError> {
        check_domains(domains)?;
        let exprs: Vec<Expr> = constraints
            .iter()
            .map(|constraint| constraint.expr)
            .collect();
        Ok(Self::new(constraints, Domain::completed(domains, &exprs)))
    }

    /// Leaves out constraints that always hold, and equations that are multiples of earlier ones.
    pub fn new(constraints: &[Constraint], domains: Vec<Domain>) -> Self {
        let mut seen = FxHashSet::default();
        let says_something = |constraint: &&Constraint| {
            let Constraint { expr, relation } = **constraint;
            let always_holds = expr.is_total() && relation.decide(&expr.range()) == Some(true);
            !always_holds && (relation != Relation::Equal || seen.insert(up_to_scale(expr)))
        };
        let constraints = constraints.iter().filter(says_something).copied().collect();
        Self {
            constraints,
            variables: domains.iter().map(|domain| domain.variable).collect(),
            domains,
        }
    }

    pub fn equations(&self) -> Vec<Expr> {
        self.constraints
            .iter()
            .filter(|c| c.relation == Relation::Equal)
            .map(|c| c.expr)
            .collect()
    }

    pub fn outer_box<T: Enclosure>(&self, bits: u32) -> Vec<T> {
        self.domains
            .iter()
            .map(|domain| domain.outer(bits))
            .collect()
    }

    /// As many equations as unknowns that every solution satisfies, if there are enough. Spare
    /// equations are mixed in, so that the Jacobian is regular wherever the whole one has full rank,
    /// barring a coincidence.
    pub fn square_system(&self) -> Option<Vec<Expr>> {
        let equations = self.equations();
        let (square, spare) = equations
            .split_at_checked(self.variables.len())
            .filter(|parts| !parts.0.is_empty())?;
        if spare.is_empty() {
            return Some(equations);
        }
        let mut random = fastrand::Rng::with_seed(1);
        let mixed = |&equation: &Expr| {
            let extra = spare
                .iter()
                .map(|&other| (Rational::from((random.u32(64..256), 256)), other));
            Expr::bracketed_linear(Rational::new(), extra.chain([(1.into(), equation)]))
        };
        Some(square.iter().map(mixed).collect())
    }

    /// What a root of the square system must still satisfy, beside the domains.
    pub fn side_conditions(&self) -> Vec<Constraint> {
        let has_spare = self.equations().len() > self.variables.len();
        self.constraints
            .iter()
            .filter(|c| has_spare || c.relation != Relation::Equal)
            .copied()
            .collect()
    }
}

/// The same for all non-zero multiples of an expression.
fn up_to_scale(expr: Expr) -> (Rational, Vec<(Rational, Expr)>) {
    match expr.node() {
        Node::Sum { constant, terms } if !terms[0].0.is_zero() => {
            let scale = |value: &Rational| Rational::from(value / &terms[0].0);
            (
                scale(constant),
                terms
                    .iter()
                    .map(|(factor, term)| (scale(factor), *term))
                    .collect(),
            )
        }
        _ => (Rational::new(), vec![(1.into(), expr)]),
    }
}
