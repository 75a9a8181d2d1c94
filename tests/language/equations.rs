//! `solve` and `verify`.

use crate::support::{assert_errors, assert_values, eval, run, text};

#[test]
fn a_circle_meets_a_parabola_twice() {
    let script = "solve({x^2 + y^2 == 1, y == x^2}, x in [-2, 2], y in [-2, 2])";
    let result = eval(script);
    result.at("status").is("complete");
    result.at("vars").is("{x, y}");
    for root in result.at("roots").has_len(2).items() {
        root.at("proof").is("unique");
        root.at("box").narrower_than("1e-8");
        root.at("box.2").contains("0.61803398874989484820458683");
    }
    assert!(text(script).starts_with("2 roots, each proved unique"));
}

#[test]
fn poles_jumps_and_kinks_give_short_answers() {
    let proofs = |call: &str| format!("{{root.proof for root in solve({call}).roots}}");
    assert_values(&[
        (
            &proofs("tan(x) == 0, x in [0, 10]"),
            "{unique, unique, unique, unique}",
        ),
        (&proofs("max(x, -x) + 1 == 0, x in [-2, 2]"), "{}"),
        (&proofs("floor(x) == 2, x in [0, 5]"), "{exists}"),
        (&proofs("sin(x) == x, x in [-10, 11]"), "{exists}"),
        (
            &proofs("x^y == 4, x in [-3, 3], y in [2, 2]"),
            "{unique, unique}",
        ),
        (&proofs("sqrt(x) == 0"), "{unique}"),
        (
            "len(solve(sin(1/x) == 0, x in [1/(200.5pi), 1]).roots)",
            "200",
        ),
    ]);
}

#[test]
fn a_budget_leaves_boxes_pending() {
    let result = run("solve(sin(x^2) == 0, x in [1, 1000], max_boxes = 20)")
        .ended_with(3)
        .last();
    result.at("status").is("stopped");
    assert!(!result.at("pending").items().is_empty());
}

#[test]
fn verify_proves_a_guess_or_says_why_not() {
    let root = eval("verify(cos(x) == x, {x = 1}, digits = 30)");
    root.at("proof").is("unique");
    root.at("box").narrower_than("1e-30");
    root.at("box.1")
        .contains("0.73908513321516064165531208767387340401341175890075746496568");
    assert_errors(&[
        ("verify(exp(x) == -1, {x = 1})", "no solution"),
        ("verify(x == y, {x = 1})", "no value for `y`"),
        ("x = 2; solve(x^2 == 4)", "no unknown"),
    ]);
}

#[test]
fn an_unbounded_box_of_solutions_asks_for_a_domain() {
    assert!(text("solve(sin(x) == 0)").contains("give a finite domain"));
}
