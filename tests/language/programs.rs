//! Statements, functions, scopes and modules.

use crate::support::{assert_errors, assert_values, eval, run_with, scratch, text};

#[test]
fn blocks_branch_and_loop() {
    assert_values(&[
        (
            "s = 0\nfor i in 1..10\n if i == 2\n  continue\n elseif i > 4\n  break\n else\n  s += i\n end\nend\n{s, i}",
            "{8, i}",
        ),
        (
            "n = 27; k = 0\nwhile n != 1\n n = piecewise(mod(n, 2) == 0, n/2, 3n + 1); k += 1\nend\nk",
            "111",
        ),
        (
            "{10i + j for i in 1..3 for j in 1..i if i != j}",
            "{21, 31, 32}",
        ),
        ("sum(i*j for i in 1..2, j in 1..2)", "9"),
        ("false and 1/0 > 0", "false"),
    ]);
}

#[test]
fn functions_have_their_own_variables() {
    assert_values(&[
        (
            "a = 1\nfunction f(x)\n a = x\n for i in 1..2\n  b = i\n end\n return a + b\nend\n{f(5), a, b}",
            "{7, 1, b}",
        ),
        ("f(x) = a*x; a = 2; f(3)", "6"),
        (
            "f(x, n = 2, m = n) = x^n + m; {f(3), f(3, 1), f(3, m = 0), f(x = 1)}",
            "{11, 4, 9, 3}",
        ),
        ("adder(a) = x -> x + a; map(adder(1), 1..2)", "{2, 3}"),
        ("twice(f, x) = f(f(x)); twice(sqrt, 16)", "2"),
        (
            "function f(n)\n g(k) = piecewise(k == 0, 0, n + g(k - 1))\n return g(3)\nend\nf(2)",
            "6",
        ),
        ("sum = 1; len = 2; sum({sum, len({len})})", "2"),
        ("f(x) = x^3; {f'(2), f''(1)}", "{12, 6}"),
    ]);
    assert_errors(&[
        ("f(x) = x; f(1, 2)", "f(x)"),
        ("f(x, n = 1) = x; f(1, m = 2)", "no option `m`"),
        ("function f()\nend\na = f()", "`return`"),
        ("if [1, 3] < 2\nend", "undecided"),
        ("if x > 0\nend", "piecewise"),
    ]);
}

#[test]
fn assigning_to_a_part_changes_no_other_variable() {
    assert_values(&[
        (
            "A = zeros(2, 2); B = A; A[1, 2] = 5; A[2][1] += 1; {A, B}",
            "{{{0, 5}, {1, 0}}, {{0, 0}, {0, 0}}}",
        ),
        (
            "v = {1}; w = v; v = append(v, v); {v, w}",
            "{{1, {1}}, {1}}",
        ),
        (
            "r = record(a = {1}); r.a[1] = 2; r.b = 3; {r.a, r.b}",
            "{{2}, 3}",
        ),
        ("{a, b} = {1, 2}; {a, b} = {b, a}; {a, b}", "{2, 1}"),
        (
            "v = {1}\nfunction f()\n v[1] = 2\n return v\nend\n{f(), v}",
            "{{2}, {1}}",
        ),
    ]);
}

#[test]
fn a_domain_binds_its_name_over_variables_and_constants() {
    assert_values(&[
        (
            "x = 5; f(y) = x + y; {forall(x in [0, 1], f(1) > 0), x}",
            "{forall(x in [0, 1], x + 1 > 0), 5}",
        ),
        ("exists(I in [0, 1], I > 0)", "exists(I in [0, 1], I > 0)"),
        (
            "g(t) = forall(t in t, t > 0); g([0, 2pi])",
            "forall(t in [0, 2*pi], t > 0)",
        ),
        (
            "D = t in [0, 1]; t = 7; forall(D, t > 0)",
            "forall(t in [0, 1], t > 0)",
        ),
        (
            "x = 1; forall(x[1..2] in [0, 1], x[2] > 0)",
            "forall(x[1] in [0, 1], forall(x[2] in [0, 1], x[2] > 0))",
        ),
        ("{subs(x^2 + e, {x = x, e = 1}) for x in 1..2}", "{2, 5}"),
    ]);
}

#[test]
fn a_bare_symbol_names_an_unknown_over_all_reals() {
    assert_values(&[(
        "solve({x + y = 3, x - y = 1}, {y, x}).roots[1].exact",
        "{1, 2}",
    )]);
    assert_errors(&[
        ("solve(x == 1, D)", "expected a domain"),
        ("solve(x == 1, tolerance = 1)", "`tol`"),
    ]);
}

#[test]
fn differential_equations_bind_their_unknown_functions() {
    for script in [
        "x = 3; ode({x' == -x}, {x(0) = 1}, t in [0, 1])",
        "rates = {x' == -x}; start = {x(0) == 1}; ode(rates, start, t in [0, 1])",
        "x(s) = s; ode(x'(t) == -x(t), x(0) == 1, t in [0, 1])",
        "ode({x[i]' == -i*x[i] for i in 1..2}, {x[i](0) == 1 for i in 1..2}, t in [0, 1])",
    ] {
        eval(script)
            .at("final.1")
            .contains("0.36787944117144232159");
    }
    assert_errors(&[("ode({x' == sine(x)}, {x(0) == 1}, t in [0, 1])", "`sin`")]);
}

#[test]
fn a_file_is_used_without_its_demonstration() {
    let folder = scratch("use");
    std::fs::write(
        folder.join("tools.sb"),
        "# Twice x.\ndouble(x) = 2x\n1\ndemo\n 2\nend\n",
    )
    .unwrap();
    std::fs::write(
        folder.join("main.sb"),
        "use \"tools.sb\"\ndouble(4)\nhelp(double)",
    )
    .unwrap();
    std::fs::write(folder.join("loop.sb"), "use \"loop.sb\"").unwrap();
    let run = |name: &str| run_with(&[folder.join(name).to_str().unwrap()], "");
    assert_eq!(
        run("main.sb").ended_with(0).stdout,
        "8\ndouble(x)\n  Twice x.\n"
    );
    assert_eq!(run("tools.sb").ended_with(0).stdout, "1\n2\n");
    assert!(run("loop.sb").ended_with(1).stderr.contains("uses itself"));
}

#[test]
fn the_library_does_not_see_the_variables_of_its_user() {
    assert_eq!(
        eval("x = 1; sum(v) = 0; use katsura\nkatsura(2)"),
        eval("use katsura\nkatsura(2)")
    );
    assert!(text("help(katsura)").contains("use katsura"));
    assert_errors(&[("use katsra", "`katsura`")]);
}
