//! `expand` and `horner`. Both keep the domain of definition.

use super::{Polynomial, Ring};
use crate::algebra::{Effort, Expr, Halt, Node};
use crate::arith::Binary;
use rug::Rational;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::hash_map::Entry;

/// The work of making an expression's term.
const TERM_WORK: usize = 1000;
const MAX_NESTING: usize = 500;

/// Applies `rewrite` to each argument of a function in `root`, innermost first, and then to `root`.
/// With `divisors`, it is applied to each divisor as well.
pub(crate) fn rewrite_arithmetic(
    root: Expr,
    divisors: bool,
    rewrite: &mut dyn FnMut(Expr) -> Result<Expr, Halt>,
) -> Result<Expr, Halt> {
    let mut inside: FxHashMap<Expr, Expr> = FxHashMap::default();
    let mut whole: FxHashMap<Expr, Expr> = FxHashMap::default();
    for expr in Expr::postorder(&[root]) {
        let arguments: Vec<Expr> = match expr.node() {
            Node::Sum { .. } => Vec::new(),
            Node::Product(factors) => {
                let below = factors.iter().filter(|factor| divisors && factor.1 < 0);
                below.map(|factor| factor.0).collect()
            }
            node => node.children().collect(),
        };
        for &argument in &arguments {
            if let Entry::Vacant(entry) = whole.entry(argument) {
                entry.insert(rewrite(inside[&argument])?);
            }
        }
        // An exponent that became a whole number would let in bases that are not positive.
        if let Node::Binary(Binary::Pow, base, exponent) = *expr.node()
            && base.range().lo() <= 0.0
            && whole[&exponent].as_whole().is_some()
        {
            inside.insert(expr, whole[&base].pow(exponent));
            continue;
        }
        let rebuilt = expr.map_children(|child| {
            let done = arguments.contains(&child);
            (if done { &whole } else { &inside })[&child]
        });
        inside.insert(expr, rebuilt);
    }
    rewrite(inside[&root])
}

/// `expr` with products and powers of sums multiplied out, in divisors and arguments too.
pub(crate) fn expand(expr: Expr, effort: &Effort) -> Result<Expr, Halt> {
    rewrite_arithmetic(expr, true, &mut |part| {
        let mut ring = Ring::default();
        let polynomial = ring.polynomials(&[part], effort)?.remove(0);
        effort.spend(polynomial.terms().len() * TERM_WORK)?;
        Ok(with_conditions(cancelled_sum(&polynomial, &ring), &ring))
    })
}

/// `expr` in Horner's form in the first of `variables`, with its coefficients in Horner's form in
/// the next, and so on. Whatever is no power of a variable counts as a coefficient.
pub(crate) fn horner(expr: Expr, variables: &[Expr], effort: &Effort) -> Result<Expr, Halt> {
    let mut ring = Ring::new(variables);
    let count = ring.atoms().len();
    let polynomial = ring.polynomials(&[expr], effort)?.remove(0);
    effort.spend(polynomial.terms().len() * TERM_WORK)?;
    if polynomial
        .monomials()
        .any(|m| m.powers().count() > MAX_NESTING)
    {
        return Err(Halt::TooLarge(
            "a term of Horner's form may have 500 variables",
        ));
    }
    Ok(with_conditions(nest(polynomial, count, &ring), &ring))
}

/// Nests the variables below `count`. The part free of a variable is a loop, not a recursion, so
/// the depth is at most the number of variables in one term.
fn nest(mut polynomial: Polynomial, count: usize, ring: &Ring) -> Expr {
    let mut parts = Vec::new();
    let first_variable = |p: &Polynomial| Some(p.monomials().next()?.powers().next()?.0);
    while let Some(variable) = first_variable(&polynomial)
        && variable < count
    {
        let mut coefficients = polynomial.coefficients_in(variable);
        let mut above = polynomial.degree_in(variable);
        polynomial = coefficients.remove(&0).unwrap_or_default();
        let power = |n: u32| ring.atoms()[variable].powi(n as i32);
        let mut nested = Expr::from(0);
        for (exponent, coefficient) in coefficients.into_iter().rev() {
            nested = nested * power(above - exponent) + nest(coefficient, count, ring);
            above = exponent;
        }
        parts.push(nested * power(above));
    }
    parts.push(cancelled_sum(&polynomial, ring));
    Expr::sum(parts)
}

/// Like [`Ring::expr`], but `x^3 * (1/x)` becomes `x^2`, which forgets the pole.
fn cancelled_sum(polynomial: &Polynomial, ring: &Ring) -> Expr {
    let terms = polynomial.terms().iter().map(|(monomial, coefficient)| {
        let mut net: FxHashMap<Expr, i32> = FxHashMap::default();
        for (variable, exponent) in monomial.powers() {
            let atom = ring.atoms()[variable];
            let (base, sign) = divisor_of(atom).map_or((atom, 1), |base| (base, -1));
            *net.entry(base).or_default() += sign * exponent as i32;
        }
        let powers = net.into_iter().filter(|power| power.1 != 0);
        (coefficient.clone(), Expr::power_product(powers))
    });
    Expr::linear(Rational::new(), terms)
}

fn divisor_of(atom: Expr) -> Option<Expr> {
    match atom.node() {
        Node::Product(factors) if matches!(**factors, [(_, -1)]) => Some(factors[0].0),
        _ => None,
    }
}

/// `expr`, undefined wherever an atom of `ring` is.
fn with_conditions(expr: Expr, ring: &Ring) -> Expr {
    expr.where_all_defined(ring.atoms().iter().copied())
}

impl Expr {
    /// `self` with a term of coefficient zero for each of `conditions` that it does not yet imply.
    pub(crate) fn where_all_defined(self, conditions: impl IntoIterator<Item = Self>) -> Self {
        let mut missing: Vec<Self> = conditions.into_iter().filter(|c| !c.is_total()).collect();
        if missing.is_empty() {
            return self;
        }
        let (mut implied, mut stack) = (FxHashSet::default(), vec![self]);
        let wanted: FxHashSet<Self> = missing.iter().copied().collect();
        while let Some(expr) = stack.pop() {
            if expr.is_total() || !implied.insert(expr) {
                continue;
            }
            match expr.node() {
                Node::Product(factors) => {
                    let below = factors.iter().filter(|factor| factor.1 < 0);
                    stack.extend(below.map(|factor| factor.0.powi(-1)));
                    stack.extend(expr.node().children());
                }
                // A branch need not be defined where it is not taken.
                Node::Select(test, ..) => stack.push(*test),
                Node::Unary(..) | Node::Binary(..) if wanted.contains(&expr) => {}
                node => stack.extend(node.children()),
            }
        }
        missing.retain(|condition| !implied.contains(condition));
        missing.into_iter().fold(self, Self::where_defined)
    }
}
