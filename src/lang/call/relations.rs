//! Arguments that state a problem: relations, domains and assignments.

use super::Arg;
use crate::algebra::{Constraint, Domain, Expr};
use crate::lang::syntax::Connective;
use crate::lang::value::{Formula, Quantifier};
use crate::lang::{Error, Record, Result, Value};

impl Arg {
    pub fn formula(&self) -> Option<&Formula> {
        match self.value() {
            Value::Formula(formula) => Some(formula),
            _ => None,
        }
    }

    /// The relations that must all hold, with lists and `and` opened.
    pub fn relations(&self) -> Vec<Self> {
        let open = |leaf: Self| match leaf.formula() {
            Some(Formula::Connect(Connective::And, parts)) => {
                leaf.with(Value::List(parts.clone())).leaves()
            }
            _ => vec![leaf],
        };
        self.leaves().into_iter().flat_map(open).collect()
    }

    /// Equations and inequalities. `a in [lo, hi]` gives two, `true` none, and `false` one that fails.
    pub fn constraints(&self) -> Result<Vec<Constraint>> {
        let mut constraints = Vec::new();
        for relation in self.relations() {
            match relation.value() {
                Value::Formula(formula) => constraints.extend(self.placed(formula.constraints())?),
                Value::Truth(Some(true)) => {}
                Value::Truth(Some(false)) => constraints.push(Expr::from(1).equals(0)),
                Value::Truth(None) => return Err(self.error("a relation without unknowns is undecided").help("a name that has a value is no unknown: give it a domain, as in `x in [a, b]`")),
                Value::Expr(_) => return Err(relation.expected("an equation or inequality").help("write `f == 0`")),
                _ => return Err(relation.expected("an equation or inequality")),
            }
        }
        Ok(constraints)
    }

    /// The parts of `a or b`, if this is one of [`Self::relations`] with that form.
    pub fn alternatives(&self) -> Option<Vec<Self>> {
        match self.formula()? {
            Formula::Connect(Connective::Or, parts) => {
                Some(parts.iter().map(|part| self.with(part.clone())).collect())
            }
            _ => None,
        }
    }

    /// The parts of `forall(t in T, body)` or `exists(…)`, if this has that form.
    pub fn quantified(&self) -> Option<(Quantifier, Domain, Self)> {
        match self.formula()? {
            Formula::Quantified(quantifier, domain, body) => {
                Some((*quantifier, *domain, self.with(Value::List(body.clone()))))
            }
            _ => None,
        }
    }

    /// The same, for a use that stays true if its intervals are wider than was meant.
    pub(super) fn widened(&self) -> Result<Self> {
        Ok(self.with(self.placed(self.value().widened())?))
    }

    /// The warning for a use that a wider interval would change, if this has one with lost ends.
    pub fn lost_ends(&self) -> Option<Error> {
        self.value().has_lost_ends().then(|| {
            self.error("this interval was rounded outward, and the result is for the wider one")
                .help("write the ends themselves, as in `[1, 1 + pi]`, or `enclose(X)` to mean the rounded interval")
        })
    }

    pub(super) fn domain(&self) -> Result<Domain> {
        self.formula().and_then(Formula::as_domain).ok_or_else(|| {
            self.expected("a domain such as `x in [0, 1]`").help(match self.formula() {
                Some(formula) if formula.as_discrete_domain().is_some() => "only `solve`, `minimize`, `maximize` and `range` without a `form` take whole numbers or a list of values as a domain",
                Some(Formula::Connect(Connective::And, _)) => "write `x in [a, b]` with constant ends; any other bound goes among the relations",
                Some(Formula::Connect(..)) => "a domain is one interval, in square brackets",
                Some(_) => "relations go in one list, `{a == b, c <= d}`, which `minimize` takes as `subject_to`",
                None => "name the unknown and its interval: `x in [a, b]`",
            })
        })
    }

    /// `x in [a, b]`, a family `x[1..n] in [a, b]`, or a list of such.
    pub fn domains(&self) -> Result<Vec<Domain>> {
        let domains = self
            .leaves()
            .iter()
            .map(Self::domain)
            .collect::<Result<Vec<_>>>()?;
        self.check_distinct(domains.iter().map(|domain| domain.variable))?;
        Ok(domains)
    }

    /// One `x in [a, b]`, whose ends may be reversed, symbolic or uncertain.
    pub fn limits(&self) -> Result<Domain> {
        match self.formula().map(Formula::unrounded).transpose()? {
            Some(Formula::Within { expr, lo, hi }) if expr.as_symbol().is_some() => {
                Ok(Domain::with_ends(expr, lo, hi))
            }
            _ => Err(self
                .expected("a variable with its limits")
                .help("write `x in [0, 1]`")),
        }
    }

    /// `{x = 1.2, y = 0.7}`: each symbol with its value, in the order written. A root or an optimum
    /// stands for its coordinates.
    pub fn assignments(&self) -> Result<Vec<(Expr, Self)>> {
        if let Some(place) = self.record().ok().and_then(Record::coordinates) {
            return Ok(place
                .into_iter()
                .map(|(symbol, value)| (symbol, self.with(value)))
                .collect());
        }
        let assignment = |leaf: &Self| match leaf.formula().and_then(Formula::as_assignment) {
            Some((symbol, value)) => Ok((symbol, self.with(value.clone()))),
            None => Err(leaf.expected("assignments").help("write `{x = 1, y = 2}`")),
        };
        let assignments = self
            .relations()
            .iter()
            .map(assignment)
            .collect::<Result<Vec<_>>>()?;
        self.check_distinct(assignments.iter().map(|assignment| assignment.0))?;
        Ok(assignments)
    }
}
