use super::*;
use crate::arith::{BigInterval, Unary};

fn symbols() -> [Expr; 3] {
    ["t", "x", "v"].map(Expr::symbol)
}

/// `x'' = force` on `[0, 1]`, with `conditions` on `x(0)`, `x'(0)`, `x(1)` and `x'(1)`.
fn second_order(
    force: Expr,
    conditions: impl Fn([Expr; 4]) -> [Expr; 2],
    guess: [i32; 2],
) -> BoundaryValueProblem {
    let [time, x, v] = symbols();
    let probes = [0, 1, 2, 3].map(|i| Probe {
        symbol: Expr::indexed("probe", &[i]),
        state: i as usize % 2,
        time: (i / 2).into(),
    });
    BoundaryValueProblem {
        time,
        states: vec![x, v],
        rates: vec![v, force],
        span: [0.into(), 1.into()],
        conditions: conditions(probes.map(|probe| probe.symbol)).to_vec(),
        probes: probes.to_vec(),
        guess: guess.map(Expr::from).to_vec(),
    }
}

fn at(truth: Expr, time: impl Into<Expr>) -> Expr {
    truth.subs(&[(symbols()[0], time.into())])
}

/// Asserts that `truth` and its derivative are enclosed, and gives the greatest width of the first.
fn width(problem: &BoundaryValueProblem, truth: Expr) -> f64 {
    let options = BvpOptions {
        audit: true,
        ..BvpOptions::default()
    };
    let solution = solve_bvp(problem, &options).unwrap();
    let width_at = |i: i32| {
        let time = Expr::from(i) / 9;
        let states = solution.at(time, &options.budget).unwrap();
        for (state, truth) in states.iter().zip([truth, truth.diff(problem.time)]) {
            assert!(
                at(truth, time)
                    .value::<BigInterval>(256)
                    .is_subset(&state.convert(256)),
                "{truth} at {time}"
            );
        }
        states[0].width()
    };
    (0..=9).map(width_at).fold(0.0, f64::max)
}

#[test]
fn a_manufactured_solution_with_nonlinear_conditions_is_enclosed() {
    let [t, x, v] = symbols();
    let (truth, reaction) = (
        (t * 3).apply(Unary::Sin) + t + 1,
        x.powi(3) + v.apply(Unary::Cos),
    );
    let force = reaction + truth.diff(t).diff(t) - reaction.subs(&[(x, truth), (v, truth.diff(t))]);
    let conditions = |[a, slope, b, _]: [Expr; 4]| [a.powi(3) + slope - 5, a * b - at(truth, 1)];
    assert!(width(&second_order(force, conditions, [1, 4]), truth) < 1e-11);
}

#[test]
fn an_unstable_problem_is_solved_by_multiple_shooting() {
    let [t, x, _] = symbols();
    let truth = ((Expr::from(1) - t) * 100).apply(Unary::Sinh) / Expr::from(100).apply(Unary::Sinh);
    let problem = second_order(x * 10_000, |[a, _, b, _]| [a - 1, b], [1, 0]);
    assert!(width(&problem, truth) < 1e-13);
    assert!(
        solve_bvp(&problem, &BvpOptions::default())
            .unwrap()
            .nodes
            .len()
            > 10
    );
}

#[test]
fn growth_beyond_the_range_of_floats_is_no_obstacle() {
    let [t, x, _] = symbols();
    let cosh = |time: Expr| ((time * 2 - 1) * 400).apply(Unary::Cosh);
    let problem = second_order(x * 640_000, |[a, _, b, _]| [a - 1, b - 1], [1, 0]);
    let solution = solve_bvp(&problem, &BvpOptions::default()).unwrap();
    let time = Expr::from(1) / 100;
    let value = solution.at(time, &Budget::default()).unwrap()[0];
    let truth: BigInterval = at(cosh(t) / cosh(0.into()), time).value(256);
    assert!(truth.is_subset(&value.convert(256)) && value.width() < 1e-11);
}

#[test]
fn periodic_conditions_work() {
    let [t, x, v] = symbols();
    let truth = (Expr::pi() * t * 2).apply(Unary::Cos);
    let force = truth.diff(t).diff(t) - (v - truth.diff(t)) - (x.powi(3) - truth.powi(3));
    assert!(
        width(
            &second_order(force, |[a, slope, b, last]| [a - b, slope - last], [1, 1]),
            truth
        ) < 1e-12
    );
}

#[test]
fn wide_data_enclose_each_of_their_solutions() {
    let [t, x, _] = symbols();
    let end = Expr::uncertain(Some((49_999, 100_000).into()), Some((1, 2).into()));
    // 1/(c + t) solves x'' = 2x³ with x' = -x².
    let problem = second_order(
        x.powi(3) * 2,
        |[a, slope, b, _]| [slope + a * a, b - end],
        [1, -1],
    );
    for shift in [Expr::from(1), Expr::from(50_001) / 49_999] {
        assert!(width(&problem, (t + shift).powi(-1)) < 1e-3);
    }
}

#[test]
fn problems_without_an_isolated_solution_get_no_proof() {
    let [_, x, _] = symbols();
    let resonant = -Expr::pi().powi(2) * x;
    for force in [x.apply(Unary::Exp) * -4, resonant + 1, resonant] {
        for guess in [[0, 0], [0, 4], [1, -9]] {
            let result = solve_bvp(
                &second_order(force, |[a, _, b, _]| [a, b], guess),
                &BvpOptions::default(),
            );
            assert!(
                matches!(result, Err(BvpError::Unproved(_))),
                "{force} from {guess:?}"
            );
        }
    }
}
