//! Input beyond the limits is refused with the limit named, and large input within them works.

use crate::support::{assert_errors, eval};

#[test]
fn deep_nesting_is_refused() {
    let repeated =
        |start: &str, end: &str| format!("{}1{}", start.repeat(200_000), end.repeat(200_000));
    let pairs = [
        ("(", ")"),
        ("{", "}"),
        ("[", ", 1]"),
        ("-", ""),
        ("2^", ""),
        ("not ", ""),
        ("√", ""),
        ("f(", ")"),
        ("x -> ", ""),
        ("if true\n", "\nend"),
    ];
    for (start, end) in pairs {
        assert_errors(&[(&repeated(start, end), "the limit is 1000 levels")]);
    }
    assert_errors(&[(
        &format!("x{}", "[1]".repeat(200_000)),
        "the limit is 1000 levels",
    )]);
}

#[test]
fn absurd_sizes_are_refused() {
    assert_errors(&[
        ("{i for i in 1..10^12}", "the limit is 5000000"),
        ("for i in 1..10^12\nend", "the limit is 1000000000"),
        ("expand((a + b + c + d + f + g)^10000)", "1,000,000 terms"),
        ("precision(10^12)", "the limit is 4000000"),
        ("enclose(pi, digits = 10^9)", "the limit is 1000000"),
        ("1e99999999999", "the limit is 1000000"),
        ("2^2^2^2^2^2", "the limit is 16777216 bits"),
        (
            "x = 3\nwhile true\n x = x*x\nend",
            "the limit is 16777216 bits",
        ),
        ("f(n) = f(n + 1)\nf(0)", "the limit is 10000 calls"),
        (
            "v = {}\nwhile true\n v = {v}\nend",
            "the limit is 1000 levels",
        ),
        (
            "v = {}\nwhile true\n v = {v, v}\nend",
            "the limit is 50000000",
        ),
        ("zeros(10^6, 10^6)", "the limit is 50000000"),
        ("x[1..10^4, 1..10^4]", "the limit is 5000000"),
    ]);
}

#[test]
fn recursion_through_deep_expressions_stays_inside_the_stack() {
    for (start, end) in [
        ("-(", ")"),
        ("sum({", " for i in 1..1})"),
        ("subs(", ", {x = 1})"),
        ("map(k -> ", ", {1})"),
    ] {
        let script = format!("f(n) = {}f(n){}\nf(1)", start.repeat(200), end.repeat(200));
        assert_errors(&[(&script, "recursion is too deep")]);
    }
    let blocks = format!(
        "function f()\n{}f()\n{}end\nf()",
        "for i in 1..1\n".repeat(500),
        "end\n".repeat(500)
    );
    assert_errors(&[(&blocks, "recursion is too deep")]);
}

#[test]
fn long_flat_input_works() {
    eval(&vec!["1"; 200_000].join(" + ")).is("200000");
    eval(&format!("{} == 3^200000", vec!["3"; 200_000].join("*"))).is("true");
    let terms: Vec<String> = (1..=200_000).map(|i| format!("x[{i}]")).collect();
    eval(&format!("diff({}, x[777])", terms.join(" - "))).is("-1");
    eval(&format!("{}1{}", "(".repeat(900), ")".repeat(900))).is("1");
    eval("f(n) = piecewise(n == 0, 0, 1 + f(n - 1))\nf(9000)").is("9000");
}
