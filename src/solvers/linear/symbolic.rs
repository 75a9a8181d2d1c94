//! Determinants and inverses of matrices with symbols.

use super::{LinearError, Result, Run, require_rows, require_square};
use crate::algebra::{Expr, Halt, expand};
use crate::arith::Matrix;

/// The determinant, and the adjugate times `b` if there is one, all expanded. The recurrence of
/// Faddeev and LeVerrier divides only by integers, so it needs no pivot to be nonzero.
pub fn cramer(
    a: &Matrix<Expr>,
    b: Option<&Matrix<Expr>>,
    run: &Run,
) -> Result<(Expr, Matrix<Expr>)> {
    require_square(a)?;
    b.map_or(Ok(()), |b| require_rows(a, b.rows()))?;
    let n = a.rows();
    let expanded = |expr: Expr| {
        expand(expr, run).map_err(|halt| match halt {
            Halt::Stopped(stop) => LinearError::Stopped(stop),
            _ => LinearError::Invalid(format!("the determinant is {halt}")),
        })
    };
    let product = |left: &Matrix<Expr>, right: &Matrix<Expr>| -> Result<Matrix<Expr>> {
        let entries = left
            .mul(right)
            .into_entries()
            .into_iter()
            .map(expanded)
            .collect::<Result<_>>()?;
        Ok(Matrix::new(n, right.cols(), entries))
    };
    let (mut adjugate, mut coefficient) = (Matrix::identity(n, run.bits), Expr::rational(0));
    for k in 1..=n {
        let next = product(a, &adjugate)?;
        coefficient = expanded(Expr::sum((0..n).map(|i| next[(i, i)])) / Expr::rational(k))?;
        if k < n {
            adjugate = Matrix::from_fn(n, n, |i, j| {
                if i == j {
                    coefficient - next[(i, j)]
                } else {
                    -next[(i, j)]
                }
            });
        }
    }
    Ok((
        coefficient,
        product(&adjugate, b.unwrap_or(&Matrix::identity(n, run.bits)))?,
    ))
}
