//! Without a `tol`, an answer does not depend on the units of the problem.

use crate::support::{Json, Real, eval, run, text};

/// The width of an enclosure of `exact * 10^k`, relative to that. It must hold that number.
#[track_caller]
fn relative_width(found: &Json, exact: &str, k: i32) -> f64 {
    let scaled = format!("{exact}e{k}");
    found.contains(&scaled);
    let size: f64 = scaled.parse().expect("a decimal");
    width(found) / size.abs()
}

fn width(found: &Json) -> f64 {
    match found.ends() {
        (Real::Finite(lo), Real::Finite(hi)) => (hi - lo).to_f64(),
        _ => f64::INFINITY,
    }
}

/// Powers of ten from tiny to huge, different ones for each problem.
fn exponents(random: &mut fastrand::Rng) -> [i32; 4] {
    [-60..-20, -20..-6, -6..6, 6..40].map(|range| random.i32(range))
}

#[test]
fn scaling_an_objective_costs_no_digit() {
    let mut random = fastrand::Rng::with_seed(1);
    for (objective, rest, exact) in [
        ("cos(x)", "x in [0, 5]", "-1"),
        ("x^4 - x^2", "x in [-400, 400]", "-0.25"),
        ("x^4 + y^4 - 4x*y", "x, y", "-2"),
        (
            "4((3.4e-10/r)^12 - (3.4e-10/r)^6)",
            "r in [1e-12, inf]",
            "-1",
        ),
        (
            "100(y - x^2)^2 + (1 - x)^2 + 0.5",
            "x in [-50, 50], y in [-50, 50]",
            "0.5",
        ),
        (
            "x^2 - 10cos(2pi*x) + y^2 - 10cos(2pi*y) + 20.5",
            "x in [-5, 7], y in [-1e30, 1e30]",
            "0.5",
        ),
        (
            "x + y",
            "x in [-2, 2], y in [-2, 2], subject_to = {x^2 + y^2 == 2}",
            "-2",
        ),
        (
            "-x*y*z",
            "x in [0, 9], y in [0, 9], z in [0, 9], subject_to = {x*y + y*z + z*x <= 12}",
            "-8",
        ),
    ] {
        for k in exponents(&mut random) {
            let result = eval(&format!(
                "minimize(1e{k}*({objective}), {rest}, max_boxes = 3000)"
            ));
            result.at("status").is("complete");
            let digits = relative_width(&result.at("value"), exact, k);
            assert!(digits <= 1e-6, "{objective} times 1e{k}: {digits}");
        }
    }
}

#[test]
fn an_optimum_of_zero_is_complete_in_any_units() {
    let mut random = fastrand::Rng::with_seed(2);
    for (objective, rest) in [
        ("1/(1 + x^2)", "x in [0, inf]"),
        ("1 + cos(x)", "x in [0, 5]"),
        ("x^2 - 2x*y + y^2", "x in [-1, 2], y in [0.3, 1]"),
        ("sin(x)^2 + cos(x)^2 - 1", "x in [0, 1]"),
        ("x", "x in [0, 1], subject_to = {x > 0}"),
    ] {
        for k in exponents(&mut random) {
            let result = eval(&format!("minimize(1e{k}*({objective}), {rest})"));
            result.at("status").is("complete");
            result
                .at("value")
                .contains("0")
                .narrower_than(&format!("4e{}", k - 6));
        }
    }
}

#[test]
fn neither_an_offset_nor_a_larger_part_hides_a_minimum() {
    for objective in [
        "1000 + 1e-4cos(x)",
        "sqrt(1 + 1e-7cos(x))",
        "1e-12cos(x) + cos(y)",
    ] {
        eval(&format!("minimize({objective}, x in [0, 5], y in [0, 5])"))
            .at("point.1")
            .within("3.1", "3.18");
    }
}

#[test]
fn variables_and_constraints_may_be_tiny_or_huge() {
    for k in [-30, -12, 15] {
        let wells = format!("minimize(cos(x/1e{k}), x in [0, 12e{k}], all = true)");
        eval(&wells)
            .at("minimizers")
            .has_len(2)
            .narrower_than(&format!("1e{}", k - 4));
        let circle = format!(
            "x in [-2e{k}, 2e{k}], y in [-2e{k}, 2e{k}], subject_to = {{x^2 + y^2 == 2e{}}}",
            2 * k
        );
        let value = eval(&format!("minimize(x + y, {circle})")).at("value");
        assert!(relative_width(&value, "-2", k) <= 1e-6);
    }
}

