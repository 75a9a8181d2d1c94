//! What a problem is stated with: constraints, and domains for the unknowns.

use super::{Expr, Node};
use crate::arith::{Binary, Enclosure};

/// How a constraint's expression compares with zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Relation {
    Equal,
    AtMost,
    Below,
}

/// An equation or inequality. A point at which it is undefined does not satisfy it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Constraint {
    pub(crate) expr: Expr,
    pub(crate) relation: Relation,
}

impl Expr {
    /// The equation `self == other`.
    pub fn equals(self, other: impl Into<Self>) -> Constraint {
        Constraint {
            expr: self - other,
            relation: Relation::Equal,
        }
    }

    /// The inequality `self <= other`.
    pub fn at_most(self, other: impl Into<Self>) -> Constraint {
        Constraint {
            expr: self - other,
            relation: Relation::AtMost,
        }
    }

    /// The inequality `self >= other`.
    pub fn at_least(self, other: impl Into<Self>) -> Constraint {
        other.into().at_most(self)
    }

    /// The inequality `self < other`.
    pub fn below(self, other: impl Into<Self>) -> Constraint {
        Constraint {
            expr: self - other,
            relation: Relation::Below,
        }
    }

    /// The inequality `self > other`.
    pub fn above(self, other: impl Into<Self>) -> Constraint {
        other.into().below(self)
    }
}

impl Relation {
    /// The closure of the set of values that satisfy the relation.
    pub(crate) fn allowed<T: Enclosure>(self, bits: u32) -> T {
        T::from_f64s(
            if self == Self::Equal {
                0.0
            } else {
                f64::NEG_INFINITY
            },
            0.0,
            bits,
        )
    }

    /// `Some(true)` if every number in `value` satisfies the relation, `Some(false)` if none does.
    pub(crate) fn decide<T: Enclosure>(self, value: &T) -> Option<bool> {
        let allowed: T = self.allowed(value.bits());
        if value.intersect(&allowed).is_empty() {
            return Some(false);
        }
        match self {
            Self::Below if value.is_negative() => Some(true),
            Self::Below => value.neg().is_subset(&allowed).then_some(false),
            _ => value.is_subset(&allowed).then_some(true),
        }
    }
}

/// An unknown with the closed interval that it ranges over. The ends are exact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Domain {
    pub(crate) variable: Expr,
    /// An expression without symbols, or `None` for an infinite end.
    pub(crate) lo: Option<Expr>,
    pub(crate) hi: Option<Expr>,
}

impl Domain {
    /// The symbol `variable` in `[lo, hi]`.
    pub fn new(variable: Expr, lo: impl Into<Expr>, hi: impl Into<Expr>) -> Self {
        Self::with_ends(variable, Some(lo.into()), Some(hi.into()))
    }

    /// The symbol `variable` between two ends, of which `None` is infinite.
    pub fn with_ends(variable: Expr, lo: Option<Expr>, hi: Option<Expr>) -> Self {
        Self { variable, lo, hi }
    }

    /// The symbol `variable` over all reals.
    pub fn all_reals(variable: Expr) -> Self {
        Self::with_ends(variable, None, None)
    }

    /// An uncertain coefficient as the domain of itself.
    pub(crate) fn of_coefficient(expr: Expr) -> Option<Self> {
        let Node::Uncertain(range) = expr.node() else {
            return None;
        };
        let [lo, hi] = [&range.lo, &range.hi].map(|end| end.as_ref().map(Expr::rational));
        Some(Self::with_ends(expr, lo, hi))
    }

    /// The same for every uncertain coefficient in `exprs`.
    pub(crate) fn of_coefficients(exprs: &[Expr]) -> Vec<Self> {
        let nodes = Expr::postorder_where(exprs, Expr::has_uncertainty);
        nodes.into_iter().filter_map(Self::of_coefficient).collect()
    }

    /// An interval that holds the domain.
    pub(crate) fn outer<T: Enclosure>(&self, bits: u32) -> T {
        self.between(bits, |lo: T| lo, |hi| hi)
    }

    /// An interval inside the domain, perhaps empty.
    pub(crate) fn inner<T: Enclosure>(&self, bits: u32) -> T {
        self.between(bits, |lo: T| lo.upper(), |hi| hi.lower())
    }

    fn between<T: Enclosure>(&self, bits: u32, start: impl Fn(T) -> T, end: impl Fn(T) -> T) -> T {
        // The maximum with an unknown real reaches up to infinity, and rounds nothing.
        let all = T::entire(bits);
        let above = self.lo.map_or_else(
            || all.clone(),
            |lo| start(lo.value(bits)).binary(Binary::Max, &all),
        );
        let below = self.hi.map_or_else(
            || all.clone(),
            |hi| end(hi.value(bits)).binary(Binary::Min, &all),
        );
        above.intersect(&below)
    }

    /// `exprs` with each parameter whose range is a point put in, and the ranges of the constants
    /// that are left: parameters and uncertain coefficients. The error is a symbol that is neither
    /// among `variables` nor a parameter.
    pub(crate) fn of_constants(
        exprs: &[Expr],
        variables: &[Expr],
        parameters: &[Self],
    ) -> Result<(Vec<Expr>, Vec<Self>), Expr> {
        let points = parameters.iter().filter(|domain| domain.lo == domain.hi);
        let points: Vec<_> = points
            .filter_map(|domain| Some((domain.variable, domain.lo?)))
            .collect();
        let exprs = Expr::rewritten(exprs, &points);
        let mut domains = Vec::new();
        for leaf in Expr::postorder(&exprs) {
            if leaf.as_symbol().is_some() && !variables.contains(&leaf) {
                let domain = parameters.iter().find(|domain| domain.variable == leaf);
                domains.push(*domain.ok_or(leaf)?);
            }
            domains.extend(Self::of_coefficient(leaf));
        }
        Ok((exprs, domains))
    }

    /// `domains`, followed by all reals for each other symbol of `exprs`, sorted by name.
    pub(crate) fn completed(domains: &[Self], exprs: &[Expr]) -> Vec<Self> {
        let given: rustc_hash::FxHashSet<Expr> =
            domains.iter().map(|domain| domain.variable).collect();
        let free = Expr::symbols(exprs)
            .into_iter()
            .filter(|symbol| !given.contains(symbol));
        domains
            .iter()
            .copied()
            .chain(free.map(Self::all_reals))
            .collect()
    }
}
