//! Function values written through as few others as possible, so that identities become algebra.

use crate::algebra::{Effort, Expr, Halt, Monomial, Node, Polynomial, Ring};
use crate::arith::{Binary, Enclosure, Unary};
use rug::Rational;
use rustc_hash::{FxHashMap, FxHashSet};

/// The highest multiple of an angle, an exponent or a root that is taken apart.
const MAX_MULTIPLE: u32 = 64;
const MAX_SUMMANDS: usize = 6;
/// Numbers under a logarithm or a root are split into the primes below this, and a rest.
const TRIAL_DIVISORS: u32 = 1000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Family {
    Circular,
    Exponential,
    Root,
}

#[derive(Default)]
struct Generators {
    /// The greatest number of which all multiples of an expression in a family are whole multiples.
    units: FxHashMap<(Family, Expr), Rational>,
    /// Positive wherever the whole expression is defined.
    positive: FxHashSet<Expr>,
}

/// The sums and products from `root` down, and the atoms below them, operands first.
pub(super) fn arithmetic_nodes(root: Expr) -> Vec<Expr> {
    let (mut open, mut todo) = (FxHashSet::default(), vec![root]);
    while let Some(expr) = todo.pop() {
        if open.insert(expr) && matches!(expr.node(), Node::Sum { .. } | Node::Product(_)) {
            todo.extend(expr.node().children());
        }
    }
    Expr::postorder_where(&[root], |expr| open.contains(&expr))
}

/// Builds the sums and products of `root` anew, with `image` applied to each and to each atom.
pub(super) fn map_arithmetic(root: Expr, image: impl Fn(Expr, Expr) -> Expr) -> Expr {
    let mut new: FxHashMap<Expr, Expr> = FxHashMap::default();
    for expr in arithmetic_nodes(root) {
        let rebuilt = match expr.node() {
            Node::Sum { .. } | Node::Product(_) => expr.map_children(|child| new[&child]),
            _ => expr,
        };
        new.insert(expr, image(expr, rebuilt));
    }
    new[&root]
}

/// Equal to `expr` wherever that is defined.
pub(super) fn rewritten(expr: Expr) -> Expr {
    let mut generators = Generators::default();
    arithmetic_nodes(expr)
        .into_iter()
        .for_each(|node| generators.note(node));
    map_arithmetic(expr, |old, rebuilt| {
        generators.image(old).unwrap_or(rebuilt)
    })
}

/// The multiples that `expr` is the sum of, without mere conditions. The constant is a multiple of 1.
pub(super) fn summands(expr: Expr) -> Vec<(Rational, Expr)> {
    let mut all = match expr.node() {
        Node::Rational(value) => vec![(value.clone(), 1.into())],
        Node::Sum { constant, terms } => terms
            .iter()
            .cloned()
            .chain([(constant.clone(), 1.into())])
            .collect(),
        _ => vec![(1.into(), expr)],
    };
    all.retain(|summand| !summand.0.is_zero());
    all
}

/// The base and the exponent of a power with a rational exponent.
pub(super) fn as_root(expr: Expr) -> Option<(Expr, Rational)> {
    match expr.node() {
        Node::Unary(Unary::Sqrt, base) => Some((*base, (1, 2).into())),
        Node::Binary(Binary::Pow, base, exponent) => Some((*base, exponent.as_rational()?.clone())),
        _ => None,
    }
}

fn prime_powers(value: &Rational) -> Vec<(Expr, i32)> {
    let mut powers = Vec::new();
    for (part, sign) in [(value.numer(), 1), (value.denom(), -1)] {
        let mut rest = part.clone();
        for divisor in 2..TRIAL_DIVISORS {
            if rest.is_divisible_u(divisor) {
                let count = rest.remove_factor_mut(&divisor.into());
                powers.push((Expr::rational(divisor), sign * count as i32));
            }
        }
        powers.extend((rest != 1).then(|| (Expr::rational(rest), sign)));
    }
    powers
}

impl Generators {
    fn note(&mut self, atom: Expr) {
        use Unary::*;
        let (family, multiples) = match (atom.node(), as_root(atom)) {
            (Node::Unary(Sin | Cos | Tan | Cot, a), _) => (Family::Circular, summands(*a)),
            (Node::Unary(Exp | Sinh | Cosh | Tanh, a), _) => (Family::Exponential, summands(*a)),
            (Node::Unary(Log, a), _) => return self.positive.extend([*a]),
            (_, Some((base, exponent))) => (Family::Root, vec![(exponent, base), (1.into(), base)]),
            _ => return,
        };
        for (multiple, expr) in multiples {
            let unit = self.units.entry((family, expr)).or_default();
            *unit = (
                unit.numer().clone().gcd(multiple.numer()),
                unit.denom().clone().lcm(multiple.denom()),
            )
                .into();
        }
    }

