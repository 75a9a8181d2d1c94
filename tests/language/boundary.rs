//! `bvp`, `goursat` and `elliptic`.

use crate::support::{assert_errors, eval, run, run_with, scratch};

const SQUARE: &str = "x in [0, 1], y in [0, 1]";
const CLAMPED: &str = "{x(0) == 0, x(1) == 0}, t in [0, 1]";
const ONES: &str = "{u(x, 0) == 1, u(0, y) == 1}";

#[test]
fn both_solutions_of_bratus_problem_are_proved() {
    for (slope, middle) in [
        ("0.5", "0.1405392144004717980341384902348"),
        ("10.8", "4.091467246189260321338739017428"),
    ] {
        let result = eval(&format!(
            "r = bvp(x'' == -exp(x), {CLAMPED}, guess = {{0, {slope}}}); {{r.proof, r.at(1/2)[1]}}"
        ));
        result.at("1").is("unique");
        result.at("2").contains(middle).narrower_than("1e-12");
    }
}

#[test]
fn bvp_takes_conditions_and_guesses_of_every_form() {
    for (script, value) in [
        (
            "bvp(x''' == 0, {x(0) == 0, x(1/3) == 1/9, x'(1) == 2}, t in [0, 1]).at(3/4)[1]",
            "9/16",
        ),
        (
            "bvp(x'' == -x, {x(0) == 0, x(pi/2) == 2}, t in [0, pi/2]).at(pi/6)[1]",
            "1",
        ),
        (
            "bvp(x'' == 3/2*x^2, {x(0) == 4, x(1) == 1}, t in [0, 1], guess = 4 - 3t).at(1/2)[1]",
            "16/9",
        ),
        (
            "bvp(x' == -x + cos(t), x(0) == x(2pi), t in [0, 2pi]).at(pi/2)[1]",
            "1/2",
        ),
        (
            "bvp({x'' == -k*x, k' == 0}, {x(0) == 0, x'(0) == 1, x(pi) == 0}, t in [0, pi], guess = {0, 1, 3.5}).at(1)[3]",
            "4",
        ),
    ] {
        eval(script).contains(value).narrower_than("1e-12");
    }
    eval("bvp(x'' == 0, {x(0) == 0, x(1) in [1, 2]}, t in [0, 1]).at([1/2, 3/4])[1]")
        .contains("1/2")
        .contains("3/2")
        .within("0.49", "1.51");
}

#[test]
fn a_failed_bvp_claims_nothing() {
    let failed = format!("bvp(x'' == -4exp(x), {CLAMPED}, guess = {{0, 3}})");
    eval(&failed).at("proof").is("unknown");
    assert_errors(&[(&format!("{failed}.at(1/2)"), "no proof")]);
}

#[test]
fn goursat_encloses_its_solution_and_its_approximation() {
    let bessel = "2.2795853023360672674372044408115333532858411";
    let result = eval(&format!(
        "r = goursat(u_xy == u, {ONES}, {SQUARE}); {{r.at(1, 1), subs(r.approximation, {{x = 1, y = 1}}) ± r.error}}"
    ));
    for value in result.items() {
        value.contains(bessel).narrower_than("1e-12");
    }
    let renamed = "goursat(2w_ts == 2w_s*w_t/w, {w(1, t) == 2t, w(s, 1) == 1 + s}, s in [0, 2], t in [1/2, 3]).at(1/3, 5/2)";
    eval(renamed).contains("10/3").narrower_than("1e-10");
}

#[test]
fn a_mixed_derivative_whose_two_names_agree_counts_once() {
    eval("goursat(u_xxx == 1, {u(x, 0) == 0, u(0, xx) == 0}, x in [0, 1], xx in [0, 1]).at(1, 1)")
        .contains("1")
        .narrower_than("1e-12");
}

