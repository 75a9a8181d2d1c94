//! What stays exact, and what happens to huge numbers.

use crate::arith::{
    BigInterval, Binary, Enclosure, Interval, RationalInterval, Scalar, Unary, exact,
};
use rug::Rational;

fn ratio(numerator: i64, denominator: i64) -> RationalInterval {
    RationalInterval::from_rational(&(numerator, denominator).into(), 53)
}

#[test]
fn the_kernel_keeps_zeros_and_small_integers() {
    let (unit, two) = (Interval::new(0.0, 1.0), Interval::point(2.0));
    assert_eq!(unit + unit, unit * two);
    assert_eq!(
        [
            unit * unit,
            unit.sqr(),
            unit.sqrt(),
            unit.powi(5),
            unit.root(3)
        ],
        [unit; 5]
    );
    assert_eq!(Interval::ZERO * Interval::ENTIRE, Interval::ZERO);
    assert_eq!(
        (Interval::new(0.0, 0.1) * Interval::new(0.3, 0.7)).lo(),
        0.0
    );
    assert_eq!(Interval::point(6.0) / two, Interval::point(27.0).root(3));
    for function in [
        Unary::Sin,
        Unary::Tan,
        Unary::Asin,
        Unary::Atan,
        Unary::Sinh,
        Unary::Tanh,
        Unary::Asinh,
    ] {
        assert_eq!(Interval::ZERO.unary(function), Interval::ZERO);
        assert_eq!(unit.unary(function).lo(), 0.0);
    }
    for function in [Unary::Exp, Unary::Cos, Unary::Cosh] {
        assert_eq!(Interval::ZERO.unary(function), Interval::ONE);
    }
    for function in [Unary::Log, Unary::Acos, Unary::Acosh] {
        assert_eq!(Interval::ONE.unary(function), Interval::ZERO);
    }
}

#[test]
fn rational_ends_stay_exact() {
    let third = ratio(1, 3);
    assert_eq!(
        third
            .powi(-40)
            .mul(&third.powi(41))
            .add(&ratio(1, 9))
            .unary(Unary::Sqrt),
        ratio(2, 3)
    );
    assert_eq!(
        ratio(-7, 3).unary(Unary::Ceil).binary(Binary::Max, &third),
        third
    );
    let value = Rational::from((-(1i128 << 100), 3));
    assert_eq!(
        exact::from_big_rational(&exact::to_big_rational(&value)),
        value
    );
}

fn survives_huge_numbers<T: Enclosure>() {
    let number = |x: f64| T::from_f64s(x, x, 64);
    let huge = number(1e300).unary(Unary::Exp);
    assert!(huge.is_positive() && huge.to_ends().1.is_none());
    assert!(number(-1e300).unary(Unary::Exp).is_bounded());
    assert!(
        huge.lower()
            .unary(Unary::Sin)
            .is_subset(&number(0.0).span(-1.0, 1.0))
    );
    assert!(number(1.5).powi(i32::MAX).is_positive() && number(1.5).powi(i32::MIN).is_bounded());
    assert!(
        number(8.0)
            .root(u32::MAX)
            .is_subset(&number(0.0).span(1.0, 1.001))
    );
    let mut chaotic = number(1.0).div(&number(3.0));
    for _ in 0..60 {
        chaotic = chaotic.sqr().sub(&number(0.5));
    }
    assert!(chaotic.is_bounded());
}

#[test]
fn huge_ends_neither_hang_nor_exhaust_memory() {
    survives_huge_numbers::<Interval>();
    survives_huge_numbers::<BigInterval>();
    survives_huge_numbers::<RationalInterval>();
}
