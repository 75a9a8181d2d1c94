//! Input whose literal meaning is not the intended one is refused, or gets a warning.

use crate::support::{assert_errors, assert_values, eval, run};

#[track_caller]
fn assert_warned(expected: &str, scripts: &[&str]) {
    for script in scripts {
        let stderr = run(script).stderr;
        let is_warned = |line: &str| line.starts_with("warning") && line.contains(expected);
        assert!(stderr.lines().any(is_warned), "{script}\n{stderr}");
    }
}

#[track_caller]
fn assert_quiet(scripts: &[&str]) {
    for script in scripts {
        let result = run(script);
        assert_eq!((result.status, &*result.stderr), (0, ""), "{script}");
    }
}

/// Calls that would take `a` as an unknown of their own.
const INNER: &[&str] = &[
    "maximize(sin(x)*cos(a), x in [0, 2]).value",
    "hi(range(sin(x)*cos(a), x in [0, 2], form = \"natural\"))",
    "solve({x^2 == 2, a == x}, x in [0, 2]).roots[1].x",
    "narrow(x == sin(a), x in [0, 2]).x",
    "pave(x^2 + a^2 <= 1, x in [0, 2], tol = 0.5).volume",
];

/// Calls that would take `F` as a function of `a`.
const OUTER: &[&str] = &[
    "minimize(F, a in [0, 1])",
    "minimize(a, a in [0, 1], subject_to = {F <= 0.9})",
    "solve(F == 0.6, a in [0, 1])",
    "range(F, a in [0, 1])",
    "integrate(F, a in [0, 1])",
    "integrate(t*F, t in [0, 1], params = {a in [0, 1]})",
    "ode(y' == F, y(0) == 0, a in [0, 1])",
    "ode(a' == F, a(0) == 0, t in [0, 1])",
    "ode(y' == y, y(0) == F, t in [0, 1], params = {a in [0, 1]})",
    "linsolve({{1}}, {F}, params = {a in [0, 1]})",
    "pave(forall(a in [0, 1], F <= y), y in [0, 2])",
    "plot(F, a in [0, 1])",
    "subs(F, {a = 1})",
    "diff(F, a)",
    "gradient(F + b, {a, b})",
    "taylor(F, a, 0, 2)",
];

#[test]
fn a_solver_does_not_take_the_unknown_of_an_enclosing_call() {
    for (k, outer) in OUTER.iter().enumerate() {
        let inner = INNER[k % INNER.len()];
        let direct = outer.replace('F', inner);
        let through_function = format!("g(a) = {inner}\n{}", outer.replace('F', "g(a)"));
        assert_errors(&[
            (&direct, "no function of `a`"),
            (&through_function, "no function of `a`"),
        ]);
        let stored = run(&format!("F = {inner}\n{outer}")).stderr;
        assert!(
            stored.contains("no function of `a`"),
            "{inner} in {outer}\n{stored}"
        );
    }
    let g = "g(u) = maximize(sin(x)*cos(u), x in [0, 2]).value";
    assert_errors(&[
        (&format!("{g}\nminimize(g(a) + a^2)"), "no function of `a`"),
        (
            &format!("{g}\nminimize(g(x), x in [0, 1])"),
            "was passed to the function",
        ),
        (
            &format!("{g}\nG = g(x)\ndiff(G, x)"),
            "was passed to the function",
        ),
        (
            "solve(eig({{a, 1}, {1, 2}}).values[1] == 0, a in [0, 1])",
            "unknown of the `solve`",
        ),
        (&format!("{g}\ng'(1)"), "for `a derivative`"),
        (
            "solve(integrate(exp(-a*x^2), x in [0, 1]) == 0.5, a in [0, 9])",
            "unknown of the `solve`",
        ),
    ]);
}

#[test]
fn an_enclosure_for_all_parameters_is_no_function_of_them() {
    let flow = "r = ode(x' == -a*x, x(0) == 1, t in [0, 1], params = {a in 1 ± 0.01})";
    for usage in [
        "diff(r.x, a)",
        "X = 2*r.at(1/2)[1]\nhessian(X, {a})",
        "v = {0, 0}\nv[1] = r.x\nv[2] = 5\nsubs(v, {a = 1})",
        "r.x\ntaylor_coefficients(ans, a, 1, 1)",
        "slope(f) = diff(f, a)\nslope(mid(r.x))",
        "{diff(s, a) for s in r.final}",
        "function f()\n for i in 1..1\n s = r.x\n end\n return diff(s, a)\nend\nf()",
        "J = integrate(exp(a*t), t in [0, 1], params = {a in [1, 2]})\nminimize(J, a in [1, 2])",
        "diff(linsolve({{a}}, {1}, params = {a in [1, 2]})[1], a)",
        "diff(solve(x^2 == a, x in [0, 2], params = {a in [1, 2]}).roots[1].x, a)",
    ] {
        assert_errors(&[(
            &format!("{flow}\n{usage}"),
            "enclosure for all values of `a`",
        )]);
    }
    assert_errors(&[(
        &format!("{flow}\nmaximize(r.x, t in [0, 1])"),
        "no function of `t`",
    )]);
    assert_warned("no function of `a`", &[&format!("{flow}\ndiff(a*r.x, a)")]);
    assert_quiet(&[
        &format!("{flow}\nr = 3\ndiff(r, a)"),
        &format!("{flow}\ndiff(mid(r.x)*a, a)"),
        &format!("{flow}\np = r.polynomials()[1]\nsubs(p.polynomial + p.remainder, {{a = 1}})"),
        &format!("{flow}\node(x' == -a*x, x(1) in r.x, t in [1, 2], params = {{a in 1 ± 0.01}})"),
    ]);
}

