use super::*;
use crate::algebra::Effort;
use crate::arith::Enclosure;

fn product(factors: &[Univariate]) -> Univariate {
    Univariate::product(factors, &Effort::unlimited()).unwrap()
}

fn random(rng: &mut fastrand::Rng, degree: usize) -> Univariate {
    let leading = rng.i64(1..9);
    Univariate::new((0..degree).map(|_| rng.i64(-99..=99)).chain([leading]))
}

/// The number of distinct real roots by Sturm's theorem, in rational arithmetic.
fn sturm_count(poly: &Univariate) -> usize {
    let rational = |p: &Univariate| p.0.iter().map(Rational::from).collect::<Vec<_>>();
    let mut chain = vec![rational(poly), rational(&poly.derivative())];
    while let [.., a, b] = chain.as_slice()
        && !b.is_empty()
    {
        let mut rest = a.clone();
        while rest.len() >= b.len() {
            let factor = rest[rest.len() - 1].clone() / &b[b.len() - 1];
            for (x, y) in rest.iter_mut().rev().zip(b.iter().rev()) {
                *x -= factor.clone() * y;
            }
            while rest.pop_if(|last| last.is_zero()).is_some() {}
        }
        chain.push(rest.into_iter().map(|c| -c).collect());
    }
    chain.pop();
    let changes = |at_minus: bool| {
        let sign = |p: &Vec<Rational>| {
            p[p.len() - 1].is_negative() ^ (at_minus && p.len().is_multiple_of(2))
        };
        chain
            .windows(2)
            .filter(|w| sign(&w[0]) != sign(&w[1]))
            .count()
    };
    changes(true) - changes(false)
}

#[test]
fn real_roots_agree_with_sturm_and_keep_their_sign_change() {
    let (mut rng, effort) = (fastrand::Rng::with_seed(4), Effort::unlimited());
    for _ in 0..150 {
        let a = Univariate::new([rng.i32(-999..999), 101]);
        let [b, c] = [3, 9].map(|degree| random(&mut rng, degree));
        let poly = product(&[a, b.clone(), b.clone(), c]);
        let simple = poly.square_free(&effort).unwrap();
        let roots = poly.real_roots(&effort).unwrap();
        assert_eq!(roots.len(), sturm_count(&poly));
        for (mut root, multiplicity) in roots {
            let is_double = ZeroTest::new(b.clone())
                .vanishes_at(&root, &effort)
                .unwrap();
            assert_eq!(multiplicity >= 2, is_double, "{root:?} of {poly:?}");
            root.refine(100, &effort).unwrap();
            let (lo, hi) = root.ends();
            assert!(simple.value(&lo, &effort).unwrap() * simple.value(&hi, &effort).unwrap() <= 0);
            let image = root.enclose(&b, 200, &effort).unwrap();
            let (least, greatest) = image.to_ends();
            assert!(
                least.unwrap() <= b.value(&lo, &effort).unwrap()
                    && b.value(&hi, &effort).unwrap() <= greatest.unwrap()
            );
            assert!(hi - lo <= Rational::from(1) >> 100_u32);
        }
    }
}

#[test]
fn clustered_and_widely_spread_roots_are_told_apart() {
    let effort = Effort::unlimited();
    let square = Univariate::new([-2_i64, 4_000_000, -2_000_000_000_000]);
    let mignotte =
        Univariate::new((0..=60).map(|i| i32::from(i == 60))).add_multiple(&1.into(), &square);
    assert_eq!(mignotte.real_roots(&effort).unwrap().len(), 4);
    let huge = Integer::from(3) << 900_u32;
    let spread = product(&[
        Univariate::new([-huge.clone(), 0.into(), 1.into()]),
        Univariate::new([(-1).into(), 0.into(), huge]),
    ]);
    assert_eq!(spread.real_roots(&effort).unwrap().len(), 4);
}

