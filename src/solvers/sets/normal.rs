//! Rewriting a predicate so that its quantifiers are as few and as narrow as can be.
//!
//! Two theorems of modal interval analysis do most of it. A continuous function has a zero on a box
//! exactly if it is at most zero somewhere and at least zero somewhere. And a function that is affine
//! in the quantified variables has its extremes at their ends: for a polynomial with interval
//! coefficients, that gives the two bounding polynomials of each orthant.

use super::Predicate;
use crate::algebra::{Constraint, Domain, Effort, Expr, Node, Relation, horner};
use crate::arith::{Binary, DOUBLE_BITS, Enclosure, Interval, Regularity};
use crate::budget::Budget;
use crate::forms::{Expansion, Tape};
use rug::Rational;
use rustc_hash::{FxHashMap, FxHashSet};

/// Multiplying a polynomial out may take about this many nanoseconds.
const HORNER_WORK: u64 = 10_000_000;

/// The same statement on `domains`, without uncertain coefficients, and with a symbol of its own for
/// each quantified variable.
pub(super) fn normalized(predicate: &Predicate, domains: &[Domain]) -> Predicate {
    let ranges = domains
        .iter()
        .map(|d| (d.variable, d.outer(DOUBLE_BITS)))
        .collect();
    Normalizer { ranges }.rewrite(predicate, &[])
}

struct Normalizer {
    /// The range of every variable, free or bound.
    ranges: FxHashMap<Expr, Interval>,
}

impl Normalizer {
    /// `renamed` pairs each variable that is bound further out with its new symbol.
    fn rewrite(&mut self, predicate: &Predicate, renamed: &[(Expr, Expr)]) -> Predicate {
        use Predicate::*;
        let mut renamed = renamed.to_vec();
        let (mut bound, mut body) = (Vec::new(), predicate);
        while let (ForAll(..), ForAll(domains, inner)) | (Exists(..), Exists(domains, inner)) =
            (predicate, body)
        {
            bound.extend(self.bind(domains, &mut renamed));
            body = match &**inner {
                All(parts) if parts.len() == 1 => &parts[0],
                inner => inner,
            };
        }
        match predicate {
            ForAll(..) => {
                let body = self.rewrite(body, &renamed);
                self.for_all(&bound, body)
            }
            Exists(..) => {
                let body = self.rewrite(body, &renamed);
                self.exists(&bound, body)
            }
            Any(parts) => Any(parts
                .iter()
                .map(|part| self.rewrite(part, &renamed))
                .collect()),
            All(parts) => {
                let bound = self.bind(&unbound_coefficients(parts, 2, &renamed), &mut renamed);
                let body = All(parts
                    .iter()
                    .map(|part| self.rewrite(part, &renamed))
                    .collect());
                self.exists(&bound, body)
            }
            Holds(Constraint { expr, relation }) => {
                let own = unbound_coefficients(std::slice::from_ref(predicate), 1, &renamed);
                let bound = self.bind(&own, &mut renamed);
                let (expr, relation) = (self.tamed(expr.at(&renamed), &renamed), *relation);
                self.exists(&bound, Holds(Constraint { expr, relation }))
            }
        }
    }

    /// `expr` in Horner's form in each unbounded quantified variable for which it evaluates, far out,
    /// to infinity minus infinity.
    fn tamed(&self, expr: Expr, renamed: &[(Expr, Expr)]) -> Expr {
        let is_wild = |&variable: &Expr| {
            let rays = [1.0, -1.0].map(|way| Interval::new(1e100, f64::INFINITY).scale(way));
            rays.iter()
                .map(|ray| ray.intersect(&self.ranges[&variable]))
                .any(|far| {
                    let range = |symbol| {
                        if symbol == variable {
                            far
                        } else {
                            self.ranges[&symbol]
                        }
                    };
                    !far.is_empty() && expr.evaluate(DOUBLE_BITS, range) == Interval::ENTIRE
                })
        };
        let wild: Vec<Expr> = renamed.iter().map(|pair| pair.1).filter(is_wild).collect();
        let effort = Effort::new(&Budget::default()).capped(HORNER_WORK);
        if wild.is_empty() {
            expr
        } else {
            horner(expr, &wild, &effort).unwrap_or(expr)
        }
    }

