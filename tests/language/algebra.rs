use crate::support::{Json, assert_errors, assert_values, eval, run};

const KATSURA: &str = "
u(i) = piecewise(abs(i) <= n, x[abs(i) + 1], 0)
F = {piecewise(m < n, sum(u(i)*u(m - i) for i in -n..n) - u(m), sum(u(i) for i in -n..n) - 1) for m in 0..n}
";
const CYCLIC_5: &str = "
F = {sum(prod(x[piecewise(i + j > 5, i + j - 5, i + j)] for j in 0..k - 1) for i in 1..5) == piecewise(k == 5, 5, 0) for k in 1..5}
";

#[test]
fn factor_and_gcd() {
    assert_values(&[
        ("factor(x^4 - 1)", "(x - 1)*(x + 1)*(x^2 + 1)"),
        ("factor(2x^3*y - 2x*y^3)", "2*x*y*(x - y)*(x + y)"),
        ("factor(x^2/4 - x + 1)", "(x - 2)^2/4"),
        ("expand(factor(x^240 - y^240))", "x^240 - y^240"),
        ("factor(1/x + 1/y)", "(x + y)/(x*y)"),
        ("factor(sin(x)^2 - 1)", "(sin(x) - 1)*(sin(x) + 1)"),
        (
            "factor((x^2 - 1)^1000000)",
            "(x - 1)^1000000*(x + 1)^1000000",
        ),
        ("factor((x^2 - 1)/(x - 1))", "x + 1 + 0/(x - 1)"),
        (
            "{gcd(12, 18, 8), gcd(0, 0), gcd(x^3 - y^3, 2x^2 - 2y^2)}",
            "{2, 0, x - y}",
        ),
    ]);
}

#[test]
fn simplify_knows_the_usual_identities() {
    assert_values(&[
        ("simplify(sin(x)^2 + cos(x)^2)", "1"),
        ("simplify(cos(x)^4 - sin(x)^4)", "cos(2*x)"),
        ("simplify(sin(x)*cos(y) + cos(x)*sin(y))", "sin(x + y)"),
        ("simplify(sin(3x) + 4sin(x)^3)", "3*sin(x)"),
        ("simplify(sin(x + pi/2) - cos(-x))", "0"),
        ("simplify(sin(x)/cos(x))", "tan(x)"),
        ("simplify(cosh(x)^2 - sinh(x)^2)", "1"),
        ("simplify((exp(x) - exp(-x))/2)", "sinh(x)"),
        ("simplify(exp(x)*exp(2y)/exp(y))", "exp(x + y)"),
        ("simplify(log(6) - log(2))", "log(3)"),
        (
            "simplify(sqrt(8) - sqrt(2)*sqrt(3)/sqrt(6))",
            "2*sqrt(2) - 1",
        ),
        ("simplify(sqrt(x^2))", "abs(x)"),
        ("simplify((x + 1)^2 - x^2 - 2x)", "1"),
        ("simplify((x^4 - 1)/(x^2 + 1))", "x^2 - 1"),
        ("simplify((x + y + 1)^100000)", "(x + y + 1)^100000"),
    ]);
}

#[test]
fn simplify_keeps_the_domain() {
    assert_values(&[
        ("simplify(x/x)", "1 + 0/x"),
        ("simplify(exp(log(x)))", "x + 0*log(x)"),
        ("simplify(sqrt(x)^2)", "x + 0*sqrt(x)"),
        ("simplify(tan(x)*cos(x))", "sin(x) + 0/cos(x)"),
        ("simplify(log(x^2))", "log(x^2)"),
        (
            "subs(simplify(log(x*y) - log(x) - log(y)), {x = 2, y = 3})",
            "0",
        ),
    ]);
}

#[test]
fn simplify_joins_each_exponential_once() {
    let sum = "exp(3(y - x)) + exp(3x - 3y) + exp(3y - 3x)";
    eval(&format!("subs(simplify({sum}), {{x = 0, y = 0}})")).is("3");
}

