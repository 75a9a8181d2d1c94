//! Seeded property tests. Containment and tightness are asserted apart.

use super::{allowed_ulps, excess_ulps, float, interval};
use crate::arith::{
    BigInterval, Binary, Enclosure, Interval, RationalInterval, Reference, Regularity, Scalar,
    Unary, round,
};
use fastrand::Rng;

const BINARY: [Binary; 4] = [Binary::Pow, Binary::Atan2, Binary::Min, Binary::Max];

/// `SUREBOX_TEST_SCALE=100` runs a hundred times as many cases.
fn cases(usual: usize) -> usize {
    usual
        * std::env::var("SUREBOX_TEST_SCALE").map_or(1, |scale| scale.parse().expect("an integer"))
}

#[derive(Clone, Copy, Debug)]
enum Operation {
    Basic(&'static str),
    Power(i32),
    Root(u32),
    Unary(Unary),
    Binary(Binary),
}

impl Operation {
    fn all() -> impl Iterator<Item = Self> {
        let basic = [
            "neg", "add", "sub", "mul", "div", "sqr", "scale", "meet", "join", "left", "right",
        ];
        (basic.map(Self::Basic).into_iter())
            .chain([-3, -2, -1, 0, 1, 2, 3, 4, 7].map(Self::Power))
            .chain([1, 2, 3, 4, 5, 6].map(Self::Root))
            .chain(Unary::ALL.map(Self::Unary))
            .chain(BINARY.map(Self::Binary))
    }

    fn apply<T: Enclosure>(self, x: Interval, y: Interval, bits: u32) -> T {
        let (a, b): (T, T) = (x.convert(bits), y.convert(bits));
        match self {
            Self::Basic("neg") => a.neg(),
            Self::Basic("add") => a.add(&b),
            Self::Basic("sub") => a.sub(&b),
            Self::Basic("mul") => a.mul(&b),
            Self::Basic("div") => a.div(&b),
            Self::Basic("sqr") => a.sqr(),
            Self::Basic("scale") => a.scaled(y.hull(&Interval::ZERO).mid()),
            Self::Basic("meet") => a.intersect(&b),
            Self::Basic("join") => a.hull(&b),
            Self::Basic("left") => a.div_to_pair(&b).0,
            Self::Basic(_) => a.div_to_pair(&b).1,
            Self::Power(exponent) => a.powi(exponent),
            Self::Root(degree) => a.root(degree),
            Self::Unary(function) => a.unary(function),
            Self::Binary(function) => a.binary(function, &b),
        }
    }

