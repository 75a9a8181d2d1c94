//! Detects convex quadratic forms, and writes them as sums of squares, exactly.

use super::{Model, factors_of, terms_of};
use crate::algebra::{Expr, Relation};
use rug::Rational;

/// The numbers of an exact factorisation grow with its order, so that is limited.
const MAX_VARIABLES: usize = 30;

/// `model` with each convex quadratic of the objective and the inequalities as a sum of squares. A
/// relaxation of squares is exact where it touches them; one of products is not.
pub(crate) fn with_completed_squares(model: &Model) -> Model {
    let mut model = model.clone();
    let inequalities = model
        .constraints
        .iter_mut()
        .filter(|constraint| constraint.relation != Relation::Equal);
    for expr in inequalities
        .map(|constraint| &mut constraint.expr)
        .chain([&mut model.objective])
    {
        *expr = completed(*expr).unwrap_or(*expr);
    }
    model
}

/// The two symbols whose product is `term`.
pub(super) fn as_quadratic(term: Expr) -> Option<[Expr; 2]> {
    let pair = match factors_of(term)[..] {
        [(a, 1), (b, 1)] => [a, b],
        [(a, 2)] => [a, a],
        _ => return None,
    };
    pair.iter()
        .all(|factor| factor.as_symbol().is_some())
        .then_some(pair)
}

/// Lagrange's reduction. It fails at a pivot that shows the form not to be convex.
fn completed(expr: Expr) -> Option<Expr> {
    let (constant, terms) = terms_of(expr);
    let crossed: Vec<Expr> = terms
        .iter()
        .filter_map(|term| as_quadratic(term.1))
        .filter(|[a, b]| a != b)
        .flatten()
        .collect();
    let mut basis = Expr::symbols(&crossed);
    let n = Some(basis.len()).filter(|n| (1..=MAX_VARIABLES).contains(n))?;
    basis.push(Expr::from(1));
    let (mut matrix, mut result) = (vec![vec![Rational::new(); n + 1]; n + 1], Vec::new());
    for (factor, term) in terms {
        let pair = as_quadratic(term).unwrap_or([term, basis[n]]);
        match pair.map(|symbol| basis.iter().position(|&other| other == symbol)) {
            [Some(i), Some(j)] => matrix[i.min(j)][i.max(j)] += factor / if i == j { 1 } else { 2 },
            _ => result.push((factor, term)),
        }
    }
    (0..n).all(|k| matrix[k][k].is_positive()).then_some(())?;
    for k in 0..n {
        let row = std::mem::take(&mut matrix[k]);
        if row[k].is_positive() {
            let form = (k..=n).map(|j| (Rational::from(&row[j] / &row[k]), basis[j]));
            result.push((row[k].clone(), Expr::linear(Rational::new(), form).powi(2)));
            for i in (k + 1..=n).filter(|&i| !row[i].is_zero()) {
                let factor = Rational::from(&row[i] / &row[k]);
                (i..=n).for_each(|j| matrix[i][j] -= Rational::from(&factor * &row[j]));
            }
        } else {
            row[k..n].iter().all(Rational::is_zero).then_some(())?;
            result.push((row[n].clone() * 2, basis[k]));
        }
    }
    Some(Expr::linear(constant + &matrix[n][n], result))
}
