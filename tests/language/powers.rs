//! Every route to a power follows one rule, and a warning tells where that rule cuts a base off.

use crate::support::{Json, assert_values, eval, run};
use rug::Rational;
use rug::ops::Pow;
use surebox::{Constraint, Domain, Expr, Predicate, minimize, pave, solve};

/// Ways to compute the base `B` to the exponent `N`.
const ROUTES: &[&str] = &[
    "(B)^(N)",
    "[B, B]^(N)",
    "subs(x^(N), {x = B})",
    "subs(x^q, {x = B, q = N})",
    "subs(subs(x^q, {q = N}), {x = [B, B]})",
    "re(subs(x^q + z, {x = B, q = N, z = I}))",
    "({{B}}^(N))[1, 1]*1",
    "range(x^q, x in [B, B], q in [N, N])",
    "range(x^q, x in [B, B], q in [N, N], form = \"affine\")",
    "minimize(x^(N), x in [B, B]).value",
    "maximize(x^q, x in [B, B], q in [-9, 9], subject_to = {q == N}).value",
    "solve({y == x^q, x == B}, y in [-999, 999], q in [N, N]).roots[1].y",
    "solve({y == x^q, q == N}, y in [-999, 999], x in [B, B]).roots[1].y",
    "narrow(y == x^q, y in [-999, 999], x in [B, B], q in [N, N]).y",
    "pave(y == x^q, y in [-999, 999], x in [B, B], q in [N, N], tol = 1).hull[1]",
    "linsolve({{1}}, {x^q}, params = {x in [B, B], q in [N, N]})[1]",
    "integrate((B)^q, t in [0, 1], params = {q in [N, N]})",
    "ode(y' == (B)^q, y(0) == 0, t in [0, 1], params = {q in [N, N]}).y",
];

#[test]
fn all_routes_to_a_whole_power_agree() {
    let mut random = fastrand::Rng::with_seed(14);
    for turn in 0..12 {
        let (base, n) = match turn {
            0 => (Rational::new(), 0),
            _ => (
                Rational::from((random.i32(-9..4) * 2 + 1, 4)),
                random.i32(-3..5),
            ),
        };
        let exponent = match turn % 4 {
            0 | 1 => n.to_string(),
            2 => format!("log(2^({n}))/log(2)"),
            _ => format!("sqrt(2)*sqrt(8) + ({n}) - 4"),
        };
        // A matrix has no negative powers.
        let routes = ROUTES
            .iter()
            .filter(|route| n >= 0 || !route.starts_with("({{"));
        let lines: Vec<String> = routes
            .map(|route| {
                route
                    .replace('B', &base.to_string())
                    .replace('N', &exponent)
            })
            .collect();
        let result = run(&format!("enclose({})", lines.join(")\nenclose("))).ended_with(0);
        assert_eq!(result.stderr, "");
        assert_eq!(result.stdout.lines().count(), lines.len());
        let power = base.pow(n).to_string();
        for (route, line) in lines.iter().zip(result.stdout.lines()) {
            let value = Json(serde_json::from_str(line).unwrap());
            assert!(value.holds(&power), "{route} is {line}, not {power}");
            value.narrower_than("1e-3");
        }
    }
}

#[test]
fn an_exponent_of_one_whole_number_takes_any_base() {
    assert_values(&[
        (
            "len(solve(x^(log(4)/log(2)) == 4, x in [-3, 3]).roots)",
            "2",
        ),
        (
            "{(-2)^[3, 3], [-2, -1]^(log(4)/log(2))}",
            "{[-8, -8], [1, 4]}",
        ),
        (
            "verify({x^q == 4, q == 2}, {x = -2.1, q = 2}).proof",
            "unique",
        ),
        ("(-2)^{2, [3, 3]}", "{4, [-8, -8]}"),
        (
            "solve({sin(x)^y >= 1, y == 0, x == pi}, x in [3, 4], y in [-1, 1]).roots.proof",
            "{unique}",
        ),
        (
            "len(solve(sin(x)^y == 1, x in [pi, pi], y in [0, 0]).roots)",
            "1",
        ),
        ("solve({x^n == 1, n == 0}, timeout = 5).vars", "{n, x}"),
    ]);
    eval("linsolve({{1}}, {p^q}, params = {p in [-1, 1], q in [1, 1]})[1]").contains("-1");
}