#[test]
fn elliptic_proves_emdens_solution() {
    let result = eval(&format!(
        "r = elliptic(u_xx + u_yy + u^3 == 0, {SQUARE}, guess = 6sin(pi*x)*sin(pi*y))
        {{r.at(1/2, 1/2), enclose(subs(r.approximation, {{x = 1/2, y = 1/2}})) ± r.error, r.separation}}"
    ));
    result.at("1").within("6.62325317", "6.62325318");
    result.at("2").within("6.62325317", "6.62325318");
    result.at("3").within("1e-4", "6");
}

#[test]
fn elliptic_takes_any_rectangle_and_constant_coefficients() {
    let script = "v = (x - 1)*(pi - x)*cos(pi*y/2)*exp(y)
        f = -2diff(v, x, 2) - diff(v, y, 2)/3 + v^3
        elliptic(-2u_xx - u_yy/3 == f - u^3, x in [1, pi], y in [-1, 1]).at(2, 0) - pi";
    eval(script).contains("-2").narrower_than("1e-8");
}

#[test]
fn problems_outside_the_classes_are_refused_with_the_reason() {
    let elliptic = |equation: &str| format!("elliptic({equation}, {SQUARE})");
    let goursat = |data: &str| format!("goursat(u_xy == u, {data}, {SQUARE})");
    assert_errors(&[
        (&elliptic("-u_xx - u_yy == 2pi^2*u + 1"), "no proof"),
        (&elliptic("-u_xx + u_yy == 1"), "one sign"),
        (&elliptic("-u_xx - u*u_yy == 1"), "constant coefficients"),
        (
            &elliptic("-u_xx - u_yy == 1 + u_x"),
            "`u_x` is not supported",
        ),
        (
            &elliptic("-u_xx - u_yy == abs(x - 1/3)"),
            "not proved smooth",
        ),
        (&elliptic("-u_xx - u_yy - floor(u_xx) == 1"), "not linear"),
        (
            &format!("elliptic(-u_xx - u_yy == 1, {SQUARE}, order = 4).at(1, 1.01)"),
            "outside",
        ),
        (
            "elliptic(-u_xx - u_yy == 1, x in [0, inf], y in [0, 1])",
            "finite",
        ),
        (
            &goursat("{u(x, 0) == 1, u(0, y) == 2}"),
            "disagree at the corner",
        ),
        (&goursat("{u(x, 0) == 1, u(x, 1) == 1}"), "each direction"),
        (&goursat("{u(x, 0) == sqrt(x), u(0, y) == 0}"), "not smooth"),
        (&goursat("{u(x, 2) == 1, u(0, y) == 1}"), "outside"),
        (
            "bvp(x'' == x, x(0) == 1, t in [0, 1])",
            "number of conditions",
        ),
        (
            "bvp(x'' == x, {x(0) == 1, x(2) == 0}, t in [0, 1])",
            "outside",
        ),
        (&format!("bvp(x'' == k*x, {CLAMPED})"), "`k`"),
    ]);
}

#[test]
fn a_stopped_proof_claims_nothing() {
    for call in [
        format!("bvp(x'' == 1, {CLAMPED}"),
        format!("goursat(u_xy == u, {ONES}, {SQUARE}"),
        format!("elliptic(-u_xx - u_yy == 1, {SQUARE}"),
    ] {
        let result = run(&format!("{call}, timeout = 0)")).ended_with(3).last();
        result.at("status").is("stopped");
        result.at("proof").is("unknown");
    }
}

#[test]
fn each_result_passes_the_audit_and_has_a_picture() {
    let file = scratch("boundary").join("picture.svg");
    for call in [
        format!("bvp(x'' == -exp(x), {CLAMPED})"),
        format!("goursat(u_xy == u^2/4, {ONES}, {SQUARE}, order = 8)"),
        format!("elliptic(-u_xx - u_yy == 1 + u^2, {SQUARE}, order = 8)"),
    ] {
        run_with(&["--audit", "run", "-"], format!("plot({call}, {file:?})")).ended_with(0);
        assert!(std::fs::read_to_string(&file).unwrap().contains("<path"));
        std::fs::remove_file(&file).unwrap();
    }
}
