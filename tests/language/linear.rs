//! Linear algebra through the language.

use crate::support::{error, eval, run, text};

const HANSEN: &str = "A = {{[2, 3], [0, 1]}, {[1, 2], [2, 3]}}; b = {[0, 120], [60, 240]}\n";

#[test]
fn hansens_system_has_its_known_hull() {
    eval(&format!("{HANSEN}linsolve(A, b)")).is("{[-120, 90], [-60, 240]}");
    for method in ["gauss", "jacobi", "gauss_seidel", "formal"] {
        let x = eval(&format!("{HANSEN}linsolve(A, b, method = \"{method}\")"));
        x.at("1")
            .contains("-120")
            .contains("90")
            .within("-120.000001", "90.000001");
    }
}

#[test]
fn a_stopped_search_gives_a_wider_box() {
    let x = run(&format!("{HANSEN}linsolve(A, b, max_boxes = 1)"))
        .ended_with(3)
        .last();
    x.at("2")
        .contains("-60")
        .contains("240")
        .narrower_than("1000");
}

#[test]
fn ties_narrow_the_solutions() {
    for call in [
        "{{3, [1, 2]}, {[1, 2], 3}}, b, symmetric = true",
        "{{3, p}, {p, 3}}, b, params = {p in [1, 2]}",
    ] {
        let x = eval(&format!(
            "b = {{[10, 10.5], [10, 10.5]}}; linsolve({call}, inner = true)"
        ));
        x.at("outer.1")
            .contains("9/5")
            .contains("43/16")
            .narrower_than("0.88751");
        x.at("inner.1")
            .within("9/5", "43/16")
            .contains("1.80001")
            .contains("2.68749");
    }
}

#[test]
fn an_ill_conditioned_system_gets_more_precision() {
    let x = eval("linsolve({{pi/(i + j - 1) for j in 1..14} for i in 1..14}, {pi for i in 1..14})");
    x.at("1").contains("-14").narrower_than("1e-13");
}

#[test]
fn complex_and_symbolic_matrices_are_solved() {
    let system = "{{[1, 5] + I*[-1, 1], 1}, {25, [-1, 1] + I*[-1, 1]}}, {[-1, 1], [-1, 1]}";
    let x = eval(&format!("linsolve({system}, method = \"householder\")"));
    x.at("2.im").contains("-0.4214").narrower_than("12");
    assert_eq!(text("det({{1 + I, 2}, {3, 4}})"), "-2 + 4*I");
    assert_eq!(text("1/disc(2, 1)"), "disc(2/3, 1/3)");
    eval("subs(linsolve({{a, 1}, {1, b}}, {1, 2}), {a = 2, b = 3})").is("{1/5, 3/5}");
}

#[test]
fn improper_intervals_compute_and_enter_no_solver() {
    eval("{[-1, 2]*dual([-3, 5]), [2, 4]*inv([2, 4]), dual([1, 3]) + [0, 1], kaucher_meet([1, 2], [3, 4])}").is("{0, 1, [3, 2], [3, 2]}");
    eval("A = {{[2, 4], [-2, 1]}, {[-1, 2], [2, 4]}}; A*formal_solve(A, {[-2, 2], dual([1, 2])})")
        .is("{[-2, 2], [2, 1]}");
    for script in [
        "linsolve({{dual([1, 2])}}, {1})",
        "x + dual([1, 2])",
        "sin(dual([1, 2]))",
        "hull(dual([1, 2]), 0)",
    ] {
        assert!(error(script).contains("improper"), "{script}");
    }
}

#[test]
fn spectra_cover_the_hard_cases() {
    eval("eig({{1, 1}, {0, 1}}).values").is("{1, 1}");
    eval("eig({{0, -1}, {1, 0}}).values")
        .at("1.im")
        .contains("-1")
        .narrower_than("1e-14");
    eval("eig({{2, 1}, {1, 2}}, {{2, 0}, {0, 1}}).values")
        .at("1")
        .contains("0.63397459621556135324")
        .narrower_than("1e-14");
    eval("svd({{1, 2}, {2, 4}, {3, 6}}).values").at("2").is("0");
    let weights = eval(
        "inverse_eig({{0, 2}, {2, 0}}, {{{1, 0}, {0, 0}}, {{0, 0}, {0, 1}}}, {0, 5}, {0.8, 4.3})",
    );
    weights.narrower_than("1e-12").at("1").contains("1");
}

#[test]
fn properties_are_decided_at_their_borders() {
    eval("{is_m_matrix({{1, [-1, 0]}, {-1, 1}}), is_m_matrix({{1, [-1, 0]}, {-1, 1 + 1e-30}}), is_regular({{sqrt(2), 2}, {1, sqrt(2)}})}")
        .is("{false, true, undecided}");
    eval("regularity_radius({{2, 1}, {1, 3}})").is("5/7");
    eval("r = tolerable({{[1, 2]}}, {[2, 6]}); {r.inner, r.maximum, tolerable({{1, 2}, {2, 4}}, {[0, 1], [0, 3]}).bounded}").is("{{[2, 3]}, 2/3, false}");
}

