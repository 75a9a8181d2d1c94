//! Linear algebra, Kaucher's arithmetic, discs and data.

mod corridor;
mod data;
mod kaucher;
mod matrices;
mod systems;
mod table;
mod values;

use super::Builtin;

use crate::arith::Kaucher;
use crate::lang::{Call, Result, Value};
use crate::solvers::linear::{is_h_matrix, is_m_matrix, is_regular};
use kaucher::{both, each, inv};

#[rustfmt::skip]
pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::new("linsolve(A, b)", systems::linsolve)
        .about("Solves `A x = b`, where entries may be intervals, complex or functions of parameters, and `A` may have more rows than columns.")
        .guarantee("The vector holds the solution of every member system, and is exact for rational numbers. Empty entries prove that there is none.")
        .options(&[
            ("method", "\"gauss\", \"jacobi\", \"gauss_seidel\", \"krawczyk\", \"hbr\", \"formal\", \"cholesky\" (symmetric members only), \"householder\", \"affine\" or \"hull\"; without it, the hull where that is cheap, else the best of the fast methods"),
            ("precondition = false", "multiply by the inverse of the midpoint before a named method"),
            ("params", "the domains of the symbols in `A` and `b`"),
            ("symmetric = false", "only the symmetric members count"),
            ("inner = false", "give a record: `outer`, and `inner` with ends that solutions are proved to reach"),
        ])
        .budgeted().binds()
        .example("linsolve({{[2, 3], [0, 1]}, {[1, 2], [2, 3]}}, {[0, 120], [60, 240]})"),
    Builtin::new("inverse(A)", systems::inverse).about("The inverse of a matrix of numbers, intervals or expressions.")
        .guarantee("It holds the inverse of every member, and is exact for rational numbers.").budgeted().example("inverse({{1, 2}, {3, 4}})"),
    Builtin::new("det(A)", matrices::det).about("The determinant of a matrix of numbers, intervals or expressions.")
        .guarantee("It holds the determinant of every member, and is exact for rational numbers.").budgeted().example("det({{[1, 2], 2}, {3, 4}})"),
    Builtin::new("eig(A, B?)", matrices::eig)
        .about("Solves `A x = λ x`, or `A x = λ B x`. Gives `values`, ascending by real part; `vectors`, one of length 1 for each value; and `clusters`, the groups of values that could not be told apart.")
        .guarantee("Each eigenvalue of each member lies in its own entry of `values`. The vectors of a cluster hold a basis of its invariant subspace, and every other holds an eigenvector.")
        .options(&[("symmetric = false", "only the symmetric members count")]).budgeted().example("eig({{2, 1}, {1, 3}}).values"),
    Builtin::new("svd(A)", matrices::svd)
        .about("The singular value decomposition of a real matrix: `values`, descending, with `u` and `v` holding the vectors in columns, and `clusters` as for `eig`.")
        .guarantee("The k-th value holds the k-th singular value of every member.").budgeted().example("svd({{3, 0}, {4, 5}}).values"),
    Builtin::new("inverse_eig(A, terms, values, guess?)", matrices::inverse_eig)
        .about("Weights `c` for which the symmetric matrix `A + sum(c[j]*terms[j])` has the given distinct, ascending eigenvalues.")
        .guarantee("The box holds exactly one such vector; there may be others elsewhere.").budgeted()
        .example("inverse_eig({{0, 1}, {1, 0}}, {{{1, 0}, {0, 0}}, {{0, 0}, {0, 1}}}, {1, 4})"),
    Builtin::new("is_regular(A)", |call| matrices::property(call, is_regular)).about("Whether every member of an interval matrix is invertible.")
        .guarantee("`true` and `false` are proved; otherwise it is `undecided`.").budgeted().example("is_regular({{[1, 3], 2}, {2, 2}})"),
    Builtin::new("is_m_matrix(A)", |call| matrices::property(call, is_m_matrix)).about("Whether every member is an invertible M-matrix.")
        .guarantee("`true` and `false` are proved; otherwise it is `undecided`.").budgeted().example("is_m_matrix({{2, [-1, 0]}, {-1, 2}})"),
    Builtin::new("is_h_matrix(A)", |call| matrices::property(call, is_h_matrix)).about("Whether every member is an H-matrix: diagonally dominant once its columns are scaled.")
        .guarantee("`true` and `false` are proved; otherwise it is `undecided`.").budgeted().example("is_h_matrix({{2, [-1, 1]}, {1, 2}})"),
    Builtin::new("regularity_radius(A)", matrices::regularity_radius)
        .about("The least `r` for which `A ± r` holds a singular matrix. With weights, entry `[i, j]` may change by `r*rows[i]*columns[j]`.")
        .guarantee("The result holds that radius.")
        .options(&[("rows", "a positive weight for each row"), ("columns", "a positive weight for each column")]).budgeted().example("regularity_radius({{2, 1}, {1, 3}})"),
    Builtin::new("tolerable(A, b)", data::tolerable)
        .about("The set of `x` for which `A x` lies in `b` for every member of `A`: `empty`, `bounded`, `inner` (a box), and the `maximum` of the recognising functional with its `argument`. Widening `b` by minus the maximum gives the set a point.")
        .guarantee("`empty` and `bounded` are proved or `undecided`, and `inner` lies in the set.").budgeted().example("tolerable({{[1, 2]}}, {[2, 6]})"),
    Builtin::new("fit(X, y)", data::fit)
        .about("Fits `X p = y` to measurements with bounded errors: `consistent`, `parameters`, `outliers` (row numbers) and `predict(row)`, which also takes a list of rows. If there are outliers, `without_outliers` has the `parameters` and `predict` of the other rows.")
        .guarantee("Every parameter vector that agrees with all rows lies in `parameters`. Each outlier contradicts the rows that are kept.")
        .budgeted().example("fit({{1, i} for i in 1..4}, {2.1, 2.8, 4.3, 4.9} ± 0.5)"),
    table::READ_CSV,
    Builtin::new("formal_solve(A, b)", systems::formal_solve)
        .about("A vector of proper or improper intervals that gives `b` when it is multiplied by `A` in Kaucher's arithmetic.")
        .guarantee("It is checked in exact arithmetic; otherwise a warning bounds its residual. There may be other solutions.")
        .budgeted().example("formal_solve({{[2, 4], [-2, 1]}, {[-1, 2], [2, 4]}}, {[-2, 2], [-2, 2]})"),
    Builtin::new("dual(x)", |call| each(call, Kaucher::dual))
        .about("The interval with its ends exchanged. With an improper one, whose lower end is the greater, `+ - * /` follow Kaucher's arithmetic.").example("dual([1, 3]) + [0, 1]"),
    Builtin::new("pro(x)", |call| each(call, Kaucher::pro)).about("The proper interval with the same ends.").example("pro(dual([1, 3]))"),
    Builtin::new("opp(x)", |call| each(call, Kaucher::opp)).about("The inverse under addition, in Kaucher's arithmetic.").example("[1, 2] + opp([1, 2])"),
    Builtin::new("inv(x)", inv).about("The inverse of an interval under multiplication, in Kaucher's arithmetic.").example("[2, 4]*inv([2, 4])"),
    Builtin::new("kaucher_join(a, b)", |call| both(call, Kaucher::join)).about("The least upper bound under inclusion, in Kaucher's arithmetic.").example("kaucher_join(dual([1, 2]), [3, 4])"),
    Builtin::new("kaucher_meet(a, b)", |call| both(call, Kaucher::meet)).about("The greatest lower bound under inclusion: improper for disjoint intervals.").example("kaucher_meet([1, 2], [3, 4])"),
    Builtin::new("disc(centre, radius)", disc)
        .about("A disc in the complex plane. With one, `+ - * /` follow circular arithmetic; `mid` and `rad` give its parts.")
        .guarantee("A result holds the result for all points of the operands.").example("disc(1 + I, 0.1)*disc(2, 0.1)"),
];

fn disc(call: &mut Call) -> Result<Value> {
    call.arg(0)
        .value()
        .zip(call.arg(1).value(), &mut |center, radius| {
            Value::disc(center, radius, call.bits())
        })
}
