use crate::support::{Json, error, eval, run, run_with, text};

/// The result of a script whose points must also pass the audit.
#[track_caller]
fn audited(script: &str) -> Json {
    run_with(&["run", "--json", "--audit", "-"], script)
        .ended_with(0)
        .last()
}

#[track_caller]
fn optimum(script: &str, value: &str, width: &str) -> Json {
    let result = audited(script);
    result.at("status").is("complete");
    result.at("value").contains(value).narrower_than(width);
    result
}

#[test]
fn vast_domains_and_many_variables() {
    optimum(
        "minimize(sum(x[i]^2 - 10cos(2pi*x[i]) for i in 1..25) + 250, x[1..25] in [-1e30, 1e30])",
        "0",
        "1e-6",
    );
    optimum(
        "minimize(sum(sum(x[j]^2 for j in 1..i) for i in 1..100), x[1..100] in [-1e30, 1e30])",
        "0",
        "1e-6",
    );
    optimum(
        "minimize(sum(100(x[i+1] - x[i]^2)^2 + (1 - x[i])^2 for i in 1..49), x[1..50] in [-5, 10])",
        "0",
        "1e-6",
    );
}

#[test]
fn optima_at_edges_kinks_and_active_constraints() {
    optimum(
        "minimize(x, x in [-1, 1], subject_to = {x^3 <= 0})",
        "-1",
        "1e-6",
    );
    optimum("minimize(x, x in [0.1, pi])", "0.1", "1e-6");
    optimum(
        "minimize(abs(x - 1/3) + x*y/2 + abs(y), x in [-1, 1], y in [-1, 1])",
        "0",
        "1e-6",
    );
    optimum(
        "maximize(x + y, x in [-5, 5], y in [-5, 5], subject_to = {x^2 + y^2 <= 2})",
        "2",
        "2e-6",
    );
    optimum(
        "maximize(x, x in [0, 5], y in [0, 5], subject_to = {y <= (1 - x)^3})",
        "1",
        "1e-6",
    );
}

#[test]
fn equations_are_never_relaxed() {
    let result =
        audited("minimize(x, x in [-1, 1], y in [-1, 1], subject_to = {x^2 + y^2 == -1e-12})");
    result.at("status").is("infeasible");
    optimum(
        "maximize(1e6x, x in [-1, 1], y in [-1, 1], subject_to = {x^2 + y^2 == 0})",
        "0",
        "1e-6",
    );
}

#[test]
fn bounds_too_close_to_compare_give_no_point() {
    run("minimize(y^2 + x, subject_to = {x >= exp(1e-100), x <= 1, y >= x - 5}, max_boxes = 50)")
        .ended_with(3)
        .last()
        .at("status")
        .is("stopped");
}

#[test]
fn eliminating_an_exponent_does_not_admit_a_negative_base() {
    audited("minimize(x^y, x in [-1, 1], y in [2, 4], subject_to = {y + z == 3, y - z == 3})")
        .at("value")
        .contains("0");
    audited("minimize(x^y, x in [-1, 0], y in [-1, 1], subject_to = {y + z == 0, y - z == 0})")
        .at("status")
        .is("infeasible");
}

#[test]
fn a_ray_of_negative_bases_does_not_prove_unboundedness() {
    // The quotient is zero, but keeps the lower bound infinite.
    let objective = "y - x^y + (sin(x)^2 + cos(x)^2 - 1)/(y - 2 + x^2)";
    run(&format!(
        "minimize({objective}, x in [-inf, 1], y in [2, 3], max_boxes = 50)"
    ))
    .ended_with(3)
    .last()
    .at("status")
    .is("stopped");
}

#[test]
fn a_strict_inequality_can_leave_nothing() {
    audited("minimize(x, x in [0, 1], subject_to = {x < 0})")
        .at("status")
        .is("infeasible");
}

#[test]
fn a_point_is_found_where_the_start_is_undefined() {
    let entropy = "log(30) + sum(x[i]*log(x[i]) for i in 1..30)";
    let simplex = "x[1..30] in [0, 1], subject_to = {sum(x[i] for i in 1..30) == 1}";
    optimum(
        &format!("minimize({entropy} - 2, {simplex}, timeout = 20)"),
        "-2",
        "2e-6",
    );
}

