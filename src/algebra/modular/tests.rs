use super::*;
use crate::algebra::Effort;
use rug::Rational;

#[test]
fn reduction_matches_the_remainder() {
    let mut rng = fastrand::Rng::with_seed(2);
    let smallest = Field::new((1 << PRIME_BITS) + 29);
    for field in Field::all().take(20).chain([smallest]) {
        assert!(Integer::from(field.prime).is_probably_prime(30) != rug::integer::IsPrime::No);
        for x in (0..2000).map(|_| rng.u64(..)).chain([0, u64::MAX]) {
            let residue = field.reduce(x);
            assert_eq!(u64::from(residue), x % u64::from(field.prime));
            assert_eq!(field.mul(residue, field.inv(residue)), residue.min(1));
        }
        let largest = vec![field.prime - 1; 5000];
        assert_eq!(field.dot(&largest, &largest), 5000);
        assert_eq!(field.product(&largest, &largest)[4999], 5000);
    }
}

#[test]
fn fractions_come_back_from_their_residues() {
    let power = |base: u32, n: u32| Integer::from(Integer::u_pow_u(base, n));
    let values = [
        Rational::from((-power(3, 700), power(7, 90))),
        Rational::new(),
        Rational::from((1, power(5, 300))),
    ];
    let mut lifting = Lifting::default();
    let found = Field::all().find_map(|field| {
        let image = values
            .iter()
            .map(|q| {
                field.mul(
                    field.integer(q.numer()),
                    field.inv(field.integer(q.denom())),
                )
            })
            .collect();
        lifting.add(field, vec![image]).unwrap();
        lifting.reconstruct(&Effort::unlimited()).unwrap()
    });
    let Scaled {
        numerators,
        denominator,
    } = found.unwrap().remove(0);
    for (numerator, value) in numerators.into_iter().zip(&values) {
        assert_eq!(Rational::from((numerator, &denominator)), *value);
    }
    assert!(lifting.primes() < 55);
}

#[test]
fn factors_multiply_back_and_recurrences_are_found() {
    let (mut rng, field) = (fastrand::Rng::with_seed(3), Field::all().next().unwrap());
    for length in 2..40 {
        let poly = field.monic((0..length).map(|_| rng.u32(1..field.prime)).collect());
        let factors = field.factors(&poly, &Effort::unlimited()).unwrap();
        assert_eq!(
            factors.iter().fold(vec![1], |p, f| field.product(&p, f)),
            poly
        );
        let roots = field.roots(&poly, &Effort::unlimited()).unwrap();
        assert_eq!(roots.len(), factors.iter().filter(|f| f.len() == 2).count());
        let mut sequence: Vec<u32> = (1..length).map(|_| rng.u32(..field.prime)).collect();
        for start in 0..length - 1 {
            sequence.push(field.neg(field.dot(&poly, &sequence[start..])));
        }
        assert_eq!(field.recurrence(&sequence), poly);
    }
}