    fn allowed_ulps(self, result: Interval) -> u64 {
        match self {
            Self::Basic(name) => allowed_ulps(name).min(1),
            Self::Unary(function) => allowed_ulps(function.name()),
            Self::Binary(Binary::Pow) => {
                let logarithm = |end: f64| end.clamp(1e-290, 1e290).ln().abs() as u64;
                8 + 12 * logarithm(result.lo()).max(logarithm(result.hi()))
            }
            Self::Binary(function) => allowed_ulps(function.name()),
            Self::Power(exponent) => 6 * u64::from(exponent.unsigned_abs()),
            Self::Root(_) => 128,
        }
    }
}

#[test]
fn all_arithmetics_agree() {
    let mut rng = Rng::with_seed(1788);
    for operation in Operation::all() {
        let mut worst = 0;
        for _ in 0..cases(1000) {
            let (x, y) = (interval(&mut rng), interval(&mut rng));
            let tight: Interval = operation.apply::<BigInterval>(x, y, 53).convert(53);
            let kernel: Interval = operation.apply(x, y, 53);
            let context = || format!("{operation:?} of {x:?}, {y:?}: {kernel:?}, {tight:?}");
            assert!(tight.is_subset(&kernel), "not contained: {}", context());
            assert_eq!(tight.is_empty(), kernel.is_empty(), "{}", context());
            worst = worst.max(excess_ulps(kernel, tight));
            assert!(
                excess_ulps(kernel, tight) <= operation.allowed_ulps(tight),
                "wide: {}",
                context()
            );

            let reference: Interval = operation.apply::<Reference>(x, y, 53).convert(53);
            match operation {
                // inari finds the turning points with 53 bits of pi, and is wide near them.
                Operation::Unary(Unary::Sin | Unary::Cos | Unary::Tan | Unary::Cot) => {
                    let inside: Interval =
                        operation.apply::<Reference>(x.center(), y, 53).convert(53);
                    assert!(
                        excess_ulps(reference.hull(&tight), reference) <= 1,
                        "{}",
                        context()
                    );
                    assert!(
                        inside.is_empty() || !inside.intersect(&tight).is_empty(),
                        "{}",
                        context()
                    );
                }
                Operation::Power(..0) => assert!(reference.is_subset(&tight), "{}", context()),
                _ => assert_eq!(reference, tight, "{}", context()),
            }
            if x.mag() < 1e4 && y.mag() < 1e4 {
                let rational: Interval = operation.apply::<RationalInterval>(x, y, 53).convert(53);
                assert!(
                    rational == tight || rational == reference,
                    "{rational:?}: {}",
                    context()
                );
            }
        }
        println!("{operation:?}: at most {worst} floats beyond the tightest");
    }
}

fn predicates<T: Enclosure>(x: Interval, y: Interval) -> String {
    let (a, b): (T, T) = (x.convert(53), y.convert(53));
    assert!(
        a.center().is_subset(&a) && a.center().is_point() != a.is_empty(),
        "{a:?}"
    );
    let of_one = [
        a.is_empty(),
        a.is_bounded(),
        a.is_point(),
        a.contains_zero(),
        a.is_positive(),
        a.is_negative(),
    ];
    let of_two = [a.is_subset(&b), a.is_interior(&b), a == b];
    let sets = [a.lower(), a.upper(), a.select(&b, &b.neg())].map(|set| set.to_f64s());
    format!(
        "{of_one:?} {of_two:?} {sets:?} {:?}",
        BINARY.map(|function| a.binary_regularity(function, &b))
    )
}

#[test]
fn predicates_agree() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..cases(5000) {
        let x = interval(&mut rng);
        let y = if rng.bool() {
            interval(&mut rng)
        } else {
            x.hull(&interval(&mut rng))
        };
        let all = [
            predicates::<Interval>(x, y),
            predicates::<BigInterval>(x, y),
            predicates::<RationalInterval>(x, y),
            predicates::<Reference>(x, y),
        ];
        assert!(all.iter().all(|one| *one == all[0]), "{x:?} {y:?} {all:#?}");
        assert!(
            x.is_empty() || x.is_subset(&x.center().inflate(x.rad())),
            "{x:?}"
        );
    }
}

/// A point, and an interval around it.
fn planted(rng: &mut Rng) -> (Interval, Interval) {
    let point = Interval::point(float(rng).clamp(f64::MIN, f64::MAX));
    (point, point.hull(&interval(rng)))
}

fn reverses_keep_solutions<T: Enclosure>(rng: &mut Rng) {
    let ((x, around_x), (y, around_y)) = (planted(rng), planted(rng));
    let (a, b): (T, T) = (around_x.convert(53), around_y.convert(53));
    let extra = if rng.bool() {
        interval(rng)
    } else {
        Interval::EMPTY
    };
    let keeps = |narrowed: T, point: Interval| point.is_subset(&narrowed.convert(53));
    for operation in Operation::all() {
        let value: Interval = operation.apply::<BigInterval>(x, y, 53).convert(53);
        let result: T = value.hull(&extra).convert(53);
        let kept = match operation {
            _ if value.is_empty() => true,
            Operation::Basic("mul") => keeps(a.reverse_mul(&b, &result), x),
            Operation::Power(exponent) => keeps(a.reverse_powi(exponent, &result), x),
            Operation::Unary(function) => keeps(a.reverse_unary(function, &result), x),
            Operation::Binary(function) => {
                let (first, second) = a.reverse_binary(function, &b, &result);
                keeps(first, x) && keeps(second, y)
            }
            _ => true,
        };
        assert!(
            kept,
            "{operation:?} loses {x:?}, {y:?} from {a:?}, {b:?} with {result:?}"
        );
    }
}