#[test]
fn a_rewritten_exponent_lets_in_no_negative_base() {
    let varying = "simplify(x^(sin(y)^2 + cos(y)^2))";
    roots(&format!(
        "solve({{{varying} == -1, y^3 == 1}}, x in [-3, 3], y in [0, 2])"
    ))
    .has_len(0);
    let power = "expand(x^((y + 1)^2 - y^2 - 2y + 1))";
    roots(&format!(
        "solve({{{power} == 4, y^3 == 1}}, x in [-3, 3], y in [0, 2])"
    ))
    .has_len(1);
}

#[test]
fn bases_remainders_and_elimination() {
    assert_values(&[
        (
            "groebner({x^2 + y^2 == 1, x == y}, {x, y}, order = \"lex\")",
            "{x - y, y^2 - 1/2}",
        ),
        ("groebner({x*y - 1, x^2}, {x, y})", "{1}"),
        (
            "{groebner({}, {x}), groebner({0}), groebner({3})}",
            "{{}, {}, {1}}",
        ),
        ("reduce(x^3*y, groebner({x^2 - y, y^2 - 2}), {x, y})", "2*x"),
        ("reduce({x, y}, {x - y^2}, {x, y}, \"lex\")", "{y^2, y}"),
        ("eliminate({x == t^2, y == t^3}, t)", "{x^3 - y^2}"),
        ("hessian(x^2*y, {x, y})", "{{2*y, 2*x}, {2*x, 0}}"),
        ("jacobian({x*y, y^2})", "{{y, x}, {0, 2*y}}"),
        (
            "latex({x <= 1/2, y})",
            r"\begin{pmatrix} x \le \frac{1}{2} \\ y \end{pmatrix}",
        ),
    ]);
}

#[test]
fn an_unchecked_basis_says_so() {
    let basis = |n: u32, option: &str| run(&format!("n = {n}{KATSURA}len(groebner(F{option}))"));
    assert!(
        basis(8, "")
            .stderr
            .contains("too large for a quick exact check")
    );
    assert_eq!(basis(4, "").stderr, "");
    basis(5, ", verify = true").last().is("22");
}

#[test]
fn bad_or_huge_input_is_explained() {
    assert_errors(&[
        ("groebner({a*x - 1}, {x})", "`a` is not among the variables"),
        ("groebner({sin(x)}, {x})", "found `sin(x)`"),
        ("groebner({x < 1}, {x})", "an expression or an equation"),
        ("groebner({x^70000 - y}, {x, y})", "degree 65,535"),
        ("expand((x + y)^1000000000)", "too large"),
        ("expand((a + b + c + d)^170, timeout = 0.01)", "time limit"),
        (
            "solve(sin(x) == 0, complex = true)",
            "polynomial or rational",
        ),
        ("solve(x^2 == 1, x in [0, 1], complex = true)", "no order"),
    ]);
}

fn roots(script: &str) -> Json {
    let result = eval(script);
    result.at("status").is("complete");
    result.at("roots")
}

