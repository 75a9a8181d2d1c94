//! Series, integrals and differential equations.

use crate::support::{assert_errors, assert_values, error, eval, run};

/// Each script gives an interval that holds the constant, and is at most this wide.
#[track_caller]
fn assert_encloses(width: &str, cases: &[(&str, &str)]) {
    for (script, constant) in cases {
        let result = eval(&format!(
            "result = {script}\n{{result, enclose({constant}, digits = 150)}}"
        ));
        let (got, want) = (
            result.at("1").narrower_than(width).ends(),
            result.at("2").ends(),
        );
        assert!(
            got.0 <= want.0 && want.1 <= got.1,
            "{script} misses {constant}"
        );
    }
}

#[test]
fn taylor_coefficients_are_exact() {
    assert_values(&[
        (
            "taylor_coefficients(exp(sin(x))/sqrt(1 + x), x, 0, 4)",
            "{1, 1/2, 3/8, -3/16, 3/128}",
        ),
        (
            "taylor_coefficients(2^x, x, 0, 2)",
            "{1, log(2), log(2)^2/2}",
        ),
        ("taylor_coefficients(1/(1 - a*x), x, 0, 2)", "{1, a, a^2}"),
        ("taylor_coefficients((1 + x)^(1/x), x, 0, 1)", "{e, -e/2}"),
        ("subs(taylor(log(x), x, 1, 3), {x = 2})", "5/6"),
    ]);
    assert_errors(&[
        ("taylor(1/x, x, 0, 2)", "pole"),
        ("taylor(abs(x), x, 0, 2)", "not smooth"),
        ("taylor_coefficients(sqrt(x), x, [0, 1], 2)", "not smooth"),
    ]);
    eval("taylor_coefficients(sin(x)/x, x, [-0.1, 0.1], 2)[3]")
        .contains("-1/6")
        .narrower_than("1e-3");
}

#[test]
fn a_removed_singularity_costs_no_coefficient_over_an_interval() {
    let square = eval("taylor_coefficients(sqrt(x^4), x, [-1, 1], 3)");
    square.has_len(4).at("3").contains("1");
    square.at("4").contains("0");
    eval("taylor_coefficients(sin(x)^3/x, x, [-1, 1], 2)").has_len(3);
}

#[test]
fn a_test_that_is_zero_everywhere_gives_no_series() {
    let script = "taylor_coefficients(piecewise(sin(x)^2 + cos(x)^2 <= 1, x, 1), x, [-1, 1], 3)";
    assert!(error(script).contains("no Taylor series"));
}

#[test]
fn a_taylor_model_holds_its_function() {
    let model = eval(
        "m = taylor_model(exp(x), x in [-1, 1], order = 3)\n{subs(m.polynomial, {x = 1}), m.remainder}",
    );
    model.at("1").is("8/3");
    model
        .at("2")
        .contains("0")
        .contains("0.0516151617")
        .narrower_than("0.052");
    assert_errors(&[("taylor_model(x*y, x in [0, 1], 2)", "`y` has no domain")]);
}

#[test]
fn polynomials_are_integrated_exactly() {
    assert_values(&[
        ("integrate((x + 1)^2, x in [0, 1/2])", "[19/24, 19/24]"),
        ("integrate(x, x in [1, 0])", "[-1/2, -1/2]"),
        ("subs(integrate(a*x^2, x in [1, b]), {a = 3, b = 2})", "7"),
        (
            "integrate(integrate(x*y, y in [0, x]), x in [0, 2])",
            "[2, 2]",
        ),
    ]);
}

#[test]
fn hard_integrands_meet_the_tolerance() {
    assert_encloses(
        "1e-11",
        &[
            ("integrate(sin(x), x in [pi, 0])", "-2"),
            (
                "integrate(1/(1e-8 + (x - 1/3)^2), x in [0, 1])/1e4",
                "atan(1e4/3) + atan(2e4/3)",
            ),
            ("integrate(abs(x - 1/3) + floor(3x), x in [0, 1])", "23/18"),
            ("integrate((x^2 - 1)/(x - 1), x in [0, 2])", "4"),
            ("integrate((x - 1)/log(x), x in [0, 1])", "log(2)"),
            ("integrate(log(sin(x)), x in [0, pi])", "-pi*log(2)"),
            ("integrate(sqrt(tan(x)), x in [0, pi/2])", "pi/sqrt(2)"),
            ("integrate(1/(x*log(x)^2), x in [0, 1/2])", "1/log(2)"),
            ("integrate(1/sqrt(abs(x - 1)), x in [0, 5])", "6"),
            ("integrate(exp(-(x - 100)^2), x in [-inf, inf])", "sqrt(pi)"),
            ("integrate(x/(exp(2pi*x) - 1), x in [0, inf])", "1/24"),
            ("integrate(exp(-x)*sin(x)/x, x in [0, inf])", "pi/4"),
            ("integrate(1/x, x in [1e-100, 1e100])/100", "2log(10)"),
        ],
    );
    assert_encloses(
        "4e-100",
        &[
            ("integrate(4/(1 + x^2), x in [0, 1], digits = 100)", "pi"),
            (
                "integrate(1/sqrt(1 - x^2), x in [0, 1], digits = 100)",
                "pi/2",
            ),
        ],
    );
}

