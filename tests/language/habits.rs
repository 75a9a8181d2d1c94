//! What people type when they come from other tools, or split a problem into parts.

use crate::support::{assert_errors, assert_values, error, eval, run, text};

#[test]
fn a_condition_can_be_kept_for_later() {
    for kept in [
        "c = {u(0) == 1, u'(0) in [0, 0]}",
        "p = record(c = {u(0) == 1, u'(0) == 0}); c = p.c",
        "start(a) = {u(0) == a, u'(0) == 0}; c = start(1)",
        "same(a) = a; c = {}; c = append(c, u(0) == 1); c = append(c, same(u'(0) == 0))",
    ] {
        eval(&format!("{kept}\node(u'' == 2, c, t in [0, 1]).final[1]")).contains("2");
    }
    eval("data = {u(x, 0) == 1, u(0, y) == 1}\ngoursat(u_xy == 1, data, x in [0, 1], y in [0, 1]).at(1, 1)").contains("2");
}

#[test]
fn a_misspelt_function_is_no_condition() {
    assert_errors(&[
        ("sinn(1) == 0", "did you mean `sin"),
        ("y = sinn(1)", "did you mean `sin"),
        ("equation = sinn(x) == 0", "did you mean `sin"),
        ("r = solve(sinn(1) == x)", "did you mean `sin"),
        (
            "equation = sinn(1) == x; solve(equation)",
            "did you mean `sin",
        ),
        ("v = {i for i in 1..3 if sinn(i) == 0}", "did you mean `sin"),
    ]);
}

#[test]
fn known_names_stay_known_in_a_differential_equation() {
    eval("k_on = 2; ode(x' + k_on == 0, x(0) == 0, t in [0, 1]).final[1]").contains("-2");
    eval("V(x) = 2x; ode(x'' + V'(x) == 0, {x(0) == 0, x'(0) == 0}, t in [0, 1]).final[1]")
        .contains("-1");
    eval("y(t) = t; ode(y'(t) == 3, y(0) == 0, t in [0, 1]).final[1]").contains("3");
    eval("ode(y' == diff(t^2, t) + diff(y, y), y(0) == 0, t in [0, 1]).final[1]").contains("2");
}

#[test]
fn diff_does_not_hold_an_unknown_function_constant() {
    assert_errors(&[
        (
            "ode(diff(t*y', t) == -y, y(1) == 1, t in [1, 2])",
            "as a constant",
        ),
        (
            "ode(diff(y, t) == -y, y(1) == 1, t in [1, 2])",
            "as a constant",
        ),
        (
            "elliptic(-u_xx - u_yy == diff(x*u, x), x in [0, 1], y in [0, 1])",
            "as a constant",
        ),
    ]);
}

#[test]
fn an_identity_keeps_its_domain_for_a_solver() {
    assert_values(&[
        (
            "same = sqrt(x) == sqrt(x); solve(same, x in [-2, -1]).roots",
            "{}",
        ),
        (
            "assert(diff(log(x), x) == 1/x and x == x); {1/x, 1/y} == {1/x, 1/y}",
            "true",
        ),
        (
            "{1/x == 1/x, 1/x != 1/x, (1/x == 1/x) == true, not 1/x == 1/x}",
            "{true, false, true, false}",
        ),
    ]);
}

#[test]
fn a_wrong_argument_is_blamed_on_the_call() {
    let message = error("use control\nf(p) = is_stable(p)\nf({0, 1})");
    assert!(
        message.starts_with("error: the leading coefficient must not hold zero\n --> 2:8"),
        "{message}"
    );
    assert_eq!(
        error("function f(x)\nrequire(x > 0, x, \" is too small\")\nend\nf(0)"),
        "error: 0 is too small\n --> 4:1\n4 | f(0)\n  | ^^^^\n"
    );
}

#[test]
fn likely_misreadings_get_a_warning() {
    for (script, warning) in [
        ("[[1, 2], [3, 4]]", "this is one interval"),
        ("solve(a*x == 1, x)", "`a` has no value"),
    ] {
        assert!(
            run(script).ended_with(0).stderr.contains(warning),
            "{script}"
        );
    }
}

#[test]
fn errors_say_what_to_write() {
    assert_errors(&[
        ("N(pi)", "enclose"),
        ("integrate(x, x, 0, 1)", "x in [0, inf]"),
        ("{{1, 2}}.time", "transpose(table)"),
        ("minimize(x^2 + y^2).y", "`y` is entry 2"),
        ("subs(x, {x = 1}, {x = 2})", "listed twice"),
    ]);
}

#[test]
fn results_look_as_expected() {
    assert_eq!(text("{3/2, -1/2, -0.1}"), "{3/2, -1/2, -0.1}");
    assert_eq!(
        text("{log(8, 2), log(0.001, 10), log(3, 2)}"),
        "{3, -3, log(3)/log(2)}"
    );
    assert_eq!(text("sort({[1, inf], [1, 2]})"), "{[1, 2], [1, inf]}");
    assert_eq!(text("print(zeros(50, 50))").matches('0').count(), 2500);
    assert!(text("disc(2^700, 2^600)").len() < 80);
}
