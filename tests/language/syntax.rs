//! The grammar: precedence, statements, pasted mathematics, and what a mistake is told.

use crate::support::{assert_errors, assert_values, error, run};

#[test]
fn operators_bind_as_in_mathematics() {
    assert_values(&[
        (
            "{2^-2*2^2, -2^2, 2^3^2, 12/-3*2, 2**10, 2(3 + 1)}",
            "{1, -4, 512, -8, 1024, 8}",
        ),
        (
            "x = 2; {3x^2, -3x, 2*3x, 6/(3x), 2e1, 1.5x, 2e-1, 2(x)^2}",
            "{12, -6, 12, 1, 20, 3, 1/5, 8}",
        ),
        ("n = 2; {1..n + 1, 3..2, .5, 1.}", "{{1, 2, 3}, {}, 1/2, 1}"),
        (
            "{1 + 2 ± 1/2, ±1, 3 +/- 1}",
            "{[5/2, 7/2], [-1, 1], [2, 4]}",
        ),
        (
            "{not 1 > 2 and 1 > 2, true or true and false, 0 < 1 <= 1}",
            "{false, true, true}",
        ),
        ("1.41[49, 52]e2", "[14149/100, 3538/25]"),
    ]);
}

#[test]
fn a_statement_runs_on_inside_brackets_and_after_an_operator() {
    assert_values(&[
        ("{1, # one\n 2,\n}", "{1, 2}"),
        ("1 +\n\n 2", "3"),
        ("a =\n 1\n-a", "-1"),
    ]);
}

#[test]
fn only_expressions_without_a_semicolon_are_displayed() {
    let shown = run("a = 1\n2;\n3; 4\nfor i in 5..6\n i\nend\nans + 1\nprint(8)").ended_with(0);
    assert_eq!(shown.stdout, "\"4\"\n\"5\"\n\"6\"\n\"7\"\n");
    assert_eq!(shown.stderr, "8\n");
}

#[test]
fn a_lone_equals_sign_is_an_equation_where_it_is_nothing_else() {
    assert_values(&[
        ("x^2 = 1", "x^2 == 1"),
        ("q = y = x^2; q", "y == x^2"),
        ("{y = x, 1 = 1}", "{y == x, true}"),
        ("if 1 = 1; 2\nend", "2"),
        ("lhs(y = x)", "y"),
    ]);
}

#[test]
fn pasted_mathematics_works() {
    assert_values(&[
        (
            "{3 − 2×4, 2·3, 6÷4, 2², 2⁻¹, 10¹², √16, 2√(1 + 3), −√4²}",
            "{-5, 6, 3/2, 4, 1/2, 1000000000000, 4, 4, -4}",
        ),
        (
            "{1 ≤ 2, 1 ≥ 2, 1 ≠ 2, π ∈ [3, ∞]}",
            "{true, false, true, true}",
        ),
        (
            "r = 3; {2πr == 6pi, sin(π/2), πr² == 9pi}",
            "{true, 1, true}",
        ),
        (
            "α\u{a0}=\u{a0}2; скорость = 3; x₁ = 4; πλάτος = 5; α·скорость·x₁·πλάτος",
            "120",
        ),
        ("len(“ab”)", "2"),
        (
            "x = 2; α = 3; {𝑥², 𝛼, 𝑠𝑖𝑛(𝜋), 1e−2, 1.5×10⁻³}",
            "{4, 3, 0, 1/100, 3/2000}",
        ),
    ]);
}

#[test]
fn an_error_shows_the_place_the_line_and_advice() {
    assert_eq!(
        error("α = 1\nβ = (2 + * 3)"),
        "error: expected a value, found `*`\n --> 2:10\n2 | β = (2 + * 3)\n  |          ^\nhelp: put a number, a name or a bracket here\n"
    );
    let inside = error("f(x) = 1/x\nf(0)");
    assert!(
        inside.contains("--> 1:8") && inside.contains("in this call of `f`\n --> 2:1"),
        "{inside}"
    );
}

#[test]
fn nothing_runs_unless_all_of_a_script_parses() {
    assert_eq!(run("1\n2 +").ended_with(1).stdout, "");
}

#[test]
fn ambiguous_and_broken_input_is_refused() {
    assert_errors(&[
        ("1/2x", "brackets"),
        ("2^3x", "brackets"),
        ("2^-3x", "brackets"),
        ("1/-2(3)", "brackets"),
        ("√2x", "brackets"),
        ("3 x", "a*b"),
        ("(1 + 1)(2)", "a*(b)"),
        ("2[1, 2]", "2*[a, b]"),
        ("(1 + 2", "never closed"),
        ("(1 + 2]", "matches none"),
        ("if true\n1", "add `end`"),
        ("end", "no block"),
        ("\"abc", "does not end"),
        ("return 1", "outside a function"),
        (
            "for i in 1..2\nfunction f()\nbreak\nend\nend",
            "outside a loop",
        ),
        ("f(x, x) = 1", "two parameters"),
        ("1,5", "decimal with a point"),
    ]);
}

#[test]
fn habits_from_other_tools_get_a_hint() {
    assert_errors(&[
        ("Sin[x]", "sin(x)"),
        ("Sqrt[2]", "sqrt(x)"),
        ("Sin(1)", "sin(x)"),
        ("sine(1)", "`sin`"),
        ("arctan(1)", "atan(x)"),
        ("x.^2", "x^2"),
        ("A\\b", "linsolve(A, b)"),
        ("np.sin(1)", "no prefix"),
        ("[1, 2, 3]", "{a, b, c}"),
        ("[1 2; 3 4]", "{{a, b}, {c, d}}"),
        ("[[1, 2], [3, 4], [5, 6]]", "{{a, b}, {c, d}}"),
        ("A = {{1}}; A'", "transpose(A)"),
        ("v = {1}; v(1)", "v[1]"),
        ("v = {1}; v[0]", "from 1"),
        ("for i = 1..3\nend", "for i in 1..n"),
        ("1:3", "1..n"),
        ("true && false", "`and`"),
        ("def f(x)", "function f(x)"),
        ("import numpy", "use name"),
        ("5!", "factorial"),
        ("xⁿ", "x^n"),
        ("nπ", "a*b"),
        ("1_000", "without `_`"),
        ("0x1F", "decimal"),
        ("1е-3", "Cyrillic"),
    ]);
    assert!(run("Pi").ended_with(0).stderr.contains("`pi`"));
}
