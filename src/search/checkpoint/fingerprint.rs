//! A name for a problem, by which a saved search is matched with it.
//!
//! It is part of the format of saved searches, so it must not change: it does not depend on the order
//! in which this program keeps the terms of a sum or the factors of a product.

use crate::algebra::{Constraint, Domain, Expr, Node, Relation};
use crate::arith::Binary;
use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};
use std::fmt;

/// A SHA-256 digest, in hexadecimal.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Fingerprint(String);

impl Fingerprint {
    /// `task` names the solver, and each option that changes what a saved box means.
    pub fn new(task: &str, exprs: &[Expr], constraints: &[Constraint], domains: &[Domain]) -> Self {
        let mut roots = exprs.to_vec();
        roots.extend(constraints.iter().map(|constraint| constraint.expr));
        let ends = |domain: &Domain| [Some(domain.variable), domain.lo, domain.hi];
        roots.extend(domains.iter().flat_map(ends).flatten());
        let digests = digests(&roots);

        let mut lines = vec![task.to_owned()];
        lines.extend(exprs.iter().map(|expr| digests[expr].to_string()));
        lines.extend(constraints.iter().map(|constraint| {
            let sign = match constraint.relation {
                Relation::Equal => "==",
                Relation::AtMost => "<=",
                Relation::Below => "<",
            };
            format!("{} {sign} 0", digests[&constraint.expr])
        }));
        lines.extend(domains.iter().map(|domain| {
            let words = ends(domain).map(|end| end.map_or("inf", |end| &digests[&end].0));
            words.join(" ")
        }));
        Self::of(&lines.join("\n"))
    }

    pub(super) fn of(text: &str) -> Self {
        Self::finish(Sha256::new_with_prefix(text))
    }

    pub(super) fn finish(hasher: Sha256) -> Self {
        let digits = hasher
            .finalize()
            .into_iter()
            .flat_map(|byte| [byte >> 4, byte & 15]);
        Self(
            digits
                .filter_map(|digit| char::from_digit(digit.into(), 16))
                .collect(),
        )
    }

    pub(super) fn read(word: &str) -> Option<Self> {
        (word.len() == 64 && word.bytes().all(|digit| digit.is_ascii_hexdigit()))
            .then(|| Self(word.to_owned()))
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// A digest of each node under `roots`, made of those of its children.
fn digests(roots: &[Expr]) -> FxHashMap<Expr, Fingerprint> {
    let nodes = Expr::postorder(roots);
    // Two uncertain coefficients with equal ends are told apart by the order in which they were made.
    let serial = |expr: &Expr| match expr.node() {
        Node::Uncertain(coefficient) => Some(coefficient.serial),
        _ => None,
    };
    let mut serials: Vec<u64> = nodes.iter().filter_map(serial).collect();
    serials.sort_unstable();
    let mut digests: FxHashMap<Expr, Fingerprint> = FxHashMap::default();
    for expr in nodes {
        let unordered = |mut parts: Vec<String>| {
            parts.sort_unstable();
            parts.join(" ")
        };
        let children = expr
            .node()
            .children()
            .map(|child| digests[&child].0.as_str());
        let text = match expr.node() {
            Node::Rational(value) => format!("number {value}"),
            Node::Pi => "pi".to_owned(),
            Node::Symbol(symbol) => format!("symbol {symbol}"),
            Node::Uncertain(range) => {
                let rank = serials.partition_point(|&other| other < range.serial);
                let [lo, hi] = [&range.lo, &range.hi]
                    .map(|end| end.as_ref().map_or("inf".to_owned(), ToString::to_string));
                format!("uncertain {rank} {lo} {hi}")
            }
            Node::Sum { constant, terms } => {
                let terms = terms
                    .iter()
                    .zip(children)
                    .map(|(term, of)| format!("{}*{of}", term.0));
                format!("sum {constant} {}", unordered(terms.collect()))
            }
            Node::Product(factors) => {
                let powers = factors
                    .iter()
                    .zip(children)
                    .map(|(power, of)| format!("{of}^{}", power.1));
                format!("product {}", unordered(powers.collect()))
            }
            Node::Unary(function, _) => {
                format!("{} {}", function.name(), children.collect::<String>())
            }
            Node::Binary(function @ (Binary::Min | Binary::Max), ..) => {
                format!(
                    "{} {}",
                    function.name(),
                    unordered(children.map(str::to_owned).collect())
                )
            }
            Node::Binary(function, ..) => {
                format!("{} {}", function.name(), children.collect::<String>())
            }
            Node::Select(..) => format!("choice {}", children.collect::<String>()),
        };
        digests.insert(expr, Fingerprint::of(&text));
    }
    digests
}
