use super::*;
use crate::algebra::modular::{Field, LANES};
use crate::algebra::poly::tests::{random_polynomial, xyz};
use crate::algebra::{Expr, Monomial, Ring};
use rug::Integer;

fn polynomials(exprs: &[Expr]) -> Vec<Polynomial> {
    Ring::new(&xyz())
        .polynomials(exprs, &Effort::unlimited())
        .unwrap()
}

fn basis(generators: &[Polynomial], order: Order) -> Vec<Polynomial> {
    let basis = Basis::new(generators, (3, order), Check::Always, &Effort::unlimited()).unwrap();
    assert!(basis.is_proved);
    basis.polynomials
}

/// The number of distinct complex zeros, and their number with multiplicity.
fn count(exprs: &[Expr], variables: usize) -> (usize, usize) {
    let Ok(Zeros::Finite(zeros)) = zeros(&polynomials(exprs), variables, &Effort::unlimited())
    else {
        panic!("the zeros are finitely many");
    };
    let add = |(a, b), (f, m): &(crate::algebra::Univariate, u32)| {
        (a + f.degree(), b + f.degree() * *m as usize)
    };
    zeros.factors.iter().fold((0, 0), add)
}

#[test]
fn every_s_polynomial_of_a_random_ideal_reduces_to_zero() {
    let (mut rng, effort) = (fastrand::Rng::with_seed(6), Effort::unlimited());
    for round in 0..60 {
        let generators: Vec<_> = (0..2 + round % 2)
            .map(|_| random_polynomial(&mut rng, 3, 3, 3))
            .collect();
        let graded = basis(&generators, Order::Grevlex);
        for order in [Order::Grevlex, Order::Lex, Order::Elimination(1)] {
            let found = basis(&generators, order);
            let divisors = Divisors::new(&found, (3, order));
            let members: Vec<_> = found.iter().zip(divisors.leading_monomials()).collect();
            let mut zeros = generators.clone();
            for (i, &(f, a)) in members.iter().enumerate() {
                for &(g, b) in &members[..i] {
                    let times =
                        |p: &Polynomial, m: &Monomial| p.map_monomials(|t| t.mul(m).div(&a.gcd(b)));
                    zeros.push(times(f, b).sub(&times(g, a)));
                }
            }
            assert!(
                zeros
                    .iter()
                    .all(|p| divisors.reduce(p, &effort).unwrap().is_zero())
            );
            let back = Divisors::new(&graded, (3, Order::Grevlex));
            assert!(
                found
                    .iter()
                    .all(|p| back.reduce(p, &effort).unwrap().is_zero())
            );
        }
    }
}

#[test]
fn zeros_are_counted_with_their_multiplicities() {
    let [x, y, z] = xyz();
    assert_eq!(count(&[x * x - 2, y * y - 2, z * z - 2], 3), (8, 8));
    assert_eq!(count(&[x * x, y.powi(3)], 2), (1, 6));
    assert_eq!(count(&[x * x + y * y - 1, y - x * x + 1], 2), (3, 4));
    assert_eq!(
        count(
            &[x * x + y + z - 1, x + y * y + z - 1, x + y + z * z - 1],
            3
        ),
        (5, 8)
    );
    assert_eq!(count(&[x * y - 1, x * x], 2), (0, 0));
    // The first equation defines `z`.
    let defined = [
        z - x * y,
        z * z - x * y * z + x * x,
        (y * y - 2) * (y * y - 2),
    ];
    assert_eq!(count(&defined, 3), (2, 8));
}

/// A multiple of each of the first primes, so that they all see another ideal.
fn unlucky_number(batches: usize) -> Expr {
    let primes = Field::all().take(batches * LANES).map(Field::prime);
    Expr::rational(primes.product::<Integer>())
}

#[test]
fn a_zero_that_the_first_primes_cannot_see_is_found() {
    let [x, y, _] = xyz();
    for batches in [1, 3] {
        let big = unlucky_number(batches);
        assert_eq!(count(&[x * (big * x - 1), y - x], 2), (2, 2));
        assert_eq!(
            count(&[x * y - 1, (big + 1) * x * y - x - 1 + big * x * x], 2),
            (2, 2)
        );
        assert_eq!(count(&[x + y, x + (big + 1) * y - 1], 2), (1, 1));
        assert_eq!(count(&[x * (x - big), y], 2), (2, 2));
        assert_eq!(count(&[x - 1, x - 1 - big, y], 2), (0, 0));
    }
}

#[test]
fn a_basis_that_the_first_primes_get_wrong_is_not_accepted() {
    let ([x, y, z], big) = (xyz(), unlucky_number(2));
    let generators = polynomials(&[x + y + z, x + (big + 1) * y + z]);
    assert_eq!(basis(&generators, Order::Grevlex), polynomials(&[x + z, y]));
}

#[test]
fn primes_that_disagree_on_a_pivot_record_no_false_row() {
    let ([x, y, _], effort) = (xyz(), Effort::unlimited());
    let first_prime = Expr::rational(Field::all().next().unwrap().prime());
    let generators = polynomials(&[first_prime * x + y + 1, x + y + 2]);
    let trace = Primes::until_lucky(|primes| {
        Trace::record(&generators, (2, Order::Grevlex), primes, &effort)
    });
    let images = trace.unwrap().images;
    for lane in 0..LANES {
        // Each new row is `x` or `y`, less its value at the solution.
        let field = images.batch.field(lane);
        let [a, b] = [3, 4].map(|poly| images.polys[poly][1][lane]);
        assert_eq!(field.add(a, b), 2);
    }
}
