//! Ranges, narrowing, solution sets and pictures.

use crate::support::{error, eval, run, run_command, scratch, surebox, text};

const PI: &str = "3.14159265358979323846";

#[test]
fn a_paving_has_a_volume_a_hull_and_an_inner_box() {
    let disc = eval("pave(x^2 + y^2 <= 1, x in [-2, 2], y in [-2, 2], tol = 0.01)");
    disc.at("volume").contains(PI).narrower_than("0.05");
    disc.at("hull.1")
        .contains("-1")
        .contains("1")
        .within("-1.01", "1.01");
    disc.at("inner_box.2")
        .contains("-0.6")
        .contains("0.6")
        .within("-0.8", "0.8");
    assert_eq!(text("pave(x^2 < 0)"), "the set is empty");
    let stopped = run("pave(x^2 + y^2 <= 1, tol = 1e-9, max_boxes = 100)")
        .ended_with(3)
        .last();
    stopped.at("volume").contains(PI);
}

#[test]
fn quantifiers_bind_their_own_names() {
    let length = |relation: &str| {
        eval(&format!(
            "t = 7; pave({relation}, x in [-9, 9], tol = 1e-6).volume"
        ))
    };
    length("forall(t in [1, 2], x*t <= 4) and exists(t in [0, 3], x >= t - 1)")
        .contains("3")
        .narrower_than("1e-4");
    length("forall(t in [0, 1], exists(u in [0, 2], x + t == u^2))")
        .contains("3")
        .narrower_than("1e-4");
    length("x <= -8 or exists(x in [0, 1], x > t)")
        .contains("1")
        .narrower_than("1e-4");
    length("forall(t in [-inf, inf], t^4 + x*t^2 + 1 >= 0)")
        .contains("11")
        .narrower_than("1e-4");
    length("forall(t in [0, inf], x*exp(-t) <= 1)")
        .contains("10")
        .narrower_than("1e-4");
}

#[test]
fn a_parameter_is_shared_and_an_interval_is_not() {
    let area = |script: &str| eval(&format!("pave({script}, tol = 0.01).volume"));
    area("{x == [0, 1], y == [0, 1]}")
        .contains("1")
        .narrower_than("0.001");
    area("{x == p, y == p}, params = {p in [0, 1]}").within("0", "0.05");
}

#[test]
fn an_unbounded_coefficient_keeps_its_irrational_end() {
    eval("pave(x + [2^60 + pi, inf] <= 2^60, x in [-1, 0]).volume").contains("0");
    eval("pave(x + [-inf, -2^60 - pi] >= -2^60, x in [0, 1]).volume").contains("0");
}

#[test]
fn an_undefined_expression_is_not_below_infinity() {
    for relation in ["sqrt(x) < inf", "-inf < sqrt(x)", "not (sqrt(x) > inf)"] {
        eval(&format!("pave({relation}, x in [-1, 1]).volume"))
            .contains("1")
            .narrower_than("0.1");
    }
    assert_eq!(text("min(sqrt(x), inf)"), "sqrt(x)");
    assert_eq!(text("max(-inf, sqrt(x))"), "sqrt(x)");
}

#[test]
fn interval_roots_keep_rational_ends_exact() {
    eval("interval_roots([-1, 1]*x + 1, x)").is("{[-inf, -1], [1, inf]}");
    eval("interval_roots([1, 3]*(3x - 1)^2, x)").is("{[1/3, 1/3]}");
    eval("interval_roots(x^2 + [1, 2], x)").is("{}");
    assert!(error("interval_roots(sin(x) + [0, 1], x)").contains("polynomial"));
}

#[test]
fn interval_roots_warn_of_a_rounded_coefficient() {
    let result = run("interval_roots(x^2 - 2*pi*x + pi^2 + 10^-60, x)").ended_with(0);
    assert!(result.stderr.contains("may hold more than roots"));
}

#[test]
fn interval_roots_warn_of_each_point_that_may_be_no_root() {
    for (polynomial, warning) in [
        ("[1, inf]*x + 1", "0 may be only a limit"),
        ("[-inf, inf]*(x - 2) + 1", "2 may be only a limit"),
        ("[1, inf]*(x^2 - 2) + 1", "may be only a limit"),
        ("x/[-1, 1] - 1", "more than roots"),
        ("x/[1, inf] - [0, 1]", "more than roots"),
    ] {
        let result = run(&format!("interval_roots({polynomial}, x)")).ended_with(0);
        assert!(result.stderr.contains(warning), "{polynomial}");
    }
    for polynomial in ["[1, inf]*x + [-1, 1]", "x^2 - [2, inf]", "x/[1, 2] - 1"] {
        assert_eq!(run(&format!("interval_roots({polynomial}, x)")).stderr, "");
    }
}

#[test]
fn an_interval_with_an_irrational_end_stays_one_coefficient() {
    eval("interval_roots(x - [sqrt(2), 2], x)[1]")
        .contains("1.41421356237309505")
        .contains("2")
        .within("1.4142135623", "2.0000000001");
}

#[test]
fn a_sweep_needs_a_curve_that_moves_and_a_direction() {
    let square = "square = pave(x + y <= 5, {x, y} in [-2, -1])";
    for (call, message) in [
        ("sweep(square, {s^2, s^2}, s in [-1, 1])", "no disc"),
        (
            "sweep(square, {s, s}, s in [-3, 0], along = {0, 0})",
            "not zero",
        ),
        ("sweep(square, {s, s}, s in [-1e-323, 1e-323])", "range"),
    ] {
        assert!(
            error(&format!("{square}\n{call}")).contains(message),
            "{call}"
        );
    }
}

