use super::*;
use crate::arith::{Complex, Interval, Kaucher};
use crate::solvers::linear::LinearMethod::{self, *};
use crate::solvers::linear::{
    ComplexEntry, LinearError, LinearOptions, complex_solve, formal_solve, linsolve,
};

const METHODS: [LinearMethod; 10] = [
    Gauss,
    Jacobi,
    GaussSeidel,
    Krawczyk,
    Hbr,
    Formal,
    Cholesky,
    Householder,
    Affine,
    Hull,
];

fn options(method: Option<LinearMethod>) -> LinearOptions {
    LinearOptions {
        method,
        ..LinearOptions::default()
    }
}

#[test]
fn every_method_holds_the_solutions_of_members() {
    let mut rng = Rng::with_seed(1);
    let mut solved = [0; METHODS.len()];
    for case in 0..40 {
        let (n, symmetric) = (1 + case % 4, case % 3 == 0);
        let tie = |a: Matrix<Entry>| if symmetric { mirrored(&a) } else { a };
        let (a, b) = (
            tie(random(&mut rng, n, n, [15, 60][case % 5 % 2], 4)),
            random(&mut rng, n, 1, 0, 10),
        );
        let members = (0..12).map(|_| (member(&mut rng, &a), member(&mut rng, &b)));
        let solve = |(a, b): (Matrix<Rational>, _)| {
            exact::solve(&if symmetric { mirrored(&a) } else { a }, &b, &run()).ok()
        };
        let solutions: Vec<_> = members.filter_map(solve).collect();
        for (k, &method) in METHODS.iter().enumerate() {
            let options = LinearOptions {
                precondition: rng.bool(),
                symmetric,
                bits: if case % 8 == 1 { 100 } else { 0 },
                ..options(Some(method))
            };
            let Ok(found) = linsolve(
                &a,
                b.entries(),
                &options,
                &Budget::default().with_max_boxes(500),
            ) else {
                continue;
            };
            solved[k] += 1;
            for x in &solutions {
                assert!(
                    found
                        .outer
                        .iter()
                        .zip(x.entries())
                        .all(|(side, x)| holds(side, x)),
                    "case {case}: {method:?}"
                );
            }
        }
    }
    assert!(solved.iter().all(|&count| count >= 6), "{solved:?}");
}

#[test]
fn the_hull_equals_that_of_all_vertex_systems() {
    let mut rng = Rng::with_seed(2);
    for case in 0..60 {
        let n = 1 + case % 4;
        let (a, b) = (random(&mut rng, n, n, 10, 6), random(&mut rng, n, 1, 0, 10));
        let found = linsolve(&a, b.entries(), &options(Some(Hull)), &Budget::default());
        if !is_regular_by_enumeration(&a) {
            assert_eq!(found.unwrap_err(), LinearError::Singular);
            continue;
        }
        let mut hull = vec![RationalInterval::empty(53); n];
        for (signs, vertex) in sign_vertices(&a) {
            let right = Matrix::from_fn(n, 1, |i, _| {
                b[(i, 0)].rational_ends(53).end(signs >> i & 1 == 1).clone()
            });
            let x = exact::solve(&vertex, &right, &run()).unwrap();
            (0..n).for_each(|i| {
                hull[i] = hull[i].hull(&RationalInterval::from_rational(&x[(i, 0)], 53))
            });
        }
        assert_eq!(
            found.unwrap().outer.iter().map(set).collect::<Vec<_>>(),
            hull
        );
    }
}

#[test]
fn branching_reaches_the_exact_hull_from_both_sides() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..3 {
        let (a, b) = (random(&mut rng, 8, 8, 60, 3), random(&mut rng, 8, 1, 0, 10));
        let found = linsolve(
            &a,
            b.entries(),
            &LinearOptions {
                inner: true,
                ..options(Some(Hull))
            },
            &Budget::default(),
        )
        .unwrap();
        let vertices = crate::solvers::linear::systems::Vertices::new(&a, 53);
        let mut hull = vec![RationalInterval::empty(53); 8];
        for y in (0..256).map(|choice| crate::solvers::linear::systems::signs(choice, 8)) {
            let right: Vec<_> = (0..8)
                .map(|i| b[(i, 0)].rational_ends(53).end(y[i]).clone())
                .collect();
            for (side, x) in hull
                .iter_mut()
                .zip(vertices.exact(&y, &right, &run()).unwrap())
            {
                *side = side.hull(&RationalInterval::from_rational(&x, 53));
            }
        }
        for ((outer, inner), hull) in found.outer.iter().zip(&found.inner.unwrap()).zip(&hull) {
            assert!(set(inner).is_subset(hull) && hull.is_subset(&set(outer)));
            assert!(width(outer) - width(inner) < 1e-10);
        }
    }
}