/// The exact coordinates and the multiplicity of each root.
fn exact_roots(script: &str) -> String {
    let shown = |root: &Json| {
        format!(
            "{}*{}",
            root.at("exact").shown(),
            root.at("multiplicity").shown()
        )
    };
    roots(script)
        .items()
        .iter()
        .map(shown)
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn rational_roots_are_exact_with_their_multiplicity() {
    for (script, expected) in [
        ("solve((3x - 1)^4*(x + 2) == 0)", "{-2}*1 {1/3}*4"),
        ("solve((x - 1)^3 == 0, x in [0, 5])", "{1}*3"),
        (
            "solve({x^2 + y^2 == 1, y == x^2 - 1})",
            "{-1, 0}*1 {0, -1}*2 {1, 0}*1",
        ),
        (
            "solve({x^2 == y^3, x*y == 0}, x in [-1, 1], y in [-1, 1])",
            "{0, 0}*5",
        ),
        ("solve(sqrt(x) == x - 2)", "{4}*1"),
        ("solve(abs(x - 1) == 2x)", "{1/3}*1"),
    ] {
        assert_eq!(exact_roots(script), expected, "{script}");
    }
}

#[test]
fn denominators_neither_add_nor_lose_solutions() {
    assert_eq!(exact_roots("solve((x^2 - 1)/(x - 1) == 2)"), "");
    assert_eq!(exact_roots("solve(1/x + 1/(x - 2) == 0)"), "{1}*1");
    assert_eq!(
        exact_roots("solve({x*y/(x - y) == 0, (x*y + x)/x == 3})"),
        ""
    );
    assert_eq!(
        exact_roots("solve({(x^2 - x*y)/(x - y) == 2, (x*y - y^2)/(x - y) == 1})"),
        "{2, 1}*1"
    );
}

#[test]
fn edges_and_inequalities_are_decided_exactly() {
    roots("solve(x^2 == 2, x in [0, sqrt(2)])")
        .has_len(1)
        .at("1.boundary")
        .is("true");
    roots("solve({x^2 == 2, x^4 < 4})").has_len(0);
    roots("solve({x^2 == 2, x^4 <= 4, sin(x) > 0})")
        .has_len(1)
        .at("1.proof")
        .is("unique");
    roots("solve({x^2 == 2, 1/(x - 1) <= 0})")
        .has_len(1)
        .at("1.box.1")
        .within("-2", "-1");
    roots("solve(x^2 == 2 + 1e-80, x in [0, sqrt(2)])").has_len(0);
}

#[test]
fn whole_families_are_solved_without_a_domain() {
    roots(&format!("n = 5{KATSURA}solve({{f == 0 for f in F}})")).has_len(16);
    roots(&format!("{CYCLIC_5}solve(F)")).has_len(10);
    roots(&format!("{CYCLIC_5}solve(F, complex = true)")).has_len(70);
}

#[test]
fn complex_roots_and_many_digits() {
    let found = roots("solve((x^2 + 4)^2/(x - 1) == 0, complex = true, digits = 60)");
    found.has_len(2).at("1.multiplicity").is("2");
    found.at("1.box.1.im").contains("-2").narrower_than("1e-60");
    roots("solve(x^2 == -sqrt(2), complex = true)").has_len(2);
    roots("solve(x^7 == x + 1, digits = 10000)")
        .at("1.box")
        .narrower_than("1e-10000");
}

#[test]
fn a_divisor_without_real_zeros_keeps_its_complex_poles() {
    for equations in [
        "(x^2 + 1)^2/(x^2 + 1) == 0",
        "f(x) == 0",
        "x^2 + 1 + 1/(x^2 + 1) == 1/(x^2 + 1)",
        "1/(1/(x^2 + 1)) == 0",
        "{(x^2 + 1)/(x^2 + 1) == 1, x^2 == -1}",
        "simplify((x^4 - 1)/(x^2 + 1))*(x^2 + 1)/(x^2 - 1) == 0",
    ] {
        let quotient = "f(t) = (t^2 + 1)^3/(t^2 + 1)";
        roots(&format!("{quotient}\nsolve({equations}, complex = true)")).has_len(0);
    }
    assert_errors(&[
        ("solve(abs(x^2 + 1) == 0, complex = true)", "polynomial"),
        ("solve({x^2 > -1, x^2 == -4}, complex = true)", "no order"),
    ]);
    assert_values(&[(
        "solve(x/(x^2 + 1) == 0, complex = true); (x^2 + 1)^2/(x^2 + 1)",
        "x^2 + 1",
    )]);
}

#[test]
fn an_end_with_a_radical_is_not_taken_for_its_conjugate() {
    let found = roots("solve(x^2 == 2, x in [-sqrt(2), sqrt(2)], groebner = true)");
    found.has_len(2).at("2.box.1").within("1.414", "1.415");
    found.at("1.box.1").within("-1.415", "-1.414");
}

#[test]
fn defined_unknowns_keep_their_values_domains_and_multiplicities() {
    let system = "s == x^2, p == x*y, s + y == 3, s*p == 2";
    let found = roots(&format!(
        "solve({{{system}}}, {{x, y, s, p}} in [-9, 9], groebner = true)"
    ));
    found.has_len(3).at("2.exact").is("{1, 2, 1, 2}");
    // The other two have x^5 - 3x^3 + 2 = 0 as well.
    found.at("1.box.3").within("3.329", "3.330");
    found.at("3.box.4").within("0.80", "0.81");
    roots(&format!(
        "solve({{{system}}}, s in [1, 3], groebner = true)"
    ))
    .has_len(2);
    roots(&format!("solve({{{system}, s > 1}}, groebner = true)")).has_len(2);
    roots(&format!("solve({{{system}}}, complex = true)")).has_len(5);
    let double = roots("solve({y == x^2, x^2*y - 2y + 1 == 0}, groebner = true)");
    double.has_len(2).at("1.multiplicity").is("2");
    let imaginary = roots("solve({y == x^2, x^2 + y == -2}, complex = true)");
    imaginary.has_len(2).at("1.box.2.re").contains("-1");
}

#[test]
fn a_tiny_radical_is_told_from_its_conjugate() {
    let radical = "sqrt((sqrt(2)*sqrt(3) - sqrt(6))^2 + 1e-200)";
    roots(&format!("solve(x == {radical}, complex = true)")).has_len(1);
}

#[test]
fn infinitely_many_solutions_are_reported_only_if_proved() {
    let is_infinite = |script: &str| roots(script).shown().contains("infinitely many");
    assert!(is_infinite("solve(x^2 + y^2 == 1)"));
    assert!(is_infinite("solve({y == x^2, z == x^3, z == x*y})"));
    assert!(is_infinite("solve((x + 1)^2 == x^2 + 2x + 1)"));
    assert!(is_infinite("solve(x^2 + y^2 == -1, complex = true)"));
    assert!(!is_infinite("solve(x^2 + y^2 == 0)"));
    assert!(!is_infinite(
        "solve(x^2 + y^2 == 1, x in [1, 2], y in [-1, 1])"
    ));
}

#[test]
fn complex_curves_do_not_hide_isolated_real_solutions() {
    let only = |script: &str| roots(script).has_len(1).at("1.exact").shown();
    assert_eq!(only("solve((x - 1)^2 + (x + y)^2 == 0)"), "{1, -1}");
    assert_eq!(
        only("solve({x^2 + y^2 + z^2 == 1, (x - 2)^2 + y^2 + z^2 == 1})"),
        "{1, 0, 0}"
    );
    assert_eq!(
        only("solve({x*(x - 1)^2 == 0, x*(y - 2) == 0}, x in [1/2, inf])"),
        "{1, 2}"
    );
}

#[test]
fn a_rough_end_of_the_domain_lists_no_root_twice() {
    let domains = "x in [(pi - 3.14159265358979323846)*1e17 - 3, 5], y in [-3, 3]";
    roots(&format!(
        "solve({{x^2 == 1, exp(y) == 2 + x}}, {domains}, groebner = true)"
    ))
    .has_len(2);
}

#[test]
fn the_option_groebner_chooses_the_method() {
    let system = "{x^2 + y^2 == 4, x*y == 1}, x in [-9, 9], y in [-9, 9]";
    eval(&format!("solve({system}, groebner = true)"))
        .at("stats.boxes")
        .is("0");
    let searched = eval(&format!("solve({system}, groebner = false)"));
    searched.at("roots").has_len(4);
    assert_ne!(searched.at("stats.boxes").shown(), "0");
    roots("solve({x^2 == 2, sin(y) == x/2}, x in [-9, 9], y in [0, 3], groebner = true)")
        .has_len(2);
}
