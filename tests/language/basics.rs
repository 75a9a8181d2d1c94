//! Numbers, intervals, the basic built-ins, and how values are shown.

use crate::support::{assert_errors, assert_values, eval, run, text};

#[test]
fn numbers_and_rational_intervals_are_exact() {
    assert_values(&[
        (
            "{0.1 + 0.2, 1e-1, 4^(3/2), 0^0, (-1)^(10^30 + 1)}",
            "{3/10, 1/10, 8, 1, -1}",
        ),
        (
            "x = [2, 3]; {x/(1 - x), 1/(1/x - 1), x - x}",
            "{[-3, -1], [-2, -3/2], [-1, 1]}",
        ),
        (
            "{[-1, 1]^2, 1/[0, 1], sqrt([-1, 4/9]), [1, 3]^-1}",
            "{[0, 1], [1, inf], [0, 2/3], [1/3, 1]}",
        ),
        (
            "x = [-3, 1/3]; {lo(x), hi(x), mid(x), rad(x), wid(x), mag(x), mig(x)}",
            "{-3, 1/3, -4/3, 5/3, 10/3, 3, 0}",
        ),
        (
            "{hi([0, 2pi]), wid([0, inf]), hull(1/3, [1, 2]), intersect({[0, 2], [1, 3]})}",
            "{2*pi, inf, [1/3, 2], [1, 2]}",
        ),
        (
            "{mod(7, -3), mod(-7, -3), mod(7/2, 3), mod(6, 3)}",
            "{-2, -1, 1/2, 0}",
        ),
        ("intersect([0, 1], [2, 3])", r#"{"empty":true}"#),
        (
            "{floor(10^25*pi), round(-2.5), min(1, inf), mod(-7, 3)}",
            "{31415926535897932384626433, -2, 1, 2}",
        ),
        (
            "{(1 + 2I)/(3 - I)*(3 - I) == 1 + 2I, exp(I*pi), abs(3 + 4I), subs(z^2, {z = I})}",
            "{true, -1, 5, -1}",
        ),
    ]);
    assert_errors(&[
        ("1/0", "zero"),
        ("0^-1", "zero"),
        ("x/0", "zero"),
        ("mod(1, 0)", "zero"),
        ("[3, 1]", "dual"),
        ("[pi, 3]", "dual"),
        ("sqrt(-1)", "no real value"),
        ("1 ± -1", "at least 0"),
        ("inf - inf", "no value"),
    ]);
}

#[test]
fn exact_ends_are_rounded_outward_once_they_are_long() {
    let result = eval("x = [1/3, 1/3]\nfor i in 1..40\n x = x*(1 - x)\nend\nx");
    result.narrower_than("1e-14");
    assert!(result.shown().len() < 60);
}

#[test]
fn comparisons_answer_only_what_is_proved() {
    assert_values(&[
        (
            "{[1, 2] < [3, 4], [3, 4] < [1, 2], [1, 3] < 2, [1, 2] < [2, 3], [1, 2] <= [2, 3]}",
            "{true, false, undecided, undecided, true}",
        ),
        (
            "{[1, 2] == [1, 2], [1, 1] == 1, [1, 2] in [0, 2], [1, 3] in [0, 2], 5 in [0, 2]}",
            "{undecided, true, true, undecided, false}",
        ),
        (
            "{exp(pi*sqrt(163)) < 262537412640768744, sqrt(2)^2 == 2, sin(1)^2 + cos(1)^2 == 1}",
            "{true, true, undecided}",
        ),
        (
            "{undecided and false, undecided or true, not undecided}",
            "{false, true, undecided}",
        ),
        (
            "{{1, 2} == {1, 2}, {1, 2} != {1}, 2 in {1, 2}, {1, 2} in {[0, 1], [2, 3]}}",
            "{true, true, true, true}",
        ),
        (
            "A = {{1, 2}, {3, 4}}; {A in A ± 1, A + 2 in A ± 1, {3, 4} in A, A in {-A, A}}",
            "{true, false, true, true}",
        ),
        (
            "{piecewise(1 < 2, 1, 1/0), piecewise([0, 2] < 1, 1, 3), subs(piecewise(x == 0, 1, 1/x), {x = 0})}",
            "{1, [1, 3], 1}",
        ),
    ]);
}

#[test]
fn lists_are_vectors_and_matrices() {
    assert_values(&[
        (
            "A = {{1, 2}, {3, 4}}; {A*A, A*{1, [0, 1]}, {1, 1}*A, {1, 2}*{3, 4}}",
            "{{{7, 10}, {15, 22}}, {[1, 3], [3, 7]}, {4, 6}, 11}",
        ),
        (
            "A = {{1, 2}, {3, 4}}; {A^0, (A^5)[1, 1], A[1..2, 2], transpose(A)[1], 2A - 1}",
            "{{{1, 0}, {0, 1}}, 1069, {2, 4}, {1, 3}, {{1, 3}, {5, 7}}}",
        ),
        (
            "{sort({3, pi, -1}), sort(1..3, x -> -x), concat({1}, reverse({2, 3})), norm({3, 4})}",
            "{{-1, 3, pi}, {3, 2, 1}, {1, 3, 2}, 5}",
        ),
        ("join(split(\"a,b\", \",\"), \"+\") + string(1/2)", "a+b1/2"),
    ]);
    assert_errors(&[
        ("{1, 2} + {1}", "differ in length"),
        ("{{1, 2}}*{{1, 2}}", "sizes"),
        ("{1}[2]", "outside"),
        ("record(box = 1).bax", "`box`"),
    ]);
}

#[test]
fn a_large_product_of_rounded_matrices_holds_the_exact_one() {
    let script = "H = {{1/(i + j) for j in 1..20} for i in 1..20}\nP = enclose(H)*H\n{H*H in P, P}";
    let result = eval(script);
    result.at("1").is("true");
    result.at("2").narrower_than("1e-14");
}

#[test]
fn enclose_reaches_its_digits_through_cancellation() {
    eval("enclose(exp(pi*sqrt(163)) - 262537412640768744, digits = 30)")
        .contains("-7.499274028018143111206461436626630091372924625896e-13")
        .within("-7.5e-13", "-7.4e-13")
        .narrower_than("7.4e-43");
    eval("precision(200)\nexp([1, 1])")
        .contains("2.718281828459045235360287471352662497757247093699959574966967627724076630")
        .narrower_than("1e-58");
    let zero = run("enclose(sin(1)^2 + cos(1)^2 - 1, digits = 10)").ended_with(0);
    zero.last().contains("0").narrower_than("1e-100");
    assert!(zero.stderr.contains("may be exactly zero"));
}

#[test]
fn a_tight_interval_shows_its_shared_digits_once() {
    assert_eq!(text("enclose(sqrt(2))"), "1.41421356237309[492, 515]");
    assert_eq!(text("enclose(0.3)"), "0.3 ± 4.5e-17");
    assert_eq!(
        text("{sin([1, 2]), 3 ± 0.1, 0.1 + 0.2, 1/2}"),
        "{[0.841470984807, 1], [2.9, 3.1], 0.3, 1/2}"
    );
}

#[test]
fn an_inner_box_is_printed_inside_its_set() {
    let script = "pave(3x in [1, 2], x in [0, 1]).inner_box[1]";
    eval(script).within("1/3", "2/3").contains("0.34");
    eval(&text(script)).within("1/3", "2/3").contains("0.34");
}

#[test]
fn a_printed_interval_reads_back_in_and_holds_the_original() {
    let mut random = fastrand::Rng::with_seed(7);
    let intervals: Vec<String> = (0..600)
        .map(|_| {
            let centre = format!(
                "{}e{}",
                random.i32(-999..999) / [1, 100][random.usize(..2)],
                random.i32(-25..25)
            );
            let factor = ["1", "pi", "1/3"][random.usize(..3)];
            format!(
                "enclose({centre}*{factor})*(1 + [0, 1e-{}])",
                random.u32(0..70)
            )
        })
        .collect();
    for bits in [24, 53, 200] {
        let script = format!("precision({bits})\nv = {{{}}}\nv", intervals.join(", "));
        eval(&format!("{script} in {}", text(&script))).is("true");
    }
}

#[test]
fn infinity_is_no_member_of_an_interval() {
    assert_values(&[
        (
            "{inf in [0, inf], -inf in [-inf, 0], inf in [y, inf], inf in empty()}",
            "{false, false, false, false}",
        ),
        ("{inf in {1, inf}, [0, inf] in [0, inf]}", "{true, true}"),
    ]);
}

#[test]
fn a_zeroth_power_keeps_the_domain_of_its_base() {
    assert_values(&[
        ("re((I/x)^0)", "1 + 0/x"),
        ("({{1/x}}^0)[1, 1]", "1 + 0/x"),
        ("{(pi + I)^0, {{x, y}, {1, 2}}^0}", "{1, {{1, 0}, {0, 1}}}"),
    ]);
}
