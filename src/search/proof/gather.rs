//! Sums rewritten so that an unknown stands in them less often, which tightens their ranges and their
//! relaxations. Each rewritten sum equals its original exactly.

use crate::algebra::{Constraint, Expr, Node};
use rug::Rational;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

const MAX_DEGREE: usize = 6;
const MAX_DEPTH: usize = 4;
/// About a farther centre the powers cancel, and their relaxation drowns in rounding.
const MAX_CENTRE: u32 = 1000;

/// Completes the highest power of an unknown where that saves a power: `x^3 - 3 x^2 + x` becomes
/// `(x - 1)^3 - 2 x + 1`. The centre must suit all `constraints`, which else would share no powers.
pub(crate) fn with_completed_powers(constraints: &[Constraint]) -> Vec<Constraint> {
    let sums: Vec<Sum> = constraints.iter().map(|c| Sum::new(c.expr)).collect();
    let mut centres: FxHashMap<Expr, Option<Rational>> = FxHashMap::default();
    for (&variable, group) in sums.iter().flat_map(|sum| &sum.groups) {
        if group.coefficients.len() > 2 {
            let centre = group.centre();
            let common = centres.entry(variable).or_insert_with(|| centre.clone());
            common.take_if(|common| centre.as_ref() != Some(common));
        }
    }
    let rewrite = |(constraint, sum): (&Constraint, Sum)| Constraint {
        expr: sum.centred(&centres).unwrap_or(constraint.expr),
        ..*constraint
    };
    constraints.iter().zip(sums).map(rewrite).collect()
}

/// A sum, with its terms that are polynomials in one unknown gathered by that unknown.
#[derive(Default)]
struct Sum {
    constant: Rational,
    groups: BTreeMap<Expr, Group>,
    rest: Vec<(Rational, Expr)>,
}

#[derive(Default)]
struct Group {
    terms: Vec<(Rational, Expr)>,
    /// Of the sum of `terms`, by ascending degree.
    coefficients: Vec<Rational>,
}

impl Sum {
    fn new(expr: Expr) -> Self {
        let mut sum = Self::default();
        if let Node::Sum { constant, terms } = Expr::sum([expr]).node() {
            sum.constant = constant.clone();
            for (factor, term) in terms {
                let mut variable = None;
                match coefficients(*term, &mut variable, MAX_DEPTH).zip(variable) {
                    Some((own, variable)) => {
                        let group = sum.groups.entry(variable).or_default();
                        group.terms.push((factor.clone(), *term));
                        add_multiple(&mut group.coefficients, factor, &own, 0);
                    }
                    None => sum.rest.push((factor.clone(), *term)),
                }
            }
        }
        sum
    }

    /// The sum in powers of `x - centre`, if that changes any group.
    fn centred(mut self, centres: &FxHashMap<Expr, Option<Rational>>) -> Option<Expr> {
        let mut has_changed = false;
        for (variable, group) in self.groups {
            match centres.get(&variable) {
                Some(Some(centre)) if group.coefficients.len() > 2 => {
                    let offset = variable - Expr::rational(centre);
                    let powers = (0..).map(|degree| offset.powi(degree));
                    let terms = shifted(group.coefficients, centre).into_iter().zip(powers);
                    self.rest.extend(terms.filter(|term| !term.0.is_zero()));
                    has_changed = true;
                }
                _ => self.rest.extend(group.terms),
            }
        }
        has_changed.then(|| Expr::linear(self.constant, self.rest))
    }
}

impl Group {
    /// The point about which the second highest power vanishes, if fewer nonlinear terms are left.
    fn centre(&self) -> Option<Rational> {
        let degree = self.coefficients.len() - 1;
        let (next, leading) = (&self.coefficients[degree - 1], &self.coefficients[degree]);
        let centre = (!leading.is_zero()).then(|| -next.clone() / leading / degree as u32)?;
        (*centre.as_abs() <= MAX_CENTRE).then_some(())?;
        let before = self
            .terms
            .iter()
            .filter(|term| term.1.as_symbol().is_none());
        let after = shifted(self.coefficients.clone(), &centre);
        (after[2..].iter().filter(|c| !c.is_zero()).count() < before.count()).then_some(centre)
    }
}

