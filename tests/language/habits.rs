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
        ("f(x) = floor(x); f'([1/2, 3/2])", "not proved smooth"),
        ("f(x) = log(x); f'(-1)", "not proved smooth"),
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
        ("sort({1}, reverse = true)", "no options"),
        ("use classify; classify({}, {1})", "`learn_rules`"),
        ("integrate(x, x, 0, 1)", "x in [0, inf]"),
        ("{{1, 2}}.time", "transpose(table)"),
        ("pave(x^2 + y^2 < 0).y", "`y` is entry 2"),
        ("solve(x == 1).x", "`.roots[1].x`"),
        ("katsura(3)", "`use katsura`"),
        ("is_stable({1, 1})", "`use control`"),
        ("D[x^2, x]", "diff(f, x)"),
        ("inf([1, 2])", "lo(x)"),
        ("trace({{1, 2}, {3, 4}})", "sum(diag(A))"),
        ("linsolve({{1}}, {{1}})", "inverse(A)*B"),
        ("plot(x == y, x in [0, 1], y in [0, 1])", "plot(pave("),
        ("assert(forall(t in [0, 1], t^2 <= t))", "solve(not"),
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
    assert_eq!(
        text("{mod([3, 4], 2), mod([1, 2], -3)}"),
        "{[0, 2], [-2, -1]}"
    );
    assert!(text("minimize(x^2 - 2x)").starts_with("minimum = -1"));
    assert!(text("disc(2^700, 2^600)").len() < 80);
}

#[test]
fn a_derivative_at_a_smooth_place_gets_no_warning() {
    let script = "f(x) = piecewise(x < 0, 0, abs(x)*log(x)); {f'(1), f'([1, 2]), f'(y)}";
    assert_eq!(run(script).ended_with(0).stderr, "");
}

#[test]
fn each_function_of_intlab_that_the_manual_lists_gets_a_hint() {
    let (_, table) = include_str!("../../docs/ibex.md")
        .split_once("| INTLAB |")
        .unwrap();
    let cells = table.lines().filter_map(|line| line.split('|').nth(1));
    let names = cells
        .flat_map(|cell| cell.split('`').skip(1).step_by(2))
        .filter_map(|code| code.split('(').next());
    let is_foreign = |name: &&str| name.len() > 3 && name.chars().all(char::is_lowercase);
    let names: Vec<&str> = names.filter(is_foreign).collect();
    assert!(names.len() > 15);
    for name in names {
        assert_errors(&[(&format!("{name}(1)"), "help: write ")]);
    }
}

#[test]
fn a_result_gives_its_unknowns_by_name() {
    assert_values(&[
        (
            "r = solve({x^2 == 4, y == x + 1}); {r.roots[1].y, r.roots.x, subs(x*y, r.roots[2])}",
            "{-1, {-2, 2}, 6}",
        ),
        ("solve({u[1] == 3, u[2] == 4, v == 5}).roots[1].u", "{3, 4}"),
        ("solve(proof == 1).roots[1].proof", "unique"),
    ]);
    eval("minimize((x - 1)^2 + (y - 2)^2).y").within("1.99", "2.01");
    eval("ode({x' == 1, y' == 2}, {x(0) == 0, y(0) == 0}, t in [0, 1]).y").contains("2");
    assert_errors(&[
        ("solve({u[0] == 3, u[1] == 4}).roots[1].u", "no field"),
        ("minimize(x, subject_to = x^2 < 0).x", "no field"),
    ]);
}

#[test]
fn help_answers_any_word() {
    for (script, expected) in [
        ("help(eigenvalue)", "\n  eig "),
        ("help(infsup)", "[a, b]"),
        ("help(kharitonov)", "use control"),
        ("help(\"while\")", "continue"),
        ("a = [1, 2]; help(a)", "an interval"),
        ("b = 1; a() = 1; names()", r#"{"a", "b"}"#),
    ] {
        assert!(text(script).contains(expected), "{script}");
    }
}

#[test]
fn help_and_results_fit_their_lines() {
    let script = "help(domains)\nhelp(statements)\nuse control\nhelp(control)\nhelp(root_region)\nsolve(x^2 == 1, y in [0, 1])\nsolve({x^2 == 2, y == x}, digits = 40).roots";
    for line in text(script).lines() {
        assert!(
            line.chars().count() <= 100 && !line.starts_with('|'),
            "{line}"
        );
    }
}
