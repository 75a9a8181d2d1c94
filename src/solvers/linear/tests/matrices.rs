use super::*;
use crate::arith::Complex;
use crate::solvers::linear::{
    Pencil, determinant, eig, inverse, is_h_matrix, is_regular, regularity_radius, svd,
};

fn numbers(a: &Matrix<Rational>) -> Matrix<Entry> {
    a.map(|number| Entry::Number(number.clone()))
}

fn pencil(a: &Matrix<Entry>, symmetric: bool) -> Pencil {
    Pencil {
        a: a.map(|re| Complex {
            re: re.clone(),
            im: Entry::Number(0.into()),
        }),
        b: None,
        symmetric,
    }
}

#[test]
fn regularity_agrees_with_enumeration() {
    let mut rng = Rng::with_seed(1);
    for case in 0..120 {
        let a = random(&mut rng, 2 + case % 3, 2 + case % 3, 10, 7);
        let expected = is_regular_by_enumeration(&a);
        assert_eq!(is_regular(&a, &run()), Ok(Some(expected)), "case {case}");
        assert!(expected || is_h_matrix(&a, &run()) == Ok(Some(false)));
    }
}

#[test]
fn the_radius_is_where_regularity_ends() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..10 {
        let (a, ones) = (
            random(&mut rng, 3, 3, 5, 0),
            vec![Entry::Number(1.into()); 3],
        );
        let radius = set(&regularity_radius(&a, &ones, &ones, &run()).unwrap());
        for (share, expected) in [(0.999, true), (1.0, false)] {
            let widened = a.map(|entry| {
                Entry::result(
                    set(entry).add(&radius.mul(&radius.span(-share, share))),
                    true,
                    53,
                )
            });
            assert_eq!(is_regular_by_enumeration(&widened), expected);
            assert_eq!(is_regular(&widened, &run()), Ok(Some(expected)));
        }
    }
}

#[test]
fn determinants_and_inverses_hold_those_of_members() {
    let mut rng = Rng::with_seed(3);
    for n in [1, 2, 3, 5, 9] {
        let (a, wide) = (random(&mut rng, n, n, 70, 2), random(&mut rng, n, n, 0, 20));
        let identity = Matrix::from_fn(n, n, |i, j| Rational::from(i32::from(i == j)));
        let exact_inverse = exact::solve(&member(&mut rng, &a), &identity, &run()).unwrap();
        assert!(
            inverse(&a, &run())
                .unwrap()
                .zip_map(&exact_inverse, holds)
                .entries()
                .iter()
                .all(|&inside| inside)
        );
        for a in [a, wide] {
            let range = determinant(&a, &run()).unwrap();
            assert!((0..10).all(|_| holds(
                &range,
                &exact::determinant(&member(&mut rng, &a), &run()).unwrap()
            )));
        }
    }
}

#[test]
fn planted_eigenvalues_and_vectors_are_enclosed() {
    let mut rng = Rng::with_seed(4);
    for case in 0..24 {
        let n = 1 + case % 6;
        let mut values: Vec<Rational> = (0..n).map(|_| (rng.i32(-6..7), 3).into()).collect();
        values.sort();
        let is_defective = case % 4 == 1;
        let jordan = |i: usize, j: usize| {
            if i == j {
                values[i].clone()
            } else {
                i32::from(is_defective && j == i + 1).into()
            }
        };
        let basis = member(&mut rng.clone(), &random(&mut rng, n, n, 35, 0));
        let a = exact::solve(
            &basis,
            &exact::product(&Matrix::from_fn(n, n, jordan), &basis, &run()).unwrap(),
            &run(),
        )
        .unwrap();
        // Thin intervals around the entries take the path with no exact arithmetic.
        for (data, most) in [
            (numbers(&a), 1e-11),
            (numbers(&a).doubles().map(|&entry| entry.into()), 0.1),
        ] {
            let eigen = eig(&pencil(&data, false), &run()).unwrap();
            for (k, (found, value)) in eigen.values.iter().zip(&values).enumerate() {
                assert!(
                    holds(&found.re, value)
                        && holds(&found.im, &0.into())
                        && width(&found.re) < most,
                    "case {case}: {found:?}"
                );
                if !eigen.clusters.iter().any(|cluster| cluster.contains(&k)) {
                    let x: Vec<_> = eigen.vectors[k].iter().map(|z| set(&z.re)).collect();
                    let image = data.enclose::<RationalInterval>(53).mul_vec(&x);
                    assert!(
                        image
                            .iter()
                            .zip(&x)
                            .all(|(image, x)| image.sub(&x.mul(&set(&found.re))).contains_zero())
                    );
                    assert!(
                        eigen.vectors[k].iter().all(|z| width(&z.re) < 1e-3),
                        "case {case}"
                    );
                }
            }
        }
    }
}

#[test]
fn spectra_of_interval_matrices_hold_those_of_members() {
    let mut rng = Rng::with_seed(5);
    let inside =
        |inner: &Complex<Entry>, outer: &Complex<Entry>| inner.map(set).meets(&outer.map(set));
    for case in 0..30 {
        let (n, symmetric) = (2 + case % 3, case % 2 == 0);
        let a = random(&mut rng, n, n, 0, 1 + case as i32 % 3);
        let a = if symmetric { mirrored(&a) } else { a };
        let (outer, singular) = (
            eig(&pencil(&a, symmetric), &run()).unwrap().values,
            svd(&a, &run()).unwrap().values,
        );
        for _ in 0..6 {
            let point = member(&mut rng, &a);
            let point = numbers(&if symmetric { mirrored(&point) } else { point });
            for (k, value) in eig(&pencil(&point, false), &run())
                .unwrap()
                .values
                .iter()
                .enumerate()
            {
                assert!(
                    if symmetric {
                        inside(value, &outer[k])
                    } else {
                        outer.iter().any(|outer| inside(value, outer))
                    },
                    "case {case}"
                );
            }
            let exact = svd(&point, &run()).unwrap();
            assert!(
                exact
                    .values
                    .iter()
                    .zip(&singular)
                    .all(|(inner, outer)| !set(inner).intersect(&set(outer)).is_empty())
            );
            let scaled = Matrix::from_fn(n, n, |i, j| {
                set(&exact.v[(j, i)]).mul(&set(&exact.values[i]))
            });
            let gap = exact.u.map(set).mul(&scaled).sub(&point.map(set));
            assert!(
                gap.entries()
                    .iter()
                    .all(|entry| entry.contains_zero() && entry.to_f64s().1 < 1e-8),
                "case {case}"
            );
        }
    }
}
