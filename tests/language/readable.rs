//! Text shows the digits that a person wants. JSON and `string` keep them all.

use crate::support::{eval, text};

/// Its root is proved at far more than 53 bits.
const FAR_ROOT: &str = "r = solve(sin(x) == 1/2, x in [1e12, 1e12 + 3]";

/// The most digits in one number, before any bracket.
fn longest_run(text: &str) -> usize {
    let digits = text.replace('.', "");
    let runs = digits.split(|c: char| !c.is_ascii_digit());
    runs.map(str::len).max().unwrap_or(0)
}

#[test]
fn a_long_fraction_has_its_decimals_beside_it() {
    for (script, shown) in [
        ("8.314*300/0.0224", "1558875/14  # ≈ 111348.214286"),
        ("{1558875/14, 2}", "{1558875/14, 2}  # ≈ {111348, 2}"),
        (
            "[1, 2]/1234567",
            "[1/1234567, 2/1234567]  # ≈ [8.100005913e-7, 1.62000118261e-6]",
        ),
        ("1558875/14 + I", "1558875/14 + I  # ≈ 111348.214286 + I"),
        ("1/3 + 1/4", "7/12"),
        (
            "record(a = 1/7654321, b = 1/2)",
            "a: 1/7654321  # ≈ 1.3064516108e-7\nb: 1/2",
        ),
        ("string(1558875/14)", "1558875/14"),
    ] {
        assert_eq!(text(script), shown);
    }
    assert!(text("solve(14x == 1558875)").contains("x = 1558875/14 ≈ 111348.214286"));
    assert!(text("wid(exp([1, 2]))").ends_with("# ≈ 4.67077427047"));
}

#[test]
fn the_decimals_of_a_matrix_are_a_comment_below_it() {
    let shown = text("A = {{1/(1000003*i + j) for j in 1..3} for i in 1..3}\nA");
    assert_eq!(
        shown.lines().filter(|line| line.starts_with('#')).count(),
        3
    );
    eval(&format!("B = {shown}\nB[2, 3]")).is("1/2000009");
}

#[test]
fn digits_that_nobody_asked_for_are_kept_but_not_shown() {
    for shown in [
        "r",
        "r.roots[1].x",
        "r.roots.box",
        "print(\"x is\", r.roots[1].x)",
    ] {
        assert!(
            longest_run(&text(&format!("{FAR_ROOT})\n{shown}"))) <= 17,
            "{shown}"
        );
    }
    assert!(longest_run(&text(&format!("{FAR_ROOT})\nstring(r.roots.box)"))) > 30);
    let asked = longest_run(&text(&format!("{FAR_ROOT}, digits = 25)\nr")));
    assert!((23..30).contains(&asked), "{asked}");
    let shown = text(&format!("{FAR_ROOT})\nr.roots[1].x"));
    eval(&format!("{FAR_ROOT})\nr.roots[1].x in {shown}")).is("true");
}

#[test]
fn a_range_in_small_units_keeps_its_digits() {
    assert_eq!(text("enclose([0, 2.5e-31])"), "[0, 2.500001e-31]");
}

#[test]
fn close_roots_show_the_digits_that_tell_them_apart() {
    let roots = "solve((x^2 - 2)*(x^2 - 2 - 1e-30) == 0, x in [0, 2]).roots.x";
    let shown = text(roots);
    eval(&format!("{{a, b}} = {shown}\na < b")).is("true");
    assert!(longest_run(&shown) < 38, "{shown}");
}
