use super::*;
use crate::algebra::Expr;
use crate::arith::Unary;

/// A random polynomial with up to `terms` terms, each of degree at most `degree`.
pub(crate) fn random_polynomial(
    rng: &mut fastrand::Rng,
    variables: usize,
    degree: u32,
    terms: usize,
) -> Polynomial {
    Polynomial::new((0..terms).map(|_| {
        let mut exponents = vec![0; variables];
        for _ in 0..rng.u32(0..=degree) {
            exponents[rng.usize(..variables)] += 1;
        }
        let monomial = Monomial::new(exponents.into_iter().enumerate());
        (monomial, rng.i32(-9..=9).into())
    }))
}

pub(crate) fn xyz() -> [Expr; 3] {
    ["x", "y", "z"].map(Expr::symbol)
}

#[test]
fn products_powers_and_quotients_agree() {
    let (mut rng, effort) = (fastrand::Rng::with_seed(1), Effort::unlimited());
    for _ in 0..200 {
        let a = random_polynomial(&mut rng, 3, 4, 5).scaled(&(2, 3).into());
        let b = random_polynomial(&mut rng, 3, 3, 4).add(&Polynomial::constant(100));
        let product = a.mul(&b, &effort).unwrap();
        let point = [2, -3, 5].map(Expr::from);
        let value = |p: &Polynomial| p.evaluate(&point, 0);
        assert_eq!(value(&product), value(&a) * value(&b));
        assert_eq!(value(&a.pow(5, &effort).unwrap()), value(&a).powi(5));
        assert_eq!(product.div(&b, &effort), Ok(Some(a)));
        let off = product.add(&Polynomial::constant(1));
        assert_eq!(off.div(&b, &effort).unwrap().is_some(), b.is_constant());
    }
}

#[test]
fn expand_multiplies_out_and_keeps_the_domain() {
    let [x, y, _] = xyz();
    let text = |e: Expr| expand(e, &Effort::unlimited()).unwrap().to_string();
    assert_eq!(text((x - y).powi(3)), "x^3 - 3*x^2*y + 3*x*y^2 - y^3");
    assert_eq!(text((x + 1).powi(2) / x), "x + 2 + 1/x");
    assert_eq!(text((x * x + x) / x), "x + 1 + 0/x");
    assert_eq!(text((x * (x + 1)).apply(Unary::Sin)), "sin(x^2 + x)");
    let log = x.apply(Unary::Log);
    assert_eq!(text((log + 1) * y - log * y), "y + 0*log(x)");
}

#[test]
fn huge_powers_reach_a_size_limit() {
    let [x, y, _] = xyz();
    for huge in [(x + y).powi(1 << 29), (x * 3 + 1).powi(i32::MAX)] {
        let result = expand(huge, &Effort::unlimited());
        assert!(matches!(result, Err(Halt::TooLarge(_))));
    }
}

#[test]
fn horner_nests_each_variable() {
    let [x, y, _] = xyz();
    let text = |e, vars: &[Expr]| horner(e, vars, &Effort::unlimited()).unwrap().to_string();
    let cubic = x.powi(3) * 2 + x * x * 3 - x + 5;
    assert_eq!(text(cubic, &[x]), "x*(x*(2*x + 3) - 1) + 5");
    assert_eq!(text(x * y * y + x * y + y, &[x, y]), "x*y*(y + 1) + y");
}

#[test]
fn fractions_remember_cancelled_poles() {
    let [x, ..] = xyz();
    let mut ring = Ring::new(&[x]);
    let one = Expr::from(1);
    let expr = (one / x + one / (x * 2 + 2)).where_defined(one / (x - 3));
    let fraction = ring.fractions(&[expr], &Effort::unlimited()).unwrap();
    assert_eq!(ring.expr(&fraction[0].numerator), x * 3 / 2 + 1);
    assert_eq!((fraction[0].denominator.len(), ring.poles().len()), (2, 3));
}

#[test]
fn a_planted_common_factor_is_the_gcd() {
    let (mut rng, effort) = (fastrand::Rng::with_seed(8), Effort::unlimited());
    for _ in 0..100 {
        let [a, b] = [(); 2].map(|()| random_polynomial(&mut rng, 4, 3, 4));
        let coprime = a.add(&Polynomial::constant(1));
        let times = |p: &Polynomial| p.mul(&b, &effort).unwrap();
        assert_eq!(times(&a).gcd(&times(&coprime), &effort), Ok(b.primitive()));
    }
}

#[test]
fn planted_irreducible_factors_are_found() {
    let (mut rng, effort) = (fastrand::Rng::with_seed(9), Effort::unlimited());
    for _ in 0..30 {
        // Linear in one variable with coprime coefficients, hence irreducible.
        let mut planted: Vec<(Polynomial, u32)> = (0..3)
            .map(|v| {
                let other = random_polynomial(&mut rng, 3, 2, 3).renamed(|k| (v + 1 + k) % 4);
                let slope = other
                    .mul(&Polynomial::variable((v + 1) % 4), &effort)
                    .unwrap();
                let slope = slope.add(&Polynomial::constant(1));
                let linear = slope.mul(&Polynomial::variable(v), &effort).unwrap();
                (linear.add(&other).primitive(), rng.u32(1..=2))
            })
            .collect();
        let times = |p: Polynomial, (f, n): &(Polynomial, u32)| {
            p.mul(&f.pow(*n, &effort).unwrap(), &effort).unwrap()
        };
        let mut found = planted
            .iter()
            .fold(Polynomial::constant(-6), times)
            .factors(&effort)
            .unwrap();
        found.sort();
        planted.sort();
        assert_eq!(found, planted);
    }
}