#[test]
fn a_table_is_read_and_fitted() {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("heights.csv");
    let table = "\u{feff}Höhe\r\n\r\nt;y\r\n1;2,1 ± 0,5\r\n2;2,8 ± 0,5\r\n3;[9; 10]\r\n4;4,9 ± 0,5\r\n5;6,2 ± 0,5\r\n";
    std::fs::write(
        &path,
        table
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    )
    .unwrap();
    let script = format!(
        "D = read_csv({path:?}); r = fit({{{{1, row[1]}} for row in D}}, {{row[2] for row in D}})\n"
    );
    eval(&(script + "{r.consistent, r.outliers, r.without_outliers.predict({1, 5})}"))
        .is("{false, {3}, [57/10, 20/3]}");
}

#[test]
fn errors_say_what_is_wrong() {
    for (script, cause) in [
        ("linsolve({{1, 2}, {3}}, {1, 2})", "row 2 has 1"),
        (
            "linsolve({{1, 2}, {3, 4}}, {1})",
            "2 rows, but the right side has 1",
        ),
        ("det({{1, 2}})", "must be square"),
        (
            "linsolve({{[1, 3], 2}, {2, 2}}, {1, 1})",
            "holds a singular matrix",
        ),
        (
            "linsolve({{[1, 2], [2, 3]}, {[2, 3], [0, 1]}}, {1, 1}, method = \"formal\")",
            "H-matrix",
        ),
        (
            "eig({{1, [1, 2]}, {1, 1}}, symmetric = true)",
            "not symmetric",
        ),
        ("inverse({{[1, inf]}})", "bounded"),
    ] {
        assert!(error(script).contains(cause), "{script}");
    }
}

#[test]
fn matrices_print_aligned_and_abridged() {
    assert_eq!(
        text("{{1/3, 22, 333, 4444}, {4444, 333, 22, 1/3}}"),
        "{{ 1/3,  22, 333, 4444},\n {4444, 333,  22,  1/3}}"
    );
    assert_eq!(
        text("{{i*j for j in 1..50} for i in 1..50}")
            .lines()
            .count(),
        7
    );
}

#[test]
fn rounding_an_irrational_entry_does_not_make_a_matrix_singular() {
    // The determinant is 1e-40, and the first unknown runs from 0.58578e40 to 2.58579e40.
    eval("linsolve({{1, sqrt(2)}, {sqrt(2), 2 + 1e-40}}, {[1, 2], 1})")
        .at("1")
        .contains("5.858e39")
        .contains("2.5857e40");
}

#[test]
fn an_overflowing_preconditioner_proves_nothing() {
    // The Cholesky factor has ones on its diagonal, so the determinant is 1.
    let script = "A = {{piecewise(i == j, piecewise(i == 1, 1, 1 + 2^40), piecewise(abs(i - j) == 1, 2^20, 0)) for j in 1..54} for i in 1..54}\nlinsolve(A, {[0, 1] for i in 1..54}, method = \"cholesky\", precondition = true)";
    assert!(error(script).contains("too near a singular one"));
}

#[test]
fn rounded_columns_are_not_proved_dependent() {
    let script = "linsolve({{1, sqrt(2)}, {sqrt(2), 2 + 1e-40}, {0, 0}}, {1, 1, 0})";
    assert!(error(script).contains("may be dependent"));
}

#[test]
fn an_interval_that_may_be_a_point_does_not_bound_a_tolerable_set() {
    // The entry is zero, so every number is tolerable.
    eval("tolerable({{[0, log(6) - log(2) - log(3)]}}, {[-1, 1]})")
        .at("bounded")
        .is("undecided");
}

#[test]
fn data_beyond_binary64_do_not_empty_a_tolerable_set() {
    let set = eval("tolerable({{sqrt(2)}}, {[1e400, 3e400]})");
    assert_ne!(set.at("empty").shown(), "true");
    set.at("maximum").contains("1e400");
}

#[test]
fn a_singular_formal_system_is_solved_exactly_or_not_at_all() {
    let result = run("x = formal_solve({{1, 2}, {2, 4}}, {1, 2}); x[1] + 2*x[2]").ended_with(0);
    result.last().within("1", "1");
    assert_eq!(result.stderr, "");
    assert!(error("formal_solve({{0.1, 0.7}, {0.3, 2.1}}, {1, 1})").contains("no formal solution"));
}

#[test]
fn subnormal_entries_have_singular_values() {
    let values = eval("svd({{1e-310, 0}, {0, 2e-310}}).values");
    values.at("1").contains("2e-310").narrower_than("1e-320");
}