#[test]
fn degenerate_and_redundant_constraints() {
    optimum(
        "minimize(x, subject_to = {x^2 + y^2 == 1, 2x^2 + 2y^2 == 2})",
        "-1",
        "1e-6",
    );
    optimum(
        "minimize(x, subject_to = {y == x^2, y^2 == x^4, x^2 + y^2 == 2})",
        "-1",
        "1e-6",
    );
    optimum(
        "minimize(x + y, subject_to = {(x - 1/3)^2 + (y - 0.1)^2 == 0})",
        "13/30",
        "1e-6",
    );
    optimum(
        "minimize(y, x in [-2, 2], y in [-2, 2], subject_to = {x^2 + y^2 <= 1, (x - 2)^2 + y^2 <= 1})",
        "0",
        "1e-6",
    );
    optimum(
        "minimize((x - 0.3)^2 + (y - 0.7)^2, x in [0, 1], y in [0, 1], subject_to = {x*y == 0})",
        "0.09",
        "1e-6",
    );
}

#[test]
fn variables_without_bounds() {
    optimum("minimize(x^4 + y^4 - 4x*y)", "-2", "2e-6");
    optimum("minimize(x^2 - 2x*y + y^2 + x - y)", "-1/4", "1e-6");
    optimum(
        "minimize(x + y, subject_to = {x + 2y >= 1, 3x + y >= 1})",
        "3/5",
        "1e-6",
    );
    optimum(
        "minimize(abs(a + b - 1) + abs(a + 2b - 3) + abs(a + 3b - 4))",
        "1/2",
        "1e-6",
    );
    optimum("maximize(x/(1 + x^2))", "1/2", "1e-6");
    assert!(
        optimum("minimize(exp(x) - x)", "1", "1e-6")
            .0
            .get("reason")
            .is_none()
    );
}

#[test]
fn unboundedness_is_proved_or_not_claimed() {
    for problem in [
        "x^3 - x",
        "x^2 + 3x*y + y^2",
        "x^2 - exp(x)",
        "log(x), x in [0, 1]",
        "1/(x - 1/3), x in [0, 1]",
        "tan(x), x in [0, 2]",
        "x - y, subject_to = {x + 2y >= 1}",
    ] {
        audited(&format!("minimize({problem})"))
            .at("status")
            .is("unbounded");
    }
    let result = audited("minimize(x, subject_to = {y^2 + z^2 <= -1})");
    result.at("status").is("infeasible");
    run("minimize(x*sin(x), max_boxes = 500)")
        .ended_with(3)
        .last()
        .at("value")
        .contains("-1e400");
}

#[test]
fn an_infimum_that_is_not_attained_has_a_reason() {
    for (problem, value, word) in [
        ("exp(-x), x in [0, inf]", "0", "infinity"),
        ("x, x in [0, 1], subject_to = {x > 0}", "0", "strict"),
        ("floor(x) - x, x in [0, 3]", "-1", "jump"),
        ("piecewise(x > 1, x - 1, x), x in [0.9, 1.1]", "0", "jump"),
        ("-sin(x)/x, x in [-10, 10]", "-1", "undefined"),
    ] {
        let result = optimum(&format!("minimize({problem})"), value, "1.01e-6");
        assert!(result.at("reason").shown().contains(word), "{problem}");
    }
}

#[test]
fn each_minimizer_has_one_box() {
    let corners = optimum(
        "maximize(x/(y + 1) + y/(x + 1), x in [0, 1], y in [0, 1], all = true)",
        "1",
        "1e-6",
    );
    corners.at("minimizers").has_len(3).narrower_than("1e-6");
    let grid = optimum(
        "minimize(sum(cos(3x[i]) for i in 1..3), x[1..3] in [-2, 2], all = true)",
        "-3",
        "3e-6",
    );
    grid.at("minimizers").has_len(8).narrower_than("1e-6");
    let ring = optimum(
        "minimize((x^2 + y^2 - 1)^2, x in [-2, 2], y in [-2, 2], all = true)",
        "0",
        "1e-6",
    );
    ring.at("minimizers")
        .has_len(1)
        .at("1.1")
        .contains("-1")
        .contains("1");
    let near_tie = audited("minimize(sin(x) + sin(x^2), x in [-100, 100], all = true)");
    near_tie
        .at("minimizers")
        .has_len(1)
        .at("1.1")
        .within("36.129", "36.130");
}

