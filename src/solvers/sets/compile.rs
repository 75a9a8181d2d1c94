//! A predicate compiled to a tree of contractors.
//!
//! All nodes work on one kind of box: the free variables first, then every quantified one.

use super::Predicate;
use super::atom::Atom;
use super::normal::{band, normalized};
use crate::algebra::{Domain, Expr, Relation};
use crate::arith::{DOUBLE_BITS, Interval};
use crate::forms::Tape;
use crate::solvers::narrow::Compiled;
use rustc_hash::FxHashMap;

pub(crate) enum Node {
    /// An index into [`Tree::atoms`].
    Atom(usize),
    All(Vec<Node>),
    Any(Vec<Node>),
    Quantified(Box<Quantified>),
    /// The first node where the output of the tape with this index is continuous, else the second.
    IfContinuous(usize, Box<[Node; 2]>),
}

/// A search for values of some variables at which the body is `seek`: true for "exists", and false
/// for "for all", which holds where the search fails.
pub(crate) struct Quantified {
    pub seek: bool,
    pub bound: Vec<usize>,
    /// The other variables that the body reads.
    pub free: Vec<usize>,
    pub body: Node,
    /// The tape of the body's constraints, if all are inequalities.
    pub inequalities: Option<usize>,
    /// The tape of the body's equations, and the rest of the body, if it is such a conjunction.
    pub equations: Option<(usize, Node)>,
}

pub(crate) struct Tree {
    pub root: Node,
    pub atoms: Vec<Atom>,
    /// Tapes over all the variables.
    pub tapes: Vec<Tape<Interval>>,
    /// For every variable, an interval around its domain and one inside it.
    pub outer: Vec<Interval>,
    pub inner: Vec<Interval>,
    /// Whether the predicate depends on each free variable.
    pub is_used: Vec<bool>,
    /// A Newton operator for equations that the predicate implies.
    pub newton: Option<Compiled<Interval>>,
}

impl Tree {
    /// `domains` covers every free symbol of `predicate`.
    pub fn new(predicate: &Predicate, domains: &[Domain]) -> Self {
        let predicate = normalized(predicate, domains);
        let mut all = domains.to_vec();
        collect_bound(&predicate, &mut all);
        let variables: Vec<Expr> = all.iter().map(|domain| domain.variable).collect();
        let mut builder = Builder {
            places: variables.iter().copied().zip(0..).collect(),
            variables,
            atoms: Vec::new(),
            tapes: Vec::new(),
        };
        let mut is_used = vec![false; domains.len()];
        builder
            .free_places(&predicate)
            .into_iter()
            .for_each(|place| is_used[place] = true);
        Self {
            root: builder.node(&predicate),
            atoms: builder.atoms,
            tapes: builder.tapes,
            outer: all.iter().map(|domain| domain.outer(DOUBLE_BITS)).collect(),
            inner: all.iter().map(|domain| domain.inner(DOUBLE_BITS)).collect(),
            is_used,
            newton: None,
        }
    }

    /// The box around the domains of the free variables.
    pub fn domain(&self) -> &[Interval] {
        &self.outer[..self.is_used.len()]
    }
}

fn collect_bound(predicate: &Predicate, all: &mut Vec<Domain>) {
    if let Predicate::ForAll(bound, _) | Predicate::Exists(bound, _) = predicate {
        for domain in bound {
            if !all.contains(domain) {
                all.push(*domain);
            }
        }
    }
    predicate
        .parts()
        .iter()
        .for_each(|part| collect_bound(part, all));
}

struct Builder {
    variables: Vec<Expr>,
    places: FxHashMap<Expr, usize>,
    atoms: Vec<Atom>,
    tapes: Vec<Tape<Interval>>,
}

impl Builder {
    fn node(&mut self, predicate: &Predicate) -> Node {
        match predicate {
            Predicate::Holds(constraint) => {
                self.atoms
                    .push(Atom::new(*constraint, |symbol| self.places[&symbol]));
                Node::Atom(self.atoms.len() - 1)
            }
            Predicate::All(_) => self.conjunction(&predicate.clone().into_conjuncts()),
            Predicate::Any(parts) => Node::Any(parts.iter().map(|part| self.node(part)).collect()),
            Predicate::ForAll(bound, body) => self.quantified(false, bound, body),
            Predicate::Exists(bound, body) => {
                let general = self.quantified(true, bound, body);
                let Some(sides) = band(body.parts(), bound) else {
                    return general;
                };
                let apart = sides.map(|side| self.quantified(true, bound, &Predicate::Holds(side)));
                Node::IfContinuous(
                    self.tape(&[sides[0].expr]),
                    [Node::All(apart.into()), general].into(),
                )
            }
        }
    }

    fn conjunction(&mut self, parts: &[Predicate]) -> Node {
        match parts {
            [only] => self.node(only),
            _ => Node::All(parts.iter().map(|part| self.node(part)).collect()),
        }
    }

    fn tape(&mut self, exprs: &[Expr]) -> usize {
        self.tapes
            .push(Tape::compile(exprs, &self.variables, DOUBLE_BITS));
        self.tapes.len() - 1
    }

    fn free_places(&self, predicate: &Predicate) -> Vec<usize> {
        let mut places: Vec<usize> = predicate
            .free_symbols()
            .iter()
            .map(|s| self.places[s])
            .collect();
        places.sort_unstable();
        places.dedup();
        places
    }

    fn quantified(&mut self, seek: bool, bound: &[Domain], body: &Predicate) -> Node {
        let bound: Vec<usize> = bound.iter().map(|d| self.places[&d.variable]).collect();
        let mut free = self.free_places(body);
        free.retain(|place| !bound.contains(place));
        let has_equations = body
            .constraints()
            .iter()
            .any(|c| c.relation == Relation::Equal);
        let is_equation =
            |part: &Predicate| matches!(part, Predicate::Holds(c) if c.relation == Relation::Equal);
        let (equations, rest): (Vec<_>, Vec<_>) = body
            .clone()
            .into_conjuncts()
            .into_iter()
            .partition(is_equation);
        let is_solvable = seek && (1..=bound.len()).contains(&equations.len());
        Node::Quantified(Box::new(Quantified {
            seek,
            bound,
            free,
            body: self.node(body),
            inequalities: (!has_equations).then(|| self.tape(&body.exprs())),
            equations: is_solvable.then(|| {
                (
                    self.tape(&Predicate::All(equations).exprs()),
                    self.conjunction(&rest),
                )
            }),
        }))
    }
}
