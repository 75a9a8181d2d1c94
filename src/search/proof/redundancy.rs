//! Equations that follow from the given ones, and propagate better.
//!
//! Each is an exact linear combination of equations, read as linear in their terms, so every
//! solution satisfies it. Combinations are chosen to cancel as many terms as they can.

use crate::algebra::{Constraint, Expr, Node, Relation};
use rug::Rational;
use rustc_hash::FxHashMap;

/// The terms that the search for combinations may compare.
const MAX_WORK: usize = 400_000;
/// A combination is kept if it weighs at most this share of the equation that it came from.
const WORTHWHILE: f64 = 0.75;

#[derive(Clone)]
struct LinearForm {
    constant: Rational,
    /// Ascending by term, each with its coefficient and that as a float.
    terms: Vec<(Expr, Rational, f64)>,
}

/// Sparser equations that hold wherever `constraints` do.
pub(super) fn implied_equations(constraints: &[Constraint]) -> Vec<Constraint> {
    let equations = constraints
        .iter()
        .filter(|constraint| constraint.relation == Relation::Equal);
    let mut rows: Vec<LinearForm> = equations
        .map(|constraint| LinearForm::new(constraint.expr))
        .collect();
    let weights: Vec<usize> = rows.iter().map(LinearForm::weight).collect();
    let mut work = 0;
    while sparsify(&mut rows, &mut work) {}
    let is_worthwhile =
        |(row, weight): &(LinearForm, usize)| row.weight() as f64 <= WORTHWHILE * *weight as f64;
    let equation = |(row, _): (LinearForm, usize)| {
        Expr::linear(
            row.constant,
            row.terms
                .into_iter()
                .map(|(term, factor, _)| (factor, term)),
        )
        .equals(0)
    };
    rows.into_iter()
        .zip(weights)
        .filter(is_worthwhile)
        .map(equation)
        .collect()
}

/// One pass that lightens each row by multiples of others. Says whether any changed.
fn sparsify(rows: &mut [LinearForm], work: &mut usize) -> bool {
    let mut rows_with: FxHashMap<Expr, Vec<usize>> = FxHashMap::default();
    for (index, row) in rows.iter().enumerate() {
        row.terms
            .iter()
            .for_each(|term| rows_with.entry(term.0).or_default().push(index));
    }
    let mut changed = false;
    for index in 0..rows.len() {
        let mut others: Vec<usize> = rows[index]
            .terms
            .iter()
            .filter_map(|term| rows_with.get(&term.0))
            .flatten()
            .copied()
            .collect();
        *work += others.len() / 4;
        others.sort_unstable();
        others.dedup();
        // Later rows first: neighbours in a family differ least, and differences then form a chain.
        let first_later = others.partition_point(|&other| other <= index);
        others.rotate_left(first_later);
        others.retain(|&other| other != index);
        let mut best = None;
        for other in others {
            *work += rows[index].terms.len() + rows[other].terms.len();
            if *work > MAX_WORK {
                return false;
            }
            if let Some((saving, term)) = rows[index].best_cancellation(&rows[other])
                && best.is_none_or(|(most, _, _)| saving > most)
            {
                best = Some((saving, other, term));
            }
        }
        let lighter = best.map(|(_, other, term)| rows[index].without(term, &rows[other]));
        if let Some(lighter) = lighter.filter(|lighter| lighter.weight() < rows[index].weight()) {
            (rows[index], changed) = (lighter, true);
        }
    }
    changed
}

/// Nonlinear terms hinder propagation more than variables do.
fn weight(term: Expr) -> usize {
    if term.as_symbol().is_some() { 1 } else { 2 }
}

impl LinearForm {
    fn new(expr: Expr) -> Self {
        match Expr::sum([expr]).node() {
            Node::Sum { constant, terms } => {
                Self::from_parts(constant.clone(), terms.iter().cloned())
            }
            _ => Self::from_parts(Rational::new(), [(1.into(), expr)]),
        }
    }

    fn from_parts(constant: Rational, terms: impl IntoIterator<Item = (Rational, Expr)>) -> Self {
        let nonzero = terms.into_iter().filter(|term| !term.0.is_zero());
        Self {
            constant,
            terms: nonzero
                .map(|(factor, term)| (term, factor.to_f64(), factor))
                .map(|(term, rough, factor)| (term, factor, rough))
                .collect(),
        }
    }

    fn weight(&self) -> usize {
        self.terms.iter().map(|term| weight(term.0)).sum()
    }

    fn find(&self, term: Expr) -> Option<&(Expr, Rational, f64)> {
        self.terms
            .binary_search_by_key(&term, |entry| entry.0)
            .ok()
            .map(|index| &self.terms[index])
    }

    /// The term whose elimination by `other` seems to save most weight, with that saving.
    fn best_cancellation(&self, other: &Self) -> Option<(usize, Expr)> {
        let (mut ratios, mut added) = (Vec::new(), 0);
        for &(term, _, theirs) in &other.terms {
            match self.find(term) {
                Some(own) => ratios.push((own.2 / theirs, term)),
                None => added += weight(term),
            }
        }
        ratios.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let groups = ratios.chunk_by(|a, b| (a.0 - b.0).abs() <= 1e-13 * a.0.abs());
        let (cancelled, term) = groups
            .map(|group| {
                (
                    group.iter().map(|entry| weight(entry.1)).sum::<usize>(),
                    group[0].1,
                )
            })
            .max()?;
        (cancelled > added).then(|| (cancelled - added, term))
    }

    /// This row less the multiple of `other` that cancels `term`, which both have.
    fn without(&self, term: Expr, other: &Self) -> Self {
        let factor = self
            .find(term)
            .zip(other.find(term))
            .map_or_else(Rational::new, |(own, theirs)| {
                Rational::from(&own.1 / &theirs.1)
            });
        let mut terms: std::collections::BTreeMap<Expr, Rational> = self
            .terms
            .iter()
            .map(|entry| (entry.0, entry.1.clone()))
            .collect();
        for (term, theirs, _) in &other.terms {
            *terms.entry(*term).or_default() -= Rational::from(&factor * theirs);
        }
        Self::from_parts(
            &self.constant - factor * &other.constant,
            terms.into_iter().map(|(term, factor)| (factor, term)),
        )
    }
}