/// The coefficients of `expr`, if it is a small polynomial in one symbol, which `variable` then is.
fn coefficients(expr: Expr, variable: &mut Option<Expr>, depth: usize) -> Option<Vec<Rational>> {
    let depth = depth.checked_sub(1)?;
    match expr.node() {
        Node::Symbol(_) if *variable.get_or_insert(expr) == expr => Some(vec![0.into(), 1.into()]),
        Node::Sum { constant, terms } => {
            let mut sum = vec![constant.clone()];
            for (factor, term) in terms {
                add_multiple(&mut sum, factor, &coefficients(*term, variable, depth)?, 0);
            }
            Some(sum)
        }
        Node::Product(factors) => {
            let mut product = vec![Rational::from(1)];
            for &(base, exponent) in factors {
                let base = coefficients(base, variable, depth)?;
                for _ in 0..u32::try_from(exponent).ok()? {
                    for (degree, factor) in std::mem::take(&mut product).iter().enumerate() {
                        add_multiple(&mut product, factor, &base, degree);
                    }
                    (product.len() <= MAX_DEGREE + 1).then_some(())?;
                }
            }
            Some(product)
        }
        _ => None,
    }
}

/// Adds `factor x^degree other` to `sum`.
fn add_multiple(sum: &mut Vec<Rational>, factor: &Rational, other: &[Rational], degree: usize) {
    sum.resize_with(sum.len().max(degree + other.len()), Rational::new);
    for (total, coefficient) in sum[degree..].iter_mut().zip(other) {
        *total += Rational::from(factor * coefficient);
    }
}

/// The coefficients of `p(centre + t)` in `t`, by Horner's scheme.
fn shifted(mut coefficients: Vec<Rational>, centre: &Rational) -> Vec<Rational> {
    for done in 0..coefficients.len() {
        for degree in (done + 1..coefficients.len()).rev() {
            let carried = Rational::from(&coefficients[degree] * centre);
            coefficients[degree - 1] += carried;
        }
    }
    coefficients
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::{Effort, expand};
    use crate::arith::Unary;

    #[test]
    fn a_rewritten_sum_equals_its_original() {
        let [x, y] = ["x", "y"].map(Expr::symbol);
        let (mut random, mut changed) = (fastrand::Rng::with_seed(5), 0);
        for _ in 0..200 {
            let mut term = || {
                let (shift, degree) = (random.i32(-2..=2), random.i32(1..=4));
                let shapes = [
                    x.powi(degree),
                    y.powi(degree),
                    (x + shift).powi(degree),
                    x * (x + shift),
                    x * y,
                ];
                shapes[random.usize(..5)] * random.i32(-9..=9) / random.i32(1..=4)
            };
            let original = Expr::sum((0..6).map(|_| term())).at_most(1);
            let rewritten = with_completed_powers(&[original])[0];
            assert_eq!(rewritten.relation, original.relation);
            let difference = expand(rewritten.expr - original.expr, &Effort::unlimited());
            assert!(difference.unwrap().is_zero(), "{original:?}");
            changed += usize::from(rewritten.expr != original.expr);
        }
        assert!(changed > 50);
    }

    #[test]
    fn a_cube_is_completed_only_if_every_constraint_agrees() {
        let [x, y] = ["x", "y"].map(Expr::symbol);
        let cubic = (x.powi(3) - x.powi(2) * 3 + y.apply(Unary::Sqrt)).equals(0);
        let completed = (x - 1).powi(3) - x * 3 + 1 + y.apply(Unary::Sqrt);
        assert_eq!(with_completed_powers(&[cubic])[0].expr, completed);
        let both = [cubic, x.powi(2).equals(y)];
        assert_eq!(with_completed_powers(&both)[0].expr, cubic.expr);
    }

    #[test]
    fn a_cube_is_not_completed_about_a_far_centre() {
        let x = Expr::symbol("x");
        let cubic = (x.powi(3) / 1_000_000_000 + x.powi(2)).equals(1);
        assert_eq!(with_completed_powers(&[cubic])[0].expr, cubic.expr);
    }
}
