use super::*;
use crate::arith::{BigInterval, Binary, Interval, Unary};
use crate::budget::Budget;
use rug::Rational;

fn x() -> Expr {
    Expr::symbol("x")
}

fn every_operation() -> Vec<Expr> {
    let (inner, other) = (x().powi(2) / 2 + x() / 3, x().powi(3) + 1);
    let binary = [Binary::Pow, Binary::Atan2, Binary::Min, Binary::Max]
        .map(|f| inner.apply_binary(f, other));
    let others = [
        inner / other,
        inner.powi(7),
        inner.powi(-3),
        inner.pow(Expr::from(1) / 3),
        inner.choose(x(), other),
    ];
    let unary = Unary::ALL.map(|f| if f == Unary::Acosh { other } else { inner }.apply(f));
    unary.into_iter().chain(binary).chain(others).collect()
}

fn exact(f: Expr, point: i32, order: usize) -> Result<Vec<String>, SeriesError> {
    let coefficients = coefficients_at(f, x(), point.into(), order, &Budget::default())?;
    Ok(coefficients
        .iter()
        .map(|c| c.as_rational().unwrap().to_string())
        .collect())
}

#[test]
fn coefficients_are_the_scaled_symbolic_derivatives() {
    for f in every_operation() {
        let recurrences = Recurrences::on_lines(&[f], &[x()], 53);
        let mut series = Series::default();
        recurrences.along(&mut series, &[Interval::point(0.625)], &[Interval::ONE], 5);
        assert_eq!(recurrences.regularity(&series), Regularity::Smooth, "{f}");
        let mut derivative = f;
        for (k, got) in recurrences.output(&series, 0).iter().enumerate() {
            let want = derivative.evaluate(200, |_| BigInterval::from_f64s(0.625, 0.625, 200));
            assert!(
                !want.intersect(&got.convert(200)).is_empty(),
                "order {k} of {f}"
            );
            assert!(got.width() < 1e-10 * got.mag().max(1.0), "order {k} of {f}");
            derivative = derivative.diff(x()) / (k as i64 + 1);
        }
    }
}

#[test]
fn tangents_hold_the_slopes_of_the_coefficients() {
    let (from, to) = (Interval::point(0.625), Interval::point(0.625_001));
    for f in every_operation() {
        let recurrences = Recurrences::on_lines(&[f], &[x()], 53);
        let [at_from, at_to, over] = [from, to, from.hull(&to)].map(|point| {
            let mut series = Series::default();
            recurrences.along(&mut series, &[point], &[Interval::ONE], 4);
            series
        });
        let mut mean = Series::default();
        mean.mean(&over, &at_from, 4, |value| *value);
        let mut tangents = recurrences.tangents(1, 4);
        tangents.set(0, 0, 0, Interval::ONE);
        for k in 0..=4 {
            recurrences.advance_tangents(&mut tangents, &over, &mean, k);
            let got = tangents.of(recurrences.tape().outputs()[0], 0)[k];
            let want = (recurrences.output(&at_to, 0)[k] - recurrences.output(&at_from, 0)[k])
                / (to - from);
            assert!(!got.intersect(&want).is_empty(), "order {k} of {f}");
            assert!(got.width() < 0.1 * got.mag().max(1.0), "order {k} of {f}");
        }
    }
}

#[test]
fn removable_singularities_are_removed() {
    let of = |function| x().apply(function);
    assert_eq!(
        exact(of(Unary::Sin) / x(), 0, 4).unwrap(),
        ["1", "0", "-1/6", "0", "1/120"]
    );
    assert_eq!(
        exact(x() / (of(Unary::Exp) - 1), 0, 2).unwrap(),
        ["1", "-1/2", "1/12"]
    );
    assert_eq!(
        exact(x().powi(-1) - of(Unary::Cot), 0, 3).unwrap(),
        ["0", "1/3", "0", "1/45"]
    );
    assert_eq!(
        exact((x().powi(2) - 1) / (x() - 1), 1, 2).unwrap(),
        ["2", "1", "0"]
    );
    assert_eq!(
        exact((of(Unary::Sin) / x()).apply(Unary::Log), 0, 2).unwrap(),
        ["0", "0", "-1/6"]
    );
    assert_eq!(
        exact(x().powi(4).apply(Unary::Sqrt), 0, 2).unwrap(),
        ["0", "0", "1"]
    );
    assert_eq!(exact(x().powi(40), 0, 1).unwrap(), ["0", "0"]);
}

#[test]
fn a_hidden_zero_is_not_called_a_pole() {
    let log = |argument: Expr| argument.apply(Unary::Log);
    let f = (log(x() + 6) - log(Expr::from(2)) - log(Expr::from(3))) / x();
    assert_ne!(exact(f, 0, 2), Err(SeriesError::Pole));
}

#[test]
fn other_singularities_are_refused() {
    assert_eq!(exact(x().powi(-1), 0, 3), Err(SeriesError::Pole));
    for function in [
        Unary::Abs,
        Unary::Sqrt,
        Unary::Log,
        Unary::Sign,
        Unary::Floor,
        Unary::Acosh,
    ] {
        assert!(
            matches!(
                exact(x().apply(function), 0, 3),
                Err(SeriesError::NotSmooth(_))
            ),
            "{function:?}"
        );
    }
    assert!(exact((-x().powi(-2)).apply(Unary::Exp), 0, 3).is_err());
}

#[test]
fn coefficients_over_an_interval_cross_a_removable_singularity() {
    let f = (Expr::from(1) - x().apply(Unary::Cos)) / x().powi(2);
    let range = BigInterval::from_f64s(-0.125, 0.125, 100);
    let over = coefficients_over(f, x(), &range, 0.into(), 3, &Budget::default()).unwrap();
    for sixteenths in -2..=2 {
        let point = Expr::rational(Rational::from((sixteenths, 16)));
        for (got, want) in over
            .iter()
            .zip(coefficients_at(f, x(), point, 3, &Budget::default()).unwrap())
        {
            assert!(
                want.value::<BigInterval>(300).is_subset(got)
                    && got.convert::<Interval>(53).width() < 0.1
            );
        }
    }
}