#[test]
fn chebyshev_roots_are_all_found_and_one_is_refined_to_ten_thousand_digits() {
    let effort = Effort::unlimited();
    let (mut before, mut poly) = (Univariate::new([1]), Univariate::new([0, 1]));
    for _ in 1..128 {
        let next =
            product(&[poly.clone(), Univariate::new([0, 2])]).add_multiple(&(-1).into(), &before);
        (before, poly) = (poly, next);
    }
    let mut roots = poly.real_roots(&effort).unwrap();
    assert_eq!(roots.len(), 128);
    roots[127].0.refine(33_220, &effort).unwrap();
    let cosine = (rug::Float::with_val(34_000, rug::float::Constant::Pi) / 256_u32).cos();
    let (lo, hi) = roots[127].0.ends();
    assert!(lo < cosine && cosine < hi);
}

#[test]
fn rational_roots_are_exact() {
    let linear = |k: i32| Univariate::new([-k, 7]);
    let poly = product(&(-15..15).map(linear).collect::<Vec<_>>()).primitive();
    let roots = poly.real_roots(&Effort::unlimited()).unwrap();
    let ends: Vec<_> = roots.iter().map(|root| root.0.ends()).collect();
    assert_eq!(
        ends,
        Vec::from_iter((-15..15).map(|k| ((k, 7).into(), (k, 7).into())))
    );
}

#[test]
fn short_and_long_rational_roots_are_found_beside_huge_coefficients() {
    let huge = (Integer::from(1) << 5000_u32) + 1_u32;
    let mut wanted = [
        Rational::from((-3, 40)),
        (7, 1).into(),
        (5, huge.clone() + 2).into(),
    ];
    let linear = |root: &Rational| Univariate::new([-root.numer().clone(), root.denom().clone()]);
    let mut factors = wanted.each_ref().map(linear).to_vec();
    let irrational = Univariate::new([(-2).into(), 0.into(), huge]);
    factors.push(irrational.clone());
    let (mut roots, rest) = product(&factors)
        .split_rational_roots(&Effort::unlimited())
        .unwrap();
    roots.sort();
    wanted.sort();
    assert_eq!((roots, rest), (wanted.to_vec(), irrational));
}

#[test]
fn factors_are_irreducible_and_multiply_back() {
    let (mut rng, effort) = (fastrand::Rng::with_seed(5), Effort::unlimited());
    // Irreducible by Eisenstein's criterion at 101.
    let mut eisenstein = |degree: usize| {
        let middle: Vec<i64> = (1..degree).map(|_| 101 * rng.i64(-9..9)).collect();
        Univariate::new([101].into_iter().chain(middle).chain([rng.i64(1..99)]))
    };
    let swinnerton_dyer = Univariate::new([576, 0, -960, 0, 352, 0, -40, 0, 1]);
    for round in 1..12 {
        let mut factors = vec![eisenstein(round), eisenstein(12), swinnerton_dyer.clone()];
        let mut found = product(&factors).irreducible_factors(&effort).unwrap();
        for list in [&mut factors, &mut found] {
            list.sort_by(|a, b| a.0.cmp(&b.0));
        }
        assert_eq!(found, factors);
    }
    for (constant, count) in [(-1, 24), (1, 6)] {
        let binomial = Univariate::new([constant].into_iter().chain([0; 359]).chain([1]));
        let factors = binomial.irreducible_factors(&effort).unwrap();
        assert_eq!((factors.len(), product(&factors)), (count, binomial));
    }
}

#[test]
fn complex_roots_are_all_found_and_refined() {
    let (mut rng, effort) = (fastrand::Rng::with_seed(7), Effort::unlimited());
    let tight = Univariate::new([Integer::from(1), 0.into(), Integer::from(1) << 400_u32]);
    let close = Univariate::new([
        (Integer::from(1) << 300_u32) + 1,
        0.into(),
        Integer::from(1) << 300_u32,
    ]);
    let mut polys: Vec<_> = (2..30).map(|degree| random(&mut rng, degree)).collect();
    polys.push(product(&[tight, close, Univariate::new([1, 0, 1])]));
    for poly in polys {
        let poly = poly.square_free(&effort).unwrap();
        let pairs = (poly.degree() - sturm_count(&poly)) / 2;
        let roots = poly.upper_roots(pairs, &effort).unwrap();
        assert_eq!(roots.len(), pairs);
        for mut root in roots {
            root.refine(1000, &effort).unwrap();
            let value = root.enclose(&poly, 64, &effort).unwrap();
            assert!(
                [value.re, value.im]
                    .iter()
                    .all(|part| part.contains_zero() && part.log2_mag() < -50.0)
            );
        }
    }
}
