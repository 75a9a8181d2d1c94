//! The minimal residual method of Paige and Saunders, for symmetric systems that may be indefinite.

use crate::budget::{Budget, Stop};

pub(super) fn norm(vector: &[f64]) -> f64 {
    vector.iter().map(|x| x * x).sum::<f64>().sqrt()
}

/// A floating-point solution of `apply(x) = right`, with about `reduction` times the first residual.
pub(super) fn minres(
    apply: impl Fn(&[f64]) -> Vec<f64>,
    right: &[f64],
    reduction: f64,
    budget: &Budget,
) -> Result<Vec<f64>, Stop> {
    const MAX_STEPS: usize = 400;
    let zeros = vec![0.0; right.len()];
    let (mut solution, mut last_basis, mut directions) =
        (zeros.clone(), zeros.clone(), [zeros.clone(), zeros]);
    let (mut next, mut length) = (right.to_vec(), norm(right));
    let (mut residual, goal) = (length, reduction * length);
    // The cosine and sine of the last two rotations, the older first.
    let mut rotations = [(1.0, 0.0); 2];
    for _ in 0..MAX_STEPS {
        budget.check()?;
        if residual.abs() <= goal || !length.is_normal() {
            break;
        }
        let basis: Vec<f64> = next.iter().map(|x| x / length).collect();
        next = apply(&basis);
        let diagonal: f64 = next.iter().zip(&basis).map(|(a, b)| a * b).sum();
        for i in 0..next.len() {
            next[i] -= diagonal * basis[i] + length * last_basis[i];
        }
        let [(old_cos, old_sin), (cos, sin)] = rotations;
        let above = [old_sin * length, sin * diagonal + old_cos * cos * length];
        let unrotated = cos * diagonal - old_cos * sin * length;
        length = norm(&next);
        let pivot = unrotated.hypot(length);
        rotations = [(cos, sin), (unrotated / pivot, length / pivot)];
        for i in 0..solution.len() {
            directions[0][i] =
                (basis[i] - above[0] * directions[0][i] - above[1] * directions[1][i]) / pivot;
            solution[i] += rotations[1].0 * residual * directions[0][i];
        }
        directions.swap(0, 1);
        residual *= -rotations[1].1;
        last_basis = basis;
    }
    Ok(solution)
}
