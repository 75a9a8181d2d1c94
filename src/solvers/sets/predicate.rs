//! Constraints joined by logic and quantifiers.

use crate::algebra::{Constraint, Domain, Expr, WholeExponents};
use crate::search::checkpoint::Fingerprint;

/// A statement about a point. A constraint is false where its expression is undefined.
///
/// An uncertain coefficient means "for some value", asked as far inside as its occurrences allow.
#[derive(Clone, Debug)]
pub enum Predicate {
    Holds(Constraint),
    All(Vec<Self>),
    Any(Vec<Self>),
    ForAll(Vec<Domain>, Box<Self>),
    Exists(Vec<Domain>, Box<Self>),
}

impl FromIterator<Constraint> for Predicate {
    fn from_iter<I: IntoIterator<Item = Constraint>>(constraints: I) -> Self {
        Self::All(constraints.into_iter().map(Self::Holds).collect())
    }
}

impl Predicate {
    pub(super) fn parts(&self) -> &[Self] {
        match self {
            Self::Holds(_) => &[],
            Self::All(parts) | Self::Any(parts) => parts,
            Self::ForAll(_, body) | Self::Exists(_, body) => std::slice::from_ref(body),
        }
    }

    pub(super) fn constraints(&self) -> Vec<Constraint> {
        match self {
            Self::Holds(constraint) => vec![*constraint],
            _ => self.parts().iter().flat_map(Self::constraints).collect(),
        }
    }

    /// The constraints, if they must simply all hold and their coefficients are exact.
    pub(super) fn as_system(&self) -> Option<Vec<Constraint>> {
        match self {
            Self::Holds(constraint) if !constraint.expr.has_uncertainty() => {
                Some(vec![*constraint])
            }
            Self::All(parts) => Some(
                parts
                    .iter()
                    .map(Self::as_system)
                    .collect::<Option<Vec<_>>>()?
                    .concat(),
            ),
            Self::Exists(bound, body) if bound.is_empty() => body.as_system(),
            _ => None,
        }
    }

    /// The same, where each exponent that `domains` or a conjunct makes whole takes any base.
    pub(super) fn with_whole_exponents(&self, domains: &[Domain]) -> Self {
        let conjuncts = self.clone().into_conjuncts().into_iter();
        let plain = conjuncts.filter_map(|conjunct| conjunct.as_system());
        self.admitting(&WholeExponents::of(
            domains,
            &plain.flatten().collect::<Vec<_>>(),
        ))
    }

    fn admitting(&self, known: &WholeExponents) -> Self {
        let each = |parts: &[Self]| parts.iter().map(|part| part.admitting(known)).collect();
        let inside = |bound: &[Domain], body: &Self| body.admitting(&known.within(bound)).into();
        match self {
            Self::Holds(constraint) => Self::Holds(known.admitted_in_all(&[*constraint])[0]),
            Self::All(parts) => Self::All(each(parts)),
            Self::Any(parts) => Self::Any(each(parts)),
            Self::ForAll(bound, body) => Self::ForAll(bound.clone(), inside(bound, body)),
            Self::Exists(bound, body) => Self::Exists(bound.clone(), inside(bound, body)),
        }
    }

    pub(super) fn exprs(&self) -> Vec<Expr> {
        self.constraints().iter().map(|c| c.expr).collect()
    }

    /// A cover of the set stays one at any tolerance, so that is no part of the name.
    pub(super) fn fingerprint(&self, domains: &[Domain]) -> Fingerprint {
        let (mut shape, mut domains) = ("pave".to_owned(), domains.to_vec());
        let mut stack = vec![self];
        while let Some(next) = stack.pop() {
            let (name, bound) = match next {
                Self::Holds(_) => ("holds", &[][..]),
                Self::All(_) => ("all", &[][..]),
                Self::Any(_) => ("any", &[][..]),
                Self::ForAll(bound, _) => ("forall", &bound[..]),
                Self::Exists(bound, _) => ("exists", &bound[..]),
            };
            shape += &format!(" {name} {} {}", bound.len(), next.parts().len());
            domains.extend(bound);
            stack.extend(next.parts().iter().rev());
        }
        Fingerprint::new(&shape, &[], &self.constraints(), &domains)
    }

    /// The symbols that no quantifier binds, perhaps with repeats.
    pub(crate) fn free_symbols(&self) -> Vec<Expr> {
        let mut symbols: Vec<Expr> = self.parts().iter().flat_map(Self::free_symbols).collect();
        match self {
            Self::Holds(constraint) => return Expr::symbols(&[constraint.expr]),
            Self::ForAll(bound, _) | Self::Exists(bound, _) => {
                symbols.retain(|&symbol| bound.iter().all(|domain| domain.variable != symbol));
            }
            _ => {}
        }
        symbols
    }

    /// The statements that must all hold, with nested conjunctions opened.
    pub(super) fn into_conjuncts(self) -> Vec<Self> {
        match self {
            Self::All(parts) => parts.into_iter().flat_map(Self::into_conjuncts).collect(),
            _ => vec![self],
        }
    }
}
