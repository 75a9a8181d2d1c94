use crate::algebra::Expr;
use crate::algebra::poly::tests::xyz;
use crate::arith::Unary::{Cos, Exp, Sin, Sqrt};

#[test]
fn text_reads_like_mathematics() {
    let [x, y, z] = xyz();
    let (one, two) = (Expr::from(1), Expr::from(2));
    let cases = [
        (y * y + x * y * 2 + x * x - 1, "x^2 + 2*x*y + y^2 - 1"),
        (one - x * x, "1 - x^2"),
        (-x * 3 / 2 / y / z, "-3*x/(2*y*z)"),
        ((x * x + 1) * (x + 1) * (x - 1), "(x - 1)*(x + 1)*(x^2 + 1)"),
        (x.apply(Cos) * x * x.apply(Sin), "x*sin(x)*cos(x)"),
        (x * Expr::pi() * two.apply(Sqrt), "sqrt(2)*pi*x"),
        (x.pow(one / 3).powi(2), "(x^(1/3))^2"),
        (two.pow(-x), "2^(-x)"),
        (x / x, "x/x"),
        (x.where_defined(one / (x - 1)), "x + 0/(x - 1)"),
        ((one - x).choose(y, z), "piecewise(x >= 1, y, z)"),
    ];
    for (expr, text) in cases {
        assert_eq!(expr.to_string(), text);
    }
}

#[test]
fn latex_has_fractions_scripts_and_greek() {
    let (x, alpha) = (Expr::indexed("x", &[1]), Expr::symbol("alpha"));
    let expr = (x + 1) / alpha.powi(2) + (-x).apply(Exp) * 3;
    let latex = r"3 e^{-x_{1}} + \frac{x_{1} + 1}{\alpha^{2}}";
    assert_eq!(expr.to_latex(), latex);
}

#[test]
fn deep_graphs_print_whole_and_exponential_ones_are_cut() {
    let [x, ..] = xyz();
    let deep = (0..50_000).fold(x, |e, _| e.apply(Sin));
    assert_eq!(deep.to_string().len(), 5 * 50_000 + 1);
    let shared = (0..200).fold(x, |e, _| e.apply(Sin) + e.apply(Cos));
    assert!(shared.to_string().ends_with('…'));
}