    /// `multiple` as a small whole number of units, and the unit.
    fn in_units(&self, family: Family, multiple: &Rational, expr: Expr) -> (i32, Rational) {
        let unit = &self.units[&(family, expr)];
        let count = Rational::from(multiple / unit).numer().to_i32();
        match count.filter(|count| count.unsigned_abs() <= MAX_MULTIPLE) {
            Some(count) => (count, unit.clone()),
            None => (multiple.cmp0() as i32, multiple.clone().abs()),
        }
    }

    fn image(&self, atom: Expr) -> Option<Expr> {
        use Unary::*;
        if let Some((base, exponent)) = as_root(atom) {
            return Some(self.root(base, &exponent));
        }
        let &Node::Unary(function, a) = atom.node() else {
            return None;
        };
        let (one, exp) = (Expr::from(1), || self.exp(a));
        Some(match (function, a.node()) {
            (Asinh, Node::Unary(Sinh, u))
            | (Atanh, Node::Unary(Tanh, u))
            | (Sinh, Node::Unary(Asinh, u)) => *u,
            (Cosh, Node::Unary(Acosh, u)) | (Tanh, Node::Unary(Atanh, u)) => *u,
            (Acosh, Node::Unary(Cosh, u)) => u.apply(Abs),
            (Sin, _) => self.sine_and_cosine(a)?.0,
            (Cos, _) => self.sine_and_cosine(a)?.1,
            (Tan, _) => self.sine_and_cosine(a).map(|(sin, cos)| sin / cos)?,
            (Cot, _) => self.sine_and_cosine(a).map(|(sin, cos)| cos / sin)?,
            (Exp, _) => exp(),
            (Sinh, _) => (exp() - one / exp()) / 2,
            (Cosh, _) => (exp() + one / exp()) / 2,
            (Tanh, _) => (exp().powi(2) - 1) / (exp().powi(2) + 1),
            (Log, _) => self.log(a),
            (Abs, _) if self.is_positive(a) => a,
            (Abs, _) if is_negated(a) => (-a).apply(Abs),
            (Asin | Atan | Asinh | Atanh | Sign, _) if is_negated(a) => -(-a).apply(function),
            (Acos, _) => Expr::pi() / 2 - a.apply(Asin),
            _ => return None,
        })
    }

    fn is_positive(&self, expr: Expr) -> bool {
        self.positive.contains(&expr) || (expr.range().is_nonnegative() && expr.is_never_zero())
    }

    /// By the addition theorems.
    fn sine_and_cosine(&self, angle: Expr) -> Option<(Expr, Expr)> {
        let summands = Some(summands(angle)).filter(|all| all.len() <= MAX_SUMMANDS)?;
        let (mut sin, mut cos) = (Expr::from(0), Expr::from(1));
        for (multiple, expr) in summands {
            let (count, unit) = if expr == Expr::pi() {
                (multiple.cmp0() as i32, multiple.abs())
            } else {
                self.in_units(Family::Circular, &multiple, expr)
            };
            let (s, c) = basic_sine_and_cosine(expr.scaled(unit));
            let s = s * count.signum();
            for _ in 0..count.abs() {
                (sin, cos) = (sin * c + cos * s, cos * c - sin * s);
            }
        }
        Some((sin, cos))
    }

    fn exp(&self, exponent: Expr) -> Expr {
        Expr::product(
            summands(exponent)
                .into_iter()
                .map(|(multiple, expr)| match expr.node() {
                    Node::Unary(Unary::Log, base) => base.pow(Expr::rational(multiple)),
                    _ => {
                        let (count, unit) = self.in_units(Family::Exponential, &multiple, expr);
                        expr.scaled(unit).apply(Unary::Exp).powi(count)
                    }
                }),
        )
    }

    /// Takes out the factors that are known to be positive; the product of the rest then is too.
    fn log(&self, argument: Expr) -> Expr {
        let (number, powers) = as_product(argument);
        let (mut positive, rest): (Vec<_>, Vec<_>) = powers
            .into_iter()
            .partition(|power| self.is_positive(power.0));
        positive.extend(prime_powers(&number.clone().abs()));
        let rest = (Expr::power_product(rest) * number.cmp0() as i32, 1);
        let logarithm = |(base, exponent): (Expr, i32)| match as_root(base) {
            Some((base, inner)) => (inner * exponent, base.apply(Unary::Log)),
            _ => (exponent.into(), base.apply(Unary::Log)),
        };
        Expr::linear(
            Rational::new(),
            positive.into_iter().chain([rest]).map(logarithm),
        )
    }

