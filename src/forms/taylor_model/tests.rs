use super::*;
use crate::arith::{BigInterval, Binary, Unary};
use crate::forms::Tape;

fn model_of(f: Expr, variables: &[Expr], sides: &[Interval], degree: usize) -> TaylorModel {
    let inputs = TaylorModel::of_box(sides, degree).unwrap();
    Tape::compile(&[f], variables, DOUBLE_BITS)
        .output_values(&inputs)
        .remove(0)
}

#[test]
fn models_of_every_function_hold_its_values() {
    let mut random = fastrand::Rng::with_seed(1);
    let (x, y) = (Expr::symbol("x"), Expr::symbol("y"));
    let inner = x * y + x / 3;
    let binary =
        [Binary::Pow, Binary::Atan2, Binary::Min, Binary::Max].map(|f| inner.apply_binary(f, y));
    let others = [
        inner / y,
        inner.powi(5),
        inner.powi(-2),
        inner.pow(Expr::from(1) / 3),
        inner.choose(x, y),
    ];
    let mut checked = 0;
    for f in Unary::ALL
        .map(|f| inner.apply(f))
        .into_iter()
        .chain(binary)
        .chain(others)
    {
        for _ in 0..12 {
            let centers = [(); 2].map(|()| f64::from(random.i32(-32..32)) / 16.0);
            let radius = 0.5f64.powi(random.i32(0..6));
            let sides = centers.map(|center| Interval::new(center - radius, center + radius));
            let model = model_of(f, &[x, y], &sides, random.usize(0..7));
            let exact = |value: f64| Rational::from_f64(value).unwrap();
            let frame = [0, 1].map(|i| Side {
                variable: [x, y][i],
                center: exact(centers[i]),
                radius: exact(radius),
            });
            let (polynomial, remainder) = model.to_expr(&frame);
            let range = model.range(1e-3);
            for _ in 0..6 {
                let point = centers
                    .map(|center| exact(center + radius * f64::from(random.i32(-4..=4)) / 4.0));
                let at = |e: Expr| {
                    e.evaluate(200, |s| {
                        BigInterval::from_rational(&point[usize::from(s == y)], 200)
                    })
                };
                if at(f).is_bounded() {
                    let meets =
                        |a: BigInterval, b: Interval| !a.intersect(&b.convert(200)).is_empty();
                    assert!(
                        meets(at(f).sub(&at(polynomial)), remainder),
                        "{f} on {sides:?}"
                    );
                    assert!(meets(at(f), range), "{f} on {sides:?}");
                    checked += 1;
                }
            }
        }
    }
    assert!(checked > 1500);
}

#[test]
fn the_remainder_falls_with_the_order_after_the_degree() {
    let x = Expr::symbol("x");
    let f = x.apply(Unary::Sin).apply(Unary::Exp) / (x + 2);
    let width = |radius: f64| {
        model_of(f, &[x], &[Interval::new(-radius, radius)], 4)
            .remainder
            .width()
    };
    assert!(width(0.05) / width(0.025) > 30.0);
    assert!(width(0.025) < 1e-8);
}

#[test]
fn the_range_of_a_polynomial_is_tight() {
    let (x, y) = (Expr::symbol("x"), Expr::symbol("y"));
    let model = model_of(
        x.powi(3) - x * y * 3 + y.powi(3),
        &[x, y],
        &[Interval::new(0.0, 2.0); 2],
        3,
    );
    let range = model.range(1e-4);
    assert!(
        Interval::new(-1.0, 8.0).is_subset(&range) && range.width() < 9.01,
        "{range:?}"
    );
}