#[test]
fn a_solver_inside_a_call_may_have_unknowns_of_its_own() {
    assert_quiet(&[
        "minimize(x*integrate(x^2, x in [0, 1]), x in [1, 2])",
        "solve(integrate(a*x, x in [0, 1]) == 1, a in [0, 9])",
        "solve(x^2 == minimize(x^2 + 1, x in [-1, 1]).value, x in [0, 2])",
        "subs(x + y, solve({x + y == 1, x == y}).roots[1])",
        "r = solve({x + y == 1, x == y})\nminimize((x - r.roots[1].x)^2, x in [0, 1])",
        "r = minimize((x - 1)^2 + (y - 2)^2, x in [0, 3])\nsolve(y == r.y, y in [0, 5])",
        "minimize(x, x in [0, solve(x^2 == 2).roots[2].x])",
        "mean(f) = integrate(f, x in [0, 1])\nrange(x^2 - mean(x^2), x in [0, 1])",
        "moment(f, x) = integrate(x*f, x in [0, 1])\nrange(x*moment(x^2, x), x in [0, 1])",
    ]);
}

#[test]
fn a_relation_that_is_false_because_a_name_has_a_value_is_pointed_out() {
    assert_warned(
        "`e` is the constant",
        &[
            "solve({E - e*sin(E) == 1, e == 0.5})",
            "kepler = {E - e*sin(E) == 1, e = 0.5}\nsolve(kepler)",
            "kepler() = {E - e*sin(E) == 1, 2e == 1}\nverify(kepler(), {E = 1})",
            "solve({E - e*sin(E) == 1, E + e == 2})",
            "minimize(x + e, x in [0, 1], subject_to = {e in [0, 1]})",
            "narrow(x > 0 and e < 1, x in [0, 1])",
            "pave(x < 0 or e < 1, x in [-1, 1])",
        ],
    );
    assert_warned(
        "`x` has the value 3",
        &[
            "x = 3\nsolve({x + y == 1, x == 2})",
            "x = 3\nsolve({x + y == 1, x - y == 0})",
            "x = 3\nmaximize(y, y in [0, 1], subject_to = {x <= 1})",
        ],
    );
    assert_warned("`I` is a constant", &["solve({V == 3, I == 2})"]);
    assert_quiet(&[
        "solve({E - e*sin(E) == 1, e == 0.5}, e in [0, 1], E in [0, 9])",
        "n = 2\nsolve(piecewise(n == 0, x, x^3) == 1)",
        "n = 2\nsolve({x[i] == i for i in 1..3 if i != n})",
        "solve({e^x == 2, x == 1})",
        "solve({x == 1, false})",
    ]);
}

#[test]
fn a_taylor_coefficient_is_zero_however_it_is_written() {
    let at_one =
        |f: &str, point: &str| format!("subs(taylor_coefficients({f}, x, {point}, 1), {{a = 1}})");
    assert_values(&[
        (
            &at_one("(x - a - 1)/(x^2 - a^2 - 2a - 1)", "a + 1"),
            "{1/4, -1/16}",
        ),
        (
            &at_one("(x^2 - a^2 - 2a - 1)/(x - a - 1)", "a + 1"),
            "{4, 1}",
        ),
        (
            &at_one("sin(x)/(x + sin(a)^2 + cos(a)^2 - 1)", "0"),
            "{1, 0}",
        ),
        (&at_one("x*abs(max(a, 0)) + sqrt(x)", "a^2"), "{2, 3/2}"),
        (
            "taylor_coefficients(x/(x + log(4) - 2log(2)), x, 0, 1)",
            "{1, 0}",
        ),
    ]);
    assert_errors(&[
        ("taylor(1/(x^2 - a^2 - 2a - 1), x, a + 1, 1)", "pole"),
        (
            "taylor(sqrt(x^2 - a^2 - 2a - 1), x, a + 1, 1)",
            "not smooth",
        ),
        (
            "taylor(x/(x + atan(a^2 + 1) + atan(1/(a^2 + 1)) - pi/2), x, 0, 1)",
            "not smooth",
        ),
    ]);
}

#[test]
fn a_kink_at_a_symbolic_point_is_no_series() {
    for (f, point) in [
        ("max(a, x)", "a"),
        ("min(x^2, a^2 + 2a + 1)", "a + 1"),
        ("abs(x - abs(a))", "a"),
        ("piecewise(x^2 <= (a + 1)^2, 0, x)", "-a - 1"),
        ("floor(x - a^2 - 2a)", "(a + 1)^2"),
        ("max(x, log(a - 100))", "log(a - 100)"),
    ] {
        assert_errors(&[(&format!("taylor({f}, x, {point}, 2)"), "not smooth")]);
    }
    eval("subs(taylor_coefficients(max(a, x), x, b, 1), {a = 1, b = 2})").is("{2, 1}");
    assert_warned("not proved smooth", &["f(x) = abs(x - a)\nf'(a)"]);
    assert_quiet(&[
        "f(x) = abs(x - a) + sqrt(x)\nf'(b)",
        "taylor({asin(tanh(x)), log(1 - tanh(999x)), sqrt(max(x, 0))}, x, a, 1)",
    ]);
}

#[test]
fn a_centre_does_not_shrink_the_domain() {
    assert_errors(&[("centered(x + y, {x = sqrt(y)})", "centre `sqrt(y)`")]);
    assert_quiet(&[
        "centered(x^2 + sqrt(y), {x = sqrt(y)})",
        "centered(x^2, {x = sin(y)})",
    ]);
}