    fn root(&self, base: Expr, exponent: &Rational) -> Expr {
        let (count, unit) = self.in_units(Family::Root, exponent, base);
        let (number, powers) = as_product(base);
        let Some(degree) = unit
            .denom()
            .to_i32()
            .filter(|_| *unit.numer() == 1 && !number.is_zero())
        else {
            return base.pow(Expr::rational(exponent));
        };
        let root = |radicand: Expr| radicand.pow(Expr::rational(&unit));
        let primes = prime_powers(&number.clone().abs()).into_iter();
        let numeric = primes.map(|(prime, n)| {
            prime.powi(n.div_euclid(degree)) * root(prime).powi(n.rem_euclid(degree))
        });
        // A whole power may leave only if it never vanishes, or leaves nothing behind: else its zero
        // could have hidden a negative rest.
        let all_whole = number.is_positive() && powers.iter().all(|power| power.1 % degree == 0);
        let (whole, rest): (Vec<_>, Vec<_>) = powers
            .into_iter()
            .partition(|power| all_whole || (power.1 % degree == 0 && self.is_positive(power.0)));
        let outside = whole
            .into_iter()
            .map(|(base, n)| base.powi(n / degree).apply(Unary::Abs));
        let inside = root(Expr::power_product(rest) * number.cmp0() as i32);
        Expr::product(numeric.chain(outside).chain([inside])).powi(count)
    }
}

fn as_product(expr: Expr) -> (Rational, Vec<(Expr, i32)>) {
    let (number, rest) = expr
        .as_multiple()
        .filter(|multiple| !multiple.0.is_zero())
        .unwrap_or((Rational::ONE, expr));
    match rest.node() {
        Node::Rational(value) if !value.is_zero() => (value.clone(), Vec::new()),
        Node::Product(powers) => (number.clone(), powers.to_vec()),
        _ => (number.clone(), vec![(rest, 1)]),
    }
}

/// True for exactly one of a non-zero expression and its negative.
pub(super) fn is_negated(expr: Expr) -> bool {
    let rank = |term: Expr| {
        (
            !term.has_symbols(),
            term.as_symbol().is_none(),
            term.as_symbol(),
            term,
        )
    };
    let first = summands(expr)
        .into_iter()
        .min_by_key(|summand| rank(summand.1));
    first.is_some_and(|(multiple, _)| multiple.is_negative())
}

fn basic_sine_and_cosine(angle: Expr) -> (Expr, Expr) {
    let root = |square: Expr| square.apply(Unary::Sqrt);
    match *angle.node() {
        Node::Unary(Unary::Asin, u) => (u, root(-u * u + 1)),
        Node::Unary(Unary::Acos, u) => (root(-u * u + 1), u),
        Node::Unary(Unary::Atan, u) => (u / root(u * u + 1), root(u * u + 1).powi(-1)),
        _ => (angle.apply(Unary::Sin), angle.apply(Unary::Cos)),
    }
}

/// `polynomial` with each power of an atom lowered as far as an identity allows: a root to its degree
/// is the radicand, and the square of a sine or cosine is written through the one that is `kept`.
pub(super) fn reduced(
    polynomial: &Polynomial,
    ring: &mut Ring,
    kept: [Unary; 2],
    effort: &Effort,
) -> Result<Polynomial, Halt> {
    let mut polynomial = polynomial.clone();
    let mut done = FxHashSet::default();
    while let Some(variable) = polynomial.variables().into_iter().find(|&v| done.insert(v)) {
        let relation = power_relation(ring.atoms()[variable], kept);
        let Some((degree, value)) =
            relation.filter(|relation| polynomial.degree_in(variable) >= relation.0)
        else {
            continue;
        };
        let (value, spare) = (
            ring.polynomials(&[value], effort)?.remove(0),
            ring.atoms().len(),
        );
        let split = |m: &Monomial| {
            let exponent = m.exponent(variable);
            Some(
                m.with_exponent(variable, exponent % degree)
                    .with_exponent(spare, exponent / degree),
            )
        };
        polynomial = polynomial
            .map_monomials(split)
            .substitute(spare, &value, effort)?;
        // The value is made of other atoms, and of none that leads back to this one.
        done.retain(|v| !value.variables().contains(v));
    }
    Ok(polynomial)
}

/// An exponent, and what `atom` to that exponent is.
fn power_relation(atom: Expr, kept: [Unary; 2]) -> Option<(u32, Expr)> {
    use Unary::*;
    if let Some((base, exponent)) = as_root(atom) {
        return (*exponent.numer() == 1).then_some((exponent.denom().to_u32()?, base));
    }
    let &Node::Unary(function, a) = atom.node() else {
        return None;
    };
    let square = |function: Unary| a.apply(function).powi(2);
    match function {
        _ if kept.contains(&function) => None,
        Sin => Some((2, -square(Cos) + 1)),
        Cos => Some((2, -square(Sin) + 1)),
        Sinh => Some((2, square(Cosh) - 1)),
        Cosh => Some((2, square(Sinh) + 1)),
        Abs => Some((2, a.powi(2))),
        _ => None,
    }
}