#[test]
fn an_exponent_that_is_always_whole_takes_any_base() {
    let (x, n) = (Expr::symbol("x"), Expr::symbol("n"));
    let mut random = fastrand::Rng::with_seed(15);
    for _ in 0..20 {
        let base = random.i32(-3..=1);
        let first = random.i32(if base == 0 { 0..1 } else { -2..3 });
        let last = first + random.i32(0..4);
        let powers = (first..=last).map(|k| Rational::from(base).pow(k).to_f64());
        let least = powers.clone().fold(f64::INFINITY, f64::min);
        let domains = [Domain::new(x, base, base), Domain::new(n, first, last)];
        let whole = [Constraint::integer(n)];
        let optimum = minimize(x.pow(n), &whole, &domains, &Default::default()).unwrap();
        let value = optimum.value();
        assert!(
            (value.mid() - least).abs() < 1e-5,
            "{base} {first} {last}: {value:?}"
        );
        let system = [whole[0], x.pow(n).above(0)];
        let found = solve(&system, &domains, &Default::default()).unwrap();
        let count = powers.filter(|&power| power > 0.0).count();
        assert_eq!(found.roots.len(), count, "{base} {first} {last}");
    }
    let square = [Domain::new(x, -2, 2), Domain::new(n, 2, 2)];
    let inside = Predicate::Holds(x.pow(n).at_most(1));
    assert!(
        pave(&inside, &square, Some(0.1), &Default::default())
            .unwrap()
            .hull[0]
            .contains(-1.0)
    );
    for (script, value) in [
        ("minimize(x^n, x in [-2, 1], n in 0..4).value", "-8"),
        (
            "range((-1)^floor(x), x in [0, 3], form = \"natural\")",
            "-1",
        ),
        (
            "solve(x^n == -27, x in [-5, 5], n in {2, 3, 4}).roots[1].x",
            "-3",
        ),
    ] {
        let result = run(script).ended_with(0);
        assert_eq!(result.stderr, "", "{script}");
        result.last().contains(value);
    }
}

#[test]
fn nothing_is_simplified_by_a_sign_that_a_whole_exponent_would_change() {
    assert_values(&[
        ("subs(abs(x^n), {x = -2, n = 1})", "2"),
        ("subs(abs((-1)^n), {n = 1})", "1"),
        ("subs(max(x^n, 0), {x = -2, n = 3})", "0"),
        ("subs(sign(x^n + 1), {x = -2, n = 1})", "-1"),
        ("subs(floor(0^n), {n = 0})", "1"),
        ("subs(simplify(sqrt((x^n)^2)), {x = -2, n = 1})", "2"),
    ]);
}

#[test]
fn no_solver_proves_a_point_at_which_a_varying_exponent_is_undefined() {
    assert_values(&[
        ("solve({(-2)^x == 4, x^2 == 4}, x in [1, 3]).roots", "{}"),
        (
            "minimize(x^y, x in [-2, -1], y in [1, 3]).status",
            "infeasible",
        ),
        (
            "r = solve({sin(x)^y >= 1, y^3 == 0, x == pi}, x in [3, 4], y in [-1, 1])\n\
             all(proof == \"unknown\" for proof in r.roots.proof)",
            "true",
        ),
    ]);
}

#[test]
fn a_base_that_may_be_meant_is_not_cut_off_silently() {
    for script in [
        "solve((-2)^x == 4, x in [1, 3])",
        "solve(x^(1/3) == -2)",
        "solve(x^y == 1, x in [0, 0], y in [-1, 1], max_boxes = 50)",
        "minimize(x^(2/3) + x, x in [-8, 8])",
        "minimize(x, x in [-3, 3], y in [1, 3], subject_to = {x^y == 4})",
        "range(x^y, x in [-2, 1], y in [1, 2], form = \"natural\")",
        "range(x^[1, 3], x in [-2, 1], form = \"natural\")",
        "narrow(x^y == 4, x in [-3, 3], y in [1.5, 2.5])",
        "pave(forall(t in [1, 3], x^t <= 9), x in [-2, 2], tol = 0.5)",
        "linsolve({{1}}, {p^q}, params = {p in [-1, 1], q in [1, 2]})",
        "plot(x^(1/3), x in [-1, 1])",
        "integrate(x^(1/3), x in [-1, 1])",
        "minimize(x^n, x in [-1, 1], n in [2, 4], subject_to = {n == 3}, slack = 0.1)",
        "solve(x^(8*atan(1/2)/pi + 8*atan(1/3)/pi) == 4, x in [-3, 3])",
        "[-2, -1]^[2, 3]",
        "[-8, 8]^(1/3)",
        "subs(x^y, {x = -2, y = [1, 3]})",
    ] {
        let stderr = run(script).stderr;
        assert!(stderr.contains("warning: the power"), "{script}\n{stderr}");
    }
}

#[test]
fn a_cut_that_cannot_matter_has_no_warning() {
    for script in [
        "solve(x^x == 4, x in [0, 3])",
        "solve(x^(1/3) == 2)",
        "solve(x^1.4 == 2)",
        "solve(x^2.5 == 2, x in [-9, 9])",
        "solve({x^y == 4, x >= 1, y == x}, x in [-3, 3], y in [-3, 3])",
        "solve((x^2 - x + 1)^x == 2, x in [-1, 2])",
        "minimize(x^x, x in [0, 1])",
        "minimize(x^(1/3) - log(x), x in [-1, 50])",
        "range(x^y, x in [-1, 1], y in [0.2, 0.8], form = \"natural\")",
        "range(piecewise(x > 0, x^(1/3), 0), x in [-1, 1], form = \"natural\")",
        "integrate(x^x, x in [0, 1])",
        "{[0, 2]^[0, 3], [1, 2]^[-1, 1], [-1, 4]^0.5}",
    ] {
        assert_eq!(run(script).ended_with(0).stderr, "", "{script}");
    }
}