    fn bind(&mut self, domains: &[Domain], renamed: &mut Vec<(Expr, Expr)>) -> Vec<Domain> {
        let fresh = |domain: &Domain| {
            // No name in a script or a model has a space.
            let variable = Expr::indexed("bound variable", &[self.ranges.len() as i64]);
            self.ranges.insert(variable, domain.outer(DOUBLE_BITS));
            renamed.retain(|pair| pair.0 != domain.variable);
            renamed.push((domain.variable, variable));
            Domain {
                variable,
                ..*domain
            }
        };
        domains.iter().map(fresh).collect()
    }

    fn for_all(&self, bound: &[Domain], body: Predicate) -> Predicate {
        let one = |part: Predicate| match (occurring(bound, &part), part) {
            (bound, part) if bound.is_empty() => part,
            (
                bound,
                Predicate::Holds(Constraint {
                    expr,
                    relation: Relation::Equal,
                }),
            ) => self.for_all(
                &bound,
                [expr.at_most(0), expr.at_least(0)].into_iter().collect(),
            ),
            (bound, Predicate::Holds(inequality)) if is_affine(inequality.expr, &bound) => {
                self.at_extreme(inequality, &bound, Binary::Max)
            }
            (bound, part) => Predicate::ForAll(bound, part.into()),
        };
        Predicate::All(body.into_conjuncts().into_iter().map(one).collect())
    }

    fn exists(&self, bound: &[Domain], body: Predicate) -> Predicate {
        if bound.is_empty() {
            return body;
        }
        // The conjuncts, grouped by the quantified variables that link them.
        let mut groups: Vec<(Vec<Domain>, Vec<Predicate>)> = Vec::new();
        for part in body.into_conjuncts() {
            let (mut variables, mut parts) = (occurring(bound, &part), vec![part]);
            while let Some(k) = groups
                .iter()
                .position(|g| g.0.iter().any(|d| variables.contains(d)))
            {
                let (mut others, other_parts) = groups.remove(k);
                others.retain(|domain| !variables.contains(domain));
                variables.extend(others);
                parts.extend(other_parts);
            }
            groups.push((variables, parts));
        }
        let linked = groups
            .into_iter()
            .map(|(bound, parts)| self.exists_linked(bound, parts));
        Predicate::All(linked.collect())
    }

    fn exists_linked(&self, bound: Vec<Domain>, mut parts: Vec<Predicate>) -> Predicate {
        match &mut parts[..] {
            _ if bound.is_empty() => return Predicate::All(parts),
            [Predicate::Any(cases)] => {
                return Predicate::Any(
                    cases
                        .drain(..)
                        .map(|case| self.exists(&bound, case))
                        .collect(),
                );
            }
            [Predicate::Holds(only)]
                if only.relation != Relation::Equal && is_affine(only.expr, &bound) =>
            {
                return self.at_extreme(*only, &bound, Binary::Min);
            }
            _ => {}
        }
        match band(&parts, &bound) {
            Some(sides)
                if is_affine(sides[0].expr, &bound) || self.is_continuous(sides[0].expr) =>
            {
                Predicate::All(
                    sides
                        .map(|side| self.exists(&bound, Predicate::Holds(side)))
                        .into(),
                )
            }
            _ => Predicate::Exists(bound, Predicate::All(parts).into()),
        }
    }

    fn is_continuous(&self, expr: Expr) -> bool {
        let symbols = Expr::symbols(&[expr]);
        let region: Vec<Interval> = symbols.iter().map(|symbol| self.ranges[symbol]).collect();
        let tape = Tape::compile(&[expr], &symbols, DOUBLE_BITS);
        Expansion::new(&tape).evaluate(&region) >= Regularity::Continuous
    }

    /// An affine `inequality` where it is least (`extreme` is `Min`) or greatest over `bound`.
    fn at_extreme(&self, inequality: Constraint, bound: &[Domain], extreme: Binary) -> Predicate {
        let origin: Vec<(Expr, Expr)> = bound.iter().map(|d| (d.variable, 0.into())).collect();
        let terms = bound.iter().filter_map(|domain| {
            let factor = inequality.expr.diff(domain.variable);
            let (lo, hi) = (domain.lo? * factor, domain.hi? * factor);
            let sign = factor.evaluate(DOUBLE_BITS, |symbol| self.ranges[&symbol]);
            Some(
                match (sign.is_nonnegative(), (-sign).is_nonnegative(), extreme) {
                    (true, _, Binary::Min) | (_, true, Binary::Max) => lo,
                    (true, ..) | (_, true, _) => hi,
                    _ => lo.apply_binary(extreme, hi),
                },
            )
        });
        let expr = Expr::sum(terms.chain([inequality.expr.at(&origin)]));
        Predicate::Holds(Constraint { expr, ..inequality })
    }
}

