use super::*;
use crate::arith::Unary;
use crate::solvers::pde::testing::true_error;

fn symbols() -> [Expr; 5] {
    ["x", "y", "u", "u_x", "u_y"].map(Expr::symbol)
}

/// The problem on `[-1/2, 1] × [0, 3/2]` with this `reaction` whose solution is `truth`.
fn manufactured(truth: Expr, reaction: Expr, corner: [Expr; 2]) -> GoursatProblem {
    let [x, y, u, p, q] = symbols();
    let forcing = truth.diff(x).diff(y)
        - reaction.subs(&[(u, truth), (p, truth.diff(x)), (q, truth.diff(y))]);
    GoursatProblem {
        domains: [
            Domain::new(x, Expr::from(-1) / 2, 1),
            Domain::new(y, 0, Expr::from(3) / 2),
        ],
        unknowns: [u, p, q],
        source: reaction + forcing,
        corner,
        data: [truth.subs(&[(y, corner[1])]), truth.subs(&[(x, corner[0])])],
    }
}

/// Asserts that `truth` is enclosed on a grid, and gives the largest true error and the proved one.
fn errors(problem: &GoursatProblem, options: &PdeOptions, truth: Expr) -> (f64, f64) {
    let solution = solve_goursat(problem, options).unwrap();
    let approximation = solution.approximation();
    let places =
        (-3..=6).flat_map(|i| (0..=7).map(move |j| [Expr::from(i) / 6, Expr::from(3 * j) / 14]));
    (
        true_error(truth, places, |x, y| solution.at(x, y), approximation),
        approximation.error,
    )
}

#[test]
fn manufactured_solutions_are_enclosed_at_every_order() {
    let [x, y, u, p, q] = symbols();
    let cases = [
        ((x + y * 2).apply(Unary::Sin), u * u - p * q / 4),
        (
            (x * y / 2).apply(Unary::Exp),
            u.apply(Unary::Log) + q.apply(Unary::Sin),
        ),
        ((x + y + 3).powi(-1), p / (u * u + 1) - q),
    ];
    for (truth, reaction) in cases {
        for corner in [
            [Expr::from(-1) / 2, 0.into()],
            [0.into(), Expr::from(2) / 3],
            [1.into(), Expr::from(3) / 2],
        ] {
            let problem = manufactured(truth, reaction, corner);
            for order in [1, 3] {
                let (actual, proved) = errors(
                    &problem,
                    &PdeOptions {
                        order: Some(order),
                        ..PdeOptions::default()
                    },
                    truth,
                );
                assert!(
                    proved < 1e4 * actual,
                    "{truth} at order {order}: {actual} and {proved}"
                );
            }
        }
        let (_, proved) = errors(
            &manufactured(truth, reaction, [0.into(); 2]),
            &PdeOptions::default(),
            truth,
        );
        assert!(proved < 1e-12, "{truth}: {proved}");
    }
}

#[test]
fn errors_in_the_data_are_passed_on() {
    let [x, y, _, p, _] = symbols();
    // Both ends of the uncertain factor belong to a solution exp(c (x + y)) - 1.
    let factor = Expr::uncertain(Some((99, 100).into()), Some(1.into()));
    let solution = |c: Expr| (c * (x + y)).apply(Unary::Exp) - 1;
    let problem = GoursatProblem {
        source: factor * p,
        ..manufactured(solution(factor), 0.into(), [0.into(); 2])
    };
    for end in [Expr::from(99) / 100, 1.into()] {
        assert!(errors(&problem, &PdeOptions::default(), solution(end)).1 < 2.0);
    }
}

#[test]
fn a_solution_that_blows_up_gets_no_proof() {
    let [x, y, u, ..] = symbols();
    let problem = manufactured((x + y - 2).powi(-1), u.powi(3) * 2, [0.into(); 2]);
    let problem = GoursatProblem {
        source: u.powi(3) * 2,
        ..problem
    };
    for order in [2, 8] {
        match solve_goursat(
            &problem,
            &PdeOptions {
                order: Some(order),
                ..PdeOptions::default()
            },
        ) {
            Err(PdeError::NoInclusion { near } | PdeError::TooManyCells { near }) => {
                assert!(near[0] + near[1] <= 2.0)
            }
            other => panic!("{:?}", other.err()),
        }
    }
}

#[test]
fn data_must_agree_exactly_at_the_corner() {
    let [x, y, u, ..] = symbols();
    let mut problem = manufactured(x + y, u, [0.into(); 2]);
    problem.data[1] = y + Expr::from(10).powi(-400);
    assert!(matches!(
        solve_goursat(&problem, &PdeOptions::default()),
        Err(PdeError::Corner { differ: true, .. })
    ));
}

#[test]
fn the_audit_repeats_the_proof() {
    let [x, y, u, p, _] = symbols();
    let truth = (x - y).apply(Unary::Cos);
    let options = PdeOptions {
        order: Some(8),
        audit: true,
        ..PdeOptions::default()
    };
    assert!(errors(&manufactured(truth, u * p, [0.into(); 2]), &options, truth).1 < 1e-4);
}
