use super::*;
use crate::arith::dot;
use crate::solvers::linear::{LinearOptions, fit, linsolve, tolerable};

#[test]
fn linear_programs_give_the_hull_of_a_square_system() {
    let mut rng = Rng::with_seed(1);
    for case in 0..20 {
        let n = 1 + case % 3;
        let (a, b) = (random(&mut rng, n, n, 60, 5), random(&mut rng, n, 1, 0, 15));
        let hull = linsolve(
            &a,
            b.entries(),
            &LinearOptions::default(),
            &Budget::default(),
        )
        .unwrap()
        .outer;
        assert_eq!(
            fit(&a, b.entries(), 53, &Budget::default())
                .unwrap()
                .parameters(),
            hull
        );
    }
}

#[test]
fn a_fit_holds_the_planted_parameters_and_names_the_planted_outliers() {
    let mut rng = Rng::with_seed(2);
    for case in 0..12 {
        let (x, truth) = (
            random(&mut rng, 60, 3, 0, case % 2),
            member(&mut rng.clone(), &random(&mut rng, 3, 1, 0, 0)),
        );
        let outliers: Vec<usize> = (0..60)
            .filter(|i| case >= 4 && i % 13 == case as usize)
            .collect();
        let values = exact::product(&member(&mut rng, &x), &truth, &run()).unwrap();
        let measure = |i: usize| {
            let error =
                f64::from(rng.i32(-7..8)) / 64.0 + if outliers.contains(&i) { 9.0 } else { 0.0 };
            let value = RationalInterval::from_rational(&values[(i, 0)], 53);
            Entry::Exact(Box::new(
                value.add(&value.span(error - 0.125, error + 0.125)),
            ))
        };
        let found = fit(
            &x,
            &(0..60).map(measure).collect::<Vec<_>>(),
            53,
            &Budget::default(),
        )
        .unwrap();
        assert_eq!(
            (found.consistent, &found.outliers),
            (Some(outliers.is_empty()), &outliers),
            "case {case}"
        );
        assert!(
            found
                .parameters()
                .iter()
                .zip(truth.entries())
                .all(|(side, value)| holds(side, value) && width(side) < 0.5)
        );
    }
}

#[test]
fn the_inner_box_is_tolerable_and_the_maximum_says_how_much_is_missing() {
    let mut rng = Rng::with_seed(3);
    let widened = |b: &Matrix<Entry>, by: &RationalInterval| -> Vec<Entry> {
        b.entries()
            .iter()
            .map(|entry| Entry::Exact(Box::new(set(entry).add(&by.hull(&by.neg())))))
            .collect()
    };
    for case in 0..24 {
        let n = [1, 2, 3, 12][case % 4];
        let (a, b) = (
            random(&mut rng, n + 2, n, 10, 3),
            random(&mut rng, n + 2, 1, 0, 5),
        );
        let first = tolerable(&a, b.entries(), &run()).unwrap();
        assert!(
            width(&first.maximum) < 1e-9 && first.empty == Some(set(&first.maximum).is_negative()),
            "case {case}"
        );
        if first.empty == Some(true) {
            let short = widened(&b, &set(&first.maximum).upper().scaled(0.99));
            assert_eq!(tolerable(&a, &short, &run()).unwrap().empty, Some(true));
        }
        let enough = widened(&b, &set(&first.maximum).lower().scaled(1.5));
        let inner: Vec<_> = tolerable(&a, &enough, &run())
            .unwrap()
            .inner
            .iter()
            .map(set)
            .collect();
        assert!(
            inner
                .iter()
                .all(|side| side.is_bounded() && !side.is_point()),
            "case {case}"
        );
        assert!(
            enough
                .iter()
                .enumerate()
                .all(|(i, b)| dot(a.map(set).row(i), &inner).is_subset(&set(b)))
        );
    }
}
