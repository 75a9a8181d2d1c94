use super::arithmetic::Arithmetic;
use super::chebyshev::{Trial, antiderivative, derivative, mean_square};
use super::*;
use crate::solvers::pde::testing::true_error;

fn symbols() -> [Expr; 3] {
    ["x", "y", "u"].map(Expr::symbol)
}

fn sin(angle: Expr) -> Expr {
    angle.apply(Unary::Sin)
}

fn problem(source: Expr, guess: Expr, [width, height]: [Expr; 2]) -> EllipticProblem {
    let [x, y, unknown] = symbols();
    EllipticProblem {
        unknown,
        domains: [Domain::new(x, 0, width), Domain::new(y, 0, height)],
        diffusion: [1.into(); 2],
        source,
        guess,
    }
}

fn on_unit_square(source: Expr) -> EllipticProblem {
    problem(source, 0.into(), [1.into(); 2])
}

fn equation(problem: &EllipticProblem) -> Equation {
    Equation::new(problem, &Side::both(&problem.domains).unwrap()).unwrap()
}

/// The problem with this `reaction` whose solution is `truth`.
fn manufactured(truth: Expr, reaction: Expr, lengths: [Expr; 2]) -> EllipticProblem {
    let [x, y, u] = symbols();
    let forcing = -truth.diff(x).diff(x) - truth.diff(y).diff(y) - reaction.subs(&[(u, truth)]);
    problem(reaction + forcing, truth, lengths)
}

fn solve(
    problem: &EllipticProblem,
    order: Option<usize>,
) -> std::result::Result<EllipticSolution, PdeError> {
    solve_elliptic(
        problem,
        &PdeOptions {
            order,
            ..PdeOptions::default()
        },
    )
}

/// Asserts that `truth` is enclosed on a grid, and gives the largest true error over the proved one.
fn sharpness(solution: &EllipticSolution, truth: Expr, lengths: [Expr; 2]) -> f64 {
    let places =
        (0..=7).flat_map(|i| (0..=5).map(move |j| [lengths[0] * i / 7, lengths[1] * j / 5]));
    let approximation = solution.approximation();
    true_error(truth, places, |x, y| solution.at(x, y), approximation) / approximation.error
}

#[test]
fn manufactured_solutions_are_enclosed_at_every_order() {
    let [x, y, u] = symbols();
    let lengths = [Expr::from(3) / 2, Expr::from(1)];
    let truth = x * (lengths[0] - x) * sin(Expr::pi() * y) * (x * y).apply(Unary::Exp);
    for reaction in [-u.powi(3), u * u * x, u * 20 + u * u, u.apply(Unary::Exp)] {
        let problem = manufactured(truth, reaction, lengths);
        for order in [7, 10] {
            let ratio = sharpness(&solve(&problem, Some(order)).unwrap(), truth, lengths);
            assert!(ratio > 1e-3, "{reaction} at order {order}: {ratio}");
        }
        let solution = solve(&problem, None).unwrap();
        sharpness(&solution, truth, lengths);
        assert!(solution.radius < 1e-9, "{reaction}: {}", solution.radius);
    }
}

#[test]
fn a_forcing_that_the_grid_cannot_see_is_still_charged() {
    let [x, y, _] = symbols();
    let (truth, lengths) = (
        sin(Expr::pi() * x * 131) * sin(Expr::pi() * y),
        [Expr::from(1); 2],
    );
    let solution = solve(&manufactured(truth, 0.into(), lengths), Some(4)).unwrap();
    sharpness(&solution, truth, lengths);
}

#[test]
fn the_torsion_problem_has_its_series_value() {
    // 1/8 - (4/π³) Σ (-1)^k / ((2k + 1)³ cosh((2k + 1)π/2)), whose terms alternate and fall fast.
    let term = |k: i32| {
        Expr::from(1 - 2 * (k % 2))
            / (Expr::from(2 * k + 1).powi(3) * (Expr::pi() * (2 * k + 1) / 2).apply(Unary::Cosh))
    };
    let center = Expr::from(1) / 8 - Expr::sum((0..14).map(term)) * 4 / Expr::pi().powi(3);
    let half = Expr::from(1) / 2;
    for (order, width) in [(2, 0.2), (6, 1e-2), (40, 1e-5)] {
        let value = solve(&on_unit_square(1.into()), Some(order))
            .unwrap()
            .at(half, half)
            .unwrap();
        assert!(
            center.value::<Interval>(DOUBLE_BITS).is_subset(&value) && value.width() < width,
            "{value:?}"
        );
    }
}