#[test]
fn reverse_operations_lose_no_solution() {
    let mut rng = Rng::with_seed(3);
    (0..cases(1500)).for_each(|_| reverses_keep_solutions::<Interval>(&mut rng));
    (0..cases(200)).for_each(|_| reverses_keep_solutions::<BigInterval>(&mut rng));
}

#[test]
fn reverse_operations_invert_monotone_pieces() {
    let around = Interval::new(0.2, 0.9);
    for function in Unary::ALL
        .into_iter()
        .filter(|function| *function < Unary::Sign)
    {
        let shift = Interval::point(if function == Unary::Acosh { 1.0 } else { 0.0 });
        let value = (Interval::point(0.6) + shift).unary(function);
        let narrowed = (around + shift).reverse_unary(function, &value);
        assert!(narrowed.width() < 1e-13, "{function:?}: {narrowed:?}");
    }
    let (y, _) =
        Interval::ENTIRE.reverse_binary(Binary::Atan2, &-Interval::ONE, &Interval::PI.scale(0.75));
    assert!(y.contains(1.0) && y.width() < 1e-13);
}

#[test]
fn a_function_called_defined_has_a_value_at_each_point() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..cases(1000) {
        let (point, around) = planted(&mut rng);
        for function in Unary::ALL {
            let level = around.unary_regularity(function);
            assert!(level == Regularity::Unknown || !point.unary(function).is_empty());
            assert!(level <= around.convert::<BigInterval>(99).unary_regularity(function));
        }
    }
}

#[test]
fn regularity_at_the_edges() {
    use Regularity::*;
    for (function, lo, hi, expected) in [
        (Unary::Sqrt, 0.0, 1.0, Continuous),
        (Unary::Log, 0.0, 1.0, Unknown),
        (Unary::Log, 1.0, f64::INFINITY, Smooth),
        (Unary::Tan, 1.0, 2.0, Unknown),
        (Unary::Tan, -1.5, 1.5, Smooth),
        (Unary::Cot, 0.0, 1.0, Unknown),
        (Unary::Abs, 0.0, 1.0, Lipschitz),
        (Unary::Floor, 1.0, 1.5, Continuous),
        (Unary::Floor, 0.5, 1.0, Defined),
        (Unary::Ceil, 0.25, 0.5, Smooth),
        (Unary::Sign, 0.0, 1.0, Defined),
        (Unary::Atanh, 0.0, 1.0, Unknown),
    ] {
        assert_eq!(
            Interval::new(lo, hi).unary_regularity(function),
            expected,
            "{function:?}"
        );
    }
}

#[test]
fn scalar_helpers_bracket_the_exact_result() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..cases(10_000) {
        let (x, y) = (planted(&mut rng).0, planted(&mut rng).0);
        let (a, b) = (x.lo(), y.lo());
        for (operation, lo, hi) in [
            (
                Operation::Basic("add"),
                round::add_down(a, b),
                round::add_up(a, b),
            ),
            (
                Operation::Basic("sub"),
                round::sub_down(a, b),
                round::sub_up(a, b),
            ),
            (
                Operation::Basic("mul"),
                -round::mul_up(-a, b),
                round::mul_up(a, b),
            ),
            (
                Operation::Basic("div"),
                -round::div_up(-a, b),
                round::div_up(a, b),
            ),
            (Operation::Root(2), 0.0, round::sqrt_up(a)),
        ] {
            let exact: Interval = operation.apply::<BigInterval>(x, y, 53).convert(53);
            assert!(
                exact.is_empty() || (lo <= exact.lo() && exact.hi() <= hi),
                "{operation:?} {a} {b}"
            );
        }
    }
}