#[test]
fn scaling_a_range_costs_no_digit() {
    for k in exponents(&mut fastrand::Rng::with_seed(3)) {
        let range = eval(&format!("range(1e{k}*x*(1 - x), x in [0, 1])"));
        range.contains("0");
        assert!(relative_width(&range, "0.25", k) <= 1.0 + 1e-6);
    }
}

#[test]
fn a_given_tolerance_is_absolute_below_one() {
    let result = eval("minimize(1e-9cos(x), x in [0, 5], tol = 1e-6)");
    result.at("stats.boxes").within("0", "2");
}

#[test]
fn the_best_point_does_not_pose_as_the_minimiser() {
    assert!(text("minimize(cos(x), x in [0, 5])").ends_with("at x ≈ 3.14159"));
    assert!(text("minimize((x - 1e6 - 0.25)^2, x in [1e6, 1e6 + 1])").ends_with("x ≈ 1000000.25"));
    assert!(text("minimize(cos(x), x in [0, 5], digits = 20)").contains("x = 3.1415926535897932"));
}

#[test]
fn scaling_an_integrand_costs_no_digit() {
    let mut random = fastrand::Rng::with_seed(4);
    for (integrand, rest, exact) in [
        ("cos(x)", "x in [0, pi/6]", "0.5"),
        ("x*exp(-x^2)", "x in [0, inf]", "0.5"),
        ("log(x)/sqrt(x)", "x in [0, 1]", "-4"),
        ("abs(sin(x))", "x in [0, 3pi]", "6"),
        ("sin(x) + 1e-5/pi", "x in [0, 2pi]", "0.00002"),
    ] {
        for k in exponents(&mut random) {
            let value = eval(&format!("integrate(1e{k}*({integrand}), {rest})"));
            let digits = relative_width(&value, exact, k);
            assert!(digits <= 1e-12, "{integrand} times 1e{k}: {digits}");
        }
    }
    for k in exponents(&mut random) {
        eval(&format!(
            "integrate(1e{k}*sin(x)*exp(cos(x)), x in [0, 2pi])"
        ))
        .contains("0")
        .narrower_than(&format!("1e{}", k - 11));
        let range = eval(&format!(
            "integrate(1e{k}*a*(1 - a)*cos(x), x in [0, pi/2], params = {{a in [0, 1]}})"
        ));
        assert!(relative_width(&range, "0.25", k) <= 1.0 + 1e-11);
    }
}

#[test]
fn a_small_state_beside_a_large_one_keeps_its_digits() {
    let states = eval(
        "ode({x' == -x/9, y' == -30y^2*1e20}, {x(0) == 1, y(0) == 1e-20}, t in [0, 0.3]).final",
    );
    assert!(relative_width(&states.at("2"), "0.1", -20) < 1e-13);
}

#[test]
fn digits_that_a_state_cannot_have_are_reported() {
    let beside = "ode({x' == -x, y' == 0}, {x(0) == 1, y(0) == 1}, t in [0, 1000], digits = 16)";
    assert!(run(beside).ended_with(0).stderr.contains("digits"));
    assert!(
        run("ode(x' == -x, x(0) == 1, t in [0, 1], digits = 16)")
            .stderr
            .is_empty()
    );
}

#[test]
fn partial_differential_equations_in_small_units() {
    let square = "x in [0, 1], y in [0, 1]";
    let wave = eval(&format!(
        "goursat(u_xy == 9u, {{u(x, 0) == 1e-30exp(3x), u(0, y) == 1e-30exp(3y)}}, {square}).at(1, 1)/exp(6)"
    ));
    assert!(relative_width(&wave, "1", -30) < 1e-10);
    let bump = eval(&format!(
        "elliptic(-u_xx - u_yy == 1e-30*162pi^2*sin(9pi*x)*sin(9pi*y), {square}).at(1/2, 1/2)"
    ));
    assert!(relative_width(&bump, "1", -30) < 1e-8);
}