#[test]
fn parameters_give_the_range_of_an_integral() {
    let range = |script, lo, hi, width| {
        eval(script)
            .contains(lo)
            .contains(hi)
            .narrower_than(width)
            .clone()
    };
    range(
        "integrate([1, 2]*x, x in [0, 1])",
        "1/2",
        "1",
        "0.50000000001",
    );
    range(
        "integrate(abs(x - a), x in [0, 1], params = {a in [0.2, 0.7]})",
        "1/4",
        "0.34",
        "0.09000000001",
    );
    range(
        "integrate(exp(-a*x), x in [0, inf], params = {a in [1, 2]})",
        "1/2",
        "1",
        "0.50000000001",
    );
    range(
        "integrate(piecewise(x < a, 1, 0), x in [0, 1], params = {a in [0.2, 0.7]}, tol = 1e-6)",
        "0.2",
        "0.7",
        "0.500002",
    );
}

#[test]
fn an_integral_that_may_not_exist_is_an_error() {
    assert_errors(&[
        ("integrate(1/x^2, x in [-1, 1])", "diverges at 0"),
        ("integrate(tan(x), x in [0, 2])", "diverges at pi/2"),
        (
            "integrate(1/(x*log(x)), x in [2, inf])",
            "diverges towards inf",
        ),
        (
            "integrate(1/(cos(x) - x), x in [0, 1])",
            "singular near 0.739085",
        ),
        ("integrate(sin(x)/x, x in [0, inf])", "cannot be bounded"),
        ("integrate(sqrt(x), x in [-1, 1])", "undefined"),
        ("integrate(sin(x), x in [0, b])", "definite number"),
    ]);
}

#[test]
fn equations_are_read_in_their_usual_forms() {
    assert_encloses(
        "1e-14",
        &[
            (
                "ode(x'' + x == 0, {x'(0) == 1, x(0) == 0}, t in [0, 1]).final[2]",
                "cos(1)",
            ),
            (
                "ode({x' + y' == x + 2y, x' - y' == x - 2y}, {x(0) == 1, y(0) == 1}, t in [0, 1/2]).final[2]",
                "e",
            ),
            ("ode(y' == y, y(1) == 1, x in [0, 1]).final[1]", "1/e"),
            ("ode(y' == y, y(1) == 1, x in [1, 0]).final[1]", "1/e"),
            (
                "ode(y' == y, y(1) == 1, x in [0, 2]).at(1/3)[1]",
                "exp(-2/3)",
            ),
            (
                "ode({u[i]' == i*u[i] for i in 1..2}, {u[i](0) == 1 for i in 1..2}, t in [0, 1]).final[2]",
                "e^2",
            ),
        ],
    );
    assert_encloses(
        "3e-60",
        &[(
            "ode(y' == y, y(0) == 1, t in [0, 2], digits = 60).at(1)[1]",
            "e",
        )],
    );
    assert_errors(&[
        (
            "ode({x' == y, y' == x}, x(0) == 1, t in [0, 1])",
            "`y` has no initial value",
        ),
        (
            "ode(x'' == x, {x(0) == 1, x'(1) == 0}, t in [0, 1])",
            "at one time",
        ),
        ("ode(x' == k*x, x(0) == 1, t in [0, 1])", "params"),
        ("ode(x'^2 == x, x(0) == 1, t in [0, 1])", "cannot be solved"),
        ("ode(x' == x, x(2) == 1, t in [0, 1])", "outside"),
        ("ode(x' == x, x(0) == 1, t in [0, 1]).at(2)", "outside"),
    ]);
}

#[test]
fn wide_data_give_nearly_the_true_range() {
    let script = "ode({x' == -x*y^2 + x + y, y' == x^2*y - x - y, z' == y^2 - x^2}, {x(0) in [1, 1.5], y(0) in [2, 2.4], z(0) in [0.5, 1]}, t in [0, 2])";
    eval(script)
        .at("final.1")
        .contains("1.72397")
        .contains("2.4369")
        .narrower_than("0.75");
    // The solution is x0/(1 + x0 t).
    let error = "p = ode(x' == -x^2, x(0) in [1, 1.1], t in [0, 1]).polynomials()[1]\nsubs(p.polynomial[1], {x0 = 1}) + p.remainder[1]";
    eval(error).contains("1/2").narrower_than("1e-6");
}

#[test]
fn a_stopped_run_gives_the_tube_so_far() {
    let result = run("ode(y' == y^2, y(0) == 1, t in [0, 2])")
        .ended_with(3)
        .last();
    result.at("status").is("stopped");
    result.at("time").within("0.999999", "1");
    result.at("tube.1.box.1").contains("1");
    run("ode(x' == x, x(0) == 1, t in [0, 100], max_boxes = 3)")
        .ended_with(3)
        .last()
        .at("tube")
        .has_len(3);
}