#[test]
fn problems_without_a_solution_get_no_proof() {
    let [.., u] = symbols();
    let resonant = |multiple: i32| Expr::pi().powi(2) * multiple * u + 1;
    for source in [
        resonant(2),
        resonant(10),
        u * u + 200,
        u.apply(Unary::Exp) * 7,
    ] {
        for order in [Some(2), Some(4), Some(9), None] {
            assert!(
                solve(&on_unit_square(source), order).is_err(),
                "{source} at {order:?}"
            );
        }
    }
}

#[test]
fn rough_guesses_and_stiff_reactions_are_solved() {
    let [x, y, u] = symbols();
    let bump = sin(Expr::pi() * x) * sin(Expr::pi() * y);
    for (source, guess, height) in [
        (u.powi(5), bump * 3, 3.15),
        ((u - u.powi(3)) * 400, bump, 1.0),
        (Expr::from(1000) - u.powi(3), 0.into(), 9.95),
    ] {
        let solution = solve(&problem(source, guess, [1.into(); 2]), Some(56)).unwrap();
        assert!(
            (solution.range.hi() - height).abs() < 0.1,
            "{source}: {:?}",
            solution.range
        );
    }
}

#[test]
fn the_bounds_of_the_defect_are_close() {
    // The defect of zero is the source, and v is its first mode: of height 1, and of norm 1/2.
    let [x, y, _] = symbols();
    let source = sin(Expr::pi() * x / 3) * sin(Expr::pi() * y) * Expr::pi().powi(2) * 10 / 9;
    let equation = equation(&problem(source, 0.into(), [3.into(), 1.into()]));
    let budget = Budget::default();
    let sampler = Sampler::<Interval>::new(&equation, &Trial(Matrix::filled(3, 3, 0.0)), &budget);
    let defect = Defect::bound(&sampler.unwrap()).unwrap();
    assert!((1.0..4.0).contains(&defect.effect) && (0.5..0.75).contains(&defect.norm));
}

#[test]
fn the_gap_is_a_close_lower_bound() {
    let [x, _, u] = symbols();
    let (trial, budget) = (Trial(Matrix::filled(3, 3, 0.0)), Budget::default());
    let gap = |potential: Expr| {
        let equation = equation(&on_unit_square(potential * u));
        let sampler = Sampler::<Interval>::new(&equation, &trial, &budget).unwrap();
        spectrum::gap(&sampler, &sampler.bound(equation.potential(), 0.0).unwrap()).unwrap()
    };
    let square = std::f64::consts::PI.powi(2);
    // The second is Mathieu's equation, whose characteristic values b_1(5) and b_2(5) are tabulated.
    let mathieu = (Expr::pi() * x * 2).apply(Unary::Cos) * Expr::pi().powi(2) * -10;
    for (potential, truth) in [
        (Expr::from(60), 60.0 - 5.0 * square),
        (mathieu, (5.790_080_60 - 4.0) * square),
    ] {
        let gap = gap(potential);
        assert!(0.6 * truth <= gap && gap <= truth, "{gap} for {truth}");
    }
}

#[test]
fn the_maps_of_coefficients_fit_together() {
    let identity = derivative::<Interval>(10).mul(&antiderivative(9));
    for (j, k) in (0..10).flat_map(|j| (0..9).map(move |k| (j, k))) {
        assert!(identity[(j, k)].contains(f64::from(j == k)));
    }
    // s t² = T_1(s) (T_0 + T_2)(t)/2 has the mean square 1/15.
    let series =
        Matrix::new(2, 3, vec![0.0, 0.0, 0.0, 0.5, 0.0, 0.5]).to_points::<Interval>(DOUBLE_BITS);
    assert!((mean_square(&series).scale(15.0) - Interval::ONE).mag() < 1e-14);
}

#[test]
fn the_audit_repeats_the_proof() {
    let eigenvalues =
        Reference::eigenvalues(&Matrix::new(2, 2, vec![2.0, 1.0, 1.0, 2.0]).to_points(DOUBLE_BITS))
            .unwrap();
    for (value, truth) in eigenvalues.iter().zip([1.0, 3.0]) {
        let value: Interval = value.convert(DOUBLE_BITS);
        assert!(value.contains(truth) && value.width() < 1e-13);
    }
    let [.., u] = symbols();
    let problem = on_unit_square(u * 30 + u * u + 1);
    let audited = solve_elliptic(
        &problem,
        &PdeOptions {
            order: Some(10),
            audit: true,
            ..PdeOptions::default()
        },
    );
    assert!(audited.unwrap().radius < 1.01 * solve(&problem, Some(10)).unwrap().radius);
}