#[test]
fn digits_go_beyond_binary64() {
    optimum(
        "maximize(x*y, x in [0, 2], y in [0, 2], subject_to = {x^2 + 2y^2 <= 1, x <= 1/3}, digits = 40)",
        "2/9",
        "1e-40",
    );
    optimum(
        "minimize(x + y, x in [-2, 2], y in [-2, 2], subject_to = {9x^2 + 9y^2 == 2}, digits = 60)",
        "-2/3",
        "1e-60",
    );
    optimum(
        "minimize(abs(x - 1/3) + 1/7, x in [0, 1], digits = 40)",
        "1/7",
        "1e-40",
    );
    optimum(
        "minimize(x^2 - 2x/3, x in [0, 1], tol = 1e-25)",
        "-1/9",
        "1e-25",
    );
}

#[test]
fn parts_that_cancel_still_meet_the_tolerance() {
    optimum(
        "minimize(1e10(x^2 + 1) + 1e10cos(y), x in [-1, 7], y in [0, 5])",
        "0",
        "1e-6",
    );
}

#[test]
fn interval_coefficients_hold_every_choice() {
    let result = audited("minimize(x, x in [-3, 3], subject_to = {x^2 <= [1, 4]})");
    result.at("value").contains("-2").contains("-1");
}

#[test]
fn a_stopped_search_keeps_true_bounds() {
    let script = "minimize(sin(7x*y) + cos(5x - y)*x, x in [0, 10], y in [0, 10]";
    let stopped = run(&format!("{script}, max_boxes = 2)"))
        .ended_with(3)
        .last();
    stopped.at("status").is("stopped");
    let (partial, full) = (
        stopped.at("value").ends(),
        eval(&format!("{script})")).at("value").ends(),
    );
    assert!(partial.0 <= full.1 && full.0 <= partial.1);
}

#[test]
fn range_without_a_form_is_the_true_range() {
    eval("range(x^2 - x, x in [0, 1])")
        .contains("-1/4")
        .contains("0")
        .narrower_than("0.250001");
    eval("range([1, 2]*x^2 - x, x in [0, 1])")
        .contains("-1/4")
        .contains("1")
        .narrower_than("1.250001");
    eval("range((1 - cos(x))/x^2, x in [-1, 1])")
        .contains("1/2")
        .within("0.4596", "0.500001");
    eval("range(x^x, x in [0, 2])")
        .contains("4")
        .within("0.6922", "4.00001");
    eval("range(1/x, x in [-1, 1])").is("[-inf, inf]");
}

#[test]
fn results_and_errors_read_well() {
    assert!(text("maximize(x*(2 - x), x in [0, 3])").starts_with("maximum"));
    assert!(text("minimize(sqrt(x), x in [-2, -1])").starts_with("infeasible"));
    assert!(error("minimize(x, x in [0, 1], subject_to = {x})").contains("expected"));
    assert!(error("minimize({x, y}, x in [0, 1])").contains("expected"));
}

#[test]
fn shaving_looks_into_the_branches_of_a_choice() {
    // The cube rises faster than the sine can fall, so the least value is sin(4) - 1024.
    eval(
        "minimize(2piecewise(y <= 0, (-2x/(x - 3))^3, x) + sin(x), x in [4, 9], y in [-13, -7], max_boxes = 5)",
    )
    .at("value")
    .within("-1024.759", "-1024.756");
}

#[test]
fn a_bound_that_stays_infinite_ends_the_search() {
    let script = "minimize(x*y/(x^2 + y^2 + x*y) + z*x, x in [-1, 1], y in [-1, 1], z in [0, 1], max_boxes = 10^6)";
    let result = run_with(&["--json", "--threads", "1", "-e", script], "");
    let result = result.ended_with(3).last();
    result.at("value").contains("-2");
    result.at("stats.boxes").within("1", "200000");
}

#[test]
fn a_real_pole_is_found_among_false_ones() {
    let mixture = "exp(-((k - m)/s)^2)/s + exp(-((k - n)/t)^2)/t";
    let domains = "m in [0, 9], n in [0, 9], s in [0, 9], t in [0, 9]";
    let script = format!("minimize(-sum(log({mixture}) for k in 1..5), {domains})");
    let result = run_with(&["--json", "--threads", "1", "-e", &script], "");
    result.last().at("status").is("unbounded");
}

#[test]
fn a_long_convex_chain_ends_on_its_first_box() {
    eval(
        "r = minimize(sum((x[i] - 1)^2 + exp(x[i] - x[i + 1]) for i in 1..1599), x[1..1600] in [-5, 5],
           subject_to = {x[i] + x[i + 1] <= 0.5 for i in 1..1599}, max_boxes = 1)
         assert(r.status == \"complete\" and r.value < 1599*(9/16 + 1) and r.value > 2497)
         r.status",
    );
}
