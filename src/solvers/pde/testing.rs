//! What the tests of both solvers ask of a solution.

use super::{Approximation, PdeError};
use crate::algebra::Expr;
use crate::arith::{BigInterval, DOUBLE_BITS, Enclosure, Interval};

/// Asserts that `at` and `approximation` enclose `truth`, an expression in `x` and `y`, at each of the
/// `places`. Gives the largest true error of the approximation.
pub(super) fn true_error(
    truth: Expr,
    places: impl Iterator<Item = [Expr; 2]>,
    at: impl Fn(Expr, Expr) -> Result<Interval, PdeError>,
    approximation: Approximation,
) -> f64 {
    let y = Expr::symbol("y");
    let error_at = |place: [Expr; 2]| {
        let coordinate = |symbol| place[usize::from(symbol == y)];
        let value: BigInterval = truth.evaluate(128, |symbol| coordinate(symbol).value(128));
        assert!(
            value.is_subset(&at(place[0], place[1]).unwrap().convert(128)),
            "{truth} at {place:?}"
        );
        let near: Interval = approximation
            .formula
            .evaluate(DOUBLE_BITS, |symbol| coordinate(symbol).value(DOUBLE_BITS));
        (near - value.convert::<Interval>(DOUBLE_BITS)).mig()
    };
    let worst = places.map(error_at).fold(0.0, f64::max);
    assert!(worst <= approximation.error);
    worst
}