/// The uncertain coefficients that stand in at least `count` of `parts`, and are not yet bound.
fn unbound_coefficients(
    parts: &[Predicate],
    count: usize,
    renamed: &[(Expr, Expr)],
) -> Vec<Domain> {
    let mut uses: FxHashMap<Expr, usize> = FxHashMap::default();
    let mut found: Vec<Domain> = parts
        .iter()
        .flat_map(|part| Domain::of_coefficients(&part.exprs()))
        .collect();
    found.retain(|domain| {
        let uses = uses.entry(domain.variable).or_default();
        *uses += 1;
        *uses == count && renamed.iter().all(|pair| pair.0 != domain.variable)
    });
    found
}

fn occurring(bound: &[Domain], predicate: &Predicate) -> Vec<Domain> {
    let symbols: FxHashSet<Expr> = Expr::symbols(&predicate.exprs()).into_iter().collect();
    bound
        .iter()
        .filter(|d| symbols.contains(&d.variable))
        .copied()
        .collect()
}

/// If `parts` say just that one function of `bound` lies between two others that are free of it:
/// the two inequalities, and that the ends are in order.
pub(super) fn band(parts: &[Predicate], bound: &[Domain]) -> Option<[Constraint; 3]> {
    let (below, above) = match *parts {
        [Predicate::Holds(equation)] if equation.relation == Relation::Equal => {
            (equation.expr, -equation.expr)
        }
        [Predicate::Holds(a), Predicate::Holds(b)]
            if [a.relation, b.relation] == [Relation::AtMost; 2] =>
        {
            (a.expr, b.expr)
        }
        _ => return None,
    };
    let mut overlap = Expr::sum([below, above]);
    // The two inequalities still carry the conditions that zero terms stand for.
    if let Node::Sum { constant, terms } = overlap.node() {
        let terms = terms.iter().filter(|term| !term.0.is_zero()).cloned();
        overlap = Expr::linear(Rational::from(constant), terms);
    }
    let sides = [below, above, overlap].map(|expr| expr.at_most(0));
    let conditions_agree = below.is_total() && above.is_total()
        || parts.len() == 1
        || undefined_parts(below) == undefined_parts(above);
    (conditions_agree && occurring(bound, &Predicate::Holds(sides[2])).is_empty()).then_some(sides)
}

/// The terms of `expr` that may be undefined.
fn undefined_parts(expr: Expr) -> Vec<Expr> {
    let opened = Expr::sum([expr]);
    let terms: Vec<Expr> = match opened.node() {
        Node::Sum { terms, .. } => terms.iter().map(|term| term.1).collect(),
        _ => vec![opened],
    };
    terms.into_iter().filter(|term| !term.is_total()).collect()
}

/// Whether `expr` is of degree at most one in the variables of `bound`, which all have finite ends.
fn is_affine(expr: Expr, bound: &[Domain]) -> bool {
    let mut degrees: FxHashMap<Expr, u32> = bound.iter().map(|d| (d.variable, 1)).collect();
    for node in Expr::postorder_where(&[expr], Expr::has_symbols) {
        let of = |child: Expr| degrees.get(&child).copied().unwrap_or(0);
        let degree = match node.node() {
            Node::Symbol(_) => of(node),
            Node::Sum { terms, .. } => terms.iter().map(|term| of(term.1)).max().unwrap_or(0),
            Node::Product(factors) => factors
                .iter()
                .map(|&(base, n)| of(base) * if n == 1 { 1 } else { 2 })
                .sum(),
            other => 2 * other.children().map(of).sum::<u32>(),
        };
        if degree > 1 {
            return false;
        }
        degrees.insert(node, degree);
    }
    bound
        .iter()
        .all(|domain| domain.lo.is_some() && domain.hi.is_some())
}
