//! The ends of domains, limits and improper intervals are exact, or else come with a warning.

use crate::support::{assert_values, eval, run, text};

#[test]
fn a_computed_domain_has_its_exact_ends() {
    for (interval, ends) in [
        ("1 + [0, pi]", "[1, pi + 1]"),
        ("pi*[-1, 2]", "[-pi, 2*pi]"),
        ("-pi*[1, inf]", "[-inf, -pi]"),
        ("1/[0, pi]", "[1/pi, inf]"),
        ("[-pi, 1]^2", "[0, pi^2]"),
        ("[1, pi] ± 1", "[0, pi + 1]"),
        ("sqrt([-1, 2])", "[0, sqrt(2)]"),
        ("log([0, 2])", "[-inf, log(2)]"),
        ("2^[0.5, 1]", "[sqrt(2), 2]"),
        ("sin([1, 2])", "[sin(1), 1]"),
        ("cos([1, 4])", "[-1, cos(1)]"),
        ("hull(empty(), pi, 1)", "[1, pi]"),
        ("intersect([0, pi], [e, 9])", "[e, pi]"),
        ("[0, sqrt([2, 2])]", "[0, sqrt(2)]"),
    ] {
        let script = format!("X = {interval}\nx in X");
        assert_eq!(text(&script), format!("x in {ends}"));
    }
}

#[test]
fn the_exact_ends_lie_just_inside_the_rounded_ones() {
    let mut random = fastrand::Rng::with_seed(1);
    let functions =
        "sqrt exp log sin cos tan cot asin acos atan sinh cosh tanh asinh acosh atanh abs floor -";
    let mut intervals = Vec::new();
    for _ in 0..6 {
        let mut operand = || format!("([{}, {}]*pi/7)", random.i32(-9..3), random.i32(3..12));
        intervals.extend(
            functions
                .split(' ')
                .map(|f| format!("{f}({}/5 + 0.3)", operand())),
        );
        intervals.extend(
            functions
                .split(' ')
                .map(|f| format!("{f}({} + 2)", operand())),
        );
        intervals.extend(["+", "-", "*", "/"].map(|sign| [operand(), operand()].join(sign)));
        intervals.extend(["2", "3", "-2"].map(|power| format!("{}^{power}", operand())));
    }
    let all = intervals.join(", ");
    let shown = text(&format!(
        "for X in {{{all}}}\nif not is_empty(X)\nprint(x in X, \";\", enclose(X))\nend\nend"
    ));
    let check = |line: &str| {
        let (exact, rounded) = line
            .strip_prefix("x in ")
            .unwrap()
            .split_once(" ; ")
            .unwrap();
        format!(
            "E = enclose({exact}); R = {rounded}\nassert(E in R ± 1e-9 and R in E ± 1e-8*(1 + min(mag(E), 1e9)), \"{line}\")\n"
        )
    };
    assert!(shown.lines().count() > 200);
    run(&shown.lines().map(check).collect::<String>()).ended_with(0);
}

#[test]
fn solvers_see_the_exact_ends() {
    eval("ode(x' == 1, x(0) == 0, t in [0, sqrt([2, 2])]).time").is("sqrt(2)");
    eval("X = 1 + [0, pi]; integrate(1 + 0*sin(x), x in X, digits = 30)")
        .contains("3.14159265358979323846264338327950288419716939937510")
        .narrower_than("1e-29");
    eval("solve(x == pi + 1e-25, x in pi*[0, 1], digits = 40).roots").has_len(0);
}

#[test]
fn lost_ends_get_a_warning_where_a_wider_domain_could_mislead() {
    let after_many_steps = |call| {
        run(&format!(
            "X = [1, pi]\nfor i in 1..100\nX = X + 1\nend\n{call}"
        ))
        .ended_with(0)
    };
    for call in [
        "integrate(exp(-x), x in X)",
        "solve(x == 102, x in X)",
        "minimize(x, x in [0, 200], subject_to = x in X)",
        "pave(x == a, x in [0, 200], params = a in X, tol = 1)",
        "forall(t in X, a*t > 0)",
    ] {
        assert!(
            after_many_steps(call).stderr.contains("rounded outward"),
            "{call}"
        );
    }
    for call in [
        "range(x, x in X)",
        "solve(x == 102, x in enclose(X)).roots[1].box[1]",
        "ode(x' == 0, x(0) in X, t in [0, 1]).final[1]",
        "integrate(a, x in [0, 1], params = a in X)",
        "pro(dual(X))",
    ] {
        let result = after_many_steps(call);
        assert_eq!(result.stderr, "", "{call}");
        result.last().contains("102");
    }
}