#[test]
fn modular_and_fraction_free_results_are_exact() {
    let mut rng = Rng::with_seed(4);
    for (n, scale) in [(5, 1u128), (16, 1), (23, 1 << 90)] {
        let mut a = Matrix::from_fn(n, n, |_, _| {
            Rational::from((rng.i32(-3..4), rng.u32(1..4))) * scale
        });
        let b = Matrix::from_fn(n, 2, |_, _| Rational::from(rng.i32(..)));
        assert_eq!(
            exact::product(&a, &exact::solve(&a, &b, &run()).unwrap(), &run()).unwrap(),
            b
        );
        let enclosure = crate::solvers::linear::determinant::enclose(
            &a.map(|x| Interval::from_rational(x, 53)),
            &run(),
        )
        .unwrap();
        let enclosure = Entry::exactly(enclosure);
        assert!(
            holds(&enclosure, &exact::determinant(&a, &run()).unwrap())
                && !set(&enclosure).contains_zero()
        );
        (0..n).for_each(|j| a[(2, j)] = a[(0, j)].clone() - &a[(1, j)]);
        assert_eq!(exact::solve(&a, &b, &run()), Err(LinearError::Singular));
        assert_eq!(exact::rank(&a, &run()), Ok(n - 1));
    }
}

#[test]
fn complex_methods_hold_the_solutions_of_members() {
    let mut rng = Rng::with_seed(5);
    for case in 0..24 {
        let n = 1 + case % 3;
        let (re, im) = (
            random(&mut rng, n, n + 1, 70, 2),
            random(&mut rng, n, n + 1, 30, 2),
        );
        let radius = (case % 4 == 0).then(|| Entry::Number((1, 100).into()));
        let data = re.zip_map(&im, |re, im| ComplexEntry {
            core: Complex {
                re: re.clone(),
                im: im.clone(),
            },
            radius: radius.clone(),
        });
        for method in [None, Some(Gauss), Some(Householder), Some(Hbr)] {
            let options = LinearOptions {
                precondition: method == Some(Hbr) || rng.bool(),
                ..options(method)
            };
            let found = complex_solve(
                &data.select_columns(0..n),
                &data.select_columns([n]),
                &options,
                &run(),
            )
            .unwrap();
            let point = member(&mut rng, &re).zip_map(&member(&mut rng, &im), |re, im| Complex {
                re: re.clone(),
                im: im.clone(),
            });
            let x = exact::solve(
                &point.select_columns(0..n).embedded(|x| -x.clone()),
                &point.select_columns([n]).stacked(),
                &run(),
            )
            .unwrap();
            let sides = found.map(|entry| entry.rectangle(53)).stacked();
            assert!(
                sides
                    .entries()
                    .iter()
                    .zip(x.entries())
                    .all(|(side, x)| holds(side, x)),
                "case {case}: {method:?}"
            );
        }
    }
}

#[test]
fn planted_formal_systems_are_solved_exactly() {
    let mut rng = Rng::with_seed(6);
    let exact = |ends: &Kaucher<i32>| ends.map(|&end| RationalInterval::from_int(end.into(), 53));
    let entry =
        |ends: &Kaucher<RationalInterval>| ends.map(|end| Entry::result(end.clone(), true, 53));
    for case in 0..40 {
        let n = 1 + case % 5;
        let mut ends = |shift: i32| {
            exact(&Kaucher {
                lo: shift + rng.i32(-3..4),
                hi: shift + rng.i32(-3..4),
            })
        };
        let a = Matrix::from_fn(n, n, |i, j| ends(if i == j { 16 } else { 0 }));
        let x: Vec<_> = (0..n).map(|_| ends(0)).collect();
        let row = |i: usize| {
            (1..n).fold(a[(i, 0)].mul(&x[0]), |sum, j| {
                sum.add(&a[(i, j)].mul(&x[j]))
            })
        };
        let found = formal_solve(
            &a.map(entry),
            &(0..n).map(|i| entry(&row(i))).collect::<Vec<_>>(),
            &run(),
        )
        .unwrap();
        assert_eq!(
            found
                .x
                .iter()
                .map(|ends| ends.map(|end| RationalInterval::from_rational(end, 53)))
                .collect::<Vec<_>>(),
            x
        );
        assert_eq!(found.residual, 0.0);
    }
}

#[test]
fn a_stop_ends_each_method_in_multiprecision() {
    let mut rng = Rng::with_seed(21);
    let (a, b) = (random(&mut rng, 9, 9, 300, 1), random(&mut rng, 9, 1, 0, 1));
    let budget = Budget::default().with_timeout(std::time::Duration::ZERO);
    for method in [None, Some(Jacobi), Some(Krawczyk), Some(Hbr)] {
        let options = LinearOptions {
            bits: 200,
            ..options(method)
        };
        let solution = linsolve(&a, b.entries(), &options, &budget).unwrap();
        assert!(
            solution.stop.is_some() && !solution.outer[0].is_bounded(),
            "{method:?}"
        );
    }
}