#[test]
fn solve_gives_one_proved_box_for_each_branch() {
    let roots = eval("solve(sin(x) == p, x in [0, 7], params = {p in [0.1, 0.2]}).roots");
    for root in roots.has_len(3).items() {
        root.at("proof").is("unique");
    }
    roots
        .at("1.box.1")
        .contains("0.1001675")
        .contains("0.2013579")
        .narrower_than("0.1011906");
}

#[test]
fn solve_finds_the_same_roots_with_each_method() {
    let script = r#"{len(solve({cos(x)*sin(y) == 0.1, sin(x)*cos(y) == 0.2}, {x, y} in [-2, 2], method = m).roots)
        for m in {"hc4", "box", "slope_newton", "boundary_krawczyk", "miranda", "runge", "linear_relaxation"}}"#;
    let counts = eval(script).items();
    let usual =
        eval("len(solve({cos(x)*sin(y) == 0.1, sin(x)*cos(y) == 0.2}, {x, y} in [-2, 2]).roots)");
    assert!(usual.shown() != "0" && counts.iter().all(|count| *count == usual));
}

#[test]
fn narrow_runs_in_each_arithmetic() {
    let newton = |before: &str, options: &str| {
        eval(&format!(
            r#"{before} narrow(x^2 == 2, x in [1, 2], method = "newton"{options})"#
        ))
    };
    newton("", ", steps = 1, exact = true")
        .at("box")
        .is("{[11/8, 23/16]}");
    newton("", "").at("proof").is("unique");
    newton("precision(300);", "")
        .at("box")
        .narrower_than("1e-88");
    eval("narrow(x^2 == -1, x in [0, 1]).proof").is("empty");
    assert!(error(r#"narrow(x == y, method = "krawczyk")"#).contains("as many equations"));
}

#[test]
fn a_root_that_an_inequality_cuts_off_is_not_proved() {
    let proof = |inequality: &str| {
        eval(&format!(
            r#"narrow({{x + y/2 == 0, y - x/2 == 0, {inequality}}}, {{x, y}} in [-1, 1], method = "componentwise", steps = 1).proof"#
        ))
    };
    proof("x >= 1/8").is("unknown");
    proof("x >= -2").is("unique");
}

#[test]
fn forms_and_centring() {
    eval(r#"range(x - x^2, x in [0.4, 0.6], form = "bernstein", exact = true)"#)
        .is("[6/25, 13/50]");
    eval(r#"range(centered(x - x^2, {x = 1/2}), x in [0.4, 0.6], form = "natural", exact = true)"#)
        .is("[6/25, 1/4]");
    assert!(error(r#"range(sin(x), x in [0, 1], form = "bernstein")"#).contains("polynomial"));
}

#[test]
fn trace_says_why_it_ends() {
    eval("trace(x^2 + y^2 == 1, from = {y = 1, x = 0}).closed").is("true");
    let ends = eval("trace(y^2 == x^3, x in [-1, 2], y in [-3, 3], from = {1, 1}).ends").shown();
    assert!(ends.contains("singular") && ends.contains("leaves the domain"));
    assert!(error("trace(x^2 + y^2 == -1, from = {0, 1})").contains("no regular point"));
    assert!(error("trace(x^2 + y^2 == 1)").contains("from"));
}

#[test]
fn each_kind_of_result_is_drawn_both_ways() {
    let folder = scratch("pictures");
    let values = [
        ("pave(x^2 + y^2 + z^2 <= 1, tol = 0.2)", "inside"),
        ("solve(x^3 == x)", "proved roots"),
        ("trace(x^2 + y^2 == 1, from = {0, 1})", "curve"),
        ("ode(x'' == -x, {x(0) == 1, x'(0) == 0}, t in [0, 1])", "x'"),
        (
            "fit({{1, 1}, {1, 2}, {1, 3}}, {[0, 2], [1, 3], [2, 4]})",
            "corridor",
        ),
        ("1/x, x in [-1, 1]", "1/x"),
    ];
    for (value, label) in values {
        let script = format!("plot({value})\nplot({value}, \"out.svg\")");
        let shown = run_command(surebox().current_dir(&folder), script.as_bytes())
            .ended_with(0)
            .stdout;
        let file = std::fs::read_to_string(folder.join("out.svg")).unwrap();
        assert!(shown.contains(label) && shown.contains('└'), "{shown}");
        assert!(file.contains(&format!(">{label}</text>")) && file.len() < 200_000);
    }
    assert!(error(r#"plot(x, x in [0, 1], "out.png")"#).contains(".svg"));
    assert!(error("plot(pave(x^2 + y^2 <= 1), axes = {x, z})").contains("`z`"));
    assert!(error("plot(x^2)").contains("needs a domain"));
}

#[test]
fn a_graph_has_no_spike_at_a_removable_singularity() {
    // At half its height the graph crosses a line twice.
    let picture = text("plot(sin(x)/x, x in [-3, 3])");
    let row: Vec<char> = picture.lines().nth(10).unwrap().chars().collect();
    let marks = row
        .windows(2)
        .filter(|pair| pair[0] == ' ' && pair[1] > '\u{2800}')
        .count();
    assert_eq!(marks, 2, "{picture}");
}