#[test]
fn a_range_covers_the_rounded_interval_too() {
    let script = "X = sqrt([2, 2]); R = range(10^20*(x - sqrt(2)), x in X, form = \"natural\", exact = true)";
    eval(&format!("{script}; 10^20*(hi(X) - sqrt(2)) in R")).is("true");
}

#[test]
fn an_irrational_end_is_compared_exactly() {
    assert_values(&[
        ("[enclose(pi, digits = 50), 4] > pi - 1e-45", "true"),
        (
            "{[0, pi] <= pi, [0, pi] < pi, [0, pi] > pi, [0, pi] == pi}",
            "{true, undecided, false, undecided}",
        ),
        (
            "{[pi + 1e-30, inf] in [0, pi], [pi, 4] in [0, pi], empty() < pi}",
            "{false, undecided, undecided}",
        ),
    ]);
}

#[test]
fn a_limit_that_is_an_interval_is_uncertain() {
    eval("integrate(x, x in [0, enclose(sqrt(2))])")
        .contains("1")
        .narrower_than("1e-11");
    eval("integrate(1, x in [[0, 1], [2, 4]])")
        .contains("1")
        .contains("4")
        .within("0.99", "4.01");
    eval("integrate(exp(-x), x in [[0, 1], inf])")
        .contains("1")
        .contains("0.36788");
}

#[test]
fn improper_intervals_have_exact_ends() {
    assert_values(&[
        ("dual([1, pi]) == dual([1, pi + 1e-60])", "false"),
        ("dual(sqrt([2, 3])) != dual(sqrt([2, 3 + 1e-60]))", "true"),
        ("dual(1 + [0, pi]) == dual([1, 1 + pi])", "true"),
        ("pi in pro(dual([1, pi]))", "true"),
        (
            "{dual(pi), lo(dual([1, pi])), [1, pi] + opp([1, pi]), [1, pi]*inv([1, pi])}",
            "{pi, pi, 0, 1}",
        ),
        ("dual([1, pi])", "[3.1415926535897931, 1]"),
    ]);
    assert_eq!(text("2*dual([-1, pi])"), "dual([-2, 2*pi])");
    assert_eq!(
        text("dual([0, pi/3^99]) + 1/3"),
        "[0.33333333333333331, 0.33333333333333338]"
    );
}

#[test]
fn an_iteration_in_kauchers_arithmetic_encloses_its_ends() {
    // Each end follows the iteration on its own, since all are positive.
    for (step, on_end) in [
        ("K*K/8 + K/9 + dual([1/2, 1])", "x*x/8 + x/9 + c"),
        ("K*pi/8 + dual([1/2, 1])", "x*pi/8 + c"),
    ] {
        let script = format!("K = dual([1, sqrt(2)])
for i in 1..100
K = {step}
end
function last(x, c)
for i in 1..100
x = {on_end}
end
return x
end
precision(300)
{{last(enclose(sqrt(2)), 1) in lo(K), last(enclose(1), 1/2) in hi(K), wid(lo(K)) < 1e-14, K == K, len(string(K)) < 60}}");
        eval(&script).is("{true, true, true, undecided, true}");
    }
}

#[test]
fn no_interval_holds_an_infinity() {
    assert_values(&[
        ("{1, inf} in [a, inf]", "false"),
        ("{{-inf}, {2}} in [-inf, b]", "false"),
        ("{1, inf} in [0, inf]", "false"),
        ("{1, 2} in [a, inf]", "a <= 1 and a <= 2"),
        ("pi in empty()", "false"),
    ]);
}

#[test]
fn an_inner_box_is_shown_no_wider() {
    assert!(
        text("pave(x >= 1/3, x in [0, inf], tol = 0.1)")
            .contains("inner_box  x in [0.333333333334, inf]")
    );
}

#[test]
fn an_inner_answer_is_for_the_exact_ends() {
    assert_values(&[
        (
            "tolerable({{1}}, {pi*[1, 2]}).inner[1] in [pi, 2pi]",
            "true",
        ),
        (
            "linsolve({{1}}, {pi*[1, 2]}, inner = true).inner[1] in [pi, 2pi]",
            "true",
        ),
    ]);
}
