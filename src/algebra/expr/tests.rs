use super::*;
use crate::arith::DOUBLE_BITS;

fn xy() -> (Expr, Expr) {
    (Expr::symbol("x"), Expr::symbol("y"))
}

#[test]
fn equal_expressions_are_one_node() {
    let (x, y) = xy();
    assert_eq!(x * y + 1, Expr::from(1) + y * x);
    assert_eq!((x + y) * 2 - y - y, x * 2);
    assert_eq!(x * x * x / 2, x.powi(3).scaled((1, 2).into()));
    assert!((x.apply(Unary::Sin) - x.apply(Unary::Sin)).is_zero());
}

#[test]
fn simplification_keeps_domain_conditions() {
    let (x, y) = xy();
    let one = Expr::from(1);
    let at_zero = [
        x / x,
        one / x - one / x,
        Expr::from(0) / x,
        one / (one / x),
        (one / x).powi(0),
        x.powi(3) / x * y,
    ];
    for expr in at_zero {
        assert!(expr.subs(&[(x, 0.into())]).is_undefined(), "{expr}");
        assert!(!expr.subs(&[(x, 2.into())]).is_undefined(), "{expr}");
    }
    assert!(
        (x.apply(Unary::Sqrt) * Expr::from(0))
            .subs(&[(x, (-1).into())])
            .is_undefined()
    );
    assert_eq!((x * x + 1) / (x * x + 1), one);
}

#[test]
fn known_values_fold_to_what_floats_give() {
    for function in Unary::ALL {
        let halves = (-4..=4).map(|k| Expr::rational((k, 2)));
        for argument in halves.chain((-24..=24).map(|k| Expr::pi().scaled((k, 12).into()))) {
            let folded = argument.apply(function);
            let direct = crate::arith::Scalar::unary(&argument.range(), function);
            assert!(
                folded.is_undefined() || !folded.range().intersect(&direct).is_empty(),
                "{function:?}({argument})"
            );
        }
    }
    assert_eq!(Expr::from(8).pow(Expr::rational((2, 3))), 4.into());
    assert_eq!(Expr::from(2).apply(Unary::Sqrt).powi(4), 4.into());
    assert_eq!(Expr::from(-1).pow(10_000_000_001_i64), (-1).into());
    assert!((Expr::pi() / 2).apply(Unary::Tan).is_undefined());
}

#[test]
fn derivatives_match_difference_quotients() {
    let (x, _) = xy();
    for function in Unary::ALL {
        let shift = i32::from(function == Unary::Acosh);
        let f = (x * x + shift).apply(function) / (x + 2)
            + x.pow(x)
            + x.apply_binary(Binary::Atan2, x * x - 1);
        let at = |e: Expr, point: f64| e.evaluate(DOUBLE_BITS, |_| point);
        let quotient = (at(f, 0.6 + 1e-6) - at(f, 0.6 - 1e-6)) / 2e-6;
        assert!((at(f.diff(x), 0.6) - quotient).abs() < 1e-7, "{function:?}");
    }
}

#[test]
fn long_and_deep_expressions_need_no_stack() {
    let (x, _) = xy();
    let long = (1..=100_000).fold(Expr::from(0), |sum, i| sum + Expr::indexed("x", &[i]));
    assert_eq!(long.evaluate(DOUBLE_BITS, |_| 1.0), 100_000.0);
    assert_eq!(long.diff(Expr::indexed("x", &[7])), 1.into());
    let deep = (0..50_000).fold(x, |inner, _| inner.apply(Unary::Sin));
    assert!(deep.subs(&[(x, 0.into())]).is_zero());
}

#[test]
fn the_least_exponent_keeps_its_parity() {
    let (x, _) = xy();
    let odd = x.powi(-i32::MAX);
    let sign = |e: Expr| e.evaluate(DOUBLE_BITS, |_| -1.0_f64).signum();
    assert_eq!([odd / x, x.powi(i32::MIN)].map(sign), [1.0; 2]);
    assert_eq!([odd.diff(x), odd.diff(x).diff(x)].map(sign), [-1.0; 2]);
}
