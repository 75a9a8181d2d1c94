use super::*;
use crate::algebra::Expr;
use crate::arith::{DOUBLE_BITS, Interval};

fn xy() -> [Expr; 2] {
    ["x", "y"].map(Expr::symbol)
}

fn regularity(expr: Expr, lo: f64, hi: f64) -> Regularity {
    let tape = Tape::compile(&[expr], &xy()[..1], DOUBLE_BITS);
    let mut values = Vec::new();
    tape.evaluate(&[Interval::new(lo, hi)], &mut values);
    tape.regularity(&values)
}

#[test]
fn values_and_gradients_match_the_symbolic_ones() {
    let [x, y] = xy();
    let mut exprs = vec![
        Expr::pi() * x * y + x * y / 3,
        x.powi(3) / x / y,
        x.pow(y),
        (x - y).choose(x * y, y),
        x,
        7.into(),
    ];
    exprs.extend(Unary::ALL.map(|f| (x * y + i32::from(f == Unary::Acosh)).apply(f) * x));
    exprs.extend([Binary::Atan2, Binary::Min, Binary::Max].map(|f| x.apply_binary(f, y.powi(-2))));
    let point = [0.3, 0.7];
    let at_point = |e: Expr| e.evaluate(DOUBLE_BITS, |symbol| point[usize::from(symbol == y)]);
    let tape = Tape::<f64>::compile(&exprs, &[x, y], DOUBLE_BITS);
    let (mut values, mut jacobian) = (Vec::new(), Jacobian::new(&tape));
    tape.evaluate(&point, &mut values);
    jacobian.update(&tape, &values);
    for (row, &expr) in exprs.iter().enumerate() {
        assert!(
            (values[tape.outputs()[row]] - at_point(expr)).abs() < 1e-12,
            "{expr}"
        );
        assert_eq!(jacobian.columns(row).len(), Expr::symbols(&[expr]).len());
        for (column, entry) in jacobian.row(row) {
            assert!(
                (entry - at_point(expr.diff([x, y][column]))).abs() < 1e-12,
                "{expr}"
            );
        }
    }
}

#[test]
fn monomials_share_their_steps() {
    let [x, y] = xy();
    let tape = Tape::<f64>::compile(
        &[x * x * y + 1, x * x * y * Expr::pi() - x * x],
        &[x, y],
        DOUBLE_BITS,
    );
    assert_eq!(tape.ops().len(), 6);
}

#[test]
fn regularity_follows_the_weakest_operation() {
    let [x, _] = xy();
    assert_eq!(regularity(x / x, -1.0, 1.0), Regularity::Unknown);
    assert_eq!(
        regularity(x + Expr::from(0) / x, -1.0, 1.0),
        Regularity::Unknown
    );
    assert_eq!(
        regularity(x.apply(Unary::Sign), -1.0, 1.0),
        Regularity::Defined
    );
    assert_eq!(
        regularity(x.choose(x, x + 1), -1.0, 1.0),
        Regularity::Defined
    );
    assert_eq!(
        regularity(x.apply(Unary::Sqrt), 0.0, 1.0),
        Regularity::Continuous
    );
    assert_eq!(
        regularity(x.apply(Unary::Abs), -1.0, 1.0),
        Regularity::Lipschitz
    );
    assert_eq!(
        regularity(x.choose(x, x.apply(Unary::Log)), -2.0, -1.0),
        Regularity::Smooth
    );
}
